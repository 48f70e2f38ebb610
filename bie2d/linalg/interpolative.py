"""The interpolative decomposition: a few columns of a matrix, and the others in their terms."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np
import scipy.linalg

from ..support.inputs import EPS, Array
from .system import Interaction

# Down to the root of rounding, the Cholesky factor of the Gram matrix is the triangle of a pivoted
# QR, at a fifth of the cost.
BY_GRAM = 1e-7
_NOISE = 30 * EPS  # of the largest entry of a Gram matrix: smaller pivots are rounding
_STRONGEST = 4
_CACHED = 2**15  # entries


class Pivoted(NamedTuple):
    """The leading rows of a pivoted QR's triangle, one for each column that matters."""

    triangle: Array
    order: Array

    @property
    def rank(self) -> int:
        return len(self.triangle)

    def interpolation(self, kept: int) -> Array:
        """Return the later columns in terms of the first so many, which are at least the rank."""
        found = np.zeros((kept, self.order.size - kept), self.triangle.dtype)
        if self.rank and found.size:
            solve = scipy.linalg.get_blas_funcs("trsm", [self.triangle])
            found[: self.rank] = solve(1.0, self.triangle[:, : self.rank], self.triangle[:, kept:])
        return found


def decomposed(parts: Sequence[Interaction], count: int, dtype: type, accuracy: float) -> Pivoted:
    """Return the decomposition of stacked rows, whose entries are of size 1 or less."""
    if accuracy >= BY_GRAM:
        return _by_gram(parts, count, dtype, accuracy)
    matrix: Array = np.zeros((sum(len(part.block) for part in parts), count), dtype)
    start = 0
    for columns, block in parts:
        matrix[start : start + len(block), columns] = block
        start += len(block)
    triangle, order = pivoted(matrix)
    sizes = np.abs(np.diagonal(triangle))
    rank = np.count_nonzero(sizes > accuracy * min(sizes.max(initial=0), 1.0))
    return Pivoted(triangle[:rank], order)


def _by_gram(parts: Sequence[Interaction], count: int, dtype: type, accuracy: float) -> Pivoted:
    gram: Array = np.zeros((count, count), dtype)
    for columns, block in parts:
        own = _gram(_balanced(block))
        if columns.size == count and (np.diff(columns) == 1).all():
            gram += own
        else:
            gram[np.ix_(columns, columns)] += own
    largest = float(gram.diagonal().real.max())
    least = max(accuracy**2 * min(largest, 1.0), _NOISE * largest)
    if not least:
        return Pivoted(gram[:0], np.arange(count))
    factor = scipy.linalg.get_lapack_funcs("pstrf", [gram])
    lower, order, rank, _ = factor(gram.T, tol=least, lower=True, overwrite_a=True)
    return Pivoted(lower.T[:rank], order.astype(int) - 1)


def _gram(block: Array) -> Array:
    """NumPy halves the work of a symmetric product, but not of a Hermitian one."""
    if not np.iscomplexobj(block):
        return block.T @ block
    parts = np.ascontiguousarray(block).view(float)
    pairs = parts.T @ parts
    return pairs[::2, ::2] + pairs[1::2, 1::2] + 1j * (pairs[::2, 1::2] - pairs[1::2, ::2])


def _balanced(block: Array) -> Array:
    """Scale down a block's few strongest combinations of rows, whose rounding would hide the rest.

    They are a logarithm's constant, for one. The skeleton spans them whatever their weight.
    """
    if len(block) <= _STRONGEST:
        return block
    basis = np.linalg.qr(block @ _probes(block.shape[1]))[0]
    along = basis.conj().T @ block
    excess = 1 - 1 / np.maximum(np.abs(along).max(axis=1, keepdims=True), 1)
    if not excess.any():
        return block
    along *= excess
    # The product takes the block's layout, and a few of its rows at a time stay in the cache.
    rows, left, right = (
        (block, basis, along) if block.flags.c_contiguous else (block.T, along.T, basis.T)
    )
    count = _CACHED // rows.shape[1] + 1
    for start in range(0, len(rows), count):
        rows[start : start + count] -= left[start : start + count] @ right
    return block


@lru_cache(256)
def _probes(count: int) -> Array:
    return np.random.default_rng(0).normal(size=(count, _STRONGEST))


def pivoted(matrix: Array) -> Pivoted:
    """Return the whole triangle. A plain QR first makes that of a tall matrix cheap."""
    count = matrix.shape[1]
    if not len(matrix):
        return Pivoted(matrix, np.arange(count))
    if len(matrix) > 1.5 * count:
        blocked = scipy.linalg.get_lapack_funcs("geqrt", [matrix])
        matrix = np.triu(blocked(min(32, count), matrix)[0][:count])
    triangle, order = scipy.linalg.qr(matrix, mode="r", pivoting=True, check_finite=False)
    return Pivoted(triangle[:count], order.astype(int))
