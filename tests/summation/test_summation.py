"""The compiled sum, its correction, and the multipole method."""

import numpy as np
import pytest
from exact import STARFISH, ellipse, parameters, relative

from bie2d import Curve, Domain, laplace, quadrature, shapes, stokes
from bie2d.geometry.curve import path_of
from bie2d.mesh.grid import Grid
from bie2d.mesh.slots import build_mesh, to_slots
from bie2d.summation import cauchy, patches
from bie2d.summation.correction import correct
from bie2d.summation.targets import locate
from bie2d.summation.weights import Weights
from bie2d.support import lane_math, lanes
from bie2d.support.jit import kernel


@pytest.mark.parametrize("s", [0.0, 0.05, -0.15])
@pytest.mark.parametrize("lam", [0.01, 0.17, -0.1, 0.6, -2.5])
def test_compiled_correction_is_the_papers_digamma_formula(s, lam):
    """m / (z - x) is g / (lam^2 + (w - s)^2) in steps w, for a g that the paper's rule takes."""
    n, node = 512, 37
    h, root = 2 * np.pi / n, s + 1j * lam
    x = STARFISH(h * (node + root))

    def density(t):
        return np.exp(np.sin(t)) + 1j * np.cos(2 * t)

    mesh = build_mesh([Grid([path_of(Curve(STARFISH(parameters(n))))], [0], n)])
    chunk = locate(mesh, np.array([x]), np.arange(1), np.zeros(1), 8, False)
    sums = np.zeros((1, 9), complex)
    weights = Weights(to_slots([h * density(parameters(n))[None]])[None], 1, False)
    correct(weights, chunk.pairs, chunk.roots, sums)
    own = h * density(h * node) / (STARFISH(h * node) - x)
    punctured = sums[0, 0] + (0 if chunk.roots.punctured[0] else own)

    at_root = density(h * (node + root)) / STARFISH(h * (node + root), 1) * 2j * lam
    at_node = own * (lam**2 + s**2)
    upper, lower = (at_root, 0) if lam > 0 else (0, at_root)
    paper = quadrature.digamma_correction(s, abs(lam), upper, lower, at_node)
    assert abs(punctured - paper) < 2e-14 * (1 + abs(own) / abs(root) * 20)


def test_refined_root_starts_from_the_closest_point_distance_and_metric():
    n, x = 512, np.array([STARFISH.offset(1.0, -1e-4)])
    curve, h = Curve(STARFISH(parameters(n))), 2 * np.pi / n
    mesh = build_mesh([Grid([path_of(curve)], [0], n)])
    chunk, foot = locate(mesh, x, np.arange(1), np.zeros(1), 8, False), curve.project(x)
    t = h * (chunk.pairs[0, 1] - mesh.first[0] + chunk.roots.w[0])
    assert abs(STARFISH(t) - x[0]) < 2e-15
    assert abs(t - (foot.t - 1j * foot.distance / foot.metric)) < 1e-7


@kernel
def elementary(x, logs, exprels):
    lanes.store(logs, 0, lane_math.log(lanes.squared_modulus(lanes.load(x, 0))))
    lanes.store(exprels, 0, lane_math.exprel(lanes.load(x, 0)))


def test_lanes_agree_with_numpy():
    x = np.array([1e-150j, -1e-9 + 1e-9j, -0.3 + 1j, 3j, -2 - 3j, -20 + 9j, -37 + 25j, -0.7])
    logs, exprels = np.empty(8), np.empty(8, complex)
    elementary(x, logs, exprels)
    assert np.allclose(logs, np.log(np.abs(x) ** 2), rtol=1e-15, atol=0)
    assert np.allclose(exprels, np.expm1(x) / x, rtol=3e-15, atol=0)


def clustered_targets(random, curves):
    nodes = np.concatenate([curve.nodes for curve in curves])
    spread = 10 ** random.uniform(-14, 0, 3000) * np.exp(2j * np.pi * random.random(3000))
    heap = nodes[3] + 1e-9 * random.normal(size=1000)
    return np.concatenate(
        [nodes[::3], random.choice(nodes, 3000) + spread, heap, [5j] * 300, [1e9]]
    )


@pytest.mark.parametrize("equation", [laplace, stokes])
def test_multipole_and_direct_sums_agree_on_graded_nodes_and_clustered_targets(
    equation, random, monkeypatch
):
    curves = [
        Curve.from_points([0, 1, 1 + 1j, 1j], smoothing=1e-5),
        shapes.circle(1e-4, 0.5 - 2e-4j),
        Curve(ellipse(2, 0.05, 4)(parameters(64))),
    ]
    x = clustered_targets(random, curves)

    def values():
        density = (lambda p: np.sin(p.x)) if equation is laplace else (lambda p: (p.y, np.cos(p.x)))
        u = equation.single_layer(curves, density) + equation.double_layer(curves, density)
        return u(x), u.gradient(x)

    fast = values()
    monkeypatch.setattr(cauchy, "DIRECT_LIMIT", np.inf)
    direct = values()
    assert 0 < relative(fast[0], direct[0]) < 1e-13
    assert relative(fast[1], direct[1]) < 1e-11


def test_gauss_law_holds_on_a_lattice_of_curves(random):
    centres = 3 * (np.arange(8) + 1j * np.arange(8)[:, None]).ravel()
    curves = [Curve(STARFISH(parameters(64)) + centre) for centre in centres]
    x = random.uniform(-1.5, 22.5, (100_000, 2))
    local = (x - 3 * np.rint(x / 3)) @ [1, 1j]
    inside = np.abs(local) < 1 + 0.3 * np.cos(5 * np.angle(local))
    assert np.abs(laplace.double_layer(curves, 1)(x) + inside).max() < 5e-14


@pytest.mark.parametrize("field", ["__call__", "gradient"])
@pytest.mark.parametrize("solved", [False, True])
def test_patches_agree_with_the_sum_on_both_sides_and_on_the_curves(
    field, solved, random, monkeypatch
):
    curves = [shapes.starfish(), shapes.circle(0.3, 0.3j)]
    u = laplace.double_layer(curves, lambda p: np.exp(p.x))
    if solved:
        u = laplace.solve(Domain(curves[0], curves[1:]), laplace.Neumann(lambda p: p.nx))
    turn = np.exp(1j * random.uniform(0, 7, 400_000))
    away = 10 ** random.uniform(-17, -2, turn.size) * random.choice([-1, 1], turn.size)
    x = turn * (1 + 0.3 * (turn**5).real + away)
    x[::5] = 0.3j + turn[::5] * (0.3 + away[::5])
    monkeypatch.setattr(patches, "_OUTNUMBER", 10)
    covered, at = [], patches.Patches.at
    monkeypatch.setattr(patches.Patches, "at", lambda *a: covered.append(at(*a)) or covered[-1])
    many, few = getattr(u, field)(x)[:5000], getattr(u, field)(x[:5000])
    assert sum(each[0].size for each in covered) > x.size / 2 or (solved and field == "__call__")
    assert np.allclose(many, few, rtol=0, atol=2e-13, equal_nan=True)
