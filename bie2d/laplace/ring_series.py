"""A solution of -laplacian(u) = f on a box, about the axis x = 0.

f is fitted by Chebyshev's polynomials along the radius, and by a Fourier extension along the axis.
Each mode then leaves an ordinary equation, whose smoothest solution is found by least squares.
"""

from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev, legendre

from ..layers.data import Function, Position
from ..support.inputs import EPS, Array
from .particular import box_about, extension, lattice_on, notice_fit, sampled

_SIZES = (0, 8), (24, 24), (40, 48), (64, 80), (104, 128)  # the top wavenumber, and the degree
_SPARE = 24  # further degrees of u, which let a mode's boundary layers be resolved or left out
_RESOLVED = 2e-13
_BLOCK = 2**12


class RingSeries(NamedTuple):
    """The series of `modes`, less `mean` times half the square of the height over the centre."""

    centre: complex
    half: complex  # of the width and the height
    mean: complex
    modes: Array  # by degree and wavenumber
    given: Array  # those of f

    def _summed(self, modes: Array, z: Array, by_x: int = 0, by_y: int = 0) -> Array:
        x, top = z - self.centre, modes.shape[1] // 2
        k = 0.5j * np.pi / self.half.imag * np.arange(-top, top + 1)
        modes = chebyshev.chebder(modes, by_x, 1 / self.half.real) * k**by_y
        found = np.empty(z.size, complex)
        for start in range(0, z.size, _BLOCK):
            own = x[start : start + _BLOCK]
            rows = chebyshev.chebvander(own.real / self.half.real, len(modes) - 1) @ modes
            found[start : start + _BLOCK] = np.sum(rows * np.exp(np.outer(own.imag, k)), axis=1)
        return found if np.iscomplexobj(self.mean) else found.real

    def at(self, z: Array, by_x: int = 0, by_y: int = 0) -> Array:
        """Return a partial derivative."""
        y = (z - self.centre).imag
        bent = self.mean * (by_x == 0) * [y**2 / 2, y, y**0][by_y]
        return self._summed(self.modes, z, by_x, by_y) - bent

    def source(self, p: Position) -> Array:
        """Return f, as it was fitted."""
        return self._summed(self.given, p.z)

    def ripple(self, along: Array) -> float:
        """Return the highest wavenumber that the modes have along some unit vectors."""
        rates = np.abs(along.real) / self.half.real + np.abs(along.imag) / self.half.imag
        return float(rates.max() * np.pi / 2 * (self.modes.shape[1] // 2))

    def conjugated(self) -> "RingSeries":
        """Return the solution for the conjugate source."""
        modes, given = (own[:, ::-1].conj() for own in (self.modes, self.given))
        return self._replace(mean=np.conj(self.mean), modes=modes, given=given)

    def enclosed(self, weight: "RingSeries", z: Array, normal: Array) -> complex:
        """Return the integral of f times another solution, within points with weighted normals."""
        x, w = legendre.leggauss(4 + (self.given.shape[1] + weight.modes.shape[1]) // 2)
        half = (z - self.centre).imag[:, None] / 2
        points = (z[:, None] - 1j * half * (1 + x)).ravel()
        terms = (self._summed(self.given, points) * weight.at(points)).reshape(z.size, -1)
        return complex((terms * half) @ w @ normal.imag)


def ring_series(
    source: Function, ring: Array, tol: float, name: str = "the source", swirls: bool = False
) -> tuple[RingSeries, float]:
    """Return the solution on the box about a ring of points, and the relative error of its fit.

    If it `swirls`, f is the radial part of a vector, and the solution is that part over x.
    """
    centre, half = box_about(np.maximum(ring.real, 0) + 1j * ring.imag)
    probes = lattice_on(centre, half)[::3, ::3].ravel() if callable(source) else np.array([centre])
    probed = sampled(source, probes, name)
    enough, best = max(_RESOLVED, tol / 100, 100 * EPS * abs(centre) / abs(half)), None
    for top, degree in _SIZES:
        x = chebyshev.chebpts1(2 * (degree + _SPARE))
        y, left, strengths, right = extension(top) if top else (np.zeros(1), *np.ones((3, 1, 1)))
        r = centre.real + half.real * x
        values = sampled(source, r[:, None] + 1j * (centre.imag + half.imag * y), name)
        basis = chebyshev.chebvander(x, degree + _SPARE)
        by_degree = np.linalg.lstsq(basis, values, rcond=None)[0]
        level, noise = by_degree.mean(axis=1), 2 * EPS * np.abs(values).max()
        shares = (by_degree - level[:, None]) @ left.conj()
        shares *= (np.abs(shares) > noise * y.size**0.5) & (strengths > 2 * EPS * strengths[0])
        given = (shares / strengths) @ right.conj() + 0j
        given[:, top] += level
        rows, mean = basis @ given, level[0] * (half.real > half.imag and not swirls)
        rows[:, top] -= mean
        unit = np.eye(basis.shape[1])
        first, second = (
            chebyshev.chebval(x, chebyshev.chebder(unit, k, 1 / half.real)).T for k in (1, 2)
        )
        radial = r[:, None] * second + (3 if swirls else 1) * first
        rows *= -1 if swirls else -r[:, None]
        modes, missed = np.zeros(given.shape, complex), 0.0
        for k in range(top + 1):
            matrix = radial - (0.5 * np.pi * k / half.imag) ** 2 * r[:, None] * basis
            sizes = np.linalg.norm(matrix, axis=0) + np.linalg.norm(radial[:, 2])
            own = [top - k, top + k]
            found = np.linalg.lstsq(matrix / sizes, rows[:, own], rcond=1e-14)[0] / sizes[:, None]
            modes[:, own] = found
            missed = max(missed, np.abs(matrix @ found - rows[:, own]).max())
        series = RingSeries(centre, half, mean, modes, given)
        missed = missed / (1 if swirls else r.max())
        missed = max(missed, np.abs(series._summed(given, probes) - probed).max())
        error = float(missed / (max(np.abs(values).max(), np.abs(probed).max()) or 1))
        best = min(best or (error, series), (error, series), key=lambda entry: entry[0])
        if error <= enough:
            break
    assert best is not None
    notice_fit(name, best[0], max(10 * tol, enough))
    return best[1], best[0]
