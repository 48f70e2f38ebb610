"""Integrals of a solution by regions over any part of its domain, from those along boundaries.

With -laplacian(w) = g in a region's isotropic coordinate, Green's identity gives the integral of
g h for the part h of u that is harmonic but for its charges. The source's particular solution is
smooth on a box, where its product with g has an antiderivative along x.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..formulations.accuracy import checked
from ..formulations.regions.answer import RegionAnswer
from ..formulations.regions.paths import Samples, across, around
from ..geometry.domain import Domain
from ..paths.edge import Edge
from ..support.errors import place, warn
from ..support.groups import grouped
from ..support.inputs import EPS, Array
from .by_regions import gradient_of
from .equation import Laplace
from .forcing import Forcing
from .particular import Particular, particular_of
from .ring_series import ring_series

_ROUNDING = 4 * EPS  # of the terms of a sum, which cancel where a domain is thin


class _Part:
    """What one region has in common with the part of the plane that is integrated over."""

    def __init__(
        self, answer: RegionAnswer, samples: Sequence[Samples], part: Domain | None
    ) -> None:
        region, self.shift = samples[0].region, samples[0].shift
        equation, known = answer.faces.equations[region], answer.field.known[region]
        assert isinstance(equation, Laplace) and isinstance(known, Forcing | None)
        self.equation = equation
        self.particular = known.particular if known else None
        self.is_unbounded = region == answer.faces.unbounded and part is None
        fields = [(s.z, s.normal, *s.total, *s.errors) for s in samples]
        z, normal, value, self.flux, self.value_error, self.flux_error = map(
            np.concatenate, zip(*fields)
        )
        self.z = equation.isotropic(z)
        self.normal = -1j * equation.isotropic(1j * normal)
        self.level = np.average(value, weights=np.abs(normal))
        self.level *= not (self.is_unbounded and answer.is_revolved)
        self.value = value - self.level
        self.points, self.strengths = (known.points, known.strengths) if known else (z[:0], z[:0])
        if part is not None and self.points.size:
            inside = part.contains(self.points - self.shift)
            self.points, self.strengths = self.points[inside], self.strengths[inside]

    def outwards(self, w: Particular) -> Array:
        return w.at(self.z, 1, 0) * self.normal.real + w.at(self.z, 0, 1) * self.normal.imag

    def weighted(self, w: Particular) -> tuple[complex, complex, complex, float]:
        """Return the integrals of g (u - level) and of g, with the first's error and rounding."""
        value = self.value
        density = self.flux / self.equation.modulus
        test, slope, total = w.at(self.z), self.outwards(w), 0j
        if self.particular:
            value = value - self.particular.at(self.z)
            density = density - self.outwards(self.particular)
            total = w.enclosed(self.particular, self.z, self.normal)
        total += (
            test @ density
            - slope @ value
            + w.at(self.equation.isotropic(self.points)) @ self.strengths
        )
        error = (
            test - test.mean()
        ) @ self.flux_error / self.equation.modulus - slope @ self.value_error
        terms = np.abs(test) @ np.abs(density) + np.abs(slope) @ np.abs(value)
        return total, -slope.sum(), error, _ROUNDING * terms


def _parts(answer: RegionAnswer, parts: Sequence[Domain | None]) -> list[_Part]:
    found = []
    for part in parts:
        samples = list(around(answer, part))
        for own in grouped((s.region, s.shift) for s in samples).values():
            found.append(_Part(answer, [samples[k] for k in own], part))
    if not found:
        raise ValueError("the region has no part in the domain")
    return found


