"""Δu + k²u = 0 in one region: Laplace's corrected sums, and what `summation.waves` adds to them."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..formulations.regions.equation import Equation, Record
from ..laplace.equation import SHAPES, Laplace, harmonic_wedge
from ..summation.boundary import Boundary, Targets
from ..summation.entries import Columns, Rows
from ..summation.poles import CAUCHY, SLOPE_KERNEL
from ..summation.region_sums import FaceEntries, RegionSums, Sums
from ..summation.waves import Mixture, entries_of
from ..support.inputs import Array

_LAPLACE = Laplace()
VALUE, SLOPE = Mixture(1, 0), Mixture(0, 1)


class WaveSums(RegionSums):
    """Sums that keep each face's corrected weights, which do not depend on k."""

    def __init__(self, *given: Any) -> None:
        super().__init__(*given)
        self._of_face: dict[int, WaveEntries] = {}

    def of_face(self, face: int) -> "WaveEntries":
        if face not in self._of_face:
            self._of_face[face] = WaveEntries(self, face)
        return self._of_face[face]

    def added(self, k: complex, mixture: Mixture, normal: Array, f: Array, g: Array) -> Array:
        """Return what a wavenumber adds to Laplace's field."""
        at, boundary = self.targets, self.boundary
        rows, found = Rows(at.z, at.rest, normal, normal), np.zeros(at.z.size, complex)
        columns = Columns(boundary.z, boundary.rest, boundary.step, f, g)
        options: dict[str, Any] = {"summed": True, "workers": self._workers}
        for face in range(boundary.counts.size):
            own, entries = columns.only(boundary.span(face)), self.of_face(face)
            given = own, mixture, k, boundary.unit
            far = np.ones(at.z.size, bool)
            far[entries.targets] = False
            if far.any():
                found[far] += entries_of(rows.only(far), *given, **options)
            if entries.targets.size:
                near = entries.weights(bool(mixture.slope))
                found[~far] += entries_of(rows.only(~far), *given, near=near, **options)
        return found


class WaveEntries(FaceEntries):
    def __init__(self, sums: WaveSums, face: int) -> None:
        super().__init__(sums, face)
        self._nodes = sums.boundary.span(face)

    def weights(self, with_poles: bool) -> tuple[Array, Array]:
        """Return those of the logarithm, and of the double layer."""
        ones = np.ones(self._face.nodes.n)
        if self._logs is None:
            self._logs = self.logarithm(ones)
        if with_poles and self._poles is None:
            self._poles = self.cauchy(ones).imag.copy()
        return self._logs, self._logs if self._poles is None else self._poles

    _logs: Any = None
    _poles: Any = None

    def added(self, k: complex, mixture: Mixture, normal: Array, f: Array, g: Array) -> Array:
        """Return the entries that a wavenumber adds to Laplace's, for each row of f and g."""
        at, boundary = self._sums.targets.only(self.targets), self._sums.boundary
        rows = Rows(at.z, at.rest, at.normal, at.normal)
        places = [each[self._nodes] for each in (boundary.z, boundary.rest, boundary.step)]
        options = {"near": self.weights(True), "workers": self._sums._workers}
        return np.array(
            [
                entries_of(rows, Columns(*places, *own), mixture, k, boundary.unit, **options)  # type: ignore[arg-type, call-arg]
                for own in zip(f, g)
            ]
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
    def _rows(self) -> Mixture:
        """The condition that rows impose outside a region. It absorbs, so nothing resonates."""
        return Mixture(1, -1j if self.wavenumber.real else -1)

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
        if name == "gradient":
            axes = [np.full(sums.normal.size, axis) for axis in (1 + 0j, 1j)]
            found = np.array([sums.added(self.wavenumber, SLOPE, a, value, density) for a in axes])
        else:
            mixture = {"value": VALUE, "flux": SLOPE, "rows": self._rows}[name]
            found = sums.added(self.wavenumber, mixture, sums.normal, value, density)
        return self._typed(found, value, density)

    def field(self, name: str, sums: Sums, value: Any, density: Any) -> Array:
        return _LAPLACE.field(name, sums, value, density) + self.added(name, sums, value, density)

    def less_flux(self, sums: Sums, value: Any, density: Any) -> Array:
        if np.iscomplexobj(value) and not (value.imag.any() or density.imag.any()):
            value, density = value.real, density.real
        own, flux = (_LAPLACE.field(name, sums, value, density) for name in ("value", "flux"))
        return own + self._rows.slope * flux + self.added("rows", sums, value, density)

    def block(self, rows: Rows, columns: Columns, unit: float, workers: int) -> Array:
        given = rows, columns, self._rows, self.wavenumber, unit
        return self._typed(entries_of(*given, whole=True, workers=workers), *columns[3:])

    def wedge(self, powers: Array, angle: float) -> Array:
        return harmonic_wedge(powers, angle)

    def record(self) -> Record:
        return {"wavenumber": self.wavenumber, "modulus": self.modulus}
