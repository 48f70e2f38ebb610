"""From marks, in the order in which they are painted, to the outlines of regions.

Fills of one paint that meet are joined. Another paint covers what it overlaps, and the colour of
the paper erases it. A fill that lies clear inside another is a hole in it.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import shapely

from ....fitting.outline import Outline
from ....fitting.overlay import areas_of
from ....fitting.regions import Region
from ....fitting.repair import apart
from ....support.errors import GeometryNotice, place, warn
from ....support.groups import grouped
from ....support.inputs import as_pairs
from ....support.limits import MAX_CROSSINGS
from ..strokes import Fill, Sketch, stroke_of
from .marks import Mark, is_line
from .styles import Paint

_CRACK = 1e-4  # of the smaller fill's size: fills this near to each other abut
_ROUNDING = 1e-9
_PALE = 0.85
_VEIL = 0.9  # white of a lower opacity lets what is under it show


@dataclass(eq=False)
class _Fill:
    mark: Mark
    paint: Paint
    drawn: Region
    blank: bool = False  # it has the paper's colour, and no line round it
    covers: list[Region] = field(default_factory=list)  # later fills, not yet taken away
    cut: Region | None = None

    @property
    def showing(self) -> Region:
        if self.covers:
            self.cut = (self.cut or self.drawn).less(self.covers)
            self.covers = []
        return self.cut or self.drawn

    @property
    def unlined(self) -> bool:
        return self.mark.line is None or self.mark.line.key == self.paint.key


def paint(marks: list[Mark], page: Region, sketch: Sketch) -> None:
    """Add the outlines and the open pieces of marks to a sketch."""
    chosen = [sketch.choice(next((s.segments[0].name for s in m.strokes), None)) for m in marks]
    first = chosen.index(True) if any(chosen) and sketch.choice.only else len(marks)
    erasing = [m for m, own in zip(marks[first:], chosen[first:]) if not own and _erases(m)]
    marks = [mark for mark, own in zip(marks, chosen) if own]
    # A drawing in which nothing has any paint is a bare geometry.
    shown = [m for m in marks if m.fill or m.line] or [m for m in marks if not m.transparent]
    sketch.skipped["hidden shapes"] += len(marks) - len(shown)
    veils = [m for m in shown if m.fill and m.fill.is_white and m.fill.alpha < _VEIL and not m.line]
    if len(veils) < len(shown):
        sketch.skipped["faint white fills"] += len(veils)
        shown = [mark for mark in shown if not any(mark is veil for veil in veils)]
    if sketch.by_faces:
        _paint_faces(shown, page, sketch)
        return
    fills, lined, order = [], [], dict[Outline, int]()
    fills_before: dict[Outline, int] = {}
    for mark in shown:
        before = len(sketch.closed)
        if mark.fill:
            region = mark.region(sketch, mark.even_odd)
            if not region.shape.is_empty:
                fills.append(_Fill(mark, mark.fill, region))
            elif region.sources:
                sketch.skipped["hidden shapes"] += 1
            order |= {source: len(order) + k for k, source in enumerate(region.sources)}
        _draw_lines(mark, sketch)
        lined += sketch.closed[before:]
        order |= {each: len(order) + k for k, each in enumerate(sketch.closed[before:])}
        fills_before |= dict.fromkeys(sketch.closed[before:], len(fills))
    opaque = shapely.STRtree([f.drawn.shape if f.paint.alpha == 1 else None for f in fills])
    for outline, count in fills_before.items():
        if opaque.query(outline.polygon.exterior, "within").max(initial=-1) >= count:
            sketch.skipped["hidden shapes"] += 1
            lined.remove(outline)
    fills = _on_paper(fills, page, bool(lined or sketch.open), sketch)
    for region in [mark.region(sketch, mark.even_odd) for mark in erasing]:
        for fill in fills:
            if not fill.paint.is_white and fill.drawn.shape.intersection(region.shape).area:
                fill.covers.append(region)
    ranked = [(order[outline], outline) for outline in lined]
    for region in _nested(_painted(fills, sketch), sketch) if fills else ():
        sources = tuple(sorted(region.sources, key=lambda source: order.get(source, 0)))
        rank = order.get(sources[0], 0)
        for outline in replace(region, sources=sources).outlines(
            sketch.finest, sketch.keeps_corners
        ):
            rank = order.get(outline, rank)
            ranked.append((rank, outline))
    sketch.closed = [outline for _, outline in sorted(ranked, key=lambda entry: entry[0])]


def _erases(mark: Mark) -> bool:
    return bool(mark.fill and mark.fill.is_white and mark.fill.alpha == 1 and not mark.line)


def _paint_faces(marks: list[Mark], page: Region, sketch: Sketch) -> None:
    """Add the marks to a sketch as they are, in order."""
    fills = [_Fill(m, m.fill, m.region(sketch, m.even_odd)) for m in marks if m.fill]
    fills = [fill for fill in fills if not fill.drawn.shape.is_empty]
    has_lines = any(not mark.fill for mark in marks)
    by_mark = {id(fill.mark): fill for fill in _on_paper(fills, page, has_lines, sketch)}
    for mark in marks:
        if fill := by_mark.get(id(mark)):
            outlines = (
                fill.drawn.outlines(sketch.finest, True) if mark.clips else fill.drawn.sources
            )
            border = [stroke_of(own) for own in outlines]
            name = mark.strokes[0].segments[0].name
            covers = fill.paint.alpha == 1
            sketch.fills.append(Fill(name, fill.drawn.shape, border, covers, fill.blank))
        _draw_lines(mark, sketch)
        sketch.lines += [(stroke_of(own), len(sketch.fills)) for own in sketch.closed]
        sketch.closed = []


def _draw_lines(mark: Mark, sketch: Sketch) -> None:
    """Add the strokes that enclose no fill. The middle of a line is the boundary."""
    for stroke in mark.strokes:
        if mark.fill and not (mark.line and is_line(stroke)):
            continue
        if mark.clips and stroke.closed:
            region = replace(mark, strokes=[stroke]).region(sketch, True)
            sketch.closed += region.outlines(sketch.finest)
            continue
        if mark.clips:
            z = np.concatenate([segment.flattened(np.inf)[0] for segment in stroke.segments])
            line = shapely.linestrings(as_pairs(z))
            if not all(clip.shape.dwithin(line, _ROUNDING * clip.size) for clip in mark.clips):
                sketch.skipped["hidden shapes"] += 1
                continue
            widened = (clip.shape.buffer(_CRACK * clip.size) for clip in mark.clips)
            sketch.skipped["the clipping of open lines"] += not all(s.covers(line) for s in widened)
        sketch.add(stroke)


def _on_paper(fills: list[_Fill], page: Region, has_lines: bool, sketch: Sketch) -> list[_Fill]:
    """Return the fills without any page background, and note which have the paper's colour."""
    paper = None
    while len(fills) + has_lines > 1 and fills and _is_background(fills, page):
        paper, fills = fills[0].paint, fills[1:]
        sketch.skipped["page backgrounds"] += 1
    for fill in fills:
        fill.blank = fill.unlined and (
            fill.paint.key == paper.key if paper else fill.paint.is_white
        )
    if all(fill.blank for fill in fills):
        for fill in fills:
            fill.blank = False
    while paper and len(fills) > 1 and fills[0].blank:
        fills = fills[1:]
        sketch.skipped["page backgrounds"] += 1
    return fills


