"""Hankel and Bessel functions of the orders 0 and 1 along one ray, for compiled loops.

Small arguments take power series, middling ones a table of polynomials, and large ones Hankel's
expansions. The series are in s = -z^2 / 4: with the digamma function psi,

    J_n = (z/2)^n sum of s^m / (m! (m + n)!),
    Y_n has the same sum with the further factor psi(m + 1) + psi(m + n + 1).
"""

import cmath
import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..support.inputs import Array
from ..support.jit import piece

SMALL, _LARGE = 2.0, 40.0
_PANELS = 4  # for each unit of |z|
_DEGREE, _SERIES, _EXPANSION = 10, 13, 7


class Ray(NamedTuple):
    """The tables for z = `direction` times |z|."""

    direction: complex
    panels: Array  # by panel and falling power: H_0, H_1, J_0 and J_1
    series: Array  # by falling power: the sums of J_0, J_1 and J_2, and then those of Y
    expansion: Array  # by falling power of 1 / z^2: the even and odd parts for H_0, and for H_1


@lru_cache(16)
def ray_of(direction: complex) -> Ray:
    """Return the tables for a direction of modulus 1."""
    from scipy import special

    x = np.cos(np.pi * (np.arange(_DEGREE + 1) + 0.5) / (_DEGREE + 1))
    z = direction * (
        SMALL + (np.arange((_LARGE - SMALL) * _PANELS + 1) + (x[:, None] + 1) / 2) / _PANELS
    )
    values = np.stack([f(n, z) for f in (special.hankel1, special.jv) for n in (0, 1)], axis=-1)
    panels = np.linalg.solve(np.vander(x), values.reshape(x.size, -1)).reshape(values.shape)
    m, n = np.arange(_SERIES)[::-1, None], np.arange(3)
    first = 1 / (special.factorial(m) * special.factorial(m + n))
    series = np.hstack([first, first * (special.digamma(m + 1) + special.digamma(m + n + 1))])
    j = np.arange(1, 2 * _EXPANSION)
    terms = [np.append(1, np.cumprod((4 * n * n - (2 * j - 1) ** 2) / (8 * j))) for n in (0, 1)]
    signs = (-1.0) ** np.arange(_EXPANSION)
    expansion = np.array([(signs * own[odd::2])[::-1] for own in terms for odd in (0, 1)]).T
    return Ray(direction, panels.transpose(1, 0, 2).copy(), series, expansion.copy())


@piece
def _times(a: complex, b: float) -> complex:
    return complex(a.real * b, a.imag * b)


@piece
def cylinder(ray: Ray, size: float, with_j: bool) -> tuple[complex, complex, complex, complex]:
    """Return H_0, H_1, J_0 and J_1 at |z| = `size`, from `SMALL` on. The last two are optional."""
    h0 = h1 = j0 = j1 = 0j
    if size < _LARGE:
        at = (size - SMALL) * _PANELS
        panel = np.uint64(at)
        x = 2 * (at - panel) - 1
        for k in range(_DEGREE + 1):
            h0 = _times(h0, x) + ray.panels[panel, k, 0]
            h1 = _times(h1, x) + ray.panels[panel, k, 1]
        if with_j and ray.direction.imag == 0:
            return h0, h1, complex(h0.real), complex(h1.real)
        for k in range((_DEGREE + 1) * with_j):
            j0 = _times(j0, x) + ray.panels[panel, k, 2]
            j1 = _times(j1, x) + ray.panels[panel, k, 3]
        return h0, h1, j0, j1
    inverse = _times(ray.direction.conjugate(), 1 / size)
    square, even0, odd0, even1, odd1 = inverse * inverse, 0j, 0j, 0j, 0j
    for k in range(_EXPANSION):
        even0, odd0 = even0 * square + ray.expansion[k, 0], odd0 * square + ray.expansion[k, 1]
        even1, odd1 = even1 * square + ray.expansion[k, 2], odd1 * square + ray.expansion[k, 3]
    odd0, odd1 = odd0 * inverse * 1j, odd1 * inverse * 1j
    phase = size * ray.direction.real
    turn = complex(math.cos(phase), math.sin(phase)) * (1 - 1j)
    if ray.direction.imag == 0:
        wave = _times(turn, math.sqrt(inverse.real / np.pi))
        h0, h1 = wave * (even0 + odd0), wave * (even1 + odd1) * -1j
        return h0, h1, complex(h0.real), complex(h1.real)
    root, decay = cmath.sqrt(_times(inverse, 1 / np.pi)), size * ray.direction.imag
    wave = _times(turn * root, math.exp(-decay))
    h0, h1 = wave * (even0 + odd0), wave * (even1 + odd1) * -1j
    wave = _times(turn.conjugate() * root, math.exp(min(decay, 50.0)))
    return h0, h1, (h0 + wave * (even0 - odd0)) * 0.5, (h1 + wave * (even1 - odd1) * 1j) * 0.5


@piece
def power_sums(ray: Ray, s: complex, order: int) -> tuple[complex, complex]:
    """Return the sums of J and of Y for one order."""
    first = second = 0j
    for k in range(_SERIES - 6 if abs(s.real) + abs(s.imag) < 0.02 else 0, _SERIES):
        first, second = first * s + ray.series[k, order], second * s + ray.series[k, order + 3]
    return first, second
