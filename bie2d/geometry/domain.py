"""A connected region of the plane bounded by smooth curves."""

from collections.abc import Iterable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ..fitting.nesting import boundary_of_region
from ..fitting.outline import Outline, outlines_of_shapely
from ..mesh.contacts import Contacts, find_contacts, first_clash
from ..mesh.grid import Mesh, coarsest_mesh
from ..mesh.projection import project
from ..paths.loop import Loop
from ..support.errors import GeometryError, place
from ..support.groups import grouped
from ..support.inputs import Array, as_pairs
from ..support.objects import Immutable
from .curve import Curve, curve_list, fitted_curves, loop_of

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
    ) -> "Domain":
        """Fit smooth curves to the rings of Shapely polygons or closed lines.

        Nesting decides what is a hole. `exterior` gives the plane outside the outlines.
        `region` chooses among separate regions, numbered from 0 by falling area.
        `smoothing` and `polygon` are as in `Curve.from_points`.
        """
        return domain_of_outlines(
            outlines_of_shapely(geometry), smoothing, exterior, region, polygon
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
        nearest, projection = project(self._mesh, senses(self), points, workers)
        return projection.distance <= self._mesh.rounding[nearest]

    def to_shapely(self) -> Any:
        """Return a Polygon, or if unbounded the holes' MultiPolygon, to 1e-6 of a curve's size."""
        rings = [as_pairs(polygon_of(loop_of(curve), _POLYGON_ERROR)) for curve in self._curves]
        if self._bounded:
            return shapely.Polygon(rings[0], rings[1:])
        return shapely.MultiPolygon([shapely.Polygon(ring) for ring in rings])

    @cached_property
    def _mesh(self) -> Mesh:
        return coarsest_mesh([loop_of(curve) for curve in self._curves])

    @cached_property
    def _contacts(self) -> Contacts:
        return find_contacts(coarsest_mesh([loop_of(curve) for curve in self._curves]))

    def _require_apart(self) -> None:
        clash = first_clash(self._contacts)
        if clash is not None:
            first, second = sorted(self._contacts.curve[clash])
            raise GeometryError(
                f"curves {first} and {second} cross or touch near "
                f"{place(self._contacts.place[clash])}; move them apart"
            )

    def _require_nested(self) -> None:
        """Curves that do not meet lie wholly on one side of each other, so one node tells."""
        marks = np.array([curve.nodes[0] for curve in self._curves])
        if self.outer:
            for index in np.flatnonzero(~self.outer.contains(marks[1:]))[:1] + 1:
                raise GeometryError(
                    f"curve {index}, a hole at {place(marks[index])}, lies outside the outer "
                    "curve 0; move it inside, or leave the outer curve out"
                )
        rings = [loop_of(curve).sample(loop_of(curve).size) for curve in self._curves]
        margins = [np.abs(np.diff(ring)).max() * (1 + 1j) for ring in rings]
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
) -> Domain:
    """Choose the outlines that bound one region, and fit them."""
    outlines = [replace(outline, drawn=True) for outline in outlines] if polygon else outlines
    curves = fitted_curves(boundary_of_region(outlines, exterior, region), smoothing)
    return Domain(None, curves) if exterior else Domain(curves[0], curves[1:])


def contacts_of(domain: Domain) -> Contacts:
    """Return the places where the boundary comes close to itself."""
    return domain._contacts


def senses(domain: Domain) -> Array:
    """Return 1 for each curve that has the domain on its left, and -1 for the others."""
    signs = -np.array([loop_of(curve).orientation for curve in domain.curves])
    signs[: int(domain.bounded)] *= -1
    return signs


def polygon_of(loop: Loop, error: float) -> Array:
    """Return points whose polygon is within `error` of the loop's size from it."""
    bend = np.abs(loop.sample(loop.size, 2)).max() / loop.extent
    return loop.sample(max(loop.size, int(2 * np.pi * np.sqrt(bend / (8 * error))) + 1))
