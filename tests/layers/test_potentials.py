"""Green's representation, jump relations, and the algebra of potentials."""

import numpy as np
import pytest
from exact import KITE, STARFISH, Flow, Harmonic, ellipse, pairs, parameters, relative

from bie2d import AccuracyWarning, Curve, laplace, shapes, stokes

MU = 2.5
LIMITS = {"__call__": 3e-14, "hessian": 1e-10}
FIELDS = {
    laplace: ["__call__", "gradient", "hessian"],
    stokes: ["__call__", "pressure", "gradient", "vorticity", "stress"],
}
QUANTITIES = [(equation, name) for equation, names in FIELDS.items() for name in names]


def layers(equation, curves, single, double, **options):
    options |= {"viscosity": MU} if equation is stokes else {}
    return equation.single_layer(curves, single, **options), equation.double_layer(
        curves, double, **options
    )


def green(equation, curves):
    field = Harmonic() if equation is laplace else Flow(viscosity=MU)
    single, double = layers(equation, curves, field.flux, field.value)
    return single - double, field


@pytest.mark.parametrize(("equation", "name"), QUANTITIES)
@pytest.mark.parametrize("shape", [STARFISH, KITE])
@pytest.mark.parametrize(("n", "direction"), [(96, 1), (75, -1)])
def test_greens_representation_holds_inside_outside_and_on_the_curve(
    equation, name, shape, n, direction, random
):
    u, field = green(equation, Curve(shape(direction * parameters(n))))
    found, exact, limit = getattr(u, name), getattr(field, name), LIMITS.get(name, 2e-12)
    t = np.append(parameters(n), random.uniform(0, 2 * np.pi, 200))
    distances = np.logspace(-13, -1.3, 13)[:, None]
    inside, outside, on = shape.offset(t, -distances), shape.offset(t, distances), shape(t)
    size = np.abs(exact(on)).max()
    assert relative(found(inside), exact(inside)) < limit
    assert np.abs(found(outside)).max() < limit * size
    assert relative(found(on, side="interior"), exact(on)) < limit
    assert relative(found(on), exact(on) / 2) < 2 * limit
    assert np.abs(found(on, side="exterior")).max() < limit * size


@pytest.mark.parametrize("equation", [laplace, stokes])
def test_greens_identity_holds_at_the_tips_of_a_slender_ellipse(equation):
    shape = ellipse(1, 0.01)
    u, field = green(equation, Curve(shape(parameters(96))))
    t = np.concatenate([parameters(50), np.logspace(-6, -1, 30), np.pi - np.logspace(-6, -1, 30)])
    distances = np.logspace(-13, -4.1, 10)[:, None]
    assert relative(u(shape.offset(t, -distances)), field(shape.offset(t, -distances))) < 2e-13
    assert np.abs(u(shape.offset(t, distances * 1e3))).max() < 5e-13


@pytest.mark.parametrize(("equation", "name"), QUANTITIES)
def test_potentials_are_as_accurate_in_a_gap_of_1e_8(equation, name):
    gap = 1e-8
    u, field = green(equation, [shapes.circle(1, side * (1 + gap / 2)) for side in (1, -1)])
    found, exact, limit = getattr(u, name), getattr(field, name), LIMITS.get(name, 2e-12)
    y = 1j * np.append(0, np.logspace(-7, -1, 20))[:, None]
    between, within = y + gap * np.linspace(-0.49, 0.49, 9), y * 1e-4 + gap * np.array([-0.6, 0.6])
    size = np.abs(exact(np.array([1 + 1j]))).max() + np.abs(exact(np.array([2 + 0j]))).max()
    assert np.abs(found(between)).max() < limit * size
    assert np.abs(found(within) - exact(within)).max() < limit * size


def green_on_a_square(smoothing):
    """Return Green's identity, and points that approach the sharpest corner from inside."""
    curve = Curve.from_points([0, 1, 1 + 1j, 1j], smoothing=smoothing)
    j = curve.weights.argmin()
    return *green(laplace, curve), curve.nodes[j] - np.logspace(-13, -1, 7) * (
        curve.normals[j] @ [1, 1j]
    )


@pytest.mark.skipif(np.finfo(np.longdouble).nmant < 60, reason="needs extended precision")
@pytest.mark.parametrize("smoothing", [1e-3, 1e-5, 1e-7])
def test_values_keep_their_digits_in_a_tightly_rounded_corner(smoothing):
    u, field, x = green_on_a_square(smoothing)
    assert relative(u(x), field(x)) < 2e-13


