"""Layer potentials and matrices on curves with corners."""

import pickle

import numpy as np
import pytest
from cornered import CURVES, ELL, inner_points, outer_points
from exact import Flow, Harmonic, pairs, relative
from hypothesis import given, settings
from hypothesis import strategies as st

from bie2d import AccuracyWarning, Curve, laplace, shapes, stokes
from bie2d.summation import cauchy

FIELDS = [(laplace, Harmonic()), (stokes, Flow())]
DERIVED = {laplace: ["gradient"], stokes: ["pressure", "gradient", "stress", "vorticity"]}


def green(equation, field, curves):
    return equation.single_layer(curves, field.flux) - equation.double_layer(curves, field.value)


@pytest.mark.parametrize("name", CURVES)
@pytest.mark.parametrize(("equation", "field"), FIELDS)
def test_greens_identity_holds_beside_edges_with_its_derivatives(equation, field, name):
    curve = CURVES[name]()
    u, inner, outer = green(equation, field, curve), inner_points(curve), outer_points(curve)
    assert relative(u(inner), field(inner)) < 1e-12
    assert np.abs(u(outer)).max() < 1e-12 * np.abs(field(inner)).max()
    for method in DERIVED[equation]:
        assert relative(getattr(u, method)(inner), getattr(field, method)(inner)) < 1e-8


def test_the_hessian_holds_up_to_an_edge():
    curve, x = Curve.polygon(ELL), 0.7 + 1j * np.logspace(-12, -1, 12)
    assert relative(green(*FIELDS[0], curve).hessian(x), Harmonic().hessian(x)) < 1e-9


@pytest.mark.parametrize(("equation", "field"), FIELDS)
def test_at_a_corner_the_principal_value_takes_the_share_of_the_angle(equation, field):
    u, z = green(equation, field, Curve.polygon(ELL)), np.array(ELL)
    shares = np.array([1, 1, 1, 3, 1, 1]) / 4
    assert relative(u(z), (field(z).T * shares).T) < 1e-12
    assert relative(u(z, "interior"), field(z)) < 1e-12
    x = 1 + 1j + np.logspace(-13, -1, 13) * np.exp(3j)
    assert relative(u(x), field(x)) < 1e-12


def test_a_derivative_at_a_corner_is_nan_with_a_warning():
    u = laplace.single_layer(Curve.polygon(ELL), 1)
    with pytest.warns(AccuracyWarning, match=r"NaN at the corner or jump at \(1, 1\)"):
        assert np.isnan(u.gradient(1 + 1j)).all()


def test_the_double_layer_of_a_step_is_the_angle_that_it_subtends():
    u = laplace.double_layer(shapes.circle(), lambda p: 1.0 * (p.x > 0.3))
    end = 0.3 + 1j * np.sqrt(0.91)
    x = end * (1 - np.logspace(-3, 0, 9) * np.exp(0.3j))
    assert relative(u(x), -(np.angle((end - x) / (end.conjugate() - x)) / (2 * np.pi) % 1)) < 1e-11


def test_a_density_may_depend_on_the_edge():
    u = laplace.double_layer(shapes.rectangle(2, 2), lambda p: 1.0 * (p.edge == 2))
    assert u([0j, 1j - 1e-9j]) == pytest.approx([-0.25, -np.arctan(1e9) / np.pi], 1e-12)


@pytest.mark.parametrize("name", ["clockwise", "lens"])
@pytest.mark.parametrize(("equation", "field"), FIELDS)
def test_matrices_and_operators_obey_greens_identities(equation, field, name):
    curve = CURVES[name]()
    z, normal = curve.nodes, curve.normals @ [1, 1j]
    p = type("Points", (), {"z": z, "nx": normal.real, "ny": normal.imag})
    value, flux, x = field.value(p).ravel(), field.flux(p).ravel(), inner_points(curve)
    single, double = (equation.matrix(layer, curve, x) for layer in ("single", "double"))
    assert relative(single @ flux - double @ value, field(x).ravel()) < 1e-11
    single, double = (equation.matrix(layer, curve) for layer in ("single", "double"))
    assert relative(single @ flux - double @ value, value / 2) < 1e-11
    assert relative(equation.operator("double", curve) @ value, double @ value) < 1e-12
    found = equation.matrix("adjoint", curve) @ flux
    found -= equation.operator("hypersingular", curve) @ value
    clear = np.abs(z[:, None] - curve.corners).min(axis=1) > 1e-2
    assert relative(*(v.reshape(z.size, -1)[clear] for v in (found, flux / 2))) < 1e-8


def test_node_values_serve_as_a_density_and_the_plain_rule_converges_far_away():
    curve, x = Curve.polygon(ELL), np.array([0.5 + 0.5j, 4j])
    expected = stokes.single_layer(curve, lambda p: (p.x, p.y**2))(x)
    density = pairs(curve.nodes.real + 1j * curve.nodes.imag**2)
    for corrected in True, False:
        assert (
            relative(stokes.single_layer(curve, density, corrected=corrected)(x), expected) < 1e-12
        )


def test_the_multipole_path_sums_many_cornered_and_smooth_curves(monkeypatch):
    kinds = [shapes.rectangle(1, 0.6), shapes.circle(0.5), CURVES["lens"]().scaled(0.4)]
    curves = [kinds[k % 3].rotated(k).translated(k % 4 * 1.3 + k // 4 * 1.3j) for k in range(12)]
    x = np.concatenate([inner_points(curve) for curve in curves[::3] + curves[2::3]])
    monkeypatch.setattr(cauchy, "DIRECT_LIMIT", 0)
    for equation, field in FIELDS:
        u = pickle.loads(pickle.dumps(green(equation, field, curves)))
        assert relative(u(x), field(x)) < 1e-12


@settings(max_examples=12)
@given(
    st.integers(0, 2**32),
    st.floats(0, 7),
    st.complex_numbers(max_magnitude=5),
    st.floats(-9, 9),
    st.sampled_from([1, -1]),
)
def test_results_do_not_change_under_motion_scaling_reversal_or_another_first_vertex(
    seed, angle, shift, power, direction
):
    random = np.random.default_rng(seed)
    z = random.uniform(0.4, 1, 7) * np.exp(
        2j * np.pi * (np.arange(7) + random.uniform(0, 0.7, 7)) / 7
    )
    curve, factor = Curve.polygon(z), 10**power * np.exp(1j * angle)
    x = np.append(inner_points(curve), outer_points(curve))
    moved = Curve.polygon(np.roll(factor * (z + shift), seed % 7)[::direction])
    for equation, turn in (laplace, 1), (stokes, np.exp(1j * angle)):
        u = equation.double_layer(curve, lambda p: np.cos(p.z))(x)
        v = equation.double_layer(moved, lambda p, t=turn: t * np.cos(p.z / factor - shift))
        v = v(factor * (x + shift), workers=1 + seed % 3)
        u, v = (w @ [1, 1j] if equation is stokes else w for w in (u, v))
        assert relative(v / turn, u) < 2e-12
