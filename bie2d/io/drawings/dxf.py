"""Outlines from the model space of a DXF drawing, through ezdxf, seen from above."""

import io
import logging
from collections.abc import Iterable, Iterator
from itertools import islice, pairwise
from typing import Any

import numpy as np

from ...fitting.outline import Outline, report_skipped
from ...support.errors import GeometryError
from ...support.inputs import Array
from ...support.limits import MAX_DRAWING_ITEMS, MAX_NESTING
from ..files import decode
from .strokes import Sketch, extra

BINARY_MARK = b"AutoCAD Binary DXF"


def outlines_of_dxf(data: bytes, smoothing: float | None) -> list[Outline]:
    """Return the visible closed curves, and the loops that open pieces form."""
    ezdxf, sketch = extra("ezdxf", "DXF"), Sketch(smoothing)
    logging.getLogger("ezdxf").addHandler(logging.NullHandler())
    try:
        if data.startswith(BINARY_MARK):
            document = ezdxf.document.Drawing.load(ezdxf.lldxf.tagger.binary_tags_loader(data))
        else:
            lines = [line.rstrip() for line in decode(data).strip().split("\n")]
            document = ezdxf.read(io.StringIO("\n".join(lines) + "\n"))
        hidden = {
            layer.dxf.name.lower()
            for layer in document.layers
            if layer.is_off() or layer.is_frozen()
        }
        entities = _expanded(document.modelspace(), hidden, sketch, 0)
        for entity in islice(entities, MAX_DRAWING_ITEMS):
            _trace(entity, sketch)
        if next(entities, None) is not None:
            raise GeometryError(
                f"the drawing has more entities than the limit, {MAX_DRAWING_ITEMS:,}"
            )
    except GeometryError:
        raise
    except Exception as error:  # ezdxf lets built-in errors through on damaged files
        raise GeometryError(f"this is not a readable DXF file: {error!r}") from None
    outlines = sketch.outlines()
    report_skipped(sketch.skipped)
    return outlines


def _expanded(
    entities: Iterable[Any], hidden: set[str], sketch: Sketch, depth: int
) -> Iterator[Any]:
    """Yield every entity, block references before their contents; False for a hidden one."""
    if depth > MAX_NESTING:
        raise GeometryError(f"blocks are nested more than the limit of {MAX_NESTING} deep")
    for entity in entities:
        if entity.dxf.get("invisible", 0) or entity.dxf.get("layer", "0").lower() in hidden:
            sketch.skipped["hidden entities"] += 1
            yield False
        elif entity.dxftype() == "INSERT":
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                yield False
                yield from _expanded(copy.virtual_entities(), hidden, sketch, depth + 1)
        else:
            yield entity


def _planar(points: Iterable[Any]) -> Array:
    return np.array([complex(point[0], point[1]) for point in points])


def _trace(entity: Any, sketch: Sketch) -> None:
    kind = entity and entity.dxftype()
    if kind in ("LINE", "SPLINE"):
        sketch.add([_flattened(entity, sketch)], closed=kind == "SPLINE" and entity.closed)
    elif kind in ("CIRCLE", "ARC", "ELLIPSE"):
        *axes, _, span = _arc(entity)
        if span > 2 * np.pi - 1e-6:
            sketch.add_ellipse(*axes)
        else:
            sketch.add([_flattened(entity, sketch)], closed=False)
    elif kind == "LWPOLYLINE" or (
        kind == "POLYLINE" and (entity.is_2d_polyline or entity.is_3d_polyline)
    ):
        pieces = [_flattened(part, sketch) for part in entity.virtual_entities()]
        if pieces:
            first = entity.vertices_in_wcs() if kind == "LWPOLYLINE" else entity.points_in_wcs()
            sketch.add(_end_to_end(pieces, _planar(first)[0]), entity.is_closed)
    elif kind:
        sketch.skipped[f"{kind[:40]} entities"] += 1


def _arc(entity: Any) -> tuple[complex, complex, complex, float, float]:
    """Return an arc's centre, two conjugate radii, first parameter and span."""
    attributes = entity.dxf
    if entity.dxftype() == "ELLIPSE":
        axes = _planar([attributes.center, attributes.major_axis, entity.minor_axis])
        start, end = attributes.start_param, attributes.end_param
    else:
        frame, radius = entity.ocs(), abs(attributes.radius)
        axes = _planar([frame.to_wcs(attributes.center), frame.ux * radius, frame.uy * radius])
        is_arc = entity.dxftype() == "ARC"
        start, end = (
            np.radians([attributes.start_angle, attributes.end_angle]) if is_arc else (0, 0)
        )
    span = (end - start) % (2 * np.pi)
    whole = span < 1e-6 and (abs(end - start) > 1 or entity.dxftype() != "ARC")
    return axes[0], axes[1], axes[2], start, 2 * np.pi if whole else span


def _flattened(entity: Any, sketch: Sketch) -> tuple[Array, float]:
    if entity.dxftype() == "LINE":
        return _planar([entity.dxf.start, entity.dxf.end]), 0.0
    if entity.dxftype() == "SPLINE":
        spline = entity.construction_tool()
        low, high = spline.knots()[spline.degree], spline.knots()[spline.count]
        breaks = np.unique(np.clip(spline.knots(), low, high))

        def between(a: float, b: float) -> tuple[Array, float]:
            return sketch.flattened(
                lambda t: _planar(spline.points(np.minimum(a + (b - a) * t, b)))
            )

        pieces = [between(a, b) for a, b in pairwise(breaks)]
        return np.concatenate([z for z, _ in pieces]), max(sag for _, sag in pieces)
    centre, first, second, start, span = _arc(entity)
    return sketch.flattened(
        lambda t: centre + first * np.cos(start + span * t) + second * np.sin(start + span * t)
    )


def _end_to_end(pieces: list[tuple[Array, float]], start: complex) -> list[tuple[Array, float]]:
    """Turn the pieces of a polyline so that each follows the last: arcs all run anticlockwise."""
    turned = []
    for z, sag in pieces:
        z = z if abs(z[0] - start) <= abs(z[-1] - start) else z[::-1]
        turned.append((z, sag))
        start = z[-1]
    return turned
