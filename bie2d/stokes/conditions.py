"""Boundary conditions for Stokes flow. The normal points out of the domain.

A value is a pair, an array (n, 2) at the curve's nodes, or a function of `p`.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..geometry.curve import Curve, path_of
from ..layers.data import Condition, Datum, values_from
from ..paths.loop import Loop
from ..solvers.problem import Kind, Load, Wall
from ..support.inputs import Array, as_point, as_real


@dataclass(frozen=True, eq=False)
class Velocity(Condition):
    """u = value."""

    value: Any


@dataclass(frozen=True, eq=False)
class Traction(Condition):
    """stress @ normal = value."""

    value: Any


@dataclass(frozen=True, eq=False)
class RigidBody(Condition):
    """The curve moves freely under this outside force, and torque about its centroid."""

    force: Any = (0, 0)
    torque: float = 0.0


@dataclass(frozen=True, eq=False)
class Slip(Condition):
    """No flow through the edge, and no shear stress on it."""


@dataclass(frozen=True, eq=False)
class Pressure(Condition):
    """The normal stress is minus `value`, a scalar, and there is no flow along the edge."""

    value: Any


@dataclass(frozen=True, eq=False)
class Drop(Condition):
    """Another fluid fills a smooth hole. The normal stress jumps by `tension` times curvature."""

    viscosity: float
    tension: float = 0.0


def _drop(drop: Drop, curve: Curve, where: str, viscosity: float) -> Wall:
    loop = path_of(curve)
    if not isinstance(loop, Loop):
        raise ValueError(f"a Drop must be a whole smooth hole, but {where} has edges; round it")
    inner, tension = (as_real(getattr(drop, k), f"a drop's {k}") for k in ("viscosity", "tension"))
    if inner < 0:
        raise ValueError(f"a drop's viscosity must not be negative, but on {where} it is {inner:g}")

    def pull(p: Any) -> Array:
        dz, ddz = loop.at(p.t, 1), loop.at(p.t, 2)
        return tension * 1j * dz * (ddz / dz).imag / np.abs(dz) ** 2

    data = Datum(pull, curve, 2, f"the tension on {where}") if tension else None
    return Wall(Kind.SHARED, data, 1 / viscosity, beyond=inner / viscosity)


def as_vector(value: Any, name: str) -> complex:
    """Return one finite vector. A bare real number is refused, unless it is 0."""
    return as_point(values_from(value, 1, 2, name).reshape(-1)[0], name)


def wall_of(condition: Any, curve: Curve, where: str, points: Any, viscosity: float) -> Wall:
    """Return a condition in the solver's terms."""
    if isinstance(condition, RigidBody):
        force, torque = as_vector(condition.force, "force"), as_real(condition.torque, "torque")
        return Wall(Kind.FLOATING, load=Load(force / viscosity, torque / viscosity))
    if isinstance(condition, Velocity):
        return Wall(Kind.FIXED, Datum(condition.value, curve, 2, f"the velocity on {where}"))
    if isinstance(condition, Traction | Pressure | Slip) and not path_of(curve).closed:
        raise ValueError(f"{where} is a slit, which takes Velocity or RigidBody only")
    if isinstance(condition, Drop):
        return _drop(condition, curve, where, viscosity)
    if isinstance(condition, Traction):
        data = Datum(condition.value, curve, 2, f"the traction on {where}")
        return Wall(Kind.LOADED, data, 1 / viscosity)
    if isinstance(condition, Pressure):
        data = Datum(condition.value, curve, 1, f"the pressure on {where}")
        return Wall(Kind.PRESSED, data, -1 / viscosity)
    if isinstance(condition, Slip):
        return Wall(Kind.SLIDING)
    raise TypeError(
        f"the condition on {where} must be stokes.Velocity, Traction, Slip, Pressure, Drop or "
        f"RigidBody, not {type(condition).__name__}"
    )
