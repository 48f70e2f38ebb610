"""The columns of a matrix that belong to one curve."""

from typing import NamedTuple

import numpy as np

from ..mesh.grid import AnyGrid, grid_of
from ..mesh.slots import build_mesh
from ..summation.dense import DenseSum
from ..summation.targets import locate, report_lost
from ..support.inputs import Array
from ..support.threads import run
from .formula import Boundary, Field, Formula, Frame, Sums
from .panels import Deliver, Panel, own_rows
from .transposes import Linear

_ENTRIES = 2**16  # of the rows that one task builds, which keeps them in the cache
_LEAF = 32
_SMALL_GRID = 384  # beyond it, a product with a dense map costs more than the transforms


class Targets(NamedTuple):
    z: Array
    rest: Array | None
    normals: Array | None


class Columns:
    """A formula, as a map from a panel's real unknowns."""

    def __init__(self, panel: Panel, frame: Frame, components: int, formula: Formula) -> None:
        self._panel, self._frame, self._components, self._formula = (
            panel,
            frame,
            components,
            formula,
        )

    def fill(self, targets: Targets, deliver: Deliver, workers: int) -> None:
        """Deliver every target's row, once."""
        done = own_rows(self._panel, self._formula, self._components, targets.z, deliver)
        if done.size == targets.z.size:
            return
        left = np.delete(np.arange(targets.z.size), done)
        panel, lever = self._panel, self._formula.lever
        grid = grid_of([panel.trace], [0], panel.size)
        mesh, boundary = build_mesh([grid]), Boundary(grid, self._frame, denoise=False)
        layers = panel.represent(boundary, Linear.unknown(panel.size))
        fields = self._formula.densities(boundary, *layers)
        # With many targets, it pays to pull the identity back to the nodes, once for all of them.
        ahead = panel.size <= min(_SMALL_GRID, left.size / 3)
        linear = [f for f in (*fields.cauchy, fields.squared) if ahead and isinstance(f, Linear)]
        maps = {id(f): self._at_nodes(grid, self._pulled(f, np.eye(panel.size))) for f in linear}
        means = [self._pulled(field, np.ones((1, 1))) for field in fields.logs]
        means = [self._at_nodes(grid, m) if ahead and np.ndim(m) else m for m in means]
        logarithm = any(isinstance(field, Linear) for field in fields.logs)

        def pulled(field: Field, rows: Array) -> Field:
            return maps[id(field)] @ rows.T if id(field) in maps else self._pulled(field, rows)

        def work(part: Array) -> tuple[int, complex]:
            sides = np.array([float(panel.side)])
            chunk = locate(mesh, targets.z, part, sides, _LEAF, lever, targets.rest)
            dense = DenseSum(grid, mesh, chunk)
            plain = dense.cauchy()
            cauchy = [
                pulled(field, dense.cauchy(lever) if lever and k == 1 else plain)
                for k, field in enumerate(fields.cauchy)
            ]
            if lever:
                cauchy[0] = cauchy[0] + cauchy[1]
            if isinstance(fields.squared, Linear):
                cauchy[0] = cauchy[0] + pulled(fields.squared, dense.squared(lever))
            logs = dense.logarithm() - 2 * np.pi * np.log(self._frame.unit) if logarithm else 0.0
            normal = None if targets.normals is None else targets.normals[chunk.labels]
            totals = [2 * np.pi * mean for mean in means]
            sums = Sums(
                chunk.points - self._frame.centre, normal, cauchy, [m * logs for m in means], totals
            )
            values = self._formula.combine(sums)
            values = values if ahead else self._at_nodes(grid, values)
            deliver(chunk.labels, values.T.reshape(part.size, -1))
            return chunk.lost, chunk.tree.centre[0]

        count = min(left.size, -(-left.size * panel.size // _ENTRIES))
        report_lost(run(work, np.array_split(left, count), workers))

    def _pulled(self, field: Field, rows: Array) -> Field:
        """Return the derivative of rows @ field by each real unknown on the grid, targets last."""
        if not isinstance(field, Linear):
            return 0.0
        a, b = field.pull(rows)
        total = a if b is None else b if a is None else a + b
        if self._components == 1:
            return total.T
        difference = a if b is None else -b if a is None else a - b
        return np.stack([total, 1j * difference]).swapaxes(1, 2)

    def _at_nodes(self, grid: AnyGrid, values: Array) -> Array:
        """Return `_pulled` values by the unknowns at the nodes."""
        if self._components == 1:
            return grid.refined_transposed(values.T, self._panel.n).T
        return np.stack([grid.refined_transposed(part.T, self._panel.n) for part in values], -1).T
