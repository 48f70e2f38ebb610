"""A linear system with its factors."""

from functools import cached_property

import numpy as np

from ...linalg.interpolative import BY_GRAM
from ...linalg.skeletons import HUGE, SINGLE
from ...linalg.solving import factorised
from ...linalg.system import Factorisation
from .border import Border
from .faces import BAND_SPARE
from .identities import Identities
from .matrix import Matrix
from .system import System
from .unknowns import Unknowns

_SUM_SHARE = 1e-5  # of the tolerance: the accuracy of the multipole sums
_BEST_SUMS = 2e-15
# Refinement against the true product makes up for compression, so that can be looser than the
# tolerance. It is loosest where factors cost far more than products.
_COMPRESSION_SHARE, _LOOSE, _LOOSEST, _LARGE = 10, 1e-6, 1e-5, 10_000
_TIGHTEST = 1e-11  # for a matrix so ill-conditioned that refinement fails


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
        loosest = _LOOSEST if unknowns.size > _LARGE else _LOOSE
        tightest = SINGLE if unknowns.size > HUGE else BY_GRAM
        self._compression = min(max(_COMPRESSION_SHARE * tol, tightest), loosest)

    @cached_property
    def factors(self) -> Factorisation:
        return factorised(Matrix(self.system), self._compression, self._workers, self._progress)

    def tighten(self) -> bool:
        """Take less compression from now on. Return whether there was any to give up."""
        if self.factors.accuracy <= _TIGHTEST:
            return False
        del self.factors
        helps = self._compression > (BY_GRAM if self.system.size > HUGE else 10 * BY_GRAM)
        self._compression = BY_GRAM if helps else _TIGHTEST
        return True

    def release(self) -> None:
        """Free the factors and weights. They are made again if they are needed."""
        for name in "factors", "between":
            vars(self).pop(name, None)
        self.system.identities.release()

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
