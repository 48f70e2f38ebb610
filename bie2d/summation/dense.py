"""The corrected sum over one curve, as rows of a matrix."""

from functools import cached_property

import numpy as np

from ..mesh.grid import AnyGrid
from ..mesh.slots import Mesh
from ..paths.fourier import HALF_STENCIL
from ..support.inputs import Array
from ..support.jit import kernel
from .correction import stencil_weights
from .squares import square_weights
from .targets import Chunk


class DenseSum:
    """Rows for the targets of a chunk, with a column for each node."""

    def __init__(self, grid: AnyGrid, mesh: Mesh, chunk: Chunk) -> None:
        self._grid = grid
        self._mesh = mesh
        self._chunk = chunk
        self._h = grid.h
        size = int(mesh.size[0])
        self._count = len(chunk.pairs)
        self._roots = chunk.roots
        nodes = slice(HALF_STENCIL, HALF_STENCIL + size)
        self._target = chunk.pairs[:, 0]
        node = chunk.pairs[:, 1] - HALF_STENCIL
        self._stencil = (node[:, None] + np.arange(-HALF_STENCIL, HALF_STENCIL + 1)) % size
        punctured = chunk.roots.punctured[: self._count] > 0
        self._reciprocal = reciprocals(mesh.z[nodes], mesh.rest[nodes], chunk.points, chunk.rest)
        self._reciprocal[self._target[punctured], node[punctured]] = 0

    @cached_property
    def _turn(self) -> Array:
        """Return conj(z - x) / (z - x)."""
        return self._reciprocal**2 / self._inverse_square

    @cached_property
    def _inverse_square(self) -> Array:
        square = self._reciprocal.real**2 + self._reciprocal.imag**2
        return square + (square == 0)

    def cauchy(self, lever: bool = False) -> Array:
        """Return the matrix from m to K[m], or with `lever` to K[m conj(z - x)]."""
        rows = self._h * (self._turn if lever else self._reciprocal)
        weights = self._h * stencil_weights(self._roots, self._count, lever)
        np.add.at(rows, (self._target[:, None], self._stencil), weights)
        return rows

    def squared(self, lever: bool) -> Array:
        """Return the matrix of the kernel 1 / (z - x)^2, with `lever` times conj(z - x)."""
        rows = (self._h * self._reciprocal) * (self._turn if lever else self._reciprocal)
        target, stencil, weights = square_weights(self._mesh, self._chunk, lever)
        np.add.at(rows, (target[:, None], stencil - HALF_STENCIL), self._h * weights)
        return rows

    def logarithm(self) -> Array:
        """Return the integral of log|z - x| at each target."""
        weights = self._grid.log_weights
        if isinstance(weights, np.ndarray):  # no target is near a slot that has a weight
            slots = np.flatnonzero(weights)
            return -np.log(np.abs(self._reciprocal[:, slots])) @ weights[0, slots]
        logs = -0.5 * np.log(self._inverse_square).sum(axis=1)
        np.add.at(logs, self._target, self._roots.log_factor[: self._count])
        return self._h * logs


def reciprocals(z: Array, rest: Array, x: Array, x_rest: Array) -> Array:
    """Return 1 / (z - x), with a row for each x. Each point is the sum of two parts."""
    found = np.empty((x.size, z.size), complex)
    _reciprocals(z, rest, x, x_rest, found)
    return found


@kernel
def _reciprocals(z: Array, rest: Array, x: Array, x_rest: Array, found: Array) -> None:
    for i in range(x.size):
        for j in range(z.size):
            away = (z[j] - x[i]) + (rest[j] - x_rest[i])
            inverse = 1 / (away.real * away.real + away.imag * away.imag)
            found[i, j] = complex(away.real * inverse, -away.imag * inverse)
