"""Which condition each edge has, and which edges a name or a number means."""

from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Any

import numpy as np

from ..geometry.axis import unused_edges
from ..geometry.curve import Curve, names_of, path_of
from ..geometry.domain import Domain, outer_signs, senses
from ..geometry.joining import edge_label
from ..geometry.layout import SLIT, WALL
from ..layers.breaks import nodes_at
from ..layers.data import points_of
from ..paths.chain import Chain
from ..paths.nodes import Nodes
from ..support.errors import GeometryNotice, listing, place, warn
from ..support.groups import grouped
from ..support.inputs import Array
from .base import Condition, Seat
from .walls import Kind, Rim, Wall

_ON_AXIS = object()  # stands for the condition of an edge that is no boundary
_PICKED = 31  # points on each edge, at which a function that picks edges is asked
_INSET = 1e-6  # of an edge: how near to its ends it is asked too
_DEFAULT_NAMES = "bottom", "right", "top", "left"
_SAMPLES = 64  # on each edge, at which Robin's weights are looked at


def edges_meant(where: Any, domain: Domain) -> dict[int, list[int]]:
    """Return the edges, by curve, that a place means."""
    if isinstance(where, str):
        return _named(where, _by_name(domain))
    if callable(where):
        return _picked(where, domain)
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


def _picked(where: Callable[[Any], Any], domain: Domain) -> dict[int, list[int]]:
    """Return the edges on all of which a function is true. Their ends do not count."""
    found: dict[int, list[int]] = {}
    u, partly = np.sin(np.pi / 2 * (np.arange(_PICKED) + 0.5) / _PICKED) ** 2, []
    u = np.concatenate([[_INSET], u, [1 - _INSET]])
    for index, (curve, sense) in enumerate(zip(domain.curves, senses(domain).tolist())):
        path = path_of(curve)
        nodes = nodes_at(path, (path.breaks[:-1, None] + np.diff(path.breaks)[:, None] * u).ravel())
        holds = np.asarray(where(points_of(nodes, sense)))
        if holds.dtype != bool or holds.shape not in ((), nodes.z.shape):
            raise TypeError(
                "a function that picks edges must return True or False for each point of p"
            )
        holds = np.broadcast_to(holds, nodes.z.shape)
        failures = np.bincount(nodes.owner, ~holds)
        if not failures.all():
            found[index] = np.flatnonzero(failures == 0).tolist()
        inner = np.tile((u > 0.01) & (u < 0.99), path.breaks.size - 1)
        partly += nodes.z[holds & inner][:1].tolist()
    if not found:
        advice = (
            f"it holds at {place(partly[0])}, but not on all of that edge; split the curve there"
            if partly
            else "it holds nowhere on the boundary"
        )
        raise ValueError(f"the function given as a place picks no edge: {advice}")
    return found


def _notice_default_name(name: str, meant: dict[int, list[int]]) -> None:
    if name in _DEFAULT_NAMES and len(meant) > 1:
        warn(
            f"the name {name!r} is on curves {', '.join(map(str, list(meant)[:9]))}, as every "
            "shapes.rectangle has it, and its condition holds on all of them; for one alone, use "
            "the pair (curve, edge)",
            GeometryNotice,
        )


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
    advice = f"the names are {listing(known)}" if known else "no edge has a name, so use numbers"
    hint = '; a drawing keeps the names of all its edges if it is read with corners="keep"'
    raise ValueError(f"no edge is named {name!r}; {advice}{hint * (len(known) < 2)}")


def rims_of(
    conditions: object,
    domain: Domain,
    base: type[Condition],
    viscosity: float = 1.0,
    is_revolved: bool = False,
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

    for own, curve in zip(by_edge, domain.curves if is_revolved else ()):
        for edge in unused_edges(curve):
            own[edge] = _ON_AXIS
    if isinstance(conditions, Mapping):
        _require_all(by_edge, domain)

    def wall(condition: object, curve: Curve, label: str, points: Callable[[], Nodes]) -> Wall:
        if condition is _ON_AXIS:
            return Wall(Kind.LOADED)
        if not isinstance(condition, base):
            own = [k.__name__ for k in base.__subclasses__() if k.__module__ == base.__module__]
            raise TypeError(
                f"the condition on {label} must be {base.__module__.split('.')[1]}."
                f"{', '.join(own[:-1])} or {own[-1]}, not {type(condition).__name__}"
            )
        try:
            is_wall = curve in (domain.floor, domain.ceiling)
            seat = Seat(curve, label, points, viscosity, is_wall, is_revolved)
            return condition._among(domain.curves).wall(seat)
        except (TypeError, ValueError) as error:
            if label in str(error):
                raise
            raise type(error)(f"{error} (in the {type(condition).__name__} on {label})") from None

    sides, signs = senses(domain).tolist(), outer_signs(domain)
    return [
        _rim(own, domain.curves[k], k, sides[k], signs[k] != 0, wall)
        for k, own in enumerate(by_edge)
    ]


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
    """A pair overrides a function, that a name, a name a curve's number, and that the key `...`."""
    by_edge = [[conditions.get(...)] * len(names_of(curve)) for curve in domain.curves]
    keys, known = [key for key in conditions if key is not ...], _by_name(domain)
    for key in sorted(
        keys, key=lambda key: isinstance(key, str) + 2 * callable(key) + 3 * isinstance(key, tuple)
    ):
        meant = _named(key, known) if isinstance(key, str) else edges_meant(key, domain)
        if isinstance(key, str):
            _notice_default_name(key, meant)
        for index, edges in meant.items():
            if isinstance(key, Integral):
                by_edge[index] = _by_edge(conditions[key], domain, index)
                continue
            for edge in edges:
                by_edge[index][edge] = conditions[key]
    return by_edge


def _require_all(by_edge: list[list[Any]], domain: Domain) -> None:
    for index, own in enumerate(by_edge):
        for edge in [k for k, condition in enumerate(own) if condition is None][:1]:
            curve = domain.curves[index]
            start = curve.edges[edge].start if own[1:] else complex(curve.nodes[0])
            raise ValueError(
                f"{edge_label(path_of(curve), edge)} of curve {index}, from {place(start)}, has no "
                "condition; give it one, or cover the rest with the key ..."
            )


def _rim(
    conditions: list[object],
    curve: Curve,
    index: int,
    sense: int,
    is_wall: bool,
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
        walls.append(wall if is_wall else wall._replace(back=wall.data))
        of_edge[edges] = number
    rim = Rim(tuple(walls), of_edge, WALL if is_wall else SLIT, measured=not is_wall)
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
