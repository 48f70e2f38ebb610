"""Problems that amplify errors, with answers in closed form.

A family takes a random generator and `tol`, solves, and returns the solution with its checks.
"""

import re
import warnings
from typing import NamedTuple

import numpy as np
from scipy import special

from bie2d import (
    AccuracyWarning,
    Curve,
    Domain,
    Slit,
    edges,
    elasticity,
    helmholtz,
    laplace,
    shapes,
    stokes,
)

HOT, COLD, INSULATED = laplace.Dirichlet(1), laplace.Dirichlet(0), laplace.Neumann(0)
FREE, CLAMPED = elasticity.Traction((0, 0)), elasticity.Displacement((0, 0))
FAMILIES = []


class Check(NamedTuple):
    name: str
    found: object  # a function of no arguments
    exact: object
    size: float | None = None  # by default, the largest exact value
    derived: bool = True


class Verdict(NamedTuple):
    name: str
    error: float
    promise: float
    stated: float | None  # the error in a warning, of the solve or of this quantity
    warned: bool  # by this quantity; for values, by the solve too


def family(function):
    FAMILIES.append(function)
    return function


def spread(random, low, high):
    """Return a number between 10^low and 10^high."""
    return 10 ** random.uniform(low, high)


def box(a, b, turn=1):
    a, b = complex(a), complex(b)
    corners = np.array([a, complex(b.real, a.imag), b, complex(a.real, b.imag)])
    return Curve.polygon(turn * corners, names=["bottom", "right", "top", "left"])


def placed(random):
    """Return a rotation times a unit of length."""
    return spread(random, -3, 2) * np.exp(2j * np.pi * random.random())


def in_box(random, length=1.0, height=1.0):
    """Return points of a box, with some on its edges and beside its corners."""
    x = np.append(random.random(30), [0, 1, 0.37, 1e-7, 1 - 1e-7, 0.999])
    y = np.append(random.random(30), [0.41, 0.63, 0, 1e-7, 1 - 1e-7, 0.001])
    return length * x + 1j * height * y


def pairs(z):
    return np.stack([z.real, z.imag], axis=-1)


def values(u, z, exact, size=None):
    return Check("values", lambda: u(z), exact, size, derived=False)


def in_series(random, most):
    """Return the cuts and the moduli of some layers, and the resistance up to each cut."""
    count = random.integers(3, 6)
    cuts = np.append(0, np.cumsum(random.uniform(0.3, 1, count)))
    k = 10 ** (random.uniform(0, most) * random.uniform(0, 1, count))
    k[0] = k[-1] = 1.0
    cuts /= cuts[-1]
    return cuts, k, np.append(0, np.cumsum(np.diff(cuts) / k))


@family
def floating_layers(random, tol):
    cuts, k, resistance = in_series(random, 20)
    turn, z, unit = placed(random), in_box(random), spread(random, -12, 6)
    layers = [(box(a, b + 1j, turn), unit * own) for a, b, own in zip(cuts, cuts[1:], k)]
    sides = {"left": COLD, "right": HOT, ...: INSULATED}
    u = laplace.solve(box(0, 1 + 1j, turn), sides, materials=layers, tol=tol)
    flux = unit / resistance[-1]
    return u, [
        values(u, turn * z, np.interp(z.real, cuts, resistance / resistance[-1])),
        Check("flux", lambda: u.flux_through("right"), flux),
        Check("energy", lambda: u.energy, flux),
    ]


@family
def poor_contacts(random, tol):
    """The middle part floats between two large contact resistances."""
    first, second = spread(random, 0, 12) * random.uniform(0.2, 1, 2)
    contacts = [(Slit(edges.line(x, x + 1j)), r) for x, r in ((0.3, first), (0.65, second))]
    sides = {"left": COLD, "right": HOT, ...: INSULATED}
    u = laplace.solve(box(0, 1 + 1j), sides, contacts=contacts, tol=tol)
    z = in_box(random)
    exact = (z.real + first * (z.real > 0.3) + second * (z.real > 0.65)) / (1 + first + second)
    return u, [values(u, z, exact)]


