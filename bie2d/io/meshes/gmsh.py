"""Gmsh's formats 2, 4.0 and 4.1, as text or binary."""

import re

import numpy as np

from ...support.errors import GeometryError
from .mesh import Cursor, Group, Mesh, not_plane

# By Gmsh's number of a cell: its corners, its order, and all its nodes.
_CELLS = {15: (1, 1, 1), 16: (4, 2, 8)}
_CELLS |= {k: (2, p, p + 1) for p, k in enumerate([1, 8, 26, 27, 28, 62, 63, 64, 65, 66], 1)}
_CELLS |= {
    k: (3, p, (p + 1) * (p + 2) // 2)
    for p, k in enumerate([2, 9, 21, 23, 25, 42, 43, 44, 45, 46], 1)
}
_CELLS |= {k: (3, p, 3 * p) for p, k in enumerate([20, 22, 24, 52, 53, 54, 55, 56], 3)}
_CELLS |= {
    k: (4, p, (p + 1) ** 2) for p, k in enumerate([3, 10, 36, 37, 38, 47, 48, 49, 50, 51], 1)
}
_CELLS |= {k: (4, p, 4 * p) for p, k in enumerate([39, 40, 41, 57, 58, 59, 60, 61], 3)}


class _File:
    def __init__(self, data: bytes) -> None:
        self.mesh, self.at = Mesh(), Cursor(data)
        self.names: dict[tuple[int, int], str] = {}
        self.tags: dict[tuple[int, int], list[int]] = {}  # physical ones, by entity
        self.cells: list[tuple[int, object, list[int]]] = []
        self.version, self.order, self.size = 0.0, "", "u8"

    def MeshFormat(self) -> None:
        version, binary, size = self.at.fields()
        self.version, self.size = float(version), f"u{size}"
        if not 2 <= self.version < 4.2 or 3 <= self.version < 4:
            raise GeometryError(f"Gmsh's format {version} is not read; save it as 2.2 or 4.1")
        if int(binary):
            self.order = "<" if self.at.data[self.at.at] == 1 else ">"

    def PhysicalNames(self) -> None:
        for _ in range(int(self.at.fields()[0])):
            dimension, tag, name = self.at.line().split(None, 2)
            self.names[int(dimension), int(tag)] = name.strip('"')

    def Entities(self, partitioned: bool = False) -> None:
        at = self.at
        at.order = self.order
        if partitioned:
            at.integer(self.size)
            at.array(2 * at.integer(self.size), "i4")
        for dimension, count in enumerate(at.array(4, self.size).tolist()):
            for _ in range(count):
                tag, parent = at.integer(), dimension
                if partitioned:
                    parent = int(at.array(2, "i4")[0])
                    at.array(at.integer(self.size), "i4")
                at.array(6 if dimension or self.version == 4 else 3, "f8")
                tags = at.array(at.integer(self.size), "i4").tolist()
                self.tags[dimension, tag] = tags * (parent == dimension)
                if dimension:
                    at.array(at.integer(self.size), "i4")

    def PartitionedEntities(self) -> None:
        self.Entities(True)

    def _tagged_nodes(self, count: int, width: int) -> None:
        at = self.at
        if at.order:
            kind = np.dtype([("tag", at.order + "i4"), ("x", at.order + "f8", width)])
            rows = np.frombuffer(at.data, kind, count, at.at)
            at.at += rows.nbytes
            self.mesh.add_nodes(rows["x"], rows["tag"])
        else:
            rows = at.table(count, 1 + width, "f8")
            self.mesh.add_nodes(rows[:, 1:], rows[:, 0])

    def Nodes(self) -> None:
        at = self.at
        if self.version < 4:
            count, at.order = int(at.fields()[0]), self.order
            return self._tagged_nodes(count, 3)
        at.order = self.order
        for _ in range(at.array(2 if self.version == 4 else 4, self.size)[0]):
            *entity, parametric = at.array(3, "i4").tolist()
            count, width = at.integer(self.size), 3 + parametric * entity[self.version == 4]
            if self.version == 4:
                self._tagged_nodes(count, width)
            else:
                numbers = at.array(count, self.size)
                self.mesh.add_nodes(at.table(count, width, "f8"), numbers)

    def ParametricNodes(self) -> None:
        at = self.at
        count, at.order = int(at.fields()[0]), self.order
        for _ in range(count):
            number, point = at.integer(), at.array(3, "f8")
            at.array(at.array(2, "i4")[0] % 3, "f8")
            self.mesh.add_nodes([point], [number])

    def Elements(self) -> None:
        at = self.at
        if self.version < 4:
            return self._old_elements()
        at.order = self.order
        for _ in range(at.array(2 if self.version == 4 else 4, self.size)[0]):
            first, second, kind = at.array(3, "i4").tolist()
            entity = (second, first) if self.version == 4 else (first, second)
            count = at.integer(self.size)
            rows = at.table(count, 1 + _cell(kind)[2], "i4" if self.version == 4 else self.size)
            self.cells.append((kind, rows[:, 1:], self.tags.get(entity, [])))

    def _old_elements(self) -> None:
        at = self.at
        left, at.order = int(at.fields()[0]), self.order
        while left > 0:
            if at.order:
                kind, count, tags = at.array(3, "i4").tolist()
                rows = at.table(count, 1 + tags + _cell(kind)[2], "i4")[:, 1:].tolist()
            else:
                _, kind, tags, *row = map(int, at.fields())
                count, rows = 1, [row]
            self.cells += [(kind, [row[tags:]], row[: min(tags, 1)]) for row in rows]
            left -= max(count, 1)


def _cell(kind: int) -> tuple[int, int, int]:
    if kind not in _CELLS:
        raise not_plane(f"{kind}, in Gmsh's numbers")
    return _CELLS[kind]


def read(data: bytes) -> Mesh:
    if b"$EndElements" not in data:
        raise GeometryError("the mesh is cut short: it has no $EndElements")
    file = _File(data)
    at, mesh = file.at, file.mesh
    while start := re.compile(rb"\$([A-Z]\w*)[ \r]*\n").search(data, at.at):
        at.at, at.order = start.end(), ""
        getattr(file, start[1].decode(), lambda: None)()
        end = data.find(b"$End" + start[1], at.at)
        at.at = len(data) if end < 0 else end + 1
    for kind, rows, tags in file.cells:
        corners, order, _ = _cell(kind)
        dimension = min(corners - 1, 2)
        names = [file.names.get((dimension, abs(tag)), str(abs(tag))) for tag in tags if tag]
        if corners > 1:
            mesh.add(corners, np.asarray(rows)[:, : corners * order], *map(Group, names))
    return mesh
