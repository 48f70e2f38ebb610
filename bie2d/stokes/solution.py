"""The solution of a Stokes problem."""

from functools import cached_property
from typing import Any

import numpy as np

from ..geometry.curve import path_of
from ..layers.formula import Quantity
from ..solvers.finishing import Solved
from ..solvers.solution import Solution
from ..support.inputs import Array, as_pairs, frozen
from .potentials import StokesPotential
from .stream import outflow, stream_quantity


class StokesSolution(StokesPotential, Solution):
    """A solution. On the boundary it gives its limit from the domain, and outside it NaN."""

    def __init__(self, solved: Solved, viscosity: float) -> None:
        super().__init__(self._terms_of(solved), solved.layout.curves, viscosity)

    @property
    def force(self) -> Array:
        """The force that the fluid exerts on each curve, shape (curves, 2)."""
        return frozen(
            0.0 - self.viscosity * as_pairs(self._load("force", lambda solved: solved.net))
        )

    def force_on(self, where: Any) -> Array:
        """Return the same on an edge name, a curve number, or a pair (curve, edge).

        Beside a jump in the velocity it is infinite or NaN, with a warning.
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
        points: Any,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return psi, with u = (d psi / dy, -d psi / dx) and psi = 0 at the first node.

        If fluid leaves a hole, psi jumps by that outflow across a ray to the hole's left.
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
        """Return a function whose level lines are the streamlines, if one has no cut."""
        layers, first_hole = self._solved.layers, int(self.domain.bounded)
        noise = max(10 * self.error_estimate, 1e-9)
        leaks = any(outflow(source, noise) for source in layers.sources[first_hole:])
        return None if leaks or self.domain.periods else self.stream_function(z)

    def _finer(self) -> "StokesSolution":
        return StokesSolution(self._review.finer, self.viscosity)

    def __repr__(self) -> str:
        return f"StokesSolution({self.domain}, error_estimate={self.error_estimate:.1e})"
