"""Boundary value problems and eigenvalue problems of Helmholtz's equation."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from functools import partial
from types import EllipsisType
from typing import Any, TypeAlias

import numpy as np

from .. import shapes
from ..conditions.assigning import rims_of
from ..conditions.base import Conditions
from ..conditions.walls import Kind, Rim
from ..formulations.regions.answer import RegionAnswer, Results, lowest_powers
from ..formulations.regions.attempt import Attempt
from ..formulations.regions.equation import Equation, Known, Problem
from ..formulations.regions.field import Field
from ..formulations.regions.posing import posed
from ..formulations.regions.unknowns import Cauchy, fans_in, kinds_by_side
from ..geometry.curve import path_of
from ..geometry.domain import Domain, Region, as_domain
from ..geometry.regions import Part, painted
from ..laplace import by_regions
from ..laplace.conditions import Condition
from ..laplace.equation import Laplace
from ..laplace.forcing import Forcing
from ..laplace.posing import Charges, checked_charges
from ..layers.formula import Affine
from ..solvers.solver import BaseSolver, exclusive
from ..support.errors import warn
from ..support.inputs import Array, as_count, as_real
from ..support.limits import MAX_MODES, MAX_WAVELENGTHS
from ..support.threads import quiet_blas, worker_count
from .eigenvalues import Found, Pencil, lowest_modes
from .equation import Helmholtz
from .screened import equation_for
from .solution import Eigenmode, HelmholtzSolution
from .waves import Medium, PlaneWave, Waves, as_wavenumber, require_few_wavelengths

Media: TypeAlias = (
    Iterable[tuple[Part | EllipsisType, Medium]] | Mapping[Part | EllipsisType, Medium]
)

_FABER_KRAHN = 4.0  # with u = 0 all round, k times the root of the area is at least a disk's 4.26
_LOWEST = 1e-3  # over the size: the wavenumber from which modes are sought
_SLOW = 0.03  # k times the size, below which a solution may be nearly constant
_SINGULAR = 1e-12, 1e-8  # the range of a singular value that means an eigenvalue, by the tolerance


def _rims(conditions: Any, domain: Domain) -> list[Rim]:
    if domain.periods:
        raise ValueError("Helmholtz's equation is not solved in periodic domains")
    rims = rims_of(conditions, domain, Condition)
    if any(Kind.FLOATING in rim.kinds for rim in rims):
        raise TypeError("the conditions must be Dirichlet, Neumann or Robin, not Conductor")
    return rims


def _equation(medium: Any, label: str) -> Helmholtz:
    if not isinstance(medium, Medium):
        raise TypeError(f"{label} must be a helmholtz.Medium, not {type(medium).__name__}")
    return Helmholtz(medium.k, medium.weight)


def _waves(incident: Any, domain: Domain) -> list[PlaneWave]:
    waves = (
        list(incident)
        if isinstance(incident, list | tuple)
        else [incident] * (incident is not None)
    )
    if not all(isinstance(wave, PlaneWave) for wave in waves):
        raise TypeError("incident must be a helmholtz.plane_wave, or a list of them")
    if waves and domain.bounded:
        raise ValueError(
            "an incident wave needs an unbounded domain; make the curves holes, with "
            "Domain(holes=[...]) or --exterior"
        )
    return waves


def _known(
    equation: Equation, waves: Sequence[PlaneWave], points: Array, strengths: Array
) -> Known | None:
    """Return the free field of some waves and point sources."""
    if not (waves or points.size):
        return None
    if isinstance(equation, Laplace):
        return Forcing(equation, np.zeros(2), points, strengths)
    ways = np.array([[np.cos(wave.angle), np.sin(wave.angle)] for wave in waves]).reshape(-1, 2)
    amplitudes = np.array([wave.amplitude for wave in waves])
    return Waves(equation, equation.wavenumber * ways, amplitudes, points, strengths)


def _with_levels(
    answer: RegionAnswer, equations: Sequence[Equation], known: Sequence[Any]
) -> list[Known | None]:
    """Return the known fields, with the standing wave that has a solution's level.

    At a low frequency that level may dwarf all differences, which would lose their digits to it.
    """
    faces, none, found = answer.faces, np.zeros(0, complex), list[Known | None]()
    for region, (equation, own) in enumerate(zip(equations, known)):
        level = answer.field.cauchy.value[faces.span(region)].mean()
        vectors = equation.wavenumber * np.array([[1, 0], [-1, 0]])
        amplitudes = level / 2 * np.exp(-1j * vectors[:, 0] * faces.centre.real)
        sources = (own.points, own.strengths) if own else (none, none)
        found.append(Waves(equation, vectors, amplitudes, *sources))
    return found


class Solver(BaseSolver):
    """Solves on one domain again and again, keeping the factorisation while k stays.

    Parameters
    ----------
    domain
        A Domain, or a Curve for its inside.
    tol
        The error to aim for, relative to the solution's size.
    max_nodes
        The most nodes on one curve.
    derivatives
        Whether `tol` is to bound first derivatives too.

    Examples
    --------
    >>> from bie2d import helmholtz, shapes
    >>> solver = helmholtz.Solver(shapes.circle())
    >>> round(float(solver.solve(helmholtz.Dirichlet(1), k=1j)(0j)), 10)
    0.7898483148
    """

    @exclusive
    def solve(
        self,
        conditions: Conditions[Condition] | None = None,
        *,
        k: complex,
        incident: PlaneWave | Sequence[PlaneWave] | None = None,
        materials: Media = (),
        charges: Charges = (),
        workers: int | None = None,
        progress: bool | None = None,
    ) -> HelmholtzSolution:
        """Solve for one set of data, as `helmholtz.solve` does.

        Parameters
        ----------
        conditions
            `Dirichlet`, `Neumann` or `Robin` for the total field, given as for `laplace.solve`.
        k
            The wavenumber. It may be complex, and is imaginary for the screened equation.
        incident
            A `plane_wave`, or a list of them, for an unbounded domain.
        materials
            Pairs (region, `Medium`), or a dict, as for `laplace.solve`.
        charges
            Pairs (point, q). Each adds q i H₀(kr) / 4, over the weight there.
        workers
            The number of threads; by default, all cores.
        progress
            Whether to show a progress bar; by default, for long work in a terminal or notebook.

        Returns
        -------
        HelmholtzSolution
            The total field. If `tol` is missed, an `AccuracyWarning` says why.

        Raises
        ------
        ValueError
            If k² is an eigenvalue, Im k < 0, or the domain is periodic or too many wavelengths
            wide.

        Examples
        --------
        >>> from bie2d import helmholtz, shapes
        >>> solver = helmholtz.Solver(shapes.circle())
        >>> round(float(solver.solve(helmholtz.Dirichlet(2), k=1j)(1 + 0j)), 10)
        2.0
        """
        domain = self._domain
        background = Helmholtz(as_wavenumber(k, True))
        rims = _rims(conditions, domain)
        waves = _waves(incident, domain)
        parts, media = painted(materials, domain, background, _equation, "(region, Medium)")
        points, strengths = (np.array(each, complex) for each in checked_charges(charges))
        kinds: list[Any] = list(media)
        if not any(medium.wavenumber for medium in media):
            raise ValueError("k must be a number other than 0 somewhere; else use laplace.solve")
        if waves and not media[0].wavenumber:
            raise ValueError("an incident wave needs a k other than 0 outside all materials")
        if not (domain.curves or len(set(media)) > 1):  # the plane alone takes a clear disk
            disk = shapes.circle(0.1 / abs(k), points.real.max(initial=0) + 1 / abs(k))
            parts = [Domain(disk)]
            media = media[:1] * 2
            kinds = [0, 1]
        partition = self._partitioned(rims, parts, kinds).partition
        graph = partition.graph
        holders = by_regions.holders_of(partition, points, points)
        beside = partition.region[graph.cell].reshape(-1, 2)[graph.chords.arc]
        equations, known = [], list[Known | None]()
        for region, zone in enumerate(partition.zone.tolist()):
            z = np.array([graph.chords.start, graph.chords.end])[:, (beside == region).any(axis=1)]
            across = max(np.ptp(z.real), np.ptp(z.imag))
            equations.append(equation := equation_for(media[zone], across))
            require_few_wavelengths(equation.followed, across)
            own = waves * (region == int(partition.region[0]))
            held = holders == region
            known.append(_known(equation, own, points[held], strengths[held] / equation.modulus))
        supply = complex(strengths[holders == partition.region[0]].sum())
        unbalanced = partial(by_regions.unbalanced, domain, False)
        options = Affine(), unbalanced, workers, progress
        size = np.abs(graph.chords.start - graph.chords.start[0]).max()
        rates = [abs(equation.wavenumber) * size for equation in equations]
        is_slow = domain.bounded and min(rates) > 0 and max(rates) < _SLOW
        answer = self._by_regions(rims, equations, known, *options, not is_slow, supply=supply)
        if is_slow:
            levelled = _with_levels(answer, equations, known)
            answer = self._by_regions(rims, equations, levelled, *options)
        return HelmholtzSolution(answer)

    def _require_unique(self, attempt: Attempt) -> None:
        problem, factored = attempt.problem, attempt.factored
        k = max((each.followed for each in problem.equations), key=lambda own: own.real)
        if not (problem.domain.bounded and k.real):
            return
        x = np.random.default_rng(0).normal(size=factored.system.size) + 0j
        for _ in range(2):
            x = factored.factors.solve(x / np.linalg.norm(x))
        small = abs(k) * factored.faces.extent < _LOWEST
        if not small and not np.linalg.norm(x) * np.clip(self._tol, *_SINGULAR) < 1:
            raise ValueError(
                f"there is no unique solution: k² = {k * k:.12g} (k = {k:.12g}) is an eigenvalue "
                "of this domain with these conditions; change k, or use helmholtz.eigenmodes"
            )


def solve(
    domain: Region,
    conditions: Conditions[Condition] | None = None,
    *,
    k: complex,
    incident: PlaneWave | Sequence[PlaneWave] | None = None,
    materials: Media = (),
    charges: Charges = (),
    tol: float = 1e-12,
    max_nodes: int | None = None,
    derivatives: bool = False,
    workers: int | None = None,
    progress: bool | None = None,
) -> HelmholtzSolution:
    """Solve Δu + k²u = 0, with time going as exp(-iωt).

    Parameters
    ----------
    domain
        A Domain, or a Curve for its inside.
    conditions
        `Dirichlet`, `Neumann` or `Robin` for the total field, given as for `laplace.solve`.
    k
        The wavenumber. It may be complex, and is imaginary for the screened equation.
    incident
        A `plane_wave`, or a list of them, for an unbounded domain.
    materials
        Pairs (region, `Medium`), or a dict, as for `laplace.solve`.
    charges
        Pairs (point, q). Each adds q i H₀(kr) / 4, over the weight there.
    tol
        The error to aim for, relative to the solution's size.
    max_nodes
        The most nodes on one curve.
    derivatives
        Whether `tol` is to bound first derivatives too.
    workers
        The number of threads; by default, all cores.
    progress
        Whether to show a progress bar; by default, for long work in a terminal or notebook.

    Returns
    -------
    HelmholtzSolution
        The total field. If `tol` is missed, an `AccuracyWarning` says why.

    Raises
    ------
    ValueError
        If k² is an eigenvalue, Im k < 0, or the domain is periodic or too many wavelengths wide.

    Examples
    --------
    >>> from bie2d import Domain, helmholtz, shapes
    >>> wave, soft = helmholtz.plane_wave(), helmholtz.Dirichlet(0)
    >>> u = helmholtz.solve(Domain(holes=[shapes.kite()]), soft, k=1, incident=wave)
    >>> round(abs(complex(u.far_field(0))), 8)
    1.73530803
    """
    solver = Solver(domain, tol=tol, max_nodes=max_nodes, derivatives=derivatives)
    return solver.solve(
        conditions,
        k=k,
        incident=incident,
        materials=materials,
        charges=charges,
        workers=workers,
        progress=progress,
    )


def eigenmodes(
    domain: Region,
    conditions: Conditions[Condition],
    count: int,
    *,
    tol: float = 1e-12,
    workers: int | None = None,
) -> list[Eigenmode]:
    """Return the lowest modes of -Δu = λu, in order and with their multiplicities.

    Parameters
    ----------
    domain
        A Domain, or a Curve for its inside.
    conditions
        `Dirichlet`, `Neumann` or `Robin` for the total field, given as for `laplace.solve`.
    count
        How many modes.
    tol
        The error to aim for, relative to the solution's size.
    workers
        The number of threads; by default, all cores.

    Returns
    -------
    list of Eigenmode
        They are real and orthonormal.

    Raises
    ------
    ValueError
        If the domain is unbounded, or a condition has data other than 0.

    Examples
    --------
    >>> from bie2d import helmholtz, shapes
    >>> modes = helmholtz.eigenmodes(shapes.circle(), helmholtz.Dirichlet(0), 3)
    >>> [round(mode.eigenvalue, 8) for mode in modes]
    [5.78318596, 14.68197064, 14.68197064]
    """
    domain = as_domain(domain)
    count = as_count(count, "count")
    threads = worker_count(workers)
    if not domain.bounded:
        raise ValueError("eigenmodes need a bounded domain, and this one is unbounded or periodic")
    if count > MAX_MODES or not as_real(tol, "tol", positive=True) < 1:
        raise ValueError(f"count must be at most {MAX_MODES:,}, and tol below 1")
    rims = _rims(conditions, domain)
    _require_within_reach(domain, rims, count)
    aim = float(np.clip(tol, 1e-14, 1e-6))
    _, paths, partition, features = posed(domain, rims, tol)
    none, k = [None] * partition.zone.size, 1 / np.sqrt(domain.area)
    problem = Problem(domain, paths, partition, rims, [Helmholtz(k)] * len(none), none, features)
    coarse = Pencil.up_to(problem, k, 1e-4)
    stiffness = _stiffness(coarse)
    modes = [_level(coarse, region, tol) for region in np.flatnonzero(stiffness == 0).tolist()]
    softest = np.sqrt(stiffness[stiffness > 0].min(initial=np.inf) / domain.area)
    lowest = min(_LOWEST / coarse.faces.extent, softest / 3)
    if all(wall.kind is Kind.FIXED for rim in rims for wall in rim.walls):
        lowest = _FABER_KRAHN / np.sqrt(domain.area)
    with quiet_blas:
        found = lowest_modes(problem, lowest, max(count - len(modes), 0), aim, threads)
    modes += [_mode(problem, each, none, tol) for each in found]
    worst = max(mode.error_estimate for mode in modes)
    if worst > tol:
        warn(f"the modes reached an error of {worst:.1e}, not tol={tol:g}; loosen tol")
    return modes[:count]


def _require_within_reach(domain: Domain, rims: Sequence[Rim], count: int) -> None:
    """Refuse modes that Weyl's law puts past the limit, before any are sought."""
    length = sum(
        edge.length * (2 - path_of(curve).closed) * (-1 if wall.kind is Kind.FIXED else 1)
        for curve, rim in zip(domain.curves, rims)
        for edge, wall in zip(curve.edges, (rim.walls[k] for k in rim.of_edge))
    )
    area = domain.area
    k = (np.sqrt(length**2 + 16 * np.pi * area * count) - length) / (2 * area)
    across = 2 * max(path_of(curve).extent for curve in domain.curves)
    if (waves := k * across / (2 * np.pi)) > MAX_WAVELENGTHS:
        raise ValueError(
            f"mode {count:,} is about {waves:,.0f} wavelengths across this shape, and the limit is "
            f"{MAX_WAVELENGTHS}; ask for fewer modes, or take a shorter part"
        )


