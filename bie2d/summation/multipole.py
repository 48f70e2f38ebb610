"""The punctured sum over all nodes, by an adaptive fast multipole method or directly.

Two trees are walked together. Boxes far enough apart interact through their series, and other
leaves node by node. A source box's radius includes its nodes' punctures, so a node that a
target must leave out never reaches it through a series.
"""

import math

import numpy as np

from ..mesh.tree import STACK, Tree, levels_of
from ..support.inputs import Array
from ..support.jit import kernel, piece
from ..support.lane_math import accumulate, modulus, scratch
from ..support.lanes import WIDTH, conjugate, load
from ..support.threads import run
from .direct import RUN, add_cauchy, add_logarithms
from .expansions import (
    TERMS,
    WORK,
    add_dipole,
    add_source,
    convert,
    local_value,
    shift,
    take_sources,
)
from .sources import Sources
from .targets import Chunk
from .weights import Weights

# A box's series converges at the rate of its radius over the distance to the other box's edge.
# They are used up to the rate at which all terms give the accuracy, kept within this range.
_RATES = 0.5, 0.7
_BOXES_AT_ONCE = 256
_UP, _DOWN = np.True_, np.False_  # Numba would compile a move anew for each of Python's own


def moments_of(sources: Sources, weights: Weights, workers: int) -> Array:
    """Return the moments of every source box, shape (boxes, densities, TERMS)."""
    boxes = sources.tree.child.size
    moments = np.zeros((boxes, len(weights.rows), TERMS), complex)

    def fill(part: range) -> None:
        _moments(sources, weights, part.start, part.stop, np.zeros(WORK), moments)

    if boxes <= _BOXES_AT_ONCE:
        fill(range(boxes))
        return moments
    for level in reversed(levels_of(sources.tree)):
        parts = [level[k : k + _BOXES_AT_ONCE] for k in range(0, len(level), _BOXES_AT_ONCE)]
        run(fill, parts, workers)
    return moments


def punctured_sums(
    sources: Sources, weights: Weights, chunk: Chunk, moments: Array | None, accuracy: float
) -> Array:
    """Return the sums at a chunk's points. Without `moments` they are direct."""
    targets = chunk.tree
    sums = np.zeros((len(weights.rows), targets.points.size), complex)
    local = np.zeros(
        (0 if moments is None else targets.child.size, len(weights.rows), TERMS), complex
    )
    work = np.zeros(WORK)
    stack = np.empty((STACK, 2), np.int64)
    series = local if moments is None else moments
    digits = math.log(accuracy)
    slowest = min(max(accuracy ** (1 / (TERMS - 2)), _RATES[0]), _RATES[1])
    room = scratch(2, RUN)
    for seen in chunk.views():
        _interact(sources, weights, seen, series, digits, slowest, stack, room, work, local, sums)
    if moments is not None:
        if chunk.far:
            local[0] += chunk.far.local(moments[0], weights)
        _hand_down(targets, weights.lever, work, local, sums)
    return sums


@piece
def _inverse(radius: float) -> float:
    return 1 / radius if radius > 0 else 0.0


@kernel
def _moments(
    sources: Sources, weights: Weights, first: int, last: int, work: Array, moments: Array
) -> None:
    """Fill a run of boxes from their nodes, or from their children's moments."""
    tree = sources.tree
    for box in range(last - 1, first - 1, -1):
        centre = tree.centre[box]
        inverse = 1 / (tree.radius[box] + sources.box_puncture[box])
        if tree.child[box]:
            for child in range(tree.child[box], tree.child[box] + 2):
                away = tree.centre[child] - centre
                ratio = (tree.radius[child] + sources.box_puncture[child]) * inverse
                arm = away * weights.lever
                shift(moments[child], moments[box], away * inverse, ratio, arm, _UP, work)
            continue
        slots = tree.order[tree.start[box] : tree.end[box]]
        for row in range(len(weights.rows)):
            for slot in slots:
                away = (sources.z[slot] - centre) + sources.rest[slot]
                weight = weights.rows[row, slot]
                if weights.lever and row == 0:
                    weight += away.conjugate() * weights.rows[1, slot]
                add_source(work, away * inverse, weight)
            take_sources(work, moments[box, row])
        for slot in slots:
            if weights.squares.size and weights.squares[slot] != 0:
                away = (sources.z[slot] - centre) + sources.rest[slot]
                weight = weights.squares[slot]
                for row in range(int(weights.lever), -1, -1):
                    add_dipole(moments[box, row], away, inverse, weight)
                    weight *= away.conjugate()


