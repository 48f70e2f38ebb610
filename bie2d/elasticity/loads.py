"""Body forces, temperatures and contacts as a user gives them, and their known fields."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..formulations.regions.answer import RegionAnswer
from ..formulations.regions.equation import Known
from ..formulations.regions.goursat import Loading
from ..formulations.regions.kelvin import RingLoading
from ..geometry.partition import Partition
from ..laplace.solution import LaplaceSolution
from ..layers.data import Position, as_vector, values_from
from ..paths.chain import Chain, Path
from ..paths.loop import Loop
from ..results.places import run_of
from ..solvers.solution import answer_of
from ..summation.boundary import Targets
from ..support.errors import place
from ..support.inputs import Array, as_real, numeric
from .heat import Heat
from .materials import Elastic
from .varying import Fit, Sampler, Varying, fitted


class Medium(NamedTuple):
    """An equation without its thermal strain, and its loads: numbers, or functions of `p`."""

    equation: Elastic
    expansion: Any
    force: Any


def checked_force(given: Any) -> Any:
    """Return a function, or a vector as a complex number."""
    return given if callable(given) else 0j if given is None else as_vector(given, "body_force")


def checked_temperature(given: Any, media: Sequence[Medium], is_revolved: bool) -> Any:
    """Return a number, a function, or the answer of a solve."""
    if given is None:
        return 1.0
    if not any(medium.expansion for medium in media):
        raise ValueError("a temperature needs an expansion: give expansion=, or a Material's")
    if not isinstance(given, LaplaceSolution):
        return given if callable(given) else as_real(given, "the temperature")
    answer = answer_of(given).by_regions()
    if answer.is_revolved != is_revolved:
        raise ValueError("the temperature and the solid must both be axisymmetric, or neither")
    if answer.is_complex or answer.given.periods or any(e.skew for e in answer.faces.equations):
        raise ValueError("a temperature's solve must be real, isotropic and without periods")
    if any(callable(medium.expansion) for medium in media):
        raise ValueError("with a solved temperature, each material's expansion must be a number")
    return answer


def lines_of(temperature: Any) -> list[Path]:
    """Return the edges across which a temperature is not smooth."""
    if not isinstance(temperature, RegionAnswer):
        return []
    graph = temperature.partition.graph
    arcs = [graph.edges[link.sides[0] // 2] for link in temperature.partition.links]
    return [a if isinstance(a, Loop) else Chain([a], closed=a.start == a.end) for a in arcs]


def compliances(given: Any, label: str) -> complex:
    """Return a contact's pair as one complex number."""
    pair = numeric(given, f"the compliances of {label}")
    if pair.shape != (2,) or pair.dtype.kind == "c" or not ((pair >= 0) & (pair < np.inf)).all():
        raise ValueError(
            f"{label} needs two compliances (normal, tangential) that are finite and not "
            f"negative, not {given!r}; for no bond at all use a Slit"
        )
    return complex(*pair)


def _sampler(factors: Sequence[Any], components: int, name: str, join: Callable) -> Sampler:
    def sample(p: Position) -> Array:
        each = [
            values_from(f(p) if callable(f) else f, p.z.size, components, name) for f in factors
        ]
        if components == 1 and any(own.imag.any() for own in each):
            raise ValueError(f"{name} must be real")
        return join(np.broadcast_arrays(*each, p.x)[:-1], axis=0)

    return sample


def _heat_in(partition: Partition, region: int, temperature: RegionAnswer) -> Heat:
    side = next(
        s for link in partition.links for s in link.sides if partition.region_of(s) == region
    )
    run, u = run_of(partition, side), np.array([0.4687])
    z = run.at(u) + 1e-8j * run.at(u, 1)
    own = int(temperature.partition.regions_at(z)[0][0])
    if own < 0:
        raise ValueError(f"the temperature's domain does not cover the solid at {place(z[0])}")
    return Heat(temperature, own)


def _uniform(equation: Elastic, force: complex, centre: complex) -> Loading | RingLoading | None:
    """Return the field of a uniform thermal strain, and a constant force over the modulus."""
    free = equation.expansion
    if not (force or free):
        return None
    if equation.is_revolved:
        return RingLoading(equation.kappa, free, free, -2 * free, force, centre.imag)
    return Loading(equation.kappa, equation.free_strain, force=force, centre=centre)


def known_fields(
    partition: Partition,
    media: Sequence[Medium],
    force: Any,
    temperature: Any,
    modulus: float,
    tol: float,
) -> tuple[list[Elastic], list[Known | None], float]:
    """Return the regions' equations and known fields, and the error of the loads' fits."""
    centre = complex(partition.graph.chords.start.mean())
    lids = [link for link in partition.links if link.origin and link.origin.curve < 0]
    endless = {int(partition.region[0]), *(partition.region_of(link.sides[0]) for link in lids)}
    equations, known, error = [], list[Known | None](), 0.0
    for region, zone in enumerate(partition.zone.tolist()):
        equation, expansion, own = media[zone]
        forces, factors, heat, level = [force, own], [expansion, temperature], None, temperature
        strain, pull, scale = None, None, modulus * equation.modulus
        if expansion and isinstance(temperature, RegionAnswer):
            heat = _heat_in(partition, region, temperature)
            level = heat.level
            if heat.has_smooth:
                factors[1] = lambda p, heat=heat: heat.smooth(Targets.at(p.z))
        if expansion and any(map(callable, factors)):
            strain = _sampler(factors, 1, "the free strain", np.prod)
        if expansion and (heat or not strain):
            equation = replace(equation, expansion=float(expansion * level))
        if any(map(callable, forces)):
            whole, forces = _sampler(forces, 2, "the body force", np.sum), []
            pull = lambda p, whole=whole, scale=scale: whole(p) / scale  # noqa: E731
        if region in endless and (pull or any(forces)):
            raise ValueError("a body force needs a bounded domain, a cell, or a bounded Material")
        varies = bool(strain or pull or heat)
        if varies and (region in endless or partition.cell):
            raise ValueError("a load that varies needs a bounded region, and no periods")
        fit = Fit()
        if strain or pull:
            fit = fitted(pull, strain, partition.hull(region), tol, partition.is_revolved)
        uniform = _uniform(equation, sum(forces) / scale + fit.force, centre)
        given = fit.of_force, fit.of_strain, heat, float(expansion) if heat else 0.0
        equations.append(equation)
        known.append(Varying(equation, uniform, *given) if varies else uniform)
        error = max(error, fit.error, temperature.error_estimate if heat else 0.0)
    return equations, known, error
