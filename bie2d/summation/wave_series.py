"""Series of cylinder functions about the centres of square boxes, and the moves between them.

With V_n(w) = J_n(k |w|) exp(i n arg w), and W_n the same with H_n, Graf's theorem is

    W_n(a + b) = sum of W_(n - m)(a) V_m(b),    for |b| < |a|, and likewise for V_n.

A source box keeps sums of V_n(centre - z), and a target box the coefficients of V_m(x - centre).
In a box of side a, V_n is over s^|n| and W_n times it, with s = min(k a, 1) in modulus. So nothing
overflows, and k = 0 gives Laplace's series.
"""

import cmath
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..support.inputs import Array
from ..support.jit import kernel, routine

_RADIUS, _GAP = np.sqrt(0.5), 1.5  # of a box's side: to its corner, and to a box beyond the next
_LEAD = 10  # orders, from which the falling recurrence settles
_FLUSHED = 1e-60  # smaller factors are dropped, since subnormal numbers are slow


class Scale(NamedTuple):
    rate: complex  # k over s
    square: complex  # of s
    k: complex


class Points(NamedTuple):
    """Each stands for `value` times a function, plus `slope` times its normal derivative."""

    away: Array  # the argument
    value: Array
    slope: Array
    normal: Array


class Level:
    """The series of boxes of one side. They have the orders from -`top` to `top`."""

    def __init__(self, k: complex, side: float, unit: float, accuracy: float) -> None:
        self._side, self._unit = side, unit
        size = abs(k) * side
        self._s = complex(k * side / max(size, 1))
        self.scale = Scale(complex(max(size, 1) / side), self._s**2, complex(k))
        self.top = _order_for(size, accuracy)
        self._orders = np.arange(-self.top, self.top + 1)

    def _powers(self, exponents: Array) -> Array:
        table = np.cumprod(np.append(1, np.full(exponents.max(), self._s)))
        return np.where(np.abs(table) > _FLUSHED, table, 0)[exponents]

    def from_child(self, child: "Level", offset: complex) -> Array:
        """Return the matrix from a child's sums to these. `offset` is from its centre to ours."""
        n = self._orders[:, None]
        m = child._orders
        top = self.top + child.top
        values = np.empty(2 * top + 3, complex)
        _regular(complex(offset), self.scale, top, values)
        shrink = (self.scale.rate / child.scale.rate) ** np.abs(m)
        return (
            values[n - m + top + 1] * self._powers(np.abs(n - m) + np.abs(m) - np.abs(n)) * shrink
        )

    @cached_property
    def _across(self) -> tuple[Array, Array]:
        total = self._orders[:, None] + self._orders
        sizes = np.abs(self._orders)
        return 2 * self.top - total, 0.25j * self._powers(sizes[:, None] + sizes - np.abs(total))

    def across(self, offset: complex) -> Array:
        """Return the symmetric matrix from a box's sums to the coefficients of one so far off."""
        from scipy.special import hankel1

        rate, square, k = self.scale
        distance = abs(offset)
        top = 2 * self.top
        if k:
            radial = [complex(hankel1(0, k * distance)), self._s * hankel1(1, k * distance)]
        else:
            radial = [2j / np.pi * math.log(distance / self._unit), -2j / (np.pi * rate * distance)]
        for order in range(1, top):
            radial.append(2 * order / (rate * distance) * radial[-1] - square * radial[-2])
        n = np.arange(-top, top + 1)
        turns = (offset / distance) ** n * np.where((n < 0) & (n % 2 == 1), -1, 1)
        places, factors = self._across
        return (np.array(radial)[np.abs(n)] * turns)[places] * factors

    def gather(self, points: Points, boxes: Array, sums: Array) -> None:
        """Add points to the sums of their boxes."""
        _expand(points, boxes, self.scale, np.empty(2 * self.top + 3, complex), sums, sums[0, :0])

    def evaluate(self, points: Points, boxes: Array, coefficients: Array) -> Array:
        """Return the series of their boxes at some points."""
        found = np.empty(boxes.size, complex)
        _expand(points, boxes, self.scale, np.empty(2 * self.top + 3, complex), coefficients, found)
        return found


def _order_for(size: float, accuracy: float) -> int:
    """Return the order at which the nearest boxes that are not neighbours reach an accuracy."""
    from scipy.special import hankel1, jv

    static = int(np.log(accuracy) / np.log(_RADIUS / _GAP))
    if size < 1:
        return static
    n = np.arange(max(int(size * _RADIUS), static), int(size + 2 * static))
    with np.errstate(invalid="ignore", over="ignore"):
        terms = np.abs(jv(n, size * _RADIUS) * hankel1(n, size * _GAP)) * n
    return int(n[np.append(terms[:-1] < accuracy, True).argmax()])


@routine
def _regular_values(w: complex, scale: Scale, top: int, values: Array) -> None:
    """Fill the scaled V_n(w) from n = -top - 1 up, by Miller's falling recurrence.

    It runs on F_n = n! J_n(z) / (z/2)^n, and exp(-i z) = J_0 + 2 sum of (-i)^n J_n sets their size.
    """
    z, middle = scale.k * math.sqrt(w.real * w.real + w.imag * w.imag), top + 1
    quarter, turn = 0.25 * z * z, -0.5j * z
    here = above = total = 1 + 0j
    for n in range(middle + _LEAD * (z != 0), 0, -1):
        if n <= middle:
            values[middle + n] = here
        here, above = here - quarter * above * (1 / (n * (n + 1))), here
        total = here + total * turn * (1 / n)
    ahead = behind = cmath.exp(-1j * z) / (2 * total - here)
    values[middle] = here * ahead
    step, back = 0.5 * scale.rate * w, -0.5 * scale.rate * w.conjugate()
    for n in range(1, middle + 1):
        ahead, behind = ahead * (step * (1 / n)), behind * (back * (1 / n))
        values[middle - n] = values[middle + n] * behind
        values[middle + n] *= ahead


@kernel
def _regular(w: complex, scale: Scale, top: int, values: Array) -> None:
    _regular_values(w, scale, top, values)


@kernel
def _expand(
    points: Points, boxes: Array, scale: Scale, values: Array, series: Array, found: Array
) -> None:
    """Add each point's terms to its box's series; or, if there is room, sum that series there.

    By w and by its conjugate, V_n has the derivatives k V_(n - 1) / 2 and -k V_(n + 1) / 2.
    """
    top = series.shape[1] // 2
    for i in range(boxes.size):
        _regular_values(points.away[i], scale, top, values)
        own = series[boxes[i]]
        factor = 0.5 * scale.rate * points.slope[i]
        total = 0j
        down, up = factor * points.normal[i], -factor * points.normal[i].conjugate()
        outer_down = down * scale.square
        outer_up = up * scale.square
        value = points.value[i]
        for n in range(2 * top + 1):
            term = value * values[n + 1] + (down if n > top else outer_down) * values[n]
            term += (up if n < top else outer_up) * values[n + 2]
            if found.size:
                total += term * own[n]
            else:
                own[n] += term
        if found.size:
            found[i] = total
