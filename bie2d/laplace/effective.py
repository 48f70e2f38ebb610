"""The effective conductivity of a periodic cell."""

from __future__ import annotations

import numpy as np

from ..conditions.assigning import rims_of
from ..conditions.base import Conditions
from ..conditions.walls import Kind
from ..formulations.regions.answer import RegionAnswer
from ..formulations.second_kind.answer import faces_of
from ..formulations.second_kind.finishing import Solved
from ..geometry.domain import Region
from ..geometry.materials import Zones
from ..geometry.regions import pairs_of
from ..mesh.chain_grid import chain_grid
from ..mesh.knots import GradedChain
from ..solvers.solution import answer_of
from ..support.inputs import Array, as_pairs
from ..support.threads import worker_count
from .conditions import Condition, Neumann
from .materials import Materials
from .solving import Solver

_INSULATED = Neumann(0)
_SAMPLES = 400  # of a cell: enough to find an area to a quarter of it


def effective_conductivity(
    domain: Region,
    conditions: Conditions[Condition] = _INSULATED,
    *,
    materials: Materials = (),
    tol: float = 1e-12,
    workers: int | None = None,
    progress: bool | None = None,
) -> Array:
    """Return the 2 by 2 matrix from the mean gradient to the mean of k grad u over a cell.

    Parameters
    ----------
    domain
        A periodic domain.
    conditions
        `Neumann(0)` for insulating holes, or `Conductor()`; or a list or dict of those.
    materials
        As for `solve`.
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
        If the domain has no periods, or a condition is another one.

    Examples
    --------
    >>> from bie2d import Domain, laplace, shapes
    >>> cell = Domain(holes=[shapes.circle(0.25)], periods=(1, 1j))
    >>> round(float(laplace.effective_conductivity(cell)[0, 0]), 4)
    0.6716
    """
    solver = Solver(domain, tol=tol)
    materials = pairs_of(materials, "materials", "(region, k)")
    if len(solver.domain.periods or ()) != 2:
        raise ValueError("an effective conductivity needs a periodic domain; give it periods=")
    for index, rim in enumerate(rims_of(conditions, solver.domain, Condition)):
        given = any(datum.modes is None or datum.modes.any() for datum in rim.datums)
        if Kind.FIXED in rim.kinds or given or rim.load.net:
            raise ValueError(
                "an effective conductivity needs Neumann(0) or Conductor() on every hole; the "
                f"condition on curve {index} is neither"
            )
    columns = []
    for gradient in np.eye(2):
        u = solver.solve(
            conditions,
            far_gradient=gradient,
            materials=materials,
            workers=workers,
            progress=progress,
        )
        answer = answer_of(u)
        if isinstance(answer, RegionAnswer):
            area = solver.domain.area + sum(hole.area for hole in solver.domain.holes)
            fluxes = answer.field.total.density, answer.errors.density
            columns.append(answer.across_cell("effective conductivity", *fluxes) / area)
            continue
        solved = answer.solved
        regions = solver._arranged[1][0] if solver._arranged else None
        if regions and regions.wraps:
            columns.append(_mean_current(solved, regions, gradient, worker_count(workers)))
        else:  # the polarisation is twice what makes the sum over a disk of cells periodic
            _, along, across, *_ = solved.layers.periodising(solved.kernels.value)
            columns.append(gradient + 2 * np.array([along + across, 1j * (along - across)]))
    found = np.column_stack(columns)
    return found if answer.is_complex else found.real.copy()


def _mean_current(solved: Solved, regions: Zones, gradient: Array, workers: int) -> Array:
    """Integrate k grad u over each zone, by its boundary. A conductor carries what enters it."""
    lattice, kernels = solved.layout.lattice, solved.kernels
    assert lattice is not None
    total = gradient * (solved.layout.media @ _areas(solved, regions)) + 0j
    for index, record in enumerate(solved.records):
        faces = faces_of(solved, index)
        x, step = as_pairs(faces.nodes.z), faces.nodes.step
        periodic = faces.values(kernels.value, workers) - x @ gradient
        total += step * faces.net(periodic) @ as_pairs(faces.normal)
        if Kind.FLOATING in record.rim.kinds:
            total -= step * faces.net(faces.values(kernels.flux, workers)) @ (x - x.mean(axis=0))
    return total / lattice.area


def _areas(solved: Solved, regions: Zones) -> Array:
    """Return the area of each zone in one cell.

    Green's formula over a boundary that closes only through periods gives it up to half cells.
    """
    layout, lattice = solved.layout, solved.layout.lattice
    assert lattice is not None
    areas = np.zeros(layout.media.size)
    for source, path, sides, sense in zip(
        solved.layers.sources, layout.paths, layout.sides, layout.senses
    ):
        own = np.array([path.orientation * path.area])
        if isinstance(source.trace, GradedChain):
            grid = chain_grid(source.trace)
            ends = source.trace.path.anchors
            swept = grid.h * (grid.positions[0][0].conj() * grid.dz[0]).imag / 2
            own = (
                np.bincount(grid.edge, swept)
                - np.diff((lattice.nearest(ends).conj() * ends).imag) / 2
            )
        near, far = sides.on(path)
        np.add.at(areas, near, sense * own)
        np.add.at(areas, far, -sense * own)
    k = np.arange(_SAMPLES) + 0.5
    z = lattice.a * k / _SAMPLES + lattice.b * (0.6180339887498949 * k % 1)
    rough = np.bincount(regions.zones_at(z)[0], minlength=areas.size) * lattice.area / _SAMPLES
    return areas + np.round(2 * (rough - areas) / lattice.area) * lattice.area / 2
