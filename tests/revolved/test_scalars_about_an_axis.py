"""Laplace's and Helmholtz's equations about an axis. The values are exact, or published."""

import pickle

import numpy as np
import pytest
from builders import box, near
from scipy import special

import bie2d
from bie2d import Curve, Domain, GeometryError, Slit, edges, helmholtz, laplace, plot, shapes
from bie2d.laplace import Conductor, Dirichlet, Neumann

ROUND = {"axisymmetric": True, "tol": 1e-10}
HALF_DISK = Curve.from_edges([edges.arc(-1j, 1, 1j), edges.line(1j, -1j)])


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        (shapes.circle(), 1),
        (HALF_DISK, 1),
        (Slit(edges.line(0, 1)), 2 / np.pi),
        (Slit(edges.line(-1, 1)), 2 / np.pi),
        (shapes.circle(1, 2), 2.43167041245346),
        (shapes.rectangle(2, 2), 1.191498521),
        (box(-1j, 1 + 1j), 1.191498521),
    ],
)
def test_one_conductor_has_a_capacitance(body, expected):
    found = laplace.capacitance_matrix(Domain(holes=[body]), **ROUND)
    assert near(found / (4 * np.pi), expected, 1e-9)


def test_two_spheres_by_maxwell_and_two_disks_by_love():
    spheres = Domain(holes=[shapes.circle(1, 1.5j), shapes.circle(1, -1.5j)])
    own, mutual = 1.14628744194113, -0.389083066895123
    found = laplace.capacitance_matrix(spheres, **ROUND) / (4 * np.pi)
    assert near(found, [[own, mutual], [mutual, own]], 1e-9)
    disks = Domain(holes=[Slit(edges.line(y, 1 + y)) for y in (0.5j, -0.5j)])
    u = laplace.solve(disks, [Dirichlet(0.5), Dirichlet(-0.5)], **ROUND)
    assert near([u.flux[0] / 4, u.energy / 4], 1.82078498283263, 1e-9)


def test_a_cylinder_in_a_can_by_edwards():
    can = Domain(box(0j, 20 + 20j), [box(5j, 12 + 15j)])
    u = laplace.solve(can, [Dirichlet(0), Dirichlet(10)], **ROUND)
    assert near(u([12, 4]), 6.69099430708, 1e-9)


def test_digits_stay_on_the_axis_at_a_pole_and_far_away():
    u = laplace.solve(Domain(holes=[shapes.circle()]), Dirichlet(1), axisymmetric=True)
    z = np.array([2j, 1e-9 + 2j, 1j, 1e-9 + 1j, -1e-9 - 1j, np.exp(0.3j), -2 + 1j, 1e6, 1e6j])
    assert np.abs(u(z) * np.abs(z) - 1).max() < 1e-11
    assert np.abs(u.gradient(z) @ [1, 1j] * np.abs(z) ** 3 / z + 1).max() < 1e-8
    assert near(u.hessian(2j), np.diag([-1, 2]) / 8, 1e-10)
    assert np.isnan(u(0.5j))
    assert near([u.energy, u.integrate("flux", 0), u.mean("u", 0) * 4 * np.pi], 4 * np.pi, 1e-9)
    assert near(u.max("gradient").value, 1, 1e-8)
    assert near(u.integrate("u", region=shapes.circle(2)), 6 * np.pi, 1e-9)
    assert near(u.integral_over(shapes.circle(2)), 6 * np.pi, 1e-9)
    assert near(u.integrate("u", edges.line(1j, 2j)), np.log(2), 1e-9)
    assert near(u.flux_through(edges.arc(-2j, 2, 2j)), -4 * np.pi, 1e-9)


def test_a_thin_ring_is_the_plane_problem():
    walls = {"top": Dirichlet(1), "left": laplace.Convection(2, 0), ...: Neumann(0)}
    flat = laplace.solve(box(0j, 1 + 1j), walls)
    ring = laplace.solve(box(1e6 + 0j, 1e6 + 1 + 1j), walls, axisymmetric=True, tol=1e-8)
    assert near(ring([1e6 + 0.5, 0.3]), flat([0.5, 0.3]), 1e-6)
    assert near(ring.flux_through("top") / (2e6 * np.pi), flat.flux_through("top"), 2e-6)


@pytest.mark.parametrize("k", [4, 1e6, 2 + 1j])
def test_a_dielectric_sphere_in_a_field(k):
    u = laplace.solve(Domain(holes=[]), materials=[(HALF_DISK, k)], far_gradient=(0, 1), **ROUND)
    assert near(u.gradient([0.3j, 0.5 + 0.2j])[:, 1], 3 / (k + 2), 1e-8)


def test_a_charge_pulls_on_a_floating_sphere():
    ball = Domain(holes=[shapes.circle()])
    u = laplace.solve(ball, Conductor(), charges=[(2j, 4 * np.pi)], **ROUND)
    assert near(u.conductor_value[0], 0.5, 1e-9)
    assert near(u.force_on(0), [0, 4 * np.pi * (0.5 / 1.5**2 - 0.5 / 4)], 1e-8)


