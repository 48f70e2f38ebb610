"""Layers on curves, and their evaluation on grids chosen from the data."""

from collections.abc import Callable, Iterable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..mesh.grid import AnyGrid, Trace, batches_of, build_mesh, grid_of
from ..mesh.projection import usable
from ..mesh.tips import Placed, Tips
from ..paths import fourier
from ..paths.loop import Loop
from ..summation.targets import leaf_size_for, locate, report_lost, split_targets
from ..support.errors import warn
from ..support.groups import grouped
from ..support.inputs import Array
from ..support.limits import MAX_GRID
from ..support.objects import Caching
from ..support.threads import Advance, run
from .formula import Affine, Boundary, Densities, Field, Formula, Frame, Quantity
from .integrals import Integrals
from .precision import WeakSpots, near_vertices, weak_spots

Deliver = Callable[[Array, Array], None]  # takes the labels of some targets, and their values

# Takes a quantity, points, their side, the values there (which it may change), and workers.
Review = Callable[[Quantity, Array, int, Array, int], None]
NO_MODES = np.zeros(1, complex)
# A grid that resolves the curve and the density predicts the size that their products need.
# A second look catches quotients by z'; a third would only chase rounding.
_REFINEMENTS = 2
_AT_ONCE = 1024  # corners, few enough to be one chunk


class Source(NamedTuple):
    """The two layers on one curve, in the sense of `formula`.

    On a loop they are Fourier modes, and on a chain values on its grid.
    """

    trace: Trace
    single: Array = NO_MODES
    double: Array = NO_MODES


