"""Conditions defined outside the package, as docs/architecture.md tells it."""

from dataclasses import dataclass

import numpy as np
import pytest
from exact import relative

import bie2d
from bie2d import Domain, laplace, shapes, stokes
from bie2d.solvers.problem import Kind, Wall


@dataclass(frozen=True)
class Convection(laplace.Condition):
    h: float
    ambient: float

    def wall(self, seat):
        return laplace.Robin(self.h, 1, self.h * self.ambient).wall(seat)


@dataclass(frozen=True)
class Screen(stokes.Condition):
    """The traction is minus the resistance times the velocity."""

    resistance: float

    def wall(self, seat):
        weights = seat.datum(self.resistance / seat.viscosity, "resistance"), seat.datum(1, "one")
        return Wall(Kind.LOADED, seat.datum((0, 0), "traction", 2), robin=weights)


def test_convection_by_edge_is_a_resistance_in_series():
    sides = {"left": laplace.Dirichlet(100), "right": Convection(4, 10), ...: laplace.Neumann(0)}
    u = laplace.solve(shapes.rectangle(2, 1), sides)
    assert u.flux_through("left") == pytest.approx(90 / (2 + 1 / 4), 1e-11)


def test_a_screen_slows_a_couette_flow_and_is_saved(tmp_path):
    ring, turning = Domain(shapes.circle(2), [shapes.circle()]), stokes.Velocity(lambda p: 1j * p.z)
    u = stokes.solve(ring, [Screen(3), turning], viscosity=2)
    a, b = np.linalg.solve([[1, 1], [3 * 2, 3 / 2 - 2 * 2 / 4]], [1, 0])  # the speed is a r + b / r
    r = np.linspace(1, 2, 9)
    bie2d.save(u, tmp_path / "u.npz")
    for flow in u, bie2d.load(tmp_path / "u.npz"):
        assert relative(flow(r + 0j)[:, 1], a * r + b / r) < 1e-11


def test_a_condition_must_define_its_wall_and_suit_its_equation():
    with pytest.raises(TypeError, match="does not define wall"):
        laplace.solve(shapes.circle(), laplace.Condition())
    with pytest.raises(TypeError, match=r"must be laplace\.Dirichlet.*not Screen"):
        laplace.solve(shapes.circle(), Screen(1))
