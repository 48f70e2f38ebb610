"""The tips of cracks with their stress intensity factors, and the opening of their faces.

Behind a tip the faces part by (kappa + 1) / mu sqrt(r / 2 pi) (K_II + i K_I) in the tip's own
axes, times a power series in r, also where the crack is curved or loaded. That series is fitted.
"""

import numpy as np
from numpy.polynomial import chebyshev

from ..conditions.walls import Kind
from ..formulations.accuracy import checked
from ..formulations.regions.answer import RegionAnswer
from ..formulations.regions.corners import CUSP
from ..mesh.arcs import evaluated, packed
from ..mesh.taper import t_at
from ..support.errors import GeometryNotice, place, warn
from ..support.inputs import Array
from .materials import Elastic

_SPANS = 0.4 * 0.25 ** np.arange(20)  # of the edge: over which the series is fitted
_TERMS = 12
_MARGIN = 3  # the least of many estimates tends to be too low
_SAMPLES = np.cos(np.pi * (np.arange(2 * _TERMS) + 0.5) / (4 * _TERMS))[::-1]  # of sqrt(u / span)
_OVERLAP = 100  # times the error: faces that pass each other by less are closed


def _ends(answer: RegionAnswer) -> Array:
    """Return the sides that start where a crack ends within the solid, or on an interface."""
    graph, faces, results = answer.faces.partition.graph, answer.faces, answer.results
    sides = faces.side[results.loaded & (graph.origin[faces.side] >= 0)].tolist()

    def ends(side: int) -> bool:
        others = graph.fan(side)[1:]
        return side ^ 1 in results.kinds and not any(own in results.kinds for own in others)

    return np.array(sorted([*filter(ends, sides), *_halves(answer)]), int)


def _halves(answer: RegionAnswer) -> list[int]:
    """Return the sides that run along a free edge, from where it goes straight into a roller."""
    graph, kinds, found = answer.partition.graph, answer.results.kinds, []
    for before in answer.faces.side.tolist():
        side = int(graph.following[before])
        pair = kinds.get(before), kinds.get(side)
        if set(pair) == {Kind.LOADED, Kind.SLIDING} and abs(graph.angle[side] - np.pi) < CUSP:
            own = side if pair[1] is Kind.LOADED else before ^ 1
            found += [own] * getattr(graph.edges[own // 2], "is_straight", False)
    return found


def _tips(answer: RegionAnswer) -> Array:
    """Return those in one material."""
    sides = _ends(answer)
    is_whole = answer.faces.partition.graph.following[sides ^ 1] == sides
    return sides[is_whole | np.isin(sides, _halves(answer))]


def tips_of(answer: RegionAnswer) -> Array:
    """Return where the tips are."""
    graph = answer.faces.partition.graph
    return graph.vertices[graph.origin[_tips(answer)]]


def stress_intensity(answer: RegionAnswer, point: complex) -> Array:
    """Return K_I and K_II at the nearest tip, over the solve's shear modulus."""
    graph = answer.faces.partition.graph
    faces = answer.faces
    tips = _ends(answer)
    if not tips.size:
        raise ValueError(
            "the domain has no crack with a tip inside a material; a crack is a Slit with a "
            "Traction or a Pressure"
        )
    away = graph.vertices[graph.origin[tips]] - point
    cell = faces.partition.cell
    if cell:
        away = away - cell._replace(corner=-(cell.a + cell.b) / 2).shifts_to(away)
    side = int(tips[np.abs(away).argmin()])
    if side not in _tips(answer):
        raise ValueError(
            f"the tip at {place(graph.vertices[graph.origin[side]])} is on an interface, where the "
            "stress does not go as 1 / sqrt(r), so it has no K; move it into one material"
        )
    lower, upper = faces.of_side[[side, side ^ 1]]  # as seen towards the tip, with its left above
    is_half, sign = side in _halves(answer), 1 if lower < 0 else -1
    lower = upper if lower < 0 else lower
    nodes = faces.all.faces[lower].nodes
    equation = faces.equations[faces.region[lower]]
    end = side % 2
    assert isinstance(equation, Elastic)
    order = int(graph.arcs.orders[side // 2, end])
    tiny = np.array([1e-30])
    offset = evaluated(packed([nodes.arc]), np.zeros(1, int), *(tiny, 1 - tiny)[:: 1 - 2 * end])[
        1, 0
    ]
    factor = (
        equation.modulus
        / (1 + equation.kappa)
        * np.sqrt(2 * np.pi * tiny[0] ** order / abs(offset))
        / -graph.leaving[side]
    )

    def opening(value: Array) -> Array:
        if not is_half:
            return value[faces.all.span(upper)] - value[faces.all.span(lower)]
        normal = 1j * graph.leaving[side]
        return 2 * sign * normal * (value[faces.all.span(lower)] / normal).real

    jump = opening((answer.field.total if is_half else answer.field.cauchy).value)
    missed = opening(answer.errors.value)
    found = []
    for span in _SPANS:
        u = span * _SAMPLES**2
        t = (t_at(nodes.spacing.terms, (1 - 2 * end) * np.log(u / (1 - u))) - nodes.spacing.first)[
            :: 1 - 2 * end
        ]
        values = np.array(
            [nodes.values_at(own, t, False)[:: 1 - 2 * end] for own in (jump, missed)]
        ).T
        basis = chebyshev.chebvander(2 * _SAMPLES**2 - 1, _TERMS - 1) * u[:, None] ** (order / 2)
        full, short = (
            factor
            * (-1.0) ** np.arange(count)
            @ np.linalg.lstsq(basis[:, :count], values, rcond=None)[0]
            for count in (_TERMS, _TERMS - 3)
        )
        found.append((_MARGIN * (abs(full[0] - short[0]) + abs(full[1])), full[0]))
    error, factors = min(found, key=lambda each: each[0])
    # A crack along the load has no K, and is judged by the strain beside it.
    usual = np.abs(np.diff(answer.field.total.value[faces.all.span(lower)])).sum() * abs(factor)
    checked("stress intensity", error, abs(factors), usual, answer.tol)
    return np.array([factors.imag, factors.real])


def notice_overlap(answer: RegionAnswer) -> None:
    """Say so if the faces of a crack pass through each other."""
    faces = answer.faces
    field = answer.field
    worst = (0.0, 0j)
    for link in faces.partition.links:
        if link.origin and len(link.sides) == 2:
            near, far = (faces.all.span(face) for face in faces.of_side[list(link.sides)])
            opening = (
                (field.total.value[far] - field.total.value[near])
                * faces.points[0].unit[near].conj()
            ).real
            if opening.min() < worst[0]:
                worst = float(opening.min()), faces.all.z[near][opening.argmin()]
    if -worst[0] > _OVERLAP * max(field.error, 1e-13) * field.size:
        warn(
            f"the faces of the crack pass through each other, by {-worst[0]:.3g} near "
            f"{place(worst[1])}; "
            "contact is not modelled, so the solution holds only beside a load that opens it",
            GeometryNotice,
        )
