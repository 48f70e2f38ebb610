"""The map that tapers an edge's nodes: they lie at whole t = sum of c asinh((s - centre) / width).

Here s = log(u / (1 - u)) runs over the whole line. A corner's r^a becomes exp(a s), and the steps
of s grow in proportion to s, so a tail costs nodes only as the logarithm of its depth. Each row
of `terms` holds c, the centre and the width. The first is the taper, and the others keep the
singular points of a density some steps from the real axis of t. Waves take a pair with opposite c,
the negative one first, which adds nodes to the middle of the edge and none to its tails.
"""

import math

import numpy as np

from ..support.inputs import Array
from ..support.jit import kernel, piece, routine
from ..support.lane_math import modulus
from .arcs import Arcs, Chords, foot

_WIDTH = 4.0  # of the first term: its branch points lie beyond the poles of u at s = i pi
_TAPER = 3 / np.pi  # its c over the clearance, so that exp(s) stays bounded up to the clearance
_STANDOFF = 1.3  # a term's branch point over the height of the singular point that it serves
_ENOUGH, _AIMED = 0.95, 1.1  # of the clearance: when a point needs a term, and what that gives it
_PAIR = 1.9, 2.5  # widths, with which its slope is about that of u
_DEEP = 8.0  # a term centred beyond this |s| is less its value at 0, which would round t coarsely
_MOST_TERMS = 4000
_FARTHEST = 2.5  # lengths of an edge: a point beyond this is no nearer in s than infinity is


@piece
def _from_middle(terms: Array, k: int, sign: float) -> float:
    """Return the factor, in the logarithm of a term's asinh, that makes a deep term 0 at s = 0."""
    if abs(terms[k, 1]) < _DEEP:
        return 1.0
    w = abs(terms[k, 1]) / terms[k, 2]
    total = w + math.sqrt(w * w + 1)
    return total if sign * terms[k, 1] > 0 else 1 / total


@routine
def mapped(terms: Array, s: complex, height: float) -> tuple[complex, complex, complex]:
    """Return t and its first two derivatives by s, or any t beyond a `height` that it passes."""
    t = slope = bend = 0j
    for k in range(len(terms)):
        w = (s - terms[k, 1]) / terms[k, 2]
        sign = 1.0 if w.real >= 0 else -1.0
        square = w * w + 1
        size = math.sqrt(square.real * square.real + square.imag * square.imag)
        part = math.sqrt(0.5 * (size + abs(square.real))) + 1e-300
        other = 0.5 * abs(square.imag) / part
        real, imaginary = (part, other) if square.real >= 0 else (other, part)
        root = complex(real, math.copysign(imaginary, sign * w.imag))
        total = sign * w + root
        total *= _from_middle(terms, k, sign)
        modulus = total.real * total.real + total.imag * total.imag
        t += (
            sign
            * terms[k, 0]
            * complex(0.5 * math.log(modulus), math.atan2(total.imag, total.real))
        )
        rate = root.conjugate() * (1 / (size * terms[k, 2] + 1e-300))
        slope += terms[k, 0] * rate
        bend -= terms[k, 0] * rate * rate * rate * (s - terms[k, 1])
        if t.imag * math.copysign(1.0, s.imag) > height:  # no later term lowers it
            break
    return t, slope, bend


@routine
def _on_axis(terms: Array, s: float) -> tuple[float, float]:
    t = slope = 0.0
    for k in range(len(terms)):
        away, width = s - terms[k, 1], terms[k, 2]
        root = math.sqrt(away * away + width * width)
        sign = 1.0 if away >= 0 else -1.0
        t += (
            sign * terms[k, 0] * math.log((abs(away) + root) / width * _from_middle(terms, k, sign))
        )
        slope += terms[k, 0] / root
    return t, slope


@kernel
def _add_terms(terms: Array, roots: Array, wanted: Array, heights: Array) -> int:
    """Give the root that is shortest of its height a term of its own, until none is short."""
    count = 1
    while True:
        worst, least = -1, _ENOUGH
        for j in range(roots.size):
            if heights[j] < _ENOUGH * wanted[j]:
                heights[j] += mapped(terms[count - 1 : count], roots[j], np.inf)[0].imag
                if heights[j] < least * wanted[j]:
                    worst, least = j, heights[j] / wanted[j]
        if worst < 0 or count == len(terms):
            return count
        terms[count, 0] = (_AIMED * wanted[worst] - heights[worst]) / math.asin(1 / _STANDOFF)
        terms[count, 1] = roots[worst].real
        terms[count, 2] = _STANDOFF * roots[worst].imag
        count += 1


