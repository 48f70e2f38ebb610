"""The closest point of a set of curves, from local Taylor polynomials."""

from typing import NamedTuple

import numpy as np

from ..paths.fourier import HALF_STENCIL, STENCIL
from ..quadrature.stencils import taylor_matrix
from ..support.aliases import Points
from ..support.inputs import Array, as_points
from ..support.jit import kernel, piece
from ..support.lane_math import modulus
from ..support.limits import MAX_COORDINATE
from ..support.threads import run, worker_count
from .slots import Mesh, parameter_at
from .tree import STACK

TAYLOR = taylor_matrix(-HALF_STENCIL, HALF_STENCIL)
_CHUNK = 4096


class Projection(NamedTuple):
    """The closest point of a curve: near it, |z(s) - x|^2 is distance^2 + metric^2 (s - t)^2."""

    t: Array
    distance: Array  # negative inside
    metric: Array


def usable(points: Array) -> Array:
    """Return which complex points are finite, and refuse those whose squares would overflow."""
    finite = np.isfinite(points)
    parts = (points if np.count_nonzero(finite) == finite.size else points[finite]).view(float)
    if parts.size and max(parts.item(parts.argmax()), -parts.item(parts.argmin())) > MAX_COORDINATE:
        raise ValueError(f"points beyond {MAX_COORDINATE:g} overflow; use larger units")
    return finite


def project(
    mesh: Mesh, orientations: Array, points: Points, workers: int | None = None
) -> tuple[Array, Projection]:
    """Return the closest curve to each point, and the projection onto it."""
    z = as_points(points)
    flat = z.reshape(-1)
    chosen = np.flatnonzero(usable(flat))
    curves = np.zeros(flat.size, int)
    fields = np.full((3, flat.size), np.nan)

    slots, feet = closest(mesh, flat[chosen], np.full(chosen.size, np.inf), workers)
    curves[chosen] = on = mesh.curve[slots]
    fields[0, chosen] = parameter_at(mesh, slots, feet[0])
    fields[1, chosen] = -orientations[on] * feet[1]
    fields[2, chosen] = np.sqrt(np.maximum(feet[2], 0)) * mesh.size[on] / (2 * np.pi)
    return curves.reshape(z.shape), Projection(*(field.reshape(z.shape)[()] for field in fields))


def closest(mesh: Mesh, points: Array, bounds: Array, workers: int | None) -> tuple[Array, Array]:
    """Return each point's slot, or -1 if none is within its bound, and the rows of `foot`."""
    slots = np.full(points.size, -1)
    feet = np.zeros((points.size, 3))

    def work(start: int) -> None:
        part = slice(start, start + _CHUNK)
        scratch = np.empty(STACK, np.int64), np.empty(STENCIL, complex)
        _closest(mesh, points[part], bounds[part], *scratch, slots[part], feet[part])

    run(work, range(0, points.size, _CHUNK), worker_count(workers))
    return slots, feet.T


@piece
def expand(mesh: Mesh, slot: int, series: Array) -> None:
    """Fill `series` so that the curve w steps past the node is the node + w series(w)."""
    for k in range(STENCIL):
        total = 0j
        for j in range(STENCIL):
            total += TAYLOR[k, j] * mesh.step[slot - HALF_STENCIL + j]
        series[k] = total * (1 / (k + 1))


@piece
def jet(series: Array, w: float) -> tuple[complex, complex, complex]:
    """Return w series(w) and its first two derivatives."""
    value = slope = bend = 0j
    for k in range(STENCIL - 1, -1, -1):
        bend = bend * w + 2 * slope
        slope = slope * w + value
        value = value * w + series[k]
    return value * w, slope * w + value, bend * w + 2 * slope


@piece
def foot(series: Array, x: complex, limit: float) -> tuple[float, float, float]:
    """Minimise |w series(w) - x| for |w| <= limit, by Newton's method inside a bracket.

    Return w, the distance (positive to the left of the curve) and the metric's square.
    """
    low = -limit
    high = limit
    w = 0.0
    distance = 0.0
    metric = 0.0
    for _ in range(60):
        value, slope, bend = jet(series, w)
        away = x - value
        pull = (away * slope.conjugate()).real
        metric = modulus(slope) ** 2 - (away * bend.conjugate()).real
        distance = np.copysign(modulus(away), (away * slope.conjugate()).imag)
        low, high = (w, high) if pull > 0 else (low, w)
        following = w + pull / metric
        if not (metric > 0 and low <= following <= high):
            following = 0.5 * (low + high)
        if abs(following - w) < 1e-15:
            break
        w = following
    return w, distance, metric


@kernel
def _closest(
    mesh: Mesh, points: Array, bounds: Array, stack: Array, series: Array, slots: Array, feet: Array
) -> None:
    """Branch and bound over the tree, refining each node that is closer than its neighbours."""
    nodes = mesh.tree
    for i in range(points.size):
        x, best = points[i], bounds[i]
        stack[0], depth = 0, 1
        while depth:
            depth -= 1
            box = stack[depth]
            # Four puncture radii make one step, and the curve stays within a step of its nodes.
            if (
                modulus(x - nodes.centre[box]) - nodes.radius[box]
                > best + 4 * mesh.box_puncture[box]
            ):
                continue
            child = nodes.child[box]
            if child:
                nearer = modulus(x - nodes.centre[child]) < modulus(x - nodes.centre[child + 1])
                stack[depth], stack[depth + 1] = child + nearer, child + 1 - nearer
                depth += 2
                continue
            for position in range(nodes.start[box], nodes.end[box]):
                slot = nodes.order[position]
                node, rest = mesh.z[slot], mesh.rest[slot]
                away = (x - node) - rest
                if mesh.reach[slot] == 0 or modulus(away) > best + 4 * mesh.puncture[slot]:
                    continue
                # Is x on this node's side of both bisectors? The slack keeps ties on both sides.
                before = (mesh.z[slot - 1] - node) + (mesh.rest[slot - 1] - rest)
                after = (mesh.z[slot + 1] - node) + (mesh.rest[slot + 1] - rest)
                if (away * before.conjugate()).real > 0.51 * modulus(before) ** 2:
                    continue
                if (away * after.conjugate()).real > 0.51 * modulus(after) ** 2:
                    continue
                expand(mesh, slot, series)
                w, distance, metric = foot(series, away, 1.0)
                if abs(distance) < best:
                    best, slots[i] = abs(distance), slot
                    feet[i, 0], feet[i, 1], feet[i, 2] = w, distance, metric
