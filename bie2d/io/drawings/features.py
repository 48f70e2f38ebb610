"""Outlines from WKT and GeoJSON, through Shapely."""

import json
import re
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import shapely
import shapely.geometry

from ...fitting.outline import Outline, outlines_of_shapely, report_skipped, simple_parts
from ...fitting.segments import Segment
from ...support.errors import GeometryError
from ...support.inputs import Array, as_points
from ...support.limits import MAX_NESTING, MAX_TABLE_LINES
from .curved_wkt import CURVED, draw_curved
from .strokes import Fill, Sketch, Stroke

_TYPES = rf"({CURVED}|GEOMETRYCOLLECTION|LINEARRING|(MULTI)?(POLYGON|LINESTRING|POINT))"
WKT_START = re.compile(
    rf"\b{_TYPES}\s*(ZM|Z|M)?\s*\((?=\s*([-+.0-9(]|{_TYPES}|(EMPTY|NAN|INF|NULL)\b))",
    re.IGNORECASE,
)
_JSON_STRING = re.compile(r'"[^"\\]*(?:\\.[^"\\]*)*"')
_FAILURES = (
    shapely.errors.ShapelyError,
    ValueError,
    TypeError,
    LookupError,
    AttributeError,
    OverflowError,
)


def _depths(text: str, opening: bytes, closing: bytes) -> Array:
    """Return the depth of brackets after each character; refuse what parsers would choke on."""
    codes = np.frombuffer(text.encode("ascii", "replace"), np.uint8)
    steps = np.isin(codes, list(opening)).view(np.int8) - np.isin(codes, list(closing)).view(
        np.int8
    )
    depths = np.cumsum(steps, dtype=np.int32)
    if depths.max(initial=0) > MAX_NESTING:
        raise GeometryError(f"brackets are nested more than the limit of {MAX_NESTING} deep")
    if text.count(",") > 2 * MAX_TABLE_LINES:
        raise GeometryError(f"the file holds more than {2 * MAX_TABLE_LINES:,} values; thin it out")
    return depths


def outlines_of_wkt(text: str, sketch: Sketch) -> list[Outline]:
    """Return the rings of every geometry in the text."""
    text = re.sub(r"(?m)^[ \t]*(#|--).*", "", text)
    depths = _depths(text, b"(", b")")
    geometries = []
    position = 0
    curved = re.search(rf"\b({CURVED})\s*Z?M?\s*\(", text, re.IGNORECASE)
    while found := WKT_START.search(text, position):
        position, level = found.end(), depths[found.end() - 1]
        while (position := text.find(")", position) + 1) and depths[position - 1] >= level:
            continue
        position = position or len(text)
        own = text[found.start() : position]
        try:
            if re.search(r"\b(NAN|NULL|NONE|INF|INFINITY)\b", own, re.IGNORECASE):
                own = _without_heights(own)
            with np.errstate(all="ignore"):
                if curved:
                    draw_curved(own, sketch)
                else:
                    geometries.append(shapely.from_wkt(own))
        except GeometryError:
            raise
        except _FAILURES as error:
            line = text.count("\n", 0, found.start()) + 1
            raise GeometryError(f"line {line}: this is not valid WKT: {error}") from None
    if not (geometries or curved):
        raise GeometryError("there is no WKT polygon or line string in the file")
    if not curved:
        return outlines_of_geometries(geometries, [None] * len(geometries), sketch)
    return sketch.outlines()


def outlines_of_geometries(
    geometries: list[shapely.Geometry], names: list[str | None], sketch: Sketch, drawn: bool = False
) -> list[Outline]:
    """Return the rings of the chosen geometries, and give their open lines to the sketch."""
    chosen = [(each, name) for each, name in zip(geometries, names) if sketch.choice(name)]
    named_lines = any(name and shapely.get_dimensions(each) == 1 for each, name in chosen)
    by_parts = sketch.by_faces or sketch.wants_slits or named_lines
    rings = []
    # Without lines to close them, a void among polygons is no face.
    sketch.fills_only = all(
        shapely.get_dimensions(part) == 2 for own, _ in chosen for part in simple_parts(own)
    )
    for geometry, name in chosen:
        for part in simple_parts(geometry) if by_parts else [geometry]:
            dimension = shapely.get_dimensions(part)
            if sketch.by_faces and dimension == 2:
                sketch.fills.append(Fill(name, shapely.make_valid(part), []))
                sketch.holes += [shapely.make_valid(shapely.Polygon(r)) for r in part.interiors]
                for ring in shapely.get_rings(part):
                    sketch.add(_stroke(ring, name))
            elif by_parts and dimension == 1 and (sketch.by_faces or not part.is_closed):
                sketch.add(_stroke(part, name))
            elif sketch.by_faces:
                sketch.labels += [(complex(part.x, part.y), name)] if name else []
            else:
                rings.append((part, name))
    sketch.close_pieces()
    if sketch.by_faces or (not rings and geometries):
        return sketch.outlines()
    sketch.skipped["open lines"] += len(sketch.open)
    found = outlines_of_shapely([g for g, _ in rings], [name for _, name in rings])
    return [replace(each, drawn=drawn or each.drawn) for each in found] + sketch.closed


