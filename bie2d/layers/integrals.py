"""From a formula's densities on grids to its `Sums` at targets."""

from collections.abc import Sequence

import numpy as np

from ..mesh.grid import AnyGrid, Mesh, to_slots
from ..summation.cauchy import SUM_ACCURACY, CauchySum
from ..summation.targets import Chunk
from ..summation.weights import Weights
from ..support.inputs import Array
from .formula import Densities, Field, Frame, Sums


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
    ) -> None:
        def row(fields: Sequence[Field], logarithm: bool = False) -> Array:
            return to_slots(
                np.broadcast_to((grid.log_weights if logarithm else grid.h) * field, grid.dz.shape)
                for grid, field in zip(grids, fields)
            )

        self._frame = frame
        rows = [row(fields) for fields in zip(*(each.cauchy for each in densities))]
        self._cauchy = len(rows)
        # A logarithmic sum is real, so a complex density takes two rows and an absent one none.
        self._parts: list[list[tuple[int, complex]]] = []
        self._totals = []
        for fields in zip(*(each.logs for each in densities)):
            self._totals.append(2 * np.pi * sum(np.sum(field) for field in fields))
            self._parts.append([])
            for part, factor in (np.real, 1), (np.imag, 1j):
                if any(np.any(part(field)) for field in fields):
                    self._parts[-1].append((len(rows), factor))
                    rows.append(row([part(field) for field in fields], logarithm=True))
        weights = Weights(np.array(rows, complex), self._cauchy, lever)
        if any(np.ndim(each.squared) for each in densities):
            weights = weights._replace(squares=row([each.squared for each in densities]) + 0j)
        self.sum = CauchySum(mesh, weights, accuracy)

    def at(self, chunk: Chunk, moments: Array | None, normals: Array | None = None) -> Sums:
        """Return the sums at a chunk. `normals` are indexed by the chunk's labels."""
        sums = self.sum.at(chunk, moments)
        logs = [
            sum(factor * sums[row].real for row, factor in parts) - total * np.log(self._frame.unit)
            for parts, total in zip(self._parts, self._totals)
        ]
        normal = None if normals is None else normals[chunk.labels]
        x = chunk.points - self._frame.centre
        return Sums(x, normal, list(sums[: self._cauchy]), logs, self._totals)
