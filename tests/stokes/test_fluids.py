"""Slip lengths, body forces and several fluids."""

import numpy as np
import pytest
from builders import box, near

from bie2d import Domain, edges, shapes, stokes
from bie2d.stokes import Fluid, Pressure, Slip, Velocity

STILL = Velocity((0, 0))


def test_a_channel_with_a_slip_length():
    ends = {"left": Pressure(8), "right": Pressure(0), ...: Slip(0.1)}
    u = stokes.solve(shapes.rectangle(4, 1), ends, viscosity=2, tol=1e-11)
    assert near(u.flow_through("right"), 1 / 12 + 0.05, 1e-10)
    assert near(u.flow_through(edges.line(-0.5j, 0.5j)), 1 / 12 + 0.05, 1e-10)
    with pytest.raises(ValueError, match="length"):
        stokes.solve(shapes.rectangle(4, 1), ends | {...: Slip(-1)})


def test_two_layers_under_gravity():
    walls = {"bottom": STILL, "top": Slip(), ...: Pressure(0)}
    lower = [(box(0, 2 + 1j), Fluid(5, (2, 0)))]
    u = stokes.solve(box(0, 2 + 2j), walls, body_force=(1, 0), materials=lower, tol=1e-11)
    assert near(u([1 + 1j, 1 + 2j])[:, 0], [0.5, 1], 1e-10)  # the stress falls from 4 to 1 to 0


def test_a_cell_has_a_stream_function():
    cell = Domain(holes=[shapes.circle(0.3)], periods=(1, 1j))
    u = stokes.solve(cell, STILL, pressure_gradient=(-1, 0), tol=1e-10)
    rise = np.diff(u.stream_function([0.5, 0.5 + 1j]))[0]
    assert near(rise, stokes.permeability(cell, tol=1e-10)[0, 0], 1e-9)


def test_a_post_that_touches_the_wall_blocks_as_one_sunk_into_it():
    ends = {"left": Pressure(1), "right": Pressure(0), ...: STILL}
    channel = Domain(box(0, 4 + 2j))
    touching = Domain(channel.outer, [shapes.circle(0.5, 2 + 0.5j)])
    sunk = channel.without(shapes.circle(0.5, 2 + 0.5j), box(1.8, 2.2 + 0.3j, None))
    found = [stokes.solve(each, ends, tol=1e-4).flow_through("right") for each in (touching, sunk)]
    assert near(*found, 1e-3)
