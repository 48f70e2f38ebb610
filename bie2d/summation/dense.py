"""The corrected sum over one curve, as rows of a matrix."""

import numpy as np

from ..geometry.fourier import HALF_STENCIL
from ..geometry.grid import Mesh
from ..support.inputs import Array
from .correction import stencil_weights
from .targets import Chunk


def cauchy_rows(mesh: Mesh, chunk: Chunk, logarithm: bool) -> tuple[Array, Array]:
    """Return the matrix from m to K[m], and if asked for, the integral of log|z - x|."""
    size, count = int(mesh.size[0]), len(chunk.pairs)
    nodes = slice(HALF_STENCIL, HALF_STENCIL + size)
    target, node = chunk.pairs[:, 0], chunk.pairs[:, 1] - HALF_STENCIL
    punctured = chunk.roots.punctured[:count] > 0
    left_out = target[punctured], node[punctured]

    rows = mesh.z[nodes] - chunk.points[:, None]
    rows += mesh.rest[nodes]
    rows[left_out] = 1
    square = rows.real**2 + rows.imag**2
    logs = np.zeros(len(rows))
    if logarithm:
        logs += 0.5 * np.log(square).sum(axis=1)
        np.add.at(logs, target, chunk.roots.log_factor[:count])

    h = 2 * np.pi / size
    np.conjugate(rows, out=rows)
    rows *= h / square
    rows[left_out] = 0
    stencil = (node[:, None] + np.arange(-HALF_STENCIL, HALF_STENCIL + 1)) % size
    np.add.at(rows, (target[:, None], stencil), h * stencil_weights(chunk.roots, count))
    return rows, h * logs
