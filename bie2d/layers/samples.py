"""Data from values at the user's own points, interpolated along the boundary."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..geometry.checks import vertex_list
from ..geometry.curve import Curve, path_of
from ..paths import fourier
from ..paths.chain import Chain
from ..support.aliases import Points
from ..support.errors import place
from ..support.inputs import Array, as_points, numeric

_NEAR = 1e-2  # of a curve's size: a sample may be this far from it, beyond the fit's deviation
_SAME = 1e-9  # of the parameter
_MOST_MODES = 2**13
_CORRECTIONS = 8


@dataclass(frozen=True, eq=False)
class Sampled:
    """Values at points of a boundary. Make them with `bie2d.sampled`."""

    points: Array
    values: Array
    curves: tuple[Curve, ...] = ()  # all that the points may be on

    def among(self, curves: Sequence[Curve]) -> Sampled:
        """Return the samples for a boundary of several curves, each of which takes its own."""
        return replace(self, curves=tuple(curves))

    def along(self, curve: Curve, components: int, name: str) -> Callable[[Any], Array]:
        """Return the interpolant as a function of `p`."""
        values = self.values
        if values.ndim == 2 and components == 2:
            values = as_points(values)
        elif values.ndim == 2 or (components == 2 and not np.iscomplexobj(values)):
            kind = "a pair (fx, fy)" if components == 2 else "one number"
            raise ValueError(f"{name} needs {kind} at each point, not shape {values.shape}")
        feet = curve.project(self.points)
        own = self._on(curve, np.abs(feet.distance), name)
        t, values = feet.t[own], values[own]
        path = path_of(curve)
        at = _on_edges(path, t, values) if isinstance(path, Chain) else _on_loop(t, values)
        return lambda p: at(p.t) if np.iscomplexobj(values) else at(p.t).real

    def _on(self, curve: Curve, distance: Array, name: str) -> Array:
        """Return which samples are the curve's own, given their distances from it."""
        least, allowed = distance.copy(), np.full(distance.size, _reach(curve))
        for other in self.curves:
            path = path_of(other)
            near = np.flatnonzero(
                np.abs(self.points - path.mean) < 1.2 * path.extent + _reach(other)
            )
            if near.size and other is not curve:
                found = np.abs(other.project(self.points[near]).distance)
                nearer = found < least[near]
                least[near[nearer]], allowed[near[nearer]] = found[nearer], _reach(other)
        for k in np.flatnonzero(least > allowed)[:1]:
            raise ValueError(
                f"{name} has a sample at {place(self.points[k])}, which is not on the boundary; "
                "check the points and their units"
            )
        if not np.any(distance == least):
            raise ValueError(f"{name} has no sample on that curve; give some, or another condition")
        return distance == least


def sampled(points: Points, values: ArrayLike) -> Sampled:
    """Return data from values at your own points on the boundary, interpolated along it.

    Parameters
    ----------
    points
        Complex numbers or pairs, in any order. Each belongs to the nearest curve.
    values
        A number or a pair for each point.

    Returns
    -------
    Sampled
        A value for a condition, or a density.

    Raises
    ------
    ValueError
        If the lengths differ, or a value is not finite.

    Examples
    --------
    >>> from bie2d import laplace, shapes
    >>> z = np.exp(2j * np.pi * np.linspace(0, 1, 90) ** 1.2)
    >>> u = laplace.solve(shapes.circle(), laplace.Dirichlet(sampled(z, z.real)))
    >>> round(float(u(0.3 + 0.2j)), 6)
    0.3
    """
    z, given = vertex_list(points, "points"), np.array(numeric(values, "values"))
    if not z.size or given.shape not in [(z.size,), (z.size, 2)]:
        raise ValueError(f"there are {z.size} points, and values of shape {given.shape}")
    for k in np.flatnonzero(~np.isfinite(given).reshape(z.size, -1).all(axis=1))[:1]:
        raise ValueError(f"the value at {place(z[k])} is NaN or infinite; leave that point out")
    return Sampled(z, given + 0.0)


