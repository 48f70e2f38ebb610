"""Boundary conditions in the terms that all equations share.

"Flux" is k du/dn or the traction, with the normal out of the domain. A "load" is the integral of
the flux against each rigid motion: the net flux, or force and torque. A solve's own viscosity or
shear modulus has been divided out.
"""

from collections.abc import Sequence
from enum import Enum
from typing import NamedTuple

import numpy as np

from ..geometry.layout import ONE_MEDIUM, WALL, Sides
from ..layers.data import Datum, points_of
from ..layers.formula import Kernels
from ..paths.chain import Path
from ..paths.nodes import Nodes
from ..support.inputs import Array


class Kind(Enum):
    FIXED = "the value is given"
    LOADED = "the flux is given, or a combination with the value"
    FLOATING = "the value is an unknown rigid motion, and the load is given"
    SLIDING = "the normal value and the tangential flux are zero"
    PRESSED = "the tangential value is zero, and the normal flux is given"
    SHARED = "the value is continuous, and the jump of the flux times the medium is given"

    @property
    def share(self) -> float:
        """The part of a vector f whose value is set is share f + mirror n^2 conj(f)."""
        return {Kind.FIXED: 1.0, Kind.FLOATING: 1.0, Kind.LOADED: 0.0, Kind.SHARED: 0.0}.get(
            self, 0.5
        )

    @property
    def mirror(self) -> float:
        return {Kind.SLIDING: 0.5, Kind.PRESSED: -0.5}.get(self, 0.0)

    @property
    def is_open(self) -> bool:
        """Whether fluid may pass at a rate that is not given."""
        return self in (Kind.LOADED, Kind.PRESSED)


class Load(NamedTuple):
    """A net flux or force, and a torque."""

    net: complex = 0j
    torque: float = 0.0

    def about(self, arm: complex) -> "Load":
        """Return the load about a point from which the present one is at `arm`."""
        return Load(self.net, self.torque + (np.conj(arm) * self.net).imag)


def total_load(loads: Sequence[Load]) -> Load:
    return Load(sum(load.net for load in loads), sum(load.torque for load in loads))


class Wall(NamedTuple):
    """One condition, on a curve or on some of its edges."""

    kind: Kind
    data: Datum | None = None
    scale: float = 1.0  # multiplies the data
    robin: tuple[Datum, Datum] | None = None  # the weights of the value and of the flux
    load: Load = Load()  # about the curve's centroid
    back: Datum | None = None  # the data on the far face of a slit
    beyond: float = 0.0  # the viscosity on the far side of a drop's surface
    slip: float = np.inf  # of a sliding wall: its tangential value over its rate of shear
    along_normal: bool = False  # the data are numbers, which multiply the unit normal
    along_drift: bool = False  # the data are beside the field of a period's mean gradient
    springs: tuple[float, float] = (0.0, 0.0)  # the stiffnesses along the normal, and across it

    @property
    def anchors(self) -> bool:
        """Whether the condition fixes the constant, or some rigid motion."""
        is_free = self.kind in (Kind.LOADED, Kind.FLOATING, Kind.SHARED)
        return not is_free or self.robin is not None or any(self.springs)

    @property
    def datums(self) -> list[Datum]:
        return [] if self.data is None else [self.data, *(self.robin or filter(None, [self.back]))]


class Rim(NamedTuple):
    """The conditions on one curve."""

    walls: tuple[Wall, ...]
    of_edge: Array  # which wall each edge has, as the user numbers edges
    sides: Sides = WALL
    media: Array = ONE_MEDIUM
    measured: bool = False  # a load is found from the flux, since no known layer can carry it
    neutral: bool = False  # it is closed, and nothing inside it has a net load
    circulation: float = 0.0
    kutta: complex | None = None  # the corner off which the flow must be smooth

    @property
    def two_faced(self) -> bool:
        return bool(self.sides.far[0])

    @property
    def is_slit(self) -> bool:
        return self.two_faced and self.walls[0].kind is not Kind.SHARED

    @property
    def medium(self) -> complex | None:
        """The conductivity beside the curve, if that is the same everywhere."""
        zones = {*self.sides.near.tolist(), *self.sides.far.tolist()} - {0}
        return self.media[zones.pop()] if len(zones) == 1 else None

    def beside(self, path: Path, edge: Array) -> tuple[Array, Array]:
        """Return the near and the far conductivity at points of some edges."""
        near, far = self.sides.on(path)
        return self.media[near][edge], self.media[far][edge]

    @property
    def kinds(self) -> set[Kind]:
        return {wall.kind for wall in self.walls}

    @property
    def floats(self) -> bool:
        """Whether the whole curve is one conductor or rigid body, with a known layer."""
        return self.kinds == {Kind.FLOATING} and not self.measured

    @property
    def load(self) -> Load:
        return total_load([wall.load for wall in self.walls])

    @property
    def has_robin(self) -> bool:
        return any(wall.robin for wall in self.walls)

    @property
    def datums(self) -> list[Datum]:
        return [datum for wall in self.walls for datum in wall.datums]

    def sample(self, nodes: Nodes, sense: int, kernels: Kernels, row: int = 0) -> Array:
        """Return the data at nodes; or for `row` 1 and 2 Robin's weights, elsewhere 0 and 1.

        On a slit, `row` 1 is the far face's data.
        """
        kind = complex if kernels.components == 2 else float
        values, back = np.full(nodes.t.size, float(row == 2), kind), row == 1 and self.is_slit
        sense = -sense if back else sense
        parts: list[Array | None] = [None]
        if len(self.walls) > 1:
            which = self.of_edge[nodes.owner]
            bounds = np.cumsum(np.bincount(which, minlength=len(self.walls)))[:-1]
            parts = list(np.split(np.argsort(which, kind="stable"), bounds))
        for wall, own in zip(self.walls, parts):
            if len(wall.datums) <= row or (own is not None and not own.size):
                continue
            datum, p = wall.datums[row], points_of(nodes if own is None else nodes.only(own), sense)
            found = datum.at(p) if datum.components == 2 or kernels.is_complex else datum.real_at(p)
            values[slice(None) if own is None else own] = found * (
                1.0 if row and not back else wall.scale
            )
        return values
