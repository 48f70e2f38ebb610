"""Gregory's end corrections to the trapezoidal rule."""

from __future__ import annotations

from fractions import Fraction
from functools import cache
from math import comb

import numpy as np

from ..support.inputs import Array, as_count

# Beyond this the weights, which grow as 2^order, magnify rounding more than they gain.
HIGHEST_ORDER = 16


@cache
def _end_weights(order: int) -> tuple[float, ...]:
    """Return what to add to unit weights at one end: forward differences, written out."""
    series = [Fraction(1)]  # of x / log(1 + x)
    for k in range(1, order + 1):
        terms = (series[j] * Fraction((-1) ** (k - j), k - j + 1) for j in range(k))
        series.append(-sum(terms, Fraction()))
    return tuple(
        float(-sum(series[k + 1] * (-1) ** (k - j) * comb(k, j) for k in range(j, order)))
        for j in range(order)
    )


def gregory_weights(n: int, order: int = HIGHEST_ORDER) -> Array:
    """Return trapezoidal weights for unit steps, with corrected ends.

    Parameters
    ----------
    n
        The number of steps.
    order
        How many nodes are corrected at each end.

    Returns
    -------
    ndarray
        n + 1 weights, which integrate polynomials of degree below `order` exactly.

    Raises
    ------
    ValueError
        If there are too few steps for the order.

    Examples
    --------
    >>> from bie2d import quadrature
    >>> quadrature.gregory_weights(3, order=1).tolist()
    [0.5, 1.0, 1.0, 0.5]
    """
    n, order = as_count(n, "n"), as_count(order, "order")
    if order > n + 1:
        raise ValueError(f"Gregory order {order} needs at least {order - 1} steps, not {n}")
    weights = np.ones(n + 1)
    weights[:order] += _end_weights(order)
    weights[::-1][:order] += _end_weights(order)
    return weights
