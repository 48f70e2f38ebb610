"""Mend hairline flaws: overshoots, tiny loops, spikes, and points of contact."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import shapely

from ..mesh.crossings import contacts_among
from ..support.errors import GeometryError, place
from ..support.inputs import Array, as_points
from ..support.limits import MAX_EDGES
from .outline import Outline, ring_points
from .overlay import areas_of, faces_of, retraced
from .segments import Segment

HAIR = 1e-3  # of an outline's diameter: a flaw up to this wide is mended
_SUSPECT = 40  # chords nearer than this many times their sag may stand for curves that meet
_LONGEST_PATCH = 7  # doublings of half a hair; a tangent contact needs about five
_ROUNDS = 12
_MOST_PATCHES = 500


def repaired(outline: Outline, finest: float = np.inf) -> list[Outline]:
    """Return the outline, or what is left when it is mended, or a stand-in that has its `flaw`."""
    if outline.flaw or outline.exact:
        return [outline]
    if not outline.has_area:
        return [outline.flawed("the outline encloses no area: its points lie on one line")]
    where = _self_contact(outline)
    if where is None:
        return [outline]
    hair = HAIR * outline.diameter
    if tidy := without_stubs(outline, hair, finest):
        return [tidy]
    refusal = (
        f"the outline crosses or touches itself near {place(where)}; a boundary must not "
        "self-intersect, so check the order of its points, or read a drawing with regions=True"
    )
    try:
        faces, winding = faces_of([outline])
        winding = winding * (1 if shapely.area(faces) @ winding > 0 else -1)
        real = faces[((winding < 0) | (winding > 1)) & ~_thin(faces, hair)]
        if real.size or not np.any(winding > 0):
            return [
                outline.flawed(refusal.replace(place(where), place(_corner(real, outline, where))))
            ]
        found = mended(shapely.union_all(faces[winding > 0]), [outline], hair, finest, True)
    except GeometryError:
        found = []
    marked = [replace(each, repairs=each.repairs or (where,), moved=hair) for each in found]
    return marked or [outline.flawed(refusal)]


def _corner(faces: Array, outline: Outline, default: complex) -> complex:
    """Return a point of a face's boundary at which the outline crosses itself."""
    z = ring_points(faces[0].exterior) if faces.size else np.zeros(0, complex)
    new = z[~np.isin(z, outline.points)]
    return complex(new[np.abs(new - default).argmin()]) if new.size else default


def _self_contact(outline: Outline) -> complex | None:
    if not outline.polygon.is_valid:
        x, y = shapely.is_valid_reason(outline.polygon).partition("[")[2].rstrip("]").split()[:2]
        return complex(float(x), float(y))
    return next(iter(_contacts([outline])), None) if outline.flatness else None


def without_stubs(outline: Outline, hair: float, finest: float) -> Outline | None:
    """Return the outline without its shortest steps, if it then no longer meets itself."""
    z, segments = outline.points, outline.segments
    sizes = np.array([s.size for s in segments]) if segments else np.abs(z - np.roll(z, -1))
    for limit in hair / 16, hair:
        # Among samples, only the steps that close the outline are suspect.
        short = (sizes if segments else np.cumsum(sizes[::-1])[::-1]) <= limit
        if not 0 < short.sum() < short.size - 1:
            continue
        if segments:
            tidy = Outline.of_segments([s for s, gone in zip(segments, short) if not gone], finest)
            where, moved = segments[short.argmax()].start, float(sizes[short].max())
        else:
            tidy, where, moved = replace(outline, points=z[~short]), complex(z[-1]), limit
        if tidy.has_area and _self_contact(tidy) is None:
            return replace(tidy, repairs=(where,), moved=moved)
    return None


def _thin(polygons: Any, hair: float) -> Array:
    return shapely.is_empty(shapely.buffer(polygons, -hair / 2))


def _contacts(outlines: Sequence[Outline]) -> list[complex]:
    """Return places at which the exact outlines meet themselves or each other."""
    rings = shapely.multilinestrings([outline.polygon.exterior for outline in outlines])
    sag, size = max(o.flatness for o in outlines), max(o.diameter for o in outlines)
    if rings.is_simple and shapely.minimum_clearance(rings) > _SUSPECT * sag + 1e-11 * size:
        return []
    if any(len(outline.segments or outline.points) > MAX_EDGES for outline in outlines):
        return []
    contacts = contacts_among([outline.exact or outline.chain for outline in outlines])
    return contacts.place[contacts.gap <= 0].tolist()


def apart(outlines: Sequence[Outline]) -> bool:
    """Return whether sound outlines lie clear of each other."""
    return not _contacts(outlines)


