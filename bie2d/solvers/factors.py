"""An LU factorisation that takes no copy, leaves room for Ctrl-C, and can be shared by threads."""

from functools import partial

import scipy.linalg

from ..support.inputs import Array
from ..support.threads import interruptibly

_BRIEF = 2000  # rows, which are factored before anyone would interrupt


class Factors:
    """The factors of a contiguous matrix, which they overwrite. A singular one solves to NaN."""

    def __init__(self, matrix: Array) -> None:
        self._transposed = not matrix.flags.f_contiguous
        columns = matrix.T if self._transposed else matrix
        factor = partial(scipy.linalg.lapack.dgetrf, columns, overwrite_a=True)
        self._lu, self._pivots, _ = factor() if len(matrix) < _BRIEF else interruptibly(factor)

    def solve(self, known: Array) -> Array:
        # SciPy shifts the pivots in place while it works, so each call needs its own.
        factors = self._lu, self._pivots.copy()
        return scipy.linalg.lu_solve(factors, known, int(self._transposed), check_finite=False)