def _stiffness(pencil: Pencil) -> Array:
    """Return for each region the integral of Robin's a / b, which is infinite for a value."""
    unknowns, faces = pencil.unknowns, pencil.faces
    if any(own.any() for own in unknowns.data):
        raise ValueError("eigenmodes need conditions with data of 0, such as Dirichlet(0)")
    value, density = unknowns.of_value[0], unknowns.of_density[0]
    with np.errstate(all="ignore"):
        ratios = np.where(value == 0, np.inf, -density / value)
    if ratios.imag.any() or (ratios.real < 0).any():
        raise ValueError("eigenmodes need Robin's a / b to be real and not negative")
    return np.add.reduceat(ratios.real, faces.all.first[faces.first_face[:-1]])


def _level(pencil: Pencil, region: int, tol: float) -> Eigenmode:
    """Return the constant mode of a region that nothing holds."""
    faces = pencil.faces_at(pencil.problem.equations[0].wavenumber.real, False)
    area = faces.partition.graph.cell_areas[faces.partition.region == region].sum()
    known = list[Waves | None]([None] * len(faces.equations))
    none = np.zeros(0, complex)
    known[region] = Waves(Helmholtz(), np.zeros((1, 2)), np.array([area**-0.5]), none, none)
    zero = Cauchy(*np.zeros((2, faces.all.size), complex))
    return _mode(
        pencil.problem, Found(0.0, faces, zero, zero, zero.value.real, [], 0.0), known, tol
    )


def _mode(problem: Problem, found: Found, known: Sequence[Waves | None], tol: float) -> Eigenmode:
    domain = problem.domain
    faces, count = found.faces, len(domain.curves)
    sign = np.sign((found.cauchy.value - found.cauchy.density).real.sum()) or 1.0
    cauchy, companion = (Cauchy(*np.multiply(sign, own)) for own in (found.cauchy, found.companion))
    size = 2 / np.sqrt(domain.area)
    amplitudes = np.zeros((len(known), 0), complex)
    field = Field(faces, known, cauchy, companion, amplitudes, 0j, found.error, size)
    field.misses = found.ripples
    powers, loaded = lowest_powers(faces, fans_in(problem)), np.zeros(faces.link.size, bool)
    motions = np.full(count, np.nan + 0j), np.full(count, np.nan)
    results = Results(*motions, 0j, powers, loaded, [], kinds_by_side(problem))
    return Eigenmode(RegionAnswer(domain, field, results, Affine(), tol), found.k**2)
