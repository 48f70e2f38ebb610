"""The Stokes kernels for unit viscosity, as formulas over the Cauchy sum K. See docs/method.md.

With r = x - y and the normal n at y, the single layer is (-log|r| f + (r . f) r / |r|^2) / (4 pi)
and the double layer (r . n)(r . f) r / (pi |r|^4). In Goursat's form their sum is

    u = K[g z'] + conj(K[b z' + g' conj(z - x)]) + mean(single) (pi - L) / (4 pi),

where g = (2 i double + Q) / (8 pi), b is the same of the conjugate densities,
Q' = single - mean(single), and L is the integral of log|z - x|. In g' the mean is kept.
Then pressure - i vorticity = -4 K[g'], and the rate of strain e_xx + i e_xy is du/d conj(x).
"""

from dataclasses import replace
from typing import Any

import numpy as np

from ..layers import kolosov
from ..layers.formula import (
    Affine,
    Formula,
    Kernels,
    Quantity,
    Sums,
)
from ..support.inputs import Array, as_pairs
from .drops import DropPressures, in_drops


def _combine_spin(s: Sums) -> Array:
    return -4 * s.cauchy[0]


def _combine_rates(s: Sums) -> Array:
    """Return pressure - i vorticity, and the rate of strain."""
    mirrored, _, slope = s.cauchy
    return np.stack([-4 * slope, np.conj(mirrored)])


def _traction(rates: Array, normal: Array) -> Array:
    return 2 * rates[1] * np.conj(normal) - rates[0].real * normal


def _combine_traction(s: Sums) -> Array:
    return _traction(_combine_rates(s), s.normal)


def _apart(rates: Array) -> Array:
    """Return the pressure, du/dx, and du/dy over i."""
    turn = -0.5j * rates[0].imag
    return np.stack([rates[0].real, turn + rates[1], turn - rates[1]])


def _combine_slopes(s: Sums) -> Array:
    return _apart(_combine_rates(s))


def _affine_slopes(a: Affine, x: Array, normal: Array | None) -> Array:
    return _apart(_affine_rates(a, x, normal))


def _affine_spin(a: Affine, x: Array, normal: Array | None) -> Array:
    return _affine_rates(a, x, normal)[0]


def _affine_velocity(a: Affine, x: Array, normal: Array | None) -> Array:
    return a.at(x)


def _affine_rates(a: Affine, x: Array, normal: Any) -> Array:
    along, across = a.slopes(x)
    pressure = a.pressure + (np.conj(a.push - 4 * a.bowl) * x).real
    return np.stack([pressure - 2j * np.imag(along), across + 0 * x])


def _affine_traction(a: Affine, x: Array, normal: Array) -> Array:
    return _traction(_affine_rates(a, x, normal), normal)


def _plain_velocity(r: Array, single: Array | None, double: Array | None, n: Array) -> Array:
    if double is None:
        return (-np.log(np.abs(r)) * single + (single / r).real * r) / (4 * np.pi)
    return (n / r).real * (double / r).real * r / np.pi


def _dipole(reciprocal: Array, double: Array, n: Array) -> Array:
    return (n * reciprocal).real * (double * reciprocal).real / (-np.pi * reciprocal)


def _plain_spin(r: Array, single: Any, double: Any, n: Array) -> Array:
    return single / (2 * np.pi * r) if double is None else n * double / r / r / np.pi


def _plain_rates(r: Array, single: Array | None, double: Array | None, n: Array) -> Array:
    mirrored = np.conj(r)
    if double is None:
        strain = -(single / r).real * r / mirrored / (4 * np.pi)
    else:
        strain = -(np.conj(n * double) * r / mirrored + (n * np.conj(double)).real)
        strain = strain / mirrored / mirrored / (2 * np.pi)
    return np.stack([_plain_spin(r, single, double, n), strain])


def _gradient(rates: Array) -> Array:
    turn = -0.5j * rates[0].imag  # du/dx in the complex sense
    return np.stack([as_pairs(turn + rates[1]), as_pairs(1j * (turn - rates[1]))], axis=-1)


def _stress(rates: Array) -> Array:
    return np.stack([as_pairs(_traction(rates, np.array(n))) for n in (1, 1j)], axis=-1)


VELOCITY = Formula(
    kolosov.displacement,
    kolosov.combine_displacement,
    _affine_velocity,
    _plain_velocity,
    lever=True,
    dipole=_dipole,
)
SPIN = Formula(kolosov.slope, _combine_spin, _affine_spin, _plain_spin, base=VELOCITY)
RATES = Formula(
    kolosov.rates, _combine_rates, _affine_rates, _plain_rates, lever=True, base=VELOCITY
)
TRACTION = Formula(kolosov.rates, _combine_traction, _affine_traction, lever=True, base=VELOCITY)

SLOPES = Formula(kolosov.rates, _combine_slopes, _affine_slopes, lever=True, base=VELOCITY)
KERNELS = Kernels(
    VELOCITY, TRACTION, SLOPES, components=2, motions=3, pressure=SPIN, extras=DropPressures()
)
QUANTITIES = {
    "velocity": Quantity(VELOCITY, as_pairs, (2,)),
    "pressure": Quantity(replace(SPIN, adjust=in_drops), np.real, (), 1, "pressure"),
    "vorticity": Quantity(SPIN, lambda spin: -spin.imag, (), 1, "vorticity"),
    "gradient": Quantity(RATES, _gradient, (2, 2), 1, "gradient"),
    "stress": Quantity(replace(RATES, adjust=in_drops), _stress, (2, 2), 1, "stress"),
}
