"""A closed curve as a Fourier series, apart from any choice of nodes."""

from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ..support.errors import GeometryError, place
from ..support.inputs import EPS, Array, frozen
from ..support.jit import kernel
from ..support.lane_math import modulus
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
        extent = farthest(nodes, mean)
        check_range(mean, extent if modes.size > 1 else 0.0)
        misfit = farthest(fourier.sample(modes, nodes.size) - (nodes - mean), 0j)
        rounding = ON_CURVE * (abs(mean) + extent) + misfit + inherited
        anticlockwise = _signed_area(modes) > 0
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
        return abs(_signed_area(self.modes))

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
        return _goes_once_round(z, dz, self.orientation * 2 * np.pi / self.size)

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


def farthest(z: Array, origin: complex) -> float:
    """Return the greatest distance of the points from one."""
    distances = np.abs(z - origin)
    return float(distances[distances.argmax()])


def _signed_area(modes: Array) -> float:
    return np.pi * float(np.dot(fourier.orders(modes), np.abs(modes) ** 2))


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
    if not order:
        return modes
    factors = 1j * fourier.orders(modes)
    return modes * (factors if order == 1 else factors**order)


@kernel
def _goes_once_round(z: Array, dz: Array, step: float) -> bool:
    """Return whether the argument of z grows steadily, by one turn in all."""
    angle = 0.0
    for j in range(z.size):
        square = z[j].real * z[j].real + z[j].imag * z[j].imag
        turning = dz[j] * z[j].conjugate() * (step / square)
        if not _STEADY * modulus(turning) < turning.imag or not modulus(turning) < _STEADY:
            return False
        angle += turning.imag
    return angle < 3 * np.pi


@lru_cache(8)
def _slope_weights(top: int) -> Array:
    """Return the factors on |modes| that sum to the moment of z' which `size_for` takes."""
    return frozen(np.abs(np.arange(-top, top + 1.0)) ** (fourier.STENCIL + 1))


@lru_cache(8)
def _band_symbols(top: int, n: int) -> Array:
    """Return the factors on modes that give z', z'', and z' at both edges of the clear band."""
    k = np.arange(-top, top + 1)
    growth = np.exp(2 * np.pi * _CLEAR / n * k)
    return frozen(1j * k * np.array([k**0, 1j * k, growth, 1 / growth]))


@kernel
def _survey_band(rows: Array) -> tuple[bool, float, int, float]:
    """Return whether z' stays near its real value across the band, and its largest modulus.

    Also return the node that is closest to a zero of z', and 1 / its distance from it.
    """
    fastest = closest = 0.0
    for j in range(rows.shape[1]):
        fastest = max(fastest, modulus(rows[0, j]))
    clear, worst = True, 0
    for j in range(rows.shape[1]):
        dz = rows[0, j] * (1 / fastest)
        speed = modulus(dz)
        for edge in range(2, 4):
            continued = rows[edge, j] * (1 / fastest)
            clear &= (continued * dz.conjugate()).real > 0 and modulus(continued) < 3 * speed
        closeness = modulus(rows[1, j] * (1 / fastest)) / max(speed, EPS)
        if closeness > closest:
            closest, worst = closeness, j
    return clear, fastest, worst, closest


def _grid_size(mean: complex, modes: Array) -> int:
    """Return a node count at which z' is resolved, and near its real value across the band."""
    top = modes.size // 2
    n = fourier.fast_size(max(_SMALLEST_GRID, modes.size + 1))
    moment = float(np.dot(np.abs(modes), _slope_weights(top)))
    needed = 0
    while True:
        clear, fastest, worst, closeness = _survey_band(
            fourier.sample(_band_symbols(top, n) * modes, n)
        )
        if not needed:
            needed = fourier.fast_size(fourier.size_for(moment / fastest, fourier.FULL_ACCURACY))
        if clear and n >= needed:
            return n
        step = 2 * np.pi / n
        least = n if clear else max(n + 1, min(2 * np.pi * _CLEAR * closeness, 8 * n))
        n = max(needed, fourier.fast_size(least))
        if clear or n < _ORDINARY_GRID:
            continue
        t = _nearest_zero(_derivative(modes, 1), worst * step, step)
        if n > MAX_GRID or abs(t.imag) * MAX_GRID < 2 * np.pi * _CLEAR:
            raise CuspError(mean + np.sum(modes * np.exp(1j * fourier.orders(modes) * t.real)))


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