def _is_background(fills: list[_Fill], page: Region) -> bool:
    first, others = fills[0], fills[1:]
    shape = first.drawn.shape
    if not first.unlined or shape.area < (1 - _CRACK) * shape.envelope.area:
        return False
    if first.mark.fills_page and not first.mark.clips:
        # A dark sheet on which all else is white is a plate with holes.
        return first.paint.lightness > _PALE or not all(o.paint.is_white for o in others)
    if page.shape.is_empty or (page.shape - shape).area > 0.02 * page.shape.area:
        return False
    darker = all(other.paint.lightness < first.paint.lightness for other in others)
    return first.paint.is_white or (first.paint.lightness > _PALE and darker)


def _neighbours(regions: list[Region], sketch: Sketch) -> Iterator[tuple[int, int]]:
    """Yield each pair of regions that overlap or abut, the earlier first."""
    shapes = np.array([region.shape for region in regions], object)
    shapely.prepare(shapes)
    tree = shapely.STRtree(shapes)
    for later, region in enumerate(regions):
        near = tree.query(region.shape.envelope.buffer(_CRACK * region.size, 1))
        near = np.sort(near[near < later])
        sketch.spend("overlapping shapes", near.size, 4 * MAX_CROSSINGS)
        for earlier in near.tolist():
            crack = 0 if sketch.exterior else _CRACK * min(region.size, regions[earlier].size)
            small, large = sorted([region, regions[earlier]], key=lambda each: each.size)
            if shapely.dwithin(large.shape, small.shape, crack + _ROUNDING * small.size):
                yield earlier, later


