"""The solution of a Stokes problem."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..formulations.second_kind.finishing import Solved
from ..geometry.curve import path_of
from ..layers.formula import Quantity
from ..solvers.solution import Solution
from ..support.aliases import Place, Points
from ..support.inputs import Array, as_pairs, frozen
from .potentials import StokesPotential
from .stream import outflow, stream_quantity


class StokesSolution(StokesPotential, Solution):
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

    def __init__(self, solved: Solved, viscosity: float) -> None:
        super().__init__(self._terms_of(solved), solved.layout.curves, viscosity)

    @property
    def force(self) -> Array:
        """The force that the fluid exerts on each curve, shape (curves, 2)."""
        return frozen(
            0.0 - self.viscosity * as_pairs(self._load("force", lambda solved: solved.net))
        )

    def force_on(self, where: Place) -> Array:
        """Return the force that the fluid exerts on some edges.

        Parameters
        ----------
        where
            An edge's name, a curve's number, or a pair (curve, edge).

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
        return 0.0 - self.viscosity * as_pairs(np.array(self._load_on("force", where)))

    @property
    def torque(self) -> Array:
        """The torque that the fluid exerts on each curve, about the curve's centroid."""
        arm = max(path_of(curve).extent for curve in self.curves)
        return frozen(0.0 - self.viscosity * arm * self._load("torque", lambda s: s.torque / arm))

    @property
    def body_velocity(self) -> Array:
        """The velocity of each rigid body's centroid; NaN for other curves."""
        return frozen(as_pairs(self._solved.translation))

    @property
    def angular_velocity(self) -> Array:
        """Each rigid body's anticlockwise rate of turning; NaN for other curves."""
        return frozen(self._solved.rotation)

    @property
    def far_velocity(self) -> Array:
        """The constant in u at infinity; NaN in a bounded or periodic domain."""
        return as_pairs(np.array(self._solved.far_value))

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
            If the domain is periodic.

        Examples
        --------
        >>> from bie2d import shapes, stokes
        >>> u = stokes.solve(shapes.circle(), stokes.Velocity((1, 0)))
        >>> round(float(u.stream_function([0.5, 0.2])), 11)
        0.2
        """
        quantity, zero = self._stream
        return self._evaluate(quantity, points, side, workers, progress) - zero

    @cached_property
    def _stream(self) -> tuple[Quantity, float]:
        layers = self._solved.layers
        if self.domain.periods:
            raise ValueError(
                "a periodic flow has no stream function here; plot.streamlines draws it"
            )
        quantity = stream_quantity(layers.sources, layers.frame.centre, self.domain.bounded)
        return quantity, float(self._evaluate(quantity, self.curves[0].nodes[0], None, 1, False))

    def _stream_function(self, z: Array) -> Array | None:
        layers, first_hole = self._solved.layers, int(self.domain.bounded)
        noise = max(10 * self.error_estimate, 1e-9)
        leaks = any(outflow(source, noise) for source in layers.sources[first_hole:])
        return None if leaks or self.domain.periods else self.stream_function(z)

    def _finer(self) -> StokesSolution:
        return StokesSolution(self._review.finer, self.viscosity)

    def __repr__(self) -> str:
        return f"StokesSolution({self.domain}, error_estimate={self.error_estimate:.1e})"
