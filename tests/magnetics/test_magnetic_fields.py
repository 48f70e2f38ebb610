"""Currents, magnets and eddy currents, against closed forms and published values."""

import pickle

import numpy as np
import pytest
from builders import box, near
from scipy import special

import bie2d
from bie2d import Curve, Domain, GeometryNotice, edges, laplace, magnetics, plot, shapes
from bie2d.magnetics import Material

MU0, SPACE, COPPER = 4e-7 * np.pi, Domain(holes=[]), 5.8e7
ROUND = {"axisymmetric": True, "tol": 1e-10}


def frequency_for(skin):
    return 1 / (np.pi * MU0 * COPPER * skin**2)


def impedance(domain, conductors, skin, **options):
    copper = [(own, Material(conductivity=COPPER)) for own in conductors]
    given = {"materials": copper, "frequency": frequency_for(skin), "tol": 1e-10} | options
    return magnetics.impedance_matrix(domain, conductors, **given)


@pytest.mark.parametrize("depths", [1e-6, 1e-2, 1, 30, 1e3, 1e6])
def test_a_round_wire_keeps_its_digits_at_any_skin(depths):
    radius, kappa = 1e-3, (1 + 1j) * depths
    wire, shield = shapes.circle(radius), shapes.circle(2 * radius)
    found = impedance(shield, [wire], radius / depths)[0, 0] * COPPER * np.pi * radius**2
    inner = kappa / 2 * special.ive(0, kappa) / special.ive(1, kappa)
    inner = inner if depths > 1e-3 else 1 + 0.25j * depths**2
    assert near(found.real, inner.real, 1e-9)
    assert near(found.imag, inner.imag + depths**2 * np.log(2), 1e-9)


def test_two_wires_and_a_square_bar():
    found = impedance(SPACE, [shapes.circle(1, x) for x in (0, 2.5)], 0.5) * COPPER * np.pi / 2
    assert near(found, 1.56086059593893 + 4.22909270081269j, 1e-9)
    bar = [(shapes.rectangle(1, 1), Material(conductivity=COPPER, current=2j))]
    u = magnetics.solve(SPACE, materials=bar, frequency=frequency_for(0.1), tol=1e-10)
    assert near(u.loss * COPPER / 2, 3.2750043535, 1e-9)
    with pytest.raises(ValueError, match="diverges"):
        u.energy  # noqa: B018


def test_a_thin_skin_shows_in_integrals_over_an_area():
    rod = shapes.circle(1)
    live = [(rod, Material(conductivity=COPPER, current=1))]
    u = magnetics.solve(shapes.circle(2), materials=live, frequency=frequency_for(1e-3), tol=1e-7)
    assert near(u.loss_in(box(-3j, 3 + 3j)), u.loss / 2, 1e-6)


@pytest.mark.parametrize("skin", [1e4, 0.3])
def test_a_passive_rod_in_an_applied_field(skin):
    rod, f = [(shapes.circle(1, 5), Material(conductivity=COPPER))], frequency_for(skin)
    u = magnetics.solve(SPACE, materials=rod, frequency=f, applied=(1, 0), tol=1e-10)
    kappa = (1 + 1j) / skin
    moment = special.iv(2, kappa) / special.iv(0, kappa)
    assert near(u.loss, 2 * np.pi**2 * f / MU0 * moment.imag, 1e-8)
    assert near(
        u.current_density(5 + 1j, "interior"), -2j * np.pi * f * COPPER * (1 - moment), 1e-8
    )


def test_two_square_magnets_apart_and_touching():
    def pull(gap):
        parts = [shapes.rectangle(1, 1, center=x) for x in (0, 1 + gap)]
        magnets = [(part, Material(remanence=(1, 0))) for part in parts]
        return magnetics.solve(SPACE, materials=magnets).force_on(parts[0]) * MU0

    def faces(d):
        return (2 * np.arctan2(1, d) - (d and d * np.log(1 + d**-2))) / (2 * np.pi)

    assert near(pull(0.5), [0.0876474463289483, 0], 1e-9)
    assert near(pull(0), [faces(0) - 2 * faces(1) + faces(2), 0], 1e-8)


