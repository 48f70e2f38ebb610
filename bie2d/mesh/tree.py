"""A binary tree of boxes over points, split at the middle of the longer side."""

from typing import NamedTuple

import numpy as np

from ..support.inputs import Array
from ..support.jit import kernel, piece
from ..support.lane_math import modulus
from ..support.lanes import WIDTH

# Each level halves a side, and a float has some 2100 binades: this bounds any search's stack.
STACK = 2**14
# Halving a box about a vertex would peel off a node or two at each of a hundred levels. Up to
# this many points are summed directly instead, if a split leaves one side under 1/_LOPSIDED.
_CLUSTER, _LOPSIDED = 640, 16


class Tree(NamedTuple):
    """Box b holds `points[start[b]:end[b]]`. Its children are `child[b]` and the next box."""

    points: Array  # in the tree's order, then WIDTH spare entries
    order: Array  # the label of each point
    start: Array
    end: Array
    child: Array  # 0 for a leaf; children come after their parent
    centre: Array
    radius: Array
    rest: Array = np.zeros(0, complex)  # if not empty, what rounding took from the points


def build_tree(points: Array, labels: Array, leaf_size: int) -> Tree:
    """Return the tree over finite complex `points[labels]`. It keeps `labels`, reordered."""
    padded = np.empty(labels.size + WIDTH, complex)
    points.take(labels, out=padded[: labels.size], mode="clip")  # this mode takes no buffer
    boxes = 8 * labels.size // leaf_size + 64
    while True:
        links = np.empty((3, boxes), np.int64)
        centre = np.empty(boxes, complex)
        radius = np.empty(boxes)
        used = _split(padded, labels, links, centre, radius, leaf_size)
        if used:
            start, end, child = links[0, :used], links[1, :used], links[2, :used]
            return Tree(padded, labels, start, end, child, centre[:used], radius[:used])
        boxes *= 4


def with_rests(tree: Tree, rest: Array) -> Tree:
    """Return the tree of the points plus `rest`, which is indexed by label."""
    ordered = np.append(rest[tree.order], np.zeros(WIDTH))
    if not ordered.any():
        return tree
    return tree._replace(rest=ordered, radius=tree.radius + _maxima(tree, np.abs(ordered)))


def levels_of(tree: Tree) -> list[range]:
    """Return the boxes at each depth, from the root down."""
    levels = [range(1)]
    while children := 2 * np.count_nonzero(tree.child[levels[-1].start : levels[-1].stop]):
        levels.append(range(levels[-1].stop, levels[-1].stop + children))
    return levels


def box_maxima(tree: Tree, values: Array) -> Array:
    """Return the largest of `values`, which are indexed by label, in each box."""
    return _maxima(tree, np.append(values[tree.order], 0))


def _maxima(tree: Tree, ordered: Array) -> Array:
    return np.maximum.reduceat(ordered, np.column_stack([tree.start, tree.end]).ravel())[::2].copy()


@piece
def _partition(
    points: Array, order: Array, start: int, end: int, middle: complex, across: bool
) -> int:
    """Move the points below the middle to the front, without a branch; return their end."""
    front = start
    for index in range(start, end):
        i, j = np.uint64(index), np.uint64(front)
        point, label = points[i], order[i]
        points[i], order[i] = points[j], order[j]
        points[j], order[j] = point, label
        front += point.real < middle.real if across else point.imag < middle.imag
    return front


@kernel
def _split(
    points: Array, order: Array, links: Array, centre: Array, radius: Array, leaf_size: int
) -> int:
    """Fill the tree; return the number of boxes, or 0 if there is no room for them."""
    for spare in range(order.size, points.size):
        points[spare] = points[0]
    starts, ends, child = links[0], links[1], links[2]
    starts[0], ends[0] = 0, order.size
    box, used = 0, 1
    while box < used:
        start, end = starts[box], ends[box]
        left = np.inf
        right = -np.inf
        bottom = np.inf
        top = -np.inf
        for index in range(start, end):
            point = points[np.uint64(index)]
            left = point.real if point.real < left else left
            right = point.real if point.real > right else right
            bottom = point.imag if point.imag < bottom else bottom
            top = point.imag if point.imag > top else top
        middle = complex(0.5 * (left + right), 0.5 * (bottom + top))
        width = max(right - middle.real, middle.real - left)
        height = max(top - middle.imag, middle.imag - bottom)
        centre[box] = middle
        radius[box] = modulus(complex(width, height))
        child[box] = 0
        if end - start > leaf_size:
            cut = _partition(points, order, start, end, middle, width > height)
            lopsided = _LOPSIDED * min(cut - start, end - cut) < end - start <= _CLUSTER
            if start < cut < end and not lopsided:
                if used + 2 > child.size:
                    return 0
                child[box] = used
                starts[used], ends[used] = start, cut
                starts[used + 1], ends[used + 1] = cut, end
                used += 2
        box += 1
    return used
