"""Unions, differences and intersections, as choices among the cells of one planar graph."""

from collections.abc import Callable, Hashable, Sequence
from typing import Any

import numpy as np

from ..graph.planar import PlanarGraph
from ..mesh.arcs import Arc
from ..support.errors import GeometryError, place
from .curve import Curve, names_of, path_of
from .domain import Domain, as_domain, outer_signs
from .drawn import domain_of_cells
from .touching import arcs_of, overlay_of

Label = tuple[Hashable, str | None]  # what tells a cell from its neighbours, and its name


def named_arcs(curve: Curve) -> list[tuple[Arc, str | None]]:
    names = names_of(curve)
    usual = names[0] if len(names) == 1 else None
    return [(arc, getattr(arc, "name", None) or usual) for arc in arcs_of(path_of(curve))]


def painted_over(
    shapes: Sequence[Domain],
    label_of: Callable[[list[int]], Label | None],
    slits: Sequence[Curve] = (),
) -> Domain:
    """Return the domain of the cells that get a label, given the shapes that hold each.

    Neighbours with the same label are one region.
    """
    curves = [
        (k, curve, sign)
        for k, shape in enumerate(shapes)
        for curve, sign in zip(shape.curves, outer_signs(shape))
        if sign
    ]
    if not curves:
        raise GeometryError("there is no closed curve to combine")
    cut, graph, _, inside = overlay_of([path_of(curve) for _, curve, _ in curves])
    given = [name for _, curve, _ in curves for _, name in named_arcs(curve)]
    names = [next(filter(None, (given[s.arc] for s in own)), None) for own in cut.sources]
    labels = []
    for holding in inside:
        winding = [int(not shape.bounded) for shape in shapes]
        for k, _, sign in (curves[index] for index in holding):  # type: ignore[call-overload]
            winding[k] += sign
        labels.append(label_of([k for k, count in enumerate(winding) if count > 0]))
    beside = [(labels[left], labels[right]) for left, right in graph.cell.reshape(-1, 2).tolist()]
    deviation = max(shape.deviation for shape in shapes)
    return of_labelled(graph.edges, names, beside, deviation, slits)


def of_labelled(
    edges: Sequence[Arc],
    names: Sequence[str | None],
    beside: Sequence[tuple[Label | None, Label | None]],
    deviation: float,
    slits: Sequence[Curve] = (),
) -> Domain:
    """Return the domain of edges that meet at their ends only, given the labels on their sides."""
    kept = [k for k, (left, right) in enumerate(beside) if left != right]
    if not kept:
        raise GeometryError("nothing is left of the shape, or it is the whole plane")
    graph, names = PlanarGraph([edges[k] for k in kept]), [names[k] for k in kept]
    labels = dict(zip(graph.cell.tolist(), (label for k in kept for label in beside[k])))
    if labels[0] is None:
        cells = {cell: label[1] for cell, label in labels.items() if label}
        domain = domain_of_cells(graph, names, cells, (), deviation)
    else:
        voids = domain_of_cells(graph, names, {k: None for k, own in labels.items() if not own})
        if voids.holes:
            where = place(voids.holes[0].centroid)
            raise GeometryError(f"the part about {where} would be cut off from an unbounded domain")
        domain = Domain(None, voids.curves)
    for slit in slits:
        z = np.concatenate([edge.at(np.linspace(0.01, 0.99, 33)) for edge in slit.edges])
        inside = domain.contains(z)
        if inside.any() and not inside.all():
            raise GeometryError(
                f"the slit at {place(z[inside][0])} would be cut; add it afterwards"
            )
        if inside.all():
            domain._curves += (slit,)
            domain._touching = True
            vars(domain).pop("_partition", None)
    return domain


def combined(first: Any, second: Any, operation: str) -> Domain:
    """Return a union, a difference or an intersection. Named regions stay, the second on top."""
    a, b = as_domain(first), as_domain(second)
    if a.periods or b.periods:
        raise GeometryError("periodic domains are not combined; combine their curves")
    regions = [region for domain in (a, b) for region in domain.regions]
    count = len(a.regions)

    def label_of(holding: list[int]) -> Label | None:
        ours, theirs = [k for k in holding if k < count], [k for k in holding if k >= count]
        wanted = {"union": ours or theirs, "difference": not theirs and ours}.get(
            operation, theirs and ours
        )
        if not wanted:
            return None
        top = max((k for k in holding if regions[k].name), default=wanted[0])
        is_drawn = len((a if top < count else b).regions) > 1
        return top if is_drawn else -1, regions[top].name

    slits = [
        c
        for domain in (a, b)[: 1 + (operation != "difference")]
        for c in domain.curves
        if not path_of(c).closed
    ]
    return painted_over(regions, label_of, slits)


def with_some_moved(
    domain: Domain, chosen: Sequence[Domain], factor: complex, shift: complex
) -> Domain:
    """Return a domain with some regions moved. The largest neighbour fills what they leave."""
    is_moved = [any(region.curves is own.curves for own in chosen) for region in domain.regions]
    if sum(is_moved) < len({id(own.curves) for own in chosen}):
        raise ValueError("regions must be names of domain.regions, or points in them")
    regions = list(domain.regions)
    moved = [region._moved(factor, shift) for region, own in zip(regions, is_moved) if own]
    z = np.concatenate(
        [
            edge.at(np.array([0.31, 0.5, 0.73]))
            for own in chosen
            for c in own.curves
            for edge in c.edges
        ]
    )
    touches = [
        0 if own else int(region.contains(z).sum()) for region, own in zip(regions, is_moved)
    ]
    filler = int(np.argmax(touches))

    def label_of(holding: list[int]) -> Label | None:
        top = max(holding, default=-1)
        if 0 <= top < len(regions) and is_moved[top]:
            top = filler if touches[filler] else -1
        return None if top < 0 else (top, [*regions, *moved][top]._name)

    slits = [curve for curve in domain.curves if not path_of(curve).closed]
    return painted_over([*regions, *moved], label_of, slits)


def without(domain: Domain, removed: Sequence[Domain], added: Sequence[Domain] = ()) -> Domain:
    """Return a bounded domain with some shapes, and less others. Its regions keep their names."""
    names = [region.name for region in domain.regions] + [None] * len(added)

    def label_of(holding: list[int]) -> Label | None:
        top = max(holding, default=len(names))
        return (top, names[top]) if top < len(names) else None

    slits = [curve for curve in domain.curves if not path_of(curve).closed]
    return painted_over([*domain.regions, *added, *removed], label_of, slits)


def right_half(part: Domain) -> Domain:
    """Return what a bounded shape has at x >= 0."""
    z = np.concatenate([path_of(curve).polyline(1e-4)[1] for curve in part.curves] or [np.zeros(1)])
    size = 2 * float(np.abs(z - 1j * z.imag.mean()).max())
    if z.real.min() >= -1e-12 * size or not part.bounded:
        return part
    return part & Curve.polygon(1j * z.imag.mean() + size * np.array([-1j, 1 - 1j, 1 + 1j, 1j]))
