"""What drawings share: runs of exact segments, and the outlines that they close."""

import importlib
from collections import Counter
from collections.abc import Callable, Collection
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from ...fitting.chaining import chained
from ...fitting.outline import Outline
from ...fitting.segments import Segment, elliptic, mapped
from ...support.errors import GeometryError
from ...support.inputs import Array
from ...support.limits import MAX_COORDINATE, MAX_OUTLINE_POINTS, MAX_OUTLINES, MAX_SEGMENTS

_JOINED = 1e-5  # ends this close, beside a stroke's size, are one point
_NOTICED = 1e-9  # a gap wider than this is more than rounding


_PACKAGES = {"PIL": "pillow", "shapefile": "pyshp"}


def extra(module: str, kind: str, group: str = "drawings") -> Any:
    """Import an optional parser."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = _PACKAGES.get(top := module.partition(".")[0], top)
        raise ImportError(
            f"reading {kind} needs {package}; install it with: pip install {package}, or with all "
            f'that this format needs: pip install "bie2d[{group}]"'
        ) from None


class Frame(NamedTuple):
    """The map from x + iy to origin + x across + y up."""

    origin: complex = 0j
    across: complex = 1 + 0j
    up: complex = 1j

    def turned(self, z: Any) -> Any:
        return z.real * self.across + z.imag * self.up

    def placed(self, z: Any) -> Any:
        return self.origin + self.turned(z)

    def around(self, inner: "Frame") -> "Frame":
        """Return the map that applies `inner` first."""
        return Frame(self.placed(inner.origin), self.turned(inner.across), self.turned(inner.up))

    @property
    def determinant(self) -> float:
        return (self.across.conjugate() * self.up).imag

    def undone(self, z: Array) -> Array:
        """Return the points that are placed at z."""
        w = z - self.origin
        cross = (w.conjugate() * self.up).imag + 1j * (self.across.conjugate() * w).imag
        return cross / self.determinant


class Stroke(NamedTuple):
    """Segments, each of which starts where the last one ends."""

    segments: list[Segment]
    closed: bool = False
    ellipse: Frame | None = None  # if it is the whole image of the unit circle

    @classmethod
    def of_ellipse(cls, centre: complex, first: complex, second: complex) -> "Stroke":
        whole = elliptic(centre + first, first, second, 2 * np.pi)
        return cls([whole], True, Frame(centre, first, second))

    def placed(self, frame: Frame, name: str | None) -> "Stroke":
        segments = [mapped(segment, *frame)._replace(name=name) for segment in self.segments]
        return Stroke(segments, self.closed, self.ellipse and frame.around(self.ellipse))


class Fill(NamedTuple):
    """An area that a drawing paints or hatches."""

    name: str | None
    shape: shapely.Geometry
    border: list[Stroke]
    covers: bool = False  # whether it hides what was drawn before it
    blank: bool = False  # whether it has the paper's colour


class Choice:
    """Which named parts of a drawing to read: only one, or all but some."""

    def __init__(self, only: str | None = None, without: Collection[str] = ()) -> None:
        self.only, self.without = only, without
        self.spelling: Callable[[str], str] = str  # names that this makes equal are the same
        self.seen: dict[str | None, None] = {}

    def __call__(self, name: str | None) -> bool:
        self.seen[name] = None
        if name is None:
            return self.only is None
        given = self.without if self.only is None else [self.only]
        return (self.spelling(name) in map(self.spelling, given)) == (self.only is not None)

    def unmatched(self) -> list[str]:
        """Return the names to leave out that nothing has."""
        seen = {self.spelling(name) for name in self.seen if name is not None}
        return [name for name in self.without if self.spelling(name) not in seen]


class Sketch:
    """Collects the strokes of a drawing, and counts what is skipped."""

    def __init__(
        self,
        smoothing: float | None,
        exterior: bool,
        slits: bool = False,
        choice: Choice | None = None,
        by_faces: bool = False,
        keeps_corners: bool = False,
    ) -> None:
        self.keeps_corners = keeps_corners
        # By faces, strokes close no outlines. Each is kept, with the number of fills before it.
        self.by_faces, self.fills_only = by_faces, False
        self.lines: list[tuple[Stroke, int]] = []
        self.fills: list[Fill] = []
        self.holes: list[shapely.Geometry] = []  # of polygons, which stay void unless filled
        self.labels: list[tuple[complex, str]] = []
        self.wants_slits, self.choice = slits, choice or Choice()
        self.slits: list[list[Segment]] = []
        self.skipped: Counter[str] = Counter()
        self.finest = np.inf if smoothing is None else smoothing / 50
        self.exterior = exterior  # only the outermost outlines will be used
        self.closed: list[Outline] = []
        self.open: list[list[Segment]] = []
        self._spent: Counter[str] = Counter()

    def spend(self, what: str, count: int, limit: int) -> None:
        """Count work, and refuse a drawing that takes too much."""
        self._spent[what] += count
        if self._spent[what] > limit:
            raise GeometryError(f"the drawing has more {what} than the limit, {limit:,}")

    def check(self, stroke: Stroke) -> None:
        """Count a stroke's segments, and refuse coordinates that are not numbers."""
        self.spend("segments", len(stroke.segments), MAX_SEGMENTS)
        with np.errstate(all="ignore"):
            ends = [z for segment in stroke.segments for z in (segment.start, segment.end)]
            sizes = np.abs([*ends, *(stroke.ellipse or ())])
        if not np.all(sizes <= MAX_COORDINATE):
            raise GeometryError(
                f"the drawing has NaN or infinite coordinates, or ones beyond {MAX_COORDINATE:g}"
            )

    def add(self, stroke: Stroke, chosen: bool = False) -> None:
        """Add an outline, or a piece of one."""
        self.check(stroke)
        if not (stroke.segments and (chosen or self.choice(stroke.segments[0].name))):
            return
        if self.by_faces:
            self.lines.append((stroke, len(self.fills)))
        elif not (stroke.closed or _gap(stroke) <= _JOINED):
            self.open.append(stroke.segments)
        elif outline := self.enclosed(stroke):
            self.closed.append(outline)

    def enclosed(self, stroke: Stroke) -> Outline | None:
        """Return the outline of a stroke that is closed if need be, unless it has no area."""
        segments, outline = stroke.segments, None
        first, last = segments[0], segments[-1]
        if stroke.ellipse:
            if stroke.ellipse.determinant:
                outline = Outline.of_ellipse(*stroke.ellipse, first.name)
        elif len({segment.start for segment in segments}) > 1 or first.shape or last.shape:
            gap = _gap(stroke)
            closing = [Segment(last.end, first.start, None, last.name)] * (gap > _JOINED)
            outline = Outline.of_segments(segments + closing, self.finest)
            if _NOTICED < gap <= _JOINED:
                outline = replace(outline, repairs=(last.end,), moved=abs(last.end - first.start))
        if outline is None or not outline.has_area:
            self.skipped["shapes without area"] += 1
            return None
        self.spend("outlines", 1, MAX_OUTLINES)
        self.spend("points on its outlines", outline.points.size, 12 * MAX_OUTLINE_POINTS)
        return outline

    def close_pieces(self) -> None:
        """Add the loops that the open strokes form, and leave those that form none."""
        if self.open:
            found = chained(self.open, self.exterior, self.wants_slits)
            self.open = [] if self.wants_slits else found.loose
            self.slits += found.strands
            self.skipped["repeated pieces"] += found.repeated
            for segments, repairs, moved in found.loops:
                if outline := self.enclosed(Stroke(segments, True)):
                    self.closed.append(replace(outline, repairs=repairs, moved=moved))
            self.closed += found.ambiguous

    def outlines(self) -> list[Outline]:
        """Return the closed outlines, with those that the open strokes form."""
        if self.by_faces:
            return []
        self.close_pieces()
        self.skipped["open pieces"] += len(self.open)
        left_out = not all(map(self.choice, list(self.choice.seen)))
        if not (self.closed or (self.exterior and (self.slits or left_out))):
            found = ", ".join(f"{what} ({count})" for what, count in self.skipped.items() if count)
            advice = "; if lines end on others or cross, use regions=True (--regions)"
            raise GeometryError(
                f"the drawing has no closed outline; it has: {found or 'nothing'}"
                + advice * bool(self.open)
            )
        return self.closed


def stroke_of(outline: Outline) -> Stroke:
    """Return the stroke that draws an outline."""
    if outline.exact is not None:
        back, on = outline.exact.modes[[0, -1]].tolist()
        frame = Frame(outline.exact.mean, on + back, 1j * (on - back))
        return Stroke(list(outline.segments), True, frame)
    z = outline.points.tolist()
    straight = [Segment(a, b, None, outline.name) for a, b in zip(z, z[1:] + z[:1])]
    return Stroke(list(outline.segments) or straight, True)


def _gap(stroke: Stroke) -> float:
    """Return the distance between a stroke's ends, as a share of its size."""
    start = stroke.segments[0].start
    size = max(abs(segment.end - start) for segment in stroke.segments)
    if len(stroke.segments) < 3:
        size = max(size, *(segment.size for segment in stroke.segments))
    return abs(stroke.segments[-1].end - start) / size if size else 0.0
