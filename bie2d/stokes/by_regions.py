"""A Stokes problem in the terms of the formulation by regions, and its fields in the user's."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from types import EllipsisType
from typing import Any, TypeAlias

import numpy as np

from ..conditions.base import ByPlace
from ..conditions.walls import Kind, Rim, Wall
from ..formulations.regions.answer import RegionAnswer
from ..formulations.regions.border import ImbalanceError
from ..formulations.regions.equation import Known
from ..formulations.regions.evaluation import Reading
from ..formulations.regions.field import Placed
from ..formulations.regions.goursat import Goursat, Loading, tensor_of
from ..formulations.regions.kelvin import Kelvin, RingLoading
from ..formulations.regions.streams import Stream, swept_angle
from ..geometry.domain import Domain
from ..geometry.partition import BOTTOM_LID, TOP_LID, Partition
from ..geometry.regions import Part, painted
from ..layers.data import as_vector, constant_datum
from ..layers.formula import Affine
from ..summation.boundary import Targets
from ..summation.poles import CAUCHY, TURN
from ..summation.region_sums import RegionSums
from ..support.aliases import Point
from ..support.errors import place
from ..support.inputs import Array, as_pairs, as_real


@dataclass(frozen=True, eq=False)
class Fluid:
    """What fills a region. Across its edges the velocity and the traction are continuous.

    Parameters
    ----------
    viscosity
        The fluid's viscosity.
    body_force
        A constant force on each unit of its area, beside the solve's own.

    Examples
    --------
    >>> from bie2d import Domain, shapes, stokes
    >>> thick = [(shapes.circle(), stokes.Fluid(3))]
    >>> u = stokes.solve(Domain(holes=[]), materials=thick, far_gradient=[[1, 0], [0, -1]])
    >>> round(float(u.gradient([0, 0])[0, 0]), 10)
    0.5
    """

    viscosity: float
    body_force: Point = (0, 0)

    def __post_init__(self) -> None:
        as_real(self.viscosity, "a fluid's viscosity", positive=True)
        as_vector(self.body_force, "a fluid's body_force")


Fluids: TypeAlias = (
    Iterable[tuple[Part | EllipsisType, Fluid]]
    | Mapping[Part | EllipsisType, Fluid]
    | ByPlace[Fluid]
)
Medium = tuple[float, complex]  # a viscosity and a body force, over the solve's viscosity


def checked_fluids(
    given: object, domain: Domain, rims: Sequence[Rim], viscosity: float
) -> tuple[list[Domain], list[Medium]]:
    """Return the fluids' shapes, and their media after that of the background. Drops come last."""

    def medium(fluid: Any, owner: str) -> Medium:
        if not isinstance(fluid, Fluid):
            raise TypeError(f"{owner} must be a stokes.Fluid, not {type(fluid).__name__}")
        return float(fluid.viscosity) / viscosity, as_vector(
            fluid.body_force, "body_force"
        ) / viscosity

    shapes, media = painted(given, domain, (1.0, 0j), medium, "(region, stokes.Fluid(viscosity))")
    for curve, rim in zip(domain.curves, rims):
        if Kind.SHARED in rim.kinds:
            shapes.append(Domain(curve))
            media.append((rim.walls[0].beyond, 0j))
    return shapes, media


