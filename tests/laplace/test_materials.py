"""Materials, sources, charges and complex data, against published and exact solutions."""

import pickle

import numpy as np
import pytest
from cornered import ELL
from exact import pairs, relative

import bie2d
from bie2d import AccuracyWarning, Curve, Domain, Slit, edges, laplace, shapes
from bie2d.laplace import Conductor, Dirichlet, Neumann, Robin

PLANE = Domain(holes=[])
TURNS = np.exp(1j * np.linspace(0.1, 6, 9))


def about(radius):
    """Return points on both sides of a circle, down to 1e-10 from it."""
    gaps = np.logspace(-10, -1, 4)
    return np.outer(radius + np.append(gaps, -gaps), TURNS).ravel()


def box(left, right, bottom, top):
    return shapes.rectangle(right - left, top - bottom, complex(left + right, bottom + top) / 2)


def test_a_square_has_saint_venants_torsion_constant():
    u = laplace.solve(shapes.rectangle(1, 1), Dirichlet(0), source=2)
    assert 2 * u.integral == pytest.approx(0.1405770149551536, 1e-11)
    assert u.energy == pytest.approx(2 * u.integral, 1e-11)
    assert u.flux[0] == pytest.approx(-2, 1e-13)


def test_a_teardrop_has_helsings_polarisability():
    def drop(s):
        return np.sin(np.pi * s) * np.exp(0.5j * np.pi * (s - 0.5))

    materials = [(Curve.from_edges([edges.function(drop)]), 1999)]
    u = laplace.solve(PLANE, [], materials=materials, far_gradient=(1, 0), tol=1e-11)
    x = 3 * np.exp(2j * np.pi * np.arange(64) / 64)
    assert 4 * np.pi * np.mean((x.real - u(x)) * x.real) == pytest.approx(1.1300163213105365, 1e-10)


@pytest.mark.parametrize(
    ("walls", "strip", "k", "capacity"),
    [
        (box(-5, 5, 0, 4), Slit(edges.line(-1 + 1j, 1 + 1j)), 4.4, 14.3986931003455),
        (box(-4, 4, 0, 3), box(-0.75, 0.75, 1, 1.25), 9.8, 25.777355589276),
    ],
    ids=["strip", "bar"],
)
def test_microstrips_have_their_capacities(walls, strip, k, capacity):
    domain, materials = Domain(walls, [strip]), [(box(-9, 9, -1, 1), k)]
    found = laplace.capacitance_matrix(domain, materials=materials, tol=1e-11)
    assert found[1, 1] == pytest.approx(capacity, 1e-10)
    u = laplace.solve(domain, [Dirichlet(0), Conductor(capacity)], materials=materials, tol=1e-9)
    assert u.conductor_value[1] == pytest.approx(1, 1e-8)
    assert u.energy == pytest.approx(capacity, 1e-8)


@pytest.mark.parametrize(
    ("shell", "core"), [(1e-6, 1), (1e6, 1), (1, 1e6), (1e6, 1e-6), (3 + 2j, 0.5 - 4j)]
)
def test_a_coated_cylinder_in_a_uniform_field(shell, core):
    materials = [(shapes.circle(1), shell), (shapes.circle(0.5), core)]
    u = laplace.solve(PLANE, [], materials=materials, far_gradient=(1, 0))
    ratio = 0.25 * (shell - core) / (shell + core)  # in the shell, u = b (r + ratio / r) cos t
    b = 2 / (1 + ratio + shell * (1 - ratio))
    x = np.concatenate([about(1), about(0.5), 3 * TURNS])
    r = np.abs(x)
    radial = [b * (1 + 4 * ratio), b * (1 + ratio / r**2), 1 + (b * (1 + ratio) - 1) / r**2]
    assert relative(u(x), x.real * np.select([r < 0.5, r < 1, True], radial)) < 1e-11


@pytest.mark.parametrize("k", [1e-3, 7.0, 2 + 1j])
def test_layers_in_series_and_side_by_side(k):
    plate, half = shapes.rectangle(2, 1), [(box(0, 1, -0.5, 0.5), k)]
    across = {"left": Dirichlet(0), "right": Neumann(1), ...: Neumann(0)}
    u = laplace.solve(plate, across, materials=half, tol=1e-10)
    x = np.array([-0.5, -1e-10 + 0.5j, 0.5j, 1e-10 - 0.3j, 0.7 + 0.5j])
    assert relative(u(x), 1 + np.where(x.real < 0, x.real, x.real / k)) < 1e-9
    along = {"bottom": Dirichlet(0), "top": Dirichlet(1), ...: Neumann(0)}
    u = laplace.solve(plate, along, materials=half, tol=1e-10)
    assert u.flux_through("top") == pytest.approx(1 + k, 1e-9)


