"""The exact strokes of each kind of DXF entity, placed by a matrix and seen from above."""

from collections.abc import Iterable, Iterator
from itertools import pairwise
from math import factorial
from typing import Any

import numpy as np
import shapely

from ...fitting.segments import Segment, circular, elliptic, rational
from ...support.errors import GeometryError
from ...support.inputs import Array, as_pairs
from .strokes import Frame, Stroke

FILLS = {"HATCH", "MPOLYGON", "SOLID", "TRACE"}
_WHOLE = 1e-6  # radians: an arc that lacks no more than this is closed
_FITTED, _CONTROL = 8, 16  # flags of the vertices of a spline-fit polyline
_TEXT_BOX = 8  # a flag of a hatch's path
_MOST_DEGREE = 25


def strokes_of(entity: Any, matrix: Any) -> list[Stroke] | None:
    """Return an entity's strokes, or None if it is of a kind that bounds nothing."""
    kind, given = entity.dxftype(), entity.dxf
    if kind == "LINE":
        return [Stroke([Segment(*_seen([given.start, given.end], matrix).tolist())])]
    if kind == "SPLINE":
        return [_spline(entity, matrix)]
    if kind == "ELLIPSE":
        axes = _frame(matrix, given.center, given.major_axis, entity.minor_axis)
        return [_arc(axes, given.start_param, given.end_param, True)]
    if kind == "POLYLINE" and entity.is_3d_polyline:
        points = _seen([vertex.dxf.location for vertex in _shown(entity)], matrix)
        return [_bulged([(z.real, z.imag, 0) for z in points.tolist()], entity.is_closed)]
    if kind in ("CIRCLE", "ARC"):
        radius = abs(given.radius)
        centre = complex(given.center.x, given.center.y)
        ends = np.radians([given.start_angle, given.end_angle]) if kind == "ARC" else np.zeros(2)
        strokes = [_arc(Frame(centre, radius + 0j, 1j * radius), ends[0], ends[1], kind != "ARC")]
        height = given.center.z
    elif kind == "LWPOLYLINE":
        strokes = [_bulged(entity.get_points("xyb"), entity.closed)]
        height = given.elevation
    elif kind == "POLYLINE" and entity.is_2d_polyline:
        rows = [(*vertex.dxf.location.vec2, vertex.dxf.bulge) for vertex in _shown(entity)]
        strokes = [_bulged(rows, entity.is_closed)]
        height = given.elevation.z
    elif kind in ("SOLID", "TRACE"):
        strokes = [_bulged([(p.x, p.y, 0) for p in entity.vertices()], True)]
        height = given.vtx0.z
    elif kind in FILLS:
        strokes = list(_boundaries(entity))
        height = given.elevation.z
    else:
        return None
    own = entity.ocs()
    frame = _frame(matrix, own.to_wcs((0, 0, height)), own.ux, own.uy)
    return [stroke.placed(frame, None) for stroke in strokes]


def _planar(points: Iterable[Any]) -> Array:
    z = np.array([complex(point[0], point[1]) for point in points])
    if not np.isfinite(z).all():
        raise GeometryError("the drawing has NaN or infinite coordinates")
    return z


def _seen(points: Iterable[Any], matrix: Any) -> Array:
    return _planar(matrix.transform_vertices(points))


def _frame(matrix: Any, origin: Any, across: Any, up: Any) -> Frame:
    axes = _planar(matrix.transform_directions([across, up])).tolist()
    return Frame(_seen([origin], matrix).item(), *axes)


def _shown(polyline: Any) -> list[Any]:
    """Return the vertices that are drawn: the frame of a spline-fit polyline is not."""
    vertices = list(polyline.vertices)
    fitted = [vertex for vertex in vertices if vertex.dxf.flags & _FITTED]
    return [each for each in vertices if not each.dxf.flags & _CONTROL] if fitted else vertices


def _arc(axes: Frame, start: float, end: float, whole_if_equal: bool) -> Stroke:
    span = (end - start) % (2 * np.pi)
    if span > 2 * np.pi - _WHOLE or (span < _WHOLE and (whole_if_equal or abs(end - start) > 1)):
        return Stroke.of_ellipse(*axes)
    turn = complex(np.exp(1j * start))
    return Stroke([elliptic(axes.placed(turn), axes.turned(turn), axes.turned(1j * turn), span)])


def _bulged(rows: Iterable[Any], closed: bool) -> Stroke:
    """Return a polyline of rows x, y and bulge."""
    rows = list(rows)
    points = _planar(rows).tolist()
    ends = zip(points, points[1:] + points[: bool(closed)], rows)
    segments = [circular(a, b, 4 * float(np.arctan(row[2]))) for a, b, row in ends if a != b]
    return Stroke(segments, bool(closed))


