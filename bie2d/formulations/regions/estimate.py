"""The error of a solve at given nodes. See docs/accuracy.md.

The true problem's identities and conditions are checked at the midpoints, which the solve did not
use. Its sums are right to rounding, and it has none of the solve's aids in cusps. So the residual
holds what the nodes, the factors and rounding have missed. Solving once more for that residual
gives a companion of the solution, and any quantity of that is about the error of that quantity.
"""

from typing import NamedTuple

import numpy as np

from ...mesh.discretisation import FLOOR, INTERPOLATE, PROFILE, SLOPE, S, U, V
from ...support.inputs import EPS, Array
from .attempt import Attempt, known_on
from .border import null_fields
from .faces import Faces
from .factored import Factored
from .identities import Identities
from .unknowns import Cauchy, Unknowns

_PEAK = 1.2  # the residual's peak between two nodes may exceed its one sample there by this much
_FIRST_SERVES = 1e-10, 1e-4  # tolerances that a first solve often meets: exact, and compressed
_SWAMPED = 100  # times the size: unknowns so large need refinement whatever the tolerance
# A trapezoidal sum errs by about the square of what interpolation does, and by a small part of its
# tails. Up to this amplification that stays below the residual, and needs no check of its own.
_MODEST = 100
_TAIL_NOISE = 100 * EPS  # a last density that is no larger is rounding
_PHASE = 2  # roundings of a position
_FLUX_ROOM = 3  # fluxes are promised ten times the tolerance, and this keeps a margin


class Estimate(NamedTuple):
    """Errors are relative to the solution's size."""

    companion: Cauchy
    ripples: Array  # beside each node: the residual's part that alternates, in absolute terms
    local: list[Array]  # by link: the residual at each midpoint
    tails: Array  # by link and end
    of_values: float  # decides whether the solve warns
    error: float  # also covers the fluxes, and steers refinement
    residual: float  # the largest, whatever its effect

    @property
    def amplified(self) -> bool:
        return self.error > 2 * self.residual


def solved(attempt: Attempt, factored: Factored) -> Estimate:
    """Solve, with iterative refinement if that is needed, and return the error."""
    change = attempt.solve(factored)
    compressed = bool(factored.factors.accuracy)
    if attempt.tol >= _FIRST_SERVES[compressed] and change < _SWAMPED and factored.is_faithful:
        found = _estimate(attempt)
        if found.error <= attempt.tol or not (found.amplified or compressed):
            return found
    while not factored.is_faithful and factored.tighten():
        pass
    attempt.polish(change)
    found = _estimate(attempt)
    if factored.is_faithful:
        return found
    # The factors do not invert the softest mode, so no solve with them can tell its error.
    total = attempt.total
    return found._replace(companion=total, of_values=max(found.error, 1), error=max(found.error, 1))


def interpolated(faces: Faces, cauchy: Cauchy) -> Cauchy:
    """Return values and densities at the midpoints."""
    first = faces.points[1].first
    found = Cauchy(*np.zeros((2, first[-1]), complex))
    for face, own in enumerate(faces.all.faces):
        nodes, n = own.nodes, own.nodes.n
        table, grid = nodes.table(INTERPOLATE)[n:], nodes.grid
        value, density = (each[faces.all.span(face)] for each in cauchy)
        start, end = (0, 0) if nodes.is_loop else nodes.ends(value)
        linear = start * grid[:, V] + end * grid[:, U]
        uniform = density.sum() * grid[:, PROFILE] * (not nodes.is_loop)
        there = slice(*first[face : face + 2])
        found.value[there] = linear[n:] + table @ (value - linear[:n])
        found.density[there] = uniform[n:] + table @ (density - uniform[:n])
    return found


def residual_of(shifted: Identities, between: Cauchy) -> Array:
    """Return the identities at the midpoints, summed over the midpoints too.

    That rule errs the other way, so the error of the sums themselves shows.
    """
    boundary = shifted.faces.all
    loops = np.flatnonzero([face.nodes.is_loop for face in boundary.faces])
    after = boundary.first[loops + 1]
    found = shifted.of(Cauchy(*(np.delete(own, after + np.arange(loops.size)) for own in between)))
    return np.insert(found, after, found[boundary.first[loops]])


