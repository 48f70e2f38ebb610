"""Outlines from a DXF drawing, through ezdxf: as a CAD program shows it from above."""

import contextlib
import io
import logging
import re
from collections.abc import Iterable
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...fitting.outline import Outline
from ...fitting.regions import Region
from ...support.errors import GeometryError, GeometryNotice, warn
from ...support.files import decode
from ...support.limits import MAX_DRAWING_ITEMS, MAX_NESTING
from .dxf_entities import FILLS, strokes_of
from .strokes import Fill, Frame, Sketch, Stroke, extra, stroke_of

BINARY_MARK = b"AutoCAD Binary DXF"
_SUBCLASSES = {"LWPOLYLINE": "AcDbPolyline", "SPLINE": "AcDbSpline", "ELLIPSE": "AcDbEllipse"}
_COMMON_CODES = {"5", "6", "8", "48", "60", "62", "67", "330", "370", "410", "420"}


class _Place(NamedTuple):
    """Where a block is inserted."""

    matrix: Any
    layer: str = "0"  # which entities on layer 0 take for theirs
    depth: int = 0


def outlines_of_dxf(data: bytes, sketch: Sketch) -> list[Outline]:
    """Return the visible closed curves, and the loops that open pieces form."""
    ezdxf = extra("ezdxf", "DXF")
    logging.getLogger("ezdxf").addHandler(logging.NullHandler())
    try:
        document = _loaded(data)
        with np.errstate(all="ignore"):
            _Viewer(document, sketch).draw_all(ezdxf.math.Matrix44())
    except GeometryError:
        raise
    except Exception as error:  # ezdxf lets built-in errors through on damaged files
        raise GeometryError(f"this is not a readable DXF file: {error!r}") from None
    return sketch.outlines()


def _loaded(data: bytes) -> Any:
    ezdxf = extra("ezdxf", "DXF")
    if data.startswith(BINARY_MARK):
        return ezdxf.document.Drawing.load(ezdxf.lldxf.tagger.binary_tags_loader(data))
    lines = [line.rstrip() for line in _decoded(data).strip().split("\n")]
    text = "\n".join(_with_subclasses(lines)) + "\n"
    try:
        return ezdxf.read(io.StringIO(text))
    except (ezdxf.DXFError, ValueError) as error:
        # A file that is cut short, or that has a damaged number, may have lost part of its shape.
        if lines[-1].strip() != "EOF" or re.search("Invalid (tag|float|integer|group)", str(error)):
            raise
        data = text.encode("ascii", "dxfreplace")
        document = extra("ezdxf.recover", "DXF").read(io.BytesIO(data))[0]
        warn(f"recovered a DXF file with a fault, so check the shape: {error}", GeometryNotice)
        return document


def _decoded(data: bytes) -> str:
    """Return the text. Before AutoCAD 2007 it is in the code page that the header names."""
    page = re.search(rb"\$DWGCODEPAGE\s+3\s+(?i:ANSI_|DOS)(\d+)", data[:100_000])
    try:
        data.decode()
    except UnicodeDecodeError:
        if page:
            with contextlib.suppress(LookupError):
                data = data.decode(f"cp{int(page[1])}", "replace").encode()
    return decode(data)


def _with_subclasses(lines: list[str]) -> list[str]:
    """Add the subclass markers that simple writers leave out, and that ezdxf needs."""
    starts = [k for k in range(0, len(lines) - 1, 2) if lines[k].strip() == "0"]
    version = lines[lines.index("$ACADVER") + 2] if "$ACADVER" in lines else ""
    old = version.strip() <= "AC1009"  # ezdxf then looks for all values ahead of the markers
    whole, done = [], 0
    for start, end in pairwise(starts):
        marker = _SUBCLASSES.get(lines[start + 1].strip())
        if marker and (old or not {marker, "AcDbEntity"} <= {*lines[start + 3 : end : 2]}):
            tags = [(lines[k].strip(), lines[k + 1]) for k in range(start + 2, end, 2)]
            tags = [tag for tag in tags if tag[0] not in ("100", "102") and len(tag[0]) < 4]
            marked = [*(tags if old else ()), ("100", "AcDbEntity")]
            marked += [*(tag for tag in tags if tag[0] in _COMMON_CODES), ("100", marker)]
            marked += [tag for tag in tags if tag[0] not in _COMMON_CODES]
            whole += [*lines[done : start + 2], *(line for tag in marked for line in tag)]
            done = end
    return whole + lines[done:]


