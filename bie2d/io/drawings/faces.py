"""The faces that a drawing's lines enclose, as the named regions of a domain."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import shapely

from ...fitting.outline import Outline
from ...geometry.curve import Slit
from ...geometry.domain import Domain
from ...geometry.drawn import domain_of_cells
from ...graph.noding import noded
from ...graph.planar import PlanarGraph
from ...mesh.arcs import Arc
from ...paths.edge import Edge
from ...support.errors import GeometryError, GeometryNotice, place, warn
from ...support.groups import grouped
from ...support.inputs import Array, as_pairs, as_points
from ...support.limits import MAX_FACE_LINES
from .strokes import Fill, Sketch, Stroke

_SAME = 1e-7  # of the drawing's size: lines this near to each other meet, without a notice
_GAP = 1e-3  # of it: a loose end this near to a line is joined to that line
_STRETCH = 0.1  # of its own length: the most by which a line is stretched for that
_RETRACED = 2e-3  # of a hatch's size: its boundary repeats a line that is this near
_CHORDS = 256  # on a curved edge, to tell which fill holds a face


class _Line(NamedTuple):
    arc: Arc
    name: str | None
    rank: float  # fills from this number on were painted later
    blank: bool = False  # it only bounds a fill of the paper's colour
    is_open: bool = False  # it is no part of a closed outline


def domain_of_faces(sketch: Sketch) -> Domain:
    """Return the domain of all faces, with gaps closed and loose ends trimmed."""
    lines = [own for stroke, rank in sketch.lines for own in _lines_of(stroke, rank)]
    lines += _borders(sketch.fills, lines)
    if not lines:
        found = ", ".join(f"{what} ({count})" for what, count in sketch.skipped.items() if count)
        raise GeometryError(f"the drawing has no lines; it has: {found or 'nothing'}")
    sketch.spend("lines between regions", len(lines), MAX_FACE_LINES)
    z = np.concatenate([_flat(line.arc) for line in lines])
    size = float(np.hypot(np.ptp(z.real), np.ptp(z.imag)))
    lines, moved = _cut(lines, _SAME * size), 0.0
    if any(fill.covers for fill in sketch.fills):
        lines = _showing(lines, sketch.fills)
    for _ in range(2):
        lines, widest = _joined(lines, size)
        moved = max(moved, widest)
        if not widest:
            break
    graph = PlanarGraph([line.arc for line in lines])
    bounding = (graph.cell[::2] != graph.cell[1::2]).tolist()
    loose = [k for k, bounds in enumerate(bounding) if not bounds]
    cuts = [lines[k] for k in loose if sketch.wants_slits and graph.cell[2 * k]]
    sketch.skipped["loose ends, which bound no region"] += len(loose) - len(cuts)
    lines = [line for line, bounds in zip(lines, bounding) if bounds]
    if not lines:
        raise GeometryError(
            f"the lines enclose nothing; close any gap that is wider than {_GAP * size:.2g}"
        )
    graph = PlanarGraph([line.arc for line in lines]) if loose else graph
    slits = [Slit(replace(c.arc, name=c.name)) for c in cuts if isinstance(c.arc, Edge)]
    names = _cell_names(graph, sketch)
    return domain_of_cells(graph, [line.name for line in lines], names, slits, moved)


def _lines_of(stroke: Stroke, rank: float, blank: bool = False) -> list[_Line]:
    if stroke.ellipse:
        loop = Outline.of_ellipse(*stroke.ellipse).exact if stroke.ellipse.determinant else None
        return [_Line(loop, stroke.segments[0].name, rank, blank)] if loop else []
    segments = list(stroke.segments)
    if stroke.closed:
        segments.append(
            segments[-1]._replace(start=segments[-1].end, end=segments[0].start, shape=None)
        )
    least = 1e-9 * max(segment.size for segment in segments)
    return [
        _Line(s.edge(), s.name, rank, blank, not stroke.closed) for s in segments if s.size > least
    ]


def _flat(arc: Arc) -> Array:
    if not isinstance(arc, Edge):
        z = arc.sample(max(2 * _CHORDS, 4 * arc.size))
        return np.append(z, z[0])
    inner = np.zeros(0) if arc.is_straight else arc.at(np.arange(1, _CHORDS) / _CHORDS)
    return np.concatenate([[arc.start], inner, [arc.end]])


def _strings(lines: Sequence[_Line]) -> Array:
    return np.array([shapely.linestrings(as_pairs(_flat(line.arc))) for line in lines], object)


def _borders(fills: Sequence[Fill], lines: Sequence[_Line]) -> list[_Line]:
    """Return the fills' boundaries, but for those of hatches where they follow a drawn line."""
    found, tree = [], shapely.STRtree(_strings(lines))
    for rank, fill in enumerate(fills):
        own = [line for stroke in fill.border for line in _lines_of(stroke, rank + 1, fill.blank)]
        for line, string in zip(own, _strings(own)):
            if not fill.covers and lines:
                probes = shapely.line_interpolate_point(
                    string, np.linspace(0, 1, 9), normalized=True
                )
                near = tree.query(probes, "dwithin", _RETRACED * np.sqrt(fill.shape.area))[0]
                if np.unique(near).size == probes.size:
                    continue
            found.append(line)
    return found