@kernel
def _interact(
    sources: Sources, weights: Weights, targets: Tree, moments: Array, digits: float,
    slowest: float, stack: Array, room: Array, work: Array, local: Array, sums: Array,
) -> None:  # fmt: skip
    nodes = sources.tree
    places = sources.z, sources.rest, sources.puncture
    points = targets.points, targets.rest
    stack[0, 0], stack[0, 1], depth = 0, 0, 1
    while depth:
        depth -= 1
        here, there = stack[depth, 0], stack[depth, 1]
        apart = targets.centre[here] - nodes.centre[there]
        r = targets.radius[here]
        rho = nodes.radius[there] + sources.box_puncture[there]
        distance = modulus(apart)
        larger, clear = (r, distance - rho) if r > rho else (rho, distance - r)
        if len(moments) and larger <= slowest * clear:
            terms = min(int(digits / np.log(larger / clear)) + 2, TERMS)
            degree = int(digits / np.log((r + rho) / distance)) + 2
            convert(moments[there], local[here], weights, apart, rho, r, terms, degree, work)
        elif targets.child[here] and (r > rho or not nodes.child[there]):
            stack[depth, 0] = targets.child[here]
            stack[depth + 1, 0] = targets.child[here] + 1
            stack[depth + 1, 1] = there
            depth += 2
        elif nodes.child[there]:
            stack[depth, 1] = nodes.child[there]
            stack[depth + 1, 0] = here
            stack[depth + 1, 1] = nodes.child[there] + 1
            depth += 2
        else:
            for first in range(nodes.start[there], nodes.end[there], RUN):
                slots = nodes.order[first : min(first + RUN, nodes.end[there])]
                for start in range(targets.start[here], targets.end[here], WIDTH):
                    count = targets.end[here] - start
                    add_cauchy(places, slots, weights, points, room, sums, start, count)
                    if weights.cauchy < len(weights.rows):
                        add_logarithms(sources.run, slots, weights, room, sums, start, count)


@piece
def _has_terms(series: Array) -> bool:
    """The largest boxes of targets are far from no sources, and have nothing to hand down."""
    for row in range(len(series)):
        for k in range(TERMS):
            if series[row, k] != 0:
                return True
    return False


@kernel
def _hand_down(targets: Tree, lever: bool, work: Array, local: Array, sums: Array) -> None:
    """Pass the local series from the root to the leaves, and evaluate them there."""
    for box in range(targets.child.size):
        centre = targets.centre[box]
        inverse = _inverse(targets.radius[box])
        if targets.child[box]:
            for child in range(targets.child[box], targets.child[box] + 2 * _has_terms(local[box])):
                away, ratio = targets.centre[child] - centre, targets.radius[child] * inverse
                shift(
                    local[box],
                    local[child],
                    away * inverse,
                    ratio,
                    -away * lever,
                    _DOWN,
                    work,
                )
            continue
        for start in range(targets.start[box], targets.end[box], WIDTH):
            x, count = load(targets.points, start) - centre, targets.end[box] - start
            if targets.rest.size:
                x = x + load(targets.rest, start)
            for row in range(len(sums)):
                value = local_value(local[box, row], x * inverse)
                if lever and row == 1:
                    accumulate(sums, (0, start), value * conjugate(x) * -1.0, count)
                else:
                    accumulate(sums, (row, start), value, count)
