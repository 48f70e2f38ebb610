"""A part of the plane that curves bound."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sized
from dataclasses import replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import shapely

from ..fitting.nesting import boundary_of_region
from ..fitting.outline import Outline, outlines_of_shapely
from ..mesh.contacts import Contacts, first_clash
from ..mesh.crossings import contacts_among
from ..mesh.images import Images, images_of
from ..mesh.locator import Locator
from ..paths.chain import Chain
from ..paths.lattice import Lattice
from ..paths.loop import Loop
from ..support.aliases import Periods, Point, Points
from ..support.errors import GeometryError, place
from ..support.groups import grouped
from ..support.inputs import EPS, Array, as_pairs, as_point, as_points, as_real
from ..support.objects import Immutable
from ..support.threads import worker_count
from .curve import Curve, Slit, curve_list, curve_of, exact_trace, fitted_curves, path_of
from .joining import label_at
from .shaping import Shape
from .sketches import svg_of
from .touching import first_overlap

_ROUGH = 1e-2  # of a curve's size: how closely its box is found
_FIT_SLACK = 1.01  # the farthest point of an outline sets the deviation, and must count
_POLYGON_ERROR = 1e-6  # of a curve's size: how closely `to_shapely` follows it


class Domain(Shape, Immutable):
    """The region inside an outer curve and outside the holes.

    Curves are numbered as in `curves`: from 0, the outer one first.

    Parameters
    ----------
    outer
        Without it the domain is unbounded.
    holes
        Curves and slits, which may touch each other and the outer curve. An empty list alone gives
        the whole plane.
    periods
        One or two complex numbers or pairs. The holes repeat by those, with no outer curve.
    floor
        With one period a, a Slit from some z to z + a. The domain lies to its left.
    ceiling
        The same, with the domain to its right.

    Raises
    ------
    GeometryError
        If curves cross, or a hole is outside the outer curve or inside another.

    Examples
    --------
    >>> import numpy as np
    >>> from bie2d import Domain, shapes
    >>> ring = Domain(shapes.circle(2), holes=[shapes.circle(1)])
    >>> ring.bounded, round(ring.area / np.pi, 12)
    (True, 3.0)
    """

    _periods: tuple[complex, ...] | None = None
    _has_walls = False, False  # a floor, and a ceiling
    _parts = 1  # outer curves, if it is bounded
    _touching = False  # whether its curves may touch
    _regions: tuple[NamedRegion, ...] = ()  # of a drawing
    _name: str | None = None

    def __init__(
        self,
        outer: Curve | None = None,
        holes: Curve | Iterable[Curve] | None = None,
        periods: Periods | None = None,
        floor: Curve | None = None,
        ceiling: Curve | None = None,
    ) -> None:
        if not (outer is None or isinstance(outer, Curve)):
            raise TypeError(
                f"outer must be a Curve or None, not {type(outer).__name__}; "
                "for the plane outside several curves use Domain(holes=curves)"
            )
        for name, wall in ("floor", floor), ("ceiling", ceiling):
            if not (wall is None or isinstance(wall, Curve)):
                raise TypeError(f"{name} must be a Slit, not {type(wall).__name__}; use Slit(edge)")
        if outer is None and holes is None and periods is None and not (floor or ceiling):
            raise GeometryError("a domain needs at least one curve; for the plane give holes=[]")
        if isinstance(outer, Slit):
            raise GeometryError("a slit encloses nothing, so it cannot be outer; put it in holes")
        listed = [] if holes is None else curve_list(holes, "holes")
        self._curves = (*(each for each in (outer, floor, ceiling) if each is not None), *listed)
        self._bounded = outer is not None
        self._has_walls = (floor is not None, ceiling is not None)
        if periods is not None:
            self._periods = _checked_periods(periods, self._bounded)
        if len(self._periods or ()) == 1:
            from .strips import require_sound_strip

            require_sound_strip(self)
        elif any(self._has_walls):
            raise GeometryError("a floor or a ceiling needs one period; give periods=(a,)")
        elif len(self._images.paths) > 1:
            self._require_apart()
            if not self._touching:
                self._require_nested()

    @classmethod
    def from_shapely(
        cls,
        geometry: shapely.Geometry,
        *,
        smoothing: float | None = None,
        exterior: bool = False,
        region: int | None = None,
        polygon: bool = False,
        corners: str = "round",
    ) -> Domain:
        """Fit a domain to Shapely polygons or closed lines. Nesting decides what is a hole.

        Parameters
        ----------
        geometry
            A Shapely geometry.
        smoothing
            How far the curve may stray; by default 1e-3 of the diameter, or one pixel for whole
            pixels.
        exterior
            Whether to take the plane outside the outlines.
        region
            Which of several separate regions to take, numbered from 0 by falling area.
        polygon
            Whether to take the points as a polygon, even if they sample a smooth curve.
        corners
            "keep" for the outline as drawn, or "round" for a smooth curve.

        Returns
        -------
        Domain
            The fitted domain.

        Raises
        ------
        GeometryError
            If outlines cross, or bound several regions and none is chosen.

        Examples
        --------
        >>> import shapely
        >>> from bie2d import Domain
        >>> plate = shapely.box(0, 0, 4, 3) - shapely.box(1, 1, 2, 2)
        >>> round(Domain.from_shapely(plate, corners="keep").area, 12)
        11.0
        """
        return domain_of_outlines(
            outlines_of_shapely(geometry), smoothing, exterior, region, polygon, corners
        )

    @property
    def curves(self) -> tuple[Curve, ...]:
        """All curves: the outer one, or the floor and the ceiling, and then the holes."""
        return self._curves

    @property
    def bounded(self) -> bool:
        """Whether there is an outer curve."""
        return self._bounded

    @property
    def periods(self) -> tuple[complex, ...] | None:
        """The periods as given, if the domain has them."""
        return self._periods

    @property
    def outer(self) -> Curve | None:
        """The outer curve, if there is one."""
        return self._curves[0] if self._bounded else None

    @property
    def floor(self) -> Curve | None:
        """The wall under a domain of one period, if there is one."""
        return self._curves[0] if self._has_walls[0] else None

    @property
    def ceiling(self) -> Curve | None:
        """The wall over it."""
        return self._curves[self._has_walls[0]] if self._has_walls[1] else None

    @property
    def _outers(self) -> range:
        return range(self._bounded * self._parts)

    @property
    def holes(self) -> tuple[Curve, ...]:
        """The curves other than outer ones, the floor and the ceiling."""
        return self._curves[len(self._outers) + sum(self._has_walls) :]

    @property
    def regions(self) -> tuple[NamedRegion, ...]:
        """The faces of a drawing read with `regions=True`, by falling area; else the whole."""
        return self._regions or (self._whole,)

    @cached_property
    def _whole(self) -> NamedRegion:
        region = with_curves(self, self._curves, NamedRegion)
        assert isinstance(region, NamedRegion)
        return region

    def without(self, *regions: str | Point | Curve | Domain) -> Domain:
        """Return the domain with some regions made holes.

        Parameters
        ----------
        *regions
            Each is the name of regions, a point in one, a Curve or a Domain.

        Returns
        -------
        Domain
            What is left. Its regions and edges keep their names.

        Raises
        ------
        ValueError
            If a name or a point means no region, or nothing is left.

        Examples
        --------
        >>> from bie2d import Domain, shapes
        >>> Domain(shapes.rectangle(4, 2)).without(shapes.rectangle(2, 2, center=2 + 1j)).area
        7.0
        """
        from .boolean import without
        from .regions import parts_meant

        removed = [each for region in regions for each in parts_meant(region, self)]
        if self._bounded:
            return without(self, removed) if removed else self
        holes = [*self.holes, *(curve for each in removed for curve in each.curves)]
        return Domain(None, holes, self._periods, self.floor, self.ceiling)

    def translated(self, z: Point, regions: Iterable[str | Point] | None = None) -> Domain:
        """Return the domain moved by a shift.

        Parameters
        ----------
        z
            The shift.
        regions
            Names or points of the regions to move; by default all. They then cover the others,
            and the neighbour that they touch most fills what they leave.

        Returns
        -------
        Domain
            With its regions and names.

        Examples
        --------
        >>> from bie2d import Domain, shapes
        >>> Domain(shapes.circle()).translated(2).outer.centroid.real
        2.0
        """
        return self._with_moved(regions, 1, as_point(z, "the translation"))

    def rotated(
        self, angle: float, about: Point = 0j, regions: Iterable[str | Point] | None = None
    ) -> Domain:
        """Return the domain turned anticlockwise.

        Parameters
        ----------
        angle
            In radians.
        about
            The point that stays.
        regions
            Names or points of the regions to move; by default all. They then cover the others,
            and the neighbour that they touch most fills what they leave.

        Returns
        -------
        Domain
            With its regions and names.

        Examples
        --------
        >>> from bie2d import Domain, shapes
        >>> round(Domain(shapes.circle(1, 2)).rotated(3.141592653589793).outer.centroid.real, 9)
        -2.0
        """
        factor = complex(np.exp(1j * as_real(angle, "angle")))
        return self._with_moved(regions, factor, (1 - factor) * as_point(about, "about"))

    def scaled(
        self, s: float, about: Point = 0j, regions: Iterable[str | Point] | None = None
    ) -> Domain:
        """Return the domain enlarged by a factor.

        Parameters
        ----------
        s
            The factor.
        about
            The point that stays.
        regions
            Names or points of the regions to move; by default all. They then cover the others,
            and the neighbour that they touch most fills what they leave.

        Returns
        -------
        Domain
            With its regions and names.

        Examples
        --------
        >>> from bie2d import Domain, shapes
        >>> round(Domain(shapes.rectangle(2, 1)).scaled(3).area, 9)
        18.0
        """
        factor = as_real(s, "the scale")
        return self._with_moved(regions, factor, (1 - factor) * as_point(about, "about"))

    def _with_moved(self, regions: Any, factor: complex, shift: complex) -> Domain:
        from .boolean import with_some_moved
        from .regions import parts_meant

        if regions is None:
            return self._moved(factor, shift)
        listed = [regions] if isinstance(regions, str | complex) else list(regions)
        chosen = [part for each in listed for part in parts_meant(each, self)]
        return with_some_moved(self, chosen, factor, shift) if chosen else self

    def _mapped(
        self, change: Callable[[Any], Any], of_period: Callable[[complex], complex]
    ) -> Domain:
        """Return the domain with a change made to each of its curves and regions."""
        found = with_curves(self, map(change, self._curves), type(self))
        found._regions, found._name = tuple(map(change, self._regions)), self._name
        found._periods = self._periods and tuple(map(of_period, self._periods))
        return found

    def _moved(self, factor: complex, shift: complex) -> Domain:
        return self._mapped(lambda own: own._moved(factor, shift), lambda period: factor * period)

    def _conjugated(self) -> Domain:
        if any(self._has_walls):
            raise GeometryError("a mirror would turn a floor into a ceiling; mirror the curves")
        return self._mapped(lambda own: own._conjugated(), complex.conjugate)

    @property
    def n(self) -> int:
        """The number of nodes on all curves."""
        return sum(curve.n for curve in self._curves)

    @property
    def area(self) -> float:
        """The area; that in one cell if the domain is periodic, and infinite if it is unbounded."""
        if all(self._has_walls):
            partition = self._partition
            return float(partition.graph.cell_areas[partition.region >= 0].sum())
        whole = self._lattice.area if self._lattice else np.inf
        whole = sum(self._curves[k].area for k in self._outers) if self._bounded else whole
        return whole - sum(hole.area for hole in self.holes)

    @property
    def deviation(self) -> float:
        """The most that a curve strays from the outline it was fitted to."""
        return max((curve.deviation for curve in self._curves), default=0.0)

    def contains(self, points: Points, *, workers: int | None = None) -> Array:
        """Return which points are in the domain or on its boundary.

        Parameters
        ----------
        points
            Complex numbers of any shape, or real pairs.
        workers
            The number of threads; by default, all cores.

        Returns
        -------
        ndarray
            Booleans, in the points' shape.

        Raises
        ------
        ValueError
            If the points are real without a last axis of 2.

        Examples
        --------
        >>> from bie2d import Domain, shapes
        >>> Domain(shapes.circle(2), [shapes.circle(1)]).contains([0.5j, 1.5j, 2.5j]).tolist()
        [False, True, False]
        """
        z = as_points(points)
        if needs_graph(self) and self._curves:
            return self._holds(z, worker_count(workers))
        if not self._walls:
            return np.isfinite(z)[()]
        found = closest_wall(self, z, workers)
        return found.distance <= found.rounding

    @cached_property
    def _partition(self) -> Any:
        from .partition import partition_of

        return partition_of(self, [path_of(curve) for curve in self._curves])

    def _holds(self, z: Array, workers: int) -> Array:
        partition = self._partition
        known = np.isfinite(z)
        found = np.zeros(z.shape, bool)
        x, cell = z[known], partition.cell
        if cell:
            height = cell.coordinates(x)[1] * cell.is_strip
            x = (
                x
                - cell.shifts_to(x)
                - cell.is_strip * (height - np.clip(height, 1e-3, 1 - 1e-3)) * cell.b
            )
        located = partition.graph.locate(x, workers)
        found[known] = located.on_edge | (partition.region[partition.graph.cell[located.side]] >= 0)
        return found[()]

    def to_shapely(self) -> shapely.Polygon | shapely.MultiPolygon:
        """Return polygons that follow the curves to 1e-6 of their size.

        Returns
        -------
        Polygon or MultiPolygon
            A bounded domain, or the holes of an unbounded one. Slits are left out.

        Examples
        --------
        >>> from bie2d import Domain, shapes
        >>> Domain(shapes.rectangle(2, 1)).to_shapely().bounds
        (-1.0, -0.5, 1.0, 0.5)
        """
        paths = [path_of(curve) for curve in self._curves]
        rings = [as_pairs(path.polygon(_POLYGON_ERROR)) for path in paths if path.closed]
        if self._bounded and self._touching:
            whole = shapely.Polygon()
            for ring, sign in sorted(
                zip(rings, outer_signs(self)), key=lambda each: -shapely.Polygon(each[0]).area
            ):
                whole = whole | shapely.Polygon(ring) if sign > 0 else whole - shapely.Polygon(ring)
            return whole
        if self._bounded:
            return shapely.Polygon(rings[0], rings[1:])
        return shapely.MultiPolygon([shapely.Polygon(ring) for ring in rings])

    @cached_property
    def _locator(self) -> Locator:
        images = self._images
        traces = [
            exact_trace(self._curves[images.owners[k]]).moved(1, images.shifts[k])
            if images.shifts[k]
            else exact_trace(self._curves[images.owners[k]])
            for k in self._walls
        ]
        return Locator(traces, senses(self)[images.owners[self._walls]])

    @cached_property
    def _lattice(self) -> Lattice | None:
        return Lattice.of_periods(*self._periods) if self._periods and self._periods[1:] else None

    @cached_property
    def _images(self) -> Images:
        return images_of([path_of(curve) for curve in self._curves], self._lattice)

    @cached_property
    def _walls(self) -> list[int]:
        """Return the images that enclose something."""
        return [k for k, path in enumerate(self._images.paths) if path.closed]

    @cached_property
    def _contacts(self) -> Contacts:
        return contacts_among(self._images.paths)

    def _require_apart(self) -> None:
        clash, images = first_clash(self._contacts), self._images
        if clash is None:
            return
        overlap = first_overlap(images.paths, self._bounded)
        if overlap is None:
            self._touching = True
            return
        first, second, point = overlap
        feet = [
            (k, curve_of(images.paths[k]).project(point).t)
            for k in (first, second)
            if isinstance(images.paths[k], Chain)
        ]
        where = "".join(
            f", on {label_at(images.paths[k], float(t))} of curve {images.owners[k]}"
            for k, t in feet
        )
        who = f"curves {first} and {second}"
        if self._periods or not (images.paths[first].closed and images.paths[second].closed):
            who = self._pair(first, second, "and")
        raise GeometryError(
            f"{who} cross or touch near {place(point - images.shifts[first])}{where}, and overlap; "
            "move them apart, or read a drawing with regions=True"
        )

    def _pair(self, first: int, second: int, between: str) -> str:
        """Return words for two images, as seen from the first one's curve."""
        owners = self._images.owners
        shift = np.diff(self._images.shifts[[first, second]])[0]
        own, other = (
            f"curve {k}" + ", a slit," * isinstance(self._curves[k], Slit)
            for k in owners[[first, second]]
        )
        return f"{own} {between} " + (
            f"the image of {other} moved by {place(shift)}" if shift else other
        )

    def _require_nested(self) -> None:
        """Curves that do not meet lie wholly on one side of each other, so one node tells."""
        paths, owners, shifts = self._images
        rings = [path.polygon(_ROUGH) for path in paths]
        marks = np.array([ring[0] for ring in rings])
        if self.outer:
            for index in np.flatnonzero(~_holds(self.outer, marks[1:]))[:1] + 1:
                raise GeometryError(
                    f"curve {index}, a hole at {place(marks[index])}, lies outside the outer "
                    "curve 0; move it inside, or leave the outer curve out"
                )
        margins = [4 * _ROUGH * (1 + 1j) * path.extent for path in paths]
        low = np.array([r.real.min() + 1j * r.imag.min() for r in rings]) - margins
        high = np.array([r.real.max() + 1j * r.imag.max() for r in rings]) + margins
        boxes = shapely.box(low.real, low.imag, high.real, high.imag)
        inner, around = shapely.STRtree(boxes).query(shapely.points(as_pairs(marks)))
        for index, rows in grouped(around.tolist()).items():
            others = inner[rows][inner[rows] != index]
            if index < self._bounded or not others.size:
                continue
            hole = self._curves[owners[index]]
            for other in others[_holds(hole, marks[others] - shifts[index])][:1]:
                between = f"at {place(marks[other] - shifts[other])} lies inside the hole"
                raise GeometryError(
                    f"{self._pair(other, index, between)}; a domain must be connected, so "
                    "remove one"
                )

    def _repr_svg_(self) -> str:
        return svg_of(self._images.paths, not self._bounded)

    def __repr__(self) -> str:
        kind = "bounded" if self._bounded else "unbounded"
        kind = f"periods=({', '.join(map(place, self._periods))})" if self._periods else kind
        return f"Domain({kind}, holes={len(self.holes)}, n={self.n})"


