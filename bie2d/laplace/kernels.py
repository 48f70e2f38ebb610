"""Laplace's kernels as formulas over the Cauchy sum K. See docs/method.md.

With r = x - y and the normal n at y, the single layer is -log|r| / (2 pi) and the double layer
(r . n) / (2 pi |r|^2). Their sum is the real part of an analytic function,

    F = (K[(i double + Q) z'] - mean(single) L) / (2 pi),

where Q' = single - mean(single), and L is the integral of log(z - x). The gradient is conj(F').
By parts, the derivative of K[m z'] is K[m'].
"""

from typing import Any

import numpy as np

from ..layers.formula import (
    Affine,
    Boundary,
    Densities,
    Field,
    Formula,
    Kernels,
    Quantity,
    Setting,
    Site,
    Sums,
)
from ..support.inputs import Array, as_pairs
from .lift import Kutta

_FACTOR = 1 / (2 * np.pi)


def _value(b: Boundary, single: Field, double: Field) -> Densities:
    mean = b.mean(single)
    cauchy = (1j * double + b.antiderivative(single)) * (_FACTOR * b.dz)
    return Densities([cauchy], [(mean + np.conj(mean)) * (-_FACTOR / 2)])


def _combine_value(s: Sums) -> Array:
    return s.cauchy[0].real + s.logs[0].real


def _gradient(b: Boundary, single: Field, double: Field) -> Densities:
    return Densities([(1j * b.derivative(double) + single) * _FACTOR])


def _combine_gradient(s: Sums) -> Array:
    return np.conj(s.cauchy[0])


def _combine_flux(s: Sums) -> Array:
    return (s.cauchy[0] * s.normal).real


def _hessian(b: Boundary, single: Field, double: Field) -> Densities:
    slope = _gradient(b, single, double).cauchy[0]
    if b.grid.squares:
        return Densities([0.0], squared=slope)
    return Densities([b.derivative(slope / b.dz)])


def _affine_value(a: Affine, x: Array, normal: Array | None) -> Array:
    return a.at(x).real


def _affine_gradient(a: Affine, x: Array, normal: Any) -> Array:
    return 2 * a.slopes(x)[1]


def _affine_flux(a: Affine, x: Array, normal: Array) -> Array:
    return _affine_complex_flux(a, x, normal).real


def _affine_complex_flux(a: Affine, x: Array, normal: Array) -> Array:
    along, across = a.slopes(x)
    return along * normal + across * np.conj(normal)


def _affine_complex(a: Affine, x: Array, normal: Array | None) -> Array:
    return a.at(x)


# Of complex densities, Re K becomes the mean of K and the conjugate of K of their conjugates.
def _complex_value(b: Boundary, single: Field, double: Field) -> Densities:
    own, mirrored = (
        _value(b, *layers) for layers in ((single, double), (np.conj(single), np.conj(double)))
    )
    return Densities([*own.cauchy, *mirrored.cauchy], [b.mean(single) * -_FACTOR])


def _complex_gradient(b: Boundary, single: Field, double: Field) -> Densities:
    mirrored = _gradient(b, np.conj(single), np.conj(double))
    return Densities([*_gradient(b, single, double).cauchy, *mirrored.cauchy])


def _combine_complex(s: Sums) -> Array:
    return (s.cauchy[0] + np.conj(s.cauchy[1])) / 2 + s.logs[0]


def _combine_complex_flux(s: Sums) -> Array:
    return (s.cauchy[0] * s.normal + np.conj(s.cauchy[1] * s.normal)) / 2


def _with_complex_value(setting: Setting, values: Array, site: Site) -> Array:
    return values + setting.background.derivatives(setting, site, 0)[0]


def _with_complex_flux(setting: Setting, values: Array, site: Site) -> Array:
    by_x, by_y = setting.background.derivatives(setting, site, 1)
    return values + by_x * site.normal.real + by_y * site.normal.imag


def _with_value(setting: Setting, values: Array, site: Site) -> Array:
    return _with_complex_value(setting, values, site).real


def _with_flux(setting: Setting, values: Array, site: Site) -> Array:
    return _with_complex_flux(setting, values, site).real


def _with_gradient(setting: Setting, values: Array, site: Site) -> Array:
    by_x, by_y = setting.background.derivatives(setting, site, 1).real
    return values + by_x + 1j * by_y


def _with_hessian(setting: Setting, values: Array, site: Site) -> Array:
    """Return F'' and, as a second row, half the Laplacian."""
    xx, xy, yy = setting.background.derivatives(setting, site, 2).real
    return np.stack([values + (xx - yy) / 2 - 1j * xy, (xx + yy) / 2])


def _plain_value(r: Array, single: Any, double: Any, n: Array) -> Array:
    if double is None:
        return -_FACTOR * np.log(np.abs(r)) * single
    x, y = r.real, r.imag
    return (n.real * x + n.imag * y) / (x * x + y * y) * (_FACTOR * double)


def _dipole(reciprocal: Array, double: Array, n: Array) -> Array:
    return (reciprocal * n).real * (-_FACTOR * double)


def _plain_gradient(r: Array, single: Array | None, double: Array | None, n: Array) -> Array:
    return -_FACTOR * np.conj(single / r if double is None else n * double / r / r)


def _plain_hessian(r: Array, single: Array | None, double: Array | None, n: Array) -> Array:
    return _FACTOR * (single / r / r if double is None else 2 * n * double / r / r / r)


def _symmetric(second: Array) -> Array:
    """Return the Hessian, from F'' = u_xx - i u_xy."""
    second, half = second if second.ndim > 1 else (second, 0)
    return np.stack(
        [as_pairs(np.conj(second) + half), as_pairs(1j * (half - np.conj(second)))], axis=-2
    )


# An affine field is real: along = conj(across), and its gradient is 2 across.
VALUE = Formula(
    _value, _combine_value, _affine_value, _plain_value, adjust=_with_value, dipole=_dipole
)
GRADIENT = Formula(
    _gradient,
    _combine_gradient,
    _affine_gradient,
    _plain_gradient,
    base=VALUE,
    adjust=_with_gradient,
)
HESSIAN = Formula(
    _hessian,
    lambda s: s.cauchy[0],
    lambda a, x, n: 0.0,
    _plain_hessian,
    base=VALUE,
    adjust=_with_hessian,
)
FLUX = Formula(_gradient, _combine_flux, _affine_flux, base=VALUE, adjust=_with_flux)

KERNELS = Kernels(VALUE, FLUX, GRADIENT, components=1, motions=1, extras=Kutta())
_COMPLEX = Formula(
    _complex_value,
    _combine_complex,
    _affine_complex,
    _plain_value,
    adjust=_with_complex_value,
    dipole=_dipole,
)
_COMPLEX_FLUX = Formula(
    _complex_gradient,
    _combine_complex_flux,
    _affine_complex_flux,
    base=_COMPLEX,
    adjust=_with_complex_flux,
)
COMPLEX_KERNELS = Kernels(_COMPLEX, _COMPLEX_FLUX, GRADIENT, components=2, motions=2)
QUANTITIES = {
    "value": Quantity(VALUE, np.real),
    "gradient": Quantity(GRADIENT, as_pairs, (2,), 1, "gradient"),
    "hessian": Quantity(HESSIAN, _symmetric, (2, 2), 2, "Hessian"),
}
