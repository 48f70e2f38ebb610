"""The linear system of a formulation, at given numbers of nodes.

Its real unknowns are the densities, vectors interleaved, and then the border: the amplitudes of
rigid motions that are added everywhere. The border's rows fix the total load.
"""

from collections.abc import Sequence

import numpy as np

from ..layers.formula import Frame, Kernels
from ..layers.operators import Discretisation, LayerMap, Panel
from ..layers.sources import NO_MODES, Source
from ..paths import fourier
from ..support.inputs import Array
from ..support.threads import Advance
from .formulation import Piece, Rows, grid_size, joined, rigid_modes


class System:
    """`outer` says that the first piece is the outer curve, which the border does not touch."""

    def __init__(
        self,
        kernels: Kernels,
        pieces: Sequence[Piece],
        sizes: Sequence[int],
        frame: Frame,
        border: int = 0,
        outer: bool = False,
    ) -> None:
        self.kernels, self.pieces, self.frame = kernels, list(pieces), frame
        self.sizes, self.border, self.outer = np.array(sizes), border, outer
        self.components = components = kernels.components
        panels = [
            Panel(p.loop, n, grid_size(p, n), p.representation, p.representation.sense)
            for p, n in zip(pieces, map(int, sizes))
        ]
        self._sources = Discretisation(panels, frame, components)
        self.starts = self._sources.starts
        self.unknowns = components * int(self.starts[-1]) + border
        each = [piece.rows(panel.n, components) for piece, panel in zip(pieces, panels)]
        self.rows = rows = joined(each)
        self._maps = []
        for formula, weight in (kernels.value, rows.value_weight), (kernels.flux, rows.flux_weight):
            nodes = np.flatnonzero(weight)
            if nodes.size:
                layer = LayerMap(self._sources, formula, rows.z[nodes], rows.normal[nodes])
                self._maps.append((layer, nodes, weight[nodes]))
        self._completion = self._completing_modes(each)
        self._jumps = np.array([2 * piece.jump for piece in pieces])
        # Each node's share of its curve's net load, per unit of density, over 2 pi.
        self.charges = self.repeated([p.representation.single for p in pieces] / self.sizes)
        self._motions = self.typed(rigid_modes((rows.z - frame.centre) / frame.unit, border))
        self._motions[:, : self.starts[int(outer)]] = 0

    def _completing_modes(self, each: Sequence[Rows]) -> Array:
        own = [p.completing_modes(rows, self.components) for p, rows in zip(self.pieces, each)]
        modes = np.zeros((max(map(len, own)), self.starts[-1]), complex)
        for start, block in zip(self.starts, own):
            modes[: len(block), start : start + block.shape[1]] = block
        return self.typed(modes)

    def typed(self, values: Array) -> Array:
        """Return complex values as densities: real for a scalar equation."""
        return values if self.components == 2 else values.real.copy()

    def repeated(self, by_curve: Sequence[complex] | Array) -> Array:
        """Return each curve's value at all of its nodes."""
        return np.repeat(by_curve, self.sizes, axis=-1)

    def summed(self, by_node: Array) -> Array:
        """Return the sum over each curve's nodes."""
        return np.add.reduceat(by_node, self.starts[:-1], axis=-1)

    def split(self, vector: Array) -> tuple[Array, Array]:
        """Return the densities and the border."""
        end = self.unknowns - self.border
        return vector[:end].view(self.rows.data.dtype), vector[end:]

    def vector(self, values: Array, border: Array) -> Array:
        """Return the real vector of values at the nodes and a border."""
        return np.concatenate([np.ascontiguousarray(values).view(float), border])

    def apply(self, vector: Array, workers: int, accuracy: float) -> Array:
        """Return the matrix times a vector."""
        density, border = self.split(np.ascontiguousarray(vector))
        values = np.zeros_like(density)
        for layer, nodes, weights in self._maps:
            values[nodes] += weights * layer.apply(density, workers, accuracy)
        for modes in self._completion:
            share = self.summed((modes.conj() * density).real) * self._jumps / self.sizes
            values += modes * self.repeated(share)
        for motion, amplitude in zip(self._motions, border):
            values += amplitude * self.rows.value_weight * motion
        loads = [np.sum((motion.conj() * density).real * self.charges) for motion in self._motions]
        return self.vector(values, np.array(loads))

    def matrix(self, workers: int, advance: Advance) -> Array:
        """Return the dense matrix."""
        matrix, end = np.zeros((self.unknowns,) * 2), self.unknowns - self.border
        for layer, nodes, weights in self._maps:
            layer.add_matrix(matrix, nodes, weights, workers, advance)
        for index, piece in enumerate(self.pieces):
            if piece.completion:
                own = slice(*self.components * self.starts[index : index + 2])
                modes = self._completion.view(float)[:, own]
                matrix[own, own] += modes.T @ (modes * (self._jumps[index] / self.sizes[index]))
        matrix[:end, end:] = (self._motions * self.rows.value_weight).view(float).T
        matrix[end:, :end] = (self._motions * self.charges).view(float)
        return matrix

    def sources(self, density: Array) -> list[Source]:
        """Return the layers that the densities stand for."""
        found = {}
        for boundary, positions in self._sources.batches:
            members = boundary.grid.members
            fine = fourier.resample(density[positions], boundary.grid.size)
            fields = self.pieces[members[0]].representation(boundary, fine)
            for row, member in enumerate(members):
                modes = [fourier.clean_modes(f[row]) if np.ndim(f) else NO_MODES for f in fields]
                found[member] = Source(self.pieces[member].loop, *modes)
        return [found[member] for member in range(len(self.pieces))]

    def interpolated(self, vector: Array, other: "System") -> Array:
        """Return a vector of another system, with other numbers of nodes, for this one."""
        density, border = other.split(vector)
        parts = map(fourier.resample, np.split(density, other.starts[1:-1]), self.sizes.tolist())
        return self.vector(np.concatenate(list(parts)), border)
