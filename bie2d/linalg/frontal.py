"""Gaussian elimination block by block: the multifrontal method, with row pivoting in each front.

A block first eliminates the columns that it alone has. What is left of two blocks is then merged,
cheapest first, and eliminates the columns between them. One block alone is a dense LU.
"""

import heapq
from collections import defaultdict
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import scipy.linalg

from ..support.inputs import Array
from ..support.threads import Advance, interruptibly, quiet_blas, run
from .system import LinearSystem

_THREADED = 1500  # rows, from which the threads of BLAS pay for their spinning
_BRIEF = 2000  # rows, which are factored before anyone would interrupt


class Front(NamedTuple):
    """A step of the elimination. It takes the rows of a block, or those that two others leave."""

    block: int
    children: tuple[int, ...]
    rows: int
    pivots: Array  # the columns that it eliminates
    kept: Array

    @property
    def flops(self) -> float:
        m, p, k = self.rows, self.pivots.size, self.kept.size
        return p * p * (m - p / 3) + p * k * (2 * m - p)


def fronts_of(system: LinearSystem) -> list[Front]:
    """Return the steps in order. The last leaves nothing but the border."""
    inner = system.size - system.border
    uses = np.zeros(inner, int)
    for _, columns in system.blocks:
        uses[columns] += 1
    owners = np.full((2, inner), -1)
    fronts = []
    for index, (rows, columns) in enumerate(system.blocks):
        alone = uses[columns] == 1
        fronts.append(Front(index, (), rows.size, columns[alone], columns[~alone]))
        owners[(owners[0, columns] >= 0).astype(int), columns] = index
    shared: dict[int, dict[int, int]] = defaultdict(dict)
    codes = (len(fronts) * owners[0] + owners[1])[owners[1] >= 0]
    for code, count in zip(*(each.tolist() for each in np.unique(codes, return_counts=True))):
        a, b = divmod(code, len(fronts))
        shared[a][b] = shared[b][a] = count

    def cost(a: int, b: int) -> tuple[int, int, int]:
        return fronts[a].kept.size + fronts[b].kept.size - 2 * shared[a][b], a, b

    queue = [cost(a, b) for a in shared for b in shared[a] if a < b]
    heapq.heapify(queue)
    waiting = set(range(len(fronts)))
    while len(waiting) > 1:
        a, b = heapq.heappop(queue)[1:] if queue else sorted(waiting)[:2]
        if a not in waiting or b not in waiting:
            continue
        first, second, new = fronts[a], fronts[b], len(fronts)
        left = first.rows - first.pivots.size + second.rows - second.pivots.size
        between = np.intersect1d(first.kept, second.kept)
        kept = np.setxor1d(first.kept, second.kept)
        fronts.append(Front(-1, (a, b), left, between, kept))
        waiting = waiting - {a, b} | {new}
        for old in a, b:
            for other, count in shared.pop(old, {}).items():
                if other in waiting:
                    shared[new][other] = shared[other][new] = shared[new].get(other, 0) + count
        for other in shared[new]:
            heapq.heappush(queue, cost(other, new))
    return fronts


class _Eliminated(NamedTuple):
    pivots: Array
    kept: Array
    order: Array  # of the front's rows
    factors: Array  # of its first rows
    lower: Array  # the multipliers of its other rows
    upper: Array  # the pivot rows, in the kept columns
    of_border: Array  # the multipliers of the border's rows


