"""The boundary of a region, and points at which sums over it are taken, as flat arrays."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..mesh.arcs import Arcs, packed
from ..mesh.discretisation import ANCHOR, DEPTH, DZ, OFFSET, STEP, Discretisation, taps
from ..mesh.tree import box_maxima, build_tree
from ..paths.lattice import two_sum
from ..support.inputs import Array
from ..support.lanes import WIDTH
from .sources import Sources

_PUNCTURE = 0.25  # steps: a nearer target leaves a node out of the plain sum
_REACH = 1.3  # times the band: a root within it has its target this near to a node
_ABOUT_ENDS = 0.02  # of an edge: nearer to its end, the last node cannot stand in for the tail
_LEAF_SIZE = 56


class Face(NamedTuple):
    """An arc with its nodes, as one region sees it."""

    nodes: Discretisation
    sense: int  # 1 if the region is on its left, and -1 if on its right
    edge: int = -1  # the same number on both faces of a slit
    cusps: tuple[bool, bool] = (False, False)  # whether the region has one at each end


class Targets(NamedTuple):
    """The points z + rest, where the offset from a vertex has the further factor exp(depth)."""

    z: Array
    rest: Array
    depth: Array
    face: Array  # that each is on; -1 for none
    side: Array  # on a face: 1 for the limit from the region, and -1 for that from outside
    normal: Array  # of any length

    @classmethod
    def at(cls, z: Array, rest: Array | None = None) -> "Targets":
        """Return points that are on no face."""
        rest = np.zeros(z.size, complex) if rest is None else rest
        none = np.full(z.size, -1)
        return cls(z, rest, np.zeros(z.size), none, np.ones(z.size), np.zeros(z.size, complex))

    def only(self, chosen: Array | slice) -> "Targets":
        return Targets(*(np.ascontiguousarray(field[chosen]) for field in self))


class Table(NamedTuple):
    """Faces as the compiled loops take them. Ranges run from one face's entry to the next one's."""

    arcs: Arcs
    sense: Array
    edge: Array
    cusps: Array
    origin: Array  # the map's t at the first node
    first_node: Array
    first_term: Array
    first_tap: Array
    terms: Array
    taps: Array
    grid: Array  # face f starts at row 2 first_node[f] + f
    shape: Array


class Boundary:
    """The faces of one region. A density on it has one value for each node, face by face."""

    def __init__(self, faces: Sequence[Face], unit: float, band: float) -> None:
        """Logarithms are of distances over `unit`. Roots within `band` steps get a correction."""
        self.faces = list(faces)
        self.unit = unit
        self.band = band
        each = [face.nodes for face in faces]
        self.counts = np.array([nodes.n for nodes in each])
        self.first = np.append(0, np.cumsum(self.counts))
        self.size = int(self.first[-1])
        kinds = {(nodes.n, nodes.is_loop): 0 for nodes in each}
        kinds = dict(zip(kinds, np.cumsum([0] + [4 * n + 1 for n, _ in kinds]).tolist()))
        self.table = Table(
            arcs=packed([nodes.arc for nodes in each]),
            sense=np.array([float(face.sense) for face in faces]),
            edge=np.array([face.edge for face in faces]),
            cusps=np.array([face.cusps for face in faces]),
            origin=np.array([nodes.spacing.first for nodes in each]),
            first_node=self.first,
            first_term=np.cumsum([0] + [len(nodes.spacing.terms) for nodes in each]),
            first_tap=np.array([kinds[nodes.n, nodes.is_loop] for nodes in each]),
            terms=np.concatenate([nodes.spacing.terms for nodes in each]),
            taps=np.ascontiguousarray(np.concatenate([taps(*kind) for kind in kinds], axis=1)),
            grid=np.concatenate([nodes.grid for nodes in each]),
            shape=np.concatenate([nodes.shape for nodes in each]),
        )
        self.face = np.repeat(np.arange(len(each)), self.counts)  # of each node
        self._rows = np.arange(self.size) + self.first[self.face] + self.face
        self.z, self.rest = self._positions(self._rows)
        self.step = self.table.shape[self._rows, STEP] * self.table.sense[self.face]

    def _positions(self, rows: Array) -> tuple[Array, Array]:
        return two_sum(self.table.shape[rows, ANCHOR], 0.0, self.table.shape[rows, OFFSET])

    @cached_property
    def is_bounded(self) -> bool:
        """Whether the faces enclose the region. Slits alone sweep no area but for rounding."""
        swept = ((self.z - self.z[0]).conj() * self.step).imag
        return bool(swept.sum() > 1e-9 * np.abs(swept).sum())

    def span(self, face: int) -> slice:
        """Return the nodes of a face."""
        return slice(self.first[face], self.first[face + 1])

    @cached_property
    def _midpoints(self) -> tuple[Array, Array]:
        """Return the row and the face of each midpoint."""
        face = np.repeat(np.arange(self.counts.size), self.counts + 1)
        return np.arange(face.size) + self.first[face + 1], face

    def on_faces(self, between: bool, side: int) -> Targets:
        """Return the nodes or the midpoints. Normals leave the region, and are as long as dz/dt."""
        table = self.table
        rows, face = self._midpoints if between else (self._rows, self.face)
        normal = -1j * table.sense[face] * table.shape[rows, DZ]
        sides = np.full(face.size, float(side))
        return Targets(*self._positions(rows), table.grid[rows, DEPTH], face, sides, normal)

    def at_grid(self, column: int, between: bool = False) -> Array:
        """Return a column of `Discretisation.grid` at the nodes or the midpoints."""
        return self.table.grid[self._midpoints[0] if between else self._rows, column]

    def at_shape(self, column: int, between: bool = False) -> Array:
        """Return a column of `Discretisation.shape` there."""
        return self.table.shape[self._midpoints[0] if between else self._rows, column]

    @cached_property
    def reach(self) -> Array:
        """Return how far from each node a target can be, and need the corrected rule."""
        lengths = np.add.reduceat(np.abs(self.step), self.first[:-1])
        reach = _REACH * self.band * np.abs(self.table.shape[self._rows, DZ])
        opened = self.table.arcs.orders[:, 0] > 0
        for ends in self.first[:-1][opened], self.first[1:][opened] - 1:
            reach[ends] = np.maximum(reach[ends], _ABOUT_ENDS * lengths[opened])
        return reach

    @cached_property
    def sources(self) -> Sources:
        """Return the sources of the plain sum: the nodes, then each face's start and end.

        Spare entries follow them, so that lanes can be loaded from any.
        """
        arcs = self.table.arcs
        loops = arcs.orders[:, 0] == 0  # these have no ends, and their sources no weight
        ends = np.where(loops, self.z[self.first[:-1]], [arcs.start, arcs.end]).T.ravel()
        z, rest = np.append(self.z, ends), np.append(self.rest, 0 * ends)
        puncture = _PUNCTURE * np.abs(self.table.shape[self._rows, DZ])
        puncture = np.append(puncture, np.full(ends.size, 1e-48 * self.unit))
        slots = np.arange(z.size)
        tree = build_tree(z, slots.copy(), _LEAF_SIZE)
        held = box_maxima(tree, puncture + np.abs(rest))
        z, rest, puncture = (np.append(own, np.zeros(WIDTH)) for own in (z, rest, puncture))
        return Sources(z, rest, puncture, slots, tree, held)
