"""A fast direct solver: recursive skeletonisation, after Martinsson and Rokhlin, and Ho and Ying.

The rest of the matrix sees a box of neighbouring unknowns through a few of them, its skeleton.
The other rows and columns of the box are then local, and are eliminated. Skeletons of two boxes
make the next box.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from ..support.inputs import Array
from ..support.threads import Advance, quiet_blas, run
from .frontal import Dense
from .interpolative import decomposed, pivoted
from .system import LinearSystem

_LEAF_SIZE = 400  # at most; smaller leaves are mostly skeleton, and cost more calls
_WEAK = 3e-3  # a pivot, where entries are of size 1
HUGE, SINGLE = 50_000, 1e-6  # unknowns and an accuracy, from which most factors take half the bytes
_VAST, _ROUGH = 100_000, 5e-6  # the same for all of them, which may cost steps of refinement
_WORTHWHILE = 0.9  # a skeleton with more than this share of its box saves nothing


class _Box(NamedTuple):
    """Rows and columns that are still active, with their own block as elimination left it."""

    rows: Array
    columns: Array
    block: Array


class _Step(NamedTuple):
    """Arrays of rows and columns have the skeleton first."""

    rows: Array
    columns: Array
    of_rows: Array  # each redundant row, in terms of the skeleton's
    of_columns: Array
    factors: Dense
    lower: Array
    upper: Array

    def halved(self, wholly: bool) -> "_Step":
        """Return it in single precision. Unless `wholly`, the blocks that may be large stay."""
        kind = np.complex64 if np.iscomplexobj(self.lower) else np.float32
        names = ["of_rows", "of_columns"] + ["lower", "upper"] * wholly
        self.factors.round_to(kind)
        return self._replace(**{name: getattr(self, name).astype(kind) for name in names})


class Skeletons:
    """Approximate factors of a system, to a relative `accuracy` in its entries."""

    def __init__(
        self, system: LinearSystem, accuracy: float, workers: int, advance: Advance
    ) -> None:
        self._system, self._dtype = system, system.dtype
        self.accuracy = accuracy
        self._halves = accuracy >= SINGLE and system.size > HUGE
        self._wholly = accuracy >= _ROUGH and system.size > _VAST
        self._steps: list[_Step] = []
        self._active = np.ones((2, system.size), bool)
        # A box's block is made only when its turn comes, so that few are whole at one time.
        boxes = [partial(self._leaf, own) for own in _leaves(system.points)]
        with quiet_blas:
            while len(boxes) > 2:
                found = run(lambda made: self._compressed(made()), boxes, workers)
                for box, step in found:
                    if step:
                        self._steps.append(step)
                        self._active[0, step.rows[box.rows.size :]] = False
                        self._active[1, step.columns[box.rows.size :]] = False
                        advance(step.rows.size - box.rows.size)
                boxes = [partial(self._merged, a[0], b[0]) for a, b in zip(found[::2], found[1::2])]
            last = run(lambda made: made(), boxes, workers)
        root = self._leaf(np.arange(system.size - system.border, system.size))
        for box in last:
            root = self._merged(root, box)
        self._root = Dense(root.block, workers), root.rows, root.columns
        del self._system, self._active

    def _leaf(self, own: Array) -> _Box:
        return _Box(own, own, self._system.entries(own, own))

    def _merged(self, first: _Box, second: _Box) -> _Box:
        upper = self._system.entries(first.rows, second.columns)
        lower = self._system.entries(second.rows, first.columns)
        block = np.block([[first.block, upper], [lower, second.block]])
        return _Box(
            np.append(first.rows, second.rows), np.append(first.columns, second.columns), block
        )

    def _compressed(self, box: _Box) -> tuple[_Box, _Step | None]:
        system, size = self._system, box.rows.size
        others = self._active.copy()
        others[0, box.rows] = others[1, box.columns] = False
        by_column, by_row = (
            decomposed(seen(own, mask, self.accuracy), size, self._dtype, self.accuracy)
            for seen, own, mask in (
                (system.seen_by_rows, box.columns, others[0]),
                (system.seen_by_columns, box.rows, others[1]),
            )
        )
        rank = max(by_column.rank, by_row.rank, 1)
        if rank > _WORTHWHILE * size:
            return box, None
        row_order, of_rows = by_row.order, by_row.interpolation(rank).T
        column_order = by_column.order
        of_columns = by_column.interpolation(rank)
        block = _decoupled(_permuted(box.block, row_order, column_order), of_rows, of_columns)
        factors = Dense(block[rank:, rank:].copy())
        if factors.least_pivot < _WEAK:
            # The redundant rows and columns are of different regions, so some of each must stay.
            down, across, more = _weak_first(block[rank:, rank:])
            if rank + more == box.rows.size:
                return box, None
            row_order[rank:] = row_order[rank + down]
            column_order[rank:] = column_order[rank + across]
            of_rows = np.pad(of_rows[down[more:]], ((0, 0), (0, more)))
            of_columns = np.pad(of_columns[:, across[more:]], ((0, more), (0, 0)))
            block = _decoupled(_permuted(box.block, row_order, column_order), of_rows, of_columns)
            rank = rank + more
            factors = Dense(block[rank:, rank:].copy())
        lower = block[:rank, rank:].copy()
        upper = factors.solve(block[rank:, :rank])
        rows, columns = box.rows[row_order], box.columns[column_order]
        kept = _Box(rows[:rank], columns[:rank], block[:rank, :rank] - lower @ upper)
        step = _Step(rows, columns, of_rows, of_columns, factors, lower, upper)
        return kept, step.halved(self._wholly) if self._halves else step

    def solve(self, known: Array) -> Array:
        known = known.astype(np.result_type(known, self._dtype))
        solution = np.zeros_like(known)
        for step in self._steps:
            kept, redundant = np.split(step.rows, [len(step.lower)])
            local = step.factors.solve(known[redundant] - step.of_rows @ known[kept])
            known[kept] -= step.lower @ local
            solution[step.columns[kept.size :]] = local
        root, rows, columns = self._root
        solution[columns] = root.solve(known[rows])
        for step in reversed(self._steps):
            kept, redundant = np.split(step.columns, [len(step.lower)])
            solution[redundant] -= step.upper @ solution[kept]
            solution[kept] -= step.of_columns @ solution[redundant]
        return solution


def _permuted(block: Array, rows: Array, columns: Array) -> Array:
    return block.take(rows, axis=0).take(columns, axis=1)


def _decoupled(block: Array, of_rows: Array, of_columns: Array) -> Array:
    """Take from the redundant rows and columns what the skeleton stands for."""
    rank = len(of_columns)
    block[rank:] -= of_rows @ block[:rank]
    block[:, rank:] -= block[:, :rank] @ of_columns
    return block


def _weak_first(block: Array) -> tuple[Array, Array, int]:
    """Return orders of the rows and columns, and after how many the rest is well conditioned."""
    triangle, across = pivoted(block)
    strong = int(np.count_nonzero(np.abs(np.diagonal(triangle)) > _WEAK))
    down = pivoted(block[:, across[:strong]].T)[1]
    return down[::-1], across[::-1], len(block) - strong


def _leaves(points: Array) -> list[Array]:
    """Return the leaves of a complete binary tree, cut across the longer side near the median."""
    boxes = [np.arange(points.size)]
    while points.size > _LEAF_SIZE * len(boxes):
        boxes = [half for box in boxes for half in _halves(points, box)]
    return boxes


def _halves(points: Array, box: Array) -> list[Array]:
    """Cut at the widest gap about the median, so that the nodes about a vertex stay together."""
    z = points[box]
    along = z.real if np.ptp(z.real) > np.ptp(z.imag) else z.imag
    order = np.argsort(along, kind="stable")
    low = max(int(0.42 * box.size), 1)
    high = int(0.58 * box.size) + 1
    cut = low + int(np.diff(along[order[low - 1 : high]]).argmax())
    return [box[order[:cut]], box[order[cut:]]]
