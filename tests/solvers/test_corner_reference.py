"""Problems with corners against published values and exact solutions."""

import numpy as np
import pytest
from cornered import ELL
from exact import relative
from scipy.optimize import brentq

from bie2d import AccuracyWarning, Curve, Domain, edges, laplace, shapes, stokes
from bie2d.laplace import Dirichlet, Neumann
from bie2d.stokes import Pressure, Slip, Velocity

WALL = Velocity((0, 0))


def test_the_l_shape_of_trefethen_and_gopal_takes_few_nodes():
    u = laplace.solve(Curve.polygon(ELL), Dirichlet(lambda p: p.x**2), tol=1e-10)
    assert u(0.99 + 0.99j) == pytest.approx(1.0267919261073, 1e-11)
    assert u.domain.n <= 1000


def test_the_siam_challenge():
    hot = {"left": Dirichlet(1), "right": Dirichlet(1), ...: Dirichlet(0)}
    u = laplace.solve(shapes.rectangle(10, 1), hot)
    assert u(0j) == pytest.approx(3.8375879792512261e-7, abs=1e-13)


def test_capacities_of_squares_and_of_the_lens_of_hakula_nasser_and_vuorinen():
    square = shapes.rectangle(1, 1)
    assert laplace.logarithmic_capacity(square) == pytest.approx(0.5901702995080481, 1e-11)
    lens = Curve.from_edges([edges.arc(-0.8, -0.3j, 0.8), edges.arc(0.8, 0.3j, -0.8)])
    for domain, capacity in [
        (Domain(shapes.rectangle(2, 2), [square]), 10.234092569368052),
        (Domain(shapes.circle(), [lens]), 10.15585205509004),
    ]:
        assert laplace.capacitance_matrix(domain)[1, 1] == pytest.approx(capacity, 1e-11)


def test_the_modulus_of_a_quadrilateral_from_arxiv_2103_10237():
    sides = [Neumann(0), Dirichlet(0), Neumann(0), Dirichlet(1)]
    u = laplace.solve(Curve.polygon([0, 1, 7 + 5j, -1 + 2j]), sides)
    assert u.flux_through((0, 3)) == pytest.approx(1.17336589158553, 1e-11)


def test_the_trapezium_of_embosspde():
    sides = [Neumann(0), Dirichlet(1), Dirichlet(lambda p: 4 * p.x**2), Dirichlet(lambda p: p.y)]
    u = laplace.solve(Curve.polygon([-1 - 1j, 1 - 1j, 0.5 + 1j, -0.5 + 1j]), sides)
    assert u([0.5, -0.25]) == pytest.approx(0.77954470798, abs=1e-11)


def test_the_coefficients_of_the_motz_problem():
    curve = Curve.polygon([-1, 0, 1, 1 + 1j, -1 + 1j])
    u = laplace.solve(curve, {(0, 0): Dirichlet(0), (0, 2): Dirichlet(500), ...: Neumann(0)})
    angle, powers = np.pi * (np.arange(64) + 0.5) / 64, np.arange(3) + 0.5
    found = np.cos(np.outer(powers, angle)) @ u(0.5 * np.exp(1j * angle)) / 32 / 0.5**powers
    assert found == pytest.approx([401.162453745234, 87.655920195088, 17.237915079447], 1e-11)


def test_the_cavity_of_brubeck_and_trefethen_with_moffatts_eddies():
    u = stokes.solve(shapes.rectangle(2, 2), {"top": Velocity((1, 0)), ...: WALL})
    assert u.stream_function(0j) == pytest.approx(-0.11790231118443, 1e-9)

    def across(r):
        return u((1 + 1j) * (r - 1)) @ [1, -1]

    radii = np.array([brentq(across, r / 2, 2 * r) for r in (0.075, 0.0045)])
    psi = u.stream_function((1 + 1j) * (radii - 1))
    assert radii[0] / radii[1] == pytest.approx(16.5674, 0.02)
    assert -psi[0] / psi[1] == pytest.approx(36267.5, 0.02)
    with pytest.warns(AccuracyWarning, match="diverges"):
        assert not np.isfinite(u.force_on("top")[0])


