"""An approximate inverse: `blocks`, `clusters`, `lubrication`, and the far field of the charges.

Net charges interact at any distance, which alone would make iterations grow with the number of
holes; Woodbury's identity takes that interaction in, between the curves' centres.
"""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from ...geometry.layout import ONE_MEDIUM
from ...layers.formula import Setting
from ...layers.sources import Layers, Source
from ...linalg.frontal import Dense
from ...paths.lattice import in_cell
from ...paths.loop import Loop
from ...support.inputs import Array
from .blocks import Blocks
from .clusters import Clusters
from .gaps import Pair
from .lubrication import Lubrication
from .system import System
from .trial import values_on

_MOST_CHARGES = 8192
_TABLE = 48  # steps across a cell, between which the images' field is interpolated


class Preconditioner:
    def __init__(self, system: System, pairs: Sequence[Pair], workers: int) -> None:
        self._system, self._blocks = system, Blocks(system, pairs, workers)
        self._clusters = Clusters(system, self._blocks, self._blocks.pairs, workers)
        of_pairs = [each for each in self._clusters.corrections if len(each.members) == 2]
        self._lubrication = Lubrication(
            system, self._blocks, of_pairs if system.kernels.is_vector else []
        )
        self._prepare_charges()

    def _prepare_charges(self) -> None:
        """Factor the balance of fields at the centres: own + all the others' + border = wanted."""
        system, c = self._system, self._system.components
        feels = system.summed(np.abs(system.charges(system.rows.value_weight))) > 0
        feels[: int(system.outer)] = False
        self._members = members = np.flatnonzero(feels)
        self._factors: Dense | None = None
        size = c * members.size
        if not 0 < size <= _MOST_CHARGES:
            return
        self._responses = [
            self._blocks.alone(system.typed(system.rows.of_value(np.array(unit))))
            for unit in [1 + 0j, 1j][:c]
        ]
        capacities = np.stack([self._charges(response) for response in self._responses], axis=-1)
        self._elastances = np.linalg.pinv(capacities)
        self._bordered = extra = 0 if system.outer else system.border
        matrix = np.zeros((size + extra,) * 2, order="F")
        loops = [system.pieces[member].trace for member in members]
        centres, extents = np.array([[loop.mean, loop.extent] for loop in loops]).T
        for index, capacity in enumerate(capacities):
            own = slice(c * index, c * index + c)
            matrix[:size, own] = self._fields(centres, extents.real, index) @ capacity
            matrix[own, own] = np.eye(c)
            matrix[size:, own] = capacity[:extra] / (2 * np.pi)
            matrix[own, size:] = np.eye(c)[:, :extra]
        self._factors = Dense(matrix)

    def _charges(self, density: Array) -> Array:
        charges = 2 * np.pi * self._system.summed(self._system.charges(density))
        return charges[self._members].view(float).reshape(-1, self._system.components)

    def _fields(self, centres: Array, extents: Array, index: int) -> Array:
        """Return the field at each centre of unit charges at one, no nearer than a curve's size."""
        system = self._system
        r, least = centres - centres[index], np.maximum(extents, extents[index])
        r = in_cell(r, system.lattice)
        of_images = self._of_images(r) if system.lattice else 0.0
        near = np.abs(r) < least
        r[near] = least[near] * np.exp(1j * np.angle(r[near]))
        return np.column_stack([field.view(float) for field in self._free(r) + of_images])

    def _free(self, r: Array) -> Array:
        system, kernel = self._system, self._system.kernels.value.plain
        assert kernel is not None
        fields = [
            kernel(r / system.frame.unit, unit, None, r) for unit in [1, 1j][: system.components]
        ]
        return np.array(fields)

    @cached_property
    def _table(self) -> Array:
        """Return, over a cell, the field of all other images of unit charges."""
        system, lattice = self._system, self._system.lattice
        assert lattice is not None
        counts = _TABLE, 2 * round(_TABLE / 2 * abs(lattice.b / lattice.a))
        along_a, along_b = (np.linspace(-0.5, 0.5, count) for count in counts)
        z, radius = (
            (lattice.a * along_a[:, None] + lattice.b * along_b).ravel(),
            1e-5 * abs(lattice.a),
        )
        dot = Loop.circle(radius)
        setting = Setting(np.ones(1), [np.zeros(1)], 1, ONE_MEDIUM, lattice)
        fields = []
        for unit in [1 + 0j, 1j][: system.components]:
            layers = Layers(
                [Source(dot, np.array([unit / (2 * np.pi)]))], system.frame, None, setting
            )
            fields.append(system.typed(values_on(layers, system.kernels.value, z, 0 * z, z, 1)))
        return (fields - self._free(z)).reshape(-1, *counts)

    def _of_images(self, r: Array) -> Array:
        from scipy.ndimage import map_coordinates

        assert self._system.lattice is not None
        at = (np.array(self._system.lattice.coordinates(r)) + 0.5).T * np.subtract(
            self._table.shape[1:], 1
        )
        return np.array(
            [map_coordinates(own, at.T, order=1, mode="nearest") for own in self._table]
        )

    def __call__(self, vector: Array) -> Array:
        system = self._system
        values, border = system.split(np.ascontiguousarray(vector))
        density = self._blocks.alone(values)
        if self._factors is not None:
            wanted = np.einsum("kij,kj->ki", self._elastances, self._charges(density))
            found = self._factors.solve(np.append(wanted, border[: self._bordered]))
            others = np.zeros((len(system.pieces), system.components))
            others[self._members] = wanted - found[: wanted.size].reshape(wanted.shape)
            for response, field in zip(self._responses, others.T):
                density -= response * system.repeated(field)
            border = np.append(found[wanted.size :], border[self._bordered :])
        corrected = self._clusters.corrected(density)
        self._lubrication.add(density, corrected)
        return system.vector(corrected, border)
