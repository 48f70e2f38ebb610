"""Sources, anisotropy and contacts by region; curves that touch; problems in users' units."""

import numpy as np
import pytest
from builders import box, near

import bie2d
from bie2d import Domain, Slit, edges, laplace, shapes
from bie2d.laplace import Dirichlet, Material, Neumann, Robin

ACROSS = {"left": Dirichlet(0), "right": Dirichlet(1), ...: Neumann(0)}


def test_two_round_wires_have_their_inductance():
    wires = [shapes.circle(0.5, z) for z in (-2, 2)]
    currents = [(wire, Material(1, sign / wire.area)) for wire, sign in zip(wires, (1, -1))]
    u = laplace.solve(Domain(holes=[]), materials=currents)
    linked = (u.integral_over(wires[0]) - u.integral_over(wires[1])) / wires[0].area
    assert near(linked, (np.log(8) + 0.25) / np.pi, 1e-10)


def test_a_coated_cylinder_with_contact_resistance():
    core, coat = shapes.circle(), shapes.circle(2)
    options = {
        "materials": [(coat, 3), (core, 10)],
        "contacts": [(core, 0.2)],
        "far_gradient": (1, 0),
    }
    u = laplace.solve(Domain(holes=[]), **options)
    k = 10 / (1 + 0.2 * 10)  # the core with its contact, and then with its coat
    ratio = (k - 3) / (k + 3) / 4
    k = 3 * (1 + ratio) / (1 - ratio)
    assert near(u(3 + 0j), 3 - 4 / 3 * (k - 1) / (k + 1), 1e-10)


def test_a_rotated_anisotropic_plate():
    k, plate = np.array([[4, 1.5], [1.5, 1]]), box(0, 2 + 1j)

    def exact(p):
        return p.x**2 - 4 * p.y**2

    top = Neumann(lambda p: 1.5 * 2 * p.x - 8 * p.y)
    u = laplace.solve(plate, {"top": top, ...: Dirichlet(exact)}, materials={...: Material(k)})
    assert near(u((1.3, 1)), 1.69 - 4, 1e-10) and near(u.gradient((1, 0.5)), [2, -4], 1e-10)
    assert near(u.flux_through(edges.line(1, 1 + 1j)), 8 - 6, 1e-10)


def test_a_contact_and_a_leaky_slit_are_resistances():
    plate, wall = box(0, 2 + 1j), Slit(edges.line(1, 1 + 1j))
    u = laplace.solve(plate, ACROSS, contacts=[(wall, 3)], tol=1e-10)
    assert near(u.flux_through("right"), 1 / 5, 1e-10)
    assert near(u.energy_in(box(0, 0.5 + 1j)), 0.5 / 25, 1e-9)
    assert near(u.integral_over(box(0, 1 + 1j), lambda p: p.x), 1 / 15, 1e-9)
    u = laplace.solve(Domain(plate, [wall]), ACROSS | {1: Robin(1, 1, 0)}, tol=1e-10)
    assert near(u.flux_through("right"), 1 / 2, 1e-10)


def test_touching_disks_and_a_sheet_pile():
    pair = Domain(holes=[shapes.circle(1, -1), shapes.circle(1, 1)])
    assert near(laplace.logarithmic_capacity(pair, tol=1e-10), np.pi / 2, 1e-9)
    with pytest.raises(ValueError, match=r"touch at .* different values"):
        laplace.solve(pair, [Dirichlet(0), Dirichlet(1)])
    layer = bie2d.Curve.polygon([-16, 16, 16 + 1j, 1j, -16 + 1j], [None, None, "low", "high", None])
    ground = Domain(layer, [Slit(edges.line(1j, 0.5j))])
    u = laplace.solve(
        ground, {"high": Dirichlet(1), "low": Dirichlet(0), ...: Neumann(0)}, tol=1e-10
    )
    assert near(u.flux_through("high"), 0.5, 1e-9)


@pytest.mark.parametrize(("k", "tol"), [(1e-4, 1e-9), (1e-6, 1e-8), (1e6, 1e-8)])
def test_a_chessboard_of_any_contrast(k, tol):
    squares = [(box(0, 1 + 1j), k), (box(-1 - 1j, 0), k)]
    u = laplace.solve(box(-1 - 1j, 1 + 1j), ACROSS, materials=squares, tol=tol)
    assert near(u.flux_through("right"), np.sqrt(k), tol)


@pytest.mark.parametrize("k", [1e-12, 1, 1e12])
def test_units_and_offsets_cost_no_digits(k):
    ends = {"left": Dirichlet(293.15), "right": Dirichlet(293.16), ...: Neumann(0)}
    layers = {...: k, box(0, 1e-6 + 1e-6j): 400 * k}
    u = laplace.solve(box(0, 3e-6 + 1e-6j), ends, materials=layers, tol=1e-7)
    flux = (293.16 - 293.15) * k / (2 + 1 / 400)
    assert near(u.flux_through("right"), flux, 1e-7) and near(u.energy, 0.01 * flux, 1e-6)


def test_a_narrow_heater_is_found():
    def heater(p):
        return np.exp(-(np.abs(p.z - 0.313 - 0.127j) ** 2) / 9e-8)

    u = laplace.solve(shapes.rectangle(2, 1), Dirichlet(0), source=heater, tol=1e-6)
    assert near(u.flux[0], -np.pi * 9e-8, 1e-6)


def test_bad_input_names_its_cause():
    plate = box(0, 2 + 1j)
    with pytest.raises(ValueError, match="positive definite"):
        Material([[1, 2], [2, 1]])
    with pytest.raises(ValueError, match="resistance"):
        laplace.solve(plate, ACROSS, contacts=[(Slit(edges.line(1, 1 + 1j)), -1)])
    with pytest.raises(ValueError, match="in no region"):
        laplace.solve(plate, ACROSS, materials={(5, 5): 2})
    with pytest.raises(ValueError, match="no edge"):
        laplace.solve(plate, {lambda p: p.x > 9: Dirichlet(1), ...: Dirichlet(0)})
    with pytest.warns(bie2d.GeometryNotice, match="covers nothing"):
        laplace.solve(plate, ACROSS, materials=[(box(5, 6 + 1j), 2)], tol=1e-4)
    with pytest.warns(bie2d.GeometryNotice, match="without meeting"):
        laplace.solve(plate, ACROSS, materials=[(box(1 + 1e-6j, 1.5 + 0.5j), 2)], tol=1e-4)
