"""Δu + k²u = 0 where u dies out within a thin skin. The nodes need not follow that skin."""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.polynomial import chebyshev, polynomial
from scipy.special import kv

from ..formulations.regions.equation import Equation, Record
from ..formulations.regions.kernels import KernelEquation
from ..laplace.equation import Laplace
from ..laplace.rings import LaplaceRings
from ..support.inputs import Array
from .equation import Helmholtz
from .rings import HelmholtzRings

_THIN = 40.0  # |k| times a region's size, from which nodes that follow k cost more than this rule
# The table of K0 and z K1, by log|z|. Below it they are a logarithm and 1, and above it nothing.
_LOWEST, _HIGHEST, _STEP, _DEGREE = -22.0, 4.5, 1 / 32, 7


@lru_cache(16)
def _table(angle: float) -> Array:
    """Return the coefficients of polynomials, by degree, function and step."""
    x = chebyshev.chebpts1(_DEGREE + 1)
    starts = np.arange(_LOWEST, _HIGHEST + _STEP / 2, _STEP)
    z = np.exp(starts + _STEP * (1 + x[:, None]) / 2 + 1j * angle)
    values = np.hstack([kv(0, z), z * kv(1, z)]) * np.tile(starts < _HIGHEST, 2)
    found = np.linalg.solve(polynomial.polyvander(x, _DEGREE), values).reshape(x.size, 2, -1)
    return found if angle else found.real.copy()


def bessels(kappa: complex, r: Array) -> tuple[Array, Array]:
    """Return K0(z) and z K1(z) for z = kappa r, within 64 degrees of the real axis."""
    y = np.log(abs(kappa) * r)
    place = (np.clip(y, _LOWEST, _HIGHEST) - _LOWEST) / _STEP
    step = place.astype(int)
    x = 2 * (place - step) - 1
    table = _table(round(float(np.angle(kappa)), 15))
    found = table[-1].take(step, axis=1)
    for row in table[-2::-1]:
        found *= x
        found += row.take(step, axis=1)
    return found[0] - np.minimum(y - _LOWEST, 0), found[1]


@dataclass(frozen=True)
class Screened(KernelEquation):
    """The kernel is K0(kappa r) / 2 pi, with kappa = -ik."""

    wavenumber: complex = 1j
    modulus: complex = 1.0
    name = "screened"
    has_skin = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "dtype", complex if self.wavenumber.real else float)

    def layers(self, x: Array, w: Array, normal: Array) -> tuple[Array, Array]:
        k0, k1 = bessels(-1j * self.wavenumber, np.abs(w))
        return k0 / (2 * np.pi), k1 * ((normal / w).real / (2 * np.pi))

    def slopes(self, x: Array, w: Array, normal: Array) -> tuple[Array, Array]:
        k0, k1 = bessels(-1j * self.wavenumber, np.abs(w))
        square = self.wavenumber**2 if self.wavenumber.real else -(self.wavenumber.imag**2)
        inverse, across = 1 / w.conj(), normal / w
        along = np.array([w.real, w.imag])
        bent = normal.conj() * inverse * inverse
        single = k1 * np.array([inverse.real, inverse.imag])
        double = k1 * np.array([bent.real, bent.imag]) - square * k0 * across.real * along
        return single / (2 * np.pi), double / (2 * np.pi)

    def record(self) -> Record:
        return {"wavenumber": self.wavenumber, "modulus": self.modulus}


def equation_for(medium: Helmholtz, across: float, is_revolved: bool = False) -> Equation:
    """Return the cheapest statement of a medium's equation, in a region of this size."""
    k = medium.wavenumber
    if not k:
        return (LaplaceRings if is_revolved else Laplace)(medium.modulus)
    is_thin = not medium.oscillates and abs(k) * across > _THIN
    if is_revolved:
        return HelmholtzRings(k, medium.modulus, is_thin)
    return Screened(k, medium.modulus) if is_thin else medium
