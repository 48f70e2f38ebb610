"""Media, incident waves, and the known field that waves and point sources make in a region."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..formulations.regions.equation import Equation, Record
from ..summation.boundary import Targets
from ..summation.entries import Columns, Rows
from ..summation.waves import WHOLE, Wave, entries_of
from ..support.inputs import Array, as_real, numeric
from ..support.limits import MAX_WAVELENGTHS


def _number(given: Any, name: str, may_vanish: bool = False) -> complex:
    value = numeric(given, name)
    if value.ndim or not np.isfinite(value) or not (value or may_vanish):
        raise ValueError(
            f"{name} must be one finite number{' other than 0' * (not may_vanish)}, not {given!r}"
        )
    return complex(value) if value.imag else float(value.real)


def as_wavenumber(given: Any, may_vanish: bool = False) -> complex:
    """Return a k for which waves leave, and do not grow."""
    k = _number(given, "k", may_vanish)
    if k.imag < 0 or k.real < 0:
        raise ValueError(
            f"k must have no negative real or imaginary part, but is {given!r}; time goes as "
            "exp(-iωt), so a lossy medium has Im k > 0"
        )
    return k


def require_few_wavelengths(k: complex, across: float) -> None:
    """Refuse a shape that is too many wavelengths across."""
    count = abs(k) * across / (2 * np.pi)
    if count > MAX_WAVELENGTHS:
        raise ValueError(
            f"with k = {k:g} the shape is {count:,.0f} wavelengths across, and the limit is "
            f"{MAX_WAVELENGTHS}; check the units of k"
        )


@dataclass(frozen=True)
class Medium:
    """A material. Across its edges u and `weight` times du/dn are continuous.

    Parameters
    ----------
    k
        Its wavenumber.
    weight
        Such as 1 over the density in acoustics. The surroundings have 1.

    Examples
    --------
    >>> from bie2d import helmholtz
    >>> helmholtz.Medium(10, weight=0.5).k
    10.0
    """

    k: complex
    weight: complex = 1

    def __post_init__(self) -> None:
        object.__setattr__(self, "k", as_wavenumber(self.k, True))
        object.__setattr__(self, "weight", _number(self.weight, "weight"))


@dataclass(frozen=True)
class PlaneWave:
    """An incident wave, as `plane_wave` returns it. A number times it has that amplitude.

    Examples
    --------
    >>> from bie2d import helmholtz
    >>> (2 * helmholtz.plane_wave()).amplitude
    2.0
    """

    angle: float
    amplitude: complex = 1.0

    def __mul__(self, factor: complex) -> "PlaneWave":
        return PlaneWave(self.angle, self.amplitude * _number(factor, "the factor"))

    __rmul__ = __mul__


def plane_wave(angle: float = 0) -> PlaneWave:
    """Return exp(ik (x cos angle + y sin angle)), for `incident`.

    Parameters
    ----------
    angle
        The direction in which it travels, in radians.

    Returns
    -------
    PlaneWave
        It takes the k of the solve.

    Examples
    --------
    >>> from bie2d import helmholtz
    >>> helmholtz.plane_wave(0.5).angle
    0.5
    """
    return PlaneWave(as_real(angle, "angle"))


@dataclass(frozen=True, eq=False)
class Waves:
    """The sum of amplitudes times exp(i wavevector . x), and of strengths times i H_0 / 4."""

    equation: Equation
    vectors: Array  # rows of two
    amplitudes: Array
    points: Array
    strengths: Array

    def field(self, name: str, at: Targets) -> Array:
        if name == "gradient":
            axes = [at._replace(normal=np.full(at.z.size, axis)) for axis in (1 + 0j, 1j)]
            return np.array([self.field("flux", each) for each in axes])
        waves = np.exp(1j * self.vectors @ np.array([at.z.real, at.z.imag]))
        if name == "flux":
            waves *= 1j * self.vectors @ np.array([at.normal.real, at.normal.imag])
        found = self.amplitudes @ waves
        return found + self.of_sources(name, at) if self.points.size else found

    def of_sources(self, name: str, at: Targets) -> Array:
        """Return the value or the flux of the point sources."""
        k, flux, zero = self.equation.wavenumber, name == "flux", 0 * self.points
        rows = Rows(at.z, at.rest, at.normal, at.normal)
        columns = Columns(self.points, zero, zero, zero, self.strengths)
        own = entries_of(rows, columns, Wave(k, 1 / abs(k), not flux, flux), WHOLE, summed=True)
        own[np.isin(at.z, self.points)] = np.nan
        return own if k.real or self.strengths.imag.any() else own.real

    def record(self) -> Record:
        return {name: own for name, own in vars(self).items() if name != "equation"}

    @classmethod
    def of_record(cls, equation: Equation, record: Record) -> "Waves":
        return cls(equation, **record)
