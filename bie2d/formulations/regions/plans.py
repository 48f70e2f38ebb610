"""The nodes of one link, and how they grow where the error is large."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...mesh.discretisation import FEWEST, FLOOR, SLOPE, Discretisation, S, Spacing, U
from ...mesh.grading import Graded
from ...mesh.taper import terms_for
from ...paths.edge import Edge
from ...paths.loop import Loop
from ...support.inputs import Array

_LONGEST_STEP = 1000.0  # of s: longer ones bring too many images of each root into the band
_PEAK = 0.25  # of a link's largest residual: places with more get nodes of their own
_PIECE, _PIECE_GROWTH = 60, 3.0  # nodes, and more for each natural digit; a cut adds a fifth
_FEWEST_PIECES = 3.5
_MIDDLE = np.linspace(-1, 1, 7)  # values of s
_CLEAR_OF_ENDS = 1e-4  # of an edge: cuts do not shorten its tails
_ODD = 0.2137  # of a piece: this keeps cuts off the round numbers at which users evaluate
_EVEN = 1.35  # the least by which all steps are shortened, where nodes for peaks did not help
_DAMPED = 2.0  # the most by which a step is shortened at once


@dataclass(frozen=True, eq=False)
class Plan:
    """The nodes of one link."""

    arc: Edge | Loop
    clearance: float  # of an edge's taper; a loop's number of nodes
    roots: Array  # singular points, in the upper half plane of s
    wanted: Array  # how many steps from the axis each is to be
    depths: tuple[float, float] = (0.0, 0.0)  # the |s| that each tail reaches
    powers: tuple[float, float] = (1.0, 1.0)  # the lowest of exp(-|s|) in each tail
    swell: float = 0.0  # for waves, as in `taper`
    grading: Graded | None = None  # of a loop
    deepest: float = np.inf  # that the depths may become

    @cached_property
    def terms(self) -> Array:
        """Those of an edge's taper."""
        roots, wanted = self.roots, self.wanted
        # A root half way down each very deep tail keeps its steps within `_LONGEST_STEP`.
        for s in -self.depths[0], self.depths[1]:
            if abs(s) > 4 * _LONGEST_STEP:
                roots = np.append(roots, complex(s, abs(s)) / 2)
                wanted = np.append(wanted, abs(s) / (2 * _LONGEST_STEP))
        return terms_for(self.clearance, roots, wanted, self.swell)

    @cached_property
    def nodes(self) -> Discretisation:
        if isinstance(self.arc, Loop):
            return Discretisation(self.arc, Spacing.around(int(np.ceil(self.clearance))))
        return Discretisation(
            self.arc, Spacing.between(self.terms, -self.depths[0], self.depths[1])
        )

    def cuts(self, digits: float, most_steps: float) -> Array:
        """Return the parameters that share out the nodes among pieces, if there are enough.

        No piece of an edge is longer than so many of the steps in its middle.
        """
        n = self.nodes.n
        grid = self.nodes.grid
        piece = _PIECE + _PIECE_GROWTH * digits
        # A narrow feature shortens the steps at one place only, and the median passes over it.
        slope = np.median(np.interp(_MIDDLE, grid[:n, S], grid[:n, SLOPE]))
        fewest = min(int(4 * slope / most_steps) + 1, max(n // FEWEST, 1))
        if n < _FEWEST_PIECES * piece and fewest == 1:
            return np.zeros(0)
        u = np.sort(self.grading.original(n)) / (2 * np.pi) if self.grading else grid[:n, U]
        u = u[(u > _CLEAR_OF_ENDS) & (u < 1 - _CLEAR_OF_ENDS)]
        count = max(round(u.size / piece) * (u.size >= _FEWEST_PIECES * piece), fewest)
        if count == 1:
            return np.zeros(0)
        steps = np.arange(count) + _ODD if self.nodes.is_loop else np.arange(1, count) + _ODD / 10
        return np.interp(steps * u.size / count, np.arange(u.size), u)

    def thinned(self, most: int) -> "Plan":
        """Return the plan within a limit on its nodes."""
        share = (most - 2) / self.nodes.n
        if most >= self.nodes.n:
            return self
        return self._scaled(share)

    def _scaled(self, factor: float) -> "Plan":
        return replace(
            self,
            clearance=factor * self.clearance,
            wanted=factor * self.wanted,
            swell=factor * self.swell,
        )

    def refined(
        self, errors: Array, tails: tuple[float, float], aim: float, evenly: bool = False
    ) -> "Plan":
        """Return the plan for an error of `aim`, given the errors at the midpoints and the ends.

        Unless it is to grow `evenly`, narrow peaks of the error get nodes of their own.
        """
        n = self.nodes.n
        grid = self.nodes.grid
        worst = float(errors.max())
        growth = float(np.clip(np.log(aim / 3) / np.log(min(max(worst, aim), 0.3)), 1.1, _DAMPED))
        if isinstance(self.arc, Loop):
            return replace(self, clearance=max(growth, 1.2) * n)
        depths = list(self.depths)
        for end, (own, tail) in enumerate(zip((errors[:2], errors[-2:]), tails)):
            reached = abs(grid[end * (n - 1), S])
            stands_out = own.max() > _PEAK * worst and not (reached > FLOOR and self.powers[end])
            if (error := max(tail, float(own.max()) * stands_out)) > aim:
                factor = np.clip(np.log(aim / 10) / np.log(min(error, 0.3)), 1.15, 4)
                depths[end] = min(max(reached, depths[end]) * float(factor), self.deepest)
        plan = replace(self, depths=(depths[0], depths[1]))
        if evenly and worst > aim:
            return plan._scaled(max(growth, _EVEN))
        at_end = errors.argmax() in (0, n) and errors[2:-2].max() < _PEAK * worst
        if worst <= aim or (at_end and plan.depths != self.depths):
            return plan
        peaks = n + np.flatnonzero(errors > _PEAK * worst)
        overall = min(growth, 1.25) if peaks.size < n / 3 else growth
        plan = plan._scaled(overall)
        if overall == growth:
            return plan
        height = -np.log(aim) / np.pi
        roots = grid[peaks, S] + 1j * height / (growth * grid[peaks, SLOPE])
        wanted = np.append(plan.wanted, np.full(roots.size, height))
        return replace(plan, roots=np.append(self.roots, roots), wanted=wanted)
