"""Properties of random curves, densities and targets."""

from typing import NamedTuple

import numpy as np
import pytest
from exact import Flow, Harmonic, Series, pairs, parameters, relative
from hypothesis import given, settings
from hypothesis import strategies as st

from bie2d import Curve, laplace, stokes
from bie2d.layers import potential
from bie2d.summation import cauchy, targets

quick = settings(max_examples=25)


class Case(NamedTuple):
    nodes: np.ndarray
    density: np.ndarray
    targets: np.ndarray
    inside: np.ndarray


@st.composite
def cases(draw):
    """A star-shaped curve, squashed; its targets lie on rays, so their side is known."""
    random, n = np.random.default_rng(draw(st.integers(0, 2**32))), draw(st.integers(24, 90))
    waves = random.normal(size=(6, 2)) @ [1, 1j]
    radius = Series(dict(enumerate(waves * draw(st.floats(0, 0.6)) / np.abs(waves).sum(), 1)))
    density = Series(dict(enumerate(random.normal(size=(13, 2)) @ [1, 1j], -6)))
    squash = draw(st.floats(0.15, 1))

    def z(t):
        round_one = (1 + radius(t).real) * np.exp(1j * t)
        return round_one.real + 1j * squash * round_one.imag

    t = np.append(parameters(n), random.uniform(0, 2 * np.pi, 300))
    stretch = 10 ** random.uniform(-11, 0, t.size) * random.choice([-1, 1], t.size)
    return Case(z(parameters(n)), density(parameters(n)), z(t) * (1 + stretch), stretch < 0)


def fields(nodes, density, x, scale=1, **options):
    """Return all four layers. Single layers are freed of their logarithm of the scale."""
    curve, f = Curve(nodes), pairs(density)
    fine = curve.resampled(4096)
    spectrum = np.fft.fft(density) / curve.n
    k = np.fft.fftfreq(curve.n, 1 / curve.n)
    total = fine.weights @ np.exp(1j * np.outer(fine.t, k)) @ spectrum * np.log(scale) / np.pi
    return [
        laplace.double_layer(curve, density)(x, **options),
        (laplace.single_layer(curve, density)(x, **options) + total / 2) / scale,
        stokes.double_layer(curve, f)(x, **options) @ [1, 1j],
        (stokes.single_layer(curve, f)(x, **options) @ [1, 1j] + total / 4) / scale,
    ]


def assert_same(found, expected, limit):
    assert max(map(relative, found, expected)) < limit


@quick
@given(cases(), st.floats(0, 7), st.complex_numbers(max_magnitude=10), st.floats(-9, 9))
def test_results_do_not_change_under_rotation_translation_and_scaling(case, angle, shift, power):
    turn, scale = np.exp(1j * angle), 10**power
    nodes, x = (scale * (turn * z + shift) for z in (case.nodes, case.targets))
    moved = fields(nodes, turn * case.density, x, scale)
    assert_same([field / turn for field in moved], fields(*case[:3]), 2e-12)


@quick
@given(cases(), st.integers(0, 90), st.sampled_from([1, -1]))
def test_results_do_not_change_under_reversal_or_another_first_node(case, first, direction):
    nodes, density = (np.roll(values, first)[::direction] for values in case[:2])
    assert_same(fields(nodes, density, case.targets), fields(*case[:3]), 2e-13)


@quick
@given(cases(), st.integers(1, 4), st.integers(20, 200), st.booleans())
def test_results_do_not_depend_on_order_chunks_workers_or_the_kind_of_sum(
    case, workers, chunk, direct
):
    order, expected = np.argsort(case.targets.imag), fields(*case[:3], workers=1)
    with pytest.MonkeyPatch.context() as patch:
        for name in ("CHUNK", "_SMALLEST_CHUNK", "_FEW_NODES"):
            patch.setattr(targets, name, chunk)
        patch.setattr(potential, "_BLOCK", 2 * chunk)
        patch.setattr(cauchy, "DIRECT_LIMIT", np.inf if direct else 0)
        found = fields(*case[:2], case.targets[order], workers=workers)
    assert_same(found, [field[order] for field in expected], 3e-14)


@quick
@given(cases(), st.sampled_from([(laplace, Harmonic()), (stokes, Flow())]))
def test_greens_identity_holds(case, chosen):
    (equation, field), curve = chosen, Curve(case.nodes)
    u = equation.single_layer(curve, field.flux) - equation.double_layer(curve, field.value)
    assert relative(u(case.targets), (field(case.targets).T * case.inside).T) < 1e-13
