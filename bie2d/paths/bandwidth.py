"""Where a spectrum ends, and the rounding of its samples begins."""

import numpy as np

from ..support.inputs import EPS, Array
from ..support.jit import kernel, piece
from ..support.lane_math import modulus

_NOISE = 16 * EPS  # the most that a flat tail of modes may hold and still count as rounding
_DROPPED = 4 * EPS  # what the modes dropped above that tail may add up to
_SPIKE = 2 * EPS
_ABOVE_MEDIAN = 3.5  # noise stays under this many times its median


def bandwidths(
    samples: Array, spectra: Array, scale: float = 0.0, order: int = 0
) -> tuple[Array, Array]:
    """Return, for each row, the highest k that is not rounding, and the sum of |c_k| k^order.

    Both are relative to `scale`, or by default to the row's largest sample.
    """
    n = spectra.shape[-1]
    tops, moments = np.empty(spectra.shape[:-1], np.int64), np.empty(spectra.shape[:-1])
    samples = samples.astype(complex, copy=False).ravel()
    spectra = spectra.astype(complex, copy=False).ravel()
    work = np.empty((2, n // 2 + 1))
    _measure(samples, spectra, float(scale), order, work, tops.ravel(), moments.ravel())
    return tops, moments


@kernel
def largest_sum(samples: Array, weights: Array) -> float:
    """Return the most that weights make of any run of periodic samples, over its row's size.

    The weights are the first half of an odd set.
    """
    n, worst = samples.shape[1], 0.0
    for row in range(len(samples)):
        unit = _largest(samples[row])
        for j in range(n):
            real = imag = 0.0
            for k in range(weights.size):
                z = samples[row, j - k] - samples[row, j + k + 1 - 2 * weights.size]
                real, imag = real + weights[k] * z.real, imag + weights[k] * z.imag
            worst = max(worst, modulus(_over(complex(real, imag), unit)))
    return worst


@piece
def _over(z: complex, unit: float) -> complex:
    return complex(z.real / unit, z.imag / unit)


@piece
def _largest(samples: Array) -> float:
    """Return the largest modulus, which may be too large or too small to square."""
    unit = largest = 0.0
    for z in samples:
        unit = max(unit, max(abs(z.real), abs(z.imag)))
    for z in samples:
        largest = max(largest, modulus(_over(z, unit)))
    return unit * largest if unit > 0 else 1.0


@piece
def _median(values: Array, count: int) -> float:
    """Return the upper median of the first values, by Hoare's selection, which reorders them."""
    low, middle, high = 0, count // 2, count - 1
    while low < high:
        pivot, i, j = values[middle], low, high
        while i <= j:
            while values[i] < pivot:
                i += 1
            while pivot < values[j]:
                j -= 1
            if i <= j:
                values[i], values[j] = values[j], values[i]
                i += 1
                j -= 1
        low = i if j < middle else low
        high = j if middle < i else high
    return values[middle]


@kernel
def _measure(
    samples: Array,
    spectra: Array,
    scale: float,
    order: int,
    work: Array,
    tops: Array,
    moments: Array,
) -> None:
    amplitudes, tail = work[0], work[1]
    count = amplitudes.size
    first = 3 * count // 4
    for row in range(tops.size):
        n = spectra.size // tops.size
        spectrum = spectra[row * n : row * n + n]
        unit = scale if scale > 0 else _largest(samples[row * n : row * n + n])
        for k in range(count):
            size = modulus(_over(spectrum[k], unit))
            if 0 < 2 * k < n:
                size += modulus(_over(spectrum[n - k], unit))
            amplitudes[k] = tail[max(k - first, 0)] = size
        plateau = min(_ABOVE_MEDIAN * _median(tail, count - first), _NOISE)
        excess = squares = 0.0
        above_plateau = last = 0
        for k in range(count - 1, 0, -1):
            size = amplitudes[k]
            excess += max(size - plateau, 0.0)
            squares += size * size
            if excess > _DROPPED and not above_plateau:
                above_plateau = k
            # The rounding of t itself is not flat: it leaves spikes, far beyond the last mode.
            if (size > _SPIKE or squares > _NOISE**2) and not last:
                last = k
        tops[row] = min(above_plateau, last + last // 3 + 2)
        moments[row] = 0.0
        for k in range(tops[row] + 1):
            moments[row] += amplitudes[k] * float(k) ** order
