"""One cell of a periodic domain, placed so that its frame keeps clear of corners and tangents."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..paths.chain import Chain, Path
from ..paths.edge import Edge
from ..support.errors import GeometryError
from ..support.inputs import Array
from ..support.limits import MAX_IMAGES
from .domain import Domain, lattice_of

_LID = 7.0  # periods from the curves: the slowest mode, y exp(-2 pi y), is rounding there
_MARGIN = 0.3  # periods from a floor or a ceiling to the frame beyond it
_ROUGH = 1e-3  # of a path's size: how closely its extremes are found
_ASIDE = 0.4687  # of a gap: no symmetry puts a user's point there


class Cell(NamedTuple):
    """The parallelogram corner + [0, 1] a + [0, 1] b. A strip repeats along a alone."""

    corner: complex
    a: complex
    b: complex
    is_strip: bool

    def coordinates(self, z: Array) -> tuple[Array, Array]:
        x = z - self.corner
        return (x / self.b).imag / (self.a / self.b).imag, (x / self.a).imag / (
            self.b / self.a
        ).imag

    def shifts_to(self, z: Array) -> Array:
        """Return the periods that take the cell to each point."""
        m, n = self.coordinates(z)
        return np.floor(m) * self.a + (0 if self.is_strip else np.floor(n) * self.b)

    def shifts(self, path: Path) -> list[complex]:
        """Return the periods by which a path's images may meet the cell."""
        slack = 4 * _ROUGH * path.extent / abs(self.a)
        m, n = (
            range(int(np.ceil(-own.max() - slack)), int(np.floor(1 - own.min() + slack)) + 1)
            for own in self.coordinates(path.polyline(_ROUGH)[1])
        )
        if len(m) * len(n) > MAX_IMAGES:
            raise GeometryError("a curve reaches over too many cells; use a larger cell")
        return [j * self.a + k * self.b for j in m for k in ([0] if self.is_strip else n)]

    def frame(self) -> list[Edge]:
        z = [self.corner + w for w in (0, self.a, self.a + self.b, self.b)]
        return [Edge(start, end) for start, end in zip(z, z[1:] + z[:1])]


def cell_for(domain: Domain, paths: Sequence[Path]) -> Cell | None:
    """Return a cell for a domain with these curves and interfaces, if it is periodic."""
    if not domain.periods:
        return None
    lattice, a = lattice_of(domain), domain.periods[0]
    unit = Cell(0j, *(lattice or (a, 1j * a)), lattice is None)
    lines = [unit.coordinates(path.polyline(_ROUGH)[1]) for path in paths]
    vertices = unit.coordinates(
        np.concatenate([np.zeros(0), *(path.anchors for path in paths if isinstance(path, Chain))])
    )
    along = _clearest([line[0] for line in lines], vertices[0])
    if lattice:
        across = _clearest([line[1] for line in lines], vertices[1])
        return unit._replace(corner=along * unit.a + across * unit.b)
    heights = np.concatenate([np.zeros(int(not lines)), *(line[1] for line in lines)])
    low = heights.min() - (_MARGIN if domain.floor else _LID)
    high = heights.max() + (_MARGIN if domain.ceiling else _LID)
    return Cell(complex(along, low) * a, a, 1j * (high - low) * a, True)


def _clearest(lines: Sequence[Array], vertices: Array) -> float:
    """Return a coordinate in a wide gap between vertices and extremes, where few lines cross."""
    turns = [x[np.diff(x, append=x[1]) * np.diff(x, prepend=x[-2]) <= 0] for x in lines]
    marks = np.sort(np.concatenate([vertices, *turns]) % 1)
    if not marks.size:
        return -_ASIDE
    gaps = np.diff(marks, append=marks[0] + 1)
    widest = np.argsort(-gaps)[:20]
    places = marks[widest] + _ASIDE * gaps[widest]
    crossings = sum(np.abs(np.diff(np.floor(x - places[:, None]))).sum(axis=1) for x in lines)
    return float(places[np.argmax(gaps[widest] / (1 + crossings) ** 2)]) - 1
