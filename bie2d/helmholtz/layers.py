"""What a wavenumber adds to Laplace's layer potentials, on grids that follow the wavelength."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np

from ..geometry.curve import Curve, path_of
from ..layers.formula import Quantity
from ..layers.plain import PlainLayers
from ..layers.rules import finer, plain_layers, source_of
from ..layers.sources import Source
from ..mesh.chain_grid import chain_grid
from ..mesh.grid import AnyGrid, Trace, batches_of, grid_of
from ..mesh.projection import usable
from ..mesh.slots import Mesh, build_mesh, to_slots
from ..paths import fourier
from ..paths.loop import Loop
from ..summation.entries import Columns, Rows
from ..summation.wave_correction import Stencils, stencils_for
from ..summation.wave_multipole import added_sums
from ..summation.waves import ADDED, Wave, entries_of
from ..support.inputs import Array, as_points
from ..support.objects import Caching
from ..support.threads import Advance, quiet_blas, run
from .waves import require_few_wavelengths

_PHASE = 0.4  # of k times a step of a loop's grid, beside the nodes that its density needs
_CHAIN_PHASE = 0.3  # of k times a chain's longest step
_AT_ONCE = 2**17  # targets


def nodes_for_waves(trace: Loop, k: complex) -> float:
    """Return how many further nodes let the stencil resolve the kernel's factors."""
    return 2 * np.pi * abs(k) * float(np.abs(trace.sample(trace.size, 1)).max()) / _PHASE


def chain_factor(trace: Trace, k: complex) -> int:
    """Return how many times finer a chain's grid must be for that."""
    if isinstance(trace, Loop):
        return 1
    grid = chain_grid(trace)
    return int(abs(k) * grid.h * np.abs(grid.dz).max() / _CHAIN_PHASE) + 1


def columns_on(mesh: Mesh, single: Array, double: Array) -> Columns:
    """Return layers on a mesh's slots. A single layer's density includes its weights."""
    return Columns(mesh.z, mesh.rest, mesh.step, -double, single)


def corrected_sums(
    mesh: Mesh, rows: Rows, columns: Columns, wave: Wave, near: Sequence[Stencils], workers: int
) -> Array:
    """Return what a wavenumber adds to the layers on a mesh."""
    found = added_sums(rows, columns.only(np.sort(mesh.tree.order)), wave, workers)
    return sum(run(lambda part: part.summed(rows, columns, wave), near, workers), found)


class _Added(Caching):
    """A term of a potential, beside Laplace's layers of the same densities."""

    def __init__(self, k: complex, is_complex: bool) -> None:
        self.k = k
        self.is_complex = bool(k.real or is_complex)

    def values(
        self, quantity: Quantity, z: Array, side: int, workers: int, advance: Advance
    ) -> Array:
        found = np.full((z.size, *quantity.shape), np.nan, complex)
        known = np.flatnonzero(usable(z))
        wave = Wave(self.k, 1.0, 1 - quantity.order, quantity.order)
        for start in range(0, known.size, _AT_ONCE):
            own = known[start : start + _AT_ONCE]
            axes = [1, 1j] if quantity.order else [0]
            each = [Rows(z[own], 0 * z[own], 0 * z[own] + axis, z[own]) for axis in axes]
            with quiet_blas:
                found[own] = np.stack(self._at(each, wave, workers), -1).reshape(found[own].shape)
            advance(own.size)
        return found if self.is_complex else found.real

    def _at(self, each: list[Rows], wave: Wave, workers: int) -> list[Array]:
        raise NotImplementedError


