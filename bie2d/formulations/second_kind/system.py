"""The linear system of a formulation, at given numbers of nodes.

Its real unknowns are the densities, vectors interleaved; then the border, the amplitudes of
rigid motions that are added everywhere; and then the motions of bodies that are part of a
curve. The rows of the last two fix loads.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...layers.columns import Columns, Targets
from ...layers.formula import Formula, Frame, Kernels
from ...layers.operators import Discretisation, LayerMap, Weigh
from ...layers.sources import NO_MODES, Source
from ...paths import fourier
from ...paths.lattice import Lattice, two_sum
from ...paths.loop import Loop
from ...summation.cauchy import SUM_ACCURACY
from ...support.inputs import Array
from ...support.threads import Advance
from .formulation import Piece, border_size, frame_of, joined, rigid_modes
from .problem import Problem


class Bodies(NamedTuple):
    """Conductors and rigid bodies that are part of a curve."""

    nodes: Array
    modes: Array  # each rigid motion of each body, at all those nodes
    curves: Array  # of each body
    near: Array  # the conductivity on each side of the nodes
    far: Array


class System:
    """`outer` says that the first piece is the outer curve, whose own motion the border may be."""

    def __init__(
        self,
        kernels: Kernels,
        pieces: Sequence[Piece],
        sizes: Sequence[int],
        frame: Frame,
        border: int = 0,
        outer: bool = False,
        lattice: Lattice | None = None,
    ) -> None:
        self.kernels, self.pieces, self.frame = kernels, list(pieces), frame
        self.sizes, self.border, self.outer = np.array(sizes), border, outer
        self.components = components = kernels.components
        panels = [piece.panel(n) for piece, n in zip(pieces, map(int, sizes))]
        self._sources = Discretisation(panels, frame, components, lattice)
        self.lattice = lattice
        self.starts = self._sources.starts
        each = [piece.rows(panel.n, kernels) for piece, panel in zip(pieces, panels)]
        self.rows = rows = joined(each)
        self.bodies = self._bodies()
        self.extra = border + len(self.bodies.modes)
        self.unknowns = components * int(self.starts[-1]) + self.extra
        self._maps: list[tuple[LayerMap, Array, Weigh]] = []
        self._add_map(kernels.value, rows.value_weight, rows.of_value)
        self._add_map(kernels.flux, rows.flux_weight, rows.of_flux)
        own = [p.completing_modes(rows, kernels.motions) for p, rows in zip(pieces, each)]
        self._completion, self._projection = (self._laid_out(modes) for modes in zip(*own))
        self.measure = np.concatenate([piece.measure(own) for piece, own in zip(pieces, each)])
        self._coupling = self.measure * self.repeated([p.representation.coupling for p in pieces])
        self._motions = self.typed(rigid_modes((rows.z - frame.centre) / frame.unit, border))
        self._motions[:, : self.starts[int(outer)]] = 0

    def layer_map(self, formula: Formula, nodes: Array) -> LayerMap:
        rows = self.rows
        return LayerMap(self._sources, formula, rows.z[nodes], rows.normal[nodes], rows.rest[nodes])

    def _add_map(self, formula: Formula, weight: Array, weigh: Weigh) -> None:
        nodes = np.flatnonzero(weight)
        if nodes.size:
            layer = self.layer_map(formula, nodes)
            self._maps.append((layer, nodes, lambda values, labels: weigh(values, nodes[labels])))

    def _bodies(self) -> Bodies:
        found, media = [], [np.zeros((2, 0))]
        for k, (piece, n) in enumerate(zip(self.pieces, self.sizes.tolist())):
            for own, _ in piece.bodies(n):
                found.append((k, self.starts[k] + own))
                media.append(
                    np.array(piece.rim.beside(piece.path, piece.graded.nodes(n).edge[own]))
                )
        nodes, count = (
            np.concatenate([np.zeros(0, int), *(own for _, own in found)]),
            self.kernels.motions,
        )
        modes, start = np.zeros((count * len(found), nodes.size), complex), 0
        for body, (k, own) in enumerate(found):
            trace = self.pieces[k].trace
            arm = (self.rows.z[own] - trace.centroid) / trace.extent
            modes[count * body : count * (body + 1), start : start + own.size] = rigid_modes(
                arm, count
            )
            start += own.size
        return Bodies(
            nodes, self.typed(modes), np.array([k for k, _ in found], int), *np.hstack(media)
        )

    @cached_property
    def _body_flux(self) -> LayerMap:
        return self.layer_map(self.kernels.flux, self.bodies.nodes)

    def body_loads(self, flux: Array, jump: Array | float) -> Array:
        """Return the bodies' loads over 2 pi, given the near flux and its jump at their nodes."""
        bodies = self.bodies
        net = (bodies.near - bodies.far) * flux + bodies.far * jump
        return (bodies.modes.conj() @ (net * self.rows.weight[bodies.nodes])).real

    def _laid_out(self, own: Sequence[Array]) -> Array:
        modes = np.zeros((max(map(len, own)), self.starts[-1]), complex)
        for start, block in zip(self.starts, own):
            modes[: len(block), start : start + block.shape[1]] = block
        return self.typed(modes)

    def forget(self) -> None:
        """Free what products have kept."""
        for layer, _, _ in self._maps:
            layer.forget()

    def typed(self, values: Array) -> Array:
        """Return complex values as densities: real for a scalar equation."""
        return values if self.components == 2 else values.real.copy()

    def repeated(self, by_curve: Sequence[complex] | Array) -> Array:
        """Return each curve's value at all of its nodes."""
        return np.repeat(by_curve, self.sizes, axis=-1)

    def summed(self, by_node: Array) -> Array:
        """Return the sum over each curve's nodes."""
        return np.add.reduceat(by_node, self.starts[:-1], axis=-1)

    def charges(self, density: Array) -> Array:
        """Return each node's share of its curve's net load, over 2 pi."""
        return self.rows.weight * (density + (self._coupling - 1) * self.rows.given(density))

    def split(self, vector: Array) -> tuple[Array, Array]:
        """Return the densities, and the further unknowns."""
        end = self.unknowns - self.extra
        return vector[:end].view(self.rows.data.dtype), vector[end:]

    def vector(self, values: Array, extra: Array) -> Array:
        """Return the real vector of values at the nodes and further ones."""
        return np.concatenate([np.ascontiguousarray(values).view(float), extra])

    def apply(self, vector: Array, workers: int, accuracy: float) -> Array:
        """Return the matrix times a vector."""
        density, extra = self.split(np.ascontiguousarray(vector))
        values = self.rows.jump_weight * density
        for layer, nodes, weigh in self._maps:
            values[nodes] += weigh(layer.apply(density, workers, accuracy), np.arange(nodes.size))
        for modes, projection in zip(self._completion, self._projection):
            share = self.summed((projection.conj() * density).real) / self.sizes
            values += self.rows.jumped(modes) * self.repeated(share)
        loads = []
        for motion, amplitude in zip(self._motions, extra):
            values += amplitude * self.rows.of_value(motion)
            loads.append(np.sum((motion.conj() * self.charges(density)).real))
        if self.bodies.nodes.size:
            values[self.bodies.nodes] -= extra[self.border :] @ self.bodies.modes
            flux = self._body_flux.apply(density, workers, accuracy)
            loads += list(self.body_loads(flux, density[self.bodies.nodes]))
        return self.vector(values, np.array(loads))

    def matrix(self, workers: int, advance: Advance) -> Array:
        """Return the dense matrix."""
        if self.lattice:  # only a failed iteration asks for it
            units = np.eye(self.unknowns)
            return np.array([self.apply(unit, workers, SUM_ACCURACY) for unit in units]).T
        matrix, end = np.zeros((self.unknowns,) * 2), self.unknowns - self.extra
        for layer, nodes, weigh in self._maps:
            layer.add_matrix(matrix, nodes, weigh, workers, advance)
        if self.rows.jump_weight.any():
            at, weight = self.components * np.arange(self.starts[-1]), self.rows.jump_weight
            for k in range(self.components):
                matrix[at + k, at + k] += weight.real
                matrix[at + k, at + self.components - 1 - k] += (2 * k - 1) * weight.imag
        jumped = self.rows.jumped(self._completion).view(float)
        for index, piece in enumerate(self.pieces):
            if piece.completion or piece.free:
                own = slice(*self.components * self.starts[index : index + 2])
                matrix[own, own] += jumped[:, own].T @ (
                    self._projection.view(float)[:, own] / self.sizes[index]
                )
        last = end + self.border
        matrix[:end, end:last] = self.rows.of_value(self._motions).view(float).T
        matrix[end:last, :end] = self.charges(self._motions).view(float)
        nodes, modes = self.bodies.nodes, self.bodies.modes
        if nodes.size:
            flux = np.zeros((self.components * nodes.size, end))
            self._body_flux.add_matrix(
                flux, np.arange(nodes.size), lambda v, _: v, workers, lambda _: None
            )
            near, far = (
                np.conj(k) * modes * self.rows.weight[nodes]
                for k in (self.bodies.near, self.bodies.far)
            )
            positions = (self.components * nodes[:, None] + np.arange(self.components)).ravel()
            matrix[last:, :end] = (near - far).view(float) @ flux
            matrix[last:, positions] += far.view(float)
            matrix[positions, last:] = -modes.view(float).T
        return matrix

    def block(self, target: int, source: int, shift: complex) -> Array:
        """Return the rows of one curve by the unknowns of another, or of its image."""
        c, own = self.components, np.arange(*self.starts[target : target + 2])
        block = np.zeros((own.size, c * self.sizes[source]), self.rows.data.dtype)
        z, rest = two_sum(self.rows.z[own], self.rows.rest[own], -shift)
        for formula, weights, weigh in [
            (self.kernels.value, self.rows.value_weight, self.rows.of_value),
            (self.kernels.flux, self.rows.flux_weight, self.rows.of_flux),
        ]:

            def add(labels: Array, rows: Array, weigh: Weigh = weigh) -> None:
                block[labels] += weigh(rows.T, own[labels]).T

            if weights[own].any():
                columns = Columns(self._sources.panels[source], self.frame, c, formula)
                columns.fill(Targets(z, rest, self.rows.normal[own]), add, 1)
        return np.ascontiguousarray(block.T).view(float).T

    def sources(self, density: Array) -> list[Source]:
        """Return the layers that the densities stand for."""
        found = {}
        for boundary, positions in self._sources.batches:
            grid = boundary.grid
            fields = self.pieces[grid.members[0]].representation(
                boundary, grid.refined(density[positions])
            )
            for row, member in enumerate(grid.members):
                series = [grid.series(f[row]) if np.ndim(f) else NO_MODES for f in fields]
                found[member] = Source(self.pieces[member].trace, *series)
        return [found[member] for member in range(len(self.pieces))]

    def interpolated(self, vector: Array, other: "System") -> Array:
        """Return a vector of another system, with other nodes, for this one."""
        density, extra = other.split(vector)
        parts, all_given = [], other.rows.given(density)
        for k, values in enumerate(np.split(density, other.starts[1:-1])):
            old, new = other.pieces[k].trace, self.pieces[k].trace
            if isinstance(old, Loop) or isinstance(new, Loop):
                parts.append(fourier.resample(values, int(self.sizes[k])))
            elif old is new:
                parts.append(values)
            else:  # a single layer's density is per unit of parameter
                given = all_given[slice(*other.starts[k : k + 2])]
                steps = old.values_at(old.steps, new.nodes())
                free = old.values_at(values - given, new.nodes()) * (new.steps / steps)
                parts.append(old.values_at(given, new.nodes()) + free)
        return self.vector(np.concatenate(parts), extra)


def system_of(problem: Problem, pieces: Sequence[Piece], sizes: Sequence[int]) -> System:
    lattice = problem.layout.lattice
    frame = frame_of([piece.trace for piece in pieces], lattice)
    options = frame, border_size(problem), problem.domain.bounded, lattice
    return System(problem.kernels, pieces, sizes, *options)