def on_nodes(faces: Faces, residual: Array) -> Array:
    """Return the smooth part of a residual that vanishes at the nodes, given its midpoints."""
    first, found = faces.points[1].first, np.empty(faces.all.size, complex)
    for face, own in enumerate(faces.all.faces):
        part = residual[first[face] : first[face + 1] - own.nodes.is_loop]
        table = own.nodes.table(INTERPOLATE)[own.nodes.n :]
        found[faces.all.span(face)] = _PEAK / 2 * (part @ table[: part.size])
    return found


def beside_nodes(faces: Faces, misses: Array) -> Array:
    """Return for each node the larger of what is missed at the midpoints on its two sides."""
    before = np.arange(faces.all.size) + faces.all.face
    return _PEAK * np.maximum(misses[before], misses[before + 1])


def by_link(faces: Faces, misses: Array) -> list[Array]:
    """Return the larger of what is missed on the two faces of each link."""
    found, first = [np.zeros(nodes.n + 1) for nodes in faces.nodes], faces.points[1].first
    for face, link in enumerate(faces.link.tolist()):
        np.maximum(found[link], misses[first[face] : first[face + 1]], out=found[link])
    return found


def _estimate(attempt: Attempt) -> Estimate:
    faces, factored, size = attempt.faces, attempt.factored, attempt.size
    system, total = factored.system, attempt.total
    cauchy, beside = attempt.cauchy, attempt.beside(True, "far", "gauge")
    residual = factored.between.of(cauchy) + beside
    outside, misfit = np.abs(residual), np.zeros(residual.size)
    tails = _tails(attempt)
    # A random load may all but miss a mode that resonates.
    resonates = faces.unbounded < 0 and any(own.oscillates for own in faces.equations)
    if amplifies := resonates or factored.gain * np.abs(cauchy.value).max() > _MODEST * size:
        residual = residual_of(factored.shifted, interpolated(faces, cauchy)) + beside
    rows = on_nodes(faces, residual)
    moved = Cauchy(*np.zeros((2, faces.all.size), complex))
    if missed := _misfit_between(attempt):
        misfit = np.abs(missed.value) + np.abs(missed.density) / np.pi
        moved = Cauchy(*(-on_nodes(faces, own) for own in missed))
        rows += system.identities.of(moved)
    of_border = attempt.border.misses(cauchy.plus(moved), total.plus(moved))
    companion = system.cauchy(factored.factors.solve(system.vector(-rows, of_border))).plus(moved)
    companion = _with_unseen(
        attempt, companion, size * np.maximum(tails - _TAIL_NOISE, 0) * amplifies
    )
    local = (_PEAK * outside + misfit) / size
    worst = float(local[faces.reachable(True)].max())
    of_values, of_fluxes = attempt.change(companion)
    effect = max(of_values, of_fluxes / _FLUX_ROOM)
    of_values = max(worst, of_values, float(tails.max()), 2 * EPS)
    return Estimate(
        companion,
        # What the data miss between nodes is shared by the fields inside and outside a region.
        beside_nodes(faces, np.maximum(outside, misfit - outside)),
        by_link(faces, local),
        tails,
        of_values,
        max(of_values, effect),
        max(worst, float(tails.max())),
    )


