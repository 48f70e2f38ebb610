"""A solution of -laplacian(u) = f on a box, by Fourier extension.

f is fitted by a Fourier series of twice the box's period. That fit is ill-conditioned, but the
least-squares solution with small singular values left out has small coefficients, and is as
accurate as f is smooth. The equation is then a division, mode by mode.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ..layers.data import Function, Position, points_at, values_from
from ..support.errors import place, warn
from ..support.inputs import EPS, Array

_TOPS = 24, 40, 64, 104, 168, 272  # the highest wavenumbers that are tried
_RESOLVED = 2e-13
_SCAN = 400  # probes along a side of the box
_NARROWEST = 2e-4  # of its half diagonal: a Gaussian this wide is not yet 0 at the nearest probe
_NEGLIGIBLE = 1e-20
_BLOCK = 2**12


class Particular(NamedTuple):
    """The series of `modes`, less `mean` times half the square of the box's shorter coordinate."""

    centre: complex
    half: complex  # of the width and the height
    mean: complex
    modes: Array

    def _waves(self, x: Array, axis: int, order: int) -> Array:
        half = (self.half.real, self.half.imag)[axis]
        top = self.modes.shape[axis] // 2
        k = 0.5j * np.pi / half * np.arange(-top, top + 1)
        return np.exp(np.outer(x, k)) * k**order

    def at(self, z: Array, by_x: int = 0, by_y: int = 0) -> Array:
        """Return a partial derivative."""
        x, flat = z - self.centre, self.half.real > self.half.imag
        short, (along, across) = (x.imag, (by_x, by_y)) if flat else (x.real, (by_y, by_x))
        values = -self.mean * (along == 0) * [short**2 / 2, short, 1 + 0 * short][across] + 0j
        for start in range(0, z.size if self.modes.any() else 0, _BLOCK):
            part = x[start : start + _BLOCK]
            rows = self._waves(part.real, 0, by_x) @ self.modes
            values[start : start + _BLOCK] += np.sum(rows * self._waves(part.imag, 1, by_y), axis=1)
        return values

    def source(self, p: Position) -> Array:
        """Return f, as it was fitted."""
        values = -(self.at(p.z, 2, 0) + self.at(p.z, 0, 2))
        return values if np.iscomplexobj(self.mean) else values.real

    def conjugated(self) -> "Particular":
        """Return the solution for the conjugate source."""
        return self._replace(mean=np.conj(self.mean), modes=self.modes[::-1, ::-1].conj())

    def enclosed(self, weight: "Particular", z: Array, normal: Array) -> complex:
        """Return the integral of f times another solution, within points with weighted normals."""
        return complex(self.antiderivative(weight, z) @ normal.real)

    def antiderivative(self, weight: "Particular | Callable[[Array], Array]", z: Array) -> Array:
        """Return the integral along x of f times a polynomial, or times another such solution."""
        from scipy.fft import dctn

        count = len(self.modes) + max(len(self.modes), len(getattr(weight, "modes", ()))) + 24
        nodes = np.cos(np.pi * (np.arange(count) + 0.5) / count)
        x, y = self.half.real * nodes, self.half.imag * nodes
        grid = self.centre + x[:, None] + 1j * y

        def on_grid(own: Particular, by_x: int, by_y: int) -> Array:
            plain = own._replace(modes=np.zeros((1, 1))).at(grid.ravel(), by_x, by_y)
            apart = self.centre - own.centre
            series = (
                own._waves(x + apart.real, 0, by_x)
                @ own.modes
                @ own._waves(y + apart.imag, 1, by_y).T
            )
            return plain.reshape(grid.shape) + series

        factor = on_grid(weight, 0, 0) if isinstance(weight, Particular) else weight(grid)
        values = -(on_grid(self, 2, 0) + on_grid(self, 0, 2)) * factor
        series = dctn(values) / count**2
        series[0] /= 2
        series[:, 0] /= 2
        series, w = self.half.real * chebyshev.chebint(series), z - self.centre
        rows = chebyshev.chebvander(w.real / self.half.real, count) @ series
        return np.sum(rows * chebyshev.chebvander(w.imag / self.half.imag, count - 1), axis=1)


@lru_cache(len(_TOPS))
def extension(top: int) -> tuple[Array, Array, Array, Array]:
    """Return sample points on [-1, 1], and the singular value decomposition of the waves there."""
    x = np.cos(np.pi * (np.arange(4 * top) + 0.5) / (4 * top))
    waves = np.exp(0.5j * np.pi * np.outer(x, np.arange(-top, top + 1)))
    return (x, *np.linalg.svd(waves, full_matrices=False))