def test_a_round_magnet_has_its_field_energy_and_torque():
    rod = shapes.circle()
    magnet = [(rod, Material(1.5, remanence=(1, 0)))]
    u = magnetics.solve(SPACE, materials=magnet, applied=(0, 0.2))
    assert near(u.flux_density(0.3j), [0.4, 0.24], 1e-11)
    assert near(u.field_strength(0.3j) * MU0, [-0.4, 0.16], 1e-11)
    assert near(u.torque_on(rod) * MU0, 0.16 * np.pi, 1e-9)
    ring = [(Domain(shapes.circle(2), [rod]), Material(remanence=magnetics.Radial(1)))]
    u = magnetics.solve(SPACE, materials=ring, applied=(1, 0))
    assert near(u.field_strength(1.5j) * MU0, [1, -1], 1e-10)


@pytest.mark.parametrize("options", [{"tol": 1e-10}, ROUND])
def test_a_force_is_the_derivative_of_the_energy(options):
    def solved(y):
        parts = [
            (box(1 + 0j, 2 + 1j), Material(current=1e3)),
            (box(0.5 + y, 2 + 1j + y), Material(50)),
        ]
        return magnetics.solve(box(-3j, 4 + 4j), materials=parts, **options), parts[1][0]

    u, iron = solved(1.5j)
    energies = [solved(1.5j + 0.004j * k)[0].energy for k in (-2, -1, 1, 2)]
    assert near(u.force_on(iron)[1], np.dot([1, -8, 8, -1], energies) / 0.048, 1e-7)


def test_the_coil_of_brooks():
    coil = box(1 - 0.5j, 2 + 0.5j)
    u = magnetics.solve(SPACE, materials=[(coil, Material(current=1))], **ROUND)
    assert near(np.array([2 * u.energy, u.flux_linkage(coil)]) / MU0, 2.028483318, 1e-9)
    assert near(u.flux_density([0j, 1e-9, -1e-9]) / MU0, [[0, 0.325538536041145]] * 3, 1e-9)
    assert near(u.flux_density(1e6j)[1] / MU0, 7 / 6 * 1e-18, 1e-8)


def test_a_spherical_shield_and_a_magnetised_ball():
    shell = [(Domain(shapes.circle(), [shapes.circle(0.9)]), Material(100))]
    u = magnetics.solve(SPACE, materials=shell, applied=(0, 1), **ROUND)
    assert near(u.flux_density(0.2 + 0.1j), [0, 0.144877563970688], 1e-9)
    u = magnetics.solve(SPACE, materials=[(shapes.circle(), Material(remanence=(0, 3)))], **ROUND)
    assert near(u.flux_density([0.5, 2j]), [[0, 2], [0, 0.25]], 1e-9)


@pytest.mark.parametrize("skin", [2, 1e-3])
def test_a_conducting_ball_in_an_applied_field(skin):
    ball, f = [(shapes.circle(), Material(conductivity=COPPER))], frequency_for(skin)
    u = magnetics.solve(SPACE, materials=ball, frequency=f, applied=(0, 1), **ROUND)
    kappa = (1 + 1j) / skin
    moment = 1 - 3 / (kappa * np.tanh(kappa)) + 3 / kappa**2
    assert near(u.loss, 2 * np.pi**2 * f / MU0 * moment.imag, 1e-8)


@pytest.mark.parametrize("skin", [1e3, 0.2])
def test_rings_are_reciprocal_and_balance_their_power(skin):
    rings, options = [shapes.circle(0.3, 1), shapes.circle(0.2, 1.5 + 1j)], ROUND | {"tol": 1e-8}
    z, currents = impedance(SPACE, rings, skin, **options), np.array([1, 2 + 1j])
    live = [(ring, Material(conductivity=COPPER, current=i)) for ring, i in zip(rings, currents)]
    u = magnetics.solve(SPACE, materials=live, frequency=frequency_for(skin), **options)
    power = currents.conj() @ z @ currents / 2
    assert near(u.loss, power.real, 1e-7)
    assert near(u.energy * 4 * np.pi * frequency_for(skin), power.imag, 1e-7)
    assert skin < 1 or near(z[0, 0].real * COPPER, 1 / (1 - np.sqrt(0.91)), 1e-8)


