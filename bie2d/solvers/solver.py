"""What the solvers of all equations share: their arguments, and the choice of a formulation."""

import copy
import threading
from collections.abc import Callable, Hashable, Sequence
from functools import partial, wraps
from typing import Any, TypeVar, cast

import numpy as np

from ..conditions.walls import Kind, Rim
from ..formulations.regions import refinement
from ..formulations.regions.answer import RegionAnswer, finished, jump_of
from ..formulations.regions.attempt import Attempt, SingularError
from ..formulations.regions.border import ImbalanceError
from ..formulations.regions.equation import Equation, Known, Problem
from ..formulations.regions.posing import Posed, posed
from ..formulations.second_kind.refinement import Refiner
from ..geometry.axis import require_one_side
from ..geometry.curve import Curve, nodes_of, path_of
from ..geometry.domain import Domain, Region, as_domain, lattice_of, needs_graph
from ..geometry.joining import edge_label
from ..layers.data import Datum, points_of
from ..layers.formula import Affine
from ..mesh.contacts import first_clash
from ..mesh.crossings import contacts_among
from ..mesh.images import images_of
from ..paths.chain import Path
from ..paths.loop import Loop
from ..support.errors import place, warn
from ..support.inputs import Array, as_count, as_real
from ..support.limits import MAX_NODES, MIN_NODES
from ..support.objects import Immutable
from ..support.threads import quiet_blas, worker_count

Self = TypeVar("Self", bound="BaseSolver")

Method = TypeVar("Method", bound=Callable[..., Any])
_KEPT = "_posed", "_outcome", "_arranged", "_busy"  # between solves, but not in a pickle
# a contrast, or a level over a difference, that costs the second kind no digit that matters
_MODERATE = 1e3
_SLOPES = 1e-3  # of the tolerance: what values aim at, for the sake of derivatives
_TIGHTEST = 1e-14


def exclusive(solve: Method) -> Method:
    """Let one call at a time use what a solver keeps. The others solve afresh, and do not wait."""

    @wraps(solve)
    def guarded(self: "BaseSolver", *given: Any, **options: Any) -> Any:
        busy = vars(self).setdefault("_busy", threading.Lock())
        if not busy.acquire(blocking=False):
            return solve(self._afresh(), *given, **options)
        try:
            return solve(self, *given, **options)
        finally:
            busy.release()

    return cast(Method, guarded)


