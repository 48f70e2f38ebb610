"""The correction for the kernel 1 / (z - x)^2: the derivative by x of that in `roots`."""

import numpy as np
from numpy.polynomial import polynomial

from ..mesh.projection import TAYLOR
from ..mesh.slots import Mesh
from ..paths.fourier import HALF_STENCIL, STENCIL
from ..support.inputs import Array
from .roots import COT_SERIES
from .targets import Chunk

_ABOUT = np.arange(-HALF_STENCIL, HALF_STENCIL + 1)
_COT_SLOPE = COT_SERIES[::-1] * np.arange(1, 2 * COT_SERIES.size, 2)


def square_weights(mesh: Mesh, chunk: Chunk, lever: bool) -> tuple[Array, Array, Array]:
    """Return the targets of the pairs on chains, their stencils' slots, and weights on those."""
    count, roots = len(chunk.pairs), chunk.roots
    on_chain = mesh.gauge[chunk.pairs[:, 1]] != 1
    kept = np.flatnonzero(on_chain & (roots.factors[0, :count] != 0))
    target, slot = chunk.pairs[kept].T
    w, punctured = roots.w[kept], roots.punctured[kept]
    of_slope, of_value = roots.factors[:2, kept]
    stencil, k = slot[:, None] + _ABOUT, np.arange(STENCIL)
    series = np.einsum("pj,kj->pk", mesh.step[stencil], TAYLOR / (k[:, None] + 1))
    powers = np.vander(w, STENCIL, increasing=True)

    def at_root(coefficients: Array, order: int) -> Array:
        factors = np.prod([k - j for j in range(order)], axis=0) if order else np.ones(STENCIL)
        terms = (coefficients * factors)[:, order:] * powers[:, : STENCIL - order]
        return terms.sum(axis=1)

    value, slope, bend = (at_root(series, order) for order in range(3))
    speed, turn, growth = value + w * slope, 2 * slope + w * bend, slope / value
    pole = of_value * speed + punctured * growth
    pole_rate = np.where(
        punctured > 0,
        polynomial.polyval(w * w, _COT_SLOPE),
        -((np.pi / np.sin(np.pi * np.where(punctured > 0, 0.5, w))) ** 2),
    )
    slope_rate = (pole + w * pole_rate - of_slope * turn) / speed
    value_rate = (pole_rate - punctured * (bend / value - growth**2) - of_value * turn) / speed
    if lever:  # conj(x) stays fixed
        away = (chunk.points[target] - mesh.z[slot]) + (chunk.rest[target] - mesh.rest[slot])
        mirrored, mirrored_rate = (at_root(series.conj(), order) for order in (0, 1))
        arm = w * mirrored - away.conj()
        value_rate = slope_rate * mirrored + of_slope * mirrored_rate - value_rate * away.conj()
        slope_rate = slope_rate * arm + of_slope * (mirrored + w * mirrored_rate)
        of_slope = of_slope * arm
    by_degree = slope_rate[:, None] * powers[:, :-1]
    by_degree[:, 1:] += of_slope[:, None] * k[1:-1] * powers[:, :-2]
    weights = np.einsum("pk,kj->pj", by_degree, TAYLOR[1:])
    weights[:, HALF_STENCIL] += value_rate
    return target, stencil, weights / speed[:, None]
