"""A chain on its internal grid, with the calculus that formulas need there.

The slots of each edge are: its start, guards, twice its nodes, guards, and its end. The two
vertices have no length. They carry what integration by parts leaves at the ends of an edge.
"""

import copy
from collections.abc import Sequence
from functools import cached_property
from typing import Any
from weakref import WeakValueDictionary

import numpy as np

from ..paths.fourier import HALF_STENCIL
from ..paths.loop import BAND
from ..paths.nodes import Nodes
from ..quadrature.lagrange import lagrange_weights, running_sum_filter
from ..quadrature.stencils import taylor_matrix
from ..support.inputs import EPS, Array
from .knots import SETTLING, STEP, GradedChain

_TAYLOR = taylor_matrix(-HALF_STENCIL, HALF_STENCIL)
_SLOPE, _CHORD = _TAYLOR[1], 1 / np.arange(1, len(_TAYLOR) + 1) @ _TAYLOR
_ABOUT = 2 * HALF_STENCIL + 4  # slots from which a value on the grid is interpolated
_CLOSING = 4  # the last guards, whose weights stand in for all the nodes beyond them
_LIVE_GUARDS = 0.25  # of the guards' slots: a target beside the last node may be nearest to these
_REACH = 1.25 * (BAND + 0.5)  # steps
_IN_USE: "WeakValueDictionary[int, ChainGrid]" = WeakValueDictionary()  # each keeps its key alive


