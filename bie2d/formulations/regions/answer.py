"""A finished solution by regions: its free fields fixed, with its loads and their errors."""

from __future__ import annotations

import copy
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ...conditions.assigning import edges_meant
from ...conditions.walls import Kind
from ...geometry.curve import Curve, curve_of, curve_on, default_nodes, path_of
from ...geometry.domain import Domain, with_curves
from ...geometry.partition import BOTTOM_LID, TOP_LID, Partition
from ...layers.formula import Affine
from ...mesh.arcs import Arc
from ...mesh.discretisation import ANCHOR, OFFSET, U
from ...mesh.spacing import about_nodes
from ...paths.chain import Chain
from ...paths.edge import Edge
from ...paths.loop import Loop
from ...support.aliases import Place
from ...support.errors import place, warn
from ...support.inputs import Array
from ...support.objects import Caching
from ..accuracy import checked
from .border import null_fields
from .corners import Fan, Wedges, fans_of
from .faces import Faces
from .field import Field
from .refinement import Outcome
from .unknowns import Cauchy, kinds_by_side

_FADED = 1e-6  # of the size: where a mean stops short of a vertex at which it diverges


class Divergence(NamedTuple):
    """The end of a face at which the value jumps, so that the flux is not integrable."""

    face: int
    vertex: complex
    direction: complex  # of that flux


class Results(NamedTuple):
    """What a solve finds beside the field. Arrays by curve are NaN where no body is."""

    translation: Array  # the value at the centroid
    rotation: Array
    far_value: complex
    powers: Array  # the lowest at each vertex of the graph; 0 where the value jumps
    loaded: Array  # by face: whether its flux is given
    divergences: list[Divergence]
    kinds: dict[int, Kind]  # the condition on each side that has one


