"""Cut arcs where they meet, so that they share their vertices exactly and none is repeated."""

import itertools
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..mesh import meeting
from ..mesh.arcs import Arc, Arcs, chords_of, evaluated, packed, points_on
from ..mesh.nearest import Search
from ..paths.chain import loop_part
from ..paths.edge import Edge
from ..paths.loop import Loop
from ..support.groups import components, grouped
from ..support.inputs import EPS, Array, as_pairs

_TOUCHING = 1e-11  # of the size of all: arcs this near to each other meet
_ROUNDINGS = 50  # of the coordinates: the same, far from the origin
_MERGED = 4  # times that distance: points this near are one vertex
_GRAZING = 1e-5  # of the size: a tangent point this near to a vertex of both arcs is that vertex
_SHORTEST = 1000  # times the distance at which arcs meet: a shorter overlap does a solve no harm
_STEP = 1e-5  # of a parameter, for curvatures
_ODD_TURN = np.exp(0.7391j)  # keeps the usual directions off the cut of their angles
_FLAT = 1e-6  # over the size: arcs whose curvatures differ by less are parallel


class Source(NamedTuple):
    """The part of a given arc that an edge is: its parameters at the edge's start and end."""

    arc: int
    first: float
    last: float


class Mirrored(NamedTuple):
    """The singular points of a field that is continued across an arc, and how far across."""

    z: Array = np.zeros(0, complex)
    depth: Array = np.zeros(0)


class Noded(NamedTuple):
    """Edges that meet at their ends only."""

    edges: list[Arc]
    sources: list[list[Source]]
    touching: float
    gaps: Mirrored  # beside narrow gaps
    crossings: Array  # points at which two of the given arcs cross, away from their ends


def noded(arcs: Sequence[Arc], touching: float = 0.0) -> Noded:
    """Return the edges of arcs that may cross, touch and overlap. Earlier arcs keep their shape."""
    if not arcs:
        return Noded([], [], touching, Mirrored(), np.zeros(0, complex))
    table = packed(arcs)
    chords = chords_of(arcs, table)
    corners = np.append(chords.start, chords.end)
    size = float(np.abs(corners - corners.mean()).max())
    touching = max(touching, _TOUCHING * size + _ROUNDINGS * EPS * float(np.abs(corners).max()))
    found = meeting.meetings(table, chords, touching, gaps=True)
    places = points_on(table, found.arc[:, 0], found.u[:, 0])
    marks = _marks(table, found, places, _MERGED * touching, _GRAZING * size)
    same_loops = _same_loops(table, found)
    edges, sources = _cut(arcs, marks, same_loops, touching)
    if table.series.size and (hidden := _shallow_crossings(edges, touching)):
        for edge, u, point in hidden:
            for arc, first, last in sources[edge]:
                at = first + u * (last - first)
                marks[arc].append((at % 1, point))
                marks[arc].sort(key=lambda mark: mark[0])
        edges, sources = _cut(arcs, marks, same_loops, touching)
    # An arc that ends on another may pass it by rounding.
    ended, crossings = (places[found.kind == kind] for kind in (meeting.END, meeting.CROSSING))
    if ended.size and crossings.size:
        alike = _first_within(np.append(ended, crossings), _SHORTEST * touching)
        crossings = crossings[alike[ended.size :] >= ended.size]
    return Noded(edges, sources, touching, _gap_points(table, found, size), crossings)


