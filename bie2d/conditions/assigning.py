"""Which condition each edge has, and which edges a name or a number means."""

from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from ..geometry.curve import Curve, names_of, path_of
from ..geometry.domain import Domain, senses
from ..geometry.joining import edge_label
from ..geometry.layout import SLIT, WALL
from ..layers.breaks import nodes_at
from ..paths.chain import Chain
from ..paths.nodes import Nodes
from ..support.errors import place
from ..support.groups import grouped
from ..support.inputs import Array
from .base import Condition, Seat
from .walls import Kind, Rim, Wall

_LISTED_NAMES = 30
_SAMPLES = 64  # on each edge, at which Robin's weights are looked at


def edges_meant(where: Any, domain: Domain) -> dict[int, list[int]]:
    """Return the edges, by curve, of a name, a curve's number, or a pair (curve, edge)."""
    if isinstance(where, str):
        return _named(where, _by_name(domain))
    pair = isinstance(where, tuple | list) and len(where) == 2
    numbers = list(where) if pair else [where]
    if not all(isinstance(k, Integral) and not isinstance(k, bool) for k in numbers):
        raise TypeError(
            f"{where!r} is not an edge's name, a curve's number, or a pair (curve, edge) of numbers"
        )
    count = len(domain.curves)
    if not 0 <= numbers[0] < count:
        raise ValueError(f"there is no curve {numbers[0]}: the curves are 0 to {count - 1}")
    edges = len(names_of(domain.curves[numbers[0]]))
    if pair and not 0 <= numbers[1] < edges:
        raise ValueError(
            f"there is no edge {numbers[1]} on curve {numbers[0]}: its edges are 0 to {edges - 1}"
        )
    return {int(numbers[0]): [int(numbers[1])] if pair else list(range(edges))}


def _by_name(domain: Domain) -> dict[str, dict[int, list[int]]]:
    found: dict[str, dict[int, list[int]]] = {}
    for index, curve in enumerate(domain.curves):
        for name, edges in grouped(names_of(curve)).items():
            if name is not None:
                found.setdefault(name, {})[index] = edges
    return found


def _named(name: str, known: dict[str, dict[int, list[int]]]) -> dict[int, list[int]]:
    if name in known:
        return known[name]
    listed = ", ".join(map(repr, list(known)[:_LISTED_NAMES])) + ", ..." * (
        len(known) > _LISTED_NAMES
    )
    advice = f"the names are {listed}" if known else "no edge has a name, so use numbers"
    raise ValueError(f"no edge is named {name!r}; {advice}")


def rims_of(
    conditions: object, domain: Domain, base: type[Condition], viscosity: float = 1.0
) -> list[Rim]:
    """Return each curve's conditions, from one for all, a list or a dict of the class `base`."""
    if conditions is None and not domain.curves:
        return []
    if isinstance(conditions, Mapping):
        by_edge = _from_mapping(conditions, domain)
    else:
        by_edge = [
            _by_edge(entry, domain, k) for k, entry in enumerate(_by_curve(conditions, domain))
        ]

    def wall(condition: object, curve: Curve, label: str, points: Callable[[], Nodes]) -> Wall:
        if not isinstance(condition, base):
            own = [k.__name__ for k in base.__subclasses__() if k.__module__ == base.__module__]
            raise TypeError(
                f"the condition on {label} must be {base.__module__.split('.')[1]}."
                f"{', '.join(own[:-1])} or {own[-1]}, not {type(condition).__name__}"
            )
        return condition._among(domain.curves).wall(Seat(curve, label, points, viscosity))

    sides = senses(domain).tolist()
    return [_rim(own, domain.curves[k], k, sides[k], wall) for k, own in enumerate(by_edge)]


def _by_curve(conditions: object, domain: Domain) -> list[Any]:
    count = len(domain.curves)
    if not isinstance(conditions, list | tuple):
        return [conditions] * count
    if count == 1 and len(conditions) != 1 and len(names_of(domain.curves[0])) > 1:
        return [conditions]
    if len(conditions) != count:
        raise ValueError(
            f"there are {len(conditions)} conditions for {count} curves; give one condition for "
            "all, or one for each of domain.curves, the outer curve first"
        )
    return list(conditions)


