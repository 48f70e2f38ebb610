"""Layers on curves, and their evaluation on grids chosen from the data."""

from collections.abc import Callable, Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..mesh.grid import Grid, batched, build_mesh
from ..mesh.projection import usable
from ..paths import fourier
from ..paths.loop import Loop
from ..summation.targets import leaf_size_for, locate, report_lost, split_targets
from ..support.errors import warn
from ..support.groups import grouped
from ..support.inputs import Array
from ..support.limits import MAX_GRID
from ..support.threads import Advance, run
from .formula import Affine, Boundary, Densities, Field, Formula, Frame, Quantity
from .integrals import Integrals
from .precision import WeakSpots, weak_spots

Deliver = Callable[[Array, Array], None]  # takes the labels of some targets, and their values

NO_MODES = np.zeros(1, complex)
# A grid that resolves the curve and the density predicts the size that their products need.
# A second look catches quotients by z'; a third would only chase rounding.
_REFINEMENTS = 2


class Source(NamedTuple):
    """The modes of the two layers on one loop, in the sense of `formula`."""

    loop: Loop
    single: Array = NO_MODES
    double: Array = NO_MODES


def added(*series: Array) -> Array:
    """Return the sum of modes of any lengths."""
    top = max(modes.size for modes in series)
    return np.sum([np.pad(modes, (top - modes.size) // 2) for modes in series], axis=0)


def merged(scaled: Iterable[tuple[float, Source]]) -> list[Source]:
    """Return the sum of multiples of sources, with one source for each loop."""
    terms = list(scaled)
    return [
        Source(
            terms[same[0]][1].loop,
            added(*(terms[k][0] * terms[k][1].single for k in same)),
            added(*(terms[k][0] * terms[k][1].double for k in same)),
        )
        for same in grouped(id(source.loop) for _, source in terms).values()
    ]


def centre_of(loops: Sequence[Loop]) -> complex:
    """Return the middle of the loops."""
    return complex(np.mean([loop.mean for loop in loops]))


class Layers:
    """Sources plus an affine field. With `senses` it is NaN outside the domain they bound."""

    def __init__(
        self,
        sources: Sequence[Source],
        frame: Frame | None = None,
        affine: Affine | None = None,
        senses: Array | None = None,
        accuracy: float = fourier.FULL_ACCURACY,
        oversampling: int = 1,
    ) -> None:
        self.sources, self.affine, self.senses = tuple(sources), affine, senses
        self.frame = frame or Frame(centre_of([source.loop for source in sources]))
        self.accuracy, self._oversampling = accuracy, oversampling
        self._integrals: dict[Any, Integrals] = {}
        self._spots: dict[int, WeakSpots] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_integrals": {}, "_spots": {}}

    def with_affine(self, affine: Affine) -> "Layers":
        """Return the same sources beside another affine field."""
        layers = Layers(self.sources, self.frame, affine, self.senses, self.accuracy)
        layers._integrals = self._integrals
        return layers

    def forget(self) -> None:
        """Free the grids and series that evaluations have kept."""
        self._integrals = {}

    def evaluate(
        self,
        formula: Formula,
        points: Array,
        side: int,
        deliver: Deliver,
        workers: int,
        advance: Advance,
        normals: Array | None = None,
    ) -> None:
        """Deliver the formula at the finite points, chunk by chunk.

        On a curve, `side` is 1 for the limit from its interior, -1 from its exterior, and 0 for
        the principal value or the limit from the domain.
        """
        integrals = self._prepared(formula)
        mesh = integrals.sum.mesh
        orientations = np.array([float(source.loop.orientation) for source in self.sources])
        sides = side * orientations if side or self.senses is None else 1.0 * self.senses
        labels = np.flatnonzero(usable(points))
        moments = integrals.sum.for_targets(labels.size, workers)
        leaf_size = leaf_size_for(mesh, labels.size)

        def work(part: Array) -> tuple[int, complex]:
            chunk = locate(mesh, points, part, sides, leaf_size, formula.lever)
            sums = integrals.at(chunk, moments, normals)
            if self.senses is None:
                values = formula.combine(sums)
            else:
                values = formula.combine(sums._replace(cauchy=sums.cauchy[:-1]))
                winding = sums.cauchy[-1].imag / (2 * np.pi)
                inside = winding > float(self.senses[0] == orientations[0]) - 0.5
                values = np.where(inside, values, np.nan * values)
            if self.affine is not None:
                values = values + formula.affine(self.affine, sums.x, sums.normal)
            deliver(chunk.labels, values)
            advance(part.size)
            return chunk.lost, chunk.tree.centre[0]

        report_lost(run(work, split_targets(mesh, points, labels, workers), workers))

    def check_rounding(self, quantity: Quantity, points: Array) -> None:
        """Warn if rounding spoils the quantity at any of the points."""
        if quantity.order not in self._spots:
            mesh = self._prepared(quantity.formula).sum.mesh
            extents = np.array([source.loop.extent for source in self.sources])
            modes = np.array([(source.single.size, source.double.size) for source in self.sources])
            self._spots[quantity.order] = weak_spots(mesh, quantity.order, extents, modes)
        self._spots[quantity.order].check(points)

    def _prepared(self, formula: Formula) -> Integrals:
        if formula.densities not in self._integrals:
            grids, densities = zip(*self._refined(formula))
            integrals = Integrals(build_mesh(grids), grids, densities, self.frame, formula.lever)
            self._integrals[formula.densities] = integrals
        return self._integrals[formula.densities]

    def _refined(self, formula: Formula) -> Iterable[tuple[Grid, Densities]]:
        """Yield grids on which the stencil resolves all of the formula's densities."""
        loops = [source.loop for source in self.sources]
        sizes = {}
        for index, (loop, single, double) in enumerate(self.sources):
            product = max(single.size, double.size) + loop.modes.size
            sizes[index] = max(loop.size, fourier.fast_size(1.35 * product))
        for remaining in range(_REFINEMENTS, -1, -1):
            indices, pending, sizes = list(sizes), sizes, {}
            for size, positions in grouped(pending.values()).items():
                for batch in batched([indices[position] for position in positions], size):
                    grid = Grid(loops, batch, size)
                    densities = self._densities(formula, grid)
                    needed = self._needed(densities, size) if remaining else np.zeros(1)
                    if needed.max() > size:
                        sizes.update(zip(batch, (self._allowed(n, size) for n in needed)))
                    elif self._oversampling > 1:
                        grid = Grid(loops, batch, self._oversampling * size)
                        yield grid, self._densities(formula, grid)
                    else:
                        yield grid, densities

    def _needed(self, densities: Densities, size: int) -> Array:
        rows = [fourier.needed_size(row, self.accuracy) for row in densities.cauchy]
        needed = np.max(rows, axis=0)
        if size >= MAX_GRID and needed.max() > size:
            reached = min(self.accuracy * (needed.max() / size) ** fourier.STENCIL, 1)
            warn(f"the density is too rough for {MAX_GRID:,} nodes: errors may reach {reached:.0e}")
            return 0 * needed
        return needed

    @staticmethod
    def _allowed(needed: float, size: int) -> int:
        return max(size, min(fourier.fast_size(needed), MAX_GRID))

    def _densities(self, formula: Formula, grid: Grid) -> Densities:
        def sampled(series: list[Array]) -> Field:
            if not any(modes.any() for modes in series):
                return 0.0
            return fourier.values_of(np.stack([fourier.spectrum_of(m, grid.size) for m in series]))

        own = [self.sources[member] for member in grid.members]
        single, double = sampled([s.single for s in own]), sampled([s.double for s in own])
        cauchy, logs = formula.densities(Boundary(grid, self.frame, True), single, double)
        cauchy = [np.broadcast_to(field, grid.dz.shape) for field in cauchy]
        if self.senses is not None:  # the winding number tells which targets are in the domain
            cauchy.append(self.senses[grid.members, None] * grid.dz)
        return Densities(cauchy, logs)
