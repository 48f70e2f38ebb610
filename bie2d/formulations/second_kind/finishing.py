"""A finished solution: its free constants fixed, with its loads and motions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...conditions.walls import Kind, Rim, Wall
from ...geometry.curve import curve_on, trace_of
from ...geometry.domain import Domain, domain_of
from ...geometry.layout import Layout
from ...layers.data import Datum
from ...layers.formula import Affine, Formula, Kernels
from ...layers.sources import Layers
from ...mesh.knots import GradedChain
from ...paths.loop import Loop
from ...support.inputs import Array
from .extras import extras_of
from .formulation import Piece
from .loads import curve_loads
from .problem import Problem, load_of
from .trial import Candidate, best_rigid, plus, values_on

_RECORDED = 3  # samples of a loop's data for each node: enough for a solve on twice the nodes
_FADED = 1e-6  # of a curve's size: where a mean stops short of a vertex at which it diverges


class Record(NamedTuple):
    """A rim as plain numbers, which can be saved and pickled as a function cannot."""

    rim: Rim  # its walls have no data
    samples: Array  # a row of the data, then of Robin's two weights, where the rim has them


class Solved(NamedTuple):
    """Arrays are by curve. Motions are NaN for curves that do not float."""

    layout: Layout
    layers: Layers
    error_estimate: float
    net: Array  # flux, or force on the fluid over the viscosity
    torque: Array
    translation: Array  # the value at the centroid
    rotation: Array
    far_value: complex
    records: Sequence[Record]
    far: Affine
    total: complex
    kernels: Kernels
    tol: float
    derivatives: bool = False  # whether `tol` was to bound them too

    @property
    def domain(self) -> Domain:
        return self.layout.domain


def on_boundary(
    layers: Layers, sizes: Array, formula: Formula, workers: int
) -> tuple[Array, Array, Array]:
    """Return points from the frame's centre, a formula's values there, and arc-length weights."""
    traces = [source.trace for source in layers.sources]
    each = [trace.nodes(max(int(n), trace.size)) for trace, n in zip(traces, sizes)]
    z, rest = (np.concatenate([getattr(n, name) for n in each]) for name in ("z", "rest"))
    values = values_on(layers, formula, z, rest, z, workers)
    weights, start = [], 0
    for trace, nodes in zip(traces, each):
        weights.append(nodes.step * np.abs(nodes.dz))
        if isinstance(trace, GradedChain):
            weights[-1] *= _cutoff(trace, weights[-1] * np.abs(values[start : start + trace.n]))
        start += nodes.z.size
    return z - layers.frame.centre, values, np.concatenate(weights)


def _cutoff(trace: GradedChain, terms: Array) -> Array:
    """Return factors that end an integral at a fixed distance from vertices where it diverges."""
    inner, outer = (
        np.maximum(terms[trace.starts[:-1] + k], np.roll(terms[trace.starts[1:] - 1 - k], 1))
        for k in (6, 3)
    )
    diverges = (outer > 0.7 * inner) & (outer > 1e-6 * terms.max())
    vertex, radii = trace.nearer_vertices(trace.nodes())
    return np.where(diverges[vertex], radii / (radii + _FADED * trace.extent), 1.0)


def finished(
    problem: Problem, pieces: Sequence[Piece], best: Candidate, tol: float, workers: int
) -> Solved:
    """Return the solution, with a zero mean on the boundary or at infinity if that is free."""
    layers, kernels, bounded = best.layers, problem.kernels, problem.domain.bounded
    frame, affine = layers.frame, layers.affine or Affine()
    centroids = np.array([curve.centroid for curve in problem.domain.curves])
    loads = curve_loads(problem, pieces, layers, workers)
    lattice, sizes = problem.layout.lattice, best.sizes[: centroids.size or None]
    # At infinity the user's logarithm is of |x|, and the far field is about the origin.
    at_infinity = affine.value - complex(problem.far.at(np.array(frame.centre)))
    charges = [load_of(source, 0j).net for source in layers.sources]
    at_infinity += sum(charges) * np.log(frame.unit) / (2 * np.pi * (1 + kernels.has_pressure))
    shift = Affine()
    if not problem.anchored and (bounded or lattice):
        x, values, weights = on_boundary(layers, sizes, kernels.value, workers)
        count = kernels.components if lattice else kernels.motions
        shift = best_rigid(x, problem.far.at(x) - values, weights, count)
    elif not problem.anchored:
        shift = Affine(-at_infinity)
    elif pieces[0].free:
        x, values, weights = on_boundary(layers, sizes, kernels.value, workers)
        free = [m._replace(value=complex(m.at(np.array(frame.centre)))) for m in pieces[0].free]
        modes = np.array([motion.at(x) * np.sqrt(weights) for motion in free]).view(float)
        shares = np.linalg.lstsq(modes.T, (-values * np.sqrt(weights)).view(float), rcond=None)[0]
        shift = Affine(
            complex(shares @ [m.value for m in free]), complex(shares @ [m.along for m in free])
        )
    motions = [
        Affine(np.nan * 1j, np.nan * 1j) if m is None else plus(m, shift) for m in best.motions
    ]
    if problem.sealed and kernels.pressure:
        x, pressure, weights = on_boundary(layers, sizes, kernels.pressure, workers)
        pressure = pressure - np.conj(problem.far.push) * x
        shift = shift._replace(pressure=-float(np.average(pressure.real, weights=weights)))
    curves = [
        curve_on(source.trace, int(n), given)
        for source, n, given in zip(layers.sources, best.sizes, problem.layout.curves)
    ]
    domain = domain_of(curves[: centroids.size], bounded, problem.domain.periods)
    sides = [piece.rim.sides for piece in pieces]
    layers = extras_of(kernels).finished(problem, pieces, layers, best.inner, shift.pressure)
    return Solved(
        layout=Layout(domain, curves[centroids.size :], sides, problem.media, lattice),
        layers=layers.with_affine(plus(affine, shift)),
        error_estimate=float(best.errors.max()),
        net=np.array([load.net for load in loads], complex),
        torque=np.array([load.torque for load in loads], float),
        translation=np.array([m.at(c - frame.centre) for m, c in zip(motions, centroids)]),
        rotation=np.array([motion.along.imag for motion in motions[: centroids.size]]),
        far_value=complex(np.nan, np.nan)
        if bounded or lattice
        else complex(at_infinity + shift.value),
        records=[_record(piece, int(n), kernels) for piece, n in zip(pieces, best.sizes)],
        far=problem.far,
        total=problem.total or 0j,
        kernels=kernels,
        tol=tol,
    )


def _record(piece: Piece, n: int, kernels: Kernels) -> Record:
    rim, graded, sense = piece.rim, piece.graded, piece.representation.sense
    rows = max(len(wall.datums) for wall in rim.walls)
    if len(rim.walls) == 1 and all(datum.is_constant for datum in rim.datums):
        nodes = graded.nodes(n).only(np.arange(1))
    else:
        nodes = (
            graded.doubled.nodes()
            if isinstance(graded, GradedChain)
            else graded.nodes(_RECORDED * n)
        )
    samples = np.array([rim.sample(nodes, sense, kernels, row) for row in range(rows)], complex)
    walls = tuple(Wall(wall.kind, load=wall.load) for wall in rim.walls)
    return Record(rim._replace(walls=walls), samples.reshape(rows, nodes.z.size))


def recorded_problem(solved: Solved) -> Problem:
    """Return the problem that was solved, on the final curves."""
    rims, kernels = [], solved.kernels
    for curve, (rim, samples) in zip(solved.layout.curves, solved.records):
        trace, count = trace_of(curve), samples.shape[1]
        if count > 1:
            curve = curve_on(trace if isinstance(trace, Loop) else trace.doubled, count, curve)
        rows = samples if kernels.components == 2 else samples.real
        data = [Datum(row.squeeze(), curve, kernels.components, "the data") for row in rows]
        robin, back = (data[1], data[2]) if data[2:] else None, data[1] if len(data) == 2 else None
        walls = [
            wall._replace(
                data=data[0], robin=robin if wall.kind is Kind.LOADED else None, back=back
            )
            if data and wall.kind is not Kind.FLOATING
            else wall
            for wall in rim.walls
        ]
        rims.append(rim._replace(walls=tuple(walls)))
    background = solved.layers.setting and solved.layers.setting.background
    known = background if hasattr(background, "layers") else None  # pressures are no data
    return Problem(solved.layout, kernels, rims, solved.far, solved.total, background=known)
