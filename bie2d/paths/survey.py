"""What samples tell of a loop: its size, whether it winds plainly, and the grid that it needs."""

from functools import lru_cache

import numpy as np

from ..support.errors import GeometryError, place
from ..support.inputs import EPS, Array, frozen
from ..support.jit import kernel
from ..support.lane_math import modulus
from ..support.limits import MAX_GRID
from . import fourier
from .fourier import STENCIL

# Zeros of z' are kept this many steps away, so that roots within the band never merge.
_CLEAR = 6.0
# With fewer nodes the band would cover most of a circle, where Newton's method crawls.
_SMALLEST_GRID = 64
_ORDINARY_GRID = 4096  # only a curve that asks for more is searched for a cusp
_STEADY = 0.25  # radians; neither z nor z' turns this much within half a step of a node


class CuspError(GeometryError):
    """No grid within the limit keeps the zeros of z' outside the band."""

    def __init__(self, point: complex) -> None:
        self.point = point

    def __str__(self) -> str:
        return (
            f"the curve has a cusp near {place(self.point)}: z'(t) vanishes there, or nearly; "
            "end an edge there, with Curve.from_edges, or round it with Curve.from_points"
        )


@kernel
def farthest(z: Array, origin: complex) -> float:
    """Return the greatest distance of finite points from one. Beyond 1e154 it is infinite."""
    square = 0.0
    for point in z:
        away = point - origin
        square = max(square, away.real * away.real + away.imag * away.imag)
    return np.sqrt(square)


@kernel
def signed_area(modes: Array) -> float:
    total = 0.0
    for j in range(modes.size):
        total += (j - modes.size // 2) * modulus(modes[j]) * modulus(modes[j])
    return np.pi * total


@lru_cache(8)
def _symbols(top: int, n: int) -> Array:
    """Return the factors on modes that give z, z', z'', and z' at each edge of the clear band."""
    k = np.arange(-top, top + 1)
    growth = np.exp(2 * np.pi * _CLEAR / n * k)
    return frozen(np.array([k**0, 1j * k, -k * k, 1j * k * growth, 1j * k / growth]))


def is_star_shaped(modes: Array, n: int) -> bool:
    """Return whether the argument of z moves steadily from node to node, by one turn in all."""
    return _goes_once_round(fourier.sample(_symbols(modes.size // 2, n)[:2] * modes, n))


@kernel
def _goes_once_round(rows: Array) -> bool:
    angle, step = 0.0, 2 * np.pi / rows.shape[1]
    for j in range(rows.shape[1]):
        z = rows[0, j]
        turning = rows[1, j] * z.conjugate() * (step / (z.real * z.real + z.imag * z.imag))
        steady = _STEADY * modulus(turning) < abs(turning.imag) and modulus(turning) < _STEADY
        if not steady or angle * turning.imag < 0:
            return False
        angle += turning.imag
    return abs(angle) < 3 * np.pi


@kernel
def _survey_band(modes: Array, rows: Array) -> tuple[bool, float, int, float]:
    """Return whether z' stays near its real value across the band, and its moment for `size_for`.

    Also return the node that is closest to a zero of z', and 1 / its distance from it.
    The rows are those of `_symbols`, without z.
    """
    fastest = closest = moment = 0.0
    for j in range(rows.shape[1]):
        fastest = max(fastest, modulus(rows[0, j]))
    for j in range(modes.size):
        moment += modulus(modes[j]) / fastest * float(abs(j - modes.size // 2)) ** (STENCIL + 1)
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
    return clear, moment, worst, closest


def grid_size(mean: complex, modes: Array) -> tuple[int, bool]:
    """Return a node count at which z' is resolved, and near its real value across the band.

    Also return `is_star_shaped` at those nodes.
    """
    n = fourier.fast_size(max(_SMALLEST_GRID, modes.size + 1))
    needed = 0
    while True:
        rows = fourier.sample(_symbols(modes.size // 2, n) * modes, n)
        clear, moment, worst, closeness = _survey_band(modes, rows[1:])
        needed = needed or fourier.fast_size(fourier.size_for(moment, fourier.FULL_ACCURACY))
        if clear and n >= needed:
            return n, _goes_once_round(rows)
        step = 2 * np.pi / n
        least = n if clear else max(n + 1, min(2 * np.pi * _CLEAR * closeness, 8 * n))
        n = max(needed, fourier.fast_size(least))
        if clear or n < _ORDINARY_GRID:
            continue
        k = fourier.orders(modes)
        t = _nearest_zero(1j * k * modes, worst * step, step)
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
