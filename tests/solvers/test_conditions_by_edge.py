"""Every condition by edge, on any mix of curves, and with the other features."""

import pickle

import dask.array
import numpy as np
import pytest
from cornered import CURVES, ELL, inner_points, outer_points
from exact import Flow, Harmonic, pairs, relative

import bie2d
from bie2d import AccuracyWarning, Curve, Domain, edges, laplace, shapes, stokes
from bie2d.laplace import Conductor, Dirichlet, Neumann, Robin
from bie2d.stokes import Pressure, RigidBody, Slip, Traction, Velocity

PLATE = shapes.rectangle(2, 1)
X = np.linspace(-1, 1, 7) + 1j * np.linspace(-0.5, 0.5, 5)[:, None]
HEATED = {"left": Dirichlet(0), "right": Dirichlet(1), ...: Neumann(0)}


def robin(field):
    return Robin(
        lambda p: 2 + p.x / 9, 0.5, lambda p: (2 + p.x / 9) * field(p.z) + field.flux(p) / 2
    )


@pytest.mark.parametrize("name", CURVES)
def test_laplace_conditions_mix_on_every_kind_of_edge(name):
    curve, field = CURVES[name](), Harmonic()
    kinds = [robin(field), Dirichlet(field.value), Neumann(field.flux)] * 2
    u = laplace.solve(curve, kinds[: len(curve.edges)], tol=1e-11)
    assert relative(u(inner_points(curve)), field(inner_points(curve))) < 1e-10
    assert np.isnan(u(outer_points(curve))).all()


@pytest.mark.parametrize("name", ["clockwise", "lens", "teardrop", "bezier"])
def test_stokes_conditions_mix_on_every_kind_of_edge(name):
    curve, flow = CURVES[name](), Flow(viscosity=3)
    kinds = [Velocity(flow.value), Traction(flow.flux)] * 2
    u = stokes.solve(curve, kinds[: len(curve.edges)], viscosity=3, tol=1e-10)
    assert relative(u(inner_points(curve)), flow(inner_points(curve))) < 1e-9


@pytest.mark.parametrize("outer", [None, shapes.circle(4), shapes.rectangle(8, 7)])
def test_cornered_and_smooth_holes_mix(outer):
    holes = [PLATE, shapes.circle(0.4, 1.2j), Curve.polygon([1.5, 2.5, 2 + 1j])]
    domain, poles = Domain(outer, holes), [0.1, 1.2j, 2 + 0.4j]
    x = np.append(outer_points(holes[0]), outer_points(holes[2]))
    field = Harmonic(0, poles, [1, -3, 2], [0.2j, 0.1, 0])
    held, loaded = Dirichlet(field.value), Neumann(field.flux)
    first = int(domain.bounded)
    u = laplace.solve(
        domain, {first: [held, loaded, robin(field), loaded], first + 2: loaded, ...: held}
    )
    assert relative(u(x), field(x)) < 1e-11
    assert u.flux[-3:] == pytest.approx(-2 * np.pi * np.array([1, -3, 2]), 1e-10)
    flow = Flow(0, poles, [1, -1 + 1j, -1j], [0.1, 0, 0.2])
    held, loaded = Velocity(flow.value), Traction(flow.flux)
    u = stokes.solve(domain, {"top": loaded, first + 2: loaded, ...: held}, tol=1e-8)
    assert relative(u(x), flow(x)) < 1e-7
    step = 1e-4j
    slope = (u.stream_function(3 + step) - u.stream_function(3 - step)) / 2e-4
    assert slope == pytest.approx(flow(np.array(3 + 0j))[0], abs=1e-6)


@pytest.mark.parametrize("side", [1, -1])
def test_a_tangent_cusp_solves_from_both_sides(side):
    arc = edges.arc(1 + 1j, 1j + np.exp(-0.7j), 0)
    horn = Curve.from_edges([edges.line(0, 1), edges.line(1, 1 + 1j), arc])
    field = Harmonic() if side > 0 else Harmonic(0, [0.85 + 0.15j], [0], [0.1])
    domain = Domain(horn) if side > 0 else Domain(holes=[horn])
    u = laplace.solve(domain, Dirichlet(field.value), tol=1e-10)
    r = np.logspace(-5, -0.5, 12)
    x = r + 0.25j * side * r**2
    assert relative(u(x), field(x)) < 1e-9


