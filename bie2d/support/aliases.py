"""Names for the plain values that public calls take. `bie2d.typing` describes them."""

from collections.abc import Sequence
from typing import TypeAlias

from numpy.typing import ArrayLike

from .inputs import Array

Point: TypeAlias = complex | Sequence[float] | Array
Points: TypeAlias = ArrayLike | Sequence[Point]
Values: TypeAlias = ArrayLike | tuple[ArrayLike, ArrayLike]
Periods: TypeAlias = Sequence[Point] | Array
Extent: TypeAlias = Sequence[float] | Array
Place: TypeAlias = str | int | tuple[int, int]
Names: TypeAlias = str | Sequence[str | None]
Columns: TypeAlias = str | Sequence[str | int]