def _stroke(line: shapely.Geometry, name: str | None) -> Stroke:
    z = as_points(shapely.get_coordinates(line)).tolist()
    return Stroke([Segment(a, b, None, name) for a, b in pairwise(z) if a != b], line.is_closed)


def _without_heights(text: str) -> str:
    """Return WKT with x and y alone, if those are numbers: a height may well be missing."""
    point = re.compile(r"(?<=[(,])\s*([-+.\w]+)\s+([-+.\w]+)[-+.\w\s]*(?=[,)])")
    for found in point.finditer(text):
        if re.search(r"NAN|NULL|NONE|INF", found[1] + found[2], re.IGNORECASE):
            raise _not_a_number(found[0].strip())
    return re.sub(r"(?i)\s(ZM|Z|M)\s*(?=\()", " ", point.sub(r"\1 \2", text))


def _not_a_number(point: str) -> GeometryError:
    return GeometryError(
        f"the point {point[:60]} has a null, NaN or infinite coordinate; give it one, or remove it"
    )


def outlines_of_geojson(text: str, sketch: Sketch) -> list[Outline]:
    """Return the rings of every geometry in one JSON document, or in a sequence of them."""
    _depths(_JSON_STRING.sub("", text), b"[{", b"]}")
    decoder, position = json.JSONDecoder(strict=False), 0
    found: list[Any] = []
    following = re.compile(r"[^\s\x1e]")
    while start := following.search(text, position):
        try:
            document, position = decoder.raw_decode(text, start.start())
        except ValueError as error:
            raise GeometryError(f"this is not valid JSON: {error}") from None
        found += _geometries(document, None)
    report_skipped({"features without geometry": sum(g is None for g, _ in found)})
    try:
        with np.errstate(invalid="ignore"):
            shapes = [shapely.geometry.shape(_flat(g)) for g, _ in found if g]
            return outlines_of_geometries(
                shapes, [name for g, name in found if g], sketch, sketch.keeps_corners
            )
    except GeometryError:
        raise
    except _FAILURES as error:
        raise GeometryError(f"this is not a valid GeoJSON geometry: {error}") from None


def _geometries(item: Any, name: str | None) -> Iterator[tuple[Any, str | None]]:
    """Yield each geometry, with the id or else the name of its feature."""
    if isinstance(item, list):
        for member in item:
            yield from _geometries(member, name)
    elif item is None or (isinstance(item, dict) and "coordinates" in item):
        yield item, name
    elif isinstance(item, dict) and (keys := {"features", "geometries", "geometry"} & set(item)):
        about = item.get("properties") if isinstance(item.get("properties"), dict) else {}
        names = [item.get("id"), (about or {}).get("name")] if "geometry" in item else []
        name = next((each for each in names if each and isinstance(each, str)), name)
        yield from _geometries(item[min(keys)], name)
    else:
        raise GeometryError("this JSON is not GeoJSON; expected a geometry, feature or collection")


def _flat(geometry: dict[str, Any]) -> dict[str, Any]:
    """Return the geometry without heights, which files give for all, some or no points."""

    def planar(nested: Any) -> Any:
        if nested is None or (nested and nested[0] is None):
            raise _not_a_number(json.dumps(nested))
        if nested and not isinstance(nested[0], list):
            if nested[1] is None or not np.isfinite([float(nested[0]), float(nested[1])]).all():
                raise _not_a_number(json.dumps(nested))
            return [float(nested[0]), float(nested[1])]
        return [planar(member) for member in nested]

    return {"type": geometry["type"], "coordinates": planar(geometry["coordinates"])}
