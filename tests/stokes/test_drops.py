"""Drops, against exact solutions."""

import numpy as np
import pytest
from exact import pairs, relative

import bie2d
from bie2d import Domain, shapes, stokes

TURNS = np.exp(1j * np.linspace(0.1, 6, 9))


@pytest.mark.parametrize("ratio", [0, 1e-6, 1, 3, 1e6])
def test_a_round_drop_in_a_straining_flow(ratio, tmp_path):
    drop = stokes.Drop(2 * ratio, tension=0.7)
    domain, strain = Domain(holes=[shapes.circle(0.5)]), [[1, 0], [0, -1]]
    u = stokes.solve(domain, drop, viscosity=2, far_gradient=strain)
    bie2d.save(u, tmp_path / "u.npz")
    x = np.append((0.5 - 1e-10) * TURNS, 0.2 * TURNS)
    assert np.abs(u(x) - pairs(2 * x.conj() / (1 + ratio))).max() < 1e-11
    assert np.abs(bie2d.load(tmp_path / "u.npz").pressure(x) - 1.4).max() < 1e-10 * max(
        1, ratio / 100
    )


@pytest.mark.parametrize("ratio", [0, 0.1, 50])
def test_an_elliptical_drop_relaxes_and_keeps_its_area(ratio):
    drop = shapes.ellipse(1, 0.5, n=256)
    conditions = [stokes.Velocity((0, 0)), stokes.Drop(ratio, tension=1)]
    u = stokes.solve(Domain(shapes.circle(3), [drop]), conditions)
    assert abs(np.sum(u(drop.nodes) * drop.normals, axis=1) @ drop.weights) < 1e-12
    assert u(1 + 0j)[0] < 0
    outside, inside = (u.stress(drop.nodes, side) for side in (None, "interior"))
    jump = np.einsum("nij,nj->ni", outside - inside, drop.normals)
    assert relative(jump, drop.curvature[:, None] * drop.normals) < 1e-9
