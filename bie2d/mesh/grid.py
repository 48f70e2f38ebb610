"""Curves on their internal grids, in batches of one size."""

from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import Any

import numpy as np

from ..paths import fourier
from ..paths.chain import Path
from ..paths.loop import BAND, Loop
from ..support.groups import grouped
from ..support.inputs import Array
from ..support.jit import kernel
from ..support.lane_math import modulus
from .chain_grid import ChainGrid, chain_grid
from .knots import GradedChain

# An FFT errs by a share of its largest value. Where steps differ by more than this factor, the
# shortest would lose digits, so they are found in extended precision.
_UNEVEN = 16
_UNWEIGHTED = np.ones((1, 1))
_BATCH_NODES = 2**16  # keeps NumPy's temporaries in the cache
# The rows of a loop's samples. Differences are accurate relative to themselves.
_DZ = 0
_RELATIVE = 1  # z less the mean
_STEP = 2  # z(t + h) - z(t)
_ABOVE = 3  # z(t + i BAND h) - z(t)
_BELOW = 4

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
    if len(members) == 1:
        yield members, sizes[members[0]]
        return
    keys = [(sizes[k], -1 if isinstance(traces[k], Loop) else k) for k in members]
    for (size, _), positions in grouped(keys).items():
        for batch in batched([members[position] for position in positions], size):
            yield batch, size


def batched(members: Sequence[int], size: int) -> list[Sequence[int]]:
    """Split curves that share a grid size into batches of moderate length."""
    count = max(1, _BATCH_NODES // size)
    return [members[start : start + count] for start in range(0, len(members), count)]


def coarsest_grids(traces: Sequence[Trace]) -> list[AnyGrid]:
    """Return the grids that resolve the curves themselves."""
    sizes = {index: trace.size for index, trace in enumerate(traces)}
    return [grid_of(traces, *batch) for batch in batches_of(traces, sizes)]