def _holds(curve: Curve, z: Array) -> Array:
    """Return `curve.contains`, for points of other curves. A polygon needs no search for that."""
    path = path_of(curve)
    if isinstance(path, Loop) or path.curved.any() or not path.closed:
        return curve.contains(z)
    found = shapely.contains_xy(shapely.polygons(as_pairs(path.vertices)), z.real, z.imag)
    found[~found] = curve.contains(z[~found]) if not found.all() else False
    return found


class NamedRegion(Domain):
    """One face of a drawing. `domain.regions` gives them."""

    @property
    def name(self) -> str | None:
        """That of a fill, a hatch or a text inside it."""
        return self._name

    def closed(self) -> Domain:
        """Return the region without its slits."""
        return with_curves(self, [curve for curve in self._curves if path_of(curve).closed])

    def __repr__(self) -> str:
        return f"Region(name={self._name!r}, area={self.area:.6g})"


Region: TypeAlias = Domain | Curve
Curves: TypeAlias = Curve | Iterable[Curve] | Domain


def _checked_periods(periods: Periods | None, bounded: bool) -> tuple[complex, ...]:
    if bounded:
        raise GeometryError(
            "a periodic domain has no outer curve: it is the plane less the holes and their "
            "images; use Domain(holes=..., periods=...)"
        )
    if not (isinstance(periods, Sized) and isinstance(periods, Iterable)) or len(periods) not in (
        1,
        2,
    ):
        raise ValueError(
            "periods must be one or two complex numbers or pairs, as (a,) or (a, b), not "
            f"{periods!r}"
        )
    found = tuple(as_point(each, "each period") for each in periods)
    if found == (0,):
        raise GeometryError("the period is zero; give the shift by which the domain repeats")
    return found


