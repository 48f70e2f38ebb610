"""Helmholtz's equation about the axis x = 0."""

from dataclasses import dataclass

import numpy as np
from scipy.special import jv

from ..formulations.regions.equation import Record
from ..laplace.rings import ScalarRings, of_charges
from ..summation.boundary import Targets
from ..support.inputs import Array
from .waves import Waves


@dataclass(frozen=True)
class HelmholtzRings(ScalarRings):
    """If it `has_skin`, the nodes do not follow the length of decay."""

    wavenumber: complex = 1.0
    modulus: complex = 1.0
    has_skin: bool = False
    name = "helmholtz rings"

    def __post_init__(self) -> None:
        object.__setattr__(self, "dtype", complex if self.wavenumber.real else float)
        object.__setattr__(self, "needs_flux_rows", self.oscillates)

    def record(self) -> Record:
        return {name: getattr(self, name) for name in ("wavenumber", "modulus", "has_skin")}


@dataclass(frozen=True, eq=False)
class RingWaves(Waves):
    """Waves along the axis, and rings of sources."""

    def of_sources(self, name: str, at: Targets) -> Array:
        given = at.z, at.rest, self.points, self.strengths, self.equation.wavenumber
        found = of_charges(int(name == "flux"), *given)
        return found[0] * at.normal.real + found[1] * at.normal.imag if name == "flux" else found


def far_terms(k: complex, back: Array, at: Targets, value: Array, density: Array) -> Array:
    """Return each node's part of the far field, in the directions conj(back)."""
    across, along, r = k * back.real, -k * back.imag, at.z.real
    terms = jv(0, across * r) * (density + 1j * along * at.normal.imag * value)
    terms += jv(1, across * r) * across * at.normal.real * value
    return terms * r / 2 * np.exp(-1j * along * at.z.imag)
