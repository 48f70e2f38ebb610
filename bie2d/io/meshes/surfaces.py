"""Formats of surfaces, for flat ones: OFF, OBJ, PLY and STL."""

import re
from itertools import pairwise

import numpy as np

from ...support.files import decode
from .mesh import Cursor, Group, Mesh, not_understood

_PLY = {"char": "i1", "short": "i2", "int": "i4", "float": "f4", "double": "f8"}
_PLY |= {"uchar": "u1", "ushort": "u2", "uint": "u4", "float32": "f4", "float64": "f8"}
_PLY |= {f"{u}int{8 * n}": f"{u or 'i'}{n}" for u in ("", "u") for n in (1, 2, 4, 8)}
_FACET = np.dtype([("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])


def read_off(data: bytes) -> Mesh:
    mesh, at = Mesh(), Cursor.of_text(data)
    first = at.fields()
    if found := re.match(r"(?:ST)?C?N?OFF(\d*)$", first[0]):
        first = [*filter(None, [found[1], *first[1:]])] or at.fields()
    mesh.add_nodes([list(map(float, at.fields()[:3])) for _ in range(int(first[0]))])
    for _ in range(int(first[1])):
        count, *nodes = at.fields()
        if int(count) > 1:
            mesh.add(int(count), [list(map(int, nodes[: int(count)]))])
    return mesh


def read_obj(data: bytes) -> Mesh:
    """A face is named by its material, or else by its group or its object."""
    mesh, points = Mesh(), list[list[float]]()
    groups: dict[str, Group | None] = dict.fromkeys(["usemtl", "g", "o"])
    for number, line in enumerate(decode(data).replace("\\\n", " ").split("\n"), 1):
        keyword, *words = line.partition("#")[0].split() or [""]
        if keyword == "v":
            points.append([*map(float, words[:3]), 0.0][:3])
        elif keyword in groups:
            name = " ".join(words)
            is_named = name.lower() not in ("", "default", "none", "(null)", "off")
            groups[keyword] = Group(name) if is_named else None
        elif keyword in ("f", "l"):
            nodes = [
                k - 1 if k > 0 else len(points) + k for k in (int(w.split("/")[0]) for w in words)
            ]
            name_of = next(filter(None, groups.values()), None)
            rows = [nodes] if keyword == "f" else list(pairwise(nodes))
            mesh.add(
                len(nodes) if keyword == "f" else 2,
                rows,
                name_of if keyword == "f" else groups["g"],
            )
        elif keyword in ("surf", "curv", "call"):
            raise not_understood(keyword, number)
    mesh.add_nodes(points)
    return mesh


def read_ply(data: bytes) -> Mesh:
    mesh, at, order = Mesh(), Cursor(data), ""
    elements: list[tuple[str, int, list[list[str]]]] = []
    while (words := at.fields())[0] != "end_header":
        if words[0] == "format":
            order = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}[words[1]]
        elif words[0] == "element":
            elements.append((words[1], int(words[2]), []))
        elif words[0] == "property":
            elements[-1][2].append(words[1:])
    at.order, points = order, []
    for name, count, properties in elements:
        if name == "tristrips":
            raise not_understood(
                "the element tristrips", 1 + data[: data.find(b"tristrips")].count(b"\n")
            )
        for _ in range(count if properties else 0):
            row = {
                own[-1]: at.array(
                    at.integer(_PLY[own[1]]) if own[0] == "list" else 1, _PLY[own[-2]]
                )
                for own in properties
            }
            if name == "vertex":
                points.append([row[axis][0] for axis in "xyz" if axis in row])
            elif name == "face":
                nodes = row["vertex_indices" if "vertex_indices" in row else "vertex_index"]
                tag = row.get("material_index", [-1])[0]
                mesh.add(nodes.size, [nodes], Group(str(tag)) if tag >= 0 else None)
    mesh.add_nodes(points)
    return mesh


def read_stl(data: bytes) -> Mesh:
    """Each facet has its own corners. Of several solids in a text, each has its name."""
    mesh, count = Mesh(), int.from_bytes(data[80:84], "little")
    solids: list[tuple[str, np.ndarray]] = []
    if len(data) >= 84 + count * _FACET.itemsize:
        solids.append(("", np.frombuffer(data, _FACET, count, 84)["corners"].reshape(-1, 3)))
    else:
        *parts, rest = re.split(r"(?i)endsolid.*", decode(data))
        if rest.strip() or not parts:
            raise EOFError("it has no endsolid")
        for part in parts:
            rows = re.findall(r"(?i)vertex\s+(\S+)\s+(\S+)\s+(\S+)", part)
            name = part.strip().partition("\n")[0][len("solid") :].strip()
            solids.append((name if len(parts) > 1 else "", np.array(rows, float).reshape(-1, 3)))
    points, numbers = np.unique(
        np.concatenate([own for _, own in solids]), axis=0, return_inverse=True
    )
    mesh.add_nodes(points)
    for (name, _), own in zip(
        solids, np.split(numbers.ravel(), np.cumsum([len(p) for _, p in solids]))
    ):
        mesh.add(3, own.reshape(-1, 3), Group(name) if name else None)
    return mesh
