"""A domain with the interfaces between its materials, and the zone on each side of every edge."""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..mesh.contacts import Contacts
from ..mesh.images import images_of
from ..paths.chain import Chain, Path
from ..paths.lattice import Lattice
from ..support.inputs import Array
from ..support.objects import Caching
from .curve import Curve, path_of
from .domain import Domain, contacts_of, lattice_of, senses

ONE_MEDIUM = np.array([0.0, 1.0])  # zone 0 is outside the domain


class Sides(NamedTuple):
    """The zones beside a curve, from each of some parameters on. Its normal leaves the near one."""

    starts: Array
    near: Array
    far: Array

    @classmethod
    def between(cls, near: int, far: int) -> "Sides":
        return cls(np.zeros(1), np.array([near]), np.array([far]))

    def on(self, path: Path) -> tuple[Array, Array]:
        """Return the near and the far zone of each edge. The path may have been cut further."""
        if not isinstance(path, Chain):
            return self.near, self.far
        middles = (path.breaks[:-1] + path.breaks[1:]) / 2
        t = self.starts[0] + (middles - self.starts[0]) % (2 * np.pi)
        run = np.searchsorted(self.starts, t, side="right") - 1
        return self.near[run], self.far[run]


WALL, SLIT = Sides.between(1, 0), Sides.between(1, 1)


class Layout(Caching):
    """`media` has the conductivity of each zone. `points` are where the field is singular."""

    def __init__(
        self,
        domain: Domain,
        interfaces: Sequence[Curve] = (),
        sides: Sequence[Sides] = (),
        media: Array = ONE_MEDIUM,
        lattice: Lattice | None = None,
        points: Array | None = None,
    ) -> None:
        self.domain = domain
        self.curves = (*domain.curves, *interfaces)
        self.media = media
        self.paths = [path_of(curve) for curve in self.curves]
        self.sides = list(sides) or [WALL if path.closed else SLIT for path in self.paths]
        self.lattice = lattice or lattice_of(domain)
        self.points = np.zeros(0, complex) if points is None else points

    @property
    def interfaces(self) -> tuple[Curve, ...]:
        return self.curves[len(self.domain.curves) :]

    @cached_property
    def senses(self) -> Array:
        """Return 1 for each curve whose near side is its left, and -1 for the others."""
        own = [sense_of(path_of(curve)) for curve in self.interfaces]
        return np.append(senses(self.domain), np.array(own, int))

    @cached_property
    def contacts(self) -> Contacts:
        if not self.interfaces:
            return contacts_of(self.domain)
        return images_of(self.paths, self.lattice).contacts()


def sense_of(path: Path) -> int:
    """Return the sense of an interface, whose near side is its outside or its left."""
    return -path.orientation if path.closed else 1
