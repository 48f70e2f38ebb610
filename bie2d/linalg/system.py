"""What the solvers of this package ask of a matrix."""

from collections.abc import Sequence
from typing import Protocol

from ..support.inputs import Array


class LinearSystem(Protocol):
    """A square matrix, given by its entries and its product.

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

    def interactions(
        self, rows: Array, columns: Array, other_rows: Array, other_columns: Array
    ) -> tuple[Array, Array]:
        """Return what some neighbouring columns and rows have to do with the others.

        The others are given as masks. The rows of the first result span those of the block
        (other rows, columns), and the rows of the second those of the transpose of (rows, other
        columns).
        """


class Factorisation(Protocol):
    def solve(self, known: Array) -> Array:
        """Return the solution for a vector, or for each column of a matrix."""
