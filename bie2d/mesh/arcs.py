"""Edges and loops as flat arrays, so that compiled loops can evaluate them at complex parameters.

Either has a parameter u in [0, 1], and v = 1 - u. A loop's own parameter is t = 2 pi u.
"""

import cmath
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..paths.edge import Edge
from ..paths.loop import Loop
from ..support.inputs import Array
from ..support.jit import kernel, routine

Arc = Edge | Loop

_NEWTON_STEPS = 20  # a foot converges in about four; the rest serve beside a centre of curvature
_LOOP_NODES_A_CHORD = 2  # a loop turns by about 0.2 radians over so many of its coarsest nodes


class Arcs(NamedTuple):
    """Arc k has the coefficients `series[first[k]:first[k + 1]]`: a bulge, or Fourier modes."""

    start: Array  # of a loop, its mean
    end: Array
    orders: Array  # as in `Edge`; zeros for a loop
    first: Array
    series: Array


class Chords(NamedTuple):
    """Nearly straight parts of arcs, from the parameter `low` to `high`."""

    arc: Array
    low: Array
    high: Array
    start: Array
    end: Array
    sag: Array  # a bound on the distance of the part from its chord


def packed(arcs: Sequence[Arc]) -> Arcs:
    """Return the arcs as flat arrays."""
    ends = [(a.mean, a.mean) if isinstance(a, Loop) else (a.start, a.end) for a in arcs]
    orders = [(0, 0) if isinstance(a, Loop) else a.orders for a in arcs]
    series = [a.modes if isinstance(a, Loop) else a.bulge for a in arcs]
    start, end = np.array(ends, complex).reshape(-1, 2).T.copy()
    first = np.cumsum([0] + [own.size for own in series])
    joined = np.concatenate([np.zeros(0, complex), *series])
    return Arcs(start, end, np.array(orders, np.int64).reshape(-1, 2), first, joined)


@routine
def _rise(p: int, q: int, v: complex) -> complex:
    """Return H(u) / u^p, for the H of `Edge`."""
    total = term = 1.0 + 0j
    for k in range(1, q):
        term *= v * (p - 1 + k) / k
        total += term
    return total


@routine
def _power(u: complex, p: int) -> complex:
    result = 1.0 + 0j
    for _ in range(p):
        result *= u
    return result


@routine
def local(arcs: Arcs, k: int, u: complex, v: complex) -> tuple[complex, complex, complex]:
    """Return the nearer end of an arc, the offset of z(u) from it, and dz/du."""
    first, last = arcs.first[k], arcs.first[k + 1]
    p, q = arcs.orders[k, 0], arcs.orders[k, 1]
    if p == 0:
        middle = (first + last) // 2
        turn = cmath.exp(2j * np.pi * u)
        back = 1 / turn
        ahead = behind = slope_ahead = slope_behind = 0j
        for m in range(middle - first, 0, -1):
            ahead = (ahead + arcs.series[middle + m]) * turn
            behind = (behind + arcs.series[middle - m]) * back
            slope_ahead = (slope_ahead + m * arcs.series[middle + m]) * turn
            slope_behind = (slope_behind + m * arcs.series[middle - m]) * back
        return arcs.start[k], ahead + behind, 2j * np.pi * (slope_ahead - slope_behind)
    chord = arcs.end[k] - arcs.start[k]
    if first == last:
        if u.real <= v.real:
            return arcs.start[k], chord * u, chord
        return arcs.end[k], -chord * v, chord
    x = u - v
    b1 = b2 = d1 = d2 = 0j  # Clenshaw's recurrence, and its derivative
    for m in range(last - 1, first, -1):
        d1, d2 = 2 * (b1 + x * d1) - d2, d1
        b1, b2 = arcs.series[m] + 2 * x * b1 - b2, b1
    bulge = arcs.series[first] + x * b1 - b2
    slope = 2 * (b1 + x * d1 - d2)
    peak = float(p)
    for m in range(1, q):
        peak *= (p + m) / m
    of_u, of_v = _power(u, p - 1), _power(v, q - 1)
    dz = of_u * of_v * (chord * peak + (p * v - q * u) * bulge + u * v * slope)
    if u.real <= v.real:
        return arcs.start[k], of_u * u * (chord * _rise(p, q, v) + of_v * v * bulge), dz
    return arcs.end[k], of_v * v * (of_u * u * bulge - chord * _rise(q, p, u)), dz


@routine
def foot(
    arcs: Arcs, k: int, x: complex, u: float, low: float, high: float
) -> tuple[float, complex, complex]:
    """Return the u within bounds that is nearest to x, x less that point, and dz/du there."""
    inset = 1e-9 if arcs.orders[k, 0] * arcs.orders[k, 1] > 1 else 0.0  # there dz/du vanishes
    if arcs.orders[k, 0]:
        low, high = max(low, inset), min(high, 1 - inset)
    u = min(max(u, low), high)
    away = dz = 0j
    before = along_before = 0.0
    for step in range(_NEWTON_STEPS):
        anchor, offset, dz = local(arcs, k, complex(u), complex(1 - u))
        away = (x - anchor) - offset
        along = (away * dz.conjugate()).real
        rate = dz.real * dz.real + dz.imag * dz.imag
        if step and abs(u - before) > 1e-9:  # the secant knows the curvature too
            rate = max((along_before - along) / (u - before), 0.1 * rate)
        before, along_before = u, along
        u = min(max(u + along / rate, low), high)
        if abs(u - before) <= 4e-16 * abs(u):
            break
    return before, away, dz


@kernel
def _evaluate(arcs: Arcs, which: Array, u: Array, v: Array, found: Array) -> None:
    for i in range(which.size):
        found[0, i], found[1, i], found[2, i] = local(arcs, which[i], complex(u[i]), complex(v[i]))


def evaluated(arcs: Arcs, which: Array, u: Array, v: Array | None = None) -> Array:
    """Return three rows: the nearer end, the offset from it, and dz/du."""
    found = np.empty((3, u.size), complex)
    u = np.ascontiguousarray(u, float)
    _evaluate(arcs, np.ascontiguousarray(which, np.int64), u, 1 - u if v is None else v, found)
    return found


def points_on(arcs: Arcs, which: Array, u: Array) -> Array:
    """Return z(u)."""
    anchor, offset, _ = evaluated(arcs, which, u)
    return anchor + offset


def chords_of(arcs: Sequence[Arc], table: Arcs) -> Chords:
    """Return the chords of all arcs, in order."""
    cuts = [
        np.linspace(0, 1, arc.size // _LOOP_NODES_A_CHORD + 1)
        if isinstance(arc, Loop)
        else arc.cuts
        for arc in arcs
    ]
    which = np.repeat(np.arange(len(arcs)), [own.size - 1 for own in cuts])
    low = np.concatenate([np.zeros(0), *(own[:-1] for own in cuts)])
    high = np.concatenate([np.zeros(0), *(own[1:] for own in cuts)])
    u = low + np.array([[0], [1 / 3], [2 / 3], [1]]) * (high - low)
    u[3] = high
    z = points_on(table, np.tile(which, 4), u.ravel()).reshape(4, -1)
    across = ((z[1:3] - z[0]) * np.exp(-1j * np.angle(z[3] - z[0]))).imag
    curved = np.diff(table.first)[which] > 0
    return Chords(which, low, high, z[0], z[3], 2 * curved * np.abs(across).max(axis=0))
