"""From a mesh's cells to the lines that bound its groups.

Cells are turned anticlockwise, so a side that two cells of one group share cancels. Nodes that
coincide are joined first, and a side that smaller cells meet is cut at their nodes.
"""

from collections import Counter
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import shapely

from ...fitting.segments import Segment, rational
from ...support.errors import GeometryError, GeometryNotice, listing, place, warn
from ...support.groups import components
from ...support.inputs import Array, as_pairs, as_points
from ...support.limits import MAX_COORDINATE, MAX_MESH_CELLS
from ..drawings.strokes import Fill, Sketch, Stroke
from .mesh import MADE_UP, Block, Group, Mesh

_STRAIGHT = 1e-10  # radians
_SAME = 1e-6  # of the shortest side at a node: another so near is the same
_HANGING = 1e-4  # of a side: how far from it a text file may round a node that lies on it
_CHORDS = 8  # on a curved side, to tell which group holds a face


class _Side(NamedTuple):
    """It has its cell on the left. `inner` are the points inside it, if it is curved."""

    start: int
    end: int
    name: str | None
    inner: tuple[complex, ...] = ()


def draw(mesh: Mesh, sketch: Sketch, node_sets: bool) -> None:
    """Add the groups of cells to a sketch as fills, and the lines that bound them."""
    z, blocks, index_of = _in_plane(mesh)
    cells = _named([block for block in blocks if block.corners > 2], "cells")
    cells = [(block, name) for block, name in cells if sketch.choice(name and name.name)]
    sketch.spend("cells", sum(len(block.nodes) for block, _ in cells), MAX_MESH_CELLS)
    if not cells:
        raise GeometryError("no cell is left: all groups were left out")
    apart = _unshared(cells, z)
    same = _joined(apart, z)
    sides, shut = _cancelled([s._replace(start=same[s.start], end=same[s.end]) for s in apart])
    is_cracked = (
        shut
        and sketch.wants_slits
        and len(apart) < sum(b.nodes[:, : b.corners].size for b, _ in cells)
    )
    if shut and not is_cracked:
        warn(
            f"joined cells whose nodes coincide, as at {place(z[shut[0].start])}; if that is a "
            "crack, slits=True (--slits) keeps it",
            GeometryNotice,
        )
    sides, hanging = _cancelled(cut := _cut(sides, z))
    if hanging:
        warn(f"joined cells at hanging nodes, as at {place(z[hanging[0].start])}", GeometryNotice)
    lines = {
        _ends(same[a], same[b]): name
        for block, name in _named([block for block in blocks if block.corners == 2], "lines")
        for a, b in block.nodes.tolist()
        if name and same[a] != same[b]
    }
    names = {ends: group.name for ends, group in lines.items()}
    sets = {name: {same[k] for k in index_of(own)} for name, own in mesh.node_sets.items()}
    names = _of_node_sets(sides, sets, node_sets, sketch) | names
    _fill(sides, z, sketch)
    bounding = {_ends(side.start, side.end) for side in [*sides, *cut]} | {
        _ends(same[s.start], same[s.end]) for s in apart
    }
    inside = [
        _Side(*ends, None)
        for ends, group in lines.items()
        if ends not in bounding and group.rank < MADE_UP
    ]
    for name in {names[_ends(*side[:2])] for side in inside} if not sketch.wants_slits else ():
        sketch.skipped[f"the line {name[:40]!r} inside a region, which slits=True keeps"] = 1
    sides += inside * sketch.wants_slits + shut * bool(is_cracked)
    for segment in _segments(z, sides, names):
        sketch.add(Stroke([segment]), chosen=True)
    sketch.fills_only = True


def _ends(a: int, b: int) -> tuple[int, int]:
    return (a, b) if a < b else (b, a)


