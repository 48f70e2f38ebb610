"""A connected region of the plane bounded by closed curves."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ..fitting.nesting import boundary_of_region
from ..fitting.outline import Outline, outlines_of_shapely
from ..mesh.contacts import Contacts, first_clash
from ..mesh.crossings import contacts_among
from ..mesh.locator import Locator
from ..paths.chain import Chain
from ..support.errors import GeometryError, place
from ..support.groups import grouped
from ..support.inputs import Array, as_pairs
from ..support.objects import Immutable
from .curve import Curve, curve_list, exact_trace, fitted_curves, path_of
from .joining import label_at

_ROUGH = 1e-2  # of a curve's size: how closely its box is found
_FIT_SLACK = 1.01  # the farthest point of an outline sets the deviation, and must count
_POLYGON_ERROR = 1e-6  # of a curve's size: how closely `to_shapely` follows it


class Domain(Immutable):
    """The region inside `outer` and outside the `holes`. Without `outer` it is unbounded.

    Curves are numbered as in `curves`: from 0, the outer one first.

    >>> from bie2d import shapes
    >>> ring = Domain(shapes.circle(2), holes=[shapes.circle(1)])
    >>> ring.contains([0.5j, 1.5j, 2.5j]).tolist()
    [False, True, False]
    """

    def __init__(self, outer: Curve | None = None, holes: Curve | Iterable[Curve] = ()) -> None:
        if not (outer is None or isinstance(outer, Curve)):
            raise TypeError(
                f"outer must be a Curve or None, not {type(outer).__name__}; "
                "for the plane outside several curves use Domain(holes=curves)"
            )
        self._curves = (*([] if outer is None else [outer]), *curve_list(holes, "holes"))
        self._bounded = outer is not None
        if not self._curves:
            raise GeometryError("a domain needs at least one curve")
        if len(self._curves) > 1:
            self._require_apart()
            self._require_nested()

    @classmethod
    def from_shapely(
        cls,
        geometry: Any,
        *,
        smoothing: float | None = None,
        exterior: bool = False,
        region: int | None = None,
        polygon: bool = False,
        corners: str = "round",
    ) -> "Domain":
        """Fit curves to the rings of Shapely polygons or closed lines.

        Nesting decides what is a hole. `exterior` gives the plane outside the outlines.
        `region` chooses among separate regions, numbered from 0 by falling area.
        `smoothing`, `polygon` and `corners` are as in `Curve.from_points`.
        """
        return domain_of_outlines(
            outlines_of_shapely(geometry), smoothing, exterior, region, polygon, corners
        )

    @property
    def curves(self) -> tuple[Curve, ...]:
        """All curves, the outer one first."""
        return self._curves

    @property
    def bounded(self) -> bool:
        """Whether there is an outer curve."""
        return self._bounded

    @property
    def outer(self) -> Curve | None:
        """The outer curve, if there is one."""
        return self._curves[0] if self._bounded else None

    @property
    def holes(self) -> tuple[Curve, ...]:
        """The curves other than the outer one."""
        return self._curves[self._bounded :]

    @property
    def n(self) -> int:
        """The number of nodes on all curves."""
        return sum(curve.n for curve in self._curves)

    @property
    def area(self) -> float:
        """The area; infinite if the domain is unbounded."""
        whole = self.outer.area if self.outer else np.inf
        return whole - sum(hole.area for hole in self.holes)

    @property
    def deviation(self) -> float:
        """The most that a curve strays from the outline it was fitted to."""
        return max(curve.deviation for curve in self._curves)

    def contains(self, points: Any, *, workers: int | None = None) -> Array:
        """Return which points are in the domain or on its boundary."""
        nearest, projection = self._locator.project(points, workers)
        return projection.distance <= self._locator.mesh.rounding[nearest]

    def to_shapely(self) -> Any:
        """Return a Polygon, or if unbounded the holes' MultiPolygon, to 1e-6 of a curve's size."""
        rings = [as_pairs(path_of(curve).polygon(_POLYGON_ERROR)) for curve in self._curves]
        if self._bounded:
            return shapely.Polygon(rings[0], rings[1:])
        return shapely.MultiPolygon([shapely.Polygon(ring) for ring in rings])

    @cached_property
    def _locator(self) -> Locator:
        return Locator([exact_trace(curve) for curve in self._curves], senses(self))

    @cached_property
    def _contacts(self) -> Contacts:
        return contacts_among([path_of(curve) for curve in self._curves])

    def _require_apart(self) -> None:
        clash = first_clash(self._contacts)
        if clash is not None:
            sides = sorted(zip(self._contacts.curve[clash], self._contacts.t[clash]))
            (first, _), (second, _) = sides
            where = "".join(
                f", on {label_at(path_of(self._curves[k]), t)} of curve {k}"
                for k, t in sides
                if isinstance(path_of(self._curves[k]), Chain)
            )
            raise GeometryError(
                f"curves {first} and {second} cross or touch near "
                f"{place(self._contacts.place[clash])}{where}; move them apart"
            )

    def _require_nested(self) -> None:
        """Curves that do not meet lie wholly on one side of each other, so one node tells."""
        rings = [path_of(curve).polygon(_ROUGH) for curve in self._curves]
        marks = np.array([ring[0] for ring in rings])
        if self.outer:
            for index in np.flatnonzero(~self.outer.contains(marks[1:]))[:1] + 1:
                raise GeometryError(
                    f"curve {index}, a hole at {place(marks[index])}, lies outside the outer "
                    "curve 0; move it inside, or leave the outer curve out"
                )
        margins = [4 * _ROUGH * (1 + 1j) * path_of(curve).extent for curve in self._curves]
        low = np.array([r.real.min() + 1j * r.imag.min() for r in rings]) - margins
        high = np.array([r.real.max() + 1j * r.imag.max() for r in rings]) + margins
        boxes = shapely.box(low.real, low.imag, high.real, high.imag)
        inner, around = shapely.STRtree(boxes).query(shapely.points(as_pairs(marks)))
        for index, rows in grouped(around.tolist()).items():
            others = inner[rows][inner[rows] != index]
            if index < self._bounded or not others.size:
                continue
            for other in others[self._curves[index].contains(marks[others])][:1]:
                raise GeometryError(
                    f"curve {other}, a hole at {place(marks[other])}, lies inside the hole "
                    f"curve {index}; a domain must be connected, so remove one"
                )

    def __repr__(self) -> str:
        kind = "bounded" if self._bounded else "unbounded"
        return f"Domain({kind}, holes={len(self.holes)}, n={self.n})"


def as_domain(domain: Any) -> Domain:
    """Return a Domain as it is, and a Curve as its interior."""
    if isinstance(domain, Curve):
        return Domain(domain)
    if not isinstance(domain, Domain):
        raise TypeError(f"expected a Domain or a Curve, not {type(domain).__name__}")
    return domain


def domain_of(curves: Iterable[Curve], bounded: bool) -> Domain:
    """Return the domain of curves that are known to be sound."""
    domain = Domain.__new__(Domain)
    domain._curves, domain._bounded = tuple(curves), bounded
    return domain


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
    curves = fitted_curves(boundary_of_region(outlines, exterior, region), smoothing, corners)
    return Domain(None, curves) if exterior else Domain(curves[0], curves[1:])


def feet_within_deviation(domain: Domain, z: Array, workers: int) -> tuple[Array, Array]:
    """Return which points are within a fitted curve's deviation of it, and their closest points."""
    nearest, projection = domain._locator.project(z, workers)
    deviations = np.array([curve.deviation for curve in domain.curves])[nearest]
    reach = _FIT_SLACK * deviations + (deviations > 0) * domain._locator.mesh.rounding[nearest]
    near = np.flatnonzero(np.abs(projection.distance) <= reach)
    feet = np.empty(near.size, complex)
    for index, own in grouped(nearest[near].tolist()).items():
        feet[own] = path_of(domain.curves[index]).at(projection.t[near[own]])
    return near, feet


def contacts_of(domain: Domain) -> Contacts:
    """Return the places where the boundary comes close to itself."""
    return domain._contacts


def senses(domain: Domain) -> Array:
    """Return 1 for each curve that has the domain on its left, and -1 for the others."""
    signs = -np.array([path_of(curve).orientation for curve in domain.curves])
    signs[: int(domain.bounded)] *= -1
    return signs
