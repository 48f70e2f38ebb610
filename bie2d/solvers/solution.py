"""A finished solution: its free constants fixed, with its loads and motions."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..geometry.curve import curve_of, loop_of
from ..geometry.domain import Domain, domain_of
from ..layers.data import Datum
from ..layers.formula import Affine, Formula, Kernels
from ..layers.sources import Layers
from ..support.inputs import Array
from .formulation import Piece
from .problem import Kind, Load, Problem, Wall
from .trial import Candidate, best_rigid, loads_of, plus, values_on

_RECORDED = 3  # samples of the data for each node: enough for a solve on twice the nodes


class Record(NamedTuple):
    """A wall as plain numbers, which can be saved and pickled as a function cannot."""

    kind: Kind
    samples: Array  # a row of the data, then of Robin's two weights, where the wall has them
    load: Load


class Solved(NamedTuple):
    """Arrays are by curve. Motions are NaN for curves that do not float."""

    domain: Domain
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


def on_boundary(
    layers: Layers, sizes: Array, formula: Formula, workers: int
) -> tuple[Array, Array, Array]:
    """Return points from the frame's centre, a formula's values there, and arc-length weights."""
    loops = [(s.loop, max(int(n), s.loop.size)) for s, n in zip(layers.sources, sizes)]
    z = np.concatenate([loop.sample(n) for loop, n in loops])
    weights = np.concatenate([np.abs(loop.sample(n, 1)) / n for loop, n in loops])
    return z - layers.frame.centre, values_on(layers, formula, z, z, workers), weights


def finished(problem: Problem, pieces: Sequence[Piece], best: Candidate, workers: int) -> Solved:
    """Return the solution, with a zero mean on the boundary or at infinity if that is free."""
    layers, kernels, bounded = best.layers, problem.kernels, problem.domain.bounded
    frame, affine = layers.frame, layers.affine or Affine()
    centroids = np.array([curve.centroid for curve in problem.domain.curves])
    net, torque = (np.array(field) for field in zip(*loads_of(layers, centroids, bounded)))
    # At infinity the user's logarithm is of |x|, and the far field is about the origin.
    at_infinity = affine.value - complex(problem.far.at(np.array(frame.centre)))
    at_infinity += net.sum() * np.log(frame.unit) / (2 * np.pi * kernels.components)
    shift = Affine()
    if not problem.anchored and bounded:
        boundary = on_boundary(layers, best.sizes, kernels.value, workers)
        shift = best_rigid(boundary[0], -boundary[1], boundary[2], kernels.components)
    elif not problem.anchored:
        shift = Affine(-at_infinity)
    motions = [
        Affine(np.nan * 1j, np.nan * 1j) if m is None else plus(m, shift) for m in best.motions
    ]
    curves = [
        curve_of(source.loop, source.loop.sample(int(n)), given.deviation)
        for source, n, given in zip(layers.sources, best.sizes, problem.domain.curves)
    ]
    return Solved(
        domain=domain_of(curves, bounded),
        layers=layers.with_affine(plus(affine, shift)),
        error_estimate=float(best.errors.max()),
        net=net.astype(complex),
        torque=torque.astype(float),
        translation=np.array([m.at(c - frame.centre) for m, c in zip(motions, centroids)]),
        rotation=np.array([motion.along.imag for motion in motions]),
        far_value=complex(np.nan, np.nan) if bounded else complex(at_infinity + shift.value),
        records=[_record(piece, int(n)) for piece, n in zip(pieces, best.sizes)],
        far=problem.far,
        total=problem.total or 0j,
    )


def _record(piece: Piece, n: int) -> Record:
    wall = piece.wall
    data = [] if wall.data is None else [wall.data, *(wall.robin or ())]
    if all(datum.is_constant for datum in data):
        samples = np.array([datum.modes for datum in data], complex).reshape(-1, 1)
    else:
        p = piece.points(_RECORDED * n)[0]
        samples = np.array([datum.at(p) for datum in data], complex)
    samples[:1] *= wall.scale
    return Record(wall.kind, samples, wall.load)


def recorded_problem(solved: Solved, kernels: Kernels) -> Problem:
    """Return the problem that was solved, on the final curves."""
    walls = []
    for curve, (kind, samples, load) in zip(solved.domain.curves, solved.records):
        if samples.shape[1] > 1:
            curve = curve_of(loop_of(curve), loop_of(curve).sample(samples.shape[1]))
        rows = samples if kernels.components == 2 else samples.real
        data = [Datum(row.squeeze(), curve, kernels.components, "the data") for row in rows]
        robin = (data[1], data[2]) if data[1:] else None
        walls.append(Wall(kind, data[0] if data else None, 1.0, robin, load))
    return Problem(solved.domain, kernels, walls, solved.far, solved.total)


class Solution:
    """What the solutions of all equations have."""

    _solved: Solved

    @property
    def domain(self) -> Domain:
        """The domain as finally discretised."""
        return self._solved.domain

    @property
    def error_estimate(self) -> float:
        """The error relative to the solution's size, from the residual between the nodes."""
        return self._solved.error_estimate


def solved_of(solution: Solution) -> Solved:
    """Return what a solution is made of."""
    return solution._solved
