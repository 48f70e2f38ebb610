"""Bodies of revolution, eddy currents and thermal stress, beside NGSolve; and how they grow."""

import sys
import tracemalloc
from functools import partial
from itertools import pairwise

import numpy as np
from amplifiers import FREE, box
from cases import race, report

from bie2d import Curve, edges, elasticity, laplace, lines, magnetics

try:
    import ngsolve
    import parts
except ImportError:
    raise SystemExit(print("no NGSolve: the harder race is left out")) from None

COPPER, WALLS = 5.8e7, {"cold": laplace.Dirichlet(0), "hot": laplace.Dirichlet(1)}
TRACE = Curve.polygon(1e-6 * np.array([-75 + 100j, 75 + 100j, 62 + 135j, -62 + 135j]))


def plain(a, b):
    """Return a rectangle whose edge at x = 0 is the axis."""
    z = np.array([a, complex(b.real, a.imag), b, complex(a.real, b.imag)])
    return Curve.polygon(z, ["free"] * 3 + ["free" if a.real else "axis"])


def bushing(sheds=4):
    top = 35 + 25 * sheds
    roof = 1j * (top + 115)
    tank = [-150j, 150 - 150j, 150 - 5j, 28 - 5j, 28 + 5j, 150 + 5j, 150 + roof, roof]
    outline = Curve.from_edges(
        [
            *(edges.line(a, b, name="cold") for a, b in pairwise(tank)),
            edges.line(roof, 1j * (top + 30), name="axis"),
            edges.arc(1j * (top + 30), 15 + 1j * (top + 22), 10 + 1j * top, name="hot"),
            edges.line(10 + 1j * top, 10 - 90j, name="hot"),
            edges.arc(10 - 90j, 10 * np.exp(-0.25j * np.pi) - 90j, -100j, name="hot"),
            edges.line(-100j, -150j, name="axis"),
        ]
    )
    ribs = np.add.outer(30j + 25j * np.arange(sheds), [28, 48 - 4j, 48 - 1j, 28 + 10j]).ravel()
    porcelain = Curve.polygon([10 - 70j, 18 - 70j, 28 - 20j, *ribs, 28 + 1j * top, 10 + 1j * top])
    shapes, k = [box(-150j, 150 - 5j), porcelain], [1, 2.2, 6]

    def theirs():
        return parts.potential(parts.meshed(outline, shapes, 36, 5, 6), 6, k, True)[1]

    given = {"materials": list(zip(shapes, k[1:])), "axisymmetric": True, "tol": 1e-6}
    return lambda: laplace.solve(outline, WALLS, **given).energy, theirs


def vessel():
    z, names = (
        [200, 212, 212 + 340j, 340j, 300j, 200 + 300j],
        ["cut", "free", "free", "axis", "in", "in"],
    )
    outline = Curve.polygon(z, names).filleted(20, [200 + 300j])
    loads = {"cut": elasticity.Roller(), "in": elasticity.Pressure(1), "free": FREE}

    def theirs():
        mesh = parts.meshed(outline, [], 33, 1, 5)
        return parts.solid(mesh, 5, [(210e3, 0.3, 0)], "cut", "in", 0, True)[2] / 2

    given = {"young": 210e3, "axisymmetric": True, "tol": 1e-6}
    return lambda: elasticity.solve(outline, loads, **given).energy, theirs


def magnetic(outline, filling, settings, frequency=0, is_revolved=False):
    """`filling` has a shape, a permeability, a conductivity and a current in each row."""
    scale, shapes = 1e5 if frequency else 1, [shape for shape, *_ in filling]

    def ours():
        materials = [
            (shape, magnetics.Material(mu, conductivity=sigma, current=i))
            for shape, mu, sigma, i in filling
        ]
        given = {"frequency": frequency, "axisymmetric": is_revolved, "tol": 1e-6}
        u = magnetics.solve(outline, materials=materials, **given)
        return u.loss if frequency else u.energy

    def theirs():
        mesh = parts.meshed(outline, shapes, *settings, scale, frequency > 1e6)
        materials = [(1, 0, 0), *(row[1:] for row in filling)]
        return parts.magnet(mesh, settings[2], materials, frequency, scale, is_revolved)

    return ours, theirs


def pot_core():
    filling = [(box(2 - 8j, 13 + 8j), 2000, 0, 0), (box(5.6 - 5.5j, 10.8 + 5.5j), 1, 0, 0)]
    filling += [(box(2 - 0.25j, 5.6 + 0.25j), 1, 0, 0), (box(6.4 - 4.8j, 10 + 4.8j), 1, 0, 100)]
    return magnetic(plain(-40j, 40 + 40j), filling, (7.5, 6, 6), is_revolved=True)


def busbars():
    bar, phase = box(-0.005 - 0.05j, 0.005 + 0.05j), np.exp(2j * np.pi / 3)
    filling = [(bar.translated(0.04 * k), 1, COPPER, 1000 * phase**k) for k in (-1, 0, 1)]
    filling.append((box(0.1 - 0.15j, 0.103 + 0.15j), 300, 6e6, 0))
    return magnetic(plain(-0.5 - 0.5j, 0.5 + 0.5j), filling, (0.35, 1, 6), 50)


def trace(frequency=5e9):
    shield = plain(-1e-3 + 0j, 1e-3 + 1e-3j)
    return magnetic(shield, [(TRACE, 1, COPPER, 1)], (0.00056, 3, 8), frequency)


