"""The few unknowns and equations that belong to no point, as a list of constraints.

A conductor or rigid body adds its motion, and its load fixes that. An unbounded region adds the
constant at infinity, and the total flux fixes that. A field that the conditions leave free adds a
multiplier, which is 0 if the data balance, and an equation that chooses one of the solutions. A
cluster that is held weakly adds a multiplier too, and the balance of its fluxes.
"""

from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np

from ...conditions.walls import Kind, Load, total_load
from ...support.errors import place
from ...support.groups import components, grouped
from ...support.inputs import EPS, Array
from .clusters import clusters_of
from .equation import Problem
from .faces import Faces
from .unknowns import Cauchy, Unknowns

_FREE = 1e-11  # a unit field that the conditions resist less than this is free
_SLENDER = 20
_MOST_ENTRIES = 2**25  # of the dense rows that clusters add; the weakest held come first
_ROUNDING = 1e-14  # of a field that crosses an interface unchanged


class Body(NamedTuple):
    faces: list[int]
    curves: list[int]
    load: Load  # about the first curve's centroid


class Functional(NamedTuple):
    """The sum over some points of weights times the value and the density, and what it must be."""

    points: Array
    weights: Cauchy
    wanted: complex = 0j

    def of(self, cauchy: Cauchy) -> complex:
        terms = self.weights.value * cauchy.value[self.points]
        return complex(np.sum(terms + self.weights.density * cauchy.density[self.points]))


class Constraint(NamedTuple):
    """One further equation, with the unknown that it fixes."""

    row: Functional
    # The points that the unknown acts on, among the nodes or the midpoints, and what it adds.
    adds: Callable[[bool], tuple[Array, Array]]
    role: str  # "body" adds to the values; "far", "gauge" and "balance" add to the identities


class ImbalanceError(ValueError):
    """The data do work on a field that the conditions leave free."""

    def __init__(self, work: Array, mode: Array, by_link: Array, faces: Faces) -> None:
        self.centre, self.extent = faces.centre, faces.extent
        if faces.is_revolved and faces.equations[0].components == 2:  # in the plane's order
            work, mode = (np.array([0, own[0], 0, *own[1:]]) for own in (work, mode))
        self.work = work  # on each of the equation's null fields, as they are scaled
        self.mode = mode  # the free one among their combinations
        self.by_link = by_link


