"""The stream function psi of a solution: u = (d psi / dy, -d psi / dx).

A single layer gives Im(conj(r) q) (log|r| - 1) / (4 pi). A double layer gives
Im(K[M z'] - conj(x) K[g z']), where M' is the density under the conjugate in `kernels`.
The mean of M' is a curve's outflow, which has no periodic M: a point source inside the curve
takes it over, and psi jumps by the outflow across the ray to the left of that point.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np

from ..geometry.inner_points import inner_point
from ..layers.formula import Affine, Boundary, Densities, Field, Formula, Quantity, Sums
from ..layers.sources import Source
from ..mesh.chain_grid import chain_grid
from ..paths import fourier
from ..paths.loop import Loop
from ..support.inputs import Array

_NEGLIGIBLE = 1e-14  # an outflow this small, beside the density times the curve's size


def stream_quantity(sources: Sequence[Source], centre: complex, bounded: bool) -> Quantity:
    """Return the stream function of these sources, up to a constant."""
    outflows = np.array([outflow(source, _NEGLIGIBLE) for source in sources])
    spouts = np.array(
        [inner_point(s.trace) - centre if q else 0j for s, q in zip(sources, outflows)]
    )
    holes = np.flatnonzero(outflows[int(bounded) :]) + bounded
    densities = partial(_densities, outflows, spouts)
    return Quantity(
        Formula(densities, partial(_combine, outflows[holes], spouts[holes]), _affine), np.real
    )


def outflow(source: Source, noise: float) -> float:
    """Return the net flux out of a hole; 0 if it is below `noise` times the density's size."""
    trace = source.trace
    if isinstance(trace, Loop):
        n = trace.modes.size + source.double.size
        products = fourier.sample(source.double, n).conj() * trace.sample(n, 1)
    else:
        grid = chain_grid(trace)
        products = source.double.conj() * grid.dz[0] * (grid.h * grid.size / (2 * np.pi))
    mean = float(np.mean(products).imag)
    return 2 * np.pi * mean if abs(mean) > noise * np.abs(products).max() else 0.0


def _densities(
    outflows: Array, spouts: Array, b: Boundary, single: Field, double: Field
) -> Densities:
    members = b.grid.members
    strength = np.array(
        [[outflows[k] * trace.orientation] for k, trace in zip(members, b.grid.traces)]
    )
    away = np.where(strength != 0, b.z - spouts[members, None], 1.0)
    slope = 1j * (np.conj(double) * b.dz + b.derivative(double) * np.conj(b.z)) / (4 * np.pi)
    slope = slope + strength * b.dz / (4j * np.pi**2 * away)
    moment = (b.z.conj() * single).imag / (4 * np.pi)
    integral = b.antiderivative(single + 0 * b.dz) / (4 * np.pi)
    # Under a logarithm a real density m is mean(m) L - Re K[M z']; a complex one goes by parts.
    return Densities(
        [
            (b.antiderivative(slope) + 1j * b.antiderivative(moment)) * b.dz,
            (1j * double / (4 * np.pi) + integral / 2) * b.dz,
            integral.conj() * b.dz / 2,
        ],
        [b.mean(single) / (4 * np.pi), b.mean(moment)],
    )


def _combine(outflows: Array, spouts: Array, s: Sums) -> Array:
    plain, own, mirrored = s.cauchy
    force, moment = (log - total for log, total in zip(s.logs, s.totals))
    psi = (plain + np.conj(s.x) * (force - own - np.conj(mirrored))).imag - np.real(moment)
    for flux, spout in zip(outflows, spouts):
        psi = psi + flux / (2 * np.pi) * np.angle(s.x - spout)
    return psi


def _affine(a: Affine, x: Array, normal: None) -> Array:
    return (np.conj(a.value) * x + np.conj(a.across) * x * x / 2).imag - a.along.imag * np.abs(
        x
    ) ** 2 / 2
