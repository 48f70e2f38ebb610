"""A solution of the second kind, as the public solutions ask for it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...conditions.assigning import edges_meant
from ...geometry.curve import Curve, names_of, path_of
from ...geometry.partition import Partition, partition_of
from ...layers.potential import Term
from ...mesh.arcs import Arc
from ...support.aliases import Place
from ...support.inputs import Array
from ...support.objects import Caching
from ...support.threads import worker_count
from ..regions.answer import RegionAnswer
from .finishing import Solved
from .loads import Faces, edge_load
from .review import Review


class SecondKindAnswer(Caching):
    """`again` solves the same problem by regions, for what only that formulation offers."""

    is_revolved = False

    def __init__(self, solved: Solved, again: Callable[[Solved], RegionAnswer]) -> None:
        self.solved, self.review, self._again = solved, Review(solved), again
        self.domain = self.given = solved.domain
        self.curves, self.tol, self.error_estimate = (
            solved.layout.curves,
            solved.tol,
            solved.error_estimate,
        )
        self.translation, self.rotation = solved.translation, solved.rotation
        self.far_value, self.is_complex = solved.far_value, solved.kernels.is_complex

    def terms(self) -> list[Term]:
        return self.review.terms()

    def finer(self) -> SecondKindAnswer:
        return SecondKindAnswer(self.review.finer, self._again)

    @cached_property
    def _by_regions(self) -> RegionAnswer:
        return self._again(self.solved)

    def by_regions(self) -> RegionAnswer:
        return self._by_regions

    @property
    def interfaces(self) -> list[Curve]:
        """Those between unequal materials."""
        count, layout = len(self.domain.curves), self.solved.layout
        pairs = zip(layout.interfaces, layout.sides[count:])
        return [curve for curve, sides in pairs if sides.near[0] != sides.far[0]]

    def is_filled(self, curve: int) -> bool:
        return self.solved.records[curve].rim.two_faced

    @cached_property
    def partition(self) -> Partition:
        """Its curves and interfaces as a graph."""
        paths = [path_of(curve) for curve in self.domain.curves]
        drops = [k for k, path in enumerate(paths) if path.closed and self.is_filled(k)]
        lines = [path_of(curve) for curve in self.interfaces]
        return partition_of(self.domain, paths, contacts=lines, filled=drops)

    @cached_property
    def extent(self) -> float:
        return float(
            np.abs(self.partition.graph.chords.start - self.solved.layers.frame.centre).max()
        )

    @property
    def _background(self) -> object:
        return self.solved.layers.setting and self.solved.layers.setting.background

    @property
    def charges(self) -> Array:
        return getattr(self._background, "points", np.zeros(0, complex))

    def has_source(self, region: int) -> bool:
        return bool(getattr(self._background, "particular", None))

    def turn(self, z: Array) -> Array:
        return np.ones(z.shape)

    def marks(self, arc: Arc) -> Array:
        return np.linspace(0, 1, min(2 * self.domain.n // max(len(self.curves), 1), 1000))

    def moduli_at(self, z: Array, side: int) -> Array:
        """Return the 2 by 2 matrix that takes the gradient to the flux density."""
        layers = self.solved.layers
        return layers.media_at(self.solved.kernels.value, z, side)[:, None, None] * np.eye(2)

    def net(self, name: str) -> Array:
        typed = np.real if self.solved.kernels.components == 1 else np.asarray
        return self.review.load(name, lambda solved: typed(solved.net))

    def torque(self) -> Array:
        arm = max(path_of(curve).extent for curve in self.curves)
        return arm * self.review.load("torque", lambda solved: solved.torque / arm)

    def load_on(self, name: str, where: Place) -> complex:
        return complex(self.review.load(name, lambda solved: _net_load(solved, where), whole=False))


def faces_of(solved: Solved, index: int) -> Faces:
    return Faces.of(solved.layers, index, solved.records[index].rim, solved.layout.curves[index].n)


def _net_load(solved: Solved, where: Place) -> complex:
    total, workers = 0j, worker_count(None)
    for index, edges in edges_meant(where, solved.domain).items():
        if len(edges) == len(names_of(solved.domain.curves[index])):
            total += complex(solved.net[index])
        else:
            options = solved.kernels, solved.error_estimate, repr(where), workers
            total += edge_load(faces_of(solved, index), index, edges, *options)
    return total
