"""What the solutions of all equations have."""

from collections.abc import Callable, Sequence
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike

from ..formulations.regions.answer import RegionAnswer
from ..formulations.regions.evaluation import Reading, RegionLayers
from ..formulations.second_kind.answer import SecondKindAnswer
from ..geometry.curve import Curve, path_of
from ..geometry.domain import Domain
from ..geometry.regions import Part
from ..layers.data import BoundaryPoints
from ..layers.potential import SIDES, Term
from ..paths.chain import Chain
from ..paths.edge import Edge
from ..results import forces
from ..results.integrals import integral
from ..results.peaks import Peak, peak
from ..results.places import Site, site_of
from ..results.profiles import profile
from ..results.sampling import Probe
from ..support.aliases import Place, Point, Points
from ..support.inputs import Array, as_count, as_point, as_points, as_real

Answer = RegionAnswer | SecondKindAnswer  # what a formulation returns
Self = TypeVar("Self", bound="Solution")
Scalar: TypeAlias = str | Callable[[BoundaryPoints], ArrayLike] | None
Where: TypeAlias = Place | Edge


def _one(p: BoundaryPoints) -> float:
    return 1.0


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

    def evaluate(self, quantity: Scalar, points: Points, side: str | None = None) -> Array:
        """Return a quantity at points.

        Parameters
        ----------
        quantity
            A name from the equation's table, or a function of `p`; by default the picture's.
        points
            Complex numbers of any shape, or real pairs.
        side
            On a curve, the limit to take, as for the solution itself.

        Returns
        -------
        ndarray
            In the points' shape.

        Examples
        --------
        >>> from bie2d import edges, laplace, shapes
        >>> u = laplace.solve(shapes.rectangle(2, 2), laplace.Dirichlet(lambda p: p.x + p.y + 2))
        >>> round(float(u.evaluate("dudx", [0.5, 0])), 9)
        1.0
        """
        probe = Probe(self, quantity, False)
        if hasattr(points, "map_blocks"):  # a Dask array
            lazy: Any = points
            lazy = lazy if lazy.dtype.kind == "c" else lazy[..., 0] + 1j * lazy[..., 1]
            kind = probe.at(np.full(1, np.nan + 0j)).dtype
            return lazy.map_blocks(lambda z: self.evaluate(quantity, z, side), dtype=kind)
        z = as_points(points)
        return probe.at(z.ravel(), side).reshape(z.shape)[()]

    def max(
        self,
        quantity: Scalar = None,
        where: Where | None = None,
        *,
        region: Part | None = None,
        away: float | None = None,
    ) -> Peak:
        """Return the largest value of a quantity's real part, by default over the whole domain.

        Parameters
        ----------
        quantity
            A name from the equation's table, or a function of `p`; by default the picture's.
        where
            A place on the boundary, or any `Edge` in the domain.
        region
            In place of that, a Curve or a Domain, a region's name, or a point in it.
        away
            The distance within which corners and sources with an unbounded value are left out.

        Returns
        -------
        Peak
            Its `value` and its complex `point`. At a corner with no bound the value is infinite.

        Examples
        --------
        >>> from bie2d import edges, laplace, shapes
        >>> u = laplace.solve(shapes.rectangle(2, 2), laplace.Dirichlet(lambda p: p.x + p.y + 2))
        >>> round(u.max("u", "top").value, 9), u.max().point
        (4.0, (1+1j))
        """
        return self._peak(quantity, where, region, 1, away)

    def min(
        self,
        quantity: Scalar = None,
        where: Where | None = None,
        *,
        region: Part | None = None,
        away: float | None = None,
    ) -> Peak:
        """Return the least value, as `max` does the largest.

        Parameters
        ----------
        quantity
            A name from the equation's table, or a function of `p`; by default the picture's.
        where
            A place on the boundary, or any `Edge` in the domain.
        region
            In place of that, a Curve or a Domain, a region's name, or a point in it.
        away
            The distance within which corners and sources with an unbounded value are left out.

        Returns
        -------
        Peak
            Its `value` and its complex `point`. At a corner with no bound the value is infinite.

        Examples
        --------
        >>> from bie2d import edges, laplace, shapes
        >>> u = laplace.solve(shapes.rectangle(2, 2), laplace.Dirichlet(lambda p: p.x + p.y + 2))
        >>> round(u.min("u", edges.line(0, 1)).value, 9)
        2.0
        """
        return self._peak(quantity, where, region, -1, away)

    def integrate(
        self, quantity: Scalar = None, where: Where | None = None, *, region: Part | None = None
    ) -> float:
        """Return a quantity's integral by length or by area, by default over the whole domain.

        Parameters
        ----------
        quantity
            A name from the equation's table, or a function of `p`; by default the picture's.
        where
            A place on the boundary, or any `Edge` in the domain.
        region
            In place of that, a Curve or a Domain, a region's name, or a point in it.

        Returns
        -------
        float
            Of a body of revolution, that over the whole turn. A slit counts with both faces.

        Examples
        --------
        >>> from bie2d import edges, laplace, shapes
        >>> u = laplace.solve(shapes.rectangle(2, 2), laplace.Dirichlet(lambda p: p.x + p.y + 2))
        >>> round(u.integrate("u"), 9), round(u.integrate("flux", "top"), 9)
        (8.0, 2.0)
        """
        site = self._site(where, region)
        return integral(Probe(self, quantity, not site.is_area), site).item()

    def mean(
        self, quantity: Scalar = None, where: Where | None = None, *, region: Part | None = None
    ) -> float:
        """Return that integral over the length or the area.

        Parameters
        ----------
        quantity
            A name from the equation's table, or a function of `p`; by default the picture's.
        where
            A place on the boundary, or any `Edge` in the domain.
        region
            In place of that, a Curve or a Domain, a region's name, or a point in it.

        Returns
        -------
        float
            The mean.

        Examples
        --------
        >>> from bie2d import edges, laplace, shapes
        >>> u = laplace.solve(shapes.rectangle(2, 2), laplace.Dirichlet(lambda p: p.x + p.y + 2))
        >>> round(u.mean("u", "top"), 9)
        3.0
        """
        site = self._site(where, region)
        whole, size = (
            integral(Probe(self, own, not site.is_area), site) for own in (quantity, _one)
        )
        return (whole / size).item()

    def profile(self, quantity: Scalar = None, where: Where = 0, n: int = 200) -> Array:
        """Return a quantity along a path, with both sides of each interface that it crosses.

        Parameters
        ----------
        quantity
            A name from the equation's table, or a function of `p`; by default the picture's.
        where
            A place on the boundary, or any `Edge` in the domain.
        n
            The number of evenly spaced points. The ends of each edge are added.

        Returns
        -------
        ndarray
            Structured, with the distance `s`, the place `x` and `y`, and the `value`.

        Examples
        --------
        >>> from bie2d import edges, laplace, shapes
        >>> u = laplace.solve(shapes.rectangle(2, 2), laplace.Dirichlet(lambda p: p.x + p.y + 2))
        >>> u.profile("u", edges.line(0, 1), 3)["value"].round(9).tolist()
        [2.0, 2.5, 3.0]
        """
        site = self._site(where, None)
        if site.is_area:
            raise ValueError("a profile needs a place on the boundary, or an Edge")
        return profile(Probe(self, quantity, True), site.runs, as_count(n, "n", 2))

    def _site(self, where: Where | Part | None, region: Part | Sequence[Part] | None) -> Site:
        return site_of(self._answer.partition, self._answer.given, where, region)

    def _peak(self, quantity: Scalar, where: Any, region: Any, sign: int, away: Any) -> Peak:
        site = self._site(where, region)
        distance = None if away is None else as_real(away, "away", positive=True)
        return peak(Probe(self, quantity, not site.is_area), site, sign, distance)

    def _across(self, where: Where, about: Point | None) -> Array:
        """Return the force of a stress on a place or to the right of an edge, or its moment."""
        runs = self._site(where, None).runs
        runs = [
            run._replace(arc=run.arc.reversed(), sense=1)
            if run.sense < 0 and isinstance(where, Edge)
            else run
            for run in runs
        ]
        return forces.load(
            self, runs, forces.stress_across, None if about is None else as_point(about, "about")
        )

    def _moduli(self, z: Array, side: str | None) -> Array:
        """Return the matrices that take the gradient to the flux density."""
        flat = np.where(np.isfinite(z), z, 0).ravel()
        return self._answer.moduli_at(flat, SIDES[side]).reshape(*z.shape, 2, 2)

    @property
    def _is_phasor(self) -> bool:
        return self._answer.is_complex

    def _with_errors(self: Self) -> Self:
        """Return `_finer`, unless that takes another solve."""
        return self if isinstance(self._answer, SecondKindAnswer) else self._finer()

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
        return self._with_answer(self._answer.finer())

    def _first_node(self) -> complex:
        """Return where a stream function is 0."""
        curves = self._answer.given.curves or self.curves
        if not curves:
            return 0j
        path = path_of(curves[0])
        by_regions = isinstance(self._answer, RegionAnswer) and isinstance(path, Chain)
        return complex(getattr(path, "vertices", [0])[0] if by_regions else curves[0].nodes[0])


def answer_of(solution: Solution) -> Answer:
    """Return what a solution is made of."""
    return solution._answer
