"""Elastic layer potentials, matrices and operators."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import scipy

from ..geometry.curve import Curve
from ..geometry.domain import Curves
from ..layers.data import Data
from ..layers.matrices import NodeMap
from ..layers.potential import Potential, Term, layer_terms
from ..support.aliases import Points
from ..support.inputs import Array
from .kernels import kernels_of
from .materials import Elastic, Material, shear_modulus
from .shown import SOLID


class ElasticPotential(Potential):
    """A displacement, as `single_layer` and `double_layer` return it.

    Those of one material combine: `u + v`, `u - v`, `2 * u`.

    Examples
    --------
    >>> from bie2d import elasticity, shapes
    >>> u = elasticity.double_layer(shapes.kite(), lambda p: (p.y, -p.x))  # a rotation inside
    >>> (2 * u)([0.5, 0.2]).round(12).tolist()
    [-0.4, 1.0]
    """

    _components = 2
    _shown = SOLID

    def __init__(
        self, terms: Sequence[Term], curves: Sequence[Curve], material: Material, plane: str
    ) -> None:
        super().__init__(terms, curves)
        self._material = material
        self._plane = plane
        self._modulus = shear_modulus(material)
        self._equation = Elastic.of(material, plane, self._modulus)

    def _field(self, name: str, *where: Any, scale: float = 1.0) -> Array:
        return self._evaluate(kernels_of(self._equation.kappa)[1][name], *where[:4], scale)  # type: ignore[call-arg]

    def _full_stress(self, *where: Any) -> Array:
        """Return the stresses xx, yy, zz and xy, along the last axis."""
        entries = self._field("stress", *where, scale=self._modulus)
        xx, yy, xy = entries[..., 0, 0], entries[..., 1, 1], entries[..., 0, 1]
        return np.stack([xx, yy, self._equation.axial * (xx + yy), xy], axis=-1)

    def __call__(
        self,
        points: Points,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the displacements.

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

        Examples
        --------
        >>> from bie2d import elasticity, shapes
        >>> u = elasticity.solve(shapes.circle(), elasticity.Traction(lambda p: (p.nx, 0)))
        >>> u([0.5, 0.2]).round(10).tolist()
        [0.5, -0.06]
        """
        return self._field("displacement", points, side, workers, progress)

    def strain(
        self,
        points: Points,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the symmetric part of the gradient, which includes any thermal strain.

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

        Examples
        --------
        >>> from bie2d import elasticity, shapes
        >>> u = elasticity.solve(shapes.circle(), elasticity.Traction(lambda p: (p.nx, 0)))
        >>> round(float(u.strain([0.5, 0.2])[1, 1]), 10)
        -0.3
        """
        return self._field("strain", points, side, workers, progress)

    def stress(
        self,
        points: Points,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the stress in the plane.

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

        Examples
        --------
        >>> from bie2d import elasticity, shapes
        >>> u = elasticity.solve(shapes.circle(), elasticity.Traction(lambda p: (p.nx, 0)))
        >>> round(float(u.stress([0.5, 0.2])[0, 0]), 10)
        1.0
        """
        return self._field("stress", points, side, workers, progress, scale=self._modulus)

    def von_mises(
        self,
        points: Points,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return von Mises's equivalent stress. In plane strain that counts the axial stress.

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

        Examples
        --------
        >>> from bie2d import elasticity, shapes
        >>> u = elasticity.solve(shapes.circle(), elasticity.Traction(lambda p: (p.nx, 0)))
        >>> round(float(u.von_mises([0.5, 0.2])), 10)
        1.0
        """
        stress = self._full_stress(points, side, workers, progress)
        xx, yy, zz, xy = (stress[..., k] for k in range(4))
        return (((xx - yy) ** 2 + (yy - zz) ** 2 + (zz - xx) ** 2) / 2 + 3 * xy**2) ** 0.5

    def _like(self, terms: Sequence[Term], curves: Sequence[Curve], other: Any = None) -> Any:
        if other is not None and (other._material, other._plane) != (self._material, self._plane):
            raise ValueError(
                "displacements in different materials cannot be combined; evaluate them apart"
            )
        return ElasticPotential(terms, curves, self._material, self._plane)

    def __repr__(self) -> str:
        return f"ElasticPotential(curves={len(self.curves)}, plane={self._plane!r})"


def single_layer(
    curves: Curves,
    density: Data | Sequence[Data],
    young: float = 1,
    poisson: float = 0.3,
    plane: str = "stress",
    *,
    corrected: bool = True,
) -> ElasticPotential:
    """Return the displacement under forces f on each unit of arc length, by Kelvin's solution.

    Parameters
    ----------
    curves
        A Curve, a list of them, or those of a Domain.
    density
        f: a pair, an array (n, 2), or a function of `p`; for several curves, one or a list.
    young
        Young's modulus.
    poisson
        Poisson's ratio.
    plane
        "stress" for a thin plate, or "strain" for a long prism.
    corrected
        False gives the plain trapezoidal sum on the given nodes.

    Returns
    -------
    ElasticPotential
        It evaluates at any point.

    Raises
    ------
    ValueError
        If a density has the wrong shape, or a constant is out of range.

    Examples
    --------
    >>> from bie2d import elasticity, shapes
    >>> elasticity.single_layer(shapes.circle(), (4, 8), 2, 0)([0, 0]).round(12).tolist()
    [0.5, 1.0]
    """
    material = Material(young, poisson)
    terms = layer_terms(curves, density, False, corrected, 2, 1 / shear_modulus(material))
    return ElasticPotential(*terms, material, plane)


def double_layer(
    curves: Curves,
    density: Data | Sequence[Data],
    young: float = 1,
    poisson: float = 0.3,
    plane: str = "stress",
    *,
    corrected: bool = True,
) -> ElasticPotential:
    """Return the integral of f against the traction of Kelvin's solution.

    Parameters
    ----------
    curves
        A Curve, a list of them, or those of a Domain.
    density
        f: a pair, an array (n, 2), or a function of `p`; for several curves, one or a list.
    young
        Young's modulus.
    poisson
        Poisson's ratio.
    plane
        "stress" for a thin plate, or "strain" for a long prism.
    corrected
        False gives the plain trapezoidal sum on the given nodes.

    Returns
    -------
    ElasticPotential
        It evaluates at any point.

    Raises
    ------
    ValueError
        If a density has the wrong shape, or a constant is out of range.

    Examples
    --------
    >>> from bie2d import elasticity, shapes
    >>> elasticity.double_layer(shapes.kite(), (1, 2))([0, 0]).round(12).tolist()
    [-1.0, -2.0]
    """
    material = Material(young, poisson)
    terms = layer_terms(curves, density, True, corrected, 2)
    return ElasticPotential(*terms, material, plane)


def _node_map(
    layer: str, curves: Curves, targets: Points | None, material: Material, plane: str
) -> NodeMap:
    kernels = kernels_of(Elastic.of(material, plane, 1.0).kappa)[0]
    return NodeMap(kernels, layer, curves, targets, shear_modulus(material))


def matrix(
    layer: str,
    curves: Curves,
    targets: Points | None = None,
    young: float = 1,
    poisson: float = 0.3,
    plane: str = "stress",
    *,
    workers: int | None = None,
    progress: bool | None = None,
) -> Array:
    """Return the matrix from `density.ravel()` to a layer's displacements.

    Parameters
    ----------
    layer
        "single" or "double"; or their tractions, "adjoint" and "hypersingular", at the nodes.
    curves
        A Curve, a list of them, or those of a Domain.
    targets
        Points; by default the nodes, with principal values or finite parts.
    young
        Young's modulus.
    poisson
        Poisson's ratio.
    plane
        "stress" for a thin plate, or "strain" for a long prism.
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
    >>> from bie2d import elasticity, shapes
    >>> round(float(elasticity.matrix("double", shapes.kite())[0, ::2].sum()), 12)
    -0.5
    """
    return _node_map(layer, curves, targets, Material(young, poisson), plane).matrix(
        workers, progress
    )


def operator(
    layer: str,
    curves: Curves,
    targets: Points | None = None,
    young: float = 1,
    poisson: float = 0.3,
    plane: str = "stress",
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
    young
        Young's modulus.
    poisson
        Poisson's ratio.
    plane
        "stress" for a thin plate, or "strain" for a long prism.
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
    >>> from bie2d import elasticity, shapes
    >>> elasticity.operator("double", shapes.circle(n=16)).shape
    (32, 32)
    """
    return _node_map(layer, curves, targets, Material(young, poisson), plane).operator(workers)
