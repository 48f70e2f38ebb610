"""The properties of a beam's section, from Saint-Venant's problems of torsion and of flexure.

In each, the shear stress is E (grad h + b), for a polynomial b and an h that is harmonic in each
material. No stress passes the boundary. For torsion b = i z, and h is the warping.
"""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from types import EllipsisType
from typing import Any

import numpy as np

from .conditions.assigning import rims_of
from .formulations.accuracy import checked
from .formulations.regions.answer import RegionAnswer
from .geometry.domain import Region
from .geometry.regions import Part, painted
from .laplace.conditions import Condition, Neumann
from .laplace.equation import Laplace
from .layers.formula import Affine
from .results import areas
from .results.places import around
from .solvers.solver import BaseSolver
from .summation.boundary import Targets
from .support.inputs import Array, as_pairs, as_real

__all__ = ["Properties", "properties"]

_POLYNOMIAL = 1e-14  # the tolerance for integrals of polynomials


@dataclass(frozen=True, eq=False)
class Properties:
    """What `properties` returns. With materials, each integral is weighted by Young's modulus.

    Parameters
    ----------
    area
        The area.
    centroid
        Its centre, as a complex number.
    inertia
        The 2 by 2 integral of r r^T about the centroid.
    torsion_constant
        Saint-Venant's J.
    shear_centre
        Trefftz's, as a complex number.
    warping_constant
        The integral of the square of the warping about the shear centre.
    shear_areas
        For a force along x, and along y.

    Examples
    --------
    >>> from bie2d import sections, shapes
    >>> sections.properties(shapes.rectangle(2, 1)).inertia.round(9)[0, 0].item()
    0.666666667
    """

    area: float
    centroid: complex
    inertia: Array
    torsion_constant: float
    shear_centre: complex
    warping_constant: float
    shear_areas: Array


@dataclass(frozen=True, eq=False)
class _Swirl:
    """A known field with the flux of b. Its value, slope times x, gives a disk's noise a scale."""

    b: Callable[[Array], Array]
    centre: complex
    slope: float
    points = np.zeros(0, complex)

    def field(self, name: str, at: Targets) -> Array:
        z = (at.z - self.centre) + at.rest
        if name == "flux":
            return ((self.b(z) + self.slope).conj() * at.normal).real
        return self.slope * z.real

    def record(self) -> dict[str, Any]:
        raise TypeError("a section's solves are not saved")


class _Section:
    def __init__(self, domain: Region, materials: Any, tol: float, workers: int | None) -> None:
        self._solver, self._workers = BaseSolver(domain, tol=tol), workers
        given = self._solver.domain
        if not given.bounded:
            raise ValueError("a section must be a bounded domain")

        def modulus(value: Any, label: str) -> float:
            return as_real(value, f"Young's modulus of {label}", positive=True)

        shapes, moduli = painted(materials, given, 1.0, modulus, "(region, young)")
        self._rims = rims_of(Neumann(0), given, Condition)
        partition = self._solver._partitioned(self._rims, shapes, moduli).partition
        self._moduli = np.array(moduli)[partition.zone]
        runs = around(partition, None)
        self._pieces = [
            areas.Trapezoids([run for run in runs if self._moduli[run.region] == own])
            for own in np.unique(self._moduli)
        ]
        self.centroid = complex(partition.graph.chords.start.mean())
        self.size = float(np.abs(partition.graph.chords.start - self.centroid).max())
        self.area, x, y = self.integral(
            lambda z: [z.real**0, z.real / self.size, z.imag / self.size]
        )[0]
        self.centroid += complex(x, y) * self.size / self.area

    def integral(
        self, rows: Callable[[Array], Any], tol: float = _POLYNOMIAL
    ) -> tuple[Array, Array]:
        """Return integrals of the modulus times functions of z less the centroid, and errors."""
        each = [
            areas.integral(own, lambda z: np.array(rows(z - self.centroid)), tol)[0][:2]
            for own in self._pieces
        ]
        value, error = np.tensordot(np.unique(self._moduli), each, 1)
        return value, error

    def solved(self, b: Callable[[Array], Array]) -> RegionAnswer:
        equations = [Laplace(own) for own in self._moduli.tolist()]
        slope = 1e-2 * abs(b(np.array([self.size + 0j]))[0])
        known = [_Swirl(b, self.centroid, slope)] * len(equations)
        return self._solver._by_regions(
            self._rims, equations, known, Affine(), None, self._workers, None
        )

    def moments(self, answer: RegionAnswer, b: Callable[[Array], Array]) -> Array:
        """Return the integrals of E h times 1, x and y, and of E h b.n round the regions.

        The second row has their errors. The first three are by Green's identity.
        """
        at, field = answer.faces.points[0].at, answer.field
        z, n = (at.z - self.centroid) + at.rest, at.normal
        tests = np.array([abs(z) ** 2 / 4, z.real**3 / 6, z.imag**3 / 6, 0 * z.real])
        slopes = np.array([z / 2, z.real**2 / 2, 0.5j * z.imag**2, b(z)])
        through, moduli = (slopes.conj() * n).real, answer.faces.moduli[at.face]
        parts = (field.total.value, field.total.density / moduli - through[3]), field.companion
        return np.array([(through * h.real - tests * q.real) @ moduli for h, q in parts])


