"""Peaks, integrals, profiles and forces against closed forms."""

import meshio
import numpy as np
import pytest
from builders import box, near

import bie2d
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
    stokes,
)

HOT, COLD, INSULATED = laplace.Dirichlet(1), laplace.Dirichlet(0), laplace.Neumann(0)
FREE, ROLLER = elasticity.Traction((0, 0)), elasticity.Roller()
ELL = Curve.polygon([-1j, 1 - 1j, 1 + 1j, -1 + 1j, -1, 0])


@pytest.fixture(scope="module")
def corner():
    """The field r^(2/3) sin(2 theta / 3), with the angle from the edge that runs down."""
    return laplace.solve(ELL, laplace.Dirichlet(lambda p: corner_field(p.z).imag), tol=1e-11)


def corner_field(z):
    return (z * np.exp(-0.25j * np.pi)) ** (2 / 3) * 1j


def test_the_peak_beside_an_elliptic_hole_is_inglis():
    hole = shapes.ellipse(3, 0.5, angle=0.3)
    way = 1j * np.exp(0.3j)
    pull = np.outer([way.real, way.imag], [way.real, way.imag])
    peak = elasticity.solve(Domain(holes=[hole]), FREE, far_stress=pull).max("von-mises")
    assert near(peak.value, 13, 1e-9) and near(peak.point**2, 9 * np.exp(0.6j), 1e-5)


def test_the_peak_of_a_quarter_model_is_at_its_vertex():
    quarter = (shapes.circle(2) - shapes.circle()) & box(0, 3 + 3j)
    loads = {lambda p: abs(p.z) < 1.001: elasticity.Pressure(1), lambda p: abs(p.z) > 1.999: FREE}
    u = elasticity.solve(quarter, {**loads, ...: ROLLER})
    peak = u.max("syy")
    assert near(peak.value, 5 / 3, 1e-8) and near(peak.point, 1, 1e-9)


def test_an_inner_peak_is_found_to_the_tolerance():
    u = laplace.solve(shapes.ellipse(2, 1, 0.3 + 0.2j), COLD, source=1)
    assert near(u.max().value, 0.4, 1e-11) and near(u.max().point, 0.3 + 0.2j, 1e-5)
    assert near(u.max("gradient").value, 0.8, 1e-9)
    assert near(u.min("u", region=shapes.circle(0.5, 0.3 + 0.2j)).value, 0.3, 1e-10)


def test_a_singular_corner_has_an_infinite_peak_and_a_finite_one_away_from_it(corner):
    assert corner.max("gradient") == (np.inf, 0)
    assert near(corner.max("gradient", away=0.1).value, 2 / 3 * 0.1 ** (-1 / 3), 1e-8)
    assert np.isfinite(corner.max().value)


def test_a_corner_that_the_data_do_not_excite_is_no_peak():
    assert near(laplace.solve(ELL, laplace.Dirichlet(lambda p: p.x)).max("gradient").value, 1, 1e-7)


def test_a_crack_and_a_charge_have_no_finite_peak():
    crack = Domain(holes=[Slit(edges.line(-1, 1))])
    u = elasticity.solve(crack, FREE, far_stress=[[0, 0], [0, 1]], tol=1e-8)
    assert u.max("syy").value == np.inf and abs(u.max("syy").point) == 1
    assert laplace.solve(ELL, COLD, charges=[(0.5, -1)]).min() == (-np.inf, 0.5)


def test_singular_integrands_along_an_edge_and_over_an_area(corner):
    assert near(corner.integrate("gradient", edges.line(0, 1)), 1, 1e-9)
    assert near(corner.integrate("flux", (0, 5)), -1, 1e-9)
    energy = corner.integrate(lambda p: (corner.gradient(p.z) ** 2).sum(axis=-1))
    assert near(energy, corner.energy, 1e-8)


def test_a_function_is_called_only_inside_a_curved_domain():
    ring = Domain(shapes.circle(2), [shapes.circle(1, 0.5j)])

    def checked(p):
        assert ring.contains(p.z).all()
        return p.y

    u = laplace.solve(ring, HOT)
    assert near(u.integrate(checked), -np.pi / 2, 1e-11)
    assert near(u.mean(lambda p: p.x**2, 0), 2, 1e-11)
    assert near(u.integrate(region=box(0, 3 + 3j) | box(-3j, 3)), 1.5 * np.pi, 1e-11)


def test_an_integral_that_diverges_says_so():
    u = laplace.solve(box(0, 1 + 1j), {"left": HOT, ...: COLD}, tol=1e-10)
    with pytest.warns(AccuracyWarning, match="diverges"):
        assert u.integrate("gradient", "left") == np.inf


