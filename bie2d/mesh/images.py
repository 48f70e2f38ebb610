"""The copies of paths that matter to one cell of a lattice."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..paths.chain import Path
from ..paths.lattice import Lattice
from ..support.errors import GeometryError
from ..support.inputs import Array
from ..support.limits import MAX_IMAGES
from .contacts import Contacts
from .crossings import contacts_among

_MARGIN = 1.3  # times a path's size: a farther image is too far to steer any nodes


class Images(NamedTuple):
    paths: list[Path]
    owners: Array
    shifts: Array

    def contacts(self) -> Contacts:
        """Return the narrow places, numbered by the paths that the images are of."""
        found = contacts_among(self.paths)
        return found._replace(curve=self.owners[found.curve])


def images_of(paths: Sequence[Path], lattice: Lattice | None) -> Images:
    """Return the images that come near the cell about the origin; without a lattice, the paths."""
    if lattice is None or not paths:
        return Images(list(paths), np.arange(len(paths)), np.zeros(len(paths), complex))
    means, reach = np.array([(path.mean, _MARGIN * path.extent) for path in paths]).T
    homes = -lattice.nearest(means)
    periods = lattice.within(2 * lattice.radius + reach.real.max())
    owners, shifts = [], []
    for period in periods[np.argsort(np.abs(periods))]:
        m, n = lattice.coordinates(means + homes + period)
        near = np.abs(m) <= 0.5 + reach.real * abs(lattice.b) / lattice.area
        near &= np.abs(n) <= 0.5 + reach.real * abs(lattice.a) / lattice.area
        owners += np.flatnonzero(near).tolist()
        shifts += (homes[near] + period).tolist()
    if len(owners) > MAX_IMAGES:
        raise GeometryError(f"more than {MAX_IMAGES:,} images of curves meet one cell")
    moved = [paths[k].moved(1, shift) if shift else paths[k] for k, shift in zip(owners, shifts)]
    return Images(moved, np.array(owners), np.array(shifts))