class BaseSolver(Immutable):
    """A domain with the nodes and the factors of its last solve, which the next one tries."""

    _posed: Posed | None = None
    _outcome: refinement.Outcome | None = None
    _is_revolved = False

    def __init__(
        self,
        domain: Region,
        *,
        tol: float = 1e-12,
        max_nodes: int | None = None,
        derivatives: bool = False,
        axisymmetric: bool = False,
    ) -> None:
        self._domain, self._tol = as_domain(domain), as_real(tol, "tol", positive=True)
        if self._tol >= 1:
            raise ValueError(f"tol is a relative error, so it must be below 1, not {tol!r}")
        self._max_nodes = None if max_nodes is None else as_count(max_nodes, "max_nodes", MIN_NODES)
        if (self._max_nodes or 0) > MAX_NODES:
            raise ValueError(f"max_nodes is {max_nodes:,}, and the limit is {MAX_NODES:,} a curve")
        self._derivatives, self._is_revolved = bool(derivatives), bool(axisymmetric)
        if axisymmetric:
            if self._domain.periods:
                raise ValueError(
                    "a body of revolution has no periods; end it with planes of symmetry"
                )
            require_one_side(self._domain.curves, "the domain")
        self._second_kind = Refiner(self._domain, self._tol, self._max_nodes, self._derivatives)

    @property
    def domain(self) -> Domain:
        """The domain as given."""
        return self._domain

    def __getstate__(self) -> dict[str, object]:
        return {k: v for k, v in super().__getstate__().items() if k not in _KEPT}

    def _afresh(self: Self) -> Self:
        other = copy.copy(self)  # as in a pickle, without what is kept
        other._second_kind = copy.copy(self._second_kind)
        return other

    def _for_one_solve(self: Self) -> Self:
        self._second_kind.reused = False
        return self

    def _suits_second_kind(
        self,
        rims: Sequence[Rim],
        materials: Sequence[Domain] = (),
        moduli: Sequence[complex] = (1,),
        sourced: bool = False,
    ) -> bool:
        """Return whether the second kind is the better formulation, for a problem that it takes.

        It is on smooth curves that stay apart, unless a contrast, a level of the data or a weak
        anchor is so extreme that only physical unknowns keep their digits.
        """
        domain, sizes = self._domain, np.abs(moduli)
        curves = [curve for each in (domain, *materials) for curve in each.curves]
        paths = [path_of(curve) for curve in curves]
        if self._is_revolved or needs_graph(domain):
            return False
        if not all(isinstance(path, Loop) for path in paths):
            return False
        if sourced or sizes.max() > _MODERATE * sizes.min() or np.min(np.real(moduli)) < 0:
            return False
        if materials and _meet(images_of(paths, lattice_of(domain)).paths):
            return False
        values, grip = [np.zeros(0)], 0.0
        for curve, rim in zip(domain.curves, rims):
            for wall in rim.walls:
                if wall.kind is Kind.FIXED and wall.data:
                    values.append(_samples(wall.data, curve))
                elif wall.robin:
                    a, b = (_samples(datum, curve) for datum in wall.robin)
                    grip += curve.length * np.abs(a / b).mean() / sizes.max()
        levels = np.concatenate(values)
        if not levels.size:
            return not 0 < grip < 1 / _MODERATE**0.5
        return not 0 < 10 * np.abs(levels - levels[0]).max() < np.abs(levels).max()

    def _require_unique(self, attempt: Attempt) -> None:
        """Refuse a solution at a resonance, for an equation that has those."""

    def _partitioned(
        self,
        rims: Sequence[Rim],
        materials: Sequence[Domain] = (),
        kinds: Sequence[Hashable] = (0,),
        contacts: Sequence[Path] = (),
    ) -> Posed:
        given = materials, kinds, contacts, self._posed, self._is_revolved
        self._posed = posed(self._domain, rims, self._tol, *given)
        return self._posed

    def _by_regions(
        self,
        rims: Sequence[Rim],
        equations: Sequence[Equation],
        known: Sequence[Known | None],
        drift: Affine,
        unbalanced: Callable[[ImbalanceError, float, Callable[..., str]], str] | None,
        workers: int | None,
        progress: bool | None,
        is_final: bool = True,
        **more: Any,
    ) -> RegionAnswer:
        """Solve on the last partition. `equations` and `known` are by its regions.

        `unbalanced` words the error, given the size of the domain and a function that names the
        edges at fault.
        """
        assert self._posed is not None
        _, paths, partition, features = self._posed
        jump = partial(jump_of, drift) if self._domain.periods else None
        problem = Problem(
            self._domain, paths, partition, rims, equations, known, features, jump=jump, **more
        )
        aim = (
            min(self._tol, max(_SLOPES * self._tol, _TIGHTEST)) if self._derivatives else self._tol
        )
        try:
            options = self._max_nodes, worker_count(workers), progress, self._outcome
            with quiet_blas:
                outcome = refinement.solve(problem, aim, self._tol, *options, self._require_unique)
        except ImbalanceError as error:
            edges = partial(_at_fault, problem, error.by_link)
            cause = unbalanced(error, error.extent, edges) if unbalanced else "no fluxes balance"
            raise ValueError(f"there is no solution: {cause}") from None
        except SingularError:
            raise ValueError(
                "there is no unique solution: Robin's -a/b, or a ratio of conductivities, is an "
                "eigenvalue of this domain, to within rounding; change it"
            ) from None
        self._outcome = outcome
        if outcome.shortfall and is_final:
            warn(outcome.shortfall)
        return finished(outcome, drift, self._tol)


def _samples(datum: Datum, curve: Curve) -> Array:
    if datum.is_constant and datum.modes is not None:
        return datum.modes
    return datum.at(points_of(nodes_of(curve), path_of(curve).orientation))


def _meet(paths: Sequence[Path]) -> bool:
    """Return whether any two of some smooth curves touch or cross."""
    return len(paths) > 1 and first_clash(contacts_among(paths)) is not None


def _at_fault(problem: Problem, by_link: Array, factor: float = 1.0) -> str:
    """Name the edges through which most passes, if any curve has several."""
    if all(rim.of_edge.size == 1 for rim in problem.rims):
        return ""
    totals: dict[tuple[int, int], float] = {}
    for link, total in zip(problem.partition.links, (factor * by_link).tolist()):
        if link.origin and link.origin.curve >= 0:
            totals[link.origin[:2]] = totals.get(link.origin[:2], 0.0) + total
    largest = sorted(totals.items(), key=lambda entry: -abs(entry[1]))[:3]
    curves = problem.domain.curves
    parts = [
        f"{total:.6g} through {edge_label(path_of(curves[curve]), edge)} of curve {curve} at "
        f"{place(complex(curves[curve].edges[edge].at(0.5)))}"
        for (curve, edge), total in largest
        if abs(total) > 1e-9 * abs(largest[0][1])
    ]
    return f" ({', '.join(parts)})" if parts else ""
