"""Solids and flows about an axis. The values are exact, or published."""

import numpy as np
import pytest
from builders import box, near

import bie2d
from bie2d import Domain, Slit, edges, elasticity, shapes, stokes
from bie2d.elasticity import Pressure, Roller, Traction

ROUND = {"axisymmetric": True, "tol": 1e-10}
FREE, STILL, RISING = Traction((0, 0)), stokes.Velocity((0, 0)), stokes.Velocity((0, 1))
BALL = Domain(holes=[shapes.circle()])


def test_the_drag_of_a_spheroid_and_of_a_disk():
    u = stokes.solve(Domain(holes=[shapes.ellipse(1, 2)]), RISING, viscosity=3, **ROUND)
    assert near(u.force[0] / (-18 * np.pi), [0, 1.2039409897882], 1e-9)
    u = stokes.solve(Domain(holes=[Slit(edges.line(0, 1))]), RISING, axisymmetric=True, tol=1e-8)
    assert near(u.force[0], [0, -16], 1e-8)


def test_stokes_own_flow():
    u = stokes.solve(BALL, stokes.RigidBody((0, 6 * np.pi)), **ROUND)
    assert near(u.body_velocity[0], [0, 1], 1e-9)
    z = np.array([2j, 1e-9 + 2j, 1j, np.exp(0.4j), -1 + 1j, 1e6j])
    r, e = np.abs(z), z / np.abs(z)
    exact = 0.75 * (1j + e.imag * e) / r + 0.25 * (1j - 3 * e.imag * e) / r**3
    assert np.abs(u(z) @ [1, 1j] / exact - 1).max() < 1e-9
    assert np.abs(u.pressure(z) / (1.5 * e.imag / r**2) - 1).max() < 1e-7
    assert near(u.vorticity(z[3:5]), -1.5 * e.real[3:5] / r[3:5] ** 2, 1e-8)
    assert near(u.gradient(2j), np.diag([9 / 64, -9 / 32]), 1e-9)
    assert near(u.force_on(edges.arc(-2j, 2, 2j)), [0, 6 * np.pi], 1e-8)


def test_a_sphere_in_a_tube():
    tube = Domain(box(-1 - 8j, 1 + 8j), [shapes.circle(0.5)])
    u = stokes.solve(tube, [STILL, RISING], axisymmetric=True, tol=1e-8)
    assert near(u.force[1, 1] / (-3 * np.pi), 5.9473742, 2e-8)


def test_a_sphere_towards_a_wall_by_brenner():
    vat = Domain(box(-3e4 - 2j, 3e4 + 3e4j), [shapes.circle()])
    u = stokes.solve(vat, [STILL, RISING], **ROUND)
    assert near(u.force[1, 1] / (-6 * np.pi), 2.12553556676004, 1e-9)


def test_poiseuille_under_gravity():
    walls = {"right": STILL, ...: stokes.Pressure(0)}
    u = stokes.solve(box(0j, 1 + 2j), walls, body_force=(0, 4), **ROUND)
    assert near([u(1j)[1], u.flow_through("top") * 2 / np.pi], 1, 1e-9)


@pytest.mark.parametrize("ratio", [1e-3, 3])
def test_a_drop_in_a_straining_flow(ratio):
    u = stokes.solve(BALL, stokes.Drop(ratio, 2), far_gradient=np.diag([-1, 2]), **ROUND)
    assert near(u(0.5j)[1], 5 / (2 * ratio + 3), 1e-8)
    assert near(u.pressure(0j), 4, 1e-8)


def test_a_cavity_by_southwell_and_a_penny_crack_by_sneddon():
    pull = np.diag([0, 1])
    u = elasticity.solve(BALL, FREE, far_stress=pull, **ROUND)
    assert near([u.stress(1 + 0j)[1, 1], u.max("syy").value], 45 / 22, 1e-9)
    assert near(u.hoop_stress([1j, 1e-9 + 1j]), -7.5 / 11, 1e-8)
    u = elasticity.solve(Domain(holes=[Slit(edges.line(0, 1))]), FREE, far_stress=pull, **ROUND)
    assert near(u.stress_intensity(1 + 0j), [2 / np.sqrt(np.pi), 0], 1e-9)


@pytest.mark.parametrize("poisson", [0.3, 0.5])
def test_a_thick_sphere_by_lame(poisson, tmp_path):
    shell = Domain(shapes.circle(2), [shapes.circle()])
    u = elasticity.solve(shell, [FREE, Pressure(7)], young=2e11, poisson=poisson, **ROUND)
    z = np.array([1.5j, 1, 1.2 + 1j])
    assert near(u.hoop_stress(z), 1 + 4 / np.abs(z) ** 3, 1e-9)
    assert near(u.von_mises(z), 12 / np.abs(z) ** 3, 1e-9)
    stretch = (5 * (1 - poisson) + 7 * poisson) / 2e11
    assert near([u.energy / (14 * np.pi), u(1 + 0j)[0], u.strain(1 + 0j)[1, 1]], stretch, 1e-9)
    bie2d.save(u, tmp_path / "u.npz")
    assert np.array_equal(bie2d.load(tmp_path / "u.npz").von_mises(z), u.von_mises(z))


def test_a_hot_inclusion_and_a_column_under_its_weight():
    hot = [(shapes.circle(), elasticity.Material(1, 0.3, 0.01))]
    u = elasticity.solve(Domain(holes=[]), materials=hot, **ROUND)
    assert near(u.hoop_stress(0.2j), -0.02 / 2.1, 1e-9)
    assert near(u.energy, 4 / 3 * np.pi * 1e-4 / 0.7, 1e-9)
    walls = {"top": FREE, ...: Roller()}
    u = elasticity.solve(box(0j, 1 + 2j), walls, body_force=(0, -1), poisson=0, **ROUND)
    assert near(u.force_on("bottom"), [0, -2 * np.pi], 1e-9)
    assert near(u.energy, 4 * np.pi / 3, 1e-9)


def test_loads_that_do_not_suit_an_axis_are_refused():
    with pytest.raises(ValueError, match="along its axis"):
        stokes.solve(BALL, stokes.RigidBody((1, 0)), **ROUND)
    with pytest.raises(ValueError, match="diagonal"):
        elasticity.solve(BALL, FREE, far_stress=[[0, 1], [1, 0]], **ROUND)
    with pytest.raises(ValueError, match=r"net force of \(0, 3.14159"):
        elasticity.solve(box(0j, 1 + 1j), {"top": Pressure(-1), ...: FREE}, **ROUND)


def test_the_deformed_outline_has_both_halves():
    u = elasticity.solve(box(0, 1 + 1j), Pressure(1), poisson=0, axisymmetric=True, tol=1e-4)
    x = np.concatenate([line.get_xdata() for line in bie2d.plot.deformed(u, scale=0.1).lines[1::2]])
    assert near([x.min(), x.max()], [-0.9, 0.9], 1e-4)
