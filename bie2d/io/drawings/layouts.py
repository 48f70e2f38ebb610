"""The polygons of one cell of a GDSII layout, through gdstk, and of a shapefile, through pyshp."""

import codecs
import io
import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ...fitting.outline import Outline
from ...fitting.overlay import areas_of
from ...support.errors import GeometryError, GeometryNotice, listing, warn
from ...support.files import read_bytes
from ...support.groups import grouped
from ...support.limits import MAX_NESTING, MAX_SEGMENTS
from .features import outlines_of_geometries
from .strokes import Sketch, extra

GDS_MARK, SHAPEFILE_MARK = b"\0\x06\0\x02", b"\0\0\x27\x0a"
_END_OF_LIBRARY, _TEXT, _END_OF_ELEMENT, _NODE = 0x04, 0x0C, 0x11, 0x15
# Records of fonts, tapes, generations, masks, flags and access.
_TRIVIA = {0x1F, 0x20, *range(0x22, 0x28), 0x2F, 0x32, 0x33, 0x34, *range(0x36, 0x3C)}
# The code pages of a .dbf, each with the values of its byte 29 that mean it.
_DRIVERS = {
    437: "01 09 0B 0D 0F 11 15 18 19 1B", 850: "02 0A 0E 10 12 14 16 1A 1D 25 37",
    852: "1F 22 23 40 64 87", 857: "6B 88", 860: "24", 861: "67", 863: "1C 6C", 865: "08 17 66",
    866: "26 65", 737: "6A 86", 874: "50 7C", 932: "13 7B", 936: "4D 7A", 949: "4E 79",
    950: "4F 78", 1250: "C8", 1251: "C9", 1252: "03 57 58 59", 1253: "CB", 1254: "CA", 1255: "7D",
    1256: "7E", 1257: "CC",
}  # fmt: skip


def _without_trivia(data: bytes, sketch: Sketch) -> bytes:
    """Return a layout without the records that say nothing of its shape."""
    kept, at, kind, in_node = [], 0, None, False
    while kind != _END_OF_LIBRARY:
        length = int.from_bytes(data[at : at + 2], "big")
        if length < 4 or length % 2 or at + length > len(data):
            raise GeometryError(f"the GDSII file is damaged or cut short at byte {at}")
        kind = data[at + 2]
        in_node |= kind == _NODE
        sketch.skipped["texts and nodes"] += kind in (_TEXT, _NODE)
        if not (in_node or kind in _TRIVIA):
            kept.append(data[at : at + length])
        in_node &= kind != _END_OF_ELEMENT
        at += length
    return b"".join(kept)


def _library(data: bytes, sketch: Sketch) -> Any:
    gdstk = extra("gdstk", "GDSII", "layouts")
    data = _without_trivia(data, sketch)
    try:
        with warnings.catch_warnings(), tempfile.TemporaryDirectory() as folder:
            warnings.simplefilter("error", RuntimeWarning)
            (path := Path(folder, "layout.gds")).write_bytes(data)
            library = gdstk.read_gds(str(path))
    except (OSError, RuntimeError, RuntimeWarning, ValueError) as error:
        raise GeometryError(f"this is not a readable GDSII file: {error}") from None
    # KLayout's hidden cell refers to the real ones, so none of those would be on top.
    library.remove(*(cell for cell in library.cells if cell.name.startswith("$$$")))
    return library


def outlines_of_gds(data: bytes, cell: str | None, sketch: Sketch) -> list[Outline]:
    """Return the union of each layer's polygons and paths, in the file's user units."""
    library = _library(data, sketch)
    cells = library.top_level() if cell is None else [c for c in library.cells if c.name == cell]
    if len(cells) != 1:
        known = listing([each.name for each in cells or library.cells])
        raise GeometryError(f"choose one cell with cell=NAME (--cell NAME); the names are {known}")
    sketch.spend("segments", _points_in(cells[0], {}, 0), MAX_SEGMENTS)
    # Coordinates are whole database units, and the side of a path may lie half way between two.
    steps = 2 * float(f"{library.unit / library.precision:.12g}")
    polygons = [polygon for polygon in cells[0].get_polygons() if polygon.size > 2]
    shapes, names = [], list[str | None]()
    for (layer, datatype), own in sorted(grouped((p.layer, p.datatype) for p in polygons).items()):
        each = [shapely.Polygon(np.round(polygons[k].points * steps)) for k in own]
        valid = [
            area for own in shapely.make_valid(each, method="structure") for area in areas_of(own)
        ]
        whole = shapely.union_all(valid).simplify(0)
        shapes.append(shapely.transform(whole, lambda points: points / steps))
        names.append(f"{layer}/{datatype}" if str(layer) in names else str(layer))
    if not shapes:
        raise GeometryError(f"the cell {cells[0].name!r} has no polygons")
    if further := [name for name in names if name and "/" in name]:
        warn(
            f"a layer's further datatypes are shapes of their own: {listing(further)}; leave out "
            "those that are no material with without=",
            GeometryNotice,
        )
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
            warnings.filterwarnings("ignore", module="shapefile")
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


def _encoding(beside: dict[str, Path], table: bytes) -> str:
    """Return the code page that the .cpg names, or else the table's own header."""
    if "cpg" in beside and (
        given := read_bytes(beside["cpg"]).decode("utf-8-sig", "replace").strip()
    ):
        name = re.sub(r"^(?:ANSI |OEM |Windows.?)?(\d+)$", r"cp\1", given, flags=re.IGNORECASE)
        try:
            return codecs.lookup(re.sub(r"^(?:cp|ISO ?)?8859.??(\d+)$", r"iso8859-\1", name)).name
        except LookupError:
            warn(
                f"the code page {given[:40]!r} of the .cpg is unknown, and is ignored",
                GeometryNotice,
            )
    page = next((own for own, codes in _DRIVERS.items() if f"{table[29]:02X}" in codes.split()), 0)
    # Writers leave the mark of "Windows" on tables in UTF-8, which are seldom valid by chance.
    records = table[int.from_bytes(table[8:10], "little") :]
    is_utf8 = "\ufffd" not in records.decode(errors="replace")
    return "utf-8" if is_utf8 and page in (0, 1252) else f"cp{page or 1252}"


def _names(pyshp: Any, beside: dict[str, Path]) -> list[str | None]:
    """Return each record's name, which is "" if the record is deleted."""
    data = read_bytes(beside["dbf"])
    table = pyshp.Reader(
        dbf=io.BytesIO(data), encoding=_encoding(beside, data), encodingErrors="replace"
    )
    names: list[str | None] = [""] * table.numRecords
    for record in table.iterRecords():
        fields = {key.lower(): value for key, value in record.as_dict().items()}
        own = [fields.get(key) for key in ("id", "name")]
        names[record.oid] = next((each for each in own if each and isinstance(each, str)), None)
    return names
