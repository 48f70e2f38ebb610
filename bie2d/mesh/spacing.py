"""Where a chain's nodes go: a first grading from its shape, and finer ones from errors."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..paths.chain import Chain
from ..support.errors import GeometryError
from ..support.inputs import Array, as_pairs
from .knots import FEWEST, GradedChain
from .stretch import Stretch

FULL_DIGITS, _FEWEST_DIGITS = 32.0, 4.0  # natural ones
DEEPEST = 130.0  # e-folds from an edge's length to its last node
_SHALLOWEST = 6.0
_PROBED = np.append(np.arange(-DEEPEST, -39, 10), np.arange(-36.0, 0, 3))
_PROBES = np.concatenate([_PROBED, [-1.5, 0, 1.5], -_PROBED[::-1]])
_ALIGNED = 2.0  # tails whose depths differ by less than this factor serve each other
_HALVINGS = 40
_WIDEST = 2.2  # the poles of the map at s = i pi count as a feature this near


class Pace(NamedTuple):
    """How steps follow features, for an error of exp(-digits)."""

    digits: float

    @property
    def longest(self) -> float:
        """The step in the tails. Longer ones bring the roots s + 2 pi i into the band."""
        return float(np.interp(self.digits, [23, 30], [1.2, 0.9]))

    @property
    def share(self) -> float:
        """The step, over the distance to the nearest singularity."""
        return 1.65 / (self.digits + 1)

    @property
    def slope(self) -> float:
        """How fast steps may grow."""
        return 2.3 / (self.digits + 1)

    def knots(self, s: Array, steps: Array, first: float, last: float) -> Array:
        """Return knots from `first` to `last`, with at most the given steps at s."""
        places = np.append([first, last], np.clip(s, first, last))
        ends = np.interp([first, last], s, steps)
        inside = np.append([True, True], (s > first) & (s < last))
        stretch = Stretch(
            places[inside],
            np.append(ends, steps)[inside],
            4 * DEEPEST + 4 * (last - first),
            self.slope,
        )
        return stretch.at(np.linspace(0, stretch.span, max(int(stretch.span) + 2, FEWEST)))[0]


def tail_ends(chain: Chain, radii: Array) -> tuple[Array, Array]:
    """Return s at each edge's first and last node, for tails that end about `radii` deep."""
    shorter = np.minimum(chain.lengths, np.roll(chain.lengths, 1))
    floor = max(np.exp(-DEEPEST) * chain.extent, 1e-140)  # whose square is still a float
    return chain.ends_at(np.maximum(np.minimum(radii, np.exp(-_SHALLOWEST) * shorter), floor))


def graded_chain(
    chain: Chain,
    digits: float,
    radii: Array,
    neighbours: Any = None,
    places: Array | None = None,
    lengths: Array | None = None,
) -> GradedChain:
    """Grade a chain towards its vertices, as far as `radii`, and towards its features.

    Those are its bends, the points in the KD-tree `neighbours` (by default its own vertices),
    and the `lengths` of t at the parameters `places`.
    """
    from scipy.spatial import KDTree

    pace, count = Pace(digits), len(chain.edges)
    neighbours = neighbours or KDTree(as_pairs(np.unique(chain.anchors)))
    first, last = tail_ends(chain, radii)
    edge = np.repeat(np.arange(count), _PROBES.size)
    s = np.tile(_PROBES, count)
    width, steps = _widths(chain, pace, neighbours, edge, s)
    for _ in range(_HALVINGS):
        coarse = np.flatnonzero(np.diff(s) > 1.5 * np.minimum(width[1:], width[:-1]))
        if not coarse.size:
            break
        more = edge[coarse], (s[coarse] + s[coarse + 1]) / 2
        new = (*more, *_widths(chain, pace, neighbours, *more))
        edge, s, width, steps = (
            np.insert(old, coarse + 1, added) for old, added in zip((edge, s, width, steps), new)
        )
    if places is not None and lengths is not None and places.size:
        on, u = chain.edge_at(places)
        u = np.clip(u, 1e-12, 1 - 1e-12)
        wanted = pace.share * lengths / (np.diff(chain.breaks)[on] * u * (1 - u))
        kept = wanted < pace.share * _WIDEST
        edge, s = np.append(edge, on[kept]), np.append(s, np.log(u / (1 - u))[kept])
        order = np.lexsort([s, edge])
        edge, s, steps = edge[order], s[order], np.append(steps, wanted[kept])[order]
    bounds = np.flatnonzero(np.diff(edge)) + 1
    parts = zip(np.split(s, bounds), np.split(steps, bounds), first, last)
    return GradedChain(chain, [pace.knots(*part) for part in parts])


