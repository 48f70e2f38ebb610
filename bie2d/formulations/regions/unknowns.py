"""The conditions, solved point by point: values and densities as affine functions of unknowns.

On a wall each component obeys a u + b q = g, which leaves one unknown. Across an interface the
value and the flux are shared, which leaves two. The unknowns of one point are orthonormal, so a
misfit of the conditions is a distance.
"""

from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ...conditions.walls import Kind, Wall
from ...geometry.partition import Link
from ...layers.data import Datum, boundary_points, points_at, values_from
from ...mesh.discretisation import ANCHOR, OFFSET, U, V
from ...paths.chain import Chain
from ...paths.nodes import Nodes
from ...support.groups import grouped
from ...support.inputs import Array
from .corners import Fan, fans_of, fixed_components
from .equation import Problem
from .faces import TIP, Faces
from .plans import Plan

# Of the softness, and of the size: weaker ties let rounding grow by more than they bend the values.
_TIE, _LEAST_TIE = 0.05, 1e-13
# A given value yields to its density by the softness times a power of the way to the cusp, and at
# least by a length that rounding cannot tell from 0.
_FADING, _LEAST_YIELD = 8, 1e-16
_HORN = 0.04  # radians from a cusp's tangent; within that, its modes have decayed by exp(-40)


class Cauchy(NamedTuple):
    """Values and densities at the points of all faces."""

    value: Array
    density: Array

    def plus(self, other: "Cauchy", factor: float = 1.0) -> "Cauchy":
        return Cauchy(self.value + factor * other.value, self.density + factor * other.density)


class Ties(NamedTuple):
    """Terms that the identities gain: weights times a node's value less its outer neighbour's.

    Between two insulated sides, values are held only as firmly as the gap is wide. Ties stand for a
    gap that is never quite closed, so that rounding cannot grow in the tip. Where no flux
    enters, the true values are level too, and the ties can be firm.
    """

    nodes: Array
    outer: Array
    weights: Array

    def of(self, value: Array) -> Array:
        found = np.zeros(value.size, complex)
        found[self.nodes] = self.weights * (value[self.nodes] - value[self.outer])
        return found


def _horn(edge: Any, tip: complex) -> float:
    """Return how far an edge stays so near to its tangent at a cusp that no flux gets there."""
    u = np.geomspace(1e-7, 0.1, 50)
    offsets = edge.at(u if edge.start == tip else 1 - u) - tip
    if edge.start == edge.end:
        offsets = np.array([offsets, edge.at(1 - u) - tip])
    bent = np.abs(np.angle(offsets / offsets[..., :1])) > _HORN
    return float(np.abs(offsets)[bent | (u == u[-1])].min())


def wall_of(problem: Problem, link: int) -> Wall | None:
    """Return the condition on a link, unless it is an interface."""
    origin = problem.partition.links[link].origin
    if origin is None:
        return None
    if origin.curve < 0:
        return problem.lids[origin.curve]
    rim = problem.rims[origin.curve]
    wall = rim.walls[rim.of_edge[origin.edge]]
    return None if wall.kind is Kind.SHARED else wall


def resistance_of(problem: Problem, link: Link) -> complex:
    """Return that of a contact. Paths beyond those with a resistance only divide regions."""
    return problem.resistances[link.contact] if 0 <= link.contact < len(problem.resistances) else 0


def kinds_by_side(problem: Problem) -> dict[int, Kind]:
    """Return the condition that a vertex sees on each side, where the value is not continuous."""
    axis = problem.partition.axis
    kinds = dict.fromkeys(np.append(axis, axis ^ 1).tolist(), problem.equations[0].on_axis)
    for number, link in enumerate(problem.partition.links):
        wall = wall_of(problem, number)
        if wall or resistance_of(problem, link) or link.shift:
            kinds.update(dict.fromkeys(link.sides, wall.kind if wall else Kind.LOADED))
    return kinds


def fans_in(problem: Problem) -> list[Fan]:
    return fans_of(problem.partition, problem.equations, kinds_by_side(problem))


