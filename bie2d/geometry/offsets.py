"""Offsets: each edge is moved along its normal, and the parts that keep their distance stay."""

from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ..graph.noding import noded
from ..graph.planar import PlanarGraph
from ..mesh.arcs import Arc, packed, points_on
from ..paths.arcs import circular
from ..paths.edge import Edge
from ..support.errors import GeometryError
from ..support.inputs import EPS, Array
from .boolean import of_labelled
from .curve import Curve, curve_of_function, path_of
from .domain import as_domain, senses

_TURNED = 1e-9  # radians: a joint that turns by less is smooth
_FOLDED = 1e-3  # the offset's speed over the edge's, below which it is about to fold back
_KEPT = 1e-9  # of the size: a part that is so much too near is dropped
_SAMPLES = 2049


def _normals(edge: Edge, u: Array) -> Array:
    """Return the unit normals to the right."""
    tangents = edge.direction(u, 1 - u)
    return -1j * tangents / np.abs(tangents)


def _stretch(edge: Edge, distance: float) -> tuple[Array, Array]:
    """Return parameters, and the offset's speed there over the edge's."""
    u = np.linspace(1e-9, 1 - 1e-9, _SAMPLES)
    return u, 1 + distance * edge.bend(u, 1 - u).imag / np.abs(edge.at(u, 1))


def _moved(edge: Edge, distance: float) -> list[Edge]:
    """Return the parts of an edge's offset that do not run backwards."""

    def at(u: Array) -> Array:
        return edge.at(u) + distance * _normals(edge, u)

    if edge.is_straight:
        start, end = at(np.array([0.0, 1.0])).tolist()
        return [Edge(start, end, name=edge.name)]
    u, stretch = _stretch(edge, distance)
    is_sound = stretch > _FOLDED
    u[[0, -1]] = 0, 1
    bounds = np.flatnonzero(np.diff(is_sound, prepend=False, append=False)).reshape(-1, 2)
    found = []
    for first, last in u[(bounds - [0, 1]).astype(int)].tolist():
        count = 1 + (first == 0 and last == 1 and edge.start == edge.end)
        for low, high in (
            pairwise(np.linspace(first, last, count + 1).tolist()) if last > first else ()
        ):
            start, end = at(np.array([low, high])).tolist()

            def shape(
                share: Array, low: float = low, high: float = high, start: complex = start
            ) -> Array:
                return at(low + (high - low) * share.astype(float)) - start

            noise = 4 * EPS * (abs(start) + abs(distance) + edge.length)
            found.append(replace(Edge.fitted(shape, start, end, noise)[0], name=edge.name))
    return found


def _raw(curve: Curve, sense: int, distance: float) -> list[tuple[Arc, str | None]]:
    """Return the offset of a closed curve before it is trimmed, with the domain on its left."""
    edges = list(curve.edges) if sense > 0 else [edge.reversed() for edge in curve.edges[::-1]]
    path = path_of(curve)
    if not hasattr(path, "edges") and _stretch(edges[0], distance)[1].min() > 0.05:

        def smooth(t: Array) -> Array:
            dz = sense * path.at(sense * t, 1)
            return path.at(sense * t) - 1j * distance * dz / np.abs(dz)

        return [(path_of(curve_of_function(smooth, None)), edges[0].name)]  # type: ignore[list-item]
    found = []
    for before, edge in zip(edges[-1:] + edges, edges):
        first, second = _normals(before, np.ones(1))[0], _normals(edge, np.zeros(1))[0]
        turn = float(np.angle(second / first))
        turn = np.copysign(turn, distance) if abs(turn) > np.pi - _TURNED else turn
        if turn * distance > 0 and abs(turn) > _TURNED:
            arc = circular(before.end + distance * first, edge.start + distance * second, turn)
            found.append(replace(arc, name=edge.name if edge.name == before.name else None))
        found += _moved(edge, distance)
    return [(edge, edge.name) for edge in found]


def offset(shape: Any, distance: float) -> Any:
    """Return the offset of a closed curve or of a domain, as the same kind."""
    if not distance:
        return shape
    domain = as_domain(shape)
    if domain.periods or not all(path_of(curve).closed for curve in domain.curves):
        raise GeometryError("an offset needs closed curves, and no periods; add slits afterwards")
    raw = [
        own for pair in zip(domain.curves, senses(domain).tolist()) for own in _raw(*pair, distance)
    ]
    graph = domain._partition.graph
    size = abs(distance) + float(np.abs(graph.chords.start - graph.chords.start[0]).max())
    if not raw:
        raise GeometryError("nothing is left of the shape")
    cut = noded([arc for arc, _ in raw], 10 * _KEPT * size)
    count = len(cut.edges)
    z = points_on(
        packed(cut.edges), np.repeat(np.arange(count), 3), np.tile([0.1, 0.5, 0.9], count)
    )
    is_clear = graph.locate(z).distance > abs(distance) - _KEPT * size
    is_clear &= domain.contains(z) == (distance < 0)
    kept = [
        k for k in np.flatnonzero(is_clear.reshape(-1, 3).all(axis=1)) if len(cut.sources[k]) == 1
    ]
    # Where two offsets cross at a small angle, stubs may pass that test.
    bounding: Any = PlanarGraph([cut.edges[k] for k in kept]).cell.reshape(-1, 2) if kept else []
    kept = [k for k, (left, right) in zip(kept, bounding) if left != right]
    sources = [cut.sources[k][0] for k in kept]
    label = 0, domain.regions[0].name if len(domain.regions) == 1 else None
    beside = [(label, None) if own.first < own.last else (None, label) for own in sources]
    names = [raw[own.arc][1] for own in sources]
    found = of_labelled([cut.edges[k] for k in kept], names, beside, domain.deviation)
    if not isinstance(shape, Curve):
        return found
    if len(found.curves) > 1:
        raise GeometryError(
            f"the offset has {len(found.curves)} curves; take it of Domain(curve) to get them all"
        )
    return found.curves[0]