class AddedLayers(_Added):
    """By the corrected rule. It is continuous across the curves, with its gradient."""

    def __init__(
        self, sources: Sequence[Source], k: complex, is_complex: bool, oversampling: int = 1
    ) -> None:
        super().__init__(k, is_complex)
        for source in sources:
            require_few_wavelengths(k, 1.5 * source.trace.extent)
        self._sources = list(sources)
        self._oversampling = oversampling

    def _grids(self) -> Iterator[tuple[AnyGrid, Array, Array]]:
        """Yield grids with the densities on them."""
        more, k = self._oversampling, self.k
        sources = [finer(own, more * chain_factor(own.trace, k)) for own in self._sources]
        traces = [source.trace for source in sources]

        def sampled(members: Sequence[int], size: int) -> tuple[AnyGrid, Array, Array]:
            grid = grid_of(traces, members, size)
            single = grid.values([sources[member].single for member in members])
            return grid, grid.h * single, grid.values([sources[each].double for each in members])

        sizes = {}
        for index, (trace, single, double) in enumerate(sources):
            if isinstance(trace, Loop):
                product = max(single.size, double.size) + trace.modes.size
                sizes[index] = max(trace.size, fourier.fast_size(product))
            else:
                yield sampled([index], trace.size)
        for batch, size in batches_of(traces, dict(sizes)):
            grid, single, double = sampled(batch, size)
            needed = fourier.needed_size(single + double * grid.dz, fourier.FULL_ACCURACY)
            for index, trace, own in zip(batch, grid.traces, needed):
                assert isinstance(trace, Loop)
                least = max(own, trace.size) + nodes_for_waves(trace, k)
                sizes[index] = more * max(size, fourier.fast_size(least))
        for batch, size in batches_of(traces, sizes):
            yield sampled(batch, size)

    @cached_property
    def _prepared(self) -> tuple[Mesh, Columns]:
        grids, singles, doubles = zip(*self._grids())
        mesh = build_mesh(grids)
        return mesh, columns_on(mesh, to_slots(singles), to_slots(doubles))

    def _at(self, each: list[Rows], wave: Wave, workers: int) -> list[Array]:
        mesh, columns = self._prepared
        near = stencils_for(mesh, each[0], bool(wave.slope and columns.value.any()), workers)
        return [corrected_sums(mesh, rows, columns, wave, near, workers) for rows in each]

    def uncorrected(self, curves: Sequence[Curve]) -> list["AddedPlainly"]:
        return [
            AddedPlainly(layers, self.k, self.is_complex)
            for source in self._sources
            for layers in plain_layers(source, curves, 1.0)
        ]

    def corrected(self, oversampling: int) -> list["AddedLayers"]:
        return [AddedLayers(self._sources, self.k, self.is_complex, oversampling)]


class AddedPlainly(_Added):
    """By the plain trapezoidal rule, on a curve's own nodes."""

    def __init__(self, layers: PlainLayers, k: complex, is_complex: bool) -> None:
        super().__init__(k, is_complex)
        self._layers = layers

    def _at(self, each: list[Rows], wave: Wave, workers: int) -> list[Array]:
        curve, single, double, _ = self._layers
        step = 1j * as_points(curve.normals) * curve.weights
        zero = np.zeros(curve.n)
        f = zero if double is None else -double
        g = zero if single is None else single * curve.weights
        columns = Columns(curve.nodes, zero, step, f, g)
        found = [added_sums(rows, columns, wave, workers) for rows in each]
        # A target on a node leaves that node out, as it does of Laplace's part.
        nearest = curve.nodes.argsort()
        place = np.searchsorted(curve.nodes[nearest], each[0].z).clip(max=curve.n - 1)
        on_node = np.abs(curve.nodes[nearest[place]] - each[0].z) <= path_of(curve).rounding
        for target in np.flatnonzero(on_node).tolist():
            node = columns.only(nearest[place[target : target + 1]])
            for sums, rows in zip(found, each):
                sums[target] -= entries_of(rows.only(slice(target, target + 1)), node, wave, ADDED)[
                    0, 0
                ]
        return found

    def uncorrected(self, curves: Sequence[Curve]) -> list["AddedPlainly"]:
        return [self]

    def corrected(self, oversampling: int) -> list[AddedLayers]:
        return [AddedLayers([source_of(self._layers)], self.k, self.is_complex, oversampling)]