class Unknowns:
    """Unknown k of a point adds `of_value[k]` to its value, and `of_density[k]` to its density."""

    def __init__(self, problem: Problem, faces: Faces, plans: list[Plan], between: bool) -> None:
        self._problem = problem
        self.faces = faces
        self._plans = plans
        self._between = between
        self.points = points = faces.points[between]
        self.components = count = problem.equations[0].components
        links, size = problem.partition.links, points.unit.size
        self.walls = [wall_of(problem, link) for link in faces.link.tolist()]
        sizes = np.array([(p.nodes.n + between) * len(k.sides) for p, k in zip(plans, links)])
        start = np.append(0, np.cumsum(count * sizes))
        self.size = int(start[-1])
        own = np.arange(size) - points.by_face(points.first[:-1])
        length = points.by_face(np.diff(points.first))
        self._own, place = own, points.by_face(faces.place)
        on_wall = points.by_face([wall is not None for wall in self.walls])
        slots = np.arange(2 * count)[:, None]
        first = points.by_face(start[faces.link]) + own
        self.row = first + (count * place + slots[:count]) * length  # of each component's equation
        self.column = first + slots * length
        self.column[:, on_wall] = np.tile(self.row[:, on_wall], (2, 1))
        self.of_value, self.of_density = np.zeros((2, 2 * count, size), complex)
        self.data = Cauchy(*np.zeros((2, size), complex))
        self.is_soft, self.is_bonded = np.zeros((2, size), bool)
        self._moduli = points.by_face(faces.moduli)
        self._lengths = np.abs(points.at.normal)
        self._put_walls(np.flatnonzero(on_wall))
        self._put_interfaces(np.flatnonzero(~on_wall & (place == 0)))
        self.is_complex = count == 1 and (
            any(equation.dtype is complex for equation in problem.equations)
            or any(each.imag.any() for each in (self.of_value, self.of_density))
        )

    def _put_walls(self, at: Array) -> None:
        points, count, problem = self.points, self.components, self._problem
        data, a, b = np.zeros((3, points.unit.size), complex)
        b += 1
        springs = np.zeros((count, b.size))
        present = [face for face, wall in enumerate(self.walls) if wall]
        for members in grouped(id(self.walls[face]) for face in present).values():
            own_faces = [present[k] for k in members]
            wall = self.walls[own_faces[0]]
            assert wall is not None
            own = np.concatenate([np.arange(*points.first[face : face + 2]) for face in own_faces])
            if wall.data:
                data[own] = wall.scale * self._sampled(wall.data, own)
                data[own] *= (
                    points.unit[own] if wall.along_normal or wall.kind is Kind.PRESSED else 1
                )
            if wall.along_drift and problem.jump:
                data[own] += problem.jump(points.at.z[own], points.unit[own])[
                    int(wall.kind is Kind.LOADED)
                ]
            if wall.robin:
                a[own], b[own] = (self._sampled(datum, own) for datum in wall.robin)
            if wall.kind is Kind.SLIDING:
                a[own] = self._moduli[own] / wall.slip
            springs[:, own] = np.array(wall.springs)[:count, None]
        fixed = np.array([fixed_components(w.kind) if w else (False, False) for w in self.walls])
        fixed = fixed[points.at.face[at]]
        unit = points.unit[at]
        a = a[at]
        b = b[at]
        data = data[at]
        value, flux = data, data
        if problem.jump:
            links = problem.partition.links
            shifts = [getattr(links[k].origin, "shift", 0j) for k in self.faces.link.tolist()]
            more = problem.jump(points.by_face(shifts)[at], unit)
            value, flux = data + more[0], data + a * more[0] + b * more[1]
        for k in range(count):
            direction = unit * 1j**k if count == 2 else np.ones(at.size)
            given = np.where(fixed[:, k], value, flux * self._lengths[at])
            given = (given * direction.conj()).real if count == 2 else given
            alpha = np.where(fixed[:, k], 1.0, (a + springs[k, at]) * self._lengths[at])
            beta = np.where(fixed[:, k], 0.0, b * self._moduli[at])
            norm = np.hypot(np.abs(alpha), np.abs(beta))
            alpha, beta = alpha / norm * direction, beta / norm * direction
            self.of_value[k, at] = beta
            self.of_density[k, at] = -alpha
            self.data.value[at] += (alpha if count == 2 else alpha.conj()) * given / norm
            self.data.density[at] += (beta if count == 2 else beta.conj()) * given / norm
            if problem.softness and self.faces.all.table.cusps.any():
                soft = at[fixed[:, k] & self.faces.all.table.cusps[points.at.face[at]].any(axis=1)]
                self.is_soft[soft] = True
                angle = self._softness(soft)
                self.of_value[k, soft] = -np.sin(angle) * self.of_density[k, soft]
                self.of_density[k, soft] *= np.cos(angle)

    def _softness(self, at: Array) -> Array:
        """Return the angles by which given values yield to their densities, towards cusps."""
        boundary = self.faces.all
        u, v = (boundary.at_grid(column, self._between)[at] for column in (U, V))
        ends = boundary.table.cusps[self.points.at.face[at]]
        fading = ends[:, 0] * v**_FADING + ends[:, 1] * u**_FADING
        least = _LEAST_YIELD * self.faces.extent / self._lengths[at]
        return np.arctan(self._problem.softness * fading + least)

    @cached_property
    def ties(self) -> Ties:
        """Ties in the cusps between two sides whose values are unknown."""
        boundary, faces = self.faces.all, self.faces
        graph = faces.partition.graph
        free = [wall is not None and not wall.anchors for wall in self.walls]
        found = [Ties(np.zeros(0, int), np.zeros(0, int), np.zeros(0))]
        for face, end in np.argwhere(boundary.table.cusps).tolist():
            side = int(faces.side[face])
            at_start = end == (boundary.faces[face].sense < 0)
            beside = np.argmax(graph.following == side) if at_start else graph.following[side]
            other = int(faces.of_side[beside])
            if not (free[face] and free[other]):
                continue
            own = np.arange(*boundary.first[face : face + 2])
            radius = np.abs(boundary.at_shape(OFFSET)[own])
            u = boundary.faces[face].nodes.grid[: own.size, V if end else U]
            length = max(_TIE * self._problem.softness, _LEAST_TIE) * faces.extent
            inside = u < TIP
            if self._is_flat(face) and self._is_flat(other):
                length = min(
                    _horn(
                        graph.edges[k // 2],
                        graph.vertices[graph.origin[side if at_start else beside]],
                    )
                    for k in (side, beside)
                )
                inside = (u < 0.5) & (radius < length)
            weights = -length / (radius[inside] + length)
            found.append(Ties(own[inside], own[inside] + 1 - 2 * end, weights))
        return Ties(*map(np.concatenate, zip(*found)))

    def _is_flat(self, face: int) -> bool:
        """Return whether nothing feeds a face, so that a cusp beside it has one value."""
        region = self.faces.region[face]
        fed = self.data.density[self.faces.all.span(face)].any() or self._problem.known[region]
        return self.components == 1 and not (fed or self.faces.equations[region].wavenumber)

    def _put_interfaces(self, here: Array) -> None:
        """u jumps by the resistance times the flux density, and by what a period adds."""
        faces, points, problem = self.faces, self.points, self._problem
        links = [problem.partition.links[link] for link in faces.link.tolist()]
        face = points.at.face[here]
        there = (
            points.first[faces.of_side[[link.sides[-1] for link in links]]][face] + self._own[here]
        )
        resistance = np.array([resistance_of(problem, link) for link in links])[face]
        near, far, length = self._moduli[here], self._moduli[there], self._lengths[here]
        both = np.hypot(np.abs(near), np.abs(far))
        self.is_bonded[here] = self.is_bonded[there] = resistance == 0
        frame = np.where((resistance != 0) & (self.components == 2), points.unit[here], 1.0)
        for k, own in enumerate((resistance.real, resistance.imag)[: self.components]):
            jump = own * near * far / (2 * both)
            through = np.where(own > 0, length, 1.0)
            norm = np.hypot(np.sqrt(2) * np.abs(jump), through)
            direction, second = frame * 1j**k, self.components + k
            self.of_value[k, here] = self.of_value[k, there] = direction / np.sqrt(2)
            self.of_value[second, here] = -direction * jump / norm
            self.of_value[second, there] = direction * jump / norm
            self.of_density[second, here] = direction * through / norm * far / both
            self.of_density[second, there] = -direction * through / norm * near / both
        for first, link in enumerate(links):  # a drop's surface has a tension
            if link.origin and not (self.walls[first] or faces.place[first]):
                wall, own = problem.rims[link.origin.curve].walls[0], here[face == first]
                if wall.data:
                    pull = wall.scale * self._sampled(wall.data, own)
                    self.data.density[own] += pull * self._lengths[own] / self._moduli[own]
        for line, density in problem.sheets.items():  # each side takes half of a sheet's source
            own = np.flatnonzero(points.by_face([line in link.lines for link in links]))
            given = density(points_at(points.at.z[own])) if callable(density) else density
            given = values_from(given, own.size, 1, "a sheet's density")
            self.data.density[own] += given / 2 * self._lengths[own] / self._moduli[own]
        if problem.jump:
            value, flux = problem.jump(
                np.array([link.shift for link in links])[face], points.unit[there]
            )
            self.data.value[there] += value
            self.data.density[there] += flux * length / far

    def _sampled(self, datum: Datum, own: Array) -> Any:
        """Return data at some points, which lie on its curve or on that curve's images."""
        if datum.modes is not None and datum.is_constant:
            return datum.modes[0]
        z, t, edge = (field[own] for field in self._on_curves)
        p = boundary_points(z, self.points.unit[own], t)
        p.edge = edge
        p._nodes = Nodes(z, 0 * z, z, 0.0, t, edge, z, edge)
        return datum.at(p)

    @cached_property
    def _on_curves(self) -> tuple[Array, Array, Array]:
        """Return where data are taken, clear of the vertices; the curve's t there, and its edge."""
        faces = self.faces
        points = self.points
        problem = self._problem
        between = self._between
        origins = [problem.partition.links[link].origin for link in faces.link.tolist()]
        _, edge, first, last, shift = np.array([o or (0, 0, 0, 0, 0) for o in origins], complex)[
            points.at.face
        ].T
        u = faces.all.at_grid(U, between)
        anchor = faces.all.at_shape(ANCHOR, between)
        offset = faces.all.at_shape(OFFSET, between)
        margin = np.zeros(u.size)
        for face, origin in enumerate(origins):
            own = slice(*points.first[face : face + 2])
            plan = self._plans[faces.link[face]]
            path = problem.paths[origin.curve] if origin and origin.curve >= 0 else None
            if plan.grading:
                t = plan.grading.original(plan.nodes.n, -0.5 * between)
                u[own] = np.append(t, t[:between]) / (2 * np.pi)
            elif isinstance(path, Chain):
                ends = anchor[own][[0, -1], None] - shift[own][0]
                nearest = np.abs(path.anchors - ends).argmin(axis=1) % path.margins.size
                margin[own] = path.margins[nearest][(u[own] > 0.5).astype(int)]
                share = margin[own] / problem.partition.graph.lengths[faces.side[face] // 2]
                u[own] = np.clip(u[own], np.maximum(share, 1e-15), 1 - np.maximum(share, 1e-15))
        z = (anchor - shift) + offset * np.maximum(1, margin / np.abs(offset))
        return z, (first.real + (last - first).real * u) % (2 * np.pi), edge.real.astype(int)

    def blend(self, fans: list[Fan], radii: dict[int, float]) -> None:
        """Blend given values that jump at a vertex, within a tiny radius."""
        faces = self.faces
        for index, radius in radii.items():
            for side, end, miss in self.jumps(fans[index]):
                own = slice(*self.points.first[faces.of_side[side] : faces.of_side[side] + 2])
                offset = faces.all.at_shape(OFFSET, self._between)[own]
                near = (faces.all.at_grid(U, self._between)[own] > 0.5) == end
                r = np.abs(offset) * np.exp(self.points.at.depth[own])
                self.data.value[own] += near * miss * (radius / (r + radius)) ** 2

    def jumps(self, fan: Fan) -> list[tuple[int, int, complex]]:
        """Return the sides that end a fan, their ends there, and how far their values must move."""
        rows, values, found = [], [], []
        for side, last in zip(fan.ends or (), (0, 1)):
            face = self.faces.of_side[side]
            wall = self.walls[face]
            end = last ^ (self.faces.all.faces[face].sense < 0)
            if face < 0 or wall is None or wall.kind is Kind.FLOATING:
                return []
            at = self.points.first[face + end] - end
            unit = self.points.unit[at] if self.components == 2 else 1.0
            held = fixed_components(wall.kind)[: self.components]
            rows.append([unit * 1j**k for k in range(self.components) if held[k]])
            values.append(self.data.value[at])
            found.append((side, end))
        if not rows or not (rows[0] and rows[1]):
            return []
        if self.components == 1:
            return [(*own, sign * (values[1] - values[0]) / 2) for own, sign in zip(found, (1, -1))]
        matrix = np.array([[d.real, d.imag] for own in rows for d in own])
        given = [(value * np.conj(d)).real for value, own in zip(values, rows) for d in own]
        common = complex(*np.linalg.lstsq(matrix, given, rcond=1e-9)[0])
        return [
            (*own, sum(d * ((common - value) * np.conj(d)).real for d in directions))
            for own, value, directions in zip(found, values, rows)
        ]

    def unsteadiness(self, side: int, end: int) -> float:
        """Return by how much a given value still changes between the last two points at an end."""
        at = self.points.first[self.faces.of_side[side] + end] - end
        return float(abs(self.data.value[at] - self.data.value[at + 1 - 2 * end]))

    def cauchy(self, x: Array) -> Cauchy:
        """Return what unknowns add to the data."""
        own = x[self.column]
        return Cauchy((self.of_value * own).sum(axis=0), (self.of_density * own).sum(axis=0))

    def misfit(self, cauchy: Cauchy) -> Cauchy:
        """Return the part of some values and densities that no unknowns make."""
        shares = self.of_value.conj() * cauchy.value + self.of_density.conj() * cauchy.density
        x = np.bincount(self.column.ravel(), shares.real.ravel(), self.size)
        if self.components == 1:
            x = x + 1j * np.bincount(self.column.ravel(), shares.imag.ravel(), self.size)
        return cauchy.plus(self.cauchy(x), -1)
