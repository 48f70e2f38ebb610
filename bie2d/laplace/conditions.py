"""Boundary conditions for Laplace's equation. The normal points out of the domain.

A value is a constant, an array at the curve's nodes, or a function of `p`.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..geometry.curve import Curve, path_of
from ..layers.data import Condition, Datum, points_of
from ..paths.nodes import Nodes
from ..solvers.problem import Kind, Load, Wall
from ..support.groups import grouped
from ..support.inputs import Array, as_number


@dataclass(frozen=True, eq=False)
class Dirichlet(Condition):
    """u = value."""

    value: Any


@dataclass(frozen=True, eq=False)
class Neumann(Condition):
    """du/dn = value."""

    value: Any


@dataclass(frozen=True, eq=False)
class Robin(Condition):
    """a u + b du/dn = value. `a` and `b` may vary along the curve too."""

    a: Any
    b: Any
    value: Any


@dataclass(frozen=True, eq=False)
class Conductor(Condition):
    """u is an unknown constant, and the integral of du/dn is `flux`."""

    flux: complex = 0.0


def wall_of(condition: Any, curve: Curve, where: str, points: Callable[[], Nodes]) -> Wall:
    """Return a condition in the solver's terms."""
    if isinstance(condition, Conductor):
        return Wall(Kind.FLOATING, load=Load(as_number(condition.flux, "a conductor's flux")))
    if not isinstance(condition, Dirichlet | Neumann | Robin):
        raise TypeError(
            f"the condition on {where} must be laplace.Dirichlet, Neumann, Robin or "
            f"Conductor, not {type(condition).__name__}"
        )
    name = type(condition).__name__
    data = Datum(condition.value, curve, 1, f"the {name} value on {where}")
    if not isinstance(condition, Robin):
        return Wall(Kind.FIXED if isinstance(condition, Dirichlet) else Kind.LOADED, data)
    if not path_of(curve).closed:
        raise ValueError(f"{where} is a slit, which takes Dirichlet, Neumann or Conductor only")
    a, b = (Datum(getattr(condition, w), curve, 1, f"Robin's {w} on {where}") for w in "ab")
    p = points_of(points(), path_of(curve).orientation)
    of_value, of_flux = a.at(p), b.at(p)
    if not of_flux.any():
        if not _keeps_clear(of_value):
            raise ValueError(f"Robin's a and b both vanish on {where}; make one nonzero")
        return Wall(Kind.FIXED, data.over(a))
    sides = grouped(p.edge.tolist()).values()
    if not all(_keeps_clear(of_flux[own]) for own in sides):
        raise ValueError(
            f"Robin's b must be zero on all of {where}, or nowhere on it; give the edges on which "
            "it is zero a Dirichlet condition"
        )
    return (
        Wall(Kind.LOADED, data, robin=(a, b)) if of_value.any() else Wall(Kind.LOADED, data.over(b))
    )


def _keeps_clear(weights: Array) -> bool:
    """Return whether weights neither vanish nor, if they are real, change their sign."""
    return bool(weights.all() and (weights.imag.any() or np.ptp(np.sign(weights.real)) == 0))
