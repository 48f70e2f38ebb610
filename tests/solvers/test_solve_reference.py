"""Boundary value problems with published or exact answers. Sources: docs/accuracy.md."""

import numpy as np
import pytest
from exact import eccentric_flow, pairs, relative

from bie2d import Curve, Domain, laplace, shapes, stokes
from bie2d.laplace import Conductor, Dirichlet, Neumann
from bie2d.shapes import circle
from bie2d.stokes import RigidBody, Velocity


def oval(t):
    return np.cos(t) + 0.6j * np.sin(t)


@pytest.mark.parametrize(
    ("outer", "inner", "modulus"),
    [
        (lambda t: 3 * oval(t) - 1, lambda t: np.exp(0.5j) * oval(t), 0.409705344001634),
        (
            lambda t: np.exp(1j * t) * (2 + 0.1 * np.cos(8 * t)),
            lambda t: np.exp(1j * t) * (1 + 0.1 * np.cos(5 * t)),
            0.515907564661642,
        ),
    ],
)
def test_rings_have_their_conformal_moduli(outer, inner, modulus):
    ring = Domain(Curve.from_function(outer), [Curve.from_function(inner)])
    u = laplace.solve(ring, [Dirichlet(0), Dirichlet(1)])
    assert np.exp(-2 * np.pi / u.flux[1]) == pytest.approx(modulus, 1e-13)


def test_two_disks_have_their_capacity_in_the_plane_and_among_insulators():
    plates = [circle(), circle(0.5, 2)]
    matrix = laplace.capacitance_matrix(Domain(holes=plates))
    assert relative(matrix, 3.7625688384233 * np.array([[1, -1], [-1, 1]])) < 1e-13
    domain = Domain(circle(3), plates + [circle(0.9, centre) for centre in (2j, -2j, -2)])
    u = laplace.solve(domain, [Neumann(0), Dirichlet(0), Dirichlet(1)] + [Neumann(0)] * 3)
    assert u.flux[2] == pytest.approx(3.11627925338771, 1e-13)


@pytest.mark.parametrize(
    ("gap", "tol", "error"), [(1, 1e-12, 1e-14), (1e-2, 1e-12, 1e-12), (1e-6, 1e-9, 1e-9)]
)
def test_close_disks_have_their_capacity_on_few_nodes(gap, tol, error):
    domain = Domain(holes=[circle(), circle(1, 2 + gap)])
    u = laplace.solve(domain, [Dirichlet(0), Dirichlet(1)], tol=tol)
    assert u.flux[1] == pytest.approx(np.pi / (2 * np.arcsinh(np.sqrt(gap) / 2)), error)
    assert u.domain.n <= 1200


@pytest.mark.parametrize(("a", "b"), [(1, 1), (1.5, 0.5), (100, 1), (3e-6, 1e-6)])
def test_an_ellipse_has_its_logarithmic_capacity(a, b):
    assert laplace.logarithmic_capacity(shapes.ellipse(a, b, a * 1j, 0.3)) / (
        a + b
    ) == pytest.approx(0.5, 1e-13)


def test_a_conducting_disk_in_a_uniform_field_is_a_dipole():
    u = laplace.solve(Domain(holes=[circle(2, 1 + 1j)]), Conductor(3), far_gradient=(1, 2))
    x = 1 + 1j + (2 + np.logspace(-13, 3, 30)) * np.exp(1j * np.arange(30))
    r = x - (1 + 1j)
    exact = ((1 - 2j) * x - 4 * (1 + 2j) / r).real - 3 * np.log(np.abs(r)) / (2 * np.pi)
    assert np.abs(u(x) - exact).max() < 1e-12
    assert u.conductor_value[0] == pytest.approx(3 - 3 * np.log(2) / (2 * np.pi), 1e-13)
    assert abs(u.far_value) < 1e-14


def test_a_circle_in_a_concentric_one_has_its_drag_and_its_mobility():
    ring, drag = Domain(circle(3), [circle()]), 4 * np.pi * 2 / (np.log(3) - 0.8)
    u = stokes.solve(ring, [Velocity(0), Velocity((1, 0))], viscosity=2)
    assert relative(u.force, drag * np.array([[1, 0], [-1, 0]])) < 1e-13
    free = stokes.solve(ring, [Velocity(0), RigidBody((0, drag), 5)], viscosity=2)
    assert relative(free.body_velocity[1], np.array([0, 1])) < 1e-13
    assert free.angular_velocity[1] == pytest.approx(5 * (1 - 1 / 9) / (8 * np.pi), 1e-13)
    assert free.torque == pytest.approx([5, -5], 1e-13)
    assert np.isnan(free.body_velocity[0]).all()


@pytest.mark.parametrize("angle", [0, 0.4, 2])
def test_a_free_ellipse_turns_at_jefferys_rate(angle):
    domain = Domain(holes=[shapes.ellipse(2, 0.5, 3 + 1j, angle)])
    u = stokes.solve(domain, RigidBody(), far_gradient=[[0, 1.5], [0, 0]])
    rate = -1.5 * (4 * np.sin(angle) ** 2 + 0.25 * np.cos(angle) ** 2) / 4.25
    assert u.angular_velocity[0] == pytest.approx(rate, abs=1e-13)
    assert relative(u.body_velocity[0], np.array([1.5, 0])) < 1e-13


def bearing(outer, inner, **options):
    return stokes.solve(
        Domain(outer, [inner]), [Velocity(0), Velocity(lambda p: (p.ny, -p.nx))], **options
    )


def test_a_journal_bearing_has_wanniers_velocity():
    u = bearing(
        circle(1 / np.sinh(1), 1j * (1 / np.tanh(1) - 1 / np.tanh(1.5))), circle(1 / np.sinh(1.5))
    )
    assert relative(u([0.6, 0.2]), np.array([-0.08408518339712, 0.23158933949840])) < 1e-12


def test_a_rotating_circle_1e_4_from_the_wall_has_wanniers_velocity_in_the_gap():
    u = bearing(circle(), circle(0.5, 0.5 - 1e-4), tol=1e-9)
    angles = np.array([0, 0.003, 0.02, 0.1])[:, None]
    inner, share = 0.5 - 1e-4 + 0.5 * np.exp(2j * angles), np.array([0.001, 0.3, 0.999])
    x = (inner + share * (inner / np.abs(inner) - inner)).ravel()
    assert relative(u(x), eccentric_flow(0.5, 1e-4, x)) < 1e-9
    assert relative(u(inner[:, 0]), pairs(1j * np.exp(2j * angles[:, 0]))) < 1e-9
    assert u.domain.n < 1000
