"""Unions and differences of outlines that keep their exact segments.

Shapely works on the flattened outlines. Each chord of its result is then traced back to the
segment that it came from, and crossings are found again on the segments themselves.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import shapely

from ..support.errors import GeometryError
from ..support.inputs import EPS, Array, as_pairs, as_points
from ..support.limits import MAX_CROSSINGS, MAX_OUTLINE_POINTS
from .outline import Outline, ring_points
from .segments import Segment

_GRID = 1e-10  # of the size: slivers narrower than this are rounding
_PAIRS_AT_ONCE = 3e7


class _Run(NamedTuple):
    """Part of a segment, from one parameter to another."""

    segment: Segment
    first: float
    last: float


def areas_of(geometry: shapely.Geometry) -> Array:
    """Return the polygons in a result of Shapely's."""
    parts = shapely.get_parts(shapely.get_parts(geometry))
    return parts[(shapely.get_dimensions(parts) == 2) & ~shapely.is_empty(parts)]


def chords_of(rings: Sequence[Array]) -> tuple[Array, Array, Any]:
    """Return the starts and ends of all chords, and their lines."""
    starts, ends = np.concatenate(rings), np.concatenate([np.roll(z, -1) for z in rings])
    if starts.size > MAX_OUTLINE_POINTS:
        raise GeometryError(
            f"outlines that cross have {starts.size:,} points, and the limit is "
            f"{MAX_OUTLINE_POINTS:,}; simplify them"
        )
    return starts, ends, shapely.linestrings(as_pairs(np.column_stack([starts, ends])))


def require_few_crossings(outlines: Sequence[Outline]) -> None:
    """Refuse a tangle before an overlay spends memory on it."""
    lines = chords_of([outline.points for outline in outlines])[2]
    if lines.size**2 < 2 * MAX_CROSSINGS:
        return
    tree, step, count = shapely.STRtree(lines), int(_PAIRS_AT_ONCE / lines.size) + 1, 0
    for start in range(0, lines.size, step):
        part = lines[start : start + step]
        count += tree.query(part, "intersects").shape[1] - 3 * part.size
        if count > 2 * MAX_CROSSINGS:
            raise GeometryError(f"outlines cross more often than the limit, {MAX_CROSSINGS:,}")