def touching_rings(region: Any, sources: Sequence[Outline], finest: float) -> list[Outline]:
    """Return the rings of one area, if each is sound by itself: they may touch each other."""
    rings = retraced(region, sources, finest) if len(areas_of(region)) == 1 else []
    hair = HAIR * max((ring.diameter for ring in rings), default=0)
    sound = all(_self_contact(ring) is None and not _thin(ring.polygon, hair) for ring in rings)
    return rings if sound and len(rings) > 1 else []


def mended(
    region: Any, sources: Sequence[Outline], hair: float, finest: float, one_ring: bool = False
) -> list[Outline]:
    """Return the outlines of a region made of the sources, with a patch on each contact.

    A patch adds to the region, unless `one_ring` says that a hole is an inlet, or a fill's
    outlines cross there.
    """
    whole = retraced(region, sources, finest)
    if all(any(own is source for source in sources) for own in whole[:50]) and (
        not whole or apart(whole)
    ):
        return whole
    region, sources, crossing = _without_slivers(region, hair), list(sources), None
    places: list[complex] = []
    vertices = np.array([s.start for o in sources for s in o.segments] or sources[0].points)
    for _ in range(_ROUNDS):
        outlines = retraced(region, sources, finest)
        found = _shared_points(region) or (_contacts(outlines) if outlines else [])
        if not found:
            return [replace(o, crossing=crossing, **_repairs(o, places, hair)) for o in outlines]
        done: list[tuple[complex, float]] = []
        for where in found[:_MOST_PATCHES]:
            if any(abs(where - other) <= reach for other, reach in done):
                continue
            patch, reach = _patch(region, where, hair * (1 + places.count(where)))
            lobes = np.count_nonzero(shapely.dwithin(areas_of(region), _point(where), hair / 64))
            crossed = lobes > 1 and np.abs(vertices - where).min() > hair and reach < 4 * hair
            inlet = one_ring and lobes == 1 and _on_hole(region, where, hair / 64)
            parted = inlet or (crossed and not one_ring)
            crossing = where if parted and not inlet else crossing
            region = _without_slivers(region - patch if parted else region | patch, hair / 4)
            done.append((where, reach))
            places.append(where)
            if sources[0].segments:
                z = ring_points(patch.exterior).tolist()
                sides = [Segment(a, b, None, sources[0].name) for a, b in zip(z, z[1:] + z[:1])]
                sources.append(Outline.of_segments(sides))
    raise GeometryError(
        f"outlines run along each other near {place(found[0])}; join them, or move them apart"
    )


def _repairs(outline: Outline, places: list[complex], hair: float) -> dict[str, Any]:
    near = [z for z in places if shapely.dwithin(outline.polygon.exterior, _point(z), 64 * hair)]
    return {"repairs": tuple(near), "moved": hair} if near else {}


def _point(z: complex) -> shapely.Geometry:
    return shapely.Point(z.real, z.imag)


def _on_hole(region: shapely.Geometry, where: complex, slack: float) -> bool:
    holes = [ring for polygon in areas_of(region) for ring in polygon.interiors]
    return any(shapely.dwithin(ring, _point(where), slack) for ring in holes)


def _without_slivers(region: shapely.Geometry, hair: float) -> shapely.Geometry:
    """Drop the thin parts and holes that hang on another ring, as the loops of a flaw do."""
    polygons = areas_of(region)
    rings, owner = shapely.get_rings(polygons, return_index=True)
    first, second = shapely.STRtree(rings).query(rings, "dwithin", hair)
    inside = shapely.polygons(rings)
    smaller = np.unique(first[shapely.area(inside[first]) < shapely.area(inside[second])])
    kept = np.ones(rings.size, bool)
    kept[smaller] = ~_thin(inside[smaller], hair)
    parts = [
        shapely.Polygon(rings[owner == k][0], rings[(owner == k) & kept][1:])
        for k in range(polygons.size)
        if kept[owner == k][0]
    ]
    return shapely.union_all(parts) if len(parts) > 1 else shapely.MultiPolygon(parts)


def _shared_points(region: shapely.Geometry) -> list[complex]:
    rings = shapely.get_rings(areas_of(region))
    z, counts = np.unique(np.concatenate([[], *map(ring_points, rings)]), return_counts=True)
    return z[counts > 1].tolist()


def _patch(region: shapely.Geometry, where: complex, hair: float) -> tuple[shapely.Geometry, float]:
    """Return a polygon over a contact, long enough for the sides to have drawn apart."""
    boundary = shapely.boundary(region)
    for doubling in range(_LONGEST_PATCH + 1):
        reach = hair / 2 * 2**doubling
        disk = shapely.buffer(_point(where), reach, quad_segs=4)
        z = as_points(shapely.get_coordinates(boundary & disk.exterior))
        if np.all(np.abs(z[:, None] - z)[np.triu_indices(z.size, 1)] > hair / 8):
            break
    hull = shapely.simplify(shapely.convex_hull((boundary & disk) | _point(where)), hair / 32)
    return shapely.buffer(hull, hair / 8, join_style="bevel", cap_style="square"), reach
