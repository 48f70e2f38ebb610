"""Long edges, cusps, thin walls and high contrasts, against exact solutions."""

from decimal import Decimal, localcontext
from itertools import pairwise

import numpy as np
import pytest
from builders import box, near

import bie2d
from bie2d import Curve, Domain, edges, laplace, shapes, stokes
from bie2d.laplace import Dirichlet, Neumann


def cusped_star(count):
    """Return the region inside a ring of disks that touch each other on the unit circle."""
    z, half = np.exp(2j * np.pi * np.arange(count + 1) / count), np.pi / count
    inward = (1 / np.cos(half) - np.tan(half)) * np.exp(1j * half)
    return Curve.from_edges([edges.arc(a, a * inward, b) for a, b in pairwise(z)])


@pytest.mark.parametrize(
    ("count", "tol", "warns"), [(4, 1e-4, False), (4, 1e-10, True), (12, 1e-9, True)]
)
def test_the_estimate_covers_the_tip_of_a_cusp_that_is_fed(count, tol, warns, recwarn):
    u = laplace.solve(cusped_star(count), Neumann(lambda p: p.nx), tol=tol)
    assert any("tip of a cusp" in str(each.message) for each in recwarn) == warns
    x = np.array([0, 0.3 + 0.1j, 0.9, 0.97])
    assert np.ptp(u(x) - x.real) / 2 <= tol  # the values are fixed up to a constant
    x = 1 - np.geomspace(1e-9, 0.01, 20) + 0j
    assert np.abs(u(x) - u(0j) - x.real).max() < 4 * u.error_estimate


@pytest.mark.parametrize(("count", "tol"), [(4, 1e-12), (11, 1e-12), (12, 1e-12), (30, 1e-9)])
def test_neumann_cusps_reach_the_tolerance_away_from_their_tips(count, tol):
    with pytest.warns(bie2d.AccuracyWarning, match="tip of a cusp"):
        u = laplace.solve(cusped_star(count), Neumann(lambda p: p.nx), tol=tol)
    x = np.array([0, 0.3 + 0.1j, 0.9, 0.97])
    assert np.ptp(u(x) - x.real) / 2 <= tol


def test_values_just_short_of_a_tip_are_off_by_rounding_only():
    with pytest.warns(bie2d.AccuracyWarning, match="tip of a cusp"):
        u = laplace.solve(cusped_star(12), Neumann(lambda p: p.nx))
    x = np.linspace(0.95, 0.99, 9) + 0j
    assert np.abs(u(x) - u(0j) - x.real).max() < 3e-12


def test_an_insulated_cusp_is_level_to_its_tip():
    plate = Domain(shapes.rectangle(4, 3), [shapes.circle(1, -0.5j)])
    u = laplace.solve(plate, {"left": Dirichlet(0), "right": Dirichlet(1), ...: Neumann(0)})
    assert np.ptp(u(np.geomspace(1e-9, 0.1, 20) - 1.5j)) < 1e-12


def test_a_long_wall_beside_many_posts_is_cut_and_saved_whole(tmp_path):
    posts = [box(k + 0.1j, k + 0.5 + 0.5j, None) for k in range(1, 25)]
    layer = [(box(-1 + 0.6j, 27 + 2j), 3)]

    def exact(z):
        return z.real + np.minimum(z.imag - 0.6, (z.imag - 0.6) / 3)

    domain = Domain(box(0, 26 + 1j), posts)
    u = laplace.solve(domain, Dirichlet(lambda p: exact(p.z)), materials=layer, tol=1e-7)
    assert any(link.is_piece for link in u._answer.faces.partition.links)
    x = np.linspace(0, 26, 201) + np.array([[0j], [0.05j], [0.6j], [0.9j]])
    assert near(u(x), exact(x), 1e-7) and near(u.flux_through("bottom"), -26, 1e-6)
    bie2d.save(u, tmp_path / "u.npz")
    assert np.array_equal(bie2d.load(tmp_path / "u.npz")(x), u(x))


def test_a_tangency_with_rounded_coordinates_is_between_its_neighbours():
    def flux(tilt):
        turn = np.exp(1j * tilt)
        arc = edges.arc(0, turn * 1j * (1 - np.exp(0.7j)), turn * (1 + 1j))
        part = Curve.from_edges([arc, edges.line(arc.end, -1 + 1j), edges.line(-1 + 1j, 0)])
        walls = {"bottom": Dirichlet(0), "top": Dirichlet(1), ...: Neumann(0)}
        materials = [(box(-2 - 1j, 2), 0.3), (part, 10)]
        u = laplace.solve(box(-2 - 1j, 2 + 2j), walls, materials=materials, tol=1e-10)
        return u.flux_through("top")

    assert near(flux(-3e-6) + flux(3e-6), 2 * flux(0), 1e-9)


def test_free_squares_move_with_a_rigid_rotation():
    squares = [shapes.rectangle(0.4, 0.4, z) for z in (0.1, 0.6 + 0.2j)]
    walls = [stokes.Velocity(lambda p: 1 + 2j * p.z), stokes.RigidBody(), stokes.RigidBody()]
    u = stokes.solve(Domain(shapes.circle(1.5), squares), walls, tol=1e-8)
    assert near(u(1j) @ [1, 1j], -1, 1e-8) and near(u.angular_velocity[1:], [2, 2], 1e-8)


def test_regions_given_as_materials_add_no_edges(tmp_path):
    disk, lens = shapes.circle(), shapes.ellipse(0.6, 0.3, 0.7)
    materials = [(lens, 2), (shapes.ellipse(0.6, 0.3, 0.7), 3), (disk, 5), (lens, 7)]
    u = laplace.solve(disk, Dirichlet(1), materials=materials, tol=1e-4)
    assert len(u._answer.faces.partition.links) == 3


@pytest.mark.parametrize(("inner", "warns"), [(0.999, False), (0.99999, True)])
def test_the_integral_over_a_thin_tube_is_right_or_warns(inner, warns, recwarn):
    def ring(r):
        marks = r * np.exp(0.25j * np.pi * np.arange(9))
        return Curve.from_edges([edges.arc(*marks[k : k + 3]) for k in range(0, 8, 2)])

    found = laplace.solve(Domain(ring(1), [ring(inner)]), Dirichlet(0), source=1, tol=1e-6).integral
    with localcontext() as context:
        context.prec, r = 60, Decimal(inner)
        exact = np.pi / 8 * float(1 - r**4 + (1 - r * r) ** 2 / r.ln())
    assert any("the integral may be off" in str(each.message) for each in recwarn) == warns
    assert warns or near(found, exact, 1e-5)


def test_a_gradient_on_the_wall_is_right_or_warns(recwarn):
    def field(z):
        return 1 / (z - 1.3 - 0.5j)

    u = laplace.solve(box(0, 1 + 1j), Dirichlet(lambda p: field(p.z).real), tol=1e-4)
    z = 1 + 1j * np.geomspace(2e-3, 0.99, 300)
    exact = -np.conj(field(z) ** 2)
    error = np.abs(u.gradient(z) @ [1, 1j] - exact).max() / np.abs(exact).max()
    assert error < 1e-3 or any("gradient may be off" in str(each.message) for each in recwarn)
