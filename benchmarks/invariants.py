"""Random problems with no smooth solution, and the identities that their answers must obey.

Each family yields a name, two values that must agree, and the size that both are judged by.
"""

import numpy as np

from bie2d import Curve, Domain, Slit, edges, elasticity, helmholtz, laplace, shapes, stokes


def polygon(random, count, radius=1.0, centre=0j):
    angles = 2 * np.pi * (np.arange(count) + random.uniform(-0.3, 0.3, count)) / count
    return centre + radius * random.uniform(0.6, 1, count) * np.exp(1j * angles)


def inclusion(random):
    """Return a function that places a shape, which may reach beyond a polygon's edges."""
    centre, radius = complex(*random.uniform(-0.5, 0.5, 2)), random.uniform(0.2, 0.6)
    if random.random() < 0.3:
        return lambda move: shapes.circle(abs(move(radius) - move(0)), move(centre))
    z = polygon(random, random.integers(3, 6), radius, centre)
    return lambda move: Curve.polygon(move(z))


def same(z):
    return z


def motion(random):
    factor = 10 ** random.uniform(-6, 3) * np.exp(1j * random.uniform(0, 6))
    return abs(factor), lambda z: factor * (z + 2 - 1j)


def conduction(random, tol):
    """Duality, energy against flux, and a change of units, offset and direction."""
    z, parts = polygon(random, 6), [inclusion(random) for _ in range(random.integers(1, 4))]
    ks, unit, (_, move) = (
        10 ** random.uniform(-3, 3, len(parts)),
        10 ** random.uniform(-9, 9),
        motion(random),
    )

    def solved(names, ks, move, level=0.0, unit=1.0):
        ends = {
            "a": laplace.Dirichlet(level),
            "b": laplace.Dirichlet(level + 1),
            ...: laplace.Neumann(0),
        }
        materials = [(..., unit), *((part(move), unit * k) for part, k in zip(parts, ks))]
        return laplace.solve(
            Curve.polygon(move(z), list(names)), ends, materials=materials, tol=tol
        )

    u = solved("accbdd", ks, same)
    flux = u.flux_through("b")
    yield "energy", u.energy, flux, flux
    yield "duality", 1 / solved("caadbb", 1 / ks, same).flux_through("b"), flux, flux
    yield "units", solved("accbdd", ks, move, 293.0, unit).flux_through("b") / unit, flux, flux


def layered(random, tol):
    """Reciprocity and balance, with anisotropy, a source, a contact and convection."""
    outer, part = Curve.polygon(polygon(random, 5), list("abccd")), inclusion(random)(same)
    root = random.normal(size=(2, 2))
    k = (root @ root.T + 0.2 * np.eye(2)) * 10 ** random.uniform(-2, 2)
    film, contacts = 10 ** random.uniform(-2, 2), [(part, 10 ** random.uniform(-3, 1))]

    def solved(value, source):
        walls = {
            "a": laplace.Dirichlet(value),
            "c": laplace.Robin(film, 1, 0),
            ...: laplace.Neumann(0),
        }
        return laplace.solve(
            outer,
            walls,
            materials=[(part, laplace.Material(k))],
            contacts=contacts,
            source=source,
            tol=tol,
        )

    held, heated = solved(1, None), solved(0, 1)
    yield "reciprocity", held.integral, -heated.flux_through("a"), outer.area
    yield "balance", heated.flux_through("a") + heated.flux_through("c"), -outer.area, outer.area


def flow(random, tol):
    """Reciprocity between outlets, with a slip length and a second fluid."""
    outer, part = Curve.polygon(polygon(random, 6), list("awbwcs")), inclusion(random)(same)
    rest = {"w": stokes.Velocity((0, 0)), "s": stokes.Slip(10 ** random.uniform(-2, 1))}
    fluid, level = [(part, stokes.Fluid(10 ** random.uniform(-1.5, 1.5)))], 1e3 * random.integers(2)
    first, second = (
        stokes.solve(
            outer,
            rest | {n: stokes.Pressure(level + (n == own)) for n in "abc"},
            materials=fluid,
            tol=tol,
        )
        for own in "ab"
    )
    size = max(abs(first.flow_through("a")), abs(second.flow_through("b")))
    yield "reciprocity", first.flow_through("b"), second.flow_through("a"), size
    yield (
        "balance",
        first.flow_through("b") + first.flow_through("c"),
        -first.flow_through("a"),
        size,
    )


