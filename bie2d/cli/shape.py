"""The domain and the materials that the command line describes."""

import os
from argparse import Namespace
from typing import Any

from .. import shapes
from ..geometry.curve import Curve
from ..geometry.domain import Domain
from ..io.formulas import parse
from ..io.reading import read, read_regions
from .conditions import constants
from .prefixes import is_numbers, places_of

Regions = list[tuple[Curve | Domain, complex]]  # each with its conductivity


def shape_of(options: Namespace) -> tuple[Domain, Regions]:
    """Return the domain, without the shapes and the holes that are given a material."""
    typed = [text.rpartition(":") for text in getattr(options, "material", [])]
    for name, colon, k in typed:
        if not (name and colon):
            raise ValueError(f"a material is NAME:K, such as substrate:4.4, not {k!r}")
    names = [name.strip('"') for name, _, _ in typed if not is_numbers(name)]
    corners = options.corners or ("keep" if options.smoothing is None else "round")
    regions = {name: read_regions(options.shape, name, corners=corners) for name in names}
    domain, materials, filled = _domain(options, corners, names), Regions(), set()
    for name, _, text in typed:
        k = parse(text, real=False)[0].constant()
        if not is_numbers(name):
            materials += [(each, k) for each in regions[name.strip('"')]]
            continue
        for index in places_of(name, domain):
            if not isinstance(index, int) or index < domain.bounded:
                raise ValueError(
                    f"a material fills whole holes, and {name!r} is not a hole's number"
                )
            materials.append((domain.curves[index], k))
            filled.add(index - domain.bounded)
    if filled:
        holes = [hole for index, hole in enumerate(domain.holes) if index not in filled]
        domain = Domain(domain.outer, holes, domain.periods)
    return domain, materials


def _domain(options: Namespace, corners: str, without: list[str]) -> Domain:
    name, given = options.shape, constants(options.periods, 4)
    periods: Any = given and (given[:2], given[2:])
    if name in shapes.__all__ and not os.path.isfile(name):
        curve = getattr(shapes, name)()
        return Domain(None, [curve], periods) if options.exterior or periods else Domain(curve)
    if not os.path.exists(name):
        names = ", ".join(shapes.__all__)
        raise FileNotFoundError(
            f"{name}: there is no such file, and the built-in shapes are {names}"
        )
    keys = (
        "smoothing",
        "exterior",
        "region",
        "polygon",
        "columns",
        "decimal",
        "blank_lines",
        "slits",
    )
    chosen = {key: getattr(options, key) for key in keys}
    return read(name, corners=corners, periods=periods, without=without, **chosen)
