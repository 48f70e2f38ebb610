"""What potentials of all equations share: building, combining and evaluating them."""

import sys
import uuid
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from typing import Any, Protocol, TypeVar, cast

import numpy as np

from ..geometry.curve import Curve, curve_list, nodes_of, path_of
from ..support.aliases import Points
from ..support.inputs import Array, as_pairs, as_points, numeric, points_shape
from ..support.limits import MAX_COORDINATE
from ..support.objects import Immutable
from ..support.threads import Advance, ignore, progress_bar, worker_count
from .data import Datum, data_for, points_of
from .densities import sources_of
from .formula import Quantity
from .plain import PlainLayers
from .shown import SCALAR
from .sources import EXTERIOR, INTERIOR, LEFT, RIGHT, Layers, Source, merged


class Evaluator(Protocol):
    """A term that evaluates itself, as a solution by regions does."""

    is_complex: bool

    def values(
        self, quantity: Quantity, z: Array, side: int, workers: int, advance: Advance
    ) -> Array:
        """Return a quantity at a flat array of points."""


Part = Layers | PlainLayers | Evaluator
Term = tuple[complex, Part]
Self = TypeVar("Self", bound="Potential")

SIDES = {None: 0, "interior": INTERIOR, "exterior": EXTERIOR, "left": LEFT, "right": RIGHT}
_REVIEWING = ContextVar("reviewing", default=True)
_REALS = {int, float, np.float64}
_BLOCK = 2**20  # targets converted and sorted at once, which bounds the memory


class Potential(Immutable):
    """A sum of multiples of layers."""

    __array_ufunc__ = None  # so that a NumPy number times a potential comes here
    _components = 1
    _shown = SCALAR

    def __init__(self, terms: Sequence[Term], curves: Sequence[Curve]) -> None:
        self._terms, self._curves = tuple(terms), tuple(curves)

    @property
    def curves(self) -> tuple[Curve, ...]:
        """The curves that carry the layers."""
        return self._curves

    def _like(self, terms: Sequence[Term], curves: Sequence[Curve], other: Any = None) -> Any:
        """Return a potential of this equation, which `other` must be able to join."""
        return _family(self)(terms, curves)

    def __add__(self: Self, other: "Potential | int") -> Self:
        if isinstance(other, int) and other == 0:  # the start of `sum`
            return self
        if not isinstance(other, Potential):
            return NotImplemented
        if _family(other) is not _family(self):
            names = sorted(
                _family(each).__name__.removesuffix("Potential") for each in (self, other)
            )
            raise TypeError(
                f"a {names[0]} and a {names[1]} potential cannot be combined; evaluate them apart"
            )
        curves = {id(curve): curve for curve in self.curves + other.curves}
        return self._like(self._terms + other._terms, list(curves.values()), other)

    def __mul__(self: Self, factor: complex) -> Self:
        if isinstance(factor, Potential) or np.ndim(factor):
            return NotImplemented
        number = complex(numeric(factor, "the factor"))
        if not np.isfinite(number) or (number.imag and self._components == 2):
            kind = "real " * (self._components == 2)
            raise ValueError(f"the factor must be a finite {kind}number, not {factor!r}")
        return self._like([(number * old, part) for old, part in self._terms], self.curves)

    __radd__, __rmul__ = __add__, __mul__

    def __truediv__(self: Self, divisor: complex) -> Self:
        return self * (1 / divisor)

    def __neg__(self: Self) -> Self:
        return self * -1

    def __sub__(self: Self, other: "Potential") -> Self:
        return self + -other if isinstance(other, Potential) else NotImplemented

    @cached_property
    def _passes(self) -> list[Term]:
        """Return the terms, with all free layers joined into a real and an imaginary sum."""
        if len(self._terms) == 1:
            return list(self._terms)
        free, passes = [], []
        for factor, part in self._terms:
            if isinstance(part, Layers) and part.setting is None:
                free += [(factor, source) for source in part.sources]
            else:
                passes.append((factor, part))
        for unit in (1, 1j):
            shares = [((factor / unit).real, source) for factor, source in free]
            sources = merged(share for share in shares if share[0])
            if sources:
                passes.append((unit, Layers(sources)))
        return passes or list(self._terms[:1])

    def _at_one(self, quantity: Quantity, point: Any) -> Any:
        """Return the value at a single point far from the curves; None for anything else."""
        if type(point) in (list, tuple) and len(point) == 2 and set(map(type, point)) <= _REALS:
            point = complex(*point)
        if not isinstance(point, complex) or not abs(point.real) + abs(point.imag) < MAX_COORDINATE:
            return None
        if len(self._passes) > 1:
            return None
        factor, part = self._passes[0]
        raw = part.at_one(quantity.formula, point) if isinstance(part, Layers) else None
        if raw is None or factor.imag:
            return None
        return factor.real * quantity.present(cast(Array, np.complex128(raw)))

    def _evaluate(
        self,
        quantity: Quantity,
        points: Points,
        side: str | None,
        workers: int | None,
        progress: bool | None,
        scale: float = 1.0,
    ) -> Any:
        if not quantity.order and side is None and workers is None and not progress:
            found = self._at_one(quantity, points)
            if found is not None:
                return found if scale == 1 else scale * found
        if not isinstance(side, str | None) or side not in SIDES:
            raise ValueError(
                f'side must be None, "interior" or "exterior", or on a slit "left" or "right", '
                f"not {side!r}"
            )
        if side in ("left", "right") and all(path_of(curve).closed for curve in self.curves):
            raise ValueError(
                f'side must be None, "interior" or "exterior": only a slit has a {side}'
            )
        threads = worker_count(workers)
        kind = (
            complex
            if any(
                factor.imag or getattr(part, "is_complex", False) for factor, part in self._terms
            )
            else float
        )
        # Another thread may be halfway through importing Dask.
        if isinstance(points, getattr(sys.modules.get("dask.array"), "Array", ())):
            return _lazily(self, quantity, points, side, workers or 1, scale, kind)
        given = numeric(points, "points")
        shape = points_shape(given)
        flat = given.reshape(-1, 2) if given.shape != shape else given.reshape(-1)
        result = np.zeros((len(flat), *quantity.shape), kind)
        with progress_bar(progress, len(flat) * len(self._passes), "points") as advance:
            for start in range(0, len(flat), _BLOCK):
                z, out = as_points(flat[start : start + _BLOCK]), result[start : start + _BLOCK]
                for factor, part in self._passes:
                    values = values_of(part, quantity, z, SIDES[side], threads, advance)
                    if isinstance(part, Layers):
                        if part.review and _REVIEWING.get():
                            part.review(quantity, z, SIDES[side], values, threads)
                        values[part.lost_digits(quantity, z)] = np.nan
                    out += scale * (factor if factor.imag else factor.real) * values
                    del values  # before the next block's are made
                out[~np.isfinite(z)] = np.nan
        return result.reshape(shape + quantity.shape)[()]


