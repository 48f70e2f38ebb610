"""Random problems with materials, sources, slits, lift, drops and periods, and exact solutions."""

from functools import partial

import numpy as np
from polygons import (
    Analytic,
    Flow,
    Harmonic,
    hard_points,
    mixed,
    pairs,
    random_domain,
    random_polygon,
)
from problems import FLOW_FIELDS, Problem, away_from_corners, fields, wavy

from bie2d import Domain, Slit, edges, laplace, shapes, stokes


def contrast(random, number, decades):
    return 10 ** random.uniform(-decades, decades) * (
        np.exp(1j * random.random()) if number % 2 else 1
    )


def scalar_problem(solve, value, gradient, x, clear):
    found = {"value": ((lambda u: u(x)), value(x))}
    found["gradient"] = (lambda u: u.gradient(clear)), gradient(clear)
    return Problem(solve, found, {})


def with_values_or_fluxes(random, domain, value, current):
    def flux(p):
        return current(p.z)[..., 0] * p.nx + current(p.z)[..., 1] * p.ny

    kinds = [laplace.Dirichlet(lambda p: value(p.z)), laplace.Neumann(flux)]
    return mixed(random, domain, kinds, set())


def layered(random, number):
    """A polygon that the plane interface x = 0 cuts, by the method of images."""
    domain, k = Domain(random_polygon(random, 5, number % 3 == 0)), contrast(random, number, 2)
    f = Harmonic(Analytic([(complex(*random.normal(size=2)), 2 + 1j, p, 1) for p in (1, 2)]))
    image = (1 - k) / (1 + k)

    def value(x):
        return f(x) + image * f(np.abs(x.real) + 1j * x.imag)

    def gradient(x):
        return f.gradient(x) + image * f.gradient(np.abs(x.real) + 1j * x.imag) * pairs(
            np.sign(x.real) + 1j
        )

    conditions = with_values_or_fluxes(
        random, domain, value, lambda x: gradient(x) * np.where(x.real > 0, k, 1)[..., None]
    )
    solve = partial(laplace.solve, domain, conditions, materials=[(shapes.rectangle(4, 8, 2), k)])
    x = hard_points(random, domain, 20)
    x = np.append(x, 10 ** random.uniform(-12, -1, 20) * random.choice([-1, 1], 20) + 0.1j)
    clear = away_from_corners(domain, x)
    return scalar_problem(
        solve, value, gradient, x, clear[(abs(clear.real) > 1e-3) | (clear.imag == 0.1)]
    )


def about_unit_circle(random):
    radii = 1 + 10 ** random.uniform(-11, -0.1, 60) * random.choice([-1, 1], 60)
    return radii * np.exp(1j * random.uniform(0, 7, 60))


def inclusion(random, number):
    k, x = contrast(random, number, 6), about_unit_circle(random)
    image = (1 - k) / (1 + k)

    def value(x):
        return x.real * (1 + image / np.maximum(np.abs(x) ** 2, 1))

    def gradient(x):
        return np.array([1, 0]) + image * pairs(np.where(abs(x) < 1, 1, -1 / x.conj() ** 2))

    options = {"materials": [(shapes.circle(), k)], "far_gradient": (1, 0)}
    return scalar_problem(
        partial(laplace.solve, Domain(holes=[]), **options), value, gradient, x, x
    )


def sourced(random, number):
    """A wave with its source, and a charge, on a polygon with holes."""
    domain = Domain(shapes.circle())
    while not domain.bounded or not domain.holes:
        domain = random_domain(random, number % 2)[0]
    x, wave = hard_points(random, domain, 20), complex(*random.uniform(-4, 4, 2))
    grid = random.uniform(-1, 1, (200, 2)) @ [1, 1j]
    clearance = np.min([abs(curve.project(grid).distance) for curve in domain.curves], axis=0)
    point, q = grid[domain.contains(grid) & (clearance > 1e-3)][0], random.normal()

    def phase(x):
        return (x * wave.conjugate()).real + 1

    def value(x):
        return np.sin(phase(x)) - q * np.log(abs(x - point)) / (2 * np.pi)

    def gradient(x):
        return pairs(wave * np.cos(phase(x)) - q / (2 * np.pi * np.conj(x - point)))

    options = {"source": lambda p: abs(wave) ** 2 * np.sin(phase(p.z)), "charges": [(point, q)]}
    conditions = with_values_or_fluxes(random, domain, value, gradient)
    solve = partial(laplace.solve, domain, conditions, **options)
    return scalar_problem(solve, value, gradient, x, away_from_corners(domain, x))