def test_flux_through_names_curves_and_pairs():
    u = laplace.solve(PLATE, HEATED)
    found = [u.flux_through(where) for where in ("right", "left", (0, 2), 0)]
    assert found == pytest.approx([0.5, -0.5, 0, 0], abs=1e-12)


def test_the_flux_beside_a_jump_is_infinite_with_a_warning():
    u = laplace.solve(PLATE, {"top": Dirichlet(1), ...: Dirichlet(0)})
    with pytest.warns(AccuracyWarning, match="diverges at"):
        assert u.flux_through("top") == np.inf
    k = np.arange(1, 99, 2)
    assert u.flux_through("bottom") == pytest.approx(
        -np.sum(8 / (k * np.pi * np.sinh(k * np.pi / 2))), 1e-11
    )


def test_a_pure_neumann_problem_on_a_polygon_has_a_zero_mean():
    u = laplace.solve(PLATE, {"left": Neumann(-1), "right": Neumann(1), ...: Neumann(0)})
    assert relative(u(X), X.real) < 1e-12


def test_one_edge_may_be_a_conductor_or_a_rigid_body():
    u = laplace.solve(PLATE, HEATED | {"right": Conductor(3)})
    assert relative(u(X), 3 * (X.real + 1)) < 1e-11
    assert u.conductor_value[0] == pytest.approx(6, 1e-11)
    sides = {"left": Traction((0, -1)), "right": Traction((0, 1)), "bottom": Velocity((0, 0))}
    u = stokes.solve(PLATE, sides | {"top": RigidBody((2, 0), -1)}, tol=1e-10)
    assert relative(u(X), pairs(X.imag + 0.5 + 0j)) < 1e-9


def test_a_free_square_has_its_load_and_turns_with_a_shear():
    domain = Domain(shapes.rectangle(2, 2), [shapes.rectangle(1, 1)])
    u = laplace.solve(domain, [Dirichlet(0), Conductor(10.234092569368052)])
    assert u.conductor_value[1] == pytest.approx(1, 1e-11)
    square = Domain(holes=[shapes.rectangle(1, 1).rotated(0.3)])
    u = stokes.solve(square, RigidBody(), far_gradient=[[0, 1], [0, 0]], tol=1e-10)
    assert u.angular_velocity[0] == pytest.approx(-0.5, 1e-9)
    u = stokes.solve(domain, [Velocity((0, 0)), RigidBody((1, 2), 3)], tol=1e-9)
    motion = u.body_velocity[1] @ [1, 1j], 1j * u.angular_velocity[1]
    moving = Velocity(lambda p: motion[0] + motion[1] * p.z)
    held = stokes.solve(domain, [Velocity((0, 0)), moving], tol=1e-9)
    assert [*held.force[1], held.torque[1]] == pytest.approx([-1, -2, -3], 1e-8)


def test_slip_and_pressure_hold_on_smooth_curves():
    ring, x = Domain(shapes.circle(2), [shapes.circle()]), np.linspace(1, 2, 7) * np.exp(1j)
    u = stokes.solve(ring, [Slip(), Velocity(lambda p: 1j * p.z)])
    assert relative(u(x), pairs(1j * x)) < 1e-12
    u = stokes.solve(ring, [Pressure(0), Pressure(3)])
    assert relative(u(x), pairs(2 / x.conj())) < 1e-12


def test_a_motion_that_slip_walls_leave_free_is_zero_or_refused_if_driven():
    walls = {"top": Slip(), "bottom": Slip(), ...: Pressure(2)}
    u = stokes.solve(PLATE, walls, tol=1e-10)
    assert np.abs(u(X)).max() < 1e-9
    assert u.pressure(0j) == pytest.approx(2, 1e-9)
    with pytest.raises(ValueError, match="slip freely"):
        stokes.solve(PLATE, walls | {"left": Pressure(3)})


