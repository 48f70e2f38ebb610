"""The lowest modes of a bounded domain."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..conditions.base import Conditions
from ..conditions.walls import Kind, Rim
from ..formulations.regions.answer import RegionAnswer, Results, lowest_powers
from ..formulations.regions.equation import Problem
from ..formulations.regions.field import Field
from ..formulations.regions.posing import posed
from ..formulations.regions.unknowns import Cauchy, fans_in, kinds_by_side, wall_of
from ..geometry.axis import require_one_side
from ..geometry.curve import path_of
from ..geometry.domain import Domain, Region, as_domain
from ..geometry.regions import painted
from ..laplace.conditions import Condition
from ..layers.formula import Affine
from ..support.errors import warn
from ..support.groups import components
from ..support.inputs import Array, as_count, as_real
from ..support.limits import MAX_MODES, MAX_WAVELENGTHS
from ..support.threads import quiet_blas, worker_count
from .eigenvalues import Found, Pencil, lowest_modes
from .equation import Helmholtz
from .rings import HelmholtzRings
from .solution import Eigenmode
from .solving import LOWEST, Media, equation_of, rims_for
from .waves import Waves

# With u = 0 all round, k times the root of the area is at least a disk's 4.26, and k times the cube
# root of the volume is at least a ball's 5.06.
_FABER_KRAHN = 4.0


def eigenmodes(
    domain: Region,
    conditions: Conditions[Condition],
    count: int,
    *,
    tol: float = 1e-12,
    workers: int | None = None,
    materials: Media = (),
    axisymmetric: bool = False,
) -> list[Eigenmode]:
    """Return the lowest modes of -Δu = λu, in order and with their multiplicities.

    Parameters
    ----------
    domain
        A Domain, or a Curve for its inside.
    conditions
        `Dirichlet`, `Neumann` or `Robin` for the total field, given as for `laplace.solve`.
    count
        How many modes.
    tol
        The error to aim for, relative to the solution's size.
    workers
        The number of threads; by default, all cores.
    materials
        Pairs (region, `Medium(n, weight)`), for the modes of -div(weight grad u) = λ weight n² u.
    axisymmetric
        Whether the domain is turned about the axis x = 0. The modes do not vary round it.

    Returns
    -------
    list of Eigenmode
        They are real, and orthonormal with the weight times n².

    Raises
    ------
    ValueError
        If the domain is unbounded, or a condition has data other than 0.

    Examples
    --------
    >>> from bie2d import helmholtz, shapes
    >>> modes = helmholtz.eigenmodes(shapes.circle(), helmholtz.Dirichlet(0), 3)
    >>> [round(mode.eigenvalue, 8) for mode in modes]
    [5.78318596, 14.68197064, 14.68197064]
    """
    domain = as_domain(domain)
    count = as_count(count, "count")
    threads = worker_count(workers)
    if not domain.bounded:
        raise ValueError("eigenmodes need a bounded domain, and this one is unbounded or periodic")
    if count > MAX_MODES or not as_real(tol, "tol", positive=True) < 1:
        raise ValueError(f"count must be at most {MAX_MODES:,}, and tol below 1")
    rims = rims_for(conditions, domain, axisymmetric)
    if axisymmetric:
        require_one_side(domain.curves, "the domain")
    shapes, media = painted(materials, domain, Helmholtz(), _lossless, "(region, Medium)")
    _require_within_reach(domain, rims, count)
    _, paths, partition, features = posed(domain, rims, tol, shapes, media, (), None, axisymmetric)
    kind: Any = HelmholtzRings if axisymmetric else Helmholtz
    equations = [kind(media[zone].wavenumber, media[zone].modulus) for zone in partition.zone]
    none = [None] * len(equations)
    problem = Problem(domain, paths, partition, rims, equations, none, features)
    index = max(own.wavenumber for own in equations)
    coarse = Pencil.up_to(problem, 1 / (index * np.sqrt(domain.area)), 1e-4)
    parts, stiffness = _stiffness(coarse)
    modes = [_level(coarse, parts == own, tol) for own in np.flatnonzero(stiffness == 0).tolist()]
    lowest, aim = _lowest(coarse, stiffness), float(np.clip(tol, 1e-14, 1e-6))
    with quiet_blas:
        found = lowest_modes(problem, coarse.bulk, lowest, max(count - len(modes), 0), aim, threads)
    modes += [_mode(coarse, each, none, tol) for each in found]
    worst = max(mode.error_estimate for mode in modes)
    if worst > tol:
        warn(f"the modes reached an error of {worst:.1e}, not tol={tol:g}; loosen tol")
    return modes[:count]


def _lossless(medium: Any, label: str) -> Helmholtz:
    equation = equation_of(medium, label)
    numbers = np.array([equation.wavenumber, equation.modulus])
    if numbers.imag.any() or numbers.real.min() <= 0:
        raise ValueError(f"for eigenmodes, the n and the weight of {label} must be positive")
    return equation


def _lowest(pencil: Pencil, stiffness: Array) -> float:
    """Return a wavenumber below those of all modes that are not constant."""
    problem, masses = pencil.problem, pencil.bulk.masses
    index, weight = np.real([(own.wavenumber, own.modulus) for own in problem.equations]).T
    contrast = np.sqrt(weight.min() / (weight * index**2).max())
    walls = (wall_of(problem, link) for link in range(len(problem.partition.links)))
    if all(wall.kind is Kind.FIXED for wall in walls if wall):
        size = np.sum(masses / (weight * index**2)) ** (1 / (2 + pencil.faces.is_revolved))
        return float(_FABER_KRAHN / size * contrast)
    softest = np.sqrt(stiffness[stiffness > 0].min(initial=np.inf) / masses.sum())
    return float(min(LOWEST / pencil.faces.extent * contrast, softest / 3))


def _require_within_reach(domain: Domain, rims: Sequence[Rim], count: int) -> None:
    """Refuse modes that Weyl's law puts past the limit, before any are sought."""
    length = sum(
        edge.length * (2 - path_of(curve).closed) * (-1 if wall.kind is Kind.FIXED else 1)
        for curve, rim in zip(domain.curves, rims)
        for edge, wall in zip(curve.edges, (rim.walls[k] for k in rim.of_edge))
    )
    area = domain.area
    k = (np.sqrt(length**2 + 16 * np.pi * area * count) - length) / (2 * area)
    across = 2 * max(path_of(curve).extent for curve in domain.curves)
    if (waves := k * across / (2 * np.pi)) > MAX_WAVELENGTHS:
        raise ValueError(
            f"mode {count:,} is about {waves:,.0f} wavelengths across this shape, and the limit is "
            f"{MAX_WAVELENGTHS}; ask for fewer modes, or take a shorter part"
        )


