"""The domain and the materials that the command line describes."""

import os
import re
from argparse import Namespace
from typing import Any

import numpy as np
import shapely

from .. import shapes
from ..geometry.boolean import without
from ..geometry.curve import Slit, names_of
from ..geometry.domain import Domain
from ..geometry.regions import parts_meant
from ..geometry.regions import shape_of as polygon_of
from ..io.reading import is_mesh, names_as_painted, read, read_regions
from ..support.errors import GeometryError, listing
from ..support.inputs import as_real
from .conditions import constants
from .prefixes import is_numbers, places_of

Regions = list[tuple[Any, dict[str, str]]]  # each with the text of its options, by their names

_BY_REGION = (
    *("material", "material_source", "material_force"),
    *("current", "remanence", "radial", "saturation", "listed"),
)
_POINT = re.compile(r"\(.*,.*\)")
_OVERLAP = 1e-3  # of a material's area: with less in the domain, it lies beside that
_READ: tuple[str, ...] = (
    "smoothing",
    "exterior",
    "region",
    "polygon",
    "columns",
    "decimal",
    "blank_lines",
    "cell",
)
_READ += "sheet", "colour", "node_sets"


def shape_of(options: Namespace) -> tuple[Domain, Regions]:
    """Return the domain and its materials, in open space and in metres if the options say so."""
    domain, materials = _as_drawn(options)
    domain = Domain(holes=[]) if getattr(options, "open", False) else domain
    if (unit := as_real(getattr(options, "unit", 1.0), "--unit", positive=True)) == 1:
        return domain, materials
    scaled = [(part if part is ... else part.scaled(unit), own) for part, own in materials]
    return domain.scaled(unit) if domain.curves else domain, scaled


def _as_drawn(options: Namespace) -> tuple[Domain, Regions]:
    """Return the domain, with the shapes and the holes that are given a material as parts of it."""
    typed: dict[str, dict[str, str]] = {}
    for option in _BY_REGION:
        for text in getattr(options, option, []):
            name, colon, value = text.rpartition(":")
            if not (name and colon):
                raise ValueError(f"a material is NAME:K, such as substrate:4.4, not {value!r}")
            typed.setdefault(name.strip(), {})[option] = value
    corners = options.corners or ("keep" if options.smoothing is None else "round")
    named = [key for key in typed if not (is_numbers(key) or key == "..." or _POINT.fullmatch(key))]
    if options.regions or is_mesh(options.shape):
        domain, drawn = _domain(options, corners, []), {}
        domain = domain.without(*map(_part, options.without)) if options.without else domain
    else:
        drawn = {key: read_regions(options.shape, key.strip('"'), corners=corners) for key in named}
        left_out = [key.strip('"') for key in named] + options.without
        domain = _with_materials(
            options, corners, left_out, [d for own in drawn.values() for d in own]
        )
    materials, filled = Regions(), set()
    order = names_as_painted(options.shape) if len(drawn) > 1 else []
    for key, own in typed.items():
        if key == "...":
            materials.append((..., own))
        elif is_numbers(key):
            for index in places_of(key, domain):
                if not isinstance(index, int) or index < domain.bounded:
                    raise ValueError(
                        f"a material fills whole holes, and {key!r} is not a hole's number"
                    )
                materials.append((domain.curves[index], own))
                filled.add(index - domain.bounded)
        elif key not in drawn:
            materials += [(each, own) for each in parts_meant(_part(key), domain)]
    # Later ones cover earlier ones: as they are painted, or else the smaller over the larger.
    stack = [
        (order.index(key.strip('"')) if order else -each.area, each, typed[key])
        for key, own in drawn.items()
        for each in own
    ]
    materials += [entry[1:] for entry in sorted(stack, key=lambda entry: entry[0])]
    if filled:
        holes = [hole for index, hole in enumerate(domain.holes) if index not in filled]
        domain = Domain(
            domain.outer, holes, domain.periods, floor=domain.floor, ceiling=domain.ceiling
        )
    return domain, materials


def _part(text: str) -> Any:
    return tuple(constants(text[1:-1], 2) or ()) if _POINT.fullmatch(text) else text.strip('"')


def _with_materials(
    options: Namespace, corners: str, names: list[str], parts: list[Domain]
) -> Domain:
    """Return what the other shapes bound, and with it the materials that lie beside that."""
    try:
        domain = _domain(options, corners, names)
    except GeometryError as error:
        if not parts or options.exterior or "no closed outline; it has: nothing" not in str(error):
            raise
        domain = parts[0]
    if not (domain.bounded and parts):
        return domain
    whole = polygon_of(domain)
    beside = [
        p for p in parts if shapely.intersection(whole, polygon_of(p)).area < _OVERLAP * p.area
    ]
    return without(domain, [], beside) if beside else domain


def _domain(options: Namespace, corners: str, left_out: list[str]) -> Domain:
    name, count = options.shape, 2 if (options.periods or "").count(",") == 1 else 4
    given = constants(options.periods, count)
    periods: Any = given and tuple(complex(*pair) for pair in np.reshape(given, (-1, 2)))
    if name in shapes.__all__ and not os.path.isfile(name):
        curve = getattr(shapes, name)()
        return Domain(None, [curve], periods) if options.exterior or periods else Domain(curve)
    if not os.path.exists(name):
        names = ", ".join(shapes.__all__)
        raise FileNotFoundError(
            f"{name}: there is no such file, and the built-in shapes are {names}"
        )
    chosen: dict[str, Any] = {key: getattr(options, key) for key in _READ}
    walls = {key: own for key in ("floor", "ceiling") if (own := getattr(options, key))}
    chosen |= {
        "exterior": options.exterior or bool(walls),
        "slits": options.slits or bool(walls),
        "regions": options.regions,
    }
    domain = read(
        name,
        corners=corners,
        periods=None if walls else periods,
        without=left_out,
        **chosen,
    )
    if not walls:
        return domain
    if not periods or len(periods) != 1:
        raise ValueError('--floor and --ceiling need one period, as --periods "AX, AY"')
    found = {key: _wall(domain, own) for key, own in walls.items()}
    holes = [hole for hole in domain.holes if hole not in found.values()]
    return Domain(None, holes, periods, **{key: _along(w, periods[0]) for key, w in found.items()})


def _wall(domain: Domain, name: str) -> Slit:
    slits = [curve for curve in domain.curves if isinstance(curve, Slit)]
    found = [slit for slit in slits if name in names_of(slit)]
    if len(found) != 1:
        names = listing([own for slit in slits for own in names_of(slit) if own])
        raise ValueError(
            f"a wall must be one open line, but {len(found)} are named {name!r}; the names "
            f"are {names}"
        )
    return found[0]


def _along(wall: Slit, period: complex) -> Slit:
    """Return a wall that runs as the period does, however it was drawn."""
    forwards = ((wall.edges[-1].end - wall.edges[0].start) / period).real > 0
    return wall if forwards else Slit(*(edge.reversed() for edge in wall.edges[::-1]))
