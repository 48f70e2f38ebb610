"""The equation of the vector potential A in one region. Its flux is the tangential H, times μ0."""

from dataclasses import dataclass

import numpy as np

from ..conditions.walls import Kind
from ..formulations.regions.equation import Equation, Record
from ..helmholtz.equation import Helmholtz
from ..helmholtz.screened import equation_for
from ..laplace.rings import ScalarRings
from ..summation.rings import Ring, facing
from ..support.inputs import Array

_THIN = 12.0  # lengths of decay across a region, from which the nodes do not follow them
_SWIRL = (0.0, 1.0), (1.0, -1.0)  # S (1 - S): by parts, the cosine's integral has no cancellation


@dataclass(frozen=True)
class Azimuthal(ScalarRings):
    """For A round the axis. Its "gradient" is that of x A, over x."""

    wavenumber: complex = 0.0
    modulus: complex = 1.0
    has_skin: bool = False
    name = "azimuthal"
    on_axis = Kind.FIXED
    deepest = 68.0  # its moments go as the inverse seventh power of a distance

    def __post_init__(self) -> None:
        object.__setattr__(self, "dtype", complex if self.wavenumber.real else float)

    def _over_radius(self, ring: Ring, normal: Array) -> tuple[Array, Array]:
        plain, height = ring.mean(1, *_SWIRL), ring.height(normal)
        return ring.source * plain, ring.source * ring.mean(
            2, *_SWIRL, height
        ) - 2 * normal.real * plain

    def layers(self, x: Array, w: Array, normal: Array) -> tuple[Array, Array]:
        ring = Ring(x, w, 3, self.wavenumber)
        single, double = self._over_radius(ring, normal)
        factor = 4 / np.pi * ring.source * ring.r
        return factor * single, factor * double

    def slopes(self, x: Array, w: Array, normal: Array) -> tuple[Array, Array]:
        ring = Ring(x, w, 4, self.wavenumber)
        height, rows = ring.height(normal), []
        for d, n in zip(ring.along, facing(normal)):
            plain = ring.mean(2, *_SWIRL, d)
            bent = ring.mean(3, *_SWIRL, height, d) - ring.mean(2, *_SWIRL, n)
            rows.append([ring.source * plain, ring.source * bent - 2 * normal.real * plain])
        found = ring.r * np.array(rows)
        found[0] += 2 * np.array(self._over_radius(ring, normal))
        found *= 4 / np.pi * ring.source
        return found[:, 0], found[:, 1]

    def mirrored(self, name: str, field: Array) -> Array:
        return field * [[1], [-1]] if name == "gradient" else field

    def record(self) -> Record:
        return {name: getattr(self, name) for name in ("wavenumber", "modulus", "has_skin")}


def equation_of(permeability: complex, rate: complex, across: float, is_revolved: bool) -> Equation:
    """Return that of laplacian(A) = rate A, in a region of this size."""
    k = complex(1j * np.sqrt(rate)) if rate else 0.0
    if is_revolved:
        return Azimuthal(k, 1 / permeability, bool(abs(k) * across > _THIN))
    return equation_for(Helmholtz(k, 1 / permeability), across)
