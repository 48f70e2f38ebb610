"""The nodes of all grids, laid end to end for compiled loops."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ..paths.fourier import HALF_STENCIL
from ..paths.lattice import Lattice, two_sum
from ..support.inputs import Array
from ..support.jit import kernel, piece
from ..support.lane_math import modulus
from .grid import AnyGrid, Trace, coarsest_grids
from .tree import Tree, build_tree

# A target within this many steps of a node leaves that node out of its sum.
# Farther off, the node's term is of ordinary size, and the correction absorbs it.
_PUNCTURE = 0.25
_LEAF_SIZE = 40
_LEAST_PUNCTURE = 1e-150  # keeps the radius of a box of one point from zero


class Mesh(NamedTuple):
    """All nodes in one run of slots. Each curve wraps around by half a stencil at both ends."""

    z: Array
    rest: Array  # z + rest is the node to more than double precision
    step: Array  # h z'
    puncture: Array
    reach: Array  # 0 where a slot takes no correction
    gauge: Array  # weighs squared distances in the search for near nodes; exactly 1 on a loop
    slack: Array  # the distance within which a target is on the curve
    run: Array  # slots of one run have the same weight under a logarithm
    curve: Array  # which curve a slot belongs to
    first: Array  # by curve: the slot of node 0
    size: Array  # by curve
    rounding: Array  # by curve
    tree: Tree  # over the nodes, labelled by slot
    box_puncture: Array
    box_reach: Array


def to_slots(batches: Iterable[Array]) -> Array:
    """Lay values at the nodes of each grid out in the mesh's slots."""
    ends = HALF_STENCIL
    wrapped = [
        np.concatenate([rows[:, -ends:], rows, rows[:, :ends]], 1).ravel() for rows in batches
    ]
    return wrapped[0] if len(wrapped) == 1 else np.concatenate(wrapped)


def build_mesh(grids: Sequence[AnyGrid], lattice: Lattice | None = None) -> Mesh:
    """Join grids whose members are, between them, the numbers from 0 up.

    On a lattice, each curve is moved into the cell about the origin.
    """
    curves = sum(len(grid.members) for grid in grids)
    nodes = sum(len(grid.members) * grid.size for grid in grids)
    slots = nodes + 2 * HALF_STENCIL * curves
    z, rest, step = [np.empty(slots, complex) for _ in range(3)]
    puncture, reach, gauge, slack = [np.empty(slots) for _ in range(4)]
    run, curve, first, size = [np.empty(n, np.int64) for n in (slots, slots, curves, curves)]
    rounding = np.empty(curves)
    fields = z, rest, step, puncture, reach, gauge, slack, run, curve, first, size, rounding
    labels = np.empty(nodes, np.int64)
    slot = node = 0
    for grid in grids:
        members = np.array(grid.members, np.int64)
        rounding[members] = [trace.rounding for trace in grid.traces]
        positions = grid.positions
        if lattice:
            homes = lattice.nearest(np.array([trace.mean for trace in grid.traces]))
            positions = two_sum(*positions, -homes[:, None])
        weights = np.array(grid.log_weights, ndmin=2)
        given = *positions, grid.h * grid.dz, grid.reach(), grid.gauge(), grid.slack(), weights
        slot, node = _lay_out(given, members, fields, labels, slot, node)
    tree = build_tree(z, labels, _LEAF_SIZE)
    box_puncture, box_reach = np.empty(tree.child.size), np.empty(tree.child.size)
    _bound_boxes(tree, rest, puncture, reach, box_puncture, box_reach)
    return Mesh(*fields, tree, box_puncture, box_reach)


@piece
def _spread(values: Array, row: int, column: int) -> float:
    """Return an entry of an array whose axes of length 1 are broadcast."""
    return values[min(row, values.shape[0] - 1), min(column, values.shape[1] - 1)]


@kernel
def _lay_out(
    given: tuple[Array, ...], members: Array, fields: tuple[Array, ...], labels: Array,
    slot: int, node: int,
) -> tuple[int, int]:  # fmt: skip
    """Copy one grid into a mesh's fields, from this slot and node on; return the next ones."""
    own_z, own_rest, own_step, own_reach, own_gauge, own_slack, log_weights = given
    z, rest, step, puncture, reach, gauge, slack, run, curve, first, size, _ = fields
    n = own_z.shape[1]
    for row in range(members.size):
        member = members[row]
        first[member] = slot + HALF_STENCIL
        size[member] = n
        for place in range(-HALF_STENCIL, n + HALF_STENCIL):
            j = place + n * ((place < 0) - (place >= n))
            z[slot] = own_z[row, j]
            rest[slot] = own_rest[row, j]
            step[slot] = own_step[row, j]
            reach[slot] = own_reach[row, j]
            puncture[slot] = _PUNCTURE * modulus(step[slot]) if reach[slot] > 0 else 0.0
            gauge[slot] = _spread(own_gauge, row, j)
            slack[slot] = _spread(own_slack, row, j)
            run[slot] = 2 * member + (_spread(log_weights, row, j) > 0)
            curve[slot] = member
            if 0 <= place < n:
                labels[node] = slot
                node += 1
            slot += 1
    return slot, node


@kernel
def _bound_boxes(
    tree: Tree, rest: Array, puncture: Array, reach: Array, box_puncture: Array, box_reach: Array
) -> None:
    """Fill in the largest puncture and reach in each box."""
    for box in range(tree.child.size - 1, -1, -1):
        child = tree.child[box]
        if child:
            box_puncture[box] = max(box_puncture[child], box_puncture[child + 1])
            box_reach[box] = max(box_reach[child], box_reach[child + 1])
            continue
        box_puncture[box] = _LEAST_PUNCTURE
        box_reach[box] = 0.0
        for position in range(tree.start[box], tree.end[box]):
            slot = tree.order[position]
            # The nodes of a deep tail differ in their rests alone, and a box must hold them all.
            beyond = abs(rest[slot].real) + abs(rest[slot].imag)
            held = puncture[slot] + (beyond if beyond > 1e-3 * puncture[slot] else 0.0)
            box_puncture[box] = max(box_puncture[box], held)
            box_reach[box] = max(box_reach[box], reach[slot])


def coarsest_mesh(traces: Sequence[Trace]) -> Mesh:
    return build_mesh(coarsest_grids(traces))


def parameter_at(mesh: Mesh, slots: Array, offsets: Array) -> Array:
    """Return t in [0, 2 pi) at `offsets` steps past the slots."""
    curves = mesh.curve[slots]
    t = 2 * np.pi * ((slots - mesh.first[curves] + offsets) / mesh.size[curves] % 1)
    return np.where(t < 2 * np.pi, t, 0.0)
