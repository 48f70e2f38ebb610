"""Stream functions, joined across regions and periods."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
import shapely

from ...geometry.inner_points import inner_point
from ...layers.formula import Quantity
from ...mesh.projection import usable
from ...paths.loop import Loop
from ...summation.boundary import Targets
from ...summation.region_sums import RegionSums
from ...support.inputs import Array, as_pairs
from ...support.threads import Advance, run
from .answer import RegionAnswer
from .field import Field

_CHUNK = 4000  # targets


def swept_angle(field: Field, region: int, sums: RegionSums, flux: Array, ray: complex) -> Array:
    """Return the integral of a real density times arg(z - x), up to a constant.

    It goes by parts, ring by ring. A hole with a net flux leaves an angle about one of its points,
    which is cut along the `ray` from there.
    """
    faces, boundary, at = field.faces, sums.boundary, sums.targets
    graph = faces.partition.graph
    first = faces.first_face[region]
    running, angles = np.zeros(boundary.size, complex), np.zeros(at.z.size)
    for index in np.flatnonzero(faces.partition.region[graph.ring_cell] == region).tolist():
        ring = graph.rings[index]
        is_outer = graph.ring_area[index] > 1e-14 * faces.extent**2
        start, way = _way_out(field, ring) if is_outer else (0, ray)
        ring, total = ring[start:] + ring[:start], 0.0
        for side in ring:
            face = int(faces.of_side[side] - first)
            own, span = boundary.faces[face], boundary.span(face)
            swept = own.nodes.running(flux[span])
            running[span] = total + (swept if own.sense > 0 else flux[span].sum() - swept)
            total += flux[span].sum()
        if abs(total) <= 1e-14 * np.abs(flux).sum():
            continue
        if isinstance(own.nodes.arc, Loop):
            pivot = inner_point(own.nodes.arc)
            away = boundary.z[span] - pivot
            turns = np.log(np.abs(away)) + 1j * np.unwrap(np.angle(away))
            running[span] -= total * turns / (2j * np.pi) * (1 if is_outer else -1)
            total *= not is_outer
        else:
            pivot = graph.vertices[graph.origin[ring[0]]]
        angles += total * np.angle(((pivot - at.z) - at.rest) / way)
    return angles - np.imag(sums.cauchy(running))


def _way_out(field: Field, ring: list[int]) -> tuple[int, complex]:
    """Return a side of an outer ring from whose start a ray leaves the region for good."""
    graph = field.faces.partition.graph
    if graph.is_loop[ring[0] // 2]:
        return 0, 1 + 0j
    chords = graph.chords
    z = graph.vertices[graph.origin[ring]]
    own = np.isin(chords.arc, np.array(ring) // 2)
    lines = shapely.multilinestrings(
        as_pairs(np.column_stack([chords.start[own], chords.end[own]]))
    )
    rays = -graph.leaving[ring] * np.exp(0.5j * graph.angle[ring])
    for k in np.argsort(-np.abs(z - z.mean())).tolist():
        ends = z[k] + rays[k] * field.faces.extent * np.array([1e-9, 4])
        if not lines.intersects(shapely.linestrings(as_pairs(ends))):
            break
    return k, complex(rays[k])


class Stream:
    """`own` gives the function in a region, up to a constant, and `flux` its change along
    the faces.
    """

    def __init__(
        self, answer: RegionAnswer, own: Callable[[RegionAnswer, int, Targets], Array], flux: Array
    ) -> None:
        self._answer = answer
        self._own = own
        self._flux = flux
        self.is_complex = answer.is_complex

    def _on_node(self, face: int, node: int) -> complex:
        faces = self._answer.faces
        region = int(faces.region[face])
        at = faces.points[0].at.only(np.array([faces.all.first[face] + node]))
        return complex(
            self._own(self._answer, region, at._replace(face=at.face - faces.first_face[region]))[0]
        )

    @cached_property
    def _rates(self) -> Array:
        """Return the mean gradient over a periodic cell, from the mean of the field itself."""
        cell = self._answer.faces.partition.cell
        if cell is None:
            return np.zeros(2)
        along_x, along_y = (
            self._answer.cell_shifts @ self._flux / (cell.a.conjugate() * cell.b).imag
        )
        found = np.array([-along_y, along_x])
        if cell.is_strip:  # only what passes the lids changes it along the period
            answer = self._answer
            unit = np.array([cell.a.real, cell.a.imag]) / abs(cell.a) ** 2
            found = -unit * self._flux[answer.curve[answer.faces.all.face] == -1].sum()
        return found

    @cached_property
    def _constants(self) -> Array:
        faces = self._answer.faces
        found = np.full(len(faces.equations), np.nan, complex)
        links = [k for k in faces.partition.links if len(k.sides) == 2 and not k.origin]
        while np.isnan(found).any():
            found[np.flatnonzero(np.isnan(found))[0]], changed = 0.0, True
            while changed:
                changed = False
                for link in links:
                    pair = faces.of_side[list(link.sides)].tolist()
                    known = ~np.isnan(found[faces.region[pair]])
                    if known[0] != known[1]:
                        node = faces.all.counts[pair[0]] // 2
                        step = self._on_node(pair[0], node) - self._on_node(pair[1], node)
                        step += self._rates @ [link.shift.real, link.shift.imag]
                        first, second = faces.region[pair]
                        if known[0]:
                            found[second] = found[first] + step
                        else:
                            found[first] = found[second] - step
                        changed = True
        return found

    def _at_vertex(self, face: int, end: int) -> complex:
        faces = self._answer.faces
        own, flux = faces.all.faces[face], self._flux[faces.all.span(face)]
        node = own.nodes.n // 2
        return self._on_node(face, node) + own.sense * (
            end * flux.sum() - own.nodes.running(flux)[node]
        )

    def values(
        self, quantity: Quantity, z: Array, side: int, workers: int, advance: Advance
    ) -> Array:
        """Return the function at a flat array of points, with NaN outside the domain."""
        answer, known = self._answer, np.flatnonzero(usable(z))
        placed = answer.field.placed(z[known], side, workers)
        first = answer.faces.first_face
        found = np.full(known.size, np.nan, complex)

        def work(own: Array) -> None:
            region = int(placed.region[own[0]])
            at = placed.at.only(own)
            found[own] = self._own(
                answer,
                region,
                at._replace(face=np.where(at.face >= 0, at.face - first[region], -1)),
            )
            advance(own.size)

        groups = [
            np.flatnonzero((placed.region == r) & (placed.end < 0)) for r in range(first.size - 1)
        ]
        run(
            work,
            [own[k : k + _CHUNK] for own in groups for k in range(0, own.size, _CHUNK)],
            workers,
        )
        for k in np.flatnonzero(placed.end >= 0).tolist():
            found[k] = self._at_vertex(int(placed.beside[k]), int(placed.end[k]))
        found += self._constants[placed.region] + as_pairs(placed.shift) @ self._rates
        cell = answer.faces.partition.cell
        if cell and cell.is_strip:
            found[np.abs((placed.shift / cell.b).real) > 1e-9] = np.nan
        values = np.full(z.size, np.nan, complex)
        values[known] = found
        return values if self.is_complex else values.real
