"""Temperatures, body forces that vary, springs and soft bonds, against closed forms."""

import pickle

import numpy as np
import pytest
from builders import box, near

import bie2d
from bie2d import Curve, Domain, Slit, edges, elasticity, laplace, shapes
from bie2d.elasticity import Material, Pressure, Roller, Spring, Traction

FREE, TOL = Traction((0, 0)), 1e-10
RING = Domain(shapes.circle(2), [shapes.circle()])
HOT_INSIDE = [laplace.Dirichlet(0), laplace.Dirichlet(1)]


@pytest.mark.parametrize("plane", ["stress", "strain"])
def test_a_thick_ring_with_a_steady_temperature(plane, tmp_path):
    heat = laplace.solve(RING, HOT_INSIDE)
    u = elasticity.solve(RING, FREE, plane=plane, expansion=1e-5, temperature=heat, tol=TOL)
    r, log, factor = np.array([1, 1.4, 2]), np.log(2), 1e-5 / (0.7 if plane == "strain" else 1)
    hoop = factor / (2 * log) * (1 - np.log(2 / r) - (1 + 4 / r**2) * log / 3)
    assert near(u.stress(r + 0j)[:, 1, 1], hoop, 1e-8)
    across = (0.3 * hoop[0] - 1e-5) * (plane == "strain")
    assert abs(u.out_of_plane_stress(1 + 0j) - across) < 1e-13
    assert near(u.strain(1 + 0j)[1, 1], u(1 + 0j)[0], 1e-8)
    bie2d.save(u, tmp_path / "u.npz")
    for again in bie2d.load(tmp_path / "u.npz"), pickle.loads(pickle.dumps(u)):
        assert np.array_equal(again.stress(r + 0j), u.stress(r + 0j))


def test_a_thick_sphere_with_a_steady_temperature():
    options = {"axisymmetric": True, "tol": TOL}
    heat = laplace.solve(RING, HOT_INSIDE, **options)
    u = elasticity.solve(RING, FREE, expansion=0.7, temperature=heat, **options)
    z = np.array([1, 1.5j, 1 + 1j])
    assert near(u.hoop_stress(z), 2 / 7 * (3 - 3.5 / np.abs(z) - 2 / np.abs(z) ** 3), 1e-8)


@pytest.mark.parametrize("axisymmetric", [False, True])
def test_a_solved_temperature_acts_as_its_formula_does(axisymmetric):
    part, options = box(1 + 0j, 3 + 1j), {"axisymmetric": axisymmetric, "tol": 1e-10}

    def exact(p):
        away = np.abs(p.z - 3j)
        return 300 - p.y**2 + (1 / away if axisymmetric else np.log(away))

    heat = laplace.solve(part, laplace.Dirichlet(exact), source=2, **options)
    stiff = [(box(1 + 0j, 2 + 1j), Material(3, 0.2, 2e-3))]
    solved, given = (
        elasticity.solve(part, FREE, materials=stiff, expansion=1e-3, temperature=t, **options)
        for t in (heat, exact)
    )
    z = np.array([1.5 + 0.3j, 2.5 + 1j, 2 + 0.5j])
    assert near(solved.von_mises(z), given.von_mises(z), 1e-8)


@pytest.mark.parametrize("axisymmetric", [False, True])
def test_a_point_of_heat(axisymmetric):
    ball, options = shapes.circle(), {"axisymmetric": axisymmetric, "tol": 1e-9}
    heat = laplace.solve(ball, laplace.Dirichlet(0), charges=[(0j, 4 * np.pi)], **options)
    u = elasticity.solve(ball, FREE, expansion=1, temperature=heat, **options)
    assert near(u(1 + 0j)[0], 0.5 if axisymmetric else 1, 1e-8)  # the mean temperature


def test_heat_that_flows_round_a_crack_shears_its_tips():
    crack = Slit(edges.line(-1, 1))
    plate = Domain(shapes.circle(3), [crack])
    heat = laplace.solve(Domain(holes=[crack]), laplace.Neumann(0), far_gradient=(0, 1))
    u = elasticity.solve(plate, FREE, expansion=1, temperature=heat, tol=1e-9)
    inner = laplace.solve(plate, [laplace.Dirichlet(lambda p: heat(p.z)), laplace.Neumann(0)])
    v = elasticity.solve(plate, FREE, expansion=1, temperature=inner, tol=1e-9)
    assert near(u.stress_intensity(1 + 0j), v.stress_intensity(1 + 0j), 1e-7)
    assert abs(u.stress_intensity(1 + 0j)[0]) < 1e-8 < 0.2 < abs(u.stress_intensity(1 + 0j)[1])


