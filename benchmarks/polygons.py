"""Random polygons, straight and curved, with holes and mixed conditions and exact solutions."""

from typing import NamedTuple

import numpy as np

from bie2d import Curve, Domain, GeometryError, edges, laplace, shapes, stokes


def pairs(z):
    return np.stack([z.real, z.imag], axis=-1)


def random_polygon(random, count, curved):
    """Return a polygon that is star-shaped about 0, some of whose edges are arcs or Beziers."""
    while True:
        angles = 2 * np.pi * (np.arange(count) + random.uniform(0, 0.9 - 0.45 * (count < 5), count))
        z = random.uniform(0.45, 1.2, count) * np.exp(1j * angles / count)
        sides = []
        for a, b in zip(z, np.roll(z, -1)):
            kind, bulges = random.integers(3) * curved, random.uniform(-0.2, 0.15, 2) * 1j
            if kind == 1:
                sides.append(edges.arc(a, a + (b - a) * (0.5 + bulges[0]), b))
            elif kind == 2:
                sides.append(edges.bezier(a, *(a + (b - a) * np.add(bulges, [0.3, 0.7])), b))
            else:
                sides.append(edges.line(a, b))
        try:
            curve = Curve.from_edges(sides)
        except GeometryError:
            continue
        if curve.project(0j).distance < -0.15:
            return curve


def random_domain(random, curved):
    """Return a domain, and a point inside each hole. Some are unbounded."""
    outer = random_polygon(random, int(random.integers(3, 9)), curved)
    holes, centres = [], []
    for centre in random.uniform(-0.6, 0.6, (random.integers(5), 2)) @ [1, 1j]:
        hole = shapes.ellipse() if random.random() < 0.4 else random_polygon(random, 4, curved)
        hole = hole.rotated(random.uniform(0, 6)).scaled(random.uniform(0.05, 0.25))
        try:
            Domain(outer, [*holes, hole.translated(centre)])
        except GeometryError:
            continue
        holes, centres = [*holes, hole.translated(centre)], [*centres, centre]
    if holes and random.random() < 0.3:
        return Domain(None, holes), np.array(centres)
    return Domain(outer, holes), np.array(centres)


class Analytic(NamedTuple):
    """The sum of c (x - a)^power, each with its cut along the ray from a in some direction."""

    terms: list

    def __call__(self, x, order=0):
        total = 0 * x
        for c, a, power, ray in self.terms:
            factor = np.prod(power - np.arange(order)) / (-ray) ** order
            total = total + c * factor * ((a - x) / ray + 1e-300) ** (power - order)
        return total


def random_analytic(random, domain, centres, singular):
    """Return poles in the holes, a polynomial, and a fractional power at the outermost corner."""

    def number():
        return complex(*random.normal(size=2))

    terms = [(0.03 * number(), centre, -1, 1) for centre in centres]
    if domain.bounded:
        terms += [(number(), 3, 1, 1), (0.1 * number(), 3j, 3, 1)]
        tip = max(domain.outer.corners, key=abs, default=0)
        if singular and not domain.outer.contains(tip * np.linspace(1.001, 2, 300)).any():
            terms.append((number(), tip, random.uniform(*singular), tip / abs(tip)))
    return Analytic(terms)


class Harmonic(NamedTuple):
    """u = Re f."""

    f: Analytic

    def __call__(self, x):
        return self.f(x).real

    def gradient(self, x):
        return pairs(self.f(x, 1).conj())

    def conditions(self):
        def flux(p):
            return (self.f(p.z, 1) * (p.nx + 1j * p.ny)).real

        return [
            laplace.Dirichlet(lambda p: self(p.z)),
            laplace.Neumann(flux),
            laplace.Robin(2, 1, lambda p: 2 * self(p.z) + flux(p)),
        ]


class Flow(NamedTuple):
    """Goursat's u = -f + x conj(f') + conj(g), at unit viscosity."""

    f: Analytic
    g: Analytic

    def __call__(self, x):
        return pairs(-self.f(x) + x * self.f(x, 1).conj() + self.g(x).conj())

    def pressure(self, x):
        return 4 * self.f(x, 1).real

    def vorticity(self, x):
        return -4 * self.f(x, 1).imag

    def gradient(self, x):
        turn, strain = 0.5j * self.vorticity(x), x * self.f(x, 2).conj() + self.g(x, 1).conj()
        return np.stack([pairs(turn + strain), pairs(1j * (turn - strain))], axis=-1)

    def stress(self, x):
        return np.stack([pairs(self.traction(x, normal)) for normal in (1, 1j)], axis=-1)

    def traction(self, x, normal):
        strain = x * self.f(x, 2).conj() + self.g(x, 1).conj()
        return 2 * strain * np.conj(normal) - self.pressure(x) * normal

    def conditions(self):
        return [
            stokes.Velocity(lambda p: self(p.z)),
            stokes.Traction(lambda p: self.traction(p.z, p.nx + 1j * p.ny)),
        ]


def mixed(random, domain, kinds, held):
    """Return a random condition for each edge. Those that meet a point in `held` get the first."""

    def choice(edge, first):
        return 0 if first or {edge.start, edge.end} & held else random.integers(len(kinds))

    return [
        [kinds[choice(edge, k == j == 0)] for j, edge in enumerate(curve.edges)]
        for k, curve in enumerate(domain.curves)
    ]


def hard_points(random, domain, count=60):
    """Return points of the domain, down to 1e-12 from its edges and corners."""
    points = []
    for edge in (edge for curve in domain.curves for edge in curve.edges):
        u = np.append(random.random(count), np.zeros(count))
        away = 10 ** random.uniform(-12, -0.5, u.size) * np.exp(2j * np.pi * random.random(u.size))
        points.append(edge.at(u) + away)
    points = np.concatenate(points)
    return points[domain.contains(points)]


def random_problem(random, number):
    """Return an equation, a domain, its conditions and the exact solution."""
    domain, centres = random_domain(random, curved=number % 2)
    flow, singular = number % 4 >= 2, (0.55, 1.6) if number % 3 == 0 else None
    g = random_analytic(random, domain, centres, singular)
    exact = Flow(random_analytic(random, domain, centres, None), g) if flow else Harmonic(g)
    held = {a for _, a, power, _ in g.terms if power % 1 and power < 1}  # fluxes are unbounded
    conditions = mixed(random, domain, exact.conditions(), held)
    return stokes if flow else laplace, domain, conditions, exact
