"""Eddy currents, lines, heat, soft bonds and lined guides, as in `amplifiers`."""

import numpy as np
from amplifiers import COLD, FREE, Check, box, family, pairs, spread, values
from scipy import optimize, special

from bie2d import Domain, elasticity, helmholtz, laplace, lines, magnetics, shapes

MU0 = 4e-7 * np.pi


def inner_impedance(depths):
    """Return that of a round wire of so many skin depths, over its direct resistance."""
    kappa = (1 + 1j) * depths
    if depths < 1e-2:
        return 1 + kappa**2 / 8 - kappa**4 / 192
    return kappa / 2 * special.ive(0, kappa) / special.ive(1, kappa)


@family
def wire_at_any_skin(random, tol):
    depths, radius = spread(random, -5, 6), spread(random, -5, 0)
    wire, conductivity = shapes.circle(radius), 1 / (np.pi * radius**2)
    given = {"frequency": depths**2 / MU0, "tol": tol}
    given["materials"] = [(wire, magnetics.Material(conductivity=conductivity, current=1))]
    u = magnetics.solve(shapes.circle(2 * radius), **given)
    z, inner = random.uniform(1, 2, 9) * np.exp(1j * np.arange(9)), inner_impedance(depths)
    energy = MU0 / (8 * np.pi) * (np.log(2) + inner.imag / depths**2)
    return u, [
        values(u, radius * z, 2e-7 * np.log(2 / abs(z)), 2e-7 * np.log(2)),
        Check("loss", lambda: u.loss, inner.real / 2),
        Check("energy", lambda: u.energy, energy),
    ]


@family
def bars_that_balance_their_power(random, tol):
    """Reciprocity, and the power of the impedances against the loss and the energy."""
    bars = [box(-1.1 - 0.5j, -0.1 + 0.5j), shapes.circle(random.uniform(0.1, 0.4), 0.5)]
    metal, shield = {"conductivity": 1 / MU0}, shapes.circle(3)
    given = {"frequency": spread(random, -3, 2), "tol": tol}

    def solved(*currents):
        live = [(bar, magnetics.Material(current=i, **metal)) for bar, i in zip(bars, currents)]
        return magnetics.solve(shield, materials=live, **given)

    u, other = solved(1, 0), solved(0, 1)
    idle = [(bar, magnetics.Material(**metal)) for bar in bars]

    def power():
        z = magnetics.impedance_matrix(shield, bars, materials=idle, **given)[0, 0]
        return np.array([2 * u.loss / z.real, 8 * np.pi * given["frequency"] * u.energy / z.imag])

    def mutual():
        return (u.flux_linkage(bars[1]) - other.flux_linkage(bars[0])) / u.flux_linkage(bars[0])

    return u, [Check("power", power, 1.0), Check("linkage", mutual, 0.0, 1)]


@family
def coaxial_line(random, tol):
    wire, gap, depths = shapes.circle(), spread(random, -2, 1), spread(random, -3, 4)
    shield, permittivity = shapes.circle(1 + gap), spread(random, 0, 3)
    parts = [(..., lines.Material(permittivity)), (wire, lines.Material(conductivity=1 / np.pi))]
    line = lines.parameters(shield, [wire], materials=parts, frequencies=depths**2 / MU0, tol=tol)
    inner, log = inner_impedance(depths), np.log1p(gap)
    capacitance = 2 * np.pi * permittivity / (MU0 * 299_792_458**2 * log)
    return None, [
        Check("resistance", lambda: line.resistance, inner.real),
        Check("inductance", lambda: line.inductance, 2e-7 * (log + inner.imag / depths**2)),
        Check("capacitance", lambda: line.capacitance, capacitance),
    ]


@family
def hot_ring(random, tol):
    """A high level of temperature, on which a small difference makes all the stress."""
    outer, level = 1 + spread(random, -1.5, 0), spread(random, 0, 6)
    ring, log = Domain(shapes.circle(outer), [shapes.circle()]), np.log(outer)
    heat = laplace.solve(
        ring, [laplace.Dirichlet(level + own) for own in (0, 1)], tol=min(tol, 1e-10)
    )
    u = elasticity.solve(ring, FREE, expansion=1e-5, temperature=heat, tol=tol)
    hoop = (1 - 2 * outer**2 / (outer**2 - 1) * log) / (2 * log)
    return u, [
        values(u, 1 + 0j, pairs(np.array(1e-5 * (level + 1 + hoop) + 0j))),
        Check("stress", lambda: u.stress(1 + 0j)[1, 1], 1e-5 * hoop),
    ]


@family
def spinning_core_with_a_soft_bond(random, tol):
    soft, core = spread(random, -9, 6), shapes.circle()
    given = {"poisson": 0, "contacts": [(core, (soft, soft))], "tol": tol}
    given["materials"] = [(core, elasticity.Material(1, 0, body_force=lambda p: (p.x, p.y)))]
    u = elasticity.solve(Domain(holes=[]), **given)
    z, pressure = 0.9 * random.random(9) * np.exp(1j * np.arange(9)), 0.25 / (2 + soft)
    return u, [
        values(u, z, pairs(z * ((3 - abs(z) ** 2) / 8 - pressure)), 0.25),
        Check("stress", lambda: u.stress(0j)[0, 0], 3 / 8 - pressure),
    ]


@family
def mode_of_a_guide_with_a_slab(random, tol):
    n = spread(random, 2, 10)

    def decay(a):  # beyond the slab, of a mode whose wavenumber across the slab is a
        return np.sqrt(complex(np.pi**2 - (a * a + np.pi**2) / n**2))

    def miss(a):
        return (a * np.cos(a / 2) * np.tanh(decay(a)) / decay(a) + np.sin(a / 2)).real

    a = optimize.brentq(miss, np.pi, 2 * np.pi, xtol=1e-15)
    slab = [(box(0, 0.5 + 1j), helmholtz.Medium(n))]
    (u,) = helmholtz.eigenmodes(box(0, 1.5 + 1j), COLD, 1, materials=slab, tol=tol)
    z = random.uniform(0, 0.5, 100) + 1j * random.uniform(0, 1, 100)
    height = u(np.pi / (2 * a) + 0.5j)
    return u, [
        values(u, z, height * np.sin(a * z.real) * np.sin(np.pi * z.imag), abs(height)),
        Check("eigenvalue", lambda: u.eigenvalue, (a * a + np.pi**2) / n**2, derived=False),
    ]
