"""Solve an equation of your own, given the values of its kernels."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from types import EllipsisType
from typing import Any

from .conditions.assigning import rims_of
from .conditions.base import Conditions
from .formulations.regions.kernels import KernelEquation
from .geometry.domain import Region
from .geometry.regions import Part, painted
from .helmholtz.solution import ScalarSolution
from .laplace.conditions import Condition
from .layers.formula import Affine
from .solvers.solver import BaseSolver

__all__ = ["KernelEquation", "ScalarSolution", "solve"]


def _checked(equation: Any, label: str) -> KernelEquation:
    if not isinstance(equation, KernelEquation) or equation.components != 1:
        raise TypeError(f"{label} must be a scalar KernelEquation, not {type(equation).__name__}")
    return equation


def solve(
    equation: KernelEquation,
    domain: Region,
    conditions: Conditions[Condition] | None = None,
    *,
    materials: Iterable[tuple[Part | EllipsisType, KernelEquation]]
    | Mapping[Part | EllipsisType, KernelEquation] = (),
    tol: float = 1e-10,
    workers: int | None = None,
    progress: bool | None = None,
) -> ScalarSolution:
    """Solve a scalar equation whose conditions leave no field free.

    Parameters
    ----------
    equation
        What holds in the domain, where no material covers it.
    domain
        A Domain without periods, or a Curve for its inside.
    conditions
        Those of `laplace`, other than `Conductor`.
    materials
        Pairs (region, equation). Across their edges u and `modulus` times du/dn are continuous.
    tol
        The largest error, relative to the solution's size.
    workers
        The number of threads; by default, all cores.
    progress
        Whether to show a progress bar; by default, for long work in a terminal or notebook.

    Returns
    -------
    ScalarSolution
        It has estimates, fluxes, peaks, integrals and pictures, as any solution does.

    Raises
    ------
    TypeError
        If an equation is not a scalar `KernelEquation`.

    Examples
    --------
    >>> import numpy as np
    >>> from bie2d import equations, laplace, shapes
    >>> class Harmonic(equations.KernelEquation):
    ...     def layers(self, x, w, normal):
    ...         return -np.log(abs(w) / 10) / (2 * np.pi), (normal / w).real / (2 * np.pi)
    >>> u = equations.solve(Harmonic(), shapes.circle(), laplace.Dirichlet(lambda p: p.x))
    >>> round(float(u([0.5, 0])), 9)
    0.5
    """
    solver = BaseSolver(domain, tol=tol)
    if solver.domain.periods:
        raise ValueError("an equation of your own is not solved in periodic domains")
    rims = rims_of(conditions, solver.domain, Condition)
    background = _checked(equation, "the equation")
    shapes, media = painted(materials, solver.domain, background, _checked, "(region, equation)")
    zones = solver._partitioned(rims, shapes, list(map(id, media))).partition.zone
    by_region, known = [media[zone] for zone in zones], [None] * zones.size
    return ScalarSolution(
        solver._by_regions(rims, by_region, known, Affine(), None, workers, progress)
    )
