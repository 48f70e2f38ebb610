"""Cut paths where they meet, so that they share their vertices exactly."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np
import shapely

from ..mesh.locator import Locator
from ..mesh.projection import Projection
from ..mesh.spacing import for_accuracy
from ..paths.chain import Chain, Path, cut
from ..paths.lattice import Lattice, in_cell
from ..paths.loop import Loop
from ..support.groups import grouped
from ..support.inputs import Array, as_pairs

_TOUCHING = 1e-11  # of the size of all: paths this near to each other meet
_ROUGH = 1e-4  # of a path's size: how closely its polyline follows it
_GRAZING = 1e-5  # radians: paths that meet at a smaller angle are tangent, or run together
_NEWTON_STEPS = 40  # enough for the linear convergence at a tangent point


class Shape:
    """A path with what searches need of it."""

    def __init__(self, path: Path) -> None:
        self.path = path
        self.t, self.z = path.polyline(_ROUGH)
        self.slack = 2 * _ROUGH * path.extent
        self.anchors = path.anchors if isinstance(path, Chain) else np.zeros(0, complex)

    def line(self, shift: complex = 0j) -> shapely.LineString:
        return shapely.linestrings(as_pairs(self.z + shift))

    def chords(self, shift: complex = 0j) -> Array:
        return shapely.linestrings(as_pairs(np.column_stack([self.z[:-1], self.z[1:]]) + shift))

    @cached_property
    def _locator(self) -> Locator:
        trace = self.path if isinstance(self.path, Loop) else for_accuracy(self.path)
        return Locator([trace], np.array([self.path.orientation]))

    def project(self, z: Array) -> Projection:
        return self._locator.project(z, 1)[1]


class Shapes:
    """Paths, and on a lattice their images, with a search among them."""

    def __init__(self, paths: Sequence[Path], lattice: Lattice | None) -> None:
        self.all = [Shape(path) for path in paths]
        self.lattice = lattice
        means, extents = np.array([(path.mean, path.extent) for path in paths]).T
        spread = lattice.radius if lattice else np.abs(means - means[0]).max()
        rounding = max(path.rounding for path in paths)
        self.touching = float(_TOUCHING * (spread + extents.real.max()) + 4 * rounding)
        self._homes = -lattice.nearest(means) if lattice else 0 * means
        self._reach = extents.real.max()
        self._boxes = np.array([self._box(k) for k in range(len(paths))])
        self._tree = shapely.STRtree(shapely.box(*self._boxes.T))

    def _box(self, k: int) -> list[float]:
        z, slack = self.all[k].z + self._homes[k], self.all[k].slack + self.touching
        return [
            z.real.min() - slack,
            z.imag.min() - slack,
            z.real.max() + slack,
            z.imag.max() + slack,
        ]

    def _around(
        self, boxes: Array, moved: Array, reach: float
    ) -> Iterator[tuple[int, int, complex]]:
        """Yield a box, a path whose box it meets, and the shift of that path's image."""
        lattice = self.lattice
        periods = lattice.within(2 * lattice.radius + reach + self._reach) if lattice else [0j]
        for period in periods:
            shifted = shapely.box(*(boxes - [period.real, period.imag] * 2).T)
            for own, other in self._tree.query(shifted).T.tolist():
                shift = self._homes[other] + period - moved[own]
                yield own, other, complex(lattice.nearest(shift)) if lattice else 0j

    def around_points(self, z: Array) -> dict[tuple[int, complex], Array]:
        """Return, for a path and the shift of its image, the points in its box."""
        moved = -self.lattice.nearest(z) if self.lattice else 0 * z
        found = list(self._around(np.tile(as_pairs(z + moved), 2), moved, 0.0))
        groups = grouped((other, shift) for _, other, shift in found)
        return {key: np.array([found[k][0] for k in rows]) for key, rows in groups.items()}

    def neighbours(self) -> list[tuple[int, int, complex]]:
        """Return each path, an image of itself or a later one that may meet it, and its shift."""
        found = self._around(self._boxes, self._homes, 1.5 * self._reach)
        return [(i, j, w) for i, j, w in found if (j, w.real, w.imag) > (i, 0, 0)]


def _crossings(first: Shape, second: Shape, shift: complex, touching: float) -> Array:
    """Return the points at which two paths cross or are tangent, away from their vertices."""
    slack = first.slack + second.slack
    i, j = shapely.STRtree(second.chords(shift)).query(first.chords(), "dwithin", slack)
    ends = [(shape.t[k], shape.t[k + 1]) for shape, k in ((first, i), (second, j))]
    bounds = []
    for shape, (low, high) in zip((first, second), ends):
        if isinstance(shape.path, Chain):  # stay on one edge
            edge = shape.path.edge_at((low + high) / 2)[0]
            breaks = shape.path.breaks
            bounds.append((breaks[edge] + 1e-14, breaks[edge + 1] - 1e-14))
        else:
            bounds.append((2 * low - high, 2 * high - low))
    s, t = ((low + high) / 2 for low, high in ends)
    sine = gap = np.zeros(s.size)
    for _ in range(_NEWTON_STEPS * bool(s.size)):
        a = first.path.at(s, 1)
        b = second.path.at(t, 1)
        gap = second.path.at(t) + shift - first.path.at(s)
        cross = (a.conj() * b).imag
        sine = np.abs(cross) / np.abs(a * b)
        steps = [(gap.conj() * c).imag / np.where(sine > 1e-9, cross, np.inf) for c in (b, a)]
        if np.abs(steps).max() < 1e-15:
            break
        s, t = (np.clip(own + step, *limits) for own, step, limits in zip((s, t), steps, bounds))
    met = np.abs(gap) <= touching
    s, grazing = s[met], sine[met] < _GRAZING
    kept = ~grazing
    if grazing.any():  # where they run together, they still do so a little way along
        beside = first.path.at((s[grazing, None] + [-1e-2, 1e-2]).ravel()) - shift
        kept[grazing] = np.all(np.abs(second.project(beside).distance).reshape(-1, 2) > touching, 1)
    z = first.path.at(s[kept])
    found = list(np.append(first.anchors, second.anchors + shift))
    known = len(found)
    for point, grazes in zip(z, grazing[kept]):
        apart = _GRAZING * first.path.extent if grazes else 10 * touching
        if np.abs(np.array(found) - point).min(initial=np.inf) > apart:
            found.append(point)
    return np.array(found[known:], complex)


