"""From data on a curve to a source that resolves it."""

from collections.abc import Callable

import numpy as np

from ..geometry.curve import exact_trace, path_of, trace_of
from ..mesh.chain_grid import chain_grid
from ..mesh.following import following
from ..mesh.knots import GradedChain
from ..mesh.spacing import FULL_DIGITS, graded_chain
from ..paths.chain import Chain, cut
from ..paths.fourier import FULL_ACCURACY
from ..paths.loop import Loop
from ..paths.nodes import Nodes
from ..support.errors import warn
from ..support.inputs import EPS, Array
from ..support.limits import MAX_SOLVE_NODES
from .breaks import find_breaks
from .data import Datum, points_of
from .sources import Source, real_part

_UNRESOLVED = 1e-11  # a density function known no better than this gets a warning
_STILL_VARYING = 1e-3  # of the accuracy: data that change this much at the margin are singular


def with_margins(
    chain: Chain, sample: Callable[[Nodes], Array], accuracy: float
) -> tuple[Chain, Array]:
    """Return the chain with data taken nearer to the vertices at which they still vary.

    Ordinary margins keep `x > 0` and `x + 1 > 1` alike. But r^a at the origin needs them gone.
    Also return by how much the data vary at each margin that remains.
    """

    def variation(chain: Chain, scales: tuple[float, ...]) -> tuple[Array, float]:
        edge, ends = np.tile(np.arange(len(chain.edges)), 2), np.ones(2 * len(chain.edges))
        stub = GradedChain(chain, [np.array([-1.0, 1.0])] * len(chain.edges))
        values = [
            sample(stub.nodes_at(edge, np.concatenate(chain.ends_at(scale * chain.margins)), ends))
            for scale in scales
        ]
        first, last = np.split(np.abs(values[0] - values[1]), 2)
        return np.maximum(first, np.roll(last, 1)), float(np.abs(values[2]).max())

    change, size = variation(chain, (1, 4, 1e13))
    least = np.maximum(8 * EPS * chain.magnitudes, 1e-100 * chain.extent)
    varying = change > max(_STILL_VARYING * accuracy, 200 * EPS) * size
    released = varying & (least < chain.margins / 4) & (chain.inherited == 0)
    if not released.any():
        return chain, change * varying
    chain = chain.changed(margins=np.where(released, least, chain.margins))
    return chain, variation(chain, (1, 4, 4))[0] * varying


def sources_of(datum: Datum, double: bool, components: int) -> list[Source]:
    """Return the layer with the outward normal: its real part, and any imaginary one."""
    path = path_of(datum.curve)
    series, error, trace = None, np.inf, path
    if isinstance(path, Loop):
        series, error = datum.resolved(path.orientation, per_parameter=not double)
    if error > FULL_ACCURACY * 100 * path.offset or series is None or series.size > MAX_SOLVE_NODES:
        found = _on_chain(datum, double)
        if found is not None:
            return _parts(datum, *found, double, components)
    assert isinstance(trace, Loop) and series is not None
    return _parts(datum, trace, series, error, double, components)


def _on_chain(datum: Datum, double: bool) -> tuple[GradedChain, Array, float] | None:
    """Return a grading, the density on its grid, and its error; None for a loop with no break."""
    path, error = path_of(datum.curve), 0.0

    def sample(nodes: Nodes) -> Array:
        return datum.at(points_of(nodes, path.orientation))

    def weighted(nodes: Nodes) -> Array:
        return sample(nodes) if double else sample(nodes) * np.abs(nodes.dz)

    trace = exact_trace(datum.curve) if datum.is_constant else trace_of(datum.curve)
    if datum.is_function:
        breaks = find_breaks(path, sample, FULL_ACCURACY)
        path = cut(path, breaks.cuts) if breaks.cuts.size else path
        if isinstance(path, Loop):
            return None
        path, change = with_margins(path, sample, FULL_ACCURACY)
        radii = np.full(len(path.edges), np.exp(-FULL_DIGITS) * path.extent)
        first = graded_chain(path, FULL_DIGITS, radii, None, breaks.places, breaks.lengths)
        trace, error = following(
            first, weighted, FULL_ACCURACY, lambda t: t.thinned(MAX_SOLVE_NODES, None)
        )
        size = np.abs(weighted(trace.nodes())).max() or 1.0
        error = max(error, 0.0 if double else 4 * float(np.max(change * path.margins)) / size)
    if isinstance(trace, Loop):
        return None
    grid = chain_grid(trace)
    values = sample(grid.nodes())
    return trace, values if double else values * np.abs(grid.dz[0]), error


def _parts(
    datum: Datum,
    trace: Loop | GradedChain,
    series: Array,
    error: float,
    double: bool,
    components: int,
) -> list[Source]:
    if error > _UNRESOLVED * trace.offset:
        warn(f"{datum.name} is not smooth: it is resolved only to {error:.0e} of its size")
    series = series * complex(trace.orientation if double else 1)
    parts = [series if components == 2 else real_part(trace, series)]
    if components == 1 and datum.is_complex:
        parts.append(real_part(trace, series / 1j))
    return [Source(trace, double=part) if double else Source(trace, part) for part in parts]
