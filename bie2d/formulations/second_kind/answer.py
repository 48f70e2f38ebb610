"""A solution of the second kind, as the public solutions ask for it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property

import numpy as np

from ...conditions.assigning import edges_meant
from ...geometry.curve import Curve, names_of, path_of
from ...layers.potential import Term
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

    def moduli_on(self, curve: int, t: Array, far: bool) -> Array:
        """Return the conductivity beside a curve, on its near or its far side."""
        path = path_of(self.domain.curves[curve])
        edge = path.edge_at(t)[0] if hasattr(path, "edge_at") else np.zeros(t.size, int)
        return self.solved.records[curve].rim.beside(path, edge)[far]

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
