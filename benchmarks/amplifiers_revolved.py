"""Bodies of revolution that amplify errors, as in `amplifiers`."""

import numpy as np
from amplifiers import (
    COLD,
    FREE,
    HOT,
    INSULATED,
    Check,
    box,
    family,
    in_box,
    in_series,
    pairs,
    spread,
    values,
)

from bie2d import Domain, Slit, edges, elasticity, helmholtz, laplace, magnetics, shapes, stokes

MU0, SPACE = 4e-7 * np.pi, Domain(holes=[])


def turned(tol):
    return {"axisymmetric": True, "tol": tol}


def in_shell(random, inner, outer):
    """Return points between two spheres, with some on them, on the axis and beside it."""
    r = np.append(random.uniform(inner, outer, 14), [inner, outer])
    return r * np.exp(1j * np.append([np.pi / 2, np.pi / 2 - 1e-9], random.uniform(-1.5, 1.5, 14)))


@family
def floating_disks(random, tol):
    cuts, k, resistance = in_series(random, 20)
    unit, z = spread(random, -6, 2), in_box(random)
    layers = [(box(1j * a, 1 + 1j * b, unit), own) for a, b, own in zip(cuts, cuts[1:], k)]
    sides = {"bottom": COLD, "top": HOT, ...: INSULATED}
    u = laplace.solve(box(0, 1 + 1j, unit), sides, materials=layers, **turned(tol))
    return u, [
        values(u, unit * z, np.interp(z.imag, cuts, resistance / resistance[-1])),
        Check("energy", lambda: u.energy, np.pi * unit / resistance[-1]),
    ]


@family
def weakly_cooled_ball(random, tol):
    h, z = spread(random, -12, 0), in_shell(random, 0, 1)
    u = laplace.solve(shapes.circle(), laplace.Convection(h, 0), source=6, **turned(tol))
    return u, [
        values(u, z, 2 / h + 1 - abs(z) ** 2),
        Check("gradient", lambda: u.gradient(z), pairs(-2 * z)),
        Check("flux", lambda: u.flux[0], -8 * np.pi),
    ]


@family
def nearly_touching_spheres(random, tol):
    gap = spread(random, -4, 0)
    balls = Domain(holes=[shapes.circle(1, way * (1 + gap / 2)) for way in (1j, -1j)])
    u = laplace.solve(balls, [HOT, laplace.Dirichlet(-1)], **turned(tol))
    angle = np.arccosh(1 + gap / 2)
    charge = 4 * np.pi * np.sinh(angle) * np.sum(1 / np.sinh(np.arange(1, 40 / angle) * angle))
    return u, [
        values(u, np.array([0, 0.1, 5]) + 0j, 0, 1),
        Check("flux", lambda: u.flux[0], charge),
    ]


@family
def slender_pipe_with_a_sheet(random, tol):
    radius, length = spread(random, -3, 3), spread(random, -1, 2)
    sheet = [(Slit(edges.line(radius + 0.5, radius + 0.5 + 1j * length)), 1)]
    pipe, sides = box(radius, radius + 1 + 1j * length), {"left": COLD, ...: INSULATED}
    u = laplace.solve(pipe, sides, sheets=sheet, **turned(tol))
    z = in_box(random, 1, length)
    exact = (radius + 0.5) * np.log1p(np.minimum(z.real, 0.5) / radius)
    flux = -2 * np.pi * (radius + 0.5) * length
    return u, [values(u, radius + z, exact), Check("flux", lambda: u.flux_through("left"), flux)]


@family
def thin_spherical_shell(random, tol):
    outer, poisson = 1 + spread(random, -1.5, 0), 0.5 - spread(random, -9, -0.5)
    shell, z = Domain(shapes.circle(outer), [shapes.circle()]), in_shell(random, 1, outer)
    u = elasticity.solve(shell, [FREE, elasticity.Pressure(1)], poisson=poisson, **turned(tol))
    decay = (outer / abs(z)) ** 3 / 2
    return u, [
        values(u, z, pairs(z * (1 - 2 * poisson + (1 + poisson) * decay) / (outer**3 - 1))),
        Check("stress", lambda: u.hoop_stress(z), (1 + decay) / (outer**3 - 1)),
    ]


