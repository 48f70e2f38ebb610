"""Layer matrices and operators at the nodes."""

import numpy as np
import pytest
from exact import KITE, Flow, Harmonic, pairs, parameters, relative

from bie2d import Curve, laplace, shapes, stokes
from bie2d.layers.data import boundary_points

LAYERS = ["single", "double", "adjoint", "hypersingular"]


@pytest.mark.parametrize("n", [32, 33])
def test_laplace_operators_have_their_eigenvalues_on_a_circle(n):
    radius, k = 2.0, np.arange(n // 2 + 1)
    circle = shapes.circle(radius, 1 + 1j, n=n)
    eigenvalues = {
        "single": np.append(-radius * np.log(radius), radius / (2 * k[1:])),
        "double": -0.5 * (k == 0),
        "adjoint": -0.5 * (k == 0),
        "hypersingular": -k / (2 * radius),
    }
    waves = np.cos(np.outer(circle.t, k))
    for layer, expected in eigenvalues.items():
        assert relative(laplace.matrix(layer, circle) @ waves, waves * expected) < 5e-14


@pytest.mark.parametrize(("equation", "options"), [(laplace, {}), (stokes, {"viscosity": 3})])
def test_calderon_identities_hold_on_the_kite(equation, options):
    curve = Curve(KITE(parameters(384)))
    single, double, adjoint, hypersingular = (
        equation.matrix(layer, curve, **options) for layer in LAYERS
    )
    f = np.exp(curve.nodes).real if equation is laplace else pairs(np.exp(curve.nodes)).ravel()
    assert relative(single @ (hypersingular @ f), double @ (double @ f) - f / 4) < 1e-12
    assert relative(single @ (adjoint @ f), double @ (single @ f)) < 1e-12


@pytest.mark.parametrize(("equation", "field"), [(laplace, Harmonic()), (stokes, Flow())])
@pytest.mark.parametrize(
    "make",
    [
        lambda: [shapes.circle(1, -1 - 5e-9, n=64), Curve(1 + 5e-9 + np.exp(-1j * parameters(57)))],
        lambda: [shapes.peanut(1e-6, n=400)],
    ],
    ids=["gap", "neck"],
)
def test_greens_identities_hold_at_the_nodes_across_gaps_and_necks(equation, field, make):
    curves = make()
    points = [boundary_points(c.nodes, c.normals @ [1, 1j], c.t) for c in curves]
    value, flux = (
        np.concatenate([data(p).ravel() for p in points]) for data in (field.value, field.flux)
    )
    for build in (equation.matrix, equation.operator):
        single, double, adjoint, hypersingular = (build(layer, curves) for layer in LAYERS)
        assert relative(single @ flux - double @ value, value / 2) < 1e-12
        assert relative(adjoint @ flux - hypersingular @ value, flux / 2) < 1e-10


@pytest.mark.parametrize("equation", [laplace, stokes])
@pytest.mark.parametrize("layer", LAYERS)
def test_operator_is_the_matrix_even_for_noise(equation, layer, random):
    curves = [shapes.starfish(n=200), shapes.ellipse(1, 0.2, 2.4, n=31)]
    matrix, operator = equation.matrix(layer, curves), equation.operator(layer, curves)
    block = random.normal(size=(len(matrix), 2)) + 1j * random.normal(size=(len(matrix), 2))
    assert operator.shape == matrix.shape
    assert relative(operator @ block, matrix @ block) < 1e-11


def test_nan_and_empty_targets_give_nan_and_empty_rows():
    circle = shapes.circle(n=8)
    for build in (stokes.matrix, stokes.operator):
        values = build("double", circle, [np.nan + 0j, 0j]) @ np.ones(16)
        assert np.allclose(values, [np.nan, np.nan, -1, -1], equal_nan=True)
    assert laplace.matrix("single", circle, []).shape == (0, 8)


def test_bad_layers_are_refused():
    with pytest.raises(ValueError, match="layer must be one of"):
        laplace.matrix("triple", shapes.circle())
    with pytest.raises(ValueError, match="takes no targets"):
        laplace.matrix("adjoint", shapes.circle(), [0j])


def test_a_matrix_too_large_for_memory_points_to_operator():
    with pytest.raises(ValueError, match="use `operator`"):
        laplace.matrix("double", shapes.circle(n=2**20))
