"""Integrals over an area, at points inside it alone.

Upright lines through its vertices and its leftmost and rightmost points cut the area into
trapezoids with curved tops and bottoms. Each is the image of a square, on which Gauss's rule is
halved where that is needed, as it is towards a singular corner.
"""

from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.polynomial import legendre

from ..mesh.arcs import evaluated, packed
from ..paths.loop import Loop
from ..support.inputs import EPS, Array
from .lines import Integral
from .places import Run

_X, _W = legendre.leggauss(10)
_TOP_MODES = np.linalg.inv(legendre.legvander(_X, _X.size - 1))[-2:]
_TABLE = 65  # samples of an arc that runs one way in x
_HALVINGS, _MOST_POINTS = 90, 3_000_000
_NOISY = 50_000  # points
_SMALLEST = 1e-13  # of a trapezoid: nearer to its sides, points would be on them to rounding
_GROWTH = 0.99  # of a cell's integral over ten halvings, from which it is taken to diverge


class _Arc(NamedTuple):
    """A part of a run along which x only rises."""

    run: int
    u: Array
    z: Array
    is_floor: bool  # whether the area is above it


def _one_way(run: Run, number: int) -> list[_Arc]:
    is_straight = getattr(run.arc, "is_straight", False)
    count = 2 * run.arc.size if isinstance(run.arc, Loop) else 16 * run.arc.cuts.size
    u = np.linspace(0, 1, 2 if is_straight else count + 1)
    rising = run.at(u.clip(1e-12, 1 - 1e-12), 1).real > 0
    turns = np.flatnonzero(np.diff(rising))
    low, high = u[turns], u[turns + 1]
    for _ in range(50 if turns.size else 0):
        middle = (low + high) / 2
        same = (run.at(middle, 1).real > 0) == rising[turns]
        low, high = np.where(same, middle, low), np.where(same, high, middle)
    found = []
    for first, last in pairwise([0.0, *low, 1.0]):
        own = np.linspace(first, last, 2 if is_straight else _TABLE)
        z = run.at(own)
        step = 1 if z[0].real < z[-1].real else -1
        found.append(_Arc(number, own[::step], z[::step], step > 0))
    return found


