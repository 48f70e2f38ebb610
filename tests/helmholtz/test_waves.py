"""Helmholtz's layers, solves and modes against exact and published values."""

import pickle

import numpy as np
import pytest
from builders import ELL, box, near
from scipy import special

import bie2d
from bie2d import Curve, Domain, Slit, edges, helmholtz, shapes
from bie2d.helmholtz import Dirichlet, Medium, Neumann, Robin, plane_wave

SOFT, HARD = Dirichlet(0), Neumann(0)


@pytest.mark.parametrize("k", [1e-6, 1, 50, 10 + 3j, 50j])
@pytest.mark.parametrize("curve", [shapes.starfish(), Curve.polygon(ELL)], ids=["star", "ell"])
def test_greens_identity_holds_at_any_distance(curve, k):
    def wave(z):
        return np.exp(1j * k * (0.6 * z.real + 0.8 * z.imag + 1.5))

    u = helmholtz.single_layer(curve, lambda p: 1j * k * (0.6 * p.nx + 0.8 * p.ny) * wave(p.z), k)
    u -= helmholtz.double_layer(curve, lambda p: wave(p.z), k)
    t = np.array([0.013, 0.41, 0.77, 0.95])
    z = np.array(
        [e.at(t) + 1j * np.outer([-0.1, -1e-9, 1e-12, 1e-5, 0.01], e.at(t, 1)) for e in curve.edges]
    )
    assert (
        np.abs(u(z) - wave(z) * curve.contains(z)).max() < 1e-11 * np.abs(wave(curve.nodes)).max()
    )


@pytest.mark.parametrize(
    ("body", "condition", "k", "forward"),
    [
        (shapes.kite(), SOFT, 5, -2.47554380143488 + 1.68747937245389j),
        (shapes.kite(), HARD, 5, -1.27590705695405 + 1.94749251155201j),
        (shapes.rectangle(1, 1), SOFT, 10, -1.528811778386 + 0.875664621095j),
        (Slit(edges.line(-0.5j, 0.5j)), SOFT, 10, -0.979823512344 + 0.803241959340j),
        (shapes.circle(), Medium(10), 5, -2.47989613963634 + 1.93411550815584j),
        (shapes.kite(), Medium(10), 5, -2.69535392639548 + 2.67482433190164j),
    ],
)
def test_published_far_fields_and_the_optical_theorem(body, condition, k, forward):
    if isinstance(condition, Medium):
        u = helmholtz.solve(
            Domain(holes=[]), k=k, incident=plane_wave(), materials=[(body, condition)]
        )
    else:
        u = helmholtz.solve(Domain(holes=[body]), condition, k=k, incident=plane_wave())
    assert abs(u.far_field(0) - forward) < 1e-10
    power = 2 * np.pi * np.mean(np.abs(u.far_field(2 * np.pi * np.arange(128) / 128)) ** 2)
    assert near(power, -np.sqrt(8 * np.pi / k) * (forward * np.sqrt(1j)).real, 1e-10)


@pytest.mark.parametrize("k", [special.jn_zeros(0, 2)[1], special.jnp_zeros(1, 1)[0]])
def test_a_disk_scatters_at_its_interior_eigenvalues(k):
    u = helmholtz.solve(Domain(holes=[shapes.circle()]), SOFT, k=k, incident=plane_wave())
    n = np.arange(-40, 41)
    exact = -np.sum(1j**n * special.jv(n, k) * special.hankel1(n, 2 * k) / special.hankel1(n, k))
    assert near(u.scattered(2 + 0j), exact, 1e-11)


def test_the_ell_inside(tmp_path):
    u = helmholtz.solve(Curve.polygon(ELL), {(0, 2): Dirichlet(1), (0, 4): SOFT, ...: HARD}, k=4)
    assert abs(u.flux_through((0, 2)) + 4.749826676026) < 1e-10
    bie2d.save(u, tmp_path / "u.npz")
    for copy in bie2d.load(tmp_path / "u.npz"), pickle.loads(pickle.dumps(u)):
        assert np.array_equal(copy.gradient(0.5j), u.gradient(0.5j))


