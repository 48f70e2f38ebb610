"""The solution of an elastic problem."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..formulations.accuracy import checked
from ..formulations.regions.answer import RegionAnswer
from ..formulations.regions.corners import CUSP, REGULAR
from ..formulations.regions.evaluation import Reading
from ..formulations.regions.field import Placed
from ..formulations.regions.goursat import Loading
from ..formulations.regions.vertices import limit_at
from ..layers.potential import unreviewed
from ..paths.edge import Edge
from ..solvers.solution import Solution
from ..support.aliases import Place, Point
from ..support.errors import place, warn
from ..support.inputs import Array, as_pairs, as_point, frozen
from . import cracks
from .kernels import kernels_of, strain_of, stress_of
from .materials import Elastic, Material
from .potentials import ElasticPotential


def _of_regions(answer: RegionAnswer, placed: Placed, name: str) -> Array:
    return np.array([getattr(equation, name) for equation in answer.faces.equations])[placed.region]


def _displacement(answer: RegionAnswer, raw: Array, placed: Placed, error: bool) -> Array:
    return as_pairs(raw)


def _strain(answer: RegionAnswer, raw: Array, placed: Placed, error: bool) -> Array:
    return strain_of(
        raw,
        _of_regions(answer, placed, "kappa"),
        _of_regions(answer, placed, "free_strain") * (not error),
    )


def _stress(answer: RegionAnswer, raw: Array, placed: Placed, error: bool) -> Array:
    return stress_of(raw * _of_regions(answer, placed, "modulus"))


def _axial(answer: RegionAnswer, raw: Array, placed: Placed, error: bool) -> Array:
    axial, modulus, young, expansion = (
        _of_regions(answer, placed, name) for name in ("axial", "modulus", "young", "expansion")
    )
    return 4 * axial * modulus * raw[0].real - young * expansion * (not error)


READINGS = {
    "field": Reading("value", _displacement),
    "strain": Reading("rates", _strain),
    "stress": Reading("rates", _stress),
    "axial stress": Reading("rates", _axial),
}


class ElasticSolution(Solution, ElasticPotential):
    """What `elasticity.solve` returns.

    On the boundary it gives its limit from the solid, and outside it NaN.

    Examples
    --------
    >>> from bie2d import elasticity, shapes
    >>> u = elasticity.solve(shapes.rectangle(2, 1), elasticity.Traction(lambda p: (p.nx, 0)))
    >>> round(u.energy, 10), round(float(u.force_on("right")[0]), 10)
    (1.0, -1.0)
    """

    _answer: RegionAnswer

    def __init__(self, answer: RegionAnswer, young: float, poisson: float, plane: str) -> None:
        super().__init__(self._terms_of(answer, READINGS), (), Material(young, poisson), plane)

    def _constants(self) -> dict[str, Any]:
        return {
            "young": self._material.young,
            "poisson": self._material.poisson,
            "plane": self._plane,
        }

    def _axial_stress(self, stress: Array, *where: Any) -> Array:
        if self._plane == "stress":
            return 0 * stress[..., 0, 0]
        quantity = kernels_of(self._equation.kappa)[1]["stress"]._replace(
            shape=(), name="axial stress"
        )
        with unreviewed():  # the stress in the plane has been checked
            return self._evaluate(quantity, *where[:4], self._modulus)  # type: ignore[call-arg]

    @property
    def force(self) -> Array:
        """The force that the solid exerts on what holds or loads each curve, shape (curves, 2)."""
        return frozen(0.0 - self._modulus * as_pairs(self._answer.net("force")))

    @property
    def torque(self) -> Array:
        """The torque of that force about each curve's centroid."""
        return frozen(0.0 - self._modulus * self._answer.torque())

    def force_on(self, where: Place | Edge) -> Array:
        """Return the force that the solid exerts on what holds or loads some edges.

        As for a fluid, that is minus the integral of stress @ normal.

        Parameters
        ----------
        where
            An edge's name, a curve's number, a pair (curve, edge), or a function that picks edges.
            Or any `Edge` in the domain, for what its left side exerts on its right.

        Returns
        -------
        ndarray
            A pair. Beside a jump in the displacement it is infinite or NaN, with a warning.

        Raises
        ------
        ValueError
            If there is no such place. The message lists the names.

        Examples
        --------
        >>> from bie2d import elasticity, shapes
        >>> sides = {"left": elasticity.Displacement((0, 0)), ...: elasticity.Traction((0, 0))}
        >>> beam = elasticity.solve(shapes.rectangle(2, 1), sides, body_force=(0, -1), tol=1e-8)
        >>> round(float(beam.force_on("left")[1]), 7)
        -2.0
        """
        if isinstance(where, Edge):
            return self._across(where, None)
        return 0.0 - self._modulus * as_pairs(np.array(self._answer.load_on("force", where)))

    def torque_on(self, where: Place | Edge, about: Point = 0j) -> float:
        """Return the anticlockwise moment of `force_on`.

        Parameters
        ----------
        where
            As for `force_on`.
        about
            The point about which it is taken.

        Returns
        -------
        float
            The moment.

        Examples
        --------
        >>> from bie2d import edges, elasticity, shapes
        >>> u = elasticity.solve(shapes.rectangle(2, 2), elasticity.Pressure(3))
        >>> round(u.torque_on(edges.line(0, 1j)), 8)
        -1.5
        """
        return float(self._across(where, about))

    @property
    def body_displacement(self) -> Array:
        """The displacement of each rigid body's centroid; NaN for other curves."""
        return frozen(as_pairs(self._answer.translation))

    @property
    def body_rotation(self) -> Array:
        """Each rigid body's anticlockwise rotation; NaN for other curves."""
        return frozen(self._answer.rotation)

    @cached_property
    def singular_points(self) -> Array:
        """The vertices, as complex points, at which the stress is unbounded unless by chance.

        That is by their angles and materials, or by a jump in the shear on their edges.
        """
        answer, graph = self._answer, self._answer.faces.partition.graph
        singular = answer.results.powers < REGULAR

        def stress(placed: Placed, error: bool) -> Array:
            return _stress(
                answer, answer.field.evaluate("rates", placed, 1, error=error), placed, error
            )

        for side in answer.faces.side.tolist():
            vertex = graph.origin[side]
            if vertex >= 0 and not singular[vertex] and graph.angle[side] > CUSP:
                singular[vertex] = limit_at(answer, side, 1, stress).is_unbounded
        return frozen(graph.vertices[singular])

    @cached_property
    def energy(self) -> float:
        """Half the integral of the stress times the strain, less any free thermal strain."""
        return self._modulus * _twice_the_energy(self._answer) / 2

    def stress_intensity(self, tip: Point) -> Array:
        """Return the stress intensity factors at the tip of a crack.

        Ahead of the tip, the normal and the shear stress are K_I and K_II over sqrt(2 pi r), in
        axes whose x points that way.

        Parameters
        ----------
        tip
            A point. The nearest tip is taken.

        Returns
        -------
        ndarray
            K_I and K_II.

        Raises
        ------
        ValueError
            If the domain has no crack.

        Examples
        --------
        >>> from bie2d import Domain, Slit, edges, elasticity
        >>> u = elasticity.solve(Domain(holes=[Slit(edges.line(-1, 1))]), elasticity.Pressure(1))
        >>> round(float(u.stress_intensity((1, 0))[0]) ** 2, 9)
        3.141592654
        """
        return self._modulus * cracks.stress_intensity(self._answer, as_point(tip, "the tip"))

    def __repr__(self) -> str:
        return f"ElasticSolution({self.domain}, error_estimate={self.error_estimate:.1e})"


