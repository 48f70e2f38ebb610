"""Curves with corners that several tests use, and points about them."""

import numpy as np

from bie2d import Curve, edges, shapes

ELL = [0, 2, 2 + 1j, 1 + 1j, 1 + 2j, 2j]


def _teardrop(s):
    return np.sin(np.pi * s) * np.exp(0.5j * np.pi * (s - 0.5))


def _wave(x):
    return x + 1j * (1 + 0.2 * np.sin(4 * x))


WAVE = _wave(np.linspace(1, -1, 15))
CURVES = {
    "ell": lambda: Curve.polygon(ELL),
    "clockwise": lambda: Curve.polygon([0, 1j, 1.5 + 0.2j]),
    "lens": lambda: Curve.from_edges([edges.arc(-1, -0.3j, 1), edges.arc(1, 0.6j, -1)]),
    "teardrop": lambda: Curve.from_edges([edges.function(_teardrop)]),
    "bezier": lambda: Curve.from_edges(
        [edges.line(0, 1), edges.bezier(1, 1, 1.5 + 1j, 1j), edges.bezier(1j, -0.5 + 0.5j, 0, 0)]
    ),
    "spline": lambda: Curve.from_edges(
        [edges.line(WAVE[-1], -1), edges.line(-1, WAVE[0]), edges.spline(WAVE)]
    ),
    "split": lambda: shapes.starfish().split([1.3, 1j, -1j]),
}


def beside_edges(curve, distances, shares=(1e-3, 0.137, 0.5, 0.9)):
    """Return points at signed distances from each edge, negative inside, over the edge's length."""
    turn = np.sign(np.sum(curve.normals @ [1, 1j] * np.gradient(curve.nodes).conj() * 1j).real)
    points = []
    for edge in curve.edges:
        u = np.array(shares)
        outward = -1j * turn * edge.at(u, 1) * np.minimum(u, 1 - u)
        points.append(edge.at(u) + np.multiply.outer(distances, outward))
    return np.concatenate(points, axis=-1).ravel()


def inner_points(curve):
    return beside_edges(curve, -np.logspace(-8, -1.5, 6))


def outer_points(curve):
    return beside_edges(curve, np.logspace(-8, -1.5, 6))
