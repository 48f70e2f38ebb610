"""Layers on curves, and their evaluation on grids chosen from the data."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..mesh.grid import AnyGrid, Trace, batches_of, grid_of
from ..mesh.projection import usable
from ..mesh.slots import build_mesh
from ..mesh.tips import Placed, Tips
from ..paths import fourier
from ..paths.loop import Loop
from ..summation.patches import patches_for
from ..summation.targets import leaf_size_for, locate, report_lost, split_targets, task_count
from ..support.errors import warn
from ..support.groups import grouped
from ..support.inputs import Array, filled
from ..support.limits import MAX_GRID
from ..support.objects import Caching
from ..support.threads import Advance, run
from .formula import (
    Affine,
    Boundary,
    Densities,
    Field,
    Formula,
    Frame,
    Quantity,
    Setting,
    Site,
    Sums,
)
from .integrals import Integrals, periodising
from .precision import WeakSpots, near_vertices, weak_spots

Deliver = Callable[[Array, Array], None]  # takes the labels of some targets, and their values

# Takes a quantity, points, their side, the values there (which it may change), and workers.
Review = Callable[[Quantity, Array, int, Array, int], None]
# Which limit a point on a curve takes. LEFT and RIGHT choose for slits alone, and FAR_SIDE is
# the one that a solution does not take by itself.
INTERIOR, EXTERIOR, LEFT, RIGHT, FAR_SIDE = 1, -1, 2, -2, 3
NO_MODES = np.zeros(1, complex)
# A grid that resolves the curve and the density predicts the size that their products need.
# A second look catches quotients by z'; a third would only chase rounding.
_REFINEMENTS = 2
_FEW_NODES = 20_000  # up to here, one far point is summed without the tree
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


def real_part(trace: Trace, series: Array) -> Array:
    """Return the series of the real part of a density."""
    return (series + (series[::-1] if isinstance(trace, Loop) else series).conj()) / (2 + 0j)


def centre_of(traces: Sequence[Trace]) -> complex:
    """Return the middle of the curves."""
    return complex(sum(trace.mean for trace in traces)) / len(traces)


class Layers(Caching):
    """Sources plus an affine field. Those of a solution have a `setting`."""

    review: Review | None = None

    def __init__(
        self,
        sources: Sequence[Source],
        frame: Frame | None = None,
        affine: Affine | None = None,
        setting: Setting | None = None,
        accuracy: float = fourier.FULL_ACCURACY,
        oversampling: int = 1,
    ) -> None:
        self.sources, self.affine, self.setting = tuple(sources), affine, setting
        self._lattice = setting.lattice if setting else None
        self.frame = frame or Frame(centre_of([source.trace for source in sources]))
        self.accuracy, self._oversampling = accuracy, oversampling
        self._integrals: dict[Any, Integrals] = {}
        self._spots: dict[int, WeakSpots] = {}

    def __getstate__(self) -> dict[str, object]:
        return {**super().__getstate__(), "_integrals": {}, "_spots": {}}

    @cached_property
    def _tips(self) -> Tips:
        return Tips([source.trace for source in self.sources], self._lattice)

    def with_affine(self, affine: Affine) -> "Layers":
        """Return the same sources beside another affine field."""
        return self._sharing(affine=affine)

    def with_setting(self, setting: Setting) -> "Layers":
        """Return the same layers, in the same zones, with another background."""
        return self._sharing(setting=setting)

    def part(self, unit: complex) -> "Layers":
        """Return the real part of complex layers over `unit`, which is 1 or i."""
        value, along, across = (term / unit for term in (self.affine or Affine())[:3])
        along = (along + across.conjugate()) / 2
        sources = [
            Source(trace, *(real_part(trace, series / unit) for series in layers))
            for trace, *layers in self.sources
        ]
        setting = self.setting
        if setting and setting.background:
            setting = setting._replace(background=setting.background.over(unit))
        affine = Affine(complex(value.real), along, along.conjugate())
        return Layers(sources, self.frame, affine, setting, self.accuracy)

    def reviewed_by(self, review: Review) -> "Layers":
        """Return the same layers, with a step that follows each evaluation by a user."""
        return self._sharing(review=review)

    def _sharing(self, **changes: object) -> "Layers":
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

        On a curve, `side` 0 gives the principal value, or the limit from the domain.
        Points with a `rest` are nodes or probes.
        """
        integrals = self._prepared(formula)
        mesh = integrals.sum.mesh
        given, lattice, setting = points, self._lattice, self.setting
        sides, labels = self._sides(side), usable(points).nonzero()[0]
        if rest is None:
            placed = self._tips.placed(points, labels, sides)
            if placed.undecided.size:
                self._between_sides(formula, points, placed, deliver, advance)
                labels = np.setdiff1d(labels, placed.undecided)
            points, rest = placed.points, placed.rest
        placed_at, placed_rest = (given, None) if lattice else (points, rest)
        periodic = self.periodising(formula.base or formula) if lattice else None
        if lattice:
            with np.errstate(invalid="ignore"):
                points, rest = lattice.folded(points, rest)

        def finish(labels: Array, sums: Sums) -> None:
            values = formula.combine(sums._replace(cauchy=sums.cauchy[:-1]) if setting else sums)
            if periodic:
                values = values + formula.affine(periodic, sums.x, sums.normal)
            if self.affine is not None:
                x = given[labels] - self.frame.centre if lattice else sums.x
                values = values + formula.affine(self.affine, x, sums.normal)
            if setting:
                zone = np.rint(sums.cauchy[-1].imag / (2 * np.pi)) + setting.beyond
                if setting.background and formula.adjust:
                    left = 0 * sums.x if placed_rest is None else placed_rest[labels]
                    known = np.nan_to_num(zone).clip(0, setting.media.size - 1).astype(int)
                    site = Site(placed_at[labels], left, sums.normal, known)
                    values = formula.adjust(setting, values, site)
                values = np.where(zone > 0, values, np.nan * values)
            deliver(labels, values)
            advance(labels.size)

        def from_patches(part: Array) -> Array:
            assert patches is not None
            z = points[part]
            covered, rows, others = patches.at(z)
            x = z[covered] - self.frame.centre
            finish(part[covered], integrals.sums(x, None, rows, integrals.totals))
            return part[others]

        patches = patches_for(integrals.sum, points, labels, workers) if rest is None else None
        if patches:
            parts = np.array_split(labels, task_count(labels.size, workers))
            labels = np.concatenate(run(from_patches, parts, workers))
        moments = integrals.sum.for_targets(labels.size, workers)
        leaf_size = leaf_size_for(mesh.tree, labels.size)

        def work(part: Array) -> tuple[int, complex]:
            chunk = locate(mesh, points, part, sides, leaf_size, formula.lever, rest, lattice)
            finish(chunk.labels, integrals.at(chunk, moments, normals))
            return chunk.lost, chunk.tree.centre[0]

        report_lost(run(work, split_targets(mesh, points, labels, workers), workers))

    def media_at(self, formula: Formula, points: Array, side: int) -> Array:
        """Return the medium at each point, or NaN outside the domain."""
        assert self.setting is not None
        found = np.full(points.size, np.nan, self.setting.media.dtype)
        own = replace(formula, adjust=lambda setting, _, site: setting.media[site.zone] + 0j)
        layers = self.with_setting(self.setting._replace(background=True))

        def deliver(labels: Array, values: Array) -> None:
            found[labels] = values if np.iscomplexobj(found) else values.real

        layers.evaluate(own, points, side, deliver, 1, lambda _: None)
        return found

    def at_one(self, formula: Formula, x: complex) -> Any:
        """Return a potential at one point, by the plain sum; None where that will not do."""
        integrals, setting = self._prepared(formula), self.setting
        if integrals.sum.mesh.z.size > _FEW_NODES or (
            setting and (setting.lattice or setting.background)
        ):
            return None
        rows = integrals.sum.at_one(x)
        if rows is None:
            return None
        sums = integrals.sums(x - self.frame.centre, None, rows, integrals.totals)
        if setting:
            if sums.cauchy[-1].imag / (2 * np.pi) + setting.beyond < 0.5:
                return None
            sums = sums._replace(cauchy=sums.cauchy[:-1])
        value = formula.combine(sums)
        return value + formula.affine(self.affine, sums.x, None) if self.affine else value

    def _sides(self, side: int) -> Array:
        """Return for each curve 1 for the limit from its left, -1 from its right, or 0."""
        usual = 1.0 * self.setting.senses if self.setting else np.zeros(len(self.sources))
        if side in (INTERIOR, EXTERIOR):
            return side * np.array([float(source.trace.orientation) for source in self.sources])
        if side in (LEFT, RIGHT):
            return np.where([source.trace.closed for source in self.sources], usual, side / LEFT)
        return -usual if side == FAR_SIDE else usual

    @cached_property
    def _periodising(self) -> dict[Any, Affine]:
        return {}

    def periodising(self, value: Formula) -> Affine:
        """Return the polynomial that makes the sum over a lattice periodic."""
        assert self._lattice is not None
        if value.densities not in self._periodising:
            bulge = self._prepared(value).bulge(self._lattice)
            found = periodising(value, bulge._replace(cauchy=bulge.cauchy[:-1]))
            self._periodising[value.densities] = found
        return self._periodising[value.densities]

    def cell_mean(self, value: Formula) -> complex:
        """Return the mean over a cell of the periodic part, as it continues into the holes."""
        assert self._lattice is not None
        sums = self._prepared(value).cell_mean(self._lattice)
        return complex(value.combine(sums._replace(cauchy=sums.cauchy[:-1]))[0])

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
            extents = [source.trace.extent for source in self.sources]
            modes = [(source.single.size, source.double.size) for source in self.sources]
            self._spots[quantity.order] = weak_spots(mesh, quantity.order, extents, modes)
        self._spots[quantity.order].check(points)
        return near_vertices(self._tips, quantity.order, self.accuracy, points)

    def _prepared(self, formula: Formula) -> Integrals:
        if formula.densities not in self._integrals:
            grids, densities = zip(*self._refined(formula))
            integrals = Integrals(
                build_mesh(grids, self._lattice),
                grids,
                densities,
                self.frame,
                formula.lever,
                lattice=self._lattice,
            )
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
                needed = self._needed(densities, size) if remaining else None
                if needed is not None:
                    sizes.update(zip(batch, (self._allowed(n, size) for n in needed)))
                elif self._oversampling > 1:
                    grid = grid_of(traces, batch, self._oversampling * size)
                    yield grid, self._densities(formula, grid)
                else:
                    yield grid, densities

    def _needed(self, densities: Densities, size: int) -> Array | None:
        """Return the nodes that each curve needs, if some curve can get more than it has."""
        if all(fourier.is_resolved(row, self.accuracy) for row in densities.cauchy):
            return None
        needed = np.max([fourier.needed_size(row, self.accuracy) for row in densities.cauchy], 0)
        if size >= MAX_GRID and needed.max() > size:
            reached = min(self.accuracy * (needed.max() / size) ** fourier.STENCIL, 1)
            warn(f"the density is too rough for {MAX_GRID:,} nodes: errors may reach {reached:.0e}")
            return None
        return needed if needed.max() > size else None

    @staticmethod
    def _allowed(needed: float, size: int) -> int:
        return max(size, min(fourier.fast_size(needed), MAX_GRID))

    def _densities(self, formula: Formula, grid: AnyGrid) -> Densities:
        def sampled(series: list[Array]) -> Field:
            if not any(modes is not NO_MODES and np.count_nonzero(modes) for modes in series):
                return 0.0
            return grid.values(series)

        own = [self.sources[member] for member in grid.members]
        single, double = sampled([s.single for s in own]), sampled([s.double for s in own])
        found = formula.densities(Boundary(grid, self.frame, True), single, double)
        cauchy = [filled(field, grid.dz.shape) for field in found.cauchy]
        if self.setting:  # the winding number tells each target's zone
            jumps = np.array(
                [np.atleast_1d(grid.by_edge(self.setting.jumps[k])) for k in grid.members]
            )
            cauchy.append(jumps.reshape(len(jumps), -1) * grid.dz)
        return Densities(cauchy, found.logs, found.squared)
