"""The same problem on twice the nodes, against which derived quantities are checked."""

import numpy as np

from ...layers.sources import NO_MODES, Layers
from ...mesh.grading import Graded
from ...mesh.knots import GradedChain
from ...support.inputs import Array
from .estimate import FLOOR
from .extras import extras_of
from .finishing import Solved, finished, recorded_problem
from .formulation import pieces_of
from .gaps import Gaps
from .inverse import DENSE, DENSE_REUSED, Inverse
from .system import system_of
from .trial import Trial, values_on

_CLEAR = 1e-2  # of a curve's size: nearer to a vertex, derivatives may be unbounded
_ABOUT = 16  # a field's size at a node is its largest over one part in this many of the nodes
_FLAT = 1e-4  # a solution that varies by less than this share is taken to vary by that much


def finer(solved: Solved, workers: int) -> Solved:
    """Return that solution."""
    problem, layers = recorded_problem(solved), solved.layers
    traces = [source.trace for source in layers.sources]
    gradings = [
        t.doubled if isinstance(t, GradedChain) else Graded(t, NO_MODES, 0.0) for t in traces
    ]
    pieces = pieces_of(problem, gradings)
    sizes = [getattr(g, "n", 2 * curve.n) for g, curve in zip(gradings, solved.layout.curves)]
    system, tol = system_of(problem, pieces, sizes), max(solved.error_estimate / 1000, FLOOR)
    gaps = Gaps(problem.layout)
    inverse = Inverse(system, DENSE_REUSED if gaps.slow or problem.mixed else DENSE, gaps)

    def solve(known: Array) -> Array:
        return inverse.solve(known, None, tol, workers, None).vector

    pieces = extras_of(problem.kernels).completed(problem, pieces, system, solve, workers)
    trial = Trial(problem, pieces, system, tol, workers)
    return finished(problem, pieces, trial.candidate(solve(trial.known))[0], tol, workers)


def real_parts(solved: Solved) -> list[tuple[complex, Layers]]:
    """Return a solution as a sum of multiples of real layers."""
    if solved.kernels.is_complex:
        return [(unit, solved.layers.part(unit)) for unit in (1 + 0j, 1j)]
    return [(1 + 0j, solved.layers)]


def variation(values: Array) -> float:
    """Return the size of the differences in a solution, which sets that of its derivatives."""
    return float(max(np.abs(values - values.mean()).max(), _FLAT * np.abs(values).max()))


def slope_errors(solved: Solved, other: Solved, workers: int) -> tuple[float, float]:
    """Return how far derivatives on the boundary differ: beside their largest, and locally."""
    from scipy.ndimage import maximum_filter1d

    points = []
    for source, curve in zip(solved.layers.sources, solved.layout.curves):
        trace = source.trace
        nodes = trace.nodes(2 * curve.n)
        if isinstance(trace, GradedChain):
            radii = trace.nearer_vertices(nodes)[1]
            nodes = nodes.only(radii >= min(_CLEAR * trace.extent, radii.max()))
        points.append(nodes)
    z, rest = np.concatenate([p.z for p in points]), np.concatenate([p.rest for p in points])
    kernels = solved.kernels
    ours, theirs = (
        np.vstack(
            [
                values_on(layers, kernels.slopes, z, rest, z, workers)
                for _, layers in real_parts(each)
            ]
        )
        for each in (solved, other)
    )
    values = values_on(solved.layers, kernels.value, z, rest, z, workers)
    usual = variation(values) / np.abs(z - z.mean()).max() or 1.0
    errors, sizes = np.abs(ours - theirs), np.maximum(np.abs(theirs), usual)
    local = maximum_filter1d(sizes, max(min(p.z.size for p in points) // _ABOUT, 1), mode="wrap")
    return float(np.max(errors.max(axis=1) / sizes.max(axis=1))), float(np.max(errors / local))
