"""Conversion and checking of what users pass in."""

import operator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .errors import GeometryError

Array = NDArray[Any]

EPS = float(np.finfo(float).eps)


def numeric(value: object, name: str) -> Array:
    """Return `value` as an array of numbers, without a copy where possible."""
    if isinstance(value, np.ma.MaskedArray):
        value = np.ma.filled(value.astype(np.result_type(value.dtype, float)), np.nan)
    try:
        array = np.asarray(value)
    except ValueError as error:
        raise ValueError(f"{name} must be a rectangular array of numbers") from error
    if array.dtype.kind not in "biufc":
        raise TypeError(f"{name} must be numbers, not {type(value).__name__} ({array.dtype})")
    return array


def points_shape(points: Any, name: str = "points") -> tuple[int, ...]:
    """Return the shape of the results for an array of points, complex or real pairs."""
    if points.dtype.kind == "c":
        return tuple(points.shape)
    if points.ndim and points.shape[-1] == 2:
        return tuple(points.shape[:-1])
    if points.shape == (0,):
        return (0,)
    raise ValueError(
        f"{name} must be complex, or real with a last axis of 2, but are real with shape "
        f"{points.shape}; pass x + 1j * y"
    )


def as_points(points: object, name: str = "points") -> Array:
    """Return a new complex array of the points."""
    array = numeric(points, name)
    shape = points_shape(array, name)
    if array.dtype.kind == "c":
        return array.astype(complex, order="C")
    if array.size == 0:
        return np.zeros(shape, complex)
    return np.array(array, float, order="C").view(complex).reshape(shape)


def point_list(points: Any, name: str) -> Array:
    """Return a flat, finite, complex copy of a list of points."""
    z = as_points(points, name)
    if z.ndim != 1:
        raise GeometryError(f"{name} must be one list of points, not shape {np.shape(points)}")
    bad = first_not_finite(z)
    if bad is not None:
        raise GeometryError(f"{name} must be finite, but number {bad} is NaN or infinite")
    return z


def first_not_finite(values: Array) -> int | None:
    """Return the flat position of the first NaN or infinity, if there is one."""
    finite = np.isfinite(values)
    return None if np.count_nonzero(finite) == finite.size else int(finite.argmin())


def as_pairs(z: Array) -> Array:
    """Return complex numbers as real vectors with a last axis of 2."""
    return np.stack([z.real, z.imag], axis=-1)


def as_point(point: object, name: str) -> complex:
    """Return one finite point or vector, given as a number or a pair."""
    array = numeric(point, name)
    if array.shape == (2,) and array.dtype.kind != "c":
        array = as_points(array)
    if array.ndim or not np.isfinite(array):
        raise ValueError(f"{name} must be one finite complex number or a pair (x, y)")
    return complex(array)


def as_real(value: object, name: str, *, positive: bool = False) -> float:
    """Return one finite real number."""
    array = numeric(value, name)
    if array.ndim or array.dtype.kind == "c" or not np.isfinite(array):
        raise ValueError(f"{name} must be one finite real number, not {value!r}")
    if positive and array <= 0:
        raise ValueError(f"{name} must be positive, not {value!r}")
    return float(array)


def as_number(value: object, name: str) -> complex:
    """Return one finite number: a float, unless it has an imaginary part."""
    array = numeric(value, name)
    if array.ndim or not np.isfinite(array):
        raise ValueError(f"{name} must be one finite number, not {value!r}")
    return complex(array) if array.imag else float(array.real)


def as_count(value: Any, name: str, least: int | None = 1) -> int:
    """Return a whole number that is at least `least`."""
    try:
        count = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {value!r}") from None
    if least is not None and count < least:
        raise ValueError(f"{name} must be at least {least}, not {count}")
    return count


def filled(values: Any, shape: tuple[int, ...]) -> Array:
    """Return values in a shape that they broadcast to, which is quick if they have it already."""
    return values if getattr(values, "shape", None) == shape else np.broadcast_to(values, shape)


def frozen(array: Array) -> Array:
    """Return a read-only view."""
    view = array.view()
    view.flags.writeable = False
    return view
