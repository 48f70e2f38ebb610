"""One solve at given nodes, with the evidence for its accuracy.

The densities are kept less the known fields, and less each region's own constant, rigid motion
and pressure. So no digit goes to what the equation does not feel, whatever the contrast.

The identities are checked at the midpoints, which the solve did not use. Solving once more for
that residual's part on the nodes gives a companion of the solution, which is about its error.
Any quantity of the companion is about the error of that quantity.
"""

import numpy as np

from ...linalg.solving import minimised
from ...mesh.discretisation import DEPTH, FLOOR, INTERPOLATE, PROFILE, SLOPE, S, U, V
from ...support.inputs import EPS, Array
from .border import Border, null_fields
from .corners import Fan
from .equation import Problem
from .faces import TIP, Faces
from .factored import Factored
from .field import Field
from .plans import Plan
from .unknowns import Cauchy, Unknowns

_REFINEMENTS = 8
_FIRST_SERVES = 1e-10, 1e-4  # tolerances that a first solve often meets: exact, and compressed
_SWAMPED = 100  # times the size: unknowns so large need refinement whatever the tolerance
_SLOW = 1e-2  # a step of refinement that gains less than this is worth GMRES
_MOST_GAINED = 1e-7  # in one run of GMRES
_ROUNDED = 1e-12  # a residual that refinement leaves below this is no fault of the factors
_PEAK = 1.2  # the residual's peak between two nodes may exceed its one sample there by this much
_NOISE = 30 * EPS  # of the data: an error below this is their own rounding
_ZERO = 1e-11  # of the data: a solution that is smaller is zero, and has no digits to get right
_BLURRED = 1e-11  # the most that is put down to rounding beside a jump
# Rounding moves the values in a cusp by about the first, over the share of its edges to the tip.
_TIP_NOISE, _LONGEST_TIP = 6e-14, 0.1
_DEPTHS = 0.2 / 5.0 ** np.arange(10)  # of the size of all: where a source's field is sought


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


