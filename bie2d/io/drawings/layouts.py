"""The polygons of one cell of a GDSII layout, through gdstk, and of a shapefile, through pyshp."""

import io
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ...fitting.outline import Outline
from ...fitting.overlay import areas_of
from ...support.errors import GeometryError, listing
from ...support.groups import grouped
from ...support.limits import MAX_NESTING, MAX_SEGMENTS
from ..files import read_bytes
from .features import outlines_of_geometries
from .strokes import Sketch, extra

GDS_MARK, SHAPEFILE_MARK = b"\0\x06\0\x02", b"\0\0\x27\x0a"
_END_OF_LIBRARY = 4


def outlines_of_gds(path: Path, data: bytes, cell: str | None, sketch: Sketch) -> list[Outline]:
    """Return the union of each layer's polygons and paths, in the file's user units."""
    gdstk, at = extra("gdstk", "GDSII", "layouts"), 0
    while data[at + 2 : at + 3] != bytes([_END_OF_LIBRARY]):
        length = int.from_bytes(data[at : at + 2], "big")
        if length < 4 or length % 2 or at + length >= len(data):
            raise GeometryError(f"the GDSII file is damaged or cut short at byte {at}")
        at += length
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            library = gdstk.read_gds(str(path))
    except (OSError, RuntimeError, RuntimeWarning, ValueError) as error:
        raise GeometryError(f"this is not a readable GDSII file: {error}") from None
    cells = library.top_level() if cell is None else [c for c in library.cells if c.name == cell]
    cells = [each for each in cells if not each.name.startswith("$$$")]
    if len(cells) != 1:
        known = listing([each.name for each in cells or library.cells])
        raise GeometryError(f"choose one cell with cell=NAME (--cell NAME); the names are {known}")
    sketch.spend("segments", _points_in(cells[0], {}, 0), MAX_SEGMENTS)
    polygons = cells[0].get_polygons()
    shapes = []
    names = list[str | None]()
    for layer, own in sorted(grouped([polygon.layer for polygon in polygons]).items()):
        each = [shapely.Polygon(polygons[k].points) for k in own if polygons[k].size > 2]
        valid = [area for own in shapely.make_valid(each) for area in areas_of(own)]
        shapes.append(shapely.union_all(valid).simplify(0))
        names.append(str(layer))
    if not shapes:
        raise GeometryError(f"the cell {cells[0].name!r} has no polygons")
    return outlines_of_geometries(shapes, names, sketch, drawn=True)


def _points_in(cell: Any, known: dict[str, int], depth: int) -> int:
    """Return how many points a cell has once its references are copied out."""
    if depth > MAX_NESTING:
        raise GeometryError(f"cells are nested more than the limit of {MAX_NESTING} deep")
    if cell.name not in known:
        count = sum(p.size for p in cell.polygons) + sum(2 * p.size for p in cell.paths) + 1
        for each in cell.references:
            count += max(each.repetition.size, 1) * _points_in(each.cell, known, depth + 1)
        known[cell.name] = count
    return known[cell.name]


def outlines_of_shapefile(path: Path, data: bytes, sketch: Sketch) -> list[Outline]:
    """Return the rings of each shape. A field "name" or "id" of the .dbf beside it names it."""
    pyshp = extra("shapefile", "a shapefile", "maps")
    if 2 * int.from_bytes(data[24:28], "big") > len(data):
        raise GeometryError("the shapefile is cut short")
    beside = {
        s: p
        for s in ("dbf", "cpg")
        for e in (s, s.upper())
        if (p := path.with_suffix(f".{e}")).is_file()
    }
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            found = list(pyshp.Reader(shp=io.BytesIO(data)).iterShapes())
            names = _names(pyshp, beside) if "dbf" in beside else [None] * len(found)
            kept = [(s, name) for s, name in zip(found, names, strict=True) if name != ""]
            sketch.skipped["features without geometry"] += sum(not s.points for s, _ in kept)
            kept = [(s, name) for s, name in kept if s.points]
            with np.errstate(all="ignore"):
                shapes = [shapely.force_2d(shapely.geometry.shape(s)) for s, _ in kept]
    except Exception as error:  # pyshp lets built-in errors through on damaged files
        raise GeometryError(f"this is not a readable shapefile: {error!r}") from None
    return outlines_of_geometries(shapes, [name for _, name in kept], sketch, sketch.keeps_corners)


def _names(pyshp: Any, beside: dict[str, Path]) -> list[str | None]:
    """Return each record's name, which is "" if the record is deleted."""
    encoding = beside["cpg"].read_text("ascii").strip() if "cpg" in beside else "utf-8"
    table = pyshp.Reader(
        dbf=io.BytesIO(read_bytes(beside["dbf"])),
        encoding=f"cp{encoding}" if encoding.isdigit() else encoding,
        encodingErrors="replace",
    )
    names: list[str | None] = [""] * table.numRecords
    for record in table.iterRecords():
        fields = {key.lower(): value for key, value in record.as_dict().items()}
        own = [fields.get(key) for key in ("id", "name")]
        names[record.oid] = next((each for each in own if each and isinstance(each, str)), None)
    return names
