"""The nodes of one edge or loop, and the calculus of band-limited densities on them.

Nodes lie at t = 0, ..., n - 1. The `grid` has those and then the midpoints t = -1/2, ..., n - 1/2,
so that any target has one of the two sets at least a quarter step away.

A value on an edge is a part that is linear in u, which joins its first and last node, plus a
remainder that is a sum of sincs. A density per unit of t is a multiple of du/dt plus such a sum.
"""

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import expit, sici

from ..paths import fourier
from ..paths.loop import Loop
from ..support.inputs import Array
from ..support.objects import Caching
from .arcs import Arc, evaluated, packed
from .taper import s_at, t_at

# Offsets from a vertex are kept down to exp(-92) = 1e-40 of an edge. A deeper point is kept as
# the offset there, with the logarithm of the further factor as its depth.
FLOOR = 92.0
FEWEST = 8  # nodes

# The columns of `Discretisation.grid` and of `Discretisation.shape`.
S, SLOPE, U, V, PROFILE, DEPTH, SHRINK = range(7)
ANCHOR, OFFSET, DZ, STEP = range(4)
INTERPOLATE, DIFFERENTIATE, INTEGRATE = range(3)


class Spacing(NamedTuple):
    """Where the nodes are: on an edge, at the map's t = `first`, `first` + 1, and so on."""

    terms: Array  # as in `taper`; none for a loop, whose nodes are equispaced
    first: float
    n: int

    @classmethod
    def between(cls, terms: Array, low: float, high: float) -> "Spacing":
        """Return the nodes that reach from s = low to s = high."""
        first, last = t_at(terms, np.array([low, high])).tolist()
        n = max(int(last - first) + 2, FEWEST)
        # A round origin makes the t of every node and midpoint exact.
        return cls(terms, round(512 * (first + last - (n - 1))) / 1024, n)

    @classmethod
    def around(cls, n: int) -> "Spacing":
        """Return the nodes of a loop, an odd number, so that no mode vanishes at the midpoints."""
        return cls(np.zeros((0, 3)), 0.0, max(n, FEWEST) | 1)


