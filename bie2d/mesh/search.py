"""Which nodes each target is near: one for every stretch of curve that passes close by."""

import numpy as np

from ..support.inputs import Array
from ..support.jit import kernel, piece
from ..support.lane_math import modulus
from ..support.lanes import WIDTH, bits, lane_numbers, load, spread, squared_modulus, trailing_zeros
from .slots import Mesh
from .tree import STACK, Tree

_ROUNDED_UP = 1 + 1e-14  # deep in a tail, a node's reach is less than the rounding of a box's size


def near_pairs(mesh: Mesh, targets: Tree) -> Array:
    """Return rows (position in `targets.points`, slot).

    A pair is a node within reach of the target, and closer to it than both its neighbours.
    On a chain distances are weighed by the gauge, since steps there grow geometrically.
    Targets of one node mostly follow each other.
    """
    room = targets.order.size + WIDTH
    stack = np.empty(STACK, np.int64)
    while True:
        pairs = np.empty((room, 2), np.int64)
        found = _search(mesh, targets, stack, pairs)
        if found <= room:
            return pairs[:found]
        room = found


@piece
def _claim(mesh: Mesh, slot: int, targets: Tree, leaf: int, pairs: Array, found: int) -> int:
    """Append the pairs of one node with the targets of one leaf."""
    end, reach, gauge = targets.end[leaf], mesh.reach[slot], mesh.gauge[slot]
    before, node, after = mesh.z[slot - 1], mesh.z[slot], mesh.z[slot + 1]
    for start in range(targets.start[leaf], end, WIDTH):
        x = load(targets.points, start)
        if gauge == 1:
            square = squared_modulus(x - node)
            behind, ahead = squared_modulus(x - before), squared_modulus(x - after)
            closest = (square <= behind) & (square < ahead)
        else:
            rest = load(targets.rest, start) if targets.rest.size else spread(0j)
            square = squared_modulus((x - node) + (rest - mesh.rest[slot]))
            behind = squared_modulus((x - before) + (rest - mesh.rest[slot - 1]))
            ahead = squared_modulus((x - after) + (rest - mesh.rest[slot + 1]))
            closest = (square * gauge <= behind * mesh.gauge[slot - 1]) & (
                square * gauge < ahead * mesh.gauge[slot + 1]
            )
        chosen = bits(closest & (square < reach * reach) & (lane_numbers() < end - start))
        while chosen:
            if found < len(pairs):
                pairs[np.uint64(found), 0] = start + trailing_zeros(chosen)
                pairs[np.uint64(found), 1] = slot
            found += 1
            chosen &= chosen - 1
    return found


@piece
def _is_past(centre: complex, radius: float, node: complex, neighbour: complex) -> bool:
    """Return whether a disk lies wholly beyond a node's neighbour, which is then the nearer."""
    step = neighbour - node
    return ((centre - neighbour) * step.conjugate()).real > radius * modulus(step)


@kernel
def _search(mesh: Mesh, targets: Tree, stack: Array, pairs: Array) -> int:
    """Fill `pairs` as far as they fit, and return how many there are."""
    nodes, found = mesh.tree, 0
    for leaf in range(targets.child.size):
        if targets.child[leaf]:
            continue
        centre = targets.centre[leaf]
        radius = _ROUNDED_UP * targets.radius[leaf]
        stack[0], depth = 0, 1
        while depth:
            depth -= 1
            box = stack[depth]
            around = _ROUNDED_UP * nodes.radius[box] + mesh.box_reach[box] + mesh.box_puncture[box]
            if modulus(nodes.centre[box] - centre) > radius + around:
                continue
            if nodes.child[box]:
                stack[depth] = nodes.child[box]
                stack[depth + 1] = nodes.child[box] + 1
                depth += 2
                continue
            for position in range(nodes.start[box], nodes.end[box]):
                slot = nodes.order[position]
                away = (mesh.z[slot] - centre) + mesh.rest[slot]
                if not (mesh.reach[slot] > 0 and modulus(away) <= radius + mesh.reach[slot]):
                    continue
                node = mesh.z[slot]
                if mesh.gauge[slot] != 1 or not (
                    _is_past(centre, radius, node, mesh.z[slot + 1])
                    or _is_past(centre, radius, node, mesh.z[slot - 1])
                ):
                    found = _claim(mesh, slot, targets, leaf, pairs, found)
    return found