def test_four_regions_meet_in_a_checkerboard():
    squares = [(box(0, 1, 0, 1), 4), (box(-1, 0, -1, 0), 4)]
    sides = {"left": Dirichlet(0), "right": Dirichlet(1), ...: Neumann(0)}
    u = laplace.solve(shapes.rectangle(2, 2), sides, materials=squares, tol=1e-10)
    assert u.flux_through("right") == pytest.approx(2, 1e-9)  # Keller's and Dykhne's value


def test_later_regions_cover_earlier_ones():
    lens = Curve.from_edges([edges.arc(0.8j, -0.4, -0.8j), edges.arc(-0.8j, 0.4, 0.8j)])
    left, right = shapes.circle(1, -0.6), shapes.circle(1, 0.6)
    found = [
        laplace.solve(PLANE, [], materials=materials, far_gradient=(1, 2), tol=1e-10)(1.3 * TURNS)
        for materials in ([(left, 3), (right, 5)], [(right, 5), (left, 3), (lens, 5)])
    ]
    assert relative(*found) < 1e-9


def wave(p):
    return np.sin(3 * p.x) * np.exp(p.y) + p.x**2 * p.y


def wave_gradient(p):
    by_x = 3 * np.cos(3 * p.x) * np.exp(p.y) + 2 * p.x * p.y
    return by_x + 1j * (np.sin(3 * p.x) * np.exp(p.y) + p.x**2)


def test_a_manufactured_source_with_holes_and_corners():
    def flux(p):
        return (wave_gradient(p) * (p.nx - 1j * p.ny)).real

    def source(p):
        return 8 * np.sin(3 * p.x) * np.exp(p.y) - 2 * p.y

    domain = Domain(Curve.polygon(ELL), [shapes.circle(0.2, 0.5 + 0.5j), box(1.2, 1.6, 0.3, 0.6)])
    conditions = [Dirichlet(wave), Neumann(flux), Robin(1, 2, lambda p: wave(p) + 2 * flux(p))]
    u = laplace.solve(domain, conditions, source=source)
    x = np.concatenate([about(0.2) + 0.5 + 0.5j, 1 + 1j + 1e-10 * TURNS])
    p = bie2d.layers.data.points_at(x[domain.contains(x)])
    assert relative(u(p.z), wave(p)) < 1e-11
    assert relative(u.gradient(p.z[:30]), pairs(wave_gradient(p))[:30]) < 1e-9
    assert np.trace(u.hessian(0.2 + 1j)) == pytest.approx(2 - 8 * np.sin(0.6) * np.e, 1e-9)
    square = laplace.solve(box(0, 1, 0, 1), Dirichlet(wave), source=source)
    assert square.integral == pytest.approx((1 - np.cos(3)) * (np.e - 1) / 3 + 1 / 6, 1e-11)


@pytest.mark.parametrize("k", [0.2, 3 - 1j])
def test_a_source_in_two_materials(k):
    u = laplace.solve(shapes.circle(2), Dirichlet(0), source=4, materials=[(shapes.circle(), k)])
    x = np.append(about(1), 0.1)
    assert relative(u(x), np.where(abs(x) < 1, 3 + (1 - abs(x) ** 2) / k, 4 - abs(x) ** 2)) < 1e-11
    assert u.integral == pytest.approx(np.pi * (7.5 + 0.5 / k), 1e-11)
    assert u.energy == pytest.approx(np.conj(4 * u.integral), 1e-11)
    sides = {"left": Dirichlet(0), ...: Neumann(0)}
    u = laplace.solve(
        box(0, 2, 0, 1), sides, source=1, materials=[(box(1, 3, -1, 2), k)], tol=1e-10
    )
    assert u(2 + 0.3j) == pytest.approx(1.5 + 0.5 / k, 1e-9)
    assert u.integral == pytest.approx(7 / 3 + 1 / (3 * k), 1e-9)


def test_a_conductor_and_insulated_walls_share_a_source():
    ring = Domain(shapes.circle(2), [shapes.circle(1)])
    u = laplace.solve(ring, [Dirichlet(0), Conductor(2 * np.pi)], source=2)
    assert u.conductor_value[1] == pytest.approx(1.5, 1e-12)
    assert u.flux / np.pi == pytest.approx([-8, 2], 1e-12)
    v = laplace.solve(ring, [Neumann(-2), Neumann(1)], source=2)
    assert v(1 + 0j) - v(2 + 0j) == pytest.approx(1.5, 1e-12)


