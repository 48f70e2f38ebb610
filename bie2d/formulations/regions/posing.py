"""From a domain with its conditions to a partition, cut also where the data jump."""

from collections.abc import Hashable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from ...conditions.walls import Kind, Rim
from ...geometry.axis import require_one_side
from ...geometry.curve import Curve, curve_of, path_of
from ...geometry.domain import Domain, senses
from ...geometry.partition import Partition, partition_of
from ...layers.breaks import find_breaks
from ...layers.data import points_of
from ...layers.densities import with_margins
from ...paths import fourier
from ...paths.chain import Chain, Path, cut
from ...paths.nodes import Nodes
from ...support.inputs import Array

_SAME_BREAK = 1e-11  # of the parameter


class Posed(NamedTuple):
    key: tuple[Hashable, ...]  # what the partition depends on
    paths: list[Path]
    partition: Partition
    features: Array


def posed(
    domain: Domain,
    rims: Sequence[Rim],
    tol: float,
    materials: Sequence[Domain] = (),
    kinds: Sequence[Hashable] = (0,),
    contacts: Sequence[Path] = (),
    earlier: Posed | None = None,
    is_revolved: bool = False,
) -> Posed:
    """Return the partition, as `partition_of` does. An `earlier` one serves if it is the same."""
    accuracy = max(1e-2 * tol, fourier.FULL_ACCURACY)
    if is_revolved:
        require_one_side([c for shape in materials for c in shape.curves], "a material")
        require_one_side([_as_curve(path) for path in contacts], "a contact or a sheet")
    paths = []
    features = []
    cuts = []
    for curve, rim, sense in zip(domain.curves, rims, senses(domain).tolist()):
        path = path_of(curve)
        rows = {
            row for wall in rim.walls for row, datum in enumerate(wall.datums) if datum.is_function
        }
        found = [find_breaks(path, partial(_sample, rim, sense, row), accuracy) for row in rows]
        if found:
            t, places, lengths = map(np.concatenate, zip(*found))
            features.append(path.at(places) + 1j * lengths * path.at(places, 1))
            t = np.sort(t)
            t = t[np.diff(t, prepend=t[-1:] - 2 * np.pi) > _SAME_BREAK]
            path = cut(path, t) if t.size else path
            if isinstance(path, Chain):
                path = with_margins(path, partial(_sample, rim, sense, 0), accuracy)[0]
            cuts.append(tuple(t.tolist()))
        paths.append(path)
    shapes = tuple(id(curve) for material in materials for curve in material.curves)
    key = tuple(own for own in cuts if own), shapes, tuple(kinds), tuple(map(id, contacts))
    filled = [k for k, rim in enumerate(rims) if Kind.SHARED in rim.kinds]
    same = earlier is not None and earlier.key[:-1] == key
    partition = (
        earlier.partition
        if earlier and same
        else partition_of(domain, paths, materials, kinds, contacts, filled, is_revolved)
    )
    # The shapes are kept with their ids, so that no other object can take those.
    return Posed(
        (*key, (*materials, *contacts)),
        paths,
        partition,
        np.concatenate([np.zeros(0, complex), *features]),
    )


def _as_curve(path: Path) -> Curve:
    return curve_of(path, None if isinstance(path, Chain) else path.sample(path.size))


def _sample(rim: Rim, sense: int, row: int, nodes: Nodes) -> Array:
    """Return the data of a curve's walls, or for `row` 1 and 2 their further weights."""
    values = np.zeros(nodes.t.size, complex)
    which = rim.of_edge[nodes.owner]
    for index in np.unique(which).tolist():
        datums = rim.walls[index].datums
        own = np.flatnonzero(which == index)
        if row < len(datums):
            facing = (
                -sense if row and rim.walls[index].back and not rim.walls[index].robin else sense
            )
            values[own] = datums[row].at(points_of(nodes.only(own), facing))
    return values
