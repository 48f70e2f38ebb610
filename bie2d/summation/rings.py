"""Integrals round a ring about the axis x = 0, of which all ring kernels are made.

With S the squared sine of half the angle from a target to a source, their distance d has
d² = a + b S. Here a is its square in the plane, and b is 4 times the product of the radii. The
moments are the integrals of S^m f_j over that half angle, from 0 to pi / 2, where

    f_0 = exp(-kappa d) / d,    f_(j+1) = -f_j' / d,    m = 0, ..., j + 1.
"""

import math
from typing import Any

import numpy as np
from numpy.polynomial import legendre

from ..support.inputs import Array
from ..support.jit import kernel, piece
from ..support.lane_math import Lanes, decay, log, phase_factor
from ..support.lanes import WIDTH, bits, join, load, root, spread, store, where

FIRST = 0, 2, 5, 9, 14  # the row of each j's first moment
_MIDPOINTS = np.sin(np.pi / 24 * (np.arange(12) + 0.5)) ** 2  # enough where b < a
_X, _W = legendre.leggauss(16)
_REACH = 40.0  # lengths of decay, beyond which a kernel is nothing
_PHASE = 9.0  # of kappa d, on one panel
_END, _MIDDLE = 2.2, 5.0  # e-folds of the graded panels: the first and the last, and those between

Linear = tuple[Any, Any]  # a constant, and the factor of S


@piece
def _squares(x: Array, w: Array, i: int) -> tuple[Lanes, Lanes]:
    r, apart = load(x, i).real, load(w, i)
    other = r + apart.real
    return apart.real * apart.real + apart.imag * apart.imag, 4.0 * r * where(other > 0, other, 0.0)


@piece
def _by_recurrence(a: Lanes, b: Lanes, orders: int, out: Array, i: int) -> None:
    """Start from K and E, by the arithmetic-geometric mean."""
    high, low, share, less = root(a + b), root(a), 0.5, 0.5 * b
    while bits(high - low > 1e-9 * high):
        half = 0.5 * (high - low)
        share *= 2.0
        high, low, less = high - half, root(high * low), less + share * half * half
    now = math.pi / (high + low)
    before, over_b, over_both = now * (a + b - less), 1.0 / b, 1.0 / (a * (a + b))
    store(out, (0, i), now)
    store(out, (1, i), (before - a * now) * over_b)
    for j in range(1, orders):
        # In terms of f_j, which has the factor (2j - 1)!! beside the power of d.
        bent = -1.0 if j == 1 else float((2 * j - 3) ** 2)
        before, now = now, ((2 * j - 2) * (2.0 * a + b) * now - bent * before) * over_both
        moment = now
        store(out, (FIRST[j], i), moment)
        for m in range(j + 1):
            moment = ((2 * j - 1) * load(out, (FIRST[j - 1] + m, i)) - a * moment) * over_b
            store(out, (FIRST[j] + m + 1, i), moment)


@piece
def _add(out: Array, j: int, i: int, term: Lanes, s: Any) -> None:
    for row in range(FIRST[j], FIRST[j + 1]):
        store(out, (row, i), load(out, (row, i)) + term)
        term = term * s


@kernel
def _static(x: Array, w: Array, orders: int, out: Array) -> None:
    for i in range(0, x.size, WIDTH):
        a, b = _squares(x, w, i)
        is_far = b < a
        if bits(is_far) != 2**WIDTH - 1:
            _by_recurrence(a, where(is_far, a, b), orders, out, i)
        if not bits(is_far):
            continue
        for row in range(FIRST[orders]):
            store(out, (row, i), load(out, (row, i)) * where(is_far, 0.0, spread(1.0)))
        weight = where(is_far, spread(math.pi / 24), 0.0)
        for s in _MIDPOINTS:
            inverse = 1.0 / (a + b * s)
            term = weight * root(inverse)
            for j in range(orders):
                _add(out, j, i, term, s)
                term = term * inverse * (2 * j + 1)


@piece
def _largest(x: Lanes, step: float) -> int:
    """Return the fewest steps that reach every lane."""
    count = 1
    while bits(x > count * step) and count < 10_000:
        count += 1
    return count


