"""What the punctured trapezoidal sum lacks, for unit steps and the omitted node at 0.

The integrand is g / (v^2 + lam^2)^p with v = x - s. Its poles are at x = s +- i lam.
"""

from __future__ import annotations

from collections.abc import Callable
from math import factorial

import numpy as np
import scipy
from numpy.polynomial import polynomial

from ..support.inputs import Array, as_count, as_real
from .stencils import shifted_taylor_matrix

# Below this lam the zeta series converges as 4^-k at worst; above, the Fourier series does.
SERIES_RADIUS = 0.25
_TERMS = 40
# From here on the poles contribute under exp(-50).
_NEGLIGIBLE = 8.0
# Derivatives of an analytic g come from Cauchy's formula on a circle of one step.
_CIRCLE = np.exp(2j * np.pi * np.arange(48) / 48)

HIGHEST_DERIVATIVE = 40  # differences of higher order hold nothing but rounding


def _moments(s: float, lam: float, p: int, count: int) -> Array:
    """Return the corrections for g = v^k, k < count: the paper's series, for small lam.

    The first two are zeta series plus the jump. Since v^2 = (v^2 + lam^2) - lam^2, the others
    follow from those of power p - 1, and power 0 lacks just the omitted node.
    """
    m = np.arange(_TERMS)
    moments = (-s) ** np.arange(count + 2.0)
    for power in range(1, p + 1):
        series = scipy.special.comb(m + power - 1, m) * (-lam * lam) ** m
        lower, moments = moments, np.empty(count + 2)
        for k in (0, 1):
            z = 2 * power + 2 * m - k
            right, left = (
                np.where(z == 1, -scipy.special.psi(a), scipy.special.zeta(np.maximum(z, 2), a))
                for a in (1 - s, 1 + s)
            )
            moments[k] = -series @ (right + (-1) ** k * left)
        if lam:
            moments[0] += scipy.special.beta(0.5, power - 0.5) * lam ** (1 - 2 * power)
        for k in range(count):
            moments[k + 2] = lower[k] - lam * lam * moments[k]
    return moments[:count]


def _pole_weights(s: float, lam: float, p: int) -> Array:
    """Return the weights on g's first p Taylor coefficients at s + i lam, by Poisson's formula."""
    frequencies = 2j * np.pi * np.arange(1, _TERMS)
    waves = np.exp(frequencies * (s + 1j * lam))
    aliases = [np.sum(frequencies**k * waves) / factorial(k) for k in range(p)]
    other_pole = [
        scipy.special.comb(p + k - 1, k) * (-1) ** k / (2j * lam) ** (p + k) for k in range(p)
    ]
    return -2j * np.pi * np.convolve(aliases, other_pole)[:p][::-1]


def stencil_weights(s: float, lam: float, p: int, first: int, last: int) -> Array:
    """Return the correction as weights on nodes `first..last`. lam = 0 is the finite part."""
    taylor = shifted_taylor_matrix(first, last, s)
    if lam < SERIES_RADIUS:
        return _moments(s, lam, p, len(taylor)) @ taylor
    weights = np.zeros(len(taylor))
    if lam < _NEGLIGIBLE:
        for k, weight in enumerate(_pole_weights(s, lam, p)):
            jet = polynomial.polyval(1j * lam, polynomial.polyder(taylor, k)) / factorial(k)
            weights += 2 * (weight * jet).real
    weights[-first] += (s * s + lam * lam) ** -p
    return weights


def correction_weights(s: float, lam: float, order: int = 6) -> Array:
    """Return the off-mesh correction as weights w on nodes -order/2 ... order/2.

    The sum of h g / (d^2 + c^2 (x - xs)^2) without node 0, plus (w . g) / (c^2 h), is the integral.

    Parameters
    ----------
    s
        xs / h, the offset from node 0, with |s| <= 1/2.
    lam
        d / (c h). Zero gives the finite part.
    order
        The highest derivative that is estimated; an even number.

    Returns
    -------
    ndarray
        order + 1 weights.

    Raises
    ------
    ValueError
        If the order is odd or too high, or |s| > 1/2.

    Examples
    --------
    >>> from bie2d import quadrature
    >>> quadrature.correction_weights(0, 0, order=2).round(4).tolist()  # -1 - pi^2/3 in the middle
    [0.5, -4.2899, 0.5]
    """
    s, lam, order = as_real(s, "s"), as_real(lam, "lam"), as_count(order, "order", 0)
    if order % 2 or order > HIGHEST_DERIVATIVE:
        raise ValueError(f"order must be even and at most {HIGHEST_DERIVATIVE}, not {order}")
    if abs(s) > 0.5 + 1e-12:  # the slack forgives rounding in the caller's xs / h
        raise ValueError(f"s is the offset from the nearest node, so |s| <= 1/2, not {s}")
    return stencil_weights(s, abs(lam), 1, -order // 2, order // 2)


def digamma_correction(
    s: float, lam: float, upper: complex, lower: complex, at_node: complex
) -> complex:
    """Return the paper's closed-form correction for p = 1, times c^2 h.

    The formula cancels as s and lam both vanish; `correction_weights` does not.

    Parameters
    ----------
    s
        xs / h, the offset from node 0, with |s| <= 1/2.
    lam
        d / (c h), which must be positive.
    upper
        g at s + i lam.
    lower
        g at s - i lam.
    at_node
        g at 0.

    Returns
    -------
    complex
        The correction.

    Examples
    --------
    >>> from bie2d import quadrature
    >>> closed = quadrature.digamma_correction(0.2, 0.3, 1, 1, 1)
    >>> bool(abs(closed - quadrature.correction_weights(0.2, 0.3).sum()) < 1e-12)
    True
    """
    behind, ahead = scipy.special.psi([1 - s - 1j * lam, 1 + s - 1j * lam])
    p0, p1 = -(behind + ahead).imag / lam, -(behind - ahead).real
    even, odd = (upper + lower) / 2, (upper - lower) / (2j * lam)
    square = s * s + lam * lam
    singular = (p0 + 1 / square) * even - at_node / square + (p1 - s / square) * odd
    return complex(np.pi / lam * even - singular)


def analytic_correction(g: Callable[[Array], Array], s: float, lam: float, p: int) -> complex:
    """Return the correction for a `g` that takes complex arguments."""

    def taylor(centre: complex, count: int) -> Array:
        return np.fft.fft(g(centre + _CIRCLE))[:count] / _CIRCLE.size

    at_node = g(np.zeros(1))[0]
    if lam >= _NEGLIGIBLE:
        return at_node / (s * s + lam * lam) ** p
    poles = np.array([s + 1j * lam, s - 1j * lam])
    if p == 1 and lam >= SERIES_RADIUS:
        upper, lower = g(poles)
        return digamma_correction(s, lam, upper, lower, at_node)
    if lam < SERIES_RADIUS:
        coefficients = taylor(s, _TERMS)
        coefficients[0] = g(np.array([s]))[0]  # the jump magnifies its rounding by 1 / lam
        return complex(_moments(s, lam, p, _TERMS) @ coefficients)
    weights = _pole_weights(s, lam, p)
    residues = weights @ taylor(poles[0], p) + weights.conj() @ taylor(poles[1], p)
    return at_node / (s * s + lam * lam) ** p + residues