@family
def floating_core(random, tol):
    """A floating core, in the field 1 + cos(theta) of an outer circle."""
    k, inner = spread(random, -14, 14), random.uniform(0.2, 0.8)
    ratio = (1 - k) / (1 + k) * inner**2
    data = laplace.Dirichlet(lambda p: 1 + p.x)
    u = laplace.solve(shapes.circle(), data, materials=[(shapes.circle(inner), k)], tol=tol)
    z = np.sqrt(random.random(40)) * np.exp(2j * np.pi * random.random(40))
    exact = 1 + z.real * (1 + ratio / np.maximum(abs(z), inner) ** 2) / (1 + ratio)
    return u, [
        values(u, z, exact, 2),
        Check("energy", lambda: u.energy, np.pi * (1 - ratio) / (1 + ratio)),
    ]


@family
def weak_cooling(random, tol):
    h, length, turn = spread(random, -12, 0), spread(random, -0.5, 1), placed(random)
    cooled = {"right": laplace.Robin(h / abs(turn), 1, 0), ...: INSULATED}
    u = laplace.solve(box(0, length + 1j, turn), cooled, source=abs(turn) ** -2, tol=tol)
    z = in_box(random, length)
    exact = length / h + (length**2 - z.real**2) / 2
    slope = pairs(-z.real[:30] * turn / abs(turn) ** 2)
    return u, [
        values(u, turn * z, exact),
        Check("gradient", lambda: u.gradient(turn * z[:30]), slope),
        Check("flux", lambda: u.flux_through("right"), -length),
    ]


@family
def weakly_cooled_disk(random, tol):
    h = spread(random, -12, 0)
    u = laplace.solve(shapes.circle(), laplace.Robin(h, 1, lambda p: 1 + p.x), tol=tol)
    z = np.sqrt(random.random(30)) * np.exp(2j * np.pi * random.random(30))
    return u, [
        values(u, z, 1 / h + z.real / (1 + h)),
        Check("gradient", lambda: u.gradient(z), pairs(0 * z + 1 / (1 + h))),
    ]


@family
def slender_fin(random, tol):
    """It is held at one end, and the heat that enters its faces leaves there."""
    length, turn = spread(random, 0, 3.5), placed(random)

    def exact(z):
        return ((z - length - 0.5j) ** 2).real

    sides = {
        "left": laplace.Dirichlet(lambda p: exact(p.z / turn)),
        "right": INSULATED,
        ...: laplace.Neumann(-1 / abs(turn)),
    }
    u = laplace.solve(box(0, length + 1j, turn), sides, tol=tol)
    z = in_box(random, length)
    return u, [
        values(u, turn * z, exact(z)),
        Check("flux", lambda: u.flux_through("left"), 2 * length),
    ]


@family
def nearly_touching_cylinders(random, tol):
    gap = spread(random, -7, -1)
    wires = Domain(holes=[shapes.circle(1, side * (1 + gap / 2)) for side in (1, -1)])
    u = laplace.solve(wires, [HOT, laplace.Dirichlet(-1)], tol=tol)
    pole = np.sqrt(gap + gap**2 / 4)
    z = np.append(
        1j * spread(random, -4, 0) * np.arange(9) + gap / 4, 3 * np.exp(np.arange(9) * 1j)
    )
    exact = np.log(abs((z + pole) / (z - pole))) / np.arcsinh(pole)
    return u, [
        values(u, z, exact, 1),
        Check("flux", lambda: u.flux[0], 2 * np.pi / np.arcsinh(pole)),
    ]


