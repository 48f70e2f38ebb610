"""Solve, judge, and refine curve by curve, until the tolerance is met."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..geometry.curve import path_of
from ..geometry.domain import Domain, as_domain, contacts_of
from ..layers.formula import Kernels
from ..layers.sources import NO_MODES
from ..mesh.contacts import Contacts
from ..mesh.grading import Graded
from ..mesh.knots import GradedChain
from ..support.errors import place, warn
from ..support.groups import grouped
from ..support.inputs import Array, as_count, as_real
from ..support.limits import MAX_NODES, MAX_SOLVE_TOTAL, MIN_NODES
from ..support.objects import Immutable
from ..support.threads import worker_count
from .balance import require_solvable
from .estimate import FLOOR, Estimator
from .formulation import Piece, border_size, frame_of, pieces_of
from .inverse import DENSE, DENSE_REUSED, Inverse, Outcome
from .placing import Placer
from .problem import Problem
from .sizing import NOISY, Limit, grown, stagnant
from .solution import Solved, finished, recorded_problem
from .system import System
from .trial import Candidate, Trial

# Gaps, beside the smaller curve's size.
_NARROW = 0.02  # it slows GMRES
_THROTTLING = 1e-3  # the flow through it may amplify a residual tenfold or more


class Refiner(Immutable):
    """A domain with the discretisation and factors of its last solve, which the next one tries."""

    _reused = True

    def __init__(self, domain: Any, *, tol: float = 1e-12, max_nodes: int | None = None) -> None:
        self._domain, self._tol = as_domain(domain), as_real(tol, "tol", positive=True)
        if self._tol >= 1:
            raise ValueError(f"tol is a relative error, so it must be below 1, not {tol!r}")
        self._limit = Limit(
            None if max_nodes is None else as_count(max_nodes, "max_nodes", MIN_NODES)
        )
        if self._limit.on_edge > MAX_NODES:
            raise ValueError(f"max_nodes is {max_nodes:,}, and the limit is {MAX_NODES:,} a curve")
        self._last: Estimator | None = None

    @property
    def domain(self) -> Domain:
        """The domain as given."""
        return self._domain

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_last": None}

    def _for_one_solve(self) -> Any:
        self._reused = False
        return self

    @cached_property
    def _placer(self) -> Placer:
        return Placer(self._domain)

    def _contacts_within(self, share: float) -> Contacts:
        contacts = contacts_of(self._domain)
        extents = np.array([path_of(curve).extent for curve in self._domain.curves])
        narrow = contacts.gap < share * extents[contacts.curve].min(axis=1)
        return Contacts(*(field[narrow] for field in contacts))

    @cached_property
    def _has_narrow_gap(self) -> bool:
        return bool(np.diff(self._contacts_within(_NARROW).curve).any())

    @cached_property
    def _throttles(self) -> Array:
        """Return points midway across the narrowest gaps of the domain."""
        contacts = self._contacts_within(_THROTTLING)
        t, ends = contacts.t.ravel(), np.empty(contacts.t.size, complex)
        for index, own in grouped(contacts.curve.ravel().tolist()).items():
            ends[own] = path_of(self._domain.curves[index]).at(t[own])
        middles = ends.reshape(-1, 2).mean(axis=1)
        return middles[self._domain.contains(middles)] if middles.size else middles

    def _solved(self, problem: Problem, workers: int | None, progress: bool | None) -> Solved:
        threads, tol = worker_count(workers), self._tol
        earlier = self._last.inverse.system.pieces if self._last else []
        pieces, sizes, floor = self._placer.start(problem, tol, self._limit, earlier)
        require_solvable(problem, pieces, sizes, tol, floor)
        setup = partial(self._estimator, problem, threads, progress)
        estimator = self._reusable(problem, pieces, sizes) or setup(pieces, sizes)
        guess, best, before, stuck = None, None, None, np.zeros(len(pieces), bool)
        while True:
            system, goal = estimator.inverse.system, estimator.goal(tol)
            trial = Trial(problem, pieces, system, goal, threads)
            outcome = estimator.inverse.solve(trial.known, guess, goal / 5, threads, progress)
            if not (self._reused or estimator.amplifies):
                estimator.inverse.forget()  # before the residual, where memory peaks
            latest = estimator.judged(trial, outcome, threads, floor)
            # Where data jump, the largest residual stays put while the solution improves.
            if best is None or not best.errors.max() < latest.errors.max() < NOISY:
                best, kept, self._last = latest, pieces, estimator
            if before is not None:
                stuck |= stagnant(pieces, *before, latest)
            pieces, sizes = grown(pieces, latest, stuck, tol, self._limit, system.components)
            helped = (latest.errors > max(tol, latest.floor)) & (sizes > system.sizes)
            if outcome.unconverged or not helped.any() or sizes.sum() > MAX_SOLVE_TOTAL:
                break
            latest.layers.forget()
            before, estimator = (latest.sizes, latest.residuals), setup(pieces, sizes)
            guess = estimator.inverse.system.interpolated(outcome.vector, system)
        if best.errors.max() > tol:
            self._report(best, kept, outcome, stuck, floor)
        return finished(problem, kept, best, threads)

    def _estimator(
        self,
        problem: Problem,
        workers: int,
        progress: bool | None,
        pieces: Sequence[Piece],
        sizes: Array,
    ) -> Estimator:
        frame = frame_of([piece.trace for piece in pieces])
        border, bounded = border_size(problem), self._domain.bounded
        system = System(problem.kernels, pieces, sizes.tolist(), frame, border, bounded)
        slow = self._has_narrow_gap or any(len(rim.kinds) > 1 for rim in problem.rims)
        inverse = Inverse(system, DENSE_REUSED if self._reused or slow else DENSE)
        # GMRES takes many times longer to force a random flow through a gap than to solve.
        probed = problem.kernels.components == 2 and inverse.dense
        gaps = self._throttles if probed else np.zeros(0, complex)
        return Estimator(inverse, gaps, workers, progress)

    def _reusable(
        self, problem: Problem, pieces: Sequence[Piece], sizes: Array
    ) -> Estimator | None:
        """Return the last system, if it has this problem's matrix and nodes enough."""
        last = self._last
        if last is None or last.inverse.system.border != border_size(problem):
            return None
        system = last.inverse.system
        for new, old, n, start in zip(pieces, system.pieces, system.sizes.tolist(), system.starts):
            if not new.is_like(old):
                return None
            if new.rim.has_robin or old.rim.has_robin:
                rows, own = new.rows(n, system.components), slice(start, start + n)
                weights = system.rows.value_weight[own], system.rows.flux_weight[own]
                if not np.array_equal([rows.value_weight, rows.flux_weight], weights):
                    return None
        if np.any(sizes > system.sizes):
            sizes[:] = np.maximum(sizes, system.sizes)
            return None
        return last

    def _report(
        self, best: Candidate, pieces: Sequence[Piece], outcome: Outcome, stuck: Array, floor: float
    ) -> None:
        worst = int(best.errors.argmax())
        if outcome.unconverged:
            cause = f"GMRES did not converge in {outcome.iterations} iterations"
        elif best.errors[worst] <= floor:
            cause = (
                "flux data are unbounded at a vertex, and coordinates round too coarsely to follow "
                "them; put that vertex at the origin"
            )
        elif stuck[worst] or best.errors[worst] <= best.floor:
            cause = "more nodes do not help, since rounding limits this problem; loosen tol"
        else:
            cause = (
                f"refinement stopped at the node limit ({self._limit.on_edge:,} a curve, "
                f"{MAX_SOLVE_TOTAL:,} in all); the data may not be smooth"
            )
        where, trace = f"curve {worst}", pieces[worst].graded
        if isinstance(trace, GradedChain):
            probe = np.split(best.local, np.cumsum(best.sizes)[:-1])[worst].argmax()
            where += f" near {place(trace.nodes().z[probe])}"
        warn(
            f"the solve reached an error of {best.errors[worst]:.1e}, not tol={self._tol:g}, on "
            f"{where} with {best.sizes[worst]:,} nodes: {cause}"
        )


def finer(solved: Solved, kernels: Kernels) -> Solved:
    """Return the solution of the same problem on twice the nodes."""
    problem, layers = recorded_problem(solved, kernels), solved.layers
    traces = [source.trace for source in layers.sources]
    gradings = [
        t.doubled if isinstance(t, GradedChain) else Graded(t, NO_MODES, 0.0) for t in traces
    ]
    pieces = pieces_of(problem, gradings)
    sizes = [getattr(g, "n", 2 * curve.n) for g, curve in zip(gradings, solved.domain.curves)]
    system = System(
        kernels, pieces, sizes, layers.frame, border_size(problem), solved.domain.bounded
    )
    tol, workers = max(solved.error_estimate / 1000, FLOOR), worker_count(None)
    trial = Trial(problem, pieces, system, tol, workers)
    vector = Inverse(system, DENSE_REUSED).solve(trial.known, None, tol, workers, None).vector
    return finished(problem, pieces, trial.candidate(vector)[0], workers)
