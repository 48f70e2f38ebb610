"""A lattice of periods, and the sums over its far points.

Sums are taken over ever larger disks about the origin. A smooth edge on the disk makes them
converge exponentially, since what it leaves out averages to zero over the directions.
"""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..support.errors import GeometryError, place
from ..support.inputs import EPS, Array
from ..support.limits import MAX_CELL_ASPECT, MAX_IMAGES

DEGREE = 96  # of the series of the far sums, which converge at a rate of 1/2 or less
_EDGE = 2.0  # the width of the disk's edge, in longer periods: its transform is exp(-39) there
_TAILS = 6.0  # widths, beyond which the edge is within rounding of 0 or 1
_RADII = 1.15  # far sums are kept for radii that differ by this factor
_OFF_CENTRE = 0.5 + 1.2345e-7  # so that no round coordinate lies on a wall of the cell


class FarSums(NamedTuple):
    """Series in d / radius of the sums over all periods w that are not `near`."""

    near: Array
    radius: float
    cauchy: Array  # of 1 / (w + d)
    logarithm: Array  # whose real part is that of log|w + d|, less log|w| over all w
    lever: Array  # of conj(w) / (w + d), less conj(w) / w over all w


class Lattice(NamedTuple):
    """The two shortest periods. `b` is anticlockwise from `a`, and no shorter."""

    a: complex
    b: complex

    @classmethod
    def of_periods(cls, first: complex, second: complex) -> "Lattice":
        if abs((first.conjugate() * second).imag) <= 100 * EPS * abs(first * second):
            raise GeometryError(
                f"the periods {place(first)} and {place(second)} are parallel or zero, so they "
                "span no cell; give two that point in different directions"
            )
        a, b = (np.clongdouble(z) for z in sorted([first, second], key=abs))
        while abs(b := b - np.round((b / a).real) * a) < abs(a):
            a, b = b, a
        if abs(b / a) > MAX_CELL_ASPECT:
            raise GeometryError(
                f"the cell is {abs(b / a):.3g} times as long as it is wide, and the limit is "
                f"{MAX_CELL_ASPECT:,}; repeat it across its width"
            )
        return cls(complex(a), complex(b if (b / a).imag > 0 else -b))

    @property
    def area(self) -> float:
        return (self.a.conjugate() * self.b).imag

    @property
    def radius(self) -> float:
        """The distance from a cell's centre to its farthest corner."""
        return max(abs(self.a + self.b), abs(self.a - self.b)) / 2

    def coordinates(self, z: Array) -> tuple[Array, Array]:
        return (z.conj() * self.b).imag / self.area, (self.a.conjugate() * z).imag / self.area

    def nearest(self, z: Array) -> Array:
        """Return the period that takes each point into the cell about the origin."""
        m, n = (np.floor(each + _OFF_CENTRE) for each in self.coordinates(np.asarray(z)))
        return m * self.a + n * self.b

    def folded(self, z: Array, rest: Array | None) -> tuple[Array, Array]:
        """Return points moved into that cell, and their rests with what the move rounded away."""
        return two_sum(z, 0.0 if rest is None else rest, -self.nearest(z))

    def within(self, radius: float) -> Array:
        """Return all periods up to this length."""
        m, n = (int(radius * abs(z) / self.area) + 1 for z in (self.b, self.a))
        if 4 * m * n > 100 * MAX_IMAGES:
            raise GeometryError("a curve reaches over too many cells; use a larger cell")
        points = (np.arange(-m, m + 1) * self.a + np.arange(-n, n + 1)[:, None] * self.b).ravel()
        return points[np.abs(points) <= radius]

    def far(self, reach: float) -> FarSums:
        """Return sums that hold for |d| up to `reach`."""
        least = max(2 * reach / abs(self.a), 0.5)
        return _far_sums(self, abs(self.a) * _RADII ** np.ceil(np.log(least) / np.log(_RADII)))

    def logarithm(self, d: Array, order: int = 0) -> Array:
        """Return the periodic log|d|, or for `order` 1 and 2 twice its derivative by d."""
        d = d - self.nearest(d)
        far, bulge = self.far(self.radius), np.pi / self.area
        series = np.polynomial.Polynomial(far.logarithm).deriv(order) / far.radius**order
        terms = [lambda w: np.log(np.abs(w)), lambda w: 1 / w, lambda w: -1 / w**2][order]
        total = sum(terms(d + w) for w in far.near) + series(d / far.radius)
        return [total.real - bulge * np.abs(d) ** 2 / 2, total - bulge * d.conj(), total][order]

    def lever(self, d: Array) -> Array:
        """Return the periodic conj(d) / d."""
        d = d - self.nearest(d)
        far = self.far(self.radius)
        of_cauchy, own = (np.polyval(s[::-1], d / far.radius) for s in (far.cauchy, far.lever))
        near = sum(np.conj(d + w) / (d + w) for w in far.near)
        return near + own + d.conj() * of_cauchy - np.pi / self.area * d.conj() ** 2 / 2

    def means(self) -> tuple[float, complex]:
        """Return the means of `logarithm` and `lever` over a cell.

        Each at 2 d is its sum over d plus the half periods, and a constant: -3 times its mean.
        """
        d = 0.21 * self.a + 0.13 * self.b
        points = np.append(d + np.array([0, self.a, self.b, self.a + self.b]) / 2, 2 * d)
        weights = np.array([1, 1, 1, 1, -1]) / 3
        return float(weights @ self.logarithm(points)), complex(weights @ self.lever(points))


@lru_cache(64)
def _far_sums(lattice: Lattice, radius: float) -> FarSums:
    from scipy.special import erfc

    width = _EDGE * abs(lattice.b)
    middle = radius + _TAILS * width
    periods = lattice.within(middle + _TAILS * width)
    near, far = periods[np.abs(periods) <= radius], periods[np.abs(periods) > radius]
    terms, ratio = erfc((np.abs(far) - middle) / width) / (2 * far), radius / far
    cauchy, lever = np.zeros((2, DEGREE), complex)
    for n in range(1, DEGREE):  # opposite periods cancel in every other term
        terms = -terms * ratio
        cauchy[n], lever[n] = (terms.sum(), 0) if n % 2 else (0, terms @ far.conj())
        if n % 8 == 0:
            kept = np.abs(terms) > 1e-6 * EPS / radius
            terms, ratio, far = terms[kept], ratio[kept], far[kept]
    others = near[near != 0]
    lever[0] = -np.sum(others.conj() / others)
    logarithm = np.append(
        -np.log(np.abs(others)).sum(), radius * cauchy[:-1] / np.arange(1, DEGREE)
    )
    return FarSums(near[np.argsort(np.abs(near))], radius, cauchy, logarithm, lever)


def in_cell(z: Array, lattice: Lattice | None) -> Array:
    """Return points moved into the cell about the origin, if there is a lattice."""
    return z - lattice.nearest(z) if lattice else z


def two_sum(z: Array, rest: Array | float, shift: Array | complex) -> tuple[Array, Array]:
    """Return z + shift, and the rest with what that sum rounded away."""
    total = z + shift
    moved = total - z
    return total, rest + ((z - (total - moved)) + (shift - moved))
