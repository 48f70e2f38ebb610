"""Forces and moments: of a stress across runs, and of Maxwell's stress about a body."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import shapely

from ..geometry.partition import Partition
from ..paths.edge import Edge
from ..support.inputs import Array, as_pairs, as_points
from .integrals import integral
from .places import Run, Site, run_of
from .sampling import Formula, Probe

_CHORDS = 256  # on a curved run
_MOST_SIDES = 400  # of a contour; beyond that, the body's own boundary costs less


def load(u: Any, runs: Sequence[Run], traction: Formula, about: complex | None) -> Array:
    """Return the integral of a traction as a pair, or its moment `about` a point."""

    def formula(u: Any, z: Array, side: str | None, normal: Array) -> Array:
        found = traction(u, z, side, normal)
        if u._answer.is_revolved:  # the radial parts cancel, and so do all moments
            found = 1j * found.imag * (about is None)
        return as_pairs(found) if about is None else ((z - about).conj() * found).imag

    name = "force" if about is None else "torque"
    found = integral(Probe(u, name, True, formula), Site(list(runs), False), name)
    return found if about is None else found[0]


def stress_across(u: Any, z: Array, side: str | None, normal: Array) -> Array:
    """Return what the side that a normal leaves exerts on the other."""
    return -as_points(np.einsum("nij,nj->ni", u.stress(z, side), as_pairs(normal)))


def _line(run: Run) -> shapely.Geometry:
    u = np.linspace(0, 1, 2 if getattr(run.arc, "is_straight", False) else _CHORDS + 1)
    return shapely.linestrings(as_pairs(run.at(u)))


def contour_about(partition: Partition, runs: Sequence[Run], charges: Array) -> list[Run] | None:
    """Return a polygon half way from some runs to all else in the one region on their left.

    There is none if they touch anything else. The polygon has the body on its right, as they do.
    """
    region = runs[0].region
    if partition.cell or any(run.region != region or run.side is None for run in runs):
        return None
    own = shapely.multilinestrings([_line(run) for run in runs])
    size = float(np.hypot(*np.ptp(np.reshape(own.bounds, (2, 2)), axis=0)))
    sides = (side for link in partition.links for side in link.sides)
    lines = [
        _line(run_of(partition, side)) for side in sides if partition.region_of(side) == region
    ]
    others = [line for line in lines if not own.buffer(1e-9 * size).covers(line)]
    others += list(shapely.points(as_pairs(charges)))
    gap = min(shapely.distance(own, others).min(initial=np.inf), size)
    if gap < 1e-3 * size:
        return None
    if partition.is_revolved:
        own = shapely.union(own, shapely.transform(own, lambda pairs: pairs * [-1, 1]))
    band = own.buffer(gap / 2, quad_segs=2).simplify(gap / 8)
    found = []
    for part in shapely.get_parts(band):
        for ring in shapely.get_rings(shapely.geometry.polygon.orient(part, -1)):
            z = as_points(shapely.get_coordinates(ring))
            is_image = partition.is_revolved and z.real.max() <= 0
            if is_image or partition.regions_at(z[[z.real.argmax()]])[0][0] != region:
                continue
            for a, b in zip(z.tolist(), z[1:].tolist()):
                if partition.is_revolved and min(a.real, b.real) < 0:
                    if max(a.real, b.real) <= 1e-9 * size:
                        continue
                    crossing = 1j * (a + (b - a) * a.real / (a - b).real).imag
                    a, b = (crossing, b) if a.real < 0 else (a, crossing)
                found.append(Run(Edge(a, b), None, region))
    return found if len(found) < _MOST_SIDES else None


def facing(partition: Partition, runs: Sequence[Run], with_walls: bool = False) -> list[Run]:
    """Return the outer boundary of an area as its surroundings see it, and its walls as it does."""
    flipped = {"interior": "exterior", "exterior": "interior"}
    middles = np.array([run.at(np.array([0.5]))[0] for run in runs])
    scale = 1e-9 * np.abs(middles - middles.mean()).max(initial=1e-300)
    is_shared = (np.abs(middles - middles[:, None]) <= scale).sum(axis=1) > 1
    graph, found = partition.graph, []
    for run, middle, shared in zip(runs, middles, is_shared):
        if (shared and len(runs) > 1 and run.side) or (partition.is_revolved and run.is_on_axis):
            continue
        region = run.region
        if run.side:
            edge = int(graph.locate(np.array([middle])).side[0]) // 2
            region = partition.region_of(partition.inner[edge] ^ (run.side == "interior"))
        if region >= 0:
            found.append(
                Run(run.arc.reversed(), flipped.get(run.side or ""), region, None, run.shift)
            )
        elif with_walls:
            found.append(run._replace(arc=run.arc.reversed()))
    return found


def maxwell(flux: Callable[..., Array], field: Callable[..., Array]) -> Formula:
    """Return the pull of a field on what is behind the normals, given D and E, or B and H.

    Both are pairs. If they are phasors, the result is the mean over time.
    """

    def traction(u: Any, z: Array, side: str | None, normal: Array) -> Array:
        d, e, n = flux(u, z, side), field(u, z, side).conj(), as_pairs(-normal)
        pull = e * (d * n).sum(axis=1)[:, None] - n * (d * e).sum(axis=1)[:, None] / 2
        return as_points(pull.real / (2 if u._is_phasor else 1))

    return traction


def on_body(u: Any, site: Site, traction: Formula, about: complex | None) -> Array:
    """Return the load on a conductor or a region: by a contour about it, if there is room."""
    answer = u._answer
    runs = facing(answer.partition, site.runs) if site.is_area else site.runs
    return on_runs(u, runs, traction, about)


def on_runs(u: Any, runs: Sequence[Run], traction: Formula, about: complex | None) -> Array:
    """Return the same, given runs that have the body on their right."""
    answer = u._answer
    if not runs:
        raise ValueError("the region has no surroundings in the domain that could pull on it")
    is_clear = not answer.has_source(runs[0].region)
    contour = contour_about(answer.partition, runs, answer.charges) if is_clear else None
    return load(u, contour or runs, traction, about)
