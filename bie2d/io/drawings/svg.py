"""Outlines from SVG, through svgelements: in viewBox units, with y negated."""

import io
import re
from typing import Any
from xml.etree import ElementTree

import numpy as np

from ...fitting.outline import Outline, report_skipped
from ...support.errors import GeometryError
from ...support.inputs import Array
from ...support.limits import MAX_DRAWING_ITEMS, MAX_NESTING
from .strokes import Sketch, extra

_NEVER_DRAWN = {"clipPath", "mask", "marker", "pattern", "metadata", "foreignObject"}
_NOT_SHAPES = {"text": "text", "image": "images"}


def outlines_of_svg(text: str, smoothing: float | None) -> list[Outline]:
    """Return the visible closed shapes. A filled path is closed, as it looks."""
    svg, sketch = extra("svgelements", "SVG"), Sketch(smoothing)
    document = _prepared(text, sketch)

    def shapes(**options: Any) -> list[Any]:
        drawing = svg.SVG.parse(io.StringIO(document), reify=False, on_error="raise", **options)
        return [item for item in drawing.elements() if isinstance(item, svg.Shape)]

    try:
        shown = shapes()
        visible = [shape for shape in shown if not _hidden(shape)]
        painted = [s for s in visible if _filled(s) or s.stroke.value is not None] or visible
        total = len(shapes(parse_display_none=True) if "display" in document else shown)
        sketch.skipped["hidden shapes"] += total - len(painted)
        for shape in painted:
            _trace(svg, shape, sketch)
    except GeometryError:
        raise
    except Exception as error:  # svgelements has no error class of its own
        raise GeometryError(f"the SVG has a malformed shape or attribute: {error!r}") from None
    outlines = sketch.outlines()
    report_skipped(sketch.skipped)
    return outlines


def _name(element: Any) -> str:
    return element.tag.rpartition("}")[2]


def _prepared(text: str, sketch: Sketch) -> str:
    """Return the document within the limits, with one user unit for each unit of its viewBox."""
    if text.count("<") > 2 * MAX_DRAWING_ITEMS:
        raise _too_large()
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*\?>", "", text))
    except ElementTree.ParseError as error:
        raise GeometryError(f"this is not valid SVG: {error}") from None
    if _name(root) != "svg":
        raise GeometryError(f"this is XML but not SVG: its root is {_name(root)[:40]!r}")
    _require_limits(root)
    for element in list(root.iter()):
        element.tag = _name(element)
    styles = list(root.iter("style"))  # they apply to the whole document, wherever they stand
    for element in list(root.iter()):
        for child in list(element):
            if child.tag in _NOT_SHAPES:
                sketch.skipped[_NOT_SHAPES[child.tag]] += 1
            if child.tag in {*_NEVER_DRAWN, *_NOT_SHAPES, "style"}:
                element.remove(child)
            elif child.tag == "symbol":
                element.remove(child)
                ElementTree.SubElement(root, "defs").append(child)
        if element.tag == "g" and _transparent(element.attrib):
            element.set("style", "display:none")
    root[:0] = styles
    box = re.split(r"[\s,]+", root.get("viewBox", "").strip())
    if len(box) == 4:
        root.attrib.update(
            viewBox=f"0 0 {box[2]} {box[3]}", width=box[2], height=box[3], x="0", y="0"
        )
    return ElementTree.tostring(root, encoding="unicode")


def _too_large() -> GeometryError:
    return GeometryError(f"the drawing has more elements than the limit, {MAX_DRAWING_ITEMS:,}")


def _require_limits(root: Any) -> None:
    """Walk the document as it is drawn, through its <use> references."""
    by_id = {f"#{element.get('id')}": element for element in root.iter() if element.get("id")}
    pending, seen = [(root, 0)], 0
    while pending:
        element, depth = pending.pop()
        seen += 1
        if depth > MAX_NESTING:
            raise GeometryError(f"elements are nested more than the limit of {MAX_NESTING} deep")
        if seen > MAX_DRAWING_ITEMS:
            raise _too_large()
        links = [link for key, link in element.items() if key.endswith("href") and link in by_id]
        used = [by_id[link] for link in links if _name(element) == "use"]
        pending += [(child, depth + 1) for child in [*element, *used]]


def _transparent(values: dict[str, Any]) -> bool:
    declared = f"opacity:{values.get('opacity')};{values.get('style')}"
    return re.search(r"(?<![-\w])opacity\s*:\s*(0+\.?0*|\.0+)%?\s*(;|$)", declared) is not None


def _hidden(shape: Any) -> bool:
    return shape.values.get("visibility") in ("hidden", "collapse") or _transparent(shape.values)


def _filled(shape: Any) -> bool:
    return shape.values.get("fill", "black").strip().lower() not in ("none", "transparent")


def _trace(svg: Any, shape: Any, sketch: Sketch) -> None:
    """Flatten in the shape's own coordinates, then transform: that is exact under skew."""
    m = shape.transform
    across, down, origin = complex(m.a, -m.b), complex(m.c, -m.d), complex(m.e, -m.f)

    def placed(pairs: Any) -> Array:
        x, y = np.array(
            [tuple(pair) for pair in pairs] if isinstance(pairs, list) else pairs, float
        ).T
        return origin + x * across + y * down

    if isinstance(shape, svg.Circle | svg.Ellipse):
        sketch.add_ellipse(placed([(shape.cx, shape.cy)])[0], shape.rx * across, shape.ry * down)
        return
    runs: list[list[Any]] = []
    for segment in shape.segments(transformed=False):
        if isinstance(segment, svg.Move) or not runs or isinstance(runs[-1][-1], svg.Close):
            runs.append([])
        runs[-1].append(segment)
    for run in runs:
        drawn = [segment for segment in run if not isinstance(segment, svg.Move)]
        pieces = []
        for segment in drawn:
            ends = placed([segment.start, segment.end])
            if isinstance(segment, svg.Linear) or (
                isinstance(segment, svg.Arc) and not segment.sweep
            ):
                pieces.append((ends, 0.0))
            else:
                z, sag = sketch.flattened(lambda t, segment=segment: placed(segment.npoint(t)))  # type: ignore[misc]
                z[[0, -1]] = ends
                pieces.append((z, sag))
        if pieces:
            straight = len(drawn) == 1 and isinstance(drawn[0], svg.Linear)
            sketch.add(pieces, isinstance(run[-1], svg.Close) or (_filled(shape) and not straight))
