"""Scattering against Kress's rule in NumPy, and many elastic holes against as many in a flow."""

from functools import partial

import numpy as np
from cases import race, report
from scipy import special

from bie2d import Domain, elasticity, helmholtz, shapes, stokes


def by_kress(k, n):
    """Return the soft kite's forward far field, from the combined layer on n nodes."""
    t = 2 * np.pi * np.arange(n) / n
    z = np.cos(t) + 0.65 * (np.cos(2 * t) - 1) + 1.5j * np.sin(t)
    dz = -np.sin(t) - 1.3 * np.sin(2 * t) + 1.5j * np.cos(t)
    bend = ((-np.cos(t) - 2.6 * np.cos(2 * t) - 1.5j * np.sin(t)) / dz).imag
    away, speed, same = z[:, None] - z, np.abs(dz), np.eye(n)
    r = np.abs(away) + same
    h0, h1 = (
        j(k * r) + 1j * y(k * r) for j, y in ((special.j0, special.y0), (special.j1, special.y1))
    )
    facing = (away * (1j * dz.conj())).real / r
    whole = 0.5j * k * (facing * h1 - 1j * speed * h0)
    factor = -k / (2 * np.pi) * (facing * h1.real - 1j * speed * np.where(same, 1, h0.real))
    smooth = whole - factor * np.log(4 * np.sin((t[:, None] - t) / 2) ** 2 + same)
    own = 0.5j - (np.euler_gamma + np.log(k * speed / 2)) / np.pi
    np.fill_diagonal(smooth, -bend / (2 * np.pi) - 1j * k * speed * own)
    weights = -2 * np.pi * np.fft.irfft(np.append(0, 1 / np.arange(1, n // 2 + 1)))
    matrix = same + weights[np.arange(n)[:, None] - np.arange(n)] * factor + 2 * np.pi / n * smooth
    density = np.linalg.solve(matrix, -2 * np.exp(1j * k * z.real))
    terms = k * (dz.imag + speed) * np.exp(-1j * k * z.real) * density
    return 2 * np.pi * terms.mean() / np.sqrt(8j * np.pi * k)


def by_regions(k):
    outside, wave = Domain(holes=[shapes.kite()]), helmholtz.plane_wave()
    return helmholtz.solve(
        outside, helmholtz.Dirichlet(0), k=k, incident=wave, tol=1e-10
    ).far_field(0)


def main():
    times, found = race([partial(by_regions, 100), partial(by_kress, 100, 960)], 2)
    report(
        f"The kite at k = 100 ({times[0]:.2g} s)",
        f"{times[0] / times[1]:.2g}",
        "at most 1.5",
        abs(found[0] - found[1]),
    )
    plate = Domain(holes=[shapes.circle(0.3, complex(x, y)) for x in range(40) for y in range(25)])
    shear = [[0, 1], [1, 0]]
    solid = partial(
        elasticity.solve, plate, elasticity.Traction((0, 0)), far_stress=shear, tol=1e-6
    )
    fluid = partial(stokes.solve, plate, stokes.Traction((0, 0)), far_gradient=shear, tol=1e-6)
    times = race([solid, fluid], 1)[0]
    report(
        f"1,000 holes in a solid ({times[0]:.2g} s)", f"{times[0] / times[1]:.2g}", "at most 1.5"
    )


if __name__ == "__main__":
    main()
