"""Laplace layer potentials, matrices and operators."""

from collections.abc import Sequence
from typing import Any

from ..geometry.curve import Curve
from ..layers.matrices import NodeMap
from ..layers.potential import Potential, Term, layer_terms
from ..support.inputs import Array
from .kernels import KERNELS, QUANTITIES


class LaplacePotential(Potential):
    """A harmonic function. Potentials combine: `u + v`, `u - v`, `2 * u`.

    Each method takes `points`, complex or real pairs. On a curve it gives the principal value
    or finite part, or with `side="interior"` or `"exterior"` that limit. `workers` is the number
    of threads. `progress` forces a progress bar on or off.
    """

    def __call__(
        self,
        points: Any,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the values, in the shape of the points."""
        return self._evaluate(QUANTITIES["value"], points, side, workers, progress)

    def gradient(
        self,
        points: Any,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the gradients, with a last axis of 2."""
        return self._evaluate(QUANTITIES["gradient"], points, side, workers, progress)

    def hessian(
        self,
        points: Any,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the second derivatives, with last axes (2, 2)."""
        return self._evaluate(QUANTITIES["hessian"], points, side, workers, progress)

    def _like(self, terms: Sequence[Term], curves: Sequence[Curve], other: Any = None) -> Any:
        return LaplacePotential(terms, curves)

    def __repr__(self) -> str:
        return f"LaplacePotential(curves={len(self.curves)})"


def single_layer(curves: Any, density: Any, *, corrected: bool = True) -> LaplacePotential:
    """Return the integral of -log|r| density / (2 pi) over arc length, with r = x - y.

    `curves` is a Curve, or a list of them with a list of densities. A density is a constant,
    values at the nodes, or a function of `p`. `corrected=False` gives the plain trapezoidal sum.

    >>> from bie2d import shapes
    >>> round(float(single_layer(shapes.circle(), lambda p: p.x)(0.5 + 0j)), 12)
    0.25
    """
    return LaplacePotential(*layer_terms(curves, density, False, corrected, 1))


def double_layer(curves: Any, density: Any, *, corrected: bool = True) -> LaplacePotential:
    """Return the integral of (r . n) density / (2 pi |r|^2). Arguments as for `single_layer`.

    >>> from bie2d import shapes
    >>> u = double_layer(shapes.starfish(), 1)
    >>> (u([1.3 - 1e-12 + 0j, 1.3, 1.3 + 1e-12]).round(12) + 0).tolist()
    [-1.0, -0.5, 0.0]
    """
    return LaplacePotential(*layer_terms(curves, density, True, corrected, 1))


def matrix(
    layer: str,
    curves: Any,
    targets: Any = None,
    *,
    workers: int | None = None,
    progress: bool | None = None,
) -> Array:
    """Return the matrix from node values to values at `targets`, or to the nodes.

    `layer` is "single" or "double"; or, at the nodes only, their normal derivatives "adjoint"
    and "hypersingular". On a curve the result is the principal value or finite part.
    """
    return NodeMap(KERNELS, layer, curves, targets, 1.0).matrix(workers, progress)


def operator(layer: str, curves: Any, targets: Any = None, *, workers: int | None = None) -> Any:
    """Return `matrix` as a matrix-free `scipy.sparse.linalg.LinearOperator`."""
    return NodeMap(KERNELS, layer, curves, targets, 1.0).operator(workers)
