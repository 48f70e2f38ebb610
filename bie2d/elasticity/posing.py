"""An elastic problem in the terms of the formulation by regions.

Stresses are over the solve's own shear modulus, as (xx, yy, xy). Strains are (xx, yy, 2 xy).
"""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..conditions.walls import Kind, Wall
from ..formulations.regions.answer import RegionAnswer
from ..formulations.regions.border import ImbalanceError
from ..formulations.regions.equation import Known
from ..formulations.regions.goursat import Loading, named
from ..formulations.regions.kelvin import RingLoading
from ..geometry.curve import path_of
from ..geometry.domain import Domain
from ..geometry.partition import BOTTOM_LID, TOP_LID
from ..geometry.regions import painted
from ..geometry.slicing import slenderness, slices
from ..layers.data import constant_datum
from ..layers.formula import Affine
from ..paths.chain import Path
from ..paths.loop import Loop
from ..support.errors import GeometryNotice, place
from ..support.inputs import EPS, Array, numeric
from .loads import Medium, checked_force
from .materials import Elastic, Material, shear_modulus

_BEAM_ROUNDING = 10 * EPS  # measured on cantilevers, with a margin
_STUBBY, _MOST_SLICES = 16, 100  # the least slenderness of a piece; their most


def checked_materials(
    given: object, domain: Domain, background: Material, plane: str, kind: type[Elastic]
) -> tuple[list[Domain], list[Medium]]:
    """Return the materials' shapes, and their media after that of the background."""

    def medium(material: Any, owner: str) -> Medium:
        if not isinstance(material, Material):
            raise TypeError(
                f"{owner} must be an elasticity.Material, not {type(material).__name__}"
            )
        equation = kind.of(material, plane, shear_modulus(background))
        return Medium(equation, material.expansion, checked_force(material.body_force))

    return painted(
        given, domain, medium(background, ""), medium, "(region, Material(young, poisson))"
    )


def slices_for(domain: Domain, tol: float) -> list[Path]:
    """Return cuts that keep a slender solid's digits.

    Rounding acts as forces in proportion to the displacement, and a beam amplifies those by the
    cube of its slenderness. Each piece has its own rigid motion taken out, which leaves far less.
    """
    if all(isinstance(path_of(curve), Loop) for curve in domain.curves):
        return []  # the corners of the cuts would cost a ring more digits than they keep
    aspect = slenderness(domain)
    count = min((_BEAM_ROUNDING * aspect**3 / tol) ** (2 / 3), aspect / _STUBBY, _MOST_SLICES)
    return slices(domain, int(count)) if count > 2 else []


def _symmetric(given: ArrayLike, name: str) -> Array:
    matrix = numeric(given, name)
    sound = matrix.shape == (2, 2) and matrix.dtype.kind != "c" and np.isfinite(matrix).all()
    if not sound or abs(matrix[0, 1] - matrix[1, 0]) > 100 * EPS * np.abs(matrix).max():
        raise ValueError(f"{name} must be a finite, real, symmetric 2 by 2 matrix")
    return np.array([matrix[0, 0], matrix[1, 1], matrix[0, 1]], float)


def checked_far_field(
    domain: Domain, stress: ArrayLike | None, strain: ArrayLike | None
) -> tuple[Array, Array | None]:
    """Return the far stress, and the far strain if that is given in its place."""
    if stress is not None and strain is not None:
        raise ValueError("give far_stress or far_strain, not both")
    found = np.zeros(3) if stress is None else _symmetric(stress, "far_stress")
    stretch = None if strain is None else _symmetric(strain, "far_strain") * [1, 1, 2]
    if domain.bounded and (found.any() or np.any(stretch)):
        raise ValueError(
            "far_stress and far_strain need an unbounded domain; give a bounded one a Traction"
        )
    if domain.floor and domain.ceiling and found.any():
        raise ValueError(
            "between a floor and a ceiling there is no far_stress; give far_strain along the period"
        )
    return found, stretch