def _in_plane(mesh: Mesh) -> tuple[Array, list[Block], "_Lookup"]:
    """Return the points, the blocks with their nodes counted from 0, and how to count others."""
    blocks = mesh.blocks
    if not (mesh.points and any(block.corners > 2 for block in blocks)):
        raise GeometryError(
            "the mesh has no nodes, or no triangles or quadrilaterals; if it is not cut short, "
            "give its surfaces a group"
        )
    points, lookup = np.concatenate(mesh.points), _Lookup(np.concatenate(mesh.numbers))
    blocks = [block._replace(nodes=lookup.of_cells(block)) for block in blocks]
    used = np.concatenate([block.nodes.ravel() for block in blocks if block.corners > 2])
    used = points[np.unique(used[used >= 0])]
    if not (np.abs(used) <= MAX_COORDINATE).all():
        raise GeometryError("the mesh has NaN or infinite coordinates")
    if np.ptp(used[:, 2]) > 1e-9 * np.ptp(used, axis=0).max():
        raise GeometryError("the mesh is not in a plane of constant z; export a 2D mesh")
    points = np.nan_to_num(points).clip(-MAX_COORDINATE, MAX_COORDINATE)
    return points[:, 0] + 1j * points[:, 1], blocks, lookup


class _Lookup:
    """Finds nodes by their numbers in the file."""

    def __init__(self, numbers: Array) -> None:
        self._order = np.argsort(numbers, kind="stable")
        self._sorted = numbers[self._order]

    def _places(self, numbers: Array) -> Array:
        at = np.searchsorted(self._sorted, numbers, "right") - 1
        return np.where(self._sorted[at] == numbers, self._order[at], -1)

    def __call__(self, numbers: list[int]) -> list[int]:
        return [k for k in self._places(np.array(numbers, np.int64)).tolist() if k >= 0]

    def of_cells(self, block: Block) -> Array:
        found = self._places(block.nodes)
        if (found[:, : block.corners] < 0).any() or (found[block.nodes >= 0] < 0).any():
            raise GeometryError("a cell of the mesh has a node that does not exist")
        return found


def _named(blocks: list[Block], what: str) -> list[tuple[Block, Group | None]]:
    """Give each cell one group. A file may list a cell once for each that it is in."""
    sizes = Counter[Group]()
    for block in blocks:
        sizes.update(dict.fromkeys(block.groups, len(block.nodes)))

    def key(group: Group | None) -> tuple[float, int]:
        return (group.rank, sizes[group]) if group else (np.inf, 0)

    named = [(block, min(block.groups, key=key, default=None)) for block in blocks]
    named.sort(key=lambda each: key(each[1]))
    found, kept = [], Counter[Group | None]()
    for corners in {block.corners for block in blocks}:
        own = [each for each in named if each[0].corners == corners]
        rows = np.sort(np.concatenate([block.nodes[:, :corners] for block, _ in own]))
        is_first = np.zeros(len(rows), bool)
        is_first[np.unique(rows, axis=0, return_index=True)[1]] = True
        ends = np.cumsum([len(block.nodes) for block, _ in own])
        for (block, name), first in zip(own, np.split(is_first, ends)):
            kept[name] += int(first.sum())
            found += [(block._replace(nodes=block.nodes[first]), name)] * bool(first.any())
    lost = [group.name for group in sizes if kept[group] < sizes[group] and group.rank < MADE_UP]
    if lost:
        warn(
            f"some {what} are in several groups, and take the name of the smallest; so these lose "
            f"some or all of theirs: {listing(lost)}",
            GeometryNotice,
        )
    return found


