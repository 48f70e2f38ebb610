"""An approximate inverse: each curve's own block, and the far field of every curve's charge.

High modes of a density see only the jump, so a block is inverted on fewer nodes than the curve
has. Net charges interact at any distance, which alone would make iterations grow with the
number of holes; Woodbury's identity takes that interaction in, between the curves' centres.
"""

from collections.abc import Hashable

import numpy as np
import scipy.linalg

from ..geometry import fourier
from ..geometry.grid import grouped
from ..support.inputs import Array
from ..support.threads import interruptibly, run
from .formulation import Piece
from .problem import Kind
from .system import System

_SMALLEST_BLOCK, _LARGEST_BLOCK = 32, 1536  # nodes
_BLOCK_WORK = 2**23  # entries of all distinct blocks together, if each can have the smallest
_MOST_CHARGES = 8192
_ALIKE = 3  # curves whose modes agree to this many digits share a block


class Preconditioner:
    def __init__(self, system: System, workers: int) -> None:
        self._system = system
        groups = list(grouped(map(self._shape, system.pieces, system.sizes)).values())
        spent = sum(int(system.sizes[group[0]]) ** 2 for group in groups) * system.components**2
        share = min(1.0, np.sqrt(_BLOCK_WORK / spent))
        threads = workers if len(groups) < 2 * workers else 1

        def block(group: list[int]) -> tuple[Array, Array, float]:
            n, piece = int(system.sizes[group[0]]), system.pieces[group[0]]
            size = int(np.clip(share * n, _SMALLEST_BLOCK, _LARGEST_BLOCK // system.components))
            inverse = self._inverse(piece, group[0], min(n, fourier.fast_size(size)), threads)
            return system.starts[group, None] + np.arange(n), inverse, piece.jump

        self._blocks = run(block, groups, workers // threads)
        self._prepare_charges()

    def _shape(self, piece: Piece, n: int) -> Hashable:
        if piece.wall.robin is not None:
            return id(piece)
        loop = piece.loop
        modes = np.round(loop.modes / loop.extent, _ALIKE) + 0j
        modes = fourier.truncated(modes, int(np.abs(fourier.orders(modes)[modes != 0]).max()))
        size = round(float(np.log(loop.extent / self._system.frame.unit)), 1)
        return n, piece.representation, piece.completion, size, modes.tobytes()

    def _inverse(self, piece: Piece, index: int, n: int, workers: int) -> Array:
        """Return the inverse of a curve's block, less that of its jump."""
        system = self._system
        if index == 0 and system.outer:  # alone, it may have a null space that holes remove
            if piece.wall.kind is Kind.LOADED:
                piece = piece._replace(completion="rigid" if piece.wall.robin is None else None)
            elif system.components == 2:
                piece = piece._replace(completion="normal")
        matrix = System(system.kernels, [piece], [n], system.frame).matrix(workers, lambda _: None)
        return np.linalg.inv(matrix) - np.eye(len(matrix)) / piece.jump

    def _own(self, values: Array) -> Array:
        """Apply the inverse of the blocks."""
        result = np.empty_like(values)
        for positions, inverse, jump in self._blocks:
            rows = values[positions]
            low = np.ascontiguousarray(
                fourier.resample(rows, len(inverse) // self._system.components)
            )
            change = (low.view(float) @ inverse.T).view(values.dtype)
            result[positions] = rows / jump + fourier.resample(change, rows.shape[1])
        return result

    def _prepare_charges(self) -> None:
        system, c = self._system, self._system.components
        feels = system.summed(np.abs(system.rows.value_weight * system.charges)) > 0
        feels[: int(system.outer)] = False
        self._members = members = np.flatnonzero(feels)
        self._factors = None
        if not 0 < c * members.size <= _MOST_CHARGES:
            return
        units = [1, 1j][:c]
        self._responses = [self._own(system.rows.value_weight * unit) for unit in units]
        own = np.stack([self._charges(response) for response in self._responses], axis=-1)
        own = own.reshape(members.size, c, c)
        self._green = green = self._interactions()
        self._bordered = extra = 0 if system.outer else system.border
        size = c * members.size
        matrix = np.zeros((size + extra,) * 2)
        matrix[:size, :size] = np.einsum("ijk,jkl->ijl", green.reshape(size, -1, c), own).reshape(
            size, size
        )
        matrix[np.diag_indices(size)] += 1
        matrix[:size, size:] = -np.tile(np.eye(c), (members.size, 1))[:, :extra]
        matrix[size:, :size] = own.transpose(1, 0, 2).reshape(c, size)[:extra] / (2 * np.pi)
        self._factors = interruptibly(lambda: scipy.linalg.lu_factor(matrix, overwrite_a=True))

    def _charges(self, density: Array) -> Array:
        charges = 2 * np.pi * self._system.summed(density * self._system.charges)
        return charges[self._members].view(float)

    def _interactions(self) -> Array:
        """Return the field at each centre of a unit charge at each other one."""
        system, c = self._system, self._system.components
        kernel = system.kernels.value.plain
        assert kernel is not None
        loops = [system.pieces[member].loop for member in self._members]
        centres, extents = np.array([[loop.mean, loop.extent] for loop in loops]).T
        green = np.zeros((len(loops), c, len(loops), c))
        for index, loop in enumerate(loops):
            r, least = loop.mean - centres, np.maximum(extents.real, loop.extent)
            r = np.where(np.abs(r) < least, least * np.exp(1j * np.angle(r)), r)
            for axis, unit in enumerate([1, 1j][:c]):
                field = kernel(r / system.frame.unit, unit, None, r)
                green[index, :, :, axis] = [field.real, field.imag][:c]
            green[index, :, index] = 0
        return green.reshape(c * len(loops), -1)

    def __call__(self, vector: Array) -> Array:
        system, c = self._system, self._system.components
        values, border = system.split(np.ascontiguousarray(vector))
        density = self._own(values)
        if self._factors is not None:
            charges, extra = self._charges(density), self._bordered
            total = charges.reshape(-1, c).sum(axis=0) / (2 * np.pi)
            known = np.append(self._green @ charges, total[:extra] - border[:extra])
            found = scipy.linalg.lu_solve(self._factors, known, check_finite=False)
            fields = np.zeros((len(system.pieces), c))
            fields[self._members] = found[: charges.size].reshape(-1, c)
            for response, field in zip(self._responses, fields.T):
                density -= response * system.repeated(field)
            border = found[charges.size :] if extra else border
        return system.vector(density, border)
