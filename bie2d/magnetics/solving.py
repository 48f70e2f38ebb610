"""Magnetic fields, and the impedances between conductors."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ..conditions.base import Conditions
from ..formulations.accuracy import checked
from ..formulations.regions.answer import RegionAnswer
from ..geometry.domain import Region
from ..geometry.regions import Part, pairs_of
from ..laplace.conditions import Condition, Dirichlet
from ..support.inputs import Array, as_point, as_real, numeric
from . import totals
from .circuit import Circuit
from .materials import Material, Materials
from .solution import MagneticSolution

SHIELD = Dirichlet(0)


def checked_frequency(given: Any) -> float:
    frequency = as_real(given, "the frequency")
    if frequency < 0:
        raise ValueError(f"the frequency must not be negative, but is {given!r}")
    return frequency


def checked_pairs(materials: Any, kind: type) -> list[Any]:
    """Return the pairs of regions and materials."""
    pairs = pairs_of(materials, "materials", "(region, Material)")
    for index, (_, own) in enumerate(pairs):
        if not isinstance(own, kind):
            name = f"{kind.__module__.split('.')[1]}.Material"
            raise TypeError(f"material {index} must be a {name}, not {type(own).__name__}")
    return pairs


def _applied(given: ArrayLike, circuit: Circuit) -> tuple[complex, complex]:
    pair = numeric(given, "applied")
    if pair.shape != (2,) or not np.isfinite(pair).all():
        z = as_point(given, "applied")
        pair = np.array([z.real, z.imag])
    outside = circuit.partition.region[0]
    if pair.any() and outside < 0:
        raise ValueError("an applied field needs open space; on a boundary, give A with Dirichlet")
    if pair[0] and circuit.partition.is_revolved:
        raise ValueError("an applied field must be along the axis, as (0, B)")
    return complex(pair[0]), complex(pair[1])


def _by_region(circuit: Circuit) -> list[Material]:
    return [circuit.given[k] if k >= 0 else Material() for k in circuit.entries.tolist()]


def solve(
    domain: Region,
    conditions: Conditions[Condition] | None = SHIELD,
    *,
    materials: Materials = (),
    frequency: float = 0,
    applied: ArrayLike = (0, 0),
    axisymmetric: bool = False,
    tol: float = 1e-12,
    max_nodes: int | None = None,
    derivatives: bool = False,
    workers: int | None = None,
    progress: bool | None = None,
) -> MagneticSolution:
    """Solve for the vector potential A, across the plane or round the axis, in linear materials.

    With a frequency, values are peak phasors of exp(+jωt), and totals are means over time.

    Parameters
    ----------
    domain
        A Domain in metres, or a Curve for its inside. `Domain(holes=[])` is open space.
    conditions
        Those of `laplace`, for A. `Dirichlet(0)` lets no flux through, and `Neumann(0)` is a wall
        of ideal iron.
    materials
        Pairs (region, `Material`), or a dict, as for `laplace.solve`. The rest is empty space.
    frequency
        In hertz.
    applied
        B far away, in tesla.
    axisymmetric
        Whether the domain is turned about the axis x = 0. Totals are then those of the whole turn.
    tol
        The largest error, relative to the size of A.
    max_nodes
        The most nodes on a curve.
    derivatives
        Whether to aim lower, so that `tol` holds for B too, away from corners.
    workers
        The number of threads; by default, all cores.
    progress
        Whether to show a progress bar; by default, for long work in a terminal or notebook.

    Returns
    -------
    MagneticSolution
        It evaluates at any point. If `tol` is missed, an `AccuracyWarning` says why.

    Raises
    ------
    ValueError
        If a current is on no region, or cannot be enclosed by the walls.

    Examples
    --------
    >>> from bie2d import Domain, magnetics, shapes
    >>> wire = [(shapes.circle(0.01), magnetics.Material(current=1000))]
    >>> u = magnetics.solve(Domain(holes=[]), materials=wire)
    >>> round(float(u.flux_density([0.02, 0])[1]), 12)
    0.01
    """
    frequency, pairs = checked_frequency(frequency), checked_pairs(materials, Material)
    if frequency and any(own.remanence is not None for _, own in pairs):
        raise ValueError("a remanence does not alternate; solve for it apart, with frequency=0")
    options: dict[str, Any] = {"tol": tol, "max_nodes": max_nodes, "derivatives": derivatives}
    given = domain, conditions, pairs, None, workers, progress
    circuit = Circuit(*given, axisymmetric=axisymmetric, **options)
    field, by_region = _applied(applied, circuit), _by_region(circuit)
    if any(field) and frequency and by_region[0].conductivity:
        raise ValueError("an applied field cannot reach through a conductor that fills all space")
    circuit.fill(by_region, frequency)
    currents = [complex(circuit.given[k].current) for k in circuit.fed]
    u = MagneticSolution(circuit.solve(currents, field), frequency)
    for limit in {own.saturation for own in by_region if own.saturation}:
        u._notice_saturation(
            limit, [k for k, own in enumerate(by_region) if own.saturation == limit]
        )
    return u


def loops_of(circuit: Circuit) -> Array:
    """Return the windings' currents for a unit current in each that is not the return."""
    count = len(circuit.windings)
    if circuit.domain.curves or circuit.partition.is_revolved:
        loops = np.eye(count)
    else:
        loops = np.eye(count)[:-1] - np.eye(count)[-1:]
    if not len(loops):
        raise ValueError(
            "an inductance needs a conductor and its return: in open space in the plane it "
            "diverges unless the currents sum to zero, so list the return last"
        )
    return loops


