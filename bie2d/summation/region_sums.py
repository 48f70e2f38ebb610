"""Corrected sums over a region's boundary: as values of given densities, or as blocks of entries.

The two share their methods, so an equation writes each of its formulas once. With w = z - x:

    cauchy(f)            the integral of f dw / w, with the region on the left
    dipoles(f)           its imaginary part, for real f
    logarithm(g)         that of g log(|w| / unit) dt
    against(kind, g, f)  that of (g + df/dt) times a kernel of `poles`, where f is 0 beyond a face
"""

import itertools
import math
from collections.abc import Sequence
from functools import cached_property
from typing import Any, Protocol

import numpy as np

from ..mesh.discretisation import (
    DIFFERENTIATE,
    INTEGRATE,
    INTERPOLATE,
    PROFILE,
    Discretisation,
    U,
    V,
    taps,
)
from ..mesh.tree import build_tree, with_rests
from ..support.inputs import Array
from ..support.jit import kernel
from ..support.lane_math import log
from ..support.lanes import (
    WIDTH,
    conjugate,
    lane_numbers,
    load,
    spread,
    squared_modulus,
    store,
    where,
)
from ..support.threads import run
from . import poles
from .boundary import Boundary, Table, Targets
from .cauchy import SUM_ACCURACY
from .multipole import moments_of, punctured_sums
from .poles import CAUCHY, EXTRA, LEVER, SQUARE, TURN, Pairs
from .targets import Chunk, leaf_size_for
from .weights import Weights

_LOGARITHM = -1  # a kernel of the plain sum; its corrected weights are those of CAUCHY, by parts
_VALUE, _RUNNING, _DENSITY, _DERIVATIVE, _DIPOLE = range(5)
_DIRECT = 150_000  # pairs of node and target, up to which the series do not pay
_FEW_TARGETS = 100  # nor for these, whatever the nodes
_MANY_TARGETS = 2000  # from which the plain sum is worth threads
_CIRCULANT = 900  # nodes of a loop, from which its tables are applied by FFT
_WORTH_A_THREAD = 40_000  # weights


class Sums(Protocol):
    """What an equation's formulas are written in. An absent density is the number 0."""

    @property
    def normal(self) -> Array: ...
    def cauchy(self, f: Any) -> Any: ...
    def dipoles(self, f: Any) -> Any: ...
    def logarithm(self, g: Any) -> Any: ...
    def against(self, kind: int, g: Any, f: Any) -> Any: ...


