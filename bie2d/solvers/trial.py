"""From a solved system to a field, and the evidence for its accuracy."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..geometry.domain import senses
from ..layers.formula import Affine, Formula
from ..layers.sources import Layers, Source, added
from ..paths import fourier
from ..support.inputs import Array
from .formulation import Piece, Rows, joined, rigid_modes
from .problem import Kind, Load, Problem, load_of
from .system import System

# The residual is taken this many steps past each node: on no grid that the solve used, and near
# the middle, where it peaks.
BETWEEN = 0.3819660112501051


def values_on(layers: Layers, formula: Formula, z: Array, normal: Array, workers: int) -> Array:
    """Return a formula at points of the boundary, as the limit from the domain."""
    values = np.zeros(z.size, complex)
    layers.evaluate(formula, z, 0, values.__setitem__, workers, lambda _: None, normal)
    return values


def measured(system: System, layers: Layers, rows: Rows, workers: int) -> tuple[Array, Array]:
    """Return the left side of the conditions, and the field itself, at the rows' points."""
    values = values_on(layers, system.kernels.value, rows.z, rows.normal, workers)
    left, loaded = rows.value_weight * values, np.flatnonzero(rows.flux_weight)
    if loaded.size:
        flux = values_on(layers, system.kernels.flux, rows.z[loaded], rows.normal[loaded], workers)
        left[loaded] += rows.flux_weight[loaded] * flux
    return system.typed(left), system.typed(values)


def rigid(amplitudes: Array, length: float) -> Affine:
    """Return the motion with these amplitudes of `rigid_modes(x / length)`."""
    x, y, turn = np.append(amplitudes, [0, 0, 0])[:3]
    return Affine(complex(x, y), 1j * turn / length)


def plus(first: Affine, second: Affine) -> Affine:
    return Affine(*(a + b for a, b in zip(first, second)))  # type: ignore[arg-type]


class Candidate(NamedTuple):
    """A solution at one discretisation."""

    layers: Layers
    sizes: Array
    motions: list[Affine | None]  # of floating curves, about the frame's centre
    residuals: Array  # by curve, relative to the solution's size
    errors: Array  # likewise
    floor: float = 0.0  # the error that rounding leaves, whatever the nodes


class Trial:
    """One problem on one system."""

    def __init__(
        self, problem: Problem, pieces: Sequence[Piece], system: System, tol: float, workers: int
    ) -> None:
        self.problem, self.pieces, self.system, self._workers = problem, pieces, system, workers
        self._accuracy = max(fourier.FULL_ACCURACY, min(1e-3 * tol, 1e-9))
        self._senses = senses(problem.domain)
        self._charges = [Source(piece.loop, piece.known_charge()) for piece in pieces]
        self._far = problem.far._replace(value=0j)
        self.known = self._right_side()

    def rows(self, offset: float) -> Rows:
        c = self.system.components
        return joined(
            [p.rows(n, c, offset) for p, n in zip(self.pieces, self.system.sizes.tolist())]
        )

    def _layers(self, sources: Sequence[Source], affine: Affine) -> Layers:
        return Layers(sources, self.system.frame, affine, self._senses, self._accuracy)

    def _right_side(self) -> Array:
        system, problem, frame = self.system, self.problem, self.system.frame
        fresh = all(ours is theirs for ours, theirs in zip(self.pieces, system.pieces))
        rows, kernels = system.rows if fresh else self.rows(0.0), system.kernels
        if any(source.single.any() for source in self._charges):
            given = measured(system, self._layers(self._charges, self._far), rows, self._workers)[0]
        else:
            x = rows.z - frame.centre
            given = rows.value_weight * kernels.value.affine(self._far, x, rows.normal)
            given = given + rows.flux_weight * kernels.flux.affine(self._far, x, rows.normal)
        # The holes' loads add up to the given total, or balance that of a floating outer curve.
        loads = [load_of(source.loop, source.single, frame.centre) for source in self._charges]
        if system.outer:
            loads.append(problem.walls[0].load.about(self.pieces[0].loop.centroid - frame.centre))
        net = (problem.total or 0j) - sum(load.net for load in loads)
        torque = -sum(load.torque for load in loads) / frame.unit
        border = np.array([net.real, net.imag, torque])[: system.border] / (2 * np.pi)
        return system.vector(rows.data - given, border)

    def candidate(self, vector: Array) -> tuple[Candidate, Array, float]:
        """Return the solution, its residual between the nodes, and its size."""
        system, (density, border) = self.system, self.system.split(vector)
        drift = rigid(border, system.frame.unit)
        sources = [
            source._replace(single=added(source.single, known.single))
            if known.single.any()
            else source
            for source, known in zip(system.sources(density), self._charges)
        ]
        layers, rows = self._layers(sources, plus(self._far, drift)), self.rows(BETWEEN)
        left, values = measured(system, layers, rows, self._workers)
        motions = [self._motion(index, density, drift) for index in range(len(sources))]
        residual = rows.data - left
        for motion, start, end in zip(motions, system.starts, system.starts[1:]):
            if motion is not None:
                residual[start:end] += system.typed(
                    motion.at(rows.z[start:end] - system.frame.centre)
                )
        size = float(max(np.abs(values).max(), np.abs(self.known).max())) or 1.0
        worst = np.maximum.reduceat(np.abs(residual), system.starts[:-1]) / size
        return Candidate(layers, system.sizes, motions, worst, worst), residual, size

    def _motion(self, index: int, density: Array, drift: Affine) -> Affine | None:
        system = self.system
        if self.pieces[index].wall.kind is not Kind.FLOATING:
            return None
        if index == 0 and system.outer:
            return drift
        own = slice(*system.starts[index : index + 2])
        x = system.rows.z[own] - system.frame.centre
        return best_rigid(x, density[own], np.ones(x.size), system.components)


def best_rigid(x: Array, values: Array, weights: Array, components: int) -> Affine:
    """Return the constant, or the rigid motion, that is closest to the values at x."""
    centre, mean = np.average(x, weights=weights), np.average(values, weights=weights)
    if components == 1:
        return Affine(complex(mean.real))
    rotation = rigid_modes(x - centre, 3)[2]
    rate = np.sum(weights * (rotation.conj() * values).real) / np.sum(
        weights * np.abs(rotation) ** 2
    )
    return Affine(complex(mean - 1j * rate * centre), 1j * float(rate))


def loads_of(layers: Layers, centroids: Array, bounded: bool) -> list[Load]:
    """Return each curve's load about its centroid: a hole's single layer carries it."""
    loads = [load_of(s.loop, s.single, centre) for s, centre in zip(layers.sources, centroids)]
    if bounded:
        moved = [load.about(c - centroids[0]) for load, c in zip(loads[1:], centroids[1:])]
        loads[0] = Load(-sum(load.net for load in moved), -sum(load.torque for load in moved))
    return loads
