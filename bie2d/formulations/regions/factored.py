"""A linear system with its factors."""

from functools import cached_property

import numpy as np

from ...linalg.interpolative import BY_GRAM
from ...linalg.skeletons import HUGE, SINGLE
from ...linalg.solving import factorised
from ...linalg.system import Factorisation
from ...support.inputs import EPS, Array
from .border import Border
from .identities import Identities
from .matrix import Matrix
from .system import System
from .unknowns import Unknowns

# Refinement against the true product makes up for compression, so that can be looser than the
# tolerance. It is loosest where factors cost far more than products.
_COMPRESSION_SHARE, _LOOSE, _LOOSEST, _LARGE = 10, 1e-6, 1e-5, 10_000
_TIGHTEST = 1e-11  # for a matrix so ill-conditioned that refinement fails


_ROUNDING = 100 * EPS  # of exact factors
_NEAR = 0.1  # a gain times the factors' error, from which that error may be what limits the gain
_CONTRACTS = 0.7  # of an error: the most that a step of refinement may leave


class Factored:
    """It serves any problem that has the same unknowns and border."""

    def __init__(
        self, unknowns: Unknowns, border: Border, tol: float, workers: int, progress: bool | None
    ) -> None:
        self.faces = faces = unknowns.faces
        self._workers = workers
        self._progress = progress
        self.system = System(unknowns, border, Identities(faces, workers))
        loosest = _LOOSEST if unknowns.size > _LARGE else _LOOSE
        tightest = SINGLE if unknowns.size > HUGE else BY_GRAM
        self._compression = min(max(_COMPRESSION_SHARE * tol, tightest), loosest)

    @cached_property
    def factors(self) -> Factorisation:
        return factorised(Matrix(self.system), self._compression, self._workers, self._progress)

    @cached_property
    def _softest(self) -> Array:
        """The response to a random load of size 1, in which the softest modes stand out."""
        load = np.random.default_rng(0).uniform(0, 1, self.system.size)
        return self.factors.solve(load + 0j if self.system.unknowns.is_complex else load)

    @property
    def gain(self) -> float:
        """About the most by which the problem amplifies an error in its rows."""
        return float(np.abs(self._softest).max())

    @cached_property
    def is_faithful(self) -> bool:
        """Whether the factors invert the matrix on its softest modes too.

        Else rounding or compression holds such a mode in place, and hides its error as well.
        """
        x, gain = self._softest, self.gain
        if gain * max(self.factors.accuracy, _ROUNDING) < _NEAR:
            return True
        again = self.factors.solve(self.system.product(x))
        return bool(gain * EPS < _NEAR and np.abs(again - x).max() < _CONTRACTS * gain)

    def tighten(self) -> bool:
        """Take less compression from now on. Return whether there was any to give up."""
        if self.factors.accuracy <= _TIGHTEST:
            return False
        for name in "factors", "_softest", "is_faithful":
            vars(self).pop(name, None)
        helps = self._compression > (BY_GRAM if self.system.size > HUGE else 10 * BY_GRAM)
        self._compression = BY_GRAM if helps else _TIGHTEST
        return True

    def release(self) -> None:
        """Free the factors and weights. They are made again if they are needed."""
        for name in "factors", "between", "shifted":
            vars(self).pop(name, None)
        self.system.identities.release()

    @cached_property
    def between(self) -> Identities:
        return Identities(self.faces, self._workers, between=True)

    @cached_property
    def shifted(self) -> Identities:
        return Identities(self.faces.shifted, self._workers)

    def serves(self, unknowns: Unknowns, border: Border) -> bool:
        old, before = self.system.unknowns, self.system.border
        return (
            old.is_complex == unknowns.is_complex
            and np.array_equal(old.of_value, unknowns.of_value)
            and np.array_equal(old.of_density, unknowns.of_density)
            and np.array_equal(old.ties.weights, unknowns.ties.weights)
            and [body.faces for body in before.bodies] == [body.faces for body in border.bodies]
            and [c.role for c in before.constraints] == [c.role for c in border.constraints]
        )
