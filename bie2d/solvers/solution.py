"""What the solutions of all equations have."""

import copy
from typing import Any, TypeVar

import numpy as np

from ..formulations.regions.answer import RegionAnswer
from ..formulations.regions.evaluation import Reading, RegionLayers
from ..formulations.second_kind.answer import SecondKindAnswer
from ..geometry.curve import Curve, path_of
from ..geometry.domain import Domain
from ..layers.potential import Term
from ..layers.sources import LEFT, RIGHT
from ..paths.chain import Chain
from ..support.inputs import Array

Answer = RegionAnswer | SecondKindAnswer  # what a formulation returns
Self = TypeVar("Self", bound="Solution")


class Solution:
    """A base for solutions, before the potential of their equation."""

    _answer: Answer

    def _terms_of(self, answer: Answer, readings: dict[str, Reading]) -> list[Term]:
        self._answer = answer
        if isinstance(answer, RegionAnswer):
            return [(1 + 0j, RegionLayers(answer, readings))]
        return answer.terms()

    @property
    def curves(self) -> tuple[Curve, ...]:
        """The curves of the domain, and then the interfaces."""
        return self._answer.curves

    @property
    def domain(self) -> Domain:
        """The domain, with the numbers of nodes that the solve took."""
        return self._answer.domain

    @property
    def error_estimate(self) -> float:
        """The error relative to the solution's size, from the residual between the nodes."""
        return self._answer.error_estimate

    def _stream_function(self, z: Array) -> Array | None:
        """Return a function whose level lines are the streamlines, if one has no cut."""
        return None

    def _constants(self) -> dict[str, Any]:
        """Return the arguments of the constructor, beside the answer."""
        return {}

    def _with_answer(self: Self, answer: Answer) -> Self:
        kind: Any = type(self)
        return kind(answer, **self._constants())

    def _finer(self: Self) -> Self:
        """Return a solution that differs from this one by about its error."""
        answer = self._answer
        if isinstance(answer, SecondKindAnswer):
            return self._with_answer(answer.finer())
        field = copy.copy(answer.field)
        field.cauchy = field.cauchy.plus(field.companion)
        return self._with_answer(
            RegionAnswer(answer.given, field, answer.results, answer.drift, answer.tol)
        )

    def _first_node(self) -> complex:
        """Return where a stream function is 0."""
        curves = self._answer.given.curves or self.curves
        if not curves:
            return 0j
        path = path_of(curves[0])
        by_regions = isinstance(self._answer, RegionAnswer) and isinstance(path, Chain)
        return complex(getattr(path, "vertices", [0])[0] if by_regions else curves[0].nodes[0])

    def _flux_density(self, curve: int, t: Array, gradient: Array, normal: Array, far: bool) -> Any:
        """Return k du/dn on one face of a curve, given the gradient and unit normals as pairs."""
        answer = self._answer
        if isinstance(answer, SecondKindAnswer):
            return answer.moduli_on(curve, t, far) * np.sum(gradient * normal, axis=-1)
        k = answer.moduli_at(path_of(answer.given.curves[curve]).at(t), RIGHT if far else LEFT)
        return np.einsum("ni,nij,nj->n", normal, k, gradient)


def answer_of(solution: Solution) -> Answer:
    """Return what a solution is made of."""
    return solution._answer