class RegionSums:
    """Sums at fixed targets. Densities may have leading axes, which the results keep."""

    def __init__(
        self,
        boundary: Boundary,
        targets: Targets,
        kinds: Sequence[int],
        workers: int = 1,
        accuracy: float = SUM_ACCURACY,
    ) -> None:
        self.boundary = boundary
        self.targets = targets
        self.normal = targets.normal
        self._accuracy, self._workers = accuracy, workers
        self.pairs = near_pairs(boundary, targets.z)
        self.first_pair = np.searchsorted(self.pairs.face, np.arange(boundary.counts.size + 1))
        self._kinds = list(kinds)
        self._weights: Array | None = None

    @property
    def has_slopes(self) -> bool:
        return self._kinds != [CAUCHY]

    @property
    def weight_count(self) -> int:
        return len(self._kinds) * int(self.pairs.start[-1])

    def keep_weights(self) -> Array:
        """Return the corrected weights of all pairs, with a row for each kind."""
        if self._weights is None:
            self._weights = self._weighed(0, self.pairs.face.size, self._workers)
        return self._weights

    def weights_of(self, face: int) -> dict[int, Array]:
        """Return those of one face by kind, with a row for each of its near targets."""
        first, last = self.first_pair[face : face + 2]
        start, end = self.pairs.start[[first, last]]
        if self._weights is None:
            weights = self._weighed(first, last, 1)[:, : end - start]
        else:
            weights = self._weights[:, start:end]
        width = self.boundary.counts[face] + 1 + EXTRA
        return {kind: own.reshape(-1, width) for kind, own in zip(self._kinds, weights)}

    def _weighed(self, first: int, last: int, workers: int) -> Array:
        boundary = self.boundary
        pairs = self.pairs
        kinds = np.array(self._kinds)
        starts = pairs.start[first : last + 1] - pairs.start[first]
        own = Pairs(pairs.face[first:last], pairs.target[first:last], starts, pairs.between[first:])
        weights = np.empty((kinds.size, starts[-1] + WIDTH), complex)

        def fill(span: tuple[int, int]) -> None:
            roots = np.zeros((poles.MOST_ROOTS, 6), complex)
            residues = np.zeros((poles.KERNELS, 2), complex)
            work = np.zeros((3, boundary.counts.max() + 1 + WIDTH), complex)
            scratch = bool(boundary.table.arcs.series.size) or None, roots, residues, work, weights
            poles.weigh(boundary.table, self.targets, own, *span, kinds, boundary.band, *scratch)

        parts = 1 if weights.size < _WORTH_A_THREAD or workers == 1 else 4 * workers
        bounds = [int(last - first) * k // parts for k in range(parts + 1)]
        run(fill, list(itertools.pairwise(bounds)), workers)
        return weights

    def cauchy(self, f: Any) -> Any:
        return self._sum(CAUCHY, [(_VALUE, f)])

    def dipoles(self, f: Any) -> Any:
        return self.cauchy(f).imag

    def logarithm(self, g: Any) -> Any:
        if np.iscomplexobj(g):
            return self.logarithm(g.real) + 1j * self.logarithm(g.imag)
        total = np.sum(g, axis=-1, keepdims=True) if np.ndim(g) else 0.0
        return self._sum(_LOGARITHM, [(_RUNNING, g)]).real - total * math.log(self.boundary.unit)

    def against(self, kind: int, g: Any, f: Any) -> Any:
        return self._sum(kind, [(_DENSITY, g), (_DERIVATIVE, f)])

    @cached_property
    def _chunks(self) -> list[Chunk]:
        """The targets, in a tree for each thread."""
        z = self.targets.z
        leaf_size = leaf_size_for(self.boundary.sources.tree, z.size)
        groups = np.array_split(np.arange(z.size), self._workers if z.size > _MANY_TARGETS else 1)
        trees = (with_rests(build_tree(z, own, leaf_size), self.targets.rest) for own in groups)
        nothing: Any = None  # only the plain sum is taken over these
        return [Chunk(tree, nothing, nothing, 0, []) for tree in trees]

    def _sum(self, kind: int, parts: list[tuple[int, Any]]) -> Any:
        parts = [(role, each) for role, each in parts if np.ndim(each) and each.any()]
        if not parts:
            return np.zeros(self.targets.z.size)
        boundary = self.boundary
        nodes = boundary.sources
        leading = parts[0][1].shape[:-1]
        count, faces = math.prod(leading), boundary.counts.size
        slots = np.zeros((count, 2 * boundary.size + faces * (1 + EXTRA) + WIDTH), complex)
        plain = np.zeros((count, nodes.z.size), complex)
        work = np.empty(boundary.counts.max(), complex)
        for role, density in parts:
            rows = np.ascontiguousarray(density.reshape(count, -1), complex)
            _expand(boundary.table, role, rows, work, slots, plain)
        if kind == CAUCHY:
            plain[:, : boundary.size] = rows * boundary.step
        sums = self._plain(kind, plain)
        weights = self.keep_weights()[self._kinds.index(max(kind, CAUCHY))]
        sources = boundary.first, nodes.z, nodes.rest, nodes.puncture
        given = self.targets, self.pairs, kind, weights, slots, plain
        _add_near(*sources, *given, np.empty(WIDTH, complex), sums)
        return sums.reshape(*leading, -1)

    def _plain(self, kind: int, plain: Array) -> Array:
        """Return the punctured trapezoidal sums, by the multipole method if that pays."""
        sources = self.boundary.sources
        zero = np.zeros(plain.shape[1], complex)
        if kind == _LOGARITHM:  # the first row is always a Cauchy sum
            each = [Weights(np.vstack([zero, plain]), 1, False)]
        elif kind < TURN:
            each = [Weights(plain, len(plain), False)]
        elif kind == TURN:
            each = [Weights(np.array([zero, row]), 2, True) for row in plain]
        else:
            rows = np.zeros((1 + (kind == LEVER), zero.size), complex)
            each = [Weights(rows, len(rows), kind == LEVER, row) for row in plain]
        count = self.targets.z.size
        direct = count * sources.z.size <= _DIRECT or count < _FEW_TARGETS
        sums = np.empty((len(plain), count), complex)
        for k, weights in enumerate(each):
            moments = None if direct else moments_of(sources, weights, self._workers)
            filled = slice(None) if kind < TURN else slice(k, k + 1)

            def fill(chunk: Chunk) -> None:
                found = punctured_sums(sources, weights, chunk, moments, self._accuracy)  # noqa: B023
                found = found[-len(plain) :] if kind < TURN else found[:1]
                sums[filled, chunk.labels] = found[:, : chunk.labels.size]  # noqa: B023

            run(fill, self._chunks, self._workers)
        return sums


class FaceEntries:
    """The entries of one face for the targets near it. A result has the axes (..., target, node).

    A density here holds the coefficient of each node's own unknown.
    """

    def __init__(self, sums: RegionSums, face: int) -> None:
        self._sums, self._face = sums, sums.boundary.faces[face]
        pairs, first, last = sums.pairs, *sums.first_pair[face : face + 2]
        self._weights = sums.weights_of(face)
        self.targets, self._between = pairs.target[first:last], pairs.between[first:last]
        self.normal = sums.normal[self.targets, None]
        self._known: dict[tuple[int, int], Array] = {}

    def cauchy(self, f: Any) -> Any:
        return self._times(CAUCHY, _VALUE, self._face.sense * f)

    def dipoles(self, f: Any) -> Any:
        return self._times(CAUCHY, _DIPOLE, self._face.sense * f)

    def logarithm(self, g: Any) -> Any:
        return self._times(CAUCHY, _RUNNING, g)

    def against(self, kind: int, g: Any, f: Any) -> Any:
        return self._times(kind, _DENSITY, g) + self._times(kind, _DERIVATIVE, self._face.sense * f)

    def _times(self, kind: int, role: int, density: Any) -> Any:
        if not (np.ndim(density) and density.any()):
            return 0.0
        if (kind, role) not in self._known:
            self._known[kind, role] = self.matrix(kind, role)
        return self._known[kind, role] * density[..., None, :]

    def matrix(self, kind: int, role: int) -> Array:
        """Return the transpose of `_expand`, applied to the rows of weights."""
        nodes, between = self._face.nodes, self._between
        n, grid = nodes.n, nodes.grid
        rows = self._weights[kind]
        rows = {_RUNNING: rows.real, _DIPOLE: rows.imag}.get(role, rows)
        operation = {_RUNNING: INTEGRATE, _DERIVATIVE: DIFFERENTIATE}.get(role, INTERPOLATE)
        at_start, at_end, mean = rows[:, n + 1 :].T
        found = rows[:, :n].copy()
        if operation != INTERPOLATE:
            found[~between] = _through(nodes, operation, found[~between], False)
        found[between] = _through(nodes, operation, rows[between, : n + 1], True)
        if role == _RUNNING:
            mean = mean - math.log(self._sums.boundary.unit)
            return (mean + found @ grid[:n, PROFILE])[:, None] - found
        if role == _DENSITY:
            return found + (mean - found @ grid[:n, PROFILE])[:, None]
        if nodes.is_loop:
            return found
        if role == _DERIVATIVE:
            at_start, at_end = at_start - mean, mean - at_end
        at_start, at_end = at_start - found @ grid[:n, V], at_end - found @ grid[:n, U]
        first, last = grid[0, U], grid[n - 1, V]
        rise = (last * at_end - first * at_start) / (1 - first - last)
        found[:, 0] += at_start - rise
        found[:, -1] += at_end + rise
        return found


def _through(nodes: Discretisation, operation: int, rows: Array, between: bool) -> Array:
    """Return weights on one set of the grid as weights on the nodes, through an operation."""
    n = nodes.n
    if not rows.size:
        return rows[:, :n]
    if not (nodes.is_loop and n > _CIRCULANT):
        return _product(rows, nodes.table(operation)[slice(n, None) if between else slice(n)])
    from scipy import fft

    symbol = fft.fft(taps(n, True)[operation, 2 * n - between :: 2][:n]).conj()
    if np.iscomplexobj(rows):
        return fft.ifft(fft.fft(rows[:, :n]) * symbol, overwrite_x=True)
    return fft.irfft(fft.rfft(rows[:, :n]) * symbol[: n // 2 + 1], n)


def _product(rows: Array, table: Array) -> Array:
    """Return rows times a real table, without a complex copy of that."""
    if not np.iscomplexobj(rows):
        return np.ascontiguousarray(rows) @ table
    return (table.T @ np.ascontiguousarray(rows.T).view(float)).view(complex).T


def near_pairs(boundary: Boundary, x: Array) -> Pairs:
    found = np.empty((16 * x.size + 64, 2), np.int64)
    starts = np.arange(0, x.size, poles.RUN)
    runs = np.fmax.reduceat(np.abs(x - np.repeat(x[starts], poles.RUN)[: x.size]), starts)
    nodes = boundary.first, boundary.z, boundary.reach
    while (count := poles.near_pairs(*nodes, x, runs, found)) > len(found):
        found = np.empty((count, 2), np.int64)
    face, target = found[:count].T.copy()
    start = np.append(0, np.cumsum(boundary.counts[face] + 1 + EXTRA))
    return Pairs(face, target, start, np.zeros(count, bool))


@kernel
def _expand(table: Table, role: int, rows: Array, work: Array, slots: Array, plain: Array) -> None:
    """Add what the rows of weights multiply to `slots`, and the plain sum's weights to `plain`."""
    total_nodes = table.first_node[-1]
    operation = (
        INTEGRATE if role == _RUNNING else DIFFERENTIATE if role == _DERIVATIVE else INTERPOLATE
    )
    for column in range(len(rows)):
        for face in range(table.sense.size):
            first = table.first_node[face]
            n = table.first_node[face + 1] - table.first_node[face]
            grid, own = table.grid[2 * first + face :], rows[column, first : first + n]
            out = slots[column, 2 * first + face * (1 + EXTRA) :]
            start = end = total = 0j
            factor = -1.0 if role == _RUNNING else 1.0
            if role in (_RUNNING, _DENSITY):
                for j in range(n):
                    total += own[j]
                    plain[column, first + j] += own[j]
                out[2 * n + 3] += total
            else:
                factor = table.sense[face]
                if table.arcs.orders[face, 0]:
                    rise = (own[n - 1] - own[0]) / (1 - grid[0, U] - grid[n - 1, V])
                    start, end = own[0] - grid[0, U] * rise, own[n - 1] + grid[n - 1, V] * rise
            for j in range(n):
                exact = total * grid[j, PROFILE] + start * grid[j, V] + end * grid[j, U]
                work[j] = factor * (own[j] - exact)
            if role == _VALUE:
                out[2 * n + 1] += factor * start
                out[2 * n + 2] += factor * end
            elif role == _DERIVATIVE:
                out[2 * n + 1] += factor * start
                out[2 * n + 2] -= factor * end
                out[2 * n + 3] += factor * (end - start)
                # A sinc's slopes at whole steps beyond an end sum to a tail of log 2's series.
                before = factor * start
                after = factor * end
                tail = math.log(2)
                for j in range(n if table.arcs.orders[face, 0] else 0):
                    before, after = before + tail * work[j], after + tail * work[n - 1 - j]
                    tail -= (1 - 2 * (j & 1)) / (j + 1)
                plain[column, total_nodes + 2 * face] += before
                plain[column, total_nodes + 2 * face + 1] -= after
            taps = table.taps[operation, table.first_tap[face] :]
            for g in range(2 * n + 1):
                if g < n and operation == INTERPOLATE:
                    out[g] += work[g]
                    continue
                at = 2 * n + (2 * g if g < n else 2 * (g - n) - 1)
                found = 0j
                for j in range(n):
                    tap = taps[np.uint64(at - 2 * j)]
                    found += complex(tap * work[j].real, tap * work[j].imag)
                out[g] += found
                if g < n and role == _DERIVATIVE:
                    plain[column, first + g] += found + factor * (end - start) * grid[g, PROFILE]


@kernel
def _add_near(
    first_node: Array, z: Array, rests: Array, puncture: Array, targets: Targets, pairs: Pairs,
    kind: int, weights: Array, slots: Array, plain: Array, lanes: Array, sums: Array,
) -> None:  # fmt: skip
    """Replace the plain sum over each near face by its corrected one."""
    for pair in range(pairs.face.size):
        face, i, row = pairs.face[pair], pairs.target[pair], pairs.start[pair]
        first = first_node[face]
        n = first_node[face + 1] - first_node[face]
        x, rest, between = targets.z[i], targets.rest[i], pairs.between[pair]
        for column in range(len(sums)):
            own, found = 2 * first + face * (1 + EXTRA), spread(0j)
            for g in range(0, n + between, WIDTH):
                term = load(weights, row + g) * load(slots, (column, own + n * between + g))
                found = found + where(lane_numbers() < n + between - g, term, 0.0)
            # One more turn takes the sources at the face's ends, which only derivatives have.
            for j in range(0, n + WIDTH * (kind > CAUCHY), WIDTH):
                slot = first + j if j < n else first_node[-1] + 2 * face
                away = (load(z, slot) - x) + (load(rests, slot) - rest)
                square = squared_modulus(away)
                term = load(plain, (column, slot))
                if kind == _LOGARITHM:
                    term = term * (0.5 * log(square))
                else:
                    inverse = conjugate(away) * (1.0 / square)
                    term = term * inverse
                    if kind in (TURN, LEVER):
                        term = term * conjugate(away)
                    if kind >= SQUARE:
                        term = term * inverse
                kept = square > load(puncture, slot) * load(puncture, slot)
                found = found - where(kept & (lane_numbers() < (n - j if j < n else 2)), term, 0.0)
            store(lanes, 0, found)
            total = 0j
            for k in range(WIDTH):
                total += lanes[k]
            for k in range(1, 1 + EXTRA):
                total += weights[row + n + k] * slots[column, own + 2 * n + k]
            sums[column, i] += total