def narrow_support(source: Function, ring: Array) -> tuple[complex, complex] | None:
    """Return the corners of any small box outside which a source is 0 to rounding."""
    low, high = (complex(pick(ring.real), pick(ring.imag)) for pick in (np.min, np.max))
    found, lattice = None, (np.arange(_SCAN) + 0.4687) / _SCAN
    while callable(source):
        z = low + ((high - low).real * lattice[:, None] + 1j * (high - low).imag * lattice).ravel()
        sizes = np.abs(values_from(source(points_at(z)), z.size, 1, "the source") + 0 * z.real)
        z = z[sizes > _NEGLIGIBLE * sizes.max()]
        cell = 1.5 * (high - low) / _SCAN
        if not z.size:
            break
        first, last = (complex(pick(z.real), pick(z.imag)) for pick in (np.min, np.max))
        if abs(last - first + 2 * cell) > abs(high - low) * (0.25 if found is None else 0.8):
            break
        found = low, high = first - cell, last + cell
    return found


def box_about(ring: Array) -> tuple[complex, complex]:
    """Return the centre of the box about some points, and half its diagonal."""
    low, high = (complex(pick(ring.real), pick(ring.imag)) for pick in (np.min, np.max))
    return (low + high) / 2, (high - low) / 2


def lattice_on(centre: complex, half: complex) -> Array:
    """Return the points at which a function is probed."""
    lattice = (np.arange(_SCAN) + 0.4687) * (2 / _SCAN) - 1
    return centre + half.real * lattice[:, None] + 1j * half.imag * lattice


def sampled(source: Function, z: Array, name: str) -> Array:
    """Return a source at points of its box."""
    given = source(points_at(z.ravel())) if callable(source) else source
    values = np.broadcast_to(values_from(given, z.size, 1, name), z.size)
    for bad in z.ravel()[~np.isfinite(values)][:1]:
        raise ValueError(
            f"{name} is NaN or infinite at {place(bad)}; it must be finite and smooth on "
            "the whole box about the domain, holes included. For a point source use charges="
        )
    return values.reshape(z.shape)


def notice_fit(name: str, error: float, allowed: float) -> None:
    """Warn of a source that its series does not resolve."""
    if error > allowed:
        warn(
            f"{name} is resolved only to {error:.0e} of its size on the box about the "
            "domain, and the solution may be off by as much, or by far more if it has narrow "
            "peaks; it must be smooth on all of that box, so give each peak a region of its own"
        )


def particular_of(
    source: Function, ring: Array, tol: float, name: str = "the source"
) -> tuple[Particular, float]:
    """Return the solution on the box about a ring of points, and the relative error of its fit.

    A function is probed on a lattice so fine that a peak `_NARROWEST` of the box wide shows.
    """
    centre, half = box_about(ring)
    sample = partial(sampled, source, name=name)
    if not callable(source):
        return Particular(
            centre, half, sample(np.array([centre]))[0], np.zeros((1, 1), complex)
        ), 0.0
    probes = np.random.default_rng(0).uniform(-1, 1, (2, 4000))
    probes = centre + half.real * probes[0] + 1j * half.imag * probes[1]
    scanned = lattice_on(centre, half)
    seen = sample(scanned)
    rough = np.abs(np.diff(np.diff(seen, 4, axis=0), 4, axis=1))
    peaks = [rough.argmax()]
    probes = np.concatenate(
        [probes, scanned[2:-2, 2:-2].ravel()[peaks], scanned.ravel()[[np.abs(seen).argmax()]]]
    )
    probed, best = sample(probes), None
    if not seen.any():
        warn(
            f"{name} is zero at every sample, and so is taken as zero; one narrower than about "
            f"{_NARROWEST * abs(half):.1g} would be missed, so give that a region of its own, "
            "or use charges="
        )
    enough = max(_RESOLVED, tol / 100, 100 * EPS * abs(centre) / abs(half))
    for top in _TOPS:
        x, left, strengths, right = extension(top)
        values = sample(centre + half.real * x[:, None] + 1j * half.imag * x)
        mean, both = values.mean(), np.outer(strengths, strengths)
        weights = left.conj().T @ (values - mean) @ left.conj()
        modes = right.conj().T @ (weights * (both > 2 * EPS * both[0, 0]) / both) @ right.conj()
        if not np.iscomplexobj(values):
            modes = (modes + modes[::-1, ::-1].conj()) / 2
        k = 0.5 * np.pi * np.arange(-top, top + 1)
        squares = (k[:, None] / half.real) ** 2 + (k / half.imag) ** 2
        mean, squares[top, top] = mean + modes[top, top], np.inf
        found = Particular(
            centre, half, mean if np.iscomplexobj(values) else mean.real, modes / squares
        )
        missed = np.abs(found.at(probes, 2, 0) + found.at(probes, 0, 2) + probed).max()
        error = float(missed / (max(np.abs(values).max(), np.abs(probed).max()) or 1))
        best = min(best or (error, found), (error, found), key=lambda entry: entry[0])
        if error <= enough:
            break
    assert best is not None
    notice_fit(name, best[0], max(10 * tol, enough))
    return best[1], best[0]
