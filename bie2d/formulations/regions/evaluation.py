"""A solution by regions as a term of a potential, with a check of its derivatives."""

from collections.abc import Callable
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np

from ...layers.formula import Quantity
from ...layers.potential import is_reviewed
from ...mesh.projection import usable
from ...support.errors import place, warn
from ...support.inputs import EPS, Array, as_pairs
from ...support.objects import Caching
from ...support.threads import Advance, ignore
from ..accuracy import allowed_error
from .answer import RegionAnswer, jump_of
from .field import Field, Placed
from .poles import poles_of
from .refinement import blend_radius
from .vertices import limit_at

_STEEP = 10.0  # a residual's slope, times the distance from a vertex or its step, over its size
_MARGIN = 2.0  # the companion is about the error, and no bound on it
_NEIGHBOURS = 4  # nodes whose residuals a point feels
_NO_LIMIT = 0.03  # of its size: a derivative that is known no better at a vertex may have none
_ANALYTIC = 100  # times the allowed error: a field that a polynomial fits no better is not smooth
_NAMES = {1: "first derivatives", 2: "second derivatives"}


class Reading(NamedTuple):
    """How a quantity comes from one of the equation's fields."""

    field: str
    # Takes the answer, that field, the points, and whether the field is only an error.
    present: Callable[[RegionAnswer, Array, Placed, bool], Array]


