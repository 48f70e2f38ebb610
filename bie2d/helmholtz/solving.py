"""Boundary value problems of Helmholtz's equation."""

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
from ..formulations.regions.answer import RegionAnswer
from ..formulations.regions.attempt import Attempt
from ..formulations.regions.equation import Equation, Known
from ..geometry.domain import Domain, Region
from ..geometry.regions import Part, painted
from ..laplace import by_regions
from ..laplace.conditions import Condition
from ..laplace.equation import Laplace
from ..laplace.forcing import Forcing
from ..laplace.posing import Charges, checked_charges
from ..laplace.rings import RingForcing
from ..layers.formula import Affine
from ..solvers.solver import BaseSolver, exclusive
from ..support.inputs import Array
from .equation import Helmholtz
from .rings import RingWaves
from .screened import equation_for
from .solution import HelmholtzSolution
from .waves import Medium, PlaneWave, Waves, as_wavenumber, require_few_wavelengths

Media: TypeAlias = (
    Iterable[tuple[Part | EllipsisType, Medium]] | Mapping[Part | EllipsisType, Medium]
)

LOWEST = 1e-3  # over the size: the wavenumber from which modes are sought
_SLOW = 0.03  # k times the size, below which a solution may be nearly constant
_SINGULAR = 1e-12, 1e-8  # the range of a singular value that means an eigenvalue, by the tolerance


def rims_for(conditions: Any, domain: Domain, is_revolved: bool) -> list[Rim]:
    if domain.periods:
        raise ValueError("Helmholtz's equation is not solved in periodic domains")
    rims = rims_of(conditions, domain, Condition, is_revolved=is_revolved)
    if any(Kind.FLOATING in rim.kinds for rim in rims):
        raise TypeError("the conditions must be Dirichlet, Neumann or Robin, not Conductor")
    return rims


def equation_of(medium: Any, label: str) -> Helmholtz:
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


def _free(equation: Equation) -> type[Waves]:
    return RingWaves if equation.is_revolved else Waves


def _known(
    equation: Equation, waves: Sequence[PlaneWave], points: Array, strengths: Array
) -> Known | None:
    """Return the free field of some waves and point sources."""
    if not (waves or points.size):
        return None
    if isinstance(equation, Laplace):
        kind: Any = RingForcing if equation.is_revolved else Forcing
        return kind(equation, np.zeros(2), points, strengths)
    ways = np.array([[np.cos(wave.angle), np.sin(wave.angle)] for wave in waves]).reshape(-1, 2)
    amplitudes = np.array([wave.amplitude for wave in waves])
    return _free(equation)(equation, equation.wavenumber * ways, amplitudes, points, strengths)


def _with_levels(
    answer: RegionAnswer, equations: Sequence[Equation], known: Sequence[Any]
) -> list[Known | None]:
    """Return the known fields, with the standing wave that has a solution's level.

    At a low frequency that level may dwarf all differences, which would lose their digits to it.
    """
    faces, none, found = answer.faces, np.zeros(0, complex), list[Known | None]()
    for region, (equation, own) in enumerate(zip(equations, known)):
        level = answer.field.cauchy.value[faces.span(region)].mean()
        vectors = equation.wavenumber * np.array([[0, 1], [0, -1]])
        amplitudes = level / 2 * np.exp(-1j * vectors[:, 1] * faces.centre.imag)
        sources = (own.points, own.strengths) if own else (none, none)
        found.append(_free(equation)(equation, vectors, amplitudes, *sources))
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
    axisymmetric
        Whether the domain is turned about the axis x = 0. Totals are then those of the whole turn.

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
        rims = rims_for(conditions, domain, self._is_revolved)
        waves = _waves(incident, domain)
        if self._is_revolved and any(abs(np.cos(wave.angle)) > 1e-14 for wave in waves):
            raise ValueError("a wave must come along the axis: use plane_wave(pi / 2), or -pi / 2")
        parts, media = painted(materials, domain, background, equation_of, "(region, Medium)")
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
            across = max(2 * z.real.max() * self._is_revolved, np.ptp(z.real), np.ptp(z.imag))
            equations.append(equation := equation_for(media[zone], across, self._is_revolved))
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
        small = abs(k) * factored.faces.extent < LOWEST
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
    axisymmetric: bool = False,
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
    axisymmetric
        Whether the domain is turned about the axis x = 0. Totals are then those of the whole turn.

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
    solver = Solver(
        domain, tol=tol, max_nodes=max_nodes, derivatives=derivatives, axisymmetric=axisymmetric
    )
    return solver.solve(
        conditions,
        k=k,
        incident=incident,
        materials=materials,
        charges=charges,
        workers=workers,
        progress=progress,
    )