def properties(
    domain: Region,
    *,
    materials: Iterable[tuple[Part | EllipsisType, float]]
    | Mapping[Part | EllipsisType, float] = (),
    poisson: float = 0,
    tol: float = 1e-10,
    workers: int | None = None,
) -> Properties:
    """Return the properties of a beam's section.

    Parameters
    ----------
    domain
        A bounded Domain of one piece, or a Curve for its inside.
    materials
        Pairs (region, Young's modulus), or a dict. The modulus is 1 elsewhere.
    poisson
        Poisson's ratio, which is the same in all. Only the shear areas depend on it.
    tol
        The tolerance of the solves.
    workers
        The number of threads; by default, all cores.

    Returns
    -------
    Properties
        If one may be off by more than max(10 `tol`, 1e-8), an `AccuracyWarning` says so.

    Raises
    ------
    ValueError
        If the domain is unbounded or has separate parts, or a modulus is not positive.

    Examples
    --------
    >>> import numpy as np
    >>> from bie2d import sections, shapes
    >>> round(sections.properties(shapes.circle()).torsion_constant / np.pi, 9)
    0.5
    """
    if not -1 < as_real(poisson, "poisson") <= 0.5:
        raise ValueError(f"poisson must be above -1 and at most 1/2, not {poisson!r}")
    section = _Section(domain, materials, tol, workers)
    xx, xy, yy = section.integral(lambda z: [z.real**2, z.real * z.imag, z.imag**2])[0]
    inertia = np.array([[xx, xy], [xy, yy]])
    twist = section.solved(lambda z: 1j * z)
    (total, *first, work), errors = section.moments(twist, lambda z: 1j * z)
    torsion = xx + yy + work
    checked("torsion constant", abs(errors[3]), torsion, 0.0, tol)
    # About the shear centre, the warping has no part that is linear.
    slope, mean = np.linalg.solve(inertia, first), total / section.area

    def squared(z: Array) -> Array:
        h = twist.field.at("value", z + section.centroid, workers or 2).real
        # A disk has no warping, and is judged as if it had a little.
        return np.array([np.nan_to_num(h - mean - as_pairs(z) @ slope) ** 2, floor + 0 * h])

    floor = 1e-6 * section.size**4
    (warping, least), missed = section.integral(squared, tol)
    checked("warping constant", missed[0], max(warping, least), 0.0, tol)
    shear_areas = [_shear_area(section, complex(*a), poisson, tol) for a in np.linalg.inv(inertia)]
    centre = section.centroid + complex(-slope[1], slope[0])
    found = float(torsion), centre, float(warping), np.array(shear_areas)
    return Properties(float(section.area), section.centroid, inertia, *found)


def _shear_area(section: _Section, a: complex, poisson: float, tol: float) -> float:
    """Return that for a unit force under which the bending stress grows as E a . x."""

    def b(z: Array) -> Array:
        cubic = 2 * a * abs(z) ** 2 + np.conj(a) * z * z
        return -(cubic + 2 * poisson * np.conj(a) * z * z) / (8 * (1 + poisson))

    (_, x, y, work), errors = section.moments(section.solved(b), b)
    energy = (
        section.integral(lambda z: [abs(b(z)) ** 2])[0][0] + work + 2 * (a.real * x + a.imag * y)
    )
    checked("shear area", abs(errors @ [0, 2 * a.real, 2 * a.imag, 1]), energy, 0.0, tol)
    return float(1 / energy)