def _stiffness(pencil: Pencil) -> tuple[Array, Array]:
    """Return each region's connected part, and each part's integral of Robin's a / b.

    That is infinite for a value.
    """
    unknowns, faces = pencil.unknowns, pencil.faces
    if any(own.any() for own in unknowns.data):
        raise ValueError("eigenmodes need conditions with data of 0, such as Dirichlet(0)")
    value, density = unknowns.of_value[0], unknowns.of_density[0]
    with np.errstate(all="ignore"):
        ratios = np.where(value == 0, np.inf, -density / value)
    if ratios.imag.any() or (ratios.real < 0).any():
        raise ValueError("eigenmodes need Robin's a / b to be real and not negative")
    links = faces.partition.links
    joined = [
        faces.region[faces.of_side[list(link.sides)]] for link in links if link.origin is None
    ]
    parts = np.unique(components(len(faces.equations), joined), return_inverse=True)[1]
    weights = np.abs(faces.moduli)[faces.all.face] * (faces.turn(faces.all.z) + 1e-300)
    return parts, np.bincount(parts[faces.region[faces.all.face]], ratios.real * weights)


def _level(pencil: Pencil, regions: Array, tol: float) -> Eigenmode:
    """Return the constant mode of a part that nothing holds. A mask gives its regions."""
    faces, none = pencil.faces_at(1 / pencil.extent, False), np.zeros(0, complex)
    level = np.array([pencil.bulk.masses[regions].sum() ** -0.5])
    constant = Waves(Helmholtz(), np.zeros((1, 2)), level, none, none)
    zero = Cauchy(*np.zeros((2, faces.all.size), complex))
    found = Found(0.0, faces, zero, zero, zero.value.real, [], 0.0)
    return _mode(pencil, found, [constant if own else None for own in regions], tol)


def _mode(pencil: Pencil, found: Found, known: Sequence[Waves | None], tol: float) -> Eigenmode:
    problem, domain = pencil.problem, pencil.problem.domain
    faces, count = found.faces, len(domain.curves)
    sign = np.sign((found.cauchy.value - found.cauchy.density).real.sum()) or 1.0
    cauchy, companion = (Cauchy(*np.multiply(sign, own)) for own in (found.cauchy, found.companion))
    size = 2 / np.sqrt(pencil.bulk.masses.sum())
    amplitudes = np.zeros((len(known), 0), complex)
    field = Field(faces, known, cauchy, companion, amplitudes, 0j, found.error, size)
    field.misses = found.ripples
    powers, loaded = lowest_powers(faces, fans_in(problem)), np.zeros(faces.link.size, bool)
    motions = np.full(count, np.nan + 0j), np.full(count, np.nan)
    results = Results(*motions, 0j, powers, loaded, [], kinds_by_side(problem))
    return Eigenmode(RegionAnswer(domain, field, results, Affine(), tol), found.k**2)
