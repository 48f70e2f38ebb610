"""What Helmholtz's kernels add to Laplace's, and the correction for their logarithms.

With w = z - x and r = |w|, the kernels are G = i H_0 / 4, P = -G' / r and Q = -P' / r. Green's
identity is the integral of G g + P (n . w) f. Less Laplace's poles, each kernel is a smooth factor
times log r, and a smooth rest. Near a curve, log r takes corrected weights. See docs/method.md.
"""

import cmath
import itertools
from typing import NamedTuple

import numpy as np

from ..support.inputs import Array
from ..support.jit import kernel, piece
from ..support.lane_math import Lanes, decay, log
from ..support.lanes import (
    WIDTH,
    bits,
    conjugate,
    lane_numbers,
    load,
    root,
    spread,
    squared_modulus,
    store,
    where,
)
from ..support.threads import run
from .entries import Columns, Rows
from .hankel import SMALL, Ray, cylinder, power_sums, ray_of

# Which part of an entry is wanted: the plain rule's; that less Laplace's; the same with corrected
# weights; or what those weights change.
WHOLE, ADDED, CORRECTED, CHANGE = range(4)
# For complex k the factor J grows, so it fades out: as the chance of fewer than so many Poisson
# events, when (r Im k / 2)^2 are expected.
_FLATNESS, _FADED = 8, 80.0
_NEAREST = 1e-280  # of the unit: the least squared distance
_WORTH_A_THREAD = 30_000  # entries
_HALF = 0.5 / np.pi


class Wave(NamedTuple):
    """A kernel. A row is `value` times the field, plus `slope` times its normal derivative."""

    k: complex
    unit: float  # of the distances in Laplace's logarithm
    value: complex = 1
    slope: complex = 0


class Near(NamedTuple):
    """Corrected weights, entry by entry, with `WIDTH` spare ones."""

    logs: Array  # of log(r / unit)
    poles: Array  # of Im(dz / w); only slopes need them

    @classmethod
    def of(cls, logs: Array, poles: Array | None = None) -> "Near":
        logs = _padded(logs, float)
        return cls(logs, logs if poles is None else _padded(poles, float))


_FAR = Near(np.zeros(0), np.zeros(0))


@piece
def _fading(x: Lanes) -> Lanes:
    total = term = spread(1.0)
    for n in range(1, _FLATNESS):
        term = term * x * (1 / n)
        total = total + term
    return where(x < _FADED, total * decay(x), 0.0)


@piece
def _by_series(wave: Wave, ray: Ray, level: complex, square: Lanes, logarithm: Lanes) -> tuple:
    """Return G, P and Q less Laplace's, and the factors J of their logarithms, for small k r."""
    k2, factor = wave.k * wave.k, level - logarithm * _HALF
    j0, y0 = power_sums(ray, square, 0)
    j1, y1 = power_sums(ray, square, 1)
    j2 = y2 = spread(0j)
    if wave.slope != 0:
        j2, y2 = power_sums(ray, square, 2)
    j1, j2 = j1 * (0.5 * k2), j2 * (0.25 * k2 * k2)
    g = j0 * level + (y0 * 0.5 - logarithm * (j0 - 1.0)) * _HALF
    p = factor * j1 + y1 * (0.25 * _HALF * k2)
    q = factor * j2 + y2 * (0.125 * _HALF * k2 * k2)
    return g, p, q, j0, j1, j2


@piece
def _by_waves(wave: Wave, ray: Ray, size: Lanes, inverse: Lanes, with_j: bool) -> tuple:
    """Return the whole of G, P and Q, and those factors, for other k r."""
    k2, over = wave.k * wave.k, size * inverse * ray.direction
    h0, h1, j0, j1 = cylinder(ray, where(size < SMALL, SMALL, size), with_j)
    g, p, j1 = h0 * 0.25j, h1 * over * 0.25j, j1 * over
    return g, p, (p * 2.0 - g * k2) * inverse, j0, j1, (j1 * 2.0 - j0 * k2) * inverse