@piece
def _add_wave(
    a: Lanes, b: Lanes, t: Lanes, dt: Lanes, kappa: complex, orders: int, out: Array, i: int
) -> None:
    """Add the terms at t, the tangent of a quarter of the angle. Imaginary parts have own rows."""
    share = 2.0 / (1.0 + t * t)
    s = t * t * share * share
    d = root(a + b * s)
    inverse, z = 1.0 / d, kappa * d
    factor = dt * share * inverse
    if kappa.real:
        factor = factor * decay(z.real)
    wave = phase_factor(-1.0 * z.imag) * factor
    before, now = spread(1 + 0j), 1.0 + z  # reverse Bessel polynomials
    for j in range(orders):
        term = wave * before
        _add(out[0], j, i, term.real, s)
        _add(out[1], j, i, term.imag, s)
        wave = wave * (inverse * inverse)
        before, now = now, (2 * j + 3) * now + z * z * before


@kernel
def _waves(x: Array, w: Array, kappa: complex, orders: int, out: Array) -> None:
    """Gauss's panels follow the phase. Towards t = 0 they are even in asinh(t / near)."""
    reach = _REACH / max(kappa.real, 1e-100)
    for i in range(0, x.size, WIDTH):
        a, b = _squares(x, w, i)
        least = root(a)
        if not bits(least < reach):
            continue
        b = b + 1e-30 * a
        most = reach * (reach + 2.0 * least) / b
        most = where(most < 1.0, most, 1.0)
        top = root(most) / (1.0 + root(1.0 - most))
        count = _largest(where(least < reach, root(a + b * most) - least, 0.0), _PHASE / abs(kappa))
        step = top * (1.0 / count)
        near = 0.5 * root(a / b)
        near = where(near < 0.5 * step, near, 0.5 * step)
        ratio = step / (3.0 * near)
        folds = log(ratio + root(1.0 + ratio * ratio))
        graded = min(_largest(folds, _END), 2 + _largest(folds - 2 * _END, _MIDDLE))
        end = folds * (1.0 / graded)
        end = where(end < _END, end, _END)
        middle = (folds - 2.0 * end) * (1.0 / max(graded - 2, 1))
        low = spread(0.0)
        for panel in range(graded + count):
            if panel < graded:
                width = middle if 0 < panel < graded - 1 else end
            elif panel == graded:
                low, width = step / 3.0, step / 1.5
            else:
                width = step
            for g in range(_X.size):
                t, dt = low + width * (0.5 + 0.5 * _X[g]), width * (0.5 * _W[g])
                if panel < graded:
                    small = decay(t)
                    large = 1.0 / small
                    t, dt = 0.5 * near * (large - small), 0.5 * near * dt * (large + small)
                _add_wave(a, b, t, dt, kappa, orders, out, i)
            low = low + width


def _padded(z: Array) -> Array:
    found = np.empty(z.size + -z.size % WIDTH, complex)
    found[: z.size], found[z.size :] = z, z[-1:]
    return found


class Ring:
    """The moments with j below `orders`, for targets x and sources at x + w."""

    def __init__(self, x: Array, w: Array, orders: int, wavenumber: complex = 0.0) -> None:
        self.w, self.r, self.source = w, x.real, np.maximum(x.real + w.real, 0)
        self.padded = given = _padded(x), _padded(w)
        shape = FIRST[orders], given[0].size
        if wavenumber:
            parts = np.zeros((2, *shape))
            _waves(*given, complex(-1j * wavenumber), orders, parts)
            self.moments = parts[0] + 1j * parts[1] if wavenumber.real else parts[0]
        else:
            self.moments = np.zeros(shape)
            _static(*given, orders, self.moments)

    def mean(self, j: int, *factors: Linear) -> Array:
        """Return the integral of f_j times some factors."""
        rows = self.moments[FIRST[j] : FIRST[j] + len(factors) + 1, : self.w.size]
        for constant, slope in factors:
            rows = constant * rows[:-1] + slope * rows[1:]
        return rows[0]

    @property
    def along(self) -> tuple[Linear, Linear]:
        """The vector to the source, along the target's radius and along the axis."""
        return (self.w.real, -2 * self.source), (self.w.imag, 0.0)

    def height(self, normal: Array) -> Linear:
        """Return that vector along the source's normal."""
        return normal.real * self.w.real + normal.imag * self.w.imag, 2 * self.r * normal.real


def facing(normal: Array) -> tuple[Linear, Linear]:
    """Return a source's normal, along the target's radius and along the axis."""
    return (normal.real, -2 * normal.real), (normal.imag, 0.0)


