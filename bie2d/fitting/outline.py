"""An ordered outline, as a file or a user gives it, before a curve is fitted."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import shapely

from ..paths import fourier
from ..paths.chain import Chain
from ..paths.edge import Edge
from ..paths.loop import Loop, check_range
from ..support.aliases import Points
from ..support.errors import GeometryError, GeometryNotice, warn
from ..support.inputs import EPS, Array, as_pairs, as_points, point_list
from ..support.limits import MAX_EDGES, MAX_NESTING, MAX_OUTLINE_POINTS
from .recovery import FEWEST_SAMPLES, conic_series
from .segments import Segment, elliptic, end_to_end

DEFAULT_SMOOTHING = 1e-3  # of the diameter
_ROUND = 5e-6  # as a smoothing, this lets the points of an ellipse miss it by 1e-7 of its size
_ELLIPSE_POINTS = 512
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
    segments: tuple[Segment, ...] = ()  # what the points stand for, if they are of a drawing
    # For each point of a drawing, its segment's number plus its u.
    stations: Array = field(default_factory=lambda: np.zeros(0))
    flaw: str | None = None  # why it bounds no region; the points then only say where it is
    repairs: tuple[complex, ...] = ()  # the places of hairline flaws that were mended
    moved: float = 0.0  # the width of those
    crossing: complex | None = None  # where a fill was parted from the next, which it touches

    @classmethod
    def of_points(cls, points: Points, drawn: bool = False, flatness: float = 0.0) -> "Outline":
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
    def of_ellipse(
        cls, centre: complex, first: complex, second: complex, name: str | None = None
    ) -> "Outline":
        """Return centre + first cos t + second sin t."""
        modes = np.array([(first + 1j * second) / 2, centre, (first - 1j * second) / 2])
        points = fourier.sample(modes, _ELLIPSE_POINTS)
        start, stations = centre + first, np.arange(points.size) / points.size
        whole = elliptic(start, first, second, 2 * np.pi)._replace(end=start, name=name)
        sag = float(np.abs(modes[::2]).sum()) * (np.pi / points.size) ** 2 / 2
        return cls(points, True, sag, Loop.of_modes(modes, points), name, (whole,), stations)

    @classmethod
    def of_segments(cls, segments: Sequence[Segment], finest: float = np.inf) -> "Outline":
        """Return the outline of a closed run, flattened to `finest` or better."""
        sizes = [abs(s.end - s.start) if s.shape is None else s.size for s in segments]
        least = 1e-11 * max(sizes) + 2e3 * EPS * abs(segments[0].start)
        kept = end_to_end([s for s, size in zip(segments, sizes) if size > least] or [*segments])
        lines, sags, count = [], [], 0
        for segment in kept:
            z, sag = segment.flattened(finest)
            lines.append(z)
            sags.append(sag)
            count += z.size - 1
            if count > MAX_OUTLINE_POINTS:
                raise GeometryError(
                    f"the outline needs more points than the limit, {MAX_OUTLINE_POINTS:,}; "
                    "simplify it, or allow more smoothing"
                )
        points = np.concatenate([z[:-1] for z in lines])
        check_range(points[0], float(np.abs(points - points[0]).max()))
        stations = np.concatenate(
            [k + np.arange(z.size - 1) / (z.size - 1) for k, z in enumerate(lines)]
        )
        names = {segment.name for segment in kept}
        name = kept[0].name if len(names) == 1 else None
        outline = cls(points, True, max(sags), None, name, tuple(kept), stations)
        return outline._exact_if_round() if len(names) == 1 else outline

    def _exact_if_round(self) -> "Outline":
        """Return the exact ellipse, if arcs make up the whole of one."""
        if self.points.size < FEWEST_SAMPLES or any(s.shape is None for s in self.segments):
            return self
        modes = conic_series(self.points, _ROUND * self.diameter)
        if modes is None:
            return self
        area = np.pi * abs(abs(modes[2]) ** 2 - abs(modes[0]) ** 2)
        if abs(area - self.polygon.area) > self.flatness * self.polygon.length:
            return self
        axes = modes[2] + modes[0], 1j * (modes[2] - modes[0])
        return Outline.of_ellipse(modes[1], *axes, self.name)

    @cached_property
    def polygon(self) -> shapely.Geometry:
        return shapely.Polygon(as_pairs(self.points))

    @cached_property
    def chain(self) -> Chain:
        """The outline as it is drawn."""
        z = self.points.tolist()
        count = len(self.segments or z)
        if count > MAX_EDGES:
            raise GeometryError(
                f"the outline has {count:,} corners, and the limit is {MAX_EDGES:,}; thin it out, "
                "or round them"
            )
        if self.segments:
            return Chain([segment.edge() for segment in self.segments])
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

    @property
    def has_area(self) -> bool:
        """Whether the points stray from one line."""
        if self.points.size < 3:
            return False
        return bool(
            self.polygon.convex_hull.area > 1e-12 * np.abs(self.points - self.points[0]).max() ** 2
        )

    def flawed(self, why: str) -> "Outline":
        """Return a stand-in that takes this outline's room, and is refused if it is chosen."""
        line = shapely.linearrings(as_pairs(self.points))
        parts = (
            shapely.get_parts(shapely.buffer(line, 1e-9 * self.diameter, quad_segs=1))
            if self.points.size < 2000
            else []
        )
        shape = parts[0] if len(parts) == 1 else line.convex_hull.buffer(1e-9 * self.diameter, 1)
        return Outline(ring_points(shape.exterior), drawn=True, flaw=why)


def ring_points(ring: shapely.Geometry) -> Array:
    """Return the points of a Shapely ring, without the repeat of the first."""
    return as_points(shapely.get_coordinates(ring))[:-1]


def report_skipped(skipped: dict[str, int]) -> None:
    """Give one notice for the counts of what was left out."""
    if any(skipped.values()):
        listed = ", ".join(f"{what} ({count})" for what, count in skipped.items() if count)
        warn(f"skipped: {listed}", GeometryNotice)


def simple_parts(geometry: shapely.Geometry) -> Array:
    """Return the points, lines and polygons in a geometry or a list of them."""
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
    return parts


def outlines_of_shapely(
    geometry: shapely.Geometry, names: Sequence[str | None] = ()
) -> list[Outline]:
    """Return the rings of polygons and closed lines. Open lines are chained where they meet.

    `names` has one for each of a list of geometries.
    """
    parts = simple_parts(geometry)
    dimensions = shapely.get_dimensions(parts)
    lines = parts[dimensions == 1]
    closed = shapely.is_closed(lines)
    chained = shapely.get_parts(shapely.line_merge(shapely.multilinestrings(lines[~closed])))
    joined = shapely.is_closed(chained) if chained.size else np.zeros(0, bool)
    rings = [*shapely.get_rings(parts[dimensions == 2]), *lines[closed], *chained[joined]]
    if not rings:
        raise GeometryError("the geometry has no polygon and no closed line; close the outline")
    report_skipped({"points": int(np.sum(dimensions == 0)), "open lines": int(np.sum(~joined))})
    named = {
        shapely.get_coordinates(ring).tobytes(): name
        for own, name in zip(geometry if names else (), names)
        for part in (simple_parts(own) if name else ())
        for ring in [part, *shapely.get_rings(part)]
    }
    return [_of_ring(shapely.get_coordinates(ring), named) for ring in rings]


def _of_ring(pairs: Array, names: dict[bytes, str | None]) -> Outline:
    return replace(Outline.of_points(pairs), name=names.get(pairs.tobytes()))
