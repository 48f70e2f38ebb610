"""Elastic solves against exact and published values."""

import pickle

import numpy as np
import pytest
from builders import box, near

import bie2d
from bie2d import Curve, Domain, Slit, edges, elasticity, shapes
from bie2d.elasticity import Displacement, Material, Pressure, RigidBody, Roller, Traction

FREE, PULL = Traction((0, 0)), [[0, 0], [0, 1]]
GAPS = np.array([0, 1e-10, 1e-6, 1e-2, 1])


def test_kirschs_hole():
    u = elasticity.solve(Domain(holes=[shapes.circle()]), FREE, far_stress=PULL)
    r = 1 + GAPS
    assert near(u.stress(r + 0j)[:, 1, 1], 1 + 0.5 / r**2 + 1.5 / r**4, 1e-10)


def test_inglis_ellipse():
    u = elasticity.solve(Domain(holes=[shapes.ellipse(20, 1)]), FREE, far_stress=PULL)
    x, m = 20 + GAPS, 19 / 21
    w = (x + np.sqrt(x * x - 399)) / 21  # the conformal map's variable
    exact = 1 + 2 * (1 + m) / (w * w - m)
    assert near(np.trace(u.stress(x + 0j), axis1=1, axis2=2), exact, 1e-10)


def test_lames_tube_of_two_materials():
    tube, ring = Domain(shapes.circle(3), [shapes.circle()]), [(shapes.circle(2), Material(7, 0.2))]
    u = elasticity.solve(tube, [FREE, Pressure(1)], materials=ring)

    def rows(r, young, nu):  # u = a r + b / r, and the radial stress
        return np.array([[r, 1 / r], [young / (1 - nu), -young / (1 + nu) / r**2]])

    matrix = np.zeros((4, 4))
    matrix[0, :2], matrix[3, 2:] = rows(1, 7, 0.2)[1], rows(3, 1, 0.3)[1]
    matrix[1:3] = np.hstack([rows(2, 7, 0.2), -rows(2, 1, 0.3)])
    a, b, *_ = np.linalg.solve(matrix, [-1, 0, 0, 0])
    r = 1 + 0.9 * GAPS
    assert near(u(r + 0j)[:, 0], a * r + b / r, 1e-10)
    assert near(u.stress(r + 0j)[:, 0, 0], 7 * (a / 0.8 - b / 1.2 / r**2), 1e-10)


def test_eshelbys_inclusion_in_si_units():
    hot = [(shapes.ellipse(2e-3, 1e-3), Material(2e11, 0.3, 1e-3))]
    u = elasticity.solve(Domain(holes=[]), young=2e11, materials=hot)
    assert near(u.stress(2e-3 * (1 - GAPS[1:]) + 0j), -2e8 * np.diag([2, 1]) / 3, 1e-10)


def test_cooks_membrane(tmp_path):
    panel = Curve.polygon([0, 48 + 44j, 48 + 60j, 44j], [None, "tip", None, "root"])
    loads = {"root": Displacement((0, 0)), "tip": Traction((0, 1 / 16)), ...: FREE}
    u = elasticity.solve(panel, loads, poisson=1 / 3, tol=1e-10)
    assert u((48, 52))[1] == pytest.approx(23.967741, abs=1e-6)
    assert 2 * u.energy == pytest.approx(24.041606188, abs=1e-8)
    bie2d.save(u, tmp_path / "u.npz")
    for copy in bie2d.load(tmp_path / "u.npz"), pickle.loads(pickle.dumps(u)):
        assert np.array_equal(copy.von_mises((24, 40)), u.von_mises((24, 40)))


def test_the_nafems_membrane():
    ring = Domain(shapes.ellipse(3.25, 2.75), [shapes.ellipse(2, 1)])
    u = elasticity.solve(ring, [Pressure(-10), FREE], tol=1e-9)
    assert u.stress((2, 0))[1, 1] == pytest.approx(92.65818, abs=1e-5)


