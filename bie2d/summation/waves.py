"""What Helmholtz's kernels add to Laplace's, and the correction for their logarithms.

With w = z - x and r = |w|, the kernels are G = i H_0 / 4, P = -G' / r and Q = -P' / r. Green's
identity is the integral of G g + P (n . w) f. Less Laplace's poles, each kernel is a smooth factor
times log r, and a smooth rest. Near a face, log r takes the corrected weights. See docs/method.md.
"""

import cmath
import math
from typing import NamedTuple

import numpy as np

from ..support.inputs import Array
from ..support.jit import kernel, piece
from ..support.threads import run
from .entries import Columns, Rows
from .hankel import SMALL, Ray, cylinder, power_sums, ray_of

# For complex k the factor J grows, so it fades out: as the chance of fewer than so many Poisson
# events, when (r Im k / 2)^2 are expected.
_FLATNESS = 8
_WORTH_A_THREAD = 30_000  # entries
NONE = np.zeros((0, 0))


class Mixture(NamedTuple):
    """A row is `value` times the field, plus `slope` times its normal derivative."""

    value: complex
    slope: complex


@piece
def _fading(x: float) -> float:
    total = term = 1.0
    for n in range(1, _FLATNESS):
        term *= x / n
        total += term
    return total * math.exp(-x) if x < 80 else 0.0


@kernel
def _fill(
    rows: Rows, first: int, last: int, columns: Columns, mixture: Mixture, k: complex, ray: Ray,
    unit: float, whole: bool, logs: Array, poles: Array, out: Array,
) -> None:  # fmt: skip
    """Fill a block, or its sums by rows if `out` has one column."""
    modulus, k2, near, summed = abs(k), k * k, logs.size > 0, out.shape[1] == 1
    over, half = 1 / (unit * unit), 0.5 / np.pi
    level = 0.25j - half * cmath.log(0.5 * k * unit)
    for i in range(first, last):
        x, rest, normal, total = rows.z[i], rows.rest[i], rows.normal[i], 0j
        for j in range(columns.z.size):
            w = (columns.z[j] - x) + (columns.rest[j] - rest)
            square = max(w.real * w.real + w.imag * w.imag, 1e-280 * unit * unit)
            r, inverse = math.sqrt(square), 1 / square
            log = 0.0 if whole and modulus * r >= SMALL else 0.5 * math.log(square * over)
            if modulus * r < SMALL:
                s, factor = k2 * (-0.25 * square), level - half * log
                j0, y0 = power_sums(ray, s, 0)
                j1, y1 = power_sums(ray, s, 1)
                j2, y2 = power_sums(ray, s, 2)
                g = level * j0 + half * (0.5 * y0 - log * (j0 - 1))
                j1, j2 = 0.5 * k2 * j1, 0.25 * k2 * k2 * j2
                p = factor * j1 + (0.25 * half) * k2 * y1
                q = factor * j2 + (0.125 * half) * k2 * k2 * y2
                if whole:
                    g, p = g - half * log, p + half * inverse
                    q += (2 * inverse + 0.5 * k2) * (half * inverse)
            else:
                h0, h1, j0, j1 = cylinder(ray, modulus * r, near)
                g, p, j1 = 0.25j * h0, k * h1 * complex(0, 0.25 / r), k * j1 * (1 / r)
                q, j2 = (2 * p - k2 * g) * inverse, (2 * j1 - k2 * j0) * inverse
                if not whole:
                    g, p = g + half * log, p - half * inverse
                    q -= (2 * inverse + 0.5 * k2) * (half * inverse)
            step = columns.step[j]
            height = w.real * step.imag - w.imag * step.real  # n . w, times the weight
            if near:
                fade = _fading(0.25 * square * k.imag * k.imag) if k.imag else 1.0
                change = half * (log - logs[i, j])
                g, p, q = (
                    g + change * (fade * j0 - 1),
                    p + change * fade * j1,
                    q + change * fade * j2,
                )
            f, density = columns.value[j], columns.density[j]
            entry = mixture.value * (g * density + p * height * f)
            if mixture.slope != 0:
                along = w.real * normal.real + w.imag * normal.imag
                facing = normal.real * step.imag - normal.imag * step.real
                dipole = q * (height * along) - p * facing
                if not whole:
                    dipole += k2 * (
                        0.5 * half * along * (poles[i, j] if near else height * inverse)
                    )
                entry += mixture.slope * (p * along * density + dipole * f)
            if summed:
                total += entry
            else:
                out[i, j] = entry
        if summed:
            out[i, 0] = total


def entries_of(
    rows: Rows,
    columns: Columns,
    mixture: Mixture,
    k: complex,
    unit: float,
    *,
    whole: bool = False,
    near: tuple[Array, Array] = (NONE, NONE),
    summed: bool = False,
    workers: int = 1,
) -> Array:
    """Return what the kernels add to Laplace's, or with `whole` the plain rule's own entries.

    `near` has the corrected weights of log(r / unit), and of Im(dz / w).
    """
    out = np.zeros((rows.z.size, 1 if summed else columns.z.size), complex)
    given = (
        Columns(*(np.ascontiguousarray(each, complex) for each in columns)),
        Mixture(*map(complex, mixture)),
        complex(k),
        ray_of(complex(k / abs(k))),
        float(unit),
        whole,
        *map(np.ascontiguousarray, near),
    )
    typed = Rows(*(np.ascontiguousarray(each, complex) for each in rows))
    parts = 2 * workers if workers > 1 and rows.z.size * columns.z.size > _WORTH_A_THREAD else 1
    bounds = [rows.z.size * part // parts for part in range(parts + 1)]
    run(lambda part: _fill(typed, *bounds[part : part + 2], *given, out), range(parts), workers)
    return out[:, 0] if summed else out
