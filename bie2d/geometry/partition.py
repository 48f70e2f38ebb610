"""A domain and its materials as one planar graph, whose cells are regions of one material each.

A periodic domain is cut to one cell. The edges of the cell's frame are twinned across it, and a
strip with one period is closed by lids, so far away that the field there is its far field.
"""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ..graph.noding import Mirrored, Noded, Source, noded
from ..graph.planar import PlanarGraph
from ..mesh.arcs import Arc
from ..paths.chain import Chain, Path
from ..paths.loop import Loop
from ..support.errors import GeometryError, GeometryNotice, place, warn
from ..support.inputs import Array
from .axis import axis_through, snapped
from .cells import Cell, cell_for
from .curve import path_of
from .domain import Domain, outer_signs

TOP_LID, BOTTOM_LID = -1, -2  # in place of a curve's number


class Origin(NamedTuple):
    """The part of a curve that an edge of the graph is, once moved back by `shift`."""

    curve: int
    edge: int  # as the user numbers them
    first: float  # the curve's t at the edge's start
    last: float
    shift: complex = 0j


class Link(NamedTuple):
    """Sides of the graph that share their nodes: one on a wall, and otherwise two.

    They are the sides of one edge, or twins on a cell's frame, the second moved by `shift`.
    """

    sides: tuple[int, ...]
    origin: Origin | None = None  # of a wall or a slit
    contact: int = -1  # the path of contact that it lies on
    shift: complex = 0j
    is_piece: bool = False  # of an edge that was cut for its many nodes
    lines: tuple[int, ...] = ()  # all paths that it lies on, of which `contact` is the last