def _cut(
    arcs: Sequence[Arc],
    marks: dict[int, list[tuple[float, complex]]],
    same_loops: dict[int, tuple[int, bool]],
    touching: float,
) -> tuple[list[Arc], list[list[Source]]]:
    """Return the parts of arcs between their marks, with those that coincide as one."""
    edges: list[Arc] = []
    sources: list[list[Source]] = []
    between: dict[object, list[int]] = {}
    for index, arc in enumerate(arcs):
        own = marks.get(index, [])
        if isinstance(arc, Loop) and not own:
            other, forwards = same_loops.get(index, (index, True))
            known = between.setdefault(other, [])
            if not known:
                known.append(len(edges))
                edges.append(arc)
                sources.append([])
            sources[known[0]].append(Source(index, *((0.0, 1.0) if forwards else (1.0, 0.0))))
            continue
        if isinstance(arc, Loop):
            own = [*own, (own[0][0] + 1, own[0][1])]
        for (first, start), (last, end) in itertools.pairwise(own):
            part = part_of(arc, first, last, start, end)
            if start == end and part.reach <= 4 * _MERGED * touching:
                continue
            known = between.setdefault(frozenset((start, end)), [])
            for edge in known:
                if sense := _coincidence(edges[edge], part, touching):
                    sources[edge].append(Source(index, *(first, last)[::sense]))
                    break
            else:
                known.append(len(edges))
                edges.append(part)
                sources.append([Source(index, first, last)])
    return edges, sources


def _shallow_crossings(edges: list[Arc], touching: float) -> list[tuple[int, float, complex]]:
    """Return the edge, the parameter and the point wherever two that leave a vertex cross again.

    A tangency with rounded coordinates does that. Its overlap is too thin for any search to see,
    so it becomes one edge.
    """
    table = packed(edges)
    sides = np.flatnonzero(table.orders.ravel() == 1)
    if sides.size < 2:
        return []
    which, at_end = sides // 2, sides % 2
    sense = 1 - 2 * at_end
    vertex = np.where(at_end, table.end[which], table.start[which])
    dz, ahead = (sense * evaluated(table, which, at_end + sense * u)[2] for u in (0.0, _STEP))
    speed = np.abs(dz)
    bend = np.angle(ahead / dz) / (_STEP * speed)
    order = np.lexsort([np.angle(dz * _ODD_TURN), vertex.imag, vertex.real])
    a, b = order[:-1], order[1:]
    angle = np.angle(dz[b] / dz[a])
    closing = bend[a] - bend[b]
    distance = 2 * angle / np.where(closing > 0, closing, np.inf)
    crosses = (vertex[a] == vertex[b]) & (angle * distance / 4 < 2 * _MERGED * touching)
    crosses &= (distance > _SHORTEST * touching) & (distance < np.minimum(speed[a], speed[b]) / 100)
    found = []
    for pair, along in zip(np.column_stack([a, b])[crosses], distance[crosses]):
        u = at_end[pair] + sense[pair] * along / speed[pair]
        point = complex(points_on(table, which[pair], u)[0])
        u[1] += ((point - points_on(table, which[pair], u)[1]) / (sense * dz)[pair[1]]).real
        found += [(edge, own, point) for edge, own in zip(which[pair].tolist(), u.tolist())]
    return found


def _marks(
    table: Arcs, found: meeting.Meetings, places: Array, reach: float, grazing: float
) -> dict[int, list[tuple[float, complex]]]:
    """Return, for each arc, the parameters at which it has a vertex, and those vertices."""
    opened = np.flatnonzero(table.orders[:, 0])
    met = np.flatnonzero(found.kind <= meeting.END)
    met = met[np.argsort(-found.kind[met], kind="stable")]
    z = np.concatenate([table.start[opened], table.end[opened], places[met]])
    z = z[_first_within(z, reach)].tolist()
    count, marks = opened.size, dict[int, dict[complex, float]]()
    ends = dict(zip(opened.tolist(), zip(z[:count], z[count : 2 * count])))
    for kind, pair, u, point in zip(
        found.kind[met].tolist(), found.arc[met].tolist(), found.u[met].tolist(), z[2 * count :]
    ):
        if kind != meeting.END:
            first, second = ({*ends.get(arc, ()), *marks.get(arc, ())} for arc in pair)
            near = grazing if kind == meeting.TANGENT else reach
            if any(abs(point - other) <= near for other in first & second):
                continue
        for arc, at in zip(pair, u):
            if point not in ends.get(arc, ()):
                marks.setdefault(arc, {}).setdefault(point, at if arc in ends else at % 1)
    inner = {arc: [(u, z) for z, u in own.items()] for arc, own in marks.items()}
    for own in inner.values():
        own.sort(key=lambda mark: mark[0])
    return inner | {k: [(0.0, a), *inner.get(k, []), (1.0, b)] for k, (a, b) in ends.items()}


