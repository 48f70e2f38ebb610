"""Finite-difference weights, computed in integers."""

from functools import cache
from math import comb, prod

import numpy as np

from ..support.inputs import Array, frozen


@cache
def taylor_matrix(first: int, last: int) -> Array:
    """Return the matrix from values at the integers `first..last` to Taylor coefficients at 0.

    >>> taylor_matrix(-1, 1)[2].tolist()
    [0.5, -1.0, 0.5]
    """
    columns = []
    for node in range(first, last + 1):
        others = [k for k in range(first, last + 1) if k != node]
        polynomial = [1]
        for k in others:
            polynomial = [a - k * b for a, b in zip([0, *polynomial], [*polynomial, 0])]
        scale = prod(node - k for k in others)
        columns.append([coefficient / scale for coefficient in polynomial])
    return frozen(np.array(columns).T.copy())


def shifted_taylor_matrix(first: int, last: int, s: float) -> Array:
    """Return the same matrix for Taylor coefficients at `s`."""
    degrees = range(last - first + 1)
    shift = [[comb(j, k) * s ** (j - k) if j >= k else 0 for j in degrees] for k in degrees]
    return np.array(shift) @ taylor_matrix(first, last)
