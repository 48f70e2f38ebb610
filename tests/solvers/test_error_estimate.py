"""The estimate stays honest where a small residual means a large error."""

import warnings

import numpy as np
import pytest
from exact import relative

from bie2d import AccuracyWarning, Curve, Domain, laplace, shapes, stokes
from bie2d.formulations.second_kind import inverse, refinement

RATE = 0.8 + 0.3j
VELOCITY = stokes.Velocity(lambda p: flow(p.z))
TRACTION = stokes.Traction(lambda p: 2 * np.conj(RATE * np.exp(RATE * p.z) * (p.nx + 1j * p.ny)))


def flow(z):
    return np.conj(np.exp(RATE * z))


def check(domain, conditions, tol, z, free=False):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", AccuracyWarning)
        u = stokes.solve(domain, conditions, tol=tol)
    error = u(z) @ [1, 1j] - flow(z)
    if free:
        motions = np.array([z**0, 1j * z**0, 1j * z]).view(float).T
        error -= (motions @ np.linalg.lstsq(motions, error.view(float), None)[0]).view(complex)
    assert np.abs(error).max() / np.abs(flow(z)).max() < 10 * u.error_estimate
    assert bool(caught) == (u.error_estimate > tol)
    assert u.domain.n < 3000


@pytest.mark.parametrize("dense", [0, refinement.DENSE])
@pytest.mark.parametrize(("neck", "tol"), [(1e-4, 1e-4), (1e-4, 1e-9), (1e-5, 1e-4)])
def test_lobes_under_traction_that_hinge_on_a_thin_neck(neck, tol, dense, monkeypatch):
    monkeypatch.setattr(refinement, "DENSE", dense)
    curve = shapes.peanut(neck)
    check(curve, TRACTION, tol, curve.resampled(501).nodes, free=True)


@pytest.mark.parametrize(("dense", "rescue"), [(0, 0), (0, 2000), (2000, 2000)])
def test_a_disk_under_traction_that_turns_on_a_tiny_pin(dense, rescue, monkeypatch):
    monkeypatch.setattr(refinement, "DENSE", dense)
    monkeypatch.setattr(inverse, "DENSE_RESCUE", rescue)
    domain = Domain(shapes.circle(), [shapes.circle(1e-6, 0.3)])
    check(domain, [TRACTION, VELOCITY], 1e-4, np.exp(1j * np.arange(50)))


def test_velocity_in_the_gaps_beside_a_plug():
    domain = Domain(shapes.ellipse(2, 1), [shapes.circle(1 - 1e-6)])
    check(domain, VELOCITY, 1e-9, np.array([1j, -1j]) * (1 - 5e-7))


def test_a_flow_far_smaller_than_its_pressure_is_judged_by_its_own_size():
    plugged = Domain(shapes.rectangle(3, 1), [shapes.circle(0.49)])
    ends = {"left": stokes.Pressure(1), "right": stokes.Pressure(0), ...: stokes.Velocity((0, 0))}
    loose, tight = (stokes.solve(plugged, ends, tol=tol)(0.495j) for tol in (1e-4, 1e-9))
    assert relative(loose, tight) < 2e-4


def test_a_source_in_a_thin_section_is_judged_by_its_own_size():
    angle = Curve.polygon([0, 1, 1 + 1j, 0.99 + 1j, 0.99 + 0.01j, 0.01j])
    loose, tight = (
        laplace.solve(angle, laplace.Dirichlet(0), source=2, tol=t) for t in (1e-4, 1e-9)
    )
    assert loose.integral == pytest.approx(tight.integral, rel=3e-4, abs=0)


@pytest.mark.parametrize("tol", [1e-4, 1e-8, 1e-12])
def test_a_fluid_at_rest_under_pressure_needs_no_digits_of_its_zero(tol):
    ends = {"left": stokes.Pressure(5), "right": stokes.Pressure(5), ...: stokes.Velocity((0, 0))}
    u = stokes.solve(shapes.rectangle(3, 1), ends, tol=tol)
    assert np.abs(u(0.3j)).max() < tol
    assert u.pressure(0.3j) == pytest.approx(5, 10 * tol)