def _boundaries(hatch: Any) -> Iterator[Stroke]:
    """Yield the loops that bound what is filled. The box that it leaves round a text is none."""
    paths = [path for path in hatch.paths if not path.path_type_flags & _TEXT_BOX]
    loops = [
        _bulged(path.vertices, True) if hasattr(path, "vertices") else _loop_of(path.edges)
        for path in paths
    ]
    loops = [loop for loop in loops if loop.segments]
    style = hatch.dxf.get("hatch_style", 0) if hatch.dxftype() == "HATCH" else 0
    if style and loops[1:]:  # 1 stops at the first islands, and 2 fills through them all
        rings = [np.concatenate([s.flattened(np.inf)[0] for s in loop.segments]) for loop in loops]
        shapes = [
            shapely.make_valid(shapely.Polygon(as_pairs(np.tile(z, 1 + 2 * (z.size < 3)))))
            for z in rings
        ]
        depths = [
            sum(other.area > own.area and (own - other).area < 1e-3 * own.area for other in shapes)
            for own in shapes
        ]
        loops = [loop for loop, depth in zip(loops, depths) if depth <= 2 - style]
    yield from loops


def _loop_of(edges: Iterable[Any]) -> Stroke:
    """Return the edges of a path as one loop. Each may be stored either way round."""
    strokes = [own for edge in edges if (own := _hatch_edge(edge)).segments]
    if len(strokes) < 2:
        return strokes[0]._replace(closed=True) if strokes else Stroke([])
    runs = [stroke.segments for stroke in strokes]

    def gap(z: complex, run: list[Segment]) -> float:
        return min(abs(z - run[0].start), abs(z - run[-1].end))

    first = runs.pop(0)
    is_backwards = gap(first[0].start, runs[0]) < gap(first[-1].end, runs[0]) and runs[1:]
    found = [s.part(1, 0) for s in first[::-1]] if is_backwards else list(first)
    while runs:
        end = found[-1].end
        run = runs.pop(
            0 if gap(end, runs[0]) == 0 else int(np.argmin([gap(end, own) for own in runs]))
        )
        if abs(end - run[-1].end) < abs(end - run[0].start):
            run = [segment.part(1, 0) for segment in run[::-1]]
        if abs(end - run[0].start) > _WHOLE * run[0].size:
            found.append(Segment(end, run[0].start))
        found += run
    return Stroke(found, True)


def _hatch_edge(edge: Any) -> Stroke:
    if hasattr(edge, "knot_values"):
        tool = edge.construction_tool()
        return Stroke(_nurbs(tool, _planar(tool.control_points)))
    if not hasattr(edge, "center"):
        start, end = complex(*edge.start), complex(*edge.end)
        return Stroke([Segment(start, end)] * (start != end))
    is_round = hasattr(edge, "radius")
    major = edge.radius + 0j if is_round else complex(*edge.major_axis)
    axes = Frame(complex(*edge.center), major, 1j * major * getattr(edge, "ratio", 1))
    angles = np.radians([edge.start_angle, edge.end_angle])
    first, last = angles if is_round else (edge.start_param, edge.end_param)
    return _arc(axes, first, last, True)


def _spline(entity: Any, matrix: Any) -> Stroke:
    from scipy.interpolate import CubicSpline

    if entity.closed and not len(entity.control_points):
        fit = np.array(entity.fit_points, float)
        fit = fit[np.any(fit != np.roll(fit, -1, axis=0), axis=1)]
        if len(fit) < 3:
            return Stroke([])
        fit = np.vstack([fit, fit[:1]])
        z = _seen(fit.tolist(), matrix)
        along = np.append(0, np.cumsum(np.linalg.norm(np.diff(fit, axis=0), axis=1)))
        powers = CubicSpline(along, z - z[0], bc_type="periodic").c[::-1]
        powers = powers * np.diff(along) ** np.arange(4)[:, None] * [[0], [1], [1], [1]]
        spans = zip(pairwise(z.tolist()), powers.T)
        return Stroke([s for ends, top in spans for s in rational(*ends, top, np.ones(1))], True)
    tool = entity.construction_tool()
    return Stroke(_nurbs(tool, _seen(tool.control_points, matrix)), entity.closed)


def _nurbs(tool: Any, controls: Array) -> list[Segment]:
    """Return a segment for each span between knots."""
    from scipy.interpolate import BSpline

    degree, knots = tool.degree, np.array(tool.knots())
    weights = np.array(tool.weights() or np.ones(controls.size))
    if degree > _MOST_DEGREE or not np.all(weights > 0):
        raise GeometryError(f"a spline needs positive weights, and a degree up to {_MOST_DEGREE}")
    offsets = (controls - controls[0]) * weights
    curve = BSpline(knots, np.column_stack([offsets.real, offsets.imag, weights]), degree)
    breaks = np.unique(knots[degree : controls.size + 1])
    steps = np.diff(breaks)[:, None]
    taylor = np.array([curve(breaks[:-1], k) * steps**k / factorial(k) for k in range(degree + 1)])
    tops, bottoms = taylor[..., :2] @ [1, 1j], taylor[..., 2]
    bottoms = bottoms if np.ptp(weights) else bottoms[:1]
    starts, ends = tops[0] / bottoms[0], tops.sum(axis=0) / bottoms.sum(axis=0)
    tops[: len(bottoms)] -= starts * bottoms
    tops[0] = 0
    spans = zip((starts + controls[0]).tolist(), (ends + controls[0]).tolist(), tops.T, bottoms.T)
    return [segment for span in spans for segment in rational(*span)]
