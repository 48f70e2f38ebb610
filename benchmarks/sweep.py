"""Green's identity on 200 random curves by 10,000 targets, at the places that are hardest.

Which side a target is on comes from how it was made, or from a fine polygon when it is not near.
"""

import sys
import warnings

import numpy as np
import shapely
from cases import parameters, report
from scipy.spatial import Voronoi

from bie2d import AccuracyWarning, Curve, GeometryError, laplace, stokes

CURVES, TARGETS, LIMIT = 200, 10_000, 1e-10


def random_series(random, family):
    """Return wavenumbers and coefficients of a slender, necked, many-lobed or wavy curve."""
    t = parameters(256)
    if family == 0:
        z = np.cos(t) + 1j * np.sin(t) * 10 ** random.uniform(-3, -1)
        z += 1j * random.uniform(0, 0.6) * np.cos(t) ** 2
    elif family == 1:
        z = np.cos(t) + 1j * np.sin(t) * (10 ** random.uniform(-7, -1) + np.cos(t) ** 2)
    elif family == 2:
        z = np.exp(1j * t) * (1 + random.uniform(0.1, 0.7) * np.cos(random.integers(5, 40) * t))
    else:
        k = np.arange(-12, 13)
        waves = random.normal(size=(25, 2)) @ [1, 1j] * 0.25 / (1 + np.abs(k)) ** 1.3
        z = np.exp(1j * t) + np.exp(1j * np.outer(t, k)) @ waves
    modes, k = np.fft.fft(z) / t.size, np.fft.fftfreq(t.size, 1 / t.size)
    kept = np.abs(modes) > 1e-13
    return k[kept], modes[kept] * np.exp(1j * (k[kept] + 1) * random.uniform(0, 6))


def hard_targets(random, z, curve):
    """Return targets and their winding numbers: 1 inside, 1/2 on the curve, 0 outside."""
    t = random.uniform(0, 2 * np.pi, TARGETS)
    t[:1500] = random.choice(curve.t, 1500)
    normal = -1j * z(t, 1) / np.abs(z(t, 1))
    radius = np.abs(z(t, 1)) / (z(t, 2) / z(t, 1)).imag
    fine = z(parameters(2**15))
    axis = Voronoi(fine[::32].copy().view(float).reshape(-1, 2)).vertices @ [1, 1j]
    distance = 10 ** random.uniform(-13, -0.5, TARGETS) * random.choice([-1, 1], TARGETS)
    distance[::10] = 0
    x = z(t) + distance * normal
    x[6000:8000] = (z(t) - np.clip(radius, -5, 5) * normal)[6000:8000]
    x[8000:9500] = random.choice(axis[np.abs(axis) < 5], 1500)
    x[9500:] = random.uniform(-2, 2, (500, 2)) @ [1, 1j]
    polygon = shapely.Polygon(np.column_stack([fine.real, fine.imag]))
    shapely.prepare(polygon)
    winding = shapely.contains_xy(polygon, x.real, x.imag).astype(float)
    # The polygon cannot tell the side this close, so the curve's own projection does.
    foot = curve.project(x)
    close = np.abs(foot.distance) < 1e-4
    winding[close] = foot.distance[close] < 0
    built = (np.arange(TARGETS) < 6000) & (np.abs(distance) < 1e-9)
    winding[built] = (1 - np.sign(distance[built])) / 2
    return x, winding


def worst_error(random, family):
    k, modes = random_series(random, family)

    def z(t, order=0):
        return np.exp(1j * np.outer(t, k)) @ (modes * (1j * k) ** order)

    curve = Curve(z(parameters(int(random.integers(3, 8) * np.abs(k).max() + 8))))
    x, winding = hard_targets(random, z, curve)
    f = winding * np.exp(np.where(winding > 0, x, 0))

    def along(p):
        return np.exp(p.z) * (p.nx + 1j * p.ny)

    u = laplace.single_layer(curve, lambda p: along(p).real)
    u -= laplace.double_layer(curve, lambda p: np.exp(p.z).real)
    flow = stokes.single_layer(curve, lambda p: 2 * along(p).conj())
    flow -= stokes.double_layer(curve, lambda p: np.exp(p.z).conj())
    errors = np.append(np.abs(u(x) - f.real), np.abs(flow(x) @ [1, 1j] - f.conj()))
    return errors.max() / np.abs(f).max()


def main():
    random, errors, warned = np.random.default_rng(0), [], 0
    while len(errors) + warned < CURVES:
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", AccuracyWarning)
            try:
                error = worst_error(random, (len(errors) + warned) % 4)
            except GeometryError:  # a wavy curve may cross itself
                continue
        if any(issubclass(warning.category, AccuracyWarning) for warning in caught):
            warned += 1
        else:
            errors.append(error)
    silent = sum(not error <= LIMIT for error in errors)
    report(
        f"Sweep of {CURVES} curves: off by {LIMIT:g} without a warning", silent, "none", max(errors)
    )
    report("Sweep: curves with a warning", warned, "")
    return int(silent > 0)


if __name__ == "__main__":
    sys.exit(main())
