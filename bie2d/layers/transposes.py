"""A field as a real-linear function of an unknown density, kept as its transpose.

Running a kernel's formula on these, in place of arrays, gives the kernel's matrix at the cost
of a few FFTs for each row.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..support.inputs import Array

Pulled = tuple[Any, Any]  # each an array, or None for zero


class Linear:
    """`pull(rows)` gives A and B such that rows @ field = A @ density + B @ conj(density)."""

    def __init__(self, pull: Callable[[Array], Pulled], size: int) -> None:
        self.pull, self._size = pull, size

    @classmethod
    def unknown(cls, size: int) -> "Linear":
        """Return the density itself, on a grid of this size."""
        return cls(lambda rows: (rows, None), size)

    def mapped(self, transpose: Callable[[Array], Array]) -> "Linear":
        """Return a linear map of the field, given the map's action on rows."""
        return Linear(lambda rows: self.pull(transpose(rows)), self._size)

    def summed(self, weight: float) -> "Linear":
        """Return the weighted sum, which takes rows of any length and sums them."""
        spread = np.full(self._size, weight)

        def pull(rows: Array) -> Pulled:
            total = rows.sum(axis=-1, keepdims=True)
            a, b = (None if part is None else total * part for part in self.pull(spread[None]))
            return a, b

        return Linear(pull, self._size)

    def conjugate(self) -> "Linear":
        def pull(rows: Array) -> Pulled:
            a, b = (None if part is None else part.conj() for part in self.pull(rows.conj()))
            return b, a

        return Linear(pull, self._size)

    def __add__(self, other: Any) -> "Linear":
        if not isinstance(other, Linear):  # an absent layer
            return self

        def pull(rows: Array) -> Pulled:
            pairs = zip(self.pull(rows), other.pull(rows))
            a, b = (p if q is None else q if p is None else p + q for p, q in pairs)
            return a, b

        return Linear(pull, self._size)

    def __sub__(self, other: Any) -> "Linear":
        return self + -other

    def __rsub__(self, other: Any) -> "Linear":
        return -self + other

    def __mul__(self, factor: float | Array) -> "Linear":
        return self.mapped(lambda rows: rows * factor)

    def __truediv__(self, divisor: Any) -> "Linear":
        return self * (1 / divisor)

    def __neg__(self) -> "Linear":
        return self * -1.0

    __radd__, __rmul__ = __add__, __mul__

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any) -> "Linear":
        if ufunc is np.conjugate:
            return self.conjugate()
        if ufunc is np.subtract:
            return self - inputs[1] if inputs[0] is self else -self + inputs[0]
        other = inputs[0] if inputs[1] is self else inputs[1]
        return {np.add: self.__add__, np.multiply: self.__mul__}[ufunc](other)
