"""A derived quantity is as accurate as the tolerance implies, or it gets a warning."""

import warnings

import numpy as np
import pytest
from exact import Flow, eccentric_flow, relative

import bie2d
from bie2d import AccuracyWarning, Curve, Domain, laplace, shapes, stokes
from bie2d.formulations.second_kind import inverse, refinement

STILL, TURNING = stokes.Velocity((0, 0)), stokes.Velocity(lambda p: (p.ny, -p.nx))


def bearing(gap, **options):
    domain = Domain(shapes.circle(), [shapes.circle(0.5, 0.5 - gap)])
    x = np.exp(1j * np.sqrt(gap) * np.linspace(-3, 3, 13)) * (1 - gap / 2)
    return stokes.solve(domain, [STILL, TURNING], **options), x


def test_a_poor_pressure_in_a_gap_warns_also_when_scaled_or_loaded(tmp_path):
    exact, (ring, x) = Flow(), bearing(3e-6, tol=1e-3)
    u = stokes.solve(ring.domain, stokes.Velocity(exact.value), tol=1e-7)
    bie2d.save(u, tmp_path / "u.npz")
    for each in u, 2 * u, bie2d.load(tmp_path / "u.npz"):
        with pytest.warns(AccuracyWarning, match="pressure may be off.*derivatives=True"):
            found = each.pressure(x)
    assert np.ptp(found - exact.pressure(x)) > 1e-6


@pytest.mark.parametrize(("gap", "tol"), [(1e-4, 1e-4), (1e-3, 1e-8), (3e-6, 1e-7)])
def test_derivatives_meet_the_tolerance_or_the_warning_says_what_rounding_allows(gap, tol):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        u, x = bearing(gap, tol=tol, derivatives=True)
        error = relative(u.pressure(x), eccentric_flow(0.5, gap, x, pressure=True))
    if caught:
        assert gap < 1e-5
        assert "rounding allows" in str(caught[0].message)
        assert error < 10 * float(str(caught[0].message).split()[5].rstrip(","))
    else:
        assert error < 10 * tol


@pytest.mark.parametrize("tol", [1e-4, 1e-7, 1e-10, 1e-12])
def test_ordinary_problems_stay_quiet(tol):
    ring = Domain(shapes.starfish(), [shapes.circle(0.2)])
    u = laplace.solve(ring, laplace.Dirichlet(lambda p: p.x * p.y), tol=tol)
    x = ring.outer.nodes
    assert relative(u.gradient(x) @ [1, 1j], 1j * x.conj()) < max(10 * tol, 1e-8)
    flow = stokes.solve(ring, [STILL, stokes.Velocity((1, 0))], tol=tol)
    assert np.isfinite([*flow.stress(x).ravel(), *flow.force.ravel(), *flow.torque]).all()
    sides = {"left": laplace.Dirichlet(0), "right": laplace.Dirichlet(1), ...: laplace.Neumann(0)}
    u = laplace.solve(shapes.rectangle(2, 1), sides, tol=tol)
    assert abs(u.gradient([0.3, 0.1])[0] - 0.5) + abs(u.flux_through("right") - 0.5) < 20 * tol


def test_a_gap_is_probed_in_a_system_too_large_to_factor(monkeypatch):
    monkeypatch.setattr(refinement, "DENSE_REUSED", 0)
    monkeypatch.setattr(inverse, "DENSE_RESCUE", 0)
    u, x = bearing(1e-4, tol=1e-6)
    assert relative(u(x), eccentric_flow(0.5, 1e-4, x)) < 3 * u.error_estimate < 3e-6


def test_a_small_potential_in_a_gap_is_judged_by_its_own_size():
    gap = 1e-5
    domain = Domain(shapes.circle(), [shapes.circle(0.5, 0.5 - gap)])
    u = laplace.solve(domain, [laplace.Dirichlet(0), laplace.Conductor(2 * np.pi)], tol=1e-7)
    exact = 2 * np.arcsinh(np.sqrt(gap * (1 - gap) / 2))
    assert u.conductor_value[1] == pytest.approx(exact, 1e-7)


@pytest.mark.parametrize("curve", [shapes.circle(), shapes.rectangle(2, 2)], ids=["disk", "square"])
def test_a_pole_just_outside_the_wall_is_resolved(curve):
    pole = (1 + 1e-7) * (np.exp(0.7j) if not curve.corners.size else 1 + 0.3j)
    u = laplace.solve(curve, laplace.Dirichlet(lambda p: np.log(np.abs(p.z - pole))), tol=1e-7)
    x = pole * (1 - np.logspace(-6.5, -1, 9))
    assert relative(u(x), np.log(np.abs(x - pole))) < 1e-6


def test_a_narrow_bump_of_a_function_is_found():
    def bump(t):
        return 1e-4 * np.exp(-(((t - 0.7345) / 5e-4) ** 2))

    curve = Curve.from_function(lambda t: np.exp(1j * t) * (1 + bump(t)))
    assert abs(curve.project(1.0001 * np.exp(0.7345j)).distance) < 1e-12
    assert bie2d.edges.function(lambda t: t + 1j * bump(t)).length > 1 + 1e-6
