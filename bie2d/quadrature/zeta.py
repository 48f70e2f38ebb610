"""The Hurwitz zeta function for every real argument; SciPy's stops at 1."""

import numpy as np
import scipy

_TERMS = 80  # of a series in powers of s, with |s| <= 1/2


def modified_zeta(z: float, s: float, h: float) -> float:
    """Return the paper's zeta_h(z, 1 + s): Hurwitz zeta, or -psi(1 + s) - log h at its pole."""
    if z > 1:
        return float(scipy.special.zeta(z, 1 + s))
    if z == 1:
        return float(-scipy.special.psi(1 + s) - np.log(h))
    # Taylor's series in s. Each zeta takes along the factor that cancels its pole.
    j = np.arange(1, _TERMS)
    at_pole = z + j == 1
    regular = np.where(at_pole, 1, (z + j - 1) * scipy.special.zeta(np.where(at_pole, 2, z + j)))
    factors = np.cumprod(-s / j * np.where(j == 1, 1, z + j - 2))
    return float(scipy.special.zeta(z) + factors @ regular)
