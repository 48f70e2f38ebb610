"""The second-kind formulation on each curve: its representation, its rows and its null space.

docs/method.md shows why each has exactly one solution. A double layer carries the part of the
density whose value is given, and a single layer the rest. Single layers and flux rows are per
unit of parameter, and logarithms are of distances over a length larger than the domain, so
nothing depends on the scale.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ...conditions.walls import Kind, Load, Rim
from ...layers.breaks import nodes_at
from ...layers.formula import Affine, Boundary, Field, Frame, Kernels
from ...layers.panels import Panel
from ...layers.sources import Source, merged
from ...mesh.chain_grid import chain_grid
from ...mesh.grading import Graded
from ...mesh.grid import Trace
from ...mesh.knots import GradedChain
from ...paths import fourier
from ...paths.chain import Chain, Path
from ...paths.lattice import Lattice
from ...paths.loop import Loop
from ...paths.nodes import Nodes
from ...support.inputs import Array
from .problem import Problem

Grading = Graded | GradedChain
_COUPLING = -0.5  # a hole's single layer beside its double layer; of the sign of the jump
_SPOUT = -0.25  # makes the eigenvalue of a circular hole's outflow 1/2, like its others
_UNIT = 8  # times the domain's radius: far from any size at which a single layer degenerates
_JUNCTION = 1 / 3  # the power first taken where materials meet; refinement finds a lower one
_FREE = 1e-11  # a unit rigid motion that the walls resist less than this is free


@dataclass(frozen=True)
class Representation:
    """The layers made of one density, with the normal out of the domain."""

    sense: int
    kinds: tuple[Kind, ...]  # by edge of the trace
    coupling: float = 0.0
    spout: bool = False  # add the double layer that lets fluid out, as no single layer does
    slit: bool = False  # the layers trade places, since either face must have the same data

    @property
    def shares(self) -> list[float]:
        """Return for each edge the share of the density that is a double layer."""
        return [1 - kind.share if self.slit else kind.share for kind in self.kinds]

    def __call__(self, b: Boundary, density: Field) -> tuple[Field, Field]:
        grid = b.grid
        share = grid.by_edge(self.shares)
        given, free = _scaled(density, share), _scaled(density, 1 - share)
        if any(kind.mirror for kind in self.kinds):
            mirror = grid.by_edge([kind.mirror for kind in self.kinds]) * -(grid.tangent**2)
            given, free = given + np.conj(density) * mirror, free + np.conj(density) * -mirror
        single = _scaled(free, grid.fade) + _scaled(given, self.coupling * grid.measure)
        double = _scaled(given, self.sense)
        if self.spout:
            normal = 1j * b.dz / np.sqrt(b.mean(np.abs(b.dz) ** 2))
            along = b.mean(density * normal.conj())
            double = double + (along + np.conj(along)) * (normal * (_SPOUT * self.sense / 2))
        return single, double


def _scaled(field: Field, factor: float | Array) -> Field:
    """Return the product, as the number 0 if it is absent."""
    if isinstance(field, float) or not np.any(factor):
        return 0.0
    return field if np.all(factor == 1) else field * factor


class Rows(NamedTuple):
    """Conditions at points of a boundary: of_value(u) + of_flux(flux) = data.

    On an interface, `jump_weight` times the jump of the flux joins the left side.
    """

    z: Array
    rest: Array
    normal: Array  # out of the domain, of length |z'|
    weight: Array  # of the trapezoidal rule, over 2 pi
    share: Array  # of the double layer in the density
    mirror: Array  # as in `Kind`, but times n^2
    value_weight: Array
    flux_weight: Array
    jump_weight: Array
    data: Array

    def only(self, chosen: slice) -> "Rows":
        return Rows(*(field[chosen] for field in self))

    def of_value(self, values: Array, at: slice | Array = slice(None)) -> Array:
        return self._mixed(self.value_weight[at], values, self.mirror[at])

    def of_flux(self, values: Array, at: slice | Array = slice(None)) -> Array:
        return self._mixed(self.flux_weight[at], values, -self.mirror[at])

    def given(self, density: Array) -> Array:
        """Return the part that is a double layer."""
        return self._mixed(self.share, density, self.mirror)

    def jumped(self, density: Array) -> Array:
        """Return twice the rows' multiple of the identity, which is its own inverse."""
        return density - 2 * self.given(density)

    @staticmethod
    def _mixed(weight: Array, values: Array, mirror: Array) -> Array:
        return weight * values + mirror * values.conj() if mirror.any() else weight * values


