"""Zones, lattices and known fields as flat arrays, for the archive. See docs/files.md."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..formulations.second_kind.finishing import Solved
from ..geometry.curve import Curve, curve_on, trace_of
from ..geometry.domain import domain_of
from ..geometry.layout import ONE_MEDIUM, Layout, Sides
from ..geometry.meetings import with_junctions
from ..laplace.background import Background
from ..laplace.particular import Particular
from ..layers.formula import Setting
from ..mesh.grid import path_under
from ..mesh.knots import GradedChain
from ..paths.chain import Chain
from ..paths.lattice import Lattice
from ..stokes.drops import Drops
from ..support.inputs import Array
from .stored_curves import joined, parts, require

_KNOWN = "points", "charges", "strengths", "vortices", "circulations", "whole"


def setting_arrays(solved: Solved) -> dict[str, Any]:
    layout, setting = solved.layout, solved.layers.setting
    assert setting is not None
    arrays = {
        "boundaries": len(layout.domain.curves),
        "periods": np.array([*(layout.domain.periods or ()), *(layout.lattice or ())], complex),
        "media": layout.media,
        **joined("jumps", setting.jumps),
    }
    for name in Sides._fields:
        arrays |= joined(f"side_{name}", [getattr(sides, name) for sides in layout.sides])
    known = setting.background
    if isinstance(known, Drops):
        arrays |= {f"drop_{name}": value for name, value in known._asdict().items()}
    elif known:
        arrays |= {f"known_{name}": getattr(known, name) for name in _KNOWN}
        if known.particular:
            arrays |= {
                f"source_{name}": value for name, value in known.particular._asdict().items()
            }
    return arrays


def plain_setting(stored: dict[str, Array]) -> dict[str, Array]:
    """Return those arrays for smooth curves around one medium."""
    ones, senses = np.ones(len(stored["n"]), int), -stored["orientation"].astype(int)
    senses[: int(stored["bounded"])] *= -1
    values = {"jumps": senses, "side_starts": 0.0 * ones, "side_near": ones, "side_far": 0 * ones}
    plain = {"boundaries": np.array(ones.size), "periods": np.zeros(0), "media": ONE_MEDIUM}
    return plain | values | {f"{name}_lengths": ones for name in values}


def stored_layout(stored: dict[str, Array], curves: Sequence[Curve]) -> tuple[Layout, Setting]:
    periods, count, media = stored["periods"].tolist(), int(stored["boundaries"]), stored["media"]
    require(len(periods) in (0, 4) and np.isfinite([*periods, *media]).all())
    require(0 <= count <= len(curves) and (not periods or Lattice.of_periods(*periods[2:])))
    lattice = Lattice(*periods[2:]) if periods else None
    if count < len(curves):
        curves = _with_junctions(curves, lattice)
    fields = (
        parts(stored, f"side_{name}", kind) for name, kind in zip(Sides._fields, (float, int, int))
    )
    sides = [Sides(*each) for each in zip(*fields, strict=True)]
    zones = np.append(stored["side_near"], stored["side_far"])
    require(len(sides) == len(curves) and np.all((zones >= 0) & (zones < media.size)))
    domain = domain_of(curves[:count], bool(stored["bounded"]), tuple(periods[:2]) or None)
    layout, jumps = (
        Layout(domain, curves[count:], sides, media, lattice),
        parts(stored, "jumps", int),
    )
    edges = [len(path.edges) if isinstance(path, Chain) else 1 for path in layout.paths]
    require([own.size for own in jumps] == edges)
    beyond = int(not domain.bounded)
    return layout, Setting(layout.senses, jumps, beyond, media, lattice, _background(stored))


def _with_junctions(curves: Sequence[Curve], lattice: Lattice | None) -> list[Curve]:
    traces = [trace_of(curve) for curve in curves]
    paths = with_junctions(list(map(path_under, traces)), lattice)
    return [
        curve_on(GradedChain(path, trace.knots), trace.n, curve)
        if isinstance(trace, GradedChain) and isinstance(path, Chain)
        else curve
        for curve, trace, path in zip(curves, traces, paths)
    ]


def _background(stored: dict[str, Array]) -> Drops | Background | None:
    def fields(prefix: str, names: Sequence[str]) -> dict[str, Any]:
        return {name: stored[f"{prefix}_{name}"][()] for name in names}

    if "drop_push" in stored:
        return Drops(**fields("drop", Drops._fields))
    if "known_points" not in stored:
        return None
    source = Particular(**fields("source", Particular._fields)) if "source_mean" in stored else None
    return Background(**fields("known", _KNOWN), particular=source)
