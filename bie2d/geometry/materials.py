"""From regions that may touch, overlap and reach anywhere, to the interfaces between zones."""

from collections import Counter
from collections.abc import Sequence
from itertools import groupby

import numpy as np
import shapely

from ..paths.chain import Chain, Path
from ..paths.loop import Loop
from ..support.errors import GeometryError
from ..support.inputs import Array, as_pairs
from .curve import Curve, curve_of, default_nodes, names_of, path_of
from .domain import Domain, domain_of, lattice_of, senses
from .layout import Layout, Sides, sense_of
from .meetings import Shapes, cut_where_they_meet, with_junctions

_PROBE = 0.4687  # along an edge: no symmetry puts another curve's tangent point there


def needs_arranging(domain: Domain) -> bool:
    """Return whether a domain has no curve, or vertices that must be aligned with a lattice."""
    chains = (isinstance(path_of(curve), Chain) for curve in domain.curves)
    return not domain.curves or bool(domain.periods and any(chains))


def layout_of(domain: Domain) -> Layout:
    """Return the layout of a domain that holds nothing."""
    return Zones(domain, [], []).layout(np.zeros(0)) if needs_arranging(domain) else Layout(domain)


class Zones:
    """A domain and its regions, of which later ones cover earlier ones."""

    def __init__(
        self, domain: Domain, regions: Sequence[Domain], values: Sequence[complex]
    ) -> None:
        for index, region in enumerate(regions):
            if region.periods or not (region.bounded or domain.bounded):
                raise GeometryError(
                    f"the region of material {index} has no end; give a bounded one"
                )
            if not all(path_of(curve).closed for curve in region.curves):
                raise GeometryError(f"the region of material {index} has a slit; leave that out")
        self._domain, self._parts = domain, [domain, *regions]
        zones = {k: zone for zone, k in enumerate(dict.fromkeys([0, 1, *values]))}
        self.media = np.array(list(zones)) + 0.0
        self._zones = [1, *(zones[k] for k in values)]
        self._owners = [
            (p, k) for p, part in enumerate(self._parts) for k in range(len(part.curves))
        ]
        self._curves = [curve for part in self._parts for curve in part.curves]
        paths = [path_of(curve) for curve in self._curves]
        self._shapes = Shapes(paths, lattice_of(domain)) if paths else None

    def zones_at(self, z: Array) -> tuple[Array, Array]:
        """Return the zone of each point, and whether it is on a boundary or an interface."""
        left, right, _, on_slit = self._beside(z, np.ones(z.size), np.full(z.size, -1))
        return left, (left != right) | on_slit

    def _beside(self, z: Array, along: Array, own: Array) -> tuple[Array, Array, Array, Array]:
        """Return the zones left and right of points, and which lie on an earlier curve or a slit.

        `own` is the curve on which each point is known to lie, along that direction.
        """
        inside: list[Counter[tuple[int, int, complex]]] = [Counter(), Counter()]
        repeated, on_slit = np.zeros((2, z.size), bool)
        shapes = self._shapes
        for (k, shift), near in shapes.around_points(z).items() if shapes and z.size else ():
            assert shapes is not None
            path, (part, number) = shapes.all[k].path, self._owners[k]
            distance = np.zeros(near.size)
            forwards = np.ones(near.size)
            other = (own[near] != k) | (shift != 0)
            if other.any():
                t, distance[other], _ = shapes.all[k].project(z[near[other]] - shift)
                forwards[other] = np.sign((path.at(t, 1).conj() * along[near[other]]).real + 1e-300)
            on = np.abs(distance) <= shapes.touching
            earlier = (k < own[near]) | ((k == own[near]) & ((shift.real, shift.imag) > (0, 0)))
            repeated[near] |= on & earlier
            on_slit[near] |= on & (not path.closed)
            sign = 1 if number == 0 and self._parts[part].bounded else -1
            for counts, side in zip(inside, (1, -1)) if path.closed else ():
                within = np.where(on, side * path.orientation * forwards > 0, distance < 0)
                counts.update({(point, part, shift): sign for point in near[within].tolist()})
        return self._zone(inside[0], z.size), self._zone(inside[1], z.size), repeated, on_slit

    def _zone(self, counts: Counter[tuple[int, int, complex]], size: int) -> Array:
        top = np.zeros(size, int)
        walls = np.full(size, int(not self._domain.bounded))
        for part in range(1, len(self._parts)):
            if not self._parts[part].bounded:
                top[[counts[point, part, 0j] == 0 for point in range(size)]] = part
        for (point, part, _), count in counts.items():
            if part == 0:
                walls[point] += count
            elif count > 0:
                top[point] = max(top[point], part)
        return np.where(walls > 0, np.array(self._zones)[top], 0)

    def layout(self, points: Array) -> Layout:
        """Return the domain, cut where interfaces meet it, with those interfaces."""
        domain, count = self._domain, len(self._domain.curves)
        if len(self._parts) == 1 and count and not needs_arranging(domain):
            return Layout(domain, points=points)
        paths, lattice = cut_where_they_meet(self._shapes, count) if self._shapes else ([], None)
        probes = [_probes(path) for path in paths]
        sizes = [z.size for z, _ in probes]
        z, along = (np.concatenate([np.zeros(0), *(p[k] for p in probes)]) for k in (0, 1))
        found = self._beside(z, along, np.repeat(np.arange(len(paths)), sizes))
        by_path = zip(paths, *(np.split(field, np.cumsum(sizes)[:-1]) for field in found[:3]))
        kept, sides, wall_senses = [], [], senses(domain)
        for k, (path, left, right, repeated) in enumerate(by_path):
            if k < count:
                kept.append(path)
                sides.append(Sides(path.breaks[:-1], *(left, right)[:: wall_senses[k]]))
                continue
            for piece, zones in _runs(path, left, right, (left != right) & ~repeated):
                kept.append(piece)
                sides.append(Sides.between(*zones[:: sense_of(piece)]))
        if not kept:  # a solution needs some curve to stand on, though this one changes nothing
            zone = int(self.zones_at(np.zeros(1, complex))[0][0])
            kept, sides = [self._stand_in(points)], [Sides.between(zone, zone)]
        kept = with_junctions(kept, lattice) if kept[count:] else kept
        walls = [_like(curve, path) for curve, path in zip(domain.curves, kept)]
        interfaces = [_like(None, path) for path in kept[count:]]
        cut_domain = domain_of(walls, domain.bounded, domain.periods)
        return Layout(cut_domain, interfaces, sides, self.media, lattice, points)

    def _stand_in(self, points: Array) -> Loop:
        lattice = lattice_of(self._domain)
        radius = abs(lattice.a) / 4.321 if lattice else 2 * np.abs(points).max(initial=0.5)
        return Loop.circle(radius)

    @property
    def wraps(self) -> bool:
        """Whether a region meets or holds the image of another, so that it may cross the plane."""
        shapes = self._shapes
        for i, j, shift in shapes.neighbours() if shapes else ():
            assert shapes is not None
            first, second = shapes.all[i], shapes.all[j]
            if shift and self._owners[j][0]:
                areas = [
                    shapely.Polygon(as_pairs(z)) if z.size > 3 else shapely.LineString(as_pairs(z))
                    for z in (first.z, second.z + shift)
                ]
                if shapely.dwithin(*areas, shapes.touching):
                    return True
        return False


