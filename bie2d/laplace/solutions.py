"""Laplace boundary value problems."""

from typing import Any

import numpy as np

from ..geometry.curve import curve_list, path_of
from ..geometry.domain import Domain
from ..geometry.layout import Layout
from ..geometry.materials import Materials
from ..layers.data import ComplexDataError
from ..layers.formula import Affine
from ..solvers.assigning import rims_of
from ..solvers.problem import Problem
from ..solvers.refinement import Refiner
from ..solvers.solution import solved_of
from ..support.inputs import Array, as_number, as_point, numeric
from .background import Background
from .conditions import Dirichlet, wall_of
from .kernels import COMPLEX_KERNELS, KERNELS
from .particular import particular_of
from .posing import (
    Contents,
    checked_charges,
    checked_materials,
    in_layout,
    vortex_points,
    with_circulation,
)
from .solution import LaplaceSolution


class Solver(Refiner):
    """Solves on one domain again and again, keeping the nodes and the factorisation.

    They serve as long as the kinds of condition stay the same and the tolerance is met.

    >>> from bie2d import shapes
    >>> solver = Solver(shapes.ellipse(2, 1))
    >>> [round(float(solver.solve(Dirichlet(lambda p: p.x + k))(1 + 0j)), 9) for k in (0, 1)]
    [1.0, 2.0]
    """

    _arranged: tuple[Any, tuple[Materials | None, Layout, Array]] | None = None

    def solve(
        self,
        conditions: Any,
        *,
        far_gradient: Any = (0, 0),
        total_flux: float | None = None,
        source: Any = None,
        charges: Any = (),
        materials: Any = (),
        circulation: Any = None,
        workers: int | None = None,
        progress: bool | None = None,
    ) -> LaplaceSolution:
        """Return the solution. The arguments are those of `laplace.solve`."""
        domain, far = self._domain, _linear_field(far_gradient)
        total = None if total_flux is None else as_number(total_flux, "total_flux")
        if domain.bounded and (any(far) or total):
            raise ValueError("far_gradient and total_flux need an unbounded domain; leave them out")
        if domain.periods and total:
            raise ValueError("a periodic field has no net flux; leave total_flux out")
        if source is not None and not callable(source) and not as_number(source, "the source"):
            source = None
        if source is not None and not domain.bounded:
            raise ValueError(
                "a source needs a bounded domain; give an outer curve, or use charges="
            )
        rims = with_circulation(
            rims_of(conditions, domain, wall_of), circulation, domain, far.across
        )
        turning = any(rim.circulation or rim.kutta is not None for rim in rims)
        points, amounts = checked_charges(charges)
        contents = Contents(*checked_materials(materials), (*points, *vortex_points(rims, domain)))
        if turning and contents.regions:
            raise ValueError("a circulation needs one material; leave one of the two out")
        if self._arranged is None or self._arranged[0] != (contents, len(points)):
            self._arranged = (contents, len(points)), contents.arranged(domain, len(points))
        _, layout, conductivities = self._arranged[1]
        particular = None
        if source is not None:
            particular = particular_of(source, path_of(domain.curves[0]).polygon(1e-7), self._tol)
        forced = bool(points or particular)
        known = Background(np.array(points, complex), amounts, amounts / conductivities, particular)
        rims = in_layout(rims, layout, forced)
        total = 0.0 if domain.periods else total
        problem = Problem(
            layout, KERNELS, rims, far, total, 1.0, known if forced or turning else None
        )
        numbers = [*layout.media, *amounts, total or 0, *(rim.load.net for rim in rims)]
        numbers.append(1j * abs(far.along - np.conj(far.across)))
        try:
            if np.imag(numbers).any() or (particular and np.iscomplexobj(particular.mean)):
                raise ComplexDataError
            return LaplaceSolution(self._solved(problem, workers, progress))
        except ComplexDataError:
            if turning:
                raise ValueError(
                    "a circulation needs real data; solve for each part apart"
                ) from None
        return LaplaceSolution(
            self._solved(problem._replace(kernels=COMPLEX_KERNELS), workers, progress)
        )


def _linear_field(gradient: Any) -> Affine:
    """Return gradient . x. A pair may be complex, and one complex number is a real vector."""
    pair = numeric((0, 0) if gradient is None else gradient, "far_gradient")
    real = as_point(pair.real if pair.shape == (2,) else pair, "far_gradient")
    imaginary = as_point(pair.imag, "far_gradient") if pair.shape == (2,) else 0j
    return Affine(
        0j, (real.conjugate() + 1j * imaginary.conjugate()) / 2, (real + 1j * imaginary) / 2
    )


def solve(
    domain: Any,
    conditions: Any = None,
    *,
    tol: float = 1e-12,
    far_gradient: Any = (0, 0),
    total_flux: float | None = None,
    source: Any = None,
    charges: Any = (),
    materials: Any = (),
    circulation: Any = None,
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
    far = {"far_gradient": far_gradient, "total_flux": total_flux, "circulation": circulation}
    far |= {"source": source, "charges": charges, "materials": materials}
    return solver.solve(conditions, **far, workers=workers, progress=progress)


def capacitance_matrix(
    domain: Any,
    *,
    materials: Any = (),
    tol: float = 1e-12,
    workers: int | None = None,
    progress: bool | None = None,
) -> Array:
    """Return C, where C[j, k] is the flux through curve j when curve k is at 1 and the rest at 0.

    In an unbounded domain u stays bounded. Either way each column sums to 0.
    """
    solver, materials = Solver(domain, tol=tol), list(zip(*checked_materials(materials)))
    count = len(solver._for_one_solve().domain.curves)
    if not count:
        raise ValueError("a capacitance needs at least one curve")
    # Nodes that serve for random voltages serve for each conductor alone.
    random, used, found = np.random.default_rng(0), None, np.zeros(0)
    for _ in range(1 + (count > 2)):
        voltages = random.permutation(np.linspace(-1, 1, count)) if count > 1 else np.ones(1)
        u = solver.solve(
            list(map(Dirichlet, voltages)), materials=materials, workers=workers, progress=progress
        )
        if solver._last is not used:
            used, found = solver._last, solver._unit_loads(solved_of(u), workers, progress)
    kind = u.flux.dtype  # this warns if fluxes are less accurate than tol implies
    return found if kind.kind == "c" else found.real.copy()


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
