"""Fronts and skeletons solve the same systems."""

import pytest
from builders import box, dxf, near

import bie2d
from bie2d import laplace
from bie2d.linalg import solving


@pytest.mark.parametrize("cost", [0, 1e12], ids=["skeletons", "fronts"])
def test_separate_parts_with_materials(cost, monkeypatch, tmp_path, capfd):
    monkeypatch.setattr(solving, "_SKELETON_FLOPS", cost)
    parts = [("0", [z, z + 1, z + 1 + 1j, z + 1j, z]) for z in (0, 1.01 + 0.3j, 0.2 + 1.31j)]
    domain = bie2d.read(dxf(tmp_path / "a.dxf", *parts), regions=True)
    layer = [(box(-1 + 0.5j, 3 + 0.7j), 1e-3)]
    u = laplace.solve(domain, laplace.Dirichlet(lambda p: p.x), materials=layer, tol=1e-8)
    assert near(u([0.3 + 0.6j, 1.5 + 1j, 1 + 2j]), [0.3, 1.5, 1], 1e-8)
    assert not any(capfd.readouterr())
