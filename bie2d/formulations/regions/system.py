"""The linear system: Green's identity vanishes just outside each region, at each of its nodes."""

from collections.abc import Sequence
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ...summation.entries import Columns, Rows, overwrite
from ...summation.region_sums import RegionSums, Sums
from ...support.inputs import Array
from ...support.threads import run
from .border import Border
from .equation import Equation
from .faces import Faces
from .unknowns import Cauchy, Unknowns

_PROXY_RADIUS = 1.6  # of a box's radius: what is beyond this circle is seen through points on it
_PROXY_POINTS = 3.2  # for each natural digit: twice what the decay of a mode over that ratio needs
_WORTH_THREADS = 400  # nodes in a region


def identity(equation: Equation, sums: Sums, cauchy: Cauchy, takes_flux: bool) -> Array:
    """Return Green's identity less its flux through the normals of the sums' targets."""
    return (
        equation.less_flux(sums, *cauchy) if takes_flux else equation.field("value", sums, *cauchy)
    )


class Identities:
    """Green's identity of every region, at its nodes or at its midpoints."""

    def __init__(self, faces: Faces, between: bool, workers: int, accuracy: float) -> None:
        self._faces, self._between, self._workers = faces, between, workers
        regions = range(len(faces.equations))
        self.takes_flux = [faces.takes_flux(region) for region in regions]

        def prepared(region: int) -> RegionSums:
            equation, names = (
                faces.equations[region],
                ["value", "flux"][: 1 + self.takes_flux[region]],
            )
            kinds = sorted({kind for name in names for kind in equation.kernels(name)})
            threads = workers if len(regions) < 2 * workers else 1
            return equation.sums(
                faces.boundaries[region], faces.rows(region, between), kinds, threads, accuracy
            )

        self.sums = run(prepared, regions, workers if len(regions) >= 2 * workers else 1)

    def of(self, cauchy: Cauchy) -> Array:
        faces = self._faces
        if faces.equations[0].components == 1 and not any(each.imag.any() for each in cauchy):
            cauchy = Cauchy(cauchy.value.real, cauchy.density.real)  # half the work

        def own(region: int) -> Array:
            part = Cauchy(*(each[faces.span(region)] for each in cauchy))
            return identity(
                faces.equations[region], self.sums[region], part, self.takes_flux[region]
            )

        threads = self._workers if faces.all.size > 4 * _WORTH_THREADS else 1
        return np.concatenate(run(own, range(len(self.sums)), threads))


class _Near(NamedTuple):
    """The corrected entries: for each column, those of the rows that are near its face."""

    first_row: Array  # by face
    rows: Array
    values: Array
    start: Array  # by column
    face: Array  # by column


