"""A smooth arc between two points, accurate relative to its distance from either end."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from math import comb

import numpy as np
from numpy.polynomial import chebyshev, legendre
from numpy.typing import ArrayLike

from ..support.errors import GeometryError, place
from ..support.inputs import EPS, Array
from ..support.objects import Caching
from . import fourier

_GAUSS = legendre.leggauss(12)
_LONG_SERIES = 128  # beyond this degree, interpolating a fine grid beats Clenshaw's recurrence
_STEADY = 0.3  # on one panel, log z' changes by at most this much
_HALVINGS = 24  # a bend that panels this much shorter do not resolve is a cusp
_STATIONARY = 1e-11  # a derivative this small at an end, beside the edge's size, is zero
_HIGHEST_ORDER = 3  # a cubic Bezier curve with three equal points has it


@dataclass(frozen=True, eq=False)
class Edge(Caching):
    """One smooth part of a curve, from `start` to `end`. Make one with `bie2d.edges`.

    With v = 1 - u, it is z(u) = start + (end - start) H(u) + u^p v^q B(u) on [0, 1]. H rises
    from 0 to 1 with slope proportional to u^(p-1) v^(q-1), and B has the Chebyshev coefficients
    `bulge`. The `orders` p and q are 1 unless the parameter comes to rest at that end.
    """

    start: complex
    end: complex
    bulge: Array = field(default_factory=lambda: np.zeros(0, complex))
    orders: tuple[int, int] = (1, 1)
    name: str | None = None

    @classmethod
    def of_series(cls, start: complex, end: complex, series: Array) -> "Edge":
        """Return the edge whose z - start has these Chebyshev coefficients in 2 u - 1."""
        size = float(np.abs(series[1:]).sum())
        p, q = (_order(series, x, size) for x in (-1.0, 1.0))
        exact = series.astype(np.clongdouble)
        rise = chebyshev.chebint(_powers(p - 1, q - 1), lbnd=-1) * (_peak(p, q) / 2)
        chord = np.clongdouble(end) - np.clongdouble(start)
        rest = chebyshev.chebsub(exact, chord * rise)
        if np.abs(rest).sum() <= 4 * EPS * size:
            return cls(start, end)
        return cls(start, end, chebyshev.chebdiv(rest, _powers(p, q))[0].astype(complex), (p, q))

    @classmethod
    def fitted(
        cls,
        z: Callable[[Array], Array],
        start: complex,
        end: complex,
        noise: float = 0.0,
        scan: int = 0,
    ) -> tuple["Edge", float]:
        """Return the edge start + z(u), and its distance from that, for z rounded by `noise`."""
        size = float(np.abs(z(np.linspace(0, 1, 17))).max()) or 1.0
        modes, error = fourier.resolve(
            lambda angle: z(np.cos(angle / 2) ** 2), 64, 1 + noise / (EPS * size), 2**15, scan
        )
        middle = modes.size // 2
        series = modes[middle:] + modes[middle::-1]
        series[0] /= 2
        return cls.of_series(start, end, np.append(series, 0)), error * size

    @property
    def is_straight(self) -> bool:
        return not self.bulge.size

    @property
    def reach(self) -> float:
        """A rough size, which even an edge with a cusp has."""
        return abs(self.end - self.start) + float(np.abs(self.bulge).sum()) / 4

    @cached_property
    def length(self) -> float:
        """The arc length."""
        if self.is_straight:
            return abs(self.end - self.start)
        u, weights = gauss_rule(self.cuts[:-1], self.cuts[1:])
        return float(weights.ravel() @ np.abs(self.at(u.ravel(), 1)))

    @cached_property
    def _rate(self) -> Array:
        """Return the coefficients of R, where z' = u^(p-1) v^(q-1) R."""
        p, q = self.orders
        bulge = np.append(self.bulge, 0)
        own = chebyshev.chebmul(bulge, [(p - q) / 2, -(p + q) / 2])
        slope = chebyshev.chebmul(2 * chebyshev.chebder(bulge), _powers(1, 1).astype(float))
        return chebyshev.chebadd(
            chebyshev.chebadd(own, slope), [(self.end - self.start) * _peak(p, q)]
        )

    @cached_property
    def cuts(self) -> Array:
        """Return parameters between which the edge is nearly straight."""
        if self.is_straight:
            return np.array([0.0, 1.0])
        cuts = np.sin(np.linspace(0, np.pi / 2, 5 + self.bulge.size // 2)) ** 2
        for halving in range(2 * _HALVINGS):
            rates = self.direction(cuts, 1 - cuts)
            bent = np.abs(np.diff(rates)) > _STEADY * np.abs(rates[1:] + rates[:-1]) / 2
            middles = (cuts[1:] + cuts[:-1])[bent] / 2
            inner = middles[np.minimum(middles, 1 - middles) > 1e-4]
            if halving >= _HALVINGS and inner.size:
                raise GeometryError(
                    f"the edge from {place(self.start)} has a cusp at "
                    f"{place(self.at(inner[:1])[0])}; end one edge there, and start another"
                )
            if not middles.size:
                break
            cuts = np.sort(np.append(cuts, middles))
        return cuts

    def direction(self, u: Array, v: Array) -> Array:
        """Return R, which is tangent to the edge and does not vanish at its ends."""
        return _series_at(self._rate, u.astype(float), v.astype(float))

    def bend(self, u: Array, v: Array) -> Array:
        """Return R' / R. Its imaginary part is the rate of turning."""
        return 2 * _series_at(chebyshev.chebder(self._rate), u, v) / self.direction(u, v)

    def offset(self, u: Array, v: Array) -> Array:
        """Return z less the nearer end, in the precision of u: the start where u <= v."""
        p, q = self.orders
        kind = np.result_type(u, complex).type
        rise = u**p * sum(comb(p - 1 + k, k) * v**k for k in range(q))
        fall = v**q * sum(comb(q - 1 + k, k) * u**k for k in range(p))
        along = (kind(self.end) - kind(self.start)) * np.where(u <= v, rise, -fall)
        return along if self.is_straight else along + u**p * v**q * _series_at(self.bulge, u, v)

    def at(self, u: ArrayLike, derivative: int = 0) -> Array:
        """Return z(u), or with `derivative=1` z'(u), for u in [0, 1]."""
        shape, u = np.shape(u), np.asarray(u, float).ravel()
        v, (p, q) = 1 - u, self.orders
        if derivative:
            return (u ** (p - 1) * v ** (q - 1) * self.direction(u, v)).reshape(shape)
        return (np.where(u <= v, self.start, self.end) + self.offset(u, v)).reshape(shape)

    def part(self, first: float, last: float, start: complex, end: complex) -> "Edge":
        """Return the edge between two parameters, at which it has these points."""
        if self.is_straight:
            return replace(self, start=start, end=end)

        def z(share: Array) -> Array:
            u = first + (last - first) * share
            v = (1 - last) + (last - first) * (1 - share)
            return (np.where(u <= v, self.start, self.end) - start) + self.offset(u, v)

        return replace(Edge.fitted(z, start, end, EPS * self.length)[0], name=self.name)

    def moved(self, factor: complex, shift: complex) -> "Edge":
        """Return factor z + shift."""
        start, end = (complex(factor * z + shift) for z in (self.start, self.end))
        return replace(self, start=start, end=end, bulge=factor * self.bulge)

    def reversed(self) -> "Edge":
        """Return the same points from the end to the start."""
        bulge = self.bulge * (-1.0) ** np.arange(self.bulge.size)
        return Edge(self.end, self.start, bulge, self.orders[::-1], self.name)

    def __repr__(self) -> str:
        named = "" if self.name is None else f", name={self.name!r}"
        return f"Edge({place(self.start)} to {place(self.end)}, length={self.length:.6g}{named})"


def gauss_rule(low: Array, high: Array) -> tuple[Array, Array]:
    """Return nodes and weights, with a row for each panel."""
    half = (high - low)[:, None] / 2
    return low[:, None] + half * (1 + _GAUSS[0]), half * _GAUSS[1]


def _peak(p: int, q: int) -> int:
    """Return 1 / Beta(p, q)."""
    return p * comb(p + q - 1, p)


def _powers(p: int, q: int) -> Array:
    """Return the coefficients of u^p v^q."""
    half = np.longdouble(0.5)
    return chebyshev.chebmul(
        chebyshev.chebpow([half, half], p), chebyshev.chebpow([half, -half], q)
    )


def _order(series: Array, x: float, size: float) -> int:
    """Return the first derivative that does not vanish at an end."""
    for order in range(1, _HIGHEST_ORDER):
        if abs(chebyshev.chebval(x, chebyshev.chebder(series, order))) > _STATIONARY * size:
            return order
    return _HIGHEST_ORDER


def _series_at(series: Array, u: Array, v: Array) -> Array:
    if series.size <= _LONG_SERIES:
        return chebyshev.chebval(u - v, series)
    angle = 2 * np.arctan2(np.sqrt(v), np.sqrt(u)).astype(float)
    return fourier.evaluate(np.concatenate([series[:0:-1], 2 * series[:1], series[1:]]) / 2, angle)