def added(*series: Array) -> Array:
    """Return the sum of modes of any lengths, or of values on one grid."""
    series = tuple(modes for modes in series if modes.any()) or (NO_MODES,)
    top = max(modes.size for modes in series)
    return np.sum([np.pad(modes, (top - modes.size) // 2) for modes in series], axis=0)


def merged(scaled: Iterable[tuple[float, Source]]) -> list[Source]:
    """Return the sum of multiples of sources, with one source for each trace."""
    terms = list(scaled)
    return [
        Source(
            terms[same[0]][1].trace,
            added(*(terms[k][0] * terms[k][1].single for k in same)),
            added(*(terms[k][0] * terms[k][1].double for k in same)),
        )
        for same in grouped(id(source.trace) for _, source in terms).values()
    ]


def centre_of(traces: Sequence[Trace]) -> complex:
    """Return the middle of the curves."""
    return complex(np.mean([trace.mean for trace in traces]))


class Layers(Caching):
    """Sources plus an affine field. With `senses` it is NaN outside the domain they bound."""

    review: Review | None = None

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
        self.frame = frame or Frame(centre_of([source.trace for source in sources]))
        self.accuracy, self._oversampling = accuracy, oversampling
        self._integrals: dict[Any, Integrals] = {}
        self._spots: dict[int, WeakSpots] = {}

    def __getstate__(self) -> dict[str, Any]:
        return {**super().__getstate__(), "_integrals": {}, "_spots": {}}

    @cached_property
    def _tips(self) -> Tips:
        return Tips([source.trace for source in self.sources])

    def with_affine(self, affine: Affine) -> "Layers":
        """Return the same sources beside another affine field."""
        return self._sharing(affine=affine)

    def reviewed_by(self, review: Review) -> "Layers":
        """Return the same layers, with a step that follows each evaluation by a user."""
        return self._sharing(review=review)

    def _sharing(self, **changes: Any) -> "Layers":
        layers = Layers.__new__(Layers)
        vars(layers).update(vars(self), **changes)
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
        rest: Array | None = None,
    ) -> None:
        """Deliver the formula at the finite points, chunk by chunk.

        On a curve, `side` is 1 for the limit from its interior, -1 from its exterior, and 0 for
        the principal value or the limit from the domain. Points with a `rest` are nodes or probes.
        """
        integrals = self._prepared(formula)
        mesh = integrals.sum.mesh
        orientations = np.array([float(source.trace.orientation) for source in self.sources])
        sides = side * orientations if side or self.senses is None else 1.0 * self.senses
        labels = np.flatnonzero(usable(points))
        if rest is None:
            placed = self._tips.placed(points, labels, sides)
            if placed.undecided.size:
                self._between_sides(formula, points, placed, deliver, advance)
                labels = np.setdiff1d(labels, placed.undecided)
            points, rest = placed.points, placed.rest
        moments = integrals.sum.for_targets(labels.size, workers)
        leaf_size = leaf_size_for(mesh, labels.size)

        def work(part: Array) -> tuple[int, complex]:
            chunk = locate(mesh, points, part, sides, leaf_size, formula.lever, rest)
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

    def _between_sides(
        self, formula: Formula, points: Array, placed: Placed, deliver: Deliver, advance: Advance
    ) -> None:
        """Deliver the principal value at corners."""
        corners, limits = points[placed.undecided], []

        def collect(labels: Array, values: Array) -> None:
            limits.append(values[..., np.argsort(labels)])

        for start in range(0, corners.size, _AT_ONCE):
            part = slice(start, start + _AT_ONCE)
            for side in 1, -1:
                self.evaluate(formula, corners[part], side, collect, 1, lambda _: None)
            share = placed.inside[part]
            deliver(placed.undecided[part], share * limits[-2] + (1 - share) * limits[-1])
        advance(corners.size)

    def lost_digits(self, quantity: Quantity, points: Array) -> Array:
        """Warn if rounding spoils the quantity at any of the points; return where it has none."""
        if quantity.order not in self._spots:
            mesh = self._prepared(quantity.formula).sum.mesh
            extents = np.array([source.trace.extent for source in self.sources])
            modes = np.array([(source.single.size, source.double.size) for source in self.sources])
            self._spots[quantity.order] = weak_spots(mesh, quantity.order, extents, modes)
        self._spots[quantity.order].check(points)
        return near_vertices(self._tips, quantity.order, self.accuracy, points)

    def _prepared(self, formula: Formula) -> Integrals:
        if formula.densities not in self._integrals:
            grids, densities = zip(*self._refined(formula))
            integrals = Integrals(build_mesh(grids), grids, densities, self.frame, formula.lever)
            self._integrals[formula.densities] = integrals
        return self._integrals[formula.densities]

    def _refined(self, formula: Formula) -> Iterable[tuple[AnyGrid, Densities]]:
        """Yield grids on which the stencil resolves all of the formula's densities."""
        traces = [source.trace for source in self.sources]
        sizes = {}
        for index, (trace, single, double) in enumerate(self.sources):
            if isinstance(trace, Loop):
                product = max(single.size, double.size) + trace.modes.size
                sizes[index] = max(trace.size, fourier.fast_size(1.35 * product))
            else:  # its grading was chosen for the densities
                grid = grid_of(traces, [index], trace.size)
                yield grid, self._densities(formula, grid)
        for remaining in range(_REFINEMENTS, -1, -1):
            pending, sizes = sizes, {}
            for batch, size in batches_of(traces, pending):
                grid = grid_of(traces, batch, size)
                densities = self._densities(formula, grid)
                needed = self._needed(densities, size) if remaining else np.zeros(1)
                if needed.max() > size:
                    sizes.update(zip(batch, (self._allowed(n, size) for n in needed)))
                elif self._oversampling > 1:
                    grid = grid_of(traces, batch, self._oversampling * size)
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

    def _densities(self, formula: Formula, grid: AnyGrid) -> Densities:
        def sampled(series: list[Array]) -> Field:
            if not any(modes.any() for modes in series):
                return 0.0
            return grid.values(series)

        own = [self.sources[member] for member in grid.members]
        single, double = sampled([s.single for s in own]), sampled([s.double for s in own])
        found = formula.densities(Boundary(grid, self.frame, True), single, double)
        cauchy = [np.broadcast_to(field, grid.dz.shape) for field in found.cauchy]
        if self.senses is not None:  # the winding number tells which targets are in the domain
            cauchy.append(self.senses[grid.members, None] * grid.dz)
        return found._replace(cauchy=cauchy)
