"""What a solve refuses, warns of, and reuses."""

import pickle

import numpy as np
import pytest
from exact import relative

from bie2d import AccuracyWarning, Domain, laplace, shapes, stokes
from bie2d.formulations.second_kind import inverse, refinement, system
from bie2d.laplace import Conductor, Dirichlet, Neumann, Robin
from bie2d.shapes import circle
from bie2d.stokes import RigidBody, Traction, Velocity

DISK, OUTSIDE, RING = circle(), Domain(holes=[circle()]), Domain(circle(2), [circle()])


def test_a_solution_is_nan_outside_its_domain_and_its_limit_on_the_boundary():
    u = laplace.solve(RING, Dirichlet(lambda p: p.x))
    x = np.array([0, 1 - 1e-13, 1, 2, 2 + 1e-13, 1e9]) + 0j
    assert np.allclose(u(x), [np.nan, np.nan, 1, 2, np.nan, np.nan], 1e-13, 0, equal_nan=True)
    assert np.array_equal(np.isnan(u.hessian(x)).all(axis=(1, 2)), np.isnan(u(x)))
    flow = stokes.solve(OUTSIDE, Velocity((1, 0)))
    for quantity in (flow, flow.pressure, flow.vorticity, flow.stress, flow.stream_function):
        assert np.isnan(quantity(0.5j)).all()
        assert np.isfinite(quantity(1j)).all()


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: laplace.solve(DISK, Neumann(1)), "net flux of 6.28319"),
        (lambda: laplace.solve(DISK, Neumann(lambda p: p.x + 1e-9)), "net flux of 6.283"),
        (lambda: laplace.solve(RING, [Conductor(1), Conductor(2)]), "net flux of 3"),
        (lambda: laplace.solve(OUTSIDE, Conductor(1), total_flux=3), "imbalance.* is -2"),
        (lambda: stokes.solve(DISK, Velocity(lambda p: (p.x, p.y))), "net flux of 6.28319"),
        (lambda: stokes.solve(DISK, Traction((1, 0)), viscosity=3), r"net force of \(6.28318"),
        (lambda: stokes.solve(DISK, Traction(lambda p: (-p.y, p.x))), "net torque of 6.28319"),
        (
            lambda: stokes.solve(OUTSIDE, RigidBody((1, 0)), total_force=(0, 0)),
            r"imbalance.*\(-1, 0\)",
        ),
        (lambda: laplace.solve(DISK, Robin(-1, 1, lambda p: p.x)), "no unique solution"),
        (lambda: laplace.solve(DISK, Robin(0, 0, 1)), "both vanish"),
        (lambda: laplace.solve(RING, [Dirichlet(0)]), "1 conditions for 2 curves"),
        (lambda: laplace.solve(DISK, Dirichlet(np.ones(5))), "wrong length"),
        (lambda: stokes.solve(DISK, stokes.Pressure(lambda p: p.z)), "must be real"),
        (lambda: laplace.solve(DISK, Dirichlet(np.inf)), "must be finite"),
        (lambda: laplace.solve(DISK, Dirichlet(0), tol=0), "tol must be positive"),
        (lambda: laplace.solve(DISK, Dirichlet(0), far_gradient=(1, 0)), "unbounded"),
        (lambda: stokes.solve(OUTSIDE, Velocity(0), far_gradient=np.eye(2)), "trace 2"),
        (lambda: stokes.solve(OUTSIDE, RigidBody(force=1)), "must be a vector"),
    ],
)
def test_problems_without_a_solution_are_refused_with_the_cause(call, words):
    with pytest.raises(ValueError, match=words):
        call()


def test_a_condition_of_the_other_equation_is_refused():
    with pytest.raises(TypeError, match=r"must be laplace\.Dirichlet"):
        laplace.solve(DISK, Velocity(0))


def test_an_imbalance_at_the_level_of_rounding_is_accepted():
    assert laplace.solve(DISK, Neumann(lambda p: p.x + 1e-14))(0.5 + 0j) == pytest.approx(
        0.5, 1e-13
    )


def test_zero_data_and_a_uniform_pressure_give_no_motion():
    assert laplace.solve(RING, Dirichlet(0))(1.5j) == 0
    u = stokes.solve(RING, Traction(lambda p: (-3 * p.nx, -3 * p.ny)))
    assert np.abs(u(1.5j)).max() < 1e-13
    assert u.pressure(1.5j) == pytest.approx(3, 1e-12)


def test_robin_weights_may_vary_or_vanish():
    x = np.array([0.3 + 0.2j, 1])
    for condition in (
        Robin(2, 0, lambda p: 2 * p.x),
        Robin(0, -2, lambda p: -2 * p.x),
        Robin(lambda p: 2 + p.y, lambda p: 3 - p.x, lambda p: (5 + p.y - p.x) * p.x),
        Robin(-1.5, 1, lambda p: -0.5 * p.x),
    ):
        assert relative(laplace.solve(DISK, condition)(x), x.real) < 1e-12