def terms_for(clearance: float, roots: Array, wanted: Array, swell: float = 0.0) -> Array:
    """Return terms that put each root, a point of the upper half plane of s, so many steps up.

    `swell` is the c of the pair for waves.
    """
    terms = np.empty((min(2 * roots.size + 1, _MOST_TERMS), 3))
    terms[0] = _TAPER * clearance, 0.0, _WIDTH
    terms = terms[: _add_terms(terms, roots, wanted, np.zeros(roots.size))].copy()
    return np.vstack([terms, (-swell, 0, _PAIR[1]), (swell, 0, _PAIR[0])]) if swell else terms


def swell_for(s: Array, slopes: Array) -> float:
    """Return the c with which the pair for waves gives dt/ds at least these values."""
    return float(np.max(slopes / (1 / np.hypot(s, _PAIR[0]) - 1 / np.hypot(s, _PAIR[1]))))


@kernel
def _invert(terms: Array, t: Array, s: Array, slope: Array) -> None:
    """Solve t(s) = t for increasing t, by Newton's method within a bracket."""
    low = -1e9
    total = 0.0
    for k in range(len(terms)):
        total += terms[k, 0]
    guess = terms[0, 2] * math.sinh(max(t[0] / total, -10.0))
    for j in range(t.size):
        high = 1e9
        for _ in range(200):
            reached, slope[j] = _on_axis(terms, guess)
            low, high = (guess, high) if reached < t[j] else (low, guess)
            missed, guess = t[j] - reached, guess + (t[j] - reached) / slope[j]
            if abs(missed) < 1e-8:
                break
            if not low < guess < high:
                guess = 0.5 * (low + high)
        slope[j] = _on_axis(terms, guess)[1]
        s[j], low = guess, guess
        guess += 0.5 / slope[j]


def t_at(terms: Array, s: Array) -> Array:
    """Return t at real or complex s."""
    return np.arcsinh((s[..., None] - terms[:, 1]) / terms[:, 2]) @ terms[:, 0] - deep_offset(terms)


def deep_offset(terms: Array) -> float:
    """Return what the deep terms would add at s = 0."""
    deep = terms[np.abs(terms[:, 1]) >= _DEEP]
    return float(np.arcsinh(-deep[:, 1] / deep[:, 2]) @ deep[:, 0])


def s_at(terms: Array, t: Array) -> tuple[Array, Array]:
    """Return s and dt/ds at increasing t."""
    s, slope = np.empty(t.size), np.empty(t.size)
    _invert(terms, t, s, slope)
    return s, slope


@kernel
def _roots(
    arcs: Arcs, chords: Chords, first: int, last: int, points: Array, u: Array, which: Array
) -> int:
    arc, count = chords.arc[first], 0
    centre, length = chords.start[(first + last) // 2], 0.0
    for j in range(first, last):
        length += modulus(chords.end[j] - chords.start[j])
    for i in range(points.size):
        x, apart = points[i], points[i] - centre
        if modulus(apart) > _FARTHEST * length:
            continue
        if arcs.orders[arc, 0] and (x == arcs.start[arc] or x == arcs.end[arc]):
            continue
        nearest, least = first, np.inf
        for j in range(first, last):
            distance = modulus(x - chords.start[j]) + modulus(x - chords.end[j])
            distance -= modulus(chords.end[j] - chords.start[j]) * (last - first == 1)
            if distance < least:
                nearest, least = j, distance
        low, high = chords.low[nearest], chords.high[nearest]
        at, away, dz = foot(arcs, arc, x, (low + high) / 2, 2 * low - high, 2 * high - low)
        u[count], which[count] = at + away / dz, i
        count += 1
    return count


def roots_of(arcs: Arcs, chords: Chords, first: int, last: int, z: Array) -> tuple[Array, Array]:
    """Return about where z(u) meets the near ones of some points, and which those are.

    The arc is that of the chords from `first` to `last`. Its own ends are left out.
    """
    u, which = np.empty(z.size, complex), np.empty(z.size, np.int64)
    count = _roots(arcs, chords, first, last, z, u, which)
    return u[:count], which[:count]
