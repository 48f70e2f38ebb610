"""A formula as a linear map from densities at nodes to values at fixed targets."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..mesh.grid import AnyGrid, Mesh, Trace, batches_of, build_mesh, grid_of
from ..paths.lattice import Lattice, two_sum
from ..summation.cauchy import SUM_ACCURACY
from ..summation.dense import DenseSum
from ..summation.targets import Chunk, leaf_size_for, locate, report_lost, split_targets
from ..support.groups import grouped
from ..support.inputs import Array
from ..support.objects import Caching
from ..support.threads import Advance, run
from .formula import Boundary, Field, Formula, Frame, Sums
from .integrals import Integrals, periodising
from .transposes import Linear

# Takes the unknown density on a grid to its single and double layers.
Represent = Callable[[Boundary, Field], tuple[Field, Field]]

Weigh = Callable[[Array, Array], Array]  # takes values, with targets last, and their labels
_ENTRIES = 2**16  # of the rows that one task builds, which keeps them in the cache


class Panel(NamedTuple):
    """The unknowns on one curve: a density at `n` nodes, integrated on a grid of `size`."""

    trace: Trace
    n: int
    size: int
    represent: Represent
    side: float  # as in `find_roots`


class Discretisation(Caching):
    """Densities on several curves, joined into one array; vectors as complex numbers."""

    def __init__(
        self, panels: Sequence[Panel], frame: Frame, components: int, lattice: Lattice | None = None
    ) -> None:
        self.lattice = lattice
        self.panels, self.frame, self.components = list(panels), frame, components
        self.starts = np.cumsum([0, *(panel.n for panel in panels)])
        self.sides = np.array([float(panel.side) for panel in panels])

    @cached_property
    def batches(self) -> list[tuple[Boundary, Array]]:
        """Return the curves that are alike, each with the positions of their densities."""
        traces = [panel.trace for panel in self.panels]
        keys: list[Hashable] = [(panel.n, panel.size, panel.represent) for panel in self.panels]
        batches = []
        for members in grouped(keys).values():
            first = self.panels[members[0]]
            for batch, size in batches_of(traces, dict.fromkeys(members, first.size)):
                boundary = Boundary(grid_of(traces, batch, size), self.frame, denoise=False)
                batches.append((boundary, self.starts[list(batch), None] + np.arange(first.n)))
        return batches

    @cached_property
    def mesh(self) -> Mesh:
        return build_mesh([boundary.grid for boundary, _ in self.batches], self.lattice)


class LayerMap:
    """A formula at finite `targets` plus their `rest`, with their `normals` if it needs them."""

    def __init__(
        self,
        sources: Discretisation,
        formula: Formula,
        targets: Array,
        normals: Array | None,
        rest: Array | None = None,
    ) -> None:
        self._sources, self._formula = sources, formula
        if sources.lattice:
            periods = sources.lattice.nearest(targets)
            targets, rest = two_sum(targets, 0.0 if rest is None else rest, -periods)
        self._targets, self._normals, self._rest = targets, normals, rest
        self._chunks: list[Chunk] | None = None

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_chunks": None}

    def apply(self, density: Array, workers: int, accuracy: float = SUM_ACCURACY) -> Array:
        """Return the values of a density. Trees and roots are found once, and kept."""
        sources, chunks, formula = self._sources, self._located(workers), self._formula
        grids = [boundary.grid for boundary, _ in sources.batches]

        def summed(formula: Formula) -> Integrals:
            def densities(batch: tuple[Boundary, Array]) -> Any:
                boundary, positions = batch
                represent = sources.panels[boundary.grid.members[0]].represent
                fine = boundary.grid.refined(density[positions])
                return formula.densities(boundary, *represent(boundary, fine))

            fields = run(densities, sources.batches, workers if density.size > _ENTRIES // 8 else 1)
            options = sources.frame, formula.lever, accuracy, sources.lattice
            return Integrals(sources.mesh, grids, fields, *options)

        integrals, periodic = summed(formula), None
        if sources.lattice:
            base = summed(formula.base) if formula.base else integrals
            periodic = periodising(formula.base or formula, base.bulge(sources.lattice))
        moments = integrals.sum.for_targets(self._targets.size, workers)
        values = np.empty(self._targets.size, density.dtype)

        def work(chunk: Chunk) -> None:
            sums = integrals.at(chunk, moments, self._normals)
            values[chunk.labels] = formula.combine(sums)
            if periodic:
                values[chunk.labels] += formula.affine(periodic, sums.x, sums.normal)

        run(work, chunks, workers)
        return values

    def _located(self, workers: int) -> list[Chunk]:
        if self._chunks is None:
            mesh, targets, sides = self._sources.mesh, self._targets, self._sources.sides
            parts = split_targets(mesh, targets, np.arange(targets.size), workers)
            options = (
                sides,
                leaf_size_for(mesh, targets.size),
                self._formula.lever,
                self._rest,
                self._sources.lattice,
            )
            chunks = run(lambda part: locate(mesh, targets, part, *options), parts, workers)
            report_lost([(chunk.lost, chunk.tree.centre[0]) for chunk in chunks])
            self._chunks = chunks
        return self._chunks

    def add_matrix(
        self, matrix: Array, rows: Array, weights: Weigh, workers: int, advance: Advance
    ) -> None:
        """Add each target's row, weighted, to the real matrix at node `rows[target]`."""
        for index in range(len(self._sources.panels)):
            self._add_columns(index, matrix, rows, weights, workers, advance)

    def _add_columns(
        self, index: int, matrix: Array, rows: Array, weights: Weigh, workers: int, advance: Advance
    ) -> None:
        sources, components = self._sources, self._sources.components
        panel, frame, lever = sources.panels[index], sources.frame, self._formula.lever
        grid = grid_of([panel.trace], [0], panel.size)
        mesh, boundary = build_mesh([grid]), Boundary(grid, frame, denoise=False)
        unknown = Linear.unknown(panel.size)
        fields = self._formula.densities(boundary, *panel.represent(boundary, unknown))
        columns = slice(components * sources.starts[index], components * sources.starts[index + 1])
        logarithm = any(isinstance(field, Linear) for field in fields.logs)

        def pulled(field: Field, by: Array) -> Any:
            linear = isinstance(field, Linear)
            return _by_unknown(grid, field, by, panel.n, components) if linear else 0.0

        means = [pulled(field, np.ones((1, 1))) for field in fields.logs]
        totals = [2 * np.pi * mean for mean in means]

        def work(part: Array) -> tuple[int, complex]:
            sides = sources.sides[index : index + 1]
            chunk = locate(mesh, self._targets, part, sides, 32, lever, self._rest)
            dense = DenseSum(grid, mesh, chunk)
            plain = dense.cauchy()
            cauchy: list[Any] = [
                pulled(field, dense.cauchy(lever) if lever and k == 1 else plain)
                if isinstance(field, Linear)
                else 0.0
                for k, field in enumerate(fields.cauchy)
            ]
            if lever:
                cauchy[0] = cauchy[0] + cauchy[1]
            if isinstance(fields.squared, Linear):
                cauchy[0] = cauchy[0] + pulled(fields.squared, dense.squared(lever))
            logs = dense.logarithm() - 2 * np.pi * np.log(frame.unit) if logarithm else 0.0
            sums = Sums(
                x=chunk.points - frame.centre,
                normal=None if self._normals is None else self._normals[chunk.labels],
                cauchy=cauchy,
                logs=[mean * logs for mean in means],
                totals=totals,
            )
            block = weights(self._formula.combine(sums), chunk.labels).T
            for axis, values in enumerate([block.real, block.imag][:components]):
                matrix[components * rows[chunk.labels] + axis, columns] += values
            advance(part.size)
            return chunk.lost, chunk.tree.centre[0]

        count = self._targets.size
        parts = np.array_split(
            np.arange(count), min(count, -(-count * panel.size // _ENTRIES)) or 1
        )
        report_lost(run(work, parts if count else [], workers))


def _by_unknown(grid: AnyGrid, field: Linear, rows: Array, n: int, components: int) -> Array:
    """Return the derivative of rows @ field by each real unknown, shape (unknowns, rows)."""
    a, b = (0.0 if part is None else grid.refined_transposed(part, n) for part in field.pull(rows))
    if components == 1:
        return np.transpose(a + b)
    return np.stack([a + b, 1j * (a - b)], axis=-1).reshape(-1, 2 * n).T
