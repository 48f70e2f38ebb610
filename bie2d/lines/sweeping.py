"""A matrix at many frequencies from solves at a few, by rational interpolation.

The variable is jω, which suits a deep skin, or its root, which suits a thin one. Each solve is made
where the last two interpolants differ most. The sweep ends once the last three agree everywhere.
"""

from collections.abc import Callable

import numpy as np

from ..support.inputs import Array

_FIRST = 4  # solves before any interpolation
_MARGIN = 0.3  # two interpolants may agree by chance


def _fitted(x: Array, values: Array, weights: Array, known: list[int], is_real: bool) -> Array:
    """Return the barycentric interpolant at all x. If it `is_real`, f(conj(x)) is conj(f(x))."""
    parts = []
    for own in sorted(known)[::2], sorted(known)[1::2]:
        at, f, w = x[own], values[own], weights[own]
        mirrored = np.append(at, at.conj()), np.vstack([f, f.conj()]), np.append(w, w)
        parts.append(mirrored if is_real else (at, f, w))
    (supports, given, _), (tests, wanted, scales) = parts
    cauchy = 1 / (tests[:, None] - supports)
    rows = cauchy * (scales / np.abs(cauchy).max(axis=1))[:, None]
    loewner = ((wanted.T[:, :, None] - given.T[:, None]) * rows).reshape(-1, supports.size)
    for _ in range(2):  # the second time, each row is over the denominator that the first found
        sizes = np.linalg.norm(loewner, axis=0) + 1e-300
        shares = np.linalg.svd(loewner / sizes)[2][-1].conj() / sizes
        rows = cauchy * (scales / np.abs(cauchy @ shares))[:, None]
        loewner = ((wanted.T[:, :, None] - given.T[:, None]) * rows).reshape(-1, supports.size)
    found, rest = values.copy(), np.setdiff1d(np.arange(x.size), known)
    terms = shares / (x[rest, None] - supports)
    found[rest] = terms @ given / terms.sum(axis=1)[:, None]
    return found


def swept(
    solve: Callable[[float], Array],
    x: Array,
    allowed: Callable[[Array, Array], tuple[Array, Array]],
    is_real: bool,
) -> Array:
    """Return a row of numbers at each of some rising, positive x.

    `allowed` gives the errors that the real and the imaginary parts may have, from x and the rows.
    """
    known = np.unique(np.linspace(0, x.size - 1, _FIRST).round().astype(int)).tolist()
    first = [solve(x[k]) for k in known]
    values = np.zeros((x.size, first[0].size), complex)
    values[known] = first

    def misses(a: Array, b: Array) -> Array:
        real, imaginary = allowed(x, a)
        return np.maximum(
            np.abs((a - b).real).max(1) / real, np.abs((a - b).imag).max(1) / imaginary
        )

    def fitted(known: list[int], power: float) -> Array:
        weights = np.ones(x.size)
        weights[known] = 1 / np.minimum(*allowed(x[known], values[known]))
        return _fitted((1j * x / x.mean()) ** power, values, weights, known, is_real)

    fits = {power: [fitted(known, power)] for power in (1, 0.5)} if len(known) < x.size else {}
    doubts = np.abs(np.arange(x.size)[:, None] - known).min(axis=1) + 0.0
    while len(known) < x.size:
        doubts[known] = -1
        known.append(int(doubts.argmax()))
        values[known[-1]] = solve(x[known[-1]])
        fits = {power: [fitted(known, power), *own[:2]] for power, own in fits.items()}
        each = [(np.nan_to_num(misses(*own[:2]), nan=np.inf), own) for own in fits.values()]
        doubts, best = min(each, key=lambda pair: pair[0].max())
        if doubts.max() < _MARGIN and misses(best[0], best[-1]).max() < 1 / _MARGIN**2:
            return best[0]
    return values
