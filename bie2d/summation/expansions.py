"""Series about the centres of boxes, and the moves between them. Lanes run over the terms.

A source box of radius rho keeps the moments a_k, the sum of weight ((z - centre) / rho)^k.
A target box of radius r keeps b_l, the coefficients of ((x - centre) / r)^l.
In both, a lever is taken from the box's own centre.
"""

from math import comb
from typing import Any

import numpy as np

from ..support.inputs import Array
from ..support.jit import piece
from ..support.lane_math import powers
from ..support.lanes import WIDTH, join, load, multiply_add, spread, store
from .weights import Weights

Lanes = Any

TERMS = 48  # at full accuracy series converge at a rate of 1/2 or less, and 2^-48 is 4e-15
WORK = 2, 4 * TERMS  # the scratch that a move needs: real parts, and imaginary ones

_FACTORIALS = np.cumprod(np.maximum(np.arange(float(TERMS)), 1))
_RECIPROCALS = 1 / _FACTORIALS
_TERMS = range(TERMS)
# From moment k to local term j: first for 1 / (x - z), then for -log(x - z).
_CONVERSIONS = np.array(
    [
        [[float(comb(k + j, j)) for j in _TERMS] for k in _TERMS],
        [[comb(k + j, j) / (k + j) if k + j else 0.0 for j in _TERMS] for k in _TERMS],
    ]
)


@piece
def _held(work: Array, k: int) -> Lanes:
    """Parts that are kept apart load without the shuffles that complex numbers take."""
    return join(load(work, (0, k)), load(work, (1, k)))


@piece
def _hold(work: Array, k: int, value: Lanes) -> None:
    store(work, (0, k), value.real)
    store(work, (1, k), value.imag)


@piece
def _term(work: Array, k: int) -> complex:
    return complex(work[0, np.uint64(k)], work[1, np.uint64(k)])


@piece
def add_source(work: Array, offset: complex, weight: complex) -> None:
    """Add one node, `offset` radii from the centre of a box, to the moments that `work` holds."""
    power, stride = powers(offset)
    power = power * weight
    for k in range(0, TERMS, WIDTH):
        _hold(work, k, _held(work, k) + power)
        power = power * stride


@piece
def take_sources(work: Array, moments: Array) -> None:
    """Move those to one row of moments, and leave zeros."""
    for k in range(0, TERMS, WIDTH):
        store(moments, k, _held(work, k))
        _hold(work, k, spread(0j))


@piece
def add_dipole(moments: Array, away: complex, inverse: float, weight: complex) -> None:
    """Add weight / (z - x)^2 to one row of moments: minus the derivative by z of a source's."""
    power = -weight * inverse
    for k in range(1, TERMS):
        moments[k] += k * power
        power *= away * inverse


@piece
def _terms(series: Array, row: int, k: int, arm: complex) -> Lanes:
    """Return terms of a series, with the lever's pivot moved back by `arm`."""
    terms = load(series, (row, k))
    return terms + load(series, (1, k)) * arm.conjugate() if row == 0 and arm != 0 else terms


@piece
def shift(
    given: Array, result: Array, offset: complex, ratio: float, arm: complex, up: bool, work: Array
) -> None:
    """Add a child's moments to its parent's (`up`), or a parent's local terms to its child's.

    The child is `offset` parent radii from the centre, and `ratio` times as large. With
    factorials split off the binomial theorem is a convolution. `work` starts as zeros.
    """
    kernel, padded = 3 * TERMS, TERMS
    power, stride = powers(offset)
    for k in range(0, TERMS, WIDTH):
        _hold(work, kernel + k, power * load(_RECIPROCALS, k))
        power = power * stride
    shrink, shrink_stride = powers(complex(ratio, 0.0))
    for row in range(len(given)):
        scale = shrink.real
        for k in range(0, TERMS, WIDTH):
            factor = scale * load(_RECIPROCALS, k) if up else load(_FACTORIALS, k)
            _hold(work, padded + k, _terms(given, row, k, arm) * factor)
            scale = scale * shrink_stride.real
        scale, direction = shrink.real, -1 if up else 1
        for k in range(0, TERMS, WIDTH):
            total = spread(0j)
            for m in range(k + WIDTH if up else TERMS - k):
                total = total + _held(work, padded + k + direction * m) * _term(work, kernel + m)
            factor = load(_FACTORIALS, k) if up else scale * load(_RECIPROCALS, k)
            store(result, (row, k), load(result, (row, k)) + total * factor)
            scale = scale * shrink_stride.real


@piece
def convert(
    moments: Array, local: Array, weights: Weights, apart: complex, rho: float, r: float,
    terms: int, degree: int, work: Array,
) -> None:  # fmt: skip
    """Add the moments of a box to the local terms of one that is `apart` from it.

    Each series is cut at `terms`, and their product at the total `degree`.
    """
    square = apart.real * apart.real + apart.imag * apart.imag
    inverse = apart.conjugate() * (1 / square)
    inward, inward_stride = powers(rho * inverse)
    outward, outward_stride = powers(-r * inverse)
    for row in range(len(moments)):
        kind, power = int(row >= weights.cauchy), inward
        for k in range(0, terms, WIDTH):
            _hold(work, k, _terms(moments, row, k, -apart * weights.lever) * power)
            power = power * inward_stride
        power = outward * (-1 + 0j if kind else -inverse)
        for j in range(0, terms, WIDTH):
            even = odd = spread(0j)
            for k in range(0, min(terms, degree - j), 2):
                even = even + load(_CONVERSIONS, (kind, k, j)) * _term(work, k)
                odd = odd + load(_CONVERSIONS, (kind, k + 1, j)) * _term(work, k + 1)
            store(local, (row, j), load(local, (row, j)) + (even + odd) * power)
            power = power * outward_stride
        if kind:
            local[row, 0] += 0.5 * np.log(square) * moments[row, 0]


@piece
def local_value(local: Array, y: Lanes) -> Lanes:
    """Return the local series at y radii from the centre, in two chains to hide the latency."""
    square = y * y
    even = odd = spread(0j)
    for k in range(TERMS - 2, -1, -2):
        even = multiply_add(even, square, local[k])
        odd = multiply_add(odd, square, local[k + 1])
    return multiply_add(odd, y, even)
