"""A closed curve as a Fourier series, apart from any choice of nodes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..support.errors import GeometryError, place
from ..support.inputs import EPS, Array
from ..support.limits import MAX_COORDINATE, MAX_GRID, MIN_EXTENT
from ..support.objects import Caching
from . import fourier
from .nodes import Nodes

# A root of z(t) = x that is lam steps from the real axis spoils the trapezoidal sum by
# exp(-2 pi lam). Beyond this many steps that is rounding.
BAND = 5.5
# Zeros of z' are kept this many steps away, so that roots within the band never merge.
_CLEAR = 6.0
# With fewer nodes the band would cover most of a circle, where Newton's method crawls.
_SMALLEST_GRID = 64
_ORDINARY_GRID = 4096  # only a curve that asks for more is searched for a cusp
_STEADY = 0.25  # radians; neither z nor z' turns this much within half a step of a node
# A point this many roundings of a coordinate from a curve is on it.
ON_CURVE = 12 * EPS


class CuspError(GeometryError):
    """No grid within the limit keeps the zeros of z' outside the band."""

    def __init__(self, point: complex) -> None:
        self.point = point

    def __str__(self) -> str:
        return (
            f"the curve has a cusp near {place(self.point)}: z'(t) vanishes there, or nearly; "
            "end an edge there, with Curve.from_edges, or round it with Curve.from_points"
        )


