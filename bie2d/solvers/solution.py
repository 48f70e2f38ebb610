"""What the solutions of all equations have."""

from collections.abc import Callable

from numpy.typing import ArrayLike

from ..conditions.assigning import edges_meant
from ..formulations.second_kind.finishing import Solved
from ..formulations.second_kind.loads import Faces, edge_load
from ..formulations.second_kind.review import Review
from ..geometry.curve import names_of
from ..geometry.domain import Domain
from ..layers.potential import Term
from ..support.aliases import Place
from ..support.inputs import Array
from ..support.threads import worker_count


class Solution:
    """A base for solutions, beside the potential of their equation."""

    _solved: Solved
    _review: Review

    def _terms_of(self, solved: Solved) -> list[Term]:
        self._solved, self._review = solved, Review(solved)
        return self._review.terms()

    @property
    def domain(self) -> Domain:
        """The domain as finally discretised."""
        return self._solved.domain

    @property
    def error_estimate(self) -> float:
        """The error relative to the solution's size, from the residual between the nodes."""
        return self._solved.error_estimate

    def _stream_function(self, z: Array) -> Array | None:
        """Return a function whose level lines are the streamlines, if one has no cut."""
        raise NotImplementedError

    def _load(self, name: str, of: Callable[[Solved], ArrayLike]) -> Array:
        """Return a flux or force, with a warning if it is less accurate than `tol` implies."""
        return self._review.load(name, of)

    def _load_on(self, name: str, where: Place) -> complex:
        return complex(
            self._review.load(name, lambda solved: _net_load(solved, where), whole=False)
        )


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


def solved_of(solution: Solution) -> Solved:
    """Return what a solution is made of."""
    return solution._solved
