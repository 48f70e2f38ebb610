"""Currents, linkages, energies and losses of whole regions, from integrals along their edges."""

from collections.abc import Callable, Sequence
from typing import Any, cast

import numpy as np

from ..formulations.regions.answer import RegionAnswer
from ..geometry.partition import Partition
from ..results import areas
from ..results.places import run_of
from ..summation.boundary import Targets
from ..support.inputs import Array
from .materials import MU0
from .sources import Sources


def sources_of(answer: RegionAnswer) -> Sequence[Sources]:
    return cast(Sequence[Sources], answer.field.known)


def area_integral(
    partition: Partition, region: int, smooth: Callable[[Array], Array] = np.ones_like
) -> complex:
    """Return the integral of a function over a region's section."""
    kept = vars(partition.graph).setdefault("trapezoids", {})
    if region not in kept:
        sides = [
            s for link in partition.links for s in link.sides if partition.region_of(s) == region
        ]
        kept[region] = areas.Trapezoids([run_of(partition, side) for side in sides])

    def rows(z: Array) -> Array:
        values = smooth(z)
        return np.array([values.real, values.imag])

    return complex(*areas.integral(kept[region], rows, 1e-13)[0].value)


def currents_in(answer: RegionAnswer) -> tuple[Array, Array]:
    """Return each region's current by Ampere's law, and the sum of the sizes of its terms."""
    first, flux = answer.faces.all.first[answer.faces.first_face[:-1]], answer.field.total.density
    return -np.add.reduceat(flux, first) / MU0, np.add.reduceat(np.abs(flux), first) / MU0


def swept(answer: RegionAnswer, region: int) -> complex:
    """Return the integral of A by volume, times the shape of the region's own current.

    That is 1 for a uniform one, and `Sources.spread` in a conductor. Green's identity gives the
    part that the known field leaves, with the field of that current as the test function.
    """
    field, span, sources = answer.field, answer.faces.span(region), sources_of(answer)[region]
    at = answer.faces.points[0].at.only(span)
    test, slopes = (sources.driven if sources.rate else sources.uniform)(at)
    value = field.cauchy.value[span] + field.amplitudes[region].sum()
    through = slopes[0] * at.normal.real + slopes[1] * at.normal.imag
    found = (test * field.cauchy.density[span] - value * through) @ answer.turn(at.z)

    def known(z: Array) -> Array:
        shape = sources.spread(z) if sources.rate else 1
        return sources.field("value", Targets.at(z)) * answer.turn(z) * shape

    is_driven = sources.density or sources.voltage
    return complex(found + (area_integral(answer.partition, region, known) if is_driven else 0))


def winding(answer: RegionAnswer, regions: Sequence[int]) -> tuple[float, complex]:
    """Return the resistance to direct current and the linkage of one turn, made of some regions.

    In conductors, each part counts as it would share a direct current.
    """
    sources, partition = sources_of(answer), answer.partition
    radians = 2 * np.pi if answer.is_revolved else 1.0
    conductances = [
        own.conductivity and own.conductivity * area_integral(partition, k, own.spread).real
        for k, own in ((k, sources[k]) for k in regions)
    ]
    resistance = radians / sum(conductances) if any(conductances) else 0.0
    if sources[regions[0]].rate:
        total = sum(sources[k].conductivity * swept(answer, k) for k in regions)
        return resistance, total / sum(conductances)
    area = sum(area_integral(partition, k).real for k in regions)
    return resistance, sum(swept(answer, k) for k in regions) / area


def windings_of(answer: RegionAnswer) -> dict[int, list[int]]:
    """Return the regions of each winding."""
    found: dict[int, list[int]] = {}
    for region, sources in enumerate(sources_of(answer)):
        found.setdefault(sources.winding, []).append(region)
    found.pop(-1, None)
    return found


def voltages(answer: RegionAnswer, frequency: float) -> Array:
    """Return that of each region. Where the skin is deep, the linkage tells it to more digits."""
    sources = sources_of(answer)
    found = np.array([own.voltage for own in sources], complex)
    for regions in windings_of(answer).values():
        if all(sources[k].rate and sources[k].is_slow for k in regions):
            resistance, linkage = winding(answer, regions)
            whole = resistance * sources[regions[0]].current + 2j * np.pi * frequency * linkage
            found[regions] = whole / (2 * np.pi if answer.is_revolved else 1)
    return found


def twice_the_energy(answer: RegionAnswer) -> Array:
    """Return the terms of the integral of B . conj(H): those of the windings, and of the walls."""
    faces, total, sources = answer.faces, answer.field.total, sources_of(answer)
    terms = [
        winding(answer, regions)[1] * np.conj(sources[regions[0]].current)
        for regions in windings_of(answer).values()
        if sources[regions[0]].current
    ]
    on_wall = (answer.curve >= 0)[faces.all.face]
    walls = (total.value * total.density.conj() * answer.turn(faces.all.z))[on_wall].sum()
    return np.real([*terms, walls / MU0])


def inflow(
    answer: RegionAnswer, other: RegionAnswer, region: int, voltage: complex, frequency: float
) -> Any:
    """Return terms whose sum is twice the power that a region takes in, by Poynting's theorem.

    The electric field is the first solution's, and the magnetic field the other's.
    """
    field, span, sources = answer.field, answer.faces.span(region), sources_of(answer)[region]
    z, omega = answer.faces.all.z[span], 2j * np.pi * frequency
    if sources.rate and not sources.is_slow:  # the known field cancels the voltage's
        electric = -omega * field.cauchy.value[span]
    else:
        electric = (voltage and voltage * sources.spread(z)) - omega * field.total.value[span]
    terms = -electric * other.field.total.density[span].conj() * answer.turn(z) / MU0
    if density := sources_of(other)[region].density:
        terms = np.append(terms, omega * swept(answer, region) * np.conj(density))
    return terms


def lossy(answer: RegionAnswer) -> list[int]:
    """Return the regions with eddy currents, or with a loss in their permeability."""
    return [k for k, own in enumerate(sources_of(answer)) if own.rate or own.permeability.imag]
