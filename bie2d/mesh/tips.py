"""Targets nearer to a vertex than its last nodes, which are moved out to them.

The densities are constant there to within the tolerance, so only the direction matters.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..paths.lattice import Lattice, in_cell
from ..support.groups import grouped
from ..support.inputs import Array, as_pairs
from .grid import Trace
from .knots import GradedChain
from .spacing import tail_radii


class Placed(NamedTuple):
    """Targets as the sums take them."""

    points: Array
    rest: Array | None
    moved: Array  # the labels of those that were
    # The labels of those at a vertex whose curve has no side, and the share of the angle there
    # that is inside the curve. The principal value is that mean of the two limits.
    undecided: Array
    inside: Array


class Tips:
    """The vertices of all chains among some traces."""

    def __init__(self, traces: Sequence[Trace], lattice: Lattice | None = None) -> None:
        self._chains = {k: t for k, t in enumerate(traces) if isinstance(t, GradedChain)}
        self._lattice = lattice
        self.vertices = np.zeros(0, complex)
        if not self._chains:
            return
        from scipy.spatial import KDTree

        fields = []
        for index, trace in self._chains.items():
            anchor = np.arange(trace.counts.size + (not trace.closed))
            loose = (anchor % trace.counts.size == 0) & (not trace.closed)
            radii = tail_radii(trace)[anchor % trace.counts.size]
            fields.append((trace.path.anchors[anchor], radii, anchor, loose, index + 0 * anchor))
        vertices, radii, anchor, loose, curve = map(np.concatenate, zip(*fields))
        # At a junction the first chain decides, which is any wall. Otherwise several at one point
        # are layers on one curve, and the shallowest does.
        joined = any(trace.path.junctions for trace in self._chains.values())
        order = np.lexsort([curve if joined else -radii, loose])
        places = in_cell(vertices, lattice)
        kept = order[np.unique(places[order], return_index=True)[1]]
        places = places[kept]
        if lattice:
            periods = lattice.within(2 * lattice.radius)
            periods = periods[np.abs(lattice.coordinates(periods)).max(axis=0) < 1.5]
            places = (places + periods[:, None]).ravel()
            kept = np.tile(kept, periods.size)
        self.vertices = vertices[kept]
        self._anchor = anchor[kept]
        self._curve = curve[kept]
        self._rounding = np.array([trace.rounding for trace in traces])[self._curve]
        self.extents = np.array([trace.extent for trace in traces])[self._curve]
        self.reach = np.maximum(0.9 * radii[kept], self._rounding)
        self._tree = KDTree(as_pairs(places))

    def nearest(self, points: Array, bound: float) -> tuple[Array, Array]:
        """Return the distance to the nearest tip, and which it is; infinite beyond the bound."""
        return self._tree.query(
            as_pairs(in_cell(points, self._lattice)), distance_upper_bound=bound
        )

    def placed(self, points: Array, labels: Array, sides: Array) -> Placed:
        """Return `points` with those of the `labels` moved that need it."""
        none = np.zeros(0, int)
        if not (self._chains and labels.size):
            return Placed(points, None, none, none, none)
        distance, tip = self.nearest(points[labels], 2 * self.reach.max())
        near = distance <= np.append(self.reach, -1)[tip]
        if not near.any():
            return Placed(points, None, none, none, none)
        labels, tip = labels[near], tip[near]
        points, rest = points.copy(), np.zeros(points.size, complex)
        moved = np.zeros(labels.size, bool)
        inside = np.full(labels.size, np.nan)
        for index, own in grouped(self._curve[tip].tolist()).items():
            trace = self._chains[index]
            anchor = self._anchor[tip[own]]
            vertex = self.vertices[tip[own]]
            offset = in_cell(points[labels[own]] - vertex, self._lattice)
            chosen = labels[own]
            found = _moved_out(trace, anchor % trace.counts.size, offset, sides[index])
            if not trace.closed:
                found = _past_ends(trace, anchor, offset, found)
            offset, moved[own], inside[own] = found
            points[chosen] = vertex + offset
            rest[chosen] = (vertex - points[chosen]) + offset
        undecided = np.isfinite(inside)
        return Placed(points, rest, labels[moved], labels[undecided], inside[undecided])


def _past_ends(
    trace: GradedChain, anchor: Array, offset: Array, found: tuple[Array, Array, Array]
) -> tuple[Array, Array, Array]:
    """Return `found`, with targets at the ends of an open chain moved straight out instead."""
    path = trace.path
    last = tail_radii(trace)[0]
    radius = np.abs(offset)
    ahead = np.where(anchor == 0, -path.leaving[0], path.last_tangent)
    direction = np.where(radius > path.rounding, np.exp(1j * np.angle(offset)), ahead)
    at_end = anchor % trace.counts.size == 0
    return (
        np.where(at_end, last * direction, found[0]),
        at_end | found[1],
        np.where(at_end, np.nan, found[2]),
    )


def _moved_out(
    trace: GradedChain, vertex: Array, offset: Array, side: float
) -> tuple[Array, Array, Array]:
    """Return new offsets, which of them differ, and the inner share at undecided corners."""
    path = trace.path
    radius = np.abs(offset)
    last = tail_radii(trace)[vertex]
    ahead, behind = path.arms(vertex, np.maximum(radius, last * 1e-20))
    angle, opening = (np.angle(z / ahead) % (2 * np.pi) for z in (offset, behind))
    left = angle < opening
    stays = (radius > last) & (side == np.where(left, 1, -1))
    at_corner = (radius <= path.rounding) & ~stays
    left = np.where(at_corner, side >= 0, left)
    share = np.where(left, angle / opening, (angle - opening) / (2 * np.pi - opening))
    share[at_corner] = 0.5
    on_ahead, on_behind = (
        (np.abs(offset - arm) <= 2 * path.rounding) & ~at_corner for arm in (ahead, behind)
    )
    ahead, behind = path.arms(vertex, last)
    opening = np.angle(behind / ahead) % (2 * np.pi)
    turn = np.where(left, share * opening, opening + share * (2 * np.pi - opening))
    new = np.where(on_ahead, ahead, np.where(on_behind, behind, ahead * np.exp(1j * turn)))
    moved = at_corner | (radius < last)
    inner = opening / (2 * np.pi) if path.orientation > 0 else 1 - opening / (2 * np.pi)
    return np.where(moved, new, offset), moved, np.where(at_corner & (side == 0), inner, np.nan)