class Attempt:
    """`error` is relative to the solution's size, and so are `local` and `tails`, by link.

    It steers refinement, and covers the fluxes. Those warn for themselves when they are asked for,
    so only `value_error` decides whether the solve does.
    """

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
        self._fans = fans
        self._jumps = jumps
        self._tol = tol
        unknowns.blend(fans, jumps)
        self.border = border = Border(problem, self.faces, unknowns)
        self._known = known_on(problem, self.faces, False)
        self.data = unknowns.data.plus(self._known, -1)
        self._offset = border.offset(unknowns.data)
        self._amplitudes = np.tile(self._offset, (len(problem.equations), 1)) + 0j
        self._cauchy = unknowns.misfit(
            self._less_offset(unknowns.data, border.resisted).plus(self._known, -1)
        )

    def _less_offset(self, cauchy: Cauchy, modes: Cauchy) -> Cauchy:
        return cauchy.plus(Cauchy(self._offset @ modes.value, self._offset @ modes.density), -1)

    def _null_part(self, amplitudes: Array, modes: Cauchy, between: bool) -> Cauchy:
        own = amplitudes[self.faces.region[self.faces.points[between].at.face]].T
        return Cauchy((own * modes.value).sum(axis=0), (own * modes.density).sum(axis=0))

    def _total(self) -> Cauchy:
        null = self._null_part(self._amplitudes, self.border.modes, False)
        return self._cauchy.plus(self._known).plus(null)

    def solve(self, factored: Factored) -> None:
        """Solve, refining iteratively for as long as that helps, and judge the result."""
        self._factored, system = factored, factored.system
        self._extra = np.zeros(system.size, complex)  # only the border's entries are kept
        first = factored.factors.solve(self._residual())
        self._step(first)
        self.size = self._size()
        # The matrix errs on null fields too, which may far exceed what the equation feels.
        change = max(float(np.abs(first).max()) / self.size, 1.0)
        compressed = bool(factored.factors.accuracy)
        if self._tol >= _FIRST_SERVES[compressed] and change < _SWAMPED:
            self._judge()
            if self.error <= self._tol or (self._smooth_share < 1 and not compressed):
                return
        while not self._refine(change) and factored.tighten():
            pass
        self.size = self._size()
        self._judge()

    def _refine(self, before: float) -> bool:
        """Correct the solution for as long as that helps. Return whether it has converged.

        `before` is the relative size of the last correction.
        """
        factors, system = self._factored.factors, self._factored.system
        accelerated = False
        for _ in range(_REFINEMENTS):
            residual = self._residual()
            step = factors.solve(residual)
            missed = float(np.abs(residual).max() / self.size)
            change = max(*self._change(system.cauchy(step)), missed)
            rate = change / before
            if accelerated and rate > 0.5:
                return missed < max(self._tol, _ROUNDED)
            done = change < self._tol / 10 or change * rate < self._tol / 1000
            if accelerated := rate > _SLOW and not done:
                gain = np.clip(self._tol / 30 / change, _MOST_GAINED, 0.1)
                step = minimised(factors, system.product, residual, gain)
            self._step(step)
            if done:
                return True
            before = change
        return False

    def _far_constant(self, between: bool) -> Array:
        """Return what the border adds to the identities, less the null fields taken out."""
        found = self._factored.system.beside(self._extra, between)
        faces = self.faces
        if faces.unbounded >= 0:
            taken = self._amplitudes[faces.unbounded] - self._offset
            found[faces.span(faces.unbounded, between)] -= taken @ [1, 1j][: taken.size]
        return found

    def _residual(self) -> Array:
        system = self._factored.system
        border = self.border
        total = self._total()
        at_nodes = system.rows_of(self._cauchy) + self._far_constant(False)
        loads, far = len(border.motions), border.far
        missed = [each.wanted - each.of(total) for each in border.functionals[:loads]]
        missed += [
            each.wanted - each.of(self._cauchy) for each in border.functionals[loads : loads + far]
        ]
        return system.vector(-at_nodes, missed + [0] * (border.size - loads - far))

    def _step(self, step: Array) -> None:
        """Add a correction, and take each region's own null fields out again."""
        if not np.isfinite(step).all():
            raise SingularError
        self._extra += step
        self._cauchy = cauchy = self._cauchy.plus(self._factored.system.cauchy(step))
        modes, faces = self.border.modes, self.faces
        if not len(modes.value):
            return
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

    def _size(self) -> float:
        """Return the size of what the equation feels. This is the one rule of scale."""
        total, faces = self._total(), self.faces
        felt = self._cauchy.plus(self._known)
        felt = felt.plus(self._null_part(self._amplitudes - self._offset, self.border.modes, False))
        values = felt.value
        if len(self._offset):
            values = values - complex(
                np.ptp(values.real) / 2 + values.real.min(),
                np.ptp(values.imag) / 2 + values.imag.min(),
            )
        size = min(
            2 * np.abs(values).max(), max(np.abs(total.value).max(), np.abs(felt.value).max())
        )
        if faces.unbounded >= 0:  # a net flux shows only farther out
            size = max(
                size, abs(self._cauchy.density[faces.span(faces.unbounded)].sum()) / (2 * np.pi)
            )
        steps = np.minimum(faces.all.at_grid(SLOPE) + (faces.all.at_grid(SLOPE) == 0), 1.0)
        own = max(np.abs(self._cauchy.value).max(), np.abs(self._cauchy.density * steps).max())
        data = max(own, np.abs(total.value).max(), np.abs(total.density * steps).max())
        if size < own / 4:
            size = max(size, self._size_inside(total.value.mean()))
        if size <= _ZERO * data:
            return float(data) or 1.0
        return float(
            max(
                size,
                min(
                    _NOISE * max(10 * own, np.abs(self._cauchy.density).sum()) / self._tol,
                    8 * size,
                ),
                _NOISE * data / self._tol * (data > 2 * own),
            )
        )

    @property
    def error_of_unknowns(self) -> float:
        """The error beside the unknowns, where those exceed the solution. Rounding bounds this."""
        return self.error * self.size / max(float(np.abs(self._cauchy.value).max()), self.size)

    def _size_inside(self, level: complex) -> float:
        """Return the largest change from the boundary's level at some points of the domain."""
        points = self.faces.points[0]
        field = self._field(None, 0.0)
        lengths = np.cumsum(np.abs(points.at.normal))
        feet = np.searchsorted(lengths, lengths[-1] * (np.arange(12) + 0.4687) / 12)
        z = (points.at.z[feet] - np.outer(_DEPTHS * self.faces.extent, points.unit[feet])).ravel()
        for known in set(self.problem.known):
            for point in known.points if known else ():
                z = z[np.abs(z - point) > 0.01 * self.faces.extent]
        return float(np.nanmax(np.abs(field.at("value", z) - level), initial=0))

    def _change(self, cauchy: Cauchy) -> tuple[float, float]:
        """Return the relative change that a correction makes in the values, and in the fluxes."""
        faces, moduli = self.faces, self.border.moduli
        flux = np.add.reduceat(np.abs(self._total().density * moduli), faces.all.first[:-1])
        change = np.abs(np.add.reduceat(cauchy.density * moduli, faces.all.first[:-1]))
        on_wall = np.array([wall is not None for wall in self.unknowns.walls])
        on_wall &= ~faces.all.table.cusps.any(axis=1)  # such a flux has its own warning
        least = max(0.03 * flux.max(), 1e-3 * self.size * np.abs(faces.moduli).min())
        tip = min(max(TIP, _TIP_NOISE / self._tol), _LONGEST_TIP)
        held = ~faces.in_cusps(tip) & (faces.all.at_grid(DEPTH) == 0)
        of_fluxes = np.max(change / np.maximum(flux, least), where=on_wall, initial=0)
        return float(np.abs(cauchy.value[held]).max() / self.size), float(of_fluxes)

    def _judge(self) -> None:
        faces, factored, first = self.faces, self._factored, self.faces.points[1].first
        residual = factored.between.of(self._cauchy) + self._far_constant(True)
        projected = np.empty(faces.all.size, complex)
        for face, own in enumerate(faces.all.faces):
            part = residual[first[face] : first[face + 1] - own.nodes.is_loop]
            table = own.nodes.table(INTERPOLATE)[own.nodes.n :]
            projected[faces.all.span(face)] = _PEAK / 2 * (part @ table[: part.size])
        projected[self.unknowns.ties.nodes] = 0  # evaluation bounds the error in those tips
        step = factored.factors.solve(factored.system.vector(-projected, 0))
        self._companion = factored.system.cauchy(step)
        outside, misfit = np.abs(residual), self._misfit_between()
        misses = _PEAK * outside + misfit
        # What the data miss between nodes is shared by the fields inside and outside a region.
        ripples = _PEAK * np.maximum(outside, misfit - outside)
        before = np.arange(faces.all.size) + faces.all.face  # the midpoint before each node
        self._misses = np.maximum(ripples[before], ripples[before + 1])
        local = misses / self.size
        local = np.maximum(local - self._blur(), 0) if self._jumps else local
        # No point can be placed in a deep tail, so a residual there counts by its effect alone.
        worst = float(local[faces.all.at_grid(DEPTH, True) == 0].max())
        of_values, of_fluxes = self._change(self._companion)
        self.local = [np.zeros(plan.nodes.n + 1) for plan in self.plans]
        for face, link in enumerate(faces.link.tolist()):
            np.maximum(self.local[link], local[first[face] : first[face + 1]], out=self.local[link])
        self.tails = np.maximum(self._tails() - _BLURRED * bool(self._jumps), 0)
        self.value_error = max(worst, of_values, float(self.tails.max()), 2 * EPS)
        self.error = max(self.value_error, of_fluxes / 3)
        self._smooth_share = max(of_values, of_fluxes / 3) / (2 * worst or 1.0)
        if self._smooth_share > 0.5:
            self.local = [own * 2 * self._smooth_share for own in self.local]

    def _blur(self) -> Array:
        """Return by how much the rounding of a midpoint changes the value, beside a jump."""
        graph, at = self.faces.partition.graph, self.faces.points[1].at
        vertices = graph.vertices[graph.origin[[self._fans[k].sides[0] for k in self._jumps]]]
        r = np.abs((at.z - vertices[:, None]) + at.rest).min(axis=0)
        sums = 2 * _NOISE * np.abs(self._cauchy.density).sum() / self.size  # the flux diverges
        return np.minimum(EPS * (self.faces.extent + np.abs(at.z)) / r + sums, _BLURRED)

    def _tails(self) -> Array:
        """Return, for each end of each link, the flux that its tail leaves out."""
        boundary, density = self.faces.all, self._cauchy.density
        found = np.zeros((len(self.plans), 2))
        totals = np.add.reduceat(density, boundary.first[:-1])
        remainder = np.abs(density - totals[boundary.face] * boundary.at_grid(PROFILE))
        s = np.abs(boundary.at_grid(S))
        slope = boundary.at_grid(SLOPE)
        carried = np.maximum(np.add.reduceat(remainder, boundary.first[:-1]) / self.size, 1)
        for end, at in enumerate((boundary.first[:-1], boundary.first[1:] - 1)):
            # The remainder fell from the solution's size to this over s, which gives its power.
            own = remainder[at] / self.size
            folds = -np.log(np.clip(own, 1e-300, 0.1)) / np.maximum(s[at] * slope[at], 1e-300)
            left = own / np.expm1(np.minimum(folds, 1.5)) * (s[at] > 0)
            # Long steps magnify noise in the last density, and there the true power tells more.
            powers = np.array([plan.powers[end] for plan in self.plans])[self.faces.link]
            most = carried * np.exp(-powers * np.maximum(s[at] - FLOOR, 0))
            left = np.where(s[at] > FLOOR, np.minimum(left, most), left)
            np.maximum.at(found[:, end], self.faces.link, left)
        return found

    def _misfit_between(self) -> Array | float:
        """Return by how much the conditions fail at the midpoints, where data vary."""
        walls, faces = self.unknowns.walls, self.faces
        varies = any(not datum.is_constant for wall in walls if wall for datum in wall.datums)
        if not (
            varies or self._jumps or any(self.problem.known) or faces.all.table.arcs.series.size
        ):
            return 0.0
        unknowns = Unknowns(self.problem, faces, self.plans, True)
        unknowns.blend(self._fans, self._jumps)
        modes = null_fields(faces, True)
        found = Cauchy(*np.zeros((2, unknowns.points.unit.size), complex))
        for face, own in enumerate(faces.all.faces):
            nodes, n = own.nodes, own.nodes.n
            table, grid = nodes.table(INTERPOLATE)[n:], nodes.grid
            value, density = (each[faces.all.span(face)] for each in self._cauchy)
            start, end = (0, 0) if nodes.is_loop else nodes.ends(value)
            linear = start * grid[:, V] + end * grid[:, U]
            uniform = density.sum() * grid[:, PROFILE] * (not nodes.is_loop)
            there = slice(*unknowns.points.first[face : face + 2])
            found.value[there] = linear[n:] + table @ (value - linear[:n])
            found.density[there] = uniform[n:] + table @ (density - uniform[:n])
        found = found.plus(self._null_part(self._amplitudes - self._offset, modes, True))
        motions = [
            each for body in self.border.bodies for each in self.border.motions_of(body, True)
        ]
        for (own_points, motion), amplitude in zip(motions, self._extra[self.unknowns.size :]):
            found.value[own_points] -= amplitude * motion
        data = self._less_offset(unknowns.data, self.border.resisted_part(modes, unknowns))
        misfit = unknowns.misfit(found.plus(data.plus(known_on(self.problem, faces, True), -1), -1))
        return np.abs(misfit.value) + np.abs(misfit.density) / np.pi

    def _field(self, companion: Cauchy | None, error: float) -> Field:
        far = (
            self._far_constant(False)[self.faces.span(self.faces.unbounded)][0]
            if self.faces.unbounded >= 0
            else 0j
        )
        parts = self._cauchy, companion or self._cauchy, self._amplitudes.copy(), complex(far)
        return Field(
            self.faces, list(self.problem.known), *parts, error, getattr(self, "size", 1.0)
        )

    def field(self) -> Field:
        """Return the solution."""
        error = max(self.value_error, min(self.error, self._tol), self.problem.data_error)
        field = self._field(self._companion, error)
        field.misses = self._misses
        return field


class SingularError(ArithmeticError):
    """The matrix is singular to rounding."""