def cut_where_they_meet(shapes: Shapes, walls: int) -> tuple[list[Path], Lattice | None]:
    """Return the paths, and the lattice rounded so that images too meet exactly.

    The first few are `walls`, which are known not to meet each other.
    """
    marks: dict[int, list[Array]] = {}
    lines: dict[int, shapely.LineString] = {}
    for i, j, shift in shapes.neighbours():
        first, second = shapes.all[i], shapes.all[j]
        if j < walls:
            continue
        if i not in lines:
            lines[i] = first.line()
            shapely.prepare(lines[i])
        if not shapely.dwithin(lines[i], second.line(shift), first.slack + second.slack):
            continue
        z = _crossings(first, second, shift, shapes.touching)
        for own, other, by in (first, second, -shift), (second, first, shift):
            on = own.anchors[np.abs(other.project(own.anchors + by).distance) <= shapes.touching]
            z = np.append(z, on + (shift if own is second else 0))
        if z.size:
            marks.setdefault(i, []).append(z)
            marks.setdefault(j, []).append(z - shift)
    paths = [shape.path for shape in shapes.all]
    for k, path in enumerate(paths):
        if shapes.lattice and isinstance(path, Chain):
            marks.setdefault(k, [path.anchors[:0]])
    chains = {
        k: _cut(shapes.all[k], np.concatenate(marks[k]), shapes.touching) for k in sorted(marks)
    }
    welded, lattice = _welded(list(chains.values()), shapes.lattice, 20 * shapes.touching)
    return [dict(zip(chains, welded)).get(k, path) for k, path in enumerate(paths)], lattice


def _cut(shape: Shape, z: Array, touching: float) -> Chain:
    new: list[complex] = []
    for point in z.tolist():
        if np.abs(np.append(shape.anchors, new) - point).min(initial=np.inf) > 10 * touching:
            new.append(point)
    if not new and isinstance(shape.path, Chain):
        return shape.path
    return cut(shape.path, np.sort(shape.project(np.array(new)).t))


def _welded(
    chains: list[Chain], lattice: Lattice | None, reach: float
) -> tuple[list[Chain], Lattice | None]:
    """Move each anchor onto the first that is within reach of it, or of one of its images."""
    from scipy.spatial import KDTree

    if not chains:
        return chains, lattice
    z = np.concatenate([chain.anchors for chain in chains])
    places = as_pairs(in_cell(z, lattice))
    first = np.array([min(near) for near in KDTree(places).query_ball_point(places, reach)])
    if lattice:
        # On a common grid, adding a period to a vertex rounds nothing. The nodes of a tail
        # differ from their vertex by far less than such a rounding.
        step = 2.0 ** (np.ceil(np.log2(np.abs(z).max() + 4 * lattice.radius)) - 52)
        lattice = Lattice(*(np.round(np.array(lattice) / step) * step).tolist())
        z = np.round(z / step) * step
    z = z[first] + (lattice.nearest(z - z[first]) if lattice else 0)
    welded = []
    for chain, own in zip(chains, np.split(z, np.cumsum([c.anchors.size for c in chains]))):
        ends = zip(chain.edges, own[:-1].tolist(), own[1:].tolist())
        welded.append(chain.changed(edges=[replace(e, start=a, end=b) for e, a, b in ends]))
    return welded, lattice


def with_junctions(paths: Sequence[Path], lattice: Lattice | None) -> list[Path]:
    """Return the paths, with the points noted at which the ends of their edges coincide."""
    arms: dict[complex, list[tuple[int, complex, complex]]] = {}
    for index, path in enumerate(paths):
        if isinstance(path, Chain):
            count = len(path.edges)
            edge = np.tile(np.arange(count), 2)
            u = np.repeat([0.0, 1.0], count)
            z = np.append(path.anchors[:-1], path.anchors[1:])
            places = in_cell(z, lattice)
            away = path.tangents(edge, u, 1 - u) * (1 - 2 * u)
            for key, point, direction in zip(places.tolist(), z.tolist(), away.tolist()):
                arms.setdefault(key, []).append((index, point, direction))
    junctions: dict[int, dict[complex, float]] = {}
    for met in arms.values():
        if len({(index, point) for index, point, _ in met}) > 1:
            angles = np.sort(np.angle([direction for *_, direction in met]))
            narrowest = float(np.diff(angles, append=angles[0] + 2 * np.pi).min())
            for index, point, _ in met:
                junctions.setdefault(index, {})[point] = max(narrowest, 1e-7)
    return [
        path.changed(junctions=junctions[k]) if isinstance(path, Chain) and k in junctions else path
        for k, path in enumerate(paths)
    ]
