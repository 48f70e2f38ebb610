"""The volume that crosses edges of the boundary, or any edge in the domain."""

from collections.abc import Callable

import numpy as np

from ..conditions.assigning import edges_meant
from ..formulations.accuracy import checked
from ..formulations.regions.answer import RegionAnswer
from ..formulations.regions.paths import across
from ..geometry.curve import path_of
from ..geometry.domain import senses
from ..paths.edge import Edge, gauss_rule
from ..solvers.solution import Answer
from ..support.aliases import Place
from ..support.errors import place
from ..support.inputs import Array
from .by_regions import outflows


def flow_through(answer: Answer, velocity: Callable[[Array], Array], where: Place | Edge) -> float:
    """Return the volume that leaves through a place, or crosses an edge to its right."""
    if isinstance(answer, RegionAnswer):
        return _by_regions(answer, where)
    if isinstance(where, Edge):
        return _along(velocity, where, answer.tol)
    domain, total = answer.domain, 0.0
    for index, edges in edges_meant(where, domain).items():
        if path_of(domain.curves[index]).closed:
            total += senses(domain)[index] * sum(
                _along(velocity, domain.curves[index].edges[k], answer.tol) for k in edges
            )
    return float(total)


def _by_regions(answer: RegionAnswer, where: Place | Edge) -> float:
    terms = outflows(answer, answer.field.total.value)
    largest = answer.field.size * answer.faces.extent / 10
    if isinstance(where, Edge):
        samples = across(answer, where)
        terms, errors = (
            np.concatenate([(getattr(s, name).value.conj() * s.normal).real for s in samples])
            for name in ("total", "errors")
        )
    else:
        faces = answer.chosen(where) & (
            (answer.faces.place == 0) | ~np.isin(answer.curve, answer.drops)
        )
        own = faces[answer.faces.all.face]
        terms, errors = terms[own], outflows(answer, answer.errors.value)[own]
    checked("flow", abs(errors.sum()), np.abs(terms).sum(), largest, answer.tol)
    return float(terms.sum())


def _along(velocity: Callable[[Array], Array], edge: Edge, tol: float) -> float:
    """Integrate a velocity that is continuous, though it may have kinks."""

    def sums(low: Array, high: Array) -> tuple[Array, float]:
        u, weights = gauss_rule(low, high)
        values, normals = velocity(edge.at(u)) @ [1, 1j], -1j * edge.at(u, 1) * weights
        for bad in edge.at(u)[np.isnan(values)][:1]:
            raise ValueError(f"the edge leaves the domain at {place(bad)}; end it on the boundary")
        return (values.conj() * normals).real.sum(axis=1), float(np.abs(values * normals).sum())

    low, high, total = edge.cuts[:-1], edge.cuts[1:], 0.0
    coarse, size = sums(low, high)
    while low.size:
        low, high = np.append(low, (low + high) / 2), np.append((low + high) / 2, high)
        fine = sums(low, high)[0]
        rough = np.abs(fine.reshape(2, -1).sum(axis=0) - coarse) > max(tol / 30, 1e-15) * size
        rough = np.tile(rough, 2) & (high - low > 1e-9) & (low.size < 4000)
        total += fine[~rough].sum()
        low, high, coarse = low[rough], high[rough], fine[rough]
    return float(total)
