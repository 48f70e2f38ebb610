"""The harmonic conjugate v of a solution u, which is Re(-i F) for the F of `kernels`.

A curve with a net flux makes it an angle about that curve. On a chain that is about a vertex. On
a loop it is about a point inside, since the integral of log(z - x) is 2 pi log(point - x) -
K[M z'], where M' = 1 - z' / (i (z - point)) has no mean. A cut runs from there to the right.
"""

from functools import partial

import numpy as np
import shapely

from ..formulations.second_kind.problem import load_of
from ..geometry.inner_points import inner_point
from ..layers.formula import (
    Affine,
    Boundary,
    Densities,
    Field,
    Formula,
    Quantity,
    Setting,
    Site,
    Sums,
)
from ..layers.sources import Layers
from ..mesh.chain_grid import ChainGrid
from ..mesh.knots import GradedChain
from ..paths.chain import Chain
from ..support.errors import warn
from ..support.inputs import Array, as_pairs
from .background import Background

_NEGLIGIBLE = 1e-15  # a net flux this small beside the density is rounding


def conjugate_of(layers: Layers, bounded: bool) -> tuple[Layers, Quantity]:
    """Return real layers with the cuts as their background, and the quantity that is v."""
    assert layers.setting is not None
    known = layers.setting.background or Background()
    pivots = np.full(len(layers.sources), np.nan + 0j)
    cuts = []
    for k, source in enumerate(layers.sources):
        trace = source.trace
        flux = load_of(source, 0j).net.real
        outer = bounded and k == 0
        if abs(flux) <= _NEGLIGIBLE * np.abs(source.single).max():
            continue
        if isinstance(trace, GradedChain):
            anchor, ray = _way_out(trace.path) if outer else (len(trace.path.edges), 1 + 0j)
            pivots[k] = anchor
            cuts.append((trace.path.anchors[anchor], flux, ray))
        else:
            pivots[k] = inner_point(trace)
            cuts += [(pivots[k], flux, 1 + 0j)] * (not outer)
    cuts += [(z, (known.factor * q).real, 1 + 0j) for z, q in zip(known.points, known.strengths)]
    setting = layers.setting._replace(background=known)
    formula = Formula(partial(_densities, pivots), _combine, _affine, adjust=partial(_adjust, cuts))
    return layers.with_setting(setting), Quantity(formula, np.real)


def _way_out(chain: Chain) -> tuple[int, complex]:
    """Return a vertex of the outer curve from which a ray leaves without entering the domain."""
    inside = shapely.Polygon(as_pairs(chain.polygon(1e-5))).buffer(-2e-5 * chain.extent)
    for anchor in np.argsort(-np.abs(chain.anchors[1:] - chain.mean)).tolist():
        vertex = (anchor + 1) % len(chain.edges)
        outside = chain.angles[vertex] - 2 * np.pi * (chain.orientation > 0)
        for share in 0.5, 0.25, 0.75, 0.1, 0.9:
            ray = chain.leaving[vertex] * np.exp(1j * share * outside)
            start = chain.vertices[vertex]
            line = shapely.linestrings(as_pairs(start + ray * np.array([0, 3 * chain.extent])))
            if not inside.intersects(line):
                return anchor + 1, complex(ray)
    warn("the conjugate jumps across a ray from a corner, since no corner is in sight from afar")
    return len(chain.edges), 1 + 0j


def _densities(pivots: Array, b: Boundary, single: Field, double: Field) -> Densities:
    grid, mean = b.grid, b.mean(single) + 0 * b.dz[:, :1]
    own = pivots[grid.members, None]
    if isinstance(grid, ChainGrid):  # the logarithm moves from the last vertex to the chosen one
        moved = -2 * np.pi * (grid.edge >= own.real)
    else:
        turn = 1j * np.array([[trace.orientation] for trace in grid.traces])
        away = b.z - (np.nan_to_num(own) - b.frame.centre)
        moved = b.antiderivative(
            np.isfinite(own) * (1 - b.dz / (turn * np.where(np.isnan(own), 1, away)))
        )
    cauchy = double - 1j * (b.antiderivative(single) + mean.real * moved)
    return Densities([cauchy * b.dz / (2 * np.pi)], [mean.imag / (-2 * np.pi)])


def _combine(s: Sums) -> Array:
    return s.cauchy[0].real + np.real(s.logs[0])


def _affine(a: Affine, x: Array, normal: None) -> Array:
    return 2 * (a.along * x).imag


def _adjust(
    cuts: list[tuple[complex, float, complex]], setting: Setting, values: Array, site: Site
) -> Array:
    known = setting.background
    for point, flux, ray in cuts:
        values = values - flux / (2 * np.pi) * np.angle(((point - site.z) - site.rest) / ray)
    for point, circulation in zip(
        known.vortices[known.whole > 0], known.circulations[known.whole > 0]
    ):
        with np.errstate(divide="ignore"):
            values = values - circulation / (2 * np.pi) * np.log(np.abs(site.z - point))
    return values
