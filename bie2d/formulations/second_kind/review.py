"""What follows each evaluation of a solution: its own boundary points, and a check of derivatives.

A derivative divides the solution's error by a distance, and a narrow gap amplifies it again. A
cheap bound on that clears most evaluations. The others are compared with a solve on twice the
nodes, which is made once.
"""

import warnings
from collections.abc import Callable
from functools import cached_property, partial

import numpy as np
from numpy.typing import ArrayLike

from ...geometry.curve import path_of
from ...geometry.domain import feet_within_deviation
from ...layers.formula import Affine, Quantity
from ...layers.potential import Term, values_of
from ...layers.sources import Layers
from ...support.errors import AccuracyWarning, place, warn
from ...support.inputs import Array, as_pairs
from ...support.objects import Caching
from ...support.threads import worker_count
from ..accuracy import allowed_error
from .finer import finer, real_parts, variation
from .finishing import Solved
from .gaps import Gaps
from .trial import values_inside, values_on

_STEEP = 10.0  # a residual's slope, times the distance from its nodes, over its size
_MARGIN = 1.5  # the finer solve has an error of its own
_MOST_NODES = 300_000  # beyond these the bound alone decides
_HIDDEN = 0.1  # boundary values below this share of those inside do not show the size
_SAMPLES = 128  # of the boundary, which show the solution's size


