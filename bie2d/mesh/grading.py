"""A new parameter that crowds nodes towards sharp bends and narrow gaps.

A density is analytic up to a distance `length(t)` from the real axis: that of the nearest zero
of z', or sqrt(gap * radius) beside a gap. Steps proportional to it cost log(1 / length) nodes
where equal steps cost 1 / length.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..paths import fourier
from ..paths.loop import Loop
from ..support.groups import grouped
from ..support.inputs import Array
from .contacts import Contacts
from .stretch import Stretch

_LONGEST = 0.5  # no length is taken as larger, so that smooth stretches keep nodes for the data
_SLOPE = 0.8
_BLUR = 1.0  # the map is smoothed over this many local lengths, which makes it analytic
_FLAT = 1e-6  # walls that curve apart less than this are parallel
_WORTHWHILE = 3.0  # the map has modes of its own, so grade only for this saving or more


class Graded(NamedTuple):
    """A loop in a parameter s, with the original parameter t = s + the series `shift`."""

    loop: Loop
    shift: Array
    width: float  # the distance in s within which densities are expected to be analytic

    def original(self, n: int, offset: float = 0.0) -> Array:
        """Return t at `fourier.parameters(n, offset)`."""
        t = fourier.parameters(n, offset)
        if self.shift.size == 1:
            return t
        return (t + fourier.sample(self.shift, n, offset).real) % (2 * np.pi)


def graded(loop: Loop, places: Array | None = None, lengths: Array | None = None) -> Graded:
    """Grade a loop towards its bends, and towards further `lengths` at parameters `places`."""
    speed, bend = (np.abs(loop.sample(loop.size, order)) for order in (1, 2))
    t, wanted = fourier.parameters(loop.size), speed / np.maximum(bend, speed / _LONGEST)
    if places is not None and lengths is not None:
        t, wanted = np.append(t, places), np.append(wanted, np.minimum(lengths, _LONGEST))
    uniform = Graded(loop, np.zeros(1, complex), float(wanted.min()))
    if uniform.width * _WORTHWHILE > _LONGEST:
        return uniform
    stretch = Stretch(t, wanted, 2 * np.pi, _SLOPE)
    width = 2 * np.pi / stretch.total
    if width < _WORTHWHILE * uniform.width:
        return uniform
    n = fourier.fast_size(16 * stretch.total)
    shift = fourier.modes_of(stretch.equispaced(n)[0] - fourier.parameters(n))
    shift = fourier.truncated(shift, int(9 / (_BLUR * width)))  # where the Gaussian is 1e-18
    shift = shift * np.exp(-0.5 * (_BLUR * width * fourier.orders(shift)) ** 2)
    while True:
        nodes = fourier.evaluate(loop.modes, Graded(loop, shift, width).original(n))
        # The rounding of t moves a node along the curve by a share of the greatest speed.
        modes = fourier.clean_modes(nodes, max(loop.extent, speed.max()))
        if modes.size < 0.75 * n:
            break
        if n > 16 * np.pi / uniform.width + 4 * loop.size:  # fine ripples, which bends do not show
            return uniform
        n *= 2
    modes[modes.size // 2] += loop.mean
    return Graded(Loop.of_modes(modes, nodes + loop.mean, loop.rounding), shift, width)


def graded_together(loops: Sequence[Loop], contacts: Contacts) -> list[Graded]:
    """Grade each loop towards its own bends and towards its contacts."""
    t = contacts.t.ravel()
    sides = grouped(contacts.curve.ravel().tolist())
    speed, bend = np.empty(t.size), np.empty(t.size, complex)
    for index, own in sides.items():
        loop = loops[index]
        dz, ddz = (loop.sample(loop.size, order) for order in (1, 2))
        nearest = np.rint(t[own] * loop.size / (2 * np.pi)).astype(int) % loop.size
        speed[own] = np.abs(dz[nearest])
        bend[own] = 1j * dz[nearest] * (ddz / dz).imag[nearest] / speed[own] ** 2
    # The gap doubles over this distance, by the difference of the two curvature vectors.
    opening = np.maximum(np.abs(bend[::2] - bend[1::2]), _FLAT / speed.reshape(-1, 2).max(axis=1))
    across = np.maximum(contacts.gap, np.sqrt(contacts.gap / opening))
    lengths = np.repeat(across, 2) / speed
    return [
        graded(loop, t[sides.get(index, [])], lengths[sides.get(index, [])])
        for index, loop in enumerate(loops)
    ]
