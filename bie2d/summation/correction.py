"""Add the local correction to punctured sums, or give its weights on the stencil."""

import numpy as np

from ..mesh.projection import TAYLOR
from ..paths.fourier import HALF_STENCIL, STENCIL
from ..support.inputs import Array
from ..support.jit import kernel
from ..support.lane_math import get, put, scratch
from ..support.lanes import WIDTH, load, multiply_add, spread
from .differences import differentiate, take_slots
from .roots import Roots
from .weights import Weights


def correct(weights: Weights, pairs: Array, roots: Roots, sums: Array) -> None:
    """Correct `sums` in place."""
    _correct(weights, pairs, roots, np.empty(WIDTH, np.int64), scratch(2, STENCIL), sums)


def stencil_weights(roots: Roots, count: int, lever: bool) -> Array:
    """Return, for each pair, the weights on h times the density about its node."""
    of_slope, of_value = roots.factors[2 * lever : 2 * lever + 2, :count]
    slopes = np.vander(roots.w[:count], STENCIL - 1, increasing=True)
    weights = np.einsum("pk,kj->pj", slopes, TAYLOR[1:]) * of_slope[:, None]
    weights[:, HALF_STENCIL] += of_value
    return weights


@kernel
def _correct(
    weights: Weights, pairs: Array, roots: Roots, slots: Array, room: Array, sums: Array
) -> None:
    work, series = room[0], room[1]
    for row in range(weights.cauchy):
        into, first = (0, 2) if weights.lever and row == 1 else (row, 0)
        slots[0], degree = -1, 0
        for start in range(0, len(pairs), WIDTH):
            if take_slots(pairs, start, slots):
                degree = differentiate(weights.rows[row], slots, work, series)
            w = load(roots.w, start)
            square, even, odd = w * w, spread(0j), spread(0j)
            for k in range(degree, 0, -2):  # two chains, to hide the latency
                even = multiply_add(even, square, get(series, k - 1))
                odd = multiply_add(odd, square, get(series, k))
            change = load(roots.factors, (first, start)) * (even + w * odd)
            put(work, 0, change + load(roots.factors, (first + 1, start)) * get(series, 0))
            for lane in range(min(WIDTH, len(pairs) - start)):
                sums[into, pairs[start + lane, 0]] += complex(work[0, lane], work[0, WIDTH + lane])
    for row in range(weights.cauchy, len(weights.rows)):
        for pair in range(len(pairs)):
            weight = weights.rows[row, pairs[pair, 1]].real
            sums[row, pairs[pair, 0]] += roots.log_factor[pair] * weight
