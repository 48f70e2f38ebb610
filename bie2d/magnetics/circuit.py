"""Materials and windings on one partition, solved for the windings' currents.

A conductor's voltage is unknown. One factorisation gives the currents under each unit voltage, and
then the field under the voltages that bring the wanted currents.
"""

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..conditions.assigning import rims_of
from ..conditions.walls import Load, Rim
from ..formulations.regions.answer import RegionAnswer
from ..geometry.curve import path_of
from ..geometry.domain import Region
from ..geometry.regions import painted, pairs_of, parts_meant
from ..laplace.conditions import Condition
from ..laplace.particular import box_about
from ..layers.data import as_vector
from ..layers.formula import Affine
from ..results.places import run_of
from ..solvers.solver import BaseSolver
from ..support.errors import place, warn
from ..support.inputs import EPS, Array, as_number, as_point
from .equation import equation_of
from .materials import MU0, Material, Radial
from .sources import Sources
from .totals import area_integral, currents_in

_CORRECTIONS = 4  # of the voltages; a second is needed only if the nodes have changed


class Circuit:
    """`windings` has the regions of each conductor, or else of each material with a current."""

    def __init__(
        self,
        domain: Region,
        conditions: Any,
        materials: Any,
        conductors: Sequence[Any] | None,
        workers: int | None,
        progress: bool | None,
        **options: Any,
    ) -> None:
        self._solver = solver = BaseSolver(domain, **options)
        self.domain = domain = solver.domain
        self._effort, self._is_revolved, self._tol = (
            (workers, progress),
            solver._is_revolved,
            solver._tol,
        )
        if domain.periods:
            raise ValueError("magnetic problems are not solved in periodic domains")
        self._rims = rims_of(conditions, domain, Condition, is_revolved=self._is_revolved)
        pairs = pairs_of(materials, "materials", "(region, Material)")
        numbered = [(part, number) for number, (part, _) in enumerate(pairs)]
        shapes, entries = painted(numbered, domain, -1, lambda k, _: k, "(region, Material)")
        # A conductor that is no material's region is cut out of what it covers.
        own = [_entry_of(part, pairs) for part in conductors or ()]
        cut = [
            parts_meant(part, domain, f"conductor {k}") if entry is None else []
            for k, (part, entry) in enumerate(zip(conductors or (), own))
        ]
        lines = [path_of(curve) for parts in cut for part in parts for curve in part.curves]
        self.partition = solver._partitioned(self._rims, shapes, entries, lines).partition
        self.entries = np.array(entries)[self.partition.zone]  # by region; -1 for empty space
        self.given = [value for _, value in pairs]
        if conductors is None:
            self.fed = [
                k
                for k, each in enumerate(self.given)
                if each.current or (each.current is not None and each.conductivity)
            ]
            self.windings = [np.flatnonzero(self.entries == k) for k in self.fed]
            labels = [f"material {k} has a current, and" for k in self.fed]
        else:
            self.windings = [self._regions_of(*each) for each in zip(own, cut)]
            labels = [f"conductor {k}" for k in range(len(own))]
            if np.bincount(np.concatenate([[0], *(own + 1 for own in self.windings)])).max() > 1:
                raise ValueError("two conductors share a region; list each once")
        for regions, label in zip(self.windings, labels):
            if not regions.size:
                raise ValueError(f"{label} covers no region: it is outside, or under later ones")
            if self.partition.region[0] in regions:
                raise ValueError(f"{label} has no end; give it a bounded region")

    def _regions_of(self, entry: int | None, parts: Sequence[Any]) -> Array:
        if entry is not None:
            return np.flatnonzero(self.entries == entry)
        partition, u = self.partition, np.array([0.4687])
        sides = {partition.region_of(side): side for link in partition.links for side in link.sides}
        runs = [run_of(partition, sides[region]) for region in range(len(sides))]
        z = np.concatenate([run.at(u) + 1e-8j * run.at(u, 1) for run in runs])
        found = np.flatnonzero(np.any([part.contains(z) for part in parts], axis=0))
        conducts = [k >= 0 and self.given[k].conductivity > 0 for k in self.entries[found]]
        return found[conducts] if any(conducts) else found

    @cached_property
    def _boxes(self) -> list[tuple[complex, complex]]:
        return [box_about(self.partition.hull(region)) for region in range(self.entries.size)]

    def fill(self, materials: Sequence[Material], frequency: float) -> None:
        """Take a material for each region."""
        self._equations, self._idle = [], list[Sources]()
        self._response: Array | None = None
        for region, (material, (centre, half)) in enumerate(zip(materials, self._boxes)):
            mu = as_number(material.permeability, "the permeability")
            rate = 2j * np.pi * frequency * MU0 * mu * material.conductivity
            across = 2 * max(half.real, half.imag)
            self._equations.append(equation_of(mu, rate, across, self._is_revolved))
            half = complex(np.inf, np.inf) if region == self.partition.region[0] else half
            given = centre, half, mu, float(material.conductivity), complex(rate)
            self._idle.append(Sources(self._is_revolved, *given))
        self._materials = materials
        self._groups = list(self.windings)
        if not self._is_revolved:
            wound = np.concatenate([self.partition.region[:1], *self.windings])
            loose = [k for k, own in enumerate(self._idle) if own.rate and k not in wound]
            self._groups += [np.array([region]) for region in loose]
        self._solid = [k for k, own in enumerate(self._groups) if self._idle[own[0]].rate]
        on_axis = [self.partition.region_of(side) for side in self.partition.axis]
        for region in (region for k in self._solid for region in self._groups[k].tolist()):
            if region in on_axis:
                raise ValueError(
                    f"the conductor about {place(self._boxes[region][0])} touches the axis, so no "
                    "voltage can drive a current round it; give it current=None"
                )

    def _with_magnet(self, sources: Sources, region: int) -> Sources:
        remanence = self._materials[region].remanence
        if remanence is None:
            return sources
        if region == self.partition.region[0]:
            raise ValueError("a magnet needs a bounded region")
        if not isinstance(remanence, Radial):
            return replace(sources, remanence=as_vector(remanence, "the remanence"))
        focus = as_point(remanence.center, "the center")
        return replace(sources, remanence=complex(remanence.strength), focus=focus)

    def _unbalanced(self, error: Any, *_: Any) -> str:
        return (
            f"a net current of {abs(error.work[0]) / MU0:.6g} A is enclosed by walls that let no "
            "field run along them; balance the currents, or give one edge Dirichlet(0)"
        )

    def _under(
        self, voltages: Array, known: list[Sources], rims: Sequence[Rim]
    ) -> tuple[RegionAnswer, Array, float]:
        """Return the field under some voltages, the conductors' currents, and the size of those."""
        known = list(known)
        for k, voltage in zip(self._solid, voltages.tolist()):
            for region in self._groups[k]:
                known[region] = replace(known[region], voltage=voltage)
        is_held = any(wall.anchors for rim in rims for wall in rim.walls)
        is_pinned = any(own.rate for own in known) and not is_held
        given = rims, self._equations, known, Affine(), self._unbalanced, *self._effort
        answer = self._solver._by_regions(*given, False, is_pinned=is_pinned)
        currents, sizes = currents_in(answer)
        found = np.array([currents[self._groups[k]].sum() for k in self._solid])
        return answer, found, float(sizes.max())

    def _responses(self) -> Array:
        """Return the conductors' currents under each unit voltage."""
        if self._response is None:
            rims = [
                rim._replace(walls=tuple(w._replace(scale=0.0, load=Load()) for w in rim.walls))
                for rim in self._rims
            ]
            under = partial(self._under, known=self._idle, rims=rims)
            self._response = np.transpose([under(own)[1] for own in np.eye(len(self._solid))])
        return self._response

    def solve(self, currents: Sequence[complex], applied: Any = None) -> RegionAnswer:
        """Return the field of the windings' currents; with `applied`, of that and magnets too."""
        known, outside = list(self._idle), int(self.partition.region[0])
        if applied is not None:
            known = [self._with_magnet(own, region) for region, own in enumerate(known)]
        if applied is not None and outside >= 0:
            known[outside] = replace(known[outside], applied=applied)
        currents = [*currents, *[0j] * (len(self._groups) - len(currents))]
        for k, (regions, current) in enumerate(zip(self._groups, currents)):
            density = 0j
            if current and k not in self._solid:
                areas = [area_integral(self.partition, own).real for own in regions.tolist()]
                density = current / sum(areas)
            for region in regions:
                known[region] = replace(known[region], density=density, winding=k, current=current)
        wanted = np.array([currents[k] for k in self._solid], complex)
        voltages, missed = 0 * wanted, wanted
        for _ in range(_CORRECTIONS):
            if missed.any():
                response = self._responses()
                sizes = np.abs(response).max(axis=0)
                voltages = voltages + np.linalg.lstsq(response / sizes, missed, 1e-11)[0] / sizes
            answer, found, size = self._under(voltages, known, self._rims)
            missed = wanted - found
            error = float(np.abs(missed).max(initial=0)) / (size or 1)
            if error <= max(self._tol / 3, 100 * EPS):
                break
        outcome = self._solver._outcome
        assert outcome is not None
        if error > 1e-3:
            raise ValueError(
                "there is no solution: the walls let no field run along them, so the currents must "
                "sum to zero; balance them, or give one edge Dirichlet(0)"
            )
        if outcome.shortfall:
            warn(outcome.shortfall)
        elif error > self._tol:
            warn(f"the conductors' currents are met to {error:.1e}, not tol={self._tol:g}")
        answer.error_estimate = answer.field.error = max(answer.error_estimate, error)
        return answer


def _entry_of(part: Any, pairs: Sequence[Any]) -> int | None:
    """Return the last material that is given for the very same region."""
    same = [
        number
        for number, (other, _) in enumerate(pairs)
        if other is part or (isinstance(other, str | complex) and other == part)
    ]
    return same[-1] if same else None