class Review(Caching):
    def __init__(self, solved: Solved) -> None:
        self._solved = solved

    def terms(self) -> list[Term]:
        """Return the solution as the terms of a potential."""
        parts = enumerate(real_parts(self._solved))
        return [
            (unit, part.reviewed_by(partial(self._after, k, part))) for k, (unit, part) in parts
        ]

    @cached_property
    def _gaps(self) -> Gaps:
        return Gaps(self._solved.layout)

    @cached_property
    def finer(self) -> Solved:
        """The solution on twice the nodes."""
        return finer(self._solved, worker_count(None))

    @cached_property
    def _finer_parts(self) -> list[Layers]:
        return [layers for _, layers in real_parts(self.finer)]

    @cached_property
    def _nodes(self) -> tuple[Array, Array, Array]:
        """Return all nodes, their rests and their steps h z'."""
        pairs = zip(self._solved.layers.sources, self._solved.layout.curves)
        each = [source.trace.nodes(curve.n) for source, curve in pairs]
        fields = [(nodes.z, nodes.rest, nodes.step * nodes.dz) for nodes in each]
        z, rest, steps = map(np.concatenate, zip(*fields))
        return z, rest, steps

    @cached_property
    def _sizes(self) -> tuple[float, float]:
        """Return the error of the values, and their variation."""
        solved, count = self._solved, self._nodes[0].size
        chosen = (count * (0.6180339887498949 * np.arange(_SAMPLES) % 1)).astype(int)
        z, rest, _ = (field[chosen] for field in self._nodes)
        values = values_on(solved.layers, solved.kernels.value, z, rest, z, 1)
        if np.abs(values).max() < _HIDDEN * np.abs(self._inside).max(initial=0):
            values = np.append(values, self._inside)
        return solved.error_estimate * float(np.abs(values).max()), variation(values)

    @cached_property
    def _inside(self) -> Array:
        """Return values in the domain, if a source or a pressure may drive a field there."""
        solved = self._solved
        setting, kinds = solved.layers.setting, [record.rim.kinds for record in solved.records]
        driven = solved.far.push or (setting and setting.background)
        if not (driven or any(kind.is_open for own in kinds for kind in own)):
            return np.zeros(0)
        z, _, steps = self._nodes
        return values_inside(solved.layers, solved.kernels.value, z, 1j * steps, 1)

    @cached_property
    def _extent(self) -> float:
        return max(path_of(curve).extent for curve in self._solved.layout.curves)

    @property
    def _contrast(self) -> float:
        """Return the most by which a conductivity multiplies an error in a flux."""
        return float(np.abs(self._solved.layout.media).max())

    @property
    def _allowed(self) -> float:
        return allowed_error(self._solved.tol)

    def _after(
        self,
        part: int,
        layers: Layers,
        quantity: Quantity,
        z: Array,
        side: int,
        values: Array,
        workers: int,
    ) -> None:
        """Fill in the values just outside a fitted curve, and warn if derivatives are poor."""
        domain = self._solved.domain
        if domain.deviation or domain.periods:  # an image is known only to its own rounding
            outside = np.flatnonzero(np.isnan(values.reshape(z.size, -1)[:, 0]) & np.isfinite(z))
            if outside.size and not side % 2:
                near, feet, shifts = feet_within_deviation(domain, z[outside], workers)
                found = values_of(layers, quantity, feet, side, workers)
                if domain.periods:
                    affine, x = layers.affine or Affine(), feet - layers.frame.centre
                    there, here = (
                        quantity.formula.affine(affine, y, None) for y in (x + shifts, x)
                    )
                    found += quantity.present(there - here + 0 * x)
                values[outside[near]] = found
        if quantity.order:
            self._check(part, quantity, z, side, values.reshape(z.size, -1), workers)

    def _check(
        self, part: int, quantity: Quantity, z: Array, side: int, values: Array, workers: int
    ) -> None:
        known = np.flatnonzero(np.isfinite(values[:, 0]))
        (error, varies), order = self._sizes, quantity.order
        if not (known.size and error):
            return
        size = max(float(np.abs(values[known]).max()), varies / self._extent**order)
        allowed = self._allowed * 100 ** (order - 1) * size
        reach = _STEEP * (error / allowed) ** (1 / order)  # farther from a node, all is well
        # Forcing fluid through a gap takes a pressure that grows as the cube of its narrowness.
        squeezed = self._gaps.slenderness ** (3 if self._solved.kernels.is_vector else 1)
        suspects = known if reach * squeezed > self._extent else known[self._near(z[known], reach)]
        if not suspects.size:
            return
        if self._nodes[0].size > _MOST_NODES:
            worst = suspects[0]
            nearest = max(np.abs(self._nodes[0] - z[worst]).min(), np.abs(self._nodes[2]).min())
            error = error * max(1 / nearest, squeezed / self._extent) ** order
        else:
            other = values_of(self._finer_parts[part], quantity, z[suspects], side, workers)
            errors = np.nan_to_num(np.abs(values[suspects] - other.reshape(suspects.size, -1)))
            worst, error = suspects[errors.max(axis=1).argmax()], _MARGIN * errors.max()
        if error > allowed:
            self._warn(f"the {quantity.name}", error / size, f" near {place(z[worst])}")

    def _near(self, z: Array, reach: float) -> Array:
        """Return which points are within reach of a node whose spacing is less than that."""
        from scipy.spatial import KDTree

        nodes, _, steps = self._nodes
        crowded = nodes[np.abs(steps) < reach]
        if not crowded.size:
            return np.zeros(z.size, bool)
        lattice = self._solved.layout.lattice
        if lattice:
            z, crowded = z - lattice.nearest(z), crowded - lattice.nearest(crowded)
            crowded = np.add.outer(np.array([0, *lattice, *-np.array(lattice)]), crowded).ravel()
        found = KDTree(as_pairs(crowded)).query(as_pairs(z), distance_upper_bound=reach)
        return np.isfinite(found[0])

    def load(self, name: str, of: Callable[[Solved], ArrayLike], whole: bool = True) -> Array:
        """Return a flux or force, checked. Those of `whole` curves average the residual out."""
        solved = self._solved
        values = np.asarray(of(solved))
        finite = np.isfinite(values)
        if solved.error_estimate * self._contrast < 1e-7 * self._allowed or not finite.any():
            return values
        (error, varies), slender = self._sizes, self._gaps.slenderness
        size = max(float(np.abs(values[finite]).max()), varies)
        # A load is the residual's integral against a unit problem's flux, which gaps make large.
        error *= max(slender ** (2 if solved.kernels.is_vector else 1), 10 if whole else 100)
        error *= self._contrast
        if error > self._allowed * size and self._nodes[0].size <= _MOST_NODES:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore", AccuracyWarning)
                error = _MARGIN * np.abs(np.asarray(of(self.finer))[finite] - values[finite]).max()
        if error > self._allowed * size:
            self._warn(f"the {name}", error / size, "")
        return values

    def _warn(self, what: str, error: float, where: str) -> None:
        remedy = (
            "derivatives=True was given, so rounding or a corner allows no more"
            if self._solved.derivatives
            else f"tol={self._solved.tol:g} bounds values only, so solve with derivatives=True"
        )
        warn(f"{what} may be off by {error:.0e} of its size{where}; {remedy}")
