"""Splines between the corners of points that sample a piecewise smooth curve."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..paths.edge import Edge
from ..support.errors import GeometryError
from ..support.inputs import Array, as_pairs
from .kinks import find_kinks, last_digit

_FEWEST = 6  # points of a stretch that can show that it is smooth
_PREDICTED = 0.25  # of the sag: how well every other point must predict the rest, in the median
_TAIL = np.radians(120)  # a table that turns this much where it starts and ends is an airfoil's
_OVERSHOOT = 2.5  # times the bulge of an arc with the turns at a chord's ends
_EXPONENTS = 1.0, 0.5, 0.0  # of chord lengths, as steps of the parameter
_MOST_POINTS = 1500  # of one stretch; more are thinned out
_TIP = np.radians(170)  # beside a sharper corner, the two sides may cross between their points
# Then steadier parameters are tried, and at last some steps from the tip are left straight.
_TIP_TRIES = [(0, _EXPONENTS), (0, (0.5,)), *((steps, _EXPONENTS) for steps in (1, 2, 4))]


class _Table(NamedTuple):
    digit: float  # to which the points are rounded
    allowed: float
    exponents: tuple[float, ...]


class _Spline(NamedTuple):
    steps: Array  # the parameter at each point, from 0 to 1
    misses: Array  # how far a spline through every other point is from each inner one


def spline_edges(z: Array, allowed: float, name: str | None) -> Iterator[tuple[list[Edge], float]]:
    """Yield closed runs of edges, with how far they miss the points; none for a polygon."""
    digit = last_digit(z)
    kinks = find_kinks(z, digit)
    turns = np.abs(np.angle((np.roll(z, -1) - z) / (z - np.roll(z, 1))))
    if not kinks.any():
        kinks[turns.argmin()] = True
    is_foil = (
        turns[0] + kinks[-1] * turns[-1] > _TAIL and np.median(turns) < 0.1 and kinks.sum() < 5
    )
    tips = kinks & (turns > _TIP)
    for steps, powers in _TIP_TRIES if tips.any() else _TIP_TRIES[:1]:
        marks = np.flatnonzero(kinks | np.roll(tips, steps) | np.roll(tips, -steps))
        ring, ends = np.tile(z, 2), np.append(marks, marks[0] + z.size)
        table = _Table(digit, allowed, powers)
        parts = [_stretch(ring[a : b + 1], table, is_foil) for a, b in pairwise(ends)]
        edges = [edge for own, _ in parts for edge in own]
        if len(edges) == z.size:
            return
        yield (
            [Edge(e.start, e.end, e.bulge, e.orders, name) for e in edges],
            max(missed for _, missed in parts),
        )


def _stretch(z: Array, table: _Table, smooth: bool) -> tuple[list[Edge], float]:
    """Return the edges of the points between two corners. `smooth` says that is already known."""
    digit, allowed, exponents = table
    lines = [Edge(a, b) for a, b in pairwise(z.tolist())], 0.0
    if z.size < (4 if smooth else _FEWEST):
        return lines
    if z[0] != z[-1]:
        aside = float(np.abs(((z - z[0]) * np.exp(-1j * np.angle(z[-1] - z[0]))).imag).max())
        if aside <= min(digit, allowed):
            return [Edge(complex(z[0]), complex(z[-1]))], aside
    given = z
    if z.size > _MOST_POINTS:
        z = z[np.linspace(0, z.size - 1, _MOST_POINTS).round().astype(int)]
    tried = sorted((_tried(z, power) for power in exponents), key=lambda s: np.sum(s.misses**2))
    best = tried[0]
    sags = np.abs(((z[1:-1] - z[:-2]) * np.exp(-1j * np.angle(z[2:] - z[:-2]))).imag)
    bent = sags > 0.05 * np.quantile(sags, 0.9)
    shares = np.maximum(best.misses - 2 * digit, 0)[bent] / sags[bent]
    if not smooth and (not shares.size or np.median(shares) > _PREDICTED):
        return lines
    curve = _through(best.steps, z)
    worst = _overshoot(z, curve((best.steps[1:] + best.steps[:-1]) / 2) @ [1, 1j], digit)
    if worst is not None:
        halves = [_stretch(part, table, True) for part in (z[: worst + 1], z[worst:])]
        return halves[0][0] + halves[1][0], max(halves[0][1], halves[1][1])
    size = float(np.abs(z - z[0]).max())
    aim = min(max(digit, min(best.misses.max() / 64, 2e-6 * size), 1e-14 * size), allowed / 4)
    fits: list[Any] = []
    for spline in tried:
        try:
            edge = _polynomial(z, spline.steps, aim)
            edge.length  # noqa: B018 (it refuses a cusp)
        except GeometryError:
            if not fits:
                return lines
            continue
        if (
            not fits
            or _overshoot(z, edge.at((spline.steps[1:] + spline.steps[:-1]) / 2), digit) is None
        ):
            fits.append((_hook(edge, z, digit), len(fits), edge, spline))
            if fits[-1][0] <= 1:
                break
    _, _, edge, best = min(fits)
    missed = float(np.abs(edge.at(best.steps) - z).max())
    return [edge], missed if given is z else missed + float(best.misses.max()) + digit


def _hook(edge: Edge, z: Array, digit: float) -> float:
    """Return how far an edge's end tangents stray from its end chords, over what is natural.

    Where points crowd towards an end, a parameter may come to rest there. The rounding of the
    points then decides the tangent, and so the angle of a corner.
    """
    u = np.array([1e-30, 1.0])
    tangents, chords = edge.direction(u, u[::-1]), np.diff(z)
    turns = np.abs(np.angle(chords[[1, -2]] / chords[[0, -1]]))
    natural = 2 * turns + 0.02 + 2 * digit / np.abs(chords[[0, -1]])
    return float(np.max(np.abs(np.angle(tangents / chords[[0, -1]])) / natural))


def _through(steps: Array, z: Array) -> Any:
    from scipy.interpolate import make_interp_spline

    return make_interp_spline(steps, as_pairs(z), min(z.size - 1, 3 if z.size < 8 else 5))


def _tried(z: Array, power: float) -> _Spline:
    along = np.append(0, np.cumsum(np.abs(np.diff(z)) ** power))
    steps, misses = along / along[-1], np.zeros(z.size)
    for parity in 1, 2:
        out = np.arange(parity, z.size - 1, 2)
        kept = np.setdiff1d(np.arange(z.size), out)
        curve = _through(steps[kept], z[kept])
        away, tangent = z[out] - curve(steps[out]) @ [1, 1j], curve(steps[out], 1) @ [1, 1j]
        away *= np.exp(-1j * np.angle(tangent))
        misses[out] = np.abs(away.imag) + away.real**2 / np.abs(z[out + 1] - z[out - 1])
    return _Spline(steps, misses[1:-1])


def _overshoot(z: Array, middles: Array, digit: float) -> int | None:
    """Return an inner point to cut at, if the spline swings out farther than the turns imply."""
    chords = np.diff(z)
    turns = np.abs(np.angle(chords[1:] / chords[:-1]))
    offsets = (middles - z[:-1]) / chords
    either = np.maximum(np.append(turns[0], turns), np.append(turns, turns[-1]))
    natural = _OVERSHOOT * (either + 0.02) / 8 + 4 * digit / np.abs(chords)
    excess = np.maximum(np.abs(offsets.imag) / natural, np.abs(offsets.real - 0.5) / 0.45)
    worst = int(excess.argmax())
    if excess[worst] <= 1:
        return None
    return int(
        np.clip(worst + (np.append(turns, 0)[worst] > np.append(0, turns)[worst]), 1, z.size - 2)
    )


def _polynomial(z: Array, steps: Array, aim: float) -> Edge:
    """Return the spline's Chebyshev series, cut off where it has come within `aim` of the points.

    Following the rounding of a table's digits any closer would only cost nodes.
    """
    from scipy.fft import dct

    count = int(min(8 * np.pi / np.abs(np.diff(np.arccos(1 - 2 * steps))).min(), 2**13)) + 16
    nodes = np.cos(np.pi * (np.arange(count) + 0.5) / count)
    series = dct(_through(steps, z - z[0])((nodes + 1) / 2) @ [1, 1j]) / count
    series[0] /= 2
    degree = 3
    while degree < count // 2:
        missed = chebyshev.chebval(2 * steps - 1, series[: degree + 1]) - (z - z[0])
        if np.abs(missed - missed[0] * (1 - steps) - missed[-1] * steps).max() <= aim:
            break
        degree += 1 + degree // 8
    return Edge.of_series(complex(z[0]), complex(z[-1]), series[: degree + 1])
