"""Edges of the usual kinds."""

from itertools import pairwise

import numpy as np
from numpy.polynomial import chebyshev

from ..support.errors import GeometryError, place
from ..support.inputs import EPS, Array
from .edge import Edge

_PER_GAP = 1.5  # Chebyshev nodes between the closest points of a spline
_HIGHEST_DEGREE = 2**13
_CORRECTIONS = 60


def circular(a: complex, b: complex, sweep: float) -> Edge:
    """Return the arc along which the tangent turns anticlockwise by `sweep`."""
    if abs(sweep) < 8 * EPS:
        return Edge(a, b)
    scale = (b - a) / np.expm1(1j * sweep)
    return Edge.fitted(lambda u: scale * np.expm1(1j * sweep * u), a, b)[0]


def bezier(controls: Array) -> Edge:
    """Return the Bezier curve, by de Casteljau's algorithm on Chebyshev series."""
    level = [np.array([z - controls[0]]) for z in controls]
    while len(level) > 1:
        level = [
            chebyshev.chebadd(chebyshev.chebmul(a, [0.5, -0.5]), chebyshev.chebmul(b, [0.5, 0.5]))
            for a, b in pairwise(level)
        ]
    return Edge.of_series(complex(controls[0]), complex(controls[-1]), np.append(level[0], 0))


def through(points: Array) -> Edge:
    """Return a polynomial through the points that is close to their spline.

    The spline's own knots would each be a weak corner. Its series is cut off instead, and the
    spline of what that misses at the points is added until nothing is left.
    """
    from scipy.fft import dct
    from scipy.interpolate import make_interp_spline

    along = np.append(0, np.cumsum(np.abs(np.diff(points))))
    x = np.clip(2 * along / along[-1] - 1, -1, 1)
    gaps = -np.diff(np.arccos(x))
    order = min(points.size - 1, 3 if points.size < 8 else 5)
    degree = order if points.size <= 4 else int(_PER_GAP * np.pi / max(gaps.min(), 1e-9)) + 6
    if degree > _HIGHEST_DEGREE:
        raise GeometryError(
            f"the points of a spline crowd too closely about {place(points[gaps.argmin()])}; "
            "thin them out, or make several edges"
        )
    nodes = np.cos(np.pi * (np.arange(4 * degree) + 0.5) / (4 * degree))
    series, missed = np.zeros(degree + 1, complex), points - points[0]
    for _ in range(_CORRECTIONS):
        change = dct(make_interp_spline(x, missed, order)(nodes))[: degree + 1] / nodes.size
        change[0] /= 2
        series += change
        missed = (points - points[0]) - chebyshev.chebval(x, series)
        if np.abs(missed).max() < 2 * EPS * along[-1]:
            break
    return Edge.of_series(complex(points[0]), complex(points[-1]), series)