@family
def touching_the_electrodes(random, tol):
    """By Keller's duality, the fluxes for k and 1 / k have the product 1."""
    k, sides = spread(random, 0.3, 3.5), {"left": COLD, "right": HOT, ...: INSULATED}
    u, dual = (
        laplace.solve(shapes.rectangle(2, 2), sides, materials=[(shapes.circle(), own)], tol=tol)
        for own in (k, 1 / k)
    )
    # Turned by a right angle, u is the stream function of the dual.
    x = np.array([0.5, 0.99, 0.9999])
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", AccuracyWarning)
        below = [dual.flux_through(edges.line(0, 1j * own)) for own in x]
        exact = 0.5 + np.array(below) / dual.flux_through("right")
    return u, [
        Check("values", lambda: u(x + 0j), exact, 1),
        Check("flux", lambda: u.flux_through("right") * dual.flux_through("right"), 1.0),
    ]


@family
def crescent(random, tol):
    """A hole touches the outer circle. Its cusps are held, or insulated on one or both sides."""
    radius, pole = random.uniform(0.3, 0.7), 1.6 * np.exp(2j * np.pi * random.random())
    moon = Domain(shapes.circle(), [shapes.circle(radius, 1 - radius)])

    def exact(z):
        return np.log(abs(z - pole))

    held = laplace.Dirichlet(lambda p: exact(p.z))
    fed = laplace.Neumann(lambda p: ((p.nx + 1j * p.ny) / (p.z - pole)).real)
    u = laplace.solve(moon, [[held, held], [held, fed], [fed, held]][random.integers(3)], tol=tol)
    z = np.exp(1j * np.append(random.uniform(-3, 3, 20), np.geomspace(1e-6, 0.1, 10)))
    z = np.concatenate([z, z.conj(), 1 - radius + radius * z, [1]])
    return u, [values(u, z, exact(z), np.log(2.6 / 0.6))]


@family
def tiny_anchor(random, tol):
    """Heat leaves a square through a tiny hole alone."""
    radius, centre = spread(random, -9, -2), 0.2j * random.random()
    fed = laplace.Neumann(lambda p: ((p.nx + 1j * p.ny) / p.z).real)
    plate = Domain(box(centre - 1 - 1j, centre + 1 + 1j), [shapes.circle(radius)])
    u = laplace.solve(plate, [fed, COLD], tol=tol)
    z = np.geomspace(radius, 0.7, 20) * np.exp(1j * np.arange(20))
    return u, [
        values(u, z, np.log(abs(z) / radius)),
        Check("flux", lambda: u.flux[1], -2 * np.pi),
    ]


@family
def slender_beam(random, tol):
    """Timoshenko's cantilever, with a parabolic shear at its free end."""
    length, poisson = spread(random, 0.5, 3), random.uniform(0, 0.45)

    def exact(z):
        x, y = z.real, z.imag
        along = -y * ((6 * length - 3 * x) * x + (2 + poisson) * (y * y - 0.25))
        across = 3 * poisson * y * y * (length - x) + (4 + 5 * poisson) * x / 4
        return 2 * (along + 1j * (across + (3 * length - x) * x * x))

    sides = {
        "left": elasticity.Displacement(lambda p: exact(p.z)),
        "right": elasticity.Traction(lambda p: (0 * p.y, 6 * (0.25 - p.y**2))),
        ...: FREE,
    }
    u = elasticity.solve(box(-0.5j, length + 0.5j), sides, poisson=poisson, tol=tol)
    z = in_box(random, length) - 0.5j
    bending = -12 * (length - z.real[:30]) * z.imag[:30]
    return u, [
        values(u, z, pairs(exact(z))),
        Check("stress", lambda: u.stress(z[:30])[:, 0, 0], bending),
        Check("force", lambda: u.force_on("left"), np.array([0, 1.0]), 3 * length),
    ]


