"""The plain sum of what Helmholtz's kernel adds to Laplace's, by a fast multipole method.

Neighbouring boxes of a quadtree are split together until they hold few pairs, which are summed
directly. The others interact through the series for k, less those for 0. Boxes of one level share
their matrices, so each kind of move is one product.
"""

from typing import NamedTuple

import numpy as np

from ..support.inputs import Array
from ..support.threads import quiet_blas, run
from .entries import Columns, Rows
from .wave_series import Level, Points
from .waves import ADDED, Wave, entries_of, over_runs

_DEPTH = 24  # levels; what rounding hides at the deepest is summed directly
_FEW_PAIRS = 5000  # in two boxes: splitting them would cost more than it saves
_FARTHEST = 600.0  # of k times the distance from the nodes
_DIRECT = 1200  # pairs for each point, up to which no series pays
_ACCURACY = 1e-12  # of the series, at the corners of the nearest boxes; sums reach 1e-14
_DECAYED = 38.0  # e-folds across a box, beyond which Helmholtz's kernel is 0
_CORNERS = np.array([0, 1, 1j, 1 + 1j])


class _Boxes(NamedTuple):
    """The boxes of one level, with their runs of sorted points."""

    code: Array
    place: Array  # of the lower left corner, in sides
    start: Array
    end: Array
    parent: Array

    def only(self, chosen: Array) -> "_Boxes":
        return _Boxes(*(field[chosen] for field in self))


class _Tree:
    """Points in Morton's order, and the boxes that take part, level by level."""

    def __init__(self, z: Array, corner: complex, side: float) -> None:
        places = (z - corner) * (2**_DEPTH / side)
        codes = _spread(places.real) + 2 * _spread(places.imag)
        self.order = np.argsort(codes)
        self._codes = codes[self.order]
        zero = np.zeros(1, np.int64)
        self.levels = [_Boxes(zero, zero + 0j, zero, zero + z.size, zero)]

    def split(self, chosen: Array) -> Array:
        """Add the children of some boxes. Return their numbers, four to a box; -1 for none."""
        boxes = self.levels[-1]
        parents, which = np.unique(chosen, return_inverse=True)
        codes = 4 * boxes.code[parents, None] + np.arange(5)
        bounds = np.searchsorted(self._codes, codes << 2 * (_DEPTH - len(self.levels)))
        places = 2 * boxes.place[parents, None] + _CORNERS
        fields = codes[:, :4], places, bounds[:, :4], bounds[:, 1:], np.repeat(parents, 4)
        children = _Boxes(*(field.ravel() for field in fields))
        held = children.end > children.start
        self.levels.append(children.only(held))
        return np.where(held, np.cumsum(held) - 1, -1).reshape(-1, 4)[which]

    def in_leaves(self, level: int) -> tuple[Array, Array]:
        """Return the points in those boxes of a level that are not split, and the box of each."""
        boxes = self.levels[level]
        counts = boxes.end - boxes.start
        if level + 1 < len(self.levels):
            counts[self.levels[level + 1].parent] = 0
        box = np.repeat(np.arange(counts.size), counts)
        return np.arange(box.size) + (boxes.end - np.cumsum(counts))[box], box


def _spread(x: Array) -> Array:
    """Return whole parts with a zero before each of their bits."""
    bits = x.astype(np.int64)
    masks = 0x0000FFFF0000FFFF, 0x00FF00FF00FF00FF, 0x0F0F0F0F0F0F0F0F, 0x3333333333333333
    for shift, mask in zip((16, 8, 4, 2, 1), (*masks, 0x5555555555555555)):
        bits = (bits | bits << shift) & mask
    return bits


