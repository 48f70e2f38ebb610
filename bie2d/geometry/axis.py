"""The axis x = 0 of a body of revolution: which shapes suit it, and its edge in the graph."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..mesh.arcs import Arc
from ..paths.chain import Path
from ..paths.edge import Edge
from ..support.errors import GeometryError, place
from ..support.inputs import EPS, Array
from .curve import Curve, path_of

_ROUNDING, _SYMMETRIC = 1e3 * EPS, 1e-9  # of a curve's size
_NEAR = 1e-3  # of a path's size: its polygon may miss the axis by this much, and yet it touches
_OVERHANG = 0.2137  # of the size of all: the axis has an edge on both sides of each vertex


def _points(path: Path) -> Array:
    """Return points of a path, with some inside each straight edge."""
    edges = getattr(path, "edges", ())
    inner = [edge.at(np.array([0.2137, 0.4687, 0.8])) for edge in edges]
    return np.concatenate([path.polyline(1e-5)[1], *inner])


def require_one_side(curves: Sequence[Curve], what: str) -> None:
    """Refuse curves that reach x < 0, unless their mirror images are among them too."""
    for curve in curves:
        path = path_of(curve)
        z = _points(path)
        if z.real.min() >= -_ROUNDING * (path.extent + abs(path.mean)):
            continue
        away = np.min([other.project(-z.conj()).distance for other in curves], axis=0)
        if away.max() > _SYMMETRIC * path.extent + 2 * curve.deviation:
            raise GeometryError(
                f"{what} is on the wrong side of the axis at {place(z[z.real.argmin()])}, and is "
                "not symmetric about it; x is the radius, so draw the part with x ≥ 0"
            )


def unused_edges(curve: Curve) -> list[int]:
    """Return the edges that lie on the axis, or to its left."""
    path = path_of(curve)
    least, u = _ROUNDING * (path.extent + abs(path.mean)), np.linspace(0, 1, 65)
    return [k for k, edge in enumerate(curve.edges) if edge.at(u).real.max() <= least]


def axis_through(paths: Sequence[Path]) -> Edge | None:
    """Return a part of the axis, upwards and past all the paths that touch it."""
    touching = [z for path in paths if (z := _points(path)).real.min() < _NEAR * path.extent]
    if not touching:
        return None
    z = np.concatenate(touching)
    more = _OVERHANG * max(np.ptp(z.imag), z.real.max())
    return Edge(complex(0, z.imag.min() - more), complex(0, z.imag.max() + more))


def snapped(arcs: Sequence[Arc], on_axis: Sequence[bool]) -> list[Arc]:
    """Return arcs whose ends on the axis are at x = 0 exactly, so that tails keep their radii."""
    along = [arc for arc, own in zip(arcs, on_axis) if own and isinstance(arc, Edge)]
    moved = {z: complex(0, z.imag) for arc in along for z in (arc.start, arc.end)}

    def snap(arc: Edge, own: bool) -> Edge:
        start, end = (moved.get(z, z) for z in (arc.start, arc.end))
        return Edge(start, end) if own else replace(arc, start=start, end=end)

    return [snap(arc, own) if isinstance(arc, Edge) else arc for arc, own in zip(arcs, on_axis)]
