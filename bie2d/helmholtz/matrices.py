"""What a wavenumber adds to Laplace's layer matrices and operators."""

from collections.abc import Sequence
from functools import cached_property
from typing import Any

import numpy as np

from ..geometry.curve import Curve, nodes_of, trace_of
from ..layers.matrices import grid_size
from ..layers.rules import finer
from ..layers.sources import Source
from ..mesh.chain_grid import chain_grid
from ..mesh.grid import AnyGrid, grid_of
from ..mesh.projection import usable
from ..mesh.slots import Mesh, build_mesh, to_slots
from ..paths import fourier
from ..paths.loop import Loop
from ..summation.entries import Columns, Rows
from ..summation.wave_correction import Stencils, stencils_for
from ..summation.waves import ADDED, Wave, entries_of
from ..support.inputs import Array, as_points, numeric
from ..support.objects import Caching
from ..support.threads import quiet_blas, run
from .layers import chain_factor, columns_on, corrected_sums, nodes_for_waves
from .waves import require_few_wavelengths

_AT_ONCE = 2**21  # entries on a grid


class _Spread:
    """The map from a density at a curve's nodes to its layer on a grid that resolves the waves."""

    def __init__(self, curve: Curve, k: complex, double: bool, member: int) -> None:
        trace = trace_of(curve)
        self._double = double
        self._n = curve.n
        require_few_wavelengths(k, 1.5 * trace.extent)
        self._matrix: Any = None
        self.grid: AnyGrid
        if isinstance(trace, Loop):
            size = fourier.fast_size(grid_size(curve) + nodes_for_waves(trace, k))
            self.grid = grid_of([trace] * (member + 1), [member], size)
        else:
            fine: Any = finer(Source(trace), chain_factor(trace, k)).trace
            self.grid = grid = chain_grid(fine, member)
            self._matrix = trace.interpolation(grid.edge, trace.number_at(grid.edge, grid.s))
        speed = np.abs(self.grid.dz)
        self._weights = np.full(speed.shape, trace.orientation) if double else self.grid.h * speed

    def of(self, density: Array) -> Array:
        if self._matrix is None:
            return self._weights * fourier.resample(density, self.grid.size)
        return self._weights * (self._matrix @ density)

    def transposed(self, rows: Array) -> Array:
        if self._matrix is None:
            return fourier.resample_transposed(rows * self._weights, self._n)
        return (rows * self._weights) @ self._matrix


class AddedMap(Caching):
    """From densities at the nodes to targets, or by default to those nodes."""

    def __init__(
        self, curves: Sequence[Curve], k: complex, z: Array | None, double: bool, flux: bool
    ) -> None:
        self._curves, self._double = list(curves), double
        self._wave = Wave(k, 1.0, not flux, flux)
        if z is None:
            z = np.concatenate([curve.nodes for curve in curves])
            normals = np.concatenate([as_points(curve.normals) for curve in curves])
            rest = np.concatenate([nodes_of(curve).rest for curve in curves])
            self._rows = Rows(z, rest, normals, normals)
        else:
            self._rows = Rows(z, *np.zeros((3, z.size), complex))
        self._known = np.flatnonzero(usable(z))

    def _columns(self, mesh: Mesh, slots: Array) -> Columns:
        return columns_on(mesh, slots * (not self._double), slots * self._double)

    def matrix(self, workers: int) -> Array:
        blocks = [self._block(curve, workers) for curve in self._curves]
        return np.hstack(blocks) if self._wave.k.real else np.hstack(blocks).real

    def _block(self, curve: Curve, workers: int) -> Array:
        spread = _Spread(curve, self._wave.k, self._double, 0)
        wave = self._wave
        mesh = build_mesh([spread.grid])
        found = np.zeros((self._rows.z.size, curve.n), complex)
        columns = self._columns(mesh, np.ones(mesh.z.size))
        node = to_slots([np.arange(spread.grid.size)[None]])

        def fill(own: Array) -> None:
            rows = self._rows.only(own)
            block = entries_of(rows, columns.only(np.sort(mesh.tree.order)), wave, ADDED)
            for part in stencils_for(mesh, rows, bool(wave.slope), 1):
                part.add_to(block, rows, columns, wave, node)
            found[own] = spread.transposed(block)

        count = min(workers + self._known.size * mesh.z.size // _AT_ONCE, self._known.size)
        with quiet_blas:
            run(fill, np.array_split(self._known, count) if count else [], workers)
        return found

    @cached_property
    def _prepared(self) -> tuple[list[_Spread], Mesh, list[Stencils]]:
        k, double = self._wave.k, self._double
        spreads = [_Spread(curve, k, double, index) for index, curve in enumerate(self._curves)]
        mesh = build_mesh([spread.grid for spread in spreads])
        rows = self._rows.only(self._known)
        return spreads, mesh, stencils_for(mesh, rows, bool(self._wave.slope), 1)

    def product(self, vector: Array, workers: int) -> Array:
        """Return the matrix times a vector. Grids, roots and weights are found once, and kept."""
        vector = numeric(vector, "the density").ravel()
        spreads, mesh, near = self._prepared
        parts = np.split(vector + 0j, np.cumsum([curve.n for curve in self._curves])[:-1])
        columns = self._columns(mesh, to_slots(map(_Spread.of, spreads, parts)))
        found = np.zeros(self._rows.z.size, complex)
        rows = self._rows.only(self._known)
        found[self._known] = corrected_sums(mesh, rows, columns, self._wave, near, workers)
        return found if self._wave.k.real or np.iscomplexobj(vector) else found.real