@kernel
def _fill(
    rows: Rows, columns: Columns, runs: Array, wave: Wave, ray: Ray, part: int, near: Near,
    summed: bool, lanes: Array, out: Array,
) -> None:  # fmt: skip
    """Fill the entries of some runs of rows and columns, or add them to their rows' sums."""
    k2 = wave.k * wave.k
    over = 1 / (wave.unit * wave.unit)
    corrected = part >= CORRECTED
    level = 0.25j - _HALF * cmath.log(0.5 * wave.k * wave.unit)
    modulus = abs(k2)
    for index in range(len(runs)):
        low, high, entry = runs[index, 2], runs[index, 3], runs[index, 4]
        for i in range(runs[index, 0], runs[index, 1]):
            x = rows.z[i]
            rest = rows.rest[i]
            normal = rows.normal[i]
            total = spread(0j)
            for j in range(low, high, WIDTH):
                used = lane_numbers() < high - j
                w = (load(columns.z, j) - x) + (load(columns.rest, j) - rest)
                square = squared_modulus(w)
                square = where(square * over < _NEAREST, _NEAREST / over, square)
                inverse, phase = 1.0 / square, square * modulus
                small = phase < SMALL * SMALL
                any_small = bits(small & used) != 0
                logarithm = spread(0.0)
                if any_small or part != WHOLE:
                    logarithm = log(square * over) * 0.5
                # Laplace's parts of G, P and Q.
                of_g, of_p = logarithm * -_HALF, inverse * _HALF
                of_q = (inverse * 2.0 + 0.5 * k2) * of_p
                g = p = q = j0 = j1 = j2 = spread(0j)
                if bits(small & used) != bits(used):
                    g, p, q, j0, j1, j2 = _by_waves(wave, ray, root(phase), inverse, corrected)
                    if part != WHOLE:
                        g, p, q = g - of_g, p - of_p, q - of_q
                if any_small:
                    own = _by_series(wave, ray, level, where(small, phase, 0.0), logarithm)
                    if part == WHOLE:
                        own = own[0] + of_g, own[1] + of_p, own[2] + of_q, own[3], own[4], own[5]
                    g = where(small, own[0], g)
                    p = where(small, own[1], p)
                    q = where(small, own[2], q)
                    j0, j1 = where(small, own[3], j0), where(small, own[4], j1)
                    j2 = where(small, own[5], j2)
                outward = load(columns.step, j) * -1j  # the normal, times the weight
                height = (conjugate(w) * outward).real
                pole = height * inverse if part != WHOLE and part != CHANGE else spread(0.0)
                if corrected:
                    if part == CHANGE:
                        g = p = q = spread(0j)
                    change = (logarithm - load(near.logs, entry + j - low)) * _HALF
                    faded = change
                    if wave.k.imag:
                        faded = change * _fading(square * (0.25 * wave.k.imag**2))
                    g, p, q = g + (j0 * faded - change), p + j1 * faded, q + j2 * faded
                    pole = pole + (load(near.poles, entry + j - low) - height * inverse)
                f, density = load(columns.value, j), load(columns.density, j)
                found = (g * density + p * height * f) * wave.value
                if wave.slope != 0:
                    along = (conjugate(w) * normal).real
                    dipole = q * (height * along) - p * (conjugate(outward) * normal).real
                    dipole = dipole + along * pole * (0.5 * _HALF * k2)
                    found = found + (p * along * density + dipole * f) * wave.slope
                if summed:
                    total = total + where(used, found, 0.0)
                elif high - j >= WIDTH:
                    store(out, entry + j - low, found)
                else:
                    store(lanes, 0, found)
                    for lane in range(high - j):
                        out[entry + j - low + lane] = lanes[lane]
            entry += high - low
            store(lanes, 0, total)
            for lane in range(WIDTH * summed):
                out[i] += lanes[lane]


def _padded(values: Array, kind: type = complex) -> Array:
    found: Array = np.zeros(values.size + WIDTH, kind)
    found[: values.size].reshape(values.shape)[...] = values
    return found


def over_runs(
    rows: Rows,
    columns: Columns,
    runs: Array,
    wave: Wave,
    part: int,
    near: Near = _FAR,
    summed: bool = True,
    workers: int = 1,
) -> Array:
    """Return the sum of each row, or else all entries, run after run.

    A run is the first row and the one past its last, and the same for columns.
    """
    first = np.append(0, np.cumsum((runs[:, 1] - runs[:, 0]) * (runs[:, 3] - runs[:, 2])))
    listed = np.column_stack([runs, first[:-1]]).astype(np.int64)
    rows = Rows(*(np.ascontiguousarray(each, complex) for each in rows))
    columns = Columns(*map(_padded, columns))
    wave = Wave(complex(wave.k), float(wave.unit), complex(wave.value), complex(wave.slope))
    ray = ray_of(wave.k / abs(wave.k))
    count = workers if first[-1] > _WORTH_A_THREAD else 1
    bounds = [0, *np.searchsorted(first, first[-1] * np.arange(1, count) / count), len(runs)]
    entries = np.empty(0 if summed else first[-1], complex)

    def fill(span: tuple[int, int]) -> Array:
        out = np.zeros(rows.z.size, complex) if summed else entries
        own = listed[slice(*span)]
        _fill(rows, columns, own, wave, ray, part, near, summed, np.empty(WIDTH, complex), out)
        return out

    found = run(fill, list(itertools.pairwise(bounds)), count)
    return sum(found[1:], found[0]) if summed else entries


def entries_of(
    rows: Rows,
    columns: Columns,
    wave: Wave,
    part: int,
    near: Near = _FAR,
    summed: bool = False,
    workers: int = 1,
) -> Array:
    """Return a part of a whole block, or its sums by rows."""
    height, width = rows.z.size, columns.z.size
    runs = np.array(
        [[height * k // workers, height * (k + 1) // workers, 0, width] for k in range(workers)]
    )
    found = over_runs(rows, columns, runs, wave, part, near, summed, workers)
    return found if summed else found.reshape(height, width)