def _cut(lines: Sequence[_Line], touching: float) -> list[_Line]:
    """Return lines that meet at their ends only.

    Of those that coincide, the name is that of an open line, which marks a part of an outline; of
    the layer with the least length among several; and else of the first.
    """
    cut = noded([line.arc for line in lines], touching)
    found, lengths = [], Counter[str | None]()
    for line in lines:
        lengths[line.name] += line.arc.length  # type: ignore[assignment]
    for arc, sources in zip(cut.edges, cut.sources):
        own = [lines[source.arc] for source in sources]
        first = min(own, key=lambda o: (o.name is None, lengths[o.name] if o.is_open else np.inf))
        rank, blank = max(line.rank for line in own), all(line.blank for line in own)
        found.append(_Line(arc, first.name, rank, blank, first.is_open))
    return found


def _polygons(graph: PlanarGraph) -> tuple[Array, Array]:
    """Return each bounded cell as a polygon, and a point inside it."""
    flat = [_flat(edge) for edge in graph.edges]
    rings = grouped(graph.ring_cell.tolist())
    polygons = []
    for cell in range(1, graph.cell_count):
        each = [
            np.concatenate([flat[side // 2][:: 1 - 2 * (side % 2)] for side in graph.rings[ring]])
            for ring in sorted(rings[cell], key=lambda ring: -graph.ring_area[ring])
        ]
        shell, *holes = (as_pairs(np.append(z, z[:1])) for z in each)
        polygons.append(shapely.Polygon(shell, [hole for hole in holes if len(hole) > 3]))
    return np.array(polygons, object), shapely.point_on_surface(np.array(polygons, object))


def _topmost(fills: Sequence[Fill], inside: Array) -> Array:
    """Return the last fill that holds each point, or -1. Of hatches, the smallest is the last."""
    shapes = np.array([fill.shape for fill in fills], object)
    covers = np.array([fill.covers for fill in fills], bool)
    order = np.argsort(
        np.where(covers, np.arange(len(fills)), -shapely.area(shapes)), kind="stable"
    )
    holder, held = shapely.STRtree(inside).query(shapes[order], "intersects")
    top = np.full(inside.size, -1)
    np.maximum.at(top, held, holder)
    return np.append(order, -1)[top]


def _showing(lines: list[_Line], fills: Sequence[Fill]) -> list[_Line]:
    """Return the lines that no later fill hides."""
    graph = PlanarGraph([line.arc for line in lines])
    top = np.append(-1, _topmost(fills, _polygons(graph)[1]))[graph.cell].reshape(-1, 2)
    bare = np.array([fill.blank for fill in fills] + [True])[top].all(axis=1)
    return [
        line
        for line, (left, right), unpainted in zip(lines, top.tolist(), bare.tolist())
        if not (left == right >= line.rank and fills[left].covers)
        and not (line.blank and unpainted)
    ]


def _joined(lines: list[_Line], size: float) -> tuple[list[_Line], float]:
    """Return the lines with their loose ends on the lines near them, and the widest such gap."""
    from ...mesh.arcs import chords_of, packed
    from ...mesh.nearest import Search

    ends = [(a.start, a.end) if isinstance(a, Edge) else () for a, *_ in lines]
    at = grouped([z for pair in ends for z in pair or (np.nan, np.nan)])
    loose = [divmod(own[0], 2) for z, own in at.items() if len(own) == 1 and z == z]
    if not loose:
        return lines, 0.0
    lines, strings, gaps, taken = list(lines), _strings(lines), [], set[complex]()
    tree = shapely.STRtree(strings)
    for k, end in loose:
        z = ends[k][end]
        other = ends[k][1 - end]
        arc = lines[k].arc
        reach = min(_GAP * size, _STRETCH * strings[k].length)
        point = shapely.Point(z.real, z.imag)
        near = [j for j in tree.query(point, "dwithin", reach).tolist() if j != k]
        near = [j for j in near if other not in ends[j] or not getattr(arc, "is_straight", False)]
        corners = [w for j in [k, *near] for w in ends[j] if 0 < abs(w - z) <= reach]
        if z in taken or not (near or corners) or not isinstance(arc, Edge):
            continue
        goal = min(corners, key=lambda w: abs(w - z), default=None)
        target = min(near, key=lambda j: float(shapely.distance(strings[j], point)), default=k)
        if goal is None or abs(goal - z) > 3 * strings[target].distance(
            point
        ) + 1e-2 * reach > 0 < len(near):
            table = packed([lines[target].arc])
            foot = Search(table, chords_of([lines[target].arc], table)).feet(np.array([z]))
            goal = z - complex(foot.away[0])
        taken.add(goal)
        gaps.append((abs(goal - z), z))
        lines[k] = lines[k]._replace(
            arc=replace(arc, end=goal) if end else replace(arc, start=goal)
        )
    if not gaps:
        return lines, 0.0
    widest, where = max(gaps, key=lambda gap: gap[0])
    warn(
        f"closed {len(gaps)} gap{'s' * (len(gaps) > 1)} between lines, which changes what is "
        f"connected to what; the widest is {widest:.2g}, at {place(where)}",
        GeometryNotice,
    )
    return _cut(lines, _SAME * size), widest


def _cell_names(graph: PlanarGraph, sketch: Sketch) -> dict[int, str | None]:
    """Name each cell by a text in it, or else by its fill, or else by its own closed outline."""
    polygons, inside = _polygons(graph)
    top = _topmost(sketch.fills, inside).tolist()
    names = [sketch.fills[k].name if k >= 0 and not sketch.fills[k].blank else None for k in top]
    tree = shapely.STRtree(inside)
    whole = shapely.area(shapely.polygons(shapely.get_exterior_ring(polygons)))
    is_void = np.zeros(len(top), bool)
    is_void[tree.query(np.array(sketch.holes, object), "intersects")[1]] = True
    is_void = (is_void | sketch.fills_only) & (np.array(top) < 0)
    outlined = []
    for stroke, _ in sketch.lines:
        name = stroke.segments[0].name
        if name is not None and stroke.closed and (outline := sketch.enclosed(stroke)):
            for k in tree.query(outline.polygon, "intersects").tolist():
                if top[k] < 0 and abs(whole[k] - outline.polygon.area) < 1e-3 * whole[k]:
                    names[k] = name
                    outlined.append(k)
    islands = _islands(graph, names, outlined)
    for k in islands:
        names[k] = None
    if sketch.labels:
        cells = graph.cells_at(as_points([z for z, _ in sketch.labels])).tolist()
        for cell, (_, text) in reversed(list(zip(cells, sketch.labels))):
            if cell:
                names[cell - 1], is_void[cell - 1] = text, False
    if unnamed := [k for k in islands if names[k] is None and not is_void[k]]:
        warn(
            f"the outline about {place(complex(*inside[unnamed[0]].coords[0]))} lies within one of "
            "its own layer, so its face has no name; if it is a hole, use domain.without(point)",
            GeometryNotice,
        )
    return {k + 1: name for k, name in enumerate(names) if not is_void[k]}


def _islands(graph: PlanarGraph, names: list[str | None], outlined: list[int]) -> list[int]:
    """Return the faces that only their outline names, as it does the face all round them."""
    rings, found = grouped(graph.ring_cell.tolist()), list[int]()
    outer = {k: max(rings[k + 1], key=lambda ring: graph.ring_area[ring]) for k in outlined}
    for k in sorted(outer, key=lambda k: -graph.ring_area[outer[k]]):
        beyond = np.array(graph.rings[outer[k]]) ^ 1
        around = int(graph.cell[beyond[0]]) - 1
        is_enclosed = (
            np.ptp(graph.cell[beyond]) == 0 and graph.ring_area[graph.ring_of[beyond[0]]] < 0
        )
        if is_enclosed and around >= 0 and around not in found and names[around] == names[k]:
            found.append(k)
    return found