def solid(random, tol):
    """Equilibrium and a change of units, with an inclusion or a crack."""
    z, part, (scale, move) = polygon(random, 5), inclusion(random), motion(random)
    ratio, nu, tip = (
        10 ** random.uniform(-2, 2),
        random.uniform(0, 0.5),
        0.25 * np.exp(1j * random.uniform(0, 6)),
    )
    cracked = random.random() < 0.3

    def solved(move, young):
        domain = Domain(
            Curve.polygon(move(z), list("acbcc")), [Slit(edges.line(move(0j), move(tip)))] * cracked
        )
        loads = {
            "a": elasticity.Displacement((0, 0)),
            "b": elasticity.Pressure(-1),
            ...: elasticity.Traction((0, 0)),
        }
        materials = [(part(move), elasticity.Material(ratio * young, 0.2))] * (not cracked)
        return elasticity.solve(
            domain, loads, young=young, poisson=nu, plane="strain", materials=materials, tol=tol
        )

    u, load = solved(same, 1), -1j * (z[3] - z[2])
    yield "equilibrium", u.force_on("a") @ [1, 1j], load, abs(load)
    yield "units", solved(move, 2e11).energy * 2e11 / scale**2, u.energy, u.energy


def wave(random, tol):
    """Reciprocity and the optical theorem, for a body with a medium on it."""
    body, k = Domain(holes=[Curve.polygon(polygon(random, 4, 0.6))]), 10 ** random.uniform(-1, 0.9)
    walls = [[helmholtz.Dirichlet(0), helmholtz.Neumann(0)][j] for j in random.integers(2, size=4)]
    medium = [
        (
            inclusion(random)(same),
            helmholtz.Medium(k * random.uniform(0.5, 2), random.uniform(0.3, 3)),
        )
    ]
    solver, (a, b) = helmholtz.Solver(body, tol=tol), random.uniform(0, 6, 2)
    first, second = (
        solver.solve([walls], k=k, incident=helmholtz.plane_wave(t), materials=medium)
        for t in (a, b)
    )
    pattern = np.abs(first.far_field(2 * np.pi * np.arange(96) / 96))
    yield "reciprocity", first.far_field(b + np.pi), second.far_field(a + np.pi), pattern.max()
    lost = -np.sqrt(8 * np.pi / k) * (first.far_field(a) * np.sqrt(1j)).real
    yield (
        "optical theorem",
        2 * np.pi * np.mean(pattern**2),
        lost,
        np.sqrt(8 * np.pi / k) * pattern.max(),
    )


def repeating(random, tol):
    """Balances in one period of a rough channel, with a body force, slip and a source."""
    z = np.array([0, 0.3, 0.7, 1]) + 1j * np.array([0, *random.uniform(-0.2, 0.2, 2), 0])
    walls = {"floor": Slit(*map(edges.line, z, z[1:])), "ceiling": Slit(edges.line(1j, 1 + 1j))}
    channel, part = (
        Domain(periods=(1,), **walls),
        Curve.polygon(polygon(random, 4, 0.2, 0.5 + 0.6j)),
    )
    area, pull = 1 - (z.imag[1:] + z.imag[:-1]) @ np.diff(z.real) / 2, random.uniform(-1, 3)
    sides = [stokes.Velocity((0, 0)), stokes.Slip(10 ** random.uniform(-2, 0))]
    fluid = [(part, stokes.Fluid(10 ** random.uniform(-1, 1), (pull, 0)))]
    u = stokes.solve(channel, sides, body_force=(1, 0), materials=fluid, tol=tol)
    yield "forces", u.force[:, 0].sum(), area + pull * part.area, area
    heater = [(part, laplace.Material(10 ** random.uniform(-2, 2), 1))]
    u = laplace.solve(channel, laplace.Dirichlet(0), materials=heater, tol=tol)
    yield "fluxes", -u.flux.sum(), part.area, part.area
    yield "energy", u.energy, u.integral_over(part), u.energy