def integral(
    answer: RegionAnswer,
    parts: Sequence[Domain | None],
    weight: Any = None,
) -> complex:
    """Return the integral of u times a constant weight.

    Over a whole cell, u is less its mean gradient's field.
    """
    total, error, size, rounding = 0j, 0j, 0.0, 0.0
    for part in _parts(answer, parts):
        if part.is_unbounded or (
            parts[0] is None and (answer.curve == -1).any() | (answer.curve == -2).any()
        ):
            raise ValueError("the integral of u needs a bounded domain")

        fit: Any = ring_series if answer.is_revolved else particular_of
        w = fit(1.0 if weight is None else weight, part.z, answer.tol, "the weight")[0]
        own, area, missed, lost = part.weighted(w)
        rounding += lost
        if parts[0] is None and answer.given.periods:
            z = Laplace(skew=-part.equation.skew).isotropic(part.z)
            normal = part.normal
            normal = -1j * Laplace(skew=-part.equation.skew).isotropic(1j * normal)
            own -= gradient_of(answer.drift) @ [
                z.real**2 @ normal.real / 2,
                z.imag**2 @ normal.imag / 2,
            ]
        total, error = total + own + part.level * area, error + missed
        size += abs(own + part.level * area) + 0.1 * answer.field.size * np.abs(
            part.outwards(w).sum()
        )
    checked("integral", np.hypot(abs(error), rounding), size, size, answer.tol)
    return total


def energy(answer: RegionAnswer, parts: Sequence[Domain | None]) -> complex:
    """Return the integral of k |grad u|^2: what the boundary and the sources put in."""
    found = _parts(answer, parts)
    total = 0j
    error = 0j
    size = 0.0
    rounding = 0.0
    faces, turn = answer.faces, answer.turn(answer.faces.all.z)
    density = answer.field.total.density * turn
    for part in found:
        leaks = (
            part.is_unbounded
            and not answer.is_revolved
            and abs(part.flux.sum()) > max(1e-9, 30 * answer.error_estimate) * np.abs(density).sum()
        )
        known = answer.field.known[faces.unbounded] if part.is_unbounded else None
        if part.strengths.any() or leaks or (isinstance(known, Forcing) and known.gradient.any()):
            warn("the energy is infinite, about a point charge or at infinity")
            return complex(np.inf)
        own = part.value.conj() @ part.flux
        error += part.value.conj() @ part.flux_error + part.value_error.conj() @ part.flux
        if part.particular:
            more, _, missed, lost = part.weighted(part.particular.conjugated())
            rounding += abs(part.equation.modulus) * lost
            own = own + part.equation.modulus * np.conj(more)
            error = error + part.equation.modulus * np.conj(missed)
        total, size = total + own, size + abs(own)
    if parts[0] is None and not any(part.particular for part in found):
        # Interfaces cancel, and in a good conductor their errors would dwarf the energy.
        on_line = [faces.partition.links[link].contact >= 0 for link in faces.link.tolist()]
        own = (np.isin(faces.side, list(answer.results.kinds)) | on_line)[faces.all.face]
        value = (answer.field.total.value[own] - found[0].level).conj()
        total = value @ density[own]
        error = value @ (turn * answer.errors.density)[own]
        error += answer.errors.value[own].conj() @ density[own]
        size = abs(total)
        terms = np.abs(value) @ np.abs(density[own])
    else:
        terms = sum(np.abs(part.value) @ np.abs(part.flux) for part in found)
    if (
        parts[0] is None
        and np.abs(density[np.isin(answer.curve, [-1, -2])[faces.all.face]]).sum()
        > 1e-9 * np.abs(density).sum()
    ):
        warn("the energy is infinite, about a point charge or at infinity")
        return complex(np.inf)
    for _, vertex, _ in answer.results.divergences:
        if any(part is None or part.contains(vertex) for part in parts):
            warn(f"the energy diverges at {place(vertex)}, where the value jumps")
            return complex(np.inf)
    cancelled = terms / 100
    if answer.field.is_trivial:
        cancelled = max(cancelled, answer.field.size * answer.cancelled)
    checked("energy", abs(error) + rounding, size, cancelled, answer.tol)
    return total


def flux_across(answer: RegionAnswer, edge: Edge) -> complex:
    """Return the integral of k du/dn along an edge, with n to its right."""
    samples = across(answer, edge)
    flux, errors = (
        np.concatenate([getattr(s, name).density for s in samples]) for name in ("total", "errors")
    )
    largest = np.add.reduceat(np.abs(answer.field.total.density), answer.faces.all.first[:-1]).max()
    checked("flux", abs(errors.sum()), np.abs(flux).sum(), largest, answer.tol)
    covered = np.isin(np.arange(answer.faces.link.size), [s.face for s in samples])
    return answer.with_divergence(complex(flux.sum()), covered, "the flux")
