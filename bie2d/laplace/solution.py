"""The solution of a Laplace problem."""

from functools import cached_property
from typing import Any

import numpy as np

from ..layers.formula import Quantity
from ..layers.sources import Layers
from ..solvers.finishing import Solved
from ..solvers.solution import Solution
from ..support.inputs import Array, frozen
from . import volumes
from .conjugate import conjugate_of
from .potentials import LaplacePotential


class LaplaceSolution(LaplacePotential, Solution):
    """A solution. On the boundary it gives its limit from the domain, and outside it NaN."""

    def __init__(self, solved: Solved) -> None:
        super().__init__(self._terms_of(solved), solved.layout.curves)

    def _typed(self, values: Any) -> Any:
        return values if self._solved.kernels.is_complex else values.real + 0.0

    @property
    def flux(self) -> Array:
        """The integral of k du/dn over each curve, with the normal out of the domain."""
        return frozen(self._typed(self._load("flux", lambda solved: self._typed(solved.net))))

    def flux_through(self, where: Any) -> float:
        """Return the same over an edge name, a curve number, or a pair (curve, edge).

        Beside a jump in the value it is infinite or NaN, with a warning.
        """
        return self._typed(self._load_on("flux", where))

    @property
    def conductor_value(self) -> Array:
        """The value on each conductor; NaN for other curves."""
        return frozen(self._typed(self._solved.translation))

    @property
    def far_value(self) -> float:
        """The constant in u at infinity; NaN in a bounded or periodic domain."""
        return self._typed(self._solved.far_value)

    @property
    def circulation(self) -> Array:
        """The integral of the gradient along each curve, anticlockwise."""

        def of(solved: Solved) -> Array:
            found = np.array([r.rim.circulation for r in solved.records[: len(solved.net)]], float)
            found[: solved.domain.bounded] = found.sum()
            return found

        if any(record.rim.kutta is not None for record in self._solved.records):
            return frozen(self._load("circulation", of))
        return frozen(of(self._solved))

    @cached_property
    def integral(self) -> float:
        """The integral of u over a bounded domain."""
        return self._typed(volumes.integral(self._solved))

    @cached_property
    def energy(self) -> float:
        """The integral of k |grad u|^2 over the domain; infinite, with a warning, if need be."""
        return self._typed(volumes.energy(self._solved))

    def conjugate(
        self,
        points: Any,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return the harmonic conjugate, the stream function of grad u: 0 at the first node.

        It jumps by the net flux of a hole or a charge across a ray from there to the right.
        """
        parts = [
            unit * (part._evaluate(quantity, points, side, workers, progress) - zero)
            for unit, part, quantity, zero in self._conjugates
        ]
        return self._typed(sum(parts))

    @cached_property
    def _conjugates(self) -> list[tuple[complex, LaplacePotential, Quantity, float]]:
        if not self._is_harmonic:
            raise ValueError("with sources, materials or periods, u has no harmonic conjugate")
        found = []
        for unit, layers in self._terms:
            assert isinstance(layers, Layers)
            layers, quantity = conjugate_of(layers, self.domain.bounded)
            part = LaplacePotential([(1 + 0j, layers)], self.curves)
            zero = part._evaluate(quantity, self.curves[0].nodes[0], None, 1, False)
            found.append((unit, part, quantity, float(zero)))
        return found

    @property
    def _is_harmonic(self) -> bool:
        layout, setting = self._solved.layout, self._solved.layers.setting
        forced = setting and setting.background and setting.background.particular
        return not (forced or layout.lattice or layout.media.size > 2)

    def _stream_function(self, z: Array) -> Array | None:
        """Return a function whose level lines are the streamlines, if one has no cut."""
        solved, noise = self._solved, max(10 * self.error_estimate, 1e-9)
        known, size = (
            solved.layers.setting and solved.layers.setting.background,
            np.abs(self(z[::4, ::4])),
        )
        leaks = np.abs(solved.net[self.domain.bounded :].real) > noise * np.nanmax(size, initial=0)
        if not self._is_harmonic or leaks.any() or (known and known.charges.any()):
            return None
        return self.conjugate(z).real

    def _finer(self) -> "LaplaceSolution":
        return LaplaceSolution(self._review.finer)

    def __repr__(self) -> str:
        return f"LaplaceSolution({self.domain}, error_estimate={self.error_estimate:.1e})"
