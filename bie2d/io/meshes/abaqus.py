"""Abaqus's input files, with their parts, instances, sets, sections and surfaces."""

import re
from collections.abc import Iterator
from copy import deepcopy
from typing import NamedTuple

import numpy as np

from ...support.errors import GeometryError
from ...support.files import decode
from ...support.inputs import Array
from ...support.limits import MAX_MESH_CELLS
from .mesh import MADE_UP, Group, Mesh, not_plane, not_understood

_PLANE = re.compile(
    r"(?:CPS|CPEG?|CG?AX|[AD]C{1,2}(?:2D|AX)|COH(?:2D|AX)|(?:WARP|EMC)2D|(?:SF)?M3D|R3D|D?S|STRI)"
    r"([34689])\w*"
)
_LINES = {"T2D2": 2, "T2D3": 3, "T3D2": 2, "T3D3": 3, "B21": 2, "B22": 3, "B23": 2, "B31": 2}
_LINES |= {"B32": 3, "B33": 2, "R2D2": 2, "RAX2": 2, "RB2D2": 2, "DC1D2": 2, "SAX1": 2, "SAX2": 3}
_WITHOUT_AREA = re.compile(r"MASS|ROTARYI|HEATCAP|SPRING|DASHPOT|CONN|GAP|DCOUP|JOINT|CIN|ACIN")
_UNREAD = {
    "ngen", "nfill", "ncopy", "nmap", "elgen", "elcopy", "include", "import", "imperfection",
    "symmetricmodelgeneration", "modelchange", "adjust",
}  # fmt: skip
_SECTIONS = {"solidsection", "shellsection", "membranesection", "cohesivesection"}
_OF_GMSH = re.compile(r"(Surface|Line)\d+")


class _Card(NamedTuple):
    line: int
    text: str
    keyword: str
    options: dict[str, str]
    rows: list[list[str]]


class _Part:
    """Sets are by their names in small letters."""

    def __init__(self) -> None:
        self.nodes: dict[int, list[float]] = {}
        self.elements: dict[int, tuple[int, list[int]]] = {}  # the corners, and the nodes
        self.sets: dict[str, dict[str, list[int]]] = {"elset": {}, "nset": {}}
        self.sections: list[tuple[str, str]] = []  # a set, and its material
        self.sides: list[tuple[str, int, int]] = []  # a surface's name, an element, and its side
        self.turn, self.shift = np.eye(3), np.zeros(3)


def _cards(text: str) -> Iterator[_Card]:
    card, head = None, ""
    for number, line in enumerate(text.split("\n"), 1):
        line = line.strip()
        if not line or line.startswith("**"):
            continue
        if line[0] != "*" and not (head.endswith(",") and re.match(r"[A-Za-z ]+=", line)):
            head = ""
            if card:
                card.rows.append([cell.strip().strip('"') for cell in line.rstrip(", ").split(",")])
            continue
        if card and line[0] == "*":
            yield card
        head = line if line[0] == "*" else head + line
        keyword, *options = re.findall(r'(?:[^,"]|"[^"]*")+', head[1:]) or [""]
        pairs = (option.partition("=") for option in options)
        named = {key.strip().lower(): value.strip().strip('"') for key, _, value in pairs}
        card = _Card(number, f"*{keyword.strip()}", keyword.replace(" ", "").lower(), named, [])
    if card:
        yield card


def _reals(row: list[str]) -> list[float]:
    return [float(cell.lower().replace("d", "e") or 0) for cell in row]


