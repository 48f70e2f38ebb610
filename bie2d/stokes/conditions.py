"""Boundary conditions for Stokes flow. The normal points out of the domain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..conditions import base
from ..conditions.base import Seat
from ..conditions.walls import Kind, Wall
from ..geometry.curve import path_of
from ..layers.data import BoundaryPoints, Data, as_vector
from ..paths.loop import Loop
from ..support.aliases import Point
from ..support.inputs import Array, as_real


class Condition(base.Condition):
    """The base of Stokes conditions. Your own derive from it, and define `wall`.

    Examples
    --------
    >>> from bie2d import stokes
    >>> isinstance(stokes.Slip(), stokes.Condition)
    True
    """


@dataclass(frozen=True, eq=False)
class Velocity(Condition):
    """u = value.

    Parameters
    ----------
    value
        A pair, a function of `p`, an array (n, 2) at the nodes, or `bie2d.sampled` pairs.

    Examples
    --------
    >>> from bie2d import shapes, stokes
    >>> u = stokes.solve(shapes.circle(), stokes.Velocity(lambda p: (-p.y, p.x)))
    >>> round(float(u.vorticity([0.5, 0.2])), 10)
    2.0
    """

    value: Data

    def wall(self, seat: Seat) -> Wall:
        return Wall(Kind.FIXED, seat.datum(self.value, "the velocity", 2))


@dataclass(frozen=True, eq=False)
class Traction(Condition):
    """stress @ normal = value, with the normal out of the domain.

    Parameters
    ----------
    value
        A pair, a function of `p`, an array (n, 2) at the nodes, or `bie2d.sampled` pairs.

    Examples
    --------
    >>> from bie2d import shapes, stokes
    >>> u = stokes.solve(shapes.circle(), stokes.Traction(lambda p: (-3 * p.nx, -3 * p.ny)))
    >>> round(float(u.pressure([0.5, 0.2])), 10)
    3.0
    """

    value: Data

    def wall(self, seat: Seat) -> Wall:
        _require_closed(seat)
        return Wall(Kind.LOADED, seat.datum(self.value, "the traction", 2), 1 / seat.viscosity)


@dataclass(frozen=True, eq=False)
class Slip(Condition):
    """No flow through the edge, and Navier's slip along it: by default, with no shear stress.

    Parameters
    ----------
    length
        The slip velocity over the rate of shear. 0 is no slip.

    Examples
    --------
    >>> from bie2d import Domain, shapes, stokes
    >>> disk = Domain(holes=[shapes.circle()])
    >>> u = stokes.solve(disk, stokes.Slip(), far_gradient=[[1, 0], [0, -1]])
    >>> bool(abs(u([1, 0])[0]) < 1e-11)
    True
    """

    length: float = np.inf

    def wall(self, seat: Seat) -> Wall:
        _require_closed(seat)
        length = np.inf if self.length == np.inf else as_real(self.length, "the slip length")
        if length < 0:
            raise ValueError(
                f"the slip length must not be negative, but on {seat.label} it is {length:g}"
            )
        if not length:
            return Wall(Kind.FIXED, seat.datum((0, 0), "the velocity", 2))
        return Wall(Kind.SLIDING, slip=length)


@dataclass(frozen=True, eq=False)
class Pressure(Condition):
    """The normal stress is minus `value`, and there is no flow along the edge.

    Parameters
    ----------
    value
        A number, a function of `p`, values at the nodes, or `bie2d.sampled` ones.

    Examples
    --------
    >>> from bie2d import shapes, stokes
    >>> ends = {"left": stokes.Pressure(2), "right": stokes.Pressure(0)}
    >>> u = stokes.solve(shapes.rectangle(2, 1), {**ends, ...: stokes.Velocity((0, 0))}, tol=1e-8)
    >>> round(float(u([0, 0])[0]), 6)
    0.125
    """

    value: Data

    def wall(self, seat: Seat) -> Wall:
        _require_closed(seat)
        return Wall(Kind.PRESSED, seat.datum(self.value, "the pressure"), -1 / seat.viscosity)


@dataclass(frozen=True, eq=False)
class Drop(Condition):
    """Another fluid fills a smooth hole. The normal stress jumps by `tension` times curvature.

    Parameters
    ----------
    viscosity
        That of the inner fluid; 0 for a bubble. The solution evaluates inside too.
    tension
        The surface tension.

    Examples
    --------
    >>> from bie2d import Domain, shapes, stokes
    >>> u = stokes.solve(Domain(holes=[shapes.circle(2)]), stokes.Drop(5, tension=3))
    >>> round(float(u.pressure(0j)), 10)
    1.5
    """

    viscosity: float
    tension: float = 0.0

    def wall(self, seat: Seat) -> Wall:
        loop, where = path_of(seat.curve), seat.label
        if not isinstance(loop, Loop):
            raise ValueError(f"a Drop must be a whole smooth hole, but {where} has edges; round it")
        inner = as_real(self.viscosity, "a drop's viscosity")
        tension = as_real(self.tension, "a drop's tension")
        if inner < 0:
            raise ValueError(
                f"a drop's viscosity must not be negative, but on {where} it is {inner:g}"
            )

        def pull(p: BoundaryPoints) -> Array:
            dz, ddz = loop.at(p.t, 1), loop.at(p.t, 2)
            inwards, bend = 1j * dz / np.abs(dz), (ddz / dz).imag / np.abs(dz)
            if seat.is_revolved:  # at a pole both curvatures are the same
                x = loop.at(p.t).real
                is_pole = np.abs(x) < 1e-5 * loop.extent
                bend = bend + np.where(is_pole, bend, -inwards.real / np.where(is_pole, 1, x))
            return tension * inwards * bend

        data = seat.datum(pull, "the tension", 2) if tension else None
        return Wall(Kind.SHARED, data, 1 / seat.viscosity, beyond=inner / seat.viscosity)


@dataclass(frozen=True, eq=False)
class RigidBody(Condition):
    """The curve moves freely and rigidly under an outside force and torque.

    Parameters
    ----------
    force
        The outside force.
    torque
        The outside torque, anticlockwise about the curve's centroid.

    Examples
    --------
    >>> from bie2d import Domain, shapes, stokes
    >>> disk = Domain(holes=[shapes.circle()])
    >>> u = stokes.solve(disk, stokes.RigidBody(), far_gradient=[[0, 1], [0, 0]])
    >>> u.angular_velocity.round(11).tolist()
    [-0.5]
    """

    force: Point = (0, 0)
    torque: float = 0.0

    def wall(self, seat: Seat) -> Wall:
        force = as_vector(self.force, "force")
        torque = as_real(self.torque, "torque")
        return Wall(Kind.FLOATING, load=seat.load(force, torque))


def _require_closed(seat: Seat) -> None:
    if seat.is_slit:
        raise ValueError(f"{seat.label} is a slit, which takes Velocity or RigidBody only")
