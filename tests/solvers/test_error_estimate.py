"""The estimate stays honest where a small residual means a large error."""

import warnings

import numpy as np
import pytest

from bie2d import AccuracyWarning, Domain, shapes, stokes
from bie2d.solvers import inverse, refinement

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
