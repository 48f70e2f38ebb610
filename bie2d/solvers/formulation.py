"""The second-kind formulation on each curve: its representation, its rows and its null space.

docs/method.md shows why each has exactly one solution. Single layers and flux rows are per unit
of parameter, and logarithms are of distances over a length larger than the domain, so nothing
depends on the scale.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..geometry.domain import senses
from ..layers.data import BoundaryPoints, boundary_points
from ..layers.formula import Boundary, Field, Frame
from ..layers.sources import NO_MODES
from ..mesh.grading import Graded
from ..paths import fourier
from ..paths.loop import Loop
from ..support.inputs import Array
from .problem import Kind, Load, Problem, Wall

_COUPLING = -0.5  # a hole's single layer beside its double layer; of the sign of the jump
_SPOUT = -0.25  # makes the eigenvalue of a circular hole's outflow 1/2, like its others
_UNIT = 8  # times the domain's radius: far from any size at which a single layer degenerates


@dataclass(frozen=True)
class Representation:
    """The layers made of one density, with the normal out of the domain."""

    sense: int
    single: float = 0.0
    double: float = 0.0
    spout: bool = False  # add the double layer that lets fluid out, as no single layer does

    def __call__(self, b: Boundary, density: Field) -> tuple[Field, Field]:
        single = self.single * density if self.single else 0.0
        if self.spout:
            normal = 1j * b.dz / np.sqrt(np.mean(np.abs(b.dz) ** 2, axis=-1, keepdims=True))
            along = b.mean(density * normal.conj())
            return single, (along + np.conj(along)) * (normal * (_SPOUT * self.sense / 2))
        return single, self.double * self.sense * density if self.double else 0.0


class Rows(NamedTuple):
    """Conditions at points of a boundary: value_weight u + flux_weight flux = data."""

    z: Array
    normal: Array  # out of the domain, of length |z'|
    value_weight: Array
    flux_weight: Array
    data: Array


class Piece(NamedTuple):
    """One curve of a formulation."""

    graded: Graded
    wall: Wall
    representation: Representation
    # Motions whose projection is added to the rows to remove a null space: "rigid" or "normal".
    completion: str | None

    @property
    def loop(self) -> Loop:
        return self.graded.loop

    @property
    def jump(self) -> float:
        """The multiple of the identity in the rows."""
        return 0.5 if self.wall.kind is Kind.LOADED else -0.5

    def points(self, n: int, offset: float = 0.0) -> tuple[BoundaryPoints, Array]:
        """Return n nodes as data functions see them, and normals of length |z'|."""
        normal = -1j * self.representation.sense * self.loop.sample(n, 1, offset)
        z, t = self.loop.sample(n, shift=offset), self.graded.original(n, offset)
        return boundary_points(z, normal, t), normal

    def rows(self, n: int, components: int, offset: float = 0.0) -> Rows:
        """Return the conditions at n nodes, shifted by `offset` steps."""
        wall, (p, normal) = self.wall, self.points(n, offset)
        z = p.z.copy()
        data = np.zeros(n, complex if components == 2 else float)
        if wall.data is not None:
            data += wall.scale * (wall.data.at(p) if components == 2 else wall.data.real_at(p))
        if wall.kind is not Kind.LOADED:
            return Rows(z, normal, np.ones(n), np.zeros(n), data)
        speed = np.abs(normal)
        a, b = (0.0, np.ones(n)) if wall.robin is None else (w.real_at(p) for w in wall.robin)
        scale = np.sign(b) / (np.abs(a) * speed + np.abs(b))
        return Rows(z, normal, a * speed * scale, b * scale, data * speed * scale)

    def completing_modes(self, rows: Rows, components: int) -> Array:
        """Return the completion's motions at the rows' points, orthonormal in the mean."""
        if self.completion == "normal":
            return _normalised(rows.normal)[None]
        count = (2 * components - 1) * (self.completion == "rigid")
        return rigid_modes(_normalised(rows.z - rows.z.mean()), count)

    def known_charge(self) -> Array:
        """Return the modes of a single layer that carries a floating hole's load."""
        load, loop = self.wall.load, self.loop
        if self.wall.kind is not Kind.FLOATING or self.completion != "rigid" or load == Load():
            return NO_MODES
        twist = load.about(loop.centroid - loop.mean).torque
        modes = 1j * loop.modes * (twist / np.sum(np.abs(loop.modes) ** 2))
        modes[modes.size // 2] = load.net
        return modes / (2 * np.pi)


def rigid_modes(z: Array, count: int) -> Array:
    """Return the first `count` of: a constant, a vertical translation, a rotation about 0."""
    return np.array([np.ones_like(z), np.full_like(z, 1j), 1j * z])[:count]


def _normalised(values: Array) -> Array:
    return values / np.sqrt(np.mean(np.abs(values) ** 2))


def pieces_of(problem: Problem, gradings: Sequence[Graded]) -> list[Piece]:
    """Choose each curve's formulation."""
    pieces, anchored = [], problem.anchored
    for index, (graded, wall, sense) in enumerate(
        zip(gradings, problem.walls, senses(problem.domain))
    ):
        outer, sense = index == 0 and problem.domain.bounded, int(sense)
        if wall.kind is Kind.LOADED:
            spout = problem.kernels.components == 2 and not outer
            layers = Representation(sense, single=1.0, spout=spout)
            completion = "rigid" if outer and not anchored else None
        elif outer:
            layers, completion = (
                Representation(sense, double=1.0),
                "normal" if problem.sealed else None,
            )
        elif wall.kind is Kind.FIXED:
            layers, completion = Representation(sense, _COUPLING, 1.0), None
        else:
            layers, completion = Representation(sense, double=1.0), "rigid"
        pieces.append(Piece(graded, wall, layers, completion))
    return pieces


def border_size(problem: Problem) -> int:
    """Return how many rigid motions of the outer curve, or of infinity, are further unknowns."""
    components = problem.kernels.components
    if not problem.anchored:
        return 0
    if not problem.domain.bounded:
        return components
    return (2 * components - 1) * (problem.walls[0].kind is Kind.FLOATING)


def frame_of(loops: Sequence[Loop]) -> Frame:
    """Return the middle of the loops, and a length well beyond their size."""
    centre = complex(np.mean([loop.mean for loop in loops]))
    return Frame(centre, _UNIT * max(abs(loop.mean - centre) + loop.extent for loop in loops))


def joined(rows: Sequence[Rows]) -> Rows:
    """Return the rows of several curves, end to end."""
    return Rows(*(np.concatenate(field) for field in zip(*rows)))


def grid_size(piece: Piece, n: int) -> int:
    """Return the grid on which a density of n nodes is integrated."""
    return max(2 * n, fourier.fast_size(piece.loop.size))
