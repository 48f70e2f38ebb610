"""The off-mesh correction for a logarithm with a smooth factor, from the same Euler-Maclaurin sum.

In unit steps from the node nearest to w, E[phi] is the trapezoidal sum of phi(t) log(t - w) less
its integral. With Im w >= 0 and q = exp(2 pi i w), Poisson's formula gives

    E[phi] = -sum over n and m of (q^n / n) (i / 2 pi n)^m times phi's m-th derivative at w.

For small w the node at 0 is left out, and E[t^k] is a power series with zeta's values as its
coefficients. At w = 0 that is the zeta-corrected rule of Wu and Martinsson.
"""

from functools import cache

import numpy as np
import scipy
from numpy.typing import ArrayLike

from ..support.inputs import Array, as_count, numeric
from .corrections import HIGHEST_DERIVATIVE
from .stencils import taylor_matrix

OMITTED_WITHIN = 0.75  # steps from node 0
_POWERS = 128  # of w: the series converges within 1
_ALIASES = 12  # powers of q, which is below 0.03 beyond that radius


@cache
def _series(count: int) -> Array:
    """Return the coefficient of w^m in E[t^k], with a row for each m."""
    special = scipy.special
    m, k = np.arange(1, _POWERS)[:, None], np.arange(count)
    zeta = np.where(m > k, special.zeta(np.maximum(m - k, 2)), -0.5 * (m == k))
    series = -2 * zeta * ((m - k) % 2 == 0) / m + 1j * np.pi * (m == k + 1) / m
    # The first row is -2 zeta'(-k), for even k.
    size = special.factorial(k) * special.zeta(np.maximum(k + 1, 2)) / (2 * np.pi) ** k
    first = np.where(k, -(1j**k).real.round() * size, np.log(2 * np.pi))
    return np.vstack([first, series])


def _by_poisson(w: Array, count: int) -> Array:
    n, m = np.arange(1, _ALIASES + 1), np.arange(count)
    aliases = np.vander(np.exp(2j * np.pi * w), _ALIASES + 1, increasing=True)[:, 1:]
    factors = scipy.special.factorial(m)[:, None] * (0.5j / (np.pi * n)) ** m[:, None] / -n
    moments = factors @ aliases.T  # of (t - w)^m, which Pascal's triangle moves to those of t^m
    for start in range(1, count):
        moments[start:] += w * moments[start - 1 : -1]
    return moments.T


def log_weights(w: ArrayLike, order: int = 20) -> Array:
    """Return the correction for g(t) log|t - w| as weights on the nodes -order/2 ... order/2.

    The sum of g(t) log|t - w| over whole t, plus the weights times g, is the integral. Where
    |w| < 3/4, the sum leaves out t = 0.

    Parameters
    ----------
    w
        The root, in steps from its nearest node; complex, of any shape.
    order
        The highest derivative that is estimated; an even number.

    Returns
    -------
    ndarray
        With a further last axis of order + 1.

    Raises
    ------
    ValueError
        If the order is odd or too high, or w is not finite.

    Examples
    --------
    >>> from bie2d import quadrature
    >>> quadrature.log_weights(0, order=0).round(4).tolist()  # -log(2 pi)
    [-1.8379]
    """
    order, given = as_count(order, "order", 0), numeric(w, "w")
    if order % 2 or order > HIGHEST_DERIVATIVE:
        raise ValueError(f"order must be even and at most {HIGHEST_DERIVATIVE}, not {order}")
    if not np.isfinite(given).all():
        raise ValueError("w must be finite")
    roots = given.real.ravel() + 1j * np.abs(given.imag.ravel())
    moments, close = np.empty((roots.size, order + 1)), np.abs(roots) < OMITTED_WITHIN
    moments[close] = (np.vander(roots[close], _POWERS, increasing=True) @ _series(order + 1)).real
    moments[~close] = _by_poisson(roots[~close], order + 1).real
    return -(moments @ taylor_matrix(-order // 2, order // 2)).reshape(*given.shape, order + 1)