@pytest.mark.parametrize("low", [0j, 1 + 0j])
def test_sources_that_vary(low):
    def exact(p):
        return np.cos(p.y) * np.exp(p.x**2 / 4) + p.x**3

    def source(p):
        return -np.cos(p.y) * np.exp(p.x**2 / 4) * p.x**2 / 4 - 9 * p.x

    u = laplace.solve(box(low, 2 + 1j), Dirichlet(exact), source=source, **ROUND)
    assert near(u(1.3 + 0.4j), np.cos(0.4) * np.exp(1.3**2 / 4) + 1.3**3, 1e-9)
    assert near(u.integral, u.integrate(exact), 1e-9)


def test_a_heated_ball_with_a_contact_and_a_matrix():
    core = shapes.circle(0.5)
    heater = [(core, laplace.Material(2, source=6))]
    u = laplace.solve(
        shapes.circle(), Dirichlet(0), materials=heater, contacts=[(core, 3)], **ROUND
    )
    assert near([u(0j), u(0.8j)], [0.25 + 3 + 0.125, 0.0625], 1e-9)
    assert near([-u.flux[0], u.energy_in(core) * 20], np.pi, 1e-9)
    exact = Dirichlet(lambda p: 3 * p.x**2 - 4 * p.y**2)
    ring = [(0.5 + 0.5j, 1)]
    options = {"materials": [(..., [[2, 0], [0, 3]])], **ROUND}
    u = laplace.solve(box(0j, 1 + 1j), exact, **options)
    assert near(u.gradient([0.5, 0.25]), [3, -2], 1e-8)
    u = laplace.solve(box(0j, 1 + 1j), Dirichlet(0), charges=ring, source=1, **options)
    assert near(u.flux, -1 - np.pi, 1e-9)


def test_a_sharp_cone_is_singular_and_solved():
    cone = Domain(holes=[Curve.polygon([0, 0.3, 1j])])
    u, rough = (laplace.solve(cone, Dirichlet(1), axisymmetric=True, tol=t) for t in (1e-8, 1e-4))
    assert near(rough(1.001j), u(1.001j), 1e-4)
    assert rough.max("gradient").value == np.inf


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"circulation": 1}, "no circulation"),
        ({"far_gradient": (1, 0)}, "along the axis"),
        ({"total_flux": 1}, "Conductor"),
        ({"charges": [(-3 + 0j, 1)]}, "wrong side"),
        ({"materials": [(shapes.circle(2, 1), 2)]}, r"wrong side of the axis at \(-0.99"),
    ],
)
def test_what_has_no_meaning_is_refused(options, message):
    with pytest.raises(ValueError, match=message):
        laplace.solve(Domain(holes=[shapes.circle()]), Neumann(0), **options, **ROUND)


@pytest.mark.parametrize("centre", [0.5, -2])
def test_a_shape_on_the_wrong_side_is_refused(centre):
    with pytest.raises(GeometryError, match="wrong side of the axis"):
        laplace.solve(shapes.circle(1, centre), Dirichlet(0), **ROUND)


def test_it_is_saved_drawn_and_exported(tmp_path):
    walls = {"top": Dirichlet(1), ...: laplace.Robin(1, 1, 0)}
    u = laplace.solve(box(0j, 1 + 1j), walls, source=lambda p: p.y, axisymmetric=True, tol=1e-6)
    bie2d.save(u, tmp_path / "u.npz")
    z = np.array([0.5j, -0.3 + 0.2j])
    for again in bie2d.load(tmp_path / "u.npz"), pickle.loads(pickle.dumps(u)):
        assert np.array_equal(again.gradient(z), u.gradient(z))
    left, right = plot.field(u, resolution=30).get_xlim()
    assert left == -right
    bie2d.export(u, tmp_path / "u.vtu")
    assert near(bie2d.read(tmp_path / "u.vtu").area, 1, 1e-12)


@pytest.mark.parametrize("k", [0.01, np.pi, 9])
def test_a_soft_sphere_scatters_as_its_series_says(k):
    wave, angles = helmholtz.plane_wave(np.pi / 2), np.array([0, 1, np.pi / 2, 4])
    u = helmholtz.solve(Domain(holes=[shapes.circle()]), Dirichlet(0), k=k, incident=wave, **ROUND)
    n = np.arange(int(k) + 25)[:, None]
    j, y = special.spherical_jn(n, k), special.spherical_yn(n, k)
    terms = 1j / k * (2 * n + 1) * j / (j + 1j * y) * special.eval_legendre(n, np.sin(angles))
    assert near(u.far_field(angles), terms.sum(axis=0), 1e-9)


@pytest.mark.parametrize("k", [2, 3j, 300 + 300j])
def test_a_point_source_in_a_ball(k):
    u = helmholtz.solve(shapes.circle(), Dirichlet(1), k=k, charges=[(0j, 4 * np.pi)], **ROUND)
    r = 0.995
    assert near(u(r * np.exp(1j)), (np.sin(k * r) + np.sin(k * (1 - r))) / (r * np.sin(k)), 1e-9)


def test_the_modes_of_a_ball_and_of_a_hard_can():
    modes = helmholtz.eigenmodes(shapes.circle(), Dirichlet(0), 2, axisymmetric=True, tol=1e-9)
    assert near([mode.eigenvalue**0.5 for mode in modes], [np.pi, 4.493409457909064], 1e-9)
    assert near(abs(modes[0](0j)), np.sqrt(np.pi / 2), 1e-8)
    modes = helmholtz.eigenmodes(box(0j, 1 + 1j), Neumann(0), 3, axisymmetric=True, tol=1e-6)
    assert near([mode.eigenvalue**0.5 for mode in modes], [0, np.pi, 3.831705970207512], 1e-6)
