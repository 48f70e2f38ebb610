"""Inputs as NumPy users pass them."""

import copy
import pickle

import numpy as np
import pytest
from exact import parameters, relative

from bie2d import Curve, laplace, shapes, stokes

U = laplace.double_layer(shapes.circle(9), lambda p: -2 * p.x)  # x inside the circle
GRID = np.stack(np.meshgrid(np.arange(3.0), np.arange(4.0)), axis=-1)


@pytest.mark.parametrize(
    ("points", "x"),
    [
        (1 + 2j, 1),
        ((1, 2), 1),
        ([[1, 2]], [1]),
        ([1j, 2, 3], [0, 2, 3]),
        (np.complex64(0.5 + 1j), 0.5),
        *(
            (GRID.astype(kind), GRID[..., 0])
            for kind in (np.float32, np.uint8, ">f8", np.longdouble)
        ),
        (GRID @ [1, 1j], GRID[..., 0]),
        (np.asfortranarray(GRID), GRID[..., 0]),
        (GRID[::-2, ::2, ::-1], GRID[::-2, ::2, 1]),
        (np.broadcast_to(2 + 1j, (2, 2)), np.full((2, 2), 2)),
        ([], np.zeros(0)),
        (np.zeros((3, 0, 2)), np.zeros((3, 0))),
        ([np.nan, 1 + 0j, np.inf, complex(0, -np.inf)], [np.nan, 1, np.nan, np.nan]),
        ([[np.nan, 1]], [np.nan]),
        (np.ma.array([1j, 1], mask=[True, False]), [np.nan, 1]),
    ],
)
def test_results_have_the_shape_of_the_points(points, x):
    before, shape = copy.deepcopy(points), np.shape(x)
    assert np.allclose(U(points), x, 0, 1e-13, equal_nan=True)
    assert np.shape(U(points)) == np.shape(U.curves[0].project(points).t) == shape
    assert np.array_equal(U.curves[0].contains(points), np.isfinite(x))
    assert U.gradient(points).shape == (*shape, 2)
    assert np.array_equal(np.isnan(U.hessian(points)).all(axis=(-1, -2)), np.isnan(x))
    assert np.array_equal(points, before, equal_nan=True)


def test_single_precision_nodes_are_taken_as_they_are():
    nodes = np.exp(1j * parameters(32)).astype(np.complex64)
    u = laplace.double_layer(Curve(nodes), np.ones(32, np.float32))
    assert np.abs(u(nodes) + 0.5).max() < 1e-13


def test_changing_inputs_later_changes_nothing():
    nodes, density = np.exp(1j * parameters(16)), np.ones((16, 2))
    curve = Curve(nodes)
    made = [stokes.double_layer(curve, density, corrected=flag) for flag in (True, False)]
    condition = stokes.Velocity(density)
    nodes[:], density[:] = 0, 7
    assert abs(curve.nodes[0] - 1) == 0
    for u in [*made, -stokes.solve(curve, condition)]:
        assert relative(u(0j), -np.ones(2)) < 1e-13


def test_objects_are_immutable_and_picklable():
    u = stokes.solve(shapes.kite(), stokes.Velocity(lambda p: (p.y, 0)))
    u.stream_function(0j)
    for thing, name in [
        (u, "force"),
        (u.domain, "curves"),
        (u.domain.outer, "nodes"),
        (U, "other"),
    ]:
        with pytest.raises(AttributeError):
            setattr(thing, name, 1)
    for array in (u.force, u.domain.outer.nodes):
        with pytest.raises(ValueError, match="read-only"):
            array[0] = 0
    again = pickle.loads(pickle.dumps(u))
    assert again.stream_function(0.5j) == u.stream_function(0.5j)
    assert pickle.loads(pickle.dumps(U + U))(1 + 0j) == pytest.approx(2)


@pytest.mark.parametrize("scale", [1e-90, 1e90])
def test_extreme_scales_work(scale):
    curve = shapes.starfish().scaled(scale)
    u = laplace.solve(curve, laplace.Dirichlet(lambda p: (p.x / scale) ** 2 - (p.y / scale) ** 2))
    assert relative(u.hessian(curve.nodes)[:, 0, 0] * scale**2, np.full(curve.n, 2)) < 1e-8


def test_far_from_the_origin_only_the_rounding_of_coordinates_is_lost():
    curve = Curve(shapes.starfish(n=64).nodes + 1e6)
    x = curve.nodes - 1e-6 * curve.normals @ [1, 1j]
    assert np.abs(stokes.double_layer(curve, (1, 2))(x) + np.array([1, 2])).max() < 1e-13
