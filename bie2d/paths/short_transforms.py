"""Fourier transforms so short that they end before NumPy's would have begun."""

from functools import lru_cache

import numpy as np

from ..support.inputs import Array
from ..support.jit import kernel
from ..support.lane_math import get, put, scratch
from ..support.lanes import WIDTH, gather, join, spread, store

_MOST_MODES, _MOST_NODES = 33, 2048
_MOST_TERMS = 2**16  # over all rows and nodes
TRANSFORMED = 32, 64, 128, 256, 512, 1024


def is_short(modes: Array, n: int) -> bool:
    """Return whether `summed` takes these rows of modes at n nodes."""
    few = modes.shape[-1] <= _MOST_MODES and modes.size * n <= _MOST_TERMS
    return few and WIDTH <= n <= _MOST_NODES


def summed(modes: Array, n: int) -> Array:
    """Return rows of complex modes at n equal steps, term by term."""
    values = np.empty((*modes.shape[:-1], n), complex)
    roots = _roots_of_unity(n)
    _sum(modes.ravel(), roots, np.empty(WIDTH, np.int64), scratch(_MOST_MODES), values.ravel())
    return values


def transformed(samples: Array) -> tuple[complex, Array]:
    """Return the mean of so many complex samples as are `TRANSFORMED`, and the rest's spectrum."""
    spectrum = np.empty(samples.size, complex)
    return _transform(samples, _roots_of_unity(samples.size), spectrum), spectrum


@lru_cache(32)
def _roots_of_unity(n: int) -> Array:
    return np.exp(8j * np.arctan(np.longdouble(1)) / n * np.arange(n)).astype(complex)


@kernel
def _sum(modes: Array, roots: Array, powers: Array, waves: Array, values: Array) -> None:
    n = roots.size
    rows = values.size // n
    count = modes.size // rows
    for start in range(0, n, WIDTH):
        j = min(start, n - WIDTH)  # the last lanes overlap those before them
        for lane in range(WIDTH):
            powers[lane] = 0
        for k in range(1, count // 2 + 1):
            for lane in range(WIDTH):
                power = powers[lane] + j + lane
                powers[lane] = power - n if power >= n else power
            put(waves, k, gather(roots, powers, 0))
        for row in range(rows):
            middle = row * count + count // 2
            even = odd = spread(0j)
            for k in range(count // 2, 0, -1):
                ahead, behind = modes[np.uint64(middle + k)], modes[np.uint64(middle - k)]
                wave = get(waves, k)
                even = even + wave.real * (ahead + behind)
                odd = odd + wave.imag * (ahead - behind)
            store(values, row * n + j, (even + join(0.0 - odd.imag, odd.real)) + modes[middle])


@kernel
def _transform(samples: Array, roots: Array, spectrum: Array) -> complex:
    """Cooley and Tukey's, by halves."""
    n, mean = samples.size, 0j
    for j in range(n):
        mean += samples[j] * (1 / n)
    place = 0
    for j in range(n):  # `place` counts with its bits reversed
        spectrum[np.uint64(place)] = (samples[j] - mean) * (1 / n)
        bit = n >> 1
        while place & bit:
            place ^= bit
            bit >>= 1
        place |= bit
    half, stride = 1, n >> 1
    while stride:
        for k in range(half):
            turn = roots[k * stride].conjugate()
            for j in range(k, n, 2 * half):
                low, high = np.uint64(j), np.uint64(j + half)
                even, odd = spectrum[low], spectrum[high] * turn
                spectrum[low], spectrum[high] = even + odd, even - odd
        half, stride = 2 * half, stride >> 1
    return mean