@dataclass(frozen=True, eq=False)
class Loop(Caching):
    """z(t) = mean + the series of `modes`, whose own constant term is zero."""

    mean: complex
    modes: Array
    size: int  # the fewest nodes on which the near correction is reliable
    rounding: float  # the distance within which a point is on the curve
    extent: float  # the greatest distance from the mean
    orientation: int  # 1 anticlockwise, -1 clockwise
    closed = True

    @classmethod
    def of_modes(cls, modes: Array, nodes: Array, inherited: float = 0.0) -> "Loop":
        """Return the series as a loop on which the `nodes`, off by `inherited`, count as lying."""
        mean, modes = complex(modes[modes.size // 2]), modes.copy()
        modes[modes.size // 2] = 0
        extent = float(np.abs(nodes - mean).max())
        check_range(mean, extent if modes.size > 1 else 0.0)
        misfit = float(np.abs(fourier.sample(modes, nodes.size) - (nodes - mean)).max())
        rounding = ON_CURVE * (abs(mean) + extent) + misfit + inherited
        anticlockwise = fourier.orders(modes) @ np.abs(modes) ** 2 > 0
        size = _grid_size(mean, modes)
        return cls(mean, modes, size, rounding, extent, 1 if anticlockwise else -1)

    @classmethod
    def circle(cls, radius: float) -> "Loop":
        """Return the anticlockwise circle about the origin."""
        return cls.of_modes(np.array([0, 0, radius + 0j]), radius * np.array([1, 1j, -1, -1j]))

    @property
    def breaks(self) -> Array:
        """The parameters at the ends of its one edge, as a chain has them."""
        return np.array([0, 2 * np.pi])

    @property
    def area(self) -> float:
        return float(np.pi * abs(fourier.orders(self.modes) @ np.abs(self.modes) ** 2))

    @property
    def length(self) -> float:
        return float(2 * np.pi * np.abs(self.sample(2 * self.size, 1)).mean())

    @property
    def corners(self) -> Array:
        return np.zeros(0, complex)

    def curvature(self, n: int) -> Array:
        """Return the curvature at n nodes, positive where the curve turns left."""
        dz, ddz = (self.sample(n, order) for order in (1, 2))
        return (ddz / dz).imag / np.abs(dz)

    def reversed(self) -> "Loop":
        """Return z(-t)."""
        return replace(self, modes=self.modes[::-1].copy(), orientation=-self.orientation)

    @cached_property
    def centroid(self) -> complex:
        z, dz = fourier.sample(self.modes, 2 * self.size), self.sample(2 * self.size, 1)
        moment = np.pi * np.mean(np.abs(z) ** 2 * dz) / 1j
        return complex(self.mean + self.orientation * moment / self.area)

    @cached_property
    def star_shaped(self) -> bool:
        """Whether the curve plainly goes once round its mean, so that it nowhere nears itself."""
        z, dz = fourier.sample(np.array([self.modes, _derivative(self.modes, 1)]), self.size)
        step = dz * (2 * np.pi / self.size)
        if (np.abs(step) >= _STEADY * np.abs(z)).any():
            return False
        turning = self.orientation * step / z
        steady = (turning.imag > _STEADY * np.abs(turning)).all()
        return bool(steady and turning.imag.sum() < 3 * np.pi)

    @property
    def offset(self) -> float:
        """How many times larger the coordinates are than the curve: their rounding grows so."""
        return 1 + abs(self.mean) / self.extent

    def sample(self, n: int, derivative: int = 0, shift: float = 0.0) -> Array:
        """Return z or a derivative at `fourier.parameters(n, shift)`."""
        values = fourier.sample(_derivative(self.modes, derivative), n, shift)
        return values if derivative else values + self.mean

    def at(self, t: Array, derivative: int = 0) -> Array:
        """Return z or a derivative at any parameters."""
        values = fourier.evaluate(_derivative(self.modes, derivative), t)
        return values if derivative else values + self.mean

    def nodes(self, n: int, offset: float = 0.0) -> Nodes:
        """Return the points at `fourier.parameters(n, offset)`."""
        z, dz, edge = self.sample(n, shift=offset), self.sample(n, 1, offset), np.zeros(n, int)
        t = fourier.parameters(n, offset)
        return Nodes(z, np.zeros(n, complex), dz, 2 * np.pi / n, t, edge, z, edge)

    def polygon(self, error: float) -> Array:
        """Return points whose polygon is within `error` of the loop's size from it."""
        bend = np.abs(self.sample(self.size, 2)).max() / self.extent
        return self.sample(max(self.size, int(2 * np.pi * np.sqrt(bend / (8 * error))) + 1))

    def polyline(self, error: float) -> tuple[Array, Array]:
        """Return the parameters of such points, and the points, with the first one repeated."""
        z = self.polygon(error)
        return np.linspace(0, 2 * np.pi, z.size + 1), np.append(z, z[0])

    def moved(self, factor: complex, shift: complex) -> "Loop":
        """Return factor z + shift."""
        mean, extent = factor * self.mean + shift, abs(factor) * self.extent
        check_range(mean, extent)
        rounding = max(abs(factor) * self.rounding, ON_CURVE * (abs(mean) + extent))
        return replace(self, mean=mean, modes=factor * self.modes, extent=extent, rounding=rounding)


def check_range(mean: complex, extent: float) -> None:
    """Refuse a curve that floats cannot describe."""
    if extent <= max(MIN_EXTENT, 1e3 * EPS * abs(mean)):
        raise GeometryError(
            f"the curve is a single point, {place(mean)}, to within the rounding of its "
            "coordinates; enlarge it, or move it nearer to the origin"
        )
    if abs(mean) + extent > MAX_COORDINATE:
        raise GeometryError(f"coordinates beyond {MAX_COORDINATE:g} overflow; use larger units")


def _derivative(modes: Array, order: int) -> Array:
    return modes * (1j * fourier.orders(modes)) ** order


def _grid_size(mean: complex, modes: Array) -> int:
    """Return a node count at which z' is resolved, and near its real value across the band."""
    k, slope = fourier.orders(modes), _derivative(modes, 1)
    n = fourier.fast_size(max(_SMALLEST_GRID, modes.size + 1))
    needed = fourier.needed_size(fourier.sample(slope, n), fourier.FULL_ACCURACY)
    n = max(n, fourier.fast_size(float(needed)))
    while True:
        growth = np.exp(2 * np.pi * _CLEAR / n * k)
        rows = fourier.sample(slope * np.array([k**0, 1j * k, growth, 1 / growth]), n)
        dz, ddz, continued = rows[0], rows[1], rows[2:]
        speed = np.abs(dz)
        if ((continued * dz.conj()).real > 0).all() and (np.abs(continued) < 3 * speed).all():
            return n
        closeness = np.abs(ddz) / np.maximum(speed, EPS * speed.max())  # 1 / distance to a zero
        worst = int(closeness.argmax())
        n = fourier.fast_size(max(n + 1, min(2 * np.pi * _CLEAR * closeness[worst], 8 * n)))
        if n < _ORDINARY_GRID:
            continue
        t = _nearest_zero(slope, 2 * np.pi * worst / dz.size, 2 * np.pi / dz.size)
        if n > MAX_GRID or abs(t.imag) * MAX_GRID < 2 * np.pi * _CLEAR:
            raise CuspError(mean + np.sum(modes * np.exp(1j * k * t.real)))


def _nearest_zero(slope: Array, start: float, step: float) -> complex:
    """Return the zero of z' within a step of `start`, or a point a step above the axis."""
    k, t = fourier.orders(slope), complex(start)
    for _ in range(30):  # enough for the linear convergence at a multiple zero
        terms = slope * np.exp(1j * k * t)
        value, derivative = complex(terms.sum()), complex(np.sum(1j * k * terms))
        if value == 0:
            break
        if abs(value) >= step * abs(derivative) or abs(t - start) > step:
            return start + 1j * step
        t -= value / derivative
        if abs(value) < 1e-9 * step * abs(derivative):
            break
    return t
