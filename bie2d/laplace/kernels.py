"""Laplace's kernels as formulas over the Cauchy sum K. See docs/method.md.

With r = x - y and the normal n at y, the single layer is -log|r| / (2 pi) and the double layer
(r . n) / (2 pi |r|^2). Their sum is the real part of an analytic function,

    F = (K[(i double + Q) z'] - mean(single) L) / (2 pi),

where Q' = single - mean(single), and L is the integral of log(z - x). The gradient is conj(F').
By parts, the derivative of K[m z'] is K[m'].
"""

from typing import Any

import numpy as np

from ..layers.formula import Affine, Boundary, Densities, Field, Formula, Kernels, Quantity, Sums
from ..support.inputs import Array, as_pairs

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


def _affine_value(a: Affine, x: Array, normal: Any) -> Array:
    return a.at(x).real


def _affine_gradient(a: Affine, x: Array, normal: Any) -> complex:
    return 2 * a.across


def _affine_flux(a: Affine, x: Array, normal: Array) -> Array:
    return 2 * (a.along * normal).real


def _plain_value(r: Array, single: Any, double: Any, n: Array) -> Array:
    return _FACTOR * (-np.log(np.abs(r)) * single if double is None else (n / r).real * double)


def _plain_gradient(r: Array, single: Any, double: Any, n: Array) -> Array:
    return -_FACTOR * np.conj(single / r if double is None else n * double / r / r)


def _plain_hessian(r: Array, single: Any, double: Any, n: Array) -> Array:
    return _FACTOR * (single / r / r if double is None else 2 * n * double / r / r / r)


def _symmetric(second: Array) -> Array:
    """Return the Hessian, from F'' = u_xx - i u_xy."""
    return np.stack([as_pairs(np.conj(second)), as_pairs(-1j * np.conj(second))], axis=-2)


# An affine field is real: along = conj(across), and its gradient is 2 across.
VALUE = Formula(_value, _combine_value, _affine_value, _plain_value)
GRADIENT = Formula(_gradient, _combine_gradient, _affine_gradient, _plain_gradient)
HESSIAN = Formula(_hessian, lambda s: s.cauchy[0], lambda a, x, n: 0.0, _plain_hessian)
FLUX = Formula(_gradient, _combine_flux, _affine_flux)

KERNELS = Kernels(VALUE, FLUX, GRADIENT, components=1, motions=1)
QUANTITIES = {
    "value": Quantity(VALUE, np.real),
    "gradient": Quantity(GRADIENT, as_pairs, (2,), 1, "gradient"),
    "hessian": Quantity(HESSIAN, _symmetric, (2, 2), 2, "Hessian"),
}
