"""Integrals of a solution's quantities, each with an estimate of its error."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ..formulations.accuracy import allowed_error, checked
from ..layers.potential import unreviewed
from ..support.errors import place, warn
from ..support.inputs import Array
from . import areas, lines
from .places import Site
from .sampling import Probe

_TIGHTEST = 1e-11  # of a rule; values at points have no more digits to give
_CLEARED = 1e-11  # a solve's error from which its effect is integrated too


@contextmanager
def _unchecked() -> Iterator[None]:
    """An integral has its own estimate, and its points come near to corners on purpose."""
    with unreviewed(), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "rounding limits|.* are NaN at")
        yield


def _rows(values: Array, z: Array, label: str) -> Array:
    """Return values with trailing axes as real rows."""
    flat = values.reshape(z.size, -1).T
    for bad in z[np.isnan(flat).any(axis=0)][:1]:
        raise ValueError(f"the {label} is NaN at {place(bad)}, which is in the domain")
    return np.concatenate([flat.real, flat.imag]) if np.iscomplexobj(flat) else flat


def integral(probe: Probe, site: Site, name: str = "integral", least: float = 0.0) -> Array:
    """Return a row of integrals by length or by area; of a body of revolution, by area or volume.

    A result below a thousandth of `least` counts as that large.
    """
    u = probe.u
    answer, kinds = u._answer, set[bool]()
    tol = max(min(answer.tol, allowed_error(answer.tol) / 100), _TIGHTEST, u.error_estimate / 10)
    is_suspect = not probe.is_given and u.error_estimate > _CLEARED
    other = probe.of(u._finer()) if is_suspect else None

    by_length = all(run.is_on_axis for run in site.runs)  # the axis sweeps no area

    def weighted(values: Array, z: Array) -> Array:
        kinds.add(np.iscomplexobj(values))
        return _rows(values, z, probe.label) * (1.0 if by_length else answer.turn(z))

    def on_runs(own: Probe, which: Array, t: Array) -> Array:
        values, z, dz = own.on(site.runs, which, t)
        return weighted(values, z) * np.abs(dz)

    with _unchecked():
        effect: Any = 0.0
        if site.is_area:
            skin = getattr(answer, "skin", None)
            pieces = areas.Trapezoids(site.runs, skin and [skin(run.region) for run in site.runs])
            found, z, weights = areas.integral(
                pieces, lambda z: weighted(probe.at(z), z), tol, least
            )
            if other and z.size:
                effect = weighted(other.at(z) - probe.at(z), z) @ weights
        else:
            found = lines.integral(site.runs, lambda *at: on_runs(probe, *at), tol)
            if other:
                moved = lines.integral(site.runs, lambda *at: on_runs(other, *at), tol)
                with np.errstate(invalid="ignore"):
                    effect = moved.value - found.value
    value = found.value
    if np.isfinite(value).all():
        error = np.max(found.error + np.abs(effect))
        checked(name, error, found.size.max(), least, answer.tol)
    else:
        warn(f"the {name} diverges at a corner, a jump in the data or a point source")
    if True not in kinds:
        return value
    return np.array([complex(*pair) for pair in zip(*np.split(value, 2))])