def _by_edge(entry: object, domain: Domain, index: int) -> list[Any]:
    count = len(names_of(domain.curves[index]))
    if not isinstance(entry, list | tuple):
        return [entry] * count
    if len(entry) != count:
        raise ValueError(
            f"the list has the wrong length: there are {len(entry)} conditions for the {count} "
            f"edges of curve {index}; give one for each edge, or one for the curve"
        )
    return list(entry)


def _from_mapping(conditions: Mapping[Any, Any], domain: Domain) -> list[list[Any]]:
    """A pair overrides a name, a name a curve's number, and that the key `...`."""
    by_edge = [[conditions.get(...)] * len(names_of(curve)) for curve in domain.curves]
    keys, known = [key for key in conditions if key is not ...], _by_name(domain)
    for key in sorted(keys, key=lambda key: isinstance(key, str) + 2 * isinstance(key, tuple)):
        meant = _named(key, known) if isinstance(key, str) else edges_meant(key, domain)
        for index, edges in meant.items():
            if isinstance(key, Integral):
                by_edge[index] = _by_edge(conditions[key], domain, index)
                continue
            for edge in edges:
                by_edge[index][edge] = conditions[key]
    for index, own in enumerate(by_edge):
        for edge in [k for k, condition in enumerate(own) if condition is None][:1]:
            curve = domain.curves[index]
            start = curve.edges[edge].start if own[1:] else complex(curve.nodes[0])
            raise ValueError(
                f"{edge_label(path_of(curve), edge)} of curve {index}, from {place(start)}, has no "
                "condition; give it one, or cover the rest with the key ..."
            )
    return by_edge


def _rim(
    conditions: list[object],
    curve: Curve,
    index: int,
    sense: int,
    wall_of: Callable[[object, Curve, str, Callable[[], Nodes]], Wall],
) -> Rim:
    path, walls, of_edge = path_of(curve), [], np.zeros(len(conditions), int)
    for number, edges in enumerate(grouped(map(id, conditions)).values()):
        where = f"curve {index}"
        if len(edges) < len(conditions):
            where = f"{edge_label(path, edges[0])} of {where}"

        def points(edges: list[int] = edges) -> Nodes:
            if not isinstance(path, Chain):
                return path.nodes(curve.n)
            own = np.flatnonzero(np.isin(path.owners, edges))
            u = (np.arange(_SAMPLES) + 0.5) / _SAMPLES
            return nodes_at(path, path.parameter(np.repeat(own, u.size), np.tile(u, own.size)))

        wall = wall_of(conditions[edges[0]], curve, where, points)
        if wall.data and wall.data.is_function:
            wall = wall._replace(data=wall.data.denoised(points(), sense))
        walls.append(wall if path.closed else wall._replace(back=wall.data))
        of_edge[edges] = number
    rim = Rim(tuple(walls), of_edge, WALL if path.closed else SLIT, measured=not path.closed)
    return _with_bodies(rim, curve, index) if len(walls) > 1 and Kind.FLOATING in rim.kinds else rim


def _with_bodies(rim: Rim, curve: Curve, index: int) -> Rim:
    """Join conductors or rigid bodies that touch, and refuse one that touches a held edge."""
    body: Array = np.arange(len(rim.walls))
    for edge, (before, after) in enumerate(zip(np.roll(rim.of_edge, 1), rim.of_edge)):
        kinds = {rim.walls[before].kind, rim.walls[after].kind}
        if edge == 0 and rim.is_slit:
            continue
        if kinds == {Kind.FLOATING}:
            body[body == body[after]] = body[before]
        elif Kind.FLOATING in kinds and Kind.LOADED not in kinds:
            raise ValueError(
                f"{edge_label(path_of(curve), edge)} of curve {index} starts at "
                f"{place(curve.edges[edge].start)}, where a conductor or rigid body touches an "
                "edge whose value is given; it cannot move freely, so give it a value too"
            )
    groups = list(grouped(body.tolist()).values())
    walls, number = [], np.zeros(body.size, int)
    for k, members in enumerate(groups):
        load = Rim(tuple(rim.walls[member] for member in members), rim.of_edge).load
        walls.append(rim.walls[members[0]]._replace(load=load))
        number[members] = k
    return rim._replace(walls=tuple(walls), of_edge=number[rim.of_edge])