def _widths(
    chain: Chain, pace: Pace, neighbours: Any, edge: Array, s: Array
) -> tuple[Array, Array]:
    """Return the distance in s to the nearest feature, and the step that is wanted."""
    vertex, offset, dz = chain.located(edge, s)
    distance, which = neighbours.query(as_pairs(chain.anchors[vertex] + offset), 3)
    found = np.append(neighbours.data @ [1, 1j], np.nan)[which]
    ends = chain.anchors[edge], chain.anchors[edge + 1]
    distance[(found == ends[0][:, None]) | (found == ends[1][:, None])] = np.inf
    shape, mapped = chain.bends(edge, s)
    nearest = np.maximum(distance.min(axis=1), chain.rounding)
    width = 1 / np.maximum(np.maximum(np.abs(dz) / nearest, np.abs(shape)), 1e-3)
    steps = pace.share * np.minimum(width, np.where(s == 0, _WIDEST, np.inf))
    return width, np.minimum(steps, pace.longest / np.maximum(np.abs(shape + mapped), 1))


def tail_radii(trace: GradedChain) -> Array:
    """Return how near to each vertex the nodes go."""
    nodes = trace.nodes()
    first = trace.starts[:-1]
    return np.abs((nodes.z[first] - trace.path.vertices) + nodes.rest[first])


def regraded(
    trace: GradedChain, digits: float, factors: Array, radii: Array, deepened: Array
) -> GradedChain:
    """Shorten each node's step by its factor, and take the `deepened` vertices to their radii."""
    pace, knots = Pace(digits), []
    first, last = tail_ends(trace.path, radii)
    for k, (old, own) in enumerate(zip(trace.knots, np.split(factors, trace.starts[1:-1]))):
        low = first[k] if deepened[k] else old[0]
        high = last[k] if deepened[(k + 1) % deepened.size] else old[-1]
        if own.max() == 1 and max(old[0] - low, high - old[-1]) < 0.5:
            knots.append(old)
            continue
        longest = pace.longest / np.array(trace.path.edges[k].orders)
        steps = np.diff(old) / own[:-1]
        growing = steps[[0, -1]] / pace.slope  # beyond the old ends, steps regain their length
        s = np.concatenate(
            [[old[0] - growing[0]], (old[1:] + old[:-1]) / 2, [old[-1] + growing[1]]]
        )
        knots.append(pace.knots(s, np.concatenate([longest[:1], steps, longest[1:]]), low, high))
    return GradedChain(trace.path, knots)


def aligned(traces: Sequence[GradedChain], digits: float) -> list[GradedChain]:
    """Take all tails at junctions to one depth, so that no node lies beyond another's last."""
    met = [trace.path.at_junction for trace in traces]
    radii = [
        tail_radii(trace) if own.any() else np.zeros(own.size) for trace, own in zip(traces, met)
    ]
    deepest = min((r[own].min() for r, own in zip(radii, met) if own.any()), default=0.0)
    found = []
    for trace, own, r in zip(traces, met, radii):
        deepened = own & (r > _ALIGNED * deepest)
        wanted = np.where(own, deepest, r)
        found.append(
            regraded(trace, digits, np.ones(trace.n), wanted, deepened) if deepened.any() else trace
        )
    return found


def for_accuracy(chain: Chain, digits: float = FULL_DIGITS) -> GradedChain:
    """Return the grading for smooth densities, whose error is about exp(-digits)."""
    return graded_chain(chain, digits, np.full(len(chain.edges), np.exp(-digits) * chain.extent))


def with_nodes(chain: Chain, n: int) -> GradedChain:
    """Return the most accurate grading that has n nodes."""
    low = _FEWEST_DIGITS
    high = FULL_DIGITS
    best = for_accuracy(chain)
    if best.n > n:
        best = for_accuracy(chain, low)
        if best.n > n:
            raise GeometryError(f"too few nodes: these corners need at least {best.n:,}, not {n:,}")
        while high - low > 0.5:
            trial = for_accuracy(chain, middle := (low + high) / 2)
            low, high, best = (middle, high, trial) if trial.n <= n else (low, middle, best)
    return best.with_counts(np.diff(best.starts * n // best.n))


def about_nodes(chain: Chain, n: int) -> GradedChain:
    """Return the most accurate grading that has n nodes, or the coarsest if that has more."""
    coarsest = for_accuracy(chain, _FEWEST_DIGITS)
    return with_nodes(chain, n) if n > coarsest.n else coarsest
