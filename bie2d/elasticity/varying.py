"""The known field of a body force and a free strain that vary.

With -laplacian(a) = f over the shear modulus, the displacement is a + grad(phi), where

    (1 + kappa) laplacian(phi) = 4 free strain - 2 div a,

and the stress over the modulus is twice the strain, plus div a - 2 div u in all directions.
"""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..formulations.regions.equation import Record
from ..formulations.regions.goursat import Loading
from ..formulations.regions.kelvin import RingLoading, of_gradient
from ..laplace.particular import Particular, box_about, lattice_on, particular_of
from ..laplace.ring_series import RingSeries, ring_series
from ..layers.data import Position, points_at
from ..summation.boundary import Targets
from ..support.inputs import Array
from .heat import Heat
from .materials import Elastic

Series = Particular | RingSeries
Sampler = Callable[[Position], Array]
_ORDERS = (2, 0), (1, 1), (0, 2)


@dataclass(frozen=True, eq=False)
class Varying:
    """Each series has minus its laplacian given. About an axis, that of a_x is over x."""

    equation: Elastic
    uniform: Loading | RingLoading | None
    of_force: tuple[Series, ...] = ()  # for the parts of the force, and for div a
    of_strain: Series | None = None  # for the free strain in space
    heat: Heat | None = None
    expansion: float = 0.0  # for each unit of that heat's temperature

    @property
    def needs_normals(self) -> bool:
        return self.heat is not None

    @property
    def points(self) -> Array:
        return self.heat.charges[0] if self.heat else np.zeros(0, complex)

    def ripple(self, along: Array) -> float:
        """Return the highest wavenumber of the series about an axis, whose modes fall slowly."""
        each = [own for own in (*self.of_force, self.of_strain) if isinstance(own, RingSeries)]
        return max((own.ripple(along) for own in each), default=0.0)

    def free_strain(self, at: Targets) -> Array:
        """Return that in space, beyond the equation's own."""
        found = self.of_strain.source(points_at(at.z)).real if self.of_strain else 0 * at.z.real
        return found + self.expansion * self.heat.temperature(at) if self.heat else found

    def field(self, name: str, at: Targets) -> Array:
        equation, z = self.equation, at.z
        thermal = 4 * (1 + equation.axial) / (1 + equation.kappa)
        parts = [(2 / (1 + equation.kappa), own) for own in self.of_force[2:]]
        parts += [(-thermal, self.of_strain)] if self.of_strain else []
        found: Any = self.uniform.field(name, at) if self.uniform else 0.0
        if name == "value":
            for factor, own in parts:
                found = found + factor * (own.at(z, 1, 0).real + 1j * own.at(z, 0, 1).real)
            if self.of_force:
                across, along = (own.at(z).real for own in self.of_force[:2])
                found = found + across * (z.real if equation.is_revolved else 1) + 1j * along
            return found + thermal * self.expansion * self.heat.gradient(at) if self.heat else found
        bends = np.zeros((4, z.size))
        for factor, own in parts:
            rows = [own.at(z, *order) for order in _ORDERS] + [-own.source(points_at(z))]
            bends += factor * np.real(rows)
        if self.heat:
            bends += thermal * self.expansion * self.heat.hessian(at)
        *slopes, hoop = _slopes(self.of_force, z) if self.of_force else np.zeros((5, 1))
        c = -(slopes[0] + slopes[3] + hoop) - 2 * bends[3]
        hoop = hoop + bends[3] - bends[0] - bends[2] if equation.is_revolved else None
        whole = np.array(slopes) + bends[[0, 1, 1, 2]]
        return found + of_gradient(name, equation.kappa, whole, hoop, c, at.normal)

    def record(self) -> Record:
        return {
            "uniform": self.uniform and self.uniform.record(),
            "of_force": [own._asdict() for own in self.of_force],
            "of_strain": self.of_strain and self.of_strain._asdict(),
            "answer": self.heat and self.heat.answer,
            "region": self.heat and self.heat.region,
            "expansion": self.expansion,
        }

    @classmethod
    def of_record(cls, equation: Elastic, record: Record) -> "Varying":
        kinds: Any = (RingLoading, RingSeries) if equation.is_revolved else (Loading, Particular)
        return cls(
            equation,
            record["uniform"] and kinds[0].of_record(equation, record["uniform"]),
            tuple(kinds[1](**own) for own in record["of_force"]),
            record["of_strain"] and kinds[1](**record["of_strain"]),
            record["answer"] and Heat(record["answer"], record["region"]),
            record["expansion"],
        )


def _slopes(parts: tuple[Series, ...], z: Array) -> Array:
    """Return the gradient of a, and its hoop strain."""
    found = np.real([own.at(z, *order) for own in parts[:2] for order in ((1, 0), (0, 1))])
    if isinstance(parts[0], Particular):
        return np.array([*found, 0 * z.real])
    hoop = parts[0].at(z).real
    return np.array([hoop + z.real * found[0], z.real * found[1], *found[2:], hoop])


class Fit(NamedTuple):
    of_force: tuple[Series, ...] = ()
    of_strain: Series | None = None
    force: complex = 0j  # the constant that the series leave out
    error: float = 0.0


def fitted(
    force: Sampler | None, strain: Sampler | None, ring: Array, tol: float, is_revolved: bool
) -> Fit:
    """Return the series of a force and of a free strain, on the box about a ring of points."""
    errors, probes = [0.0], points_at(lattice_on(*box_about(ring))[::3, ::3].ravel())

    def series(source: Sampler, name: str, size: float = 0.0, **more: bool) -> Any:
        is_nothing = np.abs(source(probes)).max() <= 1e-15 * size
        fit: Any = ring_series if is_revolved else particular_of
        found, error = fit(0.0 if is_nothing else source, ring, tol, name, **more)
        errors.append(error)
        return found

    parts, constant, name = [], 0j, "the body force"
    if force:
        size, more = float(np.abs(force(probes)).max()), {"swirls": True} if is_revolved else {}
        parts = [series(lambda p: force(p).real, name, size, **more)]
        parts.append(series(lambda p: force(p).imag, name, size))
    if parts and is_revolved:
        pair = tuple(parts)
        size = float(np.abs(_slopes(pair, probes.z[::97])).max())
        parts.append(series(lambda p: _slopes(pair, p.z)[[0, 3, 4]].sum(axis=0), name, size))
    elif parts:
        constant = complex(*(own.mean for own in parts))
        parts = [own._replace(mean=0.0) for own in parts]
        parts.append(_of_divergence(*parts))
    of_strain = series(strain, "the free strain") if strain else None
    return Fit(tuple(parts), of_strain, constant, max(errors))


def _of_divergence(across: Particular, upwards: Particular) -> Particular:
    """Return the series for div a, mode by mode."""
    top = max(len(across.modes), len(upwards.modes)) // 2
    first, second = (np.pad(own.modes, top - len(own.modes) // 2) for own in (across, upwards))
    k = 0.5 * np.pi * np.arange(-top, top + 1)
    by_x, by_y = k[:, None] / across.half.real, k / across.half.imag
    squares = by_x**2 + by_y**2
    squares[top, top] = np.inf
    return across._replace(modes=1j * (by_x * first + by_y * second) / squares)
