"""Hankel and Bessel functions along one ray of the plane, for lanes.

Small arguments take power series in s = -z^2 / 4: with the digamma function psi,

    J_n = (z/2)^n sum of s^m / (m! (m + n)!),
    Y_n has the same sum with the further factor psi(m + 1) + psi(m + n + 1).

Others take a Chebyshev series in 1 / |z| for H_n exp(-i z) sqrt|z|. No lane looks up a table.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..support.inputs import Array
from ..support.jit import piece
from ..support.lane_math import Lanes, decay, phase_factor
from ..support.lanes import bits, conjugate, root, spread, where

SMALL = 4.0  # the series lose one digit there
_LARGE = 16.0  # from here the Chebyshev series is half as long
_TERMS, _FEWER_TERMS = 18, 10  # of the power series: up to `SMALL`, and up to |z| = 1
_SAMPLES = 64
_NEGLIGIBLE = 4e-16  # a Chebyshev coefficient
_MOST_GROWTH = 50.0  # e-folds of J, by when its factor in the correction has long faded


class Ray(NamedTuple):
    """The series for z = `direction` times |z|, by falling degree. Columns are orders."""

    direction: complex
    powers: Array  # in -|z|^2 / 4: the sums of J_0, J_1 and J_2, and then those of Y
    outgoing: Array  # from `SMALL` on
    far: Array  # from `_LARGE` on
    incoming: Array  # of the second kind, from `SMALL` on


@lru_cache(16)
def ray_of(direction: complex) -> Ray:
    """Return the series for a direction of modulus 1."""
    from scipy import fft, special

    x = np.cos(np.pi * (np.arange(_SAMPLES) + 0.5) / _SAMPLES)[:, None]

    def fitted(function: np.ufunc, least: float) -> Array:
        size = 2 * least / (1 + x)
        series = fft.dct(function([0, 1], direction * size) * np.sqrt(size), axis=0) / _SAMPLES
        series[0] /= 2
        matters = np.abs(series).max(axis=1) > _NEGLIGIBLE
        settled = np.append(~matters[:-1] & ~matters[1:], True)
        return np.ascontiguousarray(series[: settled.argmax()][::-1])

    m, n = np.arange(_TERMS)[::-1, None], np.arange(3)
    of_j = direction ** (2 * m) / (special.factorial(m) * special.factorial(m + n))
    of_y = of_j * (special.digamma(m + 1) + special.digamma(m + n + 1))
    return Ray(
        direction,
        np.hstack([of_j, of_y]),
        fitted(special.hankel1e, SMALL),
        fitted(special.hankel1e, _LARGE),
        fitted(special.hankel2e, SMALL),
    )


@piece
def _summed(series: Array, x: Lanes) -> tuple[Lanes, Lanes]:
    """Return both columns of a Chebyshev series, by Clenshaw's recurrence."""
    first = first_before = second = second_before = spread(0j)
    twice = x + x
    for k in range(len(series)):
        first, first_before = first * twice + (series[k, 0] - first_before), first
        second, second_before = second * twice + (series[k, 1] - second_before), second
    return first - first_before * x, second - second_before * x


@piece
def cylinder(ray: Ray, size: Lanes, with_j: bool) -> tuple[Lanes, Lanes, Lanes, Lanes]:
    """Return H_0, H_1, J_0 and J_1 at |z| = `size`, from `SMALL` on. The last two are optional."""
    inverse, all_large = 1.0 / size, bits(size < _LARGE) == 0
    x = inverse * (2 * (_LARGE if all_large else SMALL)) - 1.0
    h0, h1 = _summed(ray.far if all_large else ray.outgoing, x)
    wave = phase_factor(size * ray.direction.real) * root(inverse)
    if ray.direction.imag == 0:
        h0, h1 = h0 * wave, h1 * wave
        return h0, h1, h0.real + 0j, h1.real + 0j
    folds = size * ray.direction.imag
    fading = decay(folds)
    h0, h1 = h0 * (wave * fading), h1 * (wave * fading)
    if not with_j:
        return h0, h1, h0, h1
    j0, j1 = _summed(ray.incoming, inverse * (2 * SMALL) - 1.0)
    wave = conjugate(wave) / where(folds < _MOST_GROWTH, fading, 1.0)
    return h0, h1, (h0 + j0 * wave) * 0.5, (h1 + j1 * wave) * 0.5


@piece
def power_sums(ray: Ray, square: Lanes, order: int) -> tuple[Lanes, Lanes]:
    """Return the sums of J and of Y for one order, where |z|^2 is `square`."""
    first = second = spread(0j)
    s = square * -0.25
    for k in range(0 if bits(square > 1.0) else _TERMS - _FEWER_TERMS, _TERMS):
        first = first * s + ray.powers[k, order]
        second = second * s + ray.powers[k, order + 3]
    return first, second
