"""Quadrature along any path, and round any part of the domain, with a solution's values there."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from scipy.special import expit

from ...geometry.boolean import right_half
from ...geometry.curve import path_of
from ...geometry.domain import Domain, outer_signs
from ...graph.noding import Source, noded
from ...graph.planar import PlanarGraph
from ...mesh.arcs import Arc, evaluated, packed
from ...mesh.taper import s_at, t_at
from ...paths.chain import Chain, loop_part
from ...paths.edge import Edge, gauss_rule
from ...paths.lattice import two_sum
from ...paths.loop import Loop
from ...summation.boundary import Targets
from ...support.errors import place
from ...support.inputs import Array
from .answer import RegionAnswer, jump_of
from .unknowns import Cauchy

_PANEL = 1.5  # steps: over so many, twelve Gauss points integrate a band-limited density
_DEEPEST = 90.0  # of s, on a path that is no face
_HALVINGS = 12


class Samples(NamedTuple):
    """Points on the boundary of part of one region. Normals leave it, and are the weights too."""

    region: int
    z: Array
    normal: Array
    total: Cauchy  # values, and weighted fluxes
    errors: Cauchy
    face: int = -1  # that the points cover whole
    shift: complex = 0j  # from the points as the user means them to these

    def reversed(self) -> "Samples":
        total, errors = (Cauchy(each.value, -each.density) for each in (self.total, self.errors))
        return self._replace(normal=-self.normal, total=total, errors=errors)


def on_face(answer: RegionAnswer, face: int) -> Samples:
    """Return the nodes of a face."""
    span = answer.faces.all.span(face)
    at = answer.faces.points[0].at
    total, errors = (
        Cauchy(c.value[span], c.density[span]) for c in (answer.field.total, answer.errors)
    )
    return Samples(int(answer.faces.region[face]), at.z[span], at.normal[span], total, errors, face)


def _on_part(answer: RegionAnswer, face: int, first: float, last: float) -> Samples:
    """Return points between two parameters of a face's arc."""
    own = answer.faces.all.faces[face]
    whole = on_face(answer, face)
    nodes, ends = own.nodes, np.sort([first, last])
    if ends[0] == 0 and ends[1] == 1:
        return whole
    terms, origin = nodes.spacing.terms, nodes.spacing.first
    if nodes.is_loop:
        low, high = nodes.n * ends
    else:
        with np.errstate(divide="ignore"):
            s = np.clip(np.log(ends / (1 - ends)), -1e9, 1e9)
        low, high = np.clip(t_at(terms, s) - origin, -2, nodes.n + 1)
    cuts = np.linspace(low, high, int((high - low) / _PANEL) + 2)
    t, weights = (each.ravel() for each in gauss_rule(cuts[:-1], cuts[1:]))
    u = t / nodes.n
    v = 1 - t / nodes.n
    rate = np.full(t.size, 1 / nodes.n)
    if not nodes.is_loop:
        s, slope = s_at(terms, t + origin)
        u = expit(s)
        v = expit(-s)
        rate = expit(s) * expit(-s) / slope
    anchor, offset, dz = evaluated(packed([nodes.arc]), np.zeros(t.size, int), u, v)
    total, errors = (
        Cauchy(nodes.values_at(c.value, t, False), weights * nodes.values_at(c.density, t, True))
        for c in (whole.total, whole.errors)
    )
    return Samples(
        whole.region, anchor + offset, -1j * own.sense * dz * rate * weights, total, errors
    )


def _within(answer: RegionAnswer, arc: Arc, region: int) -> Samples:
    """Return points of an arc inside a region, with normals to its right.

    Panels adapt to the flux.
    """
    field, modulus = answer.field, answer.faces.equations[region].modulus
    if isinstance(arc, Loop):
        start = complex(arc.at(np.zeros(1))[0])
        arc = loop_part(arc, 0, 2 * np.pi, start, start)
    table = packed([arc])
    vertices = answer.faces.partition.graph.vertices
    digits = 3 - np.log(max(answer.tol, 1e-14))
    powers = [answer.results.powers[vertices == z].min(initial=1.0) for z in (arc.start, arc.end)]
    tails = [np.geomspace(1, min(digits / max(power, 1e-3), _DEEPEST), 7) for power in powers]
    cuts = np.concatenate([-tails[0][::-1], [0], tails[1]])

    def sampled(low: Array, high: Array, error: bool = False) -> Array:
        s, weights = gauss_rule(low, high)
        u, v = expit(s.ravel()), expit(-s.ravel())
        anchor, offset, dz = evaluated(table, np.zeros(u.size, int), u, v)
        at = Targets.at(*two_sum(anchor, 0.0, offset))._replace(
            normal=-1j * dz * u * v * weights.ravel()
        )
        value, flux = (field.in_region(name, region, at, error) for name in ("value", "flux"))
        return np.array([at.z, at.normal, value, modulus * flux]).reshape(4, *s.shape)

    low, high, kept = cuts[:-1], cuts[1:], []
    coarse = sampled(low, high)
    allowed = max(answer.tol, field.error, 1e-14) * field.size / 3
    for remaining in range(_HALVINGS, -1, -1):
        middle = (low + high) / 2
        low, high = np.append(low, middle), np.append(middle, high)
        fine = sampled(low, high)
        change = [
            np.abs(np.sum(np.split(own(fine).sum(axis=1), 2), axis=0) - own(coarse).sum(axis=1))
            for own in (lambda r: r[1] * r[2] / answer.faces.extent, lambda r: r[3] / abs(modulus))
        ]
        rough = np.tile((np.maximum(*change) > allowed) & (remaining > 0) & (low.size < 2000), 2)
        kept.append((fine[:, ~rough], low[~rough], high[~rough]))
        low, high, coarse = low[rough], high[rough], fine[:, rough]
        if not low.size:
            break
    z, normal, value, flux = np.concatenate([rows for rows, _, _ in kept], axis=1).reshape(4, -1)
    low, high = (np.concatenate([own[k] for own in kept]) for k in (1, 2))
    errors = sampled(low, high, True).reshape(4, -1)
    for end, power, tail in zip((arc.start, arc.end), powers, tails):  # what a cut tail leaves out
        errors[3, np.abs(z - end).argmin()] += np.abs(flux).sum() * np.exp(-power * tail[-1])
    return Samples(region, z, normal, Cauchy(value, flux), Cauchy(errors[2], errors[3]))


