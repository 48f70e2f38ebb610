"""Local polynomial interpolation and integration on equal steps."""

from fractions import Fraction
from functools import cache
from math import comb, prod

import numpy as np

from ..support.inputs import EPS, Array, frozen


def lagrange_weights(fractions: Array, count: int) -> Array:
    """Return weights on the nodes 1 - count / 2 ... count / 2, a row for each point in [0, 1)."""
    nodes = np.arange(count) + 1 - count // 2
    barycentric = np.array([(-1.0) ** k * comb(count - 1, k) for k in range(count)])
    weights = barycentric / (np.where(fractions == 0, EPS**3, fractions)[:, None] - nodes)
    return weights / weights.sum(axis=1, keepdims=True)


@cache
def running_sum_filter(half: int) -> Array:
    """Return the weights about a node that turn the sum up to it into the integral up to it.

    The sum takes half of the node's own value. The weights are odd, on 2 half + 1 nodes.
    """
    nodes = range(-half, half + 2)
    cell = []  # the integral of each Lagrange polynomial over [0, 1]
    for node in nodes:
        others = [k for k in nodes if k != node]
        polynomial = [1]
        for k in others:
            polynomial = [a - k * b for a, b in zip([0, *polynomial], [*polynomial, 0])]
        area = sum(Fraction(c, power + 1) for power, c in enumerate(polynomial))
        cell.append(Fraction(area) / prod(node - k for k in others))
    ahead = [float(sum(cell[half + 1 + j :])) for j in range(1, half + 1)]
    return frozen(np.array([*(-weight for weight in ahead[::-1]), 0.0, *ahead]))
