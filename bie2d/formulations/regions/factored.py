"""A linear system with its factors."""

from functools import cached_property

import numpy as np

from ...linalg.interpolative import BY_GRAM
from ...linalg.solving import factorised
from .border import Border
from .faces import BAND_SPARE
from .identities import Identities
from .matrix import Matrix
from .system import System
from .unknowns import Unknowns

_SUM_SHARE = 1e-5  # of the tolerance: the accuracy of the multipole sums
_BEST_SUMS = 2e-15
_TIGHT_COMPRESSION = 1e-11  # for a matrix so ill-conditioned that the usual one does not converge


class Factored:
    """It serves any problem that has the same unknowns and border."""

    def __init__(
        self, unknowns: Unknowns, border: Border, tol: float, workers: int, progress: bool | None
    ) -> None:
        self.faces = faces = unknowns.faces
        self._workers = workers
        self._progress = progress
        of_rule = np.exp(-2 * np.pi * (faces.band - BAND_SPARE))
        self._accuracy = max(_SUM_SHARE * min(tol, of_rule), _BEST_SUMS)
        self.system = System(unknowns, border, Identities(faces, False, workers, self._accuracy))
        self.factors = factorised(Matrix(self.system), BY_GRAM, workers, progress)

    def tighten(self) -> bool:
        """Factor again with less compression. Return whether there was any to give up."""
        if self.factors.accuracy <= _TIGHT_COMPRESSION:
            return False
        del self.factors
        matrix = Matrix(self.system)
        self.factors = factorised(matrix, _TIGHT_COMPRESSION, self._workers, self._progress)
        return True

    @cached_property
    def between(self) -> Identities:
        return Identities(self.faces, True, self._workers, self._accuracy)

    def serves(self, unknowns: Unknowns, border: Border) -> bool:
        old, before = self.system.unknowns, self.system.border
        return (
            old.is_complex == unknowns.is_complex
            and np.array_equal(old.of_value, unknowns.of_value)
            and np.array_equal(old.of_density, unknowns.of_density)
            and [body.faces for body in before.bodies] == [body.faces for body in border.bodies]
            and (before.far, before.size) == (border.far, border.size)
        )