def _meet(first: Region, second: Region) -> bool:
    """Return whether regions that are near each other meet, and neither is clear inside."""
    if first.shape.is_empty or second.shape.is_empty:
        return False
    for outer, inner in (first, second), (second, first):
        slack = 2 * (outer.flatness + inner.flatness) + _ROUNDING * inner.size
        if outer.shape.intersects(inner.shape):
            if not shapely.dwithin(outer.boundary, inner.shape, slack):
                return False
            if outer.whole and inner.whole and outer.size > inner.size:
                outside = (inner.shape - outer.shape).area
                if outside <= slack * inner.shape.length and apart(outer.sources + inner.sources):
                    return False
    return first.shape.dwithin(second.shape, _CRACK * min(first.size, second.size))


def _painted(fills: list[_Fill], sketch: Sketch) -> list[tuple[Region, bool]]:
    """Return the parts that show, which lie apart or inside each other, and which are blank."""
    pairs = list(_neighbours([fill.drawn for fill in fills], sketch))
    erasers = set()
    for pair in pairs:
        first, second = (fills[k] for k in pair)
        if first.blank or second.blank:
            hides = second.blank and second.drawn.size > first.drawn.size
            if hides or _meet(first.drawn, second.drawn):
                erasers |= {k for k in pair if fills[k].blank}
    group = list(range(len(fills)))

    def leader(k: int) -> int:
        while group[k] != k:
            group[k] = group[group[k]]
            k = group[k]
        return k

    for earlier, later in pairs:
        first, second = fills[earlier], fills[later]
        if earlier in erasers:
            continue
        if later in erasers:
            first.covers.append(second.drawn)
        elif sketch.exterior or first.paint.key == second.paint.key:
            if leader(earlier) != leader(later) and _meet(first.showing, second.drawn):
                group[leader(later)] = leader(earlier)
        elif _meet(first.drawn, second.drawn):
            first.covers.append(second.drawn)
    parts = []
    for members in grouped([leader(k) for k in range(len(fills))]).values():
        if members[0] not in erasers:
            parts.append((_joined([fills[k].showing for k in members]), fills[members[0]].blank))
    return [part for part in parts if not part[0].shape.is_empty]


def _joined(regions: list[Region]) -> Region:
    sizes = [region.size for region in regions if region.size]
    if len(sizes) < 2:
        return Region.union(regions)
    slack = 2 * max(region.flatness for region in regions)
    joined = Region.union(regions, max(_CRACK * min(sizes), slack))
    filled = areas_of(joined.shape - shapely.union_all([region.shape for region in regions]))
    wide = filled[shapely.area(filled) > (slack + _ROUNDING * max(sizes)) * shapely.length(filled)]
    for crack in wide[:1]:
        warn(
            f"repaired a hairline flaw near {place(complex(*crack.centroid.coords[0]))}: a crack "
            f"up to {2 * _CRACK * min(sizes):.2g} wide between shapes of one paint was "
            "filled, which "
            "changes what is connected to what",
            GeometryNotice,
        )
    return joined


def _nested(parts: list[tuple[Region, bool]], sketch: Sketch) -> list[Region]:
    """Return the regions, with those inside others as their holes."""
    if not parts:
        return []
    parts = sorted(parts, key=lambda part: -part[0].shape.area)
    regions = [region for region, _ in parts]
    shapes = np.array([region.shape for region in regions], object)
    shapely.prepare(shapes)
    around, inner = shapely.STRtree(shapely.point_on_surface(shapes)).query(shapes, "contains")
    around, inner = around[around < inner], inner[around < inner]
    holes = np.bincount(inner, minlength=len(parts)) % 2 == 1
    parent = np.full(len(parts), -1)
    np.maximum.at(parent, inner, around)
    if holes.any() and not sketch.exterior:
        first = regions[int(holes.argmax())]
        which = f"{first.sources[0].name[:40]!r} " if first.sources[0].name else ""
        warn(
            f"took shapes drawn inside others as holes ({holes.sum()}), such as the one {which}at "
            f"{place(complex(*first.shape.centroid.coords[0]))}",
            GeometryNotice,
        )
    found = []
    children = grouped(np.where(holes, parent, -1).tolist())
    for k in np.flatnonzero(~holes).tolist():
        inside = [regions[j] for j in children.get(k, ())]
        if parts[k][1] and not inside:
            sketch.skipped["shapes in the paper's colour"] += 1
        elif all(region.whole for region in [regions[k], *inside]) and _are_clear(inside):
            found += [regions[k], *inside]  # nesting will tell, without touching them
        else:
            found.append(regions[k].less(inside))
    return found


def _are_clear(regions: list[Region]) -> bool:
    shapes = np.array([region.shape for region in regions], object)
    return shapely.STRtree(shapes).query(shapes, "intersects").shape[1] == len(regions)
