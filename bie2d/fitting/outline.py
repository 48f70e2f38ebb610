"""An ordered outline, as a file or a user gives it, before a curve is fitted."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import shapely

from ..paths import fourier
from ..paths.chain import Chain
from ..paths.edge import Edge
from ..paths.loop import Loop, check_range
from ..support.errors import GeometryError, GeometryNotice, place, warn
from ..support.inputs import EPS, Array, as_pairs, point_list
from ..support.limits import MAX_EDGES, MAX_NESTING, MAX_OUTLINE_POINTS

DEFAULT_SMOOTHING = 1e-3  # of the diameter
_PIXEL_POINTS = 16  # fewer whole numbers than this are more likely a polygon's corners
_DIRECTIONS = np.exp(1j * np.pi * np.arange(90) / 90)  # they find a diameter to 2e-4


@dataclass(frozen=True, eq=False)
class Outline:
    """Distinct points in order; the last is joined to the first."""

    points: Array
    drawn: bool = False  # the edges themselves are meant, so the points are not samples
    flatness: float = 0.0  # how far the edges are from the arcs that they stand for
    exact: Loop | None = None
    name: str | None = None

    @classmethod
    def of_points(cls, points: Any, drawn: bool = False, flatness: float = 0.0) -> "Outline":
        """Return the outline without its repeated points."""
        z = point_list(points, "points")
        if z.size > MAX_OUTLINE_POINTS:
            raise GeometryError(
                f"the outline has {z.size:,} points, and the limit is {MAX_OUTLINE_POINTS:,}; "
                "thin it out"
            )
        if z.size >= 3:
            extent = float(np.abs(z - z[0]).max())
            check_range(z[0], extent)
            same = 1e-12 * extent + 8 * EPS * abs(z[0])
            z = z[np.append(True, np.abs(np.diff(z)) > same)]
            z = z[:-1] if abs(z[-1] - z[0]) <= same else z
        if z.size < 3:
            raise GeometryError(f"too few points: an outline needs 3 distinct ones, not {z.size}")
        return cls(z, drawn, flatness)

    @classmethod
    def of_ellipse(cls, centre: complex, first: complex, second: complex) -> "Outline":
        """Return centre + first cos t + second sin t."""
        modes = np.array([(first + 1j * second) / 2, centre, (first - 1j * second) / 2])
        points = fourier.sample(modes, 512)
        return cls(points, drawn=True, exact=Loop.of_modes(modes, points))

    @cached_property
    def polygon(self) -> Any:
        return shapely.Polygon(as_pairs(self.points))

    @cached_property
    def chain(self) -> Chain:
        """The outline as it is drawn."""
        z = self.points.tolist()
        if len(z) > MAX_EDGES:
            raise GeometryError(
                f"the outline has {len(z):,} corners, and the limit is {MAX_EDGES:,}; thin it out, "
                "or round them"
            )
        return Chain([Edge(a, b, name=self.name) for a, b in zip(z, z[1:] + z[:1])])

    @cached_property
    def diameter(self) -> float:
        hull = shapely.get_coordinates(shapely.linestrings(as_pairs(self.points)).convex_hull)
        z = hull[:, 0] + 1j * hull[:, 1]
        return max(float(np.ptp(((z - z[0]) * turn).real)) for turn in _DIRECTIONS)

    @cached_property
    def whole_pixels(self) -> bool:
        """Whether the points are whole numbers that mostly step to a neighbouring pixel."""
        z = self.points
        if self.drawn or z.size < _PIXEL_POINTS or np.any(z != z.round()):
            return False
        steps = np.abs(z - np.roll(z, 1))
        turns = np.count_nonzero(self.turns)
        return bool(np.mean(steps < 1.5) > 0.4 and (turns >= 8 or self.diameter > 30))

    @cached_property
    def turns(self) -> Array:
        """The size of the angle through which the outline turns at each point."""
        steps = self.points - np.roll(self.points, 1)
        return np.abs(np.angle(np.roll(steps, -1) / steps))

    def smoothing(self, given: float | None) -> float:
        """Return how far a fit may stray."""
        return given or (1.0 if self.whole_pixels else DEFAULT_SMOOTHING * self.diameter)

    def require_simple(self) -> None:
        """Refuse an outline that meets itself or encloses nothing."""
        if self.polygon.convex_hull.area <= 1e-12 * self.diameter**2:
            raise GeometryError("the outline encloses no area: its points lie on one line")
        if not self.polygon.is_valid:
            reason = shapely.is_valid_reason(self.polygon)
            x, y = reason.partition("[")[2].rstrip("]").split()[:2]
            raise GeometryError(
                f"the outline crosses or touches itself near {place(complex(float(x), float(y)))}; "
                "a boundary must not self-intersect, so check the order of its points"
            )


def report_skipped(skipped: dict[str, int]) -> None:
    """Give one notice for the counts of what was left out."""
    if any(skipped.values()):
        listed = ", ".join(f"{what} ({count})" for what, count in skipped.items() if count)
        warn(f"skipped: {listed}", GeometryNotice)


def outlines_of_shapely(geometry: Any) -> list[Outline]:
    """Return the rings of polygons and closed lines. Open lines are chained where they meet."""
    parts = np.atleast_1d(np.array(geometry, dtype=object))
    if not shapely.is_geometry(parts).all():
        raise TypeError(f"expected a Shapely geometry, not {type(geometry).__name__}")
    for _ in range(MAX_NESTING):
        if np.all(shapely.get_type_id(parts) < shapely.GeometryType.MULTIPOINT):
            break
        parts = shapely.get_parts(parts)
    else:
        raise GeometryError(f"collections are nested more than {MAX_NESTING} deep")
    parts = parts[~shapely.is_empty(parts)]
    if not np.isfinite(shapely.get_coordinates(parts)).all():
        raise GeometryError("the geometry has NaN or infinite coordinates")
    dimensions = shapely.get_dimensions(parts)
    lines = parts[dimensions == 1]
    closed = shapely.is_closed(lines)
    chained = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines[~closed])))
    joined = shapely.is_closed(chained) if chained.size else np.zeros(0, bool)
    rings = [*shapely.get_rings(parts[dimensions == 2]), *lines[closed], *chained[joined]]
    if not rings:
        raise GeometryError("the geometry has no polygon and no closed line; close the outline")
    report_skipped({"points": int(np.sum(dimensions == 0)), "open lines": int(np.sum(~joined))})
    return [Outline.of_points(shapely.get_coordinates(ring)) for ring in rings]