def test_a_nearly_singular_robin_problem_states_its_lost_digits():
    with pytest.warns(AccuracyWarning):
        u = laplace.solve(shapes.kite(), Robin(1e-9, 1, lambda p: 1e-9 * (p.x + 1) + p.nx))
    assert abs(u(0j) - 1) < 10 * u.error_estimate * 2


def test_data_at_the_given_nodes_survives_grading():
    domain = Domain(holes=[circle(n=16), circle(1, 2.001, n=9)])
    u = laplace.solve(domain, [Dirichlet(np.cos(3 * c.t)) for c in domain.curves], tol=1e-10)
    t = np.linspace(0, 6, 40)
    assert relative(u(2.001 + np.exp(1j * t)), np.cos(3 * t)) < 1e-10


def test_a_narrow_bump_between_the_first_nodes_is_found():
    u = laplace.solve(DISK, Dirichlet(lambda p: np.exp(-(((p.t - 1.03) / 0.004) ** 2))), tol=1e-9)
    assert u(0j) == pytest.approx(0.004 * np.sqrt(np.pi) / (2 * np.pi), abs=1e-10)


def test_only_the_curve_that_needs_nodes_gets_them():
    u = laplace.solve(
        Domain(circle(9), [circle()]), [Dirichlet(0), Dirichlet(lambda p: np.cos(60 * p.t))]
    )
    assert u.domain.outer.n <= 64 < 120 < u.domain.holes[0].n


def test_rough_data_stops_at_the_node_limit_with_its_best_solution():
    with pytest.warns(AccuracyWarning, match="node limit .4,096"):
        u = laplace.solve(DISK, Dirichlet(lambda p: 1 + np.abs(np.sin(701 * p.t))), max_nodes=4096)
    assert u.error_estimate > 0.01
    assert u(0j) == pytest.approx(1 + 2 / np.pi, abs=1e-3)


def test_a_tolerance_below_rounding_warns_and_stops_soon():
    with pytest.warns(AccuracyWarning, match="rounding"):
        u = laplace.solve(shapes.starfish(), Dirichlet(lambda p: np.exp(p.z).real), tol=1e-18)
    assert u.error_estimate < 1e-13
    assert u.domain.n < 3000


def test_an_iteration_that_does_not_converge_says_so(monkeypatch):
    monkeypatch.setattr(refinement, "DENSE", 0)
    for name, value in {"DENSE_RESCUE": 0, "_RESTART": 2, "_CYCLES": 1}.items():
        monkeypatch.setattr(inverse, name, value)
    with pytest.warns(AccuracyWarning, match="GMRES did not converge"):
        laplace.solve(Domain(circle(2), [circle(1, 0.5)]), Dirichlet(lambda p: p.x))


def test_a_solver_factors_once_for_many_sets_of_data(monkeypatch):
    built, matrix = [], system.System.matrix
    monkeypatch.setattr(system.System, "matrix", lambda *given: built.append(1) or matrix(*given))
    solver = laplace.Solver(RING)
    for k in range(1, 5):
        u = solver.solve(
            [Dirichlet(lambda p, k=k: (p.z**k).real), Neumann(lambda p, k=k: -k * (p.z**k).real)]
        )
        assert u(1.5 + 0j) == pytest.approx(1.5**k, 1e-12)
    assert len(built) == 1
    assert solver.solve([Dirichlet(1), Robin(1, 1, 1)])(1.5j) == pytest.approx(1, 1e-12)
    assert solver.solve([Dirichlet(1), Robin(2, 1, 2)])(1.5j) == pytest.approx(1, 1e-12)
    assert pickle.loads(pickle.dumps(solver)).solve(Dirichlet(2))(1.5j) == pytest.approx(2, 1e-12)


def test_iterations_do_not_grow_with_the_number_of_holes(monkeypatch, random):
    counts, apply = [], system.System.apply
    monkeypatch.setattr(system.System, "apply", lambda *given: counts.append(1) or apply(*given))
    holes = [circle(1, 3 * (j + 1j * k)) for j in range(15) for k in range(15)]
    u = laplace.solve(
        Domain(holes=holes), [Dirichlet(v) for v in random.normal(size=225)], tol=1e-6
    )
    assert len(counts) < 35
    assert abs(u.flux.sum()) < 1e-4


@pytest.mark.parametrize("angle", [np.pi / 3, np.pi / 2], ids=["hexagonal", "square"])
def test_crowded_disks_take_few_iterations(monkeypatch, angle):
    counts, apply = [], system.System.apply
    monkeypatch.setattr(system.System, "apply", lambda *given: counts.append(1) or apply(*given))
    places = 2.01 * (np.arange(5) + np.arange(5)[:, None] * np.exp(1j * angle)).ravel()
    domain = Domain(holes=[circle(1, z - places.mean()) for z in places])
    u = stokes.solve(domain, stokes.RigidBody(), far_gradient=[[0, 1], [0, 0]], tol=1e-6)
    assert len(counts) < 30
    assert np.abs(u.body_velocity + u.body_velocity[::-1]).max() < 1e-5