def _with_unseen(attempt: Attempt, companion: Cauchy, tails: Array) -> Cauchy:
    """Add the effect of rounding and of cut tails, which are alike at nodes and midpoints."""
    faces, system = attempt.faces, attempt.factored.system
    first, region = faces.all.first[faces.first_face[:-1]], faces.region[faces.all.face]
    value, density = attempt.cauchy
    means = np.add.reduceat(value, first) / np.bincount(region)
    sizes = np.maximum.reduceat(np.abs(value - means[region]) + np.abs(density), first)[region]
    signs = np.random.default_rng(0).choice([-1, 1], first.size)  # each region rounds by itself
    takes_flux = system.identities.takes_flux
    signs = signs * [own.roundings[flux] for own, flux in zip(faces.equations, takes_flux)]
    cut = np.maximum.reduceat(tails.max(axis=1)[faces.link], faces.first_face[:-1])
    load = (EPS * sizes * signs[region] + (cut * np.sign(signs))[region]) * (
        1 + 1j * attempt.border.is_vector
    )
    for own, equation in enumerate(faces.equations if faces.unbounded < 0 else ()):
        if equation.oscillates:  # a rounded phase moves a resonance, whatever its mode's symmetry
            span, k = faces.span(own), abs(equation.wavenumber)
            steps = np.abs(faces.points[0].at.normal[span]) + 1e-3 * faces.extent
            load = load + 0j
            load[span] += _PHASE * EPS * faces.extent * (k * value[span] + density[span] / steps)
    of_border = attempt.border.roundings(attempt.cauchy)
    effect = system.cauchy(attempt.factored.factors.solve(system.vector(load, of_border)))
    alike = sum(np.vdot(*pair).real for pair in zip(companion, effect))
    return companion.plus(effect, 1.0 if alike >= 0 else -1.0)


def _tails(attempt: Attempt) -> Array:
    """Return, for each end of each link, the flux that its tail leaves out."""
    faces, density, size = attempt.faces, attempt.cauchy.density, attempt.size
    boundary = faces.all
    found = np.zeros((len(attempt.plans), 2))
    totals = np.add.reduceat(density, boundary.first[:-1])
    remainder = np.abs(density - totals[boundary.face] * boundary.at_grid(PROFILE))
    s = np.abs(boundary.at_grid(S))
    slope = boundary.at_grid(SLOPE)
    carried = np.maximum(np.add.reduceat(remainder, boundary.first[:-1]) / size, 1)
    for end, at in enumerate((boundary.first[:-1], boundary.first[1:] - 1)):
        # The remainder fell from the solution's size to this over s, which gives its power.
        own = remainder[at] / size
        folds = -np.log(np.clip(own, 1e-300, 0.1)) / np.maximum(s[at] * slope[at], 1e-300)
        left = own / np.expm1(np.minimum(folds, 1.5)) * (s[at] > 0)
        # Long steps magnify noise in the last density, and there the true power tells more.
        powers = np.array([plan.powers[end] for plan in attempt.plans])[faces.link]
        most = carried * np.exp(-powers * np.maximum(s[at] - FLOOR, 0))
        left = np.where(s[at] > FLOOR, np.minimum(left, most), left)
        np.maximum.at(found[:, end], faces.link, left * faces.seen(boundary.z[at]))
    return found


def _misfit_between(attempt: Attempt) -> Cauchy | None:
    """Return by how much the conditions fail at the midpoints, unless nothing varies."""
    problem, faces, border = attempt.problem, attempt.faces, attempt.border
    walls = attempt.unknowns.walls
    varies = any(not datum.is_constant for wall in walls if wall for datum in wall.datums)
    varies |= any(map(callable, problem.sheets.values()))
    if not (varies or attempt.jumps or any(problem.known) or faces.all.table.arcs.series.size):
        return None
    unknowns = Unknowns(problem._replace(softness=0.0), faces, attempt.plans, True)
    unknowns.blend(attempt.fans, attempt.jumps)
    modes = null_fields(faces, True)
    found = interpolated(faces, attempt.cauchy)
    found.value[:] -= border.added(attempt.extra, True, "body")
    data = attempt.less_offset(unknowns.data, border.resisted_part(modes, unknowns))
    found = found.plus(data.plus(known_on(problem, faces, True), -1), -1)
    # Levels may dwarf the rest, and a second projection removes what the first rounds.
    return unknowns.misfit(found.plus(unknowns.misfit(attempt.levels(modes, True))))
