"""Curves on their internal grids: in batches for NumPy, and laid end to end for compiled loops."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..paths import fourier
from ..paths.fourier import HALF_STENCIL
from ..paths.loop import BAND, Loop
from ..support.groups import grouped
from ..support.inputs import Array
from .tree import Tree, box_maxima, build_tree

# A target within this many steps of a node leaves that node out of its sum.
# Farther off, the node's term is of ordinary size, and the correction absorbs it.
_PUNCTURE = 0.25
# An FFT errs by a share of its largest value. Where steps differ by more than this factor, the
# shortest would lose digits, so they are found in extended precision.
_UNEVEN = 16
_LEAF_SIZE = 56
_BATCH_NODES = 2**16  # keeps NumPy's temporaries in the cache


class Grid:
    """Several loops on the same number of nodes. Arrays have one row for each."""

    def __init__(self, loops: Sequence[Loop], members: Sequence[int], size: int) -> None:
        self.members, self.size = list(members), size
        self.loops = [loops[member] for member in members]
        self.h = 2 * np.pi / size
        self._k = fourier.wavenumbers(size)
        self._real: Any = float
        self.dz = self._values(1j * self._k)
        speed = np.abs(self.dz)
        if np.any(speed.max(axis=1) > _UNEVEN * speed.min(axis=1)):
            self._real = np.longdouble
            self.dz = self._values(1j * self._k)

    def _values(self, symbol: Array | float) -> Array:
        """Return the loops' series, with each mode multiplied by the symbol."""
        spectrum = np.stack([fourier.spectrum_of(loop.modes, self.size) for loop in self.loops])
        if self._real is float:
            return fourier.values_of(spectrum * symbol)
        import scipy.fft  # before version 2, NumPy's own has no extended precision

        return scipy.fft.ifft(spectrum.astype(np.clongdouble) * symbol, norm="forward").astype(
            complex
        )

    def _differences(self, steps: complex, real: Any = float) -> Array:
        """Return z(t + steps h) - z(t), accurate relative to itself."""
        top = max(loop.modes.size for loop in self.loops) // 2
        k = np.arange(-top, top + 1)
        symbol = np.zeros(self.size, np.result_type(real, complex))
        angles = k.astype(real) * (8 * np.arctan(real(1)) / self.size)
        symbol[k] = np.expm1(1j * steps * angles)
        return self._values(symbol)

    @cached_property
    def positions(self) -> tuple[Array, Array]:
        """Return the nodes, and what rounding took from them.

        Kernels divide by differences of nearby points. With the second part those keep their
        relative accuracy however fine the grid, or far from the origin the curve.
        """
        mean, relative = np.array([[loop.mean] for loop in self.loops]), self._values(1.0)
        z, steps = mean + relative, self._differences(1, self._real)
        lost, lengths = steps - (np.roll(z, -1, axis=1) - z), np.abs(steps)
        lost -= lengths * (lost.sum(axis=1) / lengths.sum(axis=1))[:, None]
        rest = np.cumsum(lost, axis=1) - lost
        return z, rest + np.mean((mean - z) + relative - rest, axis=1, keepdims=True)

    def reach(self) -> Array:
        """Return how far from each node a target can be and have a root within the band."""
        above, below = (np.abs(self._differences(sign * 1j * BAND)) for sign in (1, -1))
        return np.maximum(above, below) + 0.5 * self.h * np.abs(self.dz)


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
    reach: Array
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
    return np.concatenate(wrapped)


def build_mesh(grids: Sequence[Grid]) -> Mesh:
    """Join grids whose members are, between them, the numbers from 0 up."""
    members = np.concatenate([grid.members for grid in grids])
    loops = [loop for grid in grids for loop in grid.loops]
    sizes = np.concatenate([[grid.size] * len(grid.members) for grid in grids])
    lengths = sizes + 2 * HALF_STENCIL
    first = np.cumsum(lengths) - lengths + HALF_STENCIL
    slots = np.arange(sizes.sum()) + np.repeat(first - (np.cumsum(sizes) - sizes), sizes)
    z, rest = (to_slots(grid.positions[part] for grid in grids) for part in (0, 1))
    step = to_slots(grid.h * grid.dz for grid in grids)
    puncture, reach = _PUNCTURE * np.abs(step), to_slots(grid.reach() for grid in grids)
    tree = build_tree(z, slots, _LEAF_SIZE)
    by_curve = np.argsort(members)
    return Mesh(
        z=z,
        rest=rest,
        step=step,
        puncture=puncture,
        reach=reach,
        curve=np.repeat(members, lengths),
        first=first[by_curve],
        size=sizes[by_curve],
        rounding=np.array([loop.rounding for loop in loops])[by_curve],
        tree=tree,
        box_puncture=box_maxima(tree, puncture),
        box_reach=box_maxima(tree, reach),
    )


def coarsest_mesh(loops: Sequence[Loop]) -> Mesh:
    """Return the mesh that resolves the loops themselves."""
    groups = grouped(loop.size for loop in loops)
    return build_mesh(
        [Grid(loops, batch, n) for n, members in groups.items() for batch in batched(members, n)]
    )


def parameter_at(mesh: Mesh, slots: Array, offsets: Array) -> Array:
    """Return t in [0, 2 pi) at `offsets` steps past the slots."""
    curves = mesh.curve[slots]
    t = 2 * np.pi * ((slots - mesh.first[curves] + offsets) / mesh.size[curves] % 1)
    return np.where(t < 2 * np.pi, t, 0.0)
