"""A Laplace problem in the terms of the formulation by regions, and its fields in the user's."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..conditions.walls import Kind, Rim, Wall
from ..formulations.regions.answer import RegionAnswer
from ..formulations.regions.border import ImbalanceError
from ..formulations.regions.evaluation import Reading
from ..formulations.regions.field import Placed
from ..formulations.regions.streams import Stream, swept_angle
from ..geometry.curve import Curve, path_of
from ..geometry.domain import Domain, outer_signs
from ..geometry.partition import BOTTOM_LID, TOP_LID, Partition
from ..layers.data import Position, constant_datum, points_at, values_from
from ..layers.formula import Affine
from ..paths.chain import Path
from ..summation.boundary import Targets
from ..summation.poles import CAUCHY
from ..summation.region_sums import RegionSums
from ..support.errors import place
from ..support.inputs import Array
from .equation import Laplace
from .forcing import Forcing
from .materials import Medium
from .particular import Particular, narrow_support, particular_of
from .ring_series import ring_series
from .rings import LaplaceRings, RingForcing


class Contents(NamedTuple):
    """What a domain holds."""

    shapes: Sequence[Domain]
    media: Sequence[Medium]  # the background's, and then those of the shapes
    source: Any = None
    points: Array = np.zeros(0, complex)
    charges: Array = np.zeros(0)
    contacts: Sequence[Path] = ()
    resistances: Sequence[float] = ()
    sheets: Sequence[tuple[Path, Any]] = ()  # with their densities
    support: Curve | None = None  # outside which the source is 0


def with_support(contents: Contents, domain: Domain, is_revolved: bool) -> Contents:
    """Give a narrow source regions of its own, within a path that has no resistance."""
    if not (callable(contents.source) and domain.bounded):
        return contents
    ring = path_of(domain.curves[0]).polygon(1e-4)
    ring = np.maximum(ring.real, 0) + 1j * ring.imag if is_revolved else ring
    corners = narrow_support(contents.source, ring)
    if corners is None or outer_signs(domain).count(1) > 1:
        return contents
    low, high = corners
    low = complex(max(low.real, 0), low.imag) if is_revolved else low
    box = Curve.polygon([low, complex(high.real, low.imag), high, complex(low.real, high.imag)])
    paths = [path_of(box), *contents.contacts]
    resistances = [0.0, *contents.resistances]
    return contents._replace(contacts=paths, resistances=resistances, support=box)


def gradient_of(far: Affine) -> Array:
    """Return the pair g of the field g . x."""
    return np.array([far.along + far.across, 1j * (far.along - far.across)])


def known_fields(
    partition: Partition, contents: Contents, far: Affine, tol: float
) -> tuple[list[Laplace], list[Forcing | None], complex, float]:
    """Return the regions' equations and known fields, the charges outside, and the fit's error."""
    graph, cell, points = partition.graph, partition.cell, contents.points
    points = points - cell.shifts_to(points) if cell else points
    holders = holders_of(partition, points, contents.points)
    equations = []
    fields = []
    unbounded = int(partition.region[0])
    error = 0.0
    beside = partition.region[graph.cell].reshape(-1, 2)[graph.chords.arc]
    for region, zone in enumerate(partition.zone.tolist()):
        equation, own = contents.media[zone]
        equation = _revolved(equation) if partition.is_revolved else equation
        common = contents.source
        chosen = (beside == region).any(axis=1)
        if contents.support:
            away = contents.support.project(graph.chords.start[chosen]).distance
            common = common if away.max() < 1e-6 * contents.support.length else None
        sources = [each for each in (common, own) if each is not None]
        particular = None
        if sources and (
            region == unbounded or (cell and cell.is_strip and _reaches_lid(partition, region))
        ):
            raise ValueError(
                "a source needs a bounded domain, or a bounded region of its own; give an outer "
                "curve, a laplace.Material with that source, or charges="
            )
        if sources:
            ring = equation.isotropic(partition.hull(region))
            particular, missed = _particular(sources, equation, ring, tol)
            error = max(error, missed)
        gradient = gradient_of(far) * (region == unbounded)
        held = holders == region
        equations.append(equation)
        forced = particular or held.any() or gradient.any()
        strengths = contents.charges[held] / equation.modulus
        kind: Any = RingForcing if partition.is_revolved else Forcing
        fields.append(
            kind(equation, gradient, points[held], strengths, particular) if forced else None
        )
    return equations, fields, complex(contents.charges[holders == unbounded].sum()), error


def _revolved(equation: Laplace) -> Laplace:
    if equation.skew.imag:
        raise ValueError("about an axis a matrix k must be diagonal: radial, and along the axis")
    return LaplaceRings(equation.modulus, equation.skew)


def holders_of(partition: Partition, points: Array, given: Array) -> Array:
    """Return the region of each charge. `given` are its places before folding into a cell."""
    holders, on_edge = partition.regions_at(points)
    is_beyond = (points.real < 0) & partition.is_revolved
    for k in np.flatnonzero(on_edge | (holders < 0) | is_beyond)[:1]:
        where = "on a boundary or an interface" if on_edge[k] else "outside the domain"
        where = "on the wrong side of the axis" if is_beyond[k] else where
        raise ValueError(f"charge {k} at {place(given[k])} is {where}; move it into the domain")
    return holders


def require_sheets_inside(partition: Partition, count: int) -> None:
    """Refuse a sheet, among the first paths, that has no part off the boundary."""
    inside = {k for link in partition.links if not link.origin for k in link.lines}
    for link in partition.links:
        if link.origin and link.lines and link.lines[0] < count:
            z = partition.graph.edges[link.sides[0] // 2].at(np.array([0.5]))[0]
            raise ValueError(f"a sheet lies on the boundary at {place(z)}; there use Neumann")
    if not inside.issuperset(range(count)):
        raise ValueError("a sheet lies outside the domain, or on its axis; move it inside")


def _reaches_lid(partition: Partition, region: int) -> bool:
    lids = [link for link in partition.links if link.origin and link.origin.curve < 0]
    return any(partition.region_of(link.sides[0]) == region for link in lids)


def _particular(
    sources: list[Any], equation: Laplace, ring: Array, tol: float
) -> tuple[Particular, float]:
    fit: Any = ring_series if equation.is_revolved else particular_of
    if not any(map(callable, sources)):
        return fit(sum(sources) / equation.modulus, ring, tol)

    def summed(p: Position) -> Array:
        drawn = points_at(Laplace(skew=-equation.skew).isotropic(p.z))
        each = (
            values_from(f(drawn) if callable(f) else f, p.z.size, 1, "the source") for f in sources
        )
        return sum(each, np.zeros(p.z.size)) / equation.modulus

    return fit(summed, ring, tol)


def lids_of(
    domain: Domain, rims: Sequence[Rim], contents: Contents, far: Affine, total: complex | None
) -> dict[int, Wall]:
    """Return the conditions far above and far below a strip."""
    if not domain.periods or len(domain.periods) == 2:
        return {}
    period, equation = domain.periods[0], contents.media[0][0]
    upwards = np.array([-period.imag, period.real]) / abs(period)
    flux = equation.modulus * upwards @ equation.tensor @ gradient_of(far)
    top = Wall(Kind.LOADED, constant_datum(flux, 1))
    if domain.ceiling:
        return {BOTTOM_LID: Wall(Kind.LOADED, constant_datum(-flux, 1))}
    if total is None and not any(wall.anchors for rim in rims for wall in rim.walls):
        return {TOP_LID: top, BOTTOM_LID: Wall(Kind.FIXED, constant_datum(0, 1), along_drift=True)}
    return {
        TOP_LID: top,
        BOTTOM_LID: Wall(Kind.LOADED, constant_datum(-flux - (total or 0) / abs(period), 1)),
    }


def unbalanced(
    domain: Domain, forced: bool, error: ImbalanceError, extent: float, edges: Callable[[], str]
) -> str:
    net = complex(error.work[0])
    amount = place(net) if abs(net.imag) > 1e-9 * abs(net) else f"{net.real:.6g}"
    if domain.periods:
        return (
            f"a periodic field has no net flux, but the data give {amount} for each cell; remove "
            "this imbalance"
        )
    if not domain.bounded:
        return (
            "the conditions already fix total_flux, and the imbalance with the one given is "
            f"{amount}; leave total_flux out"
        )
    return (
        f"the data{' and the sources' * forced} give a net flux of {amount} out of a closed "
        f"domain{edges()}; remove this imbalance, or give one curve a Dirichlet condition"
    )


def points_first(answer: RegionAnswer, raw: Array, placed: Placed, error: bool) -> Array:
    return np.moveaxis(raw, -1, 0)


READINGS = {
    "field": Reading("value", points_first),
    "gradient": Reading("gradient", points_first),
    "Hessian": Reading("hessian", points_first),
}


def conjugate_stream(answer: RegionAnswer) -> Stream:
    """Return the harmonic conjugate of a solution in one isotropic material."""
    return Stream(answer, _conjugate, answer.field.total.density / answer.faces.moduli[0])


def _conjugate(answer: RegionAnswer, region: int, at: Targets) -> Array:
    field, span = answer.field, answer.faces.span(region)
    sums = RegionSums(answer.faces.boundaries[region], at, [CAUCHY])
    parts: list[tuple[complex, Callable[[Array], Array]]] = [(1, np.real), (1j, np.imag)]
    found = np.zeros(at.z.size, complex)
    for unit, part in parts[: 1 + answer.is_complex]:
        value, density = (part(each[span]) for each in field.cauchy)
        found -= (
            unit
            * (sums.cauchy(value).real + swept_angle(field, region, sums, density, 1))
            / (2 * np.pi)
        )
    known = field.known[region]
    if isinstance(known, Forcing):
        found += known.gradient @ np.array([at.z.imag, -at.z.real])
        for point, strength in zip(known.points, known.strengths):
            found -= strength / (2 * np.pi) * np.angle(point - at.z)
    return found
