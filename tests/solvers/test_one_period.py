"""Domains that repeat along one period, against published values."""

import numpy as np
import pytest
from builders import near

import bie2d
from bie2d import Domain, Slit, edges, laplace, shapes, stokes

FLAT, SHEAR = Slit(edges.line(0, 1)), [[0, 1], [0, 0]]


def wall(*z, names=None):
    return Slit(*(edges.line(z[k], z[k + 1], name=names and names[k]) for k in range(len(z) - 1)))


def test_a_grid_of_wires(tmp_path):
    grid = Domain(holes=[shapes.circle(0.1, 0.5j)], periods=(1,), floor=FLAT)
    u = laplace.solve(grid, [laplace.Dirichlet(0), laplace.Dirichlet(1)], tol=1e-10)
    assert near(u.flux[1], 1.79134534734, 1e-9) and near(u(7.3 + 50j), u.far_value, 1e-9)
    bie2d.save(u, tmp_path / "u.npz")
    assert bie2d.load(tmp_path / "u.npz")(5.5 + 0.3j) == u(5.5 + 0.3j)


def test_philips_stripes():
    floor = Domain(periods=(1,), floor=wall(0, 0.5, 1, names=["solid", "gas"]))
    u = stokes.solve(
        floor,
        {"solid": stokes.Velocity((0, 0)), "gas": stokes.Slip()},
        far_gradient=SHEAR,
        tol=1e-10,
    )
    assert near(u.far_velocity[0], np.log(2) / (4 * np.pi), 1e-9)
    u = laplace.solve(
        floor,
        {"solid": laplace.Dirichlet(0), "gas": laplace.Neumann(0)},
        far_gradient=(0, 1),
        tol=1e-10,
    )
    assert near(u.far_value, np.log(2) / (2 * np.pi), 1e-9)


def test_grooves():
    floor = Domain(periods=(1,), floor=wall(0, 0.5, 0.5 - 0.5j, 1 - 0.5j, 1))
    u = stokes.solve(floor, stokes.Velocity((0, 0)), far_gradient=SHEAR, tol=1e-10)
    assert near(u.far_velocity[0], 0.017876834496, 1e-9)
    u = laplace.solve(floor, laplace.Dirichlet(0), far_gradient=(0, 1), tol=1e-10)
    assert near(u.far_value, 0.04155073166, 1e-9)


def test_a_channel_that_repeats():
    channel = Domain(periods=(1,), floor=FLAT, ceiling=wall(1j, 1 + 1j))
    u = stokes.solve(channel, stokes.Velocity((0, 0)), pressure_gradient=(-2, 0), tol=1e-10)
    assert near(u(3.3 + 0.5j), [0.25, 0], 1e-9) and near(u.force[:, 0], [1, 1], 1e-9)
    assert near(
        laplace.solve(channel, laplace.Dirichlet(0), source=2, tol=1e-10).integral, 1 / 6, 1e-9
    )


def test_bad_walls_are_refused():
    with pytest.raises(ValueError, match="period"):
        Domain(periods=(2,), floor=FLAT)
    with pytest.raises(ValueError, match="ceiling"):
        Domain(periods=(1,), floor=FLAT, ceiling=wall(1j, 0.5 - 1j, 1 + 1j))
