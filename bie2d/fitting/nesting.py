"""Which outlines bound a region, from how they nest."""

from collections.abc import Sequence

import numpy as np
import shapely

from ..support.errors import GeometryError, place
from ..support.groups import grouped
from ..support.inputs import Array, as_count
from ..support.limits import MAX_NESTING, MAX_OUTLINES
from .outline import Outline, report_skipped
from .regions import Region
from .repair import apart, repaired

# Polygons that stand for arcs may overlap by this share of the smaller one without crossing.
_SLIVER = 1e-3
_LISTED = 6


def boundary_of_region(
    outlines: list[Outline], exterior: bool, region: int | None, keep: bool = False
) -> list[Outline]:
    """Return the outer outline and its holes, or with `exterior` the outermost outlines."""
    if len(outlines) > MAX_OUTLINES:
        raise GeometryError(f"{len(outlines):,} outlines are more than the limit, {MAX_OUTLINES:,}")
    outlines, skipped = _distinct([each for outline in outlines for each in repaired(outline)])
    if region is None and not exterior:
        require_sound(outlines)
    areas = shapely.area([outline.polygon for outline in outlines])
    parent, depth, overlaps = _parents(outlines, areas)
    regions = sorted(np.flatnonzero(depth % 2 == 0).tolist(), key=lambda index: -areas[index])
    if region is not None and as_count(region, "region", 0) >= len(regions):
        raise GeometryError(f"there is no region {region}: {_described(outlines, regions)}")
    for pair in overlaps:
        if region is None or regions[region] in pair or regions[region] in parent[list(pair)]:
            require_sound([outlines[index] for index in pair])
            raise _clash(outlines, *pair)
    if exterior:
        chosen = np.flatnonzero(depth == 0).tolist() if region is None else [regions[region]]
    elif region is None and len(regions) > 1:
        crossings = [place(o.crossing) for o in outlines if o.crossing is not None]
        touching = (
            f", since an outline crosses itself or another near {crossings[0]}" if crossings else ""
        )
        raise GeometryError(
            f"the outlines bound {len(regions)} separate regions{touching}; choose one with "
            "region=K (--region K), or take the plane outside them with exterior=True "
            "(--exterior), or all with regions=True (--regions): " + _described(outlines, regions)
        )
    else:
        outer = regions[region or 0]
        chosen = [outer, *np.flatnonzero(parent == outer).tolist()]
    require_sound([outlines[index] for index in chosen])
    parted = None if exterior or keep else _parted([outlines[index] for index in chosen])
    if parted is None and not (keep and _touch_at_points([outlines[k] for k in chosen], exterior)):
        _require_apart(outlines, [index for index in chosen if not outlines[index].flatness])
    left = "outlines inside others" if region is None else "outlines of other regions"
    report_skipped({"repeated outlines": skipped, left: len(outlines) - len(chosen)})
    return parted or [outlines[index] for index in chosen]


def all_regions(outlines: list[Outline]) -> list[list[Outline]]:
    """Return the outer outline and the holes of each region. Regions may touch or overlap."""
    outlines = _distinct([each for outline in outlines for each in repaired(outline)])[0]
    require_sound(outlines)
    parent, depth, _ = _parents(outlines, shapely.area([outline.polygon for outline in outlines]))
    holes = grouped(parent.tolist())
    return [
        [outlines[k] for k in [outer, *holes.get(outer, ())]]
        for outer in np.flatnonzero(depth % 2 == 0).tolist()
    ]


def _touch_at_points(rings: list[Outline], exterior: bool) -> bool:
    """Return whether holes meet each other or the outer ring at points only."""
    lines = np.array([ring.polygon.exterior for ring in rings])
    first, second = shapely.STRtree(lines).query(lines, "intersects")
    first, second = first[first < second], second[first < second]
    return exterior or not shapely.length(shapely.intersection(lines[first], lines[second])).any()


def _parted(rings: list[Outline]) -> list[Outline] | None:
    """Return the boundary with a hair between rings that touch at points; None if none do."""
    if len(rings) < 2 or len({bool(ring.segments) for ring in rings}) > 1:
        return None
    lines = np.array([ring.polygon.exterior for ring in rings])
    slack = 2 * max(ring.flatness for ring in rings) + 1e-12 * rings[0].diameter
    first, second = shapely.STRtree(lines).query(lines, "dwithin", slack)
    first, second = first[first < second], second[first < second]
    if not first.size or shapely.length(shapely.intersection(lines[first], lines[second])).any():
        return None
    if apart([rings[k] for k in np.union1d(first, second)]):
        return None
    outer, *holes = (Region.filling([ring]) for ring in rings)
    if any(not outer.shape.buffer(slack).covers(rings[k].polygon) for k in second[first == 0]):
        return None
    found = sorted(outer.less(holes).outlines(np.inf), key=lambda ring: -ring.polygon.area)
    one = all(not r.flaw for r in found) and all(found[0].polygon.covers(r.polygon) for r in found)
    return found if one and any(ring.repairs for ring in found) else None