class Closest(NamedTuple):
    """The closest point of a domain's closed curves, or of their images."""

    curve: Array
    shift: Array  # from the curve to that image
    t: Array
    distance: Array  # negative in the domain
    rounding: Array


def closest_wall(domain: Domain, z: Array, workers: int | None) -> Closest:
    lattice, images = domain._lattice, domain._images
    with np.errstate(invalid="ignore"):
        periods = lattice.nearest(z) if lattice else np.zeros(z.shape)
        nearest, found = domain._locator.project(z - periods, workers)
    image = np.array(domain._walls)[nearest]
    rounding = domain._locator.mesh.rounding[nearest] + 4 * EPS * np.abs(periods)
    shift = periods + images.shifts[image]
    return Closest(images.owners[image], shift, found.t, found.distance, rounding)


def as_domain(domain: object) -> Domain:
    """Return a Domain as it is, and a Curve as its interior."""
    if isinstance(domain, Curve):
        return Domain(domain)
    if not isinstance(domain, Domain):
        raise TypeError(f"expected a Domain or a Curve, not {type(domain).__name__}")
    return domain


def domain_of(
    curves: Iterable[Curve], bounded: bool, periods: Any = None, kind: Any = Domain
) -> Any:
    """Return the domain of curves that are known to be sound."""
    domain = kind.__new__(kind)
    domain._curves = tuple(curves)
    domain._bounded = bounded
    domain._periods = periods
    return domain


