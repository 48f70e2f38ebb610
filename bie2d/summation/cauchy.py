"""Corrected sums of several densities over one mesh."""

import numpy as np

from ..mesh.grid import Mesh
from ..support.inputs import Array
from .correction import correct
from .multipole import moments_of, punctured_sums
from .squares import square_weights
from .targets import Chunk
from .weights import Weights

SUM_ACCURACY = 2e-15
# The series pay for themselves once both the targets and the nodes number more than this.
DIRECT_LIMIT = 150


class CauchySum:
    """The weights on a mesh, with their moments once those are needed."""

    def __init__(self, mesh: Mesh, weights: Weights, accuracy: float = SUM_ACCURACY) -> None:
        self.mesh, self._weights, self._accuracy = mesh, weights, accuracy
        self._moments: Array | None = None

    def for_targets(self, count: int, workers: int) -> Array | None:
        """Return the moments to pass to `at` for this many targets: None for the direct sum."""
        if min(count, self.mesh.tree.order.size) <= DIRECT_LIMIT:
            return None
        if self._moments is None:
            self._moments = moments_of(self.mesh, self._weights, workers)
        return self._moments

    def at(self, chunk: Chunk, moments: Array | None) -> Array:
        """Return one row for each density, but zeros for a lever's. Logarithms are real parts."""
        sums = punctured_sums(self.mesh, self._weights, chunk.tree, moments, self._accuracy)
        correct(self._weights, chunk.pairs, chunk.roots, sums)
        if self._weights.squares.size:
            if not chunk.kept:
                chunk.kept.append(square_weights(self.mesh, chunk, self._weights.lever))
            target, stencil, weights = chunk.kept[0]
            np.add.at(
                sums[0], target, np.einsum("pj,pj->p", self._weights.squares[stencil], weights)
            )
        return sums[:, : chunk.labels.size]