def require_sound(outlines: Sequence[Outline]) -> None:
    """Refuse an outline whose flaw is beyond repair."""
    for outline in outlines:
        if outline.flaw:
            raise GeometryError(outline.flaw)


def _distinct(outlines: list[Outline]) -> tuple[list[Outline], int]:
    """Return the outlines that repeat no earlier one, and how many do."""
    seen: dict[tuple[float, ...], list[Outline]] = {}
    kept = []
    for outline in outlines:
        polygon, slack = outline.polygon, 1e-4 * outline.diameter
        marks = np.append(shapely.get_coordinates(polygon.centroid), np.sqrt(polygon.area))
        alike = seen.setdefault(tuple(np.round(marks / 2 ** np.ceil(np.log2(10 * slack)))), [])
        if outline.flaw or not any(_same(outline, other) for other in alike):
            alike.append(outline)
            kept.append(outline)
    return kept, len(outlines) - len(kept)


def _same(first: Outline, second: Outline) -> bool:
    if first.exact and second.exact:  # the sizes and the product of the modes ignore the start
        a, b = (loop.modes[[0, -1]] for loop in (first.exact, second.exact))
        size = first.exact.extent
        apart = [first.exact.mean - second.exact.mean, (a.prod() - b.prod()) / size]
        return bool(np.abs([*apart, np.abs(a).sum() - np.abs(b).sum()]).max() < 1e-12 * size)
    differing = first.polygon.symmetric_difference(second.polygon).area
    return differing <= (first.flatness + 1e-12 * first.diameter) * first.polygon.length


def _parents(
    outlines: Sequence[Outline], areas: Array
) -> tuple[Array, Array, list[tuple[int, int]]]:
    """Return the outline just around each (or -1), how many are around it, and crossing pairs."""
    polygons = np.array([outline.polygon for outline in outlines])
    tree, rank = shapely.STRtree(polygons), np.argsort(np.argsort(-areas, kind="stable"))
    parent, depth, overlaps = np.full(len(outlines), -1), np.zeros(len(outlines), int), []
    for index in np.argsort(rank):
        polygon = polygons[index]
        shapely.prepare(polygon)
        others = tree.query(polygon, "intersects")
        others = others[rank[others] > rank[index]]
        inside = shapely.contains(polygon, polygons[others])
        for position in np.flatnonzero(~inside):
            other = others[position]
            share = polygon.intersection(polygons[other]).area / areas[other]
            inside[position] = share > 1 - _SLIVER
            if _SLIVER < share <= 1 - _SLIVER:
                overlaps.append((index, other))
        parent[others[inside]], depth[others[inside]] = index, depth[index] + 1
        if depth[index] > MAX_NESTING:
            raise GeometryError(f"outlines are nested more than {MAX_NESTING} deep")
    return parent, depth, overlaps


def _require_apart(outlines: Sequence[Outline], chosen: Sequence[int]) -> None:
    rings = np.array([outlines[index].polygon.exterior for index in chosen], dtype=object)
    for first, second in shapely.STRtree(rings).query(rings, "intersects").T:
        if first < second:
            raise _clash(outlines, chosen[first], chosen[second])


def _clash(outlines: Sequence[Outline], first: int, second: int) -> GeometryError:
    meeting = outlines[first].polygon.exterior.intersection(outlines[second].polygon.exterior)
    return GeometryError(
        f"outlines {min(first, second)} and {max(first, second)} cross or touch near "
        f"{place(complex(*shapely.get_coordinates(meeting)[0]))}; move them apart, or "
        "read every face with regions=True (--regions)"
    )


def _described(outlines: Sequence[Outline], regions: Sequence[int]) -> str:
    polygons = [outlines[index].polygon for index in regions[:_LISTED]]
    listed = [
        f"{number} has area {polygon.area:.6g} about {place(complex(*polygon.centroid.coords[0]))}"
        for number, polygon in enumerate(polygons)
    ]
    return "region " + ", ".join(listed) + ", ..." * (len(regions) > _LISTED)