@pytest.mark.parametrize(
    ("name", "smoothing"), [("__call__", 3e-11), ("gradient", 1e-8), ("hessian", 1e-5)]
)
def test_digits_lost_to_rounding_in_a_corner_are_stated_only_near_it(name, smoothing):
    u, field, x = green_on_a_square(smoothing)
    found, exact = getattr(u, name), getattr(field, name)
    with pytest.warns(AccuracyWarning, match="rounding limits") as caught:
        error = relative(found(x), exact(x))
    assert error < 10 * float(str(caught[0].message).partition("about ")[2].split()[0])
    assert relative(found(x[-1]), exact(x[-1])) < 1e-11


def jump(quantity, x):
    outside, inside = quantity(x, side="exterior"), quantity(x, side="interior")
    assert np.abs(quantity(x) - (outside + inside) / 2).max() < 1e-12 * np.abs(outside).max()
    return outside - inside


def test_laplace_layers_jump_by_their_densities():
    t = parameters(37) + 0.01
    single, double = layers(laplace, Curve(KITE(parameters(64))), *[lambda p: np.cos(3 * p.t)] * 2)
    x, normal = KITE(t), KITE.normal(t)
    tangential = -3 * np.sin(3 * t) / np.abs(KITE(t, 1)) * 1j * normal
    assert np.abs(jump(single, x)).max() < 1e-14
    assert relative(jump(double, x), np.cos(3 * t)) < 1e-14
    assert relative(jump(single.gradient, x), pairs(-np.cos(3 * t) * normal)) < 1e-13
    assert relative(jump(double.gradient, x), pairs(tangential)) < 1e-13


def test_stokes_layers_jump_by_their_densities():
    t = parameters(37) + 0.01
    single, double = layers(
        stokes, Curve(KITE(parameters(64))), *[lambda p: (np.cos(3 * p.t), np.sin(p.t))] * 2
    )
    x, normal, f = KITE(t), pairs(KITE.normal(t)), pairs(np.cos(3 * t) + 1j * np.sin(t))
    stretch = ((-3 * np.sin(3 * t) + 1j * np.cos(t)) / KITE(t, 1)).real
    assert np.abs(jump(single, x)).max() < 1e-14
    assert relative(jump(double, x), f) < 3e-14
    assert relative(np.einsum("pij,pj->pi", jump(single.stress, x), normal), -f) < 1e-12
    assert np.abs(np.einsum("pij,pj->pi", jump(double.stress, x), normal)).max() < 1e-10
    assert relative(jump(single.pressure, x), np.sum(f * normal, axis=1)) < 1e-13
    assert relative(jump(double.pressure, x), -2 * MU * stretch) < 1e-13


@pytest.mark.parametrize("n", [8, 9, 64])
def test_samples_mean_their_interpolant_up_to_the_highest_mode(n):
    k, circle = n // 2, Curve(np.exp(1j * parameters(n)))
    x = (1 - np.logspace(-13, -1, 25)) * np.exp(1j * np.arange(25))
    density = np.cos(k * circle.t)
    assert relative(laplace.double_layer(circle, density)(x), -(x**k).real / 2) < 5e-14
    assert relative(laplace.single_layer(circle, density)(x), (x**k).real / (2 * k)) < 1e-13


def test_a_density_function_is_resolved_beyond_the_nodes():
    x = 0.999 * np.exp(1j * np.arange(50))
    u = laplace.double_layer(shapes.circle(n=8), lambda p: np.cos(300 * p.t))
    assert relative(u(x), -(x**300).real / 2) < 1e-12


def test_a_density_function_that_is_rough_everywhere_gets_a_warning():
    with pytest.warns(AccuracyWarning, match="not smooth"):
        laplace.double_layer(shapes.circle(), lambda p: np.sign(np.sin(5e3 * p.x)))


def test_easy_data_keeps_a_small_grid():
    u = laplace.double_layer(shapes.circle(n=4096), lambda p: p.x)
    u(0j)
    (integrals,) = u._passes[0][1]._integrals.values()
    assert integrals.sum.mesh.size[0] < 100


@pytest.mark.parametrize(("equation", "name"), QUANTITIES)
def test_plain_sums_agree_far_away_and_fail_nearby(equation, name):
    curve = shapes.starfish(n=400)
    density = np.exp(curve.nodes).real if equation is laplace else pairs(np.exp(curve.nodes))
    far, near = np.array([0.1j, 3 + 1j]), STARFISH.offset(np.arange(5.0), 1e-4)
    for plain, full in zip(
        layers(equation, curve, density, density, corrected=False),
        layers(equation, curve, density, density),
    ):
        assert relative(getattr(plain, name)(far), getattr(full, name)(far)) < 1e-12
        assert relative(getattr(plain, name)(near), getattr(full, name)(near)) > 1e-4


