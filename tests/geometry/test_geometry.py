"""Curves, projection and domains."""

import numpy as np
import pytest
from exact import KITE, STARFISH, Series, ellipse, pairs, parameters, relative
from scipy.special import ellipe

from bie2d import AccuracyWarning, Curve, Domain, GeometryError, shapes


@pytest.mark.parametrize(("n", "direction"), [(8, 1), (9, -1), (200, -1)])
def test_an_ellipse_has_its_area_length_normals_and_curvature(n, direction):
    shape, t = ellipse(2, 1, 3 + 1j), direction * parameters(n)
    curve = Curve(pairs(shape(t)))
    assert np.array_equal(curve.nodes, shape(t))
    assert curve.area == pytest.approx(2 * np.pi, 1e-14)
    assert curve.length == pytest.approx(8 * ellipe(0.75), 1e-14)
    assert abs(curve.centroid - (3 + 1j)) < 1e-14
    assert relative(curve.normals, pairs(shape.normal(t))) < 1e-14
    assert relative(curve.curvature, 2 / np.abs(shape(t, 1)) ** 3) < 1e-14
    assert relative(curve.weights, 2 * np.pi / n * np.abs(shape(t, 1))) < 1e-14


def test_projection_gives_the_foot_the_signed_distance_and_the_metric(random):
    t, d = (
        random.uniform(0.01, 6.27, 500),
        10 ** random.uniform(-12, -1.5, 500) * random.choice([-1, 1], 500),
    )
    foot = Curve(STARFISH(parameters(40))).project(STARFISH.offset(t, d))
    speed = np.abs(STARFISH(t, 1))
    curvature = (STARFISH(t, 2) / STARFISH(t, 1)).imag / speed
    assert np.abs(foot.t - t).max() < 1e-13
    assert np.abs(foot.distance - d).max() < 1e-14
    assert relative(foot.metric, speed * np.sqrt(1 + curvature * d)) < 1e-11


def test_projection_finds_the_closest_point_from_anywhere(random):
    x = np.append(random.uniform(-3, 3, (300, 2)) @ [1, 1j], [0, 1e6])
    nearest = np.abs(x[:, None] - KITE(parameters(20_000))).min(axis=1)
    excess = nearest - np.abs(shapes.kite().project(x).distance)
    assert excess.min() > -1e-9
    assert excess.max() < 1e-4
    assert shapes.circle().project(0j).distance == pytest.approx(-1, 1e-14)


def test_contains_is_exact_for_the_smooth_curve(random):
    t = random.uniform(0, 2 * np.pi, 500)
    domain = Domain(shapes.circle(3, n=8), [Curve(STARFISH(-parameters(20)))])
    assert domain.contains(STARFISH.offset(t, 1e-13)).all()
    assert domain.contains(STARFISH(t)).all()
    assert not domain.contains(STARFISH.offset(t, -1e-13)).any()
    assert not domain.contains(np.append((3 + 1e-12) * np.exp(1j * t), np.nan)).any()
    assert domain.area == pytest.approx(np.pi * (9 - 1.045), 1e-14)
    assert domain.to_shapely().area == pytest.approx(domain.area, 1e-5)


def test_transforms_return_moved_copies():
    kite = shapes.kite(n=32)
    moved = kite.scaled(2).rotated(0.3).translated((1, 2))
    assert relative(moved.nodes, 2 * np.exp(0.3j) * KITE(kite.t) + 1 + 2j) < 1e-15
    assert relative(kite.resampled(77).nodes, KITE(parameters(77))) < 2e-15
    assert moved.area == pytest.approx(4 * kite.area, 1e-14)


def test_a_million_nodes_do_not_turn_their_rounding_into_curvature():
    curve = Curve(STARFISH(parameters(10**6)))
    assert relative(curve.curvature[::10_000], Curve(STARFISH(parameters(100))).curvature) < 1e-13


def test_a_function_is_resolved_to_rounding():
    def z(t):
        return np.exp(1j * t) / (1.2 + np.cos(3 * t))

    assert relative(Curve.from_function(z).resampled(1001).nodes, z(parameters(1001))) < 2e-14


@pytest.mark.parametrize("name", shapes.__all__)
def test_each_shape_takes_n(name):
    assert getattr(shapes, name)(n=151).n == 151


T = parameters(64)


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (lambda: Curve(np.sin(T) + 1j * np.sin(2 * T)), r"crosses or touches itself near \("),
        (lambda: Curve(Series({1: 1, 2: 0.8})(T)), "crosses"),
        (lambda: Curve(np.exp(2j * T)), "crosses"),
        (lambda: Curve(np.exp(0.7j * T)), "not closed"),
        (lambda: Curve.from_function(lambda t: np.exp(0.9j * t)), "not closed"),
        (lambda: Curve(np.exp(1j * np.linspace(0, 2 * np.pi, 64))), "repeats the first"),
        (lambda: Curve(Series({1: 1, 2: 0.5})(T)), r"cusp near \(-0.5"),
        (lambda: Curve(Series({1: 3, -3: 1})(T + 0.01)), "cusp"),
        (lambda: Curve(np.cos(T) + 0j), "cusp"),
        (
            lambda: Curve.from_function(lambda t: np.exp(1j * t) * (1 + np.abs(np.sin(t)))),
            "not smooth",
        ),
        (lambda: Curve(np.exp(1j * parameters(7))), "too few nodes"),
        (lambda: Curve(np.where(T > 3, np.nan, np.exp(1j * T))), "NaN"),
        (lambda: Curve(np.ones(16, complex)), "single point"),
        (lambda: shapes.circle(n=10**9), "too many nodes"),
        (lambda: Domain(), "at least one curve"),
        (
            lambda: Domain(None, [shapes.circle(), shapes.circle(1, 1)]),
            r"curves 0 and 1 cross or touch near \(0.[45]",
        ),
        (
            lambda: Domain(None, [shapes.circle(), shapes.circle(1, 1.999 * np.exp(0.123j))]),
            "cross",
        ),
        (
            lambda: Domain(shapes.circle(), [shapes.circle(0.1), shapes.circle(0.5, 0.5)]),
            "cross or touch",
        ),
        (lambda: Domain(shapes.circle(), [shapes.circle(1, 5)]), "curve 1.*outside the outer"),
        (lambda: Domain(shapes.circle(), [shapes.circle(2)]), "curve 1.*outside the outer"),
        (
            lambda: Domain(None, [shapes.circle(0.3), shapes.circle(2)]),
            "curve 0.*inside the hole curve 1",
        ),
    ],
)
def test_bad_geometry_names_its_cause(make, words):
    with pytest.raises(GeometryError, match=words):
        make()


def test_curves_1e_12_apart_do_not_touch():
    assert (
        len(Domain(None, [shapes.circle(), shapes.circle(1, (2 + 1e-12) * np.exp(0.123j))]).curves)
        == 2
    )


def test_samples_that_do_not_resolve_their_curve_get_a_warning():
    t = parameters(24)
    with pytest.warns(AccuracyWarning, match="do not resolve"):
        Curve(np.exp(1j * t) / (2 + np.cos(3 * t)))
