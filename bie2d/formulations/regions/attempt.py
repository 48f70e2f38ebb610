"""One solve at given nodes.

The densities are kept less the known fields, and less each region's own constant, rigid motion
and pressure. So no digit goes to what the equation does not feel, whatever the contrast.
"""

import numpy as np

from ...linalg.solving import minimised
from ...mesh.discretisation import SLOPE
from ...support.inputs import EPS, Array
from .border import Border
from .corners import Fan
from .equation import Problem
from .faces import Faces
from .factored import Factored
from .field import Field
from .plans import Plan
from .unknowns import Cauchy, Unknowns

_REFINEMENTS = 8
_SLOW = 1e-2  # a step of refinement that gains less than this is worth GMRES
_MOST_GAINED = 1e-7  # in one run of GMRES
_ROUNDED = 1e-12  # a residual that refinement leaves below this is no fault of the factors
# A solution is zero, and has no digits to get right, below these shares of the fields that cancel
# in it and of its own level.
_CANCELLED, _LEVEL = 1e-11, 100 * EPS
_DEPTHS = 0.2 / 5.0 ** np.arange(10)  # of the size of all: where a source's field is sought


class SingularError(ArithmeticError):
    """The matrix is singular to rounding."""


def known_on(problem: Problem, faces: Faces, between: bool) -> Cauchy:
    """Return the known fields at the nodes or the midpoints."""
    at = faces.points[between].at
    found = Cauchy(*np.zeros((2, at.z.size), complex))
    for region, known in enumerate(problem.known):
        if known:
            span = faces.span(region, between)
            found.value[span] = known.field("value", at.only(span))
            found.density[span] = known.field("flux", at.only(span))
    return found


def spread(values: Array) -> float:
    """Return the diameter of a disk that holds some real or complex values."""
    middle = complex(values.real.min() + values.real.max(), values.imag.min() + values.imag.max())
    return float(np.abs(2 * values - middle).max())


