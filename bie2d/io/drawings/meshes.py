"""The boundary and the interfaces of a 2D mesh, through meshio."""

import base64
import contextlib
import io
import re
from pathlib import Path
from typing import Any

import numpy as np
import shapely

from ...fitting.segments import Segment, rational
from ...support.errors import GeometryError
from ...support.groups import grouped
from ...support.inputs import Array, as_pairs
from ...support.limits import MAX_MESH_CELLS, MAX_UNPACKED_BYTES
from .strokes import Fill, Sketch, Stroke, extra

FORMATS = {
    ".msh": "ansys", ".vtk": "vtk", ".vtu": "vtu", ".inp": "abaqus", ".mesh": "medit",
    ".su2": "su2", ".bdf": "nastran", ".nas": "nastran", ".vol": "netgen", ".off": "off",
    ".obj": "obj", ".ply": "ply", ".stl": "stl",
}  # fmt: skip
GMSH_MARK = b"$MeshFormat"
# For each kind of cell, its corners and the nodes inside each side, which follow them side by side.
_CELLS = {"triangle": (3, 0), "triangle7": (3, 1), "quad": (4, 0), "quad8": (4, 1)}
_CELLS |= {f"triangle{(p + 1) * (p + 2) // 2}": (3, p - 1) for p in range(2, 11)}
_CELLS |= {f"quad{(p + 1) ** 2}": (4, p - 1) for p in range(2, 11)}
_MOST_INNER = 9
_TAGS = "gmsh:physical", "medit:ref", "nastran:ref", "su2:tag", "netgen:index"
_STRAIGHT = 1e-10  # radians

# By their ends: the inner nodes of sides, if they are curved, and the groups beside them.
_Sides = dict[tuple[int, int], tuple[list[int], list[str | None]]]


def draw_mesh(path: Path, data: bytes, sketch: Sketch) -> None:
    """Add a mesh's groups of cells to a sketch as fills, and the lines that bound them."""
    mesh = _loaded(path, data)
    points = np.asarray(mesh.points, float)
    if points.ndim != 2 or not points.size or not np.isfinite(points).all():
        raise GeometryError("the mesh has no points, or has NaN or infinite coordinates")
    if np.ptp(points[:, 2:], axis=0).sum() > 1e-9 * np.ptp(points, axis=0).max():
        raise GeometryError("the mesh is not in a plane of constant z; export a 2D mesh")
    z = points[:, 0] + 1j * points[:, 1]
    named_sides = dict[Any, str | None]()
    cells: dict[str | None, list[Array]] = {}
    for index, block in enumerate(mesh.cells):
        sketch.spend("cells", len(block.data), MAX_MESH_CELLS)
        if block.data.size and not 0 <= block.data.min() <= block.data.max() < z.size:
            raise GeometryError("a cell of the mesh has a node that does not exist")
        names = _names(mesh, index)
        if block.type.startswith("line"):
            named_sides |= dict(zip(map(tuple, np.sort(block.data[:, :2]).tolist()), names))
        elif block.type in _CELLS:
            for name, own in grouped(names).items():
                if sketch.choice(name):
                    cells.setdefault(name, []).append(_sides(block.data[own], block.type, z))
        elif block.type != "vertex":
            raise GeometryError(
                f"the mesh has cells of the type {block.type}; export triangles or quadrilaterals"
            )
    if not cells:
        raise GeometryError(
            "the mesh has no triangles or quadrilaterals; give its surfaces a group"
        )
    outer: _Sides = {}
    for name, blocks in cells.items():
        sides = np.concatenate(blocks)
        _, first, counts = np.unique(sides[:, :2], axis=0, return_index=True, return_counts=True)
        lines = []
        for a, b, *inner in sides[first[counts == 1]].tolist():
            inner = [node for node in inner if node >= 0]
            outer.setdefault((a, b), (inner, []))[1].append(name)
            lines.append(z[[a, *inner, b]])
        shape = shapely.build_area(shapely.MultiLineString([as_pairs(line) for line in lines]))
        sketch.fills.append(Fill(name, shape, []))
    for segment in _segments(z, outer, named_sides):
        sketch.add(Stroke([segment]), chosen=True)
    sketch.fills_only = True