class Discretisation(Caching):
    """An arc with its nodes."""

    def __init__(self, arc: Arc, spacing: Spacing) -> None:
        self.arc = arc
        self.spacing = spacing
        self.n = spacing.n
        self.is_loop = isinstance(arc, Loop)

    def on(self, arc: Arc) -> "Discretisation":
        """Return the same nodes on an image of the arc."""
        return self if arc is self.arc else Discretisation(arc, self.spacing)

    @cached_property
    def grid(self) -> Array:
        """Return s, dt/ds, u, v, weights for du that sum to 1 on either set, depth, exp(depth)."""
        n, grid = self.n, np.zeros((2 * self.n + 1, 7))
        t = np.arange(-1, 2 * n) / 2
        if isinstance(self.arc, Loop):
            grid[:, U] = _by_parity(t / n)
            grid[:, PROFILE] = 1 / n
            grid[:, SHRINK] = 1.0
            grid[:, V], grid[-1, PROFILE] = 1 - grid[:, U], 0.0
            return grid
        s, slope = map(_by_parity, s_at(self.spacing.terms, t + self.spacing.first))
        u, v = expit(s), expit(-s)
        profile = u * v / slope
        for own in profile[:n], profile[n:]:  # the end nodes stand in for all beyond them
            for end, inner in (0, 1), (-1, -2):
                own[end] /= 1 - min(own[end] / (own[inner] or 1.0), 0.9)
            own /= own.sum()
        p, q = self.arc.orders
        depth = np.minimum(FLOOR - np.abs(s) * np.where(s < 0, p, q), 0.0)
        grid.T[:] = s, slope, u, v, profile, depth, np.exp(depth)
        return grid

    @cached_property
    def shape(self) -> Array:
        """Return the nearer end, the offset from it, dz/dt, and the trapezoidal weight for dz.

        The offset and dz/dt leave out the factor exp(depth).
        """
        arc, grid, n = self.arc, self.grid, self.n
        shape = np.empty((len(grid), 4), complex)
        if isinstance(arc, Loop):
            k = fourier.orders(arc.modes)
            rows = fourier.sample(np.array([arc.modes, 2j * np.pi / n * k * arc.modes]), 2 * n)
            offset, dz = rows[:, _by_parity(np.arange(-1, 2 * n) % (2 * n))]
            shape[:, ANCHOR] = arc.mean
            shape[:, OFFSET] = offset
            shape[:, DZ] = dz
            shape[:, STEP] = dz
            return shape
        u, v = grid[:, U], grid[:, V]
        if grid[0, DEPTH] or grid[n, DEPTH] or grid[-1, DEPTH]:
            s = np.clip(grid[:, S], -FLOOR / arc.orders[0], FLOOR / arc.orders[1])
            u, v = expit(s), expit(-s)
        if arc.is_straight:
            chord, early = arc.end - arc.start, u <= v
            anchor = np.where(early, arc.start, arc.end)
            offset = chord * np.where(early, u, -v)
            rate = np.full(u.size, chord)
        else:
            anchor, offset, rate = evaluated(packed([arc]), np.zeros(u.size, int), u, v.copy())
        shape.T[:] = anchor, offset, rate * (u * v / grid[:, SLOPE]), rate * grid[:, PROFILE]
        return shape

    def table(self, operation: int) -> Array:
        """Return the matrix of an operation on sincs, from the nodes to the grid."""
        return _table(self.n, self.is_loop, operation)

    def values_at(self, values: Array, t: Array, density: bool) -> Array:
        """Return the interpolant of a value, or of a density per unit of t, at increasing t."""
        n, grid = self.n, self.grid
        if self.is_loop:
            found = fourier.evaluate(fourier.modes_of(values + 0j), 2 * np.pi / n * t)
            return found if np.iscomplexobj(values) else found.real
        s, slope = s_at(self.spacing.terms, t + self.spacing.first)
        sincs = np.sinc(t[:, None] - np.arange(n))
        if density:
            total = values.sum()
            uniform = total * expit(s) * expit(-s) / slope
            return uniform + sincs @ (values - total * grid[:n, PROFILE])
        start, end = self.ends(values)
        linear = start * expit(-s) + end * expit(s)
        return linear + sincs @ (values - start * grid[:n, V] - end * grid[:n, U])

    def ends(self, values: Array) -> tuple[Array, Array]:
        """Return the values at the start and the end of an edge."""
        first, last = self.grid[0, U], self.grid[self.n - 1, V]
        rise = (values[..., -1] - values[..., 0]) / (1 - first - last)
        return values[..., 0] - first * rise, values[..., -1] + last * rise

    def running(self, density: Array) -> Array:
        """Return the integral of a density from the start of the arc to each node."""
        n, total = self.n, density.sum()
        swept = self.table(INTEGRATE)[:n] @ (density - total * self.grid[:n, PROFILE])
        return total * self.grid[:n, U] + swept - (swept[0] if self.is_loop else 0)

    def derivative(self, values: Array) -> Array:
        """Return the derivative by t at the nodes."""
        n, grid = self.n, self.grid
        if self.is_loop:
            return self.table(DIFFERENTIATE)[:n] @ values
        start, end = self.ends(values)
        remainder = values - start * grid[:n, V] - end * grid[:n, U]
        return (end - start) * grid[:n, PROFILE] + self.table(DIFFERENTIATE)[:n] @ remainder


def _by_parity(halves: Array) -> Array:
    """Return values at t = -1/2, 0, 1/2, ... in the order of the grid."""
    return np.concatenate([halves[1::2], halves[::2]])


@lru_cache(512)
def taps(n: int, is_loop: bool) -> Array:
    """Return each operation's weights, by the number of half steps from -2n to 2n past a node."""
    halves = np.arange(-2 * n, 2 * n + 1)
    if is_loop:
        k = np.fft.rfftfreq(2 * n, 1 / (2 * n))
        rate = 2j * np.pi / n * k
        band = np.clip(n + 1 - 2 * k, 0, 2)
        symbols = np.array([band, band * rate, band * (k > 0) / np.where(k > 0, rate, 1)])
        return np.fft.irfft(symbols, 2 * n)[:, halves % (2 * n)].copy()
    x = halves / 2
    sinc = np.where(halves % 2, np.sinc(x), halves == 0)
    slope = (np.round(np.cos(np.pi * x)) - sinc) / np.where(halves, x, 1)
    return np.array([sinc, slope, 0.5 + sici(np.pi * x)[0] / np.pi])


@lru_cache(512)
def _small_table(n: int, is_loop: bool, operation: int) -> Array:
    falling = taps(n, is_loop)[operation, ::-1]
    nodes, midpoints = falling[2:-1:2], falling[1::2]
    windows = (sliding_window_view(own, n)[::-1] for own in (nodes, midpoints))
    return np.concatenate(list(windows))


def _table(n: int, is_loop: bool, operation: int) -> Array:
    """Tables of long arcs are not kept, since they grow as the square of the nodes."""
    return (_small_table if n <= 200 else _small_table.__wrapped__)(n, is_loop, operation)
