"""Nastran's bulk data, in small, large or free fields. A property's number is the name."""

import re
from collections.abc import Iterator

import numpy as np

from ...support.files import decode
from ...support.inputs import Array
from .mesh import Mesh, not_plane, not_understood, numbered

# By card: the corners, and the nodes that matter.
_CELLS = dict.fromkeys(["CTRIA3", "CTRIAR", "CPLSTN3", "CPLSTS3", "CTRAX3"], (3, 3))
_CELLS |= dict.fromkeys(["CTRIA6", "CPLSTN6", "CPLSTS6", "CTRAX6", "CTRIAX"], (3, 6))
_CELLS |= dict.fromkeys(["CQUAD4", "CQUADR", "CSHEAR", "CPLSTN4", "CPLSTS4", "CQUADX4"], (4, 4))
_CELLS |= dict.fromkeys(["CQUAD8", "CQUAD", "CPLSTN8", "CPLSTS8", "CQUADX8", "CQUADX"], (4, 8))
_CELLS |= dict.fromkeys(["CBAR", "CBEAM", "CROD", "CTUBE"], (2, 2))
_SOLIDS = re.compile(r"CHEXA|CTETRA|CPENTA|CPYRA")
_UNREAD = re.compile(r"INCLUDE|BEGIN|=|CTRI|CQUAD|EGRID|GRIDG|CGEN")
_BARE_EXPONENT = re.compile(r"(?<=[\d.])(?=[+-])")


def _fields(line: str) -> list[str]:
    """Return a line's first field, and its eight of data, or four if they are large."""
    count = 4 if "*" in line[:8].split(",")[0] else 8
    if "," in line:
        cells = [cell.strip() for cell in line.split(",")]
        return (cells + [""] * count)[: 1 + count] if len(cells) <= count + 2 else cells
    line, width = line.expandtabs(8), 64 // count
    return [line[:8].strip(), *(line[k : k + width].strip() for k in range(8, 72, width))]


def _cards(text: str) -> Iterator[tuple[int, list[str]]]:
    lines = text.upper().split("\n")
    first = next((k + 1 for k, line in enumerate(lines) if re.match(r"\s*BEGIN +BULK", line)), 0)
    card, start = list[str](), 0
    for number, line in enumerate(lines[first:], first + 1):
        line = line.partition("$")[0].rstrip()
        if line.lstrip().startswith("ENDDATA"):
            break
        if not line:
            continue
        name, *cells = _fields(line)
        if name[:1] in ("", "+", "*"):
            card += cells
            continue
        if card:
            yield start, card
        card, start = [name.rstrip("* "), *cells], number
    if card:
        yield start, card


def _reals(cells: list[str]) -> Array:
    return np.array([float(_BARE_EXPONENT.sub("E", c.replace("D", "E")) or 0) for c in cells])


def _placed(
    point: Array, system: int, systems: dict[int, tuple[int, list[str]]], line: int
) -> Array:
    """Return a point in the basic coordinates. No system may refer to itself."""
    if not system:
        return point
    if system not in systems or not systems[system][1][0].startswith("CORD2"):
        raise not_understood(f"the coordinate system {system}", line)
    line, card = systems[system]
    others = {k: own for k, own in systems.items() if k != system}
    origin, on_z, in_xz = (
        _placed(own, int(card[2] or 0), others, line) for own in _reals(card[3:12]).reshape(3, 3)
    )
    z = on_z - origin
    y = np.cross(z, in_xz - origin)
    axes = np.array([own / np.linalg.norm(own) for own in (np.cross(y, z), y, z)])
    r, (first, second) = point[0], np.radians(point[1:])
    if card[0] == "CORD2C":
        point = np.array([r * np.cos(first), r * np.sin(first), point[2]])
    elif card[0] == "CORD2S":
        point = r * np.append(
            np.sin(first) * np.array([np.cos(second), np.sin(second)]), np.cos(first)
        )
    return origin + point @ axes


def read(data: bytes) -> Mesh:
    mesh, cards = Mesh(), list(_cards(decode(data)))
    systems = {int(card[1]): (line, card) for line, card in cards if card[0].startswith("CORD")}
    usual = next((card[2] for _, card in cards if card[0] == "GRDSET"), "") or 0
    points, numbers = [], []
    for line, card in cards:
        name = card[0]
        if name == "GRID":
            numbers.append(int(card[1]))
            points.append(_placed(_reals(card[3:6]), int(card[2] or usual), systems, line))
        elif name in _CELLS:
            corners, count = _CELLS[name]
            nodes = [int(cell or 0) or -1 for cell in (card + [""] * count)[3 : 3 + count]]
            mesh.add(corners, [nodes], numbered(int(card[2])) if card[2] else None)
        elif _SOLIDS.match(name):
            raise not_plane(name, f"line {line}: ")
        elif _UNREAD.match(name) or re.match(r"GRID\s", name):
            raise not_understood(name, line)
    mesh.add_nodes(points, numbers)
    return mesh
