"""From a residual to an error.

Where values are given, the error is about as large as their residual. But a neck, a tiny anchor
or a Robin eigenvalue amplifies a residual in a flux, and a narrow gap amplifies one in a
velocity, since the fluid must pass. There the residual's effect is solved for.
"""

import numpy as np

from ...layers.formula import Setting
from ...layers.sources import Layers
from ...paths import fourier
from ...paths.loop import Loop
from ...support.inputs import EPS, Array
from .formulation import rigid
from .inverse import Inverse, Outcome
from .system import System
from .trial import Candidate, Trial, values_on

FLOOR = 8 * EPS  # evaluating a solution rounds by this much, whatever its residual

_PEAK = 1.5  # the residual's peak between two nodes may exceed its one sample there by this much
_ROUGH = 1e-3  # the residual at which the solves for an effect stop
_SOFT_SHARE = 0.1  # of what an iteration leaves, this much may load the softest mode
_UNSOLVED = 0.1  # if this much of a smooth load is left, the system is singular to rounding
_PROBE_MODES = 9
_PROBES = 3  # one random load may happen to miss a soft mode
_ORDINARY = 30  # a gain that the margins of the tolerance cover


class Estimator:
    """Judges the solutions of one system. `gaps` are points in the narrow gaps of a flow."""

    def __init__(
        self, inverse: Inverse, setting: Setting, gaps: Array, workers: int, progress: bool | None
    ) -> None:
        self.inverse, self._setting, self._gaps = inverse, setting._replace(background=None), gaps
        loaded = bool(inverse.system.rows.flux_weight.any())
        self.amplifies = loaded or bool(gaps.size)
        self._gain, random = 1.0, np.random.default_rng(0)  # the effect of a smooth unit load
        for _ in range(_PROBES * self.amplifies):
            load = _random_load(inverse.system, random)
            effect, left = self._effect(load, workers, progress, exact_sums=True)
            self._gain = max(self._gain, effect, 1 / FLOOR if left > _UNSOLVED else 0.0)
            if self._gain < _ORDINARY / 10:
                break

    def goal(self, tol: float) -> float:
        """Return the residual that keeps the error within the tolerance."""
        return max(tol / max(1.0, self._gain / _ORDINARY), min(tol, 10 * FLOOR))

    def judged(self, trial: Trial, outcome: Outcome, workers: int, least: float) -> Candidate:
        """Return the candidate, with its errors estimated. The data have the error `least`."""
        _require_finite(outcome.vector)
        candidate, residual, size = trial.candidate(outcome.vector)
        errors, floor, gain = candidate.residuals, FLOOR / candidate.share, self._gain
        if errors.any() and self.amplifies:
            effect, left = self._effect(residual, workers, False, exact_sums=gain > _ORDINARY)
            factor = effect / size / errors.max()
            if factor > 1e12 and any(rim.has_robin for rim in trial.problem.rims):
                raise _not_unique()
            # The gain acts on what that solve cannot show: its own residual, and rounding.
            errors = errors * max(1.0, factor + left * gain)
            rounding = EPS * np.abs(outcome.vector).max() / size
            floor = max(floor, gain * rounding, gain * _SOFT_SHARE * outcome.residual)
        floor = max(floor, least)
        return candidate._replace(errors=np.maximum(_PEAK * errors, floor), floor=floor)

    def _effect(
        self, load: Array, workers: int, progress: bool | None, exact_sums: bool
    ) -> tuple[float, float]:
        """Return the largest value that a right side causes, and the share of it left unsolved.

        An iteration sees a soft mode only through `exact_sums`.
        """
        system = self.inverse.system
        known = system.vector(load, np.zeros(system.extra))
        outcome = self.inverse.solve(known, None, _ROUGH, workers, progress, exact_sums)
        _require_finite(outcome.vector)
        density, border = system.split(outcome.vector)
        affine = rigid(border[: system.border], system.frame.unit)
        layers = Layers(system.sources(density), system.frame, affine, self._setting, _ROUGH / 10)
        z, rest = np.append(system.rows.z, self._gaps), np.append(system.rows.rest, 0 * self._gaps)
        values = values_on(layers, system.kernels.value, z, rest, z, workers)
        return float(np.nanmax(np.abs(values))), max(outcome.residual, _ROUGH)


def _random_load(system: System, random: np.random.Generator) -> Array:
    modes = random.normal(size=(len(system.pieces), _PROBE_MODES, 2)) @ [1, 1j] / _PROBE_MODES
    loads = [
        fourier.sample(own, n)
        if isinstance(piece.trace, Loop)
        else fourier.evaluate(own, piece.graded.nodes(n).t)
        for own, piece, n in zip(modes, system.pieces, system.sizes.tolist())
    ]
    load = system.typed(np.concatenate(loads))
    given = system.rows.given(load)
    given = np.where(
        system.repeated([p.representation.slit for p in system.pieces]), load - given, given
    )
    return given + (load - given) * system.measure


def _require_finite(vector: Array) -> None:
    if not np.isfinite(vector).all():
        raise _not_unique()


def _not_unique() -> ValueError:
    return ValueError(
        "there is no unique solution: Robin's -a/b, or a ratio of conductivities, is an eigenvalue "
        "of this domain, to within rounding; change it"
    )
