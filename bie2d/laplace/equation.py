"""-div(k grad u) = 0 in one region, for the formulation by regions. See docs/method.md.

In coordinates that make k isotropic, u is the real part of an analytic function with

    2 pi F = -i cauchy(u) - the integral of q log(z - x),    q = du/dn per unit of t.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..formulations.regions.equation import Equation, Record, harmonic_wedge
from ..summation import entries
from ..summation.boundary import Targets
from ..summation.poles import CAUCHY, SLOPE_KERNEL, SQUARE
from ..summation.region_sums import Sums
from ..support.inputs import Array

_KERNELS = {"value": CAUCHY, "flux": SLOPE_KERNEL, "gradient": SLOPE_KERNEL, "hessian": SQUARE}
SHAPES = {"value": (), "flux": (), "gradient": (2,), "hessian": (2, 2)}


@dataclass(frozen=True)
class Laplace(Equation):
    """k is `modulus` times a matrix of determinant 1, which `skew` stands for."""

    modulus: complex = 1.0
    skew: complex = 0j
    name = "laplace"

    @classmethod
    def of(cls, k: complex | Array) -> "Laplace":
        """Return the equation of a number, or of a symmetric positive definite matrix."""
        if not isinstance(k, np.ndarray):
            return cls(k)
        modulus = float(np.sqrt(np.linalg.det(k)))
        return cls(modulus, -complex(k[0, 0] - k[1, 1], 2 * k[0, 1]) / (np.trace(k) + 2 * modulus))

    @property
    def motions(self) -> int:
        return 1

    @property
    def axes(self) -> Array:
        """The images of the unit vectors along x and y, in the isotropic coordinate."""
        return self.isotropic(np.array([1, 1j]))

    @property
    def tensor(self) -> Array:
        """k over the modulus."""
        return np.linalg.inv((self.axes[:, None] * self.axes.conj()).real)

    def kernels(self, name: str) -> tuple[int, ...]:
        return (_KERNELS[name],)

    def order(self, name: str) -> int:
        return 2 if name == "hessian" else int(name != "value")

    def shape(self, name: str) -> tuple[int, ...]:
        return SHAPES[name]

    def field(self, name: str, sums: Sums, value: Any, density: Any) -> Array:
        if np.iscomplexobj(value) or np.iscomplexobj(density):
            real = self.field(name, sums, np.real(value), np.real(density))
            return real + 1j * self.field(name, sums, np.imag(value), np.imag(density))
        if name == "value":
            return (sums.dipoles(value) - sums.logarithm(density)) * (0.5 / np.pi)
        derivative = sums.against(_KERNELS[name], density, -1j * value) * (0.5 / np.pi)
        if name == "flux":
            return (derivative * sums.normal).real
        factors = self.axes if name == "gradient" else np.outer(self.axes, self.axes)
        return np.multiply.outer(factors, derivative).real

    def block(
        self, rows: entries.Rows, columns: entries.Columns, unit: float, workers: int
    ) -> Array:
        block = entries.block_of(entries.harmonic, rows, columns, workers, unit)
        if not (np.iscomplexobj(columns.value) or np.iscomplexobj(columns.density)):
            return block
        turned = columns._replace(value=columns.value.imag, density=columns.density.imag)
        return block + 1j * entries.block_of(entries.harmonic, rows, turned, workers, unit)

    def wedge(self, powers: Array, angle: float) -> Array:
        return harmonic_wedge(powers, angle)

    def null_field(self, name: str, at: Targets) -> Array:
        return np.full((1, *SHAPES[name], at.z.size), float(name == "value"))

    def far_constant(self, unit: float) -> float:
        return float(np.log(unit) / (2 * np.pi))

    def record(self) -> Record:
        return {"modulus": self.modulus, "skew": self.skew}
