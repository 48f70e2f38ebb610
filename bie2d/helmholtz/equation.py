"""Δu + k²u = 0 in one region: Laplace's corrected sums, and what `summation.waves` adds to them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..formulations.regions.equation import Equation, Record, harmonic_wedge
from ..laplace.equation import SHAPES, Laplace
from ..summation.boundary import Boundary, Targets
from ..summation.entries import Columns, Rows
from ..summation.poles import CAUCHY, SLOPE_KERNEL
from ..summation.region_sums import FaceEntries, RegionSums, Sums
from ..summation.wave_multipole import added_sums, series_pay
from ..summation.waves import ADDED, CHANGE, CORRECTED, WHOLE, Near, Wave, entries_of, over_runs
from ..support.inputs import Array
from ..support.lanes import WIDTH
from ..support.threads import run

_LAPLACE = Laplace()
_LOW = 3.0  # k times the unit of length, which is about three diameters


class WaveSums(RegionSums):
    """Sums that keep each face's corrected weights, which do not depend on k."""

    def __init__(self, *given: Any) -> None:
        super().__init__(*given)
        self._of_face: dict[int, WaveEntries] = {}

    def of_face(self, face: int) -> "WaveEntries":
        if face not in self._of_face:
            self._of_face[face] = WaveEntries(self, face)
        return self._of_face[face]

    @cached_property
    def _near(self) -> tuple[Array, Near]:
        """A run of one row for each near pair, and their weights."""
        pairs, first = self.pairs, self.boundary.first
        runs = [pairs.target, pairs.target + 1, first[pairs.face], first[pairs.face + 1]]
        self.keep_weights()
        faces = [self.of_face(face) for face in np.unique(pairs.face).tolist()]
        each = run(lambda face: face.near, faces, self._workers)
        logs = np.concatenate([[], *(own.logs[:-WIDTH] for own in each)])
        poles = np.concatenate([[], *(own.poles[:-WIDTH] for own in each)])
        return np.column_stack(runs), Near.of(logs, poles)

    @cached_property
    def _far(self) -> Array:
        """The runs of rows that are far from each face."""
        first = self.boundary.first
        far = np.ones((first.size - 1, self.targets.z.size), bool)
        far[self.pairs.face, self.pairs.target] = False
        face, row = np.nonzero(np.diff(far, prepend=False, append=False))
        return np.column_stack([row[::2], row[1::2], first[face[::2]], first[face[::2] + 1]])

    def added(self, wave: Wave, normal: Array, f: Array, g: Array) -> Array:
        """Return what a wavenumber adds to Laplace's field."""
        at, boundary, (runs, near) = self.targets, self.boundary, self._near
        rows = Rows(at.z, at.rest, normal, normal)
        columns = Columns(boundary.z, boundary.rest, boundary.step, f, g)
        wave = wave._replace(unit=boundary.unit)
        over = partial(over_runs, rows, columns, wave=wave, workers=self._workers)
        if series_pay(at.z.size, boundary.size):
            return over(runs, part=CHANGE, near=near) + added_sums(
                rows, columns, wave, self._workers
            )
        return over(runs, part=CORRECTED, near=near) + over(self._far, part=ADDED)


class WaveEntries(FaceEntries):
    def __init__(self, sums: WaveSums, face: int) -> None:
        super().__init__(sums, face)
        self._nodes = sums.boundary.span(face)

    @cached_property
    def near(self) -> Near:
        """The weights of the logarithm, and of the double layer if slopes need them."""
        ones = np.ones(self._face.nodes.n)
        poles = self.dipoles(ones) if self._sums.has_slopes else None
        return Near.of(self.logarithm(ones), poles)

    def added(self, wave: Wave, normal: Array, f: Array, g: Array) -> Array:
        """Return the entries that a wavenumber adds to Laplace's, for each row of f and g."""
        at = self._sums.targets.only(self.targets)
        boundary = self._sums.boundary
        rows = Rows(at.z, at.rest, at.normal, at.normal)
        z, rest, step = (each[self._nodes] for each in (boundary.z, boundary.rest, boundary.step))
        given = wave._replace(unit=boundary.unit), CORRECTED, self.near
        return np.array(
            [entries_of(rows, Columns(z, rest, step, *own), *given) for own in zip(f, g)]
        )


