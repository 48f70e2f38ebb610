"""Laplace layer potentials, matrices and operators."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import scipy

from ..geometry.curve import Curve
from ..geometry.domain import Curves
from ..layers.data import Data
from ..layers.matrices import NodeMap
from ..layers.potential import Potential, Term, layer_terms
from ..support.aliases import Points
from ..support.inputs import Array
from .kernels import KERNELS, QUANTITIES


class LaplacePotential(Potential):
    """A harmonic function, as `single_layer` and `double_layer` return it.

    Potentials combine: `u + v`, `u - v`, `2 * u`.

    Examples
    --------
    >>> from bie2d import laplace, shapes
    >>> u = laplace.single_layer(shapes.circle(), lambda p: 4 * p.x * p.y)  # xy inside
    >>> round(float((2 * u)([0.5, 0.2])), 12)
    0.2
    """

    def __call__(
        self,
        points: Points,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the values.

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
        >>> from bie2d import laplace, shapes
        >>> u = laplace.single_layer(shapes.circle(), lambda p: 4 * p.x * p.y)  # xy inside
        >>> round(float(u([0.5, 0.2])), 12)
        0.1
        """
        return self._evaluate(QUANTITIES["value"], points, side, workers, progress)

    def gradient(
        self,
        points: Points,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the gradients.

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
        >>> from bie2d import laplace, shapes
        >>> u = laplace.single_layer(shapes.circle(), lambda p: 4 * p.x * p.y)  # xy inside
        >>> u.gradient([0.5, 0.2]).round(12).tolist()
        [0.2, 0.5]
        """
        return self._evaluate(QUANTITIES["gradient"], points, side, workers, progress)

    def hessian(
        self,
        points: Points,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the second derivatives.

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
        >>> from bie2d import laplace, shapes
        >>> u = laplace.single_layer(shapes.circle(), lambda p: 4 * p.x * p.y)  # xy inside
        >>> round(float(u.hessian([0.5, 0.2])[0, 1]), 10)
        1.0
        """
        return self._evaluate(QUANTITIES["hessian"], points, side, workers, progress)

    def _like(
        self, terms: Sequence[Term], curves: Sequence[Curve], other: Potential | None = None
    ) -> Any:
        return LaplacePotential(terms, curves)

    def __repr__(self) -> str:
        return f"LaplacePotential(curves={len(self.curves)})"


def single_layer(
    curves: Curves, density: Data | Sequence[Data], *, corrected: bool = True
) -> LaplacePotential:
    """Return the integral of -log|r| density / (2 pi) over arc length, with r = x - y.

    Parameters
    ----------
    curves
        A Curve, a list of them, or those of a Domain.
    density
        A constant, values at the nodes, or a function of `p`; for several curves, one or a list.
    corrected
        False gives the plain trapezoidal sum on the given nodes.

    Returns
    -------
    LaplacePotential
        It evaluates at any point.

    Raises
    ------
    ValueError
        If a density has the wrong shape, or is not finite.

    Examples
    --------
    >>> from bie2d import laplace, shapes
    >>> round(float(laplace.single_layer(shapes.circle(), lambda p: p.x)(0.5 + 0j)), 12)
    0.25
    """
    return LaplacePotential(*layer_terms(curves, density, False, corrected, 1))


def double_layer(
    curves: Curves, density: Data | Sequence[Data], *, corrected: bool = True
) -> LaplacePotential:
    """Return the integral of (r . n) density / (2 pi |r|^2) over arc length, with r = x - y.

    Parameters
    ----------
    curves
        A Curve, a list of them, or those of a Domain.
    density
        A constant, values at the nodes, or a function of `p`; for several curves, one or a list.
    corrected
        False gives the plain trapezoidal sum on the given nodes.

    Returns
    -------
    LaplacePotential
        It evaluates at any point.

    Raises
    ------
    ValueError
        If a density has the wrong shape, or is not finite.

    Examples
    --------
    >>> from bie2d import laplace, shapes
    >>> u = laplace.double_layer(shapes.starfish(), 1)
    >>> (u([1.3 - 1e-12 + 0j, 1.3, 1.3 + 1e-12]).round(12) + 0).tolist()
    [-1.0, -0.5, 0.0]
    """
    return LaplacePotential(*layer_terms(curves, density, True, corrected, 1))


def matrix(
    layer: str,
    curves: Curves,
    targets: Points | None = None,
    *,
    workers: int | None = None,
    progress: bool | None = None,
) -> Array:
    """Return the matrix from a density's values at the nodes to a layer's values.

    Parameters
    ----------
    layer
        "single" or "double"; or their normal derivatives, "adjoint" and "hypersingular", at the
        nodes.
    curves
        A Curve, a list of them, or those of a Domain.
    targets
        Points; by default the nodes, with principal values or finite parts.
    workers
        The number of threads; by default, all cores.
    progress
        Whether to show a progress bar; by default, for long work in a terminal or notebook.

    Returns
    -------
    ndarray
        A row for each target, and a column for each node.

    Raises
    ------
    ValueError
        If the layer is unknown, or needs the nodes as its targets.

    Examples
    --------
    >>> from bie2d import laplace, shapes
    >>> round(float(laplace.matrix("double", shapes.kite())[0].sum()), 12)
    -0.5
    """
    return NodeMap(KERNELS, layer, curves, targets, 1.0).matrix(workers, progress)


def operator(
    layer: str, curves: Curves, targets: Points | None = None, *, workers: int | None = None
) -> scipy.sparse.linalg.LinearOperator:
    """Return `matrix` without forming it, for large problems.

    Parameters
    ----------
    layer
        "single" or "double"; or their normal derivatives, "adjoint" and "hypersingular", at the
        nodes.
    curves
        A Curve, a list of them, or those of a Domain.
    targets
        Points; by default the nodes, with principal values or finite parts.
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
    >>> from bie2d import laplace, shapes
    >>> kite = shapes.kite()
    >>> round(float((laplace.operator("double", kite) @ np.ones(kite.n))[0]), 12)
    -0.5
    """
    return NodeMap(KERNELS, layer, curves, targets, 1.0).operator(workers)
