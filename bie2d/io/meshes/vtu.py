"""VTK's unstructured grids in XML: as text, in base 64 or appended, and perhaps compressed."""

import base64
import lzma
import re
import zlib
from itertools import pairwise
from xml.etree import ElementTree

import numpy as np

from ...support.errors import GeometryError
from ...support.inputs import Array
from ...support.limits import MAX_UNPACKED_BYTES
from .mesh import Mesh
from .vtk import add_cells

_UNPACKERS = {
    "vtkZLibDataCompressor": zlib.decompressobj,
    "vtkLZMADataCompressor": lzma.LZMADecompressor,
}


class _Arrays:
    def __init__(self, root: ElementTree.Element, appended: bytes, is_raw: bool) -> None:
        self._order = ">" if root.get("byte_order") == "BigEndian" else "<"
        self._header = self._type(root.get("header_type", "UInt32"))
        self._compressor = root.get("compressor")
        if self._compressor and self._compressor not in _UNPACKERS:
            raise GeometryError(f"{self._compressor[:40]} is not read; save the mesh with zlib")
        self._appended, self._is_raw, self._room = appended, is_raw, MAX_UNPACKED_BYTES

    def _type(self, name: str) -> np.dtype:
        return np.dtype(name.lower()).newbyteorder(self._order)  # type: ignore[arg-type]

    def of(self, element: ElementTree.Element | None) -> Array:
        if element is None:
            raise ValueError("an array is missing")
        kind, text = self._type(element.attrib["type"]), "".join(element.text or "")
        if element.get("format", "ascii") == "ascii":
            return np.array(list(map(float if kind.kind == "f" else int, text.split())))
        is_appended = element.get("format") == "appended"
        data = self._appended[int(element.get("offset", 0)) :] if is_appended else text.encode()
        found = np.frombuffer(self._unpacked(data, is_appended and self._is_raw), kind)
        return found.astype(float if kind.kind == "f" else np.int64)

    def _unpacked(self, data: bytes, is_raw: bool) -> bytes:
        """Base 64 may start afresh after the header."""
        width = self._header.itemsize
        data = data if is_raw else b"".join(data.split())

        def first(count: int) -> bytes:
            found = data[:count] if is_raw else _decoded(data[: 4 * (count // 3 + 2)])[:count]
            if len(found) < count:
                raise EOFError("it ends too early")
            return found

        count = int(np.frombuffer(first(width), self._header)[0])
        if not self._compressor:
            return first(width + count)[width:]
        _, each, _, *sizes = np.frombuffer(first(width * (3 + count)), self._header).tolist()
        self._room -= max(count - 1, 0) * each
        ends = (width * (3 + count) + np.cumsum([0, *sizes], dtype=object)).tolist()
        packed, parts = first(ends[-1]), []
        for start, end in pairwise(ends):
            if self._room < 0 or each > MAX_UNPACKED_BYTES:
                raise GeometryError(
                    f"the mesh unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MiB"
                )
            parts.append(_UNPACKERS[self._compressor]().decompress(packed[start:end], max(each, 1)))  # type: ignore[operator]
        return b"".join(parts)


def _decoded(text: bytes) -> bytes:
    runs = re.findall(rb"[A-Za-z0-9+/]+=*", text.partition(b"<")[0])
    return b"".join(base64.b64decode(run[: len(run) // 4 * 4]) for run in runs)


def read(data: bytes) -> Mesh:
    appended, is_raw = b"", False
    if found := re.search(rb"<AppendedData([^>]*)>\s*_", data):
        appended, is_raw = data[found.end() :], b"raw" in found[1]
        data = data[: found.start()] + b"</VTKFile>"
    if b"<!ENTITY" in data:
        raise ValueError("it declares entities")
    root, mesh = ElementTree.fromstring(data.lstrip()), Mesh()
    arrays = _Arrays(root, appended, is_raw)
    for piece in root.findall("UnstructuredGrid/Piece"):
        if not int(piece.attrib["NumberOfCells"]):
            continue
        points = arrays.of(piece.find("Points/DataArray"))
        cells = (
            arrays.of(piece.find(f"Cells/DataArray[@Name='{name}']")).astype(np.int64)
            for name in ("types", "offsets", "connectivity")
        )
        fields = {
            own.get("Name", ""): arrays.of(own)
            for own in piece.findall("CellData/DataArray")
            if own.get("NumberOfComponents", "1") in ("", "1")
            and own.get("type") not in ("String", "Bit")
        }
        add_cells(mesh, points.reshape(int(piece.attrib["NumberOfPoints"]), -1), *cells, fields)  # type: ignore[call-arg, arg-type]
    return mesh
