"""The checks on a domain that repeats along one period, with or without a floor and a ceiling."""

import numpy as np

from ..support.errors import GeometryError, place
from ..support.inputs import EPS
from ..support.limits import MAX_IMAGES
from .curve import Slit, path_of
from .domain import Domain
from .partition import partition_of
from .touching import first_overlap, overlay_of

_SPANS = 1e-11  # of the period: how nearly a wall must span it


def require_sound_strip(domain: Domain) -> None:
    """Refuse walls that miss the period or meet, and curves that overlap or lie outside."""
    assert domain.periods is not None
    period = domain.periods[0]
    paths = [path_of(curve) for curve in domain.curves]
    for name, wall in ("floor", domain.floor), ("ceiling", domain.ceiling):
        if wall is None:
            continue
        if not isinstance(wall, Slit):
            raise TypeError(f"the {name} must be a Slit from some z to z + the period")
        start, end = wall.edges[0].start, wall.edges[-1].end
        if abs(end - start - period) > _SPANS * abs(period) + 8 * EPS * abs(start):
            raise GeometryError(
                f"the {name} does not span the period: it runs from {place(start)} to "
                f"{place(end)}, "
                f"and must end at {place(start + period)}"
            )
    if not paths:
        return
    homes = [-np.round((path.mean / period).real) * period for path in paths]
    reach = int(2 * max(path.extent for path in paths) / abs(period)) + 1
    if len(paths) * (2 * reach + 1) > MAX_IMAGES:
        raise GeometryError("a curve reaches over too many periods; use a longer period")
    images = [
        (k, homes[k] + m * period) for m in range(-reach, reach + 1) for k in range(len(paths))
    ]
    moved = [paths[k].moved(1, shift) if shift else paths[k] for k, shift in images]
    if domain.floor and domain.ceiling:
        walls = [index for index, (k, _) in enumerate(images) if k < 2]
        _, graph, along, _ = overlay_of([moved[index] for index in walls])
        at = [
            {
                graph.origin[2 * e + end]
                for e, own in enumerate(along)
                for end in (0, 1)
                if k in np.array(own) % 2
            }
            for k in (0, 1)
        ]
        for vertex in list(at[0] & at[1])[:1]:
            raise GeometryError(
                f"the floor meets the ceiling near {place(graph.vertices[vertex])}; move them apart"
            )
    if overlap := first_overlap(moved, False):
        first, shift = images[overlap[0]]
        second, other = images[overlap[1]]
        point = overlap[2]
        image = "" if shift == other else "an image of "
        raise GeometryError(
            f"curve {first} and {image}curve {second} cross near {place(point - shift)}; move "
            "them apart"
        )
    present = {link.origin.curve for link in partition_of(domain, paths).links if link.origin}
    for index in sorted(set(range(len(paths))) - present)[:1]:
        if index < len(paths) - len(domain.holes):
            raise GeometryError(
                "the ceiling lies under the floor: the domain is to the left of the floor, "
                "and to the right of the ceiling"
            )
        raise GeometryError(
            f"curve {index}, at {place(paths[index].mean)}, lies beyond the floor or the "
            "ceiling; move it between them"
        )
