"""Choose a factorisation by its cost, and refine its solutions against the true product."""

from collections.abc import Callable

import numpy as np

from ..support.inputs import Array
from ..support.limits import fits_in_memory
from ..support.threads import progress_bar
from .frontal import Frontal, fronts_of
from .interpolative import BY_GRAM
from .skeletons import Skeletons
from .system import Factorisation, LinearSystem

# What a skeletonisation costs for each unknown, in flops of a dense LU: by Gram matrices; by QR.
_SKELETON_FLOPS, _BY_QR = 4e6, 3.0
_ENTRY_FLOPS = 450  # the same for one entry of a front
_MOST_BYTES = 2**31  # of exact factors; skeletons take a fraction of that
_MOST_STEPS = 20  # of GMRES


def factorised(
    system: LinearSystem, accuracy: float, workers: int, progress: bool | None
) -> Factorisation:
    """Return exact factors, or those of a matrix compressed to `accuracy` if they cost less."""
    fronts = fronts_of(system)
    entries = sum(front.rows * (front.pivots.size + front.kept.size) for front in fronts)
    exact = sum(front.flops for front in fronts) + _ENTRY_FLOPS * entries
    compressed = _SKELETON_FLOPS * system.size * (1 if accuracy >= BY_GRAM else _BY_QR)
    size = np.dtype(system.dtype).itemsize * entries
    with progress_bar(progress, system.size - system.border, "unknowns") as advance:
        if exact < compressed and size < _MOST_BYTES and fits_in_memory(2 * size, 0.4):
            return Frontal(system, fronts, workers, advance)
        return Skeletons(system, accuracy, workers, advance)


def minimised(
    factors: Factorisation, product: Callable[[Array], Array], residual: Array, reduction: float
) -> Array:
    """Return a step of iterative refinement that GMRES has improved by `reduction`.

    Plain steps converge slowly with the compressed factors of an ill-conditioned matrix.
    """
    from scipy.sparse.linalg import LinearOperator, gmres

    step = factors.solve(residual)
    size = np.abs(step).max()
    if not 0 < size < np.inf:
        return step
    shape = step.size, step.size
    operator = LinearOperator(shape, matvec=lambda x: factors.solve(product(x)), dtype=step.dtype)
    return size * gmres(operator, step / size, rtol=reduction, restart=_MOST_STEPS, maxiter=1)[0]