def _family(u: Potential) -> type[Potential]:
    """Return the class that says which kernel a potential's layers have."""
    return next(kind for kind in type(u).__mro__ if "__call__" in vars(kind) or kind is Potential)


def is_reviewed() -> bool:
    """Return whether evaluations are checked, as they are but for pictures."""
    return _REVIEWING.get()


def values_of(
    part: Part,
    quantity: Quantity,
    z: Array,
    side: int,
    workers: int,
    advance: Advance = ignore,
) -> Array:
    """Return a quantity of one part at a flat array of points."""
    if not isinstance(part, Layers | PlainLayers):
        return part.values(quantity, z, side, workers, advance)
    values = np.zeros((z.size, *quantity.shape))

    def deliver(labels: Array, raw: Array) -> None:
        if quantity.present is as_pairs:  # NumPy scatters whole numbers much faster than rows
            values.view(complex)[:, 0][labels] = raw
        else:
            values[labels] = quantity.present(raw)

    part.evaluate(quantity.formula, z, side, deliver, workers, advance)
    return values


@contextmanager
def unreviewed() -> Iterator[None]:
    """Evaluate for a picture, which ends at the curves, and cannot show a derivative's digits."""
    token = _REVIEWING.set(False)
    try:
        yield
    finally:
        _REVIEWING.reset(token)


def with_parts(u: Potential, change: Callable[[Any], Sequence[Part]]) -> Any:
    """Return the potential in which each part is replaced by the sum of some others."""
    return u._like([(factor, new) for factor, part in u._terms for new in change(part)], u.curves)


def _lazily(
    u: Potential, quantity: Quantity, points: Any, side: Any, workers: int, scale: float, kind: type
) -> Any:
    """Return a Dask array with the chunks of `points`. Each worker receives `u` once."""
    import dask
    import dask.array

    axes = "".join(chr(ord("a") + axis) for axis in range(points.ndim))
    kept = axes[: len(points_shape(points))]
    added = dict(zip("YZ", quantity.shape))
    shared = dask.delayed(u, name=f"potential-{uuid.uuid4().hex}", traverse=False)

    def block(part: Array, potential: Potential) -> Array:
        return np.asarray(potential._evaluate(quantity, part, side, workers, False, scale))

    meta: Array = np.empty((0,) * (len(kept) + len(added)), kind)
    options = {"new_axes": added, "concatenate": True, "meta": meta}
    return dask.array.blockwise(block, kept + "".join(added), points, axes, shared, None, **options)


def layer_terms(
    curves: Any, density: Any, double: bool, corrected: bool, components: int, scale: float = 1.0
) -> tuple[list[Term], list[Curve]]:
    """Return the terms of `scale` times a single or double layer, and its curves."""
    data, listed = layer_data(curves, density, components)
    build = corrected_terms if corrected else _plain
    return [(scale * unit, part) for unit, part in build(data, double, components)], listed


def layer_data(curves: Any, density: Any, components: int) -> tuple[list[Datum], list[Curve]]:
    """Return the density on each curve, and the curves."""
    listed = curve_list(curves)
    if not listed:
        raise ValueError("a layer potential needs at least one curve")
    if isinstance(curves, Curve):
        return [Datum(density, curves, components, "the density")], listed
    return data_for(density, listed, components), listed


def corrected_terms(data: list[Datum], double: bool, components: int) -> list[Term]:
    """Return the real and the imaginary part of a layer, by the corrected rule."""
    real: list[Source] = []
    imaginary: list[Source] = []
    for datum in data:
        for sources, source in zip((real, imaginary), sources_of(datum, double, components)):
            sources.append(source)
    return [(unit, Layers(sources)) for unit, sources in ((1, real), (1j, imaginary)) if sources]


def _plain(data: list[Datum], double: bool, components: int) -> list[Term]:
    terms: list[Term] = []
    for datum in data:
        curve = datum.curve
        values = datum.at(points_of(nodes_of(curve), path_of(curve).orientation))
        parts = [values] if components == 2 else [values.real, values.imag][: 1 + datum.is_complex]
        for unit, part in zip((1, 1j), parts):
            terms.append((unit, PlainLayers(curve, *((None, part) if double else (part, None)))))
    return terms
