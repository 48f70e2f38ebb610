"""Linear magnetic materials, with their currents and their remanence."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from types import EllipsisType
from typing import TypeAlias

import numpy as np

from ..conditions.base import ByPlace
from ..geometry.regions import Part
from ..layers.data import as_vector
from ..support.aliases import Point
from ..support.inputs import as_number, as_point, as_real

MU0 = 4e-7 * np.pi  # within 1e-9 of the measured value


@dataclass(frozen=True)
class Radial:
    """A remanence that points away from a centre.

    Parameters
    ----------
    strength
        In tesla; negative if it points inwards.
    center
        A point outside the magnet.

    Examples
    --------
    >>> from bie2d import magnetics
    >>> north = magnetics.Material(1.05, remanence=magnetics.Radial(1.2))
    """

    strength: float
    center: Point = 0j

    def __post_init__(self) -> None:
        as_real(self.strength, "a remanence's strength")
        as_point(self.center, "a remanence's center")


@dataclass(frozen=True, eq=False)
class Material:
    """What fills a region.

    Parameters
    ----------
    permeability
        The relative one. With a loss its imaginary part is negative.
    conductivity
        In siemens for each metre.
    current
        The region's total, in amperes. It is uniform without a conductivity or a frequency, and
        else free to crowd. With None, each connected part of a conductor carries no net current in
        the plane, and is a closed ring about an axis.
    remanence
        A vector in tesla, or `Radial`.
    saturation
        The flux density, in tesla, beyond which a notice says that the material is not linear.

    Raises
    ------
    ValueError
        If the permeability is not positive, or the conductivity is negative.

    Examples
    --------
    >>> from bie2d import magnetics
    >>> copper = magnetics.Material(conductivity=5.8e7, current=100)
    """

    permeability: complex = 1.0
    _: KW_ONLY
    conductivity: float = 0.0
    current: complex | None = None
    remanence: Point | Radial | None = None
    saturation: float | None = None

    def __post_init__(self) -> None:
        if as_number(self.permeability, "the permeability").real <= 0:
            raise ValueError(f"the permeability must be positive, not {self.permeability!r}")
        if as_real(self.conductivity, "the conductivity") < 0:
            raise ValueError(f"the conductivity must not be negative, but is {self.conductivity!r}")
        if self.current is not None:
            as_number(self.current, "the current")
        if not isinstance(self.remanence, Radial | None):
            as_vector(self.remanence, "the remanence")
        if self.saturation is not None:
            as_real(self.saturation, "the saturation", positive=True)


Materials: TypeAlias = (
    Iterable[tuple[Part | EllipsisType, Material]]
    | Mapping[Part | EllipsisType, Material]
    | ByPlace[Material]
)