def test_sources_are_reciprocal_through_a_lossy_block():
    domain, block = Domain(holes=[box(0, 1 + 0.5j)]), [(box(0.5j, 1 + 1j), Medium(5 + 1j, 0.3))]
    solver, places = helmholtz.Solver(domain, tol=1e-9), [0.4 + 0.7j, -1 + 0.2j]
    first, second = (
        solver.solve(Robin(-2j, 1, 0), k=3, materials=block, charges=[(z, 1)]) for z in places
    )
    assert near(first(places[1]), second(places[0]), 1e-8)


def test_a_layer_of_a_function_pickles():
    u = helmholtz.double_layer(shapes.kite(), lambda p: p.x, 2)
    assert pickle.loads(pickle.dumps(u))(2j) == u(2j)


def test_a_screened_problem_stays_real():
    u = helmholtz.solve(Domain(holes=[shapes.circle()]), Dirichlet(1), k=30j)
    assert u(1.1 + 0j).dtype == float and near(u(1.1 + 0j), special.k0(33) / special.k0(30), 1e-10)
    assert near(
        helmholtz.solve(Domain(holes=[]), k=2j, charges=[(0, 2 * np.pi)])(1j), special.k0(2), 1e-12
    )


def test_matrices_have_the_eigenvalues_of_a_circle():
    circle, k = shapes.circle(n=48), 3
    mode = np.exp(2j * circle.t)
    j, h = (
        (special.jv(2, k), k * special.jvp(2, k)),
        (special.hankel1(2, k), k * special.h1vp(2, k)),
    )
    mean = (j[0] * h[1] + j[1] * h[0]) / 2
    exact = {"single": j[0] * h[0], "double": mean, "adjoint": mean, "hypersingular": j[1] * h[1]}
    for layer, value in exact.items():
        for build in helmholtz.matrix, helmholtz.operator:
            assert near(build(layer, circle, k=k) @ mode, 0.5j * np.pi * value * mode, 1e-11)


def test_the_ells_ten_lowest_modes(tmp_path):
    modes = helmholtz.eigenmodes(Curve.polygon(ELL), SOFT, 10, tol=1e-9)
    known = [9.639723844022, 15.197251926454, 2 * np.pi**2, 29.521481114145, 31.912635957138]
    known += [41.474509890215, 44.948487781351, 5 * np.pi**2, 5 * np.pi**2, 56.709609887385]
    assert [mode.eigenvalue for mode in modes] == pytest.approx(known, rel=1e-10)
    assert near(abs(modes[2](0.5 + 0.5j)), 2 / np.sqrt(3), 1e-8)
    bie2d.save(modes[0], tmp_path / "u.npz")
    assert bie2d.load(tmp_path / "u.npz").eigenvalue == modes[0].eigenvalue


def test_a_hard_square_has_a_constant_mode_and_orthonormal_pairs():
    modes = helmholtz.eigenmodes(box(0, 1 + 1j), HARD, 6, tol=1e-7)
    assert near([mode.eigenvalue / np.pi**2 for mode in modes], [0, 1, 1, 2, 4, 4], 1e-7)
    x = (np.arange(8) + 0.5) / 8
    values = np.array([mode(x + 1j * x[:, None]).ravel() for mode in modes])
    assert near(values @ values.T / 64, np.eye(6), 1e-6)


def test_a_ring_with_mixed_conditions():
    modes = helmholtz.eigenmodes(
        Domain(shapes.circle(), [shapes.circle(0.1)]), [HARD, SOFT], 5, tol=1e-9
    )
    k, n = np.sqrt([mode.eigenvalue for mode in modes]), np.array([0, 1, 1, 2, 2])
    cross = special.jvp(n, k) - special.yvp(n, k) * special.jv(n, k / 10) / special.yv(n, k / 10)
    assert np.abs(cross).max() < 1e-8 and k.max() < 3.1