class Piece(NamedTuple):
    """One curve of a formulation."""

    graded: Grading
    rim: Rim
    representation: Representation
    # Motions whose projection is added to the rows to remove a null space: all "rigid" ones, the
    # "normal", and those `free` ones that slip walls leave, about the origin.
    completion: tuple[str, ...] = ()
    free: tuple[Affine, ...] = ()

    @property
    def trace(self) -> Trace:
        return self.graded.loop if isinstance(self.graded, Graded) else self.graded

    @property
    def path(self) -> Path:
        return self.graded.loop if isinstance(self.graded, Graded) else self.graded.path

    def panel(self, n: int) -> Panel:
        """Return the unknowns of n nodes, with the grid on which they are integrated."""
        trace, layers = self.trace, self.representation
        size = max(2 * n, fourier.fast_size(trace.size)) if isinstance(trace, Loop) else trace.size
        double = layers.sense * (set(layers.shares) == {1} and not layers.coupling)
        return Panel(trace, n, size, layers, layers.sense, double, resolved=True)

    def is_like(self, other: "Piece") -> bool:
        """Return whether the two have one matrix, Robin's weights apart."""
        bodies = [[nodes.tolist() for nodes, _ in piece.bodies(1)] for piece in (self, other)]
        return (
            self.graded is other.graded
            and self.representation == other.representation
            and (self.completion, self.free) == (other.completion, other.free)
            and bodies[0] == bodies[1]
            and np.array_equal(self.rim.media, other.rim.media)
        )

    def rows(
        self, n: int, kernels: Kernels, offset: float = 0.0, nodes: Nodes | None = None
    ) -> Rows:
        """Return the conditions at n nodes shifted by `offset` steps, or at other `nodes`."""
        nodes, sense = nodes or self.graded.nodes(n, offset), self.representation.sense
        normal, kinds = -1j * sense * nodes.dz, self.representation.kinds
        speed, data = np.abs(normal), self.rim.sample(nodes, sense, kernels)
        share = np.array([kind.share for kind in kinds])[nodes.edge]
        mirror = np.array([kind.mirror for kind in kinds])[nodes.edge]
        value, flux, scale = share, 1 - share, np.where(share == 1, 1, speed)
        if mirror.any():
            scale, mirror = np.where(mirror, normal, scale), mirror * (normal / speed) ** 2
        near, far = self.rim.beside(self.path, nodes.edge)
        jump = np.zeros(speed.size)
        if Kind.SHARED in kinds:
            flux, jump, scale = (
                (near - far) / (near + far),
                far / (near + far),
                scale / (near + far),
            )
        elif self.rim.has_robin:
            a, b = (self.rim.sample(nodes, sense, kernels, row) for row in (1, 2))
            b = b * np.where(share == 1, 1, near)
            balance = np.conj(b) / np.abs(b) / (np.abs(a) * speed + np.abs(b))
            value, flux, scale = value + a * speed * balance, flux * b * balance, scale * balance
        elif self.rim.medium != 1:
            scale = scale / np.where(share == 1, 1, near)
        weight = np.full(speed.size, nodes.step / (2 * np.pi))
        share = 1 - share if self.representation.slit else share
        weights = value, flux, jump
        return Rows(nodes.z, nodes.rest, normal, weight, share, mirror, *weights, data * scale)

    def measure(self, rows: Rows) -> Array:
        """Return, at the nodes, what the grid calls so."""
        if isinstance(self.graded, Graded):
            return np.ones(rows.z.size)
        return np.abs(rows.normal) * (2 * np.pi / self.graded.path.length)

    def completing_modes(self, rows: Rows, motions: int) -> tuple[Array, Array]:
        """Return the completion's motions at the rows' points, and those to project on."""
        count = motions * ("rigid" in self.completion)
        plain = [*rigid_modes(rows.z - rows.z.mean(), count), *(m.at(rows.z) for m in self.free)]
        modes = plain
        if not self.rim.floats:  # they stand beside fluxes, which fade along the tails
            modes = [(mode - rows.given(mode)) * self.measure(rows) for mode in plain]

        def normalised(modes: list[Array]) -> Array:
            every = modes + [rows.normal] * ("normal" in self.completion)
            stacked = np.array(every, complex).reshape(-1, rows.z.size)
            return stacked / np.sqrt(np.mean(np.abs(stacked) ** 2, axis=1, keepdims=True))

        found = normalised(modes)
        return found, normalised(plain) if self.rim.neutral else found

    def inner_pressure(self, rows: Rows, density: Array) -> float:
        """Return the multiple of the normal that the completion adds to a drop's rows."""
        if not (self.rim.two_faced and "normal" in self.completion):
            return 0.0
        return float(np.vdot(rows.normal, density).real / np.vdot(rows.normal, rows.normal).real)

    def known_layers(self, problem: Problem) -> Source:
        """Return the layers that carry a load, a circulation, and what two faces differ by."""
        rim, trace, kernels = self.rim, self.trace, problem.kernels
        parts = [
            self.spread(rim.load, kernels)
            if rim.load != Load() and rim.floats and self.completion == ("rigid",)
            else None
        ]
        if rim.circulation and isinstance(trace, GradedChain):
            parts.append(self.spread(Load(1j * rim.circulation), kernels))
        if rim.is_slit and rim.datums:
            parts.append(self._between_faces(kernels))
        if problem.background:
            parts.append(problem.background.layers(trace, rim, self.representation.sense, kernels))
        return (merged((1.0, part) for part in parts if part) or [Source(trace)])[0]

    def spread(self, load: Load, kernels: Kernels) -> Source:
        """Return a single layer that carries a load, whose torque is about the centroid."""
        trace = self.trace
        torque = load.about(trace.centroid - trace.mean).torque if kernels.motions == 3 else 0.0
        net, twist = (part / (self.rim.medium or 1) for part in (load.net, torque))
        if isinstance(trace, Loop):
            modes = 1j * trace.modes * (twist / np.sum(np.abs(trace.modes) ** 2))
            modes[modes.size // 2] = net
            return Source(trace, modes / (2 * np.pi))
        grid = chain_grid(trace)
        arm, weights = grid.positions[0][0] - trace.mean, grid.measure[0] / grid.measure.sum()
        return Source(
            trace, (net + 1j * arm * twist / (weights @ np.abs(arm) ** 2)) * weights / grid.h
        )

    def _between_faces(self, kernels: Kernels) -> Source:
        assert isinstance(self.trace, GradedChain)
        grid, kinds = chain_grid(self.trace), self.representation.kinds
        nodes = grid.nodes()
        front, back = (self.rim.sample(nodes, 1, kernels, row) + 0j for row in (0, 1))
        near, far = self.rim.beside(self.path, nodes.edge)
        loaded = np.array([kind is Kind.LOADED for kind in kinds])[nodes.edge]
        single = loaded * (front / near + back / far) * np.abs(grid.dz[0])
        return Source(self.trace, single, ~loaded * (back - front))

    def bodies(self, n: int) -> list[tuple[Array, Load]]:
        """Return the nodes and the load of each conductor or rigid body with no known layer."""
        if self.rim.floats or Kind.FLOATING not in self.rim.kinds:
            return []
        which = self.rim.of_edge[self.graded.nodes(n).owner]
        return [
            (np.flatnonzero(which == index), wall.load)
            for index, wall in enumerate(self.rim.walls)
            if wall.kind is Kind.FLOATING
        ]


def rigid_modes(z: Array, count: int) -> Array:
    """Return the first `count` of: a constant, a vertical translation, a rotation about 0."""
    return np.array([np.ones_like(z), np.full_like(z, 1j), 1j * z])[:count]


def rigid(amplitudes: Array, length: float) -> Affine:
    """Return the motion with these amplitudes of `rigid_modes(x / length)`."""
    x, y, turn = np.append(amplitudes, [0, 0, 0])[:3]
    return Affine(complex(x, y), 1j * turn / length)


def kinds_on(rim: Rim, path: Any) -> tuple[Kind, ...]:
    """Return the kind of condition on each edge of a path."""
    owners = path.owners if isinstance(path, Chain) else [0]
    return tuple(rim.walls[wall].kind for wall in rim.of_edge[owners])


def pieces_of(problem: Problem, gradings: Sequence[Grading]) -> list[Piece]:
    """Choose each curve's formulation."""
    pieces, anchored, sealed = [], problem.anchored, problem.sealed
    flow, senses = problem.kernels.has_pressure, problem.layout.senses.tolist()
    for index, (graded, rim, sense) in enumerate(zip(gradings, problem.rims, senses)):
        kinds = kinds_on(rim, getattr(graded, "path", None))
        completion: tuple[str, ...]
        layers = Representation(sense, kinds, slit=rim.is_slit)
        if index == 0 and problem.domain.bounded:
            loose = not anchored and not rim.floats
            completion = ("rigid",) if loose else ("normal",) if sealed else ()
            pieces.append(Piece(graded, rim, layers, completion, free_motions(problem)))
        elif rim.two_faced:
            completion = ("rigid", "normal") if flow else ("rigid",)
            pieces.append(Piece(graded, rim, layers, completion if rim.neutral else ()))
        elif rim.floats:
            pieces.append(Piece(graded, rim, layers, ("rigid",)))
        else:
            spout = flow and all(kind.is_open for kind in kinds)
            pieces.append(Piece(graded, rim, Representation(sense, kinds, _COUPLING, spout)))
    return pieces


def free_motions(problem: Problem) -> tuple[Affine, ...]:
    """Return the rigid motions that remain where only slip or pressure walls hold a flow."""
    holding = {wall.kind for rim in problem.rims for wall in rim.walls if wall.anchors}
    if not holding or not holding <= {Kind.SLIDING, Kind.PRESSED}:
        return ()
    paths = problem.layout.paths
    frame, resisted = frame_of(paths), []
    for path, rim in zip(paths, problem.rims):
        t = fourier.parameters(getattr(path, "size", 1))
        if isinstance(path, Chain):
            edge, low, high = (np.repeat(field, 2) for field in path.panels)
            t = path.parameter(edge, low + (high - low) * np.tile([0.2, 0.8], edge.size // 2))
        nodes = nodes_at(path, t)
        mirror = np.array([kind.mirror for kind in kinds_on(rim, path)])[nodes.edge]
        held = np.where(mirror > 0, 1j, 1) * nodes.dz / np.abs(nodes.dz) * (mirror != 0)
        modes = rigid_modes(
            (nodes.z - frame.centre) * _UNIT / frame.unit, 2 + problem.domain.bounded
        )
        resisted.append((modes * held.conj()).real)
    matrix = np.concatenate([*resisted, np.zeros((len(resisted[0]), 3))], axis=1)
    amplitudes, strengths, _ = np.linalg.svd(matrix, full_matrices=False)
    weak = strengths < _FREE * max(path.offset for path in paths) * strengths[0]
    free = [rigid(each, frame.unit / _UNIT) for each in amplitudes.T[weak]]
    if free and (not problem.domain.bounded or problem.rims[0].floats):
        raise ValueError(
            "there is no unique solution: the Slip and Pressure edges leave the fluid free to move "
            "along them; give one edge a Velocity"
        )
    return tuple(m._replace(value=m.value - m.along * frame.centre) for m in free)


def border_size(problem: Problem) -> int:
    """Return how many rigid motions of the outer curve, or of infinity, are further unknowns."""
    if not problem.anchored:
        return 0
    if not problem.domain.bounded:
        return problem.kernels.components
    return problem.kernels.motions * problem.rims[0].floats


def frame_of(curves: Sequence[Path | Trace], lattice: Lattice | None = None) -> Frame:
    """Return the middle of some paths or traces, and a length well beyond their size."""
    if lattice:
        return Frame(0j, _UNIT * (lattice.radius + max(curve.extent for curve in curves)))
    centre = complex(np.mean([curve.mean for curve in curves]))
    return Frame(centre, _UNIT * max(abs(curve.mean - centre) + curve.extent for curve in curves))


def joined(rows: Sequence[Rows]) -> Rows:
    """Return the rows of several curves, end to end."""
    return Rows(*(np.concatenate(field) for field in zip(*rows)))


def exponents(piece: Piece, kernels: Kernels) -> Array:
    """Return, for each vertex of a chain, about the lowest power of distance in the density.

    The density holds the powers of the wedge on either side. In the wider one, of angle w, they
    start at pi / w, and at half that where the kind of condition changes.
    """
    assert isinstance(piece.graded, GradedChain)
    return corner_exponents(piece.graded.path, piece.representation.kinds, kernels)


def corner_exponents(chain: Chain, kinds: Sequence[Kind], kernels: Kernels) -> Array:
    power = np.pi / (np.pi + np.abs(chain.angles - np.pi))
    parts = np.array([kind.share + 1j * kind.mirror for kind in kinds])
    plain = (parts == np.roll(parts, 1)) & (parts.imag == 0)
    power = np.where(chain.at_junction, np.minimum(power, np.where(plain, 1, 2) * _JUNCTION), power)
    # For Stokes, this is close to the least root of sin(a w) = a |sin w|.
    return np.where(
        plain, np.maximum(power**1.5, 0.5) if kernels.has_pressure else power, power / 2
    )
