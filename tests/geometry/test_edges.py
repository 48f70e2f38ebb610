"""Edges, and the curves made of them."""

import pickle

import numpy as np
import pytest
import shapely
from cornered import CURVES, ELL, inner_points, outer_points

from bie2d import Curve, Domain, GeometryError, GeometryNotice, edges, shapes


def test_a_polygon_is_exact():
    curve = Curve.polygon(ELL, list("abcdef"))
    assert (curve.area, curve.length) == pytest.approx((3, 8), 1e-15)
    assert curve.centroid == pytest.approx(5 / 6 * (1 + 1j), 1e-15)
    assert curve.corners.tolist() == ELL
    assert [(e.name, e.start, e.end, e.length) for e in curve.edges[:2]] == [
        ("a", 0, 2, 2),
        ("b", 2, 2 + 1j, 1),
    ]
    assert curve.weights.sum() == pytest.approx(8, 1e-13)


def test_a_vertex_on_a_straight_side_ends_an_edge_but_is_no_corner():
    curve = Curve.polygon([0, 1, 2, 2j])
    assert (len(curve.edges), curve.corners.size) == (4, 3)


def test_a_rectangle_names_its_sides():
    sides = shapes.rectangle(2, 1, 1j).edges
    assert [edge.name for edge in sides] == ["bottom", "right", "top", "left"]
    assert sides[0].start == -1 + 0.5j


def test_each_kind_of_edge_has_its_length():
    assert edges.arc(1, -1, -1j).length == pytest.approx(1.5 * np.pi, 1e-14)
    parabola = np.sqrt(5) / 2 + np.arcsinh(2) / 4
    assert edges.bezier(0, 0.5, 1 + 1j).length == pytest.approx(parabola, 1e-14)
    assert edges.function(lambda t: t + 1j * t**2).length == pytest.approx(parabola, 1e-14)
    assert edges.bezier(0, 0, 3, 3).length == pytest.approx(3, 1e-14)


def test_a_spline_passes_through_its_points():
    z = np.exp(1j * np.linspace(0, 1.7, 12) ** 2)
    curve = Curve.from_edges([edges.spline(z), edges.line(z[-1], z[0])])
    assert np.abs(curve.project(z).distance).max() < 1e-13


@pytest.mark.parametrize("name", CURVES)
def test_sides_and_distances_hold_beside_every_edge(name):
    curve = CURVES[name]()
    assert curve.contains(inner_points(curve)).all()
    assert not curve.contains(outer_points(curve)).any()
    x = np.random.default_rng(0).uniform(-2, 3, (300, 2))
    ring = Domain(curve).to_shapely().exterior
    distances = shapely.distance(ring, shapely.points(x))
    assert np.abs(np.abs(curve.project(x).distance) - distances).max() < 1e-5


@pytest.mark.parametrize("name", CURVES)
def test_moving_resampling_and_pickling_keep_the_shape(name):
    curve = CURVES[name]()
    moved = pickle.loads(pickle.dumps(curve.rotated(1).scaled(2).translated(3))).resampled(400)
    assert moved.n == 400
    assert moved.area == pytest.approx(4 * curve.area, 1e-13)
    assert np.allclose(moved.corners, 2 * np.exp(1j) * curve.corners + 3, 0, 1e-14)


@pytest.mark.parametrize("points", [[1, 1j, -1], [1, -1j, -1]])
def test_edge_k_of_a_split_circle_runs_from_point_k_to_the_next(points):
    curve = shapes.circle().split(2 * np.array(points), ["a", "b", "c"])
    assert np.allclose([edge.start for edge in curve.edges], points, 0, 1e-14)
    assert [e.length / np.pi for e in curve.edges] == pytest.approx([0.5, 0.5, 1], 1e-13)
    assert not curve.corners.size


def test_the_parts_of_a_split_edge_keep_its_name():
    names = [edge.name for edge in shapes.rectangle(2, 1).split([0.2 + 3j]).edges]
    assert names == ["bottom", "right", "top", "top", "left"]


def test_kept_corners_are_exact_and_rounded_ones_say_what_they_cost():
    polygon = shapely.box(0, 0, 3, 3).difference(shapely.box(1, 1, 2, 2))
    assert Domain.from_shapely(polygon, corners="keep").area == pytest.approx(8, 1e-15)
    with pytest.warns(GeometryNotice, match='by about 2e-03 .*corners="keep"'):
        Curve.from_points(np.array(ELL))


def test_samples_of_a_smooth_curve_and_whole_pixels_stay_smooth_when_corners_are_kept():
    circle = np.exp(2j * np.pi * np.arange(300) / 300)
    for points in circle, (40 * circle).round():
        assert len(Curve.from_points(points, corners="keep").edges) == 1


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (
            lambda: Curve.from_edges([edges.line(0, 1, name="a"), edges.arc(1.01, 1j, 0)]),
            r"edge 0 \('a'\) ends at \(1, 0\), but edge 1 starts at \(1.01, 0\)",
        ),
        (lambda: Curve.polygon([0, 1, 1j, 1 + 1j]), r"edge 1 crosses .* edge 3 near \(0.5, 0.5\)"),
        (lambda: Curve.polygon([0, 1, 1, 1j]), r"edge 1 at \(1, 0\) has no length"),
        (lambda: Curve.polygon([0, 2, 1, 1j]), "crosses or touches"),
        (lambda: Curve.polygon([0, 1, 2]), "crosses or touches"),
        (lambda: Curve.from_edges([edges.line(0, 1), edges.line(1, 0)]), "crosses or touches"),
        (
            lambda: Curve.from_edges([edges.line(0, 1), edges.bezier(1, 0.7 + 1j, 0.3 - 1j, 0)]),
            r"edge 0 crosses or touches edge 1 near \(0.5",
        ),
        (
            lambda: Curve.from_edges([edges.line(1, 0), edges.bezier(0, 2 + 1j, -1 + 1j, 1)]),
            "edge 1 crosses or touches itself",
        ),
        (lambda: edges.line(1, 1, name="a"), r"'a' at \(1, 0\) has no length"),
        (lambda: edges.arc(0, 2, 1), "in line"),
        (lambda: edges.function(lambda t: t + 1j * np.abs(t - 0.4)), "not smooth"),
        (
            lambda: Domain(shapes.rectangle(2, 1), [shapes.circle(0.2, 0.9)]),
            r"curves 0 and 1 cross .* edge 1 \('right'\) of curve 0",
        ),
    ],
)
def test_bad_edges_are_refused_with_their_place(make, words):
    with pytest.raises(GeometryError, match=words):
        make()