def redrawn(random, tol):
    """An edge split in two, and a material that equals its surroundings, change nothing."""
    z, part, idle = polygon(random, 5), inclusion(random)(same), inclusion(random)(same)
    k, own, film = 10 ** random.uniform(-3, 3, 3)
    walls = {"a": laplace.Dirichlet(300), "b": laplace.Robin(film, 1, 0), ...: laplace.Neumann(0)}
    materials = [(..., k), (part, laplace.Material(own, random.normal()))]
    u = laplace.solve(Curve.polygon(z, list("acbcc")), walls, materials=materials, tol=tol)
    edge = random.integers(5)
    cut = z[edge] + random.uniform(0.01, 0.99) * (np.roll(z, -1) - z)[edge]
    split = Curve.polygon(np.insert(z, edge + 1, cut), [*"acbcc"[: edge + 1], *"acbcc"[edge:]])
    materials.insert(1, (idle, k * (1 + 1e-14)))
    again = laplace.solve(split, walls, materials=materials, tol=tol)
    size = abs(u.flux_through("a")) + abs(u.flux_through("b"))
    yield "flux", again.flux_through("a"), u.flux_through("a"), size
    yield "energy", again.energy, u.energy, u.energy


def unbounded(random, tol):
    """Reciprocity between a heated part and a charge, beside a leaky slit and touching holes."""
    z, turn = polygon(random, 4, 0.5, 2), np.exp(1j * random.uniform(-1, 1))
    part, x = inclusion(random)(same), 1.5j * turn
    holes = [Slit(edges.line(-1.4 - 0.5j * turn, -1.4 + 0.5j * turn)), Curve.polygon(z)]
    holes.append(Curve.polygon(z[0] + np.array([0, 0.5 - 0.2j, 0.5 + 0.2j])))
    walls = [laplace.Robin(10 ** random.uniform(-1, 2), 1, 0), laplace.Dirichlet(0)]
    walls.append([laplace.Dirichlet(0), laplace.Neumann(0)][random.integers(2)])
    solver, k = laplace.Solver(Domain(holes=holes), tol=tol), 10 ** random.uniform(-3, 3)
    heated = solver.solve(walls, materials=[(part, laplace.Material(k, 1))])
    charged = solver.solve(walls, materials=[(part, k)], charges=[(x, 1)])
    yield "reciprocity", heated(x), charged.integral_over(part), part.area
    yield "balance", heated.flux.sum(), -part.area, part.area


def cell(random, tol):
    """Keller's duality in a doubly periodic cell, whose parts overlap and cross its sides."""
    domain = Domain(periods=(1.6, random.uniform(-0.5, 0.5) + 1.5j))
    parts = [inclusion(random)(same) for _ in range(2)]
    ks = 10 ** random.uniform(-2, 2, 2)
    first, dual = (
        laplace.effective_conductivity(domain, materials=list(zip(parts, own)), tol=tol)
        for own in (ks, 1 / ks)
    )
    size = np.abs(first).max()
    yield "symmetry", first[0, 1], first[1, 0], size
    yield "duality", np.abs(first - dual / np.linalg.det(dual)).max(), 0, size


FAMILIES = conduction, layered, flow, solid, wave, repeating, redrawn, unbounded, cell


def beside_elements(random, tol):
    """Overlapping blocks with sources, films and a fixed side, against NGSolve."""
    from elements import by_elements
    from everyday import by_integrals
    from jobs import Job, block

    def part():
        x, y = (np.sort(random.choice(9, 2, replace=False)) / 8 for _ in range(2))
        return (
            block(2 * x[0], y[0], 2 * x[1], y[1]),
            10 ** random.uniform(-0.4, 0.4),
            random.random(),
        )

    films = {letter: (10 ** random.uniform(-1, 1), random.normal()) for letter in "eb"}
    whole = block(0, 0, 2, 1)
    job = Job(whole, "beas", "e", 0, (0.25, 9, 9), {"s": 3}, films, parts=[part(), part(), part()])
    theirs = by_elements(job)
    yield "flux", by_integrals(job, tol=tol), theirs, max(theirs, 1)
