"""Where a result is wanted: along runs of arcs, or over an area that such runs bound."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..conditions.assigning import edges_meant
from ..geometry.boolean import right_half
from ..geometry.curve import Curve, names_of, path_of
from ..geometry.domain import Domain, outer_signs
from ..geometry.partition import Origin, Partition
from ..geometry.regions import parts_meant
from ..graph.noding import Source, noded
from ..graph.planar import PlanarGraph
from ..mesh.arcs import Arc
from ..paths.chain import Chain
from ..paths.edge import Edge
from ..paths.loop import Loop
from ..support.errors import place
from ..support.inputs import Array

_INSIDE = np.array([0.4687])  # a parameter that no symmetry makes special


class Run(NamedTuple):
    """An arc, with the part of the domain that it belongs to on its left."""

    arc: Arc
    side: str | None  # the limit that evaluates in that part, if the arc lies on an edge
    region: int
    origin: Origin | None = None  # its own, if it is on one of the domain's curves
    shift: complex = 0j  # from the points as the user means them to these
    sense: int = 1  # -1 if the user means it the other way round

    @property
    def is_on_axis(self) -> bool:
        arc = self.arc
        if not (isinstance(arc, Edge) and arc.is_straight):
            return False
        return abs(arc.start.real) + abs(arc.end.real) <= 1e-12 * abs(arc.end - arc.start)

    def at(self, u: Array, derivative: int = 0) -> Array:
        if isinstance(self.arc, Loop):
            flat = self.arc.at(2 * np.pi * u.ravel(), derivative) * (2 * np.pi) ** derivative
            return flat.reshape(u.shape)
        return self.arc.at(u, derivative)


def _run_of(partition: Partition, side: int, arc: Arc, first: float, last: float) -> Run:
    """Return a part of a side of the graph, between two parameters of its edge."""
    origin = _origins(partition).get(side // 2)
    if origin:
        ends = (origin.first + (origin.last - origin.first) * u for u in (first, last))
        origin = origin._replace(**dict(zip(("first", "last"), ends)))  # type: ignore[arg-type]
    limit = "interior" if partition.inner[side // 2] == side else "exterior"
    run = Run(arc, limit, partition.region_of(side), origin)
    return run._replace(side=None) if partition.is_revolved and run.is_on_axis else run


def _origins(partition: Partition) -> dict[int, Origin]:
    known = vars(partition.graph)
    if "origins" not in known:
        links = (link for link in partition.links if link.origin and link.origin.curve >= 0)
        known["origins"] = {link.sides[0] // 2: link.origin for link in links}
    return known["origins"]


def run_of(partition: Partition, side: int) -> Run:
    """Return a whole side."""
    return _run_of(partition, side, partition.graph.directed(side), side % 2, 1 - side % 2)


def on_edges(partition: Partition, domain: Domain, where: Any) -> list[Run]:
    """Return the runs of some edges of the domain, in their order. A slit has two faces."""
    meant, found = edges_meant(where, domain), []
    for link in partition.links:
        if link.origin and link.origin.edge in meant.get(link.origin.curve, ()):
            is_drop = link.sides[1:] and not partition.is_slit[link.sides[0] // 2]
            for side in link.sides:
                if not (is_drop and partition.inner[side // 2] == side):
                    run = run_of(partition, side)
                    assert run.origin is not None
                    sense = 1 if run.origin.first < run.origin.last else -1
                    found.append(run._replace(sense=sense, shift=run.origin.shift))

    def order(run: Run) -> tuple[int, bool, float]:
        assert run.origin is not None
        is_back = not path_of(domain.curves[run.origin.curve]).closed and run.sense < 0
        return run.origin.curve, is_back, min(run.origin.first, run.origin.last)

    return sorted(found, key=order)


class _Overlay:
    """Some further arcs, cut where they meet the edges of a partition."""

    def __init__(self, partition: Partition, arcs: Sequence[Arc]) -> None:
        self._partition, self._count = partition, len(partition.graph.edges)
        self.cut = noded([*partition.graph.edges, *arcs])

    def sources(self, edge: int) -> list[Source]:
        """Return those among the further arcs."""
        count = self._count
        return [s._replace(arc=s.arc - count) for s in self.cut.sources[edge] if s.arc >= count]

    def run(self, edge: int, forwards: bool) -> Run:
        """Return an edge with what is on its left, whose region is -1 outside the domain."""
        partition, source = self._partition, self.cut.sources[edge][0]
        arc = self.cut.edges[edge] if forwards else self.cut.edges[edge].reversed()
        if source.arc >= self._count:
            cell = partition.graph.cells_at(Run(arc, None, 0).at(_INSIDE))[0]
            return Run(arc, None, int(partition.region[cell]))
        first, last = (source.first, source.last)[:: 1 if forwards else -1]
        return _run_of(partition, 2 * source.arc + (first > last), arc, first, last)


def _shifts(partition: Partition, paths: Sequence[Any]) -> set[complex]:
    cell = partition.cell
    return {shift for path in paths for shift in cell.shifts(path)} if cell else {0j}


def along(partition: Partition, edge: Edge) -> list[Run]:
    """Return the runs of any edge in the domain. On an interface they take its left side."""
    if partition.is_revolved and edge.at(np.linspace(0, 1, 33)).real.min() < -1e-12 * edge.length:
        raise ValueError(f"the edge from {place(edge.start)} crosses the axis; keep it at x ≥ 0")
    found: list[Any] = []
    for shift in _shifts(partition, [Chain([edge], closed=False)]):
        overlay = _Overlay(partition, [edge.moved(1, shift)])
        for index in range(len(overlay.cut.edges)):
            for source in overlay.sources(index):
                forwards = source.first < source.last
                run = overlay.run(index, forwards)
                run = (
                    run if run.region >= 0 else overlay.run(index, not forwards)._replace(sense=-1)
                )
                if run.region >= 0:
                    found.append((*sorted(source[1:3]), run._replace(shift=shift)))
    found = list({round(each[0], 9): each for each in found}.values())  # a cell's frame has twins
    if (covered := sum(last - first for first, last, _ in found)) < 1 - 1e-6:
        raise ValueError(
            f"the edge from {place(edge.start)} to {place(edge.end)} leaves the domain for "
            f"{100 * (1 - covered):.3g}% of its length; end it on the boundary"
        )
    return [run for *_, run in sorted(found, key=lambda each: each[0])]


def around(partition: Partition, parts: Sequence[Domain] | None) -> list[Run]:
    """Return the boundaries of the regions, or of what they share with the union of some shapes."""
    if parts is None:
        sides = [side for link in partition.links for side in link.sides]
        sides += [side for side in partition.axis.tolist() if partition.region_of(side) >= 0]
        return [run_of(partition, side) for side in sides]
    parts = list(map(right_half, parts)) if partition.is_revolved else parts
    curves = [
        (number, sign, path_of(curve))
        for number, part in enumerate(parts)
        for curve, sign in zip(part.curves, outer_signs(part))
        if abs(sign) == 1
    ]
    own = [
        (k, arc) for k, (*_, path) in enumerate(curves) for arc in getattr(path, "edges", [path])
    ]
    found = []
    for shift in _shifts(partition, [path for *_, path in curves]):
        overlay = _Overlay(partition, [arc.moved(1, shift) if shift else arc for _, arc in own])
        graph, crossed = PlanarGraph(overlay.cut.edges), []
        for edge in range(len(graph.edges)):
            lying = [own[source.arc][0] for source in overlay.sources(edge)]
            crossed.append(frozenset(k for k in lying if lying.count(k) % 2))
        is_inside = []
        for holding in graph.enclosing(crossed):
            winding = [int(not part.bounded) for part in parts]
            for number, sign, _ in (curves[k] for k in holding):  # type: ignore[call-overload]
                winding[number] += sign
            is_inside.append(max(winding) > 0)
        for side, cell in enumerate(graph.cell.tolist()):
            if is_inside[cell]:
                run = overlay.run(side // 2, side % 2 == 0)
                if run.region >= 0 and (run.side or not is_inside[graph.cell[side ^ 1]]):
                    found.append(run._replace(shift=shift))
    if not found:
        raise ValueError("the region has no part in the domain")
    return found


class Site(NamedTuple):
    """Runs, which are either meant themselves, or bound the area that is meant."""

    runs: list[Run]
    is_area: bool
    parts: list[Domain] | None = None  # of an area, unless it is the whole domain

    def holds(self, z: Array) -> Array:
        """Return which points of the domain are in the area."""
        if self.parts is None:
            return np.ones(z.shape, bool)
        return np.any([part.contains(z) for part in self.parts], axis=0)


def site_of(partition: Partition, domain: Domain, where: Any, region: Any) -> Site:
    """Return what a `where` or a `region` means. A name that no edge has may be a region's."""
    if where is not None and region is not None:
        raise ValueError("give a place or a region, not both")
    if isinstance(where, Edge):
        return Site(along(partition, where), False)
    names_region = isinstance(where, str) and any(own.name == where for own in domain.regions)
    if names_region and not any(where in names_of(curve) for curve in domain.curves):
        where, region = None, where
    if isinstance(where, Curve | Domain | complex):
        where, region = None, where
    if where is not None:
        return Site(on_edges(partition, domain, where), False)
    is_many = isinstance(region, list | tuple) and not all(
        isinstance(k, int | float) for k in region
    )
    given = list(region) if is_many else [region] * (region is not None)
    parts = [part for each in given for part in parts_meant(each, domain)]
    if not parts or any(part.curves is domain.curves for part in parts):
        return Site(around(partition, None), True)
    return Site(around(partition, parts), True, parts)