def _reach(curve: Curve) -> float:
    return _NEAR * path_of(curve).extent + 2 * curve.deviation


def _distinct(x: Array, values: Array) -> tuple[Array, Array]:
    """Return samples in order. A point that is repeated must have one value."""
    order = np.argsort(x, kind="stable")
    x, values = x[order], values[order]
    new = np.diff(x, prepend=-np.inf) > _SAME
    if np.abs(np.diff(values)[~new[1:]]).max(initial=0) > 1e-6 * np.abs(values).max():
        raise ValueError(
            "two samples at one point have different values; for a jump, split the curve there "
            "and give each edge its own samples"
        )
    return x[new], values[new]


def _spline(x: Array, values: Array, periodic: bool) -> Any:
    from scipy.interpolate import make_interp_spline

    if periodic:
        x, values = np.append(x, x[0] + 2 * np.pi), np.append(values, values[0])
    degree = 5 if x.size > 7 else 3 if x.size > 3 else 1
    pairs = np.column_stack([values.real, values.imag])
    spline = make_interp_spline(x, pairs, degree, bc_type="periodic" if periodic else None)
    return lambda at: spline(at) @ [1, 1j]


def _series(angles: Array, values: Array, through: Callable[[Array], Any]) -> Array:
    """Return the modes of a smoothed spline that still passes through the samples.

    A spline's knots would each cost a solve nodes. `through` gives it as a function of the angle.
    """
    top = int(np.clip(4 * np.pi / np.abs(np.diff(angles)).min(initial=np.pi), 32, _MOST_MODES))
    grid = fourier.parameters(fourier.fast_size(4 * top))
    modes, left = np.zeros(2 * top + 1, complex), values + 0j
    for _ in range(_CORRECTIONS):
        found = fourier.truncated(fourier.modes_of(through(left)(grid)), top)
        modes += found * np.exp(-36 * (fourier.orders(found) / top) ** 16)
        left = values - fourier.evaluate(modes, angles)
    return modes


def _on_loop(t: Array, values: Array) -> Callable[[Array], Array]:
    t, values = _distinct((t + _SAME) % (2 * np.pi) - _SAME, values)
    if np.abs(t - t[0] - fourier.parameters(t.size)).max() < 1e-12:
        modes = fourier.modes_of(values)
        modes = modes * np.exp(-1j * fourier.orders(modes) * t[0])
    else:
        modes = _series(t, values, lambda left: _spline(t, left, True))
    return lambda at: fourier.evaluate(modes, at)


def _on_edges(chain: Chain, t: Array, values: Array) -> Callable[[Array], Array]:
    """Interpolate on each edge apart, since data may kink or jump at a corner."""
    series: dict[int, Array] = {}

    def fitted(edge: int) -> Array:
        start, width = chain.breaks[edge], chain.breaks[edge + 1] - chain.breaks[edge]
        along = (t - start + _SAME) % (2 * np.pi) - _SAME
        own = along <= width + _SAME
        u, known = _distinct(along[own] / width, values[own])
        # An edge with too few samples of its own, or none near an end, takes its neighbours'.
        spacing = np.diff(u).max(initial=0) if u.size > 1 else _SAME
        ends = np.array([end for end in (0, 1) if np.abs(u - end).min(initial=2) > 1.5 * spacing])
        borrowed = np.interp(start + ends * width, t, values, period=2 * np.pi)
        u, known = _distinct(np.append(u, ends).clip(0, 1), np.append(known, borrowed))

        def through(left: Array) -> Any:
            return lambda angle: _spline(u, left, False)(np.sin(angle / 2) ** 2)

        return _series(2 * np.arcsin(np.sqrt(u)), known, through)

    def at(where: Array) -> Array:
        edge, u = chain.edge_at(where)
        result = np.empty(u.size, complex)
        for k in np.unique(edge).tolist():
            series[k] = series[k] if k in series else fitted(k)
            result[edge == k] = fourier.evaluate(series[k], 2 * np.arcsin(np.sqrt(u[edge == k])))
        return result

    return at