def races():
    for job in bushing, vessel, pot_core, busbars, trace:
        with ngsolve.TaskManager():
            theirs = race([job()[1]], 3)
        ours = race([job()[0]], 3)
        apart = abs(ours[1][0] / theirs[1][0] - 1)
        ratio = f"{ours[0][0] / theirs[0][0]:.2g} ({ours[0][0]:.2g} s; they differ by {apart:.0e})"
        report(f"{job.__name__}: time over NGSolve's", ratio, "at most 5, and 2 as a mean")


def memory(job):
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def growth():
    few, many = bushing(4)[0], bushing(40)[0]
    times = race([few, many], 1)[0]
    ratios = f"{times[1] / times[0]:.2g}, {memory(many) / memory(few):.2g}"
    report("Ten times the sheds: time, memory", ratios, "at most 15")
    times = race([trace(5e9)[0], trace(5e15)[0]], 2)[0]
    report("A skin 1,000 times thinner: time", f"{times[1] / times[0]:.2g}", "at most 4")
    copper = [(TRACE, lines.Material(conductivity=COPPER))]
    line = partial(lines.parameters, box(-1e-3, 1e-3 + 1e-3j), [TRACE], materials=copper)
    times = race([partial(line, frequencies=f) for f in (1e9, np.geomspace(1e6, 1e10, 50))], 1)[0]
    report("Fifty frequencies: time over one's", f"{times[1] / times[0]:.2g}", "at most 20")


def heated_bracket():
    z, names = [0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j], ["free", "hot", "free", "free", "cold", "free"]
    outline, insert = Curve.polygon(z, names), box(1.4, 2 + 1j)
    heat = laplace.solve(
        outline, {**WALLS, ...: laplace.Neumann(0)}, materials=[(insert, 5)], tol=1e-8
    )
    materials = [(1, 0.3, 1e-3), (3, 0.2, 2e-3)]
    given = {
        "materials": list(zip([..., insert], (elasticity.Material(*own) for own in materials)))
    }
    loads = {"cold": elasticity.Displacement((0, 0)), ...: FREE}
    solve = partial(elasticity.solve, outline, loads, **given, tol=1e-8)
    times, (u, _) = race([partial(solve, temperature=own) for own in (heat, 1)], 3)
    report(
        "A solved temperature: time over a uniform one's", f"{times[0] / times[1]:.2g}", "at most 3"
    )
    mesh, points = parts.meshed(outline, [insert], 0.1, 9, 12), [(1.9, 0.1), (0.9, 0.9), (1.3, 0.8)]
    v, stress, _ = parts.solid(
        mesh, 12, materials, "cold", "none", parts.potential(mesh, 12, [1, 5])[0]
    )
    for name, ours, theirs in ("displacement", u, v), ("stress", u.stress, stress):
        found = ours(points).reshape(3, -1)
        apart = np.abs(found - [theirs(mesh(*own)) for own in points]).max() / np.abs(found).max()
        report(f"The heated bracket's {name}, from NGSolve's", f"{apart:.0e}", "at most 1e-6")


def peaks():
    flank = edges.arc(1.3, 1.05 + 1.2j, 0.5 + 2.2j, name="load")
    rest = [0.5 + 2.2j, -0.5 + 2.2j], [-1.3, -4, -4 - 3j, 4 - 3j, 4, 1.3]
    rim = [
        edges.line(a, b, name="held" if a.imag < 0 > b.imag else "free")
        for a, b in zip(rest[1], rest[1][1:])
    ]
    back = edges.arc(-0.5 + 2.2j, -1.05 + 1.2j, -1.3, name="free")
    tooth = Curve.from_edges([flank, edges.line(*rest[0], name="free"), back, *rim])
    ell = Curve.polygon(
        [0, 4, 4 + 1j, 1 + 1j, 1 + 4j, 4j], ["free", "load", "free", "free", "held", "free"]
    )
    shapes = {
        "gear tooth": tooth.filleted(0.4, [1.3 + 0j, -1.3 + 0j]),
        "bracket": ell.filleted(0.3, [1 + 1j]),
    }
    for (name, outline), cut in zip(
        shapes.items(), (edges.line(-4 - 1j, 4 - 1j), edges.line(2j, 1 + 2j))
    ):
        loads = {"held": elasticity.Displacement((0, 0)), "load": elasticity.Pressure(1), ...: FREE}
        u = elasticity.solve(outline, loads, tol=1e-10)
        value, z = u.max("von-mises", region=box(-2 - 0.5j, 2 + 1.4j))
        mesh = parts.meshed(outline, [], 0.08, 4, 10)
        stress = parts.solid(mesh, 10, [(1, 0.3, 0)], "held", "load")[1]
        trial = z + 1e-8 * 1j ** np.arange(4)
        inside = trial[outline.project(trial).distance.argmin()]
        xx, xy, _, yy = stress(mesh(inside.real, inside.imag))
        theirs = np.sqrt(xx**2 - xx * yy + yy**2 + 3 * xy**2)
        t, weights = np.polynomial.legendre.leggauss(200)
        on_cut = cut.at((1 + t) / 2)
        pull = -stress(mesh(on_cut.real, on_cut.imag))[:, [1, 3]] @ [1, 1j]
        moment = -cut.length / 2 * weights @ (on_cut.conj() * pull).imag
        apart = f"{abs(theirs / value - 1):.0e}, {abs(moment / u.torque_on(cut) - 1):.0e}"
        report(f"The {name}: peak and moment on a cut, from NGSolve's", apart, "at most 1e-5")


if __name__ == "__main__":
    for part in races, growth, heated_bracket, peaks:
        if part.__name__ in sys.argv or not sys.argv[1:]:
            part()
