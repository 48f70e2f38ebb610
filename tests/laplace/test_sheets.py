import numpy as np
import pytest
from builders import near

from bie2d import Domain, Slit, edges, laplace, shapes

GROUND = laplace.Dirichlet(0)


def test_charge_on_an_interface():
    rod = shapes.circle()
    sheets = [(rod, 2), (rod, lambda p: p.x)]
    u = laplace.solve(shapes.circle(np.e), GROUND, materials=[(rod, 3)], sheets=sheets)
    slope = 1 / (3 + 1 / np.tanh(1))
    assert near([u(0j), u(0.5 + 0j), u.flux[0]], [2, 2 + slope / 2, -4 * np.pi], 1e-11)
    assert near(u.energy, 8 * np.pi + np.pi * slope, 1e-10)


def test_a_sheet_on_a_contact_feeds_its_middle():
    rod = shapes.circle()
    u = laplace.solve(shapes.circle(np.e), GROUND, contacts=[(rod, 4)], sheets=[(rod, 1)])
    assert near(u(0j), 3, 1e-11)


def test_a_charged_strip_and_a_charged_disk_in_open_space():
    strip, empty = [(Slit(edges.line(-1, 1)), 1)], Domain(holes=[])
    assert near(laplace.solve(empty, sheets=strip)(0j), 1 / np.pi, 1e-10)
    u = laplace.solve(empty, sheets=strip, axisymmetric=True, tol=1e-10)
    assert near(u([0j, 1j]), [0.5, (2**0.5 - 1) / 2], 1e-9)


def test_a_sheet_on_a_wall_is_refused():
    with pytest.raises(ValueError, match="use Neumann"):
        laplace.solve(shapes.rectangle(1, 1), GROUND, sheets=[("top", 1)])
