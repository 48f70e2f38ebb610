"""Users' own points and values, and data in which terms cancel."""

import numpy as np
import pytest
from exact import STARFISH, pairs, parameters, relative

import bie2d
from bie2d import AccuracyWarning, Curve, Domain, laplace, shapes, stokes

SENSORS = np.exp(1j * (parameters(64) + 0.3 * np.sin(parameters(64))))


def test_an_array_as_long_as_the_given_points_warns_unless_they_are_the_nodes():
    with pytest.warns(AccuracyWarning, match="bie2d.sampled"):
        laplace.solve(Curve.from_points(SENSORS).translated(1), laplace.Dirichlet(SENSORS.real))
    z = np.exp(1j * parameters(64))
    assert laplace.solve(Curve.from_points(z), laplace.Dirichlet(z.real))(
        0.3 + 0j
    ) == pytest.approx(0.3)


def test_samples_in_any_order_go_to_their_own_curves(random):
    z = random.permutation(np.concatenate([2 * SENSORS, SENSORS / 2, [2]]))
    ring, x = Domain(shapes.circle(2), [shapes.circle(0.5)]), np.array([0.9 + 0.3j, -1.5j])
    u = laplace.solve(ring, laplace.Dirichlet(bie2d.sampled(pairs(z), (z * z).real)))
    assert relative(u(x), (x * x).real) < 1e-6
    assert relative(u(z), (z * z).real) < 1e-11
    flow = stokes.solve(ring, stokes.Velocity(bie2d.sampled(z, pairs(1j * z))), tol=1e-7)
    assert relative(flow(x), pairs(1j * x)) < 1e-6


def test_samples_may_kink_at_corners():
    square = shapes.rectangle(2, 2)
    z = np.concatenate([edge.at(np.linspace(0, 1, 9) ** 1.3) for edge in square.edges])
    for points in z, square.corners:
        u = laplace.solve(
            square, laplace.Dirichlet(bie2d.sampled(points, points.real * points.imag))
        )
        assert u(0.3 + 0.4j) == pytest.approx(0.12, 1e-10)


def test_a_sample_off_the_boundary_is_refused():
    with pytest.raises(ValueError, match=r"sample at \(3, 0\), which is not on the boundary"):
        laplace.solve(shapes.circle(), laplace.Dirichlet(bie2d.sampled([1, 1j, 3], [1, 2, 3])))


@pytest.mark.parametrize("z", [STARFISH(parameters(100)).round(6), np.array([0, 1, 1 + 1j, 1j])])
def test_points_within_the_deviation_get_the_boundarys_value(z):
    curve = Curve.from_points(z)
    u = laplace.solve(curve, laplace.Dirichlet(lambda p: p.x), tol=1e-9)
    assert np.abs(u(z) - z.real).max() <= curve.deviation + 1e-9
    assert np.abs(u.gradient(z) - [1, 0]).max() < 1e-6
    assert np.isnan(u(z[0] + 10 * curve.deviation * (z[0] - curve.centroid)))


@pytest.mark.parametrize("width", [0.2, 0.02])
def test_electrodes_that_balance_are_accepted(width):
    def current(p):
        return sum(s * (np.abs(np.angle(p.z / at)) < width / 2) for s, at in [(1, 1j), (-1, -1j)])

    u, n = laplace.solve(shapes.circle(), laplace.Neumann(current), tol=1e-9), np.arange(1, 99, 2)
    exact = 4 / np.pi * np.sum(0.5**n * np.sin(n * width / 2) / n**2)
    assert u(0.5j) == pytest.approx(exact, 1e-8)


@pytest.mark.parametrize("radius", [1e-3, 1, 1e4])
def test_data_that_are_only_rounding_are_zero(radius):
    tube = Domain(shapes.circle(radius), [shapes.circle(radius / 3)])
    u = laplace.solve(tube, laplace.Neumann(lambda p: p.y * p.nx - p.x * p.ny))
    assert u(0.5j * radius) == 0
    across = stokes.Velocity(lambda p: (p.y * p.nx - p.x * p.ny) * (p.nx + 1j * p.ny))
    assert not stokes.solve(tube, across)(0.5j * radius).any()


def test_small_data_and_jumps_along_an_edge_are_not_rounding():
    assert laplace.solve(shapes.circle(), laplace.Dirichlet(lambda p: 1e-30 * p.x))(0.5 + 0j) > 0
    u = laplace.solve(shapes.rectangle(2, 2), laplace.Dirichlet(lambda p: 1.0 * (p.y <= -1)))
    assert u(0j) == pytest.approx(0.25, 1e-10)
