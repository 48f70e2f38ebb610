"""A first guess of where the nodes go, from the shapes and the corners."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ...geometry.partition import Link
from ...graph.noding import Mirrored
from ...mesh.grading import graded
from ...mesh.taper import roots_of, swell_for
from ...paths.edge import Edge
from ...paths.loop import Loop
from ...support.inputs import EPS, Array
from .corners import SMOOTH, Fan
from .equation import Problem
from .plans import Plan

# A singularity d steps from the real axis leaves an error of about exp(-pi d) times a factor that
# falls as the corner gets gentler. These are natural digits, measured on the everyday problems.
_SPARE = -1.5
_TAPER_SPARE = -1.6
_LONG, _LONG_SPARE = 50, 2.0  # an edge so many times the usual one carries more, and is one of few
_WIGGLY = 30  # terms of an edge's series, from which its bends take more too
_BARE = 1.25
_FEWEST_DIGITS, _MOST_DIGITS = 6.0, 29.0
_STRONG, _STRONGEST = 0.2, 0.01  # powers: the taper is finer from the first down to the second
_TAIL_SPARE = 0.5  # e-folds
_BLEND_SPARE = 2.0
_CUSP_DEPTH = 30.0  # e-folds: nearer to a cusp, rounding cannot tell its two sides apart
_ALONG = np.linspace(-4, 4, 33)  # values of s
_FOCUS = 0.8  # of the radius of curvature
_BEHIND = 0.6  # of a depth over the length of an arc, whose speed may exceed that length
_STEPS, _USUAL_TOL = 4.0, 1e-12  # steps for each rounding error; tighter tolerances cut no more
_LOOP_FEWEST = 16
_WAVE = 2.0  # nodes for each half wavelength: the kernel times the density has twice the wavenumber
_SHOULDER = 0.65  # a wave's spectrum ends as Airy's function, over the cube root of its width
_SKIN = 4 + 4j  # lengths of decay from an end: the skin acts as a singular point there
_DECAY = 2.6  # times that, for a field that decays in place of oscillating


class _Ends(NamedTuple):
    """What the vertex at its start means for each side of the graph."""

    power: Array
    blend: Array  # the radius within which a jump is blended; infinite where there is none
    in_cusp: Array


def first_plans(
    problem: Problem, fans: list[Fan], jumps: dict[int, float], tol: float
) -> list[Plan]:
    """Return a plan for each link. `jumps` has the radius at which a fan's values are blended."""
    partition, graph = problem.partition, problem.partition.graph
    on_loops = max(-np.log(tol), _FEWEST_DIGITS)
    digits = on_loops + problem.equations[0].spare_digits
    digits = min(digits, max(on_loops, _MOST_DIGITS))
    ends = _ends(problem, fans, jumps)
    (z, depths), heights = _singular_points(problem, ends, digits)
    first_chord = np.searchsorted(graph.chords.arc, np.arange(len(graph.edges) + 1)).tolist()
    steps = graph.chords.end - graph.chords.start
    plans, usual = [], float(np.median(graph.lengths))
    for link in partition.links:
        edge = link.sides[0] // 2
        arc, chords = graph.edges[edge], first_chord[edge : edge + 2]
        u, which = roots_of(graph.arcs, graph.chords, chords[0], chords[1], z)
        length = float(graph.lengths[edge])
        # What lies behind one arc is no nearer to another, which it only happens to be beside.
        u.imag = np.maximum(np.abs(u.imag), _BEHIND / length * depths[which])
        waves = _waves(problem, link, steps[slice(*chords)])
        if isinstance(arc, Loop):
            plans.append(_loop_plan(arc, u, on_loops, waves))
            continue
        beside = [problem.equations[partition.region_of(side)] for side in link.sides]
        is_long = link.is_piece or length > _LONG * usual
        spare = _LONG_SPARE * (is_long + 3 * (arc.bulge.size > _WIGGLY))
        wanted = (heights[which] + spare) / np.pi
        if not arc.is_straight:
            own = _bends(arc)
            u = np.append(u, own)
            wanted = np.append(wanted, np.full(own.size, (digits + 1 + spare) / np.pi))
        for depth in {1 / abs(each.wavenumber) for each in beside if each.has_skin}:
            own = (_SKIN * depth / np.abs(arc.direction(*np.eye(2)))) ** (
                1 / np.array(arc.orders[::-1])
            )
            u = np.append(u, [own[1], 1 - own[0]])
            wanted = np.append(wanted, np.full(2, (digits + 1) / np.pi))
        plan = _edge_plan(arc, link, length, ends, u, wanted, digits, spare)
        deepest = min(equation.deepest for equation in beside) / max(arc.orders)
        start, end = (min(depth, deepest) for depth in plan.depths)
        plan = replace(plan, depths=(start, end), deepest=deepest)
        plans.append(_with_waves(plan, arc, waves, digits) if waves else plan)
    return plans


