"""From a solved system to a field, and the evidence for its accuracy."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...conditions.walls import Load, total_load
from ...layers.formula import Affine, Formula, Setting
from ...layers.sources import FAR_SIDE, Layers, Source, added
from ...mesh.following import BETWEEN, rounding_allowance
from ...mesh.knots import GradedChain
from ...paths import fourier
from ...support.inputs import Array
from ...support.threads import ignore
from .formulation import Piece, Rows, exponents, joined, rigid, rigid_modes
from .problem import Problem, load_of
from .system import System

# Of a curve's size. An error nearer than this to a vertex counts as it is felt from there.
_UNREACHABLE = 1e-24
# On the boundary, a solution below these shares of its data, and of the fields that cancel in it,
# may be larger inside.
_DATA_SHARE, _KNOWN_SHARE = 0.05, 1e-4
_ZERO = 1e-10  # of that: a solution that is smaller everywhere has no digits to get right
_FEET, _DEPTHS = 48, np.array([1e-4, 1e-3, 1e-2, 0.05, 0.2])  # of probes; beside the domain's size


def values_on(
    layers: Layers,
    formula: Formula,
    z: Array,
    rest: Array,
    normal: Array,
    workers: int,
    side: int = 0,
) -> Array:
    """Return a formula at points of the boundary, as the limit from the domain."""
    parts: list[tuple[Array, Array]] = []
    layers.evaluate(formula, z, side, lambda *p: parts.append(p), workers, ignore, normal, rest)
    values = np.zeros((*(parts[0][1].shape[:-1] if parts else ()), z.size), complex)
    for labels, part in parts:
        values[..., labels] = part
    return values


def values_inside(layers: Layers, formula: Formula, z: Array, step: Array, workers: int) -> Array:
    """Return a formula at some points of the domain, given nodes and their weighted normals."""
    lengths = np.cumsum(np.abs(step))
    feet = np.searchsorted(lengths, lengths[-1] * (np.arange(_FEET) + 0.5) / _FEET)
    depths = np.abs(z - z.mean()).max() * np.append(_DEPTHS, -_DEPTHS)
    x = (z[feet] + np.outer(depths, step[feet] / np.abs(step[feet]))).ravel()
    values = values_on(layers, formula, x, 0 * x, x, workers)
    return values[np.isfinite(values)]


def flux_on(
    system: System, layers: Layers, rows: Rows, at: Array, workers: int, side: int = 0
) -> Array:
    flux = values_on(
        layers, system.kernels.flux, rows.z[at], rows.rest[at], rows.normal[at], workers, side
    )
    return system.typed(flux)


def measured(system: System, layers: Layers, rows: Rows, workers: int) -> tuple[Array, Array]:
    """Return the left side of the conditions, and the field itself, at the rows' points."""
    values = values_on(layers, system.kernels.value, rows.z, rows.rest, rows.normal, workers)
    left = rows.of_value(values)
    loaded = np.flatnonzero((rows.flux_weight != 0) | (rows.jump_weight != 0))
    if loaded.size:
        flux = flux_on(system, layers, rows, loaded, workers)
        left[loaded] += rows.of_flux(flux, loaded)
        shared = rows.jump_weight[loaded] != 0
        if shared.any():
            beyond = flux_on(system, layers, rows, loaded[shared], workers, FAR_SIDE)
            left[loaded[shared]] += rows.jump_weight[loaded[shared]] * (flux[shared] - beyond)
    return system.typed(left), system.typed(values)


def plus(first: Affine, second: Affine) -> Affine:
    return Affine(*(a + b for a, b in zip(first, second)))  # type: ignore[arg-type]


def setting_of(problem: Problem, pieces: Sequence[Piece]) -> Setting:
    """Return the zones and the known field. Zones are told apart only where that matters."""
    layout, background, jumps = problem.layout, problem.background, []
    if background:
        background = background.turning([p.trace for p in pieces], [p.rim for p in pieces])
    zoned = problem.kernels.has_pressure or (background and not layout.lattice)
    for piece in pieces:
        near, far = (
            zone if zoned else np.minimum(zone, 1) for zone in piece.rim.sides.on(piece.path)
        )
        jumps.append(piece.representation.sense * (near - far))
    beyond = int(not problem.domain.bounded)
    return Setting(layout.senses, jumps, beyond, problem.media, layout.lattice, background)


