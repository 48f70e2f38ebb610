"""From a formula's densities on grids to its `Sums` at targets."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..mesh.grid import AnyGrid
from ..mesh.slots import Mesh, to_slots
from ..paths.lattice import Lattice
from ..summation.cauchy import SUM_ACCURACY, CauchySum
from ..summation.targets import Chunk
from ..summation.weights import Weights
from ..support.inputs import Array, filled
from .formula import Affine, Densities, Field, Formula, Frame, Sums


class Integrals:
    """The `Densities` of each grid of a mesh, ready to be summed at any targets."""

    def __init__(
        self,
        mesh: Mesh,
        grids: Sequence[AnyGrid],
        densities: Sequence[Densities],
        frame: Frame,
        lever: bool,
        accuracy: float = SUM_ACCURACY,
        lattice: Lattice | None = None,
    ) -> None:
        def row(fields: Sequence[Field], logarithm: bool = False) -> Array:
            return to_slots(
                filled((grid.log_weights if logarithm else grid.h) * field, grid.dz.shape)
                for grid, field in zip(grids, fields)
            )

        self._frame = frame
        rows = [row(fields) for fields in zip(*(each.cauchy for each in densities))]
        self._cauchy = len(rows)
        # A logarithmic sum is real, so a complex density takes two rows and an absent one none.
        self._parts: list[list[tuple[int, complex]]] = []
        self.totals = []
        for fields in zip(*(each.logs for each in densities)):
            self._parts.append([])
            if not any(isinstance(field, np.ndarray) or field for field in fields):
                self.totals.append(0.0)
                continue
            means = np.concatenate(fields, axis=None)
            self.totals.append(2 * np.pi * means.sum())
            for part, factor in (np.real, 1), (np.imag, 1j):
                if np.count_nonzero(part(means)):
                    self._parts[-1].append((len(rows), factor))
                    rows.append(row([part(field) for field in fields], logarithm=True))
        weights = Weights(np.array(rows, complex), self._cauchy, lever)
        if any(isinstance(each.squared, np.ndarray) for each in densities):
            weights = weights._replace(squares=row([each.squared for each in densities]) + 0j)
        self.sum = CauchySum(mesh, weights, accuracy, lattice is not None)

    def at(self, chunk: Chunk, moments: Array | None, normals: Array | None = None) -> Sums:
        """Return the sums at a chunk. `normals` are indexed by the chunk's labels."""
        sums = self.sum.at(chunk, moments)
        normal = None if normals is None else normals[chunk.labels]
        return self.sums(chunk.points - self._frame.centre, normal, sums, self.totals)

    def sums(self, x: Any, normal: Any, rows: Any, totals: Sequence[Any]) -> Sums:
        logs = [
            sum(factor * rows[row].real for row, factor in parts)
            - total * math.log(self._frame.unit)
            for parts, total in zip(self._parts, totals)
        ]
        return Sums(x, normal, [rows[row] for row in range(self._cauchy)], logs, totals)

    def _moments(self, factors: Array) -> Array:
        slots = self.sum.mesh.tree.order
        return np.einsum("rs,fs->fr", self.sum.weights.rows[:, slots], factors)

    def bulge(self, lattice: Lattice) -> Sums:
        """Return at five points the polynomial that makes the sums over a lattice periodic."""
        mesh, x = self.sum.mesh, lattice.radius * np.array([0, 1, -1, 1j, -1j])
        w = (mesh.z[mesh.tree.order] - self._frame.centre).conj()
        total, first, second, square = self._moments(np.array([w**0, w, w * w, w * w.conj()]))[
            ..., None
        ]
        rows = first - x.conj() * total
        if self.sum.weights.lever:
            rows[0] += (second[1] - 2 * x.conj() * first[1] + x.conj() ** 2 * total[1]) / 2
        logs = (square - 2 * x * first + np.abs(x) ** 2 * total) / 2
        rows[self._cauchy :] = logs[self._cauchy :]
        return self.sums(x, None, -np.pi / lattice.area * rows, [0] * len(self.totals))

    def cell_mean(self, lattice: Lattice) -> Sums:
        """Return the means over a cell of those periodic sums."""
        total = self._moments(np.ones((1, self.sum.mesh.tree.order.size))).T
        logarithm, lever = lattice.means()
        rows = np.where(np.arange(total.size)[:, None] < self._cauchy, 0, logarithm * total)
        rows[0] += lever * total[1] if self.sum.weights.lever else 0
        return self.sums(np.zeros(1), None, rows, self.totals)


def periodising(formula: Formula, bulge: Sums) -> Affine:
    """Return the field that makes a potential periodic, given its `Integrals.bulge`."""
    middle, right, left, up, down = np.asarray(formula.combine(bulge), complex).tolist()
    h = bulge.x[1].real
    across, upwards = (
        (right + left - 2 * middle) / (4 * h * h),
        (up + down - 2 * middle) / (4 * h * h),
    )
    by_x, by_y = (right - left) / (4 * h), (up - down) / (4 * h)
    return Affine(
        middle, by_x - 1j * by_y, by_x + 1j * by_y, 0.0, 0j, across + upwards, across - upwards
    )
