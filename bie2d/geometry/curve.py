"""A smooth closed curve with its nodes."""

from collections.abc import Callable, Iterable
from functools import cached_property
from typing import Any

import numpy as np

from ..fitting.outline import Outline
from ..fitting.smoothing import fit_outlines
from ..mesh.grid import Mesh, coarsest_mesh
from ..mesh.projection import Projection, project
from ..paths import fourier
from ..paths.loop import Loop
from ..support.errors import GeometryError, place, warn
from ..support.inputs import Array, as_pairs, as_point, as_real, frozen, numeric, point_list
from ..support.limits import MAX_SAMPLES
from ..support.objects import Immutable
from .checks import RESOLVED, checked_loop, node_count, simple_loop

_GENEROUS = 1024  # up to this many nodes, a default resolves the normals and weights too
_CORNER = 1e-7  # a function still this far from its series at the sample limit is not smooth


class Curve(Immutable):
    """The trigonometric interpolant of `nodes`, which sit at t = 2 pi j / n.

    Nodes are complex, or real pairs, and may run either way round.

    >>> circle = Curve(np.exp(2j * np.pi * np.arange(16) / 16))
    >>> round(circle.area, 12), round(float(circle.project(0.25j).distance), 12)
    (3.14159265359, -0.75)
    """

    def __init__(self, nodes: Any) -> None:
        self._nodes, self._loop = checked_loop(nodes)
        self._deviation = 0.0

    @classmethod
    def from_function(cls, z: Callable[[Array], Any], n: int | None = None) -> "Curve":
        """Sample the complex, 2 pi periodic `z(t)` at n nodes, or as many as resolve it."""

        def points(t: Array) -> Array:
            values = z(t)
            if isinstance(values, tuple) and len(values) == 2:
                values = np.stack(np.broadcast_arrays(*values), axis=-1)
            if numeric(values, "z(t)").shape[:1] != t.shape:
                raise GeometryError("z(t) must return one point for each entry of the array t")
            return point_list(values, "the points z(t)")

        period = points(np.linspace(0, 2 * np.pi, 34))
        allowed = 1e-9 * np.abs(period - period[0]).max() + 1e-14 * np.abs(period).max()
        if abs(period[-1] - period[0]) > allowed:
            raise GeometryError(
                f"the curve is not closed: z(0) is {place(period[0])} but z(2 pi) is "
                f"{place(period[-1])}; z must have period 2 pi"
            )
        if n is not None:
            return cls(points(fourier.parameters(node_count(n))))
        modes, error = fourier.resolve(points, 128)
        error *= np.abs(period).max() / np.abs(period - period.mean()).max()
        unresolved = error > RESOLVED and modes.size > MAX_SAMPLES // 8
        if unresolved and error > _CORNER:
            raise GeometryError(
                f"z(t) is not smooth: it has a corner or cusp, and {MAX_SAMPLES} samples still "
                f"miss it by {error:.0e} of its size; round it with Curve.from_points"
            )
        if unresolved:
            warn(f"z(t) is resolved only to {error:.0e} of its size: it is not smooth")
        samples = points(fourier.parameters(fourier.fast_size(max(64, 2 * modes.size))))
        loop = simple_loop(modes, samples)
        return curve_of(loop, points(fourier.parameters(default_nodes(loop))))

    @classmethod
    def from_points(
        cls, points: Any, *, smoothing: float | None = None, polygon: bool = False
    ) -> "Curve":
        """Fit a smooth curve to an ordered outline, straying at most `smoothing` from it.

        Samples of a smooth curve give that curve. Otherwise, or with `polygon=True`, the outline
        is a polygon whose corners are rounded. `smoothing` defaults to 1e-3 of the diameter, or
        to one pixel for an outline of whole pixels.
        """
        return fitted_curves([Outline.of_points(points, drawn=polygon)], smoothing)[0]

    @property
    def n(self) -> int:
        """The number of nodes."""
        return self._nodes.size

    @property
    def t(self) -> Array:
        """The parameter at each node."""
        return frozen(fourier.parameters(self.n))

    @property
    def nodes(self) -> Array:
        """The nodes, complex, in the order given."""
        return frozen(self._nodes)

    @property
    def normals(self) -> Array:
        """Unit normals out of the enclosed region, shape (n, 2)."""
        dz = self._loop.sample(self.n, 1)
        return frozen(as_pairs(-1j * self._loop.orientation * dz / np.abs(dz)))

    @property
    def weights(self) -> Array:
        """Trapezoidal weights for arc length."""
        return frozen(2 * np.pi / self.n * np.abs(self._loop.sample(self.n, 1)))

    @property
    def curvature(self) -> Array:
        """Curvature at the nodes, positive where the enclosed region is convex."""
        dz, ddz = (self._loop.sample(self.n, order) for order in (1, 2))
        return frozen(self._loop.orientation * (ddz / dz).imag / np.abs(dz))

    @property
    def area(self) -> float:
        """The enclosed area."""
        return self._loop.area

    @property
    def length(self) -> float:
        """The arc length."""
        return float(2 * np.pi * np.abs(self._loop.sample(2 * self._loop.size, 1)).mean())

    @property
    def centroid(self) -> complex:
        """The centroid of the enclosed region."""
        return self._loop.centroid

    @property
    def deviation(self) -> float:
        """How far the curve strays from the outline it was fitted to; 0 if it was not fitted."""
        return self._deviation

    @cached_property
    def _mesh(self) -> Mesh:
        return coarsest_mesh([self._loop])

    def project(self, points: Any, *, workers: int | None = None) -> Projection:
        """Return the closest parameter `t`, the `distance` (negative inside) and the `metric`."""
        return project(self._mesh, np.array([self._loop.orientation]), points, workers)[1]

    def contains(self, points: Any, *, workers: int | None = None) -> Array:
        """Return which points are inside the curve or on it."""
        return self.project(points, workers=workers).distance <= self._loop.rounding

    def resampled(self, n: int) -> "Curve":
        """Return the curve on n nodes. Too few to hold its modes give a different curve."""
        nodes = self._loop.sample(node_count(n))
        if n >= self._loop.modes.size:
            return curve_of(self._loop, nodes, self._deviation)
        coarse = simple_loop(fourier.clean_modes(nodes), nodes, f"; {n} nodes do not resolve it")
        size = 2 * self._loop.size
        change = float(np.abs(coarse.sample(size) - self._loop.sample(size)).max())
        if change > RESOLVED * self._loop.extent:
            warn(f"{n} nodes do not resolve this curve: resampling moves it by {change:.1e}")
        return curve_of(coarse, nodes, self._deviation and self._deviation + change)

    def translated(self, z: Any) -> "Curve":
        """Return the curve moved by `z`, a complex number or a pair."""
        return self._moved(1, as_point(z, "the translation"))

    def rotated(self, angle: float) -> "Curve":
        """Return the curve turned anticlockwise about the origin, by `angle` in radians."""
        return self._moved(np.exp(1j * as_real(angle, "angle")), 0)

    def scaled(self, s: float) -> "Curve":
        """Return the curve scaled about the origin."""
        return self._moved(as_real(s, "the scale"), 0)

    def _moved(self, factor: complex, shift: complex) -> "Curve":
        loop = self._loop.moved(factor, shift)
        return curve_of(loop, factor * self._nodes + shift, abs(factor) * self._deviation)

    def __repr__(self) -> str:
        return f"Curve(n={self.n}, area={self.area:.6g}, centroid={place(self.centroid)})"


