"""Curves and fields in closed form. Nothing here uses bie2d."""

from pathlib import Path

import numpy as np

ROOT = Path(__file__).parents[1]


def parameters(n):
    return 2 * np.pi * np.arange(n) / n


def pairs(z):
    return np.stack([np.real(z), np.imag(z)], axis=-1)


def relative(found, expected):
    """Return the largest error over the largest value; NaN if anything is."""
    assert np.shape(found) == np.shape(expected)
    return np.max(np.abs(np.asarray(found) - expected)) / np.max(np.abs(expected))


class Series:
    """The sum of c exp(i k t) over a dictionary {k: c}."""

    def __init__(self, terms):
        self.k, self.c = np.array(list(terms)), np.array(list(terms.values()), complex)

    def __call__(self, t, order=0):
        return np.exp(1j * np.multiply.outer(t, self.k)) @ (self.c * (1j * self.k) ** order)

    def normal(self, t):
        return -1j * self(t, 1) / np.abs(self(t, 1))

    def offset(self, t, distance):
        return self(t) + distance * self.normal(t)


STARFISH = Series({1: 1, 6: 0.15, -4: 0.15})
KITE = Series({0: -0.65, 1: 1.25, -1: -0.25, 2: 0.325, -2: 0.325})


def ellipse(a, b, centre=0):
    return Series({0: centre, 1: (a + b) / 2, -1: (a - b) / 2})


class Harmonic:
    """Re f for f = entire exp(x) + the sum of charge log(x - pole) + dipole / (x - pole)."""

    def __init__(self, entire=1.0, poles=(), charges=(), dipoles=()):
        self.entire, self.terms = entire, list(zip(poles, charges, dipoles))

    def analytic(self, x, order=0):
        total = self.entire * np.exp(x) if self.entire else 0 * x
        for pole, charge, dipole in self.terms:
            r = x - pole
            total = total + charge * [np.log(r), 1 / r, -1 / r**2][order]
            total = total + dipole * [1 / r, -1 / r**2, 2 / r**3][order]
        return total

    def __call__(self, x):
        return self.analytic(x).real

    def gradient(self, x):
        return pairs(self.analytic(x, 1).conj())

    def hessian(self, x):
        second = self.analytic(x, 2)
        return np.stack([pairs(second.conj()), pairs(-1j * second.conj())], axis=-2)

    def value(self, p):
        return self(p.z)

    def flux(self, p):
        return np.sum(self.gradient(p.z) * pairs(p.nx + 1j * p.ny), axis=-1)


class Flow:
    """Point forces and sources, with a cubic flow under a pressure gradient if `entire`."""

    def __init__(self, entire=1.0, poles=(), forces=(), sources=(), viscosity=1.0):
        self.entire, self.viscosity = entire, viscosity
        self.terms = [(z, pairs(f), s) for z, f, s in zip(poles, forces, sources)]

    def __call__(self, z):
        x, y = z.real, z.imag
        u = self.entire * np.stack([y**3 + x + 0.5, x**3 - y], axis=-1)
        for pole, f, s in self.terms:
            r, square = pairs(z - pole), np.abs(z - pole)[..., None] ** 2
            u = u + (-0.5 * np.log(square) * f + (r @ f)[..., None] * r / square) / (
                4 * np.pi * self.viscosity
            )
            u = u + s * r / square
        return u

    def pressure(self, z):
        p = self.entire * self.viscosity * 6 * z.real * z.imag
        for pole, f, _ in self.terms:
            p = p + pairs(z - pole) @ f / (2 * np.pi * np.abs(z - pole) ** 2)
        return p

    def gradient(self, z):
        x, y, one, eye = z.real, z.imag, np.ones(z.shape), np.eye(2)
        g = self.entire * np.stack([pairs(one + 3j * y**2), pairs(3 * x**2 - 1j * one)], axis=-2)
        for pole, f, s in self.terms:
            r, square = pairs(z - pole), np.abs(z - pole)[..., None, None] ** 2
            rf, rr = r[..., :, None] * f, r[..., :, None] * r[..., None, :]
            spread = (eye - 2 * rr / square) / square
            turning = (rf - np.swapaxes(rf, -1, -2)) / square
            g = (
                g
                + (turning + (r @ f)[..., None, None] * spread) / (4 * np.pi * self.viscosity)
                + s * spread
            )
        return g

    def vorticity(self, z):
        return self.gradient(z)[..., 1, 0] - self.gradient(z)[..., 0, 1]

    def stress(self, z):
        g = self.gradient(z)
        return self.viscosity * (g + np.swapaxes(g, -1, -2)) - self.pressure(z)[
            ..., None, None
        ] * np.eye(2)

    def value(self, p):
        return self(p.z)

    def flux(self, p):
        return np.einsum("...ij,...j->...i", self.stress(p.z), pairs(p.nx + 1j * p.ny))


def eccentric_flow(radius, gap, points, pressure=False):
    """Wannier's flow in the unit circle, from its six biharmonic terms in 50-digit arithmetic."""
    import mpmath as mp

    with mp.workdps(50):
        centre = 1 - mp.mpf(radius) - mp.mpf(gap)
        middle = (1 + centre**2 - mp.mpf(radius) ** 2) / (2 * centre)
        half = mp.sqrt(middle**2 - 1)

        def terms(x, y):
            s = x - middle
            first, second = (s + half) ** 2 + y**2, (s - half) ** 2 + y**2
            ratio = mp.log(first / second)
            return [
                ratio,
                s * (s + half) / first,
                s * (s - half) / second,
                s,
                s * s + y * y,
                s * ratio,
            ]

        def velocities(z):
            def slope(k, orders):
                return mp.diff(lambda x, y: terms(x, y)[k], (z.real, z.imag), orders)

            return [[slope(k, (0, 1)) for k in range(6)], [-slope(k, (1, 0)) for k in range(6)]]

        rows, wanted = [], []
        for e in (mp.expj(angle) for angle in (0.01, 0.3, 1, 2, 3)):
            rows += velocities(e) + velocities(centre + radius * e)
            wanted += [0, 0, -e.imag, e.real]
        weights, misfit = mp.qr_solve(mp.matrix(rows), mp.matrix(wanted))
        assert misfit < 1e-25
        if pressure:  # the harmonic conjugate of the vorticity
            ahead, behind = (
                np.array([mp.mpc(z) - middle + h for z in points]) for h in (half, -half)
            )
            slope = 2 * weights[5] * (1 / ahead - 1 / behind)
            slope -= weights[1] / ahead**2 + weights[2] / behind**2
            return np.array([float(-2 * value.imag) for value in slope])
        return np.array(
            [[float(v) for v in mp.matrix(velocities(mp.mpc(z))) * weights] for z in points]
        )