def test_bad_input_names_its_cause():
    disk, plane = shapes.circle(), Domain(holes=[shapes.circle()])
    for words, domain, options in [
        ("19.73920880.* is an eigenvalue", box(0, 1 + 1j), {"k": np.pi * 2**0.5}),
        ("negative real or imaginary", disk, {"k": 1 - 1j}),
        ("unbounded domain", disk, {"k": 1, "incident": plane_wave()}),
        ("wavelengths across", plane, {"k": 1e4}),
        ("periodic", Domain(holes=[disk], periods=(3, 3j)), {"k": 1}),
    ]:
        with pytest.raises(ValueError, match=words):
            helmholtz.solve(domain, SOFT, **options)
    with pytest.raises(ValueError, match="bounded domain"):
        helmholtz.eigenmodes(plane, SOFT, 1)
    with pytest.raises(ValueError, match="data of 0"):
        helmholtz.eigenmodes(disk, Dirichlet(1), 1)


def test_greens_identity_holds_on_many_curves_with_its_gradient(random):
    curves, k = [shapes.kite().translated(4 * (j % 4) + 4j * (j // 4)) for j in range(12)], 9
    curves.append(box(-3 - 3j, -2 + 9j))
    u = helmholtz.single_layer(curves, lambda p: 1j * k * p.nx * np.exp(1j * k * p.x), k)
    u -= helmholtz.double_layer(curves, lambda p: np.exp(1j * k * p.x), k)
    z = random.uniform(-4, 14, (5000, 2)) @ [1, 1j]
    exact = np.exp(1j * k * z.real) * sum(curve.contains(z) for curve in curves)
    assert near(u(z), exact, 1e-11)
    assert near(u.gradient(z), 1j * k * np.outer(exact, [1, 0]), 1e-9)


@pytest.mark.parametrize("layer", ["single", "double"])
def test_matrices_on_a_polygon_give_its_layers(layer):
    ell, z, k = Curve.polygon(ELL), np.array([0.3 + 0.4j, 0.5 + 1e-9j, 2j]), 7 + 1j
    density = np.cos(ell.nodes.real)
    exact = getattr(helmholtz, f"{layer}_layer")(ell, density, k)(z)
    for build in helmholtz.matrix, helmholtz.operator:
        assert near(build(layer, ell, z, k) @ density, exact, 1e-11)


def test_the_plain_rule_is_the_trapezoidal_sum():
    circle, x, k = shapes.circle(n=32), np.array([0.99, 0.3j]), 5
    terms = 0.25j * special.hankel1(0, k * np.abs(x[:, None] - circle.nodes)) * circle.weights
    assert near(helmholtz.single_layer(circle, 1, k, corrected=False)(x), terms.sum(axis=1), 1e-13)


def test_a_disk_of_80_wavelengths_scatters_as_its_series():
    k, n = 250, np.arange(-320, 321)
    u = helmholtz.solve(Domain(holes=[shapes.circle()]), SOFT, k=k, incident=plane_wave(), tol=1e-9)
    exact = -np.sqrt(2 / (1j * np.pi * k)) * np.sum(special.jv(n, k) / special.hankel1(n, k))
    assert near(u.far_field(0), exact, 1e-9)


def test_a_disks_fifteen_modes_have_their_multiplicities():
    zeros = [z for n in range(8) for z in special.jn_zeros(n, 3) for _ in range(1 + bool(n))]
    modes = helmholtz.eigenmodes(shapes.circle(), SOFT, 15, tol=1e-9)
    assert near([mode.eigenvalue for mode in modes], np.sort(zeros)[:15] ** 2, 1e-9)


def test_a_slit_keeps_the_modes_that_vanish_on_it():
    plate = Domain(box(0, 2 + 1j), [Slit(edges.line(1 + 0.2j, 1 + 0.7j))])
    found = np.array([m.eigenvalue for m in helmholtz.eigenmodes(plate, SOFT, 3, tol=1e-8)])
    assert 1.25 * np.pi**2 < found[0] < found[1] and near(found[1], 2 * np.pi**2, 1e-8)
