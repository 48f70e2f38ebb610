"""The quantities of a solid, from the fields of its regions."""

import numpy as np

from ..formulations.regions.answer import RegionAnswer
from ..formulations.regions.evaluation import Reading
from ..formulations.regions.field import Placed
from ..formulations.regions.goursat import tensor_of
from ..support.inputs import Array, as_pairs
from .kernels import strain_of, stress_of
from .varying import Varying


def _of_regions(answer: RegionAnswer, placed: Placed, name: str) -> Array:
    return np.array([getattr(equation, name) for equation in answer.faces.equations])[placed.region]


def _expansion(answer: RegionAnswer, placed: Placed, error: bool) -> Array:
    """Return the free strain in space."""
    found = _of_regions(answer, placed, "expansion") * (not error)
    for region, known in enumerate(() if error else answer.field.known):
        if isinstance(known, Varying):
            own = np.flatnonzero((placed.region == region) & (placed.end < 0))
            found[own] += known.free_strain(placed.at.only(own)) if own.size else 0
    return found


def _displacement(answer: RegionAnswer, raw: Array, placed: Placed, error: bool) -> Array:
    return as_pairs(raw)


def _strain(answer: RegionAnswer, raw: Array, placed: Placed, error: bool) -> Array:
    if answer.is_revolved:
        return tensor_of(raw[0].real - raw[2].imag / 2, raw[1])
    free = (1 + _of_regions(answer, placed, "axial")) * _expansion(answer, placed, error)
    return strain_of(raw, _of_regions(answer, placed, "kappa"), free)


def stress(answer: RegionAnswer, raw: Array, placed: Placed, error: bool) -> Array:
    """Return that in the plane, over the solve's shear modulus."""
    return stress_of(raw * _of_regions(answer, placed, "modulus"))


def _across(answer: RegionAnswer, raw: Array, placed: Placed, error: bool) -> Array:
    """Return the stress out of the plane, or round the axis."""
    axial, modulus, young = (_of_regions(answer, placed, n) for n in ("axial", "modulus", "young"))
    if answer.is_revolved:
        return modulus * (2 * raw[2].real + raw[2].imag)
    return 4 * axial * modulus * raw[0].real - young * _expansion(answer, placed, error)


def _full_stress(answer: RegionAnswer, raw: Array, placed: Placed, error: bool) -> Array:
    (xx, xy), (_, yy) = stress(answer, raw, placed, error).transpose(1, 2, 0)
    return np.column_stack([xx, yy, _across(answer, raw, placed, error), xy])


def _energy(answer: RegionAnswer, raw: Array, placed: Placed, error: bool) -> Array:
    names = "axial", "modulus", "young", "kappa"
    axial, modulus, young, kappa = (_of_regions(answer, placed, name) for name in names)
    mean, shear = raw[0].real, 2 * np.abs(raw[1]) ** 2
    if answer.is_revolved:
        hoop = 2 * raw[2].real + raw[2].imag
        swell = axial / (1 + axial) * (4 * mean + hoop) ** 2
        return modulus * (2 * mean**2 + shear + (hoop**2 - swell) / 4)
    thermal = young * _expansion(answer, placed, error) ** 2 / 2 if young.any() else 0
    return modulus * ((kappa - 1) * mean**2 + shear) + thermal


READINGS = {
    "field": Reading("value", _displacement),
    "strain": Reading("rates", _strain),
    "stress": Reading("rates", stress),
    "full stress": Reading("rates", _full_stress),
    "energy": Reading("rates", _energy),
}
