"""Powers at vertices, derivatives there, and junctions in any orientation and size."""

import numpy as np
import pytest
from builders import ELL, box, near
from scipy.optimize import brentq

from bie2d import (
    AccuracyWarning,
    Curve,
    Domain,
    Slit,
    edges,
    elasticity,
    helmholtz,
    laplace,
    shapes,
)
from bie2d.conditions.walls import Kind
from bie2d.formulations.regions.corners import Wedges, _lowest_power
from bie2d.formulations.regions.goursat import Goursat

FREE, ROLLER = elasticity.Traction((0, 0)), elasticity.Roller()


@pytest.mark.parametrize("degrees", [181, 200, 270, 359])
def test_a_free_notch_has_the_power_of_williams(degrees):
    angle = np.radians(degrees)
    exact = brentq(lambda a: np.sin(a * angle) + a * np.sin(angle), 0.5, 0.9999, xtol=1e-15)
    wedges = Wedges((Goursat(1, 2),), (angle,), (Kind.LOADED, Kind.LOADED))
    assert _lowest_power(wedges) == pytest.approx(exact, 1e-10)


def test_a_free_right_angle_has_no_power_below_the_complex_one():
    wedges = Wedges((Goursat(1, 2),), (np.pi / 2,), (Kind.LOADED, Kind.LOADED))
    assert _lowest_power(wedges) == 2
    assert wedges.powers()[0] == pytest.approx(2.739593 + 1.119025j, 1e-6)


def test_only_a_reentrant_corner_or_a_jump_in_shear_is_singular():
    pulled = elasticity.Traction(lambda p: (p.nx * (abs(p.x) > 0.99), 0 * p.x))
    plate = Domain(shapes.rectangle(2, 1), [shapes.circle(0.2)])
    assert elasticity.solve(plate, pulled, tol=1e-8).singular_points.size == 0
    assert elasticity.solve(
        Curve.polygon(ELL), elasticity.Pressure(1), tol=1e-6
    ).singular_points == [0]
    bar = Curve.polygon([0, 1, 2, 3, 3 + 1j, 2 + 1j, 1 + 1j, 1j])
    pressed = {(0, 1): elasticity.Pressure(1), (0, 5): elasticity.Pressure(1), ...: FREE}
    assert elasticity.solve(bar, pressed, tol=1e-8).singular_points.size == 0
    sheared = {(0, 1): elasticity.Traction((1, 0)), (0, 5): elasticity.Traction((1, 0))}
    u = elasticity.solve(
        bar, {**sheared, (0, 7): elasticity.Traction((-2, 0)), ...: FREE}, tol=1e-8
    )
    assert set(u.singular_points.tolist()) == {1, 2, 1 + 1j, 2 + 1j}


def test_the_peak_of_a_quarter_ring_is_at_its_vertex():
    mid = np.exp(0.25j * np.pi)
    arcs = edges.arc(2, 2 * mid, 2j), edges.arc(1j, mid, 1)
    quarter = Curve.from_edges([edges.line(1, 2), arcs[0], edges.line(2j, 1j), arcs[1]])
    u = elasticity.solve(quarter, [ROLLER, FREE, ROLLER, elasticity.Pressure(1)], tol=1e-10)
    assert near(u.stress(1 + 0j), np.diag([-1, 5 / 3]), 1e-9)


def test_the_stress_is_continuous_at_the_end_of_a_fillet():
    ends = edges.arc(1 - 1j, 2, 1 + 1j), edges.arc(-1 + 1j, -2, -1 - 1j)
    slot = Curve.from_edges(
        [edges.line(-1 - 1j, 1 - 1j), ends[0], edges.line(1 + 1j, -1 + 1j), ends[1]]
    )
    u = elasticity.solve(Domain(holes=[slot]), FREE, far_stress=[[1, 0], [0, 0]])
    at_joint = u.stress(1 + 1j)
    assert u.singular_points.size == 0 and np.abs(at_joint[1]).max() < 1e-8
    r = np.array([1e-3, 5e-4, 2.5e-4])
    beside = np.linalg.solve(np.transpose([r**0, r, r * np.log(r)]), u.stress(1 + 1j - r)[:, 0, 0])
    assert near(at_joint[0, 0], beside[0], 1e-5)


def test_a_gradient_that_vanishes_slowly_at_an_obtuse_corner_is_zero_there():
    u = laplace.solve(
        Curve.polygon(np.exp(2j * np.pi * np.arange(12) / 12)), laplace.Dirichlet(0), source=1
    )
    assert np.abs(u.gradient(1 + 0j)).max() < 1e-8


def test_derivatives_at_a_corner_are_nan_only_if_unbounded():
    u = laplace.solve(box(0, 1 + 1j), laplace.Dirichlet(lambda p: np.exp(p.z).real))
    assert near(u.gradient(0j), [1, 0], 1e-9) and near(u.hessian(0j), np.diag([1, -1]), 1e-7)
    u = laplace.solve(box(0, 1 + 1j), laplace.Dirichlet(0), source=1)
    with pytest.warns(AccuracyWarning, match="second derivatives are NaN"):
        assert np.isnan(u.hessian(0j)).all()


def test_a_mode_has_its_norm_and_its_gradient_at_a_corner():
    (mode,) = helmholtz.eigenmodes(box(0, 1.3 + 1j), laplace.Dirichlet(0), 1)
    assert near(abs(mode(0.65 + 0.5j)), 2 / np.sqrt(1.3), 1e-12)
    assert np.abs(mode.gradient(0j)).max() < 1e-8


@pytest.mark.parametrize("way", [1, 1j, 3e-4 * np.exp(0.7j), -50 + 120j])
@pytest.mark.parametrize("centre", [0, 1 + 1j])
def test_slits_meet_curves_and_each_other_in_any_orientation(way, centre):
    def capacity(*curves):
        moved = [own.scaled(abs(way)).rotated(np.angle(way)).translated(centre) for own in curves]
        return laplace.logarithmic_capacity(moved, tol=1e-8) / abs(way)

    def slit(a, b):
        return Slit(edges.line(a, b))

    assert near(capacity(shapes.circle(), slit(1, 9), slit(-9, -1)), (9 + 1 / 9) / 2, 1e-8)
    assert near(
        capacity(*(slit(0, z) for z in np.exp([0, 2j, 4j] / np.float64(3) * np.pi))),
        4 ** (-1 / 3),
        1e-8,
    )
    tee = capacity(slit(-1, 1), slit(0, 30j))
    assert near(tee, capacity(slit(-1, 0), slit(0, 1), slit(0, 30j)), 1e-8)
    corner = Curve.polygon([1, 9 - 2j, 9 + 3j])
    assert near(
        capacity(shapes.circle(), corner), capacity(shapes.circle().split([1, -1]), corner), 1e-8
    )


def test_a_tip_on_an_interface_has_no_stress_intensity():
    plate = Domain(box(-5 - 5j, 5 + 5j), holes=[Slit(edges.line(-1, 0))])
    stiff = [(box(-5j, 5 + 5j), elasticity.Material(10, 0.3))]
    u = elasticity.solve(plate, [FREE, elasticity.Pressure(1)], materials=stiff, tol=1e-6)
    assert u.stress_intensity(-1 + 0j)[0] > 1
    with pytest.raises(ValueError, match=r"tip at \(0, 0\) is on an interface"):
        u.stress_intensity(0j)


def test_a_floor_must_be_a_slit():
    with pytest.raises(TypeError, match="floor must be a Slit"):
        Domain(periods=(1,), floor=edges.line(0, 1))
