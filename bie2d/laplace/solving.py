"""Laplace boundary value problems."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..conditions.assigning import rims_of
from ..conditions.base import Conditions
from ..formulations.second_kind.problem import Problem
from ..formulations.second_kind.refinement import Refiner
from ..geometry.curve import curve_list, path_of
from ..geometry.domain import Curves, Domain, Region
from ..geometry.layout import Layout
from ..geometry.materials import Zones
from ..laplace.posing import Charges, Circulation, Materials
from ..layers.data import ComplexDataError, Function
from ..layers.formula import Affine
from ..solvers.solution import solved_of
from ..support.inputs import Array, as_number, as_point, numeric
from .background import Background
from .conditions import Condition, Dirichlet
from .kernels import COMPLEX_KERNELS, KERNELS
from .particular import particular_of
from .posing import (
    Contents,
    checked_charges,
    checked_materials,
    in_layout,
    vortex_points,
    with_circulation,
)
from .solution import LaplaceSolution


class Solver(Refiner):
    """Solves on one domain again and again, keeping the nodes and the factorisation.

    They serve as long as the kinds of condition stay the same and the tolerance is met.

    Parameters
    ----------
    domain
        A Domain, or a Curve for its inside.
    tol
        The largest error, relative to the solution's size.
    max_nodes
        The most nodes on a curve; by default, 65,536 on each edge.
    derivatives
        Whether `tol` also bounds derivatives, away from singular corners.

    Raises
    ------
    ValueError
        If `tol` is not between 0 and 1.

    Examples
    --------
    >>> from bie2d import laplace, shapes
    >>> solver = laplace.Solver(shapes.ellipse(2, 1))
    >>> [round(float(solver.solve(laplace.Dirichlet(k))(1 + 0j)), 9) for k in (1, 2)]
    [1.0, 2.0]
    """

    _arranged: tuple[Any, tuple[Zones | None, Layout, Array]] | None = None

    def solve(
        self,
        conditions: Conditions[Condition] | None,
        *,
        far_gradient: ArrayLike | None = (0, 0),
        total_flux: complex | None = None,
        source: Function | None = None,
        charges: Charges = (),
        materials: Materials = (),
        circulation: Circulation | None = None,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> LaplaceSolution:
        """Solve for one set of data, as `laplace.solve` does.

        Parameters
        ----------
        conditions
            One condition for all; a list in the order of `domain.curves`, whose entries may be
            lists by edge; or a dict by edge name, curve number or pair (curve, edge), with `...`
            for the rest.
        far_gradient
            g, for which u tends to g . x - total_flux log|x| / (2 pi) + a constant at infinity. In
            a periodic domain, u - g . x is periodic.
        total_flux
            In an unbounded domain, the sum of the fluxes and the charges; by default 0, or what the
            conditions fix.
        source
            f in -div(k grad u) = f, for a bounded domain: a constant, or a function of `p` that is
            smooth on the bounding box.
        charges
            Pairs (point, q). Near its point, u is about -q log|x - point| / (2 pi k).
        materials
            Pairs (region, k) of a Curve or Domain and its conductivity, which may be complex. Later
            ones cover earlier ones, and k is 1 elsewhere.
        circulation
            By curve, anticlockwise: a number, or "kutta" for smooth flow off the sharpest corner.
            All conditions must be Neumann.
        workers
            The number of threads; by default, all cores.
        progress
            Whether to show a progress bar; by default, for long work in a terminal or notebook.

        Returns
        -------
        LaplaceSolution
            It evaluates at any point. If `tol` is missed, an `AccuracyWarning` says why.

        Raises
        ------
        ValueError
            If an edge has no condition, a name is unknown, or the data have no solution.
        TypeError
            If a condition is one of the other equation.

        Examples
        --------
        >>> from bie2d import laplace, shapes
        >>> u = laplace.Solver(shapes.circle()).solve(laplace.Dirichlet(0), source=4)
        >>> round(float(u(0j)), 11)
        1.0
        """
        domain, far = self._domain, _linear_field(far_gradient)
        total = None if total_flux is None else as_number(total_flux, "total_flux")
        if domain.bounded and (any(far) or total):
            raise ValueError("far_gradient and total_flux need an unbounded domain; leave them out")
        if domain.periods and total:
            raise ValueError("a periodic field has no net flux; leave total_flux out")
        if source is not None and not callable(source) and not as_number(source, "the source"):
            source = None
        if source is not None and not domain.bounded:
            raise ValueError(
                "a source needs a bounded domain; give an outer curve, or use charges="
            )
        rims = with_circulation(
            rims_of(conditions, domain, Condition), circulation, domain, far.across
        )
        turning = any(rim.circulation or rim.kutta is not None for rim in rims)
        points, amounts = checked_charges(charges)
        contents = Contents(*checked_materials(materials), (*points, *vortex_points(rims, domain)))
        if turning and contents.regions:
            raise ValueError("a circulation needs one material; leave one of the two out")
        if self._arranged is None or self._arranged[0] != (contents, len(points)):
            self._arranged = (contents, len(points)), contents.arranged(domain, len(points))
        _, layout, conductivities = self._arranged[1]
        particular = None
        if source is not None:
            particular = particular_of(source, path_of(domain.curves[0]).polygon(1e-7), self._tol)
        forced = bool(points or particular)
        known = Background(np.array(points, complex), amounts, amounts / conductivities, particular)
        rims = in_layout(rims, layout, forced)
        total = 0.0 if domain.periods else total
        problem = Problem(
            layout, KERNELS, rims, far, total, 1.0, known if forced or turning else None
        )
        numbers = [*layout.media, *amounts, total or 0, *(rim.load.net for rim in rims)]
        numbers.append(1j * abs(far.along - np.conj(far.across)))
        try:
            if np.imag(numbers).any() or (particular and np.iscomplexobj(particular.mean)):
                raise ComplexDataError
            return LaplaceSolution(self._solved(problem, workers, progress))
        except ComplexDataError:
            if turning:
                raise ValueError(
                    "a circulation needs real data; solve for each part apart"
                ) from None
        return LaplaceSolution(
            self._solved(problem._replace(kernels=COMPLEX_KERNELS), workers, progress)
        )


def _linear_field(gradient: ArrayLike | None) -> Affine:
    """Return gradient . x. A pair may be complex, and one complex number is a real vector."""
    pair = numeric((0, 0) if gradient is None else gradient, "far_gradient")
    real = as_point(pair.real if pair.shape == (2,) else pair, "far_gradient")
    imaginary = as_point(pair.imag, "far_gradient") if pair.shape == (2,) else 0j
    return Affine(
        0j, (real.conjugate() + 1j * imaginary.conjugate()) / 2, (real + 1j * imaginary) / 2
    )


def solve(
    domain: Region,
    conditions: Conditions[Condition] | None = None,
    *,
    tol: float = 1e-12,
    far_gradient: ArrayLike | None = (0, 0),
    total_flux: complex | None = None,
    source: Function | None = None,
    charges: Charges = (),
    materials: Materials = (),
    circulation: Circulation | None = None,
    max_nodes: int | None = None,
    derivatives: bool = False,
    workers: int | None = None,
    progress: bool | None = None,
) -> LaplaceSolution:
    """Solve Laplace's equation, or -div(k grad u) = f.

    A constant that the conditions leave free is fixed by a zero mean over the boundary, or at
    infinity.

    Parameters
    ----------
    domain
        A Domain, or a Curve for its inside.
    conditions
        One condition for all; a list in the order of `domain.curves`, whose entries may be lists by
        edge; or a dict by edge name, curve number or pair (curve, edge), with `...` for the rest.
    tol
        The largest error, relative to the solution's size.
    far_gradient
        g, for which u tends to g . x - total_flux log|x| / (2 pi) + a constant at infinity. In a
        periodic domain, u - g . x is periodic.
    total_flux
        In an unbounded domain, the sum of the fluxes and the charges; by default 0, or what the
        conditions fix.
    source
        f in -div(k grad u) = f, for a bounded domain: a constant, or a function of `p` that is
        smooth on the bounding box.
    charges
        Pairs (point, q). Near its point, u is about -q log|x - point| / (2 pi k).
    materials
        Pairs (region, k) of a Curve or Domain and its conductivity, which may be complex. Later
        ones cover earlier ones, and k is 1 elsewhere.
    circulation
        By curve, anticlockwise: a number, or "kutta" for smooth flow off the sharpest corner. All
        conditions must be Neumann.
    max_nodes
        The most nodes on a curve; by default, 65,536 on each edge.
    derivatives
        Whether `tol` also bounds derivatives, away from singular corners.
    workers
        The number of threads; by default, all cores.
    progress
        Whether to show a progress bar; by default, for long work in a terminal or notebook.

    Returns
    -------
    LaplaceSolution
        It evaluates at any point. If `tol` is missed, an `AccuracyWarning` says why.

    Raises
    ------
    ValueError
        If an edge has no condition, a name is unknown, or the data have no solution.
    TypeError
        If a condition is one of the other equation.

    Examples
    --------
    >>> from bie2d import laplace, shapes
    >>> ends = {"left": laplace.Dirichlet(0), "right": laplace.Dirichlet(1)}
    >>> u = laplace.solve(shapes.rectangle(2, 1), {**ends, ...: laplace.Neumann(0)})
    >>> u.gradient([0.3, 0.2])[0].round(10).item()
    0.5
    """
    solver = Solver(domain, tol=tol, max_nodes=max_nodes, derivatives=derivatives)._for_one_solve()
    return solver.solve(
        conditions,
        far_gradient=far_gradient,
        total_flux=total_flux,
        source=source,
        charges=charges,
        materials=materials,
        circulation=circulation,
        workers=workers,
        progress=progress,
    )


def capacitance_matrix(
    domain: Region,
    *,
    materials: Materials = (),
    tol: float = 1e-12,
    workers: int | None = None,
    progress: bool | None = None,
) -> Array:
    """Return the capacitances between a domain's curves. At infinity, u stays bounded.

    Parameters
    ----------
    domain
        A Domain, or a Curve for its inside.
    materials
        Pairs (region, k) of a Curve or Domain and its conductivity, which may be complex. Later
        ones cover earlier ones, and k is 1 elsewhere.
    tol
        The largest error, relative to the solution's size.
    workers
        The number of threads; by default, all cores.
    progress
        Whether to show a progress bar; by default, for long work in a terminal or notebook.

    Returns
    -------
    ndarray
        Entry [j, k] is the flux through curve j when curve k is at 1 and the rest at 0. Each column
        sums to 0.

    Raises
    ------
    ValueError
        If there is no curve, or a k is zero or not finite.

    Examples
    --------
    >>> import numpy as np
    >>> from bie2d import Domain, laplace, shapes
    >>> ring = Domain(shapes.circle(np.e), [shapes.circle()])
    >>> round(float(laplace.capacitance_matrix(ring)[1, 1] / np.pi), 11)
    2.0
    """
    solver, materials = Solver(domain, tol=tol), list(zip(*checked_materials(materials)))
    count = len(solver._for_one_solve().domain.curves)
    if not count:
        raise ValueError("a capacitance needs at least one curve")
    # Nodes that serve for random voltages serve for each conductor alone.
    random, used, found = np.random.default_rng(0), None, np.zeros(0)
    for _ in range(1 + (count > 2)):
        voltages = random.permutation(np.linspace(-1, 1, count)) if count > 1 else np.ones(1)
        u = solver.solve(
            list(map(Dirichlet, voltages)), materials=materials, workers=workers, progress=progress
        )
        if solver._last is not used:
            used, found = solver._last, solver._unit_loads(solved_of(u), workers, progress)
    kind = u.flux.dtype  # this warns if fluxes are less accurate than tol implies
    return found if kind.kind == "c" else found.real.copy()


def logarithmic_capacity(
    curves: Curves, *, tol: float = 1e-12, workers: int | None = None, progress: bool | None = None
) -> float:
    """Return the logarithmic capacity of the region that the curves enclose.

    Parameters
    ----------
    curves
        A Curve, a list of them, or those of a Domain.
    tol
        The largest error, relative to the solution's size.
    workers
        The number of threads; by default, all cores.
    progress
        Whether to show a progress bar; by default, for long work in a terminal or notebook.

    Returns
    -------
    float
        The radius of the disk that has the same far field.

    Raises
    ------
    GeometryError
        If the curves cross or touch.

    Examples
    --------
    >>> from bie2d import laplace, shapes
    >>> round(laplace.logarithmic_capacity(shapes.ellipse(3, 1)), 11)
    2.0
    """
    listed = curve_list(curves)
    if isinstance(curves, Domain) and curves.bounded:
        listed = listed[:1]
    green = solve(
        Domain(holes=listed),
        Dirichlet(0),
        total_flux=-2 * np.pi,
        tol=tol,
        workers=workers,
        progress=progress,
    )
    return float(np.exp(-green.far_value))
