"""The complex root of z(t) = x beside a node, and the correction's factors there.

In steps w from the node, the curve is the node + w P(w), and M(w) is h times the density.
The correction to K is

    slope_factor (M(w) - M(0)) / w + value_factor M(0)

at the root w = s + i lambda: s is the closest parameter, and |lambda| is d / (c h), both
refined so that the paper's quadratic vanishes where the kernel's denominator does.
"""

from typing import Any, NamedTuple

import numpy as np

from ..mesh.slots import Mesh
from ..mesh.tree import Tree
from ..paths.fourier import STENCIL
from ..paths.loop import BAND
from ..support.inputs import Array
from ..support.jit import kernel, piece
from ..support.lane_math import exprel, get, log, put, put_lane, scratch
from ..support.lanes import (
    WIDTH,
    bits,
    conjugate,
    multiply_add,
    root,
    spread,
    squared_modulus,
    store,
    where,
)
from .differences import differentiate, take_slots

Lanes = Any

_LONGEST_STEP = 3.0  # Newton's method moves at most this far, so it cannot leap to another root
_SETTLED = 1e-7  # after a step this short, the next would be rounding
_ITERATIONS = 30
_TRUSTED = 8.0  # the Taylor polynomial means nothing beyond this many steps
_ALONG = 4.0  # a root farther along the curve than this belongs to another node
_SERIES_TERMS = 14  # reach rounding for a punctured node, where |w| < 0.27


def _cot_series() -> Array:
    """Return the coefficients of (pi cot(pi w) - 1/w) / w in w^2, highest first: -2 zeta(2k)."""
    zeta = [np.pi**2 / 6]
    for k in range(2, _SERIES_TERMS + 1):
        zeta.append(np.dot(zeta, zeta[::-1]) / (k + 0.5))
    return -2 * np.array(zeta[::-1])


COT_SERIES = _cot_series()


class Roots(NamedTuple):
    """One entry for each near pair, then spare ones up to a whole number of lanes."""

    w: Array
    factors: Array  # rows: slope_factor, value_factor; then the same for M times conj(z - x)
    log_factor: Array  # times h, the correction to the integral of log|z - x|
    punctured: Array  # 1 where the sum leaves the node out


