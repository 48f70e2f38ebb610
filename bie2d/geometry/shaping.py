"""What curves and domains both offer for building shapes."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from ..support.aliases import Point, Points
from ..support.inputs import as_point, as_real

if TYPE_CHECKING:
    from .curve import Curve
    from .domain import Domain

Self = TypeVar("Self", bound="Shape")


def mirror_in(a: Point, b: Point) -> tuple[complex, complex]:
    """Return the factor and the shift of the mirror image, which is factor conj(z) + shift."""
    first, second = as_point(a, "a"), as_point(b, "b")
    if first == second:
        raise ValueError("a mirror needs two different points")
    factor = (second - first) / np.conj(second - first)
    return complex(factor), complex(first - factor * np.conj(first))


class Shape:
    """Edges stay exact, and keep their names."""

    def _conjugated(self: Self) -> Self:
        raise NotImplementedError

    def _moved(self: Self, factor: complex, shift: complex) -> Self:
        raise NotImplementedError

    def mirrored(self: Self, a: Point, b: Point) -> Self:
        """Return the mirror image in the line through two points.

        Parameters
        ----------
        a
            One point.
        b
            The other.

        Returns
        -------
        Curve or Domain
            Of the same kind, with its edges in the same order.

        Examples
        --------
        >>> from bie2d import shapes
        >>> round(shapes.circle(1, 3).mirrored(0, 1j).centroid.real, 12)
        -3.0
        """
        return self._conjugated()._moved(*mirror_in(a, b))

    def filleted(self: Self, radius: float, corners: Points | None = None) -> Self:
        """Return the shape with corners rounded by arcs of circles.

        Parameters
        ----------
        radius
            That of the arcs.
        corners
            Points, each of which chooses the nearest corner; by default all.

        Returns
        -------
        Curve or Domain
            An arc has the name of its two edges, if they have the same.

        Raises
        ------
        GeometryError
            If a fillet does not fit. The message gives its place.

        Examples
        --------
        >>> from bie2d import shapes
        >>> len(shapes.rectangle(2, 1).filleted(0.1, [1 + 0.5j]).edges)
        5
        """
        from .fillets import with_corners_cut

        return with_corners_cut(self, as_real(radius, "radius", positive=True), corners, True)

    def chamfered(self: Self, distance: float, corners: Points | None = None) -> Self:
        """Return the shape with corners cut off by straight lines.

        Parameters
        ----------
        distance
            From each corner to the ends of its line.
        corners
            Points, each of which chooses the nearest corner; by default all.

        Returns
        -------
        Curve or Domain
            A line has the name of its two edges, if they have the same.

        Raises
        ------
        GeometryError
            If a chamfer does not fit. The message gives its place.

        Examples
        --------
        >>> from bie2d import shapes
        >>> round(shapes.rectangle(2, 1).chamfered(0.1).area, 12)
        1.98
        """
        from .fillets import with_corners_cut

        return with_corners_cut(self, as_real(distance, "distance", positive=True), corners, False)

    def offset(self: Self, distance: float) -> Self:
        """Return the shape grown by a distance, or shrunk if that is negative.

        Parameters
        ----------
        distance
            Outward if it is positive. Corners that open become round.

        Returns
        -------
        Curve or Domain
            Of the same kind. A domain may gain or lose parts and holes.

        Raises
        ------
        GeometryError
            If nothing is left, or a Curve would become several.

        Examples
        --------
        >>> from bie2d import shapes
        >>> round(shapes.rectangle(2, 1).offset(-0.25).area, 12)
        0.75
        """
        from .offsets import offset

        return offset(self, as_real(distance, "distance"))

    def _combined(self, other: Any, operation: str) -> Any:
        from .boolean import combined

        return combined(self, other, operation) if isinstance(other, Shape) else NotImplemented

    def __or__(self, other: Curve | Domain) -> Domain:
        return self._combined(other, "union")

    def __sub__(self, other: Curve | Domain) -> Domain:
        return self._combined(other, "difference")

    def __and__(self, other: Curve | Domain) -> Domain:
        return self._combined(other, "intersection")
