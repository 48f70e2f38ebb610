"""A binary tree of boxes over points, split at the middle of the longer side."""

from typing import NamedTuple

import numpy as np

from ..support.inputs import Array
from ..support.jit import kernel, piece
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
    np.take(points, labels, out=padded[: labels.size], mode="clip")  # this mode takes no buffer
    padded[labels.size :] = padded[0]
    boxes = 8 * labels.size // leaf_size + 64
    while True:
        start, end, child = np.empty((3, boxes), np.int64)
        tree = Tree(padded, labels, start, end, child, np.empty(boxes, complex), np.empty(boxes))
        used = _split(tree, leaf_size)
        if used:
            return Tree(padded, labels, *(field[:used] for field in tree[2:-1]))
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
def modulus(z: complex) -> float:
    """Return |z|, faster than `abs` since coordinates are known not to overflow."""
    return np.sqrt(z.real * z.real + z.imag * z.imag)


@piece
def _partition(tree: Tree, start: int, end: int, middle: complex, across: bool) -> int:
    """Move the points below the middle to the front, without a branch; return their end."""
    points, order, front = tree.points, tree.order, start
    for index in range(start, end):
        i, j = np.uint64(index), np.uint64(front)
        point, label = points[i], order[i]
        points[i], order[i] = points[j], order[j]
        points[j], order[j] = point, label
        front += point.real < middle.real if across else point.imag < middle.imag
    return front


@kernel
def _split(tree: Tree, leaf_size: int) -> int:
    """Fill the tree; return the number of boxes, or 0 if there is no room for them."""
    tree.start[0], tree.end[0] = 0, tree.order.size
    box, used = 0, 1
    while box < used:
        start, end = tree.start[box], tree.end[box]
        left = np.inf
        right = -np.inf
        bottom = np.inf
        top = -np.inf
        for index in range(start, end):
            point = tree.points[np.uint64(index)]
            left = point.real if point.real < left else left
            right = point.real if point.real > right else right
            bottom = point.imag if point.imag < bottom else bottom
            top = point.imag if point.imag > top else top
        middle = complex(0.5 * (left + right), 0.5 * (bottom + top))
        width = max(right - middle.real, middle.real - left)
        height = max(top - middle.imag, middle.imag - bottom)
        tree.centre[box] = middle
        tree.radius[box] = modulus(complex(width, height))
        tree.child[box] = 0
        if end - start > leaf_size:
            cut = _partition(tree, start, end, middle, width > height)
            lopsided = _LOPSIDED * min(cut - start, end - cut) < end - start <= _CLUSTER
            if start < cut < end and not lopsided:
                if used + 2 > tree.child.size:
                    return 0
                tree.child[box] = used
                tree.start[used], tree.end[used] = start, cut
                tree.start[used + 1], tree.end[used + 1] = cut, end
                used += 2
        box += 1
    return used
