"""The local correction of what a wavenumber adds: the logarithm's rule, on each root's stencil."""

from typing import NamedTuple

import numpy as np

from ..mesh.slots import Mesh
from ..paths.fourier import HALF_STENCIL, STENCIL
from ..quadrature.logarithm import OMITTED_WITHIN, log_weights
from ..support.inputs import Array
from ..support.threads import run
from .correction import stencil_weights
from .entries import Columns, Rows
from .targets import Chunk, leaf_size_for, locate, report_lost, split_targets
from .waves import CHANGE, Near, Wave, over_runs

_ABOUT = np.arange(-HALF_STENCIL, HALF_STENCIL + 1)


class Stencils(NamedTuple):
    """Pairs of a target and a stencil of slots, with their corrected weights for a unit of 1."""

    runs: Array
    near: Near

    def summed(self, rows: Rows, columns: Columns, wave: Wave) -> Array:
        """Return what the correction adds to each row. `columns` are a mesh's slots."""
        return over_runs(rows, columns, self.runs, wave, CHANGE, self.near)

    def add_to(self, block: Array, rows: Rows, columns: Columns, wave: Wave, node: Array) -> None:
        """Add the correction to a block, in which each slot has the column `node`."""
        entries = over_runs(rows, columns, self.runs, wave, CHANGE, self.near, summed=False)
        across = node[self.runs[:, 2:3] + np.arange(STENCIL)]
        np.add.at(block, (self.runs[:, :1], across), entries.reshape(-1, STENCIL))


def stencils_for(mesh: Mesh, rows: Rows, with_poles: bool, workers: int) -> list[Stencils]:
    """Return the stencils of finite targets, in parts for threads."""
    sides = np.zeros(mesh.size.size)
    leaf_size = leaf_size_for(mesh.tree, rows.z.size)
    lost = []

    def work(labels: Array) -> Stencils:
        chunk = locate(mesh, rows.z, labels, sides, leaf_size, False, rows.rest)
        lost.append((chunk.lost, chunk.tree.centre[0]))
        return _of_chunk(mesh, chunk, with_poles)

    found = run(work, split_targets(mesh, rows.z, np.arange(rows.z.size), workers), workers)
    report_lost(lost)
    return found


def _of_chunk(mesh: Mesh, chunk: Chunk, with_poles: bool) -> Stencils:
    count, roots = len(chunk.pairs), chunk.roots
    kept = np.flatnonzero((roots.w[:count] != 0) | (roots.punctured[:count] > 0))
    (target, slot), w = chunk.pairs[kept].T, roots.w[kept]
    stencil = slot[:, None] + _ABOUT
    away = mesh.z[stencil] - chunk.points[target, None]
    away += mesh.rest[stencil] - chunk.rest[target, None]
    squares = away.real**2 + away.imag**2
    own = squares[:, HALF_STENCIL].copy()
    # The node that is left out keeps the smooth rest of its logarithm: that of r / |w|.
    size = np.abs(w) ** 2
    smooth = np.divide(own, size, out=np.abs(mesh.step[slot]) ** 2, where=(own > 0) & (size > 0))
    squares[:, HALF_STENCIL] = np.where(size < OMITTED_WITHIN**2, smooth, own)
    logs = 0.5 * np.log(squares) + log_weights(w, STENCIL - 1)
    poles = None
    if with_poles:
        away[roots.punctured[kept] > 0, HALF_STENCIL] = np.inf
        poles = (mesh.step[stencil] * (1 / away + stencil_weights(roots, count, False)[kept])).imag
    labels = chunk.labels[target]
    runs = np.column_stack([labels, labels + 1, slot - HALF_STENCIL, slot + HALF_STENCIL + 1])
    return Stencils(runs, Near.of(logs, poles))
