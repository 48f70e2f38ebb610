"""Chain open runs of segments into loops, across gaps of a hair."""

from typing import NamedTuple

import numpy as np
import shapely

from ..support.errors import place
from ..support.inputs import Array, as_pairs, as_points
from .outline import Outline, ring_points
from .repair import HAIR
from .segments import Segment

_JOINED = 1e-5  # of the drawing's size: any ends this close are one point
_NOTICED = 1e-9  # a gap wider than this is more than rounding


class Circuit(NamedTuple):
    segments: list[Segment]
    repairs: tuple[complex, ...]  # the joints at which the pieces missed each other
    moved: float


class Chained(NamedTuple):
    loops: list[Circuit]
    ambiguous: list[Outline]  # stand-ins for the places where pieces branch
    loose: list[list[Segment]]  # the runs that are in no loop
    repeated: int
    strands: list[list[Segment]]  # the loose runs, joined as far as they go, if slits are wanted


def chained(runs: list[list[Segment]], exterior: bool, slits: bool) -> Chained:
    """Return the loops that runs form. With `exterior`, lines inside a loop are left out."""
    ends = np.array([[run[0].start, run[-1].end] for run in runs])
    size = float(np.abs(ends - ends[0, 0]).max())
    reach = min(_JOINED * size, np.abs(np.diff(ends)).min() / 3)
    joints = _gathered(ends, reach)
    inner = [np.concatenate([s.at(np.array([0.25, 0.5, 0.75])) for s in run]) for run in runs]
    keys = [
        (frozenset(pair), np.round((z.mean() - pair.mean()) / (10 * reach)))
        for z, pair in zip(inner, joints)
    ]
    distinct = np.array(list({key: k for k, key in enumerate(keys)}.values()))
    joints[distinct] = _bridged(joints[distinct], [runs[k] for k in distinct], HAIR * size)
    paths = {k: np.concatenate([joints[k, :1], inner[k], joints[k, 1:]]) for k in distinct.tolist()}
    lines = {k: shapely.LineString(as_pairs(z)) for k, z in paths.items()}
    _, bridges, dangles, _ = shapely.polygonize_full(list(lines.values()))
    unused = {line.wkb for line in [*shapely.get_parts(bridges), *shapely.get_parts(dangles)]}
    kept = {k: line for k, line in lines.items() if line.wkb not in unused}
    merged = _merged(list(kept.values()))
    branches = merged[~shapely.is_closed(merged)]
    shells = _shells(branches)
    if exterior and branches.size:
        outermost = shapely.dwithin(
            shapely.line_interpolate_point(branches, 0.5, normalized=True),
            shapely.multilinestrings(shells),
            reach,
        )
        merged = np.append(merged[shapely.is_closed(merged)], _merged(list(branches[outermost])))
        branches = merged[~shapely.is_closed(merged)]
        shells = _shells(branches)
    starts = {(*paths[k][:2],): (k, False) for k in lines}
    starts |= {(*paths[k][:-3:-1],): (k, True) for k in lines}

    def followed(line: shapely.Geometry) -> Circuit:
        z, at, pieces = as_points(shapely.get_coordinates(line)), 0, []
        while at < z.size - 1:
            k, backwards = starts[z[at], z[at + 1]]
            pieces.append([s.part(1, 0) for s in runs[k][::-1]] if backwards else runs[k])
            at += int(np.count_nonzero(np.diff(paths[k])))
        return _joined(pieces, _NOTICED * size, line.is_closed)

    loops = [followed(line) for line in merged[shapely.is_closed(merged)]]
    strands = _merged([line for k, line in lines.items() if k not in kept and slits])
    loose = [runs[k] for k in lines if k not in kept]
    return Chained(
        loops,
        _stand_ins(shells, branches),
        loose,
        len(runs) - len(lines),
        [followed(line).segments for line in strands],
    )


def _gathered(ends: Array, reach: float) -> Array:
    """Return the ends, with those that lie within reach of each other made equal."""
    from scipy.sparse import coo_array, csgraph
    from scipy.spatial import KDTree

    distinct, which = np.unique(ends.ravel(), return_inverse=True)
    pairs = as_pairs(distinct)
    near = KDTree(pairs).query(pairs, 8, distance_upper_bound=reach)[1]
    own, column = np.nonzero(near < distinct.size)
    links = coo_array((np.ones(own.size), (own, near[own, column])), shape=(distinct.size,) * 2)
    joints = csgraph.connected_components(links, directed=False)[1]
    return distinct[np.unique(joints, return_index=True)[1]][joints[which]].reshape(-1, 2)


def _bridged(joints: Array, runs: list[list[Segment]], hair: float) -> Array:
    """Join two ends that meet nothing else, if each is the other's nearest and within a hair."""
    from scipy.spatial import KDTree

    z = joints.ravel().copy()
    _, which, counts = np.unique(z, return_inverse=True, return_counts=True)
    loose = np.flatnonzero(counts[which] == 1)
    if loose.size > 1:
        distance, near = (a[:, 1] for a in KDTree(as_pairs(z[loose])).query(as_pairs(z[loose]), 2))
        sizes = np.array([sum(s.size for s in runs[k // 2]) for k in loose])
        own = np.arange(loose.size)
        close = distance <= np.minimum(hair, np.minimum(sizes, sizes[near]) / 4)
        joined = close & (near[near] == own) & (own < near)
        z[loose[joined]] = z[loose[near[joined]]]
    return z.reshape(-1, 2)


def _merged(lines: list[shapely.Geometry]) -> Array:
    return shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))


def _shells(branches: Array) -> Array:
    faces = shapely.get_parts(shapely.polygonize(shapely.get_parts(shapely.union_all(branches))))
    return shapely.get_exterior_ring(shapely.get_parts(shapely.union_all(faces)))


def _stand_ins(shells: Array, branches: Array) -> list[Outline]:
    forks = shapely.get_point(branches, 0)
    return [
        Outline(
            ring_points(shell),
            drawn=True,
            flaw=f"three or more pieces meet at {place(complex(fork.x, fork.y))}, so the outline "
            "is ambiguous; remove the inner lines, or read every face with regions=True "
            "(--regions)",
        )
        for shell in shells
        for fork in [forks[shapely.distance(shell, forks).argmin()]]
    ]


def _joined(pieces: list[list[Segment]], rounding: float, closed: bool) -> Circuit:
    """Close the gap between each piece and the next. Lines give way to curves."""
    pieces, repairs, moved = [list(piece) for piece in pieces], [], 0.0
    for before, after in zip(pieces, pieces[1:] + pieces[:closed]):
        last, first = before[-1], after[0]
        gap = abs(first.start - last.end)
        joint = last.end if last.shape else first.start
        if gap > rounding:
            if not (last.shape or first.shape):
                a, b = last.end - last.start, first.end - first.start
                cross = (a.conjugate() * b).imag
                if abs(cross) > 0.3 * abs(a * b):
                    joint = last.end + a * ((first.start - last.end).conjugate() * b).imag / cross
            repairs.append(joint)
            moved = max(moved, gap, abs(joint - last.end), abs(joint - first.start))
        before[-1] = last._replace(end=joint)
        after[0] = after[0]._replace(start=joint)
    return Circuit([segment for piece in pieces for segment in piece], tuple(repairs), moved)
