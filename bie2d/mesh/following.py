"""Refine a chain's grading by errors at its probes, or until it follows a function."""

from collections.abc import Callable

import numpy as np

from ..paths.nodes import Nodes
from ..support.inputs import EPS, Array
from .knots import GradedChain
from .spacing import regraded, tail_radii

# Errors are taken this many steps past each node: on no grid that is used, and near the middle,
# where they peak.
BETWEEN = 0.3819660112501051
_GROWTH = 1.3, 3.0  # the least and the most by which steps shorten at once
_OVERSHOOT = 50  # aiming this far below the tolerance usually saves a further solve
_SPREAD = 21  # nodes that are refined about an error; a sudden change of step would cause its own
_TAIL_NODES = 14  # the end of a tail disturbs the interpolation this far in
_ROUNDS = 12
_LOWEST_POWER = 0.25

Sample = Callable[[Nodes], Array]
Thin = Callable[[GradedChain], GradedChain]  # keeps a grading within the limits on nodes


def rounding_allowance(trace: GradedChain, sample: Sample, values: Array) -> Array:
    """Return how much data at the probes may be off because the points' coordinates round."""
    from scipy.ndimage import maximum_filter1d

    nodes = trace.nodes(offset=BETWEEN)
    moved = 2 * EPS * np.abs(nodes.z)
    apart = np.abs(np.diff(nodes.z) + np.diff(nodes.rest))
    share = np.minimum(moved[1:] / np.maximum(apart, 1e-300), 1) * (np.diff(nodes.edge) == 0)
    along = np.append(np.abs(np.diff(values)) * share, 0)
    aside = sample(nodes._replace(seen=nodes.seen + 1j * moved * nodes.dz / np.abs(nodes.dz)))
    # Data may jump across the curve, so no more is granted than the worst wedge could cause.
    radii = np.maximum(trace.nearer_vertices(nodes)[1], 4 * moved)
    most = 4 * np.abs(values).max() * moved / radii * (radii / trace.extent) ** _LOWEST_POWER
    noise = np.minimum(along + np.abs(aside - values), most)
    # Interpolation spreads one node's noise over its neighbours, falling as a Gaussian.
    widths = 3, 9, 15, 21, 27, 33, 41
    falls = 1, 0.5, 3e-2, 2e-3, 1e-4, 3e-6, 1e-8
    return np.max([fall * maximum_filter1d(noise, n) for n, fall in zip(widths, falls)], axis=0)


def tail_errors(trace: GradedChain, errors: Array) -> Array:
    """Return, for each vertex, the larger error at the two probes beyond its last nodes."""
    return np.maximum(errors[trace.starts[:-1]], np.roll(errors[trace.starts[1:] - 1], 1))


def refined(
    trace: GradedChain, errors: Array, aim: float, exponents: Array | float, thin: Thin
) -> GradedChain:
    """Return a grading on which the relative `errors` at the probes should fall to `aim`.

    The errors of each vertex's tails are taken to fall as a power of the distance. If nothing
    can be done within the limits, the result is `trace` itself.
    """
    from scipy.ndimage import maximum_filter1d, uniform_filter1d

    tails = tail_errors(trace, errors)
    numbers = trace.numbers
    edge = trace.edge
    from_end = trace.counts[edge] - 1 - numbers
    nearer = np.where(numbers < from_end, tails[edge], np.roll(tails, -1)[edge])
    disturbed = (np.minimum(numbers, from_end) < _TAIL_NODES) & (errors <= nearer)
    errors = maximum_filter1d(np.where(disturbed, 0, errors), _SPREAD)
    ratio = np.log(aim / _OVERSHOOT) / np.log(np.clip(errors, aim / _OVERSHOOT, 0.5))
    factors = np.where(errors > aim / 10, np.clip(ratio**1.5, *_GROWTH), 1.0)
    factors = np.round(uniform_filter1d(factors, _SPREAD // 2), 9)
    deeper = np.where(tails > aim / 3, np.log(np.maximum(10 * tails / aim, 1)) / exponents, 0)
    radii = tail_radii(trace) * np.exp(-deeper)
    finer = thin(regraded(trace, -np.log(aim), factors, radii, deeper > 0))
    return finer if finer.n > trace.n else trace


def following(
    trace: GradedChain, sample: Sample, aim: float, thin: Thin, size: float = 0
) -> tuple[GradedChain, float]:
    """Refine until a function is interpolated to `aim`; return the relative error too."""
    best: tuple[GradedChain, float] = trace, np.inf
    for _ in range(_ROUNDS):
        values, probed = sample(trace.nodes()), sample(trace.nodes(offset=BETWEEN))
        scale = max(size, float(np.abs(values).max())) or 1.0
        number = np.add(*trace.probes(BETWEEN))
        errors = np.abs(trace.interpolation(trace.edge, number) @ values - probed)
        errors = np.maximum(errors - rounding_allowance(trace, sample, probed), 0) / scale
        worst = float(errors.max())
        if worst > 0.6 * best[1] and worst < 1e-6:  # the function's own rounding
            break
        best = trace, worst
        trace = refined(trace, errors, aim, 0.5, thin) if worst > aim else trace
        if trace is best[0]:
            break
    return best
