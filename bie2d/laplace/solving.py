"""Laplace boundary value problems."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..conditions.assigning import rims_of
from ..conditions.base import Conditions
from ..conditions.walls import Rim
from ..formulations.regions.answer import RegionAnswer
from ..formulations.second_kind.answer import SecondKindAnswer
from ..formulations.second_kind.finishing import Solved, recorded_problem
from ..formulations.second_kind.problem import Problem
from ..geometry.curve import curve_list, path_of
from ..geometry.domain import Curves, Domain, Region, needs_graph
from ..geometry.layout import Layout
from ..geometry.materials import Zones
from ..geometry.regions import along_lines, pairs_of
from ..laplace.posing import Charges, Circulation
from ..layers.data import ComplexDataError, Function
from ..layers.formula import Affine
from ..solvers.solution import answer_of
from ..solvers.solver import BaseSolver, exclusive
from ..support.inputs import Array, as_number, as_point, numeric
from . import by_regions
from .background import Background
from .by_regions import Contents
from .conditions import Condition, Dirichlet
from .equation import Laplace
from .kernels import COMPLEX_KERNELS, KERNELS
from .materials import (
    Contacts,
    Materials,
    Sheets,
    checked_materials,
    checked_source,
    density,
    resistance,
)
from .particular import particular_of
from .posing import (
    Arrangement,
    checked_charges,
    in_layout,
    vortex_points,
    with_circulation,
)
from .solution import LaplaceSolution


class Solver(BaseSolver):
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
    axisymmetric
        Whether the domain is turned about the axis x = 0. Totals are then those of the whole turn.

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

    @exclusive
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
        contacts: Contacts = (),
        sheets: Sheets = (),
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
            Pairs (region, k), or a dict. A region is a Curve, a Domain, a name, a point in it, or
            `...` for the rest, where k is otherwise 1. k may be a `Material`. Later ones cover
            earlier ones.
        circulation
            By curve, anticlockwise: a number, or "kutta" for smooth flow off the sharpest corner.
            All conditions must be Neumann.
        contacts
            Pairs (path, resistance). Across a Curve, a Slit or the edges of a name, u jumps by the
            resistance times the flux density.
        sheets
            Pairs (path, density): a source on each unit of length of such a path. The density is a
            number, or a function of `p`.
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
        if total and (len(domain.periods or ()) == 2 or domain.floor or domain.ceiling):
            raise ValueError("a periodic field has no net flux; leave total_flux out")
        if self._is_revolved:
            _require_revolvable(far, total, circulation)
        rims = rims_of(conditions, domain, Condition, is_revolved=self._is_revolved)
        rims = with_circulation(rims, circulation, domain, far.across)
        points, amounts = checked_charges(charges)
        shapes, media = checked_materials(materials, domain)
        named = [domain, *domain.regions, *shapes] if contacts or sheets else []
        paths = along_lines(contacts, named, resistance, "contact", "(path, resistance)")
        sourced = list(zip(*along_lines(sheets, named, density, "sheet", "(path, density)")))
        contents = Contents(
            shapes,
            media,
            checked_source(source),
            np.array(points, complex),
            amounts,
            *paths,
            sourced,
        )
        contents = by_regions.with_support(contents, domain, self._is_revolved)
        ordinary = media[0] == (Laplace(), None) and not (contents.contacts or sourced)
        ordinary &= not any(equation.skew or own is not None for equation, own in media)
        ordinary &= not any(rim.is_slit and rim.has_robin for rim in rims)
        ordinary &= contents.source is None or domain.bounded
        if any(rim.circulation or rim.kutta is not None for rim in rims):
            if shapes or not ordinary:
                raise ValueError("a circulation needs one material; leave one of the two out")
            if needs_graph(domain):
                raise ValueError("a circulation needs curves that do not touch, and no period")
        elif not (
            ordinary
            and self._suits_second_kind(
                rims, shapes, [e.modulus for e, _ in media], contents.source is not None
            )
        ):
            return LaplaceSolution(
                self._solved_by_regions(rims, contents, far, total, workers, progress)
            )
        solved = self._solved_by_second_kind(rims, contents, far, total, workers, progress)
        return LaplaceSolution(SecondKindAnswer(solved, solved_again))

    def _solved_by_regions(
        self,
        rims: Sequence[Rim],
        contents: Contents,
        far: Affine,
        total: complex | None,
        workers: int | None,
        progress: bool | None,
    ) -> RegionAnswer:
        domain = self._domain
        lines = [*(path for path, _ in contents.sheets), *contents.contacts]
        partition = self._partitioned(rims, contents.shapes, contents.media, lines).partition
        by_regions.require_sheets_inside(partition, len(contents.sheets))
        equations, known, supply, missed = by_regions.known_fields(
            partition, contents, far, self._tol
        )
        forced = contents.source is not None or bool(contents.points.size or contents.sheets)
        lids = by_regions.lids_of(domain, rims, contents, far, total)
        return self._by_regions(
            rims,
            equations,
            known,
            far if domain.periods else Affine(),
            partial(by_regions.unbalanced, domain, forced),
            workers,
            progress,
            resistances=[0.0] * len(contents.sheets) + list(contents.resistances),
            sheets={k: own for k, (_, own) in enumerate(contents.sheets)},
            total=total,
            supply=supply,
            lids=lids,
            data_error=missed,
        )

    def _solved_by_second_kind(
        self,
        rims: list[Rim],
        contents: Contents,
        far: Affine,
        total: complex | None,
        workers: int | None,
        progress: bool | None,
    ) -> Solved:
        domain = self._domain
        points = contents.points.tolist()
        amounts = contents.charges
        turning = any(rim.circulation or rim.kutta is not None for rim in rims)
        moduli = tuple(equation.modulus for equation, _ in contents.media[1:])
        key = (
            tuple(shape.curves for shape in contents.shapes),
            moduli,
            (*points, *vortex_points(rims, domain)),
            len(points),
        )
        if self._arranged is None or self._arranged[0] != key:
            self._arranged = (
                key,
                Arrangement(tuple(contents.shapes), *key[1:3]).arranged(domain, len(points)),
            )
        _, layout, conductivities = self._arranged[1]
        particular = None
        if contents.source is not None:
            particular = particular_of(
                contents.source, path_of(domain.curves[0]).polygon(1e-7), self._tol
            )[0]
        forced = bool(points or particular)
        known = Background(contents.points, amounts, amounts / conductivities, particular)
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
            return self._second_kind.solved(problem, workers, progress)
        except ComplexDataError:
            if turning:
                raise ValueError(
                    "a circulation needs real data; solve for each part apart"
                ) from None
        return self._second_kind.solved(
            problem._replace(kernels=COMPLEX_KERNELS), workers, progress
        )


def solved_again(solved: Solved) -> RegionAnswer:
    """Return a solution of the second kind, solved by regions from its own record."""
    problem = recorded_problem(solved)
    layout = solved.layout
    count = len(solved.domain.curves)
    known = problem.background if isinstance(problem.background, Background) else Background()
    if known.vortices.size:
        raise ValueError("with a circulation u has several values, so its integrals are not given")
    if not all(path.closed for path in layout.paths[count:]):
        raise ValueError("this solution was saved before integrals by region were; solve again")
    inner = sorted(zip(layout.interfaces, layout.sides[count:]), key=lambda pair: -pair[0].area)
    media = [
        (Laplace(layout.media[zone].item()), None)
        for zone in [1, *(sides.far[0] for _, sides in inner)]
    ]
    particular = known.particular
    source = particular.source if particular else None
    contents = Contents(
        [Domain(curve) for curve, _ in inner], media, source, known.points, known.charges
    )
    solver = Solver(solved.domain, tol=max(solved.tol, solved.error_estimate))
    total = (
        solved.total if problem.anchored and not (solved.domain.bounded or layout.lattice) else None
    )
    return solver._solved_by_regions(problem.rims[:count], contents, solved.far, total, None, None)


def _require_revolvable(far: Affine, total: complex | None, circulation: object) -> None:
    if circulation is not None:
        raise ValueError("a flow about an axis has no circulation; leave that out")
    if total is not None:
        raise ValueError(
            "about an axis u tends to 0, so the conditions fix total_flux; for a body with a "
            "given flux use Conductor(flux)"
        )
    if by_regions.gradient_of(far)[0]:
        raise ValueError("far_gradient must be along the axis, as (0, g)")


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
    contacts: Contacts = (),
    max_nodes: int | None = None,
    derivatives: bool = False,
    sheets: Sheets = (),
    workers: int | None = None,
    progress: bool | None = None,
    axisymmetric: bool = False,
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
        Pairs (region, k), or a dict. A region is a Curve, a Domain, a name, a point in it, or `...`
        for the rest, where k is otherwise 1. k may be a `Material`. Later ones cover earlier ones.
    circulation
        By curve, anticlockwise: a number, or "kutta" for smooth flow off the sharpest corner. All
        conditions must be Neumann.
    contacts
        Pairs (path, resistance). Across a Curve, a Slit or the edges of a name, u jumps by the
        resistance times the flux density.
    max_nodes
        The most nodes on a curve; by default, 65,536 on each edge.
    derivatives
        Whether `tol` also bounds derivatives, away from singular corners.
    sheets
        Pairs (path, density): a source on each unit of length of such a path. The density is a
        number, or a function of `p`.
    workers
        The number of threads; by default, all cores.
    progress
        Whether to show a progress bar; by default, for long work in a terminal or notebook.
    axisymmetric
        Whether the domain is turned about the axis x = 0. Totals are then those of the whole turn.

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
    solver = Solver(
        domain, tol=tol, max_nodes=max_nodes, derivatives=derivatives, axisymmetric=axisymmetric
    )._for_one_solve()
    return solver.solve(
        conditions,
        far_gradient=far_gradient,
        total_flux=total_flux,
        source=source,
        charges=charges,
        materials=materials,
        circulation=circulation,
        contacts=contacts,
        sheets=sheets,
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
    axisymmetric: bool = False,
) -> Array:
    """Return the capacitances between a domain's curves. At infinity, u stays bounded.

    Parameters
    ----------
    domain
        A Domain, or a Curve for its inside.
    materials
        Pairs (region, k), or a dict. A region is a Curve, a Domain, a name, a point in it, or `...`
        for the rest, where k is otherwise 1. k may be a `Material`. Later ones cover earlier ones.
    tol
        The largest error, relative to the solution's size.
    workers
        The number of threads; by default, all cores.
    progress
        Whether to show a progress bar; by default, for long work in a terminal or notebook.
    axisymmetric
        Whether the domain is turned about the axis x = 0. Totals are then those of the whole turn.

    Returns
    -------
    ndarray
        Entry [j, k] is the flux through curve j when curve k is at 1 and the rest at 0. Each column
        sums to 0, except outside bodies of revolution, where u is 0 at infinity.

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
    solver = Solver(domain, tol=tol, axisymmetric=axisymmetric)._for_one_solve()
    materials = pairs_of(materials, "materials", "(region, k)")
    count = len(solver.domain.curves)
    if not count:
        raise ValueError("a capacitance needs at least one curve")
    # Nodes that serve for random voltages serve for each conductor alone.
    random = np.random.default_rng(0)
    used = None
    found = np.zeros(0)
    options: dict[str, Any] = {"materials": materials, "workers": workers, "progress": progress}
    for _ in range(1 + (count > 2)):
        voltages = random.permutation(np.linspace(-1, 1, count)) if count > 1 else np.ones(1)
        u = solver.solve(list(map(Dirichlet, voltages)), **options)
        answer = answer_of(u)
        if isinstance(answer, RegionAnswer):
            units = [list(map(Dirichlet, row)) for row in np.eye(count)]
            if axisymmetric and not solver.domain.bounded:
                return np.column_stack([solver.solve(own, **options).flux for own in units])
            found = np.column_stack(
                [solver.solve(own, **options).flux for own in units[1:]] or [np.zeros((1, 0))]
            )
            return np.column_stack([-found.sum(axis=1), found])  # a common voltage moves no charge
        if solver._second_kind.last is not used:
            used = solver._second_kind.last
            found = solver._second_kind.unit_loads(answer.solved, workers, progress)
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
