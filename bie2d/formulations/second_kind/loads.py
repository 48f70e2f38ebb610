"""The flux through, or the force on, the curves and edges of a solution."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...conditions.walls import Load, Rim, total_load
from ...layers.formula import Formula, Kernels
from ...layers.sources import FAR_SIDE, Layers
from ...mesh.grid import path_under
from ...mesh.knots import GradedChain
from ...paths.nodes import Nodes
from ...support.errors import place, warn
from ...support.inputs import Array, as_pairs
from .formulation import Piece
from .problem import Problem, load_of
from .trial import values_on

_INSET = 3, 7  # nodes from the end of a tail, clear of its last ones, at which decay is judged
_NEGLIGIBLE = 300  # times the solution's error: a flux per node that is only noise


class Faces(NamedTuple):
    """Points of one curve of a solution, for integrals over both its faces."""

    layers: Layers
    nodes: Nodes
    normal: Array  # out of the near side, of length |z'|
    near: Array  # conductivities
    far: Array

    @classmethod
    def of(cls, layers: Layers, index: int, rim: Rim, n: int = 0) -> "Faces":
        """Return a chain's own nodes, or on a loop enough for a product of two fields."""
        assert layers.setting is not None
        trace = layers.sources[index].trace
        nodes = trace.nodes(2 * max(n, trace.size))
        normal = -1j * layers.setting.senses[index] * nodes.dz
        return cls(layers, nodes, normal, *rim.beside(path_under(trace), nodes.edge))

    def values(self, formula: Formula, workers: int, layers: Layers | None = None) -> Array:
        """Return a row for each face, of these layers or of others; zeros outside the domain."""
        rows = np.zeros((2, self.normal.size), complex)
        for row, side in zip(rows, [0, FAR_SIDE][: 1 + bool(self.far.any())]):
            z, rest = self.nodes.z, self.nodes.rest
            row[:] = values_on(layers or self.layers, formula, z, rest, self.normal, workers, side)
        return rows

    def net(self, rows: Array) -> Array:
        """Return the near conductivity times the near row, less the far ones."""
        return self.near * rows[0] - self.far * rows[1]


def curve_loads(
    problem: Problem, pieces: Sequence[Piece], layers: Layers, workers: int
) -> list[Load]:
    """Return each curve's load about its centroid: in one medium, its single layer carries it."""
    curves, background, loads = problem.domain.curves, problem.background, []
    for index, (curve, piece) in enumerate(zip(curves, pieces)):
        rim, load = piece.rim, load_of(layers.sources[index], curve.centroid)
        if rim.medium is None and not rim.neutral and (index or not problem.domain.bounded):
            faces = Faces.of(layers, index, rim)
            load = Load(
                faces.nodes.step * faces.net(faces.values(problem.kernels.flux, workers)).sum()
            )
        elif rim.medium not in (1, None):
            load = Load(rim.medium * load.net)
        inside = 0j
        if background and not rim.two_faced:
            inside = background.outflow(piece.trace, piece.representation.sense)
        own = rim.medium is not None and (index or not problem.domain.bounded)
        loads.append((load._replace(net=load.net + inside) if own else load, inside))
    found = [load for load, _ in loads]
    if problem.domain.bounded:  # the outer curve lets out all that enters
        moved = [
            load.about(c.centroid - curves[0].centroid) for load, c in zip(found[1:], curves[1:])
        ]
        supply = (background.supply if background else 0) - sum(inside for _, inside in loads)
        net, torque = total_load([*moved, Load(supply)])
        found[0] = Load(-net, -torque)
    return found


def integral_over(faces: Faces, index: int, terms: Array, noise: float, what: str) -> complex:
    """Return the integral of terms at a curve's nodes; infinite or NaN where it diverges."""
    trace, pairs = faces.layers.sources[index].trace, as_pairs(terms)
    total = faces.nodes.step * pairs.sum(axis=0)
    if not isinstance(trace, GradedChain):
        return complex(*total)
    outer, inner = (np.append(trace.starts[:-1] + k, trace.starts[1:] - 1 - k) for k in _INSET)
    lasting = np.abs(pairs[outer]) > np.maximum(0.7 * np.abs(pairs[inner]), _NEGLIGIBLE * noise)
    for end in np.flatnonzero(lasting.any(axis=1))[:1]:
        vertices = np.append(trace.path.anchors[:-1], trace.path.anchors[1:])
        warn(f"{what} diverges at {place(vertices[end])}, where the value jumps")
        with np.errstate(invalid="ignore"):
            total += np.sum(np.where(lasting, np.copysign(np.inf, pairs[outer]), 0), axis=0)
    return complex(*total)


def edge_load(
    faces: Faces,
    index: int,
    edges: list[int],
    kernels: Kernels,
    error: float,
    name: str,
    workers: int,
) -> complex:
    """Return the integral of the flux over some edges of a curve."""
    size = (
        np.abs(faces.values(kernels.value, workers)).max() * np.abs([faces.near, faces.far]).max()
    )
    flux = faces.net(faces.values(kernels.flux, workers)) * np.isin(faces.nodes.owner, edges)
    return integral_over(faces, index, flux, max(error, 1e-13) * size, f"the integral over {name}")
