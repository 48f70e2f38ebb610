"""Round a polygon by a Gaussian blur whose width varies along it.

The polygon is sampled in a parameter s that advances by 1 for each local width, so that one
Fourier filter does the blurring, and equal steps of s crowd towards the corners. Widths start
large, and shrink wherever the result strays too far. A blur of collinear points is collinear,
so straight edges stay straight.
"""

import numpy as np
import shapely

from ..mesh.stretch import Stretch
from ..paths import fourier
from ..support.errors import GeometryError
from ..support.inputs import Array, as_pairs, as_points
from ..support.limits import MAX_NODES

CORNER = np.radians(20)  # gentler turns are taken as facets of a curved stretch

_NEEDLE = np.radians(2)
_SLOPE = 0.35  # how fast the width may grow along the polygon
_FEWEST_WIDTHS = 24  # around the whole polygon
_SAMPLES = 6  # for each width
_CUT = 8.8  # the Gaussian is 1e-17 at this frequency
_CORNER_REACH = 3  # widths
_FACET_SHARE = 0.25  # of the budget, away from corners: it keeps the area of thin bodies
_NOISY_PASSES = 4  # noise forces wide blurs, whose shrinking takes this many passes to undo
_MANY_POINTS = 20_000


def rounded(z: Array, budget: float, noisy: bool, faithful: float | None = None) -> Array:
    """Return the modes of a smooth curve within about `budget` of the polygon.

    A `noisy` polygon has no corners to respect, and may use the whole budget everywhere.
    Away from corners, the curve stays within `faithful` of it, if that is given.
    """
    elsewhere = min(faithful or np.inf, _FACET_SHARE * budget)
    corner_reach = (_CORNER_REACH + bool(faithful)) * _SAMPLES
    if z.size > _MANY_POINTS and not faithful:
        line = shapely.simplify(shapely.linestrings(as_pairs(np.append(z, z[0]))), budget / 50)
        z = as_points(shapely.get_coordinates(line))[:-1]
    z, tips = _blunted(z, 0.4 * budget)
    mean = z.mean()
    closed = np.append(z, z[0]) - mean
    edges = np.diff(closed)
    x = np.append(0, np.cumsum(np.abs(edges)))
    corners = (np.abs(np.angle(edges / np.roll(edges, 1))) > CORNER) & (not noisy)
    if faithful:  # the points are so dense that any visible turn is a corner
        corners = np.abs(np.angle(edges / np.roll(edges, 1))) > CORNER / 8
    places, widths = np.append(0, x[tips]), np.append(x[-1] / _FEWEST_WIDTHS, np.abs(edges[tips]))
    while True:
        stretch = Stretch(places, widths, x[-1], _SLOPE)
        n = fourier.fast_size(_SAMPLES * stretch.total)
        if n > MAX_NODES:
            raise GeometryError(
                f"following the outline within {budget:.2g} needs more than {MAX_NODES:,} nodes; "
                "allow more smoothing"
            )
        places, widths = stretch.equispaced(n)
        samples = np.interp(places, x, closed)
        beside = (
            np.rint(np.interp(x[:-1], np.append(places, x[-1]), np.arange(n + 1))).astype(int) % n
        )
        sharp = np.zeros(n, bool)
        reach = np.arange(-corner_reach, corner_reach + 1)
        sharp[(beside[corners, None] + reach) % n] = True
        modes = _blurred(samples, stretch.total, sharp, _NOISY_PASSES if noisy or faithful else 1)

        owners = np.append(np.arange(n), beside)
        strays = np.zeros(n)
        np.maximum.at(strays, owners, _distances(modes, n, np.append(samples, closed[:-1]), owners))
        excess = strays / np.where(sharp | noisy, budget, elsewhere)
        if excess.max() <= 1:
            modes[modes.size // 2] += mean
            return modes
        # Only the worst place of each neighbourhood shrinks; its neighbours follow by the slope.
        worst = excess >= np.max([np.roll(excess, k) for k in range(-_SAMPLES, _SAMPLES + 1)], 0)
        shrink = np.where(worst & (excess > 1), np.clip(0.9 / np.maximum(excess, 1), 0.3, 0.85), 1)
        widths = widths * shrink


def _blunted(z: Array, length: float) -> tuple[Array, Array]:
    """Cut the tips off needles, which a blur would leave as cusps. Return the new edges too."""
    back, ahead = np.roll(z, 1) - z, np.roll(z, -1) - z
    needles = np.flatnonzero(np.abs(np.angle(ahead / back)) < _NEEDLE)
    back, ahead = back[needles], ahead[needles]
    cut = np.minimum(length, 0.4 * np.minimum(np.abs(back), np.abs(ahead)))
    moved = z.copy()
    moved[needles] += cut * ahead / np.abs(ahead)
    blunt = np.insert(moved, needles, z[needles] + cut * back / np.abs(back))
    return blunt, needles + np.arange(needles.size)


def _blurred(samples: Array, period: float, sharp: Array, passes: int) -> Array:
    """Blur, then away from corners add the blur of what was lost, so that arcs do not shrink."""
    n = samples.size
    frequency = 2 * np.pi / period * fourier.wavenumbers(n)
    gaussian = np.exp(-0.5 * frequency**2)

    def blur(values: Array) -> Array:
        return np.fft.ifft(np.fft.fft(values) * gaussian)

    gentle, blurred = blur(~sharp).real, blur(samples)
    for _ in range(passes):
        blurred += blur(gentle * (samples - blurred))
    return fourier.truncated(fourier.modes_of(blurred), int(_CUT * period / (2 * np.pi))).copy()


def _distances(modes: Array, n: int, points: Array, beside: Array) -> Array:
    """Return the distance from each point to the stretch of the curve about sample `beside`."""
    slope = 2j * np.pi / n * fourier.orders(modes)
    taylor = [fourier.sample(modes * slope**k, n) / np.prod(range(1, k + 1)) for k in range(6)]
    best, nearest = np.full(points.size, np.inf), beside
    for shift in range(-2 * _SAMPLES, 2 * _SAMPLES + 1):
        index = (beside + shift) % n
        distance = np.abs(taylor[0][index] - points)
        best, nearest = np.minimum(best, distance), np.where(distance < best, index, nearest)
    series, w = np.array(taylor)[:, nearest], np.zeros(points.size)
    series[0] -= points
    for _ in range(3):
        away = np.polynomial.polynomial.polyval(w, series, tensor=False)
        best = np.minimum(best, np.abs(away))
        tangent = series[1] + 2 * w * series[2]
        w = np.clip(w - (away * tangent.conj()).real / (np.abs(tangent) ** 2 + 1e-300), -1, 1)
    return np.minimum(best, np.abs(np.polynomial.polynomial.polyval(w, series, tensor=False)))