def _unshared(cells: list[tuple[Block, Group | None]], z: Array) -> list[_Side]:
    """Return the sides that no other cell of the same name has, with the same nodes."""
    names = list(dict.fromkeys(group and group.name for _, group in cells))
    parts = []
    for (corners, nodes, _), group in cells:
        a, inner = nodes[:, :corners], nodes[:, corners:].reshape(len(nodes), corners, -1)
        b = np.roll(a, -1, axis=1)
        shares = np.arange(1, inner.shape[2] + 1) / (inner.shape[2] + 1)
        straight = z[a, None] + (z[b] - z[a])[..., None] * shares
        points = np.where(inner < 0, straight, z[inner])
        ring = np.concatenate([z[a, None], points], axis=2).reshape(len(a), -1) - z[a[:, :1]]
        turned = (ring.conj() * np.roll(ring, -1, axis=1)).imag.sum(axis=1)[:, None] < 0
        points = np.where(turned[..., None], points[..., ::-1], points).reshape(a.size, -1)
        number = np.full(a.size, names.index(group and group.name))
        parts.append(
            (np.where(turned, b, a).ravel(), np.where(turned, a, b).ravel(), number, points)
        )
    a, b, number = (np.concatenate([part[k] for part in parts]) for k in range(3))
    codes = (np.minimum(a, b) * z.size + np.maximum(a, b)) * len(names) + number
    _, which, counts = np.unique(codes, return_inverse=True, return_counts=True)
    for k in np.flatnonzero((counts[which] > 2) & (a != b))[:1]:
        raise GeometryError(f"cells of the mesh overlap at {place(z[a[k]])}; export a 2D mesh")
    is_free = (counts[which] == 1) & (z[a] != z[b])
    found = []
    for part, free in zip(parts, np.split(is_free, np.cumsum([part[0].size for part in parts]))):
        for start, end, own, points in zip(*(field[free].tolist() for field in part)):
            heights = (((point - z[start]) / (z[end] - z[start])).imag for point in points)
            is_bent = any(abs(height) > _STRAIGHT for height in heights)
            found.append(_Side(start, end, names[own], tuple(points) if is_bent else ()))
    return found


def _joined(sides: list[_Side], z: Array) -> list[int]:
    """Return for each node the first of those that are at its place."""
    from scipy.spatial import KDTree

    ends = np.array([side[:2] for side in sides], np.int64).reshape(-1, 2)
    shortest = np.full(z.size, np.inf)
    np.minimum.at(shortest, ends, np.abs(np.diff(z[ends])))
    nodes = np.unique(ends)
    near = KDTree(as_pairs(z[nodes])).query_ball_point(as_pairs(z[nodes]), _SAME * shortest[nodes])
    labels = components(nodes.size, [(k, min(own)) for k, own in enumerate(near)])
    same = np.arange(z.size)
    _, first, which = np.unique(labels, return_index=True, return_inverse=True)
    same[nodes] = nodes[first[which]]
    return same.tolist()


def _cancelled(sides: list[_Side]) -> tuple[list[_Side], list[_Side]]:
    """Return the sides that stay, and one of each pair that runs both ways within a group."""
    present = {side[:3] for side in sides}
    paired = [(side.end, side.start, side.name) in present for side in sides]
    return (
        [side for side, is_paired in zip(sides, paired) if not is_paired],
        [side for side, is_paired in zip(sides, paired) if is_paired and side.start < side.end],
    )


def _cut(sides: list[_Side], z: Array) -> list[_Side]:
    """Cut each straight side at the nodes of those that run back along it."""
    straight = [side for side in sides if not side.inner]
    if not straight:
        return sides
    ends = z[np.array([side[:2] for side in straight])]
    steps, lines = ends[:, 1] - ends[:, 0], shapely.linestrings(as_pairs(ends))
    long, short = shapely.STRtree(lines).query(lines, "dwithin", _HANGING * np.abs(steps))
    u = (ends[short] - ends[long, :1]) / steps[long, None]
    along = (np.abs(u.imag) < _HANGING).all(axis=1) & (u[:, 1].real < u[:, 0].real)
    cuts: dict[int, dict[int, float]] = {}
    for row, end in np.argwhere(along[:, None] & (np.abs(u.real - 0.5) < 0.5 - _HANGING)).tolist():
        cuts.setdefault(int(long[row]), {})[straight[short[row]][end]] = u[row, end].real
    found = [side for side in sides if side.inner]
    for k, side in enumerate(straight):
        inner = cuts.get(k, {})
        nodes = [side.start, *sorted(inner, key=inner.__getitem__), side.end]
        found += [_Side(a, b, side.name) for a, b in pairwise(nodes)]
    return found