class Border:
    """The null fields of a problem, and the unknowns that those bring."""

    def __init__(self, problem: Problem, faces: Faces, unknowns: Unknowns) -> None:
        self._problem = problem
        self._faces = faces
        self._unknowns = unknowns
        equation, points = problem.equations[0], unknowns.points
        self.is_vector = equation.components == 2
        self.bodies = _bodies(problem, faces, unknowns)
        outermost = problem.equations[max(faces.unbounded, 0)]
        self.translations = len(outermost.translations)
        self.is_pinned = faces.unbounded >= 0 and (faces.is_revolved or problem.is_pinned)
        self._motions, self._turn = equation.motions, faces.turn(points.at.z)
        self.modes = null_fields(faces, False)
        self.moduli = points.by_face(faces.moduli)
        self.resisted = self.resisted_part(self.modes, unknowns)
        self._misfits = [unknowns.misfit(Cauchy(*mode)) for mode in zip(*self.resisted)]
        across = points.by_face([wall is None for wall in unknowns.walls])
        for misfit, mode in zip(self._misfits, zip(*self.resisted)):
            for own, whole in zip(misfit, mode):
                own[across & (np.abs(own) < _ROUNDING * np.abs(whole))] = 0
        self._weights = np.sqrt(np.abs(points.at.normal) / faces.extent)
        self.free = self._free_combinations()
        self.constraints = [*self._loads(), *self._far_rows(), *self._gauges(), *self._balances()]
        self.size = len(self.constraints)

    def added(self, amplitudes: Array, between: bool, *roles: str) -> Array:
        """Return what the unknowns of some constraints add, at the nodes or the midpoints."""
        found = np.zeros(self._faces.points[between].unit.size, complex)
        for constraint, amplitude in zip(self.constraints, amplitudes):
            if amplitude and constraint.role in roles:
                points, field = constraint.adds(between)
                found[points] += amplitude * field
        return found

    def misses(self, cauchy: Cauchy, total: Cauchy) -> list[complex]:
        """Return what the rows lack, given a solution without and with the fields taken out."""
        return [
            0j if role == "gauge" else row.wanted - row.of(total if role == "body" else cauchy)
            for row, _, role in self.constraints
        ]

    def roundings(self, cauchy: Cauchy) -> list[float]:
        """Return the rounding of the balances, in which fluxes from outside may cancel."""
        outside = self._unknowns.points.by_face([wall is not None for wall in self._unknowns.walls])
        fluxes = np.abs(cauchy.density) * outside
        return [
            EPS / 2 * float(np.abs(row.weights.density) @ fluxes[row.points]) * (role == "balance")
            for row, _, role in self.constraints
        ]

    def resisted_part(self, modes: Cauchy, unknowns: Unknowns) -> Cauchy:
        """Return null fields without their values on bodies, which follow any rigid motion."""
        floats = [bool(wall and wall.kind is Kind.FLOATING) for wall in unknowns.walls]
        return modes._replace(value=modes.value * ~unknowns.points.by_face(floats))

    def _stacked(self, cauchy: Cauchy, chosen: Array | slice = slice(None)) -> Array:
        rows = np.append((cauchy.value * self._weights)[chosen], cauchy.density[chosen])
        return rows.view(float) if self.is_vector else rows

    def _free_combinations(self) -> Array:
        """Return the combinations of null fields that no condition resists, one in each row."""
        if not self._misfits:
            return np.zeros((0, 0))
        faces, links = self._faces, self._problem.partition.links
        joined = [
            faces.region[faces.of_side[list(link.sides)]]
            for link in links
            if not self._unknowns.walls[faces.of_side[link.sides[0]]]
        ]
        joined += [
            faces.region[[body.faces[0], face]] for body in self.bodies for face in body.faces
        ]
        part = components(len(faces.equations), joined)[faces.region][self._unknowns.points.at.face]
        parts = np.unique(part)
        free = np.zeros((0, len(self._misfits)))
        for own in parts.tolist():
            matrix = np.array([self._stacked(misfit, part == own) for misfit in self._misfits])
            if self.is_pinned and own == part[faces.span(faces.unbounded)][0]:
                free = np.zeros((0, len(self._misfits)))
            elif not self.is_vector:
                free = np.ones((int(not matrix.any()), 1))
            else:
                scale = np.maximum(np.linalg.norm(matrix, axis=1), 1.0)
                pressures = self.modes.density[self._motions :, part == own]
                scale[self._motions :] = np.linalg.norm(pressures, axis=1)
                _, strengths, rows = np.linalg.svd(np.linalg.qr(matrix.T / scale, mode="r"))
                free = rows[strengths < _FREE * (1 + abs(faces.centre) / faces.extent)] / scale
            if len(free) and parts.size > 1:
                z = self._unknowns.points.at.z[part == own]
                raise ValueError(
                    "there is no unique solution: the separate part at "
                    f"{place(z[z.size // 2])} has "
                    "nothing to fix it; give one of its edges a value, or leave that part out"
                )
        if faces.unbounded >= 0 and 0 < len(free) < self.translations:
            raise ValueError(
                "there is no unique solution: the conditions leave a motion along the edges free; "
                "give one edge a value"
            )
        return free

    def offset(self, data: Cauchy) -> Array:
        """Return the amplitudes of the null fields that come closest to meeting the conditions."""
        if self.is_pinned or not self._misfits:
            return np.zeros(len(self._misfits))
        matrix = np.array([self._stacked(misfit) for misfit in self._misfits]).T
        sizes = np.linalg.norm(matrix, axis=0)
        sizes[sizes < 1e-3 * _FREE] = np.inf
        found = np.linalg.lstsq(matrix / sizes, self._stacked(data), rcond=1e-6)[0] / sizes
        return found if found.imag.any() else found.real

    def _on(self, faces: list[int], between: bool) -> Array:
        first = self._faces.points[between].first
        return np.concatenate([np.arange(*first[face : face + 2]) for face in faces])

    def motions_of(self, body: Body, between: bool) -> list[tuple[Array, Array]]:
        """Return a body's points, with each of its rigid motions there."""
        faces = self._faces
        problem = self._problem
        own = self._on(body.faces, between)
        at = faces.points[between].at.only(own)
        links = problem.partition.links
        shifts = np.array(
            [getattr(links[k].origin, "shift", 0j) for k in faces.link[at.face].tolist()]
        )
        path = problem.paths[body.curves[0]]
        arm = ((at.z - shifts) - path.centroid + at.rest) / path.extent
        fields = problem.equations[0].null_field("value", at._replace(z=arm))
        return [(own, field) for field in fields[: problem.equations[0].motions]]

    def _on_motions(self, load: Load, extent: float) -> list[Any]:
        """Return the work of a load on each rigid motion."""
        if not self.is_vector:
            return [load.net]
        if not self._faces.is_revolved:
            return [load.net.real, load.net.imag, load.torque / extent]
        return [load.net.imag]

    def _loads(self) -> list[Constraint]:
        found = []
        for body in self.bodies:
            wanted = self._on_motions(body.load, self._problem.paths[body.curves[0]].extent)
            motions = lru_cache(partial(self.motions_of, body))
            for k, ((own, motion), load) in enumerate(zip(motions(False), wanted)):
                moduli = self.moduli[own] * self._turn[own]
                scale = np.abs(moduli).max()
                weights = Cauchy(0 * motion, moduli * motion.conj() / scale)
                row = Functional(own, weights, load / scale - self._from_periods(own, weights))
                found.append(Constraint(row, partial(_one_of, motions, k), "body"))
        return found

    def _from_periods(self, own: Array, weights: Cauchy) -> complex:
        """Return what the images of a body's parts add to a load, beside the parts themselves."""
        if not self._problem.jump:
            return 0j
        at = self._unknowns.points.at.only(own)
        links = self._problem.partition.links
        shifts = [getattr(links[k].origin, "shift", 0j) for k in self._faces.link[at.face].tolist()]
        flux = self._problem.jump(np.array(shifts), at.normal)[1]
        return -complex(np.sum(weights.density * flux / self.moduli[own]))

    def _on_regions(self, regions: list[int], between: bool) -> Array:
        return self._on(np.flatnonzero(np.isin(self._faces.region, regions)).tolist(), between)

    def _multiplied(self, regions: list[int], mode: Array, between: bool) -> tuple[Array, Array]:
        """Return the points of some regions, and a combination of null fields there.

        A pressure has no value, so the normal stands for it.
        """
        faces, own = self._faces, self._on_regions(regions, between)
        points, equation = faces.points[between], faces.equations[regions[0]]
        fields = equation.null_field("value", faces.scaled(points.at.only(own))) + 0j
        fields[equation.motions :] = points.unit[own]
        return own, mode / np.abs(mode).max() @ fields[: mode.size]

    def _constraint(
        self, row: Functional, regions: list[int], mode: Array, role: str
    ) -> Constraint:
        return Constraint(row, lru_cache(partial(self._multiplied, regions, mode)), role)

    def _far_rows(self) -> list[Constraint]:
        problem, regions = self._problem, [self._faces.unbounded]
        if regions[0] < 0 or len(self.free) or self.is_pinned:
            return []
        own = self._on_regions(regions, False)
        total = ((problem.total or 0j) - problem.supply) / self.moduli[own[0]]
        wanted = [total.real, total.imag] if self.is_vector else [total]
        ones = np.ones(own.size)
        return [
            self._constraint(
                Functional(own, Cauchy(0 * ones, ones / 1j**k), wanted[k]), regions, mode, "far"
            )
            for k, mode in enumerate(np.eye(self.translations))
        ]

    def _gauges(self) -> list[Constraint]:
        if self._faces.unbounded >= 0:
            return []
        everywhere, found = np.arange(self.moduli.size), []
        for mode in self.free:
            value = mode @ self.modes.value * self._weights**2
            density = mode @ self.modes.density
            size = np.abs(value).sum() + np.abs(density).max()
            row = Functional(everywhere, Cauchy(value.conj() / size, density.conj() / size))
            found.append(
                self._constraint(row, list(range(len(self._faces.equations))), mode, "gauge")
            )
        return found

    def _balances(self) -> list[Constraint]:
        """No net flux, force or torque leaves a cluster, once its known fields are taken out."""
        faces, unknowns = self._faces, self._unknowns
        count = min(equation.motions for equation in faces.equations)
        if not count:
            return []
        grips = np.abs(unknowns.of_density).max(axis=0) * np.abs(self.moduli)
        grips = np.maximum.reduceat(grips, faces.all.first[:-1])
        is_wall = np.array([wall is not None for wall in unknowns.walls])
        slides = np.array([bool(wall and wall.kind.mirror) for wall in unknowns.walls])
        grips[slides] = 0  # such a wall leaves some motions free
        clusters = clusters_of(faces, grips, is_wall, bool(len(self.free)))
        clusters.sort(key=lambda each: each.hold / abs(faces.equations[each.own[0]].modulus))
        repeats = np.array([bool(faces.partition.links[link].shift) for link in faces.link])
        found = []
        for regions, own, hold in clusters[: _MOST_ENTRIES // (count * unknowns.size)]:
            turns = not repeats[np.isin(faces.region, regions)].any()
            guided = (slides & np.isin(faces.region, regions))[faces.all.face]
            modes = self._unresisted(count if turns else self.translations, guided)
            if len(regions) == len(faces.equations) and len(self.free):  # those have their gauges
                free = np.linalg.qr(self.free[:, : modes.shape[1]].T)[0]
                _, strengths, rows = np.linalg.svd(modes - modes @ free @ free.T, False)
                modes = rows[strengths > 0.5]
            for mode in modes:
                points, motion = self._multiplied(regions, mode, False)
                motion *= self._turn[points] / self._turn[points].max()
                weights = Cauchy(0 * motion, self.moduli[points] * motion.conj() / hold)
                found.append(self._constraint(Functional(points, weights), own, mode, "balance"))
        return found

    def _unresisted(self, count: int, points: Array) -> Array:
        """Return the combinations of so many motions that the conditions at some points allow."""
        if not points.any():
            return np.eye(count)
        matrix = np.array([self._stacked(misfit, points) for misfit in self._misfits[:count]])
        _, strengths, rows = np.linalg.svd(np.linalg.qr(matrix.T, mode="r"))
        return rows[strengths < _FREE]

    def require_balance(self, data: Cauchy, slack: float, scale: float) -> None:
        """Raise `ImbalanceError` if data, less the known fields, drive a free field (Betti).

        In a slender part, errors go with the solution's `scale`, which far exceeds its fluxes.
        """
        problem, faces = self._problem, self._faces
        if not len(self.free) or (faces.unbounded >= 0 and problem.total is None):
            return
        modes = self.modes
        terms = (self.moduli * self._turn) * (
            modes.value.conj() * data.density - modes.density.conj() * data.value
        )
        work, size = terms.sum(axis=1), np.abs(terms).sum(axis=1)
        loads = [
            body.load.about(problem.paths[body.curves[0]].centroid - faces.centre)
            for body in self.bodies
        ]
        loads.append(Load(problem.supply - (problem.total or 0j)))
        parts = [*self._on_motions(total_load(loads), faces.extent), 0]
        work = (work.real if self.is_vector else work) + parts[: work.size]
        size[: self._motions] += sum(
            abs(load.net) + abs(load.torque) / faces.extent for load in loads
        )
        size = np.clip(scale * np.abs(self.moduli * self._turn).max(), size, _SLENDER * size)
        for mode in self.free:
            if abs(mode @ work) > slack * (np.abs(mode) @ size):
                link = faces.link[self._unknowns.points.at.face]
                raise ImbalanceError(work, mode, np.bincount(link, (mode @ terms).real), faces)


def _one_of(motions: Callable[[bool], list], k: int, between: bool) -> tuple[Array, Array]:
    return motions(between)[k]


def null_fields(faces: Faces, between: bool) -> Cauchy:
    """Return the null fields that all regions share, along the first axis."""
    points, equation = faces.points[between], faces.equations[0]
    at = faces.scaled(points.at)
    count = min(len(each.null_field("value", at.only(slice(1)))) for each in set(faces.equations))
    if faces.unbounded >= 0:
        count = min(count, len(equation.translations))
    flux = equation.null_field("flux", at)[:count] * (
        equation.modulus / points.by_face(faces.moduli)
    )
    return Cauchy(equation.null_field("value", at)[:count], flux)


def _bodies(problem: Problem, faces: Faces, unknowns: Unknowns) -> list[Body]:
    """Return the conductors or rigid bodies. Those that touch are one."""
    walls, graph = unknowns.walls, problem.partition.graph
    floating = [face for face, wall in enumerate(walls) if wall and wall.kind is Kind.FLOATING]
    if not floating:
        return []
    origins = [problem.partition.links[link].origin for link in faces.link.tolist()]
    keys = [("wall", id(walls[face])) for face in floating]
    ends = graph.origin.reshape(-1, 2)[faces.side // 2].tolist()
    touched = {vertex for face in floating for vertex in ends[face]} - {-1}
    for face, wall in enumerate(walls):
        for vertex in touched.intersection(ends[face]) if wall and wall.kind is Kind.FIXED else ():
            raise ValueError(
                f"at {place(graph.vertices[vertex])} a conductor or rigid body touches an edge "
                "whose value is given; it cannot move freely, so give it a value too"
            )
    first: dict[object, int] = {}
    pairs = [
        (k, first.setdefault(key, k))
        for k, face in enumerate(floating)
        for key in (keys[k], *(vertex for vertex in ends[face] if vertex >= 0))
    ]
    found = []
    for members in grouped(components(len(floating), pairs).tolist()).values():
        own = [floating[k] for k in members]
        parts = {id(walls[face]): (origins[face], walls[face]) for face in own}.values()
        curves = [origin.curve for origin, _ in parts if origin]
        centres = [problem.paths[curve].centroid for curve in curves]
        loads = [wall.load.about(c - centres[0]) for (_, wall), c in zip(parts, centres) if wall]
        found.append(Body(own, curves, total_load(loads)))
    return found
