"""A rule along one face for any kernel, given only its values. See docs/method.md.

Gauss panels of a few steps carry the band-limited densities, in the face's own parameter: s on an
edge, and u on a loop. A panel is halved until it is far from the target. About a target that is on
the face, or all but on it, a window takes the place of the panels. There the positions come from
the integral of dz, which keeps their digits, and the limit is extrapolated along the normal.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre
from scipy.special import expit, sici

from ..mesh.arcs import Arcs, evaluated, local, packed
from ..mesh.discretisation import PROFILE, Discretisation, U, V
from ..mesh.taper import s_at, t_at
from ..support.inputs import Array
from ..support.jit import kernel, routine
from ..support.lane_math import modulus

ORDER = 16  # points of a panel
_X, _W = legendre.leggauss(ORDER)
_BARYCENTRIC = (-1.0) ** np.arange(ORDER) * np.sqrt((1 - _X**2) * _W)
_STEPS, _LONGEST = 3.5, 6.0  # of a panel: its most steps, and its most e-folds in a tail
_PAST = 1.5  # steps beyond the last node, over which the densities are followed
# Of a panel's length: a pole leaves only rounding so far beyond its ends, or from all its points.
_FAR, _CLEAR = 0.42, 0.68
_SPECK = 1e-6  # of its distance: the end of an edge that one point stands for
_DEEPEST, _MOST_HALVINGS = 150.0, 60
# The limit comes from these distances, in half widths of the window. Their product is its error.
_OFF = 0.004 * np.arange(1, 8)
_PARTS = 4  # of each half of a window, for those distances
_PAIRS = 192  # that are taken at once


class Window(NamedTuple):
    """A rule on [-1, 1], with the maps from values at the Gauss points to its own points."""

    x: Array
    weights: Array
    of_slope: Array
    of_mean: Array  # gives the mean from 0 to x


def _window(x: Array, weights: Array) -> Window:
    x, weights = np.append(-x, x), np.append(weights, weights)
    to_series = np.linalg.inv(legendre.legvander(_X, ORDER - 1))
    along = legendre.legvander(np.outer(x, (1 + _X) / 2), ORDER - 1)
    means = np.einsum("ijk,j->ik", along, _W / 2)
    return Window(x, weights, legendre.legvander(x, ORDER - 1) @ to_series, means @ to_series)


def _beside() -> Window:
    """Return the rule for targets at the distances `_OFF`: Gauss's, in asinh(x / distance)."""
    top = math.asinh(1 / _OFF[0]) / _PARTS
    y = top * (np.arange(_PARTS)[:, None] + (1 + _X) / 2).ravel()
    return _window(_OFF[0] * np.sinh(y), _OFF[0] * np.cosh(y) * np.tile(top * _W / 2, _PARTS))


def _upon() -> Window:
    """Return the rule for a logarithm at 0: Takahasi and Mori's."""
    step = 0.18
    y = step * np.arange(-18, 18)
    x, rest = expit(np.pi * np.sinh(y)), expit(-np.pi * np.sinh(y))
    return _window(x, step * np.pi * np.cosh(y) * x * rest)


_BESIDE, _UPON = _beside(), _upon()


class Panels(NamedTuple):
    arcs: Arcs
    cuts: Array
    anchor: Array  # by panel and point, as are the next two
    offset: Array
    dz: Array
    steps: Array  # by panel: the parameter's change in one step


class Marks(NamedTuple):
    """Targets, as one face sees them."""

    z: Array
    rest: Array
    side: Array  # 1 or -1 for the limit from its left or its right; 0 if it is not on the face
    scale: Array  # a length over which the kernel's smooth factors change little


class Points(NamedTuple):
    """The points of the rules for some targets."""

    target: Array
    x: Array  # where the target is taken to be
    w: Array  # from there to the source
    dz: Array  # by the parameter
    weight: Array  # for the parameter
    panel: Array  # -1 beyond the first, and their number beyond the last
    place: Array  # in its panel, from -1 to 1; or 2 + k for its Gauss point k


