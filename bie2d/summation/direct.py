"""The punctured trapezoidal sum from a run of nodes to a run of targets."""

from typing import Any

import numpy as np

from ..support.inputs import Array
from ..support.jit import piece
from ..support.lane_math import accumulate, get, log, put
from ..support.lanes import (
    conjugate,
    load,
    multiply_add,
    split_exponent,
    spread,
    squared_modulus,
    store,
    where,
)
from .weights import Weights

Lanes = Any

RUN = 64  # nodes whose reciprocals are kept for the further densities
_LOG_TWO = float(np.log(2))


@piece
def _reciprocal(away: Lanes, puncture: float) -> tuple[Lanes, Lanes]:
    """Return 1 / (z - x) and |z - x|^2; but 0 and 1 for targets that leave this node out."""
    square = squared_modulus(away)
    kept = square > puncture * puncture
    return conjugate(away) * where(kept, 1.0 / square, 0.0), where(kept, square, 1.0)


@piece
def add_cauchy(
    nodes: tuple[Array, Array, Array], slots: Array, weights: Weights, targets: tuple[Array, Array],
    room: Array, sums: Array, start: int, count: int,
) -> None:  # fmt: skip
    """Add weight / (z - x) over at most RUN slots. Leave |z - x|^2 in `room` for logarithms.

    Nodes come with their rests and punctures, and targets with their rests, if they have any.
    """
    z, rests, puncture = nodes
    points, own_rests = targets
    rows = weights.rows
    total = spread(0j)
    reciprocals = room[0]
    squares = room[1]
    x = load(points, start)
    exact = own_rests.size == 0
    if exact and len(rows) == 1 and not weights.squares.size:  # without branches it is faster
        for j in range(slots.size):
            slot = np.uint64(slots[j])
            reciprocal = _reciprocal((z[slot] - x) + rests[slot], puncture[slot])[0]
            total = multiply_add(reciprocal, rows[0, slot], total)
        accumulate(sums, (0, start), total, count)
        return
    rest = spread(0j) if exact else load(own_rests, start)
    for j in range(slots.size):
        slot = np.uint64(slots[j])
        away = (z[slot] - x) + (rests[slot] - rest)
        reciprocal, square = _reciprocal(away, puncture[slot])
        weight = spread(rows[0, slot])
        if weights.cauchy < len(rows):
            store(squares, (j, 0), square)
        if weights.cauchy > 1:
            put(reciprocals, j, reciprocal)
            if weights.lever:
                weight = weight + conjugate(away) * rows[1, slot]
        if weights.squares.size:
            second = reciprocal * weights.squares[slot]
            weight = weight + (second * conjugate(away) if weights.lever else second)
        total = multiply_add(reciprocal, weight, total)
    accumulate(sums, (0, start), total, count)
    for row in range(1 + weights.lever, weights.cauchy):
        total = spread(0j)
        for j in range(slots.size):
            total = multiply_add(
                get(reciprocals, j), rows[np.uint64(row), np.uint64(slots[j])], total
            )
        accumulate(sums, (row, start), total, count)


@piece
def add_logarithms(
    run: Array, slots: Array, weights: Weights, room: Array, sums: Array, start: int, count: int
) -> None:
    """Add weight log|z - x|. One logarithm serves a run of equal weights."""
    product, exponent = spread(1.0), spread(0.0)
    for j in range(slots.size):
        slot = np.uint64(slots[j])
        factor = split_exponent(load(room, (1, j, 0)))
        product, exponent = product * factor.real, exponent + factor.imag
        if j + 1 == slots.size or run[np.uint64(slots[j + 1])] != run[slot]:
            total = 0.5 * (log(product) + exponent * _LOG_TWO)
            for row in range(weights.cauchy, len(weights.rows)):
                accumulate(sums, (row, start), total * weights.rows[row, slot], count)
            product, exponent = spread(1.0), spread(0.0)
