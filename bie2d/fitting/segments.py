"""The exact lines and curves of a drawing, cheap to make, cut and flatten."""

from collections.abc import Callable
from itertools import pairwise
from math import comb
from typing import NamedTuple

import numpy as np
from numpy.polynomial import polynomial

from ..paths.edge import Edge
from ..support.inputs import EPS, Array

FLATNESS = 1e-5  # of a segment's size: how closely its polyline follows it
_MOST_CHORDS = 2**17
_STRAIGHT = 1e-13  # of its length: a curve that bends less is a line
_AT_REST = 1e-7  # a zero of z' this near the real axis is a cusp


class Segment(NamedTuple):
    """z(u) = start + shape(u) on [0, 1]. A line has no `shape`.

    `end` may be moved by a hair to meet the next segment; the edge then takes up the difference.
    """

    start: complex
    end: complex
    shape: Callable[[Array], Array] | None = None
    name: str | None = None
    noise: float = 0.0  # the rounding of `shape`, if that is more than its own size implies

    def at(self, u: Array) -> Array:
        if self.shape is None:
            return self.start + (self.end - self.start) * u
        offsets = self.shape(np.append(u, 1.0))
        return self.start + offsets[:-1] + (self.end - self.start - offsets[-1]) * u

    @property
    def size(self) -> float:
        return float(np.abs(self.at(np.linspace(0.25, 1, 4)) - self.start).max())

    def part(self, first: float, last: float) -> "Segment":
        """Return the segment between two parameters, which may run backwards."""
        if (first, last) == (0, 1):
            return self
        found = zip((first, last), self.at(np.array([first, last], float)).tolist())
        start, end = (self.end if u == 1 else z for u, z in found)
        if self.shape is None:
            return self._replace(start=start, end=end)
        whole, origin = self.shape, self.shape(np.array([float(first)]))[0]
        noise = max(self.noise, EPS * self.size)
        return Segment(
            start, end, lambda u: whole(first + (last - first) * u) - origin, self.name, noise
        )

    def edge(self) -> Edge:
        if self.shape is None:
            return Edge(self.start, self.end, name=self.name)
        edge = Edge.fitted(self.shape, self.start, self.end, self.noise)[0]
        return Edge(edge.start, edge.end, edge.bulge, edge.orders, self.name)

    def flattened(self, finest: float) -> tuple[Array, float]:
        """Return points at equal steps of u, and how far their chords are from the segment."""
        if self.shape is None:
            return np.array([self.start, self.end]), 0.0
        count = 8
        while True:
            z = self.at(np.linspace(0, 1, 2 * count + 1))
            sag = float(np.abs(z[1::2] - (z[:-1:2] + z[2::2]) / 2).max()) / 4
            allowed = max(min(finest, FLATNESS * np.abs(z - z[0]).max()), 4 * EPS * abs(z[0]))
            if not sag > allowed or count >= _MOST_CHORDS:
                z[-1] = self.end
                return z, sag
            count *= 2 if sag < 16 * allowed else 4


def elliptic(start: complex, first: complex, second: complex, span: float) -> Segment:
    """Return the arc centre + first cos t + second sin t, from `start` at t = 0 up to `span`."""

    def shape(u: Array) -> Array:
        return second * np.sin(span * u) - 2 * first * np.sin(span * u / 2) ** 2

    return Segment(start, start + complex(shape(np.ones(1))[0]), shape)


def circular(start: complex, end: complex, sweep: float) -> Segment:
    """Return the arc along which the tangent turns anticlockwise by `sweep`."""
    if abs(sweep) < 8 * _STRAIGHT or start == end:
        return Segment(start, end)
    radius = (end - start) / np.expm1(1j * sweep)
    return elliptic(start, radius, 1j * radius, sweep)._replace(end=end)


def bezier(controls: Array) -> list[Segment]:
    """Return a Bezier curve, cut at any cusps."""
    degree, offsets = controls.size - 1, controls - controls[0]
    powers = np.array([comb(degree, k) * np.diff(offsets, k)[0] for k in range(degree + 1)])
    return rational(complex(controls[0]), complex(controls[-1]), powers, np.ones(1))


def rational(start: complex, end: complex, top: Array, bottom: Array) -> list[Segment]:
    """Return start + top(u) / bottom(u), given by powers of u, cut at any cusps."""
    size = float(np.abs(top).max())
    if not np.isfinite(size) or np.abs((top * np.conj(end - start)).imag).max() < (
        _STRAIGHT * size * abs(end - start)
    ):
        return [Segment(start, end if np.isfinite(size) else complex(np.nan))]
    if not size:
        return []

    def shape(u: Array) -> Array:
        return polynomial.polyval(u, top) / polynomial.polyval(u, bottom)

    slope = np.convolve(top[1:] * np.arange(1, top.size), bottom)
    if bottom.size > 1:
        slope = slope - np.convolve(top, bottom[1:] * np.arange(1, bottom.size))
    zeros = np.roots(np.where(np.abs(slope) > 1e-14 * size, slope, 0)[::-1])
    cusps = zeros.real[(np.abs(zeros.imag) < _AT_REST) & (np.abs(zeros.real - 0.5) < 0.5 - 1e-5)]
    whole = Segment(start, end, shape, noise=EPS * size / np.abs(bottom).max())
    return [whole.part(*ends) for ends in pairwise([0, *np.unique(cusps.round(12)), 1])]


def mapped(segment: Segment, origin: complex, across: complex, up: complex) -> Segment:
    """Return the segment under the map from x + iy to origin + x across + y up."""
    start, end = (origin + z.real * across + z.imag * up for z in (segment.start, segment.end))
    shape = segment.shape
    if shape is None:
        return Segment(start, end, None, segment.name)

    def image(u: Array) -> Array:
        offsets = shape(u)
        return offsets.real * across + offsets.imag * up

    return Segment(start, end, image, segment.name, segment.noise * max(abs(across), abs(up)))


def end_to_end(segments: list[Segment]) -> list[Segment]:
    """Return a closed run, with each end moved onto the next start."""
    following = [*segments[1:], segments[0]]
    return [own._replace(end=after.start) for own, after in zip(segments, following)]
