"""Helmholtz's layer potentials, matrices and operators."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
import scipy

from .. import laplace
from ..geometry.curve import curve_list
from ..geometry.domain import Curves
from ..laplace.kernels import QUANTITIES
from ..layers.data import Data
from ..layers.matrices import kind_of
from ..layers.plain import PlainLayers
from ..layers.potential import Potential, Term, layer_terms
from ..layers.shown import SCALAR
from ..layers.sources import Layers, Source, merged
from ..support.aliases import Points
from ..support.inputs import Array, as_points
from ..support.threads import worker_count
from .layers import AddedLayers, AddedPlainly
from .matrices import AddedMap
from .waves import as_wavenumber


class HelmholtzPotential(Potential):
    """A field, as `single_layer` and `double_layer` return it. They combine: `u + v`, `2 * u`.

    Examples
    --------
    >>> from bie2d import helmholtz, shapes
    >>> u = helmholtz.single_layer(shapes.circle(), 1, 1j)
    >>> round(float((2 * u)(0j)), 10)
    0.8420488765
    """

    _shown = SCALAR._replace(
        plane={
            "u": SCALAR.plane["u"],
            "magnitude": lambda u, z, side: np.abs(u(z, side)),
            "scattered": lambda u, z, side: (u.scattered if hasattr(u, "scattered") else u)(
                z, side
            ),
            **{name: SCALAR.plane[name] for name in ("gradient", "dudx", "dudy")},
        },
        peak="magnitude",
    )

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
        workers
            The number of threads; by default, all cores.
        progress
            Whether to show a progress bar; by default, for long work in a terminal or notebook.

        Returns
        -------
        ndarray
            Complex, unless k is imaginary and the data are real.

        Examples
        --------
        >>> from bie2d import helmholtz, shapes
        >>> u = helmholtz.single_layer(shapes.circle(), 1, 1j)
        >>> round(float(u(0j)), 10)
        0.4210244382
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
        >>> from bie2d import helmholtz, shapes
        >>> u = helmholtz.single_layer(shapes.circle(), 1, 1j)
        >>> u.gradient([0.5, 0]).shape
        (2,)
        """
        return self._evaluate(QUANTITIES["gradient"], points, side, workers, progress)

    def __repr__(self) -> str:
        return f"HelmholtzPotential(curves={len(self.curves)})"


def _layer(
    curves: Curves, density: Any, k: complex, double: bool, corrected: bool
) -> HelmholtzPotential:
    """Return Laplace's layers, with what the wavenumber adds to them."""
    k = as_wavenumber(k)
    terms, listed = layer_terms(curves, density, double, corrected, 1)
    is_complex = any(unit.imag for unit, _ in terms)
    sources: list[tuple[Any, Source]] = []
    added: list[Term] = []
    for unit, part in terms:
        if isinstance(part, Layers):
            sources += [(unit, source) for source in part.sources]
        elif isinstance(part, PlainLayers):
            added.append((unit, AddedPlainly(part, k, False)))
    if sources:
        added.append((1, AddedLayers(merged(sources), k, is_complex)))
    return HelmholtzPotential(terms + added, listed)


def single_layer(
    curves: Curves, density: Data | Sequence[Data], k: complex, *, corrected: bool = True
) -> HelmholtzPotential:
    """Return the integral of i H₀(kr) / 4 times the density over arc length.

    Parameters
    ----------
    curves
        A Curve, a list of them, or those of a Domain.
    density
        A constant, values at the nodes, or a function of `p`; for several curves, one or a list.
    k
        The wavenumber. It may be complex, and is imaginary for the screened equation.
    corrected
        False gives the plain trapezoidal sum on the given nodes.

    Returns
    -------
    HelmholtzPotential
        It evaluates at any point.

    Examples
    --------
    >>> from bie2d import helmholtz, shapes
    >>> u = helmholtz.single_layer(shapes.circle(), 1, 1j)
    >>> round(float(u(0j)), 10)  # K₀(1)
    0.4210244382
    """
    return _layer(curves, density, k, False, corrected)


