"""Fit smooth curves to outlines, keeping them within the smoothing and clear of each other."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np
import shapely

from ..mesh.crossings import contacts_among
from ..mesh.grading import graded
from ..mesh.projection import project
from ..mesh.slots import coarsest_mesh
from ..paths import fourier
from ..paths.chain import Chain, Path
from ..paths.loop import Loop
from ..paths.survey import CuspError
from ..support.errors import GeometryError, GeometryNotice, place, warn
from ..support.inputs import Array, as_pairs, as_real
from ..support.limits import MAX_EDGES
from .outline import Outline
from .recovery import FEWEST_SAMPLES, conic_series, equispaced_series, subdivided
from .rounding import CORNER, rounded
from .splines import spline_edges

_MARGIN = 0.9  # of the smoothing: what the rounding aims at, leaving room for measuring it
_LARGEST_SHARE = 0.05  # of the diameter: beyond it an outline loses its shape
_FAITHFUL = 2e-6  # of the diameter: how closely splines are followed between rounded corners
_DENSE = 16  # times closer than that is the polygon which stands for them
_COARSE = 9e-3  # if splines change the area by more, the points are too few to be samples
_FEW_JOINTS = 100  # a drawing of this many tangent edges is followed as closely as splines are
_TIGHTER = 0.3
_SPLINE_ATTEMPTS = 4
_ATTEMPTS = 16  # of tightening, which bring the default smoothing down to rounding


class Fit(NamedTuple):
    """A fitted curve, and how far it strays from the polygon or from the samples."""

    path: Path
    deviation: float
    altered: bool = False  # it is not the curve that the outline stands for, but a rounding of it


def fit_outlines(outlines: Sequence[Outline], smoothing: float | None, keep: bool) -> list[Fit]:
    """Return one fit for each outline. Where two clash, closer fits replace them.

    With `keep`, an outline that does not sample a smooth curve stays as it is drawn.
    """
    if smoothing is not None:
        smoothing = as_real(smoothing, "smoothing", positive=True)
    offers = [_fits(outline, outline.smoothing(smoothing), keep) for outline in outlines]
    fits = [next(offer) for offer in offers]
    while clashes := _unmeant(_clashes(outlines, fits), fits, keep):
        for pair, where in clashes.items():
            closer = {index: next(offers[index], None) for index in set(pair)}
            if not any(closer.values()):
                what = "an outline" if len(closer) == 1 else f"outlines {pair[0]} and {pair[1]}"
                raise GeometryError(
                    f"{what} cannot be kept from crossing or touching near {place(where)}; widen "
                    "the gap there, or read the drawing with regions=True (--regions)"
                )
            fits = [closer.get(index) or fit for index, fit in enumerate(fits)]
    _report_repairs(outlines)
    fits = [fit._replace(deviation=fit.deviation + o.moved) for fit, o in zip(fits, outlines)]
    if not keep and any(isinstance(fit.path, Chain) for fit in fits):
        warn("kept the corners of an outline whose tips are too thin to round", GeometryNotice)
    altered = [fit for fit in fits if fit.altered]
    if altered:
        what = "the outline" if len(outlines) == 1 else f"{len(altered)} of {len(fits)} outlines"
        worst = max(fit.deviation for fit in altered)
        share = max(f.deviation / o.diameter for f, o in zip(fits, outlines) if f.altered)
        remedy = (
            "whole pixels are always smoothed"
            if keep
            else 'corners="keep" (--corners keep) solves on the shape as drawn'
        )
        warn(
            f"smoothed {what}, rounding any corners: the deviation is {worst:.3g}. Answers hold "
            f"for the rounded shape, and may differ from the drawn one's by about {2 * share:.0e} "
            f"of their size, or more beside a corner, whatever their error estimate; {remedy}",
            GeometryNotice,
        )
    return fits


def _unmeant(
    clashes: dict[tuple[int, int], complex], fits: list[Fit], keep: bool
) -> dict[tuple[int, int], complex]:
    """Return the clashes, but for those between two outlines that are kept just as drawn."""
    exact = [keep and not fit.deviation for fit in fits]
    return {(j, k): z for (j, k), z in clashes.items() if j == k or not (exact[j] and exact[k])}


def _report_repairs(outlines: Sequence[Outline]) -> None:
    places = list(dict.fromkeys(z for outline in outlines for z in outline.repairs))
    if places:
        more = f" and at {len(places) - 1} more places" if places[1:] else ""
        warn(
            f"repaired a hairline flaw near {place(places[0])}{more}: gaps, overshoots, loops and "
            f"contacts up to {max(outline.moved for outline in outlines):.2g} wide were mended, "
            "which changes what is connected to what",
            GeometryNotice,
        )


def _fits(outline: Outline, smoothing: float, keep: bool) -> Iterator[Fit]:
    """Yield fits within the smoothing, from the most natural to the closest to the polygon."""
    if outline.exact is not None:
        yield Fit(outline.exact, 0.0)
        return
    splined = None
    if not (outline.drawn or outline.whole_pixels) and outline.points.size >= FEWEST_SAMPLES:
        yield from _recovered(outline, smoothing)
        splined = _splined(outline, smoothing)
    if splined and keep:
        yield splined
    elif splined and isinstance(splined.path, Chain) and splined.path.curved.any():
        faithful = max(_FAITHFUL * outline.diameter, splined.deviation)
        yield from _followed(splined.path, faithful, splined.deviation, smoothing)
    elif not keep and _is_tangent(outline):
        yield from _followed(outline.chain, _FAITHFUL * outline.diameter, 0.0, smoothing)
    thin = outline.turns.max() >= np.pi - CORNER and not outline.whole_pixels
    if not keep or outline.whole_pixels:
        try:
            yield from _roundings(outline, smoothing)
        except GeometryError:
            if not thin:
                raise
    if thin and splined and not keep:
        yield splined
    if keep or thin:
        yield Fit(outline.chain, 0.0)


def _is_tangent(outline: Outline) -> bool:
    """Return whether an outline is a few drawn edges with no corner between them."""
    if not 0 < len(outline.segments) <= _FEW_JOINTS or outline.turns.max() > CORNER / 8:
        return False
    try:
        return not outline.chain.corners.size
    except GeometryError:
        return False


def _splined(outline: Outline, smoothing: float) -> Fit | None:
    """Return splines between the corners of samples, unless the points are a polygon's."""
    allowed = min(smoothing, _LARGEST_SHARE * outline.diameter)
    for edges, missed in spline_edges(outline.points, allowed, outline.name):
        if len(edges) > MAX_EDGES or missed > allowed / 2:
            break
        chain = Chain(edges)
        if abs(chain.area / outline.polygon.area - 1) > _COARSE:
            break
        if not np.any(contacts_among([chain]).gap <= 0):
            return Fit(chain, missed)
    return None