def known_fields(
    partition: Partition, media: Sequence[Medium], force: complex, far: Affine
) -> tuple[list[Goursat], list[Known | None]]:
    """Return each region's equation, and the flow or the pressure that is known there."""
    equations = []
    known = list[Known | None]()
    centre = complex(partition.graph.chords.start.mean())
    lidded = {
        partition.region_of(k.sides[0]) for k in partition.links if k.origin and k.origin.curve < 0
    }
    for region, zone in enumerate(partition.zone.tolist()):
        viscosity, own = media[zone]
        if not viscosity:
            raise ValueError(
                "a bubble, Drop(0), cannot stand beside other fluids, body forces, slip "
                "lengths, curves that touch, one period or an axis; give it a small viscosity"
            )
        unbounded = region == partition.region[0]
        if force + own and (unbounded or region in lidded):
            raise ValueError(
                "a body force needs a bounded domain, a cell, or a bounded region of its "
                "own; give it to a stokes.Fluid there"
            )
        equations.append((Kelvin if partition.is_revolved else Goursat)(viscosity))
        if partition.is_revolved:
            rates = unbounded * (far.along + np.array([1, -1]) * far.across).real
            level = centre.imag * (not unbounded)
            loading = RingLoading(1.0, rates[0], rates[1], 0.0, (force + own) / viscosity, level)
            known.append(loading if rates.any() or force + own else None)
        elif unbounded and any(far):
            known.append(Loading(1.0, far.along, far.across, far.along))
        else:
            known.append(
                Loading(1.0, force=(force + own) / viscosity, centre=centre)
                if force + own
                else None
            )
    return equations, known


def lids_of(
    domain: Domain, viscosity: float, far: Affine, total: complex | None
) -> dict[int, Wall]:
    """Return the tractions far above and far below a strip."""
    if not domain.periods or len(domain.periods) == 2:
        return {}
    period = domain.periods[0]
    if abs(far.along * period + far.across * period.conjugate()) > 1e-14 * abs(far.across * period):
        raise ValueError(
            "far_gradient must be a shear along the period, since the velocity repeats"
        )
    if domain.floor and domain.ceiling and any(far[:3]):
        raise ValueError(
            "between a floor and a ceiling there is no far_gradient; give a wall a Velocity"
        )
    if far.push and not (domain.floor and domain.ceiling):
        raise ValueError(
            "a pressure_gradient along one period needs a floor and a ceiling; without them "
            "the flow has no bound"
        )
    if abs((far.push / period).imag) > 1e-14 * abs(far.push / period):
        raise ValueError("pressure_gradient must be along the period; across it, use body_force")
    shear = 2 * viscosity * far.across * np.conj(1j * period / abs(period))
    below = -shear - (total or 0) / abs(period)
    return {
        TOP_LID: Wall(Kind.LOADED, constant_datum(shear, 2)),
        BOTTOM_LID: Wall(Kind.LOADED, constant_datum(below, 2)),
    }


def unbalanced(
    domain: Domain,
    viscosity: float,
    anchored: bool,
    error: ImbalanceError,
    extent: float,
    edges: Any,
) -> str:
    work = error.work
    scales = np.array([1, 1, 1, 1 / extent])[: error.work.size]
    if np.abs(error.mode * scales).argmax() == 3 or np.abs(error.mode).argmax() == 3:
        what = "a closed domain"
        remedy = ", or give one curve or edge a Traction or a Pressure"
        if domain.periods:
            what, remedy = "each cell, which a periodic flow cannot have", ""
        return (
            "inflow does not balance outflow, and the velocities carry a net flux of "
            f"{work[3] * extent:.6g} out of {what}{edges(extent / error.mode[3])}; remove "
            f"this imbalance{remedy}"
        )
    net = viscosity * complex(*work[:2])
    if anchored:
        return (
            "the walls let the fluid slip freely, and the pressures and tractions drive it "
            "with a net "
            f"load of {abs(error.mode @ work) * viscosity / np.linalg.norm(error.mode):.6g}; "
            "remove this imbalance, or give one edge a Velocity"
        )
    if domain.periods:
        return (
            f"nothing holds the fluid against a net force of {place(net)} on each cell; give a "
            "hole a Velocity, or balance the loads with pressure_gradient"
        )
    if not domain.bounded:
        return (
            "the conditions already fix total_force, and the imbalance with the one given is "
            f"{place(-net)}; leave total_force out"
        )
    return (
        f"the tractions and loads leave a net force of {place(net)} and a net torque of "
        f"{viscosity * work[2] * extent:.6g}; remove this imbalance, or give one curve a Velocity"
    )