@family
def stiff_parts_on_soft_ones(random, tol):
    cuts, young, compliance = in_series(random, 16)
    turn, z = placed(random), in_box(random)
    way = turn / abs(turn)
    layers = [
        (box(a, b + 1j, turn), elasticity.Material(own, 0))
        for a, b, own in zip(cuts, cuts[1:], young)
    ]
    sides = {"left": CLAMPED, "right": elasticity.Pressure(-1), ...: FREE}
    u = elasticity.solve(box(0, 1 + 1j, turn), sides, materials=layers, tol=tol)
    return u, [
        values(u, turn * z, pairs(turn * np.interp(z.real, cuts, compliance))),
        Check("force", lambda: u.force_on("left"), pairs(np.array(way * abs(turn)))),
        Check("energy", lambda: u.energy, abs(turn) ** 2 * compliance[-1] / 2),
    ]


@family
def thin_ring(random, tol):
    """Lamé's ring under pressure, nearly incompressible."""
    outer, poisson = 1 + spread(random, -2.5, 0), 0.5 - spread(random, -9, -1)
    ring = Domain(shapes.circle(outer), [shapes.circle()])
    loads = [FREE, elasticity.Pressure(1)]
    u = elasticity.solve(ring, loads, poisson=poisson, plane="strain", tol=tol)
    z = random.uniform(1, outer, 20) * np.exp(2j * np.pi * random.random(20))
    exact = (1 + poisson) / (outer**2 - 1) * z * (1 - 2 * poisson + outer**2 / abs(z) ** 2)
    hoop = (outer**2 + 1) / (outer**2 - 1)
    return u, [values(u, z, pairs(exact)), Check("stress", lambda: u.stress(1 + 0j)[1, 1], hoop)]


@family
def tiny_edge_crack(random, tol):
    """K is that of a half plane, to about the square of the depth."""
    depth, pulled = spread(random, -8, -5), elasticity.Pressure(-1)
    plate = Domain(box(-2j, 1 + 2j), [Slit(edges.line(0, depth))])
    u = elasticity.solve(plate, {"top": pulled, "bottom": pulled, ...: FREE}, tol=tol)
    exact = np.array([1.12152225523 * np.sqrt(np.pi * depth), 0])
    return u, [Check("stress intensity", lambda: u.stress_intensity(depth + 0j), exact)]


@family
def slender_channel(random, tol):
    length, turn = spread(random, 0, 3), placed(random)
    ends = {"left": stokes.Pressure(8 * length), "right": stokes.Pressure(0)}
    u = stokes.solve(box(0, length + 1j, turn), {**ends, ...: stokes.Velocity((0, 0))}, tol=tol)
    z = in_box(random, length)
    return u, [
        values(u, turn * z, pairs(4 * turn * z.imag * (1 - z.imag)), abs(turn)),
        Check("flow", lambda: u.flow_through("right"), 2 / 3 * abs(turn) ** 2),
        Check("pressure", lambda: u.pressure(turn * z[:30]), 8 * (length - z.real[:30])),
    ]


@family
def viscous_ring_between_cylinders(random, tol):
    """Couette's flow, with a ring of another fluid that floats between the walls."""
    viscosity, radii = spread(random, -6, 12), np.array([1, 1.3, 1.7, 2])
    layer = Domain(shapes.circle(radii[2]), [shapes.circle(radii[1])])
    ring = Domain(shapes.circle(2), [shapes.circle()])
    walls = [stokes.Velocity(lambda p: 1j * p.z), stokes.Velocity((0, 0))]
    u = stokes.solve(ring, walls, materials=[(layer, stokes.Fluid(viscosity))], tol=tol)
    slip = np.append(0, np.cumsum(-np.diff(radii**-2.0) / [1, viscosity, 1]))
    z = random.uniform(1, 2, 30) * np.exp(2j * np.pi * random.random(30))
    exact = 1j * z * np.interp(-(abs(z) ** -2), -(radii**-2.0), slip / slip[-1])
    return u, [
        values(u, z, pairs(exact), 2),
        Check("torque", lambda: u.torque[1], 4 * np.pi / slip[-1]),
    ]


