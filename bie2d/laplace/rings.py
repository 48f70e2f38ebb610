"""Laplace's equation about the axis x = 0: the kernels of a ring, and the known fields."""

from dataclasses import dataclass

import numpy as np

from ..formulations.regions.equation import Record
from ..formulations.regions.kernels import KernelEquation, Layers
from ..summation.boundary import Targets
from ..summation.rings import Ring, facing
from ..support.inputs import Array
from .equation import SHAPES, Laplace
from .forcing import Forcing
from .ring_series import RingSeries


class ScalarRings(KernelEquation):
    """The kernel is that of space, exp(ikd) / (4 pi d), summed round the source's ring."""

    is_revolved = True
    deepest = 88.0  # the moments go as the inverse fifth power of a distance

    def scale(self, x: Array) -> Array:
        return np.minimum(x.real, super().scale(x))

    def layers(self, x: Array, w: Array, normal: Array) -> tuple[Array, Array]:
        ring = Ring(x, w, 2, self.wavenumber)
        factor = ring.source / np.pi
        return factor * ring.mean(0), factor * ring.mean(1, ring.height(normal))

    def slopes(self, x: Array, w: Array, normal: Array) -> tuple[Array, Array]:
        ring = Ring(x, w, 3, self.wavenumber)
        height, factor = ring.height(normal), ring.source / np.pi
        single = [ring.mean(1, d) for d in ring.along]
        double = [
            ring.mean(2, height, d) - ring.mean(1, n) for d, n in zip(ring.along, facing(normal))
        ]
        return factor * np.array(single), factor * np.array(double)

    def far_constant(self, unit: float) -> float:
        return 0.0


@dataclass(frozen=True)
class LaplaceRings(ScalarRings, Laplace):
    """k may differ along the axis. Round it, it is the same as along the radius."""

    name = "laplace rings"

    def shape(self, name: str) -> tuple[int, ...]:
        return SHAPES[name]

    def stretched(self, name: str, field: Array) -> Array:
        """Return derivatives by x and y, given those in the isotropic coordinate."""
        rates = np.abs(self.axes)
        if name in ("gradient", "hessian") and self.skew:
            return field * (rates if name == "gradient" else np.outer(rates, rates))[..., None]
        return field

    def field(self, name: str, sums: object, value: Array, density: Array) -> Array:
        return self.stretched(name, super().field(name, sums, value, density))

    def kernels_of(self, name: str, x: Array, at_x: Array, w: Array, normal: Array) -> Layers:
        if name != "hessian":
            return super().kernels_of(name, x, at_x, w, normal)
        ring = Ring(x, w, 4)
        height, d, n = ring.height(normal), ring.along, facing(normal)
        single, double = np.empty((2, 2, 2, w.size))
        for i, j in np.ndindex(2, 2):
            single[i, j] = ring.mean(2, d[i], d[j]) - (i == j) * ring.mean(1)
            double[i, j] = ring.mean(3, height, d[i], d[j]) - (i == j) * ring.mean(2, height)
            double[i, j] -= ring.mean(2, n[i], d[j]) + ring.mean(2, n[j], d[i])
        return Layers(single * (ring.source / np.pi), double * (ring.source / np.pi))


def of_charges(
    order: int, z: Array, rest: Array, points: Array, strengths: Array, wavenumber: complex = 0.0
) -> Array:
    """Return a derivative of the field of some rings of charge. Each strength is a whole ring's."""
    found = np.zeros((*(2,) * order, z.size), complex)
    for point, strength in zip(points, strengths):
        w = (point - z) - rest
        ring = Ring(z, np.where(w == 0, 1, w), order + 1, wavenumber)
        for index in np.ndindex(*found.shape[:-1]):
            own = ring.mean(order, *(ring.along[k] for k in index))
            own = own - ring.mean(1) if index in [(0, 0), (1, 1)] else own
            found[index] += np.where(w == 0, np.nan, strength / (2 * np.pi**2) * own)
    return found


@dataclass(frozen=True, eq=False)
class RingForcing(Forcing):
    """The same about an axis, where a charge is a ring."""

    equation: LaplaceRings
    particular: RingSeries | None = None  # type: ignore[assignment]

    def field(self, name: str, at: Targets) -> Array:
        if name == "flux":
            return super().field(name, at)
        equation, order = self.equation, self.equation.order(name)
        z, rest, points = map(equation.isotropic, (at.z, at.rest, self.points))
        found = of_charges(order, z, rest, points, self.strengths * abs(equation.axes[0]))
        for index in np.ndindex(*found.shape[:-1]) if self.particular else ():
            assert self.particular
            found[index] += self.particular.at(z, order - sum(index), sum(index))
        found = equation.stretched(name, found)
        if order == 0:
            return found + self.gradient[1] * at.z.imag
        return found + self.gradient[:, None] * (order == 1)

    def ripple(self, along: Array) -> float:
        return self.particular.ripple(self.equation.isotropic(along)) if self.particular else 0.0

    @classmethod
    def of_record(cls, equation: LaplaceRings, record: Record) -> "RingForcing":  # type: ignore[override]
        particular = record["particular"] and RingSeries(**record["particular"])
        return cls(equation, record["gradient"], record["points"], record["strengths"], particular)