def resistances_and_inductances(circuit: Circuit, frequency: float) -> tuple[Array, Array]:
    """Return those matrices, and their errors, for a circuit that is filled.

    At a frequency, an inductance is complex if the resistance is to be read from it.
    """
    loops, omega = loops_of(circuit), 2 * np.pi * frequency
    answers = [circuit.solve(own.tolist()) for own in loops]
    if any(own.faces is not answers[-1].faces for own in answers):  # the nodes have grown since
        answers = [circuit.solve(own.tolist()) for own in loops]

    def matrices(answers: list[RegionAnswer]) -> Array:
        each = np.array(
            [[totals.winding(a, own.tolist()) for own in circuit.windings] for a in answers]
        )
        inductance = loops @ each[..., 1].T
        resistance = loops * each[0, :, 0].real @ loops.T - omega * inductance.imag
        sources = totals.sources_of(answers[0])
        if any(own.rate and not own.is_slow for own in sources):
            # Beside a thin skin's reactance, only the losses tell the resistance to all digits.
            resistance = np.array([_losses(a, answers, frequency) for a in answers])
        found = np.array([resistance, inductance.real if frequency else inductance])
        return (found + found.transpose(0, 2, 1)) / 2

    found = matrices(answers)
    return found, np.abs(matrices([own.finer() for own in answers]) - found)


def _losses(answer: RegionAnswer, others: list[RegionAnswer], frequency: float) -> list[float]:
    voltages, regions = totals.voltages(answer, frequency), totals.lossy(answer)
    return [
        sum(totals.inflow(answer, other, k, voltages[k], frequency).sum().real for k in regions)
        for other in others
    ]


def impedance_matrix(
    domain: Region,
    conductors: Iterable[Part],
    *,
    materials: Materials = (),
    frequency: float,
    axisymmetric: bool = False,
    tol: float = 1e-12,
    workers: int | None = None,
    progress: bool | None = None,
) -> Array:
    """Return the voltages along some conductors, for a unit current in each and none in the rest.

    The materials' own currents and remanence are left out.

    Parameters
    ----------
    domain
        A Domain in metres, whose boundary lets no flux through and is the return.
    conductors
        Their regions. In open space in the plane the last is the return, and has no row. One
        without a conductivity is a winding of one turn, with a uniform current.
    materials
        Pairs (region, `Material`), or a dict.
    frequency
        In hertz.
    axisymmetric
        Whether the domain is turned about the axis x = 0.
    tol
        The tolerance of the solves.
    workers
        The number of threads; by default, all cores.
    progress
        Whether to show a progress bar; by default, for long work in a terminal or notebook.

    Returns
    -------
    ndarray
        Complex, in ohms; in the plane, for each metre.

    Raises
    ------
    ValueError
        If a conductor covers nothing, or has no return.

    Examples
    --------
    >>> from bie2d import magnetics, shapes
    >>> wire = shapes.circle(0.001)
    >>> copper = [(wire, magnetics.Material(conductivity=5.8e7))]
    >>> z = magnetics.impedance_matrix(shapes.circle(0.004), [wire], materials=copper, frequency=50)
    >>> round(1000 * float(z[0, 0].real), 4)
    5.4881
    """
    frequency, pairs = checked_frequency(frequency), checked_pairs(materials, Material)
    given = domain, SHIELD, pairs, listed(conductors), workers, progress
    circuit = Circuit(*given, axisymmetric=axisymmetric, tol=tol)
    circuit.fill(_by_region(circuit), frequency)
    found, errors = resistances_and_inductances(circuit, frequency)
    for name, own, error in zip(("resistance", "inductance"), found, errors):
        checked(name, error.max(), np.abs(own).max(), 0.0, tol)
    return found[0].real + 2j * np.pi * frequency * found[1].real


def listed(conductors: Any) -> list[Any]:
    """Return the regions of some conductors."""
    if isinstance(conductors, str) or not isinstance(conductors, Iterable):
        raise TypeError("conductors must be a list of regions")
    return list(conductors)