class RegionAnswer(Caching):
    """`drift` is the field that a period adds."""

    def __init__(
        self, given: Domain, field: Field, results: Results, drift: Affine, tol: float
    ) -> None:
        self.given = given
        self.field = field
        self.results = results
        self.drift = drift
        self.tol = tol
        self.translation, self.rotation, self.far_value = results[:3]
        self.faces, self.error_estimate = field.faces, field.error
        origins = [self.faces.partition.links[link].origin for link in self.faces.link.tolist()]
        self.curve, self.edge = np.array([o[:2] if o else (-3, 0) for o in origins]).T  # by face
        self.shift = np.array([o.shift if o else 0j for o in origins])
        deviations = np.array([*(curve.deviation for curve in given.curves), 0, 0, 0])
        field.deviations = deviations[self.curve]

    @property
    def is_complex(self) -> bool:
        return self.field.is_complex

    @property
    def partition(self) -> Partition:
        return self.faces.partition

    @property
    def extent(self) -> float:
        return self.faces.extent

    @property
    def is_revolved(self) -> bool:
        return self.faces.is_revolved

    def turn(self, z: Array) -> Array:
        """Return the length of the circle of each point about the axis; 1 in the plane."""
        return self.faces.turn(z)

    @property
    def charges(self) -> Array:
        """The points at which the known fields are singular."""
        return np.concatenate([np.zeros(0, complex), *(k.points for k in self.field.known if k)])

    def has_source(self, region: int) -> bool:
        return bool(getattr(self.field.known[region], "is_source", False))

    def skin(self, region: int) -> float:
        """Return the length over which the field dies out in a region."""
        rate = self.faces.equations[region].wavenumber.imag
        return 1 / rate if rate else np.inf

    def finer(self) -> RegionAnswer:
        """Return a solution that differs from this one by about its error."""
        field = copy.copy(self.field)
        field.cauchy = field.cauchy.plus(field.companion)
        return RegionAnswer(self.given, field, self.results, self.drift, self.tol)

    def marks(self, arc: Arc) -> Array:
        """Return parameters that follow the solution along an arc, if that is a whole edge."""
        key = (arc.start, arc.end) if isinstance(arc, Edge) else (arc.mean, 0j)
        return self._marks.get(key, np.zeros(0))

    @cached_property
    def _marks(self) -> dict[tuple[complex, complex], Array]:
        found: dict[tuple[complex, complex], Array] = {}
        for nodes in self.faces.nodes:
            arc, u = nodes.arc, nodes.grid[: nodes.n, U]
            if isinstance(arc, Loop):
                found[arc.mean, 0j] = u
            else:
                found[arc.start, arc.end], found[arc.end, arc.start] = u, 1 - u
        return found

    def by_regions(self) -> RegionAnswer:
        return self

    @cached_property
    def domain(self) -> Domain:
        """The given domain, with as many nodes on each curve as the solve had there."""
        once = self.faces.place == 0
        curves = []
        for index, curve in enumerate(self.given.curves):
            own = [
                self.faces.all.faces[f].nodes for f in np.flatnonzero((self.curve == index) & once)
            ]
            path = path_of(curve)
            count = sum(nodes.n for nodes in own)
            if not count:
                curves.append(curve)
            elif isinstance(path, Chain):
                curves.append(curve_on(about_nodes(path, count), count, curve))
            else:
                curves.append(curve_on(path, max(count, path.modes.size + 1, 8), curve))
        return with_curves(self.given, curves)

    @cached_property
    def interfaces(self) -> list[Curve]:
        """The edges between materials, and those of contact."""
        found = []
        for link, nodes in zip(self.faces.partition.links, self.faces.nodes):
            first, last = (self.faces.partition.region_of(link.sides[k]) for k in (0, -1))
            alike = self.faces.partition.zone[first] == self.faces.partition.zone[last]
            is_aid = alike and self.given.bounded and link.sides[0] not in self.results.kinds
            if not (link.origin or link.shift or is_aid):
                arc = nodes.arc
                if isinstance(arc, Loop):
                    found.append(curve_of(arc, arc.sample(default_nodes(arc))))
                else:
                    found.append(curve_of(Chain([arc], closed=arc.start == arc.end)))
        return found

    @property
    def curves(self) -> tuple[Curve, ...]:
        return (*self.domain.curves, *self.interfaces)

    @cached_property
    def _wedges(self) -> dict[int, Wedges]:
        fans = fans_of(self.faces.partition, self.faces.equations, self.results.kinds)
        return {side: fan.wedges for fan in fans for side in fan.sides}

    def powers_at(self, side: int) -> Array:
        """Return the powers of distance, other than whole ones, at the start of a side."""
        return self._wedges[side].powers()

    def is_filled(self, curve: int) -> bool:
        """Return whether the solution lives on both sides of a curve."""
        return bool(self.faces.place[self.curve == curve].any())

    @cached_property
    def drops(self) -> list[int]:
        """The closed curves that the solution lives on both sides of."""
        return [
            k
            for k, curve in enumerate(self.given.curves)
            if path_of(curve).closed and self.is_filled(k)
        ]

    def moduli_at(self, z: Array, side: int) -> Array:
        """Return the 2 by 2 matrix that takes the gradient to the flux density."""
        tensors = [
            each.modulus * getattr(each, "tensor", np.eye(2)) for each in self.faces.equations
        ]
        return np.array(tensors)[self.field.placed(z, side).region]

    def chosen(self, where: Place) -> Array:
        """Return a mask of the faces of a place."""
        mask = np.zeros(self.curve.size, bool)
        for index, edges in edges_meant(where, self.given).items():
            mask |= (self.curve == index) & np.isin(self.edge, edges)
        return mask

    @cached_property
    def errors(self) -> Cauchy:
        """The companion, in the terms of `Field.total`."""
        value, density = self.field.companion
        return Cauchy(value, density * self.faces.moduli[self.faces.all.face])

    def _round_axis(self, flux: Array) -> Array:
        """Return a flux at the nodes over the whole turn, in which radial forces cancel."""
        if not self.is_revolved:
            return flux
        flux = flux * self.turn(self.faces.all.z)
        return 1j * flux.imag if self.faces.equations[0].components == 2 else flux

    @cached_property
    def _wall_flux(self) -> Array:
        """The flux at the nodes, with that on an image of a curve taken back to the curve."""
        at = self.faces.points[0].at
        flux = self.field.total.density - jump_of(self.drift, self.shift[at.face], at.normal)[1]
        partition, side = self.faces.partition, self.faces.side
        return (
            self._round_axis(flux)
            * ~(np.isin(self.curve, self.drops) & (partition.inner[side // 2] == side))[at.face]
        )

    @cached_property
    def cancelled(self) -> float:
        """The largest flux through a face that has cancelled, and so sets the floor for all."""
        field, faces, turn = self.field, self.faces, self.turn(self.faces.all.z)
        if field.is_trivial:
            return float(field.size * np.abs(faces.moduli).min() * turn.max())
        fluxes = np.add.reduceat(np.abs(field.cauchy.density) * turn, faces.all.first[:-1])
        return float(np.max(fluxes * np.abs(faces.moduli)))

    def summed(self, name: str, terms: Array, errors: Array, groups: Array, count: int) -> Array:
        """Return sums of terms at the nodes over groups of faces, with a warning if they are poor.

        A sum's own size is that of its terms, so a flux that is 0 by symmetry is no failure.
        """
        face = self.faces.all.face
        chosen = groups[face] >= 0

        def by_group(values: Array) -> Array:
            found = np.zeros(count, values.dtype)
            np.add.at(found, groups[face[chosen]], values[chosen])
            return found

        least = max(np.add.reduceat(np.abs(terms), self.faces.all.first[:-1]).max(), self.cancelled)
        checked(name, np.abs(by_group(errors)), by_group(np.abs(terms)), least, self.tol)
        return by_group(terms)

    def net(self, name: str) -> Array:
        """Return the flux through each curve."""
        count = len(self.given.curves)
        errors = self._round_axis(self.errors.density)
        return self.summed(name, self._wall_flux, errors, self.curve, count)

    def torque(self) -> Array:
        """Return the moment of that flux about each curve's centroid."""
        at, curves = self.faces.points[0].at, self.given.curves
        if self.is_revolved:
            return np.zeros(len(curves))
        centres = (
            np.array([*(curve.centroid for curve in curves), 0, 0, 0])[self.curve] + self.shift
        )
        arm = ((at.z - centres[at.face]) + at.rest).conj() / self.faces.extent
        terms, errors = ((arm * flux).imag for flux in (self._wall_flux, self.errors.density))
        return self.faces.extent * self.summed("torque", terms, errors, self.curve, len(curves))

    def load_on(self, name: str, where: Place) -> complex:
        """Return the flux through a place; infinite or NaN, with a warning, if it diverges."""
        mask, errors = self.chosen(where), self._round_axis(self.errors.density)
        total = complex(self.summed(name, self._wall_flux, errors, mask - 1, 1)[0])
        return self.with_divergence(total, mask, f"the integral over {where!r}")

    def with_divergence(self, total: complex, mask: Array, what: str) -> complex:
        """Return a flux over some faces, or infinity if only one side of a jump is among them."""
        by_vertex: dict[complex, list[complex]] = {}
        for face, vertex, direction in self.results.divergences:
            if mask[face]:
                by_vertex.setdefault(vertex, []).append(direction)
        lasting = {vertex: own[0] for vertex, own in by_vertex.items() if len(own) == 1}
        if not lasting:
            return total
        warn(f"{what} diverges at {place(next(iter(lasting)))}, where the value jumps")
        parts = np.array(list(lasting.values())).view(float).reshape(-1, 2)
        with np.errstate(invalid="ignore"):
            infinite = np.where(np.abs(parts) > 1e-6, np.copysign(np.inf, parts), 0).sum(axis=0)
        return complex(total.real + infinite[0], total.imag + infinite[1])

    @property
    def cell_shifts(self) -> Array:
        """Return x and y of the periods by which each node is moved, as two rows."""
        links = self.faces.partition.links
        shifts = self.shift + self.faces.place * np.array([links[k].shift for k in self.faces.link])
        own = shifts[self.faces.all.face]
        return np.array([own.real, own.imag])

    def across_cell(self, name: str, terms: Array, errors: Array) -> Array:
        """Return the integral over a cell of a field without divergence, as a pair.

        `terms` are its flux out of each region at the nodes. Bodies pass on what enters them.
        """
        axes = self.cell_shifts
        size = float(np.abs(axes @ terms).max())
        checked(name, np.abs(axes @ errors), size, np.hypot(*axes) @ np.abs(terms), self.tol)
        return axes @ terms


def jump_of(drift: Affine, shift: Array, normal: Array) -> tuple[Array, Array]:
    """Return what periods add to the value, and to the flux through normals."""
    return drift.along * shift + drift.across * shift.conj(), -(
        np.conj(drift.push) * shift
    ).real * normal


def lowest_powers(faces: Faces, fans: list[Fan]) -> Array:
    """Return the lowest power at each vertex."""
    graph = faces.partition.graph
    powers = np.full(graph.vertices.size, np.inf)
    np.minimum.at(powers, graph.origin[[fan.sides[0] for fan in fans]], [f.power for f in fans])
    return powers


def finished(outcome: Outcome, drift: Affine, tol: float) -> RegionAnswer:
    """Return the solution, with a zero mean on the boundary or at infinity if that is free."""
    attempt = outcome.attempt
    problem = attempt.problem
    faces = attempt.faces
    found = outcome.estimate
    error = max(found.of_values, min(found.error, attempt.tol), problem.data_error)
    field = attempt.field(found.companion, error)
    field.misses = found.ripples
    graph, points = problem.partition.graph, faces.points[0]
    powers = lowest_powers(faces, attempt.fans)
    divergences = []
    for index, fan in enumerate(attempt.fans):
        vertex = graph.origin[fan.sides[0]]
        powers[vertex] *= index not in attempt.jumps
        for side in fan.ends if fan.ends and index in attempt.jumps else ():
            face = int(faces.of_side[side])
            span = faces.all.span(face)
            near = faces.all.at_shape(ANCHOR)[span] == graph.vertices[vertex]
            near &= np.abs(faces.all.at_shape(OFFSET)[span]) < 1e-10 * faces.extent
            flux = field.total.density[span][near].sum()
            divergences.append(
                Divergence(face, complex(graph.vertices[vertex]), flux / (abs(flux) or 1))
            )
    count = len(problem.domain.curves)
    results = Results(
        np.full(count, complex(np.nan, np.nan)),
        np.full(count, np.nan),
        0j,
        powers,
        np.array([bool(wall and wall.kind is Kind.LOADED) for wall in attempt.unknowns.walls]),
        divergences,
        kinds_by_side(problem),
    )
    answer = RegionAnswer(problem.domain, field, results, drift, tol)
    if len(attempt.border.free):
        field.add_null_fields(_gauge(answer, attempt.border.free))
    bodies = np.bincount(
        [k for body in attempt.border.bodies for k in set(body.curves)], minlength=count
    )
    for body in attempt.border.bodies:
        own = attempt.border.motions_of(body, False)[0][0]
        shift = answer.shift[points.at.face[own]]
        z = points.at.z[own] - shift
        value = field.total.value[own] - jump_of(drift, shift, shift)[0]
        weights = np.abs(points.at.normal[own])
        centre, mean = np.average(z, weights=weights), np.average(value, weights=weights)
        rate = (weights @ ((z - centre).conj() * (value - mean))).imag / (
            weights @ np.abs(z - centre) ** 2
        )
        rate *= faces.equations[0].motions == 3
        for k in (k for k in body.curves if bodies[k] == 1):
            mean = 1j * mean.imag if faces.equations[0].translations == (1j,) else mean
            results.translation[k] = mean + 1j * rate * (problem.paths[k].centroid - centre)
            results.rotation[k] = rate
    return RegionAnswer(
        problem.domain, field, results._replace(far_value=_far_value(answer)), drift, tol
    )


def _far_value(answer: RegionAnswer) -> complex:
    """Return the constant at infinity, or what is left far above a strip."""
    field, faces = answer.field, answer.faces
    for lid in TOP_LID, BOTTOM_LID:
        own = answer.curve[faces.all.face] == lid
        if own.any():
            at = faces.points[0].at.only(own)
            return complex(
                np.average(
                    field.total.value[own] - answer.drift.at(at.z), weights=np.abs(at.normal)
                )
            )
    if faces.unbounded < 0 or not faces.equations[faces.unbounded].motions:
        return complex(np.nan, np.nan)
    equation = faces.equations[faces.unbounded]
    amplitudes = field.amplitudes[faces.unbounded]
    total = field.cauchy.density[faces.span(faces.unbounded)].sum()
    constant = equation.far_constant(faces.boundaries[faces.unbounded].unit)
    return complex(
        field.far + amplitudes @ equation.translations[: amplitudes.size] + constant * total
    )


def _gauge(answer: RegionAnswer, free: Array) -> Array:
    """Return the amplitudes of the free fields that give the solution its conventional mean."""
    field, faces = answer.field, answer.faces
    points, count = faces.points[0], free.shape[1]
    far = _far_value(answer)
    if np.isfinite(far):
        wanted = [-far.real, -far.imag, 0, 0] if faces.equations[0].components == 2 else [-far]
        return np.linalg.lstsq(free.T, np.array(wanted[:count]), rcond=None)[0] @ free
    on_curve = answer.curve[points.at.face] >= 0
    on_curve &= faces.place[points.at.face] == 0
    if not on_curve.any():
        on_curve = ~on_curve
    weights, turn = np.abs(points.at.normal) * on_curve, faces.turn(points.at.z)
    modes, total = null_fields(faces, False), field.total
    rigid = faces.equations[0].motions
    value = total.value - answer.drift.at(points.at.z)
    gram = (modes.value.conj() * weights * turn) @ modes.value.T
    work = (modes.value.conj() * weights * turn) @ value
    if count > rigid:  # the mean pressure is minus the normal stress, less the rate of stretching
        for _, vertex, _ in answer.results.divergences:
            r = np.abs((points.at.z - vertex) + points.at.rest)
            on_curve = on_curve * np.sqrt(r / (r + _FADED * faces.extent))
        slope = np.concatenate(
            [
                f.sense * f.nodes.derivative(total.value[faces.all.span(k)])
                for k, f in enumerate(faces.all.faces)
            ]
        )
        moduli = points.by_face(faces.moduli)
        pressure = -(points.unit.conj() * (total.density - 2j * moduli * slope)).real
        pressure -= (np.conj(answer.drift.push) * points.at.z).real * weights
        pressure *= turn
        pressure -= (
            4 * np.pi * faces.is_revolved * moduli * total.value.real * weights
        )  # the hoop's
        gram[-1, -1], work[-1] = on_curve @ (weights * turn) / faces.extent, on_curve @ pressure
    if faces.equations[0].components == 2:
        gram, work = gram.real, work.real
    return -np.linalg.solve(free @ gram @ free.T, free @ work) @ free