class ChainGrid:
    """One chain. Arrays have a single row, as those of a `Grid` of one loop would."""

    h = STEP / 2
    squares = True  # second derivatives take their own kernel, since by parts they diverge

    def __init__(self, trace: GradedChain, member: int) -> None:
        self.members = [member]
        self.traces = [trace]
        self.trace = trace
        self.size = trace.size
        self.last = np.cumsum(trace.slots) - 1
        self.first = self.last - trace.slots + 1
        self.edge = edge = np.repeat(np.arange(trace.slots.size), trace.slots)
        slot = np.arange(self.size)
        self._inset = np.minimum(slot - self.first[edge], self.last[edge] - slot)
        halves = slot - self.first[edge] - 1 - 2 * trace.guards[edge]
        self.number = halves / 2
        s, self.steps = self._mapped(edge, halves)
        z, rest, dz = trace.positions(edge, s)
        self.s = s.astype(float)
        self._smooth = dz * self.steps / STEP
        self.tangent = (dz / np.abs(dz))[None]
        z[self.first], z[self.last] = trace.path.anchors[:-1], trace.path.anchors[1:]
        rest[self.first] = rest[self.last] = 0
        self.positions = z[None], rest[None]
        self.dz = (self._smooth * self._closure())[None]
        self.live = self._inset > (2 * trace.guards * (1 - _LIVE_GUARDS))[edge]

    def _mapped(self, edge: Array, halves: Array) -> tuple[Array, Array]:
        """Return s and its step at numbers of half steps along edges."""
        s, steps = np.empty(halves.shape, np.longdouble), np.empty(halves.shape)
        for odd in (0, 1):
            own = halves % 2 == odd
            s[own], steps[own] = self.trace.mapped(edge[own], halves[own] // 2, odd / 2)
        return s, steps

    def _closure(self) -> Array:
        """Return factors on the weights, so that the last guards have the moments of all beyond."""
        trace, count = self.trace, self.first.size
        outwards = np.repeat([-1, 1], count)[:, None]
        k = np.arange(_CLOSING)
        last = np.append(-2 * trace.guards, 2 * (trace.counts + trace.guards - 1))
        halves = last[:, None] + outwards * np.arange(1 - _CLOSING, 2 * SETTLING)
        s, steps = self._mapped(np.indices(halves.shape)[0] % count, halves)
        orders = np.array([edge.orders for edge in trace.path.edges]).T.reshape(-1, 1)
        radii = np.exp(-orders * outwards * (s - s[:, _CLOSING - 1, None]).astype(float))
        terms = steps[:, None] * radii[:, None] ** (k[:, None] + 1)
        ratio = terms[..., -1] / terms[..., -2]  # from here on the series is geometric
        moments = terms[..., _CLOSING:].sum(axis=-1) + terms[..., -1] * ratio / (1 - ratio)
        factors = np.ones(self.size)
        ends = np.append(self.first, self.last)
        extra = np.linalg.solve(terms[..., :_CLOSING], moments[..., None])[..., 0]
        factors[ends[:, None] - outwards * (_CLOSING - k)] += extra
        factors[ends] = 0
        return factors

    def nodes(self) -> Nodes:
        """Return the slots as points for data."""
        nodes = self.trace.nodes_at(self.edge, self.s, self.steps)
        return nodes._replace(z=self.positions[0][0], rest=self.positions[1][0])

    def reach(self) -> Array:
        """Return how far from each node a target can be and have a root within the band."""
        return self.live * (_REACH * self.h) * np.abs(self.dz)

    def gauge(self) -> Array:
        """Return the factor on squared distances that makes a root's own node the nearest."""
        return np.abs(self._smooth).max() * 2 / np.abs(self._smooth[None])

    def slack(self) -> Array:
        """Return the distance within which a target is on the curve, and not on the next edge."""
        from scipy.ndimage import maximum_filter1d

        path, speed = self.trace.path, np.abs(self._smooth)
        anchor = self.edge + (self.s > 0)
        z, rest = self.positions
        radius = np.abs((z - path.anchors[anchor]) + rest)
        wedge = path.wedges[anchor]
        # The stencil's polynomial strays from the curve by about as much as it misses a chord.
        chords = np.diff(z[0], append=0) + np.diff(rest[0], append=0)
        missed = np.abs(self.h * _filtered(self._smooth, _CHORD) - chords) / speed
        missed = maximum_filter1d(missed * (self._inset > HALF_STENCIL + 1), 7)
        polynomial = (1e3 * EPS * self.h + 4 * missed) * speed
        return np.minimum(path.rounding, 0.3 * wedge * radius) + polynomial

    @cached_property
    def log_weights(self) -> Array:
        """Return where a curve's mean density stands under a logarithm: at the last vertex."""
        weights = np.zeros((1, self.size))
        weights[0, -1] = 2 * np.pi
        return weights

    @cached_property
    def measure(self) -> Array:
        """Return arc length per unit of parameter, scaled to a total of 2 pi."""
        return np.abs(self.dz) * (2 * np.pi / self.trace.path.length)

    @cached_property
    def fade(self) -> Array:
        """Return what continues a density per unit of parameter into the guards."""
        speed = np.abs(self.dz[0])
        inset = 2 * self.trace.guards + 1
        slots = np.arange(self.size)
        return (
            speed
            / speed[np.clip(slots, (self.first + inset)[self.edge], (self.last - inset)[self.edge])]
        )[None]

    def by_edge(self, values: Sequence[float] | Array) -> Array | float:
        """Return a number for each edge at its slots, or that number if all are the same."""
        return values[0] if min(values) == max(values) else np.array(values)[self.edge][None]

    @cached_property
    def _interpolation(self) -> Any:
        return self.trace.interpolation(self.edge, self.number)

    @property
    def at_nodes(self) -> Array:
        """Return the slot of each node."""
        trace = self.trace
        return (self.first + 1 + 2 * trace.guards)[trace.edge] + 2 * trace.numbers

    def values_at(self, values: Array, edge: Array, s: Array) -> Array:
        """Return the interpolant of values on the grid, held constant beyond the last nodes."""
        start = (self.first + 1 + 2 * self.trace.guards)[edge]
        whole, fraction = np.divmod(2 * self.trace.number_at(edge, s), 1)
        about = (start + whole.astype(int))[:, None] + np.arange(1 - _ABOUT // 2, 1 + _ABOUT // 2)
        return np.sum(values[about] * lagrange_weights(fraction, _ABOUT), axis=1)

    def refined(self, values: Array) -> Array:
        """Return values at the nodes on the grid."""
        return _times(self._interpolation, values)

    def refined_transposed(self, rows: Array, n: int) -> Array:
        return _times(self._interpolation.T, rows)

    def values(self, series: Sequence[Array]) -> Array:
        """Return a density as it is kept, on the grid. A chain keeps the values themselves."""
        return np.broadcast_to(series[0], (1, self.size))

    def series(self, values: Array) -> Array:
        return values.astype(complex)

    def derivative(self, f: Array, transposed: bool = False, denoise: bool = False) -> Array:
        """Return the derivative of f, taken as zero beyond each edge."""
        f = np.broadcast_to(f, (*f.shape[:-1], self.size))
        inner = self._inset > HALF_STENCIL
        slope = _filtered(f * inner, -_SLOPE) if transposed else _filtered(f, _SLOPE) * inner
        slope[..., self.first] += f[..., self.first]
        slope[..., self.last] -= f[..., self.last]
        return slope / self.h

    def antiderivative(self, f: Array, transposed: bool = False) -> Array:
        """Return the integral from the first vertex. A value at a vertex is a point mass."""
        taps = running_sum_filter(HALF_STENCIL)
        inner = self._inset > 0
        if transposed:
            return self.h * (_running(f[..., ::-1])[..., ::-1] + _filtered(f, -taps) * inner)
        return self.h * (_running(f) + _filtered(f * inner, taps))


def chain_grid(trace: GradedChain, member: int = 0) -> ChainGrid:
    """Return a chain's grid, as that member of a mesh. It is shared for as long as it is in use."""
    grid = _IN_USE.get(id(trace))
    if grid is None:
        grid = _IN_USE[id(trace)] = ChainGrid(trace, member)
    if grid.members != [member]:
        grid = copy.copy(grid)
        grid.members = [member]
    return grid


def _running(f: Array) -> Array:
    """Return sums up to the middle of each slot, without the drift of a long sum."""
    if f.size == f.shape[-1]:
        return np.cumsum(f, axis=-1, dtype=np.result_type(f, np.longdouble)).astype(f.dtype) - f / 2
    return np.cumsum(f, axis=-1) - f / 2


def _filtered(f: Array, taps: Array) -> Array:
    from scipy.ndimage import correlate1d

    if np.iscomplexobj(f):
        pairs = np.ascontiguousarray(f).view(float).reshape(*f.shape, 2)
        return correlate1d(pairs, taps, axis=-2, mode="constant").view(complex)[..., 0]
    return correlate1d(f, taps, mode="constant")


def _times(matrix: Any, rows: Array) -> Array:
    """Return a real sparse matrix applied to each row, without a complex copy of it."""
    columns = np.ascontiguousarray(rows.T)
    return np.ascontiguousarray((matrix @ columns.view(float)).view(columns.dtype).T)
