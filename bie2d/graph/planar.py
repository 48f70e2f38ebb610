"""A planar graph of exact edges, with the rings and cells that they bound.

Edge e has two sides. Side 2e runs along it and side 2e + 1 back, and each has its cell on its
left. Cell 0 is the unbounded one.
"""

from collections.abc import Hashable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..mesh.arcs import Arc, Chords, chords_of, evaluated, packed
from ..mesh.nearest import Search
from ..paths.edge import gauss_rule
from ..paths.loop import ON_CURVE, Loop
from ..support.groups import components, grouped
from ..support.inputs import Array
from ..support.objects import Caching

_PROBE = 1e-3  # of the shortest edge at a vertex: where tangent edges are told apart
_INSET = 1e-9  # of the parameter: a foot this near to an end is at the vertex


class Located(NamedTuple):
    """Where points are: on or to the left of a `side`, which is -1 in a graph with no edge."""

    side: Array
    u: Array  # of the nearest point of its edge
    distance: Array
    on_edge: Array  # to within rounding
    at_vertex: Array  # likewise


class PlanarGraph(Caching):
    """Edges that meet at their ends only, as `noding.noded` gives them."""

    def __init__(self, edges: Sequence[Arc]) -> None:
        self.edges = list(edges)
        self.arcs = arcs = packed(edges)
        self.is_loop = arcs.orders[:, 0] == 0
        opened = np.repeat(~self.is_loop, 2)
        origins = np.column_stack([arcs.start, arcs.end]).ravel()
        self.vertices, numbers = np.unique(origins[opened], return_inverse=True)
        self.origin = np.full(opened.size, -1)  # the vertex at which each side starts
        self.origin[opened] = numbers
        self.following = np.arange(opened.size)  # the next side round the same cell
        self.angle = np.zeros(opened.size)  # that the cell has at the start of each side
        self.leaving = np.ones(opened.size, complex)  # the unit tangent there
        self._link(np.flatnonzero(opened))
        self.rings = self._rings()
        self.ring_area = np.array([self._swept[ring].sum() for ring in self.rings])
        self.ring_cell = self._nested()
        self.cell = np.zeros(opened.size, int)
        for ring, cell in zip(self.rings, self.ring_cell.tolist()):
            self.cell[ring] = cell
        self.cell_count = int(self.ring_cell.max(initial=0)) + 1

    @cached_property
    def chords(self) -> Chords:
        return chords_of(self.edges, self.arcs)

    @cached_property
    def _search(self) -> Search:
        return Search(self.arcs, self.chords)

    @cached_property
    def lengths(self) -> Array:
        """The length of each edge's polygon of chords, which is within a percent of its own."""
        chords = self.chords
        return np.bincount(chords.arc, np.abs(chords.end - chords.start), len(self.edges))

    @cached_property
    def rounding(self) -> Array:
        """The distance within which a point is on each edge."""
        own = [edge.rounding if isinstance(edge, Loop) else 0.0 for edge in self.edges]
        size = np.abs(self.arcs.start) + np.abs(self.arcs.end) + 2 * self.lengths
        return np.maximum(own, ON_CURVE * size * np.where(np.diff(self.arcs.first), 4, 1))

    def _offsets(self, sides: Array, inset: Array) -> tuple[Array, Array]:
        """Return the offsets from the sides' starts a little way along them, and the tangents."""
        back = sides % 2 == 1
        u, v = np.where(back, 1 - inset, inset), np.where(back, inset, 1 - inset)
        _, offset, dz = evaluated(self.arcs, sides // 2, u, v)
        return offset, np.where(back, -dz, dz)

    def _link(self, sides: Array) -> None:
        """Order the sides that leave each vertex, by their directions at one small radius."""
        if not sides.size:
            return
        vertex, order = self.origin[sides], self.arcs.orders.ravel()[sides]
        tangent = self._offsets(sides, np.full(sides.size, 1e-30))[1]
        self.leaving[sides] = tangent = tangent / np.abs(tangent)
        radius = np.full(self.vertices.size, np.inf)
        np.minimum.at(radius, vertex, _PROBE * self.lengths[sides // 2])
        inset, bearing = np.full(sides.size, _PROBE), np.angle(tangent)
        if self.arcs.series.size:
            for _ in range(3):
                inset *= (radius[vertex] / np.abs(self._offsets(sides, inset)[0])) ** (1 / order)
                inset = np.minimum(inset, 0.3)
            bearing = np.angle(self._offsets(sides, inset)[0])
        anticlockwise = np.lexsort([bearing, vertex])
        sides, vertex, bearing = sides[anticlockwise], vertex[anticlockwise], bearing[anticlockwise]
        ahead = np.arange(1, sides.size + 1)
        last = np.append(np.diff(vertex) != 0, True)
        ahead[last] = np.flatnonzero(np.roll(last, 1))
        self.following[sides[ahead] ^ 1] = sides
        bent = np.angle(self.leaving[sides] * np.exp(-1j * bearing))
        opening = bearing[ahead] - bearing + 2 * np.pi * last
        self.angle[sides] = np.clip(opening + bent[ahead] - bent, 0, 2 * np.pi)

    def _rings(self) -> list[list[int]]:
        following, seen, rings = self.following.tolist(), set[int](), []
        for side in range(len(following)):
            ring = []
            while side not in seen:
                seen.add(side)
                ring.append(side)
                side = following[side]
            if ring:
                rings.append(ring)
        return rings

    @cached_property
    def ring_of(self) -> dict[int, int]:
        """The ring of each side."""
        return {side: k for k, ring in enumerate(self.rings) for side in ring}

    @cached_property
    def _part(self) -> Array:
        """Return for each edge the lowest edge that it is connected to."""
        sides = np.arange(self.following.size)
        return components(
            len(self.edges), zip((sides // 2).tolist(), (self.following // 2).tolist())
        )

    @cached_property
    def _swept(self) -> Array:
        """Return the area that each side sweeps about a point of its connected part."""
        chords = self.chords
        u, weights = gauss_rule(chords.low, chords.high)
        which = np.repeat(chords.arc, u.shape[1])
        anchor, offset, dz = evaluated(self.arcs, which, u.ravel())
        z = (anchor - self.arcs.start[self._part[which]]) + offset
        swept = np.bincount(which, weights.ravel() * (z.conj() * dz).imag / 2, len(self.edges))
        return np.column_stack([swept, -swept]).ravel()

    def _nested(self) -> Array:
        """Return the cell of each ring. The outside of a part lies in a cell of a wider part."""
        by_part = grouped(self._part[[ring[0] // 2 for ring in self.rings]].tolist())
        outsides = np.array([own[self.ring_area[own].argmin()] for own in by_part.values()], int)
        cells = np.ones(len(self.rings), int)
        cells[outsides] = 0
        cells *= np.cumsum(cells)
        if outsides.size < 2:
            return cells
        outsides = outsides[np.argsort(self.ring_area[outsides], kind="stable")]
        edges = np.array([self.rings[ring][0] // 2 for ring in outsides])
        rank = np.zeros(len(self.edges), np.int64)
        rank[self._part[edges]] = np.arange(edges.size)
        anchor, offset, _ = evaluated(self.arcs, edges, np.full(edges.size, 0.4687))
        beside = self._beside(anchor + offset, 1, rank[self._part], np.arange(edges.size)).side
        for ring, side in zip(outsides[1:].tolist(), beside[1:].tolist()):
            cells[ring] = cells[self.ring_of[side]]
        return cells

    def locate(self, z: Array, workers: int = 1) -> Located:
        """Return the side that each finite point is beside."""
        return self._beside(z, workers, None, None)

    def cells_at(self, z: Array, workers: int = 1) -> Array:
        """Return the cell of each finite point."""
        return np.append(self.cell, 0)[self.locate(z, workers).side]

    def away_from(self, z: Array, chosen: Array) -> Array:
        """Return each point less the nearest point on some edges, which a mask gives."""
        return self._search.feet(z, 1, (~chosen).astype(np.int64)).away

    def _beside(self, z: Array, workers: int, ranks: Array | None, below: Array | None) -> Located:
        feet = self._search.feet(z, workers, ranks, below)
        distance, edge = np.abs(feet.away), np.maximum(feet.arc, 0)
        if not self.edges:
            return Located(feet.arc, feet.u, distance + np.inf, distance > 0, distance > 0)
        side = 2 * edge + ((feet.away * feet.dz.conj()).imag < 0)
        rounding, end = self.rounding[edge], 2 * edge + (feet.u > 0.5)
        from_vertex = z - np.append(self.vertices, np.inf)[self.origin[end]]
        curved = np.diff(self.arcs.first)[edge] * ~self.is_loop[edge] > 0
        rounding /= np.where(curved & (np.minimum(feet.u, 1 - feet.u) < 0.05), 4, 1)
        at_vertex = np.abs(from_vertex) <= rounding
        beyond = (np.minimum(feet.u, 1 - feet.u) <= _INSET) & ~self.is_loop[edge]
        beyond &= np.abs(from_vertex) <= distance * (1 + 1e-9)
        side[beyond] = self._sector(end[beyond], from_vertex[beyond])
        feet.u[beyond] = side[beyond] % 2
        return Located(
            np.where(feet.arc < 0, -1, side), feet.u, distance, distance <= rounding, at_vertex
        )

    def _sector(self, sides: Array, direction: Array) -> Array:
        """Return the side at the same vertex whose angle holds each direction."""
        best, least = sides.copy(), np.full(sides.size, np.inf)
        current, going = sides, np.ones(sides.size, bool)
        while going.any():
            middle = self.leaving[current] * np.exp(0.5j * self.angle[current])
            outside = np.abs(np.angle(direction * middle.conj())) - self.angle[current] / 2
            better = outside < least
            best[better], least[better] = current[better], outside[better]
            current = self.following[current ^ 1]
            going &= current != sides
        return best

    def fan(self, side: int) -> list[int]:
        """Return the sides that leave the same vertex as this one, clockwise from it."""
        sides = [side]
        while (side := int(self.following[side ^ 1])) != sides[0]:
            sides.append(side)
        return sides

    def enclosing(self, crossed: Sequence[frozenset[Hashable]]) -> list[frozenset[Hashable]]:
        """Return for each cell the closed curves that hold it, given those along each edge."""
        inside: dict[int, frozenset[Hashable]] = {0: frozenset()}
        sides_of, cell, pending = grouped(self.cell.tolist()), self.cell.tolist(), [0]
        while pending:
            known = pending.pop()
            for side in sides_of.get(known, []):
                if cell[side ^ 1] not in inside:
                    inside[cell[side ^ 1]] = inside[known] ^ crossed[side // 2]
                    pending.append(cell[side ^ 1])
        return [inside[k] for k in range(self.cell_count)]

    @cached_property
    def cell_areas(self) -> Array:
        """The area of each cell, without its holes."""
        areas = np.bincount(self.ring_cell, self.ring_area, self.cell_count) + 0.0
        areas[0] = np.inf
        return areas

    def directed(self, side: int) -> Arc:
        """Return a side's edge, running as the side does."""
        edge = self.edges[side // 2]
        return edge.reversed() if side % 2 else edge
