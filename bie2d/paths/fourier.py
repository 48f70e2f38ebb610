"""Trigonometric interpolation on [0, 2 pi).

"Modes" are the coefficients of exp(i k t) for k = -K ... K, in that order. A "spectrum" is in
the order of `numpy.fft`. Samples lie along the last axis.
"""

from collections.abc import Callable, Sequence
from functools import lru_cache
from math import ceil, comb
from typing import Any

import numpy as np

from ..support.inputs import EPS, Array, frozen
from ..support.limits import MAX_SAMPLES
from .bandwidth import bandwidths, largest_sum
from .short_transforms import TRANSFORMED, is_short, summed, transformed

HALF_STENCIL = 10  # finite differences use this many nodes on each side
STENCIL = 2 * HALF_STENCIL + 1
FULL_ACCURACY = 1e-14  # the smallest relative error that a grid is sized for

_PROBES = 2 * np.pi * (np.arange(1, 14) * 0.6180339887498949 % 1)  # on no grid: they show aliasing
_SCAN_SHIFT = 0.3819660112501051
SHAPE_SCAN, DATA_SCAN = 2**14, 2**11  # steps at which users' functions are looked at
_OFFSETS = np.arange(-HALF_STENCIL, HALF_STENCIL + 1)
_BARYCENTRIC = np.array([(-1.0) ** k * comb(STENCIL - 1, k) for k in range(STENCIL)])
# Half of the 21st difference over 2^21. The stencil errs between nodes by about a fifth of it.
_DIFFERENCE = (
    np.array([(-1.0) ** k * comb(STENCIL, k) for k in range(HALF_STENCIL + 1)]) / 2**STENCIL
)
_FEW_MODES = 33  # up to here, summing the series beats interpolating a fine grid
_BLOCK = 2**14


def parameters(n: int, shift: float = 0.0) -> Array:
    """Return 2 pi (j + shift) / n for j < n."""
    return 2 * np.pi * (np.arange(n) + shift) / n


def fast_size(n: float) -> int:
    """Return the first of 4, 5, 6, 7 times a power of two that is at least n."""
    unit = 2 ** max(ceil(n).bit_length() - 3, 0)
    return unit * ceil(n / unit)


