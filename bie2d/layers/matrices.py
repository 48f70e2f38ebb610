"""Layer matrices and operators for users, on the nodes that their curves have."""

from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from ..geometry.curve import Curve, curve_list, nodes_of, trace_of
from ..geometry.domain import Curves
from ..mesh.knots import GradedChain
from ..mesh.projection import usable
from ..mesh.tips import Tips
from ..paths import fourier
from ..support.aliases import Points
from ..support.inputs import Array, as_points, numeric
from ..support.limits import MAX_GRID, fits_in_memory
from ..support.threads import progress_bar, worker_count
from .formula import Boundary, Field, Formula, Frame, Kernels
from .operators import Discretisation, LayerMap
from .panels import Panel
from .sources import centre_of

_LAYERS = {
    "single": (False, False),
    "double": (True, False),
    "adjoint": (False, True),
    "hypersingular": (True, True),
}
# On a grid this many times finer, the stencil resolves even the nodes' highest mode to 1e-14.
_OVERSAMPLING = 6.7


@dataclass(frozen=True)
class _Layer:
    """A single layer by arc length, or a double layer with the outward normal."""

    double: bool

    def __call__(self, boundary: Boundary, density: Field) -> tuple[Field, Field]:
        if self.double:
            return 0.0, density * np.array([[trace.orientation] for trace in boundary.grid.traces])
        return density * np.abs(boundary.dz), 0.0


def grid_size(curve: Curve) -> int:
    """Return the size of a grid that resolves any density at a curve's nodes."""
    trace = trace_of(curve)
    if isinstance(trace, GradedChain):
        return trace.size
    return fourier.fast_size(_OVERSAMPLING * curve.n + 2 * trace.size)


def kind_of(layer: str) -> tuple[bool, bool]:
    """Return whether a layer is a double one, and whether it is a normal derivative."""
    if not isinstance(layer, str) or layer not in _LAYERS:
        raise ValueError(f"layer must be one of {', '.join(_LAYERS)}, not {layer!r}")
    return _LAYERS[layer]


class NodeMap:
    """One of the four layers, from node values to the nodes or to targets."""

    def __init__(
        self, kernels: Kernels, layer: str, curves: Curves, targets: Points | None, viscosity: float
    ):
        double, flux = kind_of(layer)
        if flux and targets is not None:
            raise ValueError(f"the {layer} layer needs normals, so it takes no targets")
        listed = curve_list(curves)
        if not listed:
            raise ValueError("a layer needs at least one curve")
        panels = []
        for curve in listed:
            trace = trace_of(curve)
            size = grid_size(curve)
            if size > 2 * MAX_GRID:
                raise ValueError(f"a curve of {curve.n:,} nodes needs too fine a grid; use fewer")
            panels.append(
                Panel(trace, curve.n, size, _Layer(double), 0, double * trace.orientation)
            )
        traces = [panel.trace for panel in panels]
        frame = Frame(centre_of(traces))
        sources = Discretisation(panels, frame, kernels.components)
        if targets is None:
            points = np.concatenate([curve.nodes for curve in listed])
        else:
            points = as_points(targets, "targets").ravel()
        normals = np.concatenate([as_points(curve.normals) for curve in listed]) if flux else None
        self._finite = usable(points)
        formula = kernels.flux if flux else kernels.value
        rows = np.flatnonzero(self._finite)
        if targets is None:
            rest = np.concatenate(
                [
                    nodes_of(curve).rest if isinstance(trace, GradedChain) else 0 * curve.nodes
                    for curve, trace in zip(listed, traces)
                ]
            )
            self._maps = [
                (LayerMap(sources, formula, points, normals, rest), rows, np.ones(rows.size))
            ]
        else:
            self._maps = _at_targets(sources, formula, Tips(traces), points, rows)
        self._scale = viscosity ** (flux + double - 1)
        self._components, self._curves = kernels.components, len(listed)
        self.shape = (
            kernels.components * points.size,
            kernels.components * int(sources.starts[-1]),
        )

    def matrix(self, workers: int | None, progress: bool | None) -> Array:
        """Return the dense matrix."""
        threads, needed = worker_count(workers), 8.0 * self.shape[0] * self.shape[1]
        if not fits_in_memory(needed, 0.8):
            raise ValueError(
                f"a dense {self.shape[0]:,} by {self.shape[1]:,} matrix needs {needed / 1e9:.1f} "
                "GB of memory, more than there is; use `operator`, which is matrix-free"
            )
        matrix, count = np.zeros(self.shape), sum(rows.size for _, rows, _ in self._maps)
        with progress_bar(progress, count * self._curves, "rows") as advance:
            for layer, rows, shares in self._maps:
                layer.add_matrix(
                    matrix, rows, partial(_weighted, self._scale * shares), threads, advance
                )
        matrix[np.repeat(~self._finite, self._components)] = np.nan
        return matrix

    def operator(self, workers: int | None) -> Any:
        """Return a SciPy LinearOperator."""
        from scipy.sparse.linalg import LinearOperator

        apply = partial(self._apply, workers=worker_count(workers))
        return LinearOperator(self.shape, matvec=apply, dtype=float)

    def _apply(self, vector: Array, workers: int) -> Array:
        vector = numeric(vector, "the density").ravel()
        if vector.dtype.kind == "c":
            return self._apply(vector.real, workers) + 1j * self._apply(vector.imag, workers)
        density = np.array(vector, float).view(complex if self._components == 2 else float)
        values = np.full(self._finite.size * self._components, np.nan)
        values.view(density.dtype)[self._finite] = 0
        for layer, rows, shares in self._maps:
            values.view(density.dtype)[rows] += self._scale * shares * layer.apply(density, workers)
        return values


def _weighted(weights: Array, values: Array, labels: Array) -> Array:
    own = weights[labels]
    return values if (own == 1).all() else values * own


def _at_targets(
    sources: Discretisation, formula: Formula, tips: Tips, points: Array, rows: Array
) -> list[tuple[LayerMap, Array, Array]]:
    """Return maps with their rows and shares. At a corner, each side's limit has its share."""
    placed = tips.placed(points, rows, sources.sides)
    rows, inward = (
        np.setdiff1d(rows, placed.undecided),
        [p.trace.orientation for p in sources.panels],
    )
    parts = [(placed, rows, np.ones(rows.size))]
    for side, shares in [(1, placed.inside), (-1, 1 - placed.inside)] * bool(placed.undecided.size):
        limit = tips.placed(points, placed.undecided, side * np.array(inward))
        parts.append((limit, placed.undecided, shares))
    return [
        (
            LayerMap(
                sources, formula, p.points[own], None, p.rest if p.rest is None else p.rest[own]
            ),
            own,
            shares,
        )
        for p, own, shares in parts
        if own.size
    ]