def double_layer(
    curves: Curves, density: Data | Sequence[Data], k: complex, *, corrected: bool = True
) -> HelmholtzPotential:
    """Return the same for that kernel's derivative along the normal at the source.

    Parameters
    ----------
    curves
        A Curve, a list of them, or those of a Domain.
    density
        A constant, values at the nodes, or a function of `p`; for several curves, one or a list.
    k
        The wavenumber. It may be complex, and is imaginary for the screened equation.
    corrected
        False gives the plain trapezoidal sum on the given nodes.

    Returns
    -------
    HelmholtzPotential
        It evaluates at any point.

    Examples
    --------
    >>> from bie2d import helmholtz, shapes
    >>> u = helmholtz.double_layer(shapes.circle(), 1, 1j)
    >>> round(float(u(0j)), 10)  # -K₁(1)
    -0.6019072302
    """
    return _layer(curves, density, k, True, corrected)


def _added(layer: str, curves: Curves, targets: Points | None, k: complex) -> AddedMap:
    z = None if targets is None else as_points(targets, "targets").ravel()
    return AddedMap(curve_list(curves), k, z, *kind_of(layer))


def _arguments(targets: Any, k: Any) -> tuple[Any, complex]:
    """Return the targets and k. Where targets are left out, k may stand in their place."""
    if k is None and (targets is None or np.ndim(targets)):
        raise TypeError("the wavenumber k is missing")
    if np.ndim(k) and not np.ndim(targets):
        targets, k = k, targets
    return (None, as_wavenumber(targets)) if k is None else (targets, as_wavenumber(k))


def matrix(
    layer: str,
    curves: Curves,
    targets: Points | None = None,
    k: complex | None = None,
    *,
    workers: int | None = None,
    progress: bool | None = None,
) -> Array:
    """Return the matrix from a density's values at the nodes to a layer's values.

    Parameters
    ----------
    layer
        "single" or "double"; or at the nodes, "adjoint" and "hypersingular".
    curves
        A Curve, a list of them, or those of a Domain.
    targets
        Points; by default the nodes, with principal values or finite parts.
    k
        The wavenumber. It may be complex, and is imaginary for the screened equation.
    workers
        The number of threads; by default, all cores.
    progress
        Whether to show a progress bar; by default, for long work in a terminal or notebook.

    Returns
    -------
    ndarray
        A row for each target, and a column for each node.

    Examples
    --------
    >>> from bie2d import helmholtz, shapes
    >>> round(float(helmholtz.matrix("single", shapes.circle(), [0j], k=1j).sum()), 10)
    0.4210244382
    """
    targets, k = _arguments(targets, k)
    harmonic = laplace.matrix(layer, curves, targets, workers=workers, progress=progress)
    return harmonic + _added(layer, curves, targets, k).matrix(worker_count(workers))


def operator(
    layer: str,
    curves: Curves,
    targets: Points | None = None,
    k: complex | None = None,
    *,
    workers: int | None = None,
) -> scipy.sparse.linalg.LinearOperator:
    """Return the same map without its entries, for iterative solvers.

    Parameters
    ----------
    layer
        "single" or "double"; or at the nodes, "adjoint" and "hypersingular".
    curves
        A Curve, a list of them, or those of a Domain.
    targets
        Points; by default the nodes, with principal values or finite parts.
    k
        The wavenumber. It may be complex, and is imaginary for the screened equation.
    workers
        The number of threads; by default, all cores.

    Returns
    -------
    LinearOperator
        As `matrix`.

    Examples
    --------
    >>> from bie2d import helmholtz, shapes
    >>> helmholtz.operator("single", shapes.circle(), [0j, 2], k=3).shape[0]
    2
    """
    from scipy.sparse.linalg import LinearOperator

    targets, k = _arguments(targets, k)
    harmonic = laplace.operator(layer, curves, targets, workers=workers)
    product = partial(_added(layer, curves, targets, k).product, workers=worker_count(workers))
    return harmonic + LinearOperator(harmonic.shape, product, dtype=complex if k.real else float)