def _of_node_sets(
    sides: list[_Side], sets: dict[str, set[int]], wanted: bool, sketch: Sketch
) -> dict[tuple[int, int], str]:
    """Return the names of the sides that have both ends in a set. A smaller set counts more."""
    found = {
        _ends(side.start, side.end): name
        for name, nodes in sorted(sets.items(), key=lambda each: -len(each[1]))
        for side in sides
        if side.start in nodes and side.end in nodes
    }
    if wanted and not found:
        raise GeometryError("node_sets=True, but the mesh has no set of nodes along its edges")
    if not wanted:
        sketch.skipped["sets of nodes, which name edges with node_sets=True"] += len(
            set(found.values())
        )
    return found if wanted else {}


def _powers(side: _Side, z: Array) -> Array:
    """Return the coefficients of a side's polynomial, less its start."""
    points = np.array([z[side.start], *side.inner, z[side.end]])
    shares = np.linspace(0, 1, points.size)
    return np.linalg.solve(np.vander(shares, increasing=True), points - points[0])


def _fill(sides: list[_Side], z: Array, sketch: Sketch) -> None:
    """Add each group's area: the faces that have its sides running anticlockwise round them."""
    by_name: dict[str | None, list[Array]] = {}
    for side in sides:
        u = np.arange(1, _CHORDS) / _CHORDS
        inner = z[side.start] + np.polyval(_powers(side, z)[::-1], u) if side.inner else []
        by_name.setdefault(side.name, []).append(np.array([z[side.start], *inner, z[side.end]]))
    for name, lines in by_name.items():
        steps = {pair for line in lines for pair in pairwise(line.tolist())}
        faces = shapely.get_parts(
            shapely.polygonize([shapely.linestrings(as_pairs(w)) for w in lines])
        )
        rings = (shapely.geometry.polygon.orient(face).exterior.coords[:2] for face in faces)
        kept = [f for f, ring in zip(faces, rings) if tuple(as_points(ring).tolist()) in steps]
        origin = lines[0][0]
        area = sum(((a - origin).conjugate() * (b - origin)).imag for a, b in steps) / 2
        shape = shapely.union_all(kept) if shapely.is_valid(kept).all() else shapely.Polygon()
        others = (shape.intersection(fill.shape).area for fill in sketch.fills)
        if abs(shape.area - area) > 1e-6 * area or max(others, default=0) > 1e-3 * area:
            raise GeometryError(
                f"cells of the mesh overlap, in the part at {place(origin)}; export a 2D mesh "
                "whose parts only touch"
            )
        sketch.fills.append(Fill(name, shape, []))


def _segments(z: Array, sides: list[_Side], names: dict[tuple[int, int], str]) -> list[Segment]:
    """Return the sides as segments, with those that continue each other in a line as one."""
    beside: dict[tuple[int, int], list[_Side]] = {}
    for side in sides:
        beside.setdefault(_ends(side.start, side.end), []).append(side)
    found, runs = [], dict[tuple[str | None, frozenset], list[Array]]()
    for ends, (side, *others) in beside.items():
        name = names.get(ends)
        if side.inner:
            parts = rational(z[side.start], z[side.end], _powers(side, z), np.ones(1))
            found += [part._replace(name=name) for part in parts]
        else:
            key = name, frozenset(each.name for each in (side, *others))
            runs.setdefault(key, []).append(as_pairs(z[list(ends)]))
    for (name, _), own in runs.items():
        for line in shapely.get_parts(shapely.line_merge(shapely.multilinestrings(own))):
            w = shapely.get_coordinates(line) @ np.array([1, 1j])
            steps = np.diff(w)
            turns = np.abs(np.angle(steps / np.roll(steps, 1))) > _STRAIGHT
            turns[0] |= w[0] != w[-1]
            w = np.append(w[:-1][turns], w[:-1][turns][:1] if w[0] == w[-1] else w[-1])
            found += [Segment(a, b, None, name) for a, b in pairwise(w.tolist())]
    return found
