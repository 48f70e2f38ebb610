"""A run of smooth edges, apart from any choice of nodes.

Vertex k starts edge k. Along an edge, u runs from 0 to 1, and s = log(u / (1 - u)) over the
whole line, so that near either end it is the logarithm of the distance.
"""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from ..support.inputs import EPS, Array
from ..support.objects import Caching
from .edge import Edge, gauss_rule
from .loop import ON_CURVE, Loop, check_range

STRAIGHT = 1e-7  # radians; a smaller jump of the tangent is no corner
# The two sides of a cusp would meet in floating point. They are turned apart by this angle,
# over this share of the edge: a move of less than the rounding of the coordinates.
_OPENING, _OPENED = 1e-7, 3e-8
_CUSP_PROBE = 1e-4  # of the shorter edge: where the sides of a cusp are told apart
_APART = 64  # roundings; a cut this near a vertex is that vertex
_FOUND_MARGIN = 48 * EPS  # of the coordinates: how well a jump in data is located


class Chain(Caching):
    """Edges that join exactly. The curve's parameter t is linear in u between the `breaks`.

    A solve may cut edges where data jump. `drawn` are the edges as the user knows them, and
    `owners` says which of those each edge is part of. Data are taken at least `margins` away
    from each vertex.

    The two ends of a chain that is not `closed` share all that is set for vertex 0, and only
    `anchors` tells them apart. `junctions` has the narrowest angle at each point where other
    chains meet this one.
    """

    def __init__(
        self,
        edges: Sequence[Edge],
        breaks: Array | None = None,
        owners: Array | None = None,
        drawn: Sequence[Edge] | None = None,
        inherited: float = 0.0,
        margins: Array | None = None,
        closed: bool = True,
        junctions: Mapping[complex, float] | None = None,
    ) -> None:
        self.closed, self.junctions = closed, dict(junctions or {})
        self.edges = tuple(edges)
        self.drawn = self.edges if drawn is None else tuple(drawn)
        self.owners = np.arange(len(edges)) if owners is None else owners
        self.vertices = np.array([edge.start for edge in edges], complex)
        self.anchors = np.append(self.vertices, edges[0].start if closed else edges[-1].end)
        self.lengths = np.array([edge.length for edge in edges])
        along = np.append(0, np.cumsum(self.lengths))
        self.length = float(along[-1])
        self.breaks = 2 * np.pi * (along / self.length) if breaks is None else breaks
        self.curved = np.array([not edge.is_straight for edge in edges])
        self._openings = np.zeros(len(edges))
        self._measure()
        self.inherited = inherited
        self.rounding = ON_CURVE * (abs(self.mean) + self.extent) + inherited
        ordinary = 8 * EPS * (self.magnitudes + self.extent)
        self.margins = ordinary if margins is None else margins
        self.angles = self._angles()

    def _measure(self) -> None:
        edge, low, high = self.panels
        u, weights = (part.ravel() for part in gauss_rule(low, high))
        edge = np.repeat(edge, u.size // edge.size)
        vertex, offset, dz = self.local(edge, u, 1 - u)
        z, dz = (self.anchors[vertex] - self.vertices[0]) + offset, dz * weights
        middle = np.average(z, weights=np.abs(dz))
        self.mean, z = complex(self.vertices[0] + middle), z - middle
        self.extent = float(max(np.abs(z).max(), np.abs(self.anchors - self.mean).max()))
        check_range(self.mean, self.extent)
        area = float(np.sum(z.conj() * dz).imag / 2) if self.closed else 0.0
        self.orientation, self.area = (1 if area >= 0 else -1), abs(area)
        self.centroid = self.mean + complex(
            np.sum(np.abs(z) ** 2 * dz) / (2j * area) if area else 0
        )

    def _angles(self) -> Array:
        """Return the angle on the left at each vertex: from the edge that leaves it to the last."""
        index = np.arange(len(self.edges))
        zero, one = np.zeros(index.size), np.ones(index.size)
        self.leaving = self.tangents(index, zero, one)
        arriving = np.roll(self.tangents(index, one, zero), 1)
        self.last_tangent = complex(arriving[0])
        angles = np.angle(-arriving / self.leaving) % (2 * np.pi)
        sharp = np.abs(angles - np.pi) > np.pi - _OPENING
        sharp &= self.curved | np.roll(self.curved, 1)
        if not self.closed:
            angles[0], sharp[0] = 2 * np.pi, False
        if sharp.any():
            radii = _CUSP_PROBE * np.minimum(self.lengths, np.roll(self.lengths, 1))
            ahead, behind = self.arms(index, radii)
            opened = np.where((behind / ahead).imag > 0, _OPENING, 2 * np.pi - _OPENING)
            self._openings = np.where(sharp, np.angle(np.exp(1j * (angles - opened))), 0.0)
            angles = np.where(sharp, opened, angles)
        return angles

    @property
    def offset(self) -> float:
        """How many times larger the coordinates are than the curve: their rounding grows so."""
        return 1 + abs(self.mean) / self.extent

    @property
    def corners(self) -> Array:
        turning = np.abs(self.angles - np.pi) > STRAIGHT
        turning[0] &= self.closed
        return self.vertices[turning]

    @property
    def magnitudes(self) -> Array:
        """Return the size of each vertex's coordinates."""
        sizes = np.abs(self.anchors)
        return np.append(sizes[[0, -1]].max(), sizes[1:-1])

    @property
    def wedges(self) -> Array:
        """Return the narrowest angle between edges at each anchor, up to 1."""
        wedges = np.minimum(np.pi - np.abs(np.append(self.angles, self.angles[0]) - np.pi), 1)
        if not self.closed:
            wedges[[0, -1]] = 1
        return np.minimum(wedges, [self.junctions.get(z, 1) for z in self.anchors.tolist()])

    @property
    def at_junction(self) -> Array:
        """Return the vertices at which other chains meet this one."""
        met = np.isin(self.anchors, list(self.junctions))
        return np.append(met[0] | met[-1], met[1:-1])

    @cached_property
    def panels(self) -> tuple[Array, Array, Array]:
        """Return the edge, and the first and last u, of parts that are nearly straight."""
        cuts = [edge.cuts for edge in self.edges]
        edge = np.repeat(np.arange(len(cuts)), [each.size - 1 for each in cuts])
        return edge, np.concatenate([c[:-1] for c in cuts]), np.concatenate([c[1:] for c in cuts])

    def _on_curved(self, edge: Array) -> Iterator[tuple[Edge, Array]]:
        chosen = np.flatnonzero(self.curved[edge])
        chosen = chosen[np.argsort(edge[chosen], kind="stable")]
        for part in np.split(chosen, np.flatnonzero(np.diff(edge[chosen])) + 1):
            if part.size:
                yield self.edges[edge[part[0]]], part

    def local(self, edge: Array, u: Array, v: Array) -> tuple[Array, Array, Array]:
        """Return the nearer anchor, the offset from it in the precision of u, and dz/du."""
        ends = self.anchors.astype(np.result_type(u, complex))
        following, first = edge + 1, u <= v
        chord = ends[following] - ends[edge]
        offset, dz = chord * np.where(first, u, -v), chord.astype(complex)
        for own, part in self._on_curved(edge):
            (p, q), a, b = own.orders, u[part], v[part]
            offset[part] = own.offset(a, b)
            dz[part] = a ** (p - 1) * b ** (q - 1) * own.direction(a, b)
        if self._openings.any():
            turn = 1j * self._openings[edge] * np.exp(-u.astype(float) / _OPENED)
            dz = dz + turn * (dz - offset.astype(complex) / _OPENED)
            offset = offset + turn * offset
        return np.where(first, edge, following), offset, dz

    def located(self, edge: Array, s: Array) -> tuple[Array, Array, Array]:
        """Return the nearer anchor, the offset from it, and dz/ds."""
        u, v = shares(s)
        vertex, offset, dz = self.local(edge, u, v)
        return vertex, offset, dz * (u * v).astype(float)

    def points(self, edge: Array, u: Array) -> Array:
        vertex, offset, _ = self.local(edge, u, 1 - u)
        return self.anchors[vertex] + offset

    def tangents(self, edge: Array, u: Array, v: Array) -> Array:
        """Return unit tangents, also at the ends of edges."""
        along = np.diff(self.anchors)[edge]
        for own, part in self._on_curved(edge):
            along[part] = own.direction(u[part], v[part])
        return along / np.abs(along)

    def bends(self, edge: Array, s: Array) -> tuple[Array, Array]:
        """Return the parts of d log(dz/ds) / ds that come from the shape, and from the map."""
        u, v = shares(s)
        shape, mapped = np.zeros(s.size, complex), v - u
        for own, part in self._on_curved(edge):
            shape[part] = own.bend(u[part], v[part]) * u[part] * v[part]
            mapped[part] = own.orders[0] * v[part] - own.orders[1] * u[part]
        return shape, mapped

    def _near(self, vertex: Array, radii: Array) -> tuple[Array, Array]:
        """Return the edges that leave vertices, then those that arrive, and s at small radii."""
        edge = np.append(vertex, vertex - 1) % len(self.edges)
        wanted, sign = np.tile(radii, 2), np.repeat([1, -1], radii.size)
        depth = np.log(wanted / self.lengths[edge])
        for _ in range(6 * self.curved.any()):  # Newton's method on a nearly linear function
            depth = np.minimum(depth, -1)
            _, offset, dz = self.located(edge, sign * depth)
            depth += np.log(wanted / np.abs(offset)) * np.abs(offset / dz)
        if not self.curved.any():
            depth -= np.log1p(-np.exp(np.minimum(depth, -1)))
        return edge, sign * np.minimum(depth, -1)

    def ends_at(self, radii: Array) -> tuple[Array, Array]:
        """Return s near each edge's start and near its end, at `radii` from the vertices."""
        first, last = np.split(self._near(np.arange(radii.size), radii)[1], 2)
        return first, np.roll(last, -1)

    def arms(self, vertex: Array, radii: Array) -> tuple[Array, Array]:
        """Return the offsets of these lengths along the edges after and before some vertices."""
        ahead, behind = np.split(self.located(*self._near(vertex, radii))[1], 2)
        return ahead, behind

    def parameter(self, edge: Array, u: Array) -> Array:
        """Return t in [0, 2 pi)."""
        return (self.breaks[edge] + np.diff(self.breaks)[edge] * u) % (2 * np.pi)

    def edge_at(self, t: Array) -> tuple[Array, Array]:
        """Return the edge and u at any parameters."""
        t = self.breaks[0] + (t - self.breaks[0]) % (2 * np.pi)
        edge = np.clip(np.searchsorted(self.breaks, t, side="right") - 1, 0, len(self.edges) - 1)
        return edge, np.clip((t - self.breaks[edge]) / np.diff(self.breaks)[edge], 0, 1)

    def at(self, t: Array, derivative: int = 0) -> Array:
        """Return z or z' at any parameters."""
        edge, u = self.edge_at(t)
        if derivative:
            return self.local(edge, u, 1 - u)[2] / np.diff(self.breaks)[edge]
        return self.points(edge, u)

    def polygon(self, error: float) -> Array:
        """Return points whose polygon is within `error` of the chain's size from it."""
        z = self.polyline(error)[1]
        return z[:-1] if self.closed else z

    def polyline(self, error: float) -> tuple[Array, Array]:
        """Return the parameters of such points, and the points, up to the end of the last edge."""
        edge, low, high = self.panels
        start, middle, end = (self.points(edge, u) for u in (low, (low + high) / 2, high))
        sag = np.abs(middle - (start + end) / 2) * self.curved[edge]
        counts = np.sqrt(2 * sag / (error * self.extent)).astype(int) + 1
        panel = np.repeat(np.arange(edge.size), counts)
        share = (np.arange(panel.size) - (np.cumsum(counts) - counts)[panel]) / counts[panel]
        u = low[panel] + (high - low)[panel] * share
        t = self.breaks[edge[panel]] + np.diff(self.breaks)[edge[panel]] * u
        return np.append(t, self.breaks[-1]), np.append(
            self.points(edge[panel], u), self.anchors[-1]
        )

    def moved(self, factor: complex, shift: complex) -> "Chain":
        """Return factor z + shift."""
        edges, drawn = ([e.moved(factor, shift) for e in run] for run in (self.edges, self.drawn))
        junctions = {factor * z + shift: angle for z, angle in self.junctions.items()}
        moved = {"inherited": abs(factor) * self.inherited, "junctions": junctions}
        return self.changed(edges=edges, drawn=drawn, margins=None, **moved)

    def changed(self, **fields: Any) -> "Chain":
        """Return the chain with other values for some arguments of its constructor."""
        names = "edges", "breaks", "owners", "drawn", "inherited", "margins", "closed", "junctions"
        return Chain(**{name: getattr(self, name) for name in names} | fields)

    def renamed(self, names: Sequence[str | None]) -> "Chain":
        """Return the chain in which each edge counts as drawn, under these names."""
        edges = [replace(edge, name=name) for edge, name in zip(self.edges, names)]
        return self.changed(edges=edges, owners=None, drawn=None, margins=None)


Path = Loop | Chain


def shares(s: Array) -> tuple[Array, Array]:
    """Return u and 1 - u, each accurate relative to itself."""
    return 1 / (1 + np.exp(-s)), 1 / (1 + np.exp(s))


def loop_part(loop: Path, first: float, last: float, start: complex, end: complex) -> Edge:
    """Return the edge of a loop between two parameters."""
    centred = loop.moved(1, -start)
    noise = EPS * float(np.abs(loop.at(np.linspace(first, last, 257), 1)).max() * 4 + loop.extent)
    return Edge.fitted(lambda u: centred.at(first + (last - first) * u), start, end, noise)[0]


def cut(path: Path, t: Array) -> Chain:
    """Return the path with further vertices at the parameters t. A loop's first is at t[0]."""
    found = _FOUND_MARGIN * (abs(path.mean) + path.extent)
    if isinstance(path, Loop):
        breaks = t[0] + np.append(np.sort((t - t[0]) % (2 * np.pi)), 2 * np.pi)
        z = path.at(breaks[:-1]).tolist()
        parts = zip(breaks[:-1], breaks[1:], z, z[1:] + z[:1])
        edges = [loop_part(path, *part) for part in parts]
        whole = Edge(z[0], z[0])  # stands for the one edge, which `Curve.edges` fits when asked
        owners, margins = np.zeros(t.size, int), np.full(t.size, found)
        return Chain(edges, breaks, owners, [whole], path.rounding, margins)
    on, shares_ = path.edge_at(t)
    points = path.points(on, shares_)
    edges, starts, sources, margins_ = [], [], [], []
    for index, edge in enumerate(path.edges):
        marks = [(0.0, edge.start)]
        near = _APART * path.rounding / edge.length
        for k in sorted(np.flatnonzero(on == index), key=lambda k: shares_[k]):
            if marks[-1][0] + near < shares_[k] < 1 - near:
                marks.append((float(shares_[k]), complex(points[k])))
        for (first, start), (last, end) in zip(marks, [*marks[1:], (1.0, edge.end)]):
            edges.append(edge.part(first, last, start, end) if marks[1:] else edge)
            starts.append(path.breaks[index] + first * np.diff(path.breaks[index : index + 2])[0])
            sources.append(path.owners[index])
            margins_.append(found if first else path.margins[index])
    breaks = np.append(starts, path.breaks[-1])
    return path.changed(
        edges=edges, breaks=breaks, owners=np.array(sources), margins=np.array(margins_)
    )
