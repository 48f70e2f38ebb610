"""Slits and lift, against exact solutions."""

import numpy as np
import pytest
from cornered import ELL
from exact import pairs, relative

import bie2d
from bie2d import Curve, Domain, GeometryError, Slit, edges, laplace, shapes, stokes
from bie2d.laplace import Conductor, Dirichlet, Neumann

FLAT = Domain(holes=[Slit(edges.line(-1, 1))])
TURNS = np.exp(1j * np.linspace(0.1, 6, 9))


def root(x):
    return np.sqrt(x - 1) * np.sqrt(x + 1)


def test_slits_have_their_published_capacities():
    pair = Domain(holes=[Slit(edges.line(0, 1)), Slit(edges.line(2, 3))])
    assert laplace.capacitance_matrix(pair)[0, 0] == pytest.approx(1.5634019226961115, 1e-11)
    plates = Domain(shapes.rectangle(80, np.pi), [Slit(edges.line(-0.5, 0.5))])
    assert laplace.solve(plates, [Dirichlet(0), Dirichlet(1)]).flux[1] == pytest.approx(
        2.99266869365819, 1e-11
    )
    arc = Slit(edges.arc(np.exp(-1j), 1, np.exp(1j)))
    assert laplace.logarithmic_capacity(arc) == pytest.approx(np.sin(0.5), 1e-11)
    bent = Slit(edges.line(1, 0), edges.line(0, 1j))
    assert laplace.logarithmic_capacity(bent) == pytest.approx(2 * 3**-0.75 / 2, 1e-11)


def test_the_faces_of_an_insulating_slit_differ():
    u = laplace.solve(FLAT, Neumann(0), far_gradient=(0, 1))
    x = np.concatenate([1 + 1e-10 * TURNS, 0.3 + 1e-10 * TURNS, 2 * TURNS])
    assert relative(u(x), root(x).imag) < 1e-11
    faces = [u(0.6 + 0j, side) for side in (None, "left", "right", "interior", "exterior")]
    assert faces == pytest.approx([0.8, 0.8, -0.8, 0.8, -0.8], 1e-11)
    assert abs(u(1 + 0j)) < 1e-10


def test_a_slit_conducts_heats_and_has_data_by_face():
    u, x = laplace.solve(FLAT, Conductor(), far_gradient=(1, 0)), 1.1 * TURNS
    assert relative(u(x), root(x).real) < 1e-11
    assert laplace.solve(FLAT, Neumann(1)).flux[0] == pytest.approx(4, 1e-11)
    u = laplace.solve(FLAT, Dirichlet(lambda p: -p.ny), tol=1e-9)
    assert relative(u(x), np.angle((x - 1) / (x + 1)) / np.pi) < 1e-8


def test_a_plate_across_a_straining_flow_and_along_a_shear():
    x = np.append(1.1 * TURNS, 1 + 1e-9 * TURNS)
    u = stokes.solve(FLAT, stokes.Velocity((0, 0)), total_force=(1, 0), tol=1e-11)
    w = x + root(x)
    exact = np.log(abs(w)) - 1j * x.imag * np.conj(1 / root(x))
    assert relative(u(x), pairs(exact / (4 * np.pi))) < 1e-10
    free = stokes.solve(FLAT, stokes.RigidBody(), far_gradient=[[0, 0], [1, 0]], tol=1e-10)
    assert free.angular_velocity[0] == pytest.approx(1, 1e-9)


def test_a_slit_may_not_cross_a_curve():
    with pytest.raises(GeometryError, match=r"curve 1, a slit, cross or touch near \(1, 0\)"):
        Domain(shapes.circle(), [Slit(edges.line(0, 2))])


CENTRE, ANGLE = -0.08 + 0.06j, 0.1
LIFT = -4 * np.pi * abs(1 - CENTRE) * np.sin(ANGLE + np.arcsin(CENTRE.imag / abs(1 - CENTRE)))


def foil(s, power):
    turned = (1 - CENTRE) * np.expm1(2j * np.pi * (s - np.round(s)))
    ratio = (turned / (turned + 2)) ** power
    return power * (1 + ratio) / (1 - ratio)


def circulation(*curves, **options):
    stream = np.cos(ANGLE), np.sin(ANGLE)
    domain, kutta = Domain(holes=curves), ["kutta"] * len(curves)
    return laplace.solve(
        domain, Neumann(0), far_gradient=stream, circulation=kutta, **options
    ).circulation


@pytest.mark.parametrize("power", [1.9, 2])
def test_a_karman_trefftz_foil_has_its_circulation(power):
    exact = Curve.from_edges([edges.function(lambda s: foil(s, power))])
    assert circulation(exact, tol=1e-10)[0] == pytest.approx(LIFT, 1e-10)
    table = Curve.from_points(foil(np.arange(120) / 120, power), corners="keep")
    assert circulation(table, tol=1e-6)[0] == pytest.approx(LIFT, 1e-3)


