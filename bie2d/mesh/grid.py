"""Curves on their internal grids: in batches for NumPy, and laid end to end for compiled loops."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np

from ..paths import fourier
from ..paths.chain import Path
from ..paths.fourier import HALF_STENCIL
from ..paths.lattice import Lattice, two_sum
from ..paths.loop import BAND, Loop
from ..support.groups import grouped
from ..support.inputs import Array
from ..support.jit import kernel, piece
from ..support.lane_math import modulus
from .chain_grid import ChainGrid, chain_grid
from .knots import GradedChain
from .tree import Tree, build_tree

# A target within this many steps of a node leaves that node out of its sum.
# Farther off, the node's term is of ordinary size, and the correction absorbs it.
_PUNCTURE = 0.25
# An FFT errs by a share of its largest value. Where steps differ by more than this factor, the
# shortest would lose digits, so they are found in extended precision.
_UNEVEN = 16
_UNWEIGHTED = np.ones((1, 1))
_LEAF_SIZE = 40
_LEAST_PUNCTURE = 1e-150  # keeps the radius of a box of one point from zero
_BATCH_NODES = 2**16  # keeps NumPy's temporaries in the cache


Trace = Loop | GradedChain  # a curve in a parameter that suits the trapezoidal rule


def path_under(trace: Trace) -> Path:
    return trace if isinstance(trace, Loop) else trace.path


def points_and_steps(trace: Trace, n: int) -> tuple[Array, Array]:
    """Return z and h z' for an integral: on a chain's grid, or at n nodes of a loop."""
    if isinstance(trace, Loop):
        nodes = trace.nodes(n)
        return nodes.z, nodes.step * nodes.dz
    grid = chain_grid(trace)
    return grid.positions[0][0], grid.h * grid.dz[0]


# The rows of a loop's samples. Differences are accurate relative to themselves.
_DZ = 0
_RELATIVE = 1  # z less the mean
_STEP = 2  # z(t + h) - z(t)
_ABOVE = 3  # z(t + i BAND h) - z(t)
_BELOW = 4


@lru_cache(64)
def _symbols(top: int, size: int, real: type) -> Array:
    """Return the factors on modes up to `top` that give each row of the samples."""
    k = np.arange(-top, top + 1)
    angles = k.astype(real) * (8 * np.arctan(real(1)) / size)
    return np.array([1j * k, k**0, *(np.expm1(s * angles) for s in (1j, -BAND, BAND))])[:, None]


class Grid:
    """Several loops on the same number of nodes. Arrays have one row for each.

    A `ChainGrid` has the same methods. A density is kept as its `series`, here Fourier modes.
    """

    squares = False
    live = True
    fade = measure = 1.0

    def __init__(self, traces: Sequence[Any], members: Sequence[int], size: int) -> None:
        self.members, self.size = list(members), size
        self.traces = [traces[member] for member in members]
        self.h = self.log_weights = 2 * np.pi / size
        z, rest, self.dz = [np.empty((len(members), size), complex) for _ in range(3)]
        self.positions = z, rest
        self._reach = np.empty(z.shape)
        means = np.array([loop.mean for loop in self.traces], complex)
        for real in float, np.longdouble:
            if _place(self._sampled(real), means, z, rest, self.dz, self._reach):
                break

    def _sampled(self, real: type) -> Array:
        modes = fourier.stacked([loop.modes for loop in self.traces])
        top = modes.shape[1] // 2
        modes = _symbols(top, self.size, real) * modes
        if real is float:
            return fourier.sample(modes, self.size)
        import scipy.fft  # before version 2, NumPy's own has no extended precision

        spectrum = fourier.spectrum_of(modes, self.size)
        return scipy.fft.ifft(spectrum, norm="forward").astype(complex)

    def reach(self) -> Array:
        """Return how far from each node a target can be and have a root within the band."""
        return self._reach

    def gauge(self) -> Array:
        return _UNWEIGHTED

    def slack(self) -> Array:
        return np.array([[loop.rounding] for loop in self.traces])

    @property
    def tangent(self) -> Array:
        return self.dz / np.abs(self.dz)

    def by_edge(self, values: Sequence[float] | Array) -> Array | float:
        return values[0]

    def refined(self, values: Array) -> Array:
        """Return values at equispaced nodes on the grid."""
        return fourier.resample(values, self.size)

    def refined_transposed(self, rows: Array, n: int) -> Array:
        return fourier.resample_transposed(rows, n)

    def values(self, series: Sequence[Array]) -> Array:
        return fourier.sample(fourier.stacked(series), self.size)

    def series(self, values: Array) -> Array:
        return fourier.clean_modes(values)

    @cached_property
    def _slope(self) -> Array:
        k = fourier.wavenumbers(self.size)
        return 1j * np.where(2 * np.abs(k) == self.size, 0, k)

    @cached_property
    def _integral(self) -> Array:
        return np.divide(1, self._slope, out=0 * self._slope, where=self._slope != 0)

    def derivative(self, f: Array, transposed: bool = False, denoise: bool = False) -> Array:
        """With `denoise`, modes at the level of rounding are dropped first."""
        if denoise:
            return fourier.values_of(fourier.clean_spectrum(f) * self._slope)
        return _filtered(f, -self._slope if transposed else self._slope)

    def antiderivative(self, f: Array, transposed: bool = False) -> Array:
        """Return the periodic antiderivative of f less its mean."""
        return _filtered(f, -self._integral if transposed else self._integral)


AnyGrid = Grid | ChainGrid


@kernel
def _place(samples: Array, means: Array, z: Array, rest: Array, dz: Array, reach: Array) -> bool:
    """Fill in the nodes, and what rounding took from them. Return whether the steps are even.

    Kernels divide by differences of nearby points. With the second part those keep their
    relative accuracy however fine the grid, or far from the origin the curve.
    """
    n, even = z.shape[1], True
    for row in range(len(z)):
        slowest, fastest = np.inf, 0.0
        for j in range(n):
            z[row, j] = means[row] + samples[_RELATIVE, row, j]
            dz[row, j] = samples[_DZ, row, j]
            speed = modulus(dz[row, j])
            slowest, fastest = min(slowest, speed), max(fastest, speed)
            across = max(modulus(samples[_ABOVE, row, j]), modulus(samples[_BELOW, row, j]))
            reach[row, j] = across + np.pi / n * speed
        even &= fastest <= _UNEVEN * slowest
        # What each step lost adds up to the rests, once the sum's own error is spread out.
        gap, length = 0j, 0.0
        for j in range(n):
            rest[row, j] = samples[_STEP, row, j] - (z[row, j + 1 - n] - z[row, j])
            gap += rest[row, j]
            length += modulus(samples[_STEP, row, j])
        total = offset = 0j
        for j in range(n):
            lost = rest[row, j] - gap * (modulus(samples[_STEP, row, j]) / length)
            rest[row, j] = total
            offset += (means[row] - z[row, j]) + samples[_RELATIVE, row, j] - total
            total += lost
        for j in range(n):
            rest[row, j] += offset * (1 / n)
    return even


def _filtered(f: Array, symbol: Array) -> Array:
    spectrum = np.fft.fft(f)
    spectrum *= symbol
    return np.fft.ifft(spectrum)


def grid_of(traces: Sequence[Trace], members: Sequence[int], size: int) -> AnyGrid:
    """Return the grid of a batch. A chain is alone in its batch, and has one size only."""
    first = traces[members[0]]
    return Grid(traces, members, size) if isinstance(first, Loop) else chain_grid(first, members[0])


def batches_of(
    traces: Sequence[Trace], sizes: dict[int, int]
) -> Iterator[tuple[Sequence[int], int]]:
    """Yield the members that can share a grid, and its size, given the size for each."""
    members = list(sizes)
    keys = [(sizes[k], -1 if isinstance(traces[k], Loop) else k) for k in members]
    for (size, _), positions in grouped(keys).items():
        for batch in batched([members[position] for position in positions], size):
            yield batch, size


def batched(members: Sequence[int], size: int) -> list[Sequence[int]]:
    """Split curves that share a grid size into batches of moderate length."""
    count = max(1, _BATCH_NODES // size)
    return [members[start : start + count] for start in range(0, len(members), count)]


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


def coarsest_grids(traces: Sequence[Trace]) -> list[AnyGrid]:
    """Return the grids that resolve the curves themselves."""
    sizes = {index: trace.size for index, trace in enumerate(traces)}
    return [grid_of(traces, *batch) for batch in batches_of(traces, sizes)]


def coarsest_mesh(traces: Sequence[Trace]) -> Mesh:
    return build_mesh(coarsest_grids(traces))


def parameter_at(mesh: Mesh, slots: Array, offsets: Array) -> Array:
    """Return t in [0, 2 pi) at `offsets` steps past the slots."""
    curves = mesh.curve[slots]
    t = 2 * np.pi * ((slots - mesh.first[curves] + offsets) / mesh.size[curves] % 1)
    return np.where(t < 2 * np.pi, t, 0.0)