class Frontal:
    """The factors of a system. A singular one solves to infinities or NaN."""

    accuracy = 0.0

    def __init__(
        self, system: LinearSystem, fronts: list[Front], workers: int, advance: Advance
    ) -> None:
        self._dtype = system.dtype
        self._fronts = fronts
        self._rows = [rows for rows, _ in system.blocks]
        self._border = border = np.arange(system.size - system.border, system.size)
        border_rows = system.entries(border, np.arange(system.size))
        self._steps: list[_Eliminated] = []
        left: dict[int, Array] = {}
        position = np.zeros(system.size, int)

        def eliminated(matrix: Array, columns: Array, count: int) -> tuple[_Eliminated, Array]:
            step = _eliminated(matrix, columns, count, border_rows[:, columns[:count]])
            advance(count)
            return step, matrix[step.order[count:], count:] - step.lower @ step.upper

        def leaf(index: int) -> tuple[_Eliminated, Array]:
            front = fronts[index]
            columns = np.concatenate([front.pivots, front.kept, border])
            return eliminated(
                system.entries(self._rows[front.block], columns), columns, front.pivots.size
            )

        # The blocks' own columns are eliminated side by side, the dearest first.
        leaves = sorted(range(len(self._rows) * (len(fronts) > 1)), key=lambda k: -fronts[k].flops)
        done: dict[int, Any] = dict(zip(leaves, run(leaf, leaves, workers)))
        for index, front in enumerate(fronts):
            columns = np.concatenate([front.pivots, front.kept, border])
            if front.children:
                position[columns] = np.arange(columns.size)
                matrix: Array = np.zeros((columns.size, front.rows), system.dtype).T
                start = 0
                for child in front.children:
                    own = left.pop(child)
                    matrix[start : start + len(own), position[self._steps[child].kept]] = own
                    start += len(own)
            elif index not in done:
                matrix = system.entries(self._rows[front.block], columns, workers)
            if index == len(fronts) - 1:
                matrix = np.vstack([matrix, border_rows[:, columns]]) if border.size else matrix
                self._root = Dense(matrix, workers), columns
                advance(front.pivots.size)
                continue
            step, left[index] = done.pop(index, None) or eliminated(
                matrix, columns, front.pivots.size
            )
            border_rows[:, step.kept] -= step.of_border @ step.upper
            self._steps.append(step)

    def solve(self, known: Array) -> Array:
        known = known.astype(np.result_type(known, self._dtype))
        border = known[self._border]
        left = dict[int, Array]()
        heads = []
        for index, front in enumerate(self._fronts):
            parts = [left.pop(child) for child in front.children]
            own = np.concatenate(parts) if parts else known[self._rows[front.block]]
            if index < len(self._steps):
                step, count = self._steps[index], front.pivots.size
                own = own[step.order]
                heads.append(_triangular(step.factors, own[:count], lower=True))
                left[index] = own[count:] - step.lower @ heads[-1]
                border = border - step.of_border @ heads[-1]
        solution = np.zeros_like(known)
        root, columns = self._root
        solution[columns] = root.solve(np.concatenate([own, border]))
        for step, head in zip(reversed(self._steps), reversed(heads)):
            solution[step.pivots] = _triangular(
                step.factors, head - step.upper @ solution[step.kept]
            )
        return solution


def _eliminated(matrix: Array, columns: Array, count: int, border: Array) -> _Eliminated:
    order, factors = np.arange(len(matrix)), matrix[:, :count]
    if count:
        factors, swaps, _ = scipy.linalg.get_lapack_funcs("getrf", [matrix])(factors)
        listed = order.tolist()
        for k, other in enumerate(swaps.tolist()):
            listed[k], listed[other] = listed[other], listed[k]
        order = np.array(listed)
    head = np.asfortranarray(factors[:count])
    upper = _triangular(head, matrix[order[:count], count:], lower=True)
    of_border = _triangular(head, border.T, transposed=True).T
    return _Eliminated(
        columns[:count], columns[count:], order, head, factors[count:], upper, of_border
    )


def _triangular(
    factors: Array, known: Array, lower: bool = False, transposed: bool = False
) -> Array:
    """Solve with the upper triangle, or with the lower one and a unit diagonal."""
    if not known.size:
        return known
    if known.ndim == 1 and known.dtype == factors.dtype and not transposed:
        return scipy.linalg.get_blas_funcs("trsv", [factors])(
            factors, known, lower=lower, diag=lower
        )
    solve = scipy.linalg.get_blas_funcs("trsm", [factors, known])
    columns = known.reshape(len(known), -1)
    found = solve(1.0, factors, columns.T, side=1, lower=lower, trans_a=not transposed, diag=lower)
    return found.T.reshape(known.shape)


class Dense:
    """The LU factors of a matrix, which they may overwrite. A singular one solves to NaN."""

    def __init__(self, matrix: Array, workers: int = 1) -> None:
        self._transposed = not matrix.flags.f_contiguous
        columns = matrix.T if self._transposed else matrix
        factor = partial(
            scipy.linalg.get_lapack_funcs("getrf", [matrix]), columns, overwrite_a=True
        )
        self._lu, self._pivots = matrix, np.zeros(0, int)
        if matrix.size:
            with quiet_blas.lifted(workers if len(matrix) > _THREADED else 1):
                found = factor() if len(matrix) < _BRIEF else interruptibly(factor)
            self._lu, self._pivots, _ = found

    def round_to(self, kind: type) -> None:
        """Keep the factors in a shorter type. Solves still take that of the right side."""
        self._lu = self._lu.astype(kind)

    @property
    def least_pivot(self) -> float:
        return float(np.abs(np.diagonal(self._lu)).min(initial=np.inf))

    def solve(self, known: Array) -> Array:
        if not known.size:
            return known
        # SciPy shifts the pivots in place while it works, so each call needs its own.
        factors = self._lu, self._pivots.copy()
        return scipy.linalg.lu_solve(factors, known, int(self._transposed), check_finite=False)
