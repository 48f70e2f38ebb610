"""The flux through, or the force on, some edges of a solution."""

from typing import Any

import numpy as np

from ..geometry.curve import names_of
from ..mesh.knots import GradedChain
from ..support.errors import place, warn
from ..support.inputs import as_pairs
from ..support.threads import worker_count
from .assigning import edges_meant
from .finishing import Solved
from .trial import values_on

_INSET = 3, 7  # nodes from the end of a tail, clear of its last ones, at which decay is judged
_NEGLIGIBLE = 300  # times the solution's error: a flux per node that is only noise


def net_load(solved: Solved, where: Any) -> complex:
    """Return the integral of the flux over the edges; infinite or NaN where it diverges."""
    layers, kernels, total = solved.layers, solved.kernels, np.zeros(2)
    assert layers.senses is not None
    for index, edges in edges_meant(where, solved.domain).items():
        if len(edges) == len(names_of(solved.domain.curves[index])):
            total += as_pairs(solved.net[index])
            continue
        trace = layers.sources[index].trace
        assert isinstance(trace, GradedChain)
        nodes, workers = trace.nodes(), worker_count(None)
        normal = -1j * layers.senses[index] * nodes.dz
        size = np.abs(values_on(layers, kernels.value, nodes.z, nodes.rest, normal, workers)).max()
        own = np.isin(nodes.owner, edges)
        flux = np.zeros((trace.n, 2))
        flux[own] = as_pairs(
            values_on(layers, kernels.flux, nodes.z[own], nodes.rest[own], normal[own], workers)
        )
        total += nodes.step * flux.sum(axis=0)
        outer, inner = (np.append(trace.starts[:-1] + k, trace.starts[1:] - 1 - k) for k in _INSET)
        lasting = np.abs(flux[outer]) > 0.7 * np.abs(flux[inner])
        lasting &= np.abs(flux[outer]) > _NEGLIGIBLE * max(solved.error_estimate, 1e-13) * size
        for end in np.flatnonzero(lasting.any(axis=1))[:1]:
            vertices = np.append(trace.path.anchors[:-1], trace.path.anchors[1:])
            warn(
                f"the integral over {where!r} diverges at {place(vertices[end])}, where the value "
                "jumps; a whole curve's is finite"
            )
            with np.errstate(invalid="ignore"):
                total += np.sum(np.where(lasting, np.copysign(np.inf, flux[outer]), 0), axis=0)
    return complex(*total)
