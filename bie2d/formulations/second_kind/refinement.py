"""Solve, judge, and refine curve by curve, until the tolerance is met."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np

from ...geometry.domain import Domain
from ...geometry.layout import Layout
from ...mesh.knots import GradedChain
from ...paths.loop import Loop
from ...support.errors import place, warn
from ...support.inputs import Array
from ...support.limits import MAX_SOLVE_TOTAL
from ...support.objects import Caching
from ...support.threads import worker_count
from ..accuracy import allowed_error
from .balance import require_solvable
from .estimate import FLOOR, Estimator
from .extras import extras_of
from .finer import finer, slope_errors
from .finishing import Solved, finished, recorded_problem
from .formulation import Piece, border_size
from .gaps import Gaps
from .inverse import DENSE, DENSE_RESCUE, DENSE_REUSED, Inverse, Outcome
from .loads import curve_loads
from .placing import Placer
from .problem import Problem
from .sizing import NOISY, ROUNDED, Limit, grown, stagnant
from .system import system_of
from .trial import Candidate, Trial, setting_of

# Kept between solves, but not in a pickle.
_KEPT = "_last", "_layout", "_placer", "_gaps", "_arranged", "_stalls"
_TIGHTEST = 1e-14  # for the sake of derivatives
_TIGHTENINGS = 4
_SLOPE_LOSS = 2000  # on ordinary smooth curves, derivatives err by less than this times values
_BATCH = 2**24  # entries of the right sides that are solved together
_CHEAP = 2000  # nodes that the shapes themselves need


class Refiner(Caching):
    """A domain with the discretisation and factors of its last solve, which the next one tries."""

    reused = True
    _stalls = False  # whether an iteration has failed on this domain
    _last: Estimator | None = None
    _layout: Layout | None = None

    def __init__(
        self, domain: Domain, tol: float, max_nodes: int | None, derivatives: bool
    ) -> None:
        self._domain, self._tol, self._derivatives = domain, tol, derivatives
        self._limit = Limit(max_nodes)

    @property
    def layout(self) -> Layout | None:
        """That of the last solve."""
        return self._layout

    @property
    def last(self) -> Estimator | None:
        """What holds the last solve's system."""
        return self._last

    def __getstate__(self) -> dict[str, object]:
        return {k: v for k, v in super().__getstate__().items() if k not in _KEPT}

    def _use(self, layout: Layout) -> None:
        """Keep what is known of a layout, for as long as solves are on that one."""
        if layout is not self._layout:
            self._layout, self._last = layout, None
            self._placer, self._gaps = Placer(layout), Gaps(layout)

    @property
    def _aim(self) -> float:
        """Return the error to aim at. Where digits are cheap, derivatives get some to spare."""
        paths, tol = self._layout.paths if self._layout else [], self._tol
        spare = min(tol, allowed_error(tol) / _SLOPE_LOSS)
        if spare == tol or not all(isinstance(path, Loop) for path in paths):
            return tol
        cheap = sum(path.size for path in paths if isinstance(path, Loop)) <= _CHEAP
        return spare if cheap and not self._gaps.slow else tol

    def solved(self, problem: Problem, workers: int | None, progress: bool | None) -> Solved:
        threads, tol = worker_count(workers), self._tol
        self._use(problem.layout)
        solved, shortfall = self._refined(problem, self._aim, threads, progress)
        if self._derivatives and not shortfall:
            solved, shortfall = self._tightened(problem, solved, threads, progress)
        if shortfall:
            warn(shortfall)
        return solved._replace(tol=tol, derivatives=self._derivatives)

    def _tightened(
        self, problem: Problem, solved: Solved, workers: int, progress: bool | None
    ) -> tuple[Solved, str | None]:
        """Lower the tolerance of the values, until the derivatives meet the one given."""
        best, least, tol = solved, (np.inf, np.inf), self._tol
        for remaining in range(_TIGHTENINGS, -1, -1):
            errors = slope_errors(solved, finer(solved, workers), workers)
            stalled = errors[1] > least[1] / 2
            if errors[0] < max(least[0], tol):
                best, least = solved, errors
            if errors[1] <= tol or stalled or solved.tol <= _TIGHTEST or not remaining:
                break
            aim = min(solved.tol, solved.error_estimate) * min(tol / errors[1], 0.3) / 3
            solved = self._refined(problem, max(aim, _TIGHTEST), workers, progress)[0]
        shortfall = (
            f"derivatives reached an error of {least[0]:.1e}, not tol={tol:g}: rounding allows no "
            "more for this problem; loosen tol"
        )
        return best, shortfall if least[0] > 10 * tol else None

    def _refined(
        self, problem: Problem, tol: float, threads: int, progress: bool | None
    ) -> tuple[Solved, str | None]:
        """Return the best solution, and what to say if it misses the tolerance."""
        earlier = self._last.inverse.system.pieces if self._last else []
        pieces, sizes, floor = self._placer.start(problem, tol, self._limit, earlier)
        require_solvable(problem, pieces, sizes, tol, floor)
        setup = partial(self._estimator, problem, threads, progress)
        estimator = self._reusable(problem, pieces, sizes) or setup(pieces, sizes)
        guess, best, before, stuck = None, None, None, np.zeros(len(pieces), bool)
        idle = stuck.copy()  # the curves on which more nodes have failed to help once
        while True:
            system, goal = estimator.inverse.system, estimator.goal(tol)
            exactly = partial(_solution, estimator.inverse, threads, progress)
            pieces = extras_of(problem.kernels).completed(problem, pieces, system, exactly, threads)
            trial = Trial(problem, pieces, system, goal, threads)
            outcome = estimator.inverse.solve(trial.known, guess, goal / 5, threads, progress)
            if not (self.reused or estimator.amplifies):
                estimator.inverse.forget()  # before the residual, where memory peaks
            latest = estimator.judged(trial, outcome, threads, floor)
            if outcome.residual > latest.share * goal / 2 and not outcome.unconverged:
                goal = max(latest.share * goal / 5, FLOOR)  # the solution is small beside its data
                outcome = estimator.inverse.solve(
                    trial.known, outcome.vector, goal, threads, progress
                )
                latest = estimator.judged(trial, outcome, threads, floor)
            # Where data jump, the largest residual stays put while the solution improves.
            if best is None or not best.errors.max() < latest.errors.max() < NOISY:
                best, kept, self._last = latest, pieces, estimator
            if before is not None:
                level = stagnant(pieces, *before, latest)
                stuck |= level & (idle | (latest.residuals < ROUNDED))
                idle |= level
            pieces, sizes = grown(pieces, latest, stuck, tol, self._limit, system.kernels)
            helped = (latest.errors > max(tol, latest.floor)) & (sizes > system.sizes)
            if outcome.unconverged or not helped.any() or sizes.sum() > MAX_SOLVE_TOTAL:
                break
            latest.layers.forget()
            before, estimator = (latest.sizes, latest.residuals), setup(pieces, sizes)
            guess = estimator.inverse.system.interpolated(outcome.vector, system)
        missed = best.errors.max() > self._tol
        shortfall = self._shortfall(best, kept, outcome, stuck, floor) if missed else None
        return finished(problem, kept, best, tol, threads), shortfall

    def unit_loads(self, solved: Solved, workers: int | None, progress: bool | None) -> Array:
        """Return the loads when each curve in turn has the value 1, on the last system."""
        assert self._last is not None
        inverse, threads, count = self._last.inverse, worker_count(workers), len(solved.net)
        system, problem = inverse.system, recorded_problem(solved)
        walls = system.pieces[:count]
        plain = all(isinstance(p.trace, Loop) and p.rim.medium == 1 for p in walls)
        trial = None if plain else Trial(problem, system.pieces, system, self._tol, threads)
        units = np.eye(count, len(system.pieces), dtype=system.rows.data.dtype)
        goal, columns = self._last.goal(self._tol) / 5, []
        for batch in np.array_split(units, -(-count * system.unknowns // _BATCH)):
            known = [system.vector(system.repeated(row), np.zeros(system.extra)) for row in batch]
            for outcome in inverse.solve_all(np.array(known), goal, threads, progress):
                if outcome.unconverged:
                    warn(f"GMRES stopped at {outcome.residual:.0e}, not at tol={self._tol:g}")
                if trial:
                    layers = trial.layers(outcome.vector)
                    loads = curve_loads(problem, system.pieces, layers, threads)
                    columns.append(np.array([load.net for load in loads]))
                    continue
                charges = system.charges(system.split(outcome.vector)[0])
                net = 2 * np.pi * system.summed(charges)[:count]
                columns.append(np.append(-net[1:].sum(), net[1:]) if system.outer else net)
        return np.column_stack(columns)

    def _estimator(
        self,
        problem: Problem,
        workers: int,
        progress: bool | None,
        pieces: Sequence[Piece],
        sizes: Array,
    ) -> Estimator:
        system = system_of(problem, pieces, sizes.tolist())
        slow = self._gaps.slow or problem.mixed or any(r.kutta is not None for r in problem.rims)
        self._stalls |= bool(self._last and self._last.inverse.rescued)
        limit = DENSE_RESCUE if self._stalls else DENSE_REUSED if self.reused or slow else DENSE
        inverse = Inverse(system, limit, self._gaps)
        gaps = self._gaps.throttles if problem.kernels.is_vector else np.zeros(0, complex)
        return Estimator(inverse, setting_of(problem, pieces), gaps, workers, progress)

    def _reusable(
        self, problem: Problem, pieces: Sequence[Piece], sizes: Array
    ) -> Estimator | None:
        """Return the last system, if it has this problem's matrix and nodes enough."""
        last = self._last
        if last is None or last.inverse.system.border != border_size(problem):
            return None
        system = last.inverse.system
        if system.kernels != problem.kernels:
            return None
        for new, old, n, start in zip(pieces, system.pieces, system.sizes.tolist(), system.starts):
            if not new.is_like(old):
                return None
            if new.rim.has_robin or old.rim.has_robin:
                rows, own = new.rows(n, system.kernels), slice(start, start + n)
                weights = system.rows.value_weight[own], system.rows.flux_weight[own]
                if not np.array_equal([rows.value_weight, rows.flux_weight], weights):
                    return None
        if np.any(sizes > system.sizes):
            sizes[:] = np.maximum(sizes, system.sizes)
            return None
        return last

    def _shortfall(
        self, best: Candidate, pieces: Sequence[Piece], outcome: Outcome, stuck: Array, floor: float
    ) -> str:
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
        if worst >= len(self._domain.curves):
            where = f"the interface about {place(pieces[worst].path.mean)}"
        if isinstance(trace, GradedChain):
            probe = np.split(best.local, np.cumsum(best.sizes)[:-1])[worst].argmax()
            where += f" near {place(trace.nodes().z[probe])}"
        return (
            f"the solve reached an error of {best.errors[worst]:.1e}, not tol={self._tol:g}, on "
            f"{where} with {best.sizes[worst]:,} nodes: {cause}"
        )


def _solution(inverse: Inverse, workers: int, progress: bool | None, known: Array) -> Array:
    return inverse.solve(known, None, FLOOR, workers, progress).vector