def _ends(problem: Problem, fans: list[Fan], jumps: dict[int, float]) -> _Ends:
    count = problem.partition.graph.origin.size
    power = [np.inf] * count
    blend = [np.inf] * count
    in_cusp = np.zeros(count, bool)
    for index, fan in enumerate(fans):
        for ray in [*fan.sides, *([fan.ends[1] ^ 1] if fan.ends else [])]:
            power[ray] = min(power[ray], fan.power)
            blend[ray] = min(blend[ray], jumps.get(index, np.inf))
            in_cusp[ray] |= fan.cusp and fan.power >= 1
    return _Ends(np.array(power), np.array(blend), in_cusp & (np.array(power) >= 1))


def _singular_points(problem: Problem, ends: _Ends, digits: float) -> tuple[Mirrored, Array]:
    """Return the points that densities feel, and the natural digits by which to resolve each."""
    partition, graph = problem.partition, problem.partition.graph
    lowest = np.full(graph.vertices.size + 1, SMOOTH)
    np.minimum.at(lowest, graph.origin, ends.power)
    lowest[graph.origin[np.isfinite(ends.blend)]] = 0.0
    charges = [known.points for known in set(problem.known) if known]
    vertices, lowest = graph.vertices, lowest[:-1]
    if partition.is_revolved:  # the axis's own ends are nothing, and mirror images are felt too
        used = np.isfinite(ends.power) & (graph.origin >= 0)
        real = np.unique(graph.origin[used])
        off_axis = real[vertices[real].real > 0]
        vertices = np.append(vertices[real], -vertices[off_axis].conj())
        lowest = np.append(lowest[real], lowest[off_axis])
    true = np.concatenate([vertices, problem.features, *charges])
    z, depths = map(
        np.concatenate, zip((true, np.zeros(true.size)), partition.gaps, _foci(problem))
    )
    heights = np.full(z.size, digits + 1.0)
    heights[: vertices.size] = digits + _SPARE + np.log(_amplitudes(lowest, digits))
    if cell := partition.cell:
        shifts = np.add.outer([0, cell.a, -cell.a], [0] if cell.is_strip else [0, cell.b, -cell.b])
        inner = ~_on_frame(problem, z)
        z = np.append(z, z[inner] + shifts.ravel()[1:, None])
        depths = np.append(depths, np.tile(depths[inner], shifts.size - 1))
        heights = np.append(heights, np.full(z.size - heights.size, digits))
    return Mirrored(z, depths), heights


def _waves(problem: Problem, link: Link, chords: Array) -> float:
    """Return the nodes for each unit of length that the waves along a link need."""
    waves = 0.0
    for region in map(problem.partition.region_of, link.sides):
        waves = max(waves, _WAVE * _rate(problem.equations[region].followed))
        if ripple := getattr(problem.known[region], "ripple", None):
            waves = max(waves, ripple(chords / np.abs(chords)))
    return waves / np.pi


