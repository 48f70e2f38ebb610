"""An approximate inverse: each curve's own block, and the far field of every curve's charge.

High modes of a density see only the jump, so a block is inverted on fewer nodes than the curve
has. Net charges interact at any distance, which alone would make iterations grow with the
number of holes; Woodbury's identity takes that interaction in, between the curves' centres.
"""

from collections.abc import Hashable
from contextlib import nullcontext

import numpy as np

from ..layers.formula import Affine
from ..paths import fourier
from ..paths.loop import Loop
from ..support.groups import grouped
from ..support.inputs import Array
from ..support.threads import interruptibly, quiet_blas, run
from .factors import Factors
from .formulation import Piece
from .problem import Kind, Wall
from .system import System

_SMALLEST_BLOCK, _LARGEST_BLOCK = 32, 1536  # nodes
_BLOCK_WORK = 2**23  # entries of all distinct blocks together, if each can have the smallest
_MOST_CHARGES = 8192
_ALIKE = 3  # curves whose modes agree to this many digits share a block


class Preconditioner:
    def __init__(self, system: System, workers: int) -> None:
        self._system = system
        loops = [
            k
            for k, p in enumerate(system.pieces)
            if isinstance(p.trace, Loop) or not p.trace.closed
        ]
        shapes = grouped(self._shape(system.pieces[k], system.sizes[k]) for k in loops)
        groups = [[loops[position] for position in group] for group in shapes.values()]
        spent = sum(int(system.sizes[group[0]]) ** 2 for group in groups) * system.components**2
        share = min(1.0, np.sqrt(_BLOCK_WORK / max(spent, 1)))
        threads = workers if len(groups) < 2 * workers else 1

        def block(group: list[int]) -> tuple[Array, Array]:
            n, piece = int(system.sizes[group[0]]), system.pieces[group[0]]
            size = int(np.clip(share * n, _SMALLEST_BLOCK, _LARGEST_BLOCK // system.components))
            size = min(n, fourier.fast_size(size)) if isinstance(piece.trace, Loop) else n
            inverse = self._inverse(piece, group[0], size, threads)
            return system.starts[group, None] + np.arange(n), inverse

        with quiet_blas if threads == 1 else nullcontext():
            self._blocks = run(block, groups, workers // threads)
        self._prepare_charges()

    def _shape(self, piece: Piece, n: int) -> Hashable:
        if piece.rim.has_robin or not isinstance(piece.trace, Loop):
            return id(piece)
        loop = piece.trace
        modes = np.round(loop.modes / loop.extent, _ALIKE) + 0j
        modes = fourier.truncated(modes, int(np.abs(fourier.orders(modes)[modes != 0]).max()))
        size = round(float(np.log(loop.extent / self._system.frame.unit)), 1)
        media = np.ravel(piece.rim.beside(loop, np.zeros(1, int))).tobytes()
        return n, piece.representation, piece.completion, media, size, modes.tobytes()

    def _inverse(self, piece: Piece, index: int, n: int, workers: int) -> Array:
        """Return the inverse of a curve's block, less that of its jump."""
        system = self._system
        if index == 0 and system.outer:  # alone, it may have a null space that holes remove
            if piece.rim.kinds == {Kind.LOADED}:
                piece = piece._replace(completion=() if piece.rim.has_robin else ("rigid",))
            elif system.kernels.incompressible:
                sealed = Kind.PRESSED not in piece.rim.kinds
                turn = (
                    Affine(-1j * piece.trace.mean, 1j) if Kind.SLIDING in piece.rim.kinds else None
                )
                piece = piece._replace(
                    completion=("normal",) * sealed, free=(turn,) if turn else ()
                )
        if piece.bodies(n):  # their motions are unknowns of the whole system
            walls = [Wall(Kind.FIXED) if w.kind is Kind.FLOATING else w for w in piece.rim.walls]
            piece = piece._replace(rim=piece.rim._replace(walls=tuple(walls)))
        alone = System(system.kernels, [piece], [n], system.frame)
        matrix = alone.matrix(workers, lambda _: None)
        units = np.eye(len(matrix)).view(alone.rows.data.dtype)
        return interruptibly(lambda: np.linalg.inv(matrix)) - 2 * alone.rows.jumped(units).view(
            float
        )

    def _own(self, values: Array) -> Array:
        """Apply the inverse of the blocks."""
        result = 2 * self._system.rows.jumped(values)
        for positions, inverse in self._blocks:
            rows = values[positions]
            low = np.ascontiguousarray(
                fourier.resample(rows, len(inverse) // self._system.components)
            )
            change = (low.view(float) @ inverse.T).view(values.dtype)
            result[positions] += fourier.resample(change, rows.shape[1])
        return result

    def _prepare_charges(self) -> None:
        """Factor the balance of fields at the centres: own + all the others' + border = wanted."""
        system, c = self._system, self._system.components
        feels = system.summed(np.abs(system.charges(system.rows.value_weight))) > 0
        feels[: int(system.outer)] = False
        self._members = members = np.flatnonzero(feels)
        self._factors: Factors | None = None
        size = c * members.size
        if not 0 < size <= _MOST_CHARGES:
            return
        self._responses = [
            self._own(system.typed(system.rows.of_value(np.array(unit))))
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
        self._factors = Factors(matrix)

    def _charges(self, density: Array) -> Array:
        charges = 2 * np.pi * self._system.summed(self._system.charges(density))
        return charges[self._members].view(float).reshape(-1, self._system.components)

    def _fields(self, centres: Array, extents: Array, index: int) -> Array:
        """Return the field at each centre of unit charges at one, no nearer than a curve's size."""
        system, c = self._system, self._system.components
        kernel = system.kernels.value.plain
        assert kernel is not None
        r, least = centres - centres[index], np.maximum(extents, extents[index])
        near = np.abs(r) < least
        r[near] = least[near] * np.exp(1j * np.angle(r[near]))
        fields = [kernel(r / system.frame.unit, unit, None, r) for unit in [1, 1j][:c]]
        return np.column_stack([field.view(float) for field in fields])

    def __call__(self, vector: Array) -> Array:
        system = self._system
        values, border = system.split(np.ascontiguousarray(vector))
        density = self._own(values)
        if self._factors is not None:
            wanted = np.einsum("kij,kj->ki", self._elastances, self._charges(density))
            found = self._factors.solve(np.append(wanted, border[: self._bordered]))
            others = np.zeros((len(system.pieces), system.components))
            others[self._members] = wanted - found[: wanted.size].reshape(wanted.shape)
            for response, field in zip(self._responses, others.T):
                density -= response * system.repeated(field)
            border = np.append(found[wanted.size :], border[self._bordered :])
        return system.vector(density, border)