def with_curves(domain: Domain, curves: Iterable[Curve], kind: Any = Domain) -> Domain:
    """Return the same domain, with its curves on other nodes."""
    found = domain_of(curves, domain.bounded, domain.periods, kind)
    for name in "_has_walls", "_parts", "_touching", "_regions":
        setattr(found, name, getattr(domain, name))
    return found


def needs_graph(domain: Domain) -> bool:
    """Return whether only a planar graph describes a domain: its curves touch, or it is a strip."""
    return domain._touching or len(domain.periods or ()) == 1


def domain_of_outlines(
    outlines: list[Outline],
    smoothing: float | None,
    exterior: bool,
    region: int | None,
    polygon: bool,
    corners: str,
) -> Domain:
    """Choose the outlines that bound one region, and fit them."""
    outlines = [replace(outline, drawn=True) for outline in outlines] if polygon else outlines
    curves = fitted_curves(
        boundary_of_region(outlines, exterior, region, corners == "keep"), smoothing, corners
    )
    return Domain(None, curves) if exterior else Domain(curves[0], curves[1:])


def feet_within_deviation(domain: Domain, z: Array, workers: int) -> tuple[Array, Array, Array]:
    """Return the points within a curve's deviation of it, their feet, and their image's shift."""
    found = closest_wall(domain, z, workers)
    deviations = np.array([curve.deviation for curve in domain.curves])[found.curve]
    near = np.flatnonzero(np.abs(found.distance) <= _FIT_SLACK * deviations + found.rounding)
    feet = np.empty(near.size, complex)
    for index, own in grouped(found.curve[near].tolist()).items():
        feet[own] = path_of(domain.curves[index]).at(found.t[near[own]])
    return near, feet, found.shift[near]


def lattice_of(domain: Domain) -> Lattice | None:
    return domain._lattice


def contacts_of(domain: Domain) -> Contacts:
    """Return the places where the boundary comes close to itself."""
    return domain._contacts._replace(curve=domain._images.owners[domain._contacts.curve])


def outer_signs(domain: Domain) -> list[int]:
    """Return 1 for an outer curve, -1 for a hole, 0 a slit, 2 a floor and -2 a ceiling."""
    signs = [-int(path_of(curve).closed) for curve in domain.curves]
    for index in domain._outers:
        signs[index] = 1
    walls = [sign for sign, wall in ((2, domain.floor), (-2, domain.ceiling)) if wall]
    return walls + signs[len(walls) :]


def senses(domain: Domain) -> Array:
    """Return 1 for each curve that has the domain on its left, and -1 for the others."""
    paths = [path_of(curve) for curve in domain.curves]
    signs = np.array([-path.orientation if path.closed else 1 for path in paths], int)
    signs[: len(domain._outers)] *= -1
    if domain.ceiling:
        signs[int(domain._has_walls[0])] = -1
    return signs
