"""A quantity of a solution at points of the plane, or of runs."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from ..layers.data import boundary_points, points_at
from ..layers.shown import Shown
from ..support.inputs import Array
from .places import Run

# Takes a solution, points, their limit, and the unit normals that leave their region.
Formula = Callable[[Any, Array, str | None, Array], Array]


class Probe:
    """A name from an equation's table, a function of `p`, or a `formula` with trailing axes."""

    def __init__(
        self, u: Any, quantity: Any, on_runs: bool, formula: Formula | None = None
    ) -> None:
        self.u, self._function = u, quantity if callable(quantity) else None
        if not (quantity is None or callable(quantity) or isinstance(quantity, str)):
            raise TypeError(f"a quantity is a name or a function of p, not {quantity!r}")
        table: Shown = u._shown
        self.label, self.is_bounded = quantity if formula else "quantity", False
        if formula:
            self._formula = formula
        elif self._function is None:
            name = quantity or next(iter(table.plane))
            own, self.label = table.on_boundary(name) if on_runs else table.in_plane(name)
            self._formula = own if on_runs else lambda u, z, side, _: own(u, z, side)  # type: ignore[assignment, call-arg]
            self.is_bounded = name in table.bounded

    @property
    def is_given(self) -> bool:
        """Whether it is the user's own function, whose errors are unknown."""
        return self._function is not None

    def of(self, u: Any) -> "Probe":
        """Return the same quantity of another solution."""
        other = Probe.__new__(Probe)
        vars(other).update(vars(self), u=u)
        return other

    def _called(self, p: Any) -> Array:
        assert self._function is not None
        found = np.asarray(self._function(p))
        if found.dtype.kind not in "biufc" or found.shape not in ((), p.z.shape):
            raise ValueError("a quantity's function must return one number for each point of p")
        return np.broadcast_to(found, p.z.shape) + 0.0

    def at(self, z: Array, side: str | None = None) -> Array:
        """Return the values at a flat array of points."""
        if self._function:
            return self._called(points_at(z))
        return self._formula(self.u, z, side, np.ones(z.size, complex))

    def within(self, z: Array) -> Array:
        """Return the values at points of any shape. A function is called only inside the domain."""
        if not self._function:
            return self.at(z.ravel()).reshape(z.shape)
        inside = np.isfinite(self.u(z).reshape(*z.shape, -1)[..., 0])
        values = self.at(z[inside])
        found = np.full(z.shape, np.nan, values.dtype)
        found[inside] = values
        return found

    def on(self, runs: Sequence[Run], which: Array, u: Array) -> tuple[Array, Array, Array]:
        """Return the values, the points and dz/du at parameters of some runs, which are sorted."""
        z, dz, t = np.zeros((3, u.size), complex)
        edge, limit = np.zeros((2, u.size), int)
        bounds = np.searchsorted(which, np.arange(len(runs) + 1))
        for k in np.flatnonzero(np.diff(bounds)).tolist():
            run, own = runs[k], slice(*bounds[k : k + 2])
            z[own], dz[own] = run.at(u[own]) - run.shift, run.at(u[own].clip(1e-100, 1 - 1e-16), 1)
            limit[own] = _LIMITS.index(run.side)
            t[own] = u[own] if run.sense > 0 else 1 - u[own]
            if run.origin:
                t[own] = run.origin.first + (run.origin.last - run.origin.first) * u[own]
                edge[own] = run.origin.edge
        normal = -1j * dz / np.abs(dz)
        normal *= np.array([1 if run.origin else run.sense for run in runs])[which]
        if self._function:
            p = boundary_points(z, normal, t.real)
            p.edge = edge
            return self._called(p), z, dz
        masks = [limit == k for k in np.unique(limit).tolist()]
        parts = [
            self._formula(self.u, z[own], _LIMITS[limit[own][0]], normal[own]) for own in masks
        ]
        values = np.empty((u.size, *parts[0].shape[1:]), np.result_type(*parts))
        for own, part in zip(masks, parts):
            values[own] = part
        return values, z, dz


_LIMITS = None, "interior", "exterior"