def _first_within(z: Array, reach: float) -> Array:
    """Return for each point the first one of its cluster."""
    from scipy.spatial import KDTree

    distinct, first, which = np.unique(z, return_index=True, return_inverse=True)
    if distinct.size < 2:
        return first[which]
    pairs = KDTree(as_pairs(distinct)).query_pairs(reach, output_type="ndarray")
    cluster = components(distinct.size, pairs.tolist())
    earliest = np.full(distinct.size, z.size)
    np.minimum.at(earliest, cluster, first)
    return earliest[cluster][which]


def _same_loops(table: Arcs, found: meeting.Meetings) -> dict[int, tuple[int, bool]]:
    """Return, for a loop that repeats an earlier one, that one and whether they run alike."""
    rows = np.flatnonzero(found.kind == meeting.TOGETHER)
    rows = rows[(table.orders[found.arc[rows], 0] == 0).all(axis=1)]
    same: dict[int, tuple[int, bool]] = {}
    by_pair = grouped(map(tuple, np.sort(found.arc[rows], axis=1).tolist()))
    for (first, second), own in sorted(by_pair.items(), reverse=True):
        dz = evaluated(table, found.arc[rows[own[0]]], found.u[rows[own[0]]])[2]
        same[second] = first, bool((dz[0] / dz[1]).real > 0)
    return same


def part_of(arc: Arc, first: float, last: float, start: complex, end: complex) -> Edge:
    """Return the edge between two parameters of an arc, at which it has these points."""
    if isinstance(arc, Loop):
        return loop_part(arc, 2 * np.pi * first, 2 * np.pi * last, start, end)
    if (first, last) != (0, 1):
        return arc.part(first, last, start, end)
    return arc if (start, end) == (arc.start, arc.end) else replace(arc, start=start, end=end)


def _coincidence(known: Arc, part: Arc, touching: float) -> int:
    """Return 1 or -1 if two edges between the same vertices coincide, as they run; or else 0."""
    assert not (isinstance(known, Loop) or isinstance(part, Loop))
    sense = 1 if known.start == part.start else -1
    if known.is_straight and part.is_straight:
        return sense
    if known.start != known.end and known.bulge.size == part.bulge.size:
        alike = part if sense > 0 else part.reversed()
        if alike.orders == known.orders and np.abs(alike.bulge - known.bulge).sum() <= touching:
            return sense
    table, u = packed([known]), np.array([0.29, 0.62])
    feet = Search(table, chords_of([known], table)).feet(part.at(u))
    if np.abs(feet.away).max() > 2 * _MERGED * touching:
        return 0
    return 1 if feet.u[1] > feet.u[0] else -1


def _gap_points(table: Arcs, found: meeting.Meetings, size: float) -> Mirrored:
    """Return the limit points of each gap: sqrt(2 gap / difference of curvatures) from it."""
    rows = np.flatnonzero(found.kind == meeting.GAP)
    if not rows.size:
        return Mirrored()
    which, u = found.arc[rows].ravel(), found.u[rows].ravel()
    u = np.where(table.orders[which, 0] > 0, np.clip(u, 2 * _STEP, 1 - 2 * _STEP), u)
    anchor, offset, dz = evaluated(table, which, u)
    turning = np.angle(evaluated(table, which, u + _STEP)[2] / dz) / _STEP
    bend = (1j * dz * turning / np.abs(dz) ** 2).reshape(-1, 2)
    opening = np.maximum(np.abs(bend[:, 0] - bend[:, 1]), _FLAT / size)
    width = np.sqrt(2 * found.gap[rows] / opening)
    narrow = width * np.abs(bend).max(axis=1) < 1
    middle = (anchor + offset).reshape(-1, 2).mean(axis=1)
    reach = width * 1j * dz[::2] / np.abs(dz[::2])
    z = np.append((middle + reach)[narrow], (middle - reach)[narrow])
    kept = np.unique(_first_within(z, 1e-2 * width[narrow].min(initial=size)))
    return Mirrored(z[kept], np.tile(np.abs(width - found.gap[rows] / 2)[narrow], 2)[kept])
