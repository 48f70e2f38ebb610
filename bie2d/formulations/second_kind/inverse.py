"""Solve a system: by LU if it is small or hard, and by preconditioned GMRES otherwise."""

from typing import NamedTuple

import numpy as np

from ...linalg.frontal import Dense
from ...summation.cauchy import SUM_ACCURACY
from ...support.inputs import Array
from ...support.limits import fits_in_memory
from ...support.threads import progress_bar, quiet_blas
from .blocks import LARGEST_PAIRED
from .gaps import Gaps
from .preconditioner import Preconditioner
from .system import System

DENSE = 1200  # unknowns up to which LU beats setting up the iteration
DENSE_REUSED = 5000  # the same where gaps or junctions slow the iteration, or factors are reused
DENSE_RESCUE = 12_000  # the same after the iteration has failed

_WORTH_FACTORS = 10**6  # entries of a matrix whose factors cost as much as one iterative solve
_RESTART = 300
_BASIS_BYTES = 2**30
_CYCLES = 8
_STALLED = 1e-6  # an iteration that stalls above this residual has failed


class Outcome(NamedTuple):
    vector: Array
    residual: float = 0.0  # of an iteration, relative to the right side
    unconverged: bool = False  # it stopped short of its goal, and not because of rounding
    iterations: int = 0


class Inverse:
    """A system with its factors or its preconditioner, made on first use and kept."""

    def __init__(self, system: System, dense_limit: int, gaps: Gaps) -> None:
        self.system, self._gaps = system, gaps
        large = system.components * system.sizes > LARGEST_PAIRED
        if large.any() and gaps.slow and any(large[[p.first, p.second]].any() for p in gaps.pairs):
            dense_limit = DENSE_RESCUE  # no preconditioner would see that gap
        self.dense = system.unknowns <= dense_limit and not system.lattice and self._fits()
        self.rescued = False  # whether it was factored because an iteration failed
        self._factors: Dense | None = None
        self._preconditioner: Preconditioner | None = None

    def _fits(self) -> bool:
        return fits_in_memory(8.0 * self.system.unknowns**2, 0.4)

    def solve(
        self,
        known: Array,
        guess: Array | None,
        goal: float,
        workers: int,
        progress: bool | None,
        exact_sums: bool = False,
    ) -> Outcome:
        """Return a solution whose residual is at most `goal` times the largest of `known`.

        Unless `exact_sums`, an iteration sums to the goal only: the sums' error bound is loose.
        """
        if not known.any():
            return Outcome(np.zeros_like(known))
        if not self.dense:
            accuracy = SUM_ACCURACY if exact_sums else max(SUM_ACCURACY, goal)
            outcome = self._iterate(known, guess, goal, accuracy, workers, progress)
            rescued = DENSE_REUSED if self.system.lattice else DENSE_RESCUE
            if not (outcome.unconverged and self.system.unknowns <= rescued and self._fits()):
                return outcome
            self.dense = self.rescued = True
        self._factors = self._factors or self._factor(workers, progress)
        return Outcome(self._factors.solve(known))

    def solve_all(
        self, known: Array, goal: float, workers: int, progress: bool | None
    ) -> list[Outcome]:
        """Solve for each row. The system is factored after all, if that beats iterating."""
        size = self.system.unknowns
        cheaper = size**2 < _WORTH_FACTORS * len(known) and size <= DENSE_RESCUE
        self.dense = self.dense or (cheaper and not self.system.lattice and self._fits())
        if self.dense:
            self._factors = self._factors or self._factor(workers, progress)
            return [Outcome(vector) for vector in self._factors.solve(known.T).T.copy()]
        outcomes = []
        with progress_bar(progress, len(known), "solves") as advance:
            for row in known:
                outcomes.append(self.solve(row, None, goal, workers, False))
                advance(1)
        return outcomes

    def forget(self) -> None:
        """Free the trees and the preconditioner, which grows as the square of the curves."""
        self.system.forget()
        self._preconditioner = None

    def _factor(self, workers: int, progress: bool | None) -> Dense:
        system = self.system
        rows = np.count_nonzero(system.rows.value_weight) + np.count_nonzero(
            system.rows.flux_weight
        )
        with progress_bar(progress, int(rows) * len(system.pieces), "rows") as advance:
            matrix = system.matrix(workers, advance)
        return Dense(matrix)

    def _iterate(
        self,
        known: Array,
        guess: Array | None,
        goal: float,
        accuracy: float,
        workers: int,
        progress: bool | None,
    ) -> Outcome:
        from scipy.sparse.linalg import LinearOperator, gmres

        system, count = self.system, 0
        self._preconditioner = precondition = self._preconditioner or Preconditioner(
            system, self._gaps.pairs, workers
        )
        size = np.abs(known).max()
        known = known / size

        def product(vector: Array) -> Array:
            nonlocal count
            count += 1
            advance(1)
            return system.apply(precondition(vector), workers, accuracy)

        operator = LinearOperator((known.size,) * 2, matvec=product, dtype=float)
        restart = min(max(_BASIS_BYTES // known.nbytes, 30), _RESTART)
        vector = np.zeros_like(known) if guess is None else guess / size

        def left_by(vector: Array) -> Array:  # the sums err in proportion to the density
            share = accuracy / max(1.0, np.abs(vector).max())
            return known - system.apply(vector, workers, max(share, SUM_ACCURACY))

        residual = known if guess is None else left_by(vector)
        with quiet_blas, progress_bar(progress, None, "iterations") as advance:
            for _ in range(_CYCLES):
                worst, before = float(np.abs(residual).max()), count
                if worst <= goal:
                    break
                reduction = max(0.3 * goal / worst, 1e-13)  # one cycle cannot do better
                step = gmres(operator, residual, rtol=reduction, restart=restart, maxiter=1)[0]
                vector = vector + precondition(step)
                residual = left_by(vector)
                left = float(np.abs(residual).max())
                if left > worst / 2:
                    if count - before < restart and left < _STALLED:  # at rounding
                        return Outcome(vector * size, left, False, count)
                    break
        worst = float(np.abs(residual).max())
        return Outcome(vector * size, worst, worst > goal, count)