def strain_under(equation: Elastic, stress: Array) -> Array:
    """Return the strain of a material under a uniform stress.

    Its pressure is kept as a fourth entry.
    """
    xx, yy, xy = stress / equation.modulus
    if equation.is_revolved:
        common = equation.expansion - equation.axial / (1 + equation.axial) * (xx + yy / 2)
        return np.array([xx / 2 + common, yy / 2 + common, xy, -2 * common])
    mean = (equation.kappa - 1) * (xx + yy) / 8 + equation.free_strain
    return np.array([mean + (xx - yy) / 4, mean - (xx - yy) / 4, xy, (xx + yy) / 4])


def _uniform(equation: Elastic, strain: Array) -> Loading:
    """Return the field of a uniform strain."""
    along = (strain[0] + strain[1]) / 2
    across = complex(strain[0] - strain[1], strain[2]) / 2
    stretch = along - equation.free_strain
    if strain.size == 3 and equation.kappa == 1 and stretch:
        raise ValueError("an incompressible material allows no far_strain that changes its area")
    mean = strain[3] if strain.size > 3 else 2 * stretch / (equation.kappa - 1 or 1)
    return Loading(equation.kappa, along, across, mean)


def _uniform_about_axis(equation: Elastic, strain: Array) -> RingLoading:
    if strain[2]:
        raise ValueError("about an axis far_stress and far_strain must be diagonal")
    swell = 2 * strain[0] + strain[1] - 3 * equation.expansion
    if strain.size == 3 and equation.kappa == 1 and swell:
        raise ValueError("an incompressible material allows no far_strain that changes its volume")
    c = (3 - equation.kappa) / (equation.kappa - 1 or 1) * swell - 2 * equation.expansion
    return RingLoading(
        equation.kappa, strain[0], strain[1], float(strain[3] if strain[3:].size else c)
    )


def far_field(equation: Elastic, strain: Array) -> Known:
    """Return the known field of the unbounded region."""
    return (_uniform_about_axis if equation.is_revolved else _uniform)(equation, strain)


def drift_of(domain: Domain, strain: Array) -> Affine:
    """Return the displacement that periods add."""
    if not domain.periods:
        return Affine()
    return Affine(
        0j, complex(strain[0] + strain[1]) / 2, complex(strain[0] - strain[1], strain[2]) / 2
    )


def lids_of(domain: Domain, equation: Elastic, strain: Array) -> dict[int, Wall]:
    """Return the tractions far above and far below a strip."""
    if not domain.periods or len(domain.periods) == 2 or (domain.floor and domain.ceiling):
        return {}
    far = _uniform(equation, strain)
    upwards = np.array(1j * domain.periods[0] / abs(domain.periods[0]))
    traction = complex(equation.modulus * named("flux", far.mean, far.across, upwards))
    return {
        lid: Wall(Kind.LOADED, constant_datum(sign * traction, 2))
        for lid, sign in ((TOP_LID, 1), (BOTTOM_LID, -1))
    }


def mean_stress(answer: RegionAnswer) -> Array:
    cell = answer.faces.partition.cell
    assert cell is not None
    total = answer.across_cell("mean stress", answer.field.total.density, answer.errors.density)
    across, upwards = total / (cell.a.conjugate() * cell.b).imag
    return np.array([across.real, upwards.imag, (across.imag + upwards.real) / 2])


@contextmanager
def cracks_left_open() -> Iterator[None]:
    """Solve for unit strains, under half of which any crack closes, without saying so."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "the faces of the crack", GeometryNotice)
        yield


def unbalanced(
    domain: Domain, modulus: float, error: ImbalanceError, extent: float, edges: Any
) -> str:
    work = np.append(error.work, [0, 0])
    if np.abs(error.mode).argmax() == 3:
        return (
            "the displacements change the area of an incompressible solid by "
            f"{work[3] * extent:.6g}; remove this imbalance, or lower poisson"
        )
    force = place(modulus * complex(*work[:2]))
    torque = (
        ""
        if domain.periods
        else f" and a net torque of {modulus * work[2] * extent:.6g} about {place(error.centre)}"
    )
    return (
        "the loads do not balance on a body that is free to move: they leave a net force of "
        f"{force}{torque}; remove this imbalance, or give one edge a Displacement"
    )
