"""The parts of a domain that materials and integrals name."""

from collections.abc import Callable, Mapping, Sequence
from functools import reduce
from types import EllipsisType
from typing import Any, TypeAlias, TypeVar

import numpy as np
import shapely

from ..paths.chain import Chain, Path
from ..paths.edge import Edge
from ..support.aliases import Point
from ..support.errors import GeometryNotice, listing, place, warn
from ..support.inputs import as_pairs, as_point
from .curve import Curve, path_of
from .domain import Domain, NamedRegion, as_domain

Part: TypeAlias = str | Point | Curve | Domain  # a region's name, a point in it, or a shape
Line: TypeAlias = Curve | Edge | str  # a path, or the name of some edges
Value = TypeVar("Value")


def parts_meant(part: Any, domain: Domain, role: str = "the region") -> list[Domain]:
    """Return a given shape, or the regions that have a name or hold a point."""
    if isinstance(part, Curve | Domain):
        return [as_domain(part)]
    if isinstance(part, str):
        found: list[Domain] = [region for region in domain.regions if region.name == part]
        if not found:
            names = [region.name for region in domain.regions if region.name is not None]
            advice = (
                f"the names are {listing(names)}"
                if names
                else "none has a name, so give a point in it"
            )
            raise ValueError(f"no region is named {part!r}; {advice}")
        return found
    try:
        z = as_point(part, role) if np.ndim(part) or np.iscomplexobj(part) else None
    except (TypeError, ValueError):
        z = None
    if z is None:
        raise TypeError(
            f"{role} must be a Curve or a Domain, a region's name, or a point (x, y) in it"
        )
    found = [region for region in domain.regions if region.contains(z)]
    if len(found) != 1:
        where = "on the line between regions" if found else "in no region"
        raise ValueError(f"the point {place(z)} is {where}; move it inside the one that is meant")
    return found


def pairs_of(given: Any, name: str, form: str) -> list[tuple[Any, Any]]:
    """Return a dict, a list of pairs or None as a list of pairs."""
    listed = list(given.items() if isinstance(given, Mapping) else () if given is None else given)
    if not all(isinstance(pair, Sequence | np.ndarray) and len(pair) == 2 for pair in listed):
        raise TypeError(f"{name} must be a list of pairs {form}")
    return listed


def painted(
    given: Any, domain: Domain, background: Value, checked: Callable[[Any, str], Value], form: str
) -> tuple[list[Domain], list[Value]]:
    """Return the shapes of some materials, and their values after that of the background."""
    shapes, values = list[Domain](), [background]
    pairs = pairs_of(given, "materials", form)
    for index, (part, value) in enumerate(pairs):
        own = checked(value, f"material {index}")
        if isinstance(part, EllipsisType):
            values[0] = own
            continue
        meant = parts_meant(part, domain, f"the region of material {index}")
        if meant[0].curves is domain.curves and not domain.bounded:  # the domain's only region
            shapes, values = list[Domain](), [own]
            continue
        shapes += [each.closed() if isinstance(each, NamedRegion) else each for each in meant]
        values += [own] * len(meant)
    if shapes and not any(isinstance(part, EllipsisType) for part, _ in pairs):
        _notice_bare(domain, shapes)
    return shapes, values


def _notice_bare(domain: Domain, shapes: Sequence[Domain]) -> None:
    """Give notice of the named regions of a drawing that no material covers."""
    covered = {id(shape.curves[0]) for shape in shapes}
    drawn = {id(region.curves[0]) for region in domain.regions if len(domain.regions) > 1}
    others = [shape for shape in shapes if id(shape.curves[0]) not in drawn]
    bare = [
        region.name
        for region in domain.regions
        if region.name is not None
        and id(region.curves[0]) in drawn - covered
        and not any(shape.contains(point_inside(region)) for shape in others)
    ]
    if bare:
        warn(
            f"no material is given for the regions {listing(bare)}, so they have the default one; "
            "if that is meant, give it with the key ...",
            GeometryNotice,
        )


def shape_of(domain: Domain) -> shapely.Geometry:
    """Return a polygon that is close to a bounded domain."""
    rings = [path_of(curve).polygon(1e-5) for curve in domain.curves if path_of(curve).closed]
    polygons = [shapely.make_valid(shapely.Polygon(as_pairs(z))) for z in rings]
    return reduce(shapely.symmetric_difference, polygons)


def point_inside(region: Domain) -> complex:
    """Return a point well inside a bounded region."""
    return complex(*shape_of(region).point_on_surface().coords[0])


def along_lines(
    given: Any, shapes: Sequence[Domain], checked: Callable[[Any, str], Value], kind: str, form: str
) -> tuple[list[Path], list[Value]]:
    """Return the paths of contacts or sheets, and their values. Names are those on the shapes."""
    paths, values = list[Path](), list[Value]()
    curves = [curve for shape in shapes for curve in shape.curves]
    for index, (path, value) in enumerate(pairs_of(given, f"{kind}s", form)):
        found = checked(value, f"{kind} {index}")
        if isinstance(path, str):
            own = _named(path, curves)
        elif isinstance(path, Curve | Edge):
            own = [path_of(path) if isinstance(path, Curve) else Chain([path], closed=False)]
        else:
            raise TypeError(f"the path of {kind} {index} must be a Curve, a Slit or an edge's name")
        paths += own
        values += [found] * len(own)
    return paths, values


def _is_same(arc: Any, other: Path) -> bool:
    """Return whether a path is an arc again, as an edge between two regions is on both."""
    if isinstance(other, Chain) != isinstance(arc, Edge):
        return False
    if not isinstance(other, Chain):
        return abs(arc.mean - other.mean) + abs(arc.extent - other.extent) < 1e-9 * arc.extent
    u = np.array([0, 0.5, 1])
    away = np.abs(arc.at(u)[:, None] - other.edges[0].at(u)).min(axis=1)
    return bool(away.max() < 1e-9 * arc.length)


def _named(name: str, curves: list[Curve]) -> list[Path]:
    found: list[Path] = []
    known = []
    for curve in curves:
        path = path_of(curve)
        edges = path.edges if isinstance(path, Chain) else ()
        for edge in edges:
            if edge.name == name and not any(_is_same(edge, other) for other in found):
                found.append(Chain([edge], closed=edge.start == edge.end))
        if not edges and curve._name == name and not any(_is_same(path, own) for own in found):
            found.append(path)
        known += [edge.name for edge in edges] + [curve._name]
    if not found:
        names = [each for each in known if each is not None]
        advice = (
            f"the names are {listing(names)}" if names else "no edge has a name, so give a Slit"
        )
        raise ValueError(f"no edge is named {name!r}; {advice}")
    return found
