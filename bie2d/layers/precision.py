"""Where rounding costs a potential its digits: beside bends far sharper than their curve.

A density is known to a share of its largest value. Each derivative divides that error by the
spacing of the density's samples, or by the distance to them if that is larger.
"""

from typing import NamedTuple

import numpy as np

from ..mesh.projection import usable
from ..mesh.slots import Mesh
from ..mesh.tips import Tips
from ..support.errors import place, warn
from ..support.inputs import EPS, Array, as_pairs

_NAMES = "values", "first derivatives", "second derivatives"
_TOLERATED = 1e-10, 1e-8, 1e-6  # a hundred times what each reaches on ordinary curves
_SOLVED = 1e4  # times the accuracy of a solution's sums: ten times its tolerance
_CROWDED = 30  # at a node that is not this much slower than its curve, derivatives lose little
_MARGIN = 3  # fits the estimates to the errors measured at the rounded corners of a square
_EXTENDED_EPS = float(np.finfo(np.longdouble).eps)  # that of an uneven grid's steps


class WeakSpots(NamedTuple):
    """The nodes at which derivatives of one order err by more than is tolerated."""

    order: int
    z: Array
    spacing: Array
    error: Array  # relative to the size of the density, over that of the curve for each order

    def check(self, points: Array) -> None:
        """Warn if any of the points is close enough to share the error."""
        if not self.z.size:
            return
        points = points[usable(points)]
        if not points.size:
            return
        from scipy.spatial import KDTree

        distance, node = KDTree(as_pairs(self.z)).query(as_pairs(points))
        errors = self.error[node] / np.maximum(distance / self.spacing[node], 1) ** (
            self.order or 1
        )
        worst = errors.argmax()
        if errors[worst] > _TOLERATED[self.order]:
            warn(
                f"rounding limits {_NAMES[self.order]} to about {errors[worst]:.0e} beside the "
                f"sharp bend or narrow gap at {place(self.z[node[worst]])}; evaluate farther from "
                "it, or round it more"
            )


def weak_spots(
    mesh: Mesh, order: int, extents: list[float], modes: list[tuple[int, int]]
) -> WeakSpots:
    """Find the spots, given each curve's size and its numbers of single and double modes."""
    steps = np.abs(mesh.step)
    even = [2 * np.pi * extent / size for extent, size in zip(extents, mesh.size.tolist())]
    if _CROWDED * steps.item(steps.argmin()) >= max(even):
        return WeakSpots(order, steps[:0], steps[:0], steps[:0])
    steps[mesh.gauge != 1] = np.inf  # for chains: `near_vertices`
    slowness = np.take(even, mesh.curve) / steps
    slots = np.flatnonzero(slowness > _CROWDED)
    curves, slowness = mesh.curve[slots], slowness[slots]
    single, double = np.maximum(np.array(modes)[curves].T / (2 * np.pi), 1)
    if order:  # a single layer is one derivative smoother than its density
        error = (
            EPS * (_MARGIN * slowness) ** order * np.maximum(single ** (order - 1), double**order)
        )
    else:
        error = _EXTENDED_EPS * _MARGIN**2 * slowness
    spacing = np.take(extents, curves) / (slowness * np.maximum(single, double))
    weak = error > _TOLERATED[order]
    return WeakSpots(order, mesh.z[slots[weak]], spacing[weak], error[weak])


def near_vertices(tips: Tips, order: int, accuracy: float, points: Array) -> Array:
    """Warn of derivatives beside the end of an edge; return the points at which none is known."""
    labels = np.flatnonzero(usable(points)) if order and tips.vertices.size else np.zeros(0, int)
    if not labels.size:
        return labels
    tolerated = max(_TOLERATED[order], _SOLVED * accuracy * 10 ** (2 * order - 2))
    share = (accuracy / tolerated) ** (1 / order)
    bound = max(share * tips.extents.max(), 2 * tips.reach.max())
    distance, tip = tips.nearest(points[labels], bound)
    near = np.isfinite(distance)
    labels, distance, tip = labels[near], distance[near], tip[near]
    unknown = distance <= tips.reach[tip]
    errors = accuracy * (tips.extents[tip] / np.maximum(distance, tips.reach[tip])) ** order
    if unknown.any():
        warn(
            f"{_NAMES[order]} are NaN at the corner or jump at "
            f"{place(tips.vertices[tip[unknown][0]])}, where they may be unbounded; evaluate "
            "a little away from it"
        )
    elif errors.max(initial=0) > tolerated:
        warn(
            f"rounding limits {_NAMES[order]} to about {errors.max():.0e} of their usual size "
            f"beside the corner or jump at {place(tips.vertices[tip[errors.argmax()]])}; evaluate "
            "farther from it"
        )
    return labels[unknown]
