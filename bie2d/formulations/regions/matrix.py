"""The entries of the linear system by their indices, as `linalg.system.LinearSystem` has them."""

from collections.abc import Iterator, Sequence
from functools import partial

import numpy as np

from ...linalg.system import Interaction
from ...support.inputs import Array
from ...support.threads import run
from .blocks import Block
from .system import System


class Matrix:
    """It holds all corrected entries, so it is dropped once it is factored."""

    def __init__(self, system: System) -> None:
        faces, unknowns, identities = system.faces, system.unknowns, system.identities
        self.size = system.size
        self.border = system.size - unknowns.size
        self.dtype: type = complex if unknowns.is_complex else float
        identities.keeps_weights, unknowns.ties  # noqa: B018  # found before threads ask
        block_of = partial(Block, faces, unknowns, identities)
        self._blocks = run(block_of, range(len(faces.equations)), identities.outer_workers)
        self.points = np.zeros(unknowns.size, complex)
        self.points[unknowns.row] = faces.all.z
        # Each row is in one block. A column is in up to two, or twice in one.
        self._row_block, self._row_place = np.full((2, self.size), -1)
        self._column_block, self._column_place = np.full((2, 2, self.size), -1)
        blocks = []
        for region, block in enumerate(self._blocks):
            self._row_block[block.row_numbers] = region
            self._row_place[block.row_numbers] = np.arange(block.row_numbers.size)
            numbers, first = np.unique(block.column_numbers, return_index=True)
            blocks.append((np.sort(block.row_numbers), numbers))
            again = np.delete(np.arange(block.column_numbers.size), first)
            for own, places in (numbers, first), (block.column_numbers[again], again):
                turn = (self._column_block[0, own] >= 0).astype(int)
                self._column_block[turn, own] = region
                self._column_place[turn, own] = places
        self.blocks: Sequence[tuple[Array, Array]] = blocks
        self._border_columns, self._border_rows = system.bordering()

    def _rows_by_block(self, rows: Array) -> Iterator[tuple[int, Array, Array]]:
        """Yield each block with the positions of its rows among those given, and within itself."""
        regions = self._row_block[rows]
        for region in set(regions.tolist()) - {-1}:
            down = np.flatnonzero(regions == region)
            yield region, down, self._row_place[rows[down]]

    def _columns_in(self, region: int, columns: Array) -> tuple[Array, Array]:
        """Return the positions of a block's columns among those given, and within the block."""
        across, turn = np.nonzero((self._column_block[:, columns] == region).T)
        return across, self._column_place[turn, columns[across]]

    def entries(self, rows: Array, columns: Array, workers: int = 1) -> Array:
        found: Array = np.zeros((rows.size, columns.size), self.dtype)
        for region, down, own_rows in self._rows_by_block(rows):
            across, own_columns = self._columns_in(region, columns)
            if not across.size:
                continue
            block = self._blocks[region].entries(own_rows, own_columns, workers)
            across, block = _folded(across, block)
            if block.shape == found.shape:
                return block
            if across[-1] == across.size - 1:
                found[down, : across.size] = block
            else:
                found[np.ix_(down, across)] = block
        inner = self.size - self.border
        if (across := np.flatnonzero(columns >= inner)).size:
            found[:, across] = self._border_columns[np.ix_(columns[across] - inner, rows)].T
        if (down := np.flatnonzero(rows >= inner)).size:
            found[down] = self._border_rows[np.ix_(rows[down] - inner, columns)]
        return found

    def seen_by_rows(self, columns: Array, others: Array, accuracy: float) -> list[Interaction]:
        found = _in_border(self._border_rows, columns)
        for region in set(self._column_block[:, columns].ravel().tolist()) - {-1}:
            across, own = self._columns_in(region, columns)
            parts = self._blocks[region].seen_by_rows(own, others, accuracy)
            found.append(_folded(across, np.concatenate(parts)))
        return found

    def seen_by_columns(self, rows: Array, others: Array, accuracy: float) -> list[Interaction]:
        found = _in_border(self._border_columns, rows)
        for region, down, own in self._rows_by_block(rows):
            parts = self._blocks[region].seen_by_columns(own, others, accuracy)
            found.append(Interaction(down, np.concatenate([part.T for part in parts], axis=1).T))
        return found


def _in_border(border: Array, chosen: Array) -> list[Interaction]:
    block = border[:, chosen]
    block = block[block.any(axis=1)]
    return [Interaction(np.arange(chosen.size), block)] if block.size else []


def _folded(across: Array, block: Array) -> Interaction:
    """Add up the columns of a block that stand for one unknown, seen from both sides of an edge."""
    if np.diff(across).all():
        return Interaction(across, block)
    across, first = np.unique(across, return_index=True)
    return Interaction(across, np.add.reduceat(block, first, axis=1))
