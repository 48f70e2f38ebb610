"""From the arguments of a solve to a problem: materials, charges, sources and circulation."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..conditions.assigning import edges_meant
from ..conditions.base import ByPlace
from ..conditions.walls import Kind, Rim, Wall
from ..geometry.curve import Curve, path_of
from ..geometry.domain import Domain, as_domain, senses
from ..geometry.inner_points import inner_point
from ..geometry.layout import Layout
from ..geometry.materials import Zones, needs_arranging
from ..geometry.regions import pairs_of
from ..mesh.images import images_of
from ..paths.chain import STRAIGHT, Chain
from ..paths.lattice import in_cell
from ..paths.loop import Loop
from ..support.aliases import Point
from ..support.errors import place
from ..support.inputs import Array, as_number, as_point, as_real
from .lift import opening

Charges: TypeAlias = Iterable[tuple[Point, complex]]
Circulation: TypeAlias = float | str | Sequence[float | str | None] | Array | ByPlace[float | str]


class Arrangement(NamedTuple):
    """What a domain holds, as far as that decides where the nodes go."""

    regions: tuple[Curve | Domain, ...]
    conductivities: tuple[complex, ...]
    points: tuple[complex, ...]  # of charges, and then of vortices

    def arranged(self, domain: Domain, charged: int) -> tuple[Zones | None, Layout, Array]:
        """Return the materials, the layout, and the conductivity at each of the first points."""
        points = np.array(self.points, complex)
        if not (self.regions or charged or needs_arranging(domain)):
            return None, Layout(domain, points=points), np.zeros(0)
        materials = Zones(domain, list(map(as_domain, self.regions)), self.conductivities)
        zones, on_boundary = materials.zones_at(points[:charged])
        for k in np.flatnonzero(on_boundary | (zones == 0))[:1]:
            where = "on a boundary or an interface" if on_boundary[k] else "outside the domain"
            raise ValueError(
                f"charge {k} at {place(points[k])} is {where}; move it into the domain"
            )
        return materials, materials.layout(points), materials.media[zones]


def checked_charges(given: object) -> tuple[list[complex], Array]:
    pairs = pairs_of(given, "charges", "(point, q)")
    points = [as_point(point, "a charge's point") for point, _ in pairs]
    return points, np.array([as_number(q, "a charge's q") for _, q in pairs])


def with_circulation(rims: list[Rim], given: Any, domain: Domain, stream: complex) -> list[Rim]:
    """Return the rims with a circulation, or a corner for the Kutta condition."""
    if given is None:
        return rims
    count = len(rims)
    if isinstance(given, Mapping):
        by_curve = {k: value for key, value in given.items() for k in edges_meant(key, domain)}
        given = [by_curve.get(k) for k in range(count)]
    elif isinstance(given, str) or not np.iterable(given):
        given = [None] * domain.bounded + [given] * len(domain.holes)
    if len(given) != count:
        raise ValueError(
            f"there are {len(given)} circulations for {count} curves; give one for each"
        )
    found = []
    for index, (rim, value) in enumerate(zip(rims, given)):
        if isinstance(value, str) and value != "kutta":
            raise ValueError(f'a circulation must be a number or "kutta", not {value!r}')
        if isinstance(value, str):
            found.append(rim._replace(kutta=_trailing_edge(domain, index, stream)))
        else:
            found.append(rim._replace(circulation=as_real(value or 0, "a circulation")))
    if domain.bounded:
        outer = found[0].circulation
        total = sum(rim.circulation for rim in found[1:])
        if outer and (abs(outer - total) > 1e-12 * abs(outer) or any(r.kutta for r in found)):
            raise ValueError(
                "the outer curve's circulation is the sum of the others; give 0 for it"
            )
        found[0] = rims[0]
    if any(rim.circulation or rim.kutta is not None for rim in found):
        if domain.periods:
            raise ValueError("a periodic field has no circulation about a hole; leave it out")
        for index, rim in enumerate(found):
            if rim.kinds != {Kind.LOADED} or rim.has_robin:
                raise ValueError(
                    "with a circulation u has several values, so every condition must be Neumann; "
                    f"that on curve {index} is not"
                )
    return found


def _trailing_edge(domain: Domain, index: int, stream: complex) -> complex:
    """Return a curve's sharpest corner; of equal ones, the farthest downstream."""
    path = path_of(domain.curves[index])
    sense = int(senses(domain)[index])
    if isinstance(path, Chain) and (index or not domain.bounded):
        z = path.vertices if path.closed else path.anchors[[-1, 0]]
        angles = np.array([opening(path, corner, sense) for corner in z])
        if angles.max() > np.pi + STRAIGHT:
            sharpest = z[angles > angles.max() - STRAIGHT]
            return complex(sharpest[(sharpest * np.conj(stream)).real.argmax()])
    raise ValueError(
        f'"kutta" needs a hole with a corner that juts into the flow, and curve {index} has none; '
        'read it with corners="keep", or give a number'
    )


def vortex_points(rims: Sequence[Rim], domain: Domain) -> list[complex]:
    paths = [path_of(curve) for curve, rim in zip(domain.curves, rims) if rim.circulation]
    return [inner_point(path) for path in paths if isinstance(path, Loop)]


def in_layout(rims: list[Rim], layout: Layout, forced: bool) -> list[Rim]:
    """Return the rims among their materials, and those of the interfaces.

    `forced` says that there are sources or charges.
    """
    if not (forced or layout.interfaces or layout.media.size > 2):
        return rims
    anchored = any(wall.anchors for rim in rims for wall in rim.walls)
    found = []
    for index, (rim, sides) in enumerate(zip(rims, layout.sides)):
        rim = rim._replace(sides=sides, media=layout.media)
        outer = index == 0 and layout.domain.bounded
        found.append(
            rim._replace(
                measured=anchored if outer else rim.measured or forced or rim.medium is None
            )
        )
    holding = _holding(layout)
    for index in range(len(rims), len(layout.curves)):
        path, sides = layout.paths[index], layout.sides[index]
        near, far = layout.media[sides.near[0]], layout.media[sides.far[0]]
        if abs(near + far) < 1e-12 * abs(near):
            raise ValueError(
                f"there is no solution where k = {near:g} meets k = {far:g}, near "
                f"{place(path.at(np.ones(1))[0])}; give one an imaginary part"
            )
        edges = np.zeros(len(path.drawn) if isinstance(path, Chain) else 1, int)
        neutral = path.closed and index not in holding
        found.append(Rim((Wall(Kind.SHARED),), edges, sides, layout.media, neutral=neutral))
    return found


def _holding(layout: Layout) -> set[int]:
    """Return the interfaces that may have a hole or a charge inside them."""
    lattice, count = layout.lattice, len(layout.domain.curves)
    walls = layout.paths[int(layout.domain.bounded) : count]
    z = np.concatenate([layout.points, *(path.at(np.ones(1)) for path in walls)])
    z = in_cell(z, lattice)
    found = set()
    for path, owner, shift in zip(*images_of(layout.paths[count:], lattice)) if z.size else ():
        near = z[np.abs(z - path.mean) <= 1.01 * path.extent]
        if near.size and path.closed and layout.interfaces[owner].contains(near - shift).any():
            found.add(count + int(owner))
    return found