class _Model:
    def __init__(self) -> None:
        self.mesh, self.root = Mesh(), _Part()
        self.part, self.parts, self.instances = self.root, dict[str, _Part](), {"": self.root}
        self.spelling: dict[str, str] = {}  # of the sets that users named

    def take(self, card: _Card) -> None:
        options, keyword = card.options, card.keyword
        reads_mesh = keyword in ("node", "element", "nset", "elset", "surface", "instance")
        elsewhere = reads_mesh and {"input", "file", "library"} & set(options)
        if keyword in _UNREAD or elsewhere or (keyword == "system" and card.rows):
            target = options.get("input", "")
            raise not_understood(card.text + f" of {target}" * bool(target), card.line)
        if keyword == "part":
            self.part = self.parts[options["name"].lower()] = _Part()
        elif keyword == "instance":
            self.part = deepcopy(self.parts[options["part"].lower()])
            self.instances[options["name"].lower()] = self.part
            if sum(len(part.elements) for part in self.instances.values()) > MAX_MESH_CELLS:
                raise GeometryError(f"the mesh has more cells than the limit, {MAX_MESH_CELLS:,}")
            _place(self.part, card.rows)
        elif keyword in ("endpart", "endinstance"):
            self.part = self.root
        elif keyword in _SECTIONS:
            for part, name in self._holders("elset", options["elset"]):
                part.sections.append((name, options.get("material", "")))
        elif reads_mesh:
            getattr(self, f"_{keyword}", self._set)(card)

    def _members(self, part: _Part, kind: str, name: str, is_named: bool = True) -> list[int]:
        if is_named:
            self.spelling.setdefault(name.lower(), name)
        return part.sets[kind].setdefault(name.lower(), [])

    def _holders(self, kind: str, name: str) -> list[tuple[_Part, str]]:
        """Return the parts that have a set, and its name there. The assembly's span its parts."""
        owner, _, own = name.lower().partition(".")
        if own and owner in self.instances:
            return [(self.instances[owner], own)]
        if self.part is not self.root:
            return [(self.part, name.lower())]
        return [(p, name.lower()) for p in self.instances.values() if name.lower() in p.sets[kind]]

    def _node(self, card: _Card) -> None:
        system = card.options.get("system", "R").upper()
        if system not in ("R", "C"):
            raise not_understood(f"*Node, system={system}", card.line)
        for row in card.rows:
            x, y, z = [*_reals(row[1:4]), 0.0, 0.0, 0.0][:3]
            if system == "C":
                x, y = x * np.cos(np.radians(y)), x * np.sin(np.radians(y))
            self.part.nodes[int(row[0])] = [x, y, z]
        if name := card.options.get("nset"):
            self._members(self.part, "nset", name).extend(int(row[0]) for row in card.rows)

    def _element(self, card: _Card) -> None:
        kind = card.options["type"].upper()
        if _WITHOUT_AREA.match(kind):
            self.mesh.skipped[f"{kind[:20]} elements"] += len(card.rows)
            return
        plane = _PLANE.fullmatch(kind)
        count = int(plane[1]) if plane else _LINES.get(kind.rstrip("HTE"), 0)
        if not count:
            raise not_plane(kind[:20], f"line {card.line}: ")
        corners = (3 if count in (3, 6) else 4) if plane else 2
        cells = [int(cell) for row in card.rows for cell in row if cell]
        rows = np.reshape(cells, (-1, count + 1)).tolist()
        for number, *nodes in rows:
            self.part.elements[number] = corners, nodes[:8] if plane else [nodes[0], nodes[-1]]
        if name := card.options.get("elset"):
            self._members(self.part, "elset", name).extend(row[0] for row in rows)

    def _set(self, card: _Card) -> None:
        kind, options = card.keyword, card.options
        part = self.instances[options["instance"].lower()] if "instance" in options else self.part
        name, is_named = options[kind], "internal" not in options
        members = self._members(part, kind, name, is_named)
        if kind == "nset" and "elset" in options:
            for holder, own in self._holders("elset", options["elset"]):
                nodes = (holder.elements.get(k, (0, []))[1] for k in holder.sets["elset"][own])
                self._members(holder, kind, name, is_named).extend(n for own in nodes for n in own)
        for row in card.rows:
            if "generate" in options:
                first, last, step = [*map(int, row), 1][:3]
                members += range(first, min(last, first + 4 * MAX_MESH_CELLS) + 1, step)
                continue
            for cell in filter(None, row):
                for holder, numbers in self._meant(part, kind, cell):
                    self._members(holder, kind, name, is_named).extend(numbers)

    def _meant(self, part: _Part, kind: str, cell: str) -> list[tuple[_Part, list[int]]]:
        """Return the members that a number or a set's name stands for."""
        owner, _, number = cell.lower().rpartition(".")
        if number.isdigit() and (not owner or owner in self.instances):
            return [(self.instances[owner] if owner else part, [int(number)])]
        holders = [(part, cell.lower())] if part is not self.root else self._holders(kind, cell)
        return [(holder, list(dict.fromkeys(holder.sets[kind][own]))) for holder, own in holders]

    def _surface(self, card: _Card) -> None:
        name = card.options["name"]
        if card.options.get("type", "element").lower() != "element" or "combine" in card.options:
            self.mesh.skipped[f"the surface {name[:40]!r}, which is not made of sides"] += 1
            return
        for cell, *label in card.rows:
            side = re.fullmatch(r"[SE]([1-4])", "".join(label).upper())
            if not side:
                self.mesh.skipped[f"the surface {name[:40]!r}, which is not made of sides"] = 1
            for part, numbers in self._meant(self.part, "elset", cell) if side else ():
                part.sides += [(name, k, int(side[1]) - 1) for k in numbers]  # type: ignore[index]

    def assembled(self) -> Mesh:
        mesh = self.mesh
        parts = list(self.instances.values())
        if len(parts) == 1 and not self.root.elements:  # parts without an assembly stay in place
            parts = list(self.parts.values())
        materials: dict[str, set[str]] = {}
        for name, material in (own for part in parts for own in part.sections):
            materials.setdefault(name, set()).add(material)
        for part in (part for part in parts if part.elements):
            number = dict(zip(part.nodes, range(mesh.count, mesh.count + len(part.nodes))))
            points: Array = np.reshape(list(part.nodes.values()), (-1, 3))
            mesh.add_nodes(points @ part.turn.T + part.shift)
            groups = self._groups(part, materials)
            for element, (corners, nodes) in part.elements.items():
                row = [number[k] if k or place < corners else -1 for place, k in enumerate(nodes)]
                mesh.add(corners, [row], *dict.fromkeys(groups.get(element, ())))
            for name, element, side in part.sides:
                corners, nodes = part.elements[element]
                mesh.add(2, [[number[nodes[k % corners]] for k in (side, side + 1)]], Group(name))
            for name, members in part.sets["nset"].items():
                if name in self.spelling:
                    own = mesh.node_sets.setdefault(self.spelling[name], [])
                    own += [number[k] for k in members if k in number]
        return mesh

    def _groups(self, part: _Part, materials: dict[str, set[str]]) -> dict[int, list[Group]]:
        """A section names its elements, by its material if the set's name does not tell it."""
        found: dict[int, list[Group]] = {}
        for name, material in part.sections:
            tells = name in self.spelling and len(materials[name]) == 1
            group = Group(self.spelling[name] if tells else material or name, 0)
            found |= {element: [group] for element in part.sets["elset"][name]}
        settled = set(found)
        for name, members in part.sets["elset"].items():
            if spelt := self.spelling.get(name):
                group = Group(spelt, MADE_UP if _OF_GMSH.fullmatch(spelt) else 1)
                for element in set(members) - settled:
                    found.setdefault(element, []).append(group)
        return found


def _place(part: _Part, rows: list[list[str]]) -> None:
    """An instance is moved, and then turned about the line through two points."""
    from scipy.spatial.transform import Rotation

    if rows:
        part.shift = np.array([*_reals(rows[0]), 0, 0][:3])
    if rows[1:]:
        *ends, angle = _reals(rows[1])
        start, end = np.reshape(ends, (2, 3))
        axis = (end - start) / np.linalg.norm(end - start)
        part.turn = Rotation.from_rotvec(angle * axis, degrees=True).as_matrix()
        part.shift = start + part.turn @ (part.shift - start)


def read(data: bytes) -> Mesh:
    model = _Model()
    for card in _cards(decode(data)):
        try:
            model.take(card)
        except GeometryError:
            raise
        except (ValueError, LookupError) as error:
            raise GeometryError(
                f"line {card.line}: the {card.text[:40]} is damaged or cut short, or names "
                f"something that is not defined ({error!s:.80})"
            ) from None
    return model.assembled()
