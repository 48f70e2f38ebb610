"""A closed curve as a Fourier series, apart from any choice of nodes."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ..support.errors import GeometryError, place
from ..support.inputs import EPS, Array
from ..support.limits import MAX_COORDINATE, MIN_EXTENT
from ..support.objects import Caching
from . import fourier
from .nodes import Nodes
from .survey import farthest, grid_size, is_star_shaped, signed_area

# A root of z(t) = x that is lam steps from the real axis spoils the trapezoidal sum by
# exp(-2 pi lam). Beyond this many steps that is rounding.
BAND = 5.5
# A point this many roundings of a coordinate from a curve is on it.
ON_CURVE = 12 * EPS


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
        nodes = np.ascontiguousarray(nodes, complex)
        extent = farthest(nodes, mean)
        check_range(mean, extent if modes.size > 1 else 0.0)
        misfit = farthest(fourier.sample(modes, nodes.size) - (nodes - mean), 0j)
        rounding = ON_CURVE * (abs(mean) + extent) + misfit + inherited
        anticlockwise = signed_area(modes) > 0
        size, star_shaped = grid_size(mean, modes)
        loop = cls(mean, modes, size, rounding, extent, 1 if anticlockwise else -1)
        vars(loop)["star_shaped"] = star_shaped  # which saves the property its samples
        return loop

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
        return abs(signed_area(self.modes))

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
        return is_star_shaped(self.modes, self.size)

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
