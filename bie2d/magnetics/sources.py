"""What one region holds, and the known field of its currents, its remanence and an applied field.

In a conductor the electric field is a voltage's less jωA. That voltage is for each metre in the
plane, and for each radian about an axis.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..formulations.regions.equation import Equation, Record
from ..summation.boundary import Targets
from ..support.inputs import Array
from .materials import MU0


def _sinhc(z: Array) -> Array:
    return np.sinc(1j * z / np.pi)


@dataclass(frozen=True, eq=False)
class Sources:
    is_revolved: bool
    centre: complex
    half: complex  # of the region's box; infinite if it has none
    permeability: complex
    conductivity: float
    rate: complex  # jω times the permeability and the conductivity
    remanence: complex = 0j  # a vector, or the strength of a radial one
    focus: complex | None = None  # of a radial one
    applied: tuple[complex, complex] = (0j, 0j)
    density: complex = 0j  # of a uniform current
    voltage: complex = 0j
    winding: int = -1  # the same number in all regions that share a current
    current: complex = 0j  # their total
    points = np.zeros(0, complex)

    @property
    def is_source(self) -> bool:
        """Whether the field exerts a force within the region."""
        return bool(self.density or self.rate or self.remanence)

    @property
    def _across(self) -> complex:
        """The direction in which a voltage's field varies."""
        return 1j if self.is_revolved or self.half.real > self.half.imag else 1

    @property
    def is_slow(self) -> bool:
        """Whether the skin is deeper than the region."""
        depth = self.half.imag if self._across == 1j else self.half.real
        return bool(abs(self.rate) * depth**2 <= 1)

    def spread(self, z: Array) -> Array:
        """Return the electric field of a unit voltage."""
        return 1 / z.real if self.is_revolved else np.ones(z.shape)

    def driven(self, at: Targets) -> tuple[Array, Array]:
        """Return the value and the gradient of a solution of (rate - laplacian) A = `spread`."""
        t = (((at.z - self.centre) + at.rest) / self._across).real
        if self.is_slow:  # the plain solution, `spread` over the rate, would dwarf A
            kappa = np.sqrt(self.rate)
            value, slope = -((t * _sinhc(kappa * t / 2)) ** 2) / 2, -t * _sinhc(kappa * t)
        else:
            value, slope = np.full(t.size, 1 / self.rate), 0 * t
        way, spread = [self._across.real, self._across.imag], self.spread(at.z)
        return value * spread, np.outer(way, slope * spread)

    def uniform(self, at: Targets) -> tuple[Array, Array]:
        """Return the same for -laplacian(A) = 1."""
        if not self.is_revolved:
            value, gradient = self.driven(at)
            return value.real, gradient.real
        r, middle = at.z.real, self.centre.real
        if middle < 2 * self.half.real:
            return -(r**2) / 3, np.array([-r, 0 * r])
        t = (r - middle) + at.rest.real
        return -(t**2) * (2 * r + middle) / (6 * r), np.array([-t, 0 * r])

    def remanence_at(self, z: Array) -> Array:
        """Return it as a complex number."""
        way = 1 if self.focus is None else np.exp(1j * np.angle(z - self.focus))
        return self.remanence * way + 0 * z

    @property
    def handedness(self) -> complex:
        """B is this times the gradient, as complex numbers."""
        return 1j if self.is_revolved else -1j

    def field(self, name: str, at: Targets) -> Array:
        (along_x, along_y), z = self.applied, at.z
        gradient: Any = np.outer(
            [along_y, 0] if self.is_revolved else [-along_y, along_x], z.real**0
        )
        value = along_y * z.real / 2 if self.is_revolved else along_x * z.imag - along_y * z.real
        parts = (self.density, self.uniform), (self.conductivity * self.voltage, self.driven)
        for density, shape in parts:
            if density:
                own, factor = shape(at), MU0 * self.permeability * density
                value, gradient = value + factor * own[0], gradient + factor * own[1]
        if name != "flux":
            return value if name == "value" else gradient
        kept = (self.remanence_at(z) / self.handedness * at.normal.conj()).real
        return gradient[0] * at.normal.real + gradient[1] * at.normal.imag - kept

    def record(self) -> Record:
        return dict(vars(self))

    @classmethod
    def of_record(cls, equation: Equation, record: Record) -> "Sources":
        return cls(**record)
