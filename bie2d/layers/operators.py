"""A formula as a linear map from densities at nodes to values at fixed targets."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property

import numpy as np

from ..mesh.chain_grid import ChainGrid, chain_grid
from ..mesh.grid import batches_of, grid_of
from ..mesh.knots import GradedChain
from ..mesh.slots import Mesh, build_mesh
from ..paths.lattice import Lattice
from ..summation.cauchy import SUM_ACCURACY
from ..summation.targets import Chunk, leaf_size_for, locate, report_lost, split_targets
from ..support.groups import grouped
from ..support.inputs import Array
from ..support.objects import Caching
from ..support.threads import Advance, run
from .columns import Columns, Targets
from .formula import Boundary, Densities, Formula, Frame
from .integrals import Integrals, periodising
from .panels import Panel

Weigh = Callable[[Array, Array], Array]  # takes values, with targets last, and their labels
_THREADED = 2**13  # nodes, from which densities are worth threads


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
    def chain_grids(self) -> list[ChainGrid]:
        """Holding them lets matrices and sums share each chain's grid."""
        return [chain_grid(p.trace) for p in self.panels if isinstance(p.trace, GradedChain)]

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
            targets, rest = sources.lattice.folded(targets, rest)
        self._targets = Targets(targets, rest, normals)
        self._chunks: list[Chunk] | None = None

    def __getstate__(self) -> dict[str, object]:
        return {**vars(self), "_chunks": None}

    def forget(self) -> None:
        """Free the trees and roots, which the next product finds again."""
        self._chunks = None
        vars(self._sources).pop("mesh", None)

    def apply(self, density: Array, workers: int, accuracy: float = SUM_ACCURACY) -> Array:
        """Return the values of a density. Trees and roots are found once, and kept."""
        sources, chunks, formula = self._sources, self._located(workers), self._formula
        grids = [boundary.grid for boundary, _ in sources.batches]

        def summed(formula: Formula) -> Integrals:
            def densities(batch: tuple[Boundary, Array]) -> Densities:
                boundary, positions = batch
                represent = sources.panels[boundary.grid.members[0]].represent
                fine = boundary.grid.refined(density[positions])
                return formula.densities(boundary, *represent(boundary, fine))

            fields = run(densities, sources.batches, workers if density.size > _THREADED else 1)
            options = sources.frame, formula.lever, accuracy, sources.lattice
            return Integrals(sources.mesh, grids, fields, *options)

        integrals, periodic = summed(formula), None
        if sources.lattice:
            base = summed(formula.base) if formula.base else integrals
            periodic = periodising(formula.base or formula, base.bulge(sources.lattice))
        moments = integrals.sum.for_targets(self._targets.z.size, workers)
        values = np.empty(self._targets.z.size, density.dtype)

        def work(chunk: Chunk) -> None:
            sums = integrals.at(chunk, moments, self._targets.normals)
            values[chunk.labels] = formula.combine(sums)
            if periodic:
                values[chunk.labels] += formula.affine(periodic, sums.x, sums.normal)

        run(work, chunks, workers)
        return values

    def _located(self, workers: int) -> list[Chunk]:
        if self._chunks is None:
            mesh, targets, sides = self._sources.mesh, self._targets.z, self._sources.sides
            parts = split_targets(mesh, targets, np.arange(targets.size), workers)
            options = (
                sides,
                leaf_size_for(mesh.tree, targets.size),
                self._formula.lever,
                self._targets.rest,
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
        sources = self._sources
        sources.chain_grids  # noqa: B018 (makes them once, for this matrix and later sums)
        many = len(sources.panels) >= 4 * workers

        def fill(index: int) -> None:
            start, end = sources.components * sources.starts[index : index + 2]

            def add(labels: Array, block: Array) -> None:
                block = weights(block.T, labels).T
                for axis, values in enumerate([block.real, block.imag][: sources.components]):
                    matrix[_in_steps(sources.components * rows[labels] + axis), start:end] += values
                advance(labels.size)

            panel, frame = sources.panels[index], sources.frame
            Columns(panel, frame, sources.components, self._formula).fill(
                self._targets, add, 1 if many else workers
            )

        run(fill, range(len(sources.panels)), workers if many else 1)


def _in_steps(indices: Array) -> Array | slice:
    """Return evenly rising indices as a slice, which NumPy updates in place; others unchanged."""
    steps = indices[1:] - indices[:-1]
    if not steps.size or steps[0] <= 0 or np.count_nonzero(steps != steps[0]):
        return indices
    return slice(indices[0], indices[-1] + 1, steps[0])
