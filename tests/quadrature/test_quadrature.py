"""The rules on an interval, against mpmath."""

import mpmath as mp
import numpy as np
import pytest

from bie2d import AccuracyWarning
from bie2d import quadrature as q

DISTANCES = [0.1, 0.03, 0.01, 4e-3, 1e-3, 1e-4, 1e-6, 1e-8, 1e-10, 1e-12]
X = np.linspace(-1, 1, 129)


@pytest.fixture(autouse=True)
def forty_digits():
    with mp.workdps(40):
        yield


def paper_example(d, c, xs):
    pole = mp.mpf(xs) + 1j * mp.mpf(d) / c
    return float(mp.im(mp.exp(pole) * (mp.ei(1 - pole) - mp.ei(-1 - pole))) / c)


def algebraic_exp(power, xs):
    """The finite part for g = exp, term by term."""
    total = 0
    for k in range(60):
        e = k + 1 - mp.mpf(power)
        right, left = (r**e / e if e else mp.log(r) for r in (1 - mp.mpf(xs), 1 + mp.mpf(xs)))
        total += (right + (-1) ** k * left) / mp.factorial(k)
    return float(total * mp.exp(xs))


@pytest.mark.parametrize(("c", "xs"), [(1, 0), (1.21, 0.1), (1, 1 / 128), (0.7, 1e-9)])
@pytest.mark.parametrize("d", DISTANCES)
def test_paper_examples_reach_rounding_at_every_distance(d, c, xs):
    exact = paper_example(d, c, xs)
    closed = q.near_singular(np.exp, -1, 1, d=d, c=c, xs=xs, n=128, analytic=True)
    assert abs(d * closed - exact) < 2e-14
    for order in (None, 6):
        sampled = q.near_singular(np.exp(X), -1, 1, d=d, c=c, xs=xs, order=order)
        assert abs(d * sampled - exact) < 1e-13


@pytest.mark.parametrize("p", [2, 3])
@pytest.mark.parametrize("xs", [0, 0.1, -0.3203125])
@pytest.mark.parametrize("d", [0.1, 0.01, 4e-3, 1e-5, 1e-12])
def test_higher_powers_match_mpmath(d, xs, p):
    c = 1.21

    def integrand(u):  # after x - xs = d sinh(u) / c
        return mp.cos(3 * (xs + d * mp.sinh(u) / c) + 1) / mp.cosh(u) ** (2 * p - 1)

    ends = [mp.asinh((end - mp.mpf(xs)) * c / d) for end in (-1, 1)]
    exact = float(mp.quad(integrand, [ends[0], -1, 0, 1, ends[1]]) / (c * mp.mpf(d) ** (2 * p - 1)))
    for analytic in (False, True):
        value = q.near_singular(
            lambda x: np.cos(3 * x + 1), -1, 1, d=d, c=c, xs=xs, n=128, p=p, analytic=analytic
        )
        assert value == pytest.approx(exact, rel=1e-12)


@pytest.mark.parametrize("xs", [0, 0.1, 1 / 128, -0.4, 1e-11])
def test_finite_part_matches_mpmath(xs):
    assert q.finite_part(np.exp, -1, 1, xs=xs, n=128) == pytest.approx(
        algebraic_exp(2, xs), rel=2e-12
    )


@pytest.mark.parametrize("power", [-0.5, 0, 0.3, 0.5, 1, 1.5, 2, 2.5, 3])
@pytest.mark.parametrize("xs", [0, 0.1, 1 / 128])
def test_algebraic_rule_matches_mpmath(power, xs):
    assert q.algebraic(np.exp(X), -1, 1, power=power, xs=xs) == pytest.approx(
        algebraic_exp(power, xs), rel=5e-11
    )


def test_sidis_midpoint_rule_is_the_case_of_half_a_step():
    h, xs = 1 / 64, 1 / 128
    sidi = h * q.gregory_weights(128) @ (np.exp(X) / (X - xs) ** 2) - np.pi**2 / h * np.exp(xs)
    assert q.finite_part(np.exp(X), -1, 1, xs=xs) == pytest.approx(sidi, abs=1e-12)
    cubic = np.arange(-3, 4.0) ** 3 + 2
    assert q.correction_weights(0.5, 0) @ cubic == pytest.approx(4 * 2 - np.pi**2 * 2.125)


