"""Boundary conditions for Laplace's equation. The normal points out of the domain."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..conditions import base
from ..conditions.base import Seat
from ..conditions.walls import Kind, Load, Wall
from ..geometry.curve import path_of
from ..layers.data import Data, points_of
from ..support.groups import grouped
from ..support.inputs import Array, as_number


class Condition(base.Condition):
    """The base of Laplace conditions. Your own derive from it, and define `wall`.

    Examples
    --------
    >>> from bie2d import laplace
    >>> isinstance(laplace.Neumann(0), laplace.Condition)
    True
    """


@dataclass(frozen=True, eq=False)
class Dirichlet(Condition):
    """u = value.

    Parameters
    ----------
    value
        A constant, a function of `p`, values at the nodes, or `bie2d.sampled` ones.

    Examples
    --------
    >>> from bie2d import laplace, shapes
    >>> u = laplace.solve(shapes.kite(), laplace.Dirichlet(lambda p: p.x * p.y))
    >>> round(float(u([0.5, 0.2])), 11)
    0.1
    """

    value: Data

    def wall(self, seat: Seat) -> Wall:
        return Wall(Kind.FIXED, seat.datum(self.value, "the Dirichlet value"))


@dataclass(frozen=True, eq=False)
class Neumann(Condition):
    """k du/dn = value, with the normal out of the domain.

    Parameters
    ----------
    value
        A constant, a function of `p`, values at the nodes, or `bie2d.sampled` ones.

    Examples
    --------
    >>> from bie2d import laplace, shapes
    >>> u = laplace.solve(shapes.circle(), laplace.Neumann(lambda p: p.nx))
    >>> round(float(u([0.5, 0.2])), 11)
    0.5
    """

    value: Data

    def wall(self, seat: Seat) -> Wall:
        return Wall(Kind.LOADED, seat.datum(self.value, "the Neumann value"))


@dataclass(frozen=True, eq=False)
class Robin(Condition):
    """a u + b k du/dn = value, with the normal out of the domain.

    Parameters
    ----------
    a
        The weight of u, in any form that `value` may have.
    b
        The weight of the flux. It is zero on all of its edges, or nowhere on them.
    value
        A constant, a function of `p`, values at the nodes, or `bie2d.sampled` ones.

    Examples
    --------
    >>> from bie2d import laplace, shapes
    >>> u = laplace.solve(shapes.circle(), laplace.Robin(1, 1, lambda p: p.x))
    >>> round(float(u([0.5, 0.2])), 11)
    0.25
    """

    a: Data
    b: Data
    value: Data

    def wall(self, seat: Seat) -> Wall:
        data = seat.datum(self.value, "the Robin value")
        where = seat.label
        a, b = seat.datum(self.a, "Robin's a"), seat.datum(self.b, "Robin's b")
        if (
            a.is_constant
            and b.is_constant
            and a.modes is not None
            and b.modes is not None
            and a.modes[0]
            and b.modes[0]
        ):
            return Wall(Kind.LOADED, data, robin=(a, b))
        p = points_of(seat.points(), path_of(seat.curve).orientation)
        of_value, of_flux = a.at(p), b.at(p)
        if not of_flux.any():
            if not _keeps_clear(of_value):
                raise ValueError(f"Robin's a and b both vanish on {where}; make one nonzero")
            return Wall(Kind.FIXED, data.over(a))
        if not all(_keeps_clear(of_flux[own]) for own in grouped(p.edge.tolist()).values()):
            raise ValueError(
                f"Robin's b must be zero on all of {where}, or nowhere on it; give the edges on "
                "which it is zero a Dirichlet condition"
            )
        if not of_value.any():
            return Wall(Kind.LOADED, data.over(b))
        return Wall(Kind.LOADED, data, robin=(a, b))


@dataclass(frozen=True, eq=False)
class Convection(Condition):
    """k du/dn = h (ambient - u), with the normal out of the domain.

    Parameters
    ----------
    h
        The coefficient of transfer, which is not negative.
    ambient
        The value of the surroundings.

    Examples
    --------
    >>> from bie2d import laplace, shapes
    >>> u = laplace.solve(shapes.circle(), laplace.Convection(2, 20), source=4)
    >>> round(float(u(1 + 0j)), 9)
    21.0
    """

    h: Data
    ambient: Data

    def wall(self, seat: Seat) -> Wall:
        h, ambient = seat.datum(self.h, "h"), seat.datum(self.ambient, "the ambient value")
        p = points_of(seat.points(), path_of(seat.curve).orientation)
        if (h.at(p).real < 0).any():
            raise ValueError(f"h is negative on {seat.label}, so heat would flow from cold to hot")
        if h.is_constant and ambient.is_constant:
            return Robin(self.h, 1, (h.at(p) * ambient.at(p))[0]).wall(seat)
        return Robin(self.h, 1, lambda p: h.at(p) * ambient.at(p)).wall(seat)


@dataclass(frozen=True, eq=False)
class Conductor(Condition):
    """u is an unknown constant, and the integral of k du/dn is `flux`.

    Parameters
    ----------
    flux
        The net flux, or charge. Edges that share this object are one conductor.

    Examples
    --------
    >>> import numpy as np
    >>> from bie2d import Domain, laplace, shapes
    >>> ring = Domain(shapes.circle(np.e), [shapes.circle()])
    >>> u = laplace.solve(ring, [laplace.Dirichlet(0), laplace.Conductor(2 * np.pi)])
    >>> round(float(u.conductor_value[1]), 11)
    1.0
    """

    flux: complex = 0.0

    def wall(self, seat: Seat) -> Wall:
        return Wall(Kind.FLOATING, load=Load(as_number(self.flux, "a conductor's flux")))


def _keeps_clear(weights: Array) -> bool:
    """Return whether weights neither vanish nor, if they are real, change their sign."""
    return bool(weights.all() and (weights.imag.any() or np.ptp(np.sign(weights.real)) == 0))
