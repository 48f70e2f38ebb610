"""How a kernel is written: densities for the Cauchy sum, and a combination of its results.

Vectors are complex numbers. `single` is a single layer's density per unit of parameter.
`double` is a double layer's density for the normal to the right of the curve. Either is the
number 0 where there is no such layer. Formulas use only +, -, *, `np.conj` and the methods of
`Boundary`, so they run on arrays and on the `Linear` objects that build matrices alike.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ..mesh.grid import AnyGrid
from ..paths.lattice import Lattice
from ..support.inputs import Array
from .transposes import Linear

Field = Any  # values at the nodes of a grid: an array, a Linear, or the number 0


def _varies(f: Field) -> bool:
    return isinstance(f, np.ndarray) and f.ndim > 0


class Frame(NamedTuple):
    """Positions are taken from `centre`, and logarithms are of distances over `unit`."""

    centre: complex
    unit: float = 1.0


class Boundary:
    """The curves of one grid, as formulas see them.

    With `denoise`, modes at the level of rounding are dropped before differentiating. That is
    more accurate, but not linear.
    """

    def __init__(self, grid: AnyGrid, frame: Frame, denoise: bool) -> None:
        self.grid, self.frame, self.dz = grid, frame, grid.dz
        self._denoise = denoise

    @cached_property
    def z(self) -> Array:
        z, rest = self.grid.positions
        return (z - self.frame.centre) + rest

    def derivative(self, f: Field) -> Field:
        """Return f'. Where f jumps, at the end of an edge, that has a point mass."""
        if isinstance(f, Linear):
            return f.mapped(lambda rows: self.grid.derivative(rows, transposed=True))
        return self.grid.derivative(f, denoise=self._denoise) if _varies(f) else 0.0

    def antiderivative(self, f: Field) -> Field:
        """Return F, such that f is F' plus its mean times the grid's `log_weights` over h."""
        if isinstance(f, Linear):
            return f.mapped(lambda rows: self.grid.antiderivative(rows, transposed=True))
        return self.grid.antiderivative(f) if _varies(f) else 0.0

    def mean(self, f: Field) -> Field:
        """Return the integral over the parameter, divided by 2 pi, curve by curve."""
        weight = self.grid.h / (2 * np.pi)
        if isinstance(f, Linear):
            return f.summed(weight)
        return weight * f.sum(axis=-1, keepdims=True) if _varies(f) else 0.0


class Densities(NamedTuple):
    """What to integrate over the parameter."""

    cauchy: Sequence[Field]  # against 1 / (z - x)
    logs: Sequence[Field] = ()  # against log|z - x|; constant on each curve
    # Against 1 / (z - x)^2, on grids that have `squares`. It joins the first of `cauchy`, times
    # conj(z - x) if the formula has a lever.
    squared: Field = 0.0


class Sums(NamedTuple):
    """The integrals of `Densities` at targets, which run along the last axis."""

    x: Array
    normal: Any  # at targets on a boundary
    cauchy: Sequence[Array]
    logs: Sequence[Any]
    totals: Sequence[Any]  # the logarithmic densities, integrated against 1


class Affine(NamedTuple):
    """The field value + along x + across conj(x), under the pressure `pressure` + push . x.

    A periodic sum also needs the terms bowl |x|^2 + square x^2.
    """

    value: complex = 0j
    along: complex = 0j
    across: complex = 0j
    pressure: float = 0.0
    push: complex = 0j
    bowl: complex = 0j
    square: complex = 0j

    def at(self, x: Array) -> Array:
        linear = self.value + self.along * x + self.across * np.conj(x)
        if not (self.bowl or self.square):
            return linear
        return linear + (self.bowl * np.conj(x) + self.square * x) * x

    def slopes(self, x: Array) -> tuple[Field, Field]:
        """Return the derivatives by x and by conj(x)."""
        if not (self.bowl or self.square):
            return self.along, self.across
        along = self.along + self.bowl * np.conj(x) + 2 * self.square * x
        return along, self.across + self.bowl * x


class Setting(NamedTuple):
    """What surrounds the layers of a solution.

    The plane falls into numbered zones. Zone 0 is outside the domain, where values are NaN.
    """

    senses: Array  # by curve: 1 if a point on it takes the limit from the left, or else -1
    jumps: Sequence[Array]  # by curve and edge: the zone on the left less that on the right
    beyond: int  # the zone at infinity
    media: Array  # by zone: the conductivity or viscosity
    lattice: Lattice | None = None
    background: Any = None  # the equation's own description of a known field, if there is one


class Site(NamedTuple):
    """Targets, as `Formula.adjust` takes them."""

    z: Array
    rest: Array
    normal: Any
    zone: Array


@dataclass(frozen=True)
class Formula:
    """One field of one equation, for unit viscosity."""

    densities: Callable[[Boundary, Field, Field], Densities]
    combine: Callable[[Sums], Array]
    # The same field of an Affine, given x and the normal.
    affine: Callable[[Affine, Array, Any], Any]
    # The kernel itself at r = x - y, for weighted densities and unit normals.
    plain: Callable[[Array, Any, Any, Array], Array] | None = None
    # Whether the second density, times conj(z - x), is part of the first and has no sum of its own.
    lever: bool = False
    base: "Formula | None" = None  # that of the potential which this one differentiates
    # Takes the layers' values to the solution's, where the setting has a background.
    adjust: Callable[[Setting, Array, Site], Array] | None = None
    # A double layer's kernel, from 1 / (y - x), the weighted density and the unit normal.
    dipole: Callable[[Array, Array, Array], Array] | None = None


class Quantity(NamedTuple):
    """A formula's result as users get it: real, with trailing axes of this `shape`."""

    formula: Formula
    present: Callable[[Array], Array]
    shape: tuple[int, ...] = ()
    order: int = 0  # how many derivatives of the potential it takes
    name: str = "field"


class Kernels(NamedTuple):
    """What matrices and solves need of an equation. Operators pickle it, so it has no lambdas."""

    value: Formula
    flux: Formula  # the normal derivative or the traction, times the length of `Sums.normal`
    slopes: Formula  # first derivatives, with a row for each field that has a size of its own
    components: int  # real numbers in a density
    motions: int  # rigid motions, which have no flux: so many of `rigid_modes`
    pressure: Formula | None = None  # its real part, for an incompressible flow
    extras: Any = None  # what the equation adds to a solve of the second kind

    @property
    def is_complex(self) -> bool:
        """Whether a density is one complex number, and not a vector."""
        return self.motions == 2

    @property
    def is_vector(self) -> bool:
        return self.motions == 3

    @property
    def has_pressure(self) -> bool:
        return self.pressure is not None