def panels_of(nodes: Discretisation) -> tuple[Panels, Array, Array]:
    """Return the panels, and the maps to their points from the values and from the densities."""
    n, grid = nodes.n, nodes.grid
    terms, first, _ = nodes.spacing
    count = int((n + 2 * _PAST) / _STEPS) + 1
    if nodes.is_loop:
        cuts = np.linspace(0, 1, count + 1)
    else:
        coarse = s_at(terms, first + np.linspace(-_PAST, n - 1 + _PAST, count + 1))[0]
        parts = np.append(0, np.cumsum(np.ceil(np.diff(coarse) / _LONGEST)))
        cuts = np.interp(np.arange(parts[-1] + 1), parts, coarse)
    half = np.diff(cuts)[:, None] / 2
    s = (cuts[:-1, None] + half * (1 + _X)).ravel()
    if nodes.is_loop:
        u, v, rate, slope = s, 1 - s, 1.0, np.full(s.size, float(n))
        apart = n * s[:, None] - np.arange(n)
        apart -= n * np.round(apart / n)
        of_values = np.sinc(apart) / np.sinc(apart / n)
        of_densities = n * of_values
    else:
        u, v = expit(s), expit(-s)
        rate = u * v
        slope = (1 / np.hypot(s[:, None] - terms[:, 1], terms[:, 2])) @ terms[:, 0]
        sincs = np.sinc((t_at(terms, s) - first)[:, None] - np.arange(n))
        start, end = nodes.ends(np.eye(n))
        of_values = sincs + np.outer(v - sincs @ grid[:n, V], start)
        of_values += np.outer(u - sincs @ grid[:n, U], end)
        sincs *= slope[:, None]
        # What the sincs and du have beyond the panels goes to the outermost ones.
        low, high = t_at(terms, cuts[[0, -1]]) - first
        beyond = 0.5 - sici(np.pi * np.array([np.arange(n) - low, high - np.arange(n)]))[0] / np.pi
        uniform = rate.copy()
        for k, own, tail in (0, slice(ORDER), cuts[0]), (-1, slice(-ORDER, None), -cuts[-1]):
            sincs[own] += beyond[k] / (2 * half[k])
            uniform[own] += expit(tail) / (2 * half[k])
        of_densities = sincs + (uniform - sincs @ grid[:n, PROFILE])[:, None]
    arcs = packed([nodes.arc])
    anchor, offset, dz = evaluated(arcs, np.zeros(s.size, int), u, v)
    shape = (own.reshape(-1, ORDER) for own in (anchor, offset, dz * rate))
    steps = 1 / slope.reshape(-1, ORDER).max(axis=1)
    return Panels(arcs, cuts, *shape, steps), of_values, of_densities  # type: ignore[call-arg]


@routine
def _at(arcs: Arcs, s: float, x: complex, rest: complex) -> tuple[complex, complex]:
    """Return the point of a parameter less a target, and the derivative there."""
    u, v, rate = s, 1 - s, 1.0
    if arcs.orders[0, 0]:
        small = math.exp(-abs(s))
        u, v = (
            (small / (1 + small), 1 / (1 + small))
            if s < 0
            else (1 / (1 + small), small / (1 + small))
        )
        rate = u * v
    anchor, offset, dz = local(arcs, np.int64(0), complex(u), complex(v))
    return (anchor - x) + (offset - rest), dz * rate


@routine
def _put(
    panels: Panels, points: Points, count: int, i: int, x: complex, w: complex, dz: complex,
    weight: float, s: float,
) -> int:  # fmt: skip
    """Add a point at any parameter."""
    if count < points.target.size:
        cuts, k = panels.cuts, -1
        s = s if panels.arcs.orders[0, 0] else s - math.floor(s)
        while k + 1 < cuts.size and s >= cuts[k + 1]:
            k += 1
        inner = 0 <= k < cuts.size - 1
        points.target[count], points.x[count], points.w[count] = i, x, w
        points.dz[count], points.weight[count], points.panel[count] = dz, weight, k
        points.place[count] = 2 * (s - cuts[k]) / (cuts[k + 1] - cuts[k]) - 1 if inner else 0.0
    return count + 1


@routine
def _halved(
    panels: Panels, marks: Marks, points: Points, count: int, i: int, low: float, high: float
) -> int:
    """Add the points between two parameters, in parts that are far from the target."""
    x, rest = marks.z[i], marks.rest[i]
    width = high - low
    least = width * 0.5**_MOST_HALVINGS
    while low < high:
        top = min(low + width, high)
        half = (top - low) / 2
        middle, _ = _at(panels.arcs, low + half, x, rest)
        first, last = _at(panels.arcs, low, x, rest)[0], _at(panels.arcs, top, x, rest)[0]
        # Far means outside an ellipse with its foci at the ends. A tail's part is uneven.
        length = modulus(middle - first) + modulus(last - middle)
        uneven = 2 * max(modulus(middle - first), modulus(last - middle)) / length
        near = modulus(first) + modulus(last) < (1 + 2 * _FAR * uneven**2) * length
        if near and half > max(least, 1e-15 * abs(low)):
            width = half
            continue
        for g in range(ORDER):
            s = low + half * (1 + _X[g])
            w, dz = _at(panels.arcs, s, x, rest)
            count = _put(panels, points, count, i, x, w, dz, half * _W[g], s)
        low, width = top, 4 * half
    return count


