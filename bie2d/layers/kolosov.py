"""The densities of elastic layers for unit shear modulus. Stokes layers are those of kappa = 1.

With c = 1 / (2 pi (1 + kappa)), the slope g' = c (i double' + single / 2) and
Q' = single - mean(single), the sum of both layers is

    u = c kappa K[(i double + Q / 2) z'] + conj(K[c (i conj(double) + kappa conj(Q) / 2) z']
        + K[g' conj(z - x)]) + c mean(single) (pi - kappa L),

where L is the integral of log|z - x|. Kolosov's phi' is 2 K[g'].
"""

import numpy as np

from ..support.inputs import Array
from .formula import Boundary, Densities, Field, Sums


def _factors(kappa: float) -> tuple[float, complex]:
    """Return those of the single and of the double layer's density."""
    return 1 / (4 * np.pi * (1 + kappa)), 1j / (2 * np.pi * (1 + kappa))


def displacement(b: Boundary, single: Field, double: Field, kappa: float = 1.0) -> Densities:
    of_single, of_double = _factors(kappa)
    integral = b.antiderivative(single) * (kappa * of_single)
    own = (kappa * of_double * double + integral) * b.dz
    mirrored = (of_double * np.conj(double) + np.conj(integral)) * b.dz
    return Densities(
        [mirrored, *slope(b, single, double, kappa).cauchy, own], [b.mean(single) * of_single]
    )


def combine_displacement(s: Sums, kappa: float = 1.0) -> Array:
    mirrored, _, own = s.cauchy
    return own + np.conj(mirrored) + (s.totals[0] - 2 * kappa * s.logs[0])


def slope(b: Boundary, single: Field, double: Field, kappa: float = 1.0) -> Densities:
    of_single, of_double = _factors(kappa)
    return Densities([of_double * b.derivative(double) + of_single * single])


def rates(b: Boundary, single: Field, double: Field, kappa: float = 1.0) -> Densities:
    """The first sum is the conjugate of du / dconj(x), and the last is K[g']."""
    (of_single, of_double), turning = _factors(kappa), b.derivative(double)
    own = of_double * turning + of_single * single
    mirrored = of_double * np.conj(turning) + kappa * of_single * np.conj(single)
    if b.grid.squares:
        return Densities([mirrored, 0.0, own], squared=own)
    mirrored = mirrored + own * (b.dz.conj() / b.dz)
    return Densities([mirrored, b.derivative(own / b.dz), own])