class Attempt:
    """`cauchy` has the unknown part of the solution, and `extra` the unknowns of the border."""

    factored: Factored
    size: float

    def __init__(
        self,
        problem: Problem,
        plans: list[Plan],
        unknowns: Unknowns,
        fans: list[Fan],
        jumps: dict[int, float],
        tol: float,
    ) -> None:
        self.problem = problem
        self.plans = plans
        self.faces = unknowns.faces
        self.unknowns = unknowns
        self.fans = fans
        self.jumps = jumps
        self.tol = tol
        unknowns.blend(fans, jumps)
        self.border = border = Border(problem, self.faces, unknowns)
        self._known = known_on(problem, self.faces, False)
        self.data = unknowns.data.plus(self._known, -1)
        self._offset = border.offset(unknowns.data)
        self._amplitudes = np.tile(self._offset, (len(problem.equations), 1)) + 0j
        self.cauchy = unknowns.misfit(
            self.less_offset(unknowns.data, border.resisted).plus(self._known, -1)
        )
        self._first = self.cauchy.density.copy()
        self.extra = np.zeros(border.size, complex)

    def less_offset(self, cauchy: Cauchy, modes: Cauchy) -> Cauchy:
        """Return data without the null field that comes closest to meeting the conditions."""
        return cauchy.plus(Cauchy(self._offset @ modes.value, self._offset @ modes.density), -1)

    def levels(self, modes: Cauchy, between: bool) -> Cauchy:
        """Return the null fields that the solve has found in each region, beyond that one."""
        region = self.faces.region[self.faces.points[between].at.face]
        own = (self._amplitudes - self._offset)[region].T
        return Cauchy((own * modes.value).sum(axis=0), (own * modes.density).sum(axis=0))

    @property
    def felt(self) -> Cauchy:
        """The solution, less the null field of its data."""
        return self.cauchy.plus(self._known).plus(self.levels(self.border.modes, False))

    @property
    def total(self) -> Cauchy:
        modes = self.border.modes
        return self.felt.plus(Cauchy(self._offset @ modes.value, self._offset @ modes.density))

    def solve(self, factored: Factored) -> float:
        """Solve once with some factors. Return the unknowns' size over the solution's."""
        self.factored = factored
        first = factored.factors.solve(self._residual())
        self._step(first)
        self.size = self._size()
        return max(float(np.abs(first).max()) / self.size, 1.0)

    def polish(self, change: float) -> None:
        """Refine iteratively for as long as that helps, after a correction of this size."""
        while not self._refine(change) and self.factored.tighten():
            pass
        self.size = self._size()

    def _refine(self, before: float) -> bool:
        """Return whether refinement has converged."""
        factors, system = self.factored.factors, self.factored.system
        accelerated = False
        for _ in range(_REFINEMENTS):
            residual = self._residual()
            step = factors.solve(residual)
            missed = float(np.abs(residual).max() / self.size)
            change = max(*self.change(system.cauchy(step)), missed)
            rate = change / before
            if accelerated and rate > 0.5:
                return missed < max(self.tol, _ROUNDED)
            done = change < self.tol / 10 or change * rate < self.tol / 1000
            if accelerated := rate > _SLOW and not done:
                gain = np.clip(self.tol / 30 / change, _MOST_GAINED, 0.1)
                step = minimised(factors, system.product, residual, gain)
            self._step(step)
            if done:
                return True
            before = change
        return False

    def beside(self, between: bool, *roles: str) -> Array:
        """Return what the border adds to the identities, less the null fields taken out."""
        found = self.border.added(self.extra, between, *roles)
        faces = self.faces
        if faces.unbounded >= 0:
            taken = self._amplitudes[faces.unbounded] - self._offset
            found[faces.span(faces.unbounded, between)] -= (
                taken @ faces.equations[0].translations[: taken.size]
            )
        return found

    def _residual(self) -> Array:
        system = self.factored.system
        at_nodes = system.rows_of(self.cauchy) + self.beside(False, "far", "gauge", "balance")
        return system.vector(-at_nodes, self.border.misses(self.cauchy, self.total))

    def _step(self, step: Array) -> None:
        """Add a correction, and take each region's own null fields out again."""
        if not np.isfinite(step).all():
            raise SingularError
        self.extra += step[self.unknowns.size :]
        self.cauchy = cauchy = self.cauchy.plus(self.factored.system.cauchy(step))
        modes, faces = self.border.modes, self.faces
        if not len(modes.value):
            return
        if any(each.role == "balance" for each in self.border.constraints):
            self._rejoin()
        lengths = np.abs(faces.points[0].at.normal) / faces.extent
        for region in range(len(faces.equations)):
            span = faces.span(region)
            value, density = modes.value[:, span], modes.density[:, span]
            weighted = value.conj() * lengths[span]
            gram = weighted @ value.T + density.conj() @ density.T
            found = weighted @ cauchy.value[span] + density.conj() @ cauchy.density[span]
            found = np.linalg.solve(gram.real, found.real if self.border.is_vector else found)
            cauchy.value[span] -= found @ value
            cauchy.density[span] -= found @ density
            self._amplitudes[region] += found

    def _rejoin(self) -> None:
        """Take out what large steps have rounded into the fluxes' jumps, which balances add up."""
        density = self.cauchy.density + self.levels(self.border.modes, False).density - self._first
        drift = self.unknowns.misfit(Cauchy(0 * density, density)).density
        self.cauchy.density[:] -= drift * self.unknowns.is_bonded

    def _size(self) -> float:
        """Return the spread of the values that the equation feels, or their largest if less."""
        faces, felt, total = self.faces, self.felt.value, self.total.value
        size = max(np.abs(total).max(), np.abs(felt).max())
        if self._offset.size and not self.border.is_pinned:
            size = min(spread(felt), size)
        if faces.unbounded >= 0:  # a net flux shows only farther out
            size = max(
                size, abs(self.cauchy.density[faces.span(faces.unbounded)].sum()) / 2 / np.pi
            )
        unknown, whole = (self._magnitude(own) for own in (self.cauchy, self.total))
        if size < unknown / 4:  # a source or a pressure drives a field that the boundary hides
            size = max(size, self._size_inside(total.mean()))
        if size <= max(_CANCELLED * unknown, _LEVEL * whole):
            return max(unknown, whole) or 1.0
        return float(size)

    def _magnitude(self, cauchy: Cauchy) -> float:
        """Return the largest value, or the largest flux through a step or an e-fold of a tail."""
        slope = self.faces.all.at_grid(SLOPE)
        densities = cauchy.density * np.where(slope, np.minimum(slope, 1.0), 1.0)
        return float(max(np.abs(cauchy.value).max(), np.abs(densities).max()))

    def _size_inside(self, level: complex) -> float:
        """Return the largest change from the boundary's level at some points of the domain."""
        points = self.faces.points[0]
        field = self.field(self.cauchy, 0.0)
        lengths = np.cumsum(np.abs(points.at.normal))
        feet = np.searchsorted(lengths, lengths[-1] * (np.arange(12) + 0.4687) / 12)
        z = (points.at.z[feet] - np.outer(_DEPTHS * self.faces.extent, points.unit[feet])).ravel()
        for known in set(self.problem.known):
            for point in known.points if known else ():
                z = z[np.abs(z - point) > 0.01 * self.faces.extent]
        return float(np.nanmax(np.abs(field.at("value", z) - level), initial=0))

    def change(self, cauchy: Cauchy) -> tuple[float, float]:
        """Return the relative change that a correction makes in the values, and in the fluxes.

        A level that all values share is measured against itself, where it exceeds their spread.
        A value that is given errs by its misfit alone, however the softness of a cusp moves it.
        """
        faces, moduli, total = self.faces, self.border.moduli, self.total
        values = cauchy.value[faces.reachable(False) & ~self.unknowns.is_soft]
        values = values if values.size else np.zeros(1)
        of_values = np.abs(values).max() / self.size
        if self._offset.size and not self.border.is_pinned:
            level = np.abs(values).max() / max(np.abs(total.value).max(), self.size)
            of_values = min(of_values, max(spread(values) / self.size, level))
        for region, equation in enumerate(faces.equations):
            if equation.oscillates and region != faces.unbounded:  # a mode may hide inside it
                span = faces.span(region)
                phase = abs(equation.wavenumber) * np.abs(faces.points[0].at.normal[span]).sum()
                inside = np.abs(cauchy.density[span]).sum() / max(phase, 2 * np.pi)
                of_values = max(of_values, 2 * inside / self.size)
        first = faces.all.first[:-1]
        flux = np.add.reduceat(np.abs(total.density * moduli), first)
        change = np.abs(np.add.reduceat(cauchy.density * moduli, first))
        on_wall = np.array([wall is not None for wall in self.unknowns.walls])
        on_wall &= ~faces.all.table.cusps.any(axis=1)  # it may diverge, and warns when asked for
        least = max(0.03 * flux.max(), 1e-3 * self.size * np.abs(faces.moduli).min())
        of_fluxes = np.max(change / np.maximum(flux, least), where=on_wall, initial=0)
        return float(of_values), float(of_fluxes)

    def field(self, companion: Cauchy, error: float) -> Field:
        """Return the solution."""
        faces = self.faces
        far = (
            self.beside(False, "far")[faces.span(faces.unbounded)][0] if faces.unbounded >= 0 else 0
        )
        parts = self.cauchy, companion, self._amplitudes.copy(), complex(far)
        return Field(faces, list(self.problem.known), *parts, error, getattr(self, "size", 1.0))
