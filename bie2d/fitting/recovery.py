"""Recognise points as samples of a smooth curve, and give that curve back."""

import numpy as np

from ..paths import fourier
from ..support.inputs import EPS, Array

FEWEST_SAMPLES = 13  # a regular polygon with fewer corners is taken as a polygon
_NOISE_SHARE = 0.25  # of the smoothing: the most that samples may scatter about their curve
_WHITE = 5.0  # scatter has no peak this many times its r.m.s.; a blunted corner has
_FAST_DECAY = 50.0  # over two octaves; the modes of a corner fall by 9 at most
_GENTLE = np.radians(40)
_SUBDIVISIONS = 32


def equispaced_series(z: Array, smoothing: float) -> Array | None:
    """Return the modes of a curve sampled at equal steps of a parameter, if it is smooth."""
    modes = fourier.clean_modes(z)
    steps = z - np.roll(z, 1)
    turn = np.abs(np.angle(np.roll(steps, -1) / steps)).max()
    # A gear's teeth have few modes too, but no more than four points each.
    if modes.size < (0.75 if turn < _GENTLE else 0.5) * z.size:
        return modes
    if turn > np.pi / 2:  # airfoil tables slow down at the trailing edge, which hides the corner
        return None
    k, sizes = np.abs(fourier.orders(modes)), np.abs(modes)
    tail = sizes[k >= 3 * z.size / 8].max(initial=0)
    top = int(k[sizes > 2 * tail].max(initial=0))
    scatter = np.abs(fourier.sample(fourier.truncated(modes, top), z.size) - z)
    if scatter.max() > _NOISE_SHARE * smoothing:
        return None
    flat = sizes[k > 0.6 * top].max() > 10 * tail or top < z.size / 8
    if (
        flat
        and top < z.size / (3 if turn < _GENTLE else 4)
        and scatter.max() <= _WHITE * np.sqrt(np.mean(scatter**2))
    ):
        return fourier.truncated(modes, top)
    quarter = sizes[k >= z.size / 4].max()
    decays = sizes[k >= z.size / 8].max() > max(_FAST_DECAY * tail, 3 * quarter)
    return modes if decays else None


def conic_series(z: Array, smoothing: float) -> Array | None:
    """Return the modes of the ellipse on which the points lie, at any spacing, if they do."""
    mean = z.mean()
    spread, axes = np.linalg.eigh(np.cov((z - mean).real, (z - mean).imag))
    if spread[0] <= EPS * spread[1]:
        return None
    frame = axes * np.sqrt(spread)  # in these coordinates the fit is well conditioned
    x, y = np.linalg.solve(frame, [(z - mean).real, (z - mean).imag])
    a, b, c, d, e = np.linalg.lstsq(
        np.column_stack([x * x, 2 * x * y, y * y, x, y]), 1 + 0 * x, None
    )[0]
    curvatures, turn = np.linalg.eigh([[a, b], [b, c]])
    if curvatures[0] <= 0:
        return None
    centre = np.linalg.solve([[a, b], [b, c]], [-d / 2, -e / 2])
    half_axes = turn * np.sqrt((1 - (d * centre[0] + e * centre[1]) / 2) / curvatures)
    u, v = np.linalg.solve(half_axes, [x - centre[0], y - centre[1]])
    on_circle = (u + 1j * v) / np.hypot(u, v)
    first, second = [1, 1j] @ frame @ half_axes
    middle = mean + [1, 1j] @ frame @ centre
    misfit = np.abs(middle + first * on_circle.real + second * on_circle.imag - z).max()
    steps = np.angle(np.roll(on_circle, -1) / on_circle)
    gap = np.abs(steps).max()
    cut_off = gap > 8 * np.abs(steps).mean() and gap**2 / 8 * abs(first) > smoothing / 4
    if misfit > 0.02 * smoothing or gap > 1 or cut_off:
        return None
    start = on_circle[0]
    modes = np.array([(first + 1j * second) / start, 2 * middle, (first - 1j * second) * start]) / 2
    return modes if steps.sum() > 0 else modes[::-1].copy()


def subdivided(z: Array, smoothing: float) -> tuple[Array, float] | None:
    """Return many points of a spline through uneven samples, and its likely error.

    The samples count as smooth if a spline through every other one predicts the rest far better
    than straight edges do, all the way round.
    """
    from scipy.interpolate import make_interp_spline

    closed = np.append(z, z[0])
    chords = np.abs(np.diff(closed))
    x = np.append(0, np.cumsum(chords))

    def spline(kept: Array) -> object:
        pairs = np.column_stack([closed[kept].real, closed[kept].imag])
        return make_interp_spline(x[kept], pairs, k=5, bc_type="periodic")

    def at(curve: object, where: Array, order: int = 0) -> Array:
        return curve(where, order) @ [1, 1j]  # type: ignore[operator]

    error = 0.0
    for parity in (0, 1):
        left_out = np.arange(1 + parity, z.size, 2)
        curve = spline(np.setdiff1d(np.arange(z.size + 1), left_out))
        tangent = at(curve, x[left_out], 1)
        missed = np.abs(((z[left_out] - at(curve, x[left_out])) / tangent).imag * np.abs(tangent))
        edge = closed[left_out + 1] - z[left_out - 1]
        sag = np.abs(((z[left_out] - z[left_out - 1]) / edge).imag * np.abs(edge))
        nearby = np.max([np.roll(sag, shift) for shift in range(-2, 3)], axis=0)
        if np.any(missed > 0.2 * nearby + 1e-3 * smoothing):
            return None
        error = max(error, float(missed.max()))
    count = max(2, min(_SUBDIVISIONS, 2**15 // z.size))
    shares = np.arange(count) / count
    points = at(spline(np.arange(z.size + 1)), (x[:-1, None] + chords[:, None] * shares).ravel())
    bulge = np.abs(points.reshape(-1, count) - z[:, None] - np.outer(np.diff(closed), shares))
    long_edges = chords > 10 * np.median(chords)  # these are meant to be straight
    if np.any(bulge[long_edges] > smoothing / 4):
        return None
    return points, error / 16  # half the spacing gains a factor of 64 at best