class _Block:
    """The rows of one region, by the unknowns on its faces."""

    def __init__(
        self, faces: Faces, unknowns: Unknowns, identities: Identities, region: int
    ) -> None:
        self.equation, self.boundary = faces.equations[region], faces.boundaries[region]
        sums, span, count = identities.sums[region], faces.span(region), unknowns.components
        self._takes_flux = identities.takes_flux[region]
        typed = (lambda each: each) if unknowns.is_complex or count == 2 else np.real
        value, density = typed(unknowns.of_value[:, span]), typed(unknowns.of_density[:, span])
        self.dtype: type = complex if unknowns.is_complex else float
        size, at = self.boundary.size, sums.targets
        self.rows = Rows(
            np.tile(at.z, count),
            np.tile(at.rest, count),
            np.tile(at.normal, count),
            np.repeat([1, 1j][:count], size) + 0j,
        )
        self.row_numbers = unknowns.row[:, span].ravel()
        points, slots, near_rows, values = [], [], [], []
        for face in range(len(self.boundary.faces)):
            own, entries = self.boundary.span(face), self.equation.entries(sums, face)
            used = count * (1 + (unknowns.walls[faces.first_face[region] + face] is None))
            columns = Cauchy(value[:used, own], density[:used, own])
            block = identity(self.equation, entries, columns, self._takes_flux).transpose(0, 2, 1)
            values.append(np.concatenate([block.real, block.imag], 2) if count == 2 else block)
            near_rows.append(
                np.append(entries.targets, entries.targets + size)
                if count == 2
                else entries.targets
            )
            points.append(np.tile(np.arange(own.start, own.stop), used))
            slots.append(np.repeat(np.arange(used), own.stop - own.start))
        point, slot, boundary = np.concatenate(points), np.concatenate(slots), self.boundary
        self.column_numbers = unknowns.column[:, span][slot, point]
        places = boundary.z[point], boundary.rest[point], boundary.step[point]
        self.columns = Columns(*places, value[slot, point], density[slot, point])
        heights, face = np.array([own.size for own in near_rows]), boundary.face[point]
        flat = np.concatenate([block.ravel() for block in values]).astype(self.dtype, copy=False)
        starts = np.cumsum(heights[face]) - heights[face]
        self.near = _Near(
            np.append(0, np.cumsum(heights)), np.concatenate(near_rows), flat, starts, face
        )

    def plain(self, rows: Rows, columns: Columns, workers: int = 1) -> Array:
        return self.equation.block(rows, columns, self.boundary.unit, workers).astype(
            self.dtype, copy=False
        )

    def entries(self, rows: Array, columns: Array, workers: int = 1) -> Array:
        block, near = (
            self.plain(self.rows.only(rows), self.columns.only(columns), workers),
            self.near,
        )
        position = np.full(self.rows.z.size, -1)
        position[rows] = np.arange(rows.size)
        block = np.ascontiguousarray(block)
        overwrite(*near[:3], near.start[columns], near.face[columns], position, block)
        return block

    @cached_property
    def _face_of_near_row(self) -> Array:
        return np.repeat(np.arange(self.near.first_row.size - 1), np.diff(self.near.first_row))

    def rows_near(self, columns: Array, centre: complex, radius: float) -> Array:
        """Return a mask of the rows that are within a circle, or corrected for some columns."""
        near, mask = self.near, np.abs(self.rows.z - centre) < radius
        for face in np.unique(near.face[columns]).tolist():
            mask[near.rows[near.first_row[face] : near.first_row[face + 1]]] = True
        return mask

    def columns_near(self, rows: Array, centre: complex, radius: float) -> Array:
        """Return the same for columns."""
        chosen, corrected = (
            np.zeros(self.rows.z.size, bool),
            np.zeros(self.near.first_row.size, bool),
        )
        chosen[rows] = True
        corrected[self._face_of_near_row[chosen[self.near.rows]]] = True
        return corrected[self.near.face] | (np.abs(self.columns.z - centre) < radius)


