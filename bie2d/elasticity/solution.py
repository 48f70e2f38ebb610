"""The solution of an elastic problem."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..formulations.regions.answer import RegionAnswer
from ..formulations.regions.corners import CUSP, REGULAR
from ..formulations.regions.field import Placed
from ..formulations.regions.vertices import limit_at
from ..layers.shown import entry
from ..paths.edge import Edge
from ..results.integrals import integral
from ..results.sampling import Probe
from ..solvers.solution import Solution
from ..support.aliases import Place, Point, Points
from ..support.inputs import Array, as_pairs, as_point, frozen
from . import cracks, energy, readings
from .kernels import kernels_of
from .materials import Material
from .potentials import ElasticPotential
from .shown import SOLID

_SLIGHT = 1e-6  # of the energy that the displacement would take, were it all strain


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
    _shown = SOLID._replace(plane={**SOLID.plane, "out-of-plane": entry("out_of_plane_stress")})

    def __init__(self, answer: RegionAnswer, young: float, poisson: float, plane: str) -> None:
        super().__init__(
            self._terms_of(answer, readings.READINGS), (), Material(young, poisson), plane
        )

    def _constants(self) -> dict[str, Any]:
        return {
            "young": self._material.young,
            "poisson": self._material.poisson,
            "plane": self._plane,
        }

    def _reading(self, name: str, shape: tuple[int, ...], *where: Any) -> Array:
        quantity = kernels_of(self._equation.kappa)[1]["stress"]._replace(shape=shape, name=name)
        return self._evaluate(quantity, *where[:4], self._modulus)  # type: ignore[call-arg]

    def _full_stress(self, *where: Any) -> Array:
        if self._plane == "stress":
            return super()._full_stress(*where)
        return self._reading("full stress", (4,), *where)

    def out_of_plane_stress(
        self,
        points: Points,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the stress across the plane: 0 in plane stress, and about an axis the hoop's.

        Parameters
        ----------
        points
            Complex numbers of any shape, or real pairs.
        side
            On a curve, the limit to take, as for the stress.
        workers
            The number of threads; by default, all cores.
        progress
            Whether to show a progress bar; by default, for long work in a terminal or notebook.

        Returns
        -------
        ndarray
            In the points' shape.

        Examples
        --------
        >>> from bie2d import elasticity, shapes
        >>> u = elasticity.solve(shapes.circle(), elasticity.Pressure(1), plane="strain")
        >>> round(float(u.out_of_plane_stress(0j)), 10)
        -0.6
        """
        return self._full_stress(points, side, workers, progress)[..., 2]

    def hoop_stress(
        self,
        points: Points,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the stress round the axis of a body of revolution.

        Parameters
        ----------
        points
            Complex numbers of any shape, or real pairs.
        side
            On a curve, the limit to take, as for the stress.
        workers
            The number of threads; by default, all cores.
        progress
            Whether to show a progress bar; by default, for long work in a terminal or notebook.

        Returns
        -------
        ndarray
            In the points' shape.

        Examples
        --------
        >>> from bie2d import elasticity, shapes
        >>> u = elasticity.solve(shapes.circle(), elasticity.Pressure(1), axisymmetric=True)
        >>> round(float(u.hoop_stress([0.5, 0])), 9)
        -1.0
        """
        if not self._answer.is_revolved:
            raise ValueError("hoop_stress needs axisymmetric=True; else use out_of_plane_stress")
        return self.out_of_plane_stress(points, side, workers=workers, progress=progress)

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
            return readings.stress(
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
        if energy.is_on_edges(self._answer):
            return self._modulus * energy.twice_the_energy(self._answer) / 2
        density = Probe(
            self, "energy", False, lambda u, z, *_: u._reading("energy", (), z, None, None, False)
        )
        answer = self._answer
        strained = self._modulus * answer.field.size**2 * answer.turn(answer.faces.all.z).max()
        return float(integral(density, self._site(None, None), "energy", _SLIGHT * strained)[0])

    def stress_intensity(self, tip: Point) -> Array:
        """Return the stress intensity factors at the tip of a crack.

        Ahead of the tip, the normal and the shear stress are K_I and K_II over sqrt(2 pi r), in
        axes whose x points that way. A free edge that runs straight into a roller is half a crack.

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
