"""Stokes layer potentials, matrices and operators."""

from collections.abc import Sequence
from typing import Any

from ..geometry.curve import Curve
from ..layers.matrices import NodeMap
from ..layers.potential import Potential, Term, layer_terms
from ..support.inputs import Array, as_real
from .kernels import KERNELS, QUANTITIES


class StokesPotential(Potential):
    """A Stokes flow. Flows of one viscosity combine: `u + v`, `u - v`, `2 * u`.

    Each method takes `points`, complex or real pairs. On a curve it gives the principal value
    or finite part, or with `side="interior"` or `"exterior"` that limit. `workers` is the number
    of threads. `progress` forces a progress bar on or off.
    """

    _components = 2

    def __init__(self, terms: Sequence[Term], curves: Sequence[Curve], viscosity: float) -> None:
        super().__init__(terms, curves)
        self._viscosity = viscosity

    @property
    def viscosity(self) -> float:
        """The fluid's viscosity."""
        return self._viscosity

    def __call__(
        self,
        points: Any,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the velocities, with a last axis of 2."""
        return self._evaluate(QUANTITIES["velocity"], points, side, workers, progress)

    def pressure(
        self,
        points: Any,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the pressures."""
        return self._evaluate(
            QUANTITIES["pressure"], points, side, workers, progress, self._viscosity
        )

    def gradient(
        self,
        points: Any,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the velocity gradients: `[..., i, j]` is du_i/dx_j."""
        return self._evaluate(QUANTITIES["gradient"], points, side, workers, progress)

    def vorticity(
        self,
        points: Any,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return du_y/dx - du_x/dy."""
        return self._evaluate(QUANTITIES["vorticity"], points, side, workers, progress)

    def stress(
        self,
        points: Any,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return -pressure I + viscosity (gradient + its transpose)."""
        return self._evaluate(
            QUANTITIES["stress"], points, side, workers, progress, self._viscosity
        )

    def _like(self, terms: Sequence[Term], curves: Sequence[Curve], other: Any = None) -> Any:
        if other is not None and other.viscosity != self._viscosity:
            raise ValueError(
                f"flows of viscosity {self._viscosity:g} and {other.viscosity:g} cannot be "
                "combined; evaluate them apart"
            )
        return StokesPotential(terms, curves, self._viscosity)

    def __repr__(self) -> str:
        return f"StokesPotential(curves={len(self.curves)}, viscosity={self._viscosity:g})"


def single_layer(
    curves: Any, density: Any, viscosity: float = 1, *, corrected: bool = True
) -> StokesPotential:
    """Return the integral of (-log|r| f + (r . f) r / |r|^2) / (4 pi viscosity), with r = x - y.

    `curves` is a Curve, or a list of them with a list of densities f. A density is a pair, an
    array (n, 2), or a function of `p`. `corrected=False` gives the plain trapezoidal sum.
    """
    mu = as_real(viscosity, "viscosity", positive=True)
    return StokesPotential(*layer_terms(curves, density, False, corrected, 2, 1 / mu), mu)


def double_layer(
    curves: Any, density: Any, viscosity: float = 1, *, corrected: bool = True
) -> StokesPotential:
    """Return the integral of (r . n)(r . f) r / (pi |r|^4). Arguments as for `single_layer`.

    >>> from bie2d import shapes
    >>> double_layer(shapes.kite(), (1, 2))([0, 0]).round(12).tolist()
    [-1.0, -2.0]
    """
    mu = as_real(viscosity, "viscosity", positive=True)
    return StokesPotential(*layer_terms(curves, density, True, corrected, 2), mu)


def matrix(
    layer: str,
    curves: Any,
    targets: Any = None,
    viscosity: float = 1,
    *,
    workers: int | None = None,
    progress: bool | None = None,
) -> Array:
    """Return the matrix from `density.ravel()` to velocities at `targets`, or at the nodes.

    `layer` is "single" or "double"; or, at the nodes only, their tractions "adjoint" and
    "hypersingular". On a curve the result is the principal value or finite part.
    """
    mu = as_real(viscosity, "viscosity", positive=True)
    return NodeMap(KERNELS, layer, curves, targets, mu).matrix(workers, progress)


def operator(
    layer: str,
    curves: Any,
    targets: Any = None,
    viscosity: float = 1,
    *,
    workers: int | None = None,
) -> Any:
    """Return `matrix` as a matrix-free `scipy.sparse.linalg.LinearOperator`."""
    mu = as_real(viscosity, "viscosity", positive=True)
    return NodeMap(KERNELS, layer, curves, targets, mu).operator(workers)