def test_the_mean_of_a_plate_with_one_hot_side_is_a_quarter():
    u = laplace.solve(shapes.rectangle(1, 1), {"top": Dirichlet(1), ...: Dirichlet(0)})
    assert u.integral == pytest.approx(0.25, 1e-11)
    with pytest.warns(AccuracyWarning, match="energy diverges"):
        assert u.energy == np.inf


@pytest.mark.parametrize("distance", [0.5, 1e-5])
def test_a_charge_near_a_wall_has_its_image(distance):
    a = (1 - distance) * np.exp(0.7j)
    u = laplace.solve(shapes.circle(), Dirichlet(0), charges=[(a, 2 * np.pi)], tol=1e-11)
    x = np.append(a + 0.5 * distance * TURNS, (1 - 1e-10) * TURNS)
    assert relative(u(x), np.log(np.abs((1 - a.conjugate() * x) / (x - a)))) < 1e-10
    assert u.flux[0] == pytest.approx(-2 * np.pi, 1e-13)


def test_a_charge_in_a_material():
    u = laplace.solve(
        shapes.circle(2), Dirichlet(0), charges=[(0, 2 * np.pi)], materials=[(shapes.circle(), 4)]
    )
    assert u(0.5j) == pytest.approx(1.25 * np.log(2), 1e-12)
    assert u.integral == pytest.approx(np.pi * (1.5 + 1 / 8), 1e-11)


def test_complex_data_and_weights_and_real_ones_stay_real():
    def exact(p):
        return np.exp(p.z) + 1j * p.x

    def data(p):
        return 2j * exact(p) + (1 - 1j) * (np.exp(p.z) * (p.nx + 1j * p.ny) + 1j * p.nx)

    for curve in shapes.kite(), shapes.rectangle():
        u, x = laplace.solve(curve, Robin(2j, 1 - 1j, data), tol=1e-11), 0.3 * TURNS
        assert relative(u(x), np.exp(x) + 1j * x.real) < 1e-10
        assert relative(u.gradient(x)[:, 1], 1j * np.exp(x)) < 1e-9
        assert np.ptp(np.abs(u.conjugate(x) + 1j * np.exp(x) - 1j * x.imag)) < 1e-10
    assert laplace.solve(shapes.kite(), Dirichlet(1 + 0j))(x).dtype == float


def test_everything_survives_saving_and_pickling(tmp_path):
    domain = Domain(box(-2, 2, 0, 2), [Slit(edges.line(-1 + 1j, 1 + 1j))])
    options = {"materials": [(box(-3, 3, -1, 1), 2 + 1j)], "charges": [(0.5j, 1)], "tol": 1e-6}
    u = laplace.solve(domain, [Dirichlet(0), Neumann(1)], source=wave, **options)
    bie2d.save(u, tmp_path / "u.npz")
    x = np.append(1j + 0.7 * TURNS, [1j, 2 + 1j, 9])
    for copy in bie2d.load(tmp_path / "u.npz"), pickle.loads(pickle.dumps(u)):
        assert np.array_equal(copy(x, "right"), u(x, "right"), equal_nan=True)
        assert isinstance(copy.domain.holes[0], Slit)
        assert relative(copy._finer()(x[:-1]), u(x[:-1])) < 1e-5


@pytest.mark.parametrize(
    ("domain", "options", "words"),
    [
        (shapes.circle(), {"materials": [(shapes.circle(0.5), 0)]}, "k of material 0 is zero"),
        (shapes.circle(), {"materials": [(shapes.circle(0.5), np.inf)]}, "finite"),
        (shapes.circle(), {"charges": [(1j, 1)]}, "on a boundary"),
        (shapes.circle(), {"charges": [(2, 1)]}, "outside the domain"),
        (Domain(holes=[shapes.circle()]), {"source": 1}, "needs a bounded domain"),
        (shapes.circle(), {"source": 1}, "sources give a net flux of 3.14159"),
        (shapes.circle(), {"source": lambda p: np.where(p.x > 0, 1, np.nan)}, "NaN or infinite"),
    ],
)
def test_bad_input_names_its_cause(domain, options, words):
    with pytest.raises(ValueError, match=words):
        laplace.solve(domain, Neumann(0), **options)


def test_a_source_that_is_not_smooth_warns():
    with pytest.warns(AccuracyWarning, match="source is resolved only"):
        laplace.solve(shapes.circle(), Dirichlet(0), source=lambda p: np.abs(p.x), tol=1e-6)
