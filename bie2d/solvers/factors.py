"""An LU factorisation that takes no copy, leaves room for Ctrl-C, and can be shared by threads."""

import scipy.linalg

from ..support.inputs import Array
from ..support.threads import interruptibly


class Factors:
    """The factors of a contiguous matrix, which they overwrite. A singular one solves to NaN."""

    def __init__(self, matrix: Array) -> None:
        self._transposed = not matrix.flags.f_contiguous
        columns = matrix.T if self._transposed else matrix
        factor = scipy.linalg.lapack.dgetrf
        self._lu, self._pivots, _ = interruptibly(lambda: factor(columns, overwrite_a=True))

    def solve(self, known: Array) -> Array:
        # SciPy shifts the pivots in place while it works, so each call needs its own.
        factors = self._lu, self._pivots.copy()
        return scipy.linalg.lu_solve(factors, known, int(self._transposed), check_finite=False)
