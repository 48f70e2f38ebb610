"""The powers of distance in a field at each vertex, from its angles, materials and conditions.

A fan is a run of wedges about a vertex that are joined across interfaces. A field r^a exists in
it where a determinant vanishes: that of the wedges' transfer matrices, closed by the conditions
on the fan's two ends, or by continuity if it goes all the way round.
"""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ...conditions.walls import Kind
from ...support.inputs import Array
from .equation import Equation, Problem

SMOOTH = 2.0  # no larger power is looked for
_POWERS = np.append(np.geomspace(1e-6, 0.2, 56), np.linspace(0.213, SMOOTH + 0.013, 73))
_DIGITS = 7  # to which angles are rounded, so that like corners share their work
_THIN = (
    0.05  # radians: a thinner wedge alone has no low power, and only rounding in its determinant
)
CUSP = 1e-6  # radians


class Fan(NamedTuple):
    """The wedges at the starts of some sides, anticlockwise."""

    sides: list[int]
    ends: tuple[int, int] | None  # the sides on its first and its last ray, unless it is closed
    power: float  # the lowest, or about the real part of a complex one
    cusp: bool


def fans_of(problem: Problem, kinds: dict[int, Kind]) -> list[Fan]:
    """Return all fans. `kinds` has the condition on each side that ends one."""
    partition, graph = problem.partition, problem.partition.graph
    region = partition.region[graph.cell].tolist()
    before = np.argsort(graph.following).tolist()
    sides = [side for side, own in enumerate(region) if own >= 0 and not graph.is_loop[side // 2]]
    angles = graph.angle.tolist()
    leaving = graph.leaving.tolist()
    fans = []
    seen = set[int]()
    for first in sorted(sides, key=lambda side: side not in kinds):
        if first in seen:
            continue
        run = [first]
        while before[run[-1]] not in kinds and before[run[-1]] ^ 1 != first:
            run.append(before[run[-1]] ^ 1)
        seen.update(run)
        ends = (first, before[run[-1]]) if first in kinds else None
        equations = tuple(problem.equations[region[side]] for side in run)
        openings = tuple(
            round(_isotropic(equation, leaving[side], angles[side]), _DIGITS)
            for equation, side in zip(equations, run)
        )
        power = _lowest_power(equations, openings, ends and (kinds[ends[0]], kinds[ends[1]]))
        fans.append(Fan(run, ends, power, min(openings) < CUSP))
    return fans


def _isotropic(equation: Equation, first: complex, angle: float) -> float:
    """Return a wedge's angle in the coordinate in which its equation is isotropic."""
    if not equation.skew:
        return angle
    rays = equation.isotropic(first * np.exp(1j * angle * np.linspace(0, 1, 5)))
    return float(np.angle(rays[1:] / rays[:-1]).sum())


@lru_cache(4096)
def _lowest_power(
    equations: Sequence[Equation], angles: Sequence[float], ends: tuple[Kind, Kind] | None
) -> float:
    count = equations[0].components
    scale = np.sqrt(
        np.abs([equation.modulus for equation in equations]).prod() ** (2 / len(angles))
    )
    least = _THIN if len(angles) == 1 else CUSP
    transfer = np.eye(2 * count) + np.zeros((_POWERS.size, 1, 1))
    for equation, angle in zip(equations, angles):
        weights = np.repeat([1, equation.modulus / scale], count)
        transfer = (
            weights[:, None] * equation.wedge(_POWERS, max(angle, least)) / weights
        ) @ transfer
    if ends is None:
        matrix = transfer - np.eye(2 * count)
    else:
        matrix = _held(ends[1], count) @ transfer @ _held(ends[0], count, free=True).T
    values = np.linalg.det(matrix) if matrix.shape[-1] > 1 else matrix[:, 0, 0]
    crossed = np.flatnonzero((values[1:] * values[:-1].conj()).real <= 0)
    sizes = np.abs(values) / _POWERS ** np.round(_order(values))
    dips = np.flatnonzero((sizes[1:-1] < 0.98 * sizes[:-2]) & (sizes[1:-1] <= sizes[2:]))
    found = np.concatenate([crossed, dips[_POWERS[dips] > 1e-5]])
    if not found.size:
        return SMOOTH
    k = int(found.min())
    if k not in crossed:
        return float(_POWERS[k + 1])
    low, high = np.abs(values[k : k + 2])
    return float(_POWERS[k] + (_POWERS[k + 1] - _POWERS[k]) * low / ((low + high) or 1.0))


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