def _viscosities(answer: RegionAnswer, placed: Placed) -> Array:
    return np.array([equation.modulus for equation in answer.faces.equations])[placed.region]


def _velocity(answer: RegionAnswer, raw: Array, placed: Placed, error: bool) -> Array:
    return as_pairs(raw)


def _pressure(answer: RegionAnswer, raw: Array, placed: Placed, error: bool) -> Array:
    folded = (np.conj(answer.drift.push) * placed.shift).real * (not error)
    mean = raw[2].imag if answer.is_revolved else 2 * raw[0].real
    return folded - _viscosities(answer, placed) * mean


def _vorticity(answer: RegionAnswer, raw: Array, placed: Placed, error: bool) -> Array:
    return 2 * raw[0].imag


def _hoop(answer: RegionAnswer, raw: Array) -> Any:
    return raw[2].real if answer.is_revolved else 0.0


def _gradient(answer: RegionAnswer, raw: Array, placed: Placed, error: bool) -> Array:
    return tensor_of(1j * raw[0].imag - _hoop(answer, raw) / 2, raw[1])


def _stress(answer: RegionAnswer, raw: Array, placed: Placed, error: bool) -> Array:
    viscosity = _viscosities(answer, placed)
    mean = -_pressure(answer, raw, placed, error) - viscosity * _hoop(answer, raw)
    return tensor_of(mean, 2 * viscosity * raw[1])


READINGS = {
    "field": Reading("value", _velocity),
    "pressure": Reading("rates", _pressure),
    "vorticity": Reading("rates", _vorticity),
    "gradient": Reading("rates", _gradient),
    "stress": Reading("rates", _stress),
}


def outflows(answer: RegionAnswer, value: Array) -> Array:
    """Return the volume that leaves its region at each node."""
    at = answer.faces.points[0].at
    return (value.conj() * at.normal).real * answer.turn(at.z)


def stream_of(answer: RegionAnswer) -> Stream:
    if answer.is_revolved:
        raise ValueError("about an axis there is no stream function here; use flow_through(edge)")
    return Stream(answer, _stream_function, outflows(answer, answer.field.total.value))


def _stream_function(answer: RegionAnswer, region: int, at: Targets) -> Array:
    """Return psi in one region, up to a constant. With r = x - y and the flux f . n of the values,

    4 pi psi = the integral of Im(conj(r) q) (log|r| - 1/2) - 2 (f . n) arg(r) + Im(n f conj(r) /
    r).
    """
    field = answer.field
    faces = answer.faces
    span = answer.faces.span(region)
    boundary = faces.boundaries[region]
    sums = RegionSums(boundary, at, [CAUCHY, TURN])
    value, density = (each[span] for each in field.cauchy)
    x, y, normal = at.z - faces.centre, boundary.z - faces.centre, -1j * boundary.step
    rows = np.array([density.real, density.imag, (y.conj() * density).imag])
    along_x, along_y, moment = (
        sums.logarithm(rows) - rows.sum(axis=1, keepdims=True) / 2 + 0 * x.real
    )
    psi = (
        (x.conj() * (along_x + 1j * along_y)).imag
        - moment
        + sums.against(TURN, normal * value, 0).imag
    )
    psi = (psi - 2 * swept_angle(field, region, sums, (value.conj() * normal).real, -1)) / (
        4 * np.pi
    )
    across, upwards, turn = np.append(field.amplitudes[region].real, 0)[:3]
    drift = complex(across, upwards) + field.far * (region == faces.unbounded)
    psi += (drift.conjugate() * x).imag - turn / faces.extent * np.abs(x) ** 2 / 2
    if isinstance(known := field.known[region], Loading):
        x = at.z - known.centre
        psi += (np.conj(known.across) * x * x / 2).imag - known.along.imag * np.abs(x) ** 2 / 2
    return psi