# Kelvin's solution has too many terms for NumPy. A factor is here the constant + i times its slope.


@piece
def _m1(f: Lanes, moments: Array, row: int, i: int) -> Lanes:
    return f.real * load(moments, (row, i)) + f.imag * load(moments, (row + 1, i))


@piece
def _m2(f: Lanes, g: Lanes, moments: Array, row: int, i: int) -> Lanes:
    return f.real * _m1(g, moments, row, i) + f.imag * _m1(g, moments, row + 1, i)


@piece
def _m3(f: Lanes, g: Lanes, h: Lanes, moments: Array, row: int, i: int) -> Lanes:
    return f.real * _m2(g, h, moments, row, i) + f.imag * _m2(g, h, moments, row + 1, i)


@piece
def _cosine(m: int, e: int) -> Lanes:
    """Return the product of a direction at the target with one at the source."""
    return spread(0j if m != e else 1 + 0j if m else 1 - 2j)


@kernel
def _kelvin(x: Array, w: Array, normal: Array, kappa: float, p: Array, out: Array) -> None:
    """Fill `out` by layer, field and force. The fields are u, or its gradient and the swelling."""
    soft, one, two, three = (kappa - 1) / 2, FIRST[1], FIRST[2], FIRST[3]
    for i in range(0, x.size, WIDTH):
        r, apart, n = load(x, i).real, load(w, i), load(normal, i)
        source = where(r + apart.real > 0, r + apart.real, 0.0)
        factor, plain = source * (1 / (math.pi * (kappa + 1))), load(p, (one, i))
        height = join(n.real * apart.real + n.imag * apart.imag, 2.0 * r * n.real)
        up = join(apart.imag, spread(0.0))
        at_x, at_y = (join(apart.real, -2.0 * source), up), (join(apart.real, 2.0 * r), up)
        normals = join(n.real, -2.0 * n.real), join(n.imag, spread(0.0))
        for e in range(2):
            re, ne = at_y[e], n.imag if e else n.real
            bent = _m2(height, re, p, two, i)
            if out.shape[1] > 2:
                store(out, (0, 4, e, i), 2.0 * factor * _m1(re, p, one, i))
                store(out, (1, 4, e, i), 4.0 * factor * (bent - ne * plain))
            for m in range(2):
                rm, nm, me = at_x[m], normals[m], _cosine(m, e)
                if out.shape[1] == 2:
                    single = kappa * _m1(me, p, 0, i) + _m2(rm, re, p, one, i)
                    double = _m2(height, me, p, one, i) - ne * _m1(rm, p, one, i)
                    double = soft * (double + _m2(re, nm, p, one, i))
                    double = double + _m3(height, rm, re, p, two, i)
                    store(out, (0, m, e, i), factor * single)
                    store(out, (1, m, e, i), 2.0 * factor * double)
                    continue
                for d in range(2):
                    rd, nd, ed, md = at_x[d], normals[d], _cosine(d, e), 1.0 if m == d else 0.0
                    single = kappa * _m2(me, rd, p, one, i) - md * _m1(re, p, one, i)
                    single = single - _m2(rm, ed, p, one, i) + _m3(rm, re, rd, p, two, i)
                    double = md * ne * plain - _m2(nd, me, p, one, i) - _m2(ed, nm, p, one, i)
                    double = double + _m3(rd, height, me, p, two, i) - ne * _m2(rd, rm, p, two, i)
                    double = soft * (double + _m3(rd, re, nm, p, two, i)) - md * bent
                    double = double - _m3(nd, rm, re, p, two, i) - _m3(height, rm, ed, p, two, i)
                    double = double + height.real * _m3(rm, re, rd, p, three, i)
                    double = double + height.imag * _m3(rm, re, rd, p, three + 1, i)
                    store(out, (0, 2 * m + d, e, i), factor * single)
                    store(out, (1, 2 * m + d, e, i), 2.0 * factor * double)


def kelvin(x: Array, w: Array, normal: Array, kappa: float, slopes: bool) -> Array:
    """Return the single and the double layer of a solid, by field, force and point.

    The fields are u_r and u_z; or their `slopes` by r and by z, and div u over 1 - 2 poisson.
    """
    ring = Ring(x, w, 3 + slopes)
    out = np.empty((2, 5 if slopes else 2, 2, ring.padded[0].size))
    _kelvin(*ring.padded, _padded(normal), float(kappa), ring.moments, out)
    return out[..., : w.size]
