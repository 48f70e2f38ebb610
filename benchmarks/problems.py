"""Families of random problems with exact solutions, for the sweep of solves."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
from polygons import (
    Analytic,
    Flow,
    Harmonic,
    hard_points,
    mixed,
    pairs,
    random_analytic,
    random_problem,
)

from bie2d import Curve, Domain, GeometryError, laplace, shapes, stokes

FLOW_FIELDS = "pressure", "vorticity", "gradient", "stress"


class Problem(NamedTuple):
    solve: Callable  # takes tol
    quantities: dict  # by name: a function of the solution, and the exact result
    usual: dict  # by name: the size of a quantity that may happen to vanish


def fields(exact, x, names):
    found = {"value": (lambda u: u(x), exact(x))}
    for name in names:
        found[name] = (lambda u, name=name: getattr(u, name)(x)), getattr(exact, name)(x)
    return found


def away_from_corners(domain, x):
    corners = np.concatenate([[np.inf], *(curve.corners for curve in domain.curves)])
    return x[np.abs(x[:, None] - corners).min(axis=1) > 1e-3]


def posed(equation, domain, conditions, exact, x):
    """Return the problem. The exact loads on whole curves are 0, since there are no logarithms."""
    flow = equation is stokes
    found = fields(exact, away_from_corners(domain, x), FLOW_FIELDS if flow else ["gradient"])
    found["value"] = (lambda u: u(x)), exact(x)
    kinds = {type(each) for own in conditions for each in np.ravel(own)}
    if kinds == {stokes.Velocity} and domain.bounded:  # the pressure's constant is free
        y = away_from_corners(domain, x)
        found["pressure"] = (lambda u: np.diff(u.pressure(y))), np.diff(exact.pressure(y))
        del found["stress"]
    found["load"] = (lambda u: u.force if flow else u.flux), np.zeros(1)
    usual = {"load": np.abs(found["value"][1]).max()}
    return Problem(partial(equation.solve, domain, conditions), found, usual)


def cornered(random, number):
    equation, domain, conditions, exact = random_problem(random, number)
    return posed(equation, domain, conditions, exact, hard_points(random, domain, 20))


def wavy(random):
    k = np.arange(2, 7)
    waves = random.normal(size=(5, 2)) @ [1, 1j] * 0.15 / k
    return Curve.from_function(
        lambda t: np.exp(1j * t) * (1 + (np.exp(1j * np.outer(t, k)) @ waves).real)
    )


def with_exact_field(random, number, domain, centres, x):
    g = random_analytic(random, domain, centres, None)
    exact = Flow(random_analytic(random, domain, centres, None), g) if number % 2 else Harmonic(g)
    conditions = mixed(random, domain, exact.conditions(), set())
    return posed(stokes if number % 2 else laplace, domain, conditions, exact, x)


def smooth(random, number):
    outer, holes = wavy(random), []
    for centre in random.uniform(-0.6, 0.6, (random.integers(4), 2)) @ [1, 1j]:
        hole = wavy(random).scaled(random.uniform(0.1, 0.25)).translated(centre)
        try:
            holes = list(Domain(outer, [*holes, hole]).holes)
        except GeometryError:
            continue
    domain = Domain(None if holes and random.random() < 0.3 else outer, holes)
    centres = [hole.centroid for hole in holes]
    return with_exact_field(random, number, domain, centres, hard_points(random, domain, 40))


def gap_points(random, wall, gap):
    """Return points across the gap beside the unit circle's point `wall`."""
    angles = np.sqrt(gap) * random.normal(size=40) * 10 ** random.uniform(-1, 1, 40)
    return wall * np.exp(1j * angles) * (1 - gap * random.random(40))


def narrow(random, number):
    gap, wall = 10 ** random.uniform(-6, -1), np.exp(1j * random.uniform(0, 6))
    radius = random.uniform(0.2, 0.6)
    centre = wall * (1 - radius - gap)
    domain = Domain(shapes.circle(), [shapes.circle(radius, centre)])
    x = np.append(gap_points(random, wall, gap), hard_points(random, domain, 20))
    return with_exact_field(random, number, domain, [centre], x)


def floating(random, number):
    """A conductor near a grounded wall, or a free disk that turns in a ring, with its loads."""
    radius, load = random.uniform(0.2, 0.8), random.normal()
    if number % 2:
        domain = Domain(shapes.circle(), [shapes.circle(radius)])
        rate = load / (4 * np.pi)
        exact = Flow(Analytic([(0.5j * rate, 0, 1, -1)]), Analytic([(-1j * rate, 0, -1, -1)]))
        conditions = [stokes.Velocity((0, 0)), stokes.RigidBody(torque=load)]
        x = hard_points(random, domain)
        found = fields(exact, x, FLOW_FIELDS[1:])
        found["torque"] = (lambda u: u.torque), np.array([load, -load])
        return Problem(partial(stokes.solve, domain, conditions), found, {})
    gap = 10 ** random.uniform(-6, -1)
    centre = 1 - radius - gap
    half = np.sqrt(gap * (gap + 2 * radius) * (2 - gap) * (2 - gap - 2 * radius)) / (2 * centre)
    inner, outer = np.hypot(1, half) - half, np.hypot(1, half) + half
    domain = Domain(shapes.circle(), [shapes.circle(radius, centre)])
    x = np.append(gap_points(random, 1, gap), hard_points(random, domain, 20))
    scale = -load / (2 * np.pi)
    found = {
        "value": ((lambda u: u(x)), scale * np.log(np.abs((x - inner) / (x - outer)) * outer)),
        "gradient": (
            (lambda u: u.gradient(x)),
            pairs(scale * np.conj(-2 * half / (x - inner) / (x - outer))),
        ),
        "flux": ((lambda u: u.flux), np.array([-load, load])),
    }
    conditions = [laplace.Dirichlet(0), laplace.Conductor(load)]
    return Problem(partial(laplace.solve, domain, conditions), found, {})


def channel(random, number):
    """Poiseuille flow under Pressure, in a whole channel or in half of one with Slip."""
    length, drop = 10 ** random.uniform(0, 1.5), random.normal()
    domain = Domain(shapes.rectangle(length, 1, length / 2 + 0.5j))
    x, top = away_from_corners(domain, hard_points(random, domain, 20)), 1 + number % 2
    conditions = {"left": stokes.Pressure(drop), "right": stokes.Pressure(0)}
    conditions |= {"top": stokes.Slip()} if top == 2 else {}
    conditions[...] = stokes.Velocity((0, 0))
    slope = drop / length
    found = {
        "value": ((lambda u: u(x)), pairs(slope * x.imag * (top - x.imag) / 2 + 0j)),
        "pressure": ((lambda u: u.pressure(x)), drop - slope * x.real),
        "vorticity": ((lambda u: u.vorticity(x)), slope * (x.imag - top / 2)),
        "force": ((lambda u: u.force_on("bottom")), drop / 2 * np.array([top, -length])),
    }
    return Problem(partial(stokes.solve, domain, conditions), found, {})


FAMILIES = [cornered, smooth, narrow, cornered, floating, smooth, narrow, channel]
