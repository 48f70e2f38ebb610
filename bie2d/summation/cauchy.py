"""Corrected sums of several densities over one mesh."""

from functools import cached_property

import numpy as np

from ..mesh.slots import Mesh
from ..support.inputs import Array
from .correction import correct
from .multipole import moments_of, punctured_sums
from .roots import Roots
from .sources import Sources
from .squares import square_weights
from .targets import Chunk
from .weights import Weights

SUM_ACCURACY = 2e-15
# The series pay for themselves once both the targets and the nodes number more than this.
DIRECT_LIMIT = 150
_CLEAR = 0.02  # of the size and of the coordinates: this far from a node, its rest does not show


class CauchySum:
    """The weights on a mesh, with their moments once those are needed."""

    def __init__(
        self, mesh: Mesh, weights: Weights, accuracy: float = SUM_ACCURACY, periodic: bool = False
    ) -> None:
        self.mesh = mesh
        self.weights = weights
        self._sources = Sources.of(mesh)
        self._accuracy = accuracy
        self._periodic = periodic
        self._moments: Array | None = None

    def for_targets(self, count: int, workers: int) -> Array | None:
        """Return the moments to pass to `at` for this many targets: None for the direct sum."""
        if min(count, self.mesh.tree.order.size) <= DIRECT_LIMIT and not self._periodic:
            return None
        if self._moments is None:
            self._moments = moments_of(self._sources, self.weights, workers)
        return self._moments

    def at(self, chunk: Chunk, moments: Array | None) -> Array:
        """Return one row for each density, but zeros for a lever's. Logarithms are real parts."""
        sums = punctured_sums(self._sources, self.weights, chunk, moments, self._accuracy)
        for near in chunk.images.values() if chunk.images else [chunk]:
            if near.pairs.size:
                self._correct(near, sums)
        return sums[:, : chunk.labels.size]

    def from_both_sides(self, chunk: Chunk, other: Roots, moments: Array | None) -> Array:
        """Return those rows, and then the same with the `other` roots of the chunk's pairs."""
        sums = punctured_sums(self._sources, self.weights, chunk, moments, self._accuracy)
        both = np.array([sums, sums])
        for roots, own in zip((chunk.roots, other), both):
            correct(self.weights, chunk.pairs, roots, own)
        return both.reshape(2 * len(sums), -1)[:, : chunk.labels.size]

    @cached_property
    def _nodes(self) -> tuple[Array, Array, Array]:
        """Return the nodes, the distance beyond which each needs no care, and their weights."""
        mesh, slots = self.mesh, self.mesh.tree.order
        least = _CLEAR * np.maximum(mesh.tree.radius[0], np.abs(mesh.z[slots]))
        return (
            mesh.z[slots],
            np.maximum(mesh.reach[slots], least),
            self.weights.rows[:, slots].copy(),
        )

    def at_one(self, x: complex) -> list[complex] | None:
        """Return the sums at a point that is far from all nodes; None if it is not."""
        z, reach, rows = self._nodes
        away = z - x
        distance, split = np.abs(away), self.weights.cauchy
        if np.count_nonzero(distance < reach):
            return None
        inverse = np.reciprocal(away)
        sums = rows[:split].dot(inverse).tolist()
        if self.weights.lever:
            sums[0] += rows[1].dot(inverse * away.conj())
        return sums + rows[split:].dot(np.log(distance)).tolist() if len(rows) > split else sums

    def _correct(self, chunk: Chunk, sums: Array) -> None:
        correct(self.weights, chunk.pairs, chunk.roots, sums)
        if self.weights.squares.size:
            if not chunk.kept:
                chunk.kept.append(square_weights(self.mesh, chunk, self.weights.lever))
            target, stencil, weights = chunk.kept[0]
            terms = np.einsum("pj,pj->p", self.weights.squares[stencil], weights)
            np.add.at(sums[0], target, terms)
