"""The rows of one region, by the unknowns on its faces: any entries, and those that are near."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...summation.entries import Columns, Rows, overwrite
from ...support.inputs import Array
from ...support.threads import run
from .faces import Faces
from .identities import Identities, identity
from .unknowns import Cauchy, Unknowns

_PROXY_RADIUS = 1.5  # of a box's radius: what is beyond this circle is seen through points on it
_PROXY_POINTS = 3.6  # for each natural digit; a mode decays by that ratio, at either end
_PROXY_WAVES = 2.2  # further points, for each wavelength round the circle
_WORTH_THREADS = 2000  # corrected entries of a face, on average


class _Near(NamedTuple):
    """The corrected entries: for each column, those of the rows that are near its face."""

    first_row: Array  # by face
    rows: Array
    values: Array
    start: Array  # by column
    face: Array  # by column


class _Circle(NamedTuple):
    centre: complex
    radius: float
    normals: Array  # at its proxy points


class Block:
    """Rows and columns count within the block. Their `numbers` are those of the whole system."""

    def __init__(
        self, faces: Faces, unknowns: Unknowns, identities: Identities, region: int
    ) -> None:
        self._equation = equation = faces.equations[region]
        self._boundary = boundary = faces.boundaries[region]
        self._dtype: type = complex if unknowns.is_complex else float
        sums = identities.sums[region]
        span = faces.span(region)
        count = unknowns.components
        self._directions = np.array([1, 1j][:count], complex)
        at = sums.targets
        places = (np.tile(each, count) for each in (at.z, at.rest, at.normal))
        self._rows = Rows(*places, np.repeat(self._directions, boundary.size))  # type: ignore[call-arg]
        self.row_numbers = unknowns.row[:, span].ravel()
        value, density = unknowns.of_value[:, span], unknowns.of_density[:, span]
        if count == 1 and not unknowns.is_complex:
            value, density = value.real, density.real
        first_face, ties = faces.first_face[region], unknowns.ties
        walls = unknowns.walls[first_face : faces.first_face[region + 1]]
        slots = np.array([count if wall else 2 * count for wall in walls])  # unknowns of a point
        widths = slots * boundary.counts
        face = np.repeat(np.arange(widths.size), widths)
        slot, node = np.divmod(
            np.arange(face.size) - (np.cumsum(widths) - widths)[face], boundary.counts[face]
        )
        point = boundary.first[face] + node
        self.column_numbers = unknowns.column[:, span][slot, point]
        self._columns = Columns(
            boundary.z[point],
            boundary.rest[point],
            boundary.step[point],
            value[slot, point],
            density[slot, point],
        )
        heights = count * np.diff(sums.first_pair)
        first_value = np.append(0, np.cumsum(heights * widths))
        self._near = near = _Near(
            first_row=np.append(0, np.cumsum(heights)),
            rows=np.empty(heights.sum(), np.int64),
            values=np.empty(first_value[-1], self._dtype),
            start=np.cumsum(heights[face]) - heights[face],
            face=face,
        )
        if identities.keeps_weights:
            sums.keep_weights()

        def fill(face: int) -> None:
            entries = equation.entries(sums, face)
            own = boundary.span(face)
            columns = Cauchy(value[: slots[face], own], density[: slots[face], own])
            found = identity(equation, entries, columns, identities.takes_flux[region])
            if (tied := np.flatnonzero(faces.all.face[ties.nodes] == first_face + face)).size:
                inner, outer = (each[tied] - span.start for each in ties[:2])
                down = np.searchsorted(entries.targets, inner)
                for node, sign in (inner, 1), (outer, -1):
                    terms = sign * ties.weights[tied] * value[: slots[face], node]
                    found[:, down, node - own.start] += terms
            parts = [found.real, found.imag] if count == 2 else [found]
            rows = near.rows[near.first_row[face] : near.first_row[face + 1]].reshape(count, -1)
            values = near.values[first_value[face] : first_value[face + 1]]
            values = values.reshape(slots[face], -1, *rows.shape)
            for k, part in enumerate(parts):
                rows[k] = entries.targets + k * boundary.size
                values[:, :, k] = part.transpose(0, 2, 1)

        large = near.values.size > _WORTH_THREADS * widths.size
        run(fill, range(widths.size), identities.inner_workers if large else 1)

    def _plain(self, rows: Rows, columns: Columns, workers: int = 1) -> Array:
        block = self._equation.block(rows, columns, self._boundary.unit, workers)
        return np.ascontiguousarray(block, self._dtype)

    def entries(self, rows: Array, columns: Array, workers: int = 1) -> Array:
        block = self._plain(self._rows.only(rows), self._columns.only(columns), workers)
        near = self._near
        position = np.full(self._rows.z.size, -1, np.int32)
        position[rows] = np.arange(rows.size)
        overwrite(*near[:3], near.start[columns], near.face[columns], position, block)
        return block

    def _circle(self, z: Array, accuracy: float) -> _Circle:
        centre = complex(z.real.min() + z.real.max(), z.imag.min() + z.imag.max()) / 2
        radius = _PROXY_RADIUS * float(np.abs(z - centre).max()) + 1e-9 * self._boundary.unit
        waves = abs(self._equation.followed) * radius
        count = int(_PROXY_POINTS * -np.log(accuracy) + _PROXY_WAVES * waves)
        return _Circle(centre, radius, np.exp(2j * np.pi * np.arange(count) / count))

    def _on_circle(self, circle: _Circle, normals: Array) -> Array:
        """Return proxy points. About an axis, the part of the circle at x > 0 closes a surface."""
        if self._equation.is_revolved and circle.centre.real < circle.radius:
            normals[:] = np.exp(
                1j
                * np.angle(normals * np.exp(0.5j / circle.normals.size))
                * (np.arccos(-circle.centre.real / circle.radius) / np.pi)
            )
        return circle.centre + circle.radius * normals

    @cached_property
    def _disks(self) -> tuple[Array, Array]:
        """The centre and the radius of a disk about each face's nodes."""
        boundary = self._boundary
        centres = np.add.reduceat(boundary.z, boundary.first[:-1]) / boundary.counts
        away = np.abs(boundary.z - centres[boundary.face])
        return centres, np.maximum.reduceat(away, boundary.first[:-1])

    def _faces_within(self, circle: _Circle) -> Array:
        centres, radii = self._disks
        return np.flatnonzero(np.abs(centres - circle.centre) < circle.radius + radii)

    @cached_property
    def _faces_near_nodes(self) -> tuple[Array, Array]:
        """The faces whose entries are corrected for each row, and where each row's list starts."""
        near = self._near
        face = np.repeat(np.arange(near.first_row.size - 1), np.diff(near.first_row))
        counts = np.bincount(near.rows, minlength=self._rows.z.size)
        return face[np.argsort(near.rows, kind="stable")], np.append(0, np.cumsum(counts))

    @cached_property
    def _first_column(self) -> Array:
        return np.searchsorted(self._near.face, np.arange(self._near.first_row.size))

    def seen_by_rows(self, columns: Array, others: Array, accuracy: float) -> list[Array]:
        """Return rows that span those of a mask, over the whole system, in some columns."""
        near, size = self._near, self._boundary.size
        circle = self._circle(self._columns.z[columns], accuracy)
        nodes = _ranges(self._boundary.first, self._faces_within(circle))
        nodes = nodes[np.abs(self._rows.z[nodes] - circle.centre) < circle.radius]
        chosen = np.zeros(self._rows.z.size, bool)
        chosen.reshape(-1, size)[:, nodes] = True
        chosen[near.rows[_ranges(near.first_row, np.unique(near.face[columns]))]] = True
        rows = np.flatnonzero(chosen)
        parts = [self.entries(rows[others[self.row_numbers[rows]]], columns)]
        if rows.size < chosen.size:
            normals = np.tile(circle.normals, self._directions.size)
            z = self._on_circle(circle, normals)
            # Values alone on the circle would miss a pressure, or a mode that resonates in it.
            normals *= self._equation.needs_flux_rows * circle.radius / circle.normals.size
            proxies = Rows(z, 0 * z, normals, np.repeat(self._directions, circle.normals.size))
            parts.append(self._plain(proxies, self._columns.only(columns)))
        return parts

    def seen_by_columns(self, rows: Array, others: Array, accuracy: float) -> list[Array]:
        """Return the same for the transpose."""
        circle = self._circle(self._rows.z[rows], accuracy)
        faces, first = self._faces_near_nodes
        corrected = np.zeros(self._first_column.size, bool)
        corrected[faces[_ranges(first, rows)]] = True
        meeting = corrected.copy()
        meeting[self._faces_within(circle)] = True
        columns = _ranges(self._first_column, np.flatnonzero(meeting))
        inside = np.abs(self._columns.z[columns] - circle.centre) < circle.radius
        columns = columns[inside | corrected[self._near.face[columns]]]
        parts = [self.entries(rows, columns[others[self.column_numbers[columns]]]).T]
        if columns.size < self.column_numbers.size:
            normals = np.tile(circle.normals, self._directions.size)
            z = self._on_circle(circle, normals)
            step = normals * (2j * np.pi * circle.radius / circle.normals.size)
            along = np.repeat(self._directions, circle.normals.size)
            along = along if self._directions.size == 2 else along.real
            parts.append(
                self._plain(self._rows.only(rows), Columns(z, 0 * z, step, along, along)).T
            )
        return parts


def _ranges(first: Array, chosen: Array) -> Array:
    """Return the indices from first[k] up to first[k + 1], for each chosen k in turn."""
    counts = first[chosen + 1] - first[chosen]
    return np.arange(counts.sum()) + np.repeat(first[chosen + 1] - np.cumsum(counts), counts)