class Partition(NamedTuple):
    graph: PlanarGraph
    links: list[Link]
    region: Array  # of each cell of the graph; -1 outside the domain
    zone: Array  # of each region: 0 for the background, or 1 + the material's number
    inner: Array  # of each edge: its side that is inside its curve, or on the left of a slit
    is_slit: Array  # of each edge
    gaps: Mirrored
    cell: Cell | None = None
    is_revolved: bool = False

    def region_of(self, side: int) -> int:
        return int(self.region[self.graph.cell[side]])

    @property
    def axis(self) -> Array:
        """The sides that run down the axis of a body of revolution. They have no link."""
        edges = np.arange(len(self.graph.edges) * self.is_revolved)
        if edges.size:
            edges = np.delete(edges, [link.sides[0] // 2 for link in self.links])
        return 2 * edges + (self.graph.arcs.start[edges].imag < self.graph.arcs.end[edges].imag)

    def hull(self, region: int) -> Array:
        """Return points whose box holds a bounded region, and little more."""
        chords = self.graph.chords
        own = (self.region[self.graph.cell].reshape(-1, 2)[chords.arc] == region).any(axis=1)
        z, sag = np.append(chords.start[own], chords.end[own]), np.tile(chords.sag[own], 2)
        z = (z + np.outer([1, 1j, -1, -1j], sag / 1.5)).ravel()
        return np.maximum(z.real, 0) + 1j * z.imag if self.is_revolved else z

    def regions_at(self, z: Array) -> tuple[Array, Array]:
        """Return the region of each point, and whether it is on an edge other than the axis."""
        found, axis = self.graph.locate(z), self.axis
        side = np.where(np.isin(found.side ^ 1, axis), found.side ^ 1, found.side)
        on_edge = found.on_edge & (~np.isin(side, axis) | found.at_vertex)
        return self.region[self.graph.cell[side]], on_edge


class _Stroke(NamedTuple):
    """An arc of a curve.

    `shape` is 0 for the domain's, then those of materials, then of contacts.
    """

    arc: Arc
    shape: int
    origin: Origin
    sign: int  # 1 if its curve encloses the shape, -1 for a hole in it, and 0 if it is open
    orientation: int


_SPARE = 0.987654321  # the radius of a circle that changes nothing
_CRACK = 1e-5  # of the longest edge
_FRAME, _AXIS = -1, -2


def strokes_of(path: Path, shape: int, curve: int, sign: int, shift: complex = 0j) -> list[_Stroke]:
    if isinstance(path, Loop):
        arc = path.moved(1, shift) if shift else path
        return [
            _Stroke(arc, shape, Origin(curve, 0, 0.0, 2 * np.pi, shift), sign, path.orientation)
        ]
    ranges = zip(path.edges, path.owners.tolist(), path.breaks.tolist(), path.breaks[1:].tolist())
    return [
        _Stroke(
            edge.moved(1, shift) if shift else edge,
            shape,
            Origin(curve, *own)._replace(shift=shift),
            sign,
            path.orientation,
        )
        for edge, *own in ranges
    ]


def partition_of(
    domain: Domain,
    paths: Sequence[Path],
    materials: Sequence[Domain] = (),
    kinds: Sequence[Hashable] = (0,),
    contacts: Sequence[Path] = (),
    filled: Sequence[int] = (),
    is_revolved: bool = False,
) -> Partition:
    """Return the graph of a domain, whose curves have these `paths`.

    Later materials cover earlier ones. `kinds` has an entry for the background and for each of
    them, and there is no interface between equal ones. The `filled` curves are holes that belong to
    the domain all the same. If it `is_revolved`, only the part with x >= 0 is kept.
    """
    for index, material in enumerate(materials):
        if material.periods or not (material.bounded or domain.bounded):
            raise GeometryError(f"the region of material {index} has no end; give a bounded one")
        if not all(path_of(curve).closed for curve in material.curves):
            raise GeometryError(f"the region of material {index} has a slit; leave that out")
    signs = [sign * (index not in filled) for index, sign in enumerate(outer_signs(domain))]
    shapes = [list(zip(paths, signs))]
    shapes += [list(zip(map(path_of, each.curves), outer_signs(each))) for each in materials]
    shapes += [[(path, 0)] for path in contacts]
    cell = cell_for(domain, [path for shape in shapes for path, _ in shape])
    strokes = [
        stroke
        for number, shape in enumerate(shapes)
        for curve, (path, sign) in enumerate(shape)
        for shift in (cell.shifts(path) if cell else [0j])
        for stroke in strokes_of(path, number, curve, sign, shift)
    ]
    if cell:
        strokes += strokes_of(Chain(cell.frame()), _FRAME, 0, 1)
    elif not strokes:  # a solution needs some curve to stand on, though this one changes nothing
        return partition_of(
            domain, paths, (), kinds, [Loop.circle(_SPARE)], is_revolved=is_revolved
        )
    if axis := is_revolved and axis_through([path for shape in shapes for path, _ in shape]):
        strokes += strokes_of(Chain([axis], closed=False), _AXIS, 0, 0)
    cut = noded([stroke.arc for stroke in strokes])
    on_axis = [any(strokes[s.arc].shape == _AXIS for s in own) for own in cut.sources]
    if axis:
        cut = cut._replace(edges=snapped(cut.edges, on_axis))
    graph = PlanarGraph(cut.edges)
    unbounded = [not each.bounded for each in (domain, *materials)]
    zones = _zones(graph, cut.sources, strokes, unbounded, cell is not None, domain)
    if materials:
        _notice_materials(graph, cut, strokes, zones, len(materials))
    first_alike = {kind: zone for zone, kind in reversed(list(enumerate(kinds)))}
    zones = np.array([first_alike[kind] for kind in kinds] + [-1])[zones]
    beside = zones[graph.cell].reshape(-1, 2).tolist()
    beyond = _beyond_axis(graph, on_axis, beside, int(zones[0])) if is_revolved else set()
    kept = [
        edge
        for edge, (left, right) in enumerate(beside)
        if edge not in beyond
        if left != right or (left >= 0 and any(_is_line(strokes[s.arc]) for s in cut.sources[edge]))
    ]
    if all(on_axis[edge] for edge in kept):
        spare = partition_of(domain, paths, (), [0], [Loop.circle(_SPARE)], is_revolved=is_revolved)
        return spare._replace(zone=zones[[0, 0]])
    if len(kept) < len(beside):
        graph = PlanarGraph([cut.edges[edge] for edge in kept])
        zones = np.append(zones[0], np.zeros(graph.cell_count - 1, int))
        zones[graph.cell] = np.array(beside)[kept].ravel()
    region = np.where(zones >= 0, np.cumsum(zones >= 0) - 1, -1)
    sources = [cut.sources[edge] for edge in kept]
    links, inner, is_slit = _links(graph, region, sources, strokes, len(materials), cell)
    zones = zones[zones >= 0]
    return Partition(graph, links, region, zones, inner, is_slit, cut.gaps, cell, is_revolved)


def _beyond_axis(
    graph: PlanarGraph, on_axis: Sequence[bool], beside: list[list[int]], outside: int
) -> set[int]:
    """Return the edges at x < 0, and give the axis the zone `outside` all on that side."""
    found = set()
    for edge, arc in enumerate(graph.edges):
        if on_axis[edge]:
            beside[edge][int(graph.arcs.start[edge].imag > graph.arcs.end[edge].imag)] = outside
        elif arc.at(np.array([0.4687]))[0].real < 0:
            found.add(edge)
    return found


def _notice_materials(
    graph: PlanarGraph, cut: Noded, strokes: Sequence[_Stroke], zones: Array, count: int
) -> None:
    """Give notice of a material that covers nothing, or that leaves a crack beside a wall."""
    for index in np.setdiff1d(np.arange(1, count + 1), zones)[:1]:
        warn(
            f"material {index - 1} covers nothing: it lies outside the domain, or under later ones",
            GeometryNotice,
        )
    shapes = [{strokes[source.arc].shape for source in own} for own in cut.sources]
    is_wall = np.array([0 in own for own in shapes])
    of_material = (
        np.array([0 < min(own) <= count for own in shapes]) & (zones[graph.cell] >= 0)[::2]
    )
    if not is_wall.any() or _FRAME in set().union(*shapes):
        return
    ends = graph.origin.reshape(-1, 2)
    z = graph.vertices[np.setdiff1d(ends[of_material], np.append(ends[is_wall], -1))]
    gaps = np.abs(graph.away_from(z, is_wall))
    if gaps.min(initial=np.inf) < _CRACK * graph.lengths.max():
        warn(
            f"a material comes within {gaps.min():.2g} of a wall at {place(z[gaps.argmin()])} "
            "without meeting it; the gap is solved as drawn, so close it if it is not meant",
            GeometryNotice,
        )


def _is_line(stroke: _Stroke) -> bool:
    """Return whether a stroke is a slit or a contact, which stays between equal materials."""
    return stroke.sign == 0


def _zones(
    graph: PlanarGraph,
    sources: Sequence[Sequence[Source]],
    strokes: Sequence[_Stroke],
    unbounded: Sequence[bool],
    framed: bool,
    domain: Domain,
) -> Array:
    """Return the zone of each cell, or -1 outside the domain."""
    crossed = []
    for own in sources:
        curves: set[Hashable] = set()
        for stroke in (strokes[source.arc] for source in own):
            if abs(stroke.sign) == 1:
                curves ^= {(stroke.shape, stroke.origin.curve, stroke.origin.shift, stroke.sign)}
        crossed.append(frozenset(curves))
    zones = []
    around = {shape: 1 for shape, endless in enumerate(unbounded) if endless}
    for held in graph.enclosing(crossed):
        winding = dict(around)
        for shape, _, _, sign in map(tuple, held):  # type: ignore[arg-type, var-annotated]
            winding[shape] = winding.get(shape, 0) + sign
        inside = winding.get(0, 0) > 0 and (not framed or _FRAME in winding)
        zones.append(max(shape for shape, count in winding.items() if count > 0) if inside else -1)
    found = np.array(zones)
    if any(abs(stroke.sign) == 2 for stroke in strokes):
        found[_beyond_walls(graph, sources, strokes)] = -1
    return found


def _beyond_walls(
    graph: PlanarGraph, sources: Sequence[Sequence[Source]], strokes: Sequence[_Stroke]
) -> list[int]:
    """Return the cells under a floor or over a ceiling, by spreading out from those walls."""
    found, stops = set(), set()
    for edge, own in enumerate(sources):
        for source in own:
            stroke = strokes[source.arc]
            if abs(stroke.sign) == 2:
                found.add(
                    int(graph.cell[2 * edge + ((source.first < source.last) == (stroke.sign > 0))])
                )
            if abs(stroke.sign) == 2 or stroke.shape == _FRAME:
                stops.add(edge)
    pairs = [
        pair for edge, pair in enumerate(graph.cell.reshape(-1, 2).tolist()) if edge not in stops
    ]
    while more := {cell for pair in pairs if not found.isdisjoint(pair) for cell in pair} - found:
        found |= more
    return list(found)


def _links(
    graph: PlanarGraph,
    region: Array,
    sources: Sequence[Sequence[Source]],
    strokes: Sequence[_Stroke],
    materials: int,
    cell: Cell | None,
) -> tuple[list[Link], Array, Array]:
    links = []
    inner = []
    is_slit = []
    frame = dict[int, list[int]]()
    inside = (region[graph.cell] >= 0).tolist()
    for edge, own in enumerate(sources):
        sides = tuple(side for side in (2 * edge, 2 * edge + 1) if inside[side])
        walls = [s for s in own if strokes[s.arc].shape == 0]
        slits = [s for s in walls if _is_line(strokes[s.arc])]
        source = (slits or walls or own)[0]
        stroke, origin = strokes[source.arc], None
        inner.append(2 * edge + ((source.first < source.last) != (stroke.orientation > 0)))
        is_slit.append(_is_line(stroke) and not isinstance(stroke.arc, Loop))
        if any(strokes[s.arc].shape == _AXIS for s in own):
            continue
        if slits or (walls and len(sides) == 1):
            first, last = stroke.origin.first, stroke.origin.last
            ends = (first + (last - first) * u for u in (source.first, source.last))
            first, last = ends
            origin = stroke.origin._replace(first=first, last=last)
        elif len(sides) == 1:
            frame.setdefault(
                next(strokes[s.arc] for s in own if strokes[s.arc].shape == _FRAME).origin.edge, []
            ).append(sides[0])
            continue
        lines = sorted(k for s in own if (k := strokes[s.arc].shape - materials - 1) >= 0)
        links.append(Link(sides, origin, max(lines, default=-1), lines=tuple(lines)))
    if cell:
        links += _across_frame(graph, frame, cell)
    return links, np.array(inner), np.array(is_slit)


def _across_frame(graph: PlanarGraph, frame: dict[int, list[int]], cell: Cell) -> list[Link]:
    """Return the twins on opposite edges of the frame, which runs bottom, right, top, left."""
    links = []

    def middle(side: int) -> complex:
        return complex(graph.arcs.start[side // 2] + graph.arcs.end[side // 2]) / 2

    for first, second, shift in (3, 1, cell.a), (0, 2, cell.b):
        if first == 0 and cell.is_strip:
            for number, lid in (0, BOTTOM_LID), (2, TOP_LID):
                links += [Link((side,), Origin(lid, 0, 0.0, 1.0)) for side in frame.get(number, [])]
            continue
        here, there = (
            sorted(frame.get(k, []), key=lambda side: (middle(side) / shift).imag)
            for k in (first, second)
        )
        if len(here) != len(there):
            raise GeometryError(
                "the curves do not repeat exactly across a period; move them onto it"
            )
        links += [Link(pair, shift=shift) for pair in zip(here, there)]
    return links
