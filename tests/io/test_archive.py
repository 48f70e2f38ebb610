"""Saved solutions."""

import os

import numpy as np
import pytest
from exact import ROOT, relative

import bie2d
from bie2d import Domain, laplace, shapes, stokes
from bie2d.io.archive import FORMAT_VERSION

SAVED = ROOT / "tests" / "saved"
X = 1.5 * np.exp(1j * np.arange(400)) * np.linspace(0, 1.5, 400)


@pytest.fixture(scope="module")
def potential():
    domain = Domain(shapes.starfish().scaled(1.7), [shapes.circle(0.3), shapes.circle(0.2, 0.501)])
    conditions = [laplace.Robin(1, 2, lambda p: p.x), laplace.Conductor(1), laplace.Dirichlet(1)]
    return laplace.solve(domain, conditions, tol=1e-9)


def test_a_laplace_solution_comes_back_bit_for_bit(potential, tmp_path):
    bie2d.save(potential, tmp_path / "u")
    u = bie2d.load(tmp_path / "u")
    for name in ("__call__", "gradient", "hessian"):
        assert np.array_equal(getattr(u, name)(X), getattr(potential, name)(X), equal_nan=True)
    assert np.array_equal(
        [u.flux, u.conductor_value], [potential.flux, potential.conductor_value], equal_nan=True
    )
    assert np.array_equal(u.domain.holes[1].nodes, potential.domain.holes[1].nodes)
    assert u.error_estimate == potential.error_estimate


def test_a_flow_comes_back_bit_for_bit(tmp_path):
    domain = Domain(holes=[shapes.ellipse(), shapes.circle(0.3, 1j)])
    conditions = [stokes.RigidBody((1, 0), 2), stokes.Velocity(lambda p: (p.nx, 0))]
    flow = stokes.solve(domain, conditions, viscosity=3, far_gradient=[[0, 1], [0, 0]], tol=1e-8)
    bie2d.save(flow, tmp_path / "u.npz")
    u = bie2d.load(tmp_path / "u.npz")
    for name in ("__call__", "pressure", "stress", "stream_function"):
        assert np.array_equal(getattr(u, name)(X), getattr(flow, name)(X), equal_nan=True)
    for name in (
        "force",
        "torque",
        "body_velocity",
        "angular_velocity",
        "far_velocity",
        "viscosity",
    ):
        assert np.array_equal(getattr(u, name), getattr(flow, name), equal_nan=True)


def test_version_1_files_keep_opening():
    """Both are on the ring 1 < r < 2: u = log r + x, and Couette flow at viscosity 3."""
    x = np.linspace(1, 2, 9) * np.exp(1j * np.arange(9))
    u, flow = bie2d.load(SAVED / "laplace_v1.npz"), bie2d.load(SAVED / "stokes_v1.npz")
    assert relative(u(x), np.log(np.abs(x)) + x.real) < 1e-12
    assert relative(u._finer()(x), u(x)) < 1e-12
    assert u.flux == pytest.approx([2 * np.pi, -2 * np.pi], 1e-12)
    assert relative(flow(x) @ [1, 1j], 1j * (4 / x.conj() - x) / 3) < 1e-12
    assert flow.torque == pytest.approx([16 * np.pi, -16 * np.pi], 1e-12)
    assert flow.angular_velocity[1] == pytest.approx(1, 1e-12)


def test_version_2_files_keep_opening():
    """Both are on a 2 by 1 rectangle: u = x + 1, and half of a Poiseuille flow at viscosity 2."""
    x = np.linspace(-1, 1, 9) * (1 + 0.5j)
    u, flow = bie2d.load(SAVED / "laplace_v2.npz"), bie2d.load(SAVED / "stokes_v2.npz")
    assert relative(u(x), x.real + 1) < 1e-10
    assert relative(u._finer()(x), u(x)) < 1e-10
    assert u.flux_through("right") == pytest.approx(1, 1e-10)
    assert relative(flow(x) @ [1, 1j], 1 - (x.imag + 0.5) ** 2 + 0j) < 1e-8
    assert flow.force_on("top") == pytest.approx([8, 8], 1e-8)


def test_version_3_files_keep_opening():
    """Two layers in series, that flow again, a disk under pressure, and a screened disk."""
    x = np.linspace(-0.8, 0.8, 9) * (1 + 0.5j)
    names = "laplace", "stokes", "elasticity", "helmholtz"
    u, flow, solid, wave = (bie2d.load(SAVED / f"{name}_v3.npz") for name in names)
    assert relative(u(x), 1 + np.minimum(x.real, x.real / 2)) < 1e-8
    assert relative(flow(x) @ [1, 1j], 1 - (x.imag + 0.5) ** 2 + 0j) < 1e-8
    assert relative(solid(x) @ [1, 1j], -0.7 * x) < 1e-8
    assert wave(0j) == pytest.approx(0.7898483148, 1e-9)


def test_a_truncated_foreign_or_newer_file_gets_a_clear_error(tmp_path):
    path, whole = tmp_path / "u.npz", (SAVED / "laplace_v1.npz").read_bytes()
    with np.load(SAVED / "laplace_v1.npz") as stored:
        arrays = dict(stored)
    flipped = whole.replace(arrays["double"].tobytes()[:64], bytes(64))
    for content, words in [
        (whole[:-40], "truncated"),
        (flipped, "damaged"),
        (b"", "not a bie2d"),
        (b"x,y", "not a bie2d"),
    ]:
        path.write_bytes(content)
        with pytest.raises(ValueError, match=words):
            bie2d.load(path)
    for changed, words in [
        ({"a": 1}, "not a bie2d solution"),
        (arrays | {"version": 99}, "version 99, from a newer"),
        (arrays | {"size": [3, 3]}, "damaged"),
        (arrays | {"modes": np.array([None])}, "damaged"),
    ]:
        np.savez(path, **changed)
        with pytest.raises(ValueError, match=words):
            bie2d.load(path)


def test_an_interrupted_save_leaves_the_old_file_whole(potential, tmp_path, monkeypatch):
    def interrupt(descriptor):
        raise KeyboardInterrupt

    (tmp_path / "u.npz").write_text("old")
    monkeypatch.setattr(os, "fsync", interrupt)
    with pytest.raises(KeyboardInterrupt):
        bie2d.save(potential, tmp_path / "u.npz")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


def test_every_format_version_has_saved_files():
    for version in range(1, FORMAT_VERSION + 1):
        for equation in "laplace", "stokes":
            assert bie2d.load(SAVED / f"{equation}_v{version}.npz").error_estimate < 1e-6