def _followed(chain: Chain, faithful: float, missed: float, smoothing: float) -> Iterator[Fit]:
    """Yield roundings that stay `faithful` to the edges, away from their corners."""
    faithful = min(faithful, smoothing / 10, _LARGEST_SHARE * chain.extent / 5)
    dense = Outline(
        chain.polygon(faithful / _DENSE / chain.extent), True, missed + faithful / _DENSE
    )
    with suppress(GeometryError):
        yield from islice(_roundings(dense, smoothing, faithful), _SPLINE_ATTEMPTS)


def _roundings(outline: Outline, smoothing: float, faithful: float | None = None) -> Iterator[Fit]:
    """Yield ever closer roundings of the polygon."""
    z = outline.points
    short = np.median(np.abs(np.diff(z))) < 3 * smoothing
    noisy = outline.whole_pixels or bool(short and np.mean(outline.turns > CORNER) > 0.3)
    budget = _MARGIN * min(smoothing - outline.flatness, _LARGEST_SHARE * outline.diameter)
    failure = GeometryError(f"the outline cannot be fitted within {smoothing:.2g}; allow more")
    offered = False
    for _ in range(_ATTEMPTS):
        if budget < 1e-11 * max(outline.diameter, abs(z[0])):
            break
        try:
            loop = graded(_loop_of(rounded(z, budget, noisy, faithful))).loop
        except CuspError as cusp:
            failure = GeometryError(
                f"the outline is too jagged near {place(cusp.point)} to be followed within "
                f"{smoothing:.2g}; allow more smoothing"
            )
            break
        deviation = _hausdorff(loop, z) + outline.flatness
        if deviation <= smoothing:
            offered = True
            yield Fit(loop, deviation, altered=True)
        budget *= _TIGHTER if deviation <= smoothing else 0.8
    if not offered:
        raise failure


