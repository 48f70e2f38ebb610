"""The closest point of curves that may have corners."""

from collections.abc import Sequence

import numpy as np

from ..paths.chain import Chain, shares
from ..support.aliases import Points
from ..support.groups import grouped
from ..support.inputs import Array, as_pairs, as_points
from .grid import Trace, coarsest_grids
from .knots import GradedChain
from .projection import Projection, closest, project, usable
from .slots import build_mesh

# A point of an edge must beat the vertex by this share of the distance. In a tie the edge's own
# side could be the wrong one.
_CLEARLY = 1 - 1e-13


class Locator:
    """`senses` are 1 for curves that have the inside on their left, and -1 for the others."""

    def __init__(self, traces: Sequence[Trace], senses: Array) -> None:
        self._traces, self._senses = traces, senses
        self.mesh = build_mesh(coarsest_grids(traces))
        self._chains = {k: t for k, t in enumerate(traces) if isinstance(t, GradedChain)}
        if self._chains:
            from scipy.spatial import KDTree

            paths = {k: trace.path for k, trace in self._chains.items()}
            fields = [_anchors(path, k) for k, path in paths.items()]
            self._vertices = [np.concatenate(field) for field in zip(*fields)]
            self._tree = KDTree(as_pairs(self._vertices[1]))

    def project(self, points: Points, workers: int | None) -> tuple[Array, Projection]:
        """Return the closest curve to each point, and the projection onto it."""
        if not self._chains:
            return project(self.mesh, self._senses, points, workers)
        z = as_points(points)
        chosen = np.flatnonzero(usable(z.reshape(-1)))
        x = z.reshape(-1)[chosen]
        nearest = self._tree.query(as_pairs(x))[1]
        curve, vertex, leaving, angle, t = (field[nearest] for field in self._vertices)
        radius = np.abs(x - vertex)
        left = np.where(np.angle((x - vertex) / leaving) % (2 * np.pi) < angle, radius, -radius)
        slots, feet = closest(self.mesh, x, _CLEARLY * radius, workers)
        metric = np.full(x.size, np.nan)
        found = np.flatnonzero(slots >= 0)
        curve[found], left[found] = self.mesh.curve[slots[found]], feet[1, found]
        for index, rows in grouped(curve[found].tolist()).items():
            own = found[rows]
            t[own], step = self._parameter(index, slots[own] - self.mesh.first[index], feet[0, own])
            metric[own] = np.sqrt(np.maximum(feet[2, own], 0)) / step
        curves = np.zeros(z.size, int)
        fields = np.full((3, z.size), np.nan)
        curves[chosen] = curve
        fields[:, chosen] = (t % (2 * np.pi), -self._senses[curve] * left, metric)
        return curves.reshape(z.shape), Projection(
            *(field.reshape(z.shape)[()] for field in fields)
        )

    def _parameter(self, index: int, slots: Array, offsets: Array) -> tuple[Array, Array | float]:
        """Return t at offsets from a curve's slots, and its change over one slot."""
        trace = self._traces[index]
        if not isinstance(trace, GradedChain):
            return 2 * np.pi * (slots + offsets) / trace.size, 2 * np.pi / trace.size
        ends = np.cumsum(trace.slots)
        edge = np.searchsorted(ends, slots, side="right")
        number = (slots + offsets - (ends - trace.slots + 1 + 2 * trace.guards)[edge]) / 2
        s, step = trace.s_at(edge, number)
        u, v = shares(s)
        return trace.path.parameter(edge, u), np.diff(trace.path.breaks)[edge] * u * v * step / 2


def _anchors(path: Chain, index: int) -> list[Array]:
    """Return the curve, place, leaving direction, angle and parameter of each vertex or end."""
    fields = [np.full(path.vertices.size, index), path.vertices, path.leaving, path.angles]
    fields.append(path.breaks[:-1])
    if path.closed:
        return fields
    fields[3] = np.append(np.pi, path.angles[1:])
    end = index, path.anchors[-1], path.last_tangent, np.pi, np.nextafter(path.breaks[-1], 0)
    return [np.append(field, last) for field, last in zip(fields, end)]
