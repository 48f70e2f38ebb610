"""Where curves come close to each other or to themselves, measured on the smooth curves."""

from typing import NamedTuple

import numpy as np

from ..paths.fourier import STENCIL
from ..support.inputs import Array
from ..support.jit import kernel
from .projection import expand, foot, jet
from .search import near_pairs
from .slots import Mesh, parameter_at

_GOLDEN = 0.3819660112501051
_SECTIONS = 40  # they place a minimum to 1e-8 of a step, and so its value to rounding


class Contacts(NamedTuple):
    """Pairs of points within the band of each other. The last axis holds the two sides."""

    curve: Array
    t: Array
    gap: Array  # at most 0 where the curves cross or touch
    place: Array


def find_contacts(mesh: Mesh) -> Contacts:
    """Return the narrowest place about each node that is near another stretch of curve."""
    pairs = near_pairs(mesh, mesh.tree)
    pairs[:, 0] = mesh.tree.order[pairs[:, 0]]
    # Walk along the finer side, so that the other's Taylor polynomial covers the walk.
    steps = mesh.puncture[pairs]
    slots = pairs[(pairs[:, 0] != pairs[:, 1]) & (steps[:, 0] <= 1.2 * steps[:, 1])]
    offsets, gaps = np.zeros(slots.shape), np.zeros(len(slots))
    if len(slots):
        _narrowest(mesh, slots, np.empty((2, STENCIL), complex), offsets, gaps)
    curves = mesh.curve[slots]
    gaps = np.where(gaps > mesh.rounding[curves].max(axis=1), gaps, np.minimum(gaps, 0))
    places = mesh.z[slots[:, 0]] + offsets[:, 0] * mesh.step[slots[:, 0]]
    return Contacts(curves, parameter_at(mesh, slots, offsets), gaps, places)


def first_clash(contacts: Contacts) -> int | None:
    """Return the index of a contact at which curves cross or touch, if there is one."""
    clashes = np.flatnonzero(contacts.gap <= 0)
    return int(clashes[contacts.gap[clashes].argmax()]) if clashes.size else None


@kernel
def _narrowest(mesh: Mesh, slots: Array, series: Array, offsets: Array, gaps: Array) -> None:
    """Golden-section search of the distance, signed so that it is positive at the node."""
    for i in range(len(slots)):
        own, other = slots[i, 0], slots[i, 1]
        expand(mesh, own, series[0])
        expand(mesh, other, series[1])
        apart = (mesh.z[own] - mesh.z[other]) + (mesh.rest[own] - mesh.rest[other])
        low, high, u, side, gaps[i] = -0.6, 0.6, 0.0, 0.0, np.inf
        for _ in range(_SECTIONS):
            v, distance, _ = foot(series[1], apart + jet(series[0], u)[0], 2.5)
            side = side or np.copysign(1.0, distance)
            best = offsets[i, 0]
            if side * distance < gaps[i]:
                if u != best:
                    low, high = (best, high) if u > best else (low, best)
                offsets[i, 0] = u
                offsets[i, 1] = v
                gaps[i] = side * distance
                best = u
            else:
                low, high = (low, u) if u > best else (u, high)
            if gaps[i] <= 0 or gaps[i] > 8 * mesh.puncture[other]:  # two steps: the node will do
                break
            u = best + _GOLDEN * ((high if high - best > best - low else low) - best)