@family
def piston_at_low_frequency(random, tol):
    k, turn = spread(random, -5, 0), placed(random)
    sides = {"left": helmholtz.Neumann(1 / abs(turn)), ...: INSULATED}
    u = helmholtz.solve(box(0, 2 + 1j, turn), sides, k=k / abs(turn), tol=tol)
    z = in_box(random, 2)
    slope = -np.sin(k * (2 - z.real[:30])) / np.sin(2 * k) * turn / abs(turn) ** 2
    return u, [
        values(u, turn * z, -np.cos(k * (2 - z.real)) / (k * np.sin(2 * k))),
        Check("gradient", lambda: u.gradient(turn * z[:30]), pairs(slope)),
    ]


@family
def weak_screening(random, tol):
    k = spread(random, -5, 1) * [1j, 0.1, 0.1 + 0.1j][random.integers(3)]
    u = helmholtz.solve(box(0, 1 + 1j), {"left": HOT, ...: INSULATED}, k=k, tol=tol)
    z = in_box(random)
    return u, [
        values(u, z, np.cos(k * (1 - z.real)) / np.cos(k)),
        Check("flux", lambda: u.flux_through("left"), -k * np.tan(k)),
    ]


@family
def near_a_resonance(random, tol):
    k = np.pi * random.integers(1, 3) * (1 + spread(random, -6, -1))
    u = helmholtz.solve(
        box(0, 1 + 0.37j), {"left": HOT, "right": COLD, ...: INSULATED}, k=k, tol=tol
    )
    z = np.append(in_box(random, 1, 0.37), [0.5 + 0.1j, 0.25 + 0.1j])
    return u, [
        values(u, z, np.sin(k * (1 - z.real)) / np.sin(k)),
        Check("flux", lambda: u.flux_through("left"), 0.37 * k / np.tan(k)),
    ]


@family
def small_soft_scatterer(random, tol):
    k, n = spread(random, -7, 0), np.arange(-12, 13)
    rod, wave = Domain(holes=[shapes.circle()]), helmholtz.plane_wave(0)
    u = helmholtz.solve(rod, COLD, k=k, incident=wave, tol=tol)
    terms = special.jv(n, k) / special.hankel1(n, k)
    exact = -np.sqrt(2 / (1j * np.pi * k)) * terms.sum()
    return u, [Check("far field", lambda: u.far_field(0), exact, derived=False)]


@family
def mode_of_a_slender_room(random, tol):
    width = spread(random, 0.05, 1)
    (u,) = helmholtz.eigenmodes(box(0, width + 1j), COLD, 1, tol=tol)
    z, height = in_box(random, width), 2 / np.sqrt(width)
    x, y = np.pi * z.real / width, np.pi * z.imag
    sign = np.sign(u(width / 2 + 0.5j))
    slope = np.pi * height * (np.cos(x) * np.sin(y) / width + 1j * np.sin(x) * np.cos(y))
    return u, [
        values(u, z, sign * height * np.sin(x) * np.sin(y), height),
        Check("gradient", lambda: u.gradient(z[:33]), sign * pairs(slope[:33])),
        Check("flux", lambda: u.flux_through("top"), -sign * 2 * height * width),
    ]


def _heard(job):
    """Return a job's result, and the largest error that its warnings state; None without any."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = job()
    said = [str(each.message) for each in caught if each.category is AccuracyWarning]
    numbers = [re.search(r"(?:error of|off by|to about) (\d[\d.e+-]*\d|inf)", own) for own in said]
    return result, max((float(own[1]) if own else np.inf for own in numbers), default=None)


def verdicts(problem, random, tol):
    """Return a family's solution, and how each of its quantities did."""
    (u, checks), of_solve = _heard(lambda: problem(random, tol))
    found = []
    for name, job, exact, size, derived in checks:
        result, own = _heard(job)
        error = np.abs(result - exact).max() / (size or np.abs(exact).max())
        stated = max((each for each in (own, of_solve) if each is not None), default=None)
        warned = own is not None or (of_solve is not None and not derived)
        promise = max(10 * tol, 1e-8) if derived else tol
        found.append(Verdict(name, np.nan_to_num(error, nan=np.inf), promise, stated, warned))
    return u, found
