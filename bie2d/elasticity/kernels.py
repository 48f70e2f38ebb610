"""The elastic kernels for unit shear modulus, as formulas over the Cauchy sum.

With r = x - y, the single layer is Kelvin's (-kappa log|r| f + (r . f) r / |r|^2) / (2 pi (1 +
kappa)). The double layer is its traction at y, with the sign for which u = single(traction) -
double(u).
"""

from functools import lru_cache, partial
from typing import Any

import numpy as np

from ..formulations.regions.goursat import named, tensor_of
from ..layers import kolosov
from ..layers.formula import Affine, Formula, Kernels, Quantity, Sums
from ..support.inputs import Array, as_pairs


def _combine_rates(s: Sums) -> Array:
    """Return phi', and the deviator du / dconj(x)."""
    return np.stack([2 * s.cauchy[2], np.conj(s.cauchy[0])])


def _combine_traction(s: Sums) -> Array:
    mean, deviator = _combine_rates(s)
    return named("flux", mean, deviator, s.normal)


def _no_affine(affine: Affine, x: Array, normal: Any) -> float:
    return 0.0  # only a solution of the second kind has an affine part


def _plain_displacement(r: Array, single: Any, double: Any, n: Array, kappa: float) -> Array:
    if double is None:
        terms = -kappa * np.log(np.abs(r)) * single + (single / r).real * r
    else:
        terms = double * (kappa * n / r + np.conj(n / r)) + np.conj(double) * (
            n + np.conj(n / r) * r
        ) / np.conj(r)
    return terms / (2 * np.pi * (1 + kappa))


def _plain_rates(r: Array, single: Any, double: Any, n: Array, kappa: float) -> Array:
    turn = np.conj(r) / r
    if double is None:
        mean, shear = -single / r, -(kappa * np.conj(single) + turn * single) / r
    else:
        mean = -2 * double * n / r**2
        shear = -2 * (np.conj(double) * n + double * (np.conj(n) + 2 * turn * n)) / r**2
    return np.stack([mean, np.conj(shear) / 2]) / (2 * np.pi * (1 + kappa))


def strain_of(rates: Array, kappa: Any, free: Any = 0.0) -> Array:
    """Return the strain, given phi' and the deviator."""
    return tensor_of((kappa - 1) / 2 * rates[0].real + free, rates[1])


def stress_of(rates: Array) -> Array:
    """Return the stress over the shear modulus."""
    return 2 * tensor_of(rates[0].real, rates[1])


@lru_cache(64)
def kernels_of(kappa: float) -> tuple[Kernels, dict[str, Quantity]]:
    """Return the formulas for matrices, and the quantities of a potential."""
    densities = partial(kolosov.displacement, kappa=kappa)
    combine = partial(kolosov.combine_displacement, kappa=kappa)
    value = Formula(
        densities, combine, _no_affine, partial(_plain_displacement, kappa=kappa), lever=True
    )
    slopes = partial(kolosov.rates, kappa=kappa)
    rates = Formula(
        slopes,
        _combine_rates,
        _no_affine,
        partial(_plain_rates, kappa=kappa),
        lever=True,
        base=value,
    )
    traction = Formula(slopes, _combine_traction, _no_affine, lever=True, base=value)
    quantities = {
        "displacement": Quantity(value, as_pairs, (2,)),
        "strain": Quantity(rates, partial(strain_of, kappa=kappa), (2, 2), 1, "strain"),
        "stress": Quantity(rates, stress_of, (2, 2), 1, "stress"),
    }
    return Kernels(value, traction, rates, components=2, motions=3), quantities