def test_flat_plates_have_their_lift_alone_and_in_tandem():
    plates = [Slit(edges.line(1, -1)), Slit(edges.line(2, 3))]
    assert circulation(plates[0])[0] == pytest.approx(-2 * np.pi * np.sin(ANGLE), 1e-10)
    assert circulation(*plates).sum() == pytest.approx(-3 * np.pi * np.sin(ANGLE), 1e-10)


@pytest.mark.parametrize("curve", [shapes.circle(), shapes.circle().split([1j, -1j])], ids=str)
def test_a_spinning_cylinder(curve, tmp_path):
    u = laplace.solve(
        Domain(holes=[curve]), Neumann(0), far_gradient=(1, 0), circulation=[2 * np.pi]
    )
    bie2d.save(u, tmp_path / "u.npz")
    x = np.append((1 + 1e-10) * TURNS, 3 * TURNS)
    flow = x + 1 / x - 1j * np.log(x)
    for each in u, bie2d.load(tmp_path / "u.npz"):
        assert relative(each.gradient(x) @ [1, -1j], 1 - 1 / x**2 - 1j / x) < 1e-10
        assert np.ptp(each.conjugate(x) - flow.imag) < 1e-11
        turns = np.exp(1j * ((2 * each)(x) / 2 - flow.real))
        assert np.abs(turns - turns[0]).max() < 1e-11
        assert each.circulation.tolist() == [2 * np.pi]


@pytest.mark.parametrize("outer", [Curve.polygon(ELL), shapes.circle(1.3, 0.7 + 0.7j)], ids=str)
@pytest.mark.parametrize("hole", [shapes.ellipse(0.2, 0.1), shapes.rectangle(0.2, 0.2)], ids=str)
def test_the_conjugate_jumps_only_by_a_holes_flux(outer, hole, random):
    def f(z):
        return np.exp(z) + np.log(z - 0.5 - 0.5j) - 2 * np.log(z - 0.3 - 1.5j)

    def flux(p):
        slope = np.exp(p.z) + 1 / (p.z - 0.5 - 0.5j) - 2 / (p.z - 0.3 - 1.5j)
        return (slope * (p.nx + 1j * p.ny)).real

    domain = Domain(outer, [hole.translated(0.5 + 0.5j)])
    u = laplace.solve(domain, Neumann(flux), charges=[(0.3 + 1.5j, 4 * np.pi)], tol=1e-10)
    x = random.uniform(0, 2, (300, 2)) @ [1, 1j]
    turns = np.exp(1j * (u.conjugate(x) - f(x).imag))[domain.contains(x)]
    assert np.abs(turns - turns[0]).max() < 1e-8


def test_kutta_needs_a_corner():
    with pytest.raises(ValueError, match="curve 0 has none"):
        circulation(shapes.circle())


@pytest.mark.parametrize("side", [1, -1])
def test_a_loose_tolerance_still_tells_the_faces_of_a_slit_or_an_interface_apart(side):
    x = np.linspace(-0.9, 0.9, 41) + side * 1e-12j
    strip = Domain(holes=[Slit(edges.line(-1, 1))])
    u = laplace.solve(strip, laplace.Dirichlet(0), far_gradient=(1, 0), tol=1e-3)
    assert np.abs(u.gradient(x)[:, 1] - side * x.real / np.sqrt(1 - x.real**2)).max() < 1e-2
    sides = {"bottom": laplace.Dirichlet(0), "top": laplace.Dirichlet(4), ...: laplace.Neumann(0)}
    upper = [(shapes.rectangle(2, 1, 0.5j), 3)]
    u = laplace.solve(shapes.rectangle(2, 2), sides, materials=upper, tol=1e-3)
    assert np.abs(u.gradient(x)[:, 1] - (2 - side)).max() < 1e-2


@pytest.mark.parametrize("thickness", [0.18, 0.2, 0.21, 0.24])
def test_a_blunt_foil_from_a_rounded_table_has_the_lift_of_its_formula(thickness):
    def surface(s):
        x = (1 - 2 * s) ** 2
        y = 0.2969 * (1 - 2 * s) + np.sign(1 - 2 * s) * np.polyval(
            [-0.1015, 0.2843, -0.3516, -0.126, 0], x
        )
        return x + 1j * (5 * thickness * y + 0.1 * x * (1 - x))

    root = np.sin(np.linspace(np.pi / 2, -np.pi / 2, 119))
    table, fine = (
        Curve.from_points(np.round(surface((1 - root) / 2), digits), corners="keep")
        for digits in (5, 12)
    )
    # Five digits leave the angles at the base uncertain by 3 degrees, and the lift by 1%.
    assert circulation(table)[0] == pytest.approx(circulation(fine, tol=1e-6)[0], 2e-2)