def strip(random, number):
    """A grounded strip in a field, or a flat plate with the Kutta condition."""
    domain, angle = Domain(holes=[Slit(edges.line(-1, 1))]), random.uniform(-1, 1)
    x = random.uniform(-1.3, 1.3, 60) + 1j * 10 ** random.uniform(-11, 0, 60) * random.choice(
        [-1, 1], 60
    )
    x = x[abs(abs(x.real) - 1) > 1e-3]
    root, c, s = np.sqrt(x - 1) * np.sqrt(x + 1), np.cos(angle), np.sin(angle)
    if number % 2:
        solve = partial(laplace.solve, domain, laplace.Neumann(0), circulation="kutta")
        found = {
            "gradient": ((lambda u: u.gradient(x)), pairs(np.conj(c - 1j * s * (x - 1) / root))),
            "circulation": ((lambda u: u.circulation), np.array([-2 * np.pi * s])),
        }
    else:
        solve = partial(laplace.solve, domain, laplace.Dirichlet(0))
        found = {
            "value": ((lambda u: u(x)), c * root.real + s * x.imag),
            "gradient": ((lambda u: u.gradient(x)), pairs(np.conj(c * x / root - 1j * s))),
        }
    return Problem(partial(solve, far_gradient=(c, s)), found, {})


def drop(random, number):
    """A circular drop under tension, in a straining flow."""
    ratio, tension, x = 10 ** random.uniform(-3, 3), random.random(), about_unit_circle(random)
    a, within = (ratio - 1) / (ratio + 1), x[abs(x) < 1]
    outside = Flow(Analytic([(a, 0, -1, -1)]), Analytic([(1, 0, 1, -1), (a, 0, -3, -1)]))
    found = fields(outside, x[abs(x) > 1], FLOW_FIELDS)
    inside = pairs(2 / (1 + ratio) * within.conj())
    found["inner velocity"] = (lambda u: u(within)), inside
    found["inner pressure"] = (lambda u: u.pressure(within)), np.full(within.size, tension)
    domain, condition = Domain(holes=[shapes.circle()]), stokes.Drop(ratio, tension)
    solve = partial(stokes.solve, domain, condition, far_gradient=[[1, 0], [0, -1]])
    return Problem(solve, found, {"inner velocity": 1, "inner pressure": 1})


def periodic(random, number):
    """Rows of double poles, one in each copy of a hole, make an elliptic function."""
    period, centre = complex(random.uniform(-0.5, 0.5), random.uniform(0.9, 2)), random.normal()
    hole = (random_polygon(random, 4, True) if number % 2 else wavy(random)).scaled(0.27)
    domain = Domain(holes=[hole.translated(centre)], periods=(1, period))
    weight = complex(*random.normal(size=2))

    def f(x, order):
        w = np.pi * (x[..., None] - centre - period * np.arange(-12, 13))
        terms = -2 * np.pi / np.tan(w) / np.sin(w) ** 2 if order else np.sin(w) ** -2.0
        return weight * terms.sum(axis=-1)

    exact, x = Harmonic(lambda x, order=0: f(x, order)), hard_points(random, domain, 20)
    x = x[abs(x - centre) < 1]
    solve = partial(laplace.solve, domain, mixed(random, domain, exact.conditions(), set()))
    return scalar_problem(solve, exact, exact.gradient, x, away_from_corners(domain, x))


MEDIA_FAMILIES = [layered, inclusion, sourced, strip, drop, periodic]
