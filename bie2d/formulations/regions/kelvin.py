"""Solids and flows about the axis x = 0, by rings of Kelvin's solution.

The fields are those of `goursat`. The stress over the modulus is twice the strain, and a part c
that is the same in all directions. "rates" has a third row: the hoop strain + i c.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...conditions.walls import Kind
from ...summation.boundary import Targets
from ...summation.rings import kelvin
from ...support.inputs import Array
from .equation import Record
from .goursat import Goursat, named
from .kernels import KernelEquation, Layers

_STIFF = 1.001  # Kolosov's constant, below which a pressure in a hole moves too little to be seen


def of_gradient(name: str, kappa: float, slopes: Any, hoop: Any, c: Any, normal: Array) -> Array:
    """Return "rates" or "flux". The `slopes` are of u_x by x and y, and then of u_y."""
    xx, xy, yx, yy = slopes
    mean = (xx + yy + c) / 2 + (yx - xy) * (1j / (1 + kappa))
    shear = (xx - yy + 1j * (xy + yx)) / 2
    if name == "flux":
        return named(name, mean, shear, normal)
    rows = [mean, shear] if hoop is None else [mean, shear, hoop + 1j * c]
    return np.array(np.broadcast_arrays(*rows, normal)[:-1])


@dataclass(frozen=True)
class Kelvin(KernelEquation, Goursat):
    """`kappa` is 3 - 4 poisson, as in plane strain."""

    name = "kelvin"
    is_revolved = True
    on_axis = Kind.SLIDING
    deepest = 68.0  # the moments go as the inverse seventh power of a distance
    spare_digits = 2.0

    def __post_init__(self) -> None:
        object.__setattr__(self, "needs_flux_rows", self.kappa < _STIFF)

    @property
    def motions(self) -> int:
        return 1

    @property
    def translations(self) -> tuple[complex, ...]:
        return (1j,)

    def shape(self, name: str) -> tuple[int, ...]:
        return (3,) if name == "rates" else ()

    def scale(self, x: Array) -> Array:
        return x.real.copy()

    def wedge(self, powers: Array, angle: float) -> Array:
        return Goursat.wedge(self, powers, angle)

    def kernels_of(self, name: str, x: Array, at_x: Array, w: Array, normal: Array) -> Layers:
        found: Any = 0.0
        if name in ("value", "rows"):
            parts = kelvin(x, w, normal, self.kappa, False)
            found = parts[:, 0] + 1j * parts[:, 1]
        if name == "value" or (name == "rows" and not at_x.any()):
            return Layers(*found)
        *slopes, swell = np.moveaxis(kelvin(x, w, normal, self.kappa, True), 1, 0)
        hoop = (self.kappa - 1) / 2 * swell - slopes[0] - slopes[3]
        given = self.kappa, slopes, hoop, (3 - self.kappa) / 2 * swell, at_x
        if name == "rates":
            return Layers(*np.moveaxis(of_gradient(name, *given), 1, 0))
        flux = of_gradient("flux", *given)
        return Layers(*(flux if name == "flux" else found - flux))

    def null_field(self, name: str, at: Targets) -> Array:
        ones, count = np.ones(at.z.size), 1 + (self.kappa == 1)
        if name == "value":
            return np.array([1j * ones, 0 * ones])[:count]
        parts = [0.0, -1 / self.modulus][:count]
        return np.array([of_gradient(name, self.kappa, [0] * 4, 0, c, at.normal) for c in parts])

    def mirrored(self, name: str, field: Array) -> Array:
        if name == "value":
            return -field.conj()
        return np.array([field[0].conj(), field[1].conj(), field[2]])

    def far_constant(self, unit: float) -> float:
        return 0.0


@dataclass(frozen=True, eq=False)
class RingLoading:
    """A uniform strain with its c, and the field of a constant body force over the modulus."""

    kappa: float
    radial: float = 0.0
    axial: float = 0.0
    c: float = 0.0
    force: complex = 0j
    level: float = 0.0  # the y that does not move
    points = np.zeros(0, complex)

    def field(self, name: str, at: Targets) -> Array:
        x, y = at.z.real, (at.z.imag - self.level) + at.rest.imag
        sag = (1 - self.kappa) / (1 + self.kappa) * self.force
        hoop = self.radial + sag.real * x / 3
        if name == "value":
            return hoop * x + 1j * y * (self.axial + sag.imag * y / 2)
        slopes = hoop + sag.real * x / 3, 0, 0, self.axial + sag.imag * y
        weight = self.force.real * x + self.force.imag * y
        c = self.c - (3 - self.kappa) / (1 + self.kappa) * weight
        return of_gradient(name, self.kappa, slopes, hoop, c, at.normal)

    def record(self) -> Record:
        return {name: own for name, own in vars(self).items() if name != "kappa"}

    @classmethod
    def of_record(cls, equation: Goursat, record: Record) -> "RingLoading":
        return cls(equation.kappa, **record)
