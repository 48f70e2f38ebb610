"""Stokes boundary value problems."""

from functools import cached_property, partial
from typing import Any

import numpy as np

from ..geometry.curve import path_of
from ..layers.formula import Affine, Quantity
from ..solvers.assigning import rims_of
from ..solvers.finishing import Solved
from ..solvers.problem import Problem
from ..solvers.refinement import Refiner
from ..solvers.solution import Solution
from ..support.inputs import EPS, Array, as_pairs, as_real, frozen, numeric
from .conditions import as_vector, wall_of
from .kernels import KERNELS
from .potentials import StokesPotential
from .stream import outflow, stream_quantity


class StokesSolution(StokesPotential, Solution):
    """A solution. On the boundary it gives its limit from the domain, and outside it NaN."""

    def __init__(self, solved: Solved, viscosity: float) -> None:
        super().__init__(self._terms_of(solved), solved.domain.curves, viscosity)

    @property
    def force(self) -> Array:
        """The force that the fluid exerts on each curve, shape (curves, 2)."""
        return frozen(
            0.0 - self.viscosity * as_pairs(self._load("force", lambda solved: solved.net))
        )

    def force_on(self, where: Any) -> Array:
        """Return the same on an edge name, a curve number, or a pair (curve, edge).

        Beside a jump in the velocity it is infinite or NaN, with a warning.
        """
        return 0.0 - self.viscosity * as_pairs(np.array(self._load_on("force", where)))

    @property
    def torque(self) -> Array:
        """The torque that the fluid exerts on each curve, about the curve's centroid."""
        arm = max(path_of(curve).extent for curve in self.curves)
        return frozen(0.0 - self.viscosity * arm * self._load("torque", lambda s: s.torque / arm))

    @property
    def body_velocity(self) -> Array:
        """The velocity of each rigid body's centroid; NaN for other curves."""
        return frozen(as_pairs(self._solved.translation))

    @property
    def angular_velocity(self) -> Array:
        """Each rigid body's anticlockwise rate of turning; NaN for other curves."""
        return frozen(self._solved.rotation)

    @property
    def far_velocity(self) -> Array:
        """The constant in u at infinity; NaN in a bounded domain."""
        return as_pairs(np.array(self._solved.far_value))

    def stream_function(
        self,
        points: Any,
        side: str | None = None,
        *,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> Array:
        """Return psi, with u = (d psi / dy, -d psi / dx) and psi = 0 at the first node.

        If fluid leaves a hole, psi jumps by that outflow across a ray to the hole's left.
        """
        quantity, zero = self._stream
        return self._evaluate(quantity, points, side, workers, progress) - zero

    @cached_property
    def _stream(self) -> tuple[Quantity, float]:
        layers = self._solved.layers
        quantity = stream_quantity(layers.sources, layers.frame.centre, self.domain.bounded)
        return quantity, float(self._evaluate(quantity, self.curves[0].nodes[0], None, 1, False))

    @property
    def _has_branch_cuts(self) -> bool:
        layers, first_hole = self._solved.layers, int(self.domain.bounded)
        noise = max(10 * self.error_estimate, 1e-9)
        return any(outflow(source, noise) for source in layers.sources[first_hole:])

    def _finer(self) -> "StokesSolution":
        return StokesSolution(self._review.finer, self.viscosity)

    def __repr__(self) -> str:
        return f"StokesSolution({self.domain}, error_estimate={self.error_estimate:.1e})"


class Solver(Refiner):
    """Solves on one domain again and again, keeping the nodes and the factorisation.

    They serve as long as the kinds of condition stay the same and the tolerance is met.
    """

    def solve(
        self,
        conditions: Any,
        *,
        viscosity: float = 1,
        far_gradient: Any = None,
        total_force: Any = None,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> StokesSolution:
        """Return the solution. The arguments are those of `stokes.solve`."""
        domain, mu = self._domain, as_real(viscosity, "viscosity", positive=True)
        rims = rims_of(conditions, domain, partial(wall_of, viscosity=mu))
        far = Affine() if far_gradient is None else _linear_flow(far_gradient)
        total = None if total_force is None else -as_vector(total_force, "total_force") / mu
        if domain.bounded and (any(far) or total):
            raise ValueError(
                "far_gradient and total_force need an unbounded domain; leave them out"
            )
        problem = Problem(domain, KERNELS, rims, far, total, mu)
        return StokesSolution(self._solved(problem, workers, progress), mu)


def solve(
    domain: Any,
    conditions: Any,
    *,
    viscosity: float = 1,
    tol: float = 1e-12,
    far_gradient: Any = None,
    total_force: Any = None,
    max_nodes: int | None = None,
    derivatives: bool = False,
    workers: int | None = None,
    progress: bool | None = None,
) -> StokesSolution:
    """Solve the Stokes equations to the relative error `tol`, with up to `max_nodes` on a curve.

    `conditions` is one condition; a list in the order of `domain.curves`, whose entries may be
    lists by edge; or a dict whose keys are edge names, curve numbers, pairs (curve, edge), and
    `...` for the rest. By default the limit is 65,536 nodes on each edge.

    In an unbounded domain u tends to far_gradient @ x + the flow of a point force + `far_velocity`,
    and `total_force` is the sum of `u.force`. A free pressure or rigid motion gets a zero mean
    over the boundary, or is zero at infinity.

    >>> from bie2d import Domain, shapes, stokes
    >>> disk = Domain(holes=[shapes.circle()])
    >>> u = solve(disk, stokes.RigidBody(), far_gradient=[[0, 1], [0, 0]])
    >>> u.angular_velocity.round(11).tolist()
    [-0.5]
    """
    solver = Solver(domain, tol=tol, max_nodes=max_nodes, derivatives=derivatives)._for_one_solve()
    options = {"viscosity": viscosity, "far_gradient": far_gradient, "total_force": total_force}
    return solver.solve(conditions, **options, workers=workers, progress=progress)


def _linear_flow(gradient: Any) -> Affine:
    matrix = numeric(gradient, "far_gradient")
    if matrix.shape != (2, 2) or matrix.dtype.kind == "c" or not np.isfinite(matrix).all():
        raise ValueError("far_gradient must be a finite real 2 by 2 matrix, of du_i/dx_j")
    (a, b), (c, d) = matrix.astype(float)
    if abs(a + d) > 100 * EPS * np.abs(matrix).max():
        raise ValueError(f"far_gradient has trace {a + d:.6g}; an incompressible flow needs 0")
    return Affine(0j, 0.5j * (c - b), complex(a - d, b + c) / 2)
