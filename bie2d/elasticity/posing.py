"""An elastic problem in the terms of the formulation by regions.

Stresses are over the solve's own shear modulus, as (xx, yy, xy). Strains are (xx, yy, 2 xy).
"""

import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..conditions.walls import Kind, Wall
from ..formulations.regions.answer import RegionAnswer
from ..formulations.regions.border import ImbalanceError
from ..formulations.regions.goursat import Loading, named
from ..geometry.domain import Domain
from ..geometry.partition import BOTTOM_LID, TOP_LID, Partition
from ..geometry.regions import painted
from ..geometry.slicing import slenderness, slices
from ..layers.data import constant_datum
from ..layers.formula import Affine
from ..paths.chain import Path
from ..support.errors import GeometryNotice, place
from ..support.inputs import EPS, Array, numeric
from .materials import Elastic, Material, shear_modulus

_BEAM_ROUNDING = 10 * EPS  # measured on cantilevers, with a margin
_STUBBY, _MOST_SLICES = 16, 100  # the least slenderness of a piece; their most


def checked_materials(
    given: object, domain: Domain, background: Material, plane: str
) -> tuple[list[Domain], list[Elastic]]:
    """Return the materials' shapes, and their equations after that of the background."""

    def equation(material: Any, owner: str) -> Elastic:
        if not isinstance(material, Material):
            raise TypeError(
                f"{owner} must be an elasticity.Material, not {type(material).__name__}"
            )
        return Elastic.of(material, plane, shear_modulus(background))

    return painted(
        given, domain, equation(background, ""), equation, "(region, Material(young, poisson))"
    )


def slices_for(domain: Domain, tol: float) -> list[Path]:
    """Return cuts that keep a slender solid's digits.

    Rounding acts as forces in proportion to the displacement, and a beam amplifies those by the
    cube of its slenderness. Each piece has its own rigid motion taken out, which leaves far less.
    """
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


def known_fields(
    partition: Partition, equations: Sequence[Elastic], force: complex, strain: Array
) -> list[Loading | None]:
    """Return each region's thermal strain with the field of the body force, or the far field."""
    centre = complex(partition.graph.chords.start.mean())
    cell = partition.cell
    if force and (
        partition.region[0] >= 0 or any(k.origin and k.origin.curve < 0 for k in partition.links)
    ):
        raise ValueError("a body force needs a bounded domain or a cell")
    known = [
        Loading(each.kappa, each.free_strain, force=force / each.modulus, centre=centre)
        if force or each.expansion
        else None
        for each in equations
    ]
    if partition.region[0] >= 0 and not cell:
        known[0] = _uniform(equations[0], strain)
    return known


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