def test_published_cracks():
    plate = Domain(box(-1 - 1j, 1 + 1j), [Slit(edges.line(-0.5, 0.5))])
    u = elasticity.solve(plate, {"top": Pressure(-1), "bottom": Pressure(-1), ...: FREE}, tol=1e-9)
    assert u.stress_intensity(0.5)[0] / np.sqrt(np.pi / 2) == pytest.approx(1.333712, abs=1e-6)
    pair = Domain(holes=[Slit(edges.line(0.1, 1)), Slit(edges.line(-0.1, -1))])
    u = elasticity.solve(pair, FREE, far_stress=PULL)
    found = [u.stress_intensity(tip)[0] / np.sqrt(0.45 * np.pi) for tip in (0.1, -1)]
    assert found == pytest.approx([1.255122103162, 1.086335238658], abs=1e-11)


@pytest.mark.parametrize("end", [1, -1])
def test_a_slanted_crack(end):
    tip = np.exp(0.6j)
    u = elasticity.solve(Domain(holes=[Slit(edges.line(-tip, tip))]), FREE, far_stress=PULL)
    assert near(
        u.stress_intensity(end * tip),
        np.sqrt(np.pi) * tip.real * np.array([tip.real, tip.imag]),
        1e-9,
    )


@pytest.mark.parametrize("nu", [0.3, 0.5 - 1e-9, 0.5])
def test_plane_strain_does_not_lock(nu):
    loads = {"left": Roller(), "bottom": Roller(), "right": Traction((1, 0)), ...: FREE}
    u = elasticity.solve(box(0, 2 + 1j), loads, poisson=nu, plane="strain", tol=1e-10)
    assert near(u((2, 1)), [2 * (1 - nu * nu), -nu * (1 + nu)], 1e-10)


def test_loads_reach_the_supports():
    plate = Domain(box(0, 3 + 2j), [shapes.circle(0.5, 1 + 1j)])
    loads = {"bottom": Displacement((0, 0)), 1: RigidBody((1, 0), 0.2), ...: FREE}
    u = elasticity.solve(plate, loads, body_force=(0, -2), tol=1e-9)
    assert near(u.force_on("bottom"), [1, -2 * plate.area], 1e-8)


def test_a_cell_of_layers_has_the_laminates_stiffness():
    layer = [(box(-1, 2 + 0.25j), Material(5, 0))]
    found = elasticity.effective_stiffness(
        Domain(periods=(1, 1j)), poisson=0, materials=layer, tol=1e-9
    )
    assert near(found, np.diag([2, 1.25, 0.625]), 1e-9)


def test_somiglianas_identity_holds_up_to_the_curve():
    curve, strain = shapes.starfish(), np.array([[1, 0.3], [0.3, -0.5]])
    stress = strain / 1.3 + 0.3 / 0.91 * np.trace(strain) * np.eye(2)
    u = elasticity.single_layer(curve, lambda p: tuple(stress @ [p.nx, p.ny]))
    u -= elasticity.double_layer(curve, lambda p: tuple(strain @ [p.x, p.y]))
    assert near(u.stress(curve.nodes[5] * (1 - GAPS), "interior"), stress, 1e-11)


def test_bad_input_names_its_cause():
    with pytest.raises(ValueError, match="balance"):
        elasticity.solve(box(0, 1 + 1j), {"top": Traction((0, 1)), ...: FREE})
    with pytest.raises(ValueError, match=r"(?i)poisson"):
        Material(1, 0.6)
    with pytest.raises(ValueError, match="no crack"):
        elasticity.solve(shapes.circle(), Pressure(1)).stress_intensity(0)
    with pytest.warns(bie2d.GeometryNotice, match="crack"):
        elasticity.solve(
            Domain(holes=[Slit(edges.line(0, 1))]), FREE, far_stress=-np.eye(2), tol=1e-6
        )
