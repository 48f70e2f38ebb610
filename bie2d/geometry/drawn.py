"""A domain made of the cells of a planar graph, each of which is a named region."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeVar

from ..graph.planar import PlanarGraph
from ..paths.chain import Chain
from ..paths.loop import Loop
from ..support.errors import GeometryError
from ..support.groups import grouped
from .curve import Curve, curve_of, default_nodes, path_of
from .domain import Domain, NamedRegion, domain_of
from .touching import overlay_of

_Kind = TypeVar("_Kind", bound=Domain)


def domain_of_cells(
    graph: PlanarGraph,
    edge_names: Sequence[str | None],
    cell_names: Mapping[int, str | None],
    slits: Sequence[Curve] = (),
    deviation: float = 0.0,
) -> Domain:
    """Return the domain whose regions are the cells that have an entry in `cell_names`."""
    if not cell_names:
        raise GeometryError("no region is left: the lines enclose nothing, or all was left out")
    rings_of, regions = grouped(graph.ring_cell.tolist()), []
    for cell in sorted(cell_names, key=lambda cell: -graph.cell_areas[cell]):
        rings = [graph.rings[ring] for ring in rings_of[cell]]
        region = _bounded_by(graph, rings, edge_names, deviation, NamedRegion)
        region._name = cell_names[cell]
        regions.append(region)
    inside = [cell in cell_names for cell in graph.cell.tolist()]
    following = graph.following.tolist()
    rings = []
    seen = set[int]()
    for side in range(len(inside)):
        ring = []
        while inside[side] and not inside[side ^ 1] and side not in seen:
            seen.add(side)
            ring.append(side)
            side = following[side]
            while inside[side ^ 1]:
                side = following[side ^ 1]
        rings += [ring] * bool(ring)
    domain = _bounded_by(graph, rings, edge_names, deviation, Domain)
    domain._curves += tuple(slits)
    domain._regions = tuple(regions)
    return domain


def _simple_rings(graph: PlanarGraph, ring: list[int]) -> Iterator[list[int]]:
    """Yield the simple closed parts of a ring, which may pass a vertex twice, or an edge."""
    run, at = list[int](), dict[int, int]()
    for side in ring:
        at[int(graph.origin[side])] = len(run)
        run.append(side)
        start = at.get(int(graph.origin[side ^ 1]))
        if start is not None:
            run, closed = run[:start], run[start:]
            for own in closed:
                at.pop(int(graph.origin[own]), None)
            if closed != [side ^ 1, side]:
                yield closed


def _bounded_by(
    graph: PlanarGraph,
    rings: list[list[int]],
    names: Sequence[str | None],
    deviation: float,
    kind: type[_Kind],
) -> _Kind:
    """Return the domain on the left of some rings, with its outer curves first."""
    curves = []
    for sides in (part for ring in rings for part in _simple_rings(graph, ring)):
        arcs = [graph.directed(side) for side in sides]
        if isinstance(arcs[0], Loop):
            curves.append(
                curve_of(
                    arcs[0], arcs[0].sample(default_nodes(arcs[0])), deviation, names[sides[0] // 2]
                )
            )
            continue
        edges = [
            replace(arc, name=names[side // 2])
            for arc, side in zip(arcs, sides)
            if not isinstance(arc, Loop)
        ]
        curves.append(curve_of(Chain(edges), deviation=deviation))
    curves.sort(key=lambda curve: (-path_of(curve).orientation, -curve.area))
    domain: Any = domain_of(curves, True, kind=kind)
    domain._parts = sum(path_of(curve).orientation > 0 for curve in curves)
    domain._touching = len(curves) > 1
    return domain


def domain_of_curves(curves: Sequence[Curve]) -> Domain:
    """Return the domain of every face that closed curves enclose."""
    graph = overlay_of([path_of(curve) for curve in curves])[1]
    deviation = max(curve.deviation for curve in curves)
    cells = dict.fromkeys(range(1, graph.cell_count))
    return domain_of_cells(graph, [None] * len(graph.edges), cells, (), deviation)
