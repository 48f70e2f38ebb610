"""Where the nodes go: first from the shapes and the corners, and then from the error."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...mesh.discretisation import SLOPE, Discretisation, S, Spacing, U
from ...mesh.grading import Graded, graded
from ...mesh.taper import roots_of, terms_for
from ...paths.edge import Edge
from ...paths.loop import Loop
from ...support.inputs import Array
from .corners import SMOOTH, Fan
from .equation import Problem

# A singularity d steps from the real axis leaves an error of about exp(-pi d) times a factor that
# falls as the corner gets gentler. These are natural digits, measured on the everyday problems.
_SPARE = -1.5
_TAPER_SPARE = -1.6
_LONG, _LONG_SPARE = 50, 2.0  # an edge so many times the usual one carries more, and is one of few
_WIGGLY = 30  # terms of an edge's series, from which its bends take more too
_BARE = 1.25
_VECTOR_SPARE = 5.0  # on edges, for flows and solids, whose pressures far exceed what they move
_FEWEST_DIGITS = 6.0
_TAIL_SPARE = 0.5  # e-folds
_BLEND_SPARE = 2.0
_CUSP_DEPTH = 30.0  # e-folds: nearer to a cusp, rounding cannot tell its two sides apart
_LONGEST_STEP = 300.0  # of s: longer ones bring too many images of each root into the band
_DEEPEST = 1e5
_LOOP_FEWEST = 16
_WAVE = 2.3  # nodes for each half wavelength: the kernel times the density has twice the wavenumber
_DECAY = 2.6  # times that, for a field that decays in place of oscillating
_PEAK = 0.25  # of a link's largest residual: places with more get nodes of their own
_PIECE, _PIECE_GROWTH = 60, 3.0  # nodes, and more for each natural digit; a cut adds a fifth
_FEWEST_PIECES = 3.5
_CLEAR_OF_ENDS = 1e-4  # of an edge: cuts do not shorten its tails
_ODD = 0.2137  # of a piece: this keeps cuts off the round numbers at which users evaluate
_DAMPED = 2.0  # the most by which a step is shortened at once


@dataclass(frozen=True, eq=False)
class Plan:
    """The nodes of one link."""

    arc: Edge | Loop
    clearance: float  # of an edge's taper; a loop's number of nodes
    roots: Array  # singular points, in the upper half plane of s
    wanted: Array  # how many steps from the axis each is to be
    depths: tuple[float, float] = (0.0, 0.0)  # the |s| that each tail reaches
    grading: Graded | None = None  # of a loop

    @cached_property
    def nodes(self) -> Discretisation:
        if isinstance(self.arc, Loop):
            return Discretisation(self.arc, Spacing.around(int(np.ceil(self.clearance))))
        # A root half way down each very deep tail keeps its steps within `_LONGEST_STEP`.
        deep = np.array(
            [s for s in (-self.depths[0], self.depths[1]) if abs(s) > 4 * _LONGEST_STEP]
        )
        roots = np.append(self.roots, (deep + 1j * np.abs(deep)) / 2)
        wanted = np.append(self.wanted, np.abs(deep) / (2 * _LONGEST_STEP))
        terms = terms_for(self.clearance, roots, wanted)
        return Discretisation(self.arc, Spacing.between(terms, -self.depths[0], self.depths[1]))

    def cuts(self, digits: float) -> Array:
        """Return the parameters that share out the nodes among pieces, if there are enough."""
        n, piece = self.nodes.n, _PIECE + _PIECE_GROWTH * digits
        if n < _FEWEST_PIECES * piece:
            return np.zeros(0)
        u = self.nodes.grid[:n, U]
        if self.grading:
            u = np.sort(self.grading.original(n)) / (2 * np.pi)
        u = u[(u > _CLEAR_OF_ENDS) & (u < 1 - _CLEAR_OF_ENDS)]
        if u.size < _FEWEST_PIECES * piece:
            return np.zeros(0)
        count = round(u.size / piece)
        steps = np.arange(count) + _ODD if self.nodes.is_loop else np.arange(1, count) + _ODD / 10
        return np.interp(steps * u.size / count, np.arange(u.size), u)

    def thinned(self, most: int) -> "Plan":
        """Return the plan within a limit on its nodes."""
        share = (most - 2) / self.nodes.n
        if most >= self.nodes.n:
            return self
        return replace(self, clearance=share * self.clearance, wanted=share * self.wanted)

    def refined(self, errors: Array, tails: tuple[float, float], aim: float) -> "Plan":
        """Return the plan for an error of `aim`, given the errors at the midpoints and the ends."""
        n, grid, worst = self.nodes.n, self.nodes.grid, float(errors.max())
        growth = float(np.clip(np.log(aim / 3) / np.log(min(max(worst, aim), 0.3)), 1.1, _DAMPED))
        if isinstance(self.arc, Loop):
            return replace(self, clearance=max(growth, 1.2) * n)
        depths = list(self.depths)
        for end, (own, tail) in enumerate(zip((errors[:2], errors[-2:]), tails)):
            error = max(tail, float(own.max()) if own.max() > _PEAK * worst else 0.0)
            if error > aim:
                reached = abs(grid[end * (n - 1), S])
                factor = np.clip(np.log(aim / 10) / np.log(min(error, 0.3)), 1.15, 4)
                depths[end] = min(max(reached, depths[end]) * float(factor), _DEEPEST)
        plan = replace(self, depths=(depths[0], depths[1]))
        if worst <= aim or (errors.argmax() in (0, n) and errors[2:-2].max() < _PEAK * worst):
            return plan
        peaks = n + np.flatnonzero(errors > _PEAK * worst)
        overall = min(growth, 1.25) if peaks.size < n / 3 else growth
        plan = replace(plan, clearance=overall * self.clearance, wanted=overall * self.wanted)
        if overall == growth:
            return plan
        height = -np.log(aim) / np.pi
        roots = grid[peaks, S] + 1j * height / (growth * grid[peaks, SLOPE])
        wanted = np.append(plan.wanted, np.full(roots.size, height))
        return replace(plan, roots=np.append(self.roots, roots), wanted=wanted)


def first_plans(
    problem: Problem, fans: list[Fan], jumps: dict[int, float], tol: float
) -> list[Plan]:
    """Return a plan for each link. `jumps` has the radius at which a fan's values are blended."""
    partition, graph = problem.partition, problem.partition.graph
    digits = max(-np.log(tol), _FEWEST_DIGITS)
    on_loops = digits
    digits = min(digits + _VECTOR_SPARE * (problem.equations[0].components - 1), max(digits, 29.0))
    power, blend = np.full((2, graph.origin.size), np.inf)
    in_cusp = np.zeros(graph.origin.size, bool)
    for index, fan in enumerate(fans):
        rays = [*fan.sides, *([fan.ends[1] ^ 1] if fan.ends else [])]
        power[rays] = np.minimum(power[rays], fan.power)
        in_cusp[rays] |= fan.cusp and fan.power >= 1
        blend[rays] = np.minimum(blend[rays], jumps.get(index, np.inf))
    in_cusp &= power >= 1
    lowest = np.full(graph.vertices.size + 1, SMOOTH)
    np.minimum.at(lowest, graph.origin, power)
    lowest[graph.origin[np.isfinite(blend)]] = 0.0
    points = [partition.gaps, problem.features, _foci(problem)]
    points += [known.points for known in set(problem.known) if known]
    z = np.concatenate([graph.vertices, *points])
    heights = np.full(z.size, digits + 1.0)
    heights[: graph.vertices.size] = digits + _SPARE + np.log(_amplitudes(lowest[:-1], digits))
    if partition.cell:
        cell = partition.cell
        shifts = np.add.outer([0, cell.a, -cell.a], [0] if cell.is_strip else [0, cell.b, -cell.b])
        z = np.append(z, (z[~_on_frame(problem, z)] + shifts.ravel()[1:, None]).ravel())
        heights = np.append(heights, np.full(z.size - heights.size, digits))
    first_chord = np.searchsorted(graph.chords.arc, np.arange(len(graph.edges) + 1)).tolist()
    steps = graph.chords.end - graph.chords.start
    plans, usual = [], np.median(graph.lengths)
    for link in partition.links:
        edge = link.sides[0] // 2
        arc, length = graph.edges[edge], float(graph.lengths[edge])
        u, which = roots_of(graph.arcs, graph.chords, first_chord[edge], first_chord[edge + 1], z)
        equations = [problem.equations[partition.region_of(side)] for side in link.sides]
        waves = max(_WAVE * _rate(equation.wavenumber) for equation in equations) / np.pi
        for known in (problem.known[partition.region_of(side)] for side in link.sides):
            if known and hasattr(known, "ripple"):
                along = steps[first_chord[edge] : first_chord[edge + 1]]
                waves = max(waves, known.ripple(along / np.abs(along)) / np.pi)
        if isinstance(arc, Loop):
            plans.append(_loop_plan(arc, u, on_loops, waves))
            continue
        is_long = link.is_piece or length > _LONG * usual
        spare = _LONG_SPARE * (is_long + 3 * (arc.bulge.size > _WIGGLY))
        wanted = (heights[which] + spare) / np.pi
        if waves or not arc.is_straight:
            own = _bends(arc, (digits + 1 + spare) / np.pi, waves)
            u, wanted = (
                np.append(u, own),
                np.append(wanted, np.full(own.size, (digits + 1 + spare) / np.pi)),
            )
        with np.errstate(divide="ignore", invalid="ignore"):
            roots = np.log(u / (1 - u))
        usable = np.isfinite(roots) & (roots.imag != 0)
        roots, wanted = roots.real[usable] + 1j * np.abs(roots.imag[usable]), wanted[usable]
        depths = []
        for end, sign in enumerate((-1, 1)):
            sides = [2 * edge + end] + [2 * (link.sides[-1] // 2) + 1 - end] * bool(link.shift)
            order, own_power = arc.orders[end], min(power[sides].min(), 1.0)
            nearest = float(np.max(sign * roots.real, initial=0.0))
            if np.isfinite(radius := blend[sides].min()):
                nearest = np.log(length / radius) / order
                roots = np.append(roots, sign * nearest + 1j * np.pi / order)
                wanted = np.append(wanted, (digits + 2) / np.pi)
            depth = nearest + (
                digits + spare + _TAIL_SPARE - (1 + (own_power < 0.2)) * np.log(own_power)
            ) / (order * own_power)
            depth += _BLEND_SPARE * np.isfinite(radius)
            capped = in_cusp[sides[0]] and not np.isfinite(radius)
            depths.append(min(depth, _CUSP_DEPTH / order if capped else _DEEPEST))
        weakest = min(power[2 * edge], power[2 * edge + 1], 1.0)
        clearance = (
            (digits + _TAPER_SPARE - 2 * np.log(max(weakest, 0.01)))
            / np.pi
            * max(arc.orders) ** 0.5
        )
        plan = Plan(arc, clearance, roots, wanted, (depths[0], depths[1]))
        # With no term for a neighbour, the taper alone must resolve the middle of the edge.
        bare = len(terms_for(clearance, roots, wanted)) == 1
        plans.append(replace(plan, clearance=_BARE * clearance) if bare else plan)
    return plans


def cuts_for(problem: Problem, plans: list[Plan], tol: float) -> dict[int, Array]:
    """Return, by edge, the parameters at which to cut those that have very many nodes.

    A corrected weight couples a near target to a whole edge. So an edge costs as the square of its
    nodes, and no skeleton can stand for a part of it.
    """
    cuts = {}
    for link, plan in zip(problem.partition.links, plans):
        if not link.shift and (u := plan.cuts(max(-np.log(tol), _FEWEST_DIGITS))).size:
            cuts[link.sides[0] // 2] = u
    return cuts


def _amplitudes(powers: Array, digits: float) -> Array:
    """Return about how much of a corner's r^a is left at the highest wavenumber of a neighbour."""
    return (digits / 3) ** -np.minimum(powers, 1.0)


def _rate(wavenumber: complex) -> float:
    return abs(complex(wavenumber.real, _DECAY * wavenumber.imag))


def _on_frame(problem: Problem, z: Array) -> Array:
    assert problem.partition.cell is not None
    return (np.abs(np.abs(np.array(problem.partition.cell.coordinates(z)) - 0.5) - 0.5) < 1e-9).any(
        axis=0
    )


def _foci(problem: Problem) -> Array:
    """Return a point inside the sharpest bends of each curved edge, where its field is singular."""
    graph = problem.partition.graph
    chords = graph.chords
    along = chords.end - chords.start
    joined = np.flatnonzero(np.diff(chords.arc) == 0)
    if not joined.size:
        return np.zeros(0, complex)
    turning = np.angle(along[joined + 1] / along[joined])
    bend = 2 * turning / (np.abs(along[joined]) + np.abs(along[joined + 1]))
    size, same = np.abs(bend), np.diff(joined) == 1
    sharpest = np.append(True, ~same | (size[1:] > 1.001 * size[:-1]))
    sharpest &= np.append(~same | (size[1:] <= 1.001 * size[:-1]), True)
    sharpest &= size * graph.lengths[chords.arc[joined]] > 1
    at = joined[sharpest]
    tangent = along[at] / np.abs(along[at]) * np.exp(0.5j * turning[sharpest])
    return chords.end[at] + 0.8j * tangent / bend[sharpest]


def _bends(arc: Edge, clearance: float, waves: float) -> Array:
    """Return points of the plane of u that stand for an edge's own bends, and for its waves."""
    u = np.unique(np.append(arc.cuts, np.linspace(0, 1, 17 if waves else 2)))
    u = (u[1:] + u[:-1]) / 2
    rate = 1e-3 if arc.is_straight else np.abs(arc.bend(u, 1 - u)) + 1e-3
    rate = rate + waves * np.abs(arc.at(u, 1)) / clearance
    if not waves:
        return u + 1j / rate
    s = np.log(u / (1 - u)) + 1j * np.minimum(1 / (rate * u * (1 - u) + 0.4), 3.0)
    return 1 / (1 + np.exp(-s))


def _loop_plan(loop: Loop, u: Array, digits: float, waves: float) -> Plan:
    heights = 2 * np.pi * np.abs(u.imag)
    places, lengths = 2 * np.pi * (u.real % 1)[heights > 0], np.log1p(heights[heights > 0])
    grading = graded(loop, places, lengths)
    arc = grading.loop
    speed = np.abs(arc.sample(arc.size, 1)).max()
    count = 2 * (digits - 2) / max(grading.width * (1.5 if grading.width >= 0.5 else 1), 1e-9)
    count += 2 * np.pi * speed * waves
    return Plan(arc, max(count, _LOOP_FEWEST), np.zeros(0), np.zeros(0), grading=grading)