class WavePlan:
    """The interactions of some targets and nodes, for any densities."""

    def __init__(self, x: Array, z: Array) -> None:
        every = np.append(x, z)
        self._corner = complex(every.real.min(), every.imag.min())
        self._side = 1.0001 * float(max(np.ptp(every.real), np.ptp(every.imag))) or 1.0
        self._targets = targets = _Tree(x, self._corner, self._side)
        self._nodes = nodes = _Tree(z, self._corner, self._side)
        here = there = np.zeros(1, int)
        self._far, runs = [(here[:0], there[:0])], []
        while True:
            first = targets.levels[-1].only(here)
            second = nodes.levels[-1].only(there)
            few = (first.end - first.start) * (second.end - second.start) <= _FEW_PAIRS
            few |= len(self._far) > _DEPTH
            runs.append(np.column_stack([first.start, first.end, second.start, second.end])[few])
            if few.all():
                break
            here = np.repeat(targets.split(here[~few]), 4, axis=1).ravel()
            there = np.tile(nodes.split(there[~few]), 4).ravel()
            here, there = (each[(here >= 0) & (there >= 0)] for each in (here, there))
            far = np.abs(targets.levels[-1].place[here] - nodes.levels[-1].place[there]) > 1.5
            self._far.append((here[far], there[far]))
            here, there = here[~far], there[~far]
        self._runs = np.concatenate(runs)

    def summed(self, rows: Rows, columns: Columns, wave: Wave, workers: int) -> Array:
        """Return the sums by rows."""
        rows = rows.only(self._targets.order)
        columns = columns.only(self._nodes.order)
        sums = over_runs(rows, columns, self._runs, wave, ADDED, workers=workers)
        with quiet_blas:
            whole, static = run(
                lambda k: self._by_series(rows, columns, wave._replace(k=k)), [wave.k, 0], workers
            )
        found = np.empty_like(sums)
        found[self._targets.order] = sums + (whole - static)
        return found

    def _centres(self, boxes: _Boxes, level: int) -> Array:
        return (boxes.place + 0.5 + 0.5j) * (self._side / 2**level)

    def _by_series(self, rows: Rows, columns: Columns, wave: Wave) -> Array:
        sides = self._side / 2.0 ** np.arange(len(self._far))
        felt = [here.size and wave.k.imag * a < _DECAYED for (here, _), a in zip(self._far, sides)]
        levels = {
            level: Level(wave.k, sides[level], wave.unit, _ACCURACY)
            for level in range(int(np.argmax([*felt, 1])), len(felt))
        }
        found = np.zeros(rows.z.size, complex)
        sums = self._upwards(columns, levels)
        above = None
        for level, series in levels.items():
            boxes, (here, there) = self._targets.levels[level], self._far[level]
            own = np.zeros((boxes.code.size, 2 * series.top + 1), complex)
            for corner in range(0 if above is None else 4):
                chosen = np.flatnonzero(boxes.code % 4 == corner)
                offset = (_CORNERS[corner] - 0.5 - 0.5j) * sides[level]
                move = levels[level - 1].from_child(series, offset)
                own[chosen] = above[boxes.parent[chosen]] @ move  # type: ignore[index]
            offsets = boxes.place[here] - self._nodes.levels[level].place[there]
            for offset in np.unique(offsets).tolist():
                chosen = np.flatnonzero(offsets == offset)
                own[here[chosen]] += sums[level][there[chosen]] @ series.across(
                    offset * sides[level]
                )
            at, box = self._targets.in_leaves(level)
            away = ((rows.z[at] - self._corner) - self._centres(boxes, level)[box]) + rows.rest[at]
            value, slope = (np.full(at.size, complex(each)) for each in wave[2:])
            found[at] = series.evaluate(Points(away, value, slope, rows.normal[at] + 0j), box, own)
            above = own
        return found

    def _upwards(self, columns: Columns, levels: dict[int, Level]) -> dict[int, Array]:
        """Return the sums of all source boxes, by level."""
        sums: dict[int, Array] = {}
        for level, series in reversed(levels.items()):
            boxes = self._nodes.levels[level]
            at, box = self._nodes.in_leaves(level)
            sums[level] = own = np.zeros((boxes.code.size, 2 * series.top + 1), complex)
            z, rest, step, f, g = (each + 0j for each in columns.only(at))
            away = (self._centres(boxes, level)[box] - (z - self._corner)) - rest
            series.gather(Points(away, g, f, -1j * step), box, own)
            for corner in range(4) if level + 1 in levels else ():
                children = self._nodes.levels[level + 1]
                chosen = np.flatnonzero(children.code % 4 == corner)
                offset = (0.5 + 0.5j - _CORNERS[corner]) * self._side / 2 ** (level + 1)
                move = series.from_child(levels[level + 1], offset)
                own[children.parent[chosen]] += sums[level + 1][chosen] @ move.T
        return sums


def series_pay(targets: int, nodes: int) -> bool:
    return targets * nodes > _DIRECT * (targets + nodes)


def added_sums(rows: Rows, columns: Columns, wave: Wave, workers: int = 1) -> Array:
    """Return the plain sums by rows of what a wavenumber adds, in the cheaper way."""
    z, found = columns.z, np.zeros(rows.z.size, complex)
    middle = complex(z.real.min() + z.real.max(), z.imag.min() + z.imag.max()) / 2
    # Series for a box of very many wavelengths would cost more than its few targets.
    reach = 2 * np.abs(z - middle).max() + _FARTHEST / abs(wave.k)
    close = np.abs(rows.z - middle) < reach
    close &= series_pay(int(close.sum()), z.size)
    if close.any():
        own = rows.only(close)
        found[close] = WavePlan(own.z, z).summed(own, columns, wave, workers)
    if not close.all():
        own = rows.only(~close)
        found[~close] = entries_of(own, columns, wave, ADDED, summed=True, workers=workers)
    return found