@routine
def _foot(panels: Panels, marks: Marks, i: int) -> tuple[float, float, float]:
    """Return a target's nearest parameter, its window's half width, and its height over that."""
    x, rest, arcs = marks.z[i], marks.rest[i], panels.arcs
    least, s, step = np.inf, 0.0, 0.0
    for k in range(panels.cuts.size - 1):
        for g in range(0, ORDER, 3):
            away = modulus((panels.anchor[k, g] - x) + (panels.offset[k, g] - rest))
            if away < least:
                least, step = away, panels.steps[k]
                s = panels.cuts[k] + (panels.cuts[k + 1] - panels.cuts[k]) * (1 + _X[g]) / 2
    order = arcs.orders[0, 0]
    for end in range(2 if order else 0):  # nearer to an end than all points, the distance tells s
        away = modulus(((arcs.end[0] if end else arcs.start[0]) - x) - rest)
        last = modulus(panels.offset[-1, -1] if end else panels.offset[0, 0])
        if away == 0:
            return 0.0, 0.0, np.inf
        if away < last:
            depth = math.log(last / away) / arcs.orders[0, end]
            s, step = panels.cuts[-1] + depth if end else panels.cuts[0] - depth, 1.0
    move = np.inf + 0j
    for _ in range(30):
        w, dz = _at(arcs, s, x, rest)
        move = -w / dz
        if abs(move.real) < 1e-14 * step or abs(move.imag) > 2 * step + abs(move.real):
            break
        s = max(min(s + max(min(move.real, min(step, 1.0)), -min(step, 1.0)), _DEEPEST), -_DEEPEST)
    half = min(step, marks.scale[i] / modulus(dz), 0.5 / max(order, arcs.orders[0, 1], 1))
    if marks.side[i]:
        return s, half, 0.0
    return s, half, move.imag / half if abs(move.real) < 1e-3 * half else np.inf


@routine
def _in_window(
    panels: Panels, marks: Marks, points: Points, count: int, i: int, s: float, half: float,
    height: float, window: Window, slopes: Array,
) -> int:  # fmt: skip
    """Add the points of a window: once for a target on it, and else once for each distance."""
    x, side = marks.z[i], marks.side[i] or math.copysign(1.0, height)
    for g in range(ORDER):
        slopes[g] = _at(panels.arcs, s + half * _X[g], x, 0j)[1]
    up = 1j * half * _at(panels.arcs, s, x, 0j)[1]
    distances = _OFF.size if window.x.size == 2 * _PARTS * ORDER else 0
    for j in range(window.x.size):
        dz = mean = 0j
        for g in range(ORDER):
            dz += window.of_slope[j, g] * (slopes[g] - slopes[0])
            mean += window.of_mean[j, g] * (slopes[g] - slopes[0])
        dz, w = dz + slopes[0], (mean + slopes[0]) * (half * window.x[j])
        weight, there = half * window.weights[j], s + half * window.x[j]
        if not distances:
            count = _put(panels, points, count, i, x, w, dz, weight, there)
        for k in range(distances):
            share = weight
            for other in range(distances):
                if other != k:
                    share *= (abs(height) - _OFF[other]) / (_OFF[k] - _OFF[other])
            moved = x + (side * _OFF[k] - height) * up
            count = _put(panels, points, count, i, moved, w - side * _OFF[k] * up, dz, share, there)
    return count


@routine
def _outside(
    panels: Panels, marks: Marks, points: Points, count: int, i: int, low: float, high: float,
    first: float, last: float,
) -> int:  # fmt: skip
    """Add the points from `low` to `high`, but for those in the window from `first` to `last`."""
    if not panels.arcs.orders[0, 0]:
        turns = round((low + high - first - last) / 2)
        first, last = first + turns, last + turns
    if first == last or last <= low or high <= first:
        return _halved(panels, marks, points, count, i, low, high)
    count = _halved(panels, marks, points, count, i, low, first)
    return _halved(panels, marks, points, count, i, last, high)


