"""Names for the plain values that public calls take. `bie2d.typing` describes them."""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeAlias

from numpy.typing import ArrayLike

from .inputs import Array

Point: TypeAlias = complex | Sequence[float] | Array
Points: TypeAlias = ArrayLike | Sequence[Point]
Values: TypeAlias = ArrayLike | tuple[ArrayLike, ArrayLike]
Periods: TypeAlias = Sequence[Point] | Array
Extent: TypeAlias = Sequence[float] | Array


class Position(Protocol):
    """The argument `p` of a function of position: arrays `x`, `y` and z = x + iy."""

    @property
    def x(self) -> Array: ...
    @property
    def y(self) -> Array: ...
    @property
    def z(self) -> Array: ...


Place: TypeAlias = str | int | tuple[int, int] | Callable[[Position], ArrayLike]
Names: TypeAlias = str | Sequence[str | None]
Columns: TypeAlias = str | Sequence[str | int]