def _graded(skins: float) -> Array:
    """Return the starts and the sizes of parts of a side that is so many skins long."""
    cuts = 6.0 ** -np.arange(np.log(max(skins / 8, 1)) / np.log(6) // 1 + (skins > 8), 0, -1)
    cuts = np.concatenate([[0], cuts, 1 - cuts[::-1], [1]])
    return np.column_stack([cuts[:-1], np.diff(cuts)])


class Trapezoids:
    """The pieces of the area that has some runs anticlockwise round it."""

    def __init__(self, runs: Sequence[Run], skins: Sequence[float] | None = None) -> None:
        """Within the `skins` of the runs, a field may be that no coarse rule would see."""
        self._arcs = arcs = [arc for k, run in enumerate(runs) for arc in _one_way(run, k)]
        self._table = packed([run.arc for run in runs])
        ends = np.array([arc.z[[0, -1]].real for arc in arcs])
        x = np.unique(ends)
        x = x[np.diff(x, prepend=-np.inf) > 16 * EPS * (np.abs(x).max() + np.ptp(x))]
        first, last = (np.searchsorted(x, ends, "right") - 1).T
        arc = np.repeat(np.arange(len(arcs)), last - first)
        strip = np.concatenate([np.arange(*own) for own in zip(first, last)])
        heights = self._heights(arc, (x[strip] + 0.4687 * np.diff(x)[strip])[:, None])[:, 0]
        is_floor = np.array([own.is_floor for own in arcs])[arc]
        keys = [(run.region, run.shift.real, run.shift.imag) for run in runs]
        group = np.unique(keys, axis=0, return_inverse=True)[1].ravel()[[own.run for own in arcs]]
        # In each strip, the k-th floor of a region from below is under its k-th ceiling.
        order = np.lexsort((heights, strip, group[arc]))
        floors, ceilings = order[is_floor[order]], order[~is_floor[order]]
        if (
            floors.size != ceilings.size
            or (heights[floors] > heights[ceilings] + np.ptp(x) * 1e-9).any()
        ):
            raise ValueError("the area has no end; give a bounded region")
        pairs, which = np.unique([arc[floors], arc[ceilings]], axis=1, return_inverse=True)
        order = np.lexsort((strip[floors], which.ravel()))
        which, strips = which.ravel()[order], strip[floors][order]
        starts = np.flatnonzero(
            (np.diff(which, prepend=-1) != 0) | (np.diff(strips, prepend=0) != 1)
        )
        self._floor, self._ceiling = pairs[:, which[starts]]
        self._left = x[strips[starts]]
        self._width = x[strips[np.append(starts[1:], strips.size) - 1] + 1] - self._left
        curved = np.array([own.u.size > 2 for own in arcs])
        self._is_curved = curved[self._floor] | curved[self._ceiling]
        self._shift = np.array([runs[arcs[k].run].shift for k in self._floor])
        self._skin = np.array([skins[arcs[k].run] if skins else np.inf for k in self._floor])
        self.count = starts.size

    def _heights(self, which: Array, x: Array) -> Array:
        """Return y on some arcs, for a row of x on each."""
        found = np.empty(x.shape)
        for k in np.unique(which).tolist():
            arc, own = self._arcs[k], which == k
            wanted = x[own].ravel()
            if arc.u.size == 2:
                found[own] = np.interp(x[own], arc.z.real, arc.z.imag)
                continue
            above = np.searchsorted(np.maximum.accumulate(arc.z.real), wanted).clip(1, _TABLE - 1)
            low, high, run = arc.u[above - 1], arc.u[above], np.full(wanted.size, arc.run)
            u = (low + high) / 2
            for _ in range(45):  # Newton's method, within a bracket
                anchor, offset, dz = evaluated(self._table, run, u)
                miss = (anchor.real - wanted) + offset.real
                if np.abs(miss).max() <= 4 * EPS * (np.abs(wanted).max() + np.abs(offset).max()):
                    break
                low, high = np.where(miss < 0, u, low), np.where(miss < 0, high, u)
                u = u - miss / np.where(dz.real, dz.real, np.inf)
                u = np.where((u - low) * (u - high) <= 0, u, (low + high) / 2)
            found[own] = (anchor + offset).imag.reshape(-1, x.shape[1])
        return found

    def rule(self, which: Array, cells: Array) -> tuple[Array, Array]:
        """Return points and weights by cell, x and y. A cell is its start and its size in each."""
        across, up = (cells[:, k, :1] + cells[:, k, 1:] * (1 + _X) / 2 for k in (0, 1))
        # A height goes as a square root beside an upright tangent.
        curved = self._is_curved[which, None]
        share = np.where(curved, np.sin(np.pi / 2 * across) ** 2, across)
        rate = np.where(curved, np.pi / 2 * np.sin(np.pi * across), 1) * self._width[which, None]
        x = self._left[which, None] + self._width[which, None] * share
        low, high = (self._heights(own[which], x) for own in (self._floor, self._ceiling))
        z = (x + 1j * low)[..., None] + 1j * (high - low)[..., None] * up[:, None]
        weights = ((high - low) * rate * _W * cells[:, :, 1].prod(axis=1)[:, None] / 4)[
            ..., None
        ] * _W
        return z - self._shift[which, None, None], weights

    @property
    def whole(self) -> tuple[Array, Array]:
        """Each trapezoid as one cell, or as cells that shrink towards its sides to a skin."""
        which, cells = np.arange(self.count), np.tile([0.0, 1.0], (self.count, 2, 1))
        if np.isinf(self._skin).all():
            return which, cells
        heights = np.ptp(self.rule(which, cells)[0].imag, axis=2).max(axis=1)
        parts = []
        for sizes in np.column_stack([self._width, heights]) / self._skin[:, None]:
            across, up = map(_graded, sizes)
            parts.append(np.array([[a, b] for a in across for b in up]))
        return np.repeat(which, list(map(len, parts))), np.concatenate(parts)


def integral(
    pieces: Trapezoids, integrand: Callable[[Array], Array], tol: float, least: float = 0.0
) -> tuple[Integral, Array, Array]:
    """Return the integral of rows of real values, and the points and weights of a rougher rule."""

    def sums(which: Array, cells: Array) -> tuple[Array, Array, Array, Array]:
        z, weights = pieces.rule(which, cells)
        terms = integrand(z.ravel()).reshape(-1, *z.shape) * weights
        scaled = terms / np.outer(_W, _W)
        tails = [
            np.abs(np.tensordot(scaled, _TOP_MODES, (k, 1))).sum(axis=(0, 2, 3)) for k in (2, 3)
        ]
        return (
            terms.sum(axis=(2, 3)),
            np.abs(terms).sum(axis=(2, 3)),
            tails[1] > tails[0],
            np.add(*tails),
        )

    which, cells = pieces.whole
    coarse, magnitudes, is_upright, _ = sums(which, cells)
    value, error, size = np.zeros((3, len(coarse)))
    changes = list[tuple[float, int]]()
    kept, spent, pending = [], 0, list[float]()
    scale = max(magnitudes.sum(axis=1).max(), least) or 1.0
    for remaining in range(_HALVINGS, -1, -1):
        rows, axis = np.arange(which.size), is_upright.astype(int)
        halves = np.repeat(cells[:, None], 2, axis=1)
        halves[rows, :, axis, 1] /= 2
        halves[rows, 1, axis, 0] += halves[rows, 1, axis, 1]
        halves, both = halves.reshape(-1, 2, 2), np.repeat(which, 2)
        fine, magnitudes, is_upright, tails = sums(both, halves)
        change = np.abs(fine[:, ::2] + fine[:, 1::2] - coarse)
        # One halving tells nothing of the other direction, whose top modes bound its error.
        unseen = (tails**2 / (magnitudes.sum(axis=0) + 1e-300)).reshape(-1, 2).sum(axis=1) / 100
        change = np.maximum(change, unseen * magnitudes.any(axis=1, keepdims=True))
        spent += both.size * _X.size**2
        rough = (change.max(axis=0) > tol * scale / 10) & (cells[:, :, 1].min(axis=1) > _SMALLEST)
        changes.append((change.sum(), which.size))
        before = changes[max(len(changes) - 5, 0)]  # halving does not calm what is only rounding
        is_noise = spent > _NOISY and change.sum() > before[0] / 8 and which.size > 10 * before[1]
        rough &= remaining > 0 and spent < _MOST_POINTS and not is_noise
        error = np.hypot(error, np.linalg.norm(change[:, ~rough], axis=1))
        kept.append((which[~rough], cells[~rough]))
        rough = np.repeat(rough, 2)
        value += fine[:, ~rough].sum(axis=1)
        size += magnitudes[:, ~rough].sum(axis=1)
        which, cells, coarse, is_upright = (
            both[rough],
            halves[rough],
            fine[:, rough],
            is_upright[rough],
        )
        pending.append(float(magnitudes[:, rough].sum()))
        if len(pending) > 40 and pending[-1] > _GROWTH * pending[-11] > 0:
            value = np.where(coarse.any(axis=1), np.copysign(np.inf, coarse.sum(axis=1)), value)
            break
        if not which.size:
            break
    z, weights = pieces.rule(*map(np.concatenate, zip(*kept)))
    return Integral(value, error, size), z.ravel(), weights.ravel()
