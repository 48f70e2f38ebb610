"""Derivatives at the pole of a smooth body of revolution, and beside it.

The nodes crowd towards a pole as to any vertex, and there a derivative has few digits. But the
field is analytic, so a polynomial that fits it on a half ring in the domain gives them back.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...geometry.partition import Partition
from ...support.inputs import Array
from .corners import CUSP

_RADIUS = 0.04  # of the shortest edge at the pole
_INNER = 0.15  # of that: points within it are given the polynomial
_DEGREE = 9
_HALF_RING = np.outer(np.linspace(0.15, 1, 12), np.exp(1j * np.linspace(-1.3, 1.3, 16))).ravel()


class Pole(NamedTuple):
    vertex: complex
    inwards: complex  # along the axis, as long as the radius of the least half ring
    region: int

    def holds(self, z: Array, region: Array) -> Array:
        """Return which points at x >= 0 are beside it. Of a disk, each face has its own."""
        w = (z - self.vertex) / self.inwards
        return (np.abs(w) < _INNER) & (w.real >= -np.abs(w) / 4) & (region == self.region)

    def continued(self, read: Callable[[Array], Array], z: Array) -> tuple[Array, float]:
        """Return a quantity at points beside it, with an error, given its values at any points."""
        each = (self._fitted(read, z, factor * self.inwards) for factor in (1, 2, 4))
        return min(each, key=lambda found: found[1])

    def _fitted(
        self, read: Callable[[Array], Array], z: Array, inwards: complex
    ) -> tuple[Array, float]:
        values = read(self.vertex + inwards * _HALF_RING)
        rows, w = values.reshape(len(values), -1), (z - self.vertex) / inwards
        if not np.isfinite(rows).all():
            return values, np.inf
        full, short = (
            _powers(w, degree) @ np.linalg.lstsq(_powers(_HALF_RING, degree), rows, rcond=None)[0]
            for degree in (_DEGREE, _DEGREE - 1)
        )
        return full.reshape(z.size, *values.shape[1:]), float(np.abs(full - short).max())


def _powers(w: Array, degree: int) -> Array:
    x, y = w.real - 0.5, w.imag
    return np.array([x**i * y**j for i in range(degree + 1) for j in range(degree + 1 - i)]).T


def poles_of(partition: Partition) -> list[Pole]:
    """Return the right angles between the axis and a face."""
    graph, found = partition.graph, []
    for down in partition.axis.tolist():
        for side, way in (down, -1j), (int(graph.following[down]), 1j):
            if abs(graph.angle[side] - np.pi / 2) < CUSP and partition.region_of(side) >= 0:
                shortest = graph.lengths[np.array(graph.fan(side)) // 2].min()
                vertex = complex(graph.vertices[graph.origin[side]])
                found.append(Pole(vertex, way * _RADIUS * shortest, partition.region_of(side)))
    return found