class System:
    """The matrix, as `linalg.system.LinearSystem` describes it."""

    def __init__(
        self,
        faces: Faces,
        unknowns: Unknowns,
        border: Border,
        workers: int,
        accuracy: float,
        compression: float,
    ) -> None:
        """Products have the relative `accuracy`, and interactions span to `compression`."""
        self.faces, self._unknowns, self._digits = faces, unknowns, -np.log(compression)
        self.identities = Identities(faces, False, workers, accuracy)
        self.border, self.size = border.size, unknowns.size + border.size
        self.dtype: type = complex if unknowns.is_complex else float
        regions = range(len(faces.equations))
        self._blocks = run(partial(_Block, faces, unknowns, self.identities), regions, workers)
        self.blocks: Sequence[tuple[Array, Array]] = [
            (np.sort(b.row_numbers), np.unique(b.column_numbers)) for b in self._blocks
        ]
        self.points = np.zeros(unknowns.size, complex)
        self.points[unknowns.row] = faces.all.z
        # Each row is in one block. A column is in up to two, or twice in one.
        self._row_block, self._row_place = np.full((2, self.size), -1)
        self._column_block, self._column_place = np.full((2, 2, self.size), -1)
        for region, block in enumerate(self._blocks):
            self._row_block[block.row_numbers] = region
            self._row_place[block.row_numbers] = np.arange(block.row_numbers.size)
            numbers, first = np.unique(block.column_numbers, return_index=True)
            again = np.setdiff1d(np.arange(block.column_numbers.size), first, assume_unique=True)
            for own, places in (numbers, first), (block.column_numbers[again], again):
                turn = (self._column_block[0, own] >= 0).astype(int)
                self._column_block[turn, own], self._column_place[turn, own] = region, places
        self._border = border
        self._border_columns = np.array(
            [self._bordering(k) for k in range(border.size)], self.dtype
        ).reshape(-1, self.size)
        self._border_rows = np.array(
            [self._row_of(k) for k in range(border.size)], self.dtype
        ).reshape(-1, self.size)

    def vector(self, at_nodes: Array, of_border: Any) -> Array:
        """Return the rows' vector, given a field at all nodes and the border's functionals."""
        found = np.zeros(self.size, complex)
        is_vector = self._unknowns.components == 2
        found[self._unknowns.row] = [at_nodes.real, at_nodes.imag] if is_vector else at_nodes
        found[self._unknowns.size :] = of_border
        return found.real.copy() if is_vector or not found.imag.any() else found

    def cauchy(self, x: Array) -> Cauchy:
        """Return the values and densities that unknowns stand for."""
        cauchy = self._unknowns.cauchy(x)
        for (own, motion), amplitude in zip(self._border.motions, x[self._unknowns.size :]):
            cauchy.value[own] += amplitude * motion
        return cauchy

    def beside(self, x: Array, between: bool) -> Array:
        """Return what the constant at infinity and the multipliers add to the identities."""
        border, faces = self._border, self.faces
        points, extra = faces.points[between], x[self._unknowns.size + len(border.motions) :]
        found = np.zeros(points.unit.size, complex)
        if border.far:
            found[faces.span(faces.unbounded, between)] = extra @ [1, 1j][: border.far]
        elif extra.size:
            fields = faces.equations[0].null_field("value", faces.scaled(points.at)) + 0j
            fields[faces.equations[0].motions :] = points.unit
            sizes = np.abs(border.free).max(axis=1, keepdims=True)
            found += extra @ (border.free / sizes) @ fields[: border.free.shape[1]]
        return found

    def product(self, x: Array) -> Array:
        cauchy = self.cauchy(x)
        at_nodes = self.identities.of(cauchy) + self.beside(x, False)
        return self.vector(at_nodes, [each.of(cauchy) for each in self._border.functionals])

    def _bordering(self, k: int) -> Array:
        x = np.eye(1, self.size, self._unknowns.size + k)[0]
        if k < len(self._border.motions):
            return self.product(x)
        return self.vector(self.beside(x, False), 0)

    def _row_of(self, k: int) -> Array:
        unknowns, (own, weights, _) = self._unknowns, self._border.functionals[k]
        terms = (
            weights.value * unknowns.of_value[:, own]
            + weights.density * unknowns.of_density[:, own]
        )
        row = np.zeros(self.size, complex)
        np.add.at(row, unknowns.column[:, own], terms)
        row[unknowns.size :] = self._border_columns[:, unknowns.size + k]
        return row if unknowns.is_complex else row.real

    def entries(self, rows: Array, columns: Array, workers: int = 1) -> Array:
        found: Any = None
        of_rows, inner = self._row_block[rows], self._unknowns.size
        for region in np.unique(of_rows[of_rows >= 0]).tolist():
            down = np.flatnonzero(of_rows == region)
            turn, across = np.nonzero(self._column_block[:, columns] == region)
            if not across.size:
                continue
            order = np.argsort(across, kind="stable")
            turn, across = turn[order], across[order]
            places = self._row_place[rows[down]], self._column_place[turn, columns[across]]
            block = self._blocks[region].entries(*places, workers)
            if not np.diff(across).all():
                across, first = np.unique(across, return_index=True)
                block = np.add.reduceat(block, first, axis=1)
            if block.shape == (rows.size, columns.size):
                return block
            found = np.zeros((rows.size, columns.size), self.dtype) if found is None else found
            if down.size == rows.size and across[-1] == across.size - 1:
                found[:, : across.size] = block
            else:
                found[np.ix_(down, across)] = block
        found = np.zeros((rows.size, columns.size), self.dtype) if found is None else found
        if self.border:
            found[:, columns >= inner] = self._border_columns[columns[columns >= inner] - inner][
                :, rows
            ].T
            found[rows >= inner] = self._border_rows[rows[rows >= inner] - inner][:, columns]
        return found

    def interactions(
        self, rows: Array, columns: Array, other_rows: Array, other_columns: Array
    ) -> tuple[Array, Array]:
        of_columns = [own[own.any(axis=1)] for own in [self._border_rows[:, columns]]]
        of_rows = [own[own.any(axis=1)] for own in [self._border_columns[:, rows]]]
        for region in np.unique(self._column_block[:, columns]).tolist():
            if region >= 0:
                of_columns.append(self._seen_by_rows(region, columns, other_rows))
        for region in np.unique(self._row_block[rows]).tolist():
            of_rows.append(self._seen_from_columns(region, rows, other_columns))
        return np.concatenate(of_columns), np.concatenate(of_rows)

    def _circle(self, block: _Block, z: Array) -> tuple[complex, float, Array]:
        centre = complex(z.real.min() + z.real.max(), z.imag.min() + z.imag.max()) / 2
        radius = _PROXY_RADIUS * float(np.abs(z - centre).max()) + 1e-9 * block.boundary.unit
        count = int(_PROXY_POINTS * self._digits + 2.2 * abs(block.equation.wavenumber) * radius)
        return centre, radius, np.exp(2j * np.pi * np.arange(count) / count)

    def _seen_by_rows(self, region: int, columns: Array, others: Array) -> Array:
        block, count = self._blocks[region], self._unknowns.components
        turn, across = np.nonzero(self._column_block[:, columns] == region)
        own, active = self._column_place[turn, columns[across]], others[block.row_numbers]
        centre, radius, circle = self._circle(block, block.columns.z[own])
        near = block.rows_near(own, centre, radius)
        parts = [block.entries(np.flatnonzero(active & near), own)]
        if (active & ~near).any():
            # Values alone on the circle would miss a pressure, or a mode that resonates in it.
            z, normal = np.tile(centre + radius * circle, count), np.tile(circle, count)
            normal = normal * block.equation.needs_flux_rows * radius / circle.size
            proxies = Rows(z, 0 * z, normal, np.repeat([1, 1j][:count], circle.size) + 0j)
            parts.append(block.plain(proxies, block.columns.only(own)))
        stacked = np.concatenate(parts)
        found: Array = np.zeros((columns.size, len(stacked)), self.dtype)
        for second in 0, 1:
            found[across[turn == second]] += stacked.T[turn == second]
        return found.T

    def _seen_from_columns(self, region: int, rows: Array, others: Array) -> Array:
        block, count = self._blocks[region], self._unknowns.components
        down = np.flatnonzero(self._row_block[rows] == region)
        own, active = self._row_place[rows[down]], others[block.column_numbers]
        centre, radius, circle = self._circle(block, block.rows.z[own])
        near = block.columns_near(own, centre, radius)
        parts = [block.entries(own, np.flatnonzero(active & near))]
        if (active & ~near).any():
            z, step = np.tile(centre + radius * circle, count), np.tile(circle, count) * 1j * radius
            along = np.repeat([1, 1j][:count], circle.size)
            proxies = Columns(z, 0 * z, step * (2 * np.pi / circle.size), along, along)
            parts.append(block.plain(block.rows.only(own), proxies))
        stacked = np.concatenate(parts, axis=1)
        found: Array = np.zeros((rows.size, stacked.shape[1]), self.dtype)
        found[down] = stacked
        return found.T
