"""Targets nearer to a vertex than its last nodes, which are moved out to them.

The densities are constant there to within the tolerance, so only the direction matters.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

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

    def __init__(self, traces: Sequence[Trace]) -> None:
        self._chains = {k: t for k, t in enumerate(traces) if isinstance(t, GradedChain)}
        self.vertices = np.zeros(0, complex)
        if not self._chains:
            return
        from scipy.spatial import KDTree

        fields = [
            (trace.path.vertices, tail_radii(trace), np.arange(count), np.full(count, index))
            for index, trace in self._chains.items()
            for count in [trace.counts.size]
        ]
        vertices, radii, vertex, curve = map(np.concatenate, zip(*fields))
        order = np.argsort(-radii)  # of layers on one curve, the shallowest decides
        kept = order[np.unique(vertices[order], return_index=True)[1]]
        self.vertices, self._vertex, self._curve = vertices[kept], vertex[kept], curve[kept]
        self._rounding = np.array([trace.rounding for trace in traces])[self._curve]
        self.extents = np.array([trace.extent for trace in traces])[self._curve]
        self.reach = np.maximum(0.9 * radii[kept], self._rounding)
        self.tree = KDTree(as_pairs(self.vertices))

    def placed(self, points: Array, labels: Array, sides: Array) -> Placed:
        """Return `points` with those of the `labels` moved that need it."""
        none = np.zeros(0, int)
        if not (self._chains and labels.size):
            return Placed(points, None, none, none, none)
        distance, tip = self.tree.query(
            as_pairs(points[labels]), distance_upper_bound=2 * self.reach.max()
        )
        near = distance <= np.append(self.reach, -1)[tip]
        if not near.any():
            return Placed(points, None, none, none, none)
        labels, tip = labels[near], tip[near]
        points, rest = points.copy(), np.zeros(points.size, complex)
        moved, inside = np.zeros(labels.size, bool), np.full(labels.size, np.nan)
        for index, own in grouped(self._curve[tip].tolist()).items():
            vertex, chosen = self.vertices[tip[own]], labels[own]
            offset, moved[own], inside[own] = _moved_out(
                self._chains[index], self._vertex[tip[own]], points[chosen] - vertex, sides[index]
            )
            points[chosen] = vertex + offset
            rest[chosen] = (vertex - points[chosen]) + offset
        undecided = np.isfinite(inside)
        return Placed(points, rest, labels[moved], labels[undecided], inside[undecided])


def _moved_out(
    trace: GradedChain, vertex: Array, offset: Array, side: float
) -> tuple[Array, Array, Array]:
    """Return new offsets, which of them differ, and the inner share at undecided corners."""
    path, radius, last = trace.path, np.abs(offset), tail_radii(trace)[vertex]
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
