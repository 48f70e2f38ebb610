"""Formats that list nodes and cells after keywords: Medit's, SU2's and Netgen's."""

import re

from ...support.errors import GeometryError
from .mesh import Cursor, Group, Mesh, not_plane, numbered

_MEDIT = {"edges": (2, 2), "triangles": (3, 3), "quadrilaterals": (4, 4), "edgesp2": (2, 3)}
_MEDIT |= {"trianglesp2": (3, 6), "quadrilateralsq2": (4, 9)}
_MEDIT_SOLIDS = re.compile(r"tetrahedra|hexahedra|prisms|pyramids")
_SU2 = {3: 2, 5: 3, 9: 4}  # corners, by VTK's numbers


def read_medit(data: bytes) -> Mesh:
    mesh, at, dimension = Mesh(), Cursor.of_text(data), 3
    if at.peek() == "MFEM":
        raise GeometryError("MFEM's meshes are not read; save this one as VTK or Gmsh")
    while at.peek() and (keyword := at.word().lower()) != "end":
        if keyword == "dimension":
            dimension = at.integer()
        elif keyword == "vertices":
            rows = at.table(at.integer(), dimension + 1, "f8")
            mesh.add_nodes(rows[:, :dimension], range(1, len(rows) + 1))
        elif keyword in _MEDIT:
            corners, count = _MEDIT[keyword]
            for *nodes, tag in at.table(at.integer(), count + 1, "i8").tolist():
                mesh.add(corners, [nodes[:8]], numbered(tag))
        elif (
            re.match(f"{_MEDIT_SOLIDS.pattern}|triangles|quadrilaterals", keyword) and at.integer()
        ):
            raise not_plane(keyword[:40])
    return mesh


def read_su2(data: bytes) -> Mesh:
    mesh, dimension, marker = Mesh(), 2, None
    at = Cursor(Cursor.of_text(data, "%").data.replace(b"=", b"= "))
    while at.peek():
        keyword, _, value = " ".join(at.fields()).partition("=")
        keyword, value = keyword.strip().upper(), value.strip()
        if keyword == "NZONE" and int(value) > 1:
            raise GeometryError("NZONE: a mesh of several zones is not read; save each by itself")
        if keyword == "NDIME":
            dimension = int(value)
        elif keyword == "NPOIN":
            rows = [at.fields()[:dimension] for _ in range(int(value.split()[0]))]
            mesh.add_nodes([list(map(float, row)) for row in rows])
        elif keyword == "MARKER_TAG":
            marker = Group(value)
        elif keyword in ("NELEM", "MARKER_ELEMS"):
            for _ in range(int(value)):
                kind, *nodes = map(int, at.fields())
                if kind not in _SU2:
                    raise not_plane(f"{kind}, in VTK's numbers")
                mesh.add(_SU2[kind], [nodes[: _SU2[kind]]], marker if kind == 3 else None)
    return mesh


def _listed(at: Cursor) -> list[list[str]]:
    return [at.fields() for _ in range(at.integer())]


def read_netgen(data: bytes) -> Mesh:
    mesh, at, dimension = Mesh(), Cursor.of_text(data), 3
    cells: list[tuple[int, list[int], int]] = []
    names: dict[str, dict[int, str]] = {"materials": {}, "bcnames": {}}
    while (keyword := at.fields()[0]) != "endmesh":
        if keyword == "dimension":
            dimension = at.integer()
        elif keyword == "points":
            rows = [list(map(float, at.fields())) for _ in range(at.integer())]
            mesh.add_nodes(rows, range(1, len(rows) + 1))
        elif keyword == "volumeelements" and at.integer():
            raise not_plane("tetrahedron")
        elif keyword.startswith("surfaceelements"):
            for row in _listed(at):
                nodes = list(map(int, row[5 : 5 + int(row[4])]))
                order = {6: [0, 1, 2, 5, 3, 4], 8: [0, 1, 2, 3, 4, 7, 5, 6]}.get(len(nodes))
                nodes = [nodes[k] for k in order] if order else nodes
                cells.append((3 if len(nodes) in (3, 6) else 4, nodes, int(row[1])))
        elif keyword in ("edgesegmentsgi2", "edgesegmentsgi", "edgesegments"):
            cells += [(2, [int(row[2]), int(row[3])], int(row[0])) for row in _listed(at)]
        elif keyword == "edgesegmentsgi3":
            cells += [(2, [int(row[0]), int(row[1])], int(row[-1])) for row in _listed(at)]
        elif keyword in names:
            names[keyword] = {int(row[0]): " ".join(row[1:]) for row in _listed(at)}
    for corners, nodes, tag in cells:
        kind = "bcnames" if corners == 2 else "materials"
        name = names[kind].get(tag, "default") if dimension == 2 else "default"
        mesh.add(corners, [nodes], Group(name) if name not in ("", "default") else numbered(tag))
    return mesh