def _twice_the_energy(answer: RegionAnswer) -> float:
    """Return the work of the tractions and the body force on what thermal strain leaves of u."""
    faces = answer.faces
    field = answer.field
    total = 0.0
    error = 0.0
    size = 0.0
    for _, vertex, _ in answer.results.divergences[:1]:
        warn(f"the energy diverges at {place(vertex)}, where the displacement jumps")
        return np.inf
    on_lid = np.isin(answer.curve, [-1, -2])[faces.all.face]
    for region, (equation, known) in enumerate(zip(faces.equations, field.known)):
        assert isinstance(equation, Elastic) and isinstance(known, Loading | None)
        span = faces.span(region)
        known = known or Loading(equation.kappa)
        at = faces.points[0].at.only(span)
        traction = field.total.density[span]
        noise = max(1e-9, 30 * field.error) * np.abs(field.total.density).sum()
        far = known.mean or known.across or abs(traction.sum()) > noise
        if (region == faces.unbounded and far) or np.abs(traction[on_lid[span]]).sum() > noise:
            warn("the energy is infinite, since the stress does not decay fast enough far away")
            return np.inf
        x = at.z - known.centre
        stressed = Loading(equation.kappa, force=known.force, centre=known.centre)
        own = field.cauchy.value[span]
        particular = stressed.field("value", at)
        work = np.vdot(own + particular, traction)
        if known.force:  # by Betti's theorem, and by Green's formula for the particular field
            others = complex(np.vdot(particular, field.cauchy.density[span])) - np.vdot(
                own, stressed.field("flux", at)
            )
            work += equation.modulus * (
                others + np.conj(known.force) * np.sum(particular * x.conj() * at.normal) / 2
            )
        area = np.vdot(x, at.normal).real / 2
        work += equation.young * equation.expansion**2 * area * (region != faces.unbounded)
        error += (
            np.vdot(answer.errors.value[span], traction) + np.vdot(own, answer.errors.density[span])
        ).real
        total, size = total + work.real, size + abs(work.real)
    cancelled = float(np.abs(field.cauchy.value) @ np.abs(field.total.density)) / 100
    if field.is_trivial:
        cancelled = field.size * answer.cancelled
    checked("energy", abs(error), size, cancelled, answer.tol)
    return float(total)
