"""Stokes boundary value problems."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from ..conditions.assigning import rims_of
from ..conditions.base import Conditions
from ..conditions.walls import Kind, Rim
from ..formulations.accuracy import allowed_error
from ..formulations.regions.answer import RegionAnswer
from ..formulations.second_kind.answer import SecondKindAnswer
from ..formulations.second_kind.finishing import Solved, recorded_problem
from ..formulations.second_kind.problem import Problem
from ..geometry.curve import path_of
from ..geometry.domain import Domain, Region, lattice_of, needs_graph
from ..geometry.materials import layout_of
from ..layers.data import as_vector
from ..layers.formula import Affine
from ..layers.sources import Source
from ..mesh.grid import points_and_steps
from ..paths import fourier
from ..paths.loop import Loop
from ..solvers.solution import answer_of
from ..solvers.solver import BaseSolver, exclusive
from ..support.aliases import Point
from ..support.errors import warn
from ..support.inputs import EPS, Array, as_pairs, as_real, numeric
from . import by_regions
from .by_regions import Fluids, Medium
from .conditions import Condition, Velocity
from .drops import with_drops
from .kernels import KERNELS
from .solution import StokesSolution

_OPEN = 1e-3  # of a cell's area: below this permeability, the gaps' width goes as its cube root
_TIGHTEST, _ROUNDING = 1e-12, 2e-15  # a tolerance; a permeability's error over the cell's area


class Solver(BaseSolver):
    """Solves on one domain again and again, keeping the nodes and the factorisation.

    They serve as long as the kinds of condition stay the same and the tolerance is met.

    Parameters
    ----------
    domain
        A Domain, or a Curve for its inside.
    tol
        The largest error, relative to the solution's size.
    max_nodes
        The most nodes on a curve; by default, 65,536 on each edge.
    derivatives
        Whether `tol` also bounds derivatives, away from singular corners.
    axisymmetric
        Whether the domain is turned about the axis x = 0. Totals are then those of the whole turn.

    Raises
    ------
    ValueError
        If `tol` is not between 0 and 1.

    Examples
    --------
    >>> from bie2d import shapes, stokes
    >>> solver = stokes.Solver(shapes.ellipse(2, 1))
    >>> [round(float(solver.solve(stokes.Velocity((k, 0)))(0j)[0]), 9) for k in (1, 2)]
    [1.0, 2.0]
    """

    @exclusive
    def solve(
        self,
        conditions: Conditions[Condition] | None = None,
        *,
        viscosity: float = 1,
        far_gradient: ArrayLike | None = None,
        total_force: Point | None = None,
        pressure_gradient: Point | None = None,
        body_force: Point | None = None,
        materials: Fluids = (),
        workers: int | None = None,
        progress: bool | None = None,
    ) -> StokesSolution:
        """Solve for one set of data, as `stokes.solve` does.

        Parameters
        ----------
        conditions
            One condition for all; a list in the order of `domain.curves`, whose entries may be
            lists by edge; or a dict by edge name, curve number or pair (curve, edge), with `...`
            for the rest.
        viscosity
            The fluid's viscosity.
        far_gradient
            The 2 by 2 matrix du_i/dx_j at infinity, with zero trace.
        total_force
            In an unbounded domain, the sum of `u.force`; by default 0, or what the conditions fix.
        pressure_gradient
            In a periodic domain, the g for which p - g . x is periodic.
        body_force
            A constant f in -viscosity laplacian(u) + grad p = f, for a bounded domain or a cell.
        materials
            Pairs (region, `Fluid`), or a dict, as for `laplace.solve`.
        workers
            The number of threads; by default, all cores.
        progress
            Whether to show a progress bar; by default, for long work in a terminal or notebook.

        Returns
        -------
        StokesSolution
            It evaluates at any point. If `tol` is missed, an `AccuracyWarning` says why.

        Raises
        ------
        ValueError
            If an edge has no condition, a name is unknown, or the data have no solution.
        TypeError
            If a condition is one of the other equation.

        Examples
        --------
        >>> import numpy as np
        >>> from bie2d import Domain, shapes, stokes
        >>> solver = stokes.Solver(Domain(holes=[shapes.circle()]))
        >>> u = solver.solve(stokes.RigidBody(torque=4 * np.pi), viscosity=2)
        >>> u.angular_velocity.round(11).tolist()
        [0.5]
        """
        domain = self._domain
        mu = as_real(viscosity, "viscosity", positive=True)
        rims = rims_of(conditions, domain, Condition, mu, self._is_revolved)
        far = Affine() if far_gradient is None else _linear_flow(far_gradient, self._is_revolved)
        if self._is_revolved and total_force is not None:
            raise ValueError(
                "about an axis the flow dies out, so the conditions fix total_force; for a body "
                "under a given force use RigidBody(force)"
            )
        total = None if total_force is None else -as_vector(total_force, "total_force") / mu
        if domain.bounded and (any(far) or total):
            raise ValueError(
                "far_gradient and total_force need an unbounded domain; leave them out"
            )
        shapes, media = by_regions.checked_fluids(materials, domain, rims, mu)
        if not (domain.curves or shapes):
            raise ValueError("a flow needs an obstacle or a wall; this domain has no curve")
        push = (
            0j if pressure_gradient is None else as_vector(pressure_gradient, "pressure_gradient")
        )
        force = 0j if body_force is None else as_vector(body_force, "body_force") / mu
        if push and not domain.periods:
            raise ValueError("pressure_gradient needs a periodic domain; use Pressure on its ends")
        drops = [k for k, rim in enumerate(rims) if Kind.SHARED in rim.kinds]
        if domain.bounded and drops[:1] == [0]:
            raise ValueError(
                "a Drop must be a hole, but curve 0 is the outer one; give that a wall"
            )
        lattice = lattice_of(domain)
        far = far._replace(push=push / mu)
        if total is not None and (lattice or domain.floor or domain.ceiling):
            raise ValueError("in a periodic domain pressure_gradient sets total_force; omit that")
        if lattice:
            _require_periodic(rims, domain, push)
        ordinary = len(shapes) == len(drops) and media[0] == (1, 0) and not force
        ordinary &= all(wall.slip == np.inf for rim in rims for wall in rim.walls)
        bubbles = any(not viscosity for viscosity, _ in media) and not needs_graph(domain)
        if self._is_revolved or not (ordinary and (bubbles or self._suits_second_kind(rims))):
            options = shapes, media, force, far, total, mu, workers, progress
            return StokesSolution(self._solved_by_regions(rims, *options), mu)
        layout = self._second_kind.layout or layout_of(domain)
        total = far.push * lattice.area if lattice else total
        problem = Problem(layout, KERNELS, with_drops(rims, drops), far, total, mu)
        solved = self._second_kind.solved(problem, workers, progress)
        return StokesSolution(SecondKindAnswer(solved, solved_again), mu)

    def _solved_by_regions(
        self,
        rims: Sequence[Rim],
        shapes: Sequence[Domain],
        media: Sequence[Medium],
        force: complex,
        far: Affine,
        total: complex | None,
        viscosity: float,
        workers: int | None,
        progress: bool | None,
    ) -> RegionAnswer:
        domain = self._domain
        lids = by_regions.lids_of(self._domain, media[0][0], far, total)
        partition = self._partitioned(rims, shapes, media).partition
        equations, known = by_regions.known_fields(partition, media, force, far)
        anchored = any(wall.anchors for rim in rims for wall in rim.walls)
        unbalanced = partial(by_regions.unbalanced, domain, viscosity, anchored)
        drift = far if domain.periods else Affine()
        return self._by_regions(
            rims, equations, known, drift, unbalanced, workers, progress, total=total, lids=lids
        )


def solved_again(solved: Solved) -> RegionAnswer:
    """Return a periodic solution of the second kind, solved by regions from its own record."""
    rims, media = recorded_problem(solved).rims, solved.layout.media
    rims = [
        rim._replace(walls=(rim.walls[0]._replace(beyond=media[rim.sides.far[0]]), *rim.walls[1:]))
        for rim in rims
    ]
    solver = Solver(solved.domain, tol=max(solved.tol, solved.error_estimate))
    fluids = by_regions.checked_fluids((), solved.domain, rims, 1.0)
    return solver._solved_by_regions(rims, *fluids, 0j, solved.far, None, 1.0, None, None)


def solve(
    domain: Region,
    conditions: Conditions[Condition] | None = None,
    *,
    viscosity: float = 1,
    tol: float = 1e-12,
    far_gradient: ArrayLike | None = None,
    total_force: Point | None = None,
    pressure_gradient: Point | None = None,
    body_force: Point | None = None,
    materials: Fluids = (),
    max_nodes: int | None = None,
    derivatives: bool = False,
    workers: int | None = None,
    progress: bool | None = None,
    axisymmetric: bool = False,
) -> StokesSolution:
    """Solve the Stokes equations.

    In an unbounded domain u tends to far_gradient @ x + the flow of a point force + `far_velocity`.
    A free pressure or rigid motion gets a zero mean over the boundary, or is zero at infinity.

    Parameters
    ----------
    domain
        A Domain, or a Curve for its inside.
    conditions
        One condition for all; a list in the order of `domain.curves`, whose entries may be lists by
        edge; or a dict by edge name, curve number or pair (curve, edge), with `...` for the rest.
    viscosity
        The fluid's viscosity.
    tol
        The largest error, relative to the solution's size.
    far_gradient
        The 2 by 2 matrix du_i/dx_j at infinity, with zero trace.
    total_force
        In an unbounded domain, the sum of `u.force`; by default 0, or what the conditions fix.
    pressure_gradient
        In a periodic domain, the g for which p - g . x is periodic.
    body_force
        A constant f in -viscosity laplacian(u) + grad p = f, for a bounded domain or a cell.
    materials
        Pairs (region, `Fluid`), or a dict, as for `laplace.solve`.
    max_nodes
        The most nodes on a curve; by default, 65,536 on each edge.
    derivatives
        Whether `tol` also bounds derivatives, away from singular corners.
    workers
        The number of threads; by default, all cores.
    progress
        Whether to show a progress bar; by default, for long work in a terminal or notebook.
    axisymmetric
        Whether the domain is turned about the axis x = 0. Totals are then those of the whole turn.

    Returns
    -------
    StokesSolution
        It evaluates at any point. If `tol` is missed, an `AccuracyWarning` says why.

    Raises
    ------
    ValueError
        If an edge has no condition, a name is unknown, or the data have no solution.
    TypeError
        If a condition is one of the other equation.

    Examples
    --------
    >>> from bie2d import Domain, shapes, stokes
    >>> disk = Domain(holes=[shapes.circle()])
    >>> u = stokes.solve(disk, stokes.RigidBody(), far_gradient=[[0, 1], [0, 0]])
    >>> u.angular_velocity.round(11).tolist()
    [-0.5]
    """
    solver = Solver(
        domain, tol=tol, max_nodes=max_nodes, derivatives=derivatives, axisymmetric=axisymmetric
    )._for_one_solve()
    return solver.solve(
        conditions,
        viscosity=viscosity,
        far_gradient=far_gradient,
        total_force=total_force,
        pressure_gradient=pressure_gradient,
        body_force=body_force,
        materials=materials,
        workers=workers,
        progress=progress,
    )


def _require_periodic(rims: list[Rim], domain: Domain, push: complex) -> None:
    lattice = lattice_of(domain)
    assert lattice is not None
    for index, (rim, path) in enumerate(zip(rims, map(path_of, domain.curves))):
        if any(kind.is_open for kind in rim.kinds):
            raise ValueError(
                f"the Traction or Pressure on curve {index} would let a net flux into each cell, "
                "which a periodic flow cannot have; for a bubble use Drop(0)"
            )
        if (
            push
            and Kind.SHARED in rim.kinds
            and lattice.nearest(path.polygon(1e-4) - path.mean).any()
        ):
            raise ValueError(f"the drop of curve {index} does not fit in one cell; enlarge it")


def permeability(
    domain: Region, *, tol: float = 1e-12, workers: int | None = None, progress: bool | None = None
) -> Array:
    """Return the K for which the mean velocity over a cell is -K gradient / viscosity.

    Parameters
    ----------
    domain
        A periodic domain, whose holes are fixed.
    tol
        The largest error, relative to the solution's size.
    workers
        The number of threads; by default, all cores.
    progress
        Whether to show a progress bar; by default, for long work in a terminal or notebook.

    Returns
    -------
    ndarray
        Shape (2, 2).

    Raises
    ------
    ValueError
        If the domain has no periods or no obstacle.

    Examples
    --------
    >>> from bie2d import Domain, shapes, stokes
    >>> cell = Domain(holes=[shapes.circle(0.25)], periods=(1, 1j))
    >>> round(float(stokes.permeability(cell)[0, 0]), 4)
    0.0199
    """
    solver = Solver(domain, tol=tol)
    lattice = lattice_of(solver.domain)
    if lattice is None:
        raise ValueError("a permeability needs a periodic domain; give it two periods=")
    if not solver.domain.curves:
        raise ValueError("with no obstacle the permeability is infinite; give the cell a hole")
    found, estimate = _mean_flows(solver, lattice.area, workers, progress)
    size = max(float(np.abs(found).max()), EPS * lattice.area)
    tighter = max(tol * (size / (_OPEN * lattice.area)) ** (1 / 3), _TIGHTEST)
    if tighter < min(estimate, tol / 3):  # the flow in the gaps is much faster than its mean
        found, _ = _mean_flows(Solver(domain, tol=tighter), lattice.area, workers, progress)
    rounding = _ROUNDING * lattice.area / max(float(np.abs(found).max()), EPS * lattice.area)
    if rounding > allowed_error(tol):
        warn(f"the gaps are so narrow that rounding may change the permeability by {rounding:.0e}")
    return found


def _mean_flows(
    solver: Solver, area: float, workers: int | None, progress: bool | None
) -> tuple[Array, float]:
    """Return the mean velocities under unit pressure gradients, and the larger error estimate."""
    columns, estimate = [], 0.0
    for gradient in -np.eye(2):
        u = solver.solve(
            Velocity((0, 0)), pressure_gradient=gradient, workers=workers, progress=progress
        )
        answer = answer_of(u)
        estimate = max(estimate, u.error_estimate)
        if isinstance(answer, RegionAnswer):
            flows = (
                by_regions.outflows(answer, own.value)
                for own in (answer.field.total, answer.errors)
            )
            columns.append(complex(*answer.across_cell("permeability", *flows)) / area)
            continue
        layers = answer.solved.layers
        mean = (layers.affine or Affine()).value + layers.cell_mean(KERNELS.value)
        columns.append(mean - sum(map(_inside, layers.sources)) / area)
    return as_pairs(np.array(columns)).T, estimate


def _inside(source: Source) -> complex:
    """Return the integral over a fixed hole of the layers' flow, from their jump on its wall."""
    trace, double, n = source.trace, source.double, 0
    if isinstance(trace, Loop):
        n = 2 * trace.modes.size + double.size
        double = fourier.sample(double, n)
    z, steps = points_and_steps(trace, n)
    return complex(np.sum((z - trace.mean) * (double * steps.conj()).imag))


def _linear_flow(gradient: ArrayLike | None, is_revolved: bool) -> Affine:
    matrix = numeric(gradient, "far_gradient")
    if matrix.shape != (2, 2) or matrix.dtype.kind == "c" or not np.isfinite(matrix).all():
        raise ValueError("far_gradient must be a finite real 2 by 2 matrix, of du_i/dx_j")
    (a, b), (c, d) = matrix.astype(float)
    if is_revolved:
        if b or c or abs(2 * a + d) > 100 * EPS * abs(d):
            raise ValueError("about an axis far_gradient must be diagonal, as (-g / 2, g)")
        return Affine(0j, (a + d) / 2 + 0j, (a - d) / 2 + 0j)
    if abs(a + d) > 100 * EPS * np.abs(matrix).max():
        raise ValueError(f"far_gradient has trace {a + d:.6g}; an incompressible flow needs 0")
    return Affine(0j, 0.5j * (c - b), complex(a - d, b + c) / 2)
