"""What the solvers of this package ask of a matrix."""

from collections.abc import Sequence
from typing import NamedTuple, Protocol

from ..support.inputs import Array


class Interaction(NamedTuple):
    """Rows of a matrix that are zero outside some distinct `columns`."""

    columns: Array
    block: Array


class LinearSystem(Protocol):
    """A square matrix, given by its entries.

    The last `border` rows and columns may be dense. The others fall into `blocks`: each row is in
    one, and is zero outside that block's columns and the border.
    """

    size: int
    border: int
    dtype: type
    blocks: Sequence[tuple[Array, Array]]  # rows and columns, in increasing order
    points: Array  # where each row and column before the border is, as a complex number

    def entries(self, rows: Array, columns: Array, workers: int = 1) -> Array:
        """Return any block of entries."""

    def seen_by_rows(self, columns: Array, others: Array, accuracy: float) -> list[Interaction]:
        """Return rows that span the block of some neighbouring columns, and a mask of rows."""

    def seen_by_columns(self, rows: Array, others: Array, accuracy: float) -> list[Interaction]:
        """Return the same for the transpose."""


class Factorisation(Protocol):
    accuracy: float  # of the entries that the factors stand for; 0 if they are exact

    def solve(self, known: Array) -> Array:
        """Return the solution for a vector, or for each column of a matrix."""