@pytest.mark.parametrize(("s", "lam"), [(0, 0.1), (0.3, 0.2), (-0.5, 0.26), (0.1, 3), (0.4, 1e-6)])
def test_weights_equal_the_digamma_formula(s, lam):
    g = np.polynomial.Polynomial([1, -0.4, 0.03, 0.01, 0, -1e-3, 1e-4])
    closed = q.digamma_correction(s, lam, g(s + 1j * lam), g(s - 1j * lam), g(0))
    assert q.correction_weights(s, lam) @ g(np.arange(-3, 4)) == pytest.approx(closed, rel=1e-13)


def test_gregory_ends_integrate_polynomials():
    assert q.gregory_weights(20, 8) @ np.arange(21.0) ** 7 == pytest.approx(20**8 / 8, rel=1e-14)


def test_parameters_broadcast_and_signs_do_not_matter():
    values = q.near_singular(np.exp(X), -1, 1, d=[[1e-3], [-1e-3]], c=[2, -2, 2], xs=0.1)
    assert values.shape == (2, 3)
    assert values * 1e-3 == pytest.approx(paper_example(1e-3, 2, 0.1), rel=1e-13)


@pytest.mark.parametrize("analytic", [False, True])
def test_complex_integrands_split_into_parts(analytic):
    def rule(g):
        return q.near_singular(g, -1, 1, d=[1e-2, 1e-5], xs=0.1, n=128, analytic=analytic)

    assert rule(lambda x: np.exp(1j * x)) == pytest.approx(rule(np.cos) + 1j * rule(np.sin))


@pytest.mark.parametrize(("xs", "d"), [(1.0, 0.8), (1.7, 1e-3), (-0.97, 1.0)])
def test_poles_far_from_the_interval_need_no_correction(xs, d):
    value = q.near_singular(np.exp(X), -1, 1, d=d, xs=xs)
    assert d * value == pytest.approx(paper_example(d, 1, xs), rel=1e-12)


@pytest.mark.parametrize("xs", [0.95, 1.0, 1.01])
def test_a_singularity_at_an_end_warns(xs):
    with pytest.warns(AccuracyWarning, match="end"):
        q.near_singular(np.exp(X), -1, 1, d=1e-4, xs=xs)


@pytest.mark.parametrize(
    ("g", "options", "cause"),
    [
        (np.exp, {"d": 1}, "give n"),
        (X, {"d": 0}, "finite_part"),
        (X, {"d": 1, "p": 4}, "p must be"),
        (X, {"d": 1, "n": 64}, "65 samples"),
        (X, {"d": 1, "analytic": True}, "function"),
        (X, {"d": np.nan}, "finite"),
    ],
)
def test_bad_input_names_its_cause(g, options, cause):
    with pytest.raises(ValueError, match=cause):
        q.near_singular(g, -1, 1, **options)


@pytest.mark.parametrize("w", [0, 0.3, -0.5 + 1e-9j, 0.4 - 0.6j, 0.5 + 0.57j, 0.1 + 2j])
def test_the_logarithms_weights_correct_the_trapezoidal_sum(w):
    def g(t):
        return np.exp(-((t / 12) ** 2)) * np.cos(0.1 * t + 1)

    def precise(t):
        return mp.exp(-((t / 12) ** 2)) * mp.cos(t / 10 + 1) * mp.log(abs(t - w))

    exact = mp.quad(precise, [-90, -30, -10, -2, np.real(w), 2, 10, 30, 90])
    t = np.arange(-90, 91)
    kept = t[(t != 0) | (abs(w) >= 0.75)]
    total = g(kept) @ np.log(np.abs(kept - w)) + q.log_weights(w) @ g(t[80:101])
    assert total == pytest.approx(float(exact), abs=1e-12)