class RegionLayers(Caching):
    """Evaluates an answer. `readings` are by the names of quantities."""

    def __init__(self, answer: RegionAnswer, readings: dict[str, Reading]) -> None:
        self.answer = answer
        self._readings = readings
        self.is_complex = answer.is_complex

    def values(
        self, quantity: Quantity, z: Array, side: int, workers: int, advance: Advance
    ) -> Array:
        """Return a quantity at a flat array of points, with NaN outside the domain."""
        known = np.flatnonzero(usable(z))
        field = self.answer.field
        placed = field.placed(z[known], side, workers)
        found = self._read(quantity, placed, workers, advance, False)
        if quantity.order:
            rest = self._beside_poles(quantity, placed, found)
            self._at_vertices(quantity, placed._replace(end=np.where(rest, placed.end, -1)), found)
            if is_reviewed():
                self._check(quantity, placed.only(rest), found, workers)
        elif is_reviewed():
            self._check_vertices(quantity, placed, workers)
        values = np.full((z.size, *quantity.shape), np.nan, found.dtype)
        values[known] = found
        return values

    def _read(
        self, quantity: Quantity, placed: Placed, workers: int, advance: Advance, error: bool
    ) -> Array:
        answer = self.answer
        name, present = self._readings[quantity.name]
        raw = answer.field.evaluate(name, placed, workers, advance, error)
        if name == "value" and placed.shift.any() and not error:
            raw = raw + self._moved(placed, workers)
        found = present(answer, raw, placed, error)
        return found if self.is_complex else found.real

    def _moved(self, placed: Placed, workers: int) -> Array:
        """Return what folding took from the value. Under a strip it has a slope of its own."""
        answer, cell = self.answer, self.answer.faces.partition.cell
        assert cell is not None
        moved = jump_of(answer.drift, placed.shift, placed.shift)[0]
        below = np.flatnonzero(((placed.shift / cell.b).real < -1e-9) & cell.is_strip)
        if len(below):
            z = (
                cell.corner
                + cell.a / 2
                + cell.b * np.array([1e-3, 1e-3 + abs(cell.a / cell.b) / 2])
            )
            rise = np.diff(answer.field.at("value", z) - answer.drift.at(z))[0]
            moved[below] += rise * (placed.shift[below] / (z[1] - z[0])).real
        return moved

    def _at_vertices(self, quantity: Quantity, placed: Placed, found: Array) -> None:
        """Give derivatives at a vertex their limit along the bisector, if they have one."""
        field, graph = self.answer.field, self.answer.faces.partition.graph
        for k in np.flatnonzero(placed.end >= 0).tolist():
            face = int(placed.beside[k])
            side = int(field.faces.side[face])
            if placed.end[k] != (field.faces.all.faces[face].sense < 0):
                side = int(graph.following[side])
            vertex = graph.vertices[graph.origin[side]]
            read = partial(self._read_moved, quantity, placed.shift[k])
            value, error, _ = limit_at(self.answer, side, quantity.order, read)
            if value is not None:
                error /= self._usual(quantity, value)
            if value is not None and error < _NO_LIMIT:
                found[k] = value
                if error > self._allowed(quantity) and is_reviewed():
                    warn(
                        f"the {quantity.name} may be off by {error:.0e} of its size at the "
                        f"corner {place(vertex)}; a smaller tol helps, down to rounding"
                    )
            elif is_reviewed():
                warn(
                    f"{_NAMES[quantity.order]} are NaN at the corner or jump at {place(vertex)}, "
                    "where they may be unbounded; evaluate a little away from it"
                )

    @cached_property
    def _about_poles(self) -> dict[tuple[str, bytes], Array]:
        return {}

    def _beside_poles(self, quantity: Quantity, placed: Placed, found: Array) -> Array:
        """Continue derivatives to the poles of smooth bodies. Return which points are not there."""
        rest, field = np.ones(placed.end.size, bool), self.answer.field
        z = np.where(placed.is_mirrored, -placed.at.z.conj(), placed.at.z)

        def read(points: Array) -> Array:
            if (key := (quantity.name, points.tobytes())) not in self._about_poles:
                self._about_poles[key] = self._read(
                    quantity, field.placed(points), 1, ignore, False
                )
            return self._about_poles[key]

        for pole in poles_of(field.faces.partition):
            if (own := np.flatnonzero(pole.holds(placed.at.z, placed.region) & rest)).size:
                values, error = pole.continued(read, z[own])
                error /= self._usual(quantity, values)
                if error < _ANALYTIC * self._allowed(quantity):
                    found[own], rest[own] = values, False
                    if error > self._allowed(quantity) and is_reviewed():
                        warn(
                            f"the {quantity.name} may be off by {error:.0e} of its size at the "
                            f"pole {place(pole.vertex)}; a smaller tol helps, down to rounding"
                        )
        return rest

    def _read_moved(self, quantity: Quantity, shift: complex, placed: Placed, error: bool) -> Array:
        placed = placed._replace(shift=np.full(placed.shift.size, shift))
        return self._read(quantity, placed, 1, ignore, error)

    def _allowed(self, quantity: Quantity) -> float:
        return allowed_error(self.answer.tol) * 100 ** (quantity.order - 1)

    def _check_vertices(self, quantity: Quantity, placed: Placed, workers: int) -> None:
        """A vertex itself lies beyond all nodes, and a jump is blended within a tiny radius."""
        answer, field = self.answer, self.answer.field
        errors = np.zeros(placed.end.size)
        if (own := np.flatnonzero((placed.end >= 0) & (placed.region >= 0))).size:
            missed = field.evaluate("value", placed.only(own), workers, error=True)
            errors[own] = np.abs(missed) / field.size
        radius = blend_radius(answer.tol) * field.faces.extent
        for vertex in {each.vertex for each in answer.results.divergences}:
            if EPS * abs(vertex) < radius:  # else the points' own rounding is the larger
                away = np.abs(placed.at.z - vertex)
                errors += np.where((away > 0) & (placed.region >= 0), radius / (away + radius), 0)
        if errors.max(initial=0) > _MARGIN * max(answer.tol, field.error):
            warn(
                f"the {quantity.name} may be off by {errors.max():.0e} of its size at "
                f"{place(placed.at.z[errors.argmax()])}, at a strong corner or beside a jump"
            )

    def _usual(self, quantity: Quantity, values: Array) -> float:
        """Return a derivative's size: its largest here, or what the solution's implies."""
        field = self.answer.field
        usual = field.variation / field.faces.extent**quantity.order * self._gain(quantity)
        return max(float(np.abs(values[np.isfinite(values)]).max(initial=0)), usual / 2)

    def _gain(self, quantity: Quantity) -> float:
        """Return the least factor from a derivative to the quantity."""
        return float(np.abs(self.answer.faces.moduli).min()) if self._is_stress(quantity) else 1.0

    def _is_stress(self, quantity: Quantity) -> bool:
        return quantity.name.endswith(("stress", "pressure"))

    @cached_property
    def _nodes(self) -> tuple[Any, Array]:
        from scipy.spatial import KDTree

        at = self.answer.faces.points[0].at
        return KDTree(as_pairs(at.z)), np.abs(at.normal)

    def _ripples(self, quantity: Quantity, placed: Placed) -> Array:
        """Return what the residual's ripple from node to node adds, which no companion holds."""
        field, (tree, steps) = self.answer.field, self._nodes
        distance, near = tree.query(as_pairs(placed.at.z), _NEIGHBOURS)
        rate = np.pi / steps[near]
        reach = np.maximum(rate * distance - np.pi / 2, 0)
        ripples = field.misses[near] * rate**quantity.order / (1 + reach**2)
        if not self._is_stress(quantity):
            return ripples.max(axis=1)
        return 2 * (ripples * np.abs(field.faces.moduli)[field.faces.all.face[near]]).max(axis=1)

    def _check(self, quantity: Quantity, placed: Placed, found: Array, workers: int) -> None:
        """Evaluate the companion where a cheap bound does not clear the derivative."""
        field, order = self.answer.field, quantity.order
        known = np.flatnonzero((placed.region >= 0) & (placed.end < 0))
        if not known.size:
            return
        size = self._usual(quantity, found)
        allowed = self._allowed(quantity) * size
        tree, steps = self._nodes
        distance, nearest = tree.query(as_pairs(placed.at.z[known]))
        spacing = np.maximum(distance, steps[nearest] / 3)
        moduli = np.abs(field.faces.moduli)
        gain = moduli.max() if self._is_stress(quantity) else 1.0
        suspects = field.error * field.size * gain * _STEEP / spacing**order > allowed
        if not suspects.any():
            return
        own = known[suspects]
        part = placed.only(own)
        errors = (
            np.abs(self._read(quantity, part, workers, ignore, True))
            .reshape(own.size, -1)
            .max(axis=1)
        )
        errors = np.maximum(_MARGIN * errors, self._ripples(quantity, part))
        rounding = _rounding(field) * self._gain(quantity) / spacing[suspects] ** order
        worst = int(np.argmax(errors + rounding))
        error = errors[worst] + rounding[worst]
        where = place(placed.at.z[own[worst]])
        if error <= allowed:
            return
        if (
            rounding[worst] > errors[worst] / 60
            or spacing[suspects][worst] < 1e-4 * field.faces.extent
        ):
            warn(
                f"rounding limits {_NAMES[order]} to about {error / size:.0e} of their size "
                "beside the "
                f"corner or jump at {where}; evaluate farther from it"
            )
        else:
            warn(
                f"the {quantity.name} may be off by {error / size:.0e} of its size near {where}; "
                f"tol={self.answer.tol:g} bounds values only, so solve with derivatives=True"
            )


def _rounding(field: Field) -> float:
    return 4 * EPS * float(np.abs(field.cauchy.value).max())