def test_plain_sum_is_the_trapezoidal_rule_on_the_given_nodes():
    t, x = parameters(24), 1.29 + 0.01j
    r = x - STARFISH(t)
    expected = np.mean((STARFISH.normal(t) / r).real * np.cos(t) * np.abs(STARFISH(t, 1)))
    assert laplace.double_layer(Curve(STARFISH(t)), np.cos(t), corrected=False)(x) == pytest.approx(
        expected, 1e-13
    )


def test_potentials_combine_linearly():
    first, second, x = shapes.kite(), shapes.circle(0.5, 3), np.array([0.1j, 1.0, 3.4, 9j])
    u, v = (
        laplace.single_layer(first, lambda p: p.y + 1),
        laplace.double_layer(second, lambda p: p.x),
    )
    w = laplace.double_layer(first, 1, corrected=False)
    assert relative((np.float64(2) * u - v / 4 + -w)(x), 2 * u(x) - v(x) / 4 - w(x)) < 1e-14
    assert relative(sum([u, v]).gradient(x), u.gradient(x) + v.gradient(x)) < 1e-14
    assert not (u - u)(x).any()
    assert not (0 * u + 0 * v)(x).any()


@pytest.mark.parametrize("corrected", [True, False])
def test_complex_densities_work_by_linearity(corrected):
    curve, x = shapes.kite(), np.array([0.1j, 1 + 1e-9, 9j])
    parts = [np.exp(curve.nodes), np.exp(curve.nodes).real, np.exp(curve.nodes).imag]
    u, real, imag = (laplace.single_layer(curve, part, corrected=corrected) for part in parts)
    assert relative(u(x), real(x) + 1j * imag(x)) < 1e-14
    assert relative((1j * u).gradient(x), 1j * real.gradient(x) - imag.gradient(x)) < 1e-13
    assert real(x).dtype == float


def test_densities_for_several_curves_may_be_listed_shared_or_joined():
    curves, x = [shapes.circle(n=16), shapes.circle(1, 3, n=9)], np.array([0, 3, 6]) + 0j
    for density in ([2, np.full(9, 2)], 2, lambda p: 2, np.full(25, 2)):
        assert relative(laplace.double_layer(curves, density)(x), np.array([-2, -2, 0])) < 1e-14
    assert relative(stokes.double_layer(curves, (1, 2))(x[:2]), -np.array([[1, 2], [1, 2]])) < 1e-14
    assert (
        relative(stokes.double_layer(curves, [(1, 2), (3, 4)])(x[:2]), -np.array([[1, 2], [3, 4]]))
        < 1e-14
    )


@pytest.mark.parametrize(
    ("call", "error", "words"),
    [
        (lambda c: laplace.double_layer(c, np.ones(15)), ValueError, "wrong length.*16 nodes"),
        (lambda c: laplace.double_layer([c, c], [1, 2, 3]), ValueError, "3 for 2 curves"),
        (lambda c: laplace.double_layer(c, np.full(16, np.nan)), ValueError, "must be finite"),
        (lambda c: laplace.double_layer(c, "x"), TypeError, "must be numbers"),
        (lambda c: laplace.double_layer(c.nodes, 1), TypeError, "must be a Curve"),
        (lambda c: stokes.double_layer(c, np.ones(16)), ValueError, "must be a vector"),
        (lambda c: stokes.double_layer(c, np.ones((15, 2))), ValueError, "wrong length"),
        (lambda c: stokes.double_layer(c, (1, 0), viscosity=0), ValueError, "positive"),
        (lambda c: laplace.double_layer(c, 1)(0j, side="left"), ValueError, "side must be"),
        (lambda c: laplace.double_layer(c, 1)([1.0, 2.0, 3.0]), ValueError, "last axis of 2"),
        (lambda c: laplace.double_layer(c, 1)(0j, workers=0), ValueError, "workers"),
        (lambda c: laplace.double_layer(c, 1) + stokes.double_layer(c, 0), TypeError, "combined"),
        (
            lambda c: stokes.double_layer(c, 0) + stokes.double_layer(c, 0, 2),
            ValueError,
            "viscosity",
        ),
    ],
)
def test_bad_input_names_its_cause(call, error, words):
    with pytest.raises(error, match=words):
        call(shapes.circle(n=16))