class _Overlay:
    """Some further arcs, cut where they meet the faces of a solution."""

    def __init__(self, answer: RegionAnswer, arcs: Sequence[Arc]) -> None:
        self._answer, faces = answer, answer.faces
        edges, first = np.unique(faces.side // 2, return_index=True)
        self.count, self._edges = edges.size, edges
        self._faces = first
        self.cut = noded([*(faces.all.faces[face].nodes.arc for face in first), *arcs])

    def along(self, edge: int, left: bool) -> Samples | None:
        """Return an edge's points as one side has them, if that is in the domain."""
        answer = self._answer
        faces = self._answer.faces
        source = self.cut.sources[edge][0]
        if source.arc >= self.count:
            arc = self.cut.edges[edge]
            middle = arc.at(np.array([0.4687]))
            region = int(faces.partition.regions_at(middle)[0][0])
            if region < 0 or (faces.is_revolved and middle[0].real < 0):
                return None
            samples = _within(answer, arc, region)
            return samples if left else samples.reversed()
        for face in faces.of_side[2 * self._edges[source.arc] + np.arange(2)].tolist():
            if face >= 0 and (faces.all.faces[face].sense > 0) == (
                left == (source.first < source.last)
            ):
                return _on_part(answer, face, source.first, source.last)
        return None

    def own_sources(self, edge: int) -> list[Source]:
        return [
            s._replace(arc=s.arc - self.count)
            for s in self.cut.sources[edge]
            if s.arc >= self.count
        ]


def _taken_back(answer: RegionAnswer, samples: Samples, shift: complex) -> Samples:
    """Return samples as the user means them: moved back by periods, or round the whole turn."""
    if answer.is_revolved:
        turn = answer.turn(samples.z)
        total, errors = (Cauchy(own.value, turn * own.density) for own in samples[3:5])
        return samples._replace(normal=turn * samples.normal, total=total, errors=errors)
    value, flux = jump_of(answer.drift, np.array(shift), samples.normal)
    return samples._replace(total=samples.total.plus(Cauchy(value, flux), -1), shift=shift)


def across(answer: RegionAnswer, edge: Edge) -> list[Samples]:
    """Return the points of an edge, with normals to its right. It must stay in the domain."""
    cell = answer.faces.partition.cell
    found = []
    covered = 0.0
    for shift in cell.shifts(Chain([edge], closed=False)) if cell else [0j]:
        overlay = _Overlay(answer, [edge.moved(1, shift)])
        for index in range(len(overlay.cut.edges)):
            for source in overlay.own_sources(index):
                left = source.first < source.last
                samples = overlay.along(index, left)
                if samples is None and (samples := overlay.along(index, not left)):
                    samples = samples.reversed()
                if samples:
                    found.append(_taken_back(answer, samples, shift))
                    covered += abs(source.last - source.first)
    if covered < 1 - 1e-6:
        raise ValueError(
            f"the edge from {place(edge.start)} to {place(edge.end)} leaves the domain for "
            f"{100 * (1 - covered):.3g}% of its length; end it on the boundary"
        )
    return found


def around(answer: RegionAnswer, part: Domain | None) -> Iterator[Samples]:
    """Yield the boundaries of the regions, or of what they share with a shape."""
    if part is None:
        each = (on_face(answer, face) for face in range(answer.faces.link.size))
        yield from (_taken_back(answer, own, 0j) for own in each)
        return
    part = right_half(part) if answer.is_revolved else part
    paths = [path_of(curve) for curve in part.curves]
    signs = outer_signs(part)
    cell = answer.faces.partition.cell
    if not part.bounded and not answer.given.bounded:
        raise ValueError("the region has no end; give a bounded one")
    for shift in {each for path in paths for each in cell.shifts(path)} if cell else [0j]:
        own = [
            (k, arc)
            for k, path in enumerate(paths)
            if path.closed
            for arc in getattr(path, "edges", [path])
        ]
        overlay = _Overlay(answer, [arc.moved(1, shift) if shift else arc for _, arc in own])
        graph = PlanarGraph(overlay.cut.edges)
        crossed = []
        for edge in range(len(graph.edges)):
            curves = [own[source.arc][0] for source in overlay.own_sources(edge)]
            crossed.append(frozenset(k for k in curves if curves.count(k) % 2))
        winding = [sum(signs[k] for k in inside) for inside in graph.enclosing(crossed)]  # type: ignore[call-overload]
        for side, index in enumerate(graph.cell.tolist()):
            if winding[index] + (not part.bounded) > 0 and (
                samples := overlay.along(side // 2, side % 2 == 0)
            ):
                yield _taken_back(answer, samples, shift)
