"""Sets of regions that are held far more weakly than they hold together.

A good conductor among poor ones is such a cluster, and so is a plate with weak cooling. Its level
follows from a balance of small fluxes, which Green's identity has only to its own rounding.
"""

from typing import NamedTuple

import numpy as np

from ...support.inputs import Array
from .faces import Faces

_WEAK = 1e-3  # a stronger hold amplifies the errors of the identities by less than its inverse


class Cluster(NamedTuple):
    regions: list[int]
    own: list[int]  # those in no smaller cluster
    hold: float  # the most flux that a unit unknown passes through its boundary


class _Group:
    """Regions joined by all interfaces above some grip."""

    def __init__(self, region: int, modulus: float, hold: float) -> None:
        self.regions, self.own = [region], [region]
        self.parts: list[Cluster] = []  # its largest clusters
        self.weakest, self.hold = modulus, hold  # within it; of its walls


def clusters_of(faces: Faces, grips: Array, is_wall: Array, is_free: bool) -> list[Cluster]:
    """Return the clusters whose balances are independent. They may be nested.

    A face's grip is the most flux that a unit unknown passes through it. A problem that `is_free`
    has the balance of the whole already.
    """
    moduli = np.abs([equation.modulus for equation in faces.equations])
    if grips[grips > 0].min(initial=np.inf) > _WEAK * moduli.max():
        return []
    holds = np.zeros(moduli.size)
    np.maximum.at(holds, faces.region[is_wall], grips[is_wall])
    if faces.unbounded >= 0:
        holds[faces.unbounded] = np.inf
    groups = [_Group(region, *own) for region, own in enumerate(zip(moduli, holds))]
    found: list[Cluster] = []

    def close(group: _Group, hold: float) -> None:
        """Take a group as a cluster if it is one. The sum of its parts' balances is its own."""
        if hold > _WEAK * group.weakest or not (hold or is_free):
            return
        if not group.own:
            last = group.parts.pop()
            found.remove(last)
            group.own = last.own
        if hold:
            found.append(Cluster(group.regions.copy(), group.own, hold))
            group.own, group.parts = [], [found[-1]]

    sides = [faces.partition.links[link].sides for link in faces.link.tolist()]
    interfaces = np.flatnonzero(~is_wall & (faces.place == 0))
    for face in interfaces[np.argsort(-grips[interfaces], kind="stable")].tolist():
        first, second = (groups[faces.region[faces.of_side[side]]] for side in sides[face])
        if first is second:
            continue
        first, second = sorted([first, second], key=lambda group: -len(group.regions))
        for group in first, second:
            close(group, max(grips[face], group.hold))
        for region in second.regions:
            groups[region] = first
        first.regions += second.regions
        first.own = first.own + second.own
        first.parts += second.parts
        first.weakest = min(first.weakest, second.weakest, grips[face])
        first.hold = max(first.hold, second.hold)
    for group in dict.fromkeys(groups):
        close(group, group.hold)
    return found
