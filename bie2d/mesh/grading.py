"""A new parameter that crowds nodes towards sharp bends and narrow gaps.

A density is analytic up to a distance `length(t)` from the real axis: that of the nearest zero
of z', or sqrt(gap * radius) beside a gap. Steps proportional to it cost log(1 / length) nodes
where equal steps cost 1 / length.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..paths import fourier
from ..paths.chain import Path
from ..paths.loop import Loop
from ..paths.nodes import Nodes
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

    def nodes(self, n: int, offset: float = 0.0) -> Nodes:
        return self.loop.nodes(n, offset)._replace(t=self.original(n, offset))


def graded(loop: Loop, places: Array | None = None, lengths: Array | None = None) -> Graded:
    """Grade a loop towards its bends, and towards further `lengths` at parameters `places`."""
    speed, bend = (np.abs(loop.sample(loop.size, order)) for order in (1, 2))
    t = fourier.parameters(loop.size)
    wanted = speed / np.maximum(bend, speed / _LONGEST)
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


def contact_lengths(paths: Sequence[Path], contacts: Contacts) -> list[tuple[Array, Array]]:
    """Return for each path the parameters of its contacts, and their widths in that parameter."""
    t = contacts.t.ravel()
    sides = grouped(contacts.curve.ravel().tolist())
    speed = np.empty(t.size)
    bend = np.empty(t.size, complex)
    to_vertex = np.full(t.size, np.inf)
    for index, own in sides.items():
        path = paths[index]
        if isinstance(path, Loop):
            nearest = np.rint(t[own] * path.size / (2 * np.pi)).astype(int) % path.size
            dz, ddz = (path.sample(path.size, order)[nearest] for order in (1, 2))
            turning = (ddz / dz).imag
        else:
            edge, u = path.edge_at(t[own])
            u, dz = np.clip(u, 1e-9, 1 - 1e-9), path.at(t[own], 1)
            rate = path.bends(edge, np.log(u / (1 - u)))[0].imag
            turning = rate / (u * (1 - u) * np.diff(path.breaks)[edge])
            to_vertex[own] = np.minimum(u, 1 - u) * path.lengths[edge]
        speed[own] = np.maximum(np.abs(dz), 1e-12 * path.extent)
        bend[own] = 1j * dz * turning / speed[own] ** 2
    # The gap doubles over this distance, by the difference of the two curvature vectors.
    opening = np.maximum(np.abs(bend[::2] - bend[1::2]), _FLAT / speed.reshape(-1, 2).max(axis=1))
    # A vertex is a feature for a loop that passes it. Chains see vertices by themselves.
    facing = np.where(np.isinf(to_vertex), to_vertex.reshape(-1, 2)[:, ::-1].ravel(), np.inf)
    across = np.minimum(np.sqrt(contacts.gap / opening)[:, None], facing.reshape(-1, 2))
    lengths = np.maximum(contacts.gap[:, None], across).ravel() / speed
    return [(t[sides.get(k, [])], lengths[sides.get(k, [])]) for k in range(len(paths))]
