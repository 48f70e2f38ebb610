"""Find where a function on a curve jumps, has a kink, or changes very fast."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..paths.chain import Chain, Path
from ..paths.nodes import Nodes
from ..support.inputs import EPS, Array

_POINTS = 25  # in a window
_CHEBYSHEV = np.cos(np.pi * np.arange(_POINTS) / (_POINTS - 1))
_TOP_MODES = np.cos(np.outer(np.arccos(_CHEBYSHEV), np.arange(_POINTS - 4, _POINTS))) * 2 / 24
_TOP_MODES[[0, -1]] /= 2
_OVERLAP = 1.25  # so that a break at the end of a window is well inside it too
_WINDOWS = 64  # on a whole curve at first
_NARROW = 2 * np.pi / 4096  # a feature within this much of t gets a vertex of its own
_FINEST = 1e-12  # of t: from here on a break is located by differences
_NOISE = 30 * EPS
MOST_BREAKS = 500  # on one curve; rougher data are taken as noise
_ZOOM = np.linspace(-1, 1, 17)


class Breaks(NamedTuple):
    """Parameters to cut at, and gentler features with their widths in t."""

    cuts: Array
    places: Array
    lengths: Array


NO_BREAKS = Breaks(np.zeros(0), np.zeros(0), np.zeros(0))


def nodes_at(path: Path, t: Array) -> Nodes:
    """Return the points at any parameters."""
    z, edge = path.at(t), np.zeros(t.size, int)
    owner = edge
    if isinstance(path, Chain):
        edge = path.edge_at(t)[0]
        owner = path.owners[edge]
    return Nodes(z, 0 * z, path.at(t, 1), 0.0, t % (2 * np.pi), edge, z, owner)


def find_breaks(path: Path, sample: Callable[[Nodes], Array], accuracy: float) -> Breaks:
    """Halve the windows in which a polynomial does not fit, and see where that ends."""
    ends = path.breaks
    counts = np.ceil(np.diff(ends) * _WINDOWS / (2 * np.pi) - 1e-9).astype(int).clip(1)
    edge = np.repeat(np.arange(counts.size), counts)
    half = (np.diff(ends) / counts / 2)[edge]
    middle = ends[edge] + half * (
        2 * (np.arange(edge.size) - (np.cumsum(counts) - counts)[edge]) + 1
    )
    inset = _FINEST * path.offset / 8 if isinstance(path, Chain) else -np.inf
    low, high, size = ends[:-1] + inset, ends[1:] - inset, 0.0

    def rough(edge: Array, middle: Array, half: Array) -> Array:
        nonlocal size
        first = np.maximum(middle - _OVERLAP * half, low[edge])[:, None]
        last = np.minimum(middle + _OVERLAP * half, high[edge])[:, None]
        t = (first + last) / 2 + (last - first) / 2 * _CHEBYSHEV
        values = sample(nodes_at(path, t.ravel())).reshape(t.shape)
        typical = np.median(np.abs(values), axis=1)
        size = size or float(typical.max()) or float(np.abs(values).max())
        slope = np.median(np.abs(np.diff(values)) / np.maximum(-np.diff(t), EPS), axis=1)
        noise = _NOISE * (typical + 3 * path.offset * slope)
        return np.abs(values @ _TOP_MODES).max(axis=1) > accuracy * size + noise

    leaves, active = [], rough(edge, middle, half)
    while active.any():
        edge, middle, half = edge[active], middle[active], half[active]
        if edge.size > 8 * MOST_BREAKS + 4 * counts.size:
            return NO_BREAKS
        parents = edge, middle, half
        edge, half = np.repeat(edge, 2), np.repeat(half / 2, 2)
        middle = np.repeat(middle, 2) + half * np.tile([-1, 1], edge.size // 2)
        active = rough(edge, middle, half) & (half > _FINEST * path.offset)
        leaves.append([field[~active.reshape(-1, 2).any(axis=1)] for field in parents])
    if not leaves:
        return NO_BREAKS
    edge, middle, half = map(np.concatenate, zip(*leaves))
    inner = np.minimum(middle - low[edge], high[edge] - middle) > 4 * half  # else a vertex's own
    middle, half = middle[inner], half[inner]
    chosen = _isolated(middle, half)
    if chosen.size > MOST_BREAKS or 400 * chosen.size * half.min(initial=1) > np.pi:
        chosen = chosen[:0]
    cuts = (
        _zoomed(path, sample, middle[chosen], _OVERLAP * half[chosen])
        if chosen.size
        else middle[:0]
    )
    gentle = 2 * half >= _NARROW
    return Breaks(np.sort(cuts % (2 * np.pi)), middle[gentle], 2 * half[gentle])


def _isolated(middle: Array, half: Array) -> Array:
    """Return the narrowest window of each cluster of narrow ones."""
    chosen: list[int] = []
    for k in np.argsort(half, kind="stable")[: np.count_nonzero(2 * half < _NARROW)]:
        apart = np.abs((middle[chosen] - middle[k] + np.pi) % (2 * np.pi) - np.pi)
        if not np.any(apart < 16 * half[k]):
            chosen.append(k)
        if len(chosen) > MOST_BREAKS:
            break
    return np.array(chosen, int)


def _zoomed(path: Path, sample: Callable[[Nodes], Array], middle: Array, half: Array) -> Array:
    """Close in on the largest fourth difference, for as long as it stands above rounding."""
    while (half > 2 * EPS).any():
        t = middle[:, None] + 1.4 * half[:, None] * _ZOOM
        values = sample(nodes_at(path, t.ravel())).reshape(t.shape)
        differences = np.abs(np.diff(values, 4))
        clear = differences.max(axis=1) > 4 * _NOISE * np.abs(values).max(axis=1)
        best = t[np.arange(len(t)), 2 + differences.argmax(axis=1)]
        middle, half = np.where(clear, best, middle), np.where(clear, half / 4, 0)
    return middle