@lru_cache(16)
def wavenumbers(n: int) -> Array:
    """Return k for each entry of a spectrum."""
    return frozen((np.arange(n) + n // 2) % n - n // 2)


def orders(modes: Array) -> Array:
    """Return k for each of the modes."""
    top = modes.shape[-1] // 2
    return np.arange(-top, modes.shape[-1] - top)


def modes_of(samples: Array) -> Array:
    """Return the modes of the interpolant. For even n the top frequency is a cosine."""
    return _centred(np.fft.fft(samples, norm="forward"), samples.shape[-1] // 2)


def _centred(spectrum: Array, top: int) -> Array:
    """Return the modes with |k| <= top."""
    n = spectrum.shape[-1]
    modes = np.concatenate([spectrum[..., n - top :], spectrum[..., : top + 1]], axis=-1)
    if 2 * top == n:
        modes[..., ::n] /= 2  # the first and the last
    return modes


def spectrum_of(modes: Array, n: int) -> Array:
    """Return the spectrum of the series' values on n nodes."""
    top = modes.shape[-1] // 2
    spectrum = np.zeros((*modes.shape[:-1], n), np.promote_types(modes.dtype, complex))
    if 2 * top <= n:
        spectrum[..., : top + 1] = modes[..., top:]
        spectrum[..., n - top :] += modes[..., :top]
    else:
        np.add.at(spectrum.T, orders(modes) % n, modes.T)
    return spectrum


def values_of(spectrum: Array) -> Array:
    """Return the samples that have this spectrum."""
    return np.fft.ifft(spectrum, norm="forward")


def sample(modes: Array, n: int, shift: float = 0.0) -> Array:
    """Return the series at `parameters(n, shift)`."""
    if shift:
        modes = modes * np.exp(2j * np.pi * shift / n * orders(modes))
    if is_short(modes, n):
        return summed(np.ascontiguousarray(modes, complex), n)
    return values_of(spectrum_of(modes, n))


def resample(samples: Array, n: int) -> Array:
    """Return the interpolant on n nodes; for fewer nodes, without the modes they cannot hold."""
    if n == samples.shape[-1]:
        return samples
    if np.iscomplexobj(samples):
        return sample(truncated(modes_of(samples), n // 2), n)
    given = samples.shape[-1]
    spectrum = np.fft.rfft(samples, norm="forward")
    if min(n, given) % 2 == 0:
        spectrum[..., min(n, given) // 2] *= 0.5 if given < n else 2
    return np.fft.irfft(spectrum, n, norm="forward")


def resample_transposed(rows: Array, n: int) -> Array:
    """Return `rows` times the matrix that resamples n values to the rows' length."""
    coarse = resample(rows, n) * (rows.shape[-1] / n)
    if n % 2 == 0 and n < rows.shape[-1]:  # `resample` doubles the top frequency's share
        top = (-1.0) ** np.arange(n)
        coarse -= np.mean(coarse * top, axis=-1, keepdims=True) / 2 * top
    return coarse


def truncated(modes: Array, top: int) -> Array:
    """Return the modes with |k| <= top."""
    middle = modes.shape[-1] // 2
    return modes[..., max(middle - top, 0) : middle + top + 1]


def stacked(series: Sequence[Array]) -> Array:
    """Return modes of any lengths as the rows of one array."""
    if len(series) == 1:
        return series[0][None]
    top = max(modes.size for modes in series) // 2
    rows = np.zeros((len(series), 2 * top + 1), complex)
    for row, modes in zip(rows, series):
        row[top - modes.size // 2 : top + modes.size // 2 + 1] = modes
    return rows


def evaluate(modes: Array, t: Array) -> Array:
    """Return the series at any parameters, given as a flat array."""
    if t.size > _BLOCK and modes.size <= _FEW_MODES:
        return np.concatenate([evaluate(modes, part) for part in _blocks(t)])
    if modes.size <= _FEW_MODES:
        return np.einsum("tk,k->t", np.exp(1j * np.outer(t, orders(modes))), modes)
    n = fast_size(8 * modes.size)  # so fine that the stencil interpolates to rounding
    fine = sample(modes, n)

    def interpolate(steps: Array) -> Array:
        nearest = np.rint(steps)
        offset = steps - nearest
        weights = _BARYCENTRIC / (np.where(offset == 0, EPS**2, offset)[:, None] - _OFFSETS)
        values = fine[(nearest.astype(int)[:, None] + _OFFSETS) % n]
        own = values[:, HALF_STENCIL]
        return own + np.sum(weights * (values - own[:, None]), axis=1) / weights.sum(axis=1)

    return np.concatenate([interpolate(part * (n / (2 * np.pi))) for part in _blocks(t)])


def _blocks(t: Array) -> list[Array]:
    return [t[start : start + _BLOCK] for start in range(0, max(t.size, 1), _BLOCK)]


def clean_modes(samples: Array, scale: float | None = None) -> Array:
    """Return the modes of one row of samples, less the tail that is rounding at `scale`."""
    samples = np.array(samples, complex)
    if samples.size in TRANSFORMED:
        mean, spectrum = transformed(samples)
    else:
        mean = complex(samples.mean())
        spectrum = np.fft.fft(samples - mean, norm="forward")
    top = bandwidths(samples, spectrum, scale or 0.0)[0].item()
    spectrum[0] += mean
    return _centred(spectrum, top)


def clean_spectrum(samples: Array) -> Array:
    """Return the spectra of rows of samples, each with its tail of rounding set to zero."""
    spectrum = np.fft.fft(samples, norm="forward")
    tops = bandwidths(samples, spectrum)[0][..., None]
    return spectrum * (np.abs(wavenumbers(samples.shape[-1])) <= tops)


def needed_size(samples: Array, accuracy: float) -> Array:
    """Return, for each row, how many nodes let the stencil interpolate it to `accuracy`."""
    spectra = np.fft.fft(samples, norm="forward")
    return size_for(bandwidths(samples, spectra, order=STENCIL)[1], accuracy)


def is_resolved(samples: Array, accuracy: float) -> bool:
    """Return whether differences show that no row needs more nodes. That takes no FFT."""
    return largest_sum(np.ascontiguousarray(samples, complex), _DIFFERENCE) <= accuracy


def size_for(moment: Any, accuracy: float) -> Any:
    """Return that number, given the sum of |c_k| k^21 over the function's size.

    Between nodes the stencil errs by at most (pi k / n)^21 / 5 on exp(i k t).
    """
    return (moment * (np.pi**STENCIL / (5 * accuracy))) ** (1 / STENCIL)


def resolve(
    function: Callable[[Array], Array],
    n: int,
    rounding: float = 1.0,
    most: int = MAX_SAMPLES,
    scan: int = 0,
) -> tuple[Array, float]:
    """Sample a periodic function from n nodes up, until its modes fall to rounding.

    `rounding` says how many times noisier than exact arithmetic its values may be.
    A series must also hold at `scan` equal steps, so that a narrow feature is not missed.
    Return the modes, and their error relative to the function's size.
    """
    scanned = function(parameters(scan, _SCAN_SHIFT)) if scan > n else None
    while True:
        values = function(np.concatenate([parameters(n), _PROBES]))
        scale = float(np.abs(values).max())
        if scale == 0:
            return np.zeros(1, complex), 0.0
        modes = clean_modes(values[:n], scale * rounding)
        if modes.size < 0.75 * n or 2 * n > most:
            waves = np.exp(1j * np.outer(_PROBES, orders(modes)))
            probed = np.abs(np.sum(waves * modes, axis=1) - values[n:]).max()
            if scanned is not None and n < scan:
                probed = max(probed, np.abs(sample(modes, scan, _SCAN_SHIFT) - scanned).max())
            low = sample(truncated(modes, 3 * n // 8), n)
            error = float(max(probed, np.abs(low - values[:n]).max())) / scale
            if probed < 1e4 * EPS * rounding * scale or 2 * n > most:
                return modes, error
        n *= 2