def find_roots(
    mesh: Mesh, targets: Tree, pairs: Array, sides: Array, lever: bool
) -> tuple[Roots, int]:
    """Return the roots, and how many could not be found.

    A target on curve k counts as being on its left if `sides[k]` is 1, and on its right if it
    is -1. For 0 it gets the principal value.
    """
    size = -(-len(pairs) // WIDTH) * WIDTH
    factors = np.empty((2 + 2 * lever, size), complex)
    roots = Roots(np.empty(size, complex), factors, np.empty(size), np.empty(size))
    slots = np.empty(WIDTH, np.int64)
    return roots, _find(mesh, targets, pairs, sides, slots, scratch(3, STENCIL), roots)


@piece
def _polynomial(series: Array, degree: int, w: Lanes) -> tuple[Lanes, Lanes]:
    """Return P(w) and P'(w), from its even and odd parts. Two chains fit the registers."""
    square = w * w
    even = get(series, degree)
    odd = even_slope = odd_slope = spread(0j)
    for k in range(degree - 2, -1, -2):
        even_slope = multiply_add(even_slope, square, even)
        even = multiply_add(even, square, get(series, k))
    for k in range(degree - 1, -1, -2):
        odd_slope = multiply_add(odd_slope, square, odd)
        odd = multiply_add(odd, square, get(series, k))
    return even + w * odd, odd + (w + w) * (even_slope + w * odd_slope)


@piece
def _newton(
    series: Array, degree: int, offset: Lanes, w: Lanes, fresh: bool
) -> tuple[Lanes, Lanes, Lanes, int]:
    """Solve w P(w) = offset. Return w, P(w), P'(w), and the lanes that did not settle."""
    value, slope = (get(series, 0), get(series, 1)) if fresh else _polynomial(series, degree, w)
    moving = 0
    for _ in range(_ITERATIONS):
        step = (offset - w * value) / (value + w * slope)
        size = squared_modulus(step)
        if bits(size > _LONGEST_STEP**2):
            step = step * where(size > _LONGEST_STEP**2, _LONGEST_STEP / root(size), 1.0)
        trusted = squared_modulus(w) < _TRUSTED**2
        w = where(trusted, w + step, w)
        value, slope = _polynomial(series, degree, w)
        moving = bits(trusted & (size > _SETTLED**2))
        if not moving:
            break
    return w, value, slope, moving


@piece
def _geometric_root(series: Array, lane: int, offset: complex) -> complex:
    """Return the root if steps grew geometrically, as they do in a tail; or an untrusted one."""
    step = complex(series[0, lane], series[0, WIDTH + lane])
    inverse = step.conjugate() * (1 / (step.real * step.real + step.imag * step.imag))
    growth = 2 * complex(series[1, lane], series[1, WIDTH + lane]) * inverse
    w, size = offset * inverse, growth.real * growth.real + growth.imag * growth.imag
    if size > 1e-6:
        w = np.log(1 + growth * w) * growth.conjugate() * (1 / size)
    return w if w.real * w.real + w.imag * w.imag < (BAND + 1) ** 2 else (_TRUSTED + 1) * 1j


@piece
def _pole_weight(w: Lanes, side: Lanes, punctured: Lanes) -> tuple[Lanes, Lanes]:
    """Return pi cot(pi w) + i pi side, less 1/w if punctured; and |1 - exp(2 pi i w)|^2 / |w|^2.

    For Im w < 0 the exponent is negated, so that it decays.
    """
    sign = where(w.imag < 0.0, -1.0, 1.0)
    turn = sign * (2j * np.pi)
    ratio = turn * exprel(turn * w)
    less_one = ratio * w
    closed = turn * (1.0 + less_one) / less_one - 0.5 * turn
    square, series = w * w, spread(0j)
    for k in range(_SERIES_TERMS):
        series = multiply_add(series, square, COT_SERIES[k])
    cot = where(punctured > 0.0, series * w, closed)
    return cot + side * (1j * np.pi), squared_modulus(ratio)


@kernel
def _find(
    mesh: Mesh, targets: Tree, pairs: Array, sides: Array, slots: Array, room: Array, roots: Roots
) -> int:
    work, series, node = room[0], room[1], room[2]
    lost = degree = np.int64(0)
    slots[0] = -1
    for start in range(0, len(pairs), WIDTH):
        if take_slots(pairs, start, slots):
            degree = differentiate(mesh.step, slots, work, series)
            for k in range(1, degree + 1):
                put(series, k, get(series, k) * (1 / (k + 1)))
            for lane in range(WIDTH):
                slot, curve = slots[lane], mesh.curve[slots[lane]]
                put_lane(node, 2, lane, complex(mesh.puncture[slot], mesh.slack[slot]))
                put_lane(node, 3, lane, complex(sides[curve], 0.0))
        fresh = True
        for lane in range(WIDTH):
            target, slot = pairs[min(start + lane, len(pairs) - 1), 0], slots[lane]
            rest = targets.rest[target] if targets.rest.size else 0j
            away = (targets.points[target] - mesh.z[slot]) + (rest - mesh.rest[slot])
            guess = 0j
            if mesh.gauge[slot] != 1:
                guess, fresh = _geometric_root(series, lane, away), False
            put_lane(node, 0, lane, away)
            put_lane(node, 1, lane, guess)
        offset = get(node, 0)
        puncture, rounding = get(node, 2).real, get(node, 2).imag
        punctured = where(squared_modulus(offset) <= puncture * puncture, 1.0, 0.0)

        w, value, slope, moving = _newton(series, degree, offset, get(node, 1), fresh)
        speed = value + w * slope
        across, along = w.imag * w.imag, w.real * w.real
        counts = (across < (BAND + 0.5) ** 2) & (along < _ALONG**2)
        lost += (moving & bits(across < BAND**2)) != 0
        on_curve = across * squared_modulus(speed) <= rounding * rounding
        side = where(on_curve, get(node, 3).real, where(w.imag < 0.0, -1.0, 1.0))

        weight, ratio = _pole_weight(w, side, punctured)
        slope_factor = (w * weight + punctured) / speed
        value_factor = (weight - punctured * slope / value) / speed
        square = ratio * where(punctured > 0.0, 1.0 / squared_modulus(value), across + along)
        store(roots.w, start, where(counts, w, 0.0))
        store(roots.factors, (0, start), where(counts, slope_factor, 0.0))
        store(roots.factors, (1, start), where(counts, value_factor, 0.0))
        if (
            len(roots.factors) > 2
        ):  # conj(z - x) continues off the axis as w mirrored - conj(offset)
            mirrored = conjugate(_polynomial(series, degree, conjugate(w))[0])
            of_slope = slope_factor * (w * mirrored - conjugate(offset))
            of_value = slope_factor * mirrored - value_factor * conjugate(offset)
            store(roots.factors, (2, start), where(counts, of_slope, 0.0))
            store(roots.factors, (3, start), where(counts, of_value, 0.0))
        store(roots.log_factor, start, where(counts, -0.5 * log(square), 0.0))
        store(roots.punctured, start, punctured)
    return int(lost)
