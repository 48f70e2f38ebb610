"""VTK's legacy format, and the cells and material numbers that its XML format shares."""

import math
import re
from urllib.parse import unquote

import numpy as np

from ...support.errors import GeometryError
from ...support.inputs import Array
from .mesh import Cursor, Group, Mesh, not_plane

_TYPES = {"char": "i1", "short": "i2", "int": "i4", "long": "i8", "float": "f4", "double": "f8"}
_TYPES |= {f"unsigned_{name}": "u" + kind[1] for name, kind in _TYPES.items()}
_TYPES |= {f"vtktype{u}int{8 * n}": f"{u or 'i'}{n}" for u in ("", "u") for n in (1, 2, 4, 8)}
_TYPES |= {"vtkidtype": "i4", "signed_char": "i1"}
_OF_POLYDATA = {"VERTICES": 2, "LINES": 4, "POLYGONS": 7, "TRIANGLE_STRIPS": 6}
_WIDTHS = {
    "VECTORS": 3,
    "NORMALS": 3,
    "TENSORS": 9,
    "TENSORS6": 6,
    "GLOBAL_IDS": 1,
    "PEDIGREE_IDS": 1,
}
# Names of the cell data that hold materials, the likeliest first.
_MATERIALS = [
    r"cellentityids|gmsh.physical|.*:(ref|tag|index)",
    r"mat(erial)?s?([ _]?(ids?|no|number|index|type))?",
    r"(cell[ _]?)?(regions?|(sub)?domains?|markers?|tags?|zones?|phases?|attributes?|labels?)"
    r"([ _]?ids?)?",
    r"(block|object|part|property)[ _]?ids?|name_to_read",
]


