"""The magnetic quantities, from the fields of a solution's regions."""

from functools import partial
from typing import Any

import numpy as np

from ..formulations.regions.answer import RegionAnswer
from ..formulations.regions.evaluation import Reading
from ..formulations.regions.field import Placed
from ..laplace.by_regions import points_first
from ..layers.potential import SIDES
from ..layers.shown import Shown, entry, length
from ..support.inputs import Array, as_pairs
from .materials import MU0
from .totals import sources_of


def _of_regions(answer: RegionAnswer, region: Array, name: str) -> Array:
    return np.array([getattr(own, name) for own in sources_of(answer)])[region]


def _flux_density(answer: RegionAnswer, raw: Array, placed: Placed, error: bool) -> Array:
    return sources_of(answer)[0].handedness.imag * np.column_stack([-raw[1], raw[0]])


def _field_strength(answer: RegionAnswer, raw: Array, placed: Placed, error: bool) -> Array:
    """Return it times μ0."""
    kept = np.zeros(placed.region.size, complex)
    for region, sources in enumerate(() if error else sources_of(answer)):
        if sources.remanence:
            own = placed.region == region
            kept[own] = sources.remanence_at(placed.at.z[own])
    found = _flux_density(answer, raw, placed, error)
    found = found - as_pairs(np.where(placed.is_mirrored, -kept.conj(), kept))
    return found * (1 / _of_regions(answer, placed.region, "permeability"))[:, None]


def _current_density(
    voltages: Array, frequency: float, answer: RegionAnswer, raw: Array, placed: Placed, error: bool
) -> Array:
    electric = voltages[placed.region]
    own = np.flatnonzero((electric != 0) & (placed.region >= 0))
    electric[own] *= sources_of(answer)[0].spread(placed.at.z[own])
    electric -= 2j * np.pi * frequency * raw
    conductivity = _of_regions(answer, placed.region, "conductivity")
    return conductivity * electric + _of_regions(answer, placed.region, "density")


def readings(voltages: Array, frequency: float) -> dict[str, Reading]:
    """Return those of a solution with these voltages in its regions."""
    return {
        "field": Reading("value", points_first),
        "flux density": Reading("gradient", _flux_density),
        "field strength": Reading("gradient", _field_strength),
        "current density": Reading("value", partial(_current_density, voltages, frequency)),
    }


def _product(u: Any, z: Array, side: str | None) -> Array:
    return np.sum(u.flux_density(z, side) * u.field_strength(z, side).conj(), axis=-1)


def _loss_density(u: Any, z: Array, side: str | None) -> Array:
    answer = u._answer
    region = answer.field.placed(np.where(np.isfinite(z), z, 0), SIDES[side]).region
    conductivity = _of_regions(answer, region, "conductivity")
    found = np.abs(u.current_density(z, side)) ** 2 / np.where(conductivity, conductivity, np.inf)
    if u.frequency and _of_regions(answer, region, "permeability").imag.any():
        found -= 2 * np.pi * u.frequency * _product(u, z, side).imag
    return found / (2 if u.frequency else 1)


def _along(field: str, turn: complex) -> Any:
    return lambda u, z, side, n: np.sum(getattr(u, field)(z, side) * as_pairs(turn * n), axis=-1)


SHOWN = Shown(
    {
        "flux-density": length("flux_density"),
        "u": entry("__call__"),
        "bx": entry("flux_density", 0),
        "by": entry("flux_density", 1),
        "field-strength": length("field_strength"),
        "current-density": lambda u, z, side: np.abs(u.current_density(z, side)),
        "loss-density": _loss_density,
        "energy-density": lambda u, *at: _product(u, *at).real / (4 if u.frequency else 2),
    },
    {
        "normal-flux-density": _along("flux_density", 1),
        "tangential-field": _along("field_strength", 1j),
    },
    ("u", "current-density"),
)


def in_gap(permeability: complex, u: Any, z: Array, side: str | None, normal: Array) -> Array:
    """Return Maxwell's pull on what the normals enter, across a gap of some permeability.

    The normal B and the tangential H are the same in the gap as beside it.
    """
    mu, n = MU0 * permeability, -normal
    b = np.sum(u.flux_density(z, side) * as_pairs(n), axis=1)
    h = np.sum(u.field_strength(z, side) * as_pairs(1j * n), axis=1)
    pull = (np.abs(b) ** 2 / mu - mu * np.abs(h) ** 2).real / 2 + 1j * (b * h.conj()).real
    return n * pull / (2 if u.frequency else 1)
