"""Boundary conditions for elasticity. The normal points out of the solid."""

from __future__ import annotations

from dataclasses import dataclass

from ..conditions import base
from ..conditions.base import Seat
from ..conditions.walls import Kind, Wall
from ..layers.data import Data, as_vector
from ..support.aliases import Point
from ..support.inputs import as_real


class Condition(base.Condition):
    """The base of elastic conditions. Your own derive from it, and define `wall`.

    Examples
    --------
    >>> from bie2d import elasticity
    >>> isinstance(elasticity.Roller(), elasticity.Condition)
    True
    """


@dataclass(frozen=True, eq=False)
class Displacement(Condition):
    """u = value.

    Parameters
    ----------
    value
        A pair, a function of `p`, an array (n, 2) at the nodes, or `bie2d.sampled` pairs.

    Examples
    --------
    >>> from bie2d import elasticity, shapes
    >>> u = elasticity.solve(shapes.circle(), elasticity.Displacement(lambda p: (p.y, 0)))
    >>> round(float(u.strain([0.5, 0.2])[0, 1]), 10)
    0.5
    """

    value: Data

    def wall(self, seat: Seat) -> Wall:
        return Wall(Kind.FIXED, seat.datum(self.value, "the displacement", 2))


@dataclass(frozen=True, eq=False)
class Traction(Condition):
    """stress @ normal = value. A slit with a traction is a crack.

    Parameters
    ----------
    value
        A pair, a function of `p`, an array (n, 2) at the nodes, or `bie2d.sampled` pairs.

    Examples
    --------
    >>> from bie2d import elasticity, shapes
    >>> u = elasticity.solve(shapes.circle(), elasticity.Traction(lambda p: (3 * p.nx, 0)))
    >>> round(float(u.stress([0.5, 0.2])[0, 0]), 10)
    3.0
    """

    value: Data

    def wall(self, seat: Seat) -> Wall:
        return Wall(Kind.LOADED, seat.datum(self.value, "the traction", 2), 1 / seat.viscosity)


@dataclass(frozen=True, eq=False)
class Pressure(Condition):
    """A normal traction of minus `value`, with no shear.

    Parameters
    ----------
    value
        A number, a function of `p`, values at the nodes, or `bie2d.sampled` ones.

    Examples
    --------
    >>> from bie2d import elasticity, shapes
    >>> round(float(elasticity.solve(shapes.kite(), elasticity.Pressure(2)).stress(0j)[1, 1]), 10)
    -2.0
    """

    value: Data

    def wall(self, seat: Seat) -> Wall:
        data = seat.datum(self.value, "the pressure")
        return Wall(Kind.LOADED, data, -1 / seat.viscosity, along_normal=True)


@dataclass(frozen=True, eq=False)
class Roller(Condition):
    """No normal displacement, and no shear. It is also a line of symmetry.

    Examples
    --------
    >>> from bie2d import elasticity, shapes
    >>> sides = {"top": elasticity.Pressure(1), ...: elasticity.Roller()}
    >>> u = elasticity.solve(shapes.rectangle(), sides, poisson=0.25)
    >>> round(float(u.stress(0j)[0, 0]), 10)
    -0.25
    """

    def wall(self, seat: Seat) -> Wall:
        return Wall(Kind.SLIDING)


@dataclass(frozen=True, eq=False)
class RigidBody(Condition):
    """The edges are bonded to a rigid body, which moves freely under an outside force and torque.

    Parameters
    ----------
    force
        The outside force.
    torque
        The outside torque, anticlockwise about the curve's centroid.

    Examples
    --------
    >>> import numpy as np
    >>> from bie2d import Domain, elasticity, shapes
    >>> pin = elasticity.RigidBody(torque=4 * np.pi)
    >>> u = elasticity.solve(Domain(holes=[shapes.circle()]), pin, young=2, poisson=0)
    >>> u.body_rotation.round(10).tolist()
    [1.0]
    """

    force: Point = (0, 0)
    torque: float = 0.0

    def wall(self, seat: Seat) -> Wall:
        force = as_vector(self.force, "force")
        torque = as_real(self.torque, "torque")
        return Wall(Kind.FLOATING, load=seat.load(force, torque))


@dataclass(frozen=True, eq=False)
class Spring(Condition):
    """An elastic bed: the traction is minus these stiffnesses times the displacement.

    Parameters
    ----------
    normal
        The stiffness along the normal, as a stress for each unit of length.
    tangential
        That along the edge.

    Examples
    --------
    >>> from bie2d import elasticity, shapes
    >>> bed, load = elasticity.Spring(4, 1), elasticity.Pressure(2)
    >>> walls = {"bottom": bed, "top": load, ...: elasticity.Roller()}
    >>> round(float(elasticity.solve(shapes.rectangle(2, 2), walls)([0, -1])[1]), 10)
    -0.5
    """

    normal: float
    tangential: float = 0.0

    def wall(self, seat: Seat) -> Wall:
        across, along = (as_real(k, "a spring's stiffness") for k in (self.normal, self.tangential))
        if min(across, along) < 0:
            raise ValueError(f"the stiffness of the spring on {seat.label} must not be negative")
        return Wall(Kind.LOADED, springs=(across / seat.viscosity, along / seat.viscosity))
