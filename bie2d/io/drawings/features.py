"""Outlines from WKT and GeoJSON, through Shapely."""

import json
import re
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely
import shapely.geometry

from ...fitting.outline import Outline, outlines_of_shapely, report_skipped
from ...support.errors import GeometryError
from ...support.limits import MAX_NESTING, MAX_TABLE_LINES

WKT_START = re.compile(
    r"\b(GEOMETRYCOLLECTION|LINEARRING|(MULTI)?(POLYGON|LINESTRING|POINT))\s*(ZM|Z|M)?\s*\("
    r"(?=\s*[(A-Z]|\s*[-+.0-9])",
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


def _depths(text: str, opening: bytes, closing: bytes) -> Any:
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


def outlines_of_wkt(text: str) -> list[Outline]:
    """Return the rings of every geometry in the text."""
    text = re.sub(r"(?m)^[ \t]*(#|--).*", "", text)
    depths, geometries, position = _depths(text, b"(", b")"), [], 0
    while found := WKT_START.search(text, position):
        position, level = found.end(), depths[found.end() - 1]
        while (position := text.find(")", position) + 1) and depths[position - 1] >= level:
            continue
        position = position or len(text)
        try:
            with np.errstate(invalid="ignore"):
                geometries.append(shapely.from_wkt(text[found.start() : position]))
        except _FAILURES as error:
            line = text.count("\n", 0, found.start()) + 1
            raise GeometryError(f"line {line}: this is not valid WKT: {error}") from None
    if not geometries:
        raise GeometryError("there is no WKT polygon or line string in the file")
    return outlines_of_shapely(geometries)


def outlines_of_geojson(text: str) -> list[Outline]:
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
        found += _geometries(document)
    report_skipped({"features without geometry": found.count(None)})
    try:
        with np.errstate(invalid="ignore"):
            return outlines_of_shapely([shapely.geometry.shape(_flat(g)) for g in found if g])
    except GeometryError:
        raise
    except _FAILURES as error:
        raise GeometryError(f"this is not a valid GeoJSON geometry: {error}") from None


def _geometries(item: Any) -> Iterator[Any]:
    if isinstance(item, list):
        for member in item:
            yield from _geometries(member)
    elif item is None or (isinstance(item, dict) and "coordinates" in item):
        yield item
    elif isinstance(item, dict) and (keys := {"features", "geometries", "geometry"} & set(item)):
        yield from _geometries(item[min(keys)])
    else:
        raise GeometryError("this JSON is not GeoJSON; expected a geometry, feature or collection")


def _flat(geometry: dict[str, Any]) -> dict[str, Any]:
    """Return the geometry without heights, which files give for all, some or no points."""

    def planar(nested: Any) -> Any:
        if nested and not isinstance(nested[0], list):
            return [float(nested[0]), float(nested[1])]
        return [planar(member) for member in nested]

    return {"type": geometry["type"], "coordinates": planar(geometry["coordinates"])}
