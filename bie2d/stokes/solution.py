"""The solution of a Stokes problem."""

from __future__ import annotations

from functools import cached_property
from typing import Any, cast

import numpy as np

from ..formulations.regions.answer import RegionAnswer
from ..layers.formula import Quantity
from ..layers.potential import Potential
from ..paths.edge import Edge
from ..solvers.solution import Answer, Solution
from ..support.aliases import Place, Point, Points
from ..support.inputs import Array, as_pairs, frozen
from .by_regions import READINGS, outflows, stream_of
from .flows import flow_through
from .kernels import QUANTITIES
from .potentials import StokesPotential
from .stream import outflow, stream_quantity


class StokesSolution(Solution, StokesPotential):
    """What `stokes.solve` returns.

    On the boundary it gives its limit from the domain, and outside it NaN.

    Examples
    --------
    >>> from bie2d import Domain, shapes, stokes
    >>> disk = Domain(holes=[shapes.circle()])
    >>> u = stokes.solve(disk, stokes.RigidBody(), far_gradient=[[0, 1], [0, 0]])
    >>> u.angular_velocity.round(11).tolist()
    [-0.5]
    """

    def __init__(self, answer: Answer, viscosity: float) -> None:
        super().__init__(self._terms_of(answer, READINGS), (), viscosity)

    def _constants(self) -> dict[str, Any]:
        return {"viscosity": self.viscosity}

    @property
    def force(self) -> Array:
        """The force that the fluid exerts on each curve, shape (curves, 2)."""
        return frozen(0.0 - self.viscosity * as_pairs(self._answer.net("force")))

    def force_on(self, where: Place | Edge) -> Array:
        """Return the force that the fluid exerts on some edges.

        Parameters
        ----------
        where
            An edge's name, a curve's number, a pair (curve, edge), or a function that picks edges.
            Or any `Edge` in the domain, for what its left side exerts on its right.

        Returns
        -------
        ndarray
            A pair. Beside a jump in the velocity it is infinite or NaN, with a warning.

        Raises
        ------
        ValueError
            If there is no such place. The message lists the names.

        Examples
        --------
        >>> from bie2d import shapes, stokes
        >>> ends = {"left": stokes.Pressure(2), "right": stokes.Pressure(0)}
        >>> walls = {**ends, ...: stokes.Velocity((0, 0))}
        >>> u = stokes.solve(shapes.rectangle(2, 1), walls, tol=1e-8)
        >>> round(float(u.force_on("top")[0]), 6)
        1.0
        """
        if isinstance(where, Edge):
            return self._across(where, None)
        return 0.0 - self.viscosity * as_pairs(np.array(self._answer.load_on("force", where)))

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
        >>> from bie2d import Domain, shapes, stokes
        >>> u = stokes.solve(Domain(holes=[shapes.circle()]), stokes.RigidBody(torque=2))
        >>> round(u.torque_on(0), 9)
        -2.0
        """
        return float(self._across(where, about))

    def flow_through(self, where: Place | Edge) -> float:
        """Return the volume that leaves the domain through some edges, or that crosses one in it.

        Parameters
        ----------
        where
            A place, as for `force_on`; or any `Edge` in the domain, which is crossed to its right.

        Returns
        -------
        float
            The integral of the normal velocity.

        Raises
        ------
        ValueError
            If there is no such place, or the edge leaves the domain.

        Examples
        --------
        >>> from bie2d import edges, shapes, stokes
        >>> u = stokes.solve(shapes.rectangle(2, 1), stokes.Velocity((3, 0)))
        >>> round(u.flow_through("right"), 10), round(u.flow_through(edges.line(0, 0.5j)), 10)
        (3.0, 1.5)
        """
        return flow_through(self._answer, self, where)

    @property
    def torque(self) -> Array:
        """The torque that the fluid exerts on each curve, about the curve's centroid."""
        return frozen(0.0 - self.viscosity * self._answer.torque())

    @property
    def body_velocity(self) -> Array:
        """The velocity of each rigid body's centroid; NaN for other curves."""
        return frozen(as_pairs(self._answer.translation))

    @property
    def angular_velocity(self) -> Array:
        """Each rigid body's anticlockwise rate of turning; NaN for other curves."""
        return frozen(self._answer.rotation)

    @property
    def far_velocity(self) -> Array:
        """The constant in u at infinity; NaN if there is none.

        Of one period, what is left far above.
        """
        return as_pairs(np.array(self._answer.far_value))

    def stream_function(
        self,
        points: Points,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return psi, with u = (d psi / dy, -d psi / dx) and psi = 0 at the first node.

        If fluid leaves a hole, psi jumps by that outflow across a ray to the hole's left.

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
            If `side` is unknown.

        Examples
        --------
        >>> from bie2d import shapes, stokes
        >>> u = stokes.solve(shapes.circle(), stokes.Velocity((1, 0)))
        >>> round(float(u.stream_function([0.5, 0.2])), 11)
        0.2
        """
        owner, quantity, zero = self._stream
        return owner._evaluate(quantity, points, side, workers, progress) - zero

    @cached_property
    def _stream(self) -> tuple[Potential, Quantity, float]:
        answer, owner = self._answer, cast(Potential, self)
        if isinstance(answer, RegionAnswer) or answer.given.periods:
            owner = Potential([(1 + 0j, stream_of(answer.by_regions()))], answer.given.curves)
            quantity = QUANTITIES["velocity"]._replace(shape=())
        else:
            layers = answer.solved.layers
            quantity = stream_quantity(layers.sources, layers.frame.centre, self.domain.bounded)
        return owner, quantity, float(owner._evaluate(quantity, self._first_node(), None, 1, False))

    def _stream_function(self, z: Array) -> Array | None:
        answer = self._answer
        noise = max(10 * self.error_estimate, 1e-9)
        if answer.given.periods or answer.is_revolved:
            return None
        if isinstance(answer, RegionAnswer):
            terms = outflows(answer, answer.field.total.value)
            net = np.bincount(answer.curve[answer.faces.all.face] + 3, terms)[
                3 + answer.given.bounded :
            ]
            leaks = bool(np.any(np.abs(net) > noise * answer.field.size * answer.faces.extent))
        else:
            leaks = any(
                outflow(each, noise)
                for each in answer.solved.layers.sources[answer.given.bounded :]
            )
        return None if leaks else self.stream_function(z)

    def __repr__(self) -> str:
        return f"StokesSolution({self.domain}, error_estimate={self.error_estimate:.1e})"