class Candidate(NamedTuple):
    """A solution at one discretisation."""

    layers: Layers
    sizes: Array
    motions: list[Affine | None]  # of floating curves, about the frame's centre
    residuals: Array  # by curve, relative to the solution's size
    errors: Array  # likewise
    local: Array  # the residuals by probe
    inner: Array  # by curve: `Piece.inner_pressure`
    floor: float = 0.0  # the error that rounding leaves, whatever the nodes
    share: float = 1.0  # its size over that of the right side, if that is less than 1


class Trial:
    """One problem on one system."""

    def __init__(
        self, problem: Problem, pieces: Sequence[Piece], system: System, tol: float, workers: int
    ) -> None:
        self.problem, self.pieces, self.system, self._workers = problem, pieces, system, workers
        self._accuracy = max(fourier.FULL_ACCURACY, min(1e-3 * tol, 1e-9))
        self._setting = setting_of(problem, pieces)
        self._charges = [piece.known_layers(problem) for piece in pieces]
        self._far = problem.far._replace(value=0j)
        self.known = self._right_side()

    def rows(self, offset: float) -> Rows:
        c = self.system.kernels
        return joined(
            [p.rows(n, c, offset) for p, n in zip(self.pieces, self.system.sizes.tolist())]
        )

    def _layers(self, sources: Sequence[Source], affine: Affine) -> Layers:
        return Layers(sources, self.system.frame, affine, self._setting, self._accuracy)

    def _right_side(self) -> Array:
        system, problem, frame = self.system, self.problem, self.system.frame
        fresh = all(ours is theirs for ours, theirs in zip(self.pieces, system.pieces))
        rows, kernels = system.rows if fresh else self.rows(0.0), system.kernels
        nodes = system.bodies.nodes
        jump: Array | float = 0.0
        if problem.background or any(s.single.any() or s.double.any() for s in self._charges):
            layers = self._layers(self._charges, self._far)
            given = measured(system, layers, rows, self._workers)[0]
            flux = flux_on(system, layers, rows, nodes, self._workers) if nodes.size else nodes
            if system.bodies.far.any():
                jump = flux - flux_on(system, layers, rows, nodes, self._workers, FAR_SIDE)
        else:
            x = rows.z - frame.centre
            flux = kernels.flux.affine(self._far, x, rows.normal)
            given = rows.of_value(kernels.value.affine(self._far, x, rows.normal))
            given, flux = given + rows.of_flux(flux), flux[nodes]
        # The holes' loads add up to the given total, or balance that of a floating outer curve.
        loads = [load_of(source, frame.centre) for source in self._charges]
        if system.outer:
            loads.append(problem.rims[0].load.about(self.pieces[0].trace.centroid - frame.centre))
        net, torque = total_load(
            [*loads, Load(problem.background.strength if problem.background else 0j)]
        )
        border = _amplitudes(Load((problem.total or 0j) - net, -torque), frame.unit)[
            : system.border
        ]
        of_bodies = [
            _amplitudes(load, piece.trace.extent)[: kernels.motions]
            for piece in self.pieces
            for _, load in piece.bodies(1)
        ]
        wanted = np.ravel(of_bodies) - system.body_loads(flux, jump)
        return system.vector(rows.data - given, np.append(border, wanted))

    def layers(self, vector: Array) -> Layers:
        """Return the solution that a vector stands for."""
        system, (density, extra) = self.system, self.system.split(vector)
        sources = [
            Source(own.trace, added(own.single, known.single), added(own.double, known.double))
            if known.single.any() or known.double.any()
            else own
            for own, known in zip(system.sources(density), self._charges)
        ]
        return self._layers(
            sources, plus(self._far, rigid(extra[: system.border], system.frame.unit))
        )

    def candidate(self, vector: Array) -> tuple[Candidate, Array, float]:
        """Return the solution, its residual between the nodes, and its size."""
        system, (density, extra) = self.system, self.system.split(vector)
        drift = rigid(extra[: system.border], system.frame.unit)
        layers, rows = self.layers(vector), self.rows(BETWEEN)
        left, values = measured(system, layers, rows, self._workers)
        motions = [self._motion(index, density, drift) for index in range(len(self.pieces))]
        residual = rows.data - left
        for motion, start, end in zip(motions, system.starts, system.starts[1:]):
            if motion is not None:
                residual[start:end] += system.typed(
                    motion.at(rows.z[start:end] - system.frame.centre)
                )
        amplitudes = extra[system.border :].reshape(-1, system.kernels.motions)
        sizes = system.sizes.tolist()
        bodies = [(k, own) for k, p in enumerate(self.pieces) for own, _ in p.bodies(sizes[k])]
        for (k, own), each in zip(bodies, amplitudes):
            trace, own = self.pieces[k].trace, system.starts[k] + own
            motion = rigid(each, trace.extent)
            motion = motion._replace(
                value=complex(motion.at(np.array(system.frame.centre - trace.centroid)))
            )
            residual[own] += system.typed(motion.at(rows.z[own] - system.frame.centre))
            motions[k] = motion if np.count_nonzero(system.bodies.curves == k) == 1 else None
        inner = np.zeros(len(self.pieces))
        for k, (piece, start, end) in enumerate(zip(self.pieces, system.starts, system.starts[1:])):
            if piece.rim.neutral:
                own_rows = system.rows.only(slice(start, end))
                inner[k] = piece.inner_pressure(own_rows, density[start:end])
                residual[start:end] -= system.typed(inner[k] * rows.normal[start:end])
            if isinstance(piece.graded, GradedChain):
                residual[start:end] = self._felt(piece, residual[start:end], rows.data[start:end])
        size = self._size(values, rows, layers)
        local = np.abs(residual) / size
        worst = np.maximum.reduceat(local, system.starts[:-1])
        share = size / max(size, float(np.abs(self.known).max()))
        found = Candidate(layers, system.sizes, motions, worst, worst, local, inner, share=share)
        return found, residual, size

    def _size(self, values: Array, rows: Rows, layers: Layers) -> float:
        """Return the solution's size. It may vanish on the boundary and still not be zero.

        Nor do its data show that size: little flows through a tight passage, whatever the pressure.
        """
        problem, known = self.problem, np.abs(self.known).max()
        load = abs(problem.total or 0) / (2 * np.pi)
        far = np.abs(self._far.at(rows.z - rows.z.mean())).max()
        seen = max(np.abs(values).max(), far, 0 if problem.layout.lattice else load)
        share = 1 if problem.background else _KNOWN_SHARE  # a source's field is inside
        usual = max(_DATA_SHARE * np.abs(rows.data).max(), share * known, load)
        if problem.background and problem.background.is_singular:
            charge = abs(problem.background.strength) / (2 * np.pi)  # its field may vanish on all
            return float(max(seen, usual, 1e-2 * charge)) or 1.0
        if usual <= seen:
            return float(seen) or 1.0
        inside = values_inside(
            layers, self.system.kernels.value, rows.z, rows.normal, self._workers
        )
        found = np.abs(inside).max(initial=seen)
        if found < _ZERO * usual:  # as in a fluid at rest, which has no digits to get right
            return float(usual / _DATA_SHARE)
        return float(found)

    def _felt(self, piece: Piece, residual: Array, data: Array) -> Array:
        """Return a chain's residual without the rounding of its data, and with all of its tails."""
        trace, kernels = piece.graded, self.system.kernels
        assert isinstance(trace, GradedChain)
        if any(datum.is_function for datum in piece.rim.datums):
            noise = rounding_allowance(trace, lambda n: piece.rows(0, kernels, nodes=n).data, data)
            residual = residual * (
                1 - noise / np.maximum(np.abs(residual), np.maximum(noise, 1e-300))
            )
        powers = exponents(piece, kernels)
        vertex, radii = trace.nearer_vertices(trace.nodes(offset=BETWEEN))
        weights = np.minimum(radii / (_UNREACHABLE * trace.extent), 1) ** powers[vertex]
        ends = np.append(trace.starts[:-1], trace.starts[1:] - 1)
        weights[ends] /= 1 - np.exp(-powers[vertex[ends]])  # these probes see one e-fold of many
        return residual * weights

    def _motion(self, index: int, density: Array, drift: Affine) -> Affine | None:
        system = self.system
        if not self.pieces[index].rim.floats:
            return None
        if index == 0 and system.outer:
            return drift
        own = slice(*system.starts[index : index + 2])
        x = system.rows.z[own] - system.frame.centre
        return best_rigid(x, density[own], np.ones(x.size), system.kernels.motions)


def _amplitudes(load: Load, length: float) -> Array:
    """Return a load against each of `rigid_modes(x / length)`, over 2 pi."""
    return np.array([load.net.real, load.net.imag, load.torque / length]) / (2 * np.pi)


def best_rigid(x: Array, values: Array, weights: Array, motions: int) -> Affine:
    """Return the constant, or the rigid motion, that is closest to the values at x."""
    centre, mean = np.average(x, weights=weights), np.average(values, weights=weights)
    if motions < 3:
        return Affine(complex(mean if motions == 2 else mean.real))
    rotation = rigid_modes(x - centre, 3)[2]
    rate = np.sum(weights * (rotation.conj() * values).real) / np.sum(
        weights * np.abs(rotation) ** 2
    )
    return Affine(complex(mean - 1j * rate * centre), 1j * float(rate))
