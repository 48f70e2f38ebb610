"""The solution of a Laplace problem."""

from __future__ import annotations

from functools import cached_property
from typing import Any

import numpy as np

from ..formulations.second_kind.finishing import Solved
from ..layers.formula import Quantity
from ..layers.sources import Layers
from ..solvers.solution import Solution
from ..support.aliases import Place, Points
from ..support.inputs import Array, frozen
from . import volumes
from .conjugate import conjugate_of
from .potentials import LaplacePotential


class LaplaceSolution(LaplacePotential, Solution):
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

    def __init__(self, solved: Solved) -> None:
        super().__init__(self._terms_of(solved), solved.layout.curves)

    def _typed(self, values: Any) -> Any:
        return values if self._solved.kernels.is_complex else values.real + 0.0

    @property
    def flux(self) -> Array:
        """The integral of k du/dn over each curve, with the normal out of the domain."""
        return frozen(self._typed(self._load("flux", lambda solved: self._typed(solved.net))))

    def flux_through(self, where: Place) -> float:
        """Return the integral of k du/dn over some edges, with the normal out of the domain.

        Parameters
        ----------
        where
            An edge's name, a curve's number, or a pair (curve, edge).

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
            If there are sources, materials or periods.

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
        solved, noise = self._solved, max(10 * self.error_estimate, 1e-9)
        known, size = (
            solved.layers.setting and solved.layers.setting.background,
            np.abs(self(z[::4, ::4])),
        )
        leaks = np.abs(solved.net[self.domain.bounded :].real) > noise * np.nanmax(size, initial=0)
        if not self._is_harmonic or leaks.any() or (known and known.charges.any()):
            return None
        return self.conjugate(z).real

    def _finer(self) -> LaplaceSolution:
        return LaplaceSolution(self._review.finer)

    def __repr__(self) -> str:
        return f"LaplaceSolution({self.domain}, error_estimate={self.error_estimate:.1e})"
