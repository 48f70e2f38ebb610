"""The corrected sum over one curve, as rows of a matrix."""

import numpy as np

from ..mesh.grid import AnyGrid, Mesh
from ..paths.fourier import HALF_STENCIL
from ..support.inputs import Array
from .correction import stencil_weights
from .squares import square_weights
from .targets import Chunk


class DenseSum:
    """Rows for the targets of a chunk, with a column for each node."""

    def __init__(self, grid: AnyGrid, mesh: Mesh, chunk: Chunk) -> None:
        self._grid, self._mesh, self._chunk = grid, mesh, chunk
        size, self._count, self._roots = int(mesh.size[0]), len(chunk.pairs), chunk.roots
        nodes, self._h = slice(HALF_STENCIL, HALF_STENCIL + size), grid.h
        self._target, node = chunk.pairs[:, 0], chunk.pairs[:, 1] - HALF_STENCIL
        self._stencil = (node[:, None] + np.arange(-HALF_STENCIL, HALF_STENCIL + 1)) % size
        punctured = chunk.roots.punctured[: self._count] > 0
        left_out = self._target[punctured], node[punctured]
        self._mirrored = np.conj(mesh.z[nodes]) - np.conj(chunk.points[:, None])
        rest = chunk.rest[:, None] if chunk.tree.rest.size else 0.0
        self._mirrored += np.conj(mesh.rest[nodes] - rest)
        self._mirrored[left_out] = 0
        self._square = self._mirrored.real**2 + self._mirrored.imag**2
        self._square[left_out] = 1

    def cauchy(self, lever: bool = False) -> Array:
        """Return the matrix from m to K[m], or with `lever` to K[m conj(z - x)]."""
        rows = self._mirrored * (self._h / self._square)
        if lever:
            rows *= self._mirrored
        weights = self._h * stencil_weights(self._roots, self._count, lever)
        np.add.at(rows, (self._target[:, None], self._stencil), weights)
        return rows

    def squared(self, lever: bool) -> Array:
        """Return the matrix of the kernel 1 / (z - x)^2, with `lever` times conj(z - x)."""
        reciprocal = self._mirrored / self._square
        rows = (self._h * reciprocal) * (reciprocal * self._mirrored if lever else reciprocal)
        target, stencil, weights = square_weights(self._mesh, self._chunk, lever)
        np.add.at(rows, (target[:, None], stencil - HALF_STENCIL), self._h * weights)
        return rows

    def logarithm(self) -> Array:
        """Return the integral of log|z - x| at each target."""
        weights = self._grid.log_weights
        if isinstance(weights, np.ndarray):  # no target is near a slot that has a weight
            slots = np.flatnonzero(weights)
            return 0.5 * np.log(self._square[:, slots]) @ weights[0, slots]
        logs = 0.5 * np.log(self._square).sum(axis=1)
        np.add.at(logs, self._target, self._roots.log_factor[: self._count])
        return self._h * logs
