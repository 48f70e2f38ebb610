"""Corners cut off by arcs or by lines."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..paths.arcs import circular
from ..paths.edge import Edge
from ..support.errors import GeometryError, place
from ..support.inputs import as_points
from .boolean import painted_over
from .curve import Curve, Slit, path_of
from .domain import Domain, outer_signs, with_curves

_USED_UP = 1e-9  # of an edge: so little left between two cuts is none
_NEWTON_STEPS = 60


def _tangent(edge: Edge, u: float) -> complex:
    direction = complex(edge.direction(np.array([u]), np.array([1 - u]))[0])
    return direction / abs(direction)


def _refusal(what: str, corner: complex) -> GeometryError:
    return GeometryError(f"the {what} at {place(corner)} does not fit its edges; make it smaller")


def _fillet(before: Edge, after: Edge, radius: float) -> tuple[float, float]:
    """Return the parameters at which a circle touches both edges, by Newton's method."""
    turn = float(np.angle(_tangent(after, 0) / _tangent(before, 1)))
    shift = 1j * np.copysign(radius, turn)
    reach = radius * np.tan(min(abs(turn), 3.0) / 2)
    u = np.clip([1 - reach / before.length, reach / after.length], 0.01, 0.99)

    def centre(edge: Edge, at: float) -> complex:
        return complex(edge.at(at)) + shift * _tangent(edge, at)

    for _ in range(_NEWTON_STEPS):
        miss = centre(after, u[1]) - centre(before, u[0])
        if abs(miss) < 1e-15 * (abs(after.start) + radius + before.length + after.length):
            break
        rates = [
            (centre(edge, min(at + 1e-6, 1)) - centre(edge, max(at - 1e-6, 0)))
            / (min(at + 1e-6, 1) - max(at - 1e-6, 0))
            for edge, at in zip((before, after), u)
        ]
        matrix = [[rates[0].real, -rates[1].real], [rates[0].imag, -rates[1].imag]]
        u = np.clip(u + np.linalg.lstsq(matrix, [miss.real, miss.imag], rcond=None)[0], 0, 1)
    if abs(miss) > 1e-11 * radius + 1e-14 * abs(after.start):
        raise _refusal("fillet", after.start)
    return u[0], u[1]


def _chamfer(before: Edge, after: Edge, distance: float) -> tuple[float, float]:
    from scipy.optimize import brentq

    found = []
    for edge, end in (before, 1), (after, 0):
        u = np.abs(end - np.linspace(0, 1, 65))
        away = np.abs(edge.at(u) - after.start)
        beyond = np.flatnonzero(away >= distance * (1 - _USED_UP))
        if not beyond.size:
            raise _refusal("chamfer", after.start)
        k = beyond[0]

        def miss(at: float, edge: Edge = edge) -> float:
            return float(abs(edge.at(at) - after.start) - distance)

        found.append(u[k] if miss(u[k]) <= 0 else brentq(miss, u[k - 1], u[k], xtol=1e-16))
    return found[0], found[1]


def _cut(curve: Curve, chosen: set[complex], size: float, is_round: bool) -> Curve:
    edges, what = curve.edges, "fillet" if is_round else "chamfer"
    at = [
        k for k, edge in enumerate(edges) if edge.start in chosen and (k or path_of(curve).closed)
    ]
    if not at:
        return curve
    kept = np.tile([0.0, 1.0], (len(edges), 1))
    for k in at:
        kept[k - 1, 1], kept[k, 0] = (_fillet if is_round else _chamfer)(
            edges[k - 1], edges[k], size
        )
    ends = []
    for edge, own in zip(edges, kept):
        if own[1] - own[0] < -_USED_UP:
            raise _refusal(what, edge.start)
        if own[1] - own[0] < _USED_UP:
            own[:] = 0 if own[0] == 0 else 1 if own[1] == 1 else own[0]
        ends.append([{0: edge.start, 1: edge.end}.get(u, complex(edge.at(u))) for u in own])
    found = []
    for k, (edge, (first, last)) in enumerate(zip(edges, kept.tolist())):
        if k in at:
            a, b, before = ends[k - 1][1], ends[k][0], edges[k - 1]
            sweep = 2 * float(np.angle((b - a) / _tangent(before, kept[k - 1, 1])))
            cut = circular(a, b, sweep) if is_round else Edge(a, b)
            found.append(replace(cut, name=edge.name if edge.name == before.name else None))
        if last > first:
            found.append(edge if last - first == 1 else edge.part(first, last, *ends[k]))
    try:
        return Curve.from_edges(found) if path_of(curve).closed else Slit(*found)
    except GeometryError as error:
        raise GeometryError(f"a {what} does not fit, since {error}") from None


def with_corners_cut(shape: Any, size: float, corners: Any, is_round: bool) -> Any:
    """Return a curve or a domain with fillets or chamfers."""
    curves = list(getattr(shape, "curves", [shape]))
    every = np.concatenate([np.zeros(0, complex), *(curve.corners for curve in curves)])
    wanted = every if corners is None else np.atleast_1d(as_points(corners, "corners")).ravel()
    if wanted.size and not every.size:
        raise GeometryError("the shape has no corner")
    chosen = {complex(every[np.abs(every - z).argmin()]) for z in wanted}
    cut = [_cut(curve, chosen, size, is_round) for curve in curves]
    if isinstance(shape, Curve):
        return cut[0]
    if not (shape._regions or outer_signs(shape).count(1) > 1):
        holes = cut[len(cut) - len(shape.holes) :]
        floor, ceiling = (wall and cut[curves.index(wall)] for wall in (shape.floor, shape.ceiling))
        return Domain(cut[0] if shape.bounded else None, holes, shape.periods, floor, ceiling)
    regions = shape.regions

    def label_of(holding: list[int]) -> tuple[int, str | None] | None:
        if len(regions) not in holding:
            return None
        top = holding[0] if holding[1:] or len(regions) > 1 else 0
        return top, regions[top].name if top < len(regions) else None

    slits = [curve for curve in cut if not path_of(curve).closed]
    return painted_over([*regions, with_curves(shape, cut)], label_of, slits)
