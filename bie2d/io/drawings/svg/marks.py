"""A painted shape, and the region that it fills."""

from dataclasses import dataclass

import shapely

from ....fitting.regions import Region
from ..strokes import Sketch, Stroke
from .styles import Paint

_SURE = 0.02  # a mask this near to black or white is simply off or on


@dataclass(frozen=True, eq=False)
class Mark:
    """One shape, in the coordinates of the result."""

    strokes: list[Stroke]
    fill: Paint | None
    line: Paint | None
    even_odd: bool
    clip_even_odd: bool
    fills_page: bool
    transparent: bool
    clips: tuple[Region, ...] = ()

    def region(self, sketch: Sketch, even_odd: bool) -> Region:
        """Return the inside of the shape, as far as its clips show it."""
        outlines = [sketch.enclosed(stroke) for stroke in self.strokes if not is_line(stroke)]
        region = Region.filling([each for each in outlines if each], even_odd, sketch.finest)
        for clip in self.clips:
            region = region.clipped(clip)
        return region


def is_line(stroke: Stroke) -> bool:
    """Return whether a stroke is one straight line, which a fill leaves blank."""
    return len(stroke.segments) == 1 and stroke.segments[0].shape is None


def stencil(marks: list[Mark], kind: str, sketch: Sketch) -> Region:
    """Return what shows through a "clip" path, or an "alpha" or "luminance" mask."""
    if kind == "clip":
        return Region.union([mark.region(sketch, mark.clip_even_odd) for mark in marks])
    shown = Region.filling([])
    for mark in marks:
        sketch.skipped["the widths of strokes in masks"] += mark.line is not None
        if mark.fill is None:
            continue
        level = mark.fill.alpha * (mark.fill.lightness if kind == "luminance" else 1)
        sketch.skipped["shades in masks, which count as on or off"] += _SURE < level < 1 - _SURE
        region = mark.region(sketch, mark.even_odd)
        if level > _SURE and (level >= 0.5 or not shapely.intersects(shown.shape, region.shape)):
            shown = Region.union([shown, region])
        elif kind == "luminance" and mark.fill.alpha >= 0.5:
            shown = shown.less([region])
    return shown
