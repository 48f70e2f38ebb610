"""Laplace boundary value problems."""

from typing import Any

import numpy as np

from ..geometry.curve import curve_list
from ..geometry.domain import Domain
from ..layers.formula import Affine
from ..solvers.assigning import rims_of
from ..solvers.finishing import Solved
from ..solvers.problem import Problem
from ..solvers.refinement import Refiner
from ..solvers.solution import Solution
from ..support.inputs import Array, as_point, as_real, frozen
from .conditions import Dirichlet, wall_of
from .kernels import KERNELS
from .potentials import LaplacePotential


class LaplaceSolution(LaplacePotential, Solution):
    """A solution. On the boundary it gives its limit from the domain, and outside it NaN."""

    def __init__(self, solved: Solved) -> None:
        super().__init__(self._terms_of(solved), solved.domain.curves)

    @property
    def flux(self) -> Array:
        """The integral of du/dn over each curve, with the normal out of the domain."""
        return frozen(self._load("flux", lambda solved: solved.net).real + 0.0)

    def flux_through(self, where: Any) -> float:
        """Return the same over an edge name, a curve number, or a pair (curve, edge).

        Beside a jump in the value it is infinite or NaN, with a warning.
        """
        return self._load_on("flux", where).real + 0.0

    @property
    def conductor_value(self) -> Array:
        """The value on each conductor; NaN for other curves."""
        return frozen(self._solved.translation.real)

    @property
    def far_value(self) -> float:
        """The constant in u at infinity; NaN in a bounded domain."""
        return self._solved.far_value.real

    def _finer(self) -> "LaplaceSolution":
        return LaplaceSolution(self._review.finer)

    def __repr__(self) -> str:
        return f"LaplaceSolution({self.domain}, error_estimate={self.error_estimate:.1e})"


class Solver(Refiner):
    """Solves on one domain again and again, keeping the nodes and the factorisation.

    They serve as long as the kinds of condition stay the same and the tolerance is met.

    >>> from bie2d import shapes
    >>> solver = Solver(shapes.ellipse(2, 1))
    >>> [round(float(solver.solve(Dirichlet(lambda p: p.x + k))(1 + 0j)), 9) for k in (0, 1)]
    [1.0, 2.0]
    """

    def solve(
        self,
        conditions: Any,
        *,
        far_gradient: Any = (0, 0),
        total_flux: float | None = None,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> LaplaceSolution:
        """Return the solution. The arguments are those of `laplace.solve`."""
        domain = self._domain
        rims = rims_of(conditions, domain, wall_of)
        gradient = as_point((0, 0) if far_gradient is None else far_gradient, "far_gradient")
        total = None if total_flux is None else as_real(total_flux, "total_flux")
        if domain.bounded and (gradient or total):
            raise ValueError("far_gradient and total_flux need an unbounded domain; leave them out")
        far = Affine(0j, gradient.conjugate() / 2, gradient / 2)
        problem = Problem(domain, KERNELS, rims, far, total)
        return LaplaceSolution(self._solved(problem, workers, progress))


def solve(
    domain: Any,
    conditions: Any,
    *,
    tol: float = 1e-12,
    far_gradient: Any = (0, 0),
    total_flux: float | None = None,
    max_nodes: int | None = None,
    derivatives: bool = False,
    workers: int | None = None,
    progress: bool | None = None,
) -> LaplaceSolution:
    """Solve Laplace's equation to the relative error `tol`, with up to `max_nodes` on a curve.

    `conditions` is one condition; a list in the order of `domain.curves`, whose entries may be
    lists by edge; or a dict whose keys are edge names, curve numbers, pairs (curve, edge), and
    `...` for the rest. By default the limit is 65,536 nodes on each edge.

    In an unbounded domain u tends to far_gradient . x - total_flux log|x| / (2 pi) + a constant.
    A constant that the conditions leave free is fixed by a zero mean over the boundary, or at
    infinity.
    """
    solver = Solver(domain, tol=tol, max_nodes=max_nodes, derivatives=derivatives)._for_one_solve()
    far = {"far_gradient": far_gradient, "total_flux": total_flux}
    return solver.solve(conditions, **far, workers=workers, progress=progress)


def capacitance_matrix(
    domain: Any, *, tol: float = 1e-12, workers: int | None = None, progress: bool | None = None
) -> Array:
    """Return C, where C[j, k] is the flux through curve j when curve k is at 1 and the rest at 0.

    In an unbounded domain u stays bounded. Either way each column sums to 0.
    """
    solver = Solver(domain, tol=tol)
    columns = [
        solver.solve(
            [Dirichlet(value) for value in values], workers=workers, progress=progress
        ).flux
        for values in np.eye(len(solver.domain.curves))
    ]
    return np.column_stack(columns)


def logarithmic_capacity(
    curves: Any, *, tol: float = 1e-12, workers: int | None = None, progress: bool | None = None
) -> float:
    """Return the logarithmic capacity of the region that the curves enclose.

    >>> from bie2d import shapes
    >>> round(logarithmic_capacity(shapes.ellipse(3, 1)), 11)
    2.0
    """
    listed = curve_list(curves)
    if isinstance(curves, Domain) and curves.bounded:
        listed = listed[:1]
    options: dict[str, Any] = {"tol": tol, "workers": workers, "progress": progress}
    green = solve(Domain(holes=listed), Dirichlet(0), total_flux=-2 * np.pi, **options)
    return float(np.exp(-green.far_value))
