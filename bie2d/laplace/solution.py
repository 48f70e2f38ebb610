"""The solution of a Laplace problem."""

from __future__ import annotations

import warnings
from functools import cached_property
from typing import Any, cast

import numpy as np

from ..formulations.regions.answer import RegionAnswer
from ..formulations.second_kind.finishing import Solved
from ..geometry.domain import Domain
from ..geometry.regions import Part, parts_meant
from ..layers.data import Function, points_at, values_from
from ..layers.formula import Quantity
from ..layers.shown import flux_density
from ..layers.sources import Layers
from ..paths.edge import Edge
from ..paths.loop import Loop
from ..results import forces
from ..results.integrals import integral
from ..results.sampling import Probe
from ..solvers.solution import Answer, Solution
from ..support.aliases import Place, Point, Points
from ..support.errors import AccuracyWarning
from ..support.inputs import Array, as_point, frozen
from . import integrals, volumes
from .by_regions import READINGS, conjugate_stream
from .conjugate import conjugate_of
from .kernels import QUANTITIES
from .potentials import LaplacePotential

_FEW_NODES = (
    5000  # up to here, integrals come from a solve by regions, which estimates their errors
)


class LaplaceSolution(Solution, LaplacePotential):
    """What `laplace.solve` returns.

    On the boundary it gives its limit from the domain, and outside it NaN.

    Examples
    --------
    >>> from bie2d import laplace, shapes
    >>> ends = {"left": laplace.Dirichlet(0), "right": laplace.Dirichlet(1)}
    >>> u = laplace.solve(shapes.rectangle(2, 1), {**ends, ...: laplace.Neumann(0)})
    >>> round(float(u([0.5, 0])), 10), round(float(u.energy), 10), u.error_estimate < 1e-12
    (0.75, 0.5, True)
    """

    def __init__(self, answer: Answer) -> None:
        super().__init__(self._terms_of(answer, READINGS), ())

    def _typed(self, values: Any) -> Any:
        return values if self._answer.is_complex else values.real + 0.0

    @property
    def flux(self) -> Array:
        """The integral of k du/dn over each curve, with the normal out of the domain."""
        return frozen(self._typed(self._answer.net("flux")))

    def flux_through(self, where: Place | Edge) -> float:
        """Return the integral of k du/dn over some edges, with the normal out of the domain.

        Parameters
        ----------
        where
            An edge's name, a curve's number, a pair (curve, edge), or a function of `p` that picks
            edges. Or any `Edge` in the domain, with the normal to its right.

        Returns
        -------
        float
            Beside a jump in the value it is infinite or NaN, with a warning.

        Raises
        ------
        ValueError
            If there is no such place. The message lists the names.

        Examples
        --------
        >>> from bie2d import laplace, shapes
        >>> ends = {"left": laplace.Dirichlet(0), "right": laplace.Dirichlet(1)}
        >>> u = laplace.solve(shapes.rectangle(2, 1), {**ends, ...: laplace.Neumann(0)})
        >>> round(float(u.flux_through("right")), 10)
        0.5
        """
        if isinstance(where, Edge):
            return self._typed(integrals.flux_across(self._answer.by_regions(), where))
        return self._typed(self._answer.load_on("flux", where))

    def force_on(self, where: Place | Part | None = None, *, region: Part | None = None) -> Array:
        """Return the electric force on a conductor or a region, with k as the permittivity.

        Parameters
        ----------
        where
            The place of a conductor.
        region
            In place of that, the region of a dielectric.

        Returns
        -------
        ndarray
            A pair. With complex data it is the mean over time.

        Examples
        --------
        >>> from bie2d import laplace, shapes
        >>> ends = {"left": laplace.Dirichlet(0), "right": laplace.Dirichlet(2)}
        >>> u = laplace.solve(shapes.rectangle(1, 1), {**ends, ...: laplace.Neumann(0)})
        >>> round(float(u.force_on("left")[0]), 8)
        2.0
        """
        return self._pulled(where, region, None)

    def torque_on(
        self, where: Place | Part | None = None, about: Point = 0j, *, region: Part | None = None
    ) -> float:
        """Return the anticlockwise moment of `force_on`.

        Parameters
        ----------
        where
            The place of a conductor.
        about
            The point about which it is taken.
        region
            In place of that, the region of a dielectric.

        Returns
        -------
        float
            The moment.

        Examples
        --------
        >>> from bie2d import laplace, shapes
        >>> ends = {"left": laplace.Dirichlet(0), "right": laplace.Dirichlet(2)}
        >>> u = laplace.solve(shapes.rectangle(1, 1), {**ends, ...: laplace.Neumann(0)})
        >>> round(u.torque_on("left", 1j), 8)
        2.0
        """
        return float(self._pulled(where, region, as_point(about, "about")))

    def _pulled(self, where: Any, region: Any, about: complex | None) -> Array:
        if where is None and region is None:
            raise ValueError("give the place of a conductor, or a region")
        traction = forces.maxwell(flux_density, lambda u, z, side: u.gradient(z, side))
        return forces.on_body(self, self._site(where, region), traction, about)

    @property
    def conductor_value(self) -> Array:
        """The value on each conductor; NaN for other curves."""
        return frozen(self._typed(self._answer.translation))

    @property
    def far_value(self) -> float:
        """The constant in u at infinity; NaN if there is none.

        Of one period, what is left far above.
        """
        return self._typed(self._answer.far_value)

    @property
    def circulation(self) -> Array:
        """The integral of the gradient along each curve, anticlockwise."""

        answer = self._answer
        if isinstance(answer, RegionAnswer):
            return frozen(np.zeros(len(answer.given.curves)))

        def of(solved: Solved) -> Array:
            found = np.array([r.rim.circulation for r in solved.records[: len(solved.net)]], float)
            found[: solved.domain.bounded] = found.sum()
            return found

        if any(record.rim.kutta is not None for record in answer.solved.records):
            return frozen(answer.review.load("circulation", of))
        return frozen(of(answer.solved))

    @property
    def _by_own_layers(self) -> Solved | None:
        """The layers of the second kind, if they are too many or too old to solve again."""
        answer = self._answer
        if isinstance(answer, RegionAnswer) or answer.domain.periods:
            return None
        smooth = all(isinstance(path, Loop) for path in answer.solved.layout.paths)
        return None if smooth and sum(c.n for c in answer.curves) < _FEW_NODES else answer.solved

    @cached_property
    def integral(self) -> float:
        """The integral of u over a bounded domain, or of u - far_gradient . x over a cell."""
        if solved := self._by_own_layers:
            return self._typed(volumes.integral(solved))
        return self._typed(integrals.integral(self._answer.by_regions(), [None]))

    @cached_property
    def energy(self) -> float:
        """The integral of k |grad u|^2 over the domain; infinite, with a warning, if need be."""
        if solved := self._by_own_layers:
            return self._typed(volumes.energy(solved))
        return self._typed(integrals.energy(self._answer.by_regions(), [None]))

    def _parts(self, region: Part) -> list[Domain | None]:
        given = self._answer.given
        meant = parts_meant(region, given)
        return [None if each.curves is given.curves else each for each in meant]

    def integral_over(self, region: Part, weight: Function | None = None) -> float:
        """Return the integral of u, times a weight, over part of the domain.

        Parameters
        ----------
        region
            A Curve or a Domain, or the name of one of `domain.regions`, or a point in one.
        weight
            A function of `p`, which is called only inside the domain; by default 1.

        Returns
        -------
        float
            The integral over what the region has in common with the domain.

        Raises
        ------
        ValueError
            If there is no such region, or it is unbounded.

        Examples
        --------
        >>> from bie2d import laplace, shapes
        >>> u = laplace.solve(shapes.rectangle(4, 4), laplace.Dirichlet(lambda p: p.x))
        >>> round(float(u.integral_over(shapes.rectangle(1, 12), lambda p: p.x)), 10)
        0.3333333333
        """
        if callable(weight):

            def weighted(u: Any, z: Array, side: str | None, _: Array) -> Array:
                return u(z, side) * values_from(weight(points_at(z)), z.size, 1, "the weight")

            return integral(Probe(self, "weight", False, weighted), self._site(None, region)).item()
        found = integrals.integral(self._answer.by_regions(), self._parts(region), weight)
        return cast(float, found) if np.iscomplexobj(np.asarray(weight)) else self._typed(found)

    def energy_in(self, region: Part) -> float:
        """Return the integral of k |grad u|^2 over part of the domain.

        Parameters
        ----------
        region
            A Curve or a Domain, or the name of one of `domain.regions`, or a point in one.

        Returns
        -------
        float
            It is infinite, with a warning, about a charge or a jump in the value.

        Raises
        ------
        ValueError
            If there is no such region.

        Examples
        --------
        >>> from bie2d import laplace, shapes
        >>> u = laplace.solve(shapes.rectangle(4, 4), laplace.Dirichlet(lambda p: 2 * p.x))
        >>> round(float(u.energy_in(shapes.rectangle(1, 3))), 10)
        12.0
        """
        return self._typed(integrals.energy(self._answer.by_regions(), self._parts(region)))

    def conjugate(
        self,
        points: Points,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the harmonic conjugate, the stream function of grad u: 0 at the first node.

        It jumps by the net flux of a hole or a charge across a ray from there to the right.

        Parameters
        ----------
        points
            Complex numbers of any shape, or real pairs.
        side
            On a curve, the limit to take: "interior" or "exterior", or on a slit "left" or "right".
            By default a layer gives its principal value, and a solution its limit from the domain.
        workers
            The number of threads; by default, all cores.
        progress
            Whether to show a progress bar; by default, for long work in a terminal or notebook.

        Returns
        -------
        ndarray
            In the points' shape.

        Raises
        ------
        ValueError
            If there are sources or materials.

        Examples
        --------
        >>> from bie2d import laplace, shapes
        >>> u = laplace.solve(shapes.circle(), laplace.Dirichlet(lambda p: p.x))
        >>> round(float(u.conjugate([0.5, 0.2])), 11)
        0.2
        """
        parts = [
            unit * (part._evaluate(quantity, points, side, workers, progress) - zero)
            for unit, part, quantity, zero in self._conjugates
        ]
        return self._typed(sum(parts))

    @cached_property
    def _conjugates(self) -> list[tuple[complex, LaplacePotential, Quantity, complex]]:
        if not self._is_harmonic:
            raise ValueError(
                "with sources or materials, or about an axis, u has no harmonic conjugate"
            )
        parts: list[tuple[complex, Any, Quantity]] = []
        if isinstance(self._answer, RegionAnswer) or self._answer.given.periods:
            parts.append((1, conjugate_stream(self._answer.by_regions()), QUANTITIES["value"]))
        else:
            for unit, layers in self._terms:
                assert isinstance(layers, Layers)
                parts.append((unit, *conjugate_of(layers, self.domain.bounded)))
        found = []
        for unit, own, quantity in parts:
            part = LaplacePotential([(1 + 0j, own)], self._answer.given.curves)
            found.append(
                (unit, part, quantity, part._evaluate(quantity, self._first_node(), None, 1, False))
            )
        return found

    @property
    def _is_harmonic(self) -> bool:
        answer = self._answer
        if isinstance(answer, RegionAnswer):
            equations = set(answer.faces.equations)
            sourced = any(getattr(known, "particular", None) for known in answer.field.known)
            is_plain = not (sourced or answer.is_revolved)
            return len(equations) == 1 and is_plain and not equations.pop().skew
        setting = answer.solved.layers.setting
        forced = setting and setting.background and setting.background.particular
        return not (forced or answer.solved.layout.media.size > 2)

    def _stream_function(self, z: Array) -> Array | None:
        answer = self._answer
        noise = max(10 * self.error_estimate, 1e-9)
        if isinstance(answer, RegionAnswer):
            charged = any(known and known.points.size for known in answer.field.known)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", AccuracyWarning)
                net = answer.net("flux")
        else:
            known = answer.solved.layers.setting and answer.solved.layers.setting.background
            charged = bool(known and known.charges.any())
            net = answer.solved.net
        size = np.nanmax(np.abs(self(z[::4, ::4])), initial=0)
        leaks = np.abs(net[answer.given.bounded :].real) > noise * size
        if not self._is_harmonic or leaks.any() or charged or answer.given.periods:
            return None
        return self.conjugate(z).real

    def __repr__(self) -> str:
        return f"LaplaceSolution({self.domain}, error_estimate={self.error_estimate:.1e})"
