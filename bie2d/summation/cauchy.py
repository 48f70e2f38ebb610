"""Corrected sums of several densities over one mesh."""

from ..geometry.grid import Mesh
from ..support.inputs import Array
from .correction import correct
from .multipole import moments_of, punctured_sums
from .targets import Chunk

SUM_ACCURACY = 2e-15
# The series pay for themselves once both the targets and the nodes number more than this.
DIRECT_LIMIT = 150


class CauchySum:
    """K[m] for the first `cauchy` rows of `weights`, and logarithmic sums for the others.

    A row holds h m at every slot. The logarithmic rows are real, and constant on each curve.
    """

    def __init__(self, mesh: Mesh, weights: Array, cauchy: int, accuracy: float = SUM_ACCURACY):
        self.mesh, self._weights, self._cauchy, self._accuracy = mesh, weights, cauchy, accuracy
        self._moments: Array | None = None

    def for_targets(self, count: int, workers: int) -> Array | None:
        """Return the moments to pass to `at` for this many targets: None for the direct sum."""
        if min(count, self.mesh.tree.order.size) <= DIRECT_LIMIT:
            return None
        if self._moments is None:
            self._moments = moments_of(self.mesh, self._weights, workers)
        return self._moments

    def at(self, chunk: Chunk, moments: Array | None) -> Array:
        """Return one row for each density. Of a logarithmic row, only the real part counts."""
        weights, cauchy = self._weights, self._cauchy
        sums = punctured_sums(self.mesh, weights, cauchy, chunk.tree, moments, self._accuracy)
        correct(weights, cauchy, chunk.pairs, chunk.roots, sums)
        return sums[:, : chunk.labels.size]