def test_a_spinning_ring_and_a_spinning_shaft():
    u = elasticity.solve(RING, FREE, body_force=lambda p: (p.x, p.y), tol=TOL)
    assert near(u.stress(1 + 0j)[1, 1], 3.3 / 4 * (4 + 0.7 / 3.3), 1e-8)
    spin = [(..., Material(1, 0.3, body_force=lambda p: (p.x, 0)))]
    walls = {"right": FREE, ...: Roller()}
    u = elasticity.solve(box(0j, 1 + 1j), walls, materials=spin, axisymmetric=True, tol=TOL)
    assert near(u.hoop_stress([0.5j, 1 + 0.5j]), np.array([2.4, 0.8]) / 5.6, 1e-8)
    assert near(u.energy, u.integrate(lambda p: p.x * u(p.z)[:, 0]) / 2, 1e-8)


@pytest.mark.parametrize("stiffness", [1e-3, 3, 1e9])
def test_a_bar_on_springs(stiffness):
    walls = {"bottom": Spring(stiffness), "top": Pressure(1), ...: FREE}
    u = elasticity.solve(box(0j, 1 + 2j), walls, young=5, tol=TOL)
    assert near(u(0.5 + 2j)[1], -1 / stiffness - 0.4, 1e-8)
    assert near(u.stress(0.5 + 1j), [[0, 0], [0, -1]], 1e-8)


def test_a_ring_on_tangential_springs():
    twist = Traction(lambda p: (-p.ny, p.nx))
    u = elasticity.solve(RING, [twist, Spring(1, 8)], tol=TOL)
    assert near(u(1 + 0j), [0, 0.5], 1e-8)


@pytest.mark.parametrize("axisymmetric", [False, True])
def test_an_inclusion_with_a_soft_bond(axisymmetric):
    core, options = shapes.circle(), {"axisymmetric": axisymmetric, "tol": TOL}
    given = {"materials": [(core, Material(4, 0.2, 0.1))], "contacts": [(core, (0.7, 5))]}
    u = elasticity.solve(Domain(holes=[]), young=2, **given, **options)
    yields = 0.7 + (0.6 / 4 + 1.3 / 4 if axisymmetric else 0.8 / 4 + 1.3 / 2)
    assert near(u.stress(0.3j), -0.1 / yields * np.eye(2), 1e-8)


def test_a_bond_that_slips_in_shear():
    shear, joint = Traction(lambda p: (p.ny, p.nx)), Slit(edges.line(-1, 1))
    u = elasticity.solve(shapes.rectangle(2, 2), shear, contacts=[(joint, (0, 0.25))], tol=TOL)
    assert near(u(0j, "left") - u(0j, "right"), [0.25, 0], 1e-8)


@pytest.mark.parametrize("sign", [1, -1])
def test_a_half_model_has_the_whole_one_s_k(sign):
    pull = Traction(lambda p: (0 * p.ny, p.ny))
    whole = Domain(shapes.rectangle(6, 6), [Slit(edges.line(-1, 1))])
    expected = elasticity.solve(whole, {0: pull, 1: FREE}, tol=1e-9).stress_intensity(1 + 0j)
    quarter = Curve.polygon(np.array([0, 1, 3, 3 + 3j * sign, 3j * sign]))
    u = elasticity.solve(quarter, [FREE, Roller(), FREE, pull, Roller()], tol=1e-9)
    assert near(u.stress_intensity(1 + 0j), expected, 1e-8)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"temperature": 20}, "needs an expansion"),
        ({"contacts": [(shapes.circle(1.5), 1)]}, "two compliances"),
        ({"expansion": lambda p: 1j * p.x}, "must be real"),
        ({"expansion": 1, "temperature": laplace.solve(shapes.circle(), HOT_INSIDE[1])}, "cover"),
    ],
)
def test_bad_loads_are_refused(options, message):
    with pytest.raises(ValueError, match=message):
        elasticity.solve(RING, FREE, **options)
