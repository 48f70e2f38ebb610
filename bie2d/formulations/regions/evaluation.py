"""A solution by regions as a term of a potential, with a check of its derivatives."""

from collections.abc import Callable
from functools import cached_property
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

_STEEP = 10.0  # a residual's slope, times the distance from a vertex or its step, over its size
_MARGIN = 2.0  # the companion is about the error, and no bound on it
_IN_TIP = 0.05  # of the tolerance, over the relative distance from the tip of an insulated cusp
_NEIGHBOURS = 4  # nodes whose residuals a point feels
_REGULAR = 0.999  # a power from which first derivatives have a limit at the vertex
# At a vertex they are extrapolated from these distances, as shares of its shortest edge.
_RADII = 2e-3 * np.arange(1.0, 6)
_EXTRAPOLATION = np.array([5.0, -10, 10, -5, 1])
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
            self._at_vertices(quantity, placed, found)
            if is_reviewed():
                self._check(quantity, placed, found, workers)
        elif (field.faces.all.table.cusps.any() or (placed.end >= 0).any()) and is_reviewed():
            self._check_tips(quantity, placed, workers)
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
            if quantity.order == 1 and self.answer.results.powers[graph.origin[side]] >= _REGULAR:
                shortest = graph.lengths[np.array(graph.fan(side)) // 2].min()
                z = vertex + shortest * _RADII * graph.leaving[side] * np.exp(
                    0.5j * graph.angle[side]
                )
                along = field.placed(z)._replace(shift=np.full(z.size, placed.shift[k]))
                rows = self._read(quantity, along, 1, ignore, False)
                limit = np.tensordot(_EXTRAPOLATION, rows, 1)
                error = np.abs(np.diff(rows, 4, axis=0)).max() / self._usual(quantity, rows)
                if error <= 1e3 * allowed_error(self.answer.tol):
                    found[k] = limit
                    if error > allowed_error(self.answer.tol) and is_reviewed():
                        warn(
                            f"the {quantity.name} may be off by {error:.0e} of its size at "
                            f"the corner {place(vertex)}"
                        )
                    continue
            if is_reviewed():
                warn(
                    f"{_NAMES[quantity.order]} are NaN at the corner or jump at {place(vertex)}, "
                    "where they may be unbounded; evaluate a little away from it"
                )

    def _check_tips(self, quantity: Quantity, placed: Placed, workers: int) -> None:
        """The equations hold the values only weakly in a cusp, and at the end of a deep tail."""
        field = self.answer.field
        weak = field.faces.all.table.cusps[placed.beside].any(axis=1) | (placed.end >= 0)
        own = np.flatnonzero(weak & (placed.region >= 0))
        part = Placed(placed.at.only(own), *(each[own] for each in placed[1:]))
        errors = np.abs(field.evaluate("value", part, workers, error=True)) / field.size
        arcs, face = field.faces.all.table.arcs, part.beside
        error = max(field.error, self.answer.tol)
        for end, tips in enumerate((arcs.start[face], arcs.end[face])):
            tied = field.faces.all.table.cusps[face, end] & self.answer.results.loaded[face]
            radius = np.abs(part.at.z - tips) / field.faces.extent + np.sqrt(error) / 10
            errors += tied * _IN_TIP * error / radius
        if errors.max(initial=0) > allowed_error(self.answer.tol):
            warn(
                f"the {quantity.name} may be off by {errors.max():.0e} of its size at "
                f"{place(part.at.z[errors.argmax()])}, in the tip of a cusp or a strong corner"
            )

    def _usual(self, quantity: Quantity, values: Array) -> float:
        """Return a derivative's size: its largest here, or what the solution's implies."""
        field = self.answer.field
        usual = field.size / field.faces.extent**quantity.order * self._gain(quantity)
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
        allowed = allowed_error(self.answer.tol) * 100 ** (order - 1) * size
        tree, steps = self._nodes
        distance, nearest = tree.query(as_pairs(placed.at.z[known]))
        spacing = np.maximum(distance, steps[nearest] / 3)
        moduli = np.abs(field.faces.moduli)
        gain = moduli.max() if self._is_stress(quantity) else 1.0
        suspects = field.error * field.size * gain * _STEEP / spacing**order > allowed
        if not suspects.any():
            return
        own = known[suspects]
        part = Placed(placed.at.only(own), *(each[own] for each in placed[1:]))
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
