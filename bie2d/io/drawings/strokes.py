"""What SVG and DXF share: flatten curved strokes, and chain open ones into loops."""

import importlib
from collections import Counter
from collections.abc import Callable
from typing import Any

import numpy as np
import shapely

from ...fitting.outline import Outline
from ...fitting.recovery import FEWEST_SAMPLES, conic_series
from ...support.errors import GeometryError, place
from ...support.inputs import Array, as_pairs, as_points
from ...support.limits import MAX_OUTLINE_POINTS, MAX_OUTLINES

_FLATNESS = 1e-5  # of a stroke's size
_JOINED = 1e-5  # ends this close, beside the drawing's size, are one point
_ROUND = 5e-6  # as a smoothing, this lets the points of an ellipse miss it by 1e-7 of its size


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


class Sketch:
    """Collects the strokes of a drawing, and counts what is skipped."""

    def __init__(self, smoothing: float | None) -> None:
        self.skipped: Counter[str] = Counter()
        self._finest = np.inf if smoothing is None else smoothing / 50
        self._outlines: list[Outline] = []
        self._open: list[tuple[Array, float]] = []
        self._points = 0

    def flattened(self, stroke: Callable[[Array], Array]) -> tuple[Array, float]:
        """Return points of a curve over [0, 1], and how far their edges are from it."""
        count = 8
        while True:
            z = stroke(np.linspace(0, 1, 2 * count + 1))
            sag = float(np.abs(z[1::2] - (z[:-1:2] + z[2::2]) / 2).max()) / 4
            if not sag > min(self._finest, _FLATNESS * np.abs(z - z[0]).max()):
                return z, sag
            count *= 2
            self._count(count // 2)

    def add(self, pieces: list[tuple[Array, float]], closed: bool) -> None:
        """Add a run of flattened pieces."""
        z, flatness = np.concatenate([z for z, _ in pieces]), max(sag for _, sag in pieces)
        self._count(z.size)
        if not np.isfinite(z).all():
            raise GeometryError("the drawing has NaN or infinite coordinates")
        size = np.abs(z - z[0]).max()
        if abs(z[-1] - z[0]) <= _JOINED * size:
            z, closed = z[:-1], True
        if not closed:
            self._open.append((z, flatness))
        elif z.size < 3 or shapely.MultiPoint(as_pairs(z)).convex_hull.area <= 1e-12 * size**2:
            self.skipped["shapes without area"] += 1
        else:
            self._outlines.append(_exact_if_round(Outline.of_points(z, True, flatness)))

    def add_ellipse(self, centre: complex, first: complex, second: complex) -> None:
        """Add centre + first cos t + second sin t."""
        if not np.isfinite([centre, first, second]).all():
            raise GeometryError("the drawing has NaN or infinite coordinates")
        if (first.conjugate() * second).imag == 0:
            self.skipped["shapes without area"] += 1
        else:
            self._count(1)
            self._outlines.append(Outline.of_ellipse(centre, first, second))

    def _count(self, points: int) -> None:
        self._points += points
        if self._points > 8 * MAX_OUTLINE_POINTS or len(self._outlines) > MAX_OUTLINES:
            raise GeometryError(
                f"the drawing is beyond the limits of {MAX_OUTLINES:,} outlines and "
                f"{8 * MAX_OUTLINE_POINTS:,} points; simplify it, or allow more smoothing"
            )

    def outlines(self) -> list[Outline]:
        """Return the closed outlines, with those that the open strokes form."""
        if self._open:
            strokes, self._open = self._open, []
            flatness = max(sag for _, sag in strokes)
            for loop in self._chained([z for z, _ in strokes]):
                self.add([(loop, flatness)], closed=True)
        if not self._outlines:
            found = ", ".join(f"{what} ({count})" for what, count in self.skipped.items() if count)
            raise GeometryError(f"the drawing has no closed outline; it has: {found or 'nothing'}")
        return self._outlines

    def _chained(self, strokes: list[Array]) -> list[Array]:
        from scipy.sparse import coo_array, csgraph
        from scipy.spatial import KDTree

        ends = np.array([z[[0, -1]] for z in strokes]).ravel()
        distinct, which = np.unique(ends, return_inverse=True)
        reach = min(
            _JOINED * np.abs(ends - ends[0]).max(), np.abs(ends[::2] - ends[1::2]).min() / 3
        )
        pairs = KDTree(as_pairs(distinct)).query_pairs(reach, output_type="ndarray")
        links = coo_array((np.ones(len(pairs)), tuple(pairs.T)), shape=(distinct.size,) * 2)
        joints = csgraph.connected_components(links, directed=False)[1]
        snapped = distinct[np.unique(joints, return_index=True)[1]][joints[which]].reshape(-1, 2)
        lines = {}
        for z, (start, end) in zip(strokes, snapped):
            middle = np.round((z.mean() - (start + end) / 2) / (10 * reach))
            key = frozenset([start, end]), middle
            lines[key] = shapely.LineString(as_pairs(np.concatenate([[start], z[1:-1], [end]])))
        self.skipped["repeated pieces"] += len(strokes) - len(lines)
        _, bridges, loose, _ = shapely.polygonize_full(list(lines.values()))
        unused = {line.wkb for line in [*shapely.get_parts(bridges), *shapely.get_parts(loose)]}
        kept = [line for line in lines.values() if line.wkb not in unused]
        self.skipped["open pieces"] += len(lines) - len(kept)
        loops = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(kept)))
        for branch in [loop for loop in loops if not loop.is_closed][:1]:
            raise GeometryError(
                f"three or more pieces meet at {place(complex(*branch.coords[0]))}, so the outline "
                "is ambiguous; remove the inner lines"
            )
        return [as_points(shapely.get_coordinates(loop)) for loop in loops]


def _exact_if_round(outline: Outline) -> Outline:
    """Return the exact ellipse, if arcs make up the whole of one."""
    if not outline.flatness or outline.points.size < FEWEST_SAMPLES:
        return outline
    modes = conic_series(outline.points, _ROUND * outline.diameter)
    if modes is None:
        return outline
    area = np.pi * abs(abs(modes[2]) ** 2 - abs(modes[0]) ** 2)
    if abs(area - outline.polygon.area) > outline.flatness * outline.polygon.length:
        return outline
    return Outline.of_ellipse(modes[1], modes[2] + modes[0], 1j * (modes[2] - modes[0]))