@kernel
def _rule(
    panels: Panels, marks: Marks, upon: Window, beside: Window, is_weak: bool, slopes: Array,
    points: Points, jumps: Array,
) -> int:  # fmt: skip
    """Fill the points, and return how many there are; that may exceed their room."""
    count, cuts, arcs = np.int64(0), panels.cuts, panels.arcs
    for i in range(marks.z.size):
        x, rest = marks.z[i], marks.rest[i]
        s, half, height = _foot(panels, marks, i)
        jumps[i] = -1
        if not abs(height) < _OFF[0]:
            half = 0.0
        elif is_weak and marks.side[i]:
            count = _in_window(panels, marks, points, count, i, s, half, height, upon, slopes)
            jumps[i] = count  # a point without weight, which says where the value is taken
            count = _put(panels, points, count, i, x, 1 + 0j, 1 + 0j, 0.0, s)
        else:
            count = _in_window(panels, marks, points, count, i, s, half, height, beside, slopes)
        first, last = s - half, s + half
        for k in range(cuts.size - 1):
            width, clear = cuts[k + 1] - cuts[k], True
            for g in range(ORDER):
                away = modulus((panels.anchor[k, g] - x) + (panels.offset[k, g] - rest))
                clear &= away > _CLEAR * width * modulus(panels.dz[k, g])
            if not clear:
                count = _outside(panels, marks, points, count, i, cuts[k], cuts[k + 1], first, last)
                continue
            for g in range(ORDER):
                if count < points.target.size:
                    points.target[count], points.x[count], points.panel[count] = i, x, k
                    points.w[count] = (panels.anchor[k, g] - x) + (panels.offset[k, g] - rest)
                    points.dz[count], points.weight[count] = panels.dz[k, g], width / 2 * _W[g]
                    points.place[count] = 2 + g
                count += 1
        for end in range(2 if arcs.orders[0, 0] else 0):
            vertex, sign = (arcs.end[0], 1.0) if end else (arcs.start[0], -1.0)
            to_vertex, s = (vertex - x) - rest, cuts[-end]
            while True:
                left = _at(arcs, s, vertex, 0j)[0]
                if modulus(left) < _SPECK * modulus(to_vertex) or abs(s) > _DEEPEST:
                    break
                low, high = min(s, s + sign * _LONGEST), max(s, s + sign * _LONGEST)
                count = _outside(panels, marks, points, count, i, low, high, first, last)
                s += sign * _LONGEST
            w = to_vertex + left / 2
            count = _put(panels, points, count, i, x, w, -sign * left, 1.0, s + sign)
    return int(count)


class Rule(NamedTuple):
    """The points for some of the targets. `jumps` has the foot of each that lacks its jump."""

    targets: slice
    points: Points
    jumps: Array


def rules(panels: Panels, marks: Marks, is_weak: bool) -> Iterator[Rule]:
    """Yield the rules for a few targets at a time.

    If the kernel `is_weak`, a target on the face takes the principal value.
    """
    room = 2 * panels.dz.size + 400
    for start in range(0, marks.z.size, _PAIRS):
        chosen = slice(start, start + _PAIRS)
        own = Marks(*(field[chosen] for field in marks))
        jumps, size, count = np.empty(own.z.size, np.int64), 0, room * own.z.size
        while count > size:
            size = count
            kinds = np.int64, complex, complex, complex, float, np.int64, float
            points = Points(*(np.empty(size, kind) for kind in kinds))
            work = np.empty(ORDER, complex)
            count = _rule(panels, own, _UPON, _BESIDE, is_weak, work, points, jumps)
        yield Rule(chosen, Points(*(field[:count] for field in points)), jumps)


@kernel
def gather(points: Points, terms: Array, is_value: bool, basis: Array, weights: Array) -> None:
    """Add each row of terms at the points to the weights of the panels' own points.

    Beyond the panels a value stays as it is, and there is no density.
    """
    count = weights.shape[2] // ORDER
    for j in range(points.target.size):
        i, k, place = points.target[j], points.panel[j], points.place[j]
        if not 0 <= k < count:
            if not is_value:
                continue
            k, place = (0, -1.0) if k < 0 else (count - 1, 1.0)
        if place >= 2:
            for row in range(len(terms)):
                weights[row, i, ORDER * k + int(place) - 2] += terms[row, j]
            continue
        total = 0.0
        for g in range(ORDER):
            basis[g] = _BARYCENTRIC[g] / ((place - _X[g]) + 1e-200)
            total += basis[g]
        for row in range(len(terms)):
            term = terms[row, j] * (1 / total)
            for g in range(ORDER):
                weights[row, i, ORDER * k + g] += term * basis[g]
