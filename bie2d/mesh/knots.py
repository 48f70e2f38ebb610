"""A chain with nodes that crowd towards its vertices.

Along each edge, s is a smooth function of the node's number: its `knots`, blurred. So steps
grow along the tails and shrink towards features, and the trapezoidal rule still applies.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..paths.chain import Chain, shares
from ..paths.nodes import Nodes
from ..quadrature.lagrange import lagrange_weights
from ..support.inputs import Array
from ..support.objects import Caching

STEP = 0.25  # of the parameter between nodes; fluxes per unit of it then weigh as values do
INTERPOLATION = 40  # nodes from which a density is interpolated
_BLUR, _RADIUS = 4.0, 38  # nodes: the Gaussian's deviation, and where it has fallen to rounding
# Beyond its last node an edge gets guards, at least this many and over this many e-folds. They
# give the last node its stencil, and put the end of the sum far from it.
_GUARDS, _GUARDED = 10, 9.0
_MOST_GUARDS = 400
SETTLING = 20  # nodes beyond the guards, after which the blurred steps are constant
FEWEST = 8  # nodes on an edge
_LONGEST = 1.4  # a longer step of s spoils the correction
_DEEPER = 4.0  # e-folds, which lower what a tail leaves out several times over
_BLOCK = 2**14


class GradedChain(Caching):
    """`knots` has an increasing array of s for each edge, with one entry for each node."""

    def __init__(self, path: Chain, knots: Sequence[Array]) -> None:
        self.path, self.knots = path, list(knots)
        self.counts = np.array([each.size for each in knots])
        self.starts = np.append(0, np.cumsum(self.counts))
        self.n = int(self.starts[-1])
        steps = np.array([(k[1] - k[0], k[-1] - k[-2]) for k in knots])
        folds = (steps * [edge.orders for edge in path.edges]).min(axis=1)
        self.guards = np.clip(np.ceil(_GUARDED / folds), _GUARDS, _MOST_GUARDS).astype(int)
        self.slots = 2 * (self.counts + 2 * self.guards) + 1  # on the grid, with a vertex each end
        self.size = int(self.slots.sum())
        self.mean = path.mean
        self.extent = path.extent
        self.offset = path.offset
        self.orientation, self.rounding = path.orientation, path.rounding
        self.centroid, self.closed = path.centroid, path.closed

    @cached_property
    def edge(self) -> Array:
        """Return the edge of each node."""
        return np.repeat(np.arange(self.counts.size), self.counts)

    @property
    def numbers(self) -> Array:
        """Return each node's number along its edge."""
        return np.arange(self.n) - self.starts[self.edge]

    @cached_property
    def _padded(self) -> tuple[Array, Array]:
        """Return all knots continued in straight lines, and where each edge's first one is."""
        parts = []
        for knots, guards in zip(self.knots, self.guards):
            beyond = np.arange(1, guards + SETTLING + _RADIUS + 3)
            k = knots.astype(np.longdouble)
            parts += [k[0] - (k[1] - k[0]) * beyond[::-1], k, k[-1] + (k[-1] - k[-2]) * beyond]
        return np.concatenate(parts), np.cumsum([part.size for part in parts])[::3]

    def mapped(self, edge: Array, number: Array, fraction: float) -> tuple[Array, Array]:
        """Return s in extended precision, and its step, a fraction past numbered nodes."""
        knots, firsts = self._padded
        away = np.arange(-_RADIUS, _RADIUS + 1).astype(np.longdouble) - fraction
        bell = np.exp(-0.5 * (away / _BLUR) ** 2)
        bell /= bell.sum()
        rises, at = np.diff(knots), firsts[edge] + number
        # In terms of the rises between knots, nothing cancels.
        behind = np.arange(2 * _RADIUS) < _RADIUS
        ramp = np.cumsum(bell[::-1])[-2::-1] - behind
        slope = np.cumsum((bell * away)[::-1])[-2::-1] / _BLUR**2
        s = knots[at] + np.correlate(rises, ramp)[at - _RADIUS]
        return s, np.correlate(rises.astype(float), slope.astype(float))[at - _RADIUS]

    def positions(self, edge: Array, s: Array) -> tuple[Array, Array, Array]:
        """Return z, what rounding took from it, and dz/ds."""
        vertex, offset, dz = self.path.located(edge, s)
        anchor = self.path.anchors[vertex]
        z = (anchor + offset).astype(complex)
        return z, ((anchor.astype(offset.dtype) - z) + offset).astype(complex), dz

    def probes(self, offset: float) -> tuple[Array, Array]:
        """Return whole and fractional numbers of points past the nodes.

        The first and the last of each edge are an e-fold beyond its tails.
        """
        number = self.numbers
        fraction = np.full(self.n, offset)
        beyond = self.guards // _GUARDS
        number[self.starts[:-1]] -= beyond
        number[self.starts[1:] - 1] += beyond
        fraction[self.starts[:-1]] = fraction[self.starts[1:] - 1] = 0
        return number, fraction

    def nodes(self, n: int | None = None, offset: float = 0.0) -> Nodes:
        """Return the nodes, or with an `offset` the probes."""
        if not offset:
            return self._nodes
        if offset not in self._probed:
            number, fraction = self.probes(offset)
            on, past = (self.mapped(self.edge, number, share) for share in (0.0, offset))
            s, steps = (np.where(fraction > 0, b, a) for a, b in zip(on, past))
            self._probed[offset] = self.nodes_at(self.edge, s, steps)
        return self._probed[offset]

    @cached_property
    def _probed(self) -> dict[float, Nodes]:
        return {}

    @cached_property
    def _nodes(self) -> Nodes:
        return self.nodes_at(self.edge, *self.mapped(self.edge, self.numbers, 0.0))

    @property
    def s(self) -> Array:
        return self._nodes.place[1]

    @property
    def steps(self) -> Array:
        """Return the step of s at each node."""
        return self.mapped(self.edge, self.numbers, 0.0)[1]

    @property
    def weights(self) -> Array:
        """Return weights for arc length. An edge's last nodes take what lies beyond them."""
        weights = STEP * np.abs(self._nodes.dz)
        for end, inwards in (self.starts[:-1], 1), (self.starts[1:] - 1, -1):
            weights[end] /= 1 - np.minimum(weights[end] / weights[end + inwards], 0.99)
        return weights

    def curvature(self, n: int | None = None) -> Array:
        """Return the curvature at the nodes, positive where the curve turns left."""
        speed = np.abs(self.path.located(self.edge, self.s)[2])
        return self.path.bends(self.edge, self.s)[0].imag / speed

    def nearer_vertices(self, nodes: Nodes) -> tuple[Array, Array]:
        """Return the nearer end of each point's edge, and the distance to it."""
        anchor = nodes.edge + (nodes.place[1] > 0)
        return anchor % self.counts.size, np.abs((nodes.z - self.path.anchors[anchor]) + nodes.rest)

    def nodes_at(self, edge: Array, s: Array, steps: Array) -> Nodes:
        """Return the points at any s, where the steps of s are as given."""
        z, rest, dz = self.positions(edge, s)
        s = s.astype(float)
        first, last = self._margins
        held = np.clip(s, first[edge], last[edge])
        seen, moved = z.copy(), np.flatnonzero(held != s)
        seen[moved] = self.positions(edge[moved], held[moved])[0]
        path = self.path
        t = np.diff(path.breaks)[edge] * shares(held)[0] + path.breaks[edge]
        t = np.clip(
            t, np.nextafter(path.breaks, 99)[edge], np.nextafter(path.breaks, -99)[edge + 1]
        )
        dz = dz * steps / STEP
        return Nodes(z, rest, dz, STEP, t % (2 * np.pi), edge, seen, path.owners[edge], (path, s))

    @cached_property
    def _margins(self) -> tuple[Array, Array]:
        return self.path.ends_at(self.path.margins)

    def interpolation(self, edge: Array, number: Array) -> Any:
        """Return the sparse matrix from node values to fractional numbers along edges.

        Beyond the last nodes, values stay constant.
        """
        from scipy.sparse import csr_array, vstack

        blocks = []
        for start in range(0, max(edge.size, 1), _BLOCK):
            own = edge[start : start + _BLOCK]
            last = self.counts[own] - 1
            whole, fraction = np.divmod(np.clip(number[start : start + _BLOCK], 0, last), 1)
            kinds, kind = np.unique(fraction, return_inverse=True)
            weights = lagrange_weights(kinds, INTERPOLATION)
            weights[np.abs(weights) < 1e-30] = 0
            near = whole.astype(int)[:, None] + np.arange(INTERPOLATION) + 1 - INTERPOLATION // 2
            columns = self.starts[own, None] + np.clip(near, 0, last[:, None])
            rows = (np.arange(own.size + 1) * INTERPOLATION).astype(np.int32)
            entries = weights[kind].ravel(), columns.ravel().astype(np.int32), rows
            blocks.append(csr_array(entries, shape=(own.size, self.n)))
            blocks[-1].eliminate_zeros()
            blocks[-1].sum_duplicates()
        return vstack(blocks, format="csr")

    def s_at(self, edge: Array, number: Array) -> tuple[Array, Array]:
        """Return s and its step at any fractional numbers along edges."""
        knots = self._padded[0].astype(float)
        about = np.arange(-_RADIUS, _RADIUS + 1)
        s, steps = np.empty((2, edge.size))
        for start in range(0, edge.size, _BLOCK):
            part = slice(start, start + _BLOCK)
            whole = np.rint(number[part])
            at = self._padded[1][edge[part]] + whole.astype(int)
            away = about - (number[part] - whole)[:, None]
            bell = np.exp(-0.5 * (away / _BLUR) ** 2) / (_BLUR * np.sqrt(2 * np.pi))
            terms = bell * (knots[at[:, None] + about] - knots[at, None])
            s[part], steps[part] = knots[at] + terms.sum(1), np.sum(terms * away, 1) / _BLUR**2
        return s, steps

    def number_at(self, edge: Array, s: Array) -> Array:
        """Return the fractional node number at which an edge reaches s, within its tails."""
        own = self.s
        s = np.clip(s, own[self.starts[edge]], own[self.starts[edge + 1] - 1])
        spread = 2 * np.abs(own).max() + 1
        number = np.interp(s + spread * edge, own + spread * self.edge, self.numbers)
        for _ in range(3):  # Newton's method, from an error of a hundredth of a step
            reached, steps = self.s_at(edge, number)
            number += (s - reached) / steps
        return number

    def values_at(self, values: Array, nodes: Nodes) -> Array:
        """Return the interpolant of node values at points of the same curve."""
        if nodes.place is not None and nodes.place[0].edges is self.path.edges:
            edge, s = nodes.edge, nodes.place[1]
        else:
            edge, u = self.path.edge_at(nodes.t)
            s = np.log(np.maximum(u, 1e-300) / np.maximum(1 - u, 1e-300))
        return self.interpolation(edge, self.number_at(edge, s)) @ values

    def with_counts(self, counts: Array) -> "GradedChain":
        """Return the same grading with other numbers of nodes on its edges."""
        knots = [
            np.interp(np.linspace(0, old.size - 1, count), np.arange(old.size), old)
            for old, count in zip(self.knots, counts)
        ]
        return GradedChain(self.path, knots)

    @cached_property
    def doubled(self) -> "GradedChain":
        """Return the same grading with half the steps, and with deeper tails."""
        knots = []
        for own in self.with_counts(2 * self.counts - 1).knots:
            first, last = (
                step * np.arange(1, min(_DEEPER / step, _MOST_GUARDS))
                for step in (own[1] - own[0], own[-1] - own[-2])
            )
            knots.append(np.concatenate([own[0] - first[::-1], own, own[-1] + last]))
        return GradedChain(self.path, knots)

    def thinned(self, on_edge: int, in_all: int | None) -> "GradedChain":
        """Return the grading within limits on its nodes, as far as its tails can bear that."""
        counts = np.minimum(self.counts, on_edge)
        counts = counts * min(in_all or np.inf, counts.sum()) // counts.sum()
        if np.array_equal(counts, self.counts):
            return self
        knots = []
        for old, count in zip(self.knots, counts.astype(int).clip(FEWEST)):
            # Lengthen the short steps first, and then shorten the tails.
            steps = np.diff(old)
            new = np.append(0, np.cumsum(steps / np.minimum(steps * old.size / count, _LONGEST)))
            middle = np.interp(0, old, new)
            start = np.clip(middle - (count - 1) / 2, 0, max(new[-1] - (count - 1), 0))
            knots.append(
                np.interp(np.linspace(start, min(start + count - 1, new[-1]), count), new, old)
            )
        return GradedChain(self.path, knots)

    def moved(self, factor: complex, shift: complex) -> "GradedChain":
        """Return factor z + shift."""
        return GradedChain(self.path.moved(factor, shift), self.knots)
