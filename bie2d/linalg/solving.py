"""Choose a factorisation by its cost, and refine its solutions against the true product."""

from collections.abc import Callable

import numpy as np

from ..support.inputs import Array
from ..support.limits import fits_in_memory
from ..support.threads import progress_bar
from .frontal import Frontal, fronts_of
from .skeletons import Skeletons
from .system import Factorisation, LinearSystem

# What a skeletonisation costs for each unknown and each natural digit, in flops of a dense LU.
_SKELETON_FLOPS = 4.5e5
_ENTRY_FLOPS = 250  # the same for one entry of a block
_MOST_STEPS = 20  # of GMRES


def factorised(
    system: LinearSystem, accuracy: float, workers: int, progress: bool | None
) -> Factorisation:
    """Return exact factors, or those of a matrix compressed to `accuracy` if they cost less."""
    fronts = fronts_of(system)
    entries = sum(front.rows * (front.pivots.size + front.kept.size) for front in fronts)
    exact = sum(front.flops for front in fronts) + _ENTRY_FLOPS * entries
    fits = fits_in_memory(2 * np.dtype(system.dtype).itemsize * entries, 0.4)
    with progress_bar(progress, system.size - system.border, "unknowns") as advance:
        if fits and exact < _SKELETON_FLOPS * system.size * -np.log(accuracy):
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
