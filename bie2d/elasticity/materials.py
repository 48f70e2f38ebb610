"""Isotropic materials, and their constants in plane stress and in plane strain."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from types import EllipsisType
from typing import TypeAlias, cast

from ..conditions.base import ByPlace
from ..formulations.regions.equation import Record
from ..formulations.regions.goursat import Goursat
from ..formulations.regions.kelvin import Kelvin
from ..geometry.regions import Part
from ..layers.data import Function, as_vector
from ..support.aliases import Point
from ..support.inputs import as_real


@dataclass(frozen=True)
class Material:
    """What fills a region. It is bonded to its neighbours.

    Parameters
    ----------
    young
        Young's modulus.
    poisson
        Poisson's ratio, above -1 and up to 1/2.
    expansion
        The free thermal strain, or with a solve's `temperature` that for each degree. It is a
        number, or a function of `p` that is smooth on the region's bounding box.
    body_force
        A force on each unit of its area, beside the solve's own: a pair, or such a function.

    Raises
    ------
    ValueError
        If the modulus is not positive, or the ratio is out of range.

    Examples
    --------
    >>> from bie2d import Domain, elasticity, shapes
    >>> hot = [(shapes.circle(), elasticity.Material(1, 0.3, expansion=0.02))]
    >>> round(float(elasticity.solve(Domain(holes=[]), materials=hot).stress(0j)[0, 0]), 12)
    -0.01
    """

    young: float
    poisson: float
    expansion: Function = 0.0
    body_force: Function | None = None

    def __post_init__(self) -> None:
        as_real(self.young, "young, Young's modulus,", positive=True)
        if not callable(self.expansion):
            as_real(self.expansion, "the expansion")
        if not (callable(self.body_force) or self.body_force is None):
            as_vector(cast(Point, self.body_force), "a material's body_force")
        if not -1 < as_real(self.poisson, "poisson") <= 0.5:
            raise ValueError(
                f"poisson, Poisson's ratio, must be above -1 and at most 1/2, not {self.poisson!r}"
            )


Materials: TypeAlias = (
    Iterable[tuple[Part | EllipsisType, Material]]
    | Mapping[Part | EllipsisType, Material]
    | ByPlace[Material]
)


def shear_modulus(material: Material) -> float:
    return material.young / (2 * (1 + material.poisson))


@dataclass(frozen=True)
class Elastic(Goursat):
    """The equation in one material. Out of the plane, the stress is `axial` times the trace."""

    axial: float = 0.0
    expansion: float = 0.0  # the free strain in space
    young: float = 0.0  # over the reference modulus, in plane strain; 0 in plane stress

    @classmethod
    def of(cls, material: Material, plane: str, reference: float) -> Elastic:
        """Return the equation, with its moduli over `reference`, and no thermal strain."""
        if plane not in ("stress", "strain"):
            raise ValueError(f'plane must be "stress" or "strain", not {plane!r}')
        nu = float(material.poisson)
        modulus = shear_modulus(material) / reference
        if plane == "stress":
            return cls(modulus, (3 - nu) / (1 + nu), 0.0)
        return cls(modulus, 3 - 4 * nu, nu, 0.0, material.young / reference)

    @property
    def free_strain(self) -> float:
        """The thermal strain in the plane that leaves no stress in it."""
        return (1 + self.axial) * self.expansion

    def record(self) -> Record:
        return super().record() | {
            "axial": self.axial,
            "expansion": self.expansion,
            "young": self.young,
        }


@dataclass(frozen=True)
class ElasticRings(Kelvin, Elastic):
    """The same about an axis, with the constants of plane strain."""
