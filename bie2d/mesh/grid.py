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
from .chain_grid import ChainGrid, chain_grid
from .knots import GradedChain
from .tree import Tree, box_maxima, build_tree

# A target within this many steps of a node leaves that node out of its sum.
# Farther off, the node's term is of ordinary size, and the correction absorbs it.
_PUNCTURE = 0.25
# An FFT errs by a share of its largest value. Where steps differ by more than this factor, the
# shortest would lose digits, so they are found in extended precision.
_UNEVEN = 16
_LEAF_SIZE = 56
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


class _Samples(NamedTuple):
    """Loops on a grid. Differences are accurate relative to themselves."""

    dz: Array
    relative: Array  # z less the mean
    steps: Array  # z(t + h) - z(t)
    above: Array  # z(t + i BAND h) - z(t)
    below: Array


@lru_cache(64)
def _symbols(top: int, size: int, real: type) -> Array:
    """Return the factors on modes up to `top` that give each of `_Samples`."""
    k = np.arange(-top, top + 1)
    angles = k.astype(real) * (8 * np.arctan(real(1)) / size)
    return np.array([1j * k, k**0, *(np.expm1(s * angles) for s in (1j, -BAND, BAND))])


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
        self._k = fourier.wavenumbers(size)
        found = self._sampled(float)
        speed = np.abs(found.dz)
        if (speed.max(axis=1) > _UNEVEN * speed.min(axis=1)).any():
            found = self._sampled(np.longdouble)
        self.dz, self.positions = found.dz.copy(), self._positions(found)
        self._reach = np.maximum(np.abs(found.above), np.abs(found.below)) + 0.5 * self.h * speed

    def _sampled(self, real: type) -> _Samples:
        top = max(loop.modes.size for loop in self.traces) // 2
        modes = np.zeros((len(self.traces), 2 * top + 1), complex)
        for row, loop in zip(modes, self.traces):
            row[top - loop.modes.size // 2 : top + loop.modes.size // 2 + 1] = loop.modes
        spectrum = fourier.spectrum_of(_symbols(top, self.size, real)[:, None] * modes, self.size)
        if real is float:
            return _Samples(*fourier.values_of(spectrum))
        import scipy.fft  # before version 2, NumPy's own has no extended precision

        return _Samples(*scipy.fft.ifft(spectrum, norm="forward").astype(complex))

    def _positions(self, samples: _Samples) -> tuple[Array, Array]:
        """Return the nodes, and what rounding took from them.

        Kernels divide by differences of nearby points. With the second part those keep their
        relative accuracy however fine the grid, or far from the origin the curve.
        """
        mean = np.array([[loop.mean] for loop in self.traces])
        relative = samples.relative
        z, steps = mean + relative, samples.steps
        lost = steps - (np.concatenate([z[:, 1:], z[:, :1]], axis=1) - z)
        lengths = np.abs(steps)
        lost -= lengths * (lost.sum(axis=1) / lengths.sum(axis=1))[:, None]
        rest = np.cumsum(lost, axis=1) - lost
        return z, rest + ((mean - z) + relative - rest).sum(axis=1, keepdims=True) / self.size

    def reach(self) -> Array:
        """Return how far from each node a target can be and have a root within the band."""
        return self._reach

    def gauge(self) -> Array:
        return np.ones(self.dz.shape)

    def slack(self) -> Array:
        return np.array([[loop.rounding] for loop in self.traces]).repeat(self.size, axis=1)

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
        return fourier.values_of(np.array([fourier.spectrum_of(m, self.size) for m in series]))

    def series(self, values: Array) -> Array:
        return fourier.clean_modes(values)

    @cached_property
    def _slope(self) -> Array:
        return 1j * np.where(2 * np.abs(self._k) == self.size, 0, self._k)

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
    members = np.concatenate([grid.members for grid in grids])
    traces = [trace for grid in grids for trace in grid.traces]
    sizes = np.concatenate([[grid.size] * len(grid.members) for grid in grids])
    lengths = sizes + 2 * HALF_STENCIL
    first = np.cumsum(lengths) - lengths + HALF_STENCIL
    slots = np.arange(sizes.sum()) + np.repeat(first - (np.cumsum(sizes) - sizes), sizes)
    z, rest = (to_slots(grid.positions[part] for grid in grids) for part in (0, 1))
    if lattice:
        homes = lattice.nearest(np.array([trace.mean for trace in traces]))
        z, rest = two_sum(z, rest, -np.repeat(homes, lengths))
    step = to_slots(grid.h * grid.dz for grid in grids)
    puncture = _PUNCTURE * np.abs(step)
    reach = to_slots(grid.reach() for grid in grids)
    puncture *= reach > 0
    curve = np.repeat(members, lengths)
    weighted = to_slots(grid.log_weights + np.zeros(grid.dz.shape) for grid in grids) > 0
    tree = build_tree(z, slots, _LEAF_SIZE)
    # The nodes of a deep tail differ in their rests alone, and a box must hold them all.
    held = np.where(np.abs(rest) > 1e-3 * puncture, puncture + np.abs(rest), puncture)
    by_curve = np.argsort(members)
    return Mesh(
        z=z,
        rest=rest,
        step=step,
        puncture=puncture,
        reach=reach,
        gauge=to_slots(grid.gauge() for grid in grids),
        slack=to_slots(grid.slack() for grid in grids),
        run=2 * curve + weighted,
        curve=curve,
        first=first[by_curve],
        size=sizes[by_curve],
        rounding=np.array([trace.rounding for trace in traces])[by_curve],
        tree=tree,
        box_puncture=np.maximum(box_maxima(tree, held), 1e-150),
        box_reach=box_maxima(tree, reach),
    )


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
