"""The powers of distance in a field at each vertex, from its angles, materials and conditions.

A fan is a run of wedges about a vertex that are joined across interfaces. A field r^a exists in
it where a determinant vanishes: that of the wedges' transfer matrices, closed by the conditions
on the fan's two ends, or by continuity if it goes all the way round.
"""

from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...conditions.walls import Kind
from ...geometry.partition import Partition
from ...support.inputs import Array
from .equation import Equation

SMOOTH = 2.0  # no larger power is looked for
REGULAR = 0.999  # a power from which first derivatives grow by under 4% down to rounding
CUSP = 1e-6  # radians
_POWERS = np.append(np.geomspace(1e-6, 0.2, 56), np.linspace(0.213, SMOOTH + 0.013, 73))
_DIGITS = 7  # to which angles over pi are rounded, so that like corners share their work
_THIN = 0.05  # radians: a thinner wedge alone has no low power, and its determinant is rounding
_WHOLE = 1e-3  # a zero this near to a whole number is that: rounding splits multiple ones


class Wedges(NamedTuple):
    """The materials and angles of a fan, and the conditions on its ends unless it is closed."""

    equations: tuple[Equation, ...]
    angles: tuple[float, ...]
    ends: tuple[Kind, Kind] | None

    def determinant(self, powers: Array) -> Array:
        count = self.equations[0].components
        scale = np.exp(np.log(np.abs([equation.modulus for equation in self.equations])).mean())
        least = _THIN if len(self.angles) == 1 else CUSP
        transfer = np.eye(2 * count) + np.zeros((powers.size, 1, 1))
        for equation, angle in zip(self.equations, self.angles):
            weights = np.repeat([1, equation.modulus / scale], count)
            wedge = equation.wedge(powers, max(angle, least))
            transfer = (weights[:, None] * wedge / weights) @ transfer
        if self.ends is None:
            matrix = transfer - np.eye(2 * count)
        else:
            matrix = _held(self.ends[1], count) @ transfer @ _held(self.ends[0], count, free=True).T
        return np.linalg.det(matrix) if matrix.shape[-1] > 1 else matrix[:, 0, 0]

    def zeros(self, centre: float, radius: float, count: int) -> Array:
        """Return the zeros in a disk that are not whole, by a Taylor series of so many terms."""
        circle = centre + radius * np.exp(2j * np.pi * np.arange(count) / count)
        series = np.fft.fft(self.determinant(circle))
        last = np.flatnonzero(np.abs(series) > 1e-14 * np.abs(series).max()).max(initial=0)
        x = np.roots(series[last::-1])
        found = centre + radius * x[np.abs(x) < 0.95]
        return found[np.abs(found - np.maximum(found.real.round(), 1)) > _WHOLE]

    def powers(self) -> Array:
        """Return those from 1/2 to about 5, with one of each conjugate pair."""
        low, high = self.zeros(2, 1.7, 96), self.zeros(4, 2, 96)
        found = np.append(low[low.real < 2.9], high[high.real >= 2.9])
        found = np.where(np.abs(found.imag) < 1e-6, found.real, found)
        return np.unique(found[found.imag >= 0].round(7))


class Fan(NamedTuple):
    """The wedges at the starts of some sides, anticlockwise."""

    sides: list[int]
    ends: tuple[int, int] | None  # the sides on its first and its last ray, unless it is closed
    wedges: Wedges
    power: float  # the lowest real part of those that are not whole, up to `SMOOTH`

    @property
    def cusp(self) -> bool:
        return min(self.wedges.angles) < CUSP


def fans_of(
    partition: Partition, by_region: Sequence[Equation], kinds: Mapping[int, Kind]
) -> list[Fan]:
    """Return all fans. `kinds` has the condition on each side that ends one."""
    graph = partition.graph
    region = partition.region[graph.cell].tolist()
    before = np.argsort(graph.following).tolist()
    sides = [side for side, own in enumerate(region) if own >= 0 and not graph.is_loop[side // 2]]
    angles = graph.angle.tolist()
    leaving = graph.leaving.tolist()
    fans = []
    seen = set[int]()
    axis = set((partition.axis // 2).tolist())
    for first in sorted(sides, key=lambda side: side not in kinds):
        if first in seen:
            continue
        run = [first]
        while before[run[-1]] not in kinds and before[run[-1]] ^ 1 != first:
            run.append(before[run[-1]] ^ 1)
        seen.update(run)
        ends = (first, before[run[-1]]) if first in kinds else None
        on_axis = [side // 2 in axis for side in ends or ()]
        if len(run) == 1 and sum(on_axis) == 2:
            continue
        equations = tuple(by_region[region[side]] for side in run)
        openings = tuple(
            np.pi * round(_isotropic(equation, leaving[side], angles[side]) / np.pi, _DIGITS)
            for equation, side in zip(equations, run)
        )
        wedges = Wedges(equations, openings, ends and (kinds[ends[0]], kinds[ends[1]]))
        power = _lowest_power(wedges)
        # A cone is singular where its wedge is, and its power is about the square of that one's.
        fans.append(Fan(run, ends, wedges, power**2 if any(on_axis) and power < 1 else power))
    return fans


def _isotropic(equation: Equation, first: complex, angle: float) -> float:
    """Return a wedge's angle in the coordinate in which its equation is isotropic."""
    if not equation.skew:
        return angle
    rays = equation.isotropic(first * np.exp(1j * angle * np.linspace(0, 1, 5)))
    return float(np.angle(rays[1:] / rays[:-1]).sum())


@lru_cache(4096)
def _lowest_power(wedges: Wedges) -> float:
    """Look for changes of sign and for dips along the real axis, and find the zeros about them."""
    values = wedges.determinant(_POWERS)
    crossed = np.flatnonzero((values[1:] * values[:-1].conj()).real <= 0)
    sizes = np.abs(values) / _POWERS ** np.round(_order(values))
    dips = np.flatnonzero((sizes[1:-1] < 0.98 * sizes[:-2]) & (sizes[1:-1] <= sizes[2:]))
    for k in np.union1d(crossed, dips[_POWERS[dips] > 1e-5]).tolist():
        near = float(_POWERS[k + 1])
        found = wedges.zeros(near, min(0.8 * near, 0.6), 32)
        if found.size:
            return min(float(found.real.min()), SMOOTH)
        if near < 0.5:  # rounding hides so small a zero, or it is far from the axis
            return near
    return SMOOTH


def _order(values: Array) -> float:
    """Return the order of the determinant's zero at the power 0, which is no singularity."""
    sizes = np.abs(values[[5, 10]]) + 1e-300
    return float(np.clip(np.log(sizes[1] / sizes[0]) / np.log(_POWERS[10] / _POWERS[5]), 0, 4))


def _held(kind: Kind, count: int, free: bool = False) -> Array:
    """Return the rows that a condition sets to 0 on a ray, or those that it leaves `free`."""
    directions = np.eye(count)[::-1]  # across the ray, and along it
    rows = np.zeros((count, 2 * count))
    for k, fixed in enumerate(fixed_components(kind)[:count]):
        start = count * (fixed == free)
        rows[k, start : start + count] = directions[k]
    return rows


def fixed_components(kind: Kind) -> tuple[bool, bool]:
    """Return whether a condition gives the normal value, and the tangential one."""
    held = kind in (Kind.FIXED, Kind.FLOATING)
    return held or kind is Kind.SLIDING, held or kind is Kind.PRESSED