@dataclass(frozen=True)
class Helmholtz(Equation):
    """The flux is `modulus` times du/dn. `kept` holds sums that serve many wavenumbers."""

    wavenumber: complex = 1.0
    modulus: complex = 1.0
    kept: dict[Any, WaveSums] | None = field(default=None, compare=False)
    name = "helmholtz"
    needs_flux_rows = True

    def __post_init__(self) -> None:
        object.__setattr__(self, "dtype", complex if self.wavenumber.real else float)

    @property
    def _rows(self) -> Wave:
        """The condition that rows impose outside a region. It absorbs, so nothing resonates."""
        return Wave(self.wavenumber, 1.0, 1, -1j if self.wavenumber.real else -1)

    def kernels(self, name: str) -> tuple[int, ...]:
        return (CAUCHY,) if name == "value" else (CAUCHY, SLOPE_KERNEL)

    def shape(self, name: str) -> tuple[int, ...]:
        return SHAPES[name]

    def sums(
        self, boundary: Boundary, at: Targets, kinds: Sequence[int], workers: int, accuracy: float
    ) -> RegionSums:
        if self.kept is None:
            return WaveSums(boundary, at, kinds, workers, accuracy)
        key = boundary, at.z.tobytes(), at.normal.tobytes(), tuple(kinds)
        if key not in self.kept:
            self.kept[key] = WaveSums(boundary, at, kinds, workers, accuracy)
        return self.kept[key]

    def entries(self, sums: RegionSums, face: int) -> FaceEntries:
        assert isinstance(sums, WaveSums)
        return sums.of_face(face)

    def _typed(self, found: Array, *given: Array) -> Array:
        is_complex = self.dtype is complex or any(map(np.iscomplexobj, given))
        return found if is_complex else found.real

    def added(self, name: str, sums: Any, value: Array, density: Array) -> Array:
        """Return a field less Laplace's."""
        k = self.wavenumber
        wave = {"value": Wave(k, 1.0), "rows": self._rows}.get(name, Wave(k, 1.0, 0, 1))
        if name == "gradient":
            axes = [np.full(sums.normal.size, axis) for axis in (1 + 0j, 1j)]
            found = np.array([sums.added(wave, axis, value, density) for axis in axes])
        else:
            found = sums.added(wave, sums.normal, value, density)
        return self._typed(found, value, density)

    def _of_laplace(self, name: str, sums: Any, value: Array, density: Array) -> Array:
        """Return Laplace's part. A level is summed exactly, since a low k amplifies its error."""
        level = 0.0
        if isinstance(sums, RegionSums) and abs(self.wavenumber) * sums.boundary.unit < _LOW:
            level = value.mean() * sums.boundary.is_bounded
        found = _LAPLACE.field(name, sums, value - level, density)
        return found + level * (sums.targets.side > 0) if level and name == "value" else found

    def field(self, name: str, sums: Sums, value: Any, density: Any) -> Array:
        return self._of_laplace(name, sums, value, density) + self.added(name, sums, value, density)

    def less_flux(self, sums: Sums, value: Any, density: Any) -> Array:
        if np.iscomplexobj(value) and not (value.imag.any() or density.imag.any()):
            value, density = value.real, density.real
        own, flux = (self._of_laplace(name, sums, value, density) for name in ("value", "flux"))
        return own + self._rows.slope * flux + self.added("rows", sums, value, density)

    def block(self, rows: Rows, columns: Columns, unit: float, workers: int) -> Array:
        block = entries_of(rows, columns, self._rows._replace(unit=unit), WHOLE, workers=workers)
        return self._typed(block, columns.value, columns.density)

    def wedge(self, powers: Array, angle: float) -> Array:
        return harmonic_wedge(powers, angle)

    def record(self) -> Record:
        return {"wavenumber": self.wavenumber, "modulus": self.modulus}
