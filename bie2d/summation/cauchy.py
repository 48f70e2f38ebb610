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

    def __init__(
        self, mesh: Mesh, weights: Weights, accuracy: float = SUM_ACCURACY, periodic: bool = False
    ) -> None:
        self.mesh, self.weights, self._accuracy, self._periodic = mesh, weights, accuracy, periodic
        self._moments: Array | None = None

    def for_targets(self, count: int, workers: int) -> Array | None:
        """Return the moments to pass to `at` for this many targets: None for the direct sum."""
        if min(count, self.mesh.tree.order.size) <= DIRECT_LIMIT and not self._periodic:
            return None
        if self._moments is None:
            self._moments = moments_of(self.mesh, self.weights, workers)
        return self._moments

    def at(self, chunk: Chunk, moments: Array | None) -> Array:
        """Return one row for each density, but zeros for a lever's. Logarithms are real parts."""
        sums = punctured_sums(self.mesh, self.weights, chunk, moments, self._accuracy)
        for near in chunk.images.values() if chunk.images else [chunk]:
            if near.pairs.size:
                self._correct(near, sums)
        return sums[:, : chunk.labels.size]

    def _correct(self, chunk: Chunk, sums: Array) -> None:
        correct(self.weights, chunk.pairs, chunk.roots, sums)
        if self.weights.squares.size:
            if not chunk.kept:
                chunk.kept.append(square_weights(self.mesh, chunk, self.weights.lever))
            target, stencil, weights = chunk.kept[0]
            terms = np.einsum("pj,pj->p", self.weights.squares[stencil], weights)
            np.add.at(sums[0], target, terms)
