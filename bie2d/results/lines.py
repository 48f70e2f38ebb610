"""Integrals along runs, whose integrands may be singular at the ends.

An edge is taken in s = log(u / (1 - u)), where a corner's powers become exponentials. The sums
over equal panels of a tail then approach their limit geometrically, and Aitken's rule finds it.
"""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ..paths.edge import gauss_rule
from ..paths.loop import Loop
from ..support.inputs import Array
from .places import Run

# Takes runs by their numbers and parameters; returns rows of real terms for each unit of u.
Integrand = Callable[[Array, Array], Array]

_CUTS = np.arange(-20.0, 21, 2)  # of s: beyond these, positions have too few digits
_TAIL = 8  # panels at each end
_LOOP_PANELS = 12
_HALVINGS, _MOST_PANELS = 14, 20_000
_SLOWEST = 0.98  # the ratio of a tail's terms from which their sum is taken to diverge


class Integral(NamedTuple):
    """Each is by row of the integrand."""

    value: Array
    error: Array
    size: Array  # the integral of the magnitude


def _limit(terms: Array) -> tuple[float, float]:
    """Return the sum of a tail, with its error. Later terms may be noise."""
    sums, best = np.cumsum(terms), (np.inf, float(terms.sum()))
    steady = terms[2:5] / np.where(terms[1:4], terms[1:4], np.inf)
    if steady.min() > _SLOWEST and np.ptp(steady) < 0.2 * steady.min():
        return np.copysign(np.inf, terms[2]), 0.0
    for _ in range(3):
        changes = np.abs(np.diff(sums))
        errors = np.maximum(changes[:-1], changes[1:])
        best = min(best, (float(errors.min()), float(sums[errors.argmin() + 1])))
        steps = np.diff(sums)
        bends = np.diff(steps)
        sums = sums[2:] - steps[1:] ** 2 / np.where(bends, bends, np.inf)
    return best[1], best[0]


def integral(runs: Sequence[Run], integrand: Integrand, tol: float) -> Integral:
    """Return the integral over all runs. Panels are halved until they meet `tol`, or show noise."""
    is_loop = np.array([isinstance(run.arc, Loop) for run in runs])
    cuts = [np.linspace(0, 1, _LOOP_PANELS + 1) if own else _CUTS for own in is_loop]
    which = np.repeat(np.arange(len(runs)), [own.size - 1 for own in cuts])
    low, high = (
        np.concatenate([own[part] for own in cuts]) for part in (slice(-1), slice(1, None))
    )
    first = np.searchsorted(which, np.arange(len(runs)))

    def sums(panel: Array, low: Array, high: Array) -> tuple[Array, Array]:
        s, weights = gauss_rule(low, high)
        looped = is_loop[which[panel]][:, None]
        u, rate = np.where(looped, s, expit(s)), np.where(looped, 1, expit(s) * expit(-s))
        terms = integrand(np.repeat(which[panel], s.shape[1]), u.ravel())
        terms = terms.reshape(-1, *s.shape) * (weights * rate)
        return terms.sum(axis=2), np.abs(terms).sum(axis=2)

    panel: Array = np.arange(which.size)
    coarse, magnitudes = sums(panel, low, high)
    is_deep = ~is_loop[which] & (np.abs(low + high) > 24)
    size = magnitudes[:, ~is_deep].sum(axis=1)
    totals, error, before = np.zeros(coarse.shape), np.zeros(len(size)), np.full(panel.size, np.inf)
    totals[:, is_deep] = coarse[:, is_deep]
    panel, low, high, coarse, before = (
        own[..., ~is_deep] for own in (panel, low, high, coarse, before)
    )
    for remaining in range(_HALVINGS, -1, -1):
        middle = (low + high) / 2
        panel = np.repeat(panel, 2)
        low, high = (np.column_stack(own).ravel() for own in ((low, middle), (middle, high)))
        fine = sums(panel, low, high)[0]
        change = np.abs(fine[:, ::2] + fine[:, 1::2] - coarse)
        worst = change.max(axis=0) / (size.max() or 1.0)
        is_noise = (worst > before / 4) & (worst < 1e3 * tol)
        rough = (worst > tol / 10) & ~is_noise & (remaining > 0) & (panel.size < _MOST_PANELS)
        error = np.hypot(error, np.linalg.norm(change[:, ~rough], axis=1))
        rough = np.repeat(rough, 2)
        np.add.at(totals.T, panel[~rough], fine.T[~rough])
        panel, low, high, coarse = (own[..., rough] for own in (panel, low, high, fine))
        before = np.repeat(worst, 2)[rough]
        if not panel.size:
            break
    value, count = np.zeros(size.size), _CUTS.size - 1
    for start, looped in zip(first.tolist(), is_loop.tolist()):
        for row, own in enumerate(totals[:, start : start + (_LOOP_PANELS if looped else count)]):
            value[row] += own.sum() if looped else own[_TAIL:-_TAIL].sum()
            for tail in () if looped else (own[_TAIL - 1 :: -1], own[-_TAIL:]):
                limit, missed = _limit(np.nan_to_num(tail))
                is_faint = np.abs(tail[:5]).max() < tol * size.max()
                with np.errstate(invalid="ignore"):
                    value[row] += tail[:5].sum() if is_faint and np.isinf(limit) else limit
                error[row] = np.hypot(error[row], missed)
    return Integral(value, error, size)