def _recovered(outline: Outline, smoothing: float) -> Iterator[Fit]:
    z, allowed = outline.points, min(smoothing, _LARGEST_SHARE * outline.diameter)
    modes = equispaced_series(z, allowed)
    if modes is None or modes.size > 3:
        ellipse = conic_series(z, allowed)
        slack = 0.0 if modes is None else 4 * _misfit(modes, z) + 1e-13 * np.abs(z).max()
        if ellipse is not None and (modes is None or _misfit(ellipse, z) <= slack):
            modes = ellipse
    if modes is None and (spline := subdivided(z, allowed)):
        points, error = spline
        modes = rounded(points, min(max(4 * error, 1e-2 * allowed), _MARGIN * allowed), noisy=True)
    if modes is not None:
        try:
            loop = _loop_of(modes)
        except CuspError:
            return
        deviation = _farthest(loop, z)
        if deviation <= smoothing:
            yield Fit(loop, deviation)


def _misfit(modes: Array, z: Array) -> float:
    try:
        return _farthest(_loop_of(modes), z)
    except CuspError:
        return np.inf


def _loop_of(modes: Array) -> Loop:
    return Loop.of_modes(modes, fourier.sample(modes, fourier.fast_size(max(64, 2 * modes.size))))


def _farthest(loop: Loop, points: Array) -> float:
    projection = project(coarsest_mesh([loop]), np.ones(1), points)[1]
    return float(np.abs(projection.distance).max())


def _hausdorff(loop: Loop, z: Array) -> float:
    """Return the greatest distance from the curve to the polygon, or the other way."""
    closed = as_pairs(np.append(z, z[0]) - loop.mean)
    edges = shapely.linestrings(np.stack([closed[:-1], closed[1:]], axis=1))
    on_curve = shapely.points(as_pairs(fourier.sample(loop.modes, max(8 * loop.modes.size, 1024))))
    found = shapely.STRtree(edges).query_nearest(on_curve, return_distance=True, all_matches=False)
    # Sampling misses the peak of the distance by a little.
    return max(1.01 * float(found[1].max()), _farthest(loop, z))


def _clashes(outlines: Sequence[Outline], fits: Sequence[Fit]) -> dict[tuple[int, int], complex]:
    """Return a place for each pair of fits that meet, or that nest unlike their outlines."""
    contacts = contacts_among([fit.path for fit in fits])
    clashes = {
        (int(min(contacts.curve[k])), int(max(contacts.curve[k]))): complex(contacts.place[k])
        for k in np.flatnonzero(contacts.gap <= 0)
    }
    if clashes or len(fits) == 1:
        return clashes
    polygons = np.array([outline.polygon for outline in outlines])
    marks = np.array([fit.path.polygon(1.0)[0] for fit in fits])
    tree = shapely.STRtree(shapely.points(as_pairs(marks)))
    margin = 2 * max(fit.deviation for fit in fits)
    for index, (polygon, fit) in enumerate(zip(polygons, fits)):
        near = tree.query(polygon.exterior, "dwithin", margin) if fit.altered else np.zeros(0, int)
        near = near[near != index]
        if near.size and isinstance(fit.path, Loop):
            mesh, orientation = coarsest_mesh([fit.path]), np.array([fit.path.orientation])
            distance = project(mesh, orientation, marks[near])[1].distance
            for other in near[(distance < 0) != shapely.contains(polygon, polygons[near])]:
                clashes[min(index, other), max(index, other)] = marks[other]
    return clashes
