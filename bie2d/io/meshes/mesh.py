"""What all formats of meshes come to, and a cursor over their text or bytes."""

import re
from collections import Counter
from typing import Any, NamedTuple

import numpy as np

from ...support.errors import GeometryError
from ...support.files import decode
from ...support.inputs import Array
from ...support.limits import MAX_MESH_CELLS

_WORD = re.compile(rb"\s*(\S+)")


class Group(NamedTuple):
    """A name for cells. Of a cell's groups, the lowest rank counts, and then the smallest."""

    name: str
    rank: int = 1


MADE_UP = 2  # the rank of a name that a program chose, and not its user


class Block(NamedTuple):
    """Cells of one kind. A row has the corners, and then the nodes inside each side in turn."""

    corners: int  # 2 for lines, which have no further nodes
    nodes: Array  # by their numbers in the file; -1 for a missing one inside a side
    groups: tuple[Group, ...]


class Mesh:
    """Nodes with their numbers, cells, and named sets of nodes."""

    def __init__(self) -> None:
        self.numbers: list[Array] = []
        self.points: list[Array] = []
        self.node_sets: dict[str, list[int]] = {}
        self.skipped: Counter[str] = Counter()
        self.count = 0  # of nodes
        self._rows: dict[tuple[int, int, tuple[Group, ...]], list[Any]] = {}
        self._cells = 0

    def add_nodes(self, points: Any, numbers: Any = None) -> None:
        """Add rows of two or three coordinates. By default they are numbered on from 0."""
        if len(points):
            rows = np.asarray(points, float)[:, :3]
            self.points.append(np.pad(rows, ((0, 0), (0, 3 - rows.shape[1]))))
            own = self.count + np.arange(len(rows)) if numbers is None else numbers
            self.numbers.append(np.asarray(own).astype(np.int64).reshape(len(rows)))
            self.count += len(rows)

    def add(self, corners: int, rows: Any, *groups: Group | None) -> None:
        """Add cells. Nodes beyond those of their sides must have been left out."""
        self._cells += len(rows)
        if self._cells > 2 * MAX_MESH_CELLS:
            raise GeometryError(f"the mesh has more cells than the limit, {MAX_MESH_CELLS:,}")
        if len(rows):
            if len(rows[0]) < corners or corners < 2 or (corners > 2 and len(rows[0]) % corners):
                raise ValueError("a cell has too few nodes")
            key = corners, len(rows[0]), tuple(filter(None, groups))
            self._rows.setdefault(key, []).append(rows)

    @property
    def blocks(self) -> list[Block]:
        found = []
        for (corners, _, groups), rows in self._rows.items():
            nodes = np.concatenate(rows).astype(np.int64)
            found.append(Block(corners, nodes[:, :2] if corners == 2 else nodes, groups))
        return found


def numbered(tag: Any, rank: int = 1) -> Group | None:
    """Return the group that a number stands for. 0 stands for none."""
    return Group(str(int(tag)), rank) if tag else None


def not_plane(kind: object, where: str = "") -> GeometryError:
    return GeometryError(
        f"{where}the mesh has cells of the type {kind}; export triangles or quadrilaterals"
    )


def not_understood(keyword: str, line: int) -> GeometryError:
    return GeometryError(
        f"line {line}: {keyword[:80]} may change the shape or its names, and is not read; export "
        "the mesh as one file with all its nodes and elements written out"
    )


class Cursor:
    """Reads words, lines and arrays in turn. Arrays are binary once `order` is set."""

    def __init__(self, data: bytes, order: str = "") -> None:
        self.data, self.at, self.order = data, 0, order

    @classmethod
    def of_text(cls, data: bytes, comment: str = "#") -> "Cursor":
        return cls(re.sub(f"{comment}.*", "", decode(data)).encode())

    def peek(self) -> str:
        found = _WORD.match(self.data, self.at)
        return found[1].decode("latin-1") if found else ""

    def word(self) -> str:
        if not (found := _WORD.match(self.data, self.at)):
            raise EOFError("it ends too early")
        self.at = found.end()
        return found[1].decode("latin-1")

    def line(self) -> str:
        """Return the rest of the present line."""
        if self.at >= len(self.data):
            raise EOFError("it ends too early")
        end = self.data.find(b"\n", self.at)
        start, self.at = self.at, len(self.data) if end < 0 else end + 1
        return decode(self.data[start : self.at]).strip()

    def fields(self) -> list[str]:
        """Return the words of the next line that has any."""
        while not (found := self.line().split()):
            continue
        return found

    def array(self, count: Any, kind: str) -> Array:
        """Return so many numbers. `kind` is as in NumPy, such as "i4" or "f8"."""
        count, wide = int(count), float if kind[0] == "f" else np.int64
        if not 0 <= count <= len(self.data) - self.at:
            raise EOFError("it ends too early")
        if self.order:
            found = np.frombuffer(self.data, self.order + kind, count, self.at)
            self.at += found.nbytes
            return found.astype(wide)
        room = 32 * count + 64
        while True:
            text = self.data[self.at : self.at + room]
            words = text.split(None, count)
            if len(words) > count or self.at + room >= len(self.data):
                break
            room *= 4
        if len(words) < count:
            raise EOFError("it ends too early")
        rest = words[count] if len(words) > count else b""
        self.at += len(text[: len(text) - len(rest)].rstrip())
        return np.array(list(map(float if kind[0] == "f" else int, words[:count])), wide)

    def table(self, rows: Any, columns: Any, kind: str) -> Array:
        return self.array(int(rows) * int(columns), kind).reshape(int(rows), int(columns))

    def integer(self, kind: str = "i4") -> int:
        return int(self.array(1, kind)[0]) if self.order else int(self.word())