def _probes(path: Path) -> tuple[Array, Array]:
    """Return a point of each edge, and the direction there."""
    t = path.breaks[:-1] + _PROBE * np.diff(path.breaks)
    return path.at(t), path.at(t, 1)


def _runs(path: Path, left: Array, right: Array, kept: Array) -> list[tuple[Path, tuple[int, int]]]:
    """Return the stretches of a path that part the same two zones of the domain."""
    keys = [(a, b) if own and a and b else None for a, b, own in zip(left, right, kept)]
    if len(set(keys)) == 1 or not isinstance(path, Chain):
        return [(path, keys[0])] if keys[0] else []
    first = next(k for k in range(len(keys)) if keys[k] != keys[k - 1])
    order = np.roll(np.arange(len(keys)), -first).tolist()
    return [
        (Chain([path.edges[k] for k in run], inherited=path.inherited, closed=False), key)
        for key, run in groupby(order, keys.__getitem__)
        if key
    ]


def _like(curve: Curve | None, path: Path) -> Curve:
    if curve is not None and path is path_of(curve):
        return curve
    nodes = path.sample(default_nodes(path)) if isinstance(path, Loop) else None
    if curve is None:
        return curve_of(path, nodes)
    return curve_of(path, nodes, curve.deviation, names_of(curve)[0])