def faces_of(outlines: Sequence[Outline]) -> tuple[Array, Array]:
    """Return the faces into which outlines cut the plane, and the winding number in each."""
    rings = shapely.multilinestrings([o.polygon.exterior for o in outlines])
    if not rings.is_simple:
        require_few_crossings(outlines)
        rings = shapely.union_all([rings])
    faces = areas_of(shapely.polygonize(shapely.get_parts(rings)))
    marks = shapely.point_on_surface(faces)
    tree, x = shapely.STRtree(marks), as_points(shapely.get_coordinates(marks))
    winding = np.zeros(faces.size, int)
    for outline in outlines:
        z, near = outline.points, tree.query(outline.polygon)
        for part in np.array_split(near, near.size * z.size // 2**20 + 1):
            arms = z - x[part, None]
            turns = np.angle(np.roll(arms, -1, axis=1) * arms.conj()).sum(axis=1)
            winding[part] += np.rint(turns / (2 * np.pi)).astype(int)
    return faces, winding


def fused(shapes: Sequence[shapely.Geometry], crack: float) -> shapely.Geometry:
    """Return the union, without cracks of this width where two shapes abut."""
    union, array = shapely.union_all(shapes), np.array(shapes, object)
    first, second = shapely.STRtree(array).query(array, "dwithin", crack)
    first, second = first[first < second], second[first < second]
    if not first.size:
        return union
    style = {"join_style": "mitre", "mitre_limit": 4}
    wider = shapely.buffer(array, 2 * crack, **style)
    between = shapely.union_all(shapely.intersection(wider[first], wider[second]))
    closed = shapely.buffer(shapely.buffer(union, crack, **style), -crack, **style)
    return shapely.union_all([union, *areas_of(shapely.intersection(closed, between))])


def retraced(
    geometry: shapely.Geometry, sources: Sequence[Outline], finest: float
) -> list[Outline]:
    """Return the outlines of a region that was made of the sources, in the order of those."""
    known = {np.sort(o.points).tobytes(): k for k, o in reversed(list(enumerate(sources)))}
    found, changed = [], []
    for polygon in areas_of(geometry):
        keys = [known.get(np.sort(ring_points(r)).tobytes()) for r in shapely.get_rings(polygon)]
        if None in keys:
            changed.append(polygon)
        else:
            found += [(key, sources[key]) for key in keys if key is not None]
    if changed:
        tracer = _Tracer(sources, finest)
        found += [each for polygon in changed for each in tracer.outlines(polygon)]
    return [outline for _, outline in sorted(found, key=lambda entry: entry[0])]


class _Tracer:
    def __init__(self, sources: Sequence[Outline], finest: float) -> None:
        self._sources, self._finest = sources, finest
        self._starts, self._ends, lines = chords_of([source.points for source in sources])
        self._tree = shapely.STRtree(lines)
        self._owner = np.repeat(np.arange(len(sources)), [s.points.size for s in sources])
        size = np.abs(self._starts - self._starts[0]).max()
        self._grid = 2.0 ** np.ceil(np.log2(_GRID * size + 64 * EPS * abs(self._starts[0])))
        self._slack = 4 * max(source.flatness for source in sources) + 16 * self._grid
        self._drawn = all(source.segments for source in sources)
        if self._drawn:
            self._segments = [segment for source in sources for segment in source.segments]
            counts = np.array([len(source.segments) for source in sources])
            stations = np.concatenate([source.stations for source in sources])
            following = np.concatenate(
                [np.append(s.stations[1:], len(s.segments)) for s in sources]
            )
            whole = stations.astype(int)
            self._segment = whole + (np.cumsum(counts) - counts)[self._owner]
            self._u = np.column_stack([stations - whole, following - whole])

    def outlines(self, polygon: shapely.Geometry) -> list[tuple[int, Outline]]:
        """Return each ring that is more than a sliver, with the number of its main source."""
        if self._drawn:
            polygon = shapely.set_precision(polygon, self._grid)
        found = []
        for ring in shapely.get_rings(areas_of(polygon)):
            if shapely.Polygon(ring).area <= self._slack / 4 * ring.length:
                continue
            z = ring_points(ring)
            chord = self._chords(z)
            if not np.any(chord >= 0):
                continue
            lowest = chord[chord >= 0].min()
            at = int(np.argmax(chord == lowest))
            if ((z[(at + 1) % z.size] - z[at]) / (self._ends - self._starts)[lowest]).real < 0:
                z, at = z[::-1], (z.size - 2 - at) % z.size
            z, source = np.roll(z, -at), self._sources[self._owner[lowest]]
            if self._drawn:
                outline = Outline.of_segments(self._rebuilt(z), self._finest)
            else:
                outline = replace(Outline.of_points(z, source.drawn), name=source.name)
            found.append((int(self._owner[lowest]), outline))
        return found

    def _chords(self, z: Array) -> Array:
        """Return the first of the sources' chords on which each of a ring's lies, or -1."""
        middles = shapely.points(as_pairs((z + np.roll(z, -1)) / 2))
        own, chord = self._tree.query(middles, "dwithin", 4 * self._grid)
        along = (self._ends - self._starts)[chord]
        aside = ((np.roll(z, -1) - z)[own] * along.conj()).imag / np.abs(along)
        parallel, first = np.abs(aside) < 8 * self._grid, np.full(z.size, self._owner.size)
        np.minimum.at(first, own[parallel], chord[parallel])
        return np.where(first < self._owner.size, first, -1)

    def _runs(self, z: Array) -> list[_Run]:
        chord, ends = self._chords(z), np.column_stack([z, np.roll(z, -1)])
        shares = (
            (ends - self._starts[chord, None]) / (self._ends - self._starts)[chord, None]
        ).real
        u = np.clip(self._u[chord, :1] + np.diff(self._u[chord]) * shares, 0, 1)
        segment = np.where(chord >= 0, self._segment[chord], -1 - np.arange(z.size))
        forwards = u[:, 1] > u[:, 0]
        new = (segment != np.roll(segment, 1)) | (forwards != np.roll(forwards, 1))
        new |= np.abs(u[:, 0] - np.roll(u[:, 1], 1)) > 0.5  # the seam of a whole ellipse
        new[0] |= not new.any()
        starts, along = np.flatnonzero(new), np.cumsum(np.tile(np.abs(np.diff(ends)[:, 0]), 2))
        runs = []
        for first, after in zip(starts, np.append(starts[1:], starts[0] + z.size)):
            last = (after - 1) % z.size
            length = along[after - 1] - along[first] + abs(ends[first, 1] - z[first])
            if segment[first] >= 0 and (
                length > self._slack or abs(u[last, 1] - u[first, 0]) > 0.9
            ):
                runs.append(_Run(self._segments[segment[first]], u[first, 0], u[last, 1]))
            elif length > self._slack:
                name = runs[-1].segment.name if runs else self._sources[0].name
                runs.append(_Run(Segment(z[first], ends[last, 1], None, name), 0.0, 1.0))
        return runs

    def _rebuilt(self, z: Array) -> list[Segment]:
        runs, bridged = self._runs(z), set()
        for k in range(len(runs)):
            met = self._meeting(runs[k - 1], runs[k])
            if met is None:
                bridged.add(k)
            else:
                runs[k - 1] = runs[k - 1]._replace(last=met[0])
                runs[k] = runs[k]._replace(first=met[1])
        parts = [run.segment.part(run.first, run.last) for run in runs]
        segments = []
        for k, part in enumerate(parts):
            if k in bridged:
                segments.append(Segment(parts[k - 1].end, part.start, None, part.name))
            segments.append(part)
        return segments

    def _meeting(self, before: _Run, after: _Run) -> tuple[float, float] | None:
        """Return the parameters at which one run hands over to the next, if they meet."""
        segments, u = (before.segment, after.segment), np.array([before.last, after.first])

        def points(u: Array) -> Array:
            return np.array([s.at(np.array([v]))[0] for s, v in zip(segments, u)])

        given, ends = points(u), points(u.round())
        if abs(ends[0] - ends[1]) <= 16 * self._grid and np.abs(ends - given).max() <= self._slack:
            return round(u[0]), round(u[1])
        v, step = u.copy(), 1e-6
        for _ in range(12):  # Newton's method
            (a, b), gap = (points(v + step) - points(v - step)) / (2 * step), np.diff(points(v))[0]
            cross = (a.conjugate() * b).imag
            if abs(cross) <= 1e-3 * abs(a * b):
                break
            v += np.array([(gap.conjugate() * b).imag, (gap.conjugate() * a).imag]) / cross
            if np.abs(v - 0.5).max() > 0.5 + 1e-9:
                break
            if abs(gap) < 1e-3 * self._grid:
                kept = (v[0] - before.first) * (u[0] - before.first) > 0
                kept &= (after.last - v[1]) * (after.last - u[1]) > 0
                near = np.abs(points(v) - given).max() * abs(cross) < 2 * self._slack * abs(a * b)
                if kept and near:
                    return float(np.clip(v[0], 0, 1)), float(np.clip(v[1], 0, 1))
                break
        at_end = np.abs(ends - given).min() <= self._slack
        if at_end and abs(given[0] - given[1]) <= 2 * self._slack:
            u = np.where(np.abs(ends - given) <= self._slack, u.round(), u)
        elif abs(given[0] - given[1]) > 16 * self._grid:
            return None
        return float(u[0]), float(u[1])
