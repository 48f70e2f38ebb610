"""Plane elasticity in one region, by Kolosov's potentials. Stokes flow is its case kappa = 1.

Vectors are complex numbers, q is the traction over the shear modulus per unit of t, and w = z - x.
With the potential phi, 2 u = kappa phi - z conj(phi') - conj(psi), and on the boundary
(1 + kappa) dphi = 2 du + i q dt. The fields are

    "value"   u, by Somigliana's identity
    "rates"   phi', and the deviator du / dconj(x)
    "flux"    the traction over the modulus: 2 Re(phi') n + 2 deviator conj(n)
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...summation import entries
from ...summation.boundary import Targets
from ...summation.poles import CAUCHY, LEVER, SLOPE_KERNEL, TURN
from ...summation.region_sums import Sums
from ...support.inputs import Array, as_pairs
from .equation import Equation, Record


@dataclass(frozen=True)
class Goursat(Equation):
    """`modulus` is the shear modulus or the viscosity, and `kappa` Kolosov's constant."""

    modulus: float = 1.0
    kappa: float = 1.0
    name = "goursat"
    components = 2
    needs_flux_rows = True  # a pressure in a hole moves nothing
    spare_digits = 5.0  # pressures far exceed what they move

    @property
    def motions(self) -> int:
        return 3

    def kernels(self, name: str) -> tuple[int, ...]:
        return (CAUCHY, TURN) if name == "value" else (SLOPE_KERNEL, LEVER)

    def shape(self, name: str) -> tuple[int, ...]:
        return (2,) if name == "rates" else ()

    def field(self, name: str, sums: Sums, value: Any, density: Any) -> Array:
        kappa = self.kappa
        factor = 1 / (2 * np.pi * (1 + self.kappa))
        if name == "value":
            double = kappa * sums.cauchy(value) - np.conj(sums.cauchy(np.conj(value)))
            turned = np.conj(sums.against(TURN, density / 2, -1j * value))
            return factor * (turned - 1j * double - kappa * sums.logarithm(density))
        mean = factor * sums.against(SLOPE_KERNEL, density, -2j * value)
        shear = sums.against(SLOPE_KERNEL, kappa * np.conj(density), -2j * np.conj(value))
        shear = factor / 2 * np.conj(shear + sums.against(LEVER, density, -2j * value))
        return named(name, mean, shear, sums.normal)

    def block(
        self, rows: entries.Rows, columns: entries.Columns, unit: float, workers: int
    ) -> Array:
        return entries.block_of(entries.elastic, rows, columns, workers, unit, self.kappa)

    def wedge(self, powers: Array, angle: float) -> Array:
        def on_ray(theta: float) -> Array:
            """Return the value and the flux's integral, of phi = A z^a and psi = B z^a.

            Their parts are written in sines and cosines, which continue to complex a.
            """
            cos, sin, zero = np.cos(powers * theta), np.sin(powers * theta), 0 * powers
            bent_cos, bent_sin = (powers * f((2 - powers) * theta) for f in (np.cos, np.sin))
            phi = np.array([[cos, -sin, zero, zero], [sin, cos, zero, zero]])
            rest = np.array([[bent_cos, bent_sin, cos, -sin], [bent_sin, -bent_cos, -sin, -cos]])
            value, (real, imaginary) = (self.kappa * phi - rest) / 2, phi + rest
            return np.array([*value, imaginary, -real]).transpose(2, 0, 1)

        back = np.kron(np.eye(2), [[np.cos(angle), np.sin(angle)], [-np.sin(angle), np.cos(angle)]])
        return back @ on_ray(angle) @ np.linalg.inv(on_ray(0.0))

    def null_field(self, name: str, at: Targets) -> Array:
        ones, count = np.ones(at.z.size), 3 + (self.kappa == 1)
        if name == "value":
            return np.array([ones, 1j * ones, 1j * at.z, 0 * ones])[:count]
        means = [0, 0, 2j / (1 + self.kappa), -0.5 / self.modulus][:count]
        return np.array([named(name, mean * ones, 0 * ones, at.normal) for mean in means])

    def far_constant(self, unit: float) -> float:
        return float((self.kappa * np.log(unit) - 0.5) / (2 * np.pi * (1 + self.kappa)))

    def record(self) -> Record:
        return {"modulus": self.modulus, "kappa": self.kappa}


def named(name: str, mean: Any, shear: Any, normal: Array) -> Array:
    """Return "rates" or "flux", given phi' and the deviator."""
    if name == "rates":
        return np.array([mean, shear])
    return 2 * (np.real(mean) * normal + shear * np.conj(normal))


@dataclass(frozen=True, eq=False)
class Loading:
    """The known field along x + across conj(x), with that of a constant body force about `centre`.

    `mean` is its phi', and `force` is over the modulus. A thermal strain is `along` with no `mean`.
    """

    kappa: float
    along: complex = 0j
    across: complex = 0j
    mean: complex = 0j
    force: complex = 0j
    centre: complex = 0j
    points = np.zeros(0, complex)

    def field(self, name: str, at: Targets) -> Array:
        x = (at.z - self.centre) + at.rest
        square = (1 - self.kappa) * np.conj(self.force) / 8
        if name == "value":
            return (self.along + square * x) * x + self.across * x.conj()
        mean = (
            self.mean
            - (np.conj(self.force) * x).real / 2
            + 4j * (square * x).imag / (1 + self.kappa)
        )
        return named(name, mean, self.across + 0 * x, at.normal)

    def record(self) -> Record:
        return {
            name: getattr(self, name) for name in ("along", "across", "mean", "force", "centre")
        }

    @classmethod
    def of_record(cls, equation: Goursat, record: Record) -> "Loading":
        return cls(equation.kappa, **record)


def tensor_of(mean: Array, deviator: Array) -> Array:
    """Return the 2 by 2 matrices of the maps from x to mean x + deviator conj(x)."""
    return np.stack([as_pairs(mean + deviator), as_pairs(1j * (mean - deviator))], axis=-1)