def _sides(kind: int, nodes: list[int]) -> list[tuple[int, list[int]]]:
    """Return the corners and the nodes of what one of VTK's cells stands for."""
    count = len(nodes)
    if kind in (0, 1, 2):
        return []
    if kind in (3, 21, 35, 68):
        return [(2, nodes[:2])]
    if kind in (4, 6):  # a polyline, and a strip of triangles
        return [(kind // 2, nodes[k : k + kind // 2]) for k in range(count + 1 - kind // 2)]
    if kind in (5, 7, 9):
        return [(count, nodes)]
    if kind == 8:
        return [(4, [nodes[k] for k in (0, 1, 3, 2)])]
    if kind in (22, 34, 23, 28, 36):
        return [(count // 2, nodes[: count // 2 * 2])]
    if kind == 69:
        return [(3, nodes[: 3 * ((math.isqrt(8 * count + 1) - 3) // 2)])]
    if kind == 70 and math.isqrt(count) ** 2 == count:  # its last two sides run backwards
        inner = np.reshape(nodes[4 : 4 * math.isqrt(count) - 4], (4, math.isqrt(count) - 2))
        return [(4, [*nodes[:4], *inner[:2].ravel(), *inner[2:, ::-1].ravel()])]
    raise not_plane(f"{kind}, in VTK's numbers")


def add_cells(
    mesh: Mesh, points: Array, kinds: Array, ends: Array, nodes: Array, data: dict[str, Array]
) -> None:
    """Add a piece of a grid. Cell k has the nodes up to `ends[k]`."""
    if nodes.size and not 0 <= nodes.min() <= nodes.max() < len(points):
        raise GeometryError("a cell of the mesh has a node that does not exist")
    if ends.size != kinds.size or ends[-1:].sum() != nodes.size:
        raise ValueError("its cells do not agree with their nodes")
    whole = {
        name: own
        for name, own in data.items()
        if own.size == kinds.size and np.isfinite(own).all() and (own == own.round()).all()
    }
    known = (name for form in _MATERIALS for name in whole if re.fullmatch(form, name.lower()))
    chosen = next(known, None)
    for name, own in whole.items():
        if name != chosen and np.unique(own).size > 1 and name != "gmsh:geometrical":
            mesh.skipped[f"the cell data {name[:40]!r}, which is not taken as materials"] = 1
    tags = whole[chosen].astype(int).tolist() if chosen else [-1] * kinds.size
    lowest = int(chosen is not None and (":" in chosen or len(set(tags)) == 1))
    listed, starts = (nodes + mesh.count).tolist(), [0, *ends.tolist()]
    for k, (kind, tag) in enumerate(zip(kinds.tolist(), tags)):
        for corners, around in _sides(kind, listed[starts[k] : starts[k + 1]]):
            mesh.add(corners, [around], Group(str(tag)) if tag >= lowest else None)
    mesh.add_nodes(points)


def _cells(at: Cursor, count: int, size: int) -> tuple[Array, Array]:
    if at.peek() == "OFFSETS":
        ends = at.array(count, _TYPES[at.fields()[1].lower()])[1:]
        return ends, at.array(size, _TYPES[at.fields()[1].lower()])
    flat, heads, start = at.array(size, "i4"), [], 0
    for _ in range(min(count, size)):
        heads.append(start)
        start += 1 + max(int(flat[start]), 0)
    return np.cumsum(flat[heads]), np.delete(flat, heads)


def _attribute(at: Cursor, keyword: str, given: list[str], count: int) -> dict[str, Array]:
    if keyword == "FIELD":
        found = {}
        for _ in range(int(given[1])):
            while (head := at.fields())[0] == "METADATA":
                _skip_metadata(at)
            name, width, rows, kind = head
            if kind == "string":
                for _ in range(int(width) * int(rows)):
                    at.line()
            else:
                found[unquote(name)] = at.array(int(width) * int(rows), _TYPES[kind.lower()])
        return found
    if keyword in ("COLOR_SCALARS", "LOOKUP_TABLE"):
        at.array(
            (4 if keyword == "LOOKUP_TABLE" else count) * int(given[1]), "u1" if at.order else "f4"
        )
        return {}
    if keyword == "TEXTURE_COORDINATES":
        given = [given[0], given[2], given[1]]
    elif keyword == "SCALARS" and at.peek() == "LOOKUP_TABLE":
        at.fields()
    elif keyword not in ("SCALARS", *_WIDTHS):
        raise GeometryError(f"the keyword {keyword[:40]!r} may change the shape, and is not read")
    size = count * (_WIDTHS.get(keyword) or int([*given, "1"][2]))
    return {unquote(given[0]): at.array(size, _TYPES[given[1].lower()])}


def _skip_metadata(at: Cursor) -> None:
    while at.peek() and at.line():
        continue


def _lattice(sizes: list[int]) -> tuple[Array, Array, Array]:
    """Return the cells of a structured grid."""
    if sorted(sizes)[0] > 1:
        raise not_plane("hexahedron")
    across, up = (size for size in sizes if size > 1)
    first = (np.arange(across - 1) + across * np.arange(up - 1)[:, None]).reshape(-1, 1)
    ends = 4 * np.arange(1, first.size + 1)
    return np.full(first.size, 9), ends, (first + np.array([0, 1, across + 1, across])).ravel()


def read(data: bytes) -> Mesh:
    mesh, at = Mesh(), Cursor(data)
    if "vtk datafile" not in at.line().lower():
        raise ValueError("its first line is not VTK's")
    at.line()
    at.order = ">" * (at.fields()[0].upper() == "BINARY")
    points, parts, fields = np.zeros((0, 3)), list[list[Array]](), dict[str, Array]()
    grid: dict[str, Array] = {}
    count, of_cells = 0, False
    while at.peek():
        keyword, *given = at.fields()
        keyword = keyword.upper()
        if keyword == "POINTS":
            points = at.table(given[0], 3, _TYPES[given[1].lower()])
        elif keyword == "CELLS" or keyword in _OF_POLYDATA:
            ends, nodes = _cells(at, int(given[0]), int(given[1]))
            parts.append([np.full(ends.size, _OF_POLYDATA.get(keyword, -1)), ends, nodes])
        elif keyword == "CELL_TYPES":
            parts[-1][0] = at.array(given[0], "i4")
        elif keyword in ("DIMENSIONS", "ORIGIN", "SPACING", "ASPECT_RATIO"):
            grid[keyword.replace("ASPECT_RATIO", "SPACING")] = np.array(given, float)
        elif keyword[1:] == "_COORDINATES":
            grid[keyword[0]] = at.array(given[0], _TYPES[given[1].lower()])
        elif keyword in ("CELL_DATA", "POINT_DATA"):
            count, of_cells = int(given[0]), keyword == "CELL_DATA"
        elif keyword == "METADATA":
            _skip_metadata(at)
        elif keyword != "DATASET":
            found = _attribute(at, keyword, given, count)
            fields |= found if of_cells else {}
    if "DIMENSIONS" in grid:
        sizes = grid["DIMENSIONS"].astype(int).tolist()
        if math.prod(sizes) > len(data) + 10**6:
            raise ValueError("its grid is too large")
        parts = [list(_lattice(sizes))]
        if not points.size:
            axes = [
                grid[x]
                if x in grid
                else grid["ORIGIN"][k] + grid["SPACING"][k] * np.arange(sizes[k])
                for k, x in enumerate("XYZ")
            ]
            points = np.array(np.meshgrid(*axes[::-1], indexing="ij")).reshape(3, -1)[::-1].T
    if not parts or min(part[0].min(initial=0) for part in parts) < 0:
        raise EOFError("it has no cells with their types")
    before = np.cumsum([0, *(part[2].size for part in parts)])
    kinds, nodes = (np.concatenate([part[k] for part in parts]) for k in (0, 2))
    ends = np.concatenate([part[1] + start for part, start in zip(parts, before)])
    add_cells(mesh, points, kinds, ends, nodes, fields)
    return mesh