@pytest.mark.parametrize("sides", ["DD", "NN", "DN"])
@pytest.mark.parametrize("degrees", [5, 60, 180, 270, 355])
def test_singular_solutions_in_wedges_hold_down_to_the_tip(degrees, sides):
    angle = np.radians(degrees)
    power, turn = np.pi / angle / (1 + (sides == "DN")), np.exp(0.5j * angle)

    def exact(z):
        f = np.abs(z) ** power * np.exp(1j * power * (np.angle(z / turn) + angle / 2))
        return f.real if sides == "NN" else f.imag

    wedge = Curve.from_edges(
        [edges.line(0, 1), edges.arc(1, turn, turn**2), edges.line(turn**2, 0)]
    )
    first, last = ({"D": Dirichlet(0), "N": Neumann(0)}[side] for side in sides)
    u = laplace.solve(wedge, [first, Dirichlet(lambda p: exact(p.z)), last], tol=1e-10)
    x = np.outer(np.logspace(-10, -0.01, 30), np.exp(1j * angle * np.linspace(1e-4, 1 - 1e-4, 9)))
    assert np.abs(u(x) - exact(x)).max() < 1e-9


def test_a_disk_whose_data_jump_at_unannounced_places():
    arcs = [(0.3, 1.7, 1.0), (2.9, 3.0, -2.0), (4.0, 6.1, 0.5)]

    def data(p):
        angle = np.angle(p.z) % (2 * np.pi)
        return sum(value * ((a < angle) & (angle < b)) for a, b, value in arcs)

    u = laplace.solve(shapes.circle(), Dirichlet(data))
    x = np.outer(1 - np.logspace(-5, 0, 12), np.exp(1j * np.arange(0, 6.3, 0.1)))
    subtended = [
        np.angle((np.exp(1j * b) - x) / (np.exp(1j * a) - x)) % (2 * np.pi) for a, b, _ in arcs
    ]
    exact = sum(v * (seen - (b - a) / 2) / np.pi for (a, b, v), seen in zip(arcs, subtended))
    assert relative(u(x), exact) < 1e-9
    assert u.domain.n <= 3000
    assert len(u.domain.outer.edges) == 1


def test_a_kink_in_the_data_is_found():
    u = laplace.solve(shapes.circle(), Dirichlet(lambda p: np.abs(p.y - 0.5)))
    assert u(0j) == pytest.approx(np.sqrt(3) / np.pi + 1 / 6, 1e-12)
    assert u.domain.n < 1500


@pytest.mark.parametrize(("height", "bottom"), [(2, WALL), (1, Slip())])
def test_poiseuille_flow_is_driven_by_pressure(height, bottom):
    channel = shapes.rectangle(4, height, 1j - 0.5j * height)
    ends = {"left": Pressure(9), "right": Pressure(1), "top": WALL, "bottom": bottom}
    u = stokes.solve(channel, ends, viscosity=2)
    x = np.linspace(-2, 2, 9) + 1j * np.linspace(0, 1, 7)[:, None]
    assert relative(u(x) @ [1, 1j], (1 - x.imag**2) / 2 + 0j) < 1e-11
    assert u.force_on("top") == pytest.approx([8, 20], 1e-10)
    assert u.pressure(1 + 0.5j) == pytest.approx(3, 1e-10)


def test_a_backward_facing_step_conserves_its_flux():
    step = Curve.polygon([-2, 0, -1j, 5 - 1j, 5 + 1j, -2 + 1j], [*"www", "out", "w", "in"])
    inflow = Velocity(lambda p: (6 * p.y * (1 - p.y), 0))
    u = stokes.solve(step, {"in": inflow, "out": Pressure(0), ...: WALL}, tol=1e-10)
    y, weights = np.polynomial.legendre.leggauss(60)
    assert u(np.array([[1], [3], [5]]) + 1j * y)[..., 0] @ weights == pytest.approx([1] * 3, 1e-9)