def curve_of(loop: Loop, nodes: Array, deviation: float = 0.0) -> Curve:
    """Return the curve of a loop that is known to be sound."""
    curve = Curve.__new__(Curve)
    curve._loop, curve._nodes, curve._deviation = loop, nodes, deviation
    return curve


def loop_of(curve: Curve) -> Loop:
    """Return a curve's Fourier series."""
    return curve._loop


def default_nodes(loop: Loop) -> int:
    """Return a node count that holds the loop with room to spare."""
    return max(fourier.fast_size(1.3 * loop.modes.size), min(loop.size, _GENEROUS))


def fitted_curves(outlines: list[Outline], smoothing: float | None) -> list[Curve]:
    """Fit curves to outlines that lie clear of each other."""
    return [
        curve_of(fit.loop, fit.loop.sample(default_nodes(fit.loop)), fit.deviation)
        for fit in fit_outlines(outlines, smoothing)
    ]


def curve_list(curves: Any, name: str = "curves") -> list[Curve]:
    """Return a Curve, a list of them or a Domain as a list."""
    listed = getattr(curves, "curves", curves)
    listed = list(listed) if isinstance(listed, Iterable) else [listed]
    for curve in listed:
        if not isinstance(curve, Curve):
            raise TypeError(
                f"{name} must be a Curve or a list of them, not {type(curve).__name__}; "
                "make one with Curve(nodes)"
            )
    return listed