def test_a_lossy_core():
    wire, core = shapes.circle(), shapes.circle(2)
    parts = [(core, Material(100 - 20j)), (wire, Material(current=1))]
    u = magnetics.solve(shapes.circle(3), materials=parts, frequency=50)
    z = magnetics.impedance_matrix(shapes.circle(3), [wire], materials=parts, frequency=50)
    assert near([2 * u.loss, z[0, 0].real], 50 * MU0 * 20 * np.log(2), 1e-10)


def test_it_is_saved_and_drawn(tmp_path):
    parts = [(box(0j, 1 + 1j), Material(2, conductivity=COPPER, current=1))]
    u = magnetics.solve(shapes.circle(3), materials=parts, frequency=0.1, tol=1e-6)
    bie2d.save(u, tmp_path / "u.npz")
    for again in bie2d.load(tmp_path / "u.npz"), pickle.loads(pickle.dumps(u)):
        assert (again.current_density(0.5 + 0.1j), again.loss) == (
            u.current_density(0.5 + 0.1j),
            u.loss,
        )
    assert plot.streamlines(
        u, ax=plot.field(u, "loss-density", resolution=30), resolution=30
    ).images
    assert near(u.integrate("energy-density"), u.energy, 1e-5)


def test_saturation_gets_a_notice():
    def solve(current):
        parts = [(shapes.circle(0.02), Material(1000, saturation=1.5))]
        parts.append((shapes.circle(0.01), Material(current=current)))
        return magnetics.solve(SPACE, materials=parts)

    with pytest.warns(GeometryNotice, match="reaches 2 T"):
        solve(100)


def test_bad_input_names_its_cause():
    with pytest.raises(ValueError, match="conductivity must not be negative"):
        Material(conductivity=-1)
    live = [(shapes.circle(1, 5), Material(current=1))]
    with pytest.raises(ValueError, match="covers no region"):
        magnetics.solve(shapes.circle(), materials=live)
    with pytest.raises(ValueError, match="net current of 1 A"):
        magnetics.solve(shapes.circle(9), laplace.Neumann(0), materials=live)
    with pytest.raises(ValueError, match="return"):
        magnetics.impedance_matrix(SPACE, [live[0][0]], frequency=1)
    ball = Curve.from_edges([edges.arc(-1j, 1, 1j), edges.line(1j, -1j)])
    with pytest.raises(ValueError, match="touches the axis"):
        impedance(SPACE, [ball], 1, **ROUND)


def test_an_induction_motor_at_standstill():
    """TEAM problem 30a. The values are those of its series of Bessel functions."""

    def sector(middle):
        a, b, c = np.exp(1j * (middle + np.pi / 8 * np.array([-1, 0, 1])))
        rim, bore = edges.arc(*0.052 * np.array([a, b, c])), edges.arc(*0.032 * np.array([c, b, a]))
        sides = edges.line(bore.end, rim.start), edges.line(rim.end, bore.start)
        return Curve.from_edges([sides[0], rim, sides[1], bore])

    rotor, stator = shapes.circle(0.03), Domain(shapes.circle(0.057), [shapes.circle(0.052)])
    parts = [(..., Material(current=0)), (stator, Material(30))]
    parts += [(rotor, Material(conductivity=3.72e7))]
    parts += [(shapes.circle(0.02), Material(30, conductivity=1.6e6))]
    for k in range(6):
        current = 3.1e6 * 2**0.5 * sector(0).area * np.exp(-1j * np.pi * k / 3)
        parts.append((sector(np.pi * k / 3), Material(current=current)))
    u = magnetics.solve(SPACE, materials=parts, frequency=60, tol=1e-8)
    assert near(u.torque_on(rotor), 3.826969219719, 1e-8)
    assert near(u.loss, 1455.511798018, 1e-8)