class _Viewer:
    def __init__(self, document: Any, sketch: Sketch) -> None:
        self._document, self._sketch = document, sketch
        self._off = {each.dxf.name.lower() for each in document.layers if each.is_off()}
        self._frozen = {each.dxf.name.lower() for each in document.layers if each.is_frozen()}
        self._fills: list[tuple[Any, _Place]] = []
        self._layers = {each.dxf.name.casefold(): each.dxf.name for each in document.layers}
        sketch.choice.spelling = str.casefold

    def draw_all(self, identity: Any) -> None:
        """Draw the model, or if that is empty the first sheet that is not."""
        sketch, layouts = self._sketch, self._document.layouts
        sheets = [layouts.get(name) for name in layouts.names_in_taborder() if name != "Model"]
        for layout in [self._document.modelspace(), *sheets]:
            if sketch.closed or sketch.open or sketch.lines or self._fills:
                drawn = sum(entity.dxftype() != "VIEWPORT" for entity in layout)
                sketch.skipped["entities in paper space"] += drawn
            else:
                self._draw(layout, _Place(identity))
        sketch.close_pieces()
        outlined = bool(sketch.closed)
        for entity, where in self._fills:  # a fill repeats its boundary, where that is drawn
            if sketch.by_faces:
                self._fill(strokes_of(entity, where.matrix) or [], self._name(where.layer))
            elif outlined:
                sketch.skipped[f"{entity.dxftype()} entities"] += 1
            else:
                self._add(strokes_of(entity, where.matrix) or [], where.layer)

    def _draw(self, entities: Iterable[Any], around: _Place) -> None:
        if around.depth > MAX_NESTING:
            raise GeometryError(f"blocks are nested more than the limit of {MAX_NESTING} deep")
        for entity in entities:
            self._sketch.spend("entities", 1, MAX_DRAWING_ITEMS)
            kind = entity.dxftype()
            layer = entity.dxf.get("layer", "0") if entity.dxf.is_supported("layer") else "0"
            here = around if layer == "0" else around._replace(layer=layer)
            # Turning a block's layer off hides only what takes that layer; freezing hides all.
            off = here.layer.lower() in self._off and kind != "INSERT"
            invisible = entity.dxf.is_supported("invisible") and entity.dxf.get("invisible", 0)
            if invisible or off or here.layer.lower() in self._frozen:
                self._sketch.skipped["hidden entities"] += 1
            elif kind == "INSERT":
                self._insert(entity, here)
            elif kind in FILLS:
                self._fills.append((entity, here))
            elif kind in ("TEXT", "MTEXT") and self._sketch.by_faces:
                self._label(entity, here)
            elif (strokes := strokes_of(entity, here.matrix)) is not None:
                wide = kind.endswith("POLYLINE") and entity.has_width
                self._sketch.skipped["the widths of polylines, whose middles are read"] += wide
                self._add(strokes, here.layer)
            elif kind != "VIEWPORT":
                self._sketch.skipped[f"{kind[:40]} entities"] += 1

    def _name(self, layer: str) -> str | None:
        """Return a layer's name in its first spelling, since CAD programs ignore case."""
        layer = self._layers.setdefault(layer.casefold(), layer)
        return None if layer == "0" else extra("ezdxf", "DXF").decode_dxf_unicode(layer)

    def _add(self, strokes: list[Stroke], layer: str) -> None:
        name = self._name(layer)
        for stroke in strokes:
            self._sketch.add(stroke.placed(Frame(), name))

    def _fill(self, strokes: list[Stroke], name: str | None) -> None:
        if self._sketch.choice(name):
            for stroke in strokes:
                self._sketch.check(stroke)
            closed = [own for s in strokes if s.segments and (own := self._sketch.enclosed(s))]
            shape = Region.filling(closed, even_odd=True).shape
            self._sketch.fills.append(Fill(name, shape, [stroke_of(own) for own in closed]))

    def _label(self, entity: Any, here: _Place) -> None:
        text = " ".join(extra("ezdxf", "DXF").decode_dxf_unicode(entity.plain_text()).split())
        at = entity.dxf.insert
        if entity.dxftype() == "TEXT":
            at = entity.ocs().to_wcs(entity.get_placement()[1])
        z = complex(*here.matrix.transform(at).vec2)
        if text and np.isfinite(z) and self._sketch.choice(self._name(here.layer)):
            self._sketch.labels.append((z, text))

    def _insert(self, entity: Any, here: _Place) -> None:
        block = entity.block()
        name = repr(entity.dxf.name[:80])
        skipped = self._sketch.skipped
        if block is None:
            skipped[f"the missing block {name}"] += 1
            return
        if block.block.is_xref or block.block.is_xref_overlay:
            path = block.block.dxf.get("xref_path", "")[:80]
            skipped[f"the external reference {name} to {path!r}"] += 1
        if entity.has_extension_dict and "ACAD_FILTER" in entity.get_extension_dict():
            skipped[f"the clipping of block {name}, which is read whole"] += 1
        self._sketch.spend("entities", entity.mcount - 1, MAX_DRAWING_ITEMS)
        for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
            self._draw(block, _Place(copy.matrix44() @ here.matrix, here.layer, here.depth + 1))
