"""A line's section as two magnetic problems: one for its currents, and one for its charges.

The electric potential obeys the equation of A, with the permittivity for the reluctivity and the
charge for the current. In both, a perfect conductor is a region of an all but infinite modulus.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from types import EllipsisType

import numpy as np
from numpy.typing import ArrayLike

from .. import magnetics
from ..formulations.accuracy import checked
from ..geometry.domain import Region
from ..geometry.regions import Part
from ..magnetics.circuit import Circuit
from ..magnetics.materials import MU0
from ..magnetics.solving import SHIELD, checked_pairs, listed, resistances_and_inductances
from ..support.inputs import Array, as_real, numeric
from .network import Parameters
from .sweeping import swept

_EPSILON0 = 1 / (MU0 * 299_792_458.0**2)
_PERFECT = 1e14  # times the modulus of empty space
_SLOWEST = 1e4  # conduction over displacement, at the frequency that stands for 0
_FINER = 0.1  # of the tolerance: that of solves which are interpolated
_TIGHTEST = 1e-13


@dataclass(frozen=True)
class Material:
    """What fills a region of a line's section.

    Parameters
    ----------
    permittivity
        The relative one.
    loss_tangent
        The same at all frequencies.
    conductivity
        In siemens for each metre. A listed conductor without one is perfect.
    permeability
        The relative one.

    Raises
    ------
    ValueError
        If one is negative, or a relative value is 0.

    Examples
    --------
    >>> from bie2d import lines
    >>> laminate = lines.Material(4.3, loss_tangent=0.02)
    """

    permittivity: float = 1.0
    _: KW_ONLY
    loss_tangent: float = 0.0
    conductivity: float = 0.0
    permeability: float = 1.0

    def __post_init__(self) -> None:
        for name, value in vars(self).items():
            if as_real(value, f"the {name}", positive=name.startswith("perm")) < 0:
                raise ValueError(f"the {name} must not be negative, but is {value!r}")


class _Section:
    def __init__(self, circuit: Circuit, tol: float) -> None:
        self._circuit, self._tol = circuit, tol
        self._materials = [circuit.given[k] if k >= 0 else Material() for k in circuit.entries]
        self._live = np.isin(np.arange(circuit.entries.size), np.concatenate(circuit.windings))
        partition, owners = circuit.partition, np.full(self._live.size + 1, -1)
        for number, regions in enumerate(circuit.windings):
            owners[regions] = number
        owners[-1] = len(circuit.windings)  # the boundary
        graph, met = partition.graph, dict[int, int]()
        for side, owner in enumerate(owners[partition.region[graph.cell]].tolist()):
            vertex = int(graph.origin[side]) if graph.origin[side] >= 0 else -1 - side // 2
            if owner >= 0 and met.setdefault(vertex, owner) != owner:
                raise ValueError(
                    f"conductor {min(owner, met[vertex])} touches another, or the boundary; leave "
                    "a gap, or leave a part of the return out of the list"
                )

    def _series(self, frequency: float) -> Array:
        """Return R and L."""
        filling = [
            magnetics.Material(1 / _PERFECT)
            if is_live and not own.conductivity
            else magnetics.Material(own.permeability, conductivity=own.conductivity)
            for own, is_live in zip(self._materials, self._live)
        ]
        self._circuit.fill(filling, frequency)
        found, errors = resistances_and_inductances(self._circuit, frequency)
        for name, own, error in zip(("resistance", "inductance"), found, errors):
            checked(name, error.max(), np.abs(own).max(), 0.0, self._tol)
        return found.real

    def series(self, frequencies: Array) -> tuple[Array, Array]:
        """Return R and L at rising frequencies."""
        rising = frequencies[frequencies > 0]
        if not any(own.conductivity for own in self._materials):
            found = np.array([self._series(0.0)] * frequencies.size)
        elif rising.size < 6:
            found = np.array([self._series(own) for own in frequencies.tolist()])
        else:
            direct = self._series(0.0)

            def solve(omega: float) -> Array:
                resistance, inductance = self._series(omega / (2 * np.pi))
                return (inductance - 1j * (resistance - direct[0]) / omega).ravel()

            def allowed(omega: Array, rows: Array) -> tuple[Array, Array]:
                lossy = direct[0].ravel() / omega[:, None] - rows.imag
                return self._tol * np.abs(rows.real).max(1), self._tol * np.abs(lossy).max(1)

            rows = swept(solve, 2 * np.pi * rising, allowed, True).reshape(-1, *direct[0].shape)
            resistance = direct[0] - 2 * np.pi * rising[:, None, None] * rows.imag
            found = np.stack([resistance, rows.real], axis=1)
            found = np.concatenate([direct[None][: frequencies.size - rising.size], found])
        return found[:, 0], found[:, 1]

    def _shunt(self, omega: float) -> Array:
        """Return C - jG / ω."""
        filling = []
        for own, is_live in zip(self._materials, self._live):
            relative = own.permittivity * complex(1, -own.loss_tangent)
            relative -= 1j * own.conductivity / (omega * _EPSILON0)
            is_metal = is_live or abs(relative) > _PERFECT
            filling.append(magnetics.Material(1 / (_PERFECT if is_metal else relative)))
        self._circuit.fill(filling, 0.0)
        (_, found), (_, errors) = resistances_and_inductances(self._circuit, 0.0)
        inverse = np.linalg.inv(found)
        error = np.abs(inverse) @ errors @ np.abs(inverse)
        checked("capacitance", error.max(), np.abs(inverse.real).max(), 0.0, self._tol)
        return MU0 * _EPSILON0 * inverse

    def shunt(self, frequencies: Array) -> tuple[Array, Array]:
        """Return G and C at rising frequencies."""
        rates = [
            own.conductivity / (own.permittivity * _EPSILON0)
            for own, is_live in zip(self._materials, self._live)
            if own.conductivity and not is_live
        ]
        omega = 2 * np.pi * frequencies
        if not rates:
            found = np.array([self._shunt(1.0)] * omega.size)
            return 0.0 - omega[:, None, None] * found.imag, found.real
        omega[omega == 0] = min(min(rates) / _SLOWEST, omega[omega > 0].min(initial=np.inf) / 2)

        def allowed(omega: Array, rows: Array) -> tuple[Array, Array]:
            real, imaginary = (np.abs(part).max(1) for part in (rows.real, rows.imag))
            return self._tol * real, self._tol * np.maximum(imaginary, 1e-3 * real)

        is_real = not any(own.loss_tangent for own in self._materials)
        rows = swept(lambda own: self._shunt(own).ravel(), omega, allowed, is_real)
        found = rows.reshape(omega.size, round(rows.shape[1] ** 0.5), -1)
        return 0.0 - omega[:, None, None] * found.imag, found.real


def parameters(
    domain: Region,
    conductors: Iterable[Part],
    *,
    materials: Iterable[tuple[Part | EllipsisType, Material]]
    | Mapping[Part | EllipsisType, Material] = (),
    frequencies: ArrayLike,
    tol: float = 1e-8,
    workers: int | None = None,
    progress: bool | None = None,
) -> Parameters:
    """Return R, L, G and C of a line whose section is small beside a wavelength.

    Parameters
    ----------
    domain
        The section, in metres. Its boundary is a perfect conductor, and is the return.
    conductors
        Their regions. In open space the last is the return, and has no row.
    materials
        Pairs (region, `Material`), or a dict. The rest is empty space.
    frequencies
        In hertz. Of many, a few are solved and the rest interpolated to the tolerance.
    tol
        The relative error to aim for.
    workers
        The number of threads; by default, all cores.
    progress
        Whether to show a progress bar; by default, for long work in a terminal or notebook.

    Returns
    -------
    Parameters
        The matrices for each metre, at each frequency.

    Raises
    ------
    ValueError
        If a conductor covers nothing, touches another, or has no return.

    Examples
    --------
    >>> from bie2d import lines, shapes
    >>> cable = lines.parameters(shapes.circle(0.0023), [shapes.circle(0.001)], frequencies=[1e9])
    >>> round(float(cable.impedance[0, 0, 0].real), 5)
    49.93997
    """
    given = np.atleast_1d(numeric(frequencies, "frequencies"))
    is_sound = given.ndim == 1 and given.size and given.dtype.kind != "c"
    if not (is_sound and ((given >= 0) & (given < np.inf)).all()):
        raise ValueError("frequencies must be a list of finite numbers that are not negative")
    rising, order = np.unique(given.astype(float), return_inverse=True)
    aim = max(_FINER * as_real(tol, "tol", positive=True), min(tol, _TIGHTEST))
    pairs = checked_pairs(materials, Material)
    circuit = Circuit(domain, SHIELD, pairs, listed(conductors), workers, progress, tol=aim)
    if not circuit.windings:
        raise ValueError("a line needs at least one conductor")
    section = _Section(circuit, tol)
    matrices = *section.series(rising), *section.shunt(rising)
    return Parameters(rising[order], *(own[order] for own in matrices))
