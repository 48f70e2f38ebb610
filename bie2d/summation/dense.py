"""The corrected sum over one curve, as rows of a matrix."""

import numpy as np

from ..mesh.grid import Mesh
from ..paths.fourier import HALF_STENCIL
from ..support.inputs import Array
from .correction import stencil_weights
from .targets import Chunk


class DenseSum:
    """Rows for the targets of a chunk, with a column for each node."""

    def __init__(self, mesh: Mesh, chunk: Chunk) -> None:
        size, self._count, self._roots = int(mesh.size[0]), len(chunk.pairs), chunk.roots
        nodes, self._h = slice(HALF_STENCIL, HALF_STENCIL + size), 2 * np.pi / size
        self._target, node = chunk.pairs[:, 0], chunk.pairs[:, 1] - HALF_STENCIL
        self._stencil = (node[:, None] + np.arange(-HALF_STENCIL, HALF_STENCIL + 1)) % size
        punctured = chunk.roots.punctured[: self._count] > 0
        left_out = self._target[punctured], node[punctured]
        self._mirrored = np.conj(mesh.z[nodes]) - np.conj(chunk.points[:, None])
        self._mirrored += np.conj(mesh.rest[nodes])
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

    def logarithm(self) -> Array:
        """Return the integral of log|z - x| at each target."""
        logs = 0.5 * np.log(self._square).sum(axis=1)
        np.add.at(logs, self._target, self._roots.log_factor[: self._count])
        return self._h * logs
