"""Densities and boundary values as users give them: a constant, node values, or a function."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ..geometry.curve import Curve, curve_of, has_look_alike_nodes, path_of, trace_of
from ..mesh.knots import GradedChain
from ..paths import fourier
from ..paths.loop import Loop
from ..paths.nodes import Nodes
from ..support.aliases import Point, Position, Values
from ..support.errors import place, warn
from ..support.inputs import EPS, Array, as_point, as_points, first_not_finite, frozen, numeric
from ..support.limits import MAX_SAMPLES
from .samples import Sampled

_FEW = 16  # points at which a function's rounding is measured
_NUDGE = 100 * EPS
_NOTICEABLE = 1e-11  # data that a nudge changes by less than this share have no terms that cancel


class ComplexDataError(ValueError):
    """Data that were taken to be real are not."""


class _InPlane(NamedTuple):
    x: Array
    y: Array
    z: Array


class _OnCurve(NamedTuple):
    x: Array
    y: Array
    z: Array
    nx: Array
    ny: Array
    t: Array


class BoundaryPoints(_OnCurve):
    """The argument `p` of a function on a curve: positions, unit normal, parameter and edge."""

    edge: Array  # the edge's number on its curve
    _nodes: Nodes


Data: TypeAlias = Callable[[BoundaryPoints], Values] | Values | Sampled
Function: TypeAlias = Callable[[Position], Values] | Values


def points_at(z: Array) -> _InPlane:
    """Return `p` for points of the plane."""
    z = frozen(z)
    return _InPlane(z.real, z.imag, z)


def boundary_points(z: Array, normal: Array, t: Array) -> BoundaryPoints:
    """Return `p` for points of a curve, given normals of any length."""
    unit = frozen(normal / np.abs(normal))
    p = BoundaryPoints(*points_at(z), unit.real, unit.imag, frozen(t))
    p.edge = frozen(np.zeros(t.shape, int))
    return p


def points_of(nodes: Nodes, sense: int) -> BoundaryPoints:
    """Return `p` for nodes. The normal is to their right for `sense` 1, and to the left for -1."""
    p = boundary_points(nodes.seen, -1j * sense * nodes.dz, nodes.t)
    p.edge, p._nodes = frozen(nodes.owner), nodes
    return p


def values_from(given: object, count: int, components: int, name: str) -> Array:
    """Return one value or `count` of them; vectors as complex numbers."""
    if components == 2 and isinstance(given, tuple | list) and len(given) == 2:
        parts = [numeric(part, name) for part in given]
        if all(part.shape in [(), (count,)] for part in parts):
            given = np.stack(np.broadcast_arrays(*parts), axis=-1)
    array = numeric(given, name)
    shape = array.shape
    if components == 2 and array.dtype.kind != "c":
        if shape == (2, count) and count != 2:
            array = array.T
        if array.shape[-1:] == (2,):
            array = as_points(array)
        elif array.any():
            raise ValueError(
                f"{name} must be a vector: a pair (fx, fy), or an array of shape ({count}, 2), "
                f"not shape {shape}"
            )
    if array.shape not in [(), (count,)]:
        raise ValueError(
            f"{name} has the wrong length: shape {shape} for {count} nodes; give one value for "
            "each node, a constant, a function, or bie2d.sampled(points, values)"
        )
    return array.astype(complex if components == 2 or array.dtype.kind == "c" else float)


def _plain_constant(given: Any, components: int) -> complex | None:
    """Return a finite real number, or a vector given as a tuple of two; None for all else."""
    parts = given if components == 2 and type(given) is tuple else (given,)
    if len(parts) != components or not all(type(part) in (int, float) for part in parts):
        return None
    return complex(*parts) if np.isfinite(parts).all() else None


class Datum:
    """Data on one curve. Vectors are complex numbers."""

    def __init__(self, given: object, curve: Curve, components: int, name: str) -> None:
        self.curve, self.name, self.components = curve, name, components
        if isinstance(given, Sampled):
            given = given.along(curve, components, name)
        self._function = given if callable(given) else None
        self.modes: Array | None = None  # of the interpolant, unless the data is a function
        self._values: Array | None = None  # in place of the modes, at the nodes of a chain
        self.noise = 0.0  # the rounding of a function in which terms cancel
        self.is_complex = False  # whether any value seen so far was
        if self._function is None:
            constant = None if isinstance(given, np.ndarray) else _plain_constant(given, components)
            if constant is not None:
                self.modes = np.array([constant])  # placing a chain's nodes takes a while
                self.is_complex = components == 2
                return
            values = self._checked(values_from(given, curve.n, components, name), curve.nodes)
            if values.ndim and has_look_alike_nodes(curve):
                warn(
                    f"{name} is taken at the curve's {curve.n} nodes, which are not the points "
                    "that it was fitted to; for values at those, use bie2d.sampled(points, values)"
                )
            if values.ndim and not isinstance(path_of(curve), Loop):
                self._values = values
            else:
                self.modes = fourier.clean_modes(values) if values.ndim else values[None] + 0j

    @property
    def is_function(self) -> bool:
        return self._function is not None

    @property
    def is_constant(self) -> bool:
        return self.modes is not None and self.modes.size == 1

    def at(self, p: BoundaryPoints) -> Array:
        """Return the data at points of the curve."""
        if self._function is not None:
            values = values_from(self._function(p), p.t.size, self.components, self.name)
            return self._checked(np.broadcast_to(values, p.t.shape), p.z)
        if self.modes is None:
            trace = trace_of(self.curve)
            assert isinstance(trace, GradedChain) and self._values is not None
            return trace.values_at(self._values, p._nodes)
        values = fourier.evaluate(self.modes, p.t)
        return values if self.is_complex else values.real

    def real_at(self, p: BoundaryPoints) -> Array:
        """Return data that must be real."""
        values = self.at(p)
        if values.dtype.kind == "c" and np.abs(values.imag).max() > 1e-14 * np.abs(values).max():
            raise ComplexDataError(f"{self.name} must be real")
        return values.real

    def denoised(self, nodes: Nodes, sense: int) -> "Datum":
        """Return the constant 0 if the data are nothing but rounding, and else note their noise.

        Rounding shows in how they change when the points and normals move by a little more.
        """
        if self._function is None:
            return self
        few = nodes.only(np.arange(0, nodes.t.size, nodes.t.size // _FEW + 1))
        values, size = self.at(points_of(few, sense)), path_of(self.curve).extent

        def change(step: float) -> Array:
            moved = few.seen + step * (0.6 + 0.8j) * (np.abs(few.seen) + size)
            p = points_of(few._replace(seen=moved, dz=few.dz * (1 + 1j * step)), sense)
            with np.errstate(all="ignore"):
                assert self._function is not None
                found = values_from(self._function(p), p.t.size, self.components, self.name)
                return np.nan_to_num(np.abs(found - values), posinf=0)

        small, largest = change(_NUDGE).mean(), np.abs(values).max()
        if small <= _NOTICEABLE * largest:
            return self
        smooth = change(100 * _NUDGE).mean() > 30 * small  # and not a jump beside the curve
        self.noise = small * EPS / _NUDGE * 4 if smooth else 4 * small * (small < 4 * EPS)
        if np.abs(self.at(points_of(nodes, sense))).max() > 8 * self.noise:
            return self
        return Datum(0, self.curve, self.components, self.name)

    def over(self, divisor: "Datum") -> "Datum":
        """Return the quotient of scalar data."""
        if self.is_constant and divisor.is_constant:
            p = points_of(trace_of(self.curve).nodes(1), 1)
            return Datum(self.at(p)[0] / divisor.at(p)[0], self.curve, 1, self.name)
        return Datum(lambda p: self.at(p) / divisor.at(p), self.curve, 1, self.name)

    def resolved(self, sense: int, per_parameter: bool) -> tuple[Array, float]:
        """Return the modes of the data, or of the data times |z'|, and their relative error.

        The normal is to the right of the curve for `sense` 1, and to its left for -1.
        """
        loop = path_of(self.curve)
        assert isinstance(loop, Loop)
        if self.modes is not None:
            if not per_parameter:
                return self.modes, 0.0
            n = fourier.fast_size(2 * loop.size + self.modes.size)
            speed = np.abs(loop.sample(n, 1))
            return fourier.clean_modes(fourier.sample(self.modes, n) * speed), 0.0

        def values(t: Array) -> Array:
            dz = loop.at(t, 1)
            data = self.at(boundary_points(loop.at(t), -1j * sense * dz, t))
            return data * np.abs(dz) if per_parameter else data

        start = fourier.fast_size(max(self.curve.n, loop.size, 256))
        return fourier.resolve(
            values, start, loop.offset, max(MAX_SAMPLES, 4 * start), fourier.DATA_SCAN
        )

    def _checked(self, values: Array, z: Array) -> Array:
        if (bad := first_not_finite(values)) is not None:
            raise ValueError(
                f"{self.name} must be finite, but is NaN or infinite at {place(z[bad])}"
            )
        self.is_complex |= values.dtype.kind == "c"
        return values


def data_for(given: Any, curves: Sequence[Curve], components: int) -> list[Datum]:
    """Return densities for a list of curves: a list, one for all, or all node values joined."""
    given = given.among(curves) if isinstance(given, Sampled) else given
    count, sizes = len(curves), [curve.n for curve in curves]
    listed = isinstance(given, list | tuple) or np.ndim(given) > 0
    if not listed or (components == 2 and len(given) == 2 and all(map(np.isscalar, given))):
        one_each = listed and count == 2 and any(map(np.iscomplexobj, given))
        given = given if one_each else [given] * count
    elif len(given) == sum(sizes):
        given = np.split(numeric(given, "the density"), np.cumsum(sizes)[:-1])
    elif len(given) != count:
        raise ValueError(
            f"the list of densities has the wrong length: {len(given)} for {count} curves; give "
            "one density for each curve"
        )
    return [
        Datum(each, curve, components, f"the density on curve {index}")
        for index, (each, curve) in enumerate(zip(given, curves))
    ]


def constant_datum(value: complex, components: int) -> Datum:
    """Return a number or a vector as data that belong to no curve of the user's."""
    circle = Loop.circle(1.0)
    return Datum(
        complex(value) if components == 2 else value,
        curve_of(circle, circle.sample(8)),
        components,
        "the far field",
    )


def as_vector(value: Point, name: str) -> complex:
    """Return one finite vector. A bare real number is refused, unless it is 0."""
    return as_point(values_from(value, 1, 2, name).reshape(-1)[0], name)
