"""Curves fitted to outlines."""

import warnings

import numpy as np
import pytest
import shapely
from exact import STARFISH, ellipse, pairs, parameters, relative

from bie2d import Curve, Domain, GeometryError, GeometryNotice, laplace

SQUARE = np.array([0, 1, 1 + 1j, 1j])


def hausdorff(curve, polygon):
    dense = shapely.LinearRing(pairs(curve.resampled(max(4 * curve.n, 4000)).nodes))
    ring = shapely.LinearRing(pairs(polygon))
    return max(
        shapely.distance(shapely.points(shapely.get_coordinates(a)), b).max()
        for a, b in [(dense, ring), (ring, dense)]
    )


def quietly(points, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return Curve.from_points(points, **options)


@pytest.mark.parametrize("shape", [ellipse(2, 0.7, 1 - 3j), STARFISH])
@pytest.mark.parametrize("direction", [1, -1])
def test_equispaced_samples_come_back_to_rounding(shape, direction):
    curve = quietly(shape(direction * np.linspace(0, 2 * np.pi, 65)))
    assert relative(curve.nodes, shape(direction * curve.t)) < 3e-15
    assert curve.deviation < 1e-14


def test_uneven_samples_of_an_ellipse_give_that_ellipse(random):
    shape = ellipse(2, 0.7, 5)
    curve = quietly(shape(parameters(40) + random.uniform(-0.06, 0.06, 40)))
    assert np.abs(curve.project(shape(parameters(999))).distance).max() < 1e-13


def test_uneven_samples_of_a_smooth_curve_are_followed_between_the_points():
    t = parameters(200)
    curve = quietly(STARFISH(t + 0.006 * np.sin(37.3 * t**2)))
    assert np.abs(curve.project(STARFISH(parameters(999))).distance).max() < 2e-4


def test_samples_printed_to_five_digits_lose_their_noise():
    curve = quietly(STARFISH(parameters(500)).round(5))
    assert relative(curve.curvature, Curve(STARFISH(curve.t)).curvature) < 1e-4


@pytest.mark.parametrize("smoothing", [None, 1e-2, 1e-6])
def test_a_square_stays_within_the_smoothing_with_straight_edges_and_graded_nodes(smoothing):
    with pytest.warns(GeometryNotice, match="deviation is"):
        curve = Curve.from_points(SQUARE, smoothing=smoothing)
    limit = smoothing or 1e-3 * np.sqrt(2)
    assert 0.3 * limit < hausdorff(curve, SQUARE) <= curve.deviation * 1.001 < limit
    assert np.abs(curve.project(np.array([0.45, 0.5, 0.5j, 1 + 0.5j])).distance).max() < 1e-9
    assert curve.weights.max() > 0.03 / limit * curve.weights.min()
    assert curve.n < 2500


@pytest.mark.parametrize("per_edge", [5, 100, 5000])
def test_points_along_a_squares_edges_are_no_smooth_samples(per_edge):
    shares = np.arange(per_edge) / per_edge
    curve = Curve.from_points(
        (SQUARE[:, None] + np.outer(np.roll(SQUARE, -1) - SQUARE, shares)).ravel()
    )
    assert hausdorff(curve, SQUARE) < 1e-3 * np.sqrt(2)
    assert abs(curve.project(0.5 + 0j).distance) < 1e-9


def test_a_regular_polygon_is_a_circle_unless_it_is_called_a_polygon():
    corners = np.exp(1j * parameters(16))
    assert Curve.from_points(corners).area == pytest.approx(np.pi, 1e-14)
    assert hausdorff(Curve.from_points(corners, polygon=True), corners) < 2e-3


def test_a_circle_with_a_flat_keeps_the_flat():
    points = np.exp(1j * np.linspace(0.3, 2 * np.pi - 0.3, 150))
    assert hausdorff(Curve.from_points(points), points) < 2e-3


def test_whole_pixels_are_smoothed_within_a_pixel_without_shrinking():
    traced = (20 * STARFISH(-parameters(3000)) + 300 + 100j).round()
    corners = shapely.get_coordinates(shapely.Polygon(pairs(traced)).buffer(0).exterior) @ [1, 1j]
    curve = Curve.from_points(corners)
    assert hausdorff(curve, corners) <= 1
    assert curve.area == pytest.approx(400 * 1.045 * np.pi, 0.005)
    assert np.abs(curve.curvature).max() < 1


def test_a_sharp_trailing_edge_needs_few_nodes():
    x = (1 + np.cos(parameters(70))) / 2
    thickness = 0.6 * (
        0.2969 * np.sqrt(x) - 0.126 * x - 0.3516 * x**2 + 0.2843 * x**3 - 0.1036 * x**4
    )
    points = (x + 1j * thickness * np.sign(np.sin(parameters(70)))).round(5)
    curve = Curve.from_points(points)
    u = laplace.solve(curve, laplace.Dirichlet(lambda p: p.x**2 - p.y**2), tol=1e-9)
    z = np.linspace(0.01, 0.99, 50) + 0j
    assert hausdorff(curve, points) < 1e-3
    assert relative(u(z), (z * z).real) < 1e-9
    assert u.domain.n < 1000


def test_fitting_keeps_clear_of_a_neighbour_in_a_corner():
    for low, high in [(1e-4, 0.5), (1e-5, 3e-5)]:
        hole = shapely.box(low, low, high, high)
        domain = Domain.from_shapely(shapely.box(0, 0, 1, 1).difference(hole))
        assert domain.outer.contains(domain.holes[0].resampled(5000).nodes).all()


def test_fitting_keeps_a_thin_slit_open():
    slit = np.array(
        [0, 1, 1 + 0.5j, 0.5 + 0.5j, 0.2 + 0.2j, 0.5 + 0.5001j, 1 + 0.5001j, 1 + 1j, 1j]
    )
    curve = Curve.from_points(slit)
    assert Curve(curve.nodes).area == pytest.approx(1, 1e-3)
    assert not curve.contains(0.8 + 0.50005j)


@pytest.mark.parametrize(
    ("points", "words"),
    [
        ([0, 1 + 1j, 1, 1j], r"crosses or touches itself near \(0.5, 0.5\)"),
        ([0j, 1, 2, 3], "one line"),
        ([0j, 1, 1, 0], "too few points"),
        ([0j, 1, np.nan], "NaN"),
    ],
)
def test_bad_outlines_name_their_cause(points, words):
    with pytest.raises(GeometryError, match=words):
        Curve.from_points(points)


def test_nesting_decides_holes_and_regions():
    ring = shapely.box(0, 0, 5, 5).difference(shapely.box(1, 1, 4, 4))
    geometry = shapely.MultiPolygon([shapely.box(2, 2, 3, 3), ring, shapely.box(7, 0, 9, 2)])
    with pytest.raises(GeometryError, match=r"3 separate regions.*region=K"):
        Domain.from_shapely(geometry)
    areas = [Domain.from_shapely(geometry, region=k).area for k in range(3)]
    assert areas == pytest.approx([16, 4, 1], 1e-3)
    assert len(Domain.from_shapely(geometry, exterior=True).holes) == 2
    with pytest.raises(GeometryError, match="outlines 0 and 1 cross"):
        Domain.from_shapely([shapely.box(0, 0, 2, 2), shapely.box(1, 1, 3, 3)], exterior=True)


@pytest.mark.parametrize("teeth", [8, 12, 20])
def test_a_gear_is_a_polygon_although_it_has_few_modes(teeth):
    t = parameters(4 * teeth)
    gear = np.tile([1, 1, 1.2, 1.2], teeth) * np.exp(1j * t)
    assert hausdorff(Curve.from_points(gear), gear) <= 2.4e-3
