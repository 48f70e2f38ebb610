"""Stokes layer potentials, matrices and operators."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import scipy

from ..geometry.curve import Curve
from ..geometry.domain import Curves
from ..layers.data import Data
from ..layers.matrices import NodeMap
from ..layers.potential import Potential, Term, layer_terms
from ..layers.shown import COMPONENTS, TRACTIONS, Shown, entry, length
from ..support.aliases import Points
from ..support.inputs import Array, as_real
from .kernels import KERNELS, QUANTITIES


class StokesPotential(Potential):
    """A Stokes flow, as `single_layer` and `double_layer` return it.

    Flows of one viscosity combine: `u + v`, `u - v`, `2 * u`.

    Examples
    --------
    >>> from bie2d import shapes, stokes
    >>> u = stokes.double_layer(shapes.kite(), lambda p: (p.y, -p.x))  # a rotation inside
    >>> (2 * u)([0.5, 0.2]).round(12).tolist()
    [-0.4, 1.0]
    """

    _components = 2
    _shown = Shown(
        {
            "speed": length("__call__"),
            **COMPONENTS,
            "pressure": entry("pressure"),
            "vorticity": entry("vorticity"),
        },
        TRACTIONS,
    )

    def __init__(self, terms: Sequence[Term], curves: Sequence[Curve], viscosity: float) -> None:
        super().__init__(terms, curves)
        self._viscosity = viscosity

    @property
    def viscosity(self) -> float:
        """The fluid's viscosity."""
        return self._viscosity

    def __call__(
        self,
        points: Points,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the velocities.

        Parameters
        ----------
        points
            Complex numbers of any shape, or real pairs.
        side
            On a curve, the limit to take: "interior" or "exterior", or on a slit "left" or "right".
            By default a layer gives its principal value, and a solution its limit from the domain.
        workers
            The number of threads; by default, all cores.
        progress
            Whether to show a progress bar; by default, for long work in a terminal or notebook.

        Returns
        -------
        ndarray
            With a last axis of 2.

        Raises
        ------
        ValueError
            If the points are real without a last axis of 2, or `side` is unknown.

        Examples
        --------
        >>> from bie2d import shapes, stokes
        >>> u = stokes.double_layer(shapes.kite(), lambda p: (p.y, -p.x))  # a rotation inside
        >>> u([0.5, 0.2]).round(12).tolist()
        [-0.2, 0.5]
        """
        return self._evaluate(QUANTITIES["velocity"], points, side, workers, progress)

    def pressure(
        self,
        points: Points,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the pressures.

        Parameters
        ----------
        points
            Complex numbers of any shape, or real pairs.
        side
            On a curve, the limit to take: "interior" or "exterior", or on a slit "left" or "right".
            By default a layer gives its principal value, and a solution its limit from the domain.
        workers
            The number of threads; by default, all cores.
        progress
            Whether to show a progress bar; by default, for long work in a terminal or notebook.

        Returns
        -------
        ndarray
            In the points' shape.

        Raises
        ------
        ValueError
            If the points are real without a last axis of 2, or `side` is unknown.

        Examples
        --------
        >>> from bie2d import shapes, stokes
        >>> u = stokes.solve(shapes.circle(), stokes.Velocity(lambda p: (p.y**2, 0)))
        >>> round(float(u.pressure([0.5, 0.2])), 10)
        1.0
        """
        return self._evaluate(
            QUANTITIES["pressure"], points, side, workers, progress, self._viscosity
        )

    def gradient(
        self,
        points: Points,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the velocity gradients.

        Parameters
        ----------
        points
            Complex numbers of any shape, or real pairs.
        side
            On a curve, the limit to take: "interior" or "exterior", or on a slit "left" or "right".
            By default a layer gives its principal value, and a solution its limit from the domain.
        workers
            The number of threads; by default, all cores.
        progress
            Whether to show a progress bar; by default, for long work in a terminal or notebook.

        Returns
        -------
        ndarray
            Entry `[..., i, j]` is du_i/dx_j.

        Raises
        ------
        ValueError
            If the points are real without a last axis of 2, or `side` is unknown.

        Examples
        --------
        >>> from bie2d import shapes, stokes
        >>> u = stokes.solve(shapes.circle(), stokes.Velocity(lambda p: (p.y**2, 0)))
        >>> round(float(u.gradient([0.5, 0.2])[0, 1]), 10)
        0.4
        """
        return self._evaluate(QUANTITIES["gradient"], points, side, workers, progress)

    def vorticity(
        self,
        points: Points,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return du_y/dx - du_x/dy.

        Parameters
        ----------
        points
            Complex numbers of any shape, or real pairs.
        side
            On a curve, the limit to take: "interior" or "exterior", or on a slit "left" or "right".
            By default a layer gives its principal value, and a solution its limit from the domain.
        workers
            The number of threads; by default, all cores.
        progress
            Whether to show a progress bar; by default, for long work in a terminal or notebook.

        Returns
        -------
        ndarray
            In the points' shape.

        Raises
        ------
        ValueError
            If the points are real without a last axis of 2, or `side` is unknown.

        Examples
        --------
        >>> from bie2d import shapes, stokes
        >>> u = stokes.double_layer(shapes.kite(), lambda p: (p.y, -p.x))  # a rotation inside
        >>> round(float(u.vorticity([0.5, 0.2])), 10)
        2.0
        """
        return self._evaluate(QUANTITIES["vorticity"], points, side, workers, progress)

    def stress(
        self,
        points: Points,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return -pressure I + viscosity (gradient + its transpose).

        Parameters
        ----------
        points
            Complex numbers of any shape, or real pairs.
        side
            On a curve, the limit to take: "interior" or "exterior", or on a slit "left" or "right".
            By default a layer gives its principal value, and a solution its limit from the domain.
        workers
            The number of threads; by default, all cores.
        progress
            Whether to show a progress bar; by default, for long work in a terminal or notebook.

        Returns
        -------
        ndarray
            With last axes (2, 2).

        Raises
        ------
        ValueError
            If the points are real without a last axis of 2, or `side` is unknown.

        Examples
        --------
        >>> from bie2d import shapes, stokes
        >>> u = stokes.solve(shapes.circle(), stokes.Velocity(lambda p: (p.y**2, 0)))
        >>> u.stress([0.5, 0.2]).round(10).tolist()
        [[-1.0, 0.4], [0.4, -1.0]]
        """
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
    curves: Curves, density: Data | Sequence[Data], viscosity: float = 1, *, corrected: bool = True
) -> StokesPotential:
    """Return the integral of (-log|r| f + (r . f) r / |r|^2) / (4 pi viscosity), with r = x - y.

    Parameters
    ----------
    curves
        A Curve, a list of them, or those of a Domain.
    density
        f: a pair, an array (n, 2), or a function of `p`; for several curves, one or a list.
    viscosity
        The fluid's viscosity.
    corrected
        False gives the plain trapezoidal sum on the given nodes.

    Returns
    -------
    StokesPotential
        It evaluates at any point.

    Raises
    ------
    ValueError
        If a density has the wrong shape, or is not finite.

    Examples
    --------
    >>> from bie2d import shapes, stokes
    >>> stokes.single_layer(shapes.circle(), (4, 8))([0, 0]).round(12).tolist()
    [1.0, 2.0]
    """
    mu = as_real(viscosity, "viscosity", positive=True)
    return StokesPotential(*layer_terms(curves, density, False, corrected, 2, 1 / mu), mu)


def double_layer(
    curves: Curves, density: Data | Sequence[Data], viscosity: float = 1, *, corrected: bool = True
) -> StokesPotential:
    """Return the integral of (r . n)(r . f) r / (pi |r|^4) over arc length, with r = x - y.

    Parameters
    ----------
    curves
        A Curve, a list of them, or those of a Domain.
    density
        f: a pair, an array (n, 2), or a function of `p`; for several curves, one or a list.
    viscosity
        The fluid's viscosity.
    corrected
        False gives the plain trapezoidal sum on the given nodes.

    Returns
    -------
    StokesPotential
        It evaluates at any point.

    Raises
    ------
    ValueError
        If a density has the wrong shape, or is not finite.

    Examples
    --------
    >>> from bie2d import shapes, stokes
    >>> stokes.double_layer(shapes.kite(), (1, 2))([0, 0]).round(12).tolist()
    [-1.0, -2.0]
    """
    mu = as_real(viscosity, "viscosity", positive=True)
    return StokesPotential(*layer_terms(curves, density, True, corrected, 2), mu)


def matrix(
    layer: str,
    curves: Curves,
    targets: Points | None = None,
    viscosity: float = 1,
    *,
    workers: int | None = None,
    progress: bool | None = None,
) -> Array:
    """Return the matrix from `density.ravel()` to a layer's velocities.

    Parameters
    ----------
    layer
        "single" or "double"; or their tractions, "adjoint" and "hypersingular", at the nodes.
    curves
        A Curve, a list of them, or those of a Domain.
    targets
        Points; by default the nodes, with principal values or finite parts.
    viscosity
        The fluid's viscosity.
    workers
        The number of threads; by default, all cores.
    progress
        Whether to show a progress bar; by default, for long work in a terminal or notebook.

    Returns
    -------
    ndarray
        Rows and columns alternate between x and y.

    Raises
    ------
    ValueError
        If the layer is unknown, or needs the nodes as its targets.

    Examples
    --------
    >>> from bie2d import shapes, stokes
    >>> round(float(stokes.matrix("double", shapes.kite())[0, ::2].sum()), 12)
    -0.5
    """
    mu = as_real(viscosity, "viscosity", positive=True)
    return NodeMap(KERNELS, layer, curves, targets, mu).matrix(workers, progress)


def operator(
    layer: str,
    curves: Curves,
    targets: Points | None = None,
    viscosity: float = 1,
    *,
    workers: int | None = None,
) -> scipy.sparse.linalg.LinearOperator:
    """Return `matrix` without forming it, for large problems.

    Parameters
    ----------
    layer
        "single" or "double"; or their tractions, "adjoint" and "hypersingular", at the nodes.
    curves
        A Curve, a list of them, or those of a Domain.
    targets
        Points; by default the nodes, with principal values or finite parts.
    viscosity
        The fluid's viscosity.
    workers
        The number of threads; by default, all cores.

    Returns
    -------
    LinearOperator
        It has no transpose.

    Raises
    ------
    ValueError
        If the layer is unknown, or needs the nodes as its targets.

    Examples
    --------
    >>> import numpy as np
    >>> from bie2d import shapes, stokes
    >>> kite = shapes.kite()
    >>> round(float((stokes.operator("double", kite) @ np.ones(2 * kite.n))[0]), 12)
    -0.5
    """
    mu = as_real(viscosity, "viscosity", positive=True)
    return NodeMap(KERNELS, layer, curves, targets, mu).operator(workers)
