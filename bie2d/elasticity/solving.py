"""Elastic boundary value problems."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property, partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..conditions.assigning import rims_of
from ..conditions.base import ByPlace, Conditions
from ..formulations.regions.answer import RegionAnswer
from ..geometry.domain import Region
from ..geometry.regions import Line, along_lines, pairs_of
from ..laplace.solution import LaplaceSolution
from ..layers.data import Function
from ..paths.chain import Path
from ..solvers.solution import answer_of
from ..solvers.solver import BaseSolver, exclusive
from ..support.errors import warn
from ..support.inputs import Array
from . import loads, posing
from .conditions import Condition, Traction
from .cracks import notice_overlap
from .materials import Elastic, ElasticRings, Material, Materials, shear_modulus
from .solution import ElasticSolution

Contacts: TypeAlias = Iterable[tuple[Line, ArrayLike]] | ByPlace[ArrayLike]


class Solver(BaseSolver):
    """Solves on one domain again and again, keeping the nodes and the factorisation.

    They serve as long as the materials and the kinds of condition stay the same.

    Parameters
    ----------
    domain
        A Domain, or a Curve for its inside.
    tol
        The largest error, relative to the displacement's size.
    max_nodes
        The most nodes on a curve.
    derivatives
        Whether to aim lower, so that `tol` holds for stresses too, away from corners.
    axisymmetric
        Whether the domain is turned about the axis x = 0. Totals are then those of the whole turn.

    Examples
    --------
    >>> from bie2d import elasticity, shapes
    >>> solver = elasticity.Solver(shapes.ellipse(2, 1))
    >>> [round(float(solver.solve(elasticity.Pressure(k)).von_mises(0j)), 9) for k in (1, 2)]
    [1.0, 2.0]
    """

    @cached_property
    def _slices(self) -> list[Path]:
        return [] if self._is_revolved else posing.slices_for(self._domain, self._tol)

    @exclusive
    def solve(
        self,
        conditions: Conditions[Condition] | None = None,
        *,
        young: float = 1,
        poisson: float = 0.3,
        plane: str = "stress",
        materials: Materials = (),
        body_force: Function | None = None,
        far_stress: ArrayLike | None = None,
        far_strain: ArrayLike | None = None,
        expansion: Function = 0.0,
        temperature: Function | LaplaceSolution | None = None,
        contacts: Contacts = (),
        workers: int | None = None,
        progress: bool | None = None,
    ) -> ElasticSolution:
        """Solve for one set of loads, as `elasticity.solve` does.

        Parameters
        ----------
        conditions
            One condition for all; a list in the order of `domain.curves`, whose entries may be
            lists by edge; or a dict by place, with `...` for the rest.
        young
            Young's modulus, where no material is.
        poisson
            Poisson's ratio there, above -1 and up to 1/2.
        plane
            "stress" for a thin plate, or "strain" for a long prism.
        materials
            Pairs (region, `Material`), or a dict, as for `laplace.solve`.
        body_force
            A force on each unit of area, for a bounded domain or a cell: a pair, or a function.
        far_stress
            The symmetric 2 by 2 stress at infinity, or its mean over a cell.
        far_strain
            In place of that: the strain at infinity, or its mean over a cell or a period.
        expansion
            As for a `Material`, where none is.
        temperature
            The rise over that without stress: a number, a function of `p`, or a Laplace solution.
            The free strain is `expansion` times it.
        contacts
            Pairs (path, (normal, tangential)). Across a Curve, a Slit or the edges of a name, the
            displacement jumps by these compliances times the traction.
        workers
            The number of threads; by default, all cores.
        progress
            Whether to show a progress bar; by default, for long work in a terminal or notebook.

        Returns
        -------
        ElasticSolution
            It evaluates at any point. If `tol` is missed, an `AccuracyWarning` says why.

        Raises
        ------
        ValueError
            If an edge has no condition, a constant is out of range, or loads do not balance.

        Examples
        --------
        >>> from bie2d import elasticity, shapes
        >>> u = elasticity.Solver(shapes.circle()).solve(elasticity.Pressure(1), poisson=0)
        >>> round(float(u([1, 0])[0]), 10)
        -1.0
        """
        domain, material = self._domain, Material(young, poisson, expansion)
        modulus = shear_modulus(material)
        rims = rims_of(conditions, domain, Condition, modulus, self._is_revolved)
        kind = ElasticRings if self._is_revolved else Elastic
        plane = "strain" if self._is_revolved and plane == "stress" else plane
        shapes, media = posing.checked_materials(materials, domain, material, plane, kind)
        stress, strain = posing.checked_far_field(domain, far_stress, far_strain)
        heat = loads.checked_temperature(temperature, media, self._is_revolved)
        if isinstance(heat, RegionAnswer) and heat.error_estimate > self._tol:
            warn(
                f"the temperature has an error of {heat.error_estimate:.1e}, and so has the "
                f"displacement, not tol={self._tol:g}; solve for it with a smaller tol"
            )
        named = [domain, *domain.regions, *shapes] if contacts else []
        form = "(path, (normal, tangential))"
        bonds, soft = along_lines(contacts, named, loads.compliances, "contact", form)
        aids = [*self._slices, *loads.lines_of(heat)]
        partition = self._partitioned(rims, shapes, media, [*aids, *bonds]).partition
        force = loads.checked_force(body_force)
        equations, known, missed = loads.known_fields(
            partition, media, force, heat, modulus, self._tol
        )
        lids = [link for link in partition.links if link.origin and link.origin.curve < 0]
        outermost = equations[partition.region_of(lids[0].sides[0]) if lids else 0]

        def solved(strain: Array) -> RegionAnswer:
            if partition.region[0] >= 0 and not partition.cell:
                known[0] = posing.far_field(outermost, strain)
            return self._by_regions(
                rims,
                equations,
                known,
                posing.drift_of(domain, strain),
                partial(posing.unbalanced, domain, modulus),
                workers,
                progress,
                lids=posing.lids_of(domain, outermost, strain),
                resistances=[0j] * len(aids) + [modulus * own for own in soft],
                data_error=missed,
            )

        if strain is None and len(domain.periods or ()) == 2:
            unloaded, *loaded = (posing.mean_stress(solved(each)) for each in np.eye(4)[:, 1:])
            strain = np.linalg.solve(np.transpose(loaded - unloaded), stress / modulus - unloaded)
        answer = solved(
            posing.strain_under(outermost, stress / modulus) if strain is None else strain
        )
        notice_overlap(answer)
        return ElasticSolution(answer, float(young), float(poisson), plane)


def solve(
    domain: Region,
    conditions: Conditions[Condition] | None = None,
    *,
    young: float = 1,
    poisson: float = 0.3,
    plane: str = "stress",
    materials: Materials = (),
    body_force: Function | None = None,
    far_stress: ArrayLike | None = None,
    far_strain: ArrayLike | None = None,
    tol: float = 1e-12,
    max_nodes: int | None = None,
    derivatives: bool = False,
    expansion: Function = 0.0,
    temperature: Function | LaplaceSolution | None = None,
    contacts: Contacts = (),
    workers: int | None = None,
    progress: bool | None = None,
    axisymmetric: bool = False,
) -> ElasticSolution:
    """Solve for the displacement of a plane elastic solid.

    A rigid motion that the conditions leave free has zero mean over the boundary, or at infinity.

    Parameters
    ----------
    domain
        A Domain, or a Curve for its inside. A slit with a traction is a crack.
    conditions
        One condition for all; a list in the order of `domain.curves`, whose entries may be lists
        by edge; or a dict by place, with `...` for the rest.
    young
        Young's modulus, where no material is.
    poisson
        Poisson's ratio there, above -1 and up to 1/2.
    plane
        "stress" for a thin plate, or "strain" for a long prism.
    materials
        Pairs (region, `Material`), or a dict, as for `laplace.solve`.
    body_force
        A force on each unit of area, for a bounded domain or a cell: a pair, or a function.
    far_stress
        The symmetric 2 by 2 stress at infinity, or its mean over a cell.
    far_strain
        In place of that: the strain at infinity, or its mean over a cell or a period.
    tol
        The largest error, relative to the displacement's size.
    max_nodes
        The most nodes on a curve.
    derivatives
        Whether to aim lower, so that `tol` holds for stresses too, away from corners.
    expansion
        As for a `Material`, where none is.
    temperature
        The rise over that without stress: a number, a function of `p`, or a Laplace solution.
        The free strain is `expansion` times it.
    contacts
        Pairs (path, (normal, tangential)). Across a Curve, a Slit or the edges of a name, the
        displacement jumps by these compliances times the traction.
    workers
        The number of threads; by default, all cores.
    progress
        Whether to show a progress bar; by default, for long work in a terminal or notebook.
    axisymmetric
        Whether the domain is turned about the axis x = 0. Totals are then those of the whole turn.

    Returns
    -------
    ElasticSolution
        It evaluates at any point. If `tol` is missed, an `AccuracyWarning` says why.

    Raises
    ------
    ValueError
        If an edge has no condition, a constant is out of range, or loads do not balance.

    Examples
    --------
    >>> from bie2d import Domain, elasticity, shapes
    >>> plate, free = Domain(holes=[shapes.circle()]), elasticity.Traction((0, 0))
    >>> u = elasticity.solve(plate, free, far_stress=[[1, 0], [0, 0]])
    >>> round(float(u.stress([0, 1])[0, 0]), 10)
    3.0
    """
    solver = Solver(
        domain, tol=tol, max_nodes=max_nodes, derivatives=derivatives, axisymmetric=axisymmetric
    )
    return solver.solve(
        conditions,
        young=young,
        poisson=poisson,
        plane=plane,
        materials=materials,
        body_force=body_force,
        far_stress=far_stress,
        far_strain=far_strain,
        expansion=expansion,
        temperature=temperature,
        contacts=contacts,
        workers=workers,
        progress=progress,
    )


def effective_stiffness(
    domain: Region,
    *,
    young: float = 1,
    poisson: float = 0.3,
    plane: str = "stress",
    materials: Materials = (),
    tol: float = 1e-12,
    workers: int | None = None,
    progress: bool | None = None,
) -> Array:
    """Return the matrix from (strain xx, strain yy, 2 strain xy) to the mean stress of a cell.

    Parameters
    ----------
    domain
        A domain with two periods, whose holes are free.
    young
        Young's modulus, where no material is.
    poisson
        Poisson's ratio there, above -1 and up to 1/2.
    plane
        "stress" for a thin plate, or "strain" for a long prism.
    materials
        Pairs (region, `Material`), or a dict, as for `laplace.solve`.
    tol
        The largest error, relative to the displacement's size.
    workers
        The number of threads; by default, all cores.
    progress
        Whether to show a progress bar; by default, for long work in a terminal or notebook.

    Returns
    -------
    ndarray
        Shape (3, 3). Its rows are the stresses xx, yy and xy.

    Raises
    ------
    ValueError
        If the domain has no two periods.

    Examples
    --------
    >>> from bie2d import Domain, elasticity, shapes
    >>> cell = Domain(holes=[shapes.circle(0.01)], periods=(1, 1j))
    >>> round(float(elasticity.effective_stiffness(cell, poisson=0, tol=1e-6)[0, 0]), 3)
    0.999
    """
    solver, columns = Solver(domain, tol=tol), []
    if len(solver.domain.periods or ()) != 2:
        raise ValueError("an effective stiffness needs a periodic domain; give it two periods=")
    cold = [
        (region, Material(own.young, own.poisson) if isinstance(own, Material) else own)
        for region, own in pairs_of(materials, "materials", "(region, Material)")
    ]
    options: dict[str, Any] = {
        "young": young,
        "poisson": poisson,
        "plane": plane,
        "materials": cold,
    }
    for xx, yy, shear in np.eye(3):
        strain = [[xx, shear / 2], [shear / 2, yy]]
        with posing.cracks_left_open():
            u = solver.solve(
                Traction((0, 0)), far_strain=strain, workers=workers, progress=progress, **options
            )
        columns.append(posing.mean_stress(answer_of(u).by_regions()))
    return shear_modulus(Material(young, poisson)) * np.transpose(columns)