@family
def stiff_disks_on_springs(random, tol):
    cuts, young, compliance = in_series(random, 12)
    z, bed = in_box(random), spread(random, -6, 3)
    layers = [
        (box(1j * a, 1 + 1j * b), elasticity.Material(own, 0))
        for a, b, own in zip(cuts, cuts[1:], young)
    ]
    sides = {"bottom": elasticity.Spring(bed), "top": elasticity.Pressure(-1), ...: FREE}
    u = elasticity.solve(box(0, 1 + 1j), sides, materials=layers, **turned(tol))
    return u, [
        values(u, z, pairs(1j * (1 / bed + np.interp(z.imag, cuts, compliance)))),
        Check("force", lambda: u.force_on("bottom"), np.array([0, np.pi])),
    ]


@family
def slender_tube(random, tol):
    length = spread(random, 0, 2.5)
    ends = {"bottom": stokes.Pressure(4 * length), "top": stokes.Pressure(0)}
    u = stokes.solve(box(0, 1 + 1j * length), {**ends, ...: stokes.Velocity((0, 0))}, **turned(tol))
    z = in_box(random, 1, length)
    return u, [
        values(u, z, pairs(1j * (1 - z.real**2)), 1),
        Check("flow", lambda: u.flow_through("top"), np.pi / 2),
    ]


@family
def viscous_ball_in_a_strain(random, tol):
    viscosity, z = spread(random, -5, 10), in_shell(random, 0, 0.99)
    ball = [(shapes.circle(), stokes.Fluid(viscosity))]
    u = stokes.solve(SPACE, materials=ball, far_gradient=np.diag([-1, 2]), **turned(tol))
    return u, [values(u, z, pairs(2j * z.imag - z.real) * 5 / (2 * viscosity + 3), 2)]


@family
def ball_near_a_resonance(random, tol):
    k, z = np.pi * (1 + spread(random, -6, -1)), in_shell(random, 0, 1)
    u = helmholtz.solve(shapes.circle(), HOT, k=k, **turned(tol))
    return u, [
        values(u, z, k * np.sinc(k * abs(z) / np.pi) / np.sin(k)),
        Check("flux", lambda: u.flux[0], 4 * np.pi * (k / np.tan(k) - 1)),
    ]


@family
def spherical_shield(random, tol):
    mu, inner = spread(random, 0, 7), 1 - spread(random, -2, -0.3)
    shell = [(Domain(shapes.circle(), [shapes.circle(inner)]), magnetics.Material(mu))]
    u = magnetics.solve(SPACE, materials=shell, applied=(0, 1), **turned(tol))
    left = 9 * mu / ((2 * mu + 1) * (mu + 2) - 2 * inner**3 * (mu - 1) ** 2)
    z = in_shell(random, 0, 0.9 * inner)
    return u, [values(u, z, left * z.real / 2, 1)]


@family
def ball_with_eddy_currents(random, tol):
    depths = spread(random, -3, 4)
    ball, kappa = [(shapes.circle(), magnetics.Material(conductivity=1 / MU0))], (1 + 1j) * depths
    given = {"materials": ball, "frequency": depths**2 / np.pi, "applied": (0, 1)}
    u = magnetics.solve(SPACE, **given, **turned(tol))
    moment = 1 - 3 / (kappa * np.tanh(kappa)) + 3 / kappa**2
    if depths < 0.1:
        moment = np.polyval([-2 / 31185, 1 / 1575, -2 / 315, 1 / 15, 0], kappa**2)
    z = in_shell(random, 1, 2)
    return u, [
        values(u, z, z.real / 2 * (1 - moment / abs(z) ** 3), 1),
        Check("loss", lambda: u.loss, 2 * np.pi * depths**2 / MU0 * moment.imag),
    ]


@family
def hot_hollow_ball(random, tol):
    outer, level = 1 + spread(random, -1, 0.5), spread(random, 0, 4)
    shell, walls = Domain(shapes.circle(outer), [shapes.circle()]), (level, level + 1)
    heat = laplace.solve(shell, list(map(laplace.Dirichlet, walls)), **turned(min(tol, 1e-11)))
    u = elasticity.solve(shell, FREE, expansion=0.7, temperature=heat, **turned(tol))
    z, cubes = in_shell(random, 1, outer), outer**3 - 1
    hoop = outer / cubes * (1 + outer - (1 + outer + outer**2 + (outer / abs(z)) ** 2) / abs(z) / 2)
    return u, [Check("stress", lambda: u.hoop_stress(z), hoop)]


@family
def thin_torus(random, tol):
    """The data are those of a point source on the axis."""
    radius = spread(random, 0.01, 4)
    ring, z = shapes.circle(1, radius), radius + random.random(9) * np.exp(1j * np.arange(9))
    u = laplace.solve(ring, laplace.Dirichlet(lambda p: 1 / abs(p.z)), **turned(tol))
    return u, [values(u, z, 1 / abs(z))]