def _edge_plan(
    arc: Edge, link: Link, length: float, ends: _Ends, u: Array, wanted: Array, digits: float,
    spare: float,
) -> Plan:  # fmt: skip
    """Return the plan that keeps the points u of an edge's plane so many steps from its axis."""
    with np.errstate(divide="ignore", invalid="ignore"):
        roots = np.log(u / (1 - u))
    usable = np.isfinite(roots) & (roots.imag != 0)
    roots = roots.real[usable] + 1j * np.abs(roots.imag[usable])
    wanted = wanted[usable]
    edge, twin = link.sides[0] // 2, link.sides[-1] // 2
    rays = [[2 * edge + end] + [2 * twin + 1 - end] * bool(link.shift) for end in (0, 1)]
    powers = [min(1.0, *(float(ends.power[ray]) for ray in own)) for own in rays]
    # An edge carries about the inverse of a small power, which both its tails must shed.
    carried = -math.log(min(powers)) * (min(powers) < _STRONG)
    depths, rates = [], []
    for own, power, order, sign in zip(rays, powers, arc.orders, (-1, 1)):
        radius = min(float(ends.blend[ray]) for ray in own)
        nearest = float((sign * roots.real).max(initial=0.0))
        beyond = 0.0
        if radius < np.inf:
            nearest = math.log(length / radius) / order
            beyond = _BLEND_SPARE
            roots = np.append(roots, sign * nearest + 1j * np.pi / order)
            wanted = np.append(wanted, (digits + _BLEND_SPARE) / np.pi)
        folds = digits + spare + _TAIL_SPARE + carried - math.log(power)
        deepest = _CUSP_DEPTH / order if ends.in_cusp[own[0]] and not beyond else np.inf
        depths.append(min(nearest + beyond + folds / (order * power), deepest))
        rates.append(0.0 if beyond else order * power)
    clearance = (digits + _TAPER_SPARE - 2 * math.log(max(min(powers), _STRONGEST))) / np.pi
    clearance *= max(arc.orders) ** 0.5
    plan = Plan(arc, clearance, roots, wanted, (depths[0], depths[1]), (rates[0], rates[1]))
    # With no term for a neighbour, the taper alone must resolve the middle of the edge.
    return replace(plan, clearance=_BARE * clearance) if len(plan.terms) == 1 else plan


def cuts_for(problem: Problem, plans: list[Plan], tol: float) -> dict[int, Array]:
    """Return, by edge, the parameters at which to cut those that have very many nodes.

    A corrected weight couples a near target to a whole edge. So an edge costs as the square of its
    nodes, and no skeleton can stand for a part of it. Rounding grows with its length in steps too.
    """
    cuts, digits = {}, max(-math.log(tol), _FEWEST_DIGITS)
    most_steps = _STEPS * max(tol, _USUAL_TOL) / (EPS * math.exp(problem.equations[0].spare_digits))
    for link, plan in zip(problem.partition.links, plans):
        if not link.shift and (u := plan.cuts(digits, most_steps)).size:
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


def _foci(problem: Problem) -> Mirrored:
    """Return a point inside the sharpest bends of each curved edge, where its field is singular."""
    graph = problem.partition.graph
    chords = graph.chords
    along = chords.end - chords.start
    joined = np.flatnonzero(np.diff(chords.arc) == 0)
    if not joined.size:
        return Mirrored()
    turning = np.angle(along[joined + 1] / along[joined])
    bend = 2 * turning / (np.abs(along[joined]) + np.abs(along[joined + 1]))
    size, same = np.abs(bend), np.diff(joined) == 1
    sharpest = np.append(True, ~same | (size[1:] > 1.001 * size[:-1]))
    sharpest &= np.append(~same | (size[1:] <= 1.001 * size[:-1]), True)
    sharpest &= size * graph.lengths[chords.arc[joined]] > 1
    at = joined[sharpest]
    tangent = along[at] / np.abs(along[at]) * np.exp(0.5j * turning[sharpest])
    depth = _FOCUS / bend[sharpest]
    return Mirrored(chords.end[at] + 1j * tangent * depth, np.abs(depth))


def _bends(arc: Edge) -> Array:
    """Return points of the plane of u that stand for an edge's own bends."""
    u = (arc.cuts[1:] + arc.cuts[:-1]) / 2
    return u + 1j / (np.abs(arc.bend(u, 1 - u)) + 1e-3)


def _with_waves(plan: Plan, arc: Edge, waves: float, digits: float) -> Plan:
    """Return the plan with so many further nodes for each unit of length."""
    u = 1 / (1 + np.exp(-_ALONG))
    counts = waves * np.abs(arc.at(u, 1))
    counts += _SHOULDER * np.minimum(np.cbrt(digits**2 * counts), 2 * counts)
    return replace(plan, swell=swell_for(_ALONG, counts * u * (1 - u)))


def _loop_plan(loop: Loop, u: Array, digits: float, waves: float) -> Plan:
    heights = 2 * np.pi * np.abs(u.imag)
    places = 2 * np.pi * (u.real % 1)[heights > 0]
    lengths = np.log1p(heights[heights > 0])
    grading = graded(loop, places, lengths)
    arc = grading.loop
    speed = np.abs(arc.sample(arc.size, 1)).max()
    count = 2 * (digits - 2) / max(grading.width * (1.5 if grading.width >= 0.5 else 1), 1e-9)
    count += 2 * np.pi * speed * waves
    return Plan(arc, max(count, _LOOP_FEWEST), np.zeros(0), np.zeros(0), grading=grading)
