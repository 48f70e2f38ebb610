"""What drawings share: runs of exact segments, and the outlines that they close."""

import importlib
from collections import Counter
from collections.abc import Collection
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...fitting.chaining import chained
from ...fitting.outline import Outline
from ...fitting.segments import Segment, elliptic, mapped
from ...support.errors import GeometryError
from ...support.inputs import Array
from ...support.limits import MAX_COORDINATE, MAX_OUTLINE_POINTS, MAX_OUTLINES, MAX_SEGMENTS

_JOINED = 1e-5  # ends this close, beside a stroke's size, are one point
_NOTICED = 1e-9  # a gap wider than this is more than rounding


def extra(module: str, kind: str) -> Any:
    """Import an optional parser."""
    try:
        return importlib.import_module(module)
    except ImportError:
        package = module.partition(".")[0]
        raise ImportError(
            f"reading {kind} needs {package}, from bie2d's extra 'drawings'; install it with: "
            f"pip install {package}"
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


class Choice:
    """Which named parts of a drawing to read: only one, or all but some."""

    def __init__(self, only: str | None = None, without: Collection[str] = ()) -> None:
        self._only, self._without = only, without
        self.seen: dict[str | None, None] = {}

    def __call__(self, name: str | None) -> bool:
        self.seen[name] = None
        return name not in self._without if self._only is None else name == self._only


class Sketch:
    """Collects the strokes of a drawing, and counts what is skipped."""

    def __init__(
        self,
        smoothing: float | None,
        exterior: bool,
        slits: bool = False,
        choice: Choice | None = None,
    ) -> None:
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

    def add(self, stroke: Stroke) -> None:
        """Add an outline, or a piece of one."""
        self.check(stroke)
        if not (stroke.segments and self.choice(stroke.segments[0].name)):
            return
        if not (stroke.closed or _gap(stroke) <= _JOINED):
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
        self.close_pieces()
        self.skipped["open pieces"] += len(self.open)
        left_out = not all(map(self.choice, list(self.choice.seen)))
        if not (self.closed or (self.exterior and (self.slits or left_out))):
            found = ", ".join(f"{what} ({count})" for what, count in self.skipped.items() if count)
            raise GeometryError(f"the drawing has no closed outline; it has: {found or 'nothing'}")
        return self.closed


def _gap(stroke: Stroke) -> float:
    """Return the distance between a stroke's ends, as a share of its size."""
    start = stroke.segments[0].start
    size = max(abs(segment.end - start) for segment in stroke.segments)
    if len(stroke.segments) < 3:
        size = max(size, *(segment.size for segment in stroke.segments))
    return abs(stroke.segments[-1].end - start) / size if size else 0.0