def test_a_profile_has_both_sides_of_an_interface():
    ends = {"left": COLD, "right": HOT, ...: INSULATED}
    u = laplace.solve(box(0, 2 + 1j), ends, materials=[(box(1, 2 + 1j), 3)])
    line = u.profile("dudx", edges.line(0.5j, 2 + 0.5j), n=4)
    assert near(line["s"], [0, 2 / 3, 1, 1, 4 / 3, 2], 1e-12)
    assert near(line["value"], [0.75] * 3 + [0.25] * 3, 1e-9)
    assert near(u.mean("flux", edges.line(1, 1 + 1j)), 0.75, 1e-9)


def test_a_cut_through_a_cantilever_carries_its_shear_and_moment():
    sides = {
        "left": elasticity.Displacement((0, 0)),
        "right": elasticity.Traction((0, -2)),
        ...: FREE,
    }
    u = elasticity.solve(
        box(0, 5 + 1j),
        sides,
        materials=[(box(0, 5 + 0.3j), elasticity.Material(7, 0.2))],
        tol=1e-10,
    )
    assert near(u.force_on(edges.line(2, 2 + 1j)), [0, 2], 1e-8)
    assert near(u.torque_on(edges.line(2, 2 + 1j), 2 + 0.5j), 6, 1e-8)
    assert near(u.torque_on("left"), -10, 1e-8)
    assert near(u.force_on(edges.line(0, 1j)), [0, 2], 1e-8)


def test_a_cut_about_a_cylinder_carries_its_torque():
    u = stokes.solve(Domain(holes=[shapes.circle()]), stokes.RigidBody(torque=3), viscosity=2)
    assert near(u.torque_on(shapes.circle(2).edges[0]), 3, 1e-9)


def test_two_cylinders_attract_as_their_capacitance_grows():
    u = laplace.solve(Domain(holes=[shapes.circle(1, z) for z in (0, 3)]), [HOT, COLD])
    pull = np.pi / 2 / np.arccosh(1.5) ** 2 / np.sqrt(5)
    assert near(u.force_on(0), [pull, 0], 1e-9) and near(u.torque_on(1, 1j), -pull, 1e-9)


@pytest.mark.parametrize("shape", [box(-0.3 - 0.2j, 0.3 + 0.2j), shapes.ellipse(0.3, 0.2)])
def test_the_force_on_a_dielectric_is_the_slope_of_the_energy(shape):
    def solved(x):
        ends = {
            "left": COLD,
            "top": INSULATED,
            "bottom": INSULATED,
            "right": laplace.Dirichlet(lambda p: 1 + p.y),
        }
        return laplace.solve(box(-1 - 1j, 1 + 1j), ends, materials=[(shape.translated(x), 4)])

    energies = [solved(0.2 + 0.01 * k).energy / 2 for k in (-2, -1, 1, 2)]
    force = solved(0.2).force_on(region=shape.translated(0.2))
    assert near(force[0], np.dot(energies, [1, -8, 8, -1]) / 0.12, 1e-6)


def test_a_mode_has_the_norm_one_and_a_wave_a_complex_mean():
    (mode,) = helmholtz.eigenmodes(box(0, 2 + 1j), COLD, 1)
    assert near(mode.integrate(lambda p: mode(p.z) ** 2), 1, 1e-10)
    u = helmholtz.solve(box(0, 1 + 1j), laplace.Dirichlet(lambda p: np.exp(2j * p.x)), k=2)
    assert near(u.mean(), (np.exp(2j) - 1) / 2j, 1e-10)


def test_an_export_has_the_regions_and_the_values(tmp_path):
    domain = Domain(
        ELL, [shapes.circle(0.2, 0.5 + 0.5j), Slit(edges.line(-0.8 + 0.5j, -0.2 + 0.5j))]
    )
    u = laplace.solve(
        domain,
        laplace.Dirichlet(lambda p: p.x),
        materials=[(box(-0.5j, 1 - 1j), 1.0000001)],
        tol=1e-8,
    )
    bie2d.export(u, tmp_path / "u.vtu", resolution=30)
    mesh = meshio.read(tmp_path / "u.vtu")
    assert near(mesh.point_data["u"], mesh.points[:, 0], 1e-4)
    again = bie2d.read(tmp_path / "u.vtu")
    assert len(again.regions) == 2 and near(again.area, domain.area, 1e-3)
    with pytest.raises(ValueError, match=r"\.vtu or \.csv"):
        bie2d.export(u, tmp_path / "u.vtk")


def test_an_exported_name_is_no_formula(tmp_path):
    shape = Curve.polygon([0, 1, 1j], names=["=1+1", "b", None])
    bie2d.export(laplace.solve(shape, laplace.Dirichlet(lambda p: p.x)), tmp_path / "u.csv")
    first = (tmp_path / "u.csv").read_text().splitlines()[2].split(",")
    assert first[2] == "'=1+1" and near(float(first[6]), float(first[4]), 1e-11)