def _loaded(path: Path, data: bytes) -> Any:
    meshio = extra("meshio", "a mesh", "meshes")
    kind = "gmsh" if GMSH_MARK in data[:4096] else FORMATS[path.suffix.lower()]
    if kind == "vtu" and b"compressor" in data[:4096]:
        _require_small(data)
    if kind == "gmsh" and not re.search(rb"\$EndElements", data):
        raise GeometryError("the mesh is cut short: it has no $EndElements")
    said = io.StringIO()
    try:
        with contextlib.redirect_stdout(said), contextlib.redirect_stderr(said):
            return meshio.read(path, kind)
    except (Exception, SystemExit) as error:  # meshio exits, or lets built-in errors through
        cause = " ".join(said.getvalue().split())[:200] or repr(error)[:200]
        raise GeometryError(f"this is not a readable {kind} mesh: {cause}") from None


def _require_small(data: bytes) -> None:
    """Refuse a compressed VTU file whose arrays say that they unpack beyond the limit."""
    wide = b'header_type="UInt64"' in data[:4096]
    total = 0
    for found in re.finditer(rb"(?:<DataArray[^>]*>|>\s*_)\s*([A-Za-z0-9+/]{24})", data):
        blocks, each = np.frombuffer(base64.b64decode(found[1])[:16], "<u8" if wide else "<u4")[:2]
        total += int(blocks) * int(each)
    if total > MAX_UNPACKED_BYTES:
        raise GeometryError(f"the mesh unpacks to more than {MAX_UNPACKED_BYTES // 2**20} MiB")


def _names(mesh: Any, index: int) -> list[str | None]:
    """Return the name of each cell of a block: that of its group, or else the group's number."""
    block = mesh.cells[index]
    known = {
        int(entry[0]): name
        for name, entry in mesh.field_data.items()
        if np.shape(entry) == (2,) and entry[1] == block.dim
    }
    tags = next((mesh.cell_data[key][index] for key in _TAGS if key in mesh.cell_data), None)
    tags = np.zeros(len(block.data), int) if tags is None else np.asarray(tags, int)
    names = [known.get(tag, str(tag) if tag else None) for tag in tags.tolist()]
    for name, members in mesh.cell_sets.items():
        if not (name.startswith("gmsh:") or tags.any()) and members[index] is not None:
            for k in members[index]:
                names[k] = name
    return names


def _sides(cells: Array, kind: str, z: Array) -> Array:
    """Return each side's two ends in order, then its inner nodes if it is curved, and then -1."""
    corners, count = _CELLS[kind]
    a = cells[:, :corners].ravel()
    b = np.roll(cells[:, :corners], -1, axis=1).ravel()
    inner = cells[:, corners : corners * (1 + count)].reshape(a.size, count)
    off_chord = np.abs(((z[inner] - z[a, None]) / (z[b] - z[a])[:, None]).imag)
    bent = (off_chord > _STRAIGHT).any(axis=1)
    found = np.full((a.size, 2 + _MOST_INNER), -1, np.int32)
    found[:, 0] = np.minimum(a, b)
    found[:, 1] = np.maximum(a, b)
    found[bent, 2 : 2 + count] = np.where((a < b)[:, None], inner, inner[:, ::-1])[bent]
    return found


def _segments(
    z: Array,
    sides: _Sides,
    names: dict[tuple[int, int], str | None],
) -> list[Segment]:
    """Return the sides as segments, with those that continue each other in a line as one."""
    found, runs = [], dict[object, list[Array]]()
    for (a, b), (inner, beside) in sides.items():
        name = names.get((a, b))
        if not inner:
            runs.setdefault((name, *beside), []).append(as_pairs(z[[a, b]]))
        else:
            shares = np.linspace(0, 1, len(inner) + 2)
            powers = np.linalg.solve(np.vander(shares, increasing=True), z[[a, *inner, b]] - z[a])
            parts = rational(z[a], z[b], powers, np.ones(1))
            found += [part._replace(name=name) for part in parts]
    for key, own in runs.items():
        for line in shapely.get_parts(shapely.line_merge(shapely.multilinestrings(own))):
            w = shapely.get_coordinates(line) @ np.array([1, 1j])
            steps = np.diff(w)
            turns = np.abs(np.angle(steps / np.roll(steps, 1))) > _STRAIGHT
            turns[0] |= w[0] != w[-1]
            w = np.append(w[:-1][turns], w[:-1][turns][:1] if w[0] == w[-1] else w[-1])
            found += [Segment(a, b, None, key[0]) for a, b in zip(w.tolist(), w[1:].tolist())]  # type: ignore[index]
    return found
