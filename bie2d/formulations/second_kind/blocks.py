"""The inverse of each curve's own block.

High modes of a density see only the jump, so a lone loop's block is inverted on fewer nodes than
it has. Curves of one shape share a block.
"""

from collections.abc import Hashable, Sequence
from contextlib import nullcontext

import numpy as np

from ...conditions.walls import Kind, Wall
from ...layers.formula import Affine
from ...paths import fourier
from ...paths.loop import Loop
from ...support.groups import grouped
from ...support.inputs import Array
from ...support.threads import ignore, interruptibly, quiet_blas, run
from .formulation import Piece
from .gaps import Pair
from .system import System

_SMALLEST_BLOCK, _LARGEST_BLOCK = 32, 1536  # nodes; unknowns
LARGEST_PAIRED = 3000  # unknowns of a curve in a pair, whose block must be whole
_BLOCK_WORK = 2**23  # entries of all distinct blocks together, if each can have the smallest
# Curves share a block if the modes of their tangents agree so well.
_ALIKE, _PAIRED_ALIKE, _MANY_ALIKE = 1e-3, 1e-6, 0.1
_MANY = 128


class Blocks:
    def __init__(self, system: System, pairs: Sequence[Pair], workers: int) -> None:
        self._system, c = system, system.components
        fits = c * system.sizes <= LARGEST_PAIRED
        self.pairs = [pair for pair in pairs if fits[pair.first] and fits[pair.second]]
        self._paired = {k for pair in self.pairs for k in (pair.first, pair.second)}
        chosen = [k for k in range(len(system.pieces)) if self._has_block(k)]
        shapes = {k: self._shape(k) for k in chosen}
        groups = [[chosen[at] for at in group] for group in grouped(shapes.values()).values()]
        spent = sum(int(system.sizes[group[0]]) ** 2 for group in groups) * c**2
        share = min(1.0, np.sqrt(_BLOCK_WORK / max(spent, 1)))
        threads = workers if len(groups) < 2 * workers else 1

        def block(group: list[int]) -> tuple[Array, Array]:
            n = size = int(system.sizes[group[0]])
            if isinstance(system.pieces[group[0]].trace, Loop) and group[0] not in self._paired:
                size = min(
                    n, fourier.fast_size(np.clip(share * n, _SMALLEST_BLOCK, _LARGEST_BLOCK // c))
                )
            return system.starts[group, None] + np.arange(n), self._inverse(group[0], size, threads)

        with quiet_blas if threads == 1 else nullcontext():
            self._blocks = run(block, groups, workers // threads)
        self.number = {k: number for number, group in enumerate(groups) for k in group}

    def _has_block(self, index: int) -> bool:
        """A closed chain's is costly, and pays only where an iteration would be slow."""
        system = self._system
        piece, unknowns = system.pieces[index], system.components * system.sizes[index]
        if isinstance(piece.trace, Loop) or index in self._paired:
            return True
        if piece.rim.is_slit:
            return bool(unknowns <= 4 * LARGEST_PAIRED)
        slow = system.kernels.has_pressure or len(piece.rim.kinds) > 1
        return bool(
            slow and unknowns <= _LARGEST_BLOCK and unknowns * system.unknowns < 4 * _BLOCK_WORK
        )

    def _shape(self, index: int) -> Hashable:
        piece, paired = self._system.pieces[index], index in self._paired
        many = len(self._system.pieces) > _MANY
        loop, step = piece.trace, _PAIRED_ALIKE if paired else _MANY_ALIKE if many else _ALIKE
        if piece.rim.has_robin or not isinstance(loop, Loop):
            return index
        modes = np.round(loop.modes * fourier.orders(loop.modes) / (step * loop.extent)) + 0j
        modes = fourier.truncated(
            modes, int(np.abs(fourier.orders(modes)[modes != 0]).max(initial=0))
        )
        size = round(float(np.log(loop.extent / self._system.frame.unit)) / min(100 * step, 0.3))
        media = np.ravel(piece.rim.beside(loop, np.zeros(1, int))).tobytes()
        layers = piece.representation, piece.completion
        return self._system.sizes[index], paired, layers, media, size, modes.tobytes()

    def _inverse(self, index: int, n: int, workers: int) -> Array:
        """Return the inverse of a curve's block, less that of its jump."""
        system, piece = self._system, self._system.pieces[index]
        if index == 0 and system.outer:
            piece = _alone(piece, system.kernels.has_pressure)
        if piece.bodies(n):  # their motions are unknowns of the whole system
            walls = [Wall(Kind.FIXED) if w.kind is Kind.FLOATING else w for w in piece.rim.walls]
            piece = piece._replace(rim=piece.rim._replace(walls=tuple(walls)))
        alone = System(system.kernels, [piece], [n], system.frame)
        matrix = alone.matrix(workers, ignore)
        jump = 2 * alone.rows.jumped(np.eye(len(matrix)).view(alone.rows.data.dtype)).view(float)
        return interruptibly(lambda: np.linalg.inv(matrix)) - jump

    def solved(self, index: int, columns: Array) -> Array:
        """Apply a paired curve's inverse to real columns."""
        own = self._system.rows.only(slice(*self._system.starts[index : index + 2]))
        jumped = own.jumped(np.ascontiguousarray(columns.T).view(own.data.dtype)).view(float).T
        return self._blocks[self.number[index]][1] @ columns + 2 * jumped

    def alone(self, values: Array) -> Array:
        """Apply the inverse of the curves' own blocks."""
        result = 2 * self._system.rows.jumped(values)
        for positions, inverse in self._blocks:
            rows = values[positions]
            low = np.ascontiguousarray(
                fourier.resample(rows, len(inverse) // self._system.components)
            )
            change = (low.view(float) @ inverse.T).view(values.dtype)
            result[positions] += fourier.resample(change, rows.shape[1])
        return result


def _alone(piece: Piece, flow: bool) -> Piece:
    """Return the outer curve without the null space that holes remove."""
    if piece.rim.kinds == {Kind.LOADED}:
        return piece._replace(completion=() if piece.rim.has_robin else ("rigid",))
    if not flow:
        return piece
    sealed = not any(kind.is_open for kind in piece.rim.kinds)
    turns = piece.rim.kinds == {Kind.SLIDING}
    free = (Affine(-1j * piece.trace.mean, 1j),) if turns else piece.free
    return piece._replace(completion=("normal",) * sealed, free=free)
