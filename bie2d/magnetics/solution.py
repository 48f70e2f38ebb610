"""The solution of a magnetic problem."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Sequence
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..formulations.accuracy import allowed_error, checked
from ..formulations.regions.answer import RegionAnswer
from ..geometry.regions import Part
from ..laplace.kernels import QUANTITIES
from ..layers.potential import Potential
from ..results import forces
from ..results.integrals import integral
from ..results.peaks import peak
from ..results.places import Site, run_of
from ..results.sampling import Probe
from ..solvers.solution import Solution
from ..support.aliases import Point, Points
from ..support.errors import AccuracyWarning, GeometryNotice, place, warn
from ..support.inputs import EPS, Array, as_point
from . import totals
from .materials import MU0
from .readings import SHOWN, in_gap, readings

_CORNER = 0.02  # of the shortest edge: so near to a sharp corner, any iron saturates


class MagneticPotential(Potential):
    """A vector potential, or a sum of some."""

    def __call__(
        self,
        points: Points,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return A, in webers for each metre.

        Parameters
        ----------
        points
            Complex numbers of any shape, or real pairs.
        side
            On an edge, the limit to take: "interior" or "exterior".
        workers
            The number of threads; by default, all cores.
        progress
            Whether to show a progress bar; by default, for long work in a terminal or notebook.

        Returns
        -------
        ndarray
            In the points' shape.

        Examples
        --------
        >>> from bie2d import magnetics, shapes
        >>> wire = shapes.circle(0.01)
        >>> live = [(wire, magnetics.Material(current=1000))]
        >>> u = magnetics.solve(shapes.circle(0.1), materials=live)
        >>> round(float(u([0.1, 0])), 12) + 0
        0.0
        """
        return self._evaluate(QUANTITIES["value"], points, side, workers, progress)

    def flux_density(
        self,
        points: Points,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return B, in tesla.

        Parameters
        ----------
        points
            Complex numbers of any shape, or real pairs.
        side
            On an edge, the limit to take: "interior" or "exterior".
        workers
            The number of threads; by default, all cores.
        progress
            Whether to show a progress bar; by default, for long work in a terminal or notebook.

        Returns
        -------
        ndarray
            In the points' shape, and then x and y.

        Examples
        --------
        >>> from bie2d import magnetics, shapes
        >>> wire = shapes.circle(0.01)
        >>> live = [(wire, magnetics.Material(current=1000))]
        >>> u = magnetics.solve(shapes.circle(0.1), materials=live)
        >>> round(float(u.flux_density([0.02, 0])[1]), 12)
        0.01
        """
        quantity = QUANTITIES["gradient"]._replace(name="flux density")
        return self._evaluate(quantity, points, side, workers, progress)

    def field_strength(
        self,
        points: Points,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return H, in amperes for each metre.

        Parameters
        ----------
        points
            Complex numbers of any shape, or real pairs.
        side
            On an edge, the limit to take: "interior" or "exterior".
        workers
            The number of threads; by default, all cores.
        progress
            Whether to show a progress bar; by default, for long work in a terminal or notebook.

        Returns
        -------
        ndarray
            In the points' shape, and then x and y.

        Examples
        --------
        >>> from bie2d import magnetics, shapes
        >>> wire = shapes.circle(0.01)
        >>> live = [(wire, magnetics.Material(current=1000))]
        >>> u = magnetics.solve(shapes.circle(0.1), materials=live)
        >>> round(float(u.field_strength([0.02, 0])[1]), 3)
        7957.747
        """
        quantity = QUANTITIES["gradient"]._replace(name="field strength")
        return self._evaluate(quantity, points, side, workers, progress, 1 / MU0)

    def current_density(
        self,
        points: Points,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return J, in amperes for each square metre.

        Parameters
        ----------
        points
            Complex numbers of any shape, or real pairs.
        side
            On an edge, the limit to take: "interior" or "exterior".
        workers
            The number of threads; by default, all cores.
        progress
            Whether to show a progress bar; by default, for long work in a terminal or notebook.

        Returns
        -------
        ndarray
            In the points' shape.

        Examples
        --------
        >>> from bie2d import magnetics, shapes
        >>> wire = shapes.circle(0.01)
        >>> live = [(wire, magnetics.Material(current=1000))]
        >>> u = magnetics.solve(shapes.circle(0.1), materials=live)
        >>> round(float(u.current_density(0j)))
        3183099
        """
        quantity = QUANTITIES["value"]._replace(name="current density")
        return self._evaluate(quantity, points, side, workers, progress)


class MagneticSolution(Solution, MagneticPotential):
    """What `magnetics.solve` returns. In the plane, totals are for each metre of length.

    Examples
    --------
    >>> from bie2d import magnetics, shapes
    >>> wire = shapes.circle(0.01)
    >>> live = [(wire, magnetics.Material(current=1000))]
    >>> u = magnetics.solve(shapes.circle(0.1), materials=live)
    >>> round(u.energy, 9)
    0.255258509
    """

    _answer: RegionAnswer
    _shown = SHOWN

    def __init__(self, answer: RegionAnswer, frequency: float) -> None:
        self._frequency = frequency
        self._voltages = totals.voltages(answer, frequency)
        answer.field.is_complex |= bool(frequency)
        super().__init__(self._terms_of(answer, readings(self._voltages, frequency)), ())

    def _constants(self) -> dict[str, Any]:
        return {"frequency": self._frequency}

    @property
    def frequency(self) -> float:
        """In hertz."""
        return self._frequency

    @property
    def _is_phasor(self) -> bool:
        return bool(self._frequency)

    def _total(self, name: str, terms_of: Callable[[RegionAnswer], Array]) -> Any:
        """Return the sum of some terms, with a warning if the companion changes it much."""
        terms = terms_of(self._answer)
        error = abs(terms_of(self._answer.finer()).sum() - terms.sum())
        checked(name, error, abs(terms.sum()), float(np.abs(terms).sum()), self._answer.tol)
        return terms.sum()

    def _require_return(self, name: str) -> None:
        answer, sources = self._answer, totals.sources_of(self._answer)
        if answer.is_revolved or answer.faces.unbounded < 0 or sources[answer.faces.unbounded].rate:
            return
        currents, sizes = totals.currents_in(answer)
        net = abs(currents[answer.faces.unbounded])
        if net > max(1e-9, 30 * self.error_estimate) * sizes.max():
            raise ValueError(
                f"the {name} diverges in open space, since the currents sum to {net:.6g} A and not "
                "to zero; add the return conductor, or a boundary"
            )

    @cached_property
    def energy(self) -> float:
        """Half the integral of B . H, in joules."""
        if any(any(own.applied) for own in totals.sources_of(self._answer)):
            raise ValueError('the energy of an applied field diverges; integrate "energy-density"')
        self._require_return("energy")
        return float(self._total("energy", totals.twice_the_energy)) / (4 if self._frequency else 2)

    @cached_property
    def loss(self) -> float:
        """The power that all conductors and lossy materials turn into heat, in watts."""
        return self._loss(range(len(self._answer.faces.equations)))

    def _sides(self, regions: Sequence[int], is_area: bool) -> Site:
        partition = self._answer.partition
        sides = [side for link in partition.links for side in link.sides]
        own = [side for side in sides if partition.region_of(side) in regions]
        return Site([run_of(partition, side) for side in own], is_area)

    def _by_area(self, name: str, site: Site) -> Any:
        return integral(Probe(self, name, False), site).item()

    def _loss(self, regions: Sequence[int]) -> float:
        answer, sources, total = self._answer, totals.sources_of(self._answer), 0.0
        if not self._frequency:
            live = [(k, sources[k]) for k in regions if sources[k].conductivity]
            volume = partial(totals.area_integral, answer.partition, smooth=answer.turn)
            return float(
                sum(abs(s.density) ** 2 / s.conductivity * volume(k).real for k, s in live)
            )

        def inflows(answer: RegionAnswer, regions: Sequence[int]) -> Array:
            each = (
                totals.inflow(answer, answer, k, self._voltages[k], self._frequency)
                for k in regions
            )
            return np.concatenate([[0j], *each]) / 2

        rest = []
        for region in set(regions).intersection(totals.lossy(answer)):
            terms = inflows(answer, [region])
            noise = max(self.error_estimate, EPS) * np.abs(terms).sum()
            # Under a deep skin, the loss may be a tiny part of the power that passes.
            if sources[region].is_slow and noise > allowed_error(answer.tol) * terms.sum().real:
                total += self._by_area("loss-density", self._sides([region], True))
            else:
                rest.append(region)
        return float(total + self._total("loss", lambda own: inflows(own, rest).real))

    def _whole(self, site: Site) -> list[int]:
        """Return the regions that an area consists of, unless it cuts some."""
        is_whole = all(
            run.side or (run.is_on_axis and self._answer.is_revolved) for run in site.runs
        )
        return sorted({run.region for run in site.runs}) if is_whole else []

    def loss_in(self, region: Part) -> float:
        """Return the part of `loss` in a region.

        Parameters
        ----------
        region
            A Curve or a Domain, or the name of one of `domain.regions`, or a point in one.

        Returns
        -------
        float
            In watts.

        Examples
        --------
        >>> from bie2d import magnetics, shapes
        >>> bar = shapes.rectangle(0.1, 0.01)
        >>> live = [(bar, magnetics.Material(conductivity=5e7, current=1000))]
        >>> round(magnetics.solve(shapes.circle(), materials=live).loss_in(bar), 9)
        20.0
        """
        site = self._site(None, region)
        regions = self._whole(site)
        return self._loss(regions) if regions else float(self._by_area("loss-density", site))

    def flux_linkage(self, region: Part) -> float:
        """Return the flux that one turn links, if it is spread over a region.

        Parameters
        ----------
        region
            A Curve or a Domain, or the name of one of `domain.regions`, or a point in one.

        Returns
        -------
        float
            In webers: the mean of A, or about an axis that of 2 pi x A over the section.

        Raises
        ------
        ValueError
            If it diverges, in open space in the plane with currents that do not sum to zero.

        Examples
        --------
        >>> from bie2d import magnetics, shapes
        >>> wire = shapes.circle(0.01)
        >>> live = [(wire, magnetics.Material(current=1000))]
        >>> u = magnetics.solve(shapes.circle(0.1), materials=live)
        >>> round(1000 * u.flux_linkage(wire), 9)
        0.510517019
        """
        self._require_return("flux linkage")
        answer, site = self._answer, self._site(None, region)
        regions, sources = self._whole(site), totals.sources_of(answer)
        if not regions or (answer.is_revolved and any(sources[k].rate for k in regions)):
            unit = Probe(self, lambda p: 1 / answer.turn(p.z), False)
            return self._by_area("u", site) / integral(unit, site).item()
        found = self._total(
            "flux linkage", lambda own: np.array([totals.swept(own, k) for k in regions])
        )
        found /= sum(totals.area_integral(answer.partition, k).real for k in regions)
        return (found if answer.is_complex else found.real).item()

    def force_on(self, *regions: Part) -> Array:
        """Return the force on some regions together.

        Where they touch other parts, it is that across a gap of no width.

        Parameters
        ----------
        regions
            Each is a Curve or a Domain, or the name of one of `domain.regions`, or a point in one.

        Returns
        -------
        ndarray
            A pair, in newtons.

        Examples
        --------
        >>> from bie2d import Domain, magnetics, shapes
        >>> wires = [shapes.circle(0.1, x) for x in (0, 1)]
        >>> live = [(wire, magnetics.Material(current=1000)) for wire in wires]
        >>> u = magnetics.solve(Domain(holes=[]), materials=live)
        >>> round(float(u.force_on(wires[0])[0]), 9)
        0.2
        """
        return self._pulled(regions, None)

    def torque_on(self, *regions: Part, about: Point = 0j) -> float:
        """Return the anticlockwise moment of `force_on`.

        Parameters
        ----------
        regions
            As for `force_on`.
        about
            The point about which it is taken.

        Returns
        -------
        float
            In newton metres.

        Examples
        --------
        >>> from bie2d import Domain, magnetics, shapes
        >>> wires = [shapes.circle(0.1, x) for x in (0, 1)]
        >>> live = [(wire, magnetics.Material(current=1000)) for wire in wires]
        >>> u = magnetics.solve(Domain(holes=[]), materials=live)
        >>> round(u.torque_on(wires[0], about=1j), 9)
        0.2
        """
        return float(self._pulled(regions, as_point(about, "about")))

    def _pulled(self, regions: Sequence[Part], about: complex | None) -> Array:
        if not regions:
            raise ValueError("give the regions on which the force acts")
        answer, sources = self._answer, totals.sources_of(self._answer)
        runs = forces.facing(answer.partition, self._site(None, list(regions)).runs, True)
        around = {sources[run.region].permeability for run in runs if not run.origin}
        # A part moves through the one medium about it, and else through a gap of empty space.
        gap = around.pop() if len(around) == 1 and not any(run.origin for run in runs) else 1.0
        return forces.on_runs(self, runs, partial(in_gap, gap), about)

    def _notice_saturation(self, limit: float, regions: Sequence[int]) -> None:
        site = self._sides(regions, False)
        away = _CORNER * min(getattr(run.arc, "length", self._answer.extent) for run in site.runs)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", AccuracyWarning)
            value, z = peak(Probe(self, "flux-density", True), site, 1, away)
        if value > limit:
            warn(
                f"|B| reaches {value:.3g} T at {place(z)}, past the saturation of {limit:g} T; "
                "materials are solved as linear, so the true field there is weaker",
                GeometryNotice,
            )

    def _stream_function(self, z: Array) -> Array:
        return self(z).real * self._answer.turn(z)

    def __repr__(self) -> str:
        return f"MagneticSolution({self.domain}, error_estimate={self.error_estimate:.1e})"