def test_values_at_a_polygons_nodes_serve_as_data():
    curve = Curve.polygon(ELL)
    u = laplace.solve(curve, Dirichlet(Harmonic()(curve.nodes)), tol=1e-10)
    assert relative(u(inner_points(curve)), Harmonic()(inner_points(curve))) < 1e-10


def test_a_solver_serves_other_data_and_other_conditions():
    solver = laplace.Solver(PLATE)
    for conditions, exact in [
        (HEATED, (X.real + 1) / 2),
        (HEATED | {"left": Dirichlet(2)}, (3 - X.real) / 2),
        (Dirichlet(lambda p: p.x * p.y), X.real * X.imag),
    ]:
        assert relative(solver.solve(conditions)(X), exact) < 1e-12


def test_too_few_nodes_for_the_corners_give_a_warning_and_an_honest_estimate():
    with pytest.warns(AccuracyWarning, match="node limit"):
        u = laplace.solve(Curve.polygon(ELL), Dirichlet(lambda p: p.x**2), max_nodes=150)
    assert u.domain.n <= 150
    assert abs(u(0.99 + 0.99j) - 1.0267919261073) < 4 * u.error_estimate < 1


@pytest.mark.parametrize(("factor", "shift"), [(1e-9j, 0), (1e7 * np.exp(2j), 3), (1, 1e3 + 2e3j)])
def test_a_capacity_does_not_change_under_motion_scaling_or_reversal(factor, shift):
    curve = Curve.polygon(factor * (np.array([-1 + 2j, 7 + 5j, 1, 0]) + shift))
    u = laplace.solve(curve, [Neumann(0), Dirichlet(0), Neumann(0), Dirichlet(1)], tol=1e-11)
    assert u.flux_through((0, 3)) == pytest.approx(1.17336589158553, 1e-10)


def test_a_solution_with_corners_and_jumps_survives_saving_pickling_and_dask(tmp_path):
    domain = Domain(PLATE, [shapes.circle(0.2), CURVES["lens"]().scaled(0.2).translated(0.6)])
    u = laplace.solve(domain, HEATED | {1: Dirichlet(lambda p: 1.0 * (p.y > 0.1))}, tol=1e-9)
    bie2d.save(u, tmp_path / "u.npz")
    for copy in bie2d.load(tmp_path / "u.npz"), pickle.loads(pickle.dumps(u)):
        assert np.array_equal(copy(X), u(X), equal_nan=True)
        assert copy.flux_through("left") == u.flux_through("left")
        assert np.nanmax(np.abs(copy._finer()(X) - u(X))) < 1e-9
    lazily = u(dask.array.from_array(X, 3)).compute()
    assert np.allclose(lazily, u(X), 0, 1e-13, equal_nan=True)


@pytest.mark.parametrize(
    ("conditions", "words"),
    [
        ({"lid": Dirichlet(0)}, "no edge is named 'lid'; the names are 'bottom', 'right'"),
        ({"left": Dirichlet(0)}, r"edge 0 \('bottom'\) of curve 0, from \(-1, -0.5\), has no cond"),
        ([Dirichlet(0)] * 3, "3 conditions for the 4 edges"),
        ({(0, 4): Dirichlet(0)}, "no edge 4 on curve 0"),
        ({"top": Neumann(1), ...: Neumann(0)}, r"net flux of 2 .*edge 2 \('top'\)"),
        ({"top": Conductor(), ...: Dirichlet(0)}, "conductor or rigid body touches"),
        ({"top": Velocity((0, 1)), ...: Velocity(0)}, r"inflow does not balance.*'top'"),
    ],
)
def test_bad_conditions_are_refused_by_edge(conditions, words):
    with pytest.raises(ValueError, match=words):
        (stokes if "inflow" in words else laplace).solve(PLATE, conditions)
