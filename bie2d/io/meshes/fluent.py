"""Fluent's meshes: sections in brackets, whose cells are given by their sides or their nodes."""

import re
from collections import defaultdict

import numpy as np

from ...support.errors import GeometryError
from ...support.files import decode
from .mesh import Cursor, Group, Mesh, not_plane

_HEAD = re.compile(rb"\(\s*([23]0)?(10|12|13|58|59)\s*\(([\s\da-fA-F]+)\)\s*([()])")
_ZONE = re.compile(rb"\(\s*(?:39|45)\s*\(\s*(\d+)\s+(\S+)\s+([^\s)]+)")
_CORNERS = {1: 3, 3: 4}
_INTERIOR, _PARENT = 2, 31


def _ring(sides: dict[int, int]) -> list[int]:
    found = [next(iter(sides))]
    for _ in range(len(sides) - 1):
        found.append(sides[found[-1]])
    return found


def read(data: bytes) -> Mesh:
    mesh, at = Mesh(), Cursor(data)
    names = {int(found[1]): decode(found[3]) for found in _ZONE.finditer(data)}
    sides: dict[int, dict[int, int]] = defaultdict(dict)
    zones: list[tuple[int, int, int]] = []
    while found := _HEAD.search(data, at.at):
        at.at, at.order = found.end(), "<" * bool(found[1])
        zone, first, last, kind, *more = (int(word, 16) for word in [*found[3].split(), b"0"])
        count, section, has_body = last - first + 1, int(found[2]), found[4] == b"("
        if section > 13 or (section == 13 and kind == _PARENT):
            raise GeometryError(f"section {section}: an adapted mesh is not read; save it as VTK")
        if section == 12 and zone:
            zones.append((first, last, zone))
        if not has_body:
            continue
        if section == 10:
            end = data.find(b")", at.at)
            body = at if at.order else Cursor(data[at.at : end] if end > 0 else b"")
            rows = body.table(count, more[0] or 2, "f4" if found[1] == b"20" else "f8")
            mesh.add_nodes(rows, range(first, last + 1))
            continue
        is_wide = section == 12 and found[1] == b"30"
        if at.order:
            size = 8 if is_wide else 4
            words = iter(np.frombuffer(data, f"<i{size}", (len(data) - at.at) // size, at.at))
        else:
            words = iter([int(word, 16) for word in data[at.at : data.index(b")", at.at)].split()])
        try:
            if section == 12 and more[0]:  # cells by their nodes
                if more[0] not in _CORNERS:
                    raise not_plane(f"{more[0]}, in Fluent's numbers")
                corners = _CORNERS[more[0]]
                mesh.add(corners, [[next(words) for _ in range(corners)] for _ in range(count)])
            for _ in range(count if section == 13 else 0):
                if (next(words) if more[0] in (0, 5) else more[0]) != 2:
                    raise not_plane("of three dimensions")
                a, b, left, right = (int(next(words)) for _ in range(4))
                sides[left][a], sides[right][b] = b, a
                if kind != _INTERIOR:
                    mesh.add(2, [[a, b]], Group(names.get(zone, str(zone))))
        except StopIteration:
            raise EOFError("it ends too early") from None
    if sides and len(sides) - 1 != sum(last - first + 1 for first, last, _ in zones):
        raise EOFError("some cells have no sides")
    for cell, own in sides.items():
        for first, last, zone in zones:
            if first <= cell <= last:
                mesh.add(len(own), [_ring(own)], Group(names.get(zone, str(zone))))
    return mesh
