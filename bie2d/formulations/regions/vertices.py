"""The limit of a derivative at a vertex, from its values along the bisector of a wedge.

There a field is a sum of the vertex's own powers of r and of whole powers, each times a series in
r. Whole powers may bring logarithms, as where the curvature jumps. That sum is fitted over several
spans, and the fit that changes least from span to span is taken.
"""

from collections.abc import Callable
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ...support.inputs import EPS, Array
from .answer import RegionAnswer
from .corners import REGULAR
from .field import Placed

_RADII = 0.4 * 0.8 ** np.arange(56)  # of the vertex's shortest edge
_STRIDE, _FEWEST = 3, 24  # radii between the starts of two spans, and in the shortest span
_MODELS = (3, False), (6, False), (2, True), (3, True), (4, True)  # top power; with logarithms
_MARGIN = 2.0  # the least of many estimates tends to be too low
_SIGNIFICANT = 10.0  # times its own error: a logarithm that is there
_FAINT = 1e-7  # of the values: a logarithm that rounded angles may cause


class Limit(NamedTuple):
    """`value` is None where the derivative is unbounded, or has no wedge to be followed in."""

    value: Array | None
    error: float = 0.0
    is_unbounded: bool = False


def limit_at(
    answer: RegionAnswer, side: int, order: int, read: Callable[[Placed, bool], Array]
) -> Limit:
    """Return the limit in the wedge at the start of a side.

    `read` gives the derivative, of this order, at some points; or else its error.
    """
    field, graph = answer.field, answer.faces.partition.graph
    if answer.results.powers[graph.origin[side]] < order - 1 + REGULAR:
        return Limit(None, is_unbounded=True)
    radii = _RADII * graph.lengths[np.array(graph.fan(side)) // 2].min()
    way = graph.leaving[side] * np.exp(0.5j * graph.angle[side])
    placed = field.placed(graph.vertices[graph.origin[side]] + radii * way)
    outside = np.flatnonzero(placed.region != answer.faces.partition.region_of(side))
    kept = slice(outside.max(initial=-1) + 1, None)
    if radii[kept].size < _FEWEST + 2 * _STRIDE:
        return Limit(None)
    placed = placed.only(kept)
    values, errors = read(placed, False), read(placed, True)
    radii = np.abs(placed.at.z - graph.vertices[graph.origin[side]])
    rows = np.hstack([own.reshape(radii.size, -1) for own in (values, errors)])
    powers = answer.powers_at(side) - order
    (growth, doubt), (value, error) = (_fitted(radii, rows, powers, order, k) for k in (1, 0))
    if np.abs(growth).max() > max(_SIGNIFICANT * doubt, _FAINT * np.abs(values).max()):
        return Limit(None, is_unbounded=True)
    return Limit(value.reshape(values.shape[1:]), error)


def _fitted(radii: Array, rows: Array, powers: Array, order: int, logs: int) -> tuple[Array, float]:
    """Return the coefficient of log(r)^logs, and its error. `rows` has values, then errors."""
    count, found = rows.shape[1] // 2, []
    for top, with_logs in _MODELS:
        spans = []
        for start in range(0, radii.size - _FEWEST + 1, _STRIDE):
            r = radii[start:] / radii[start]
            basis = np.array([np.log(r)] * logs + _terms(r, powers, top, with_logs)).T
            if basis.shape[1] > r.size - 4:
                break
            weights = r**order  # errors of derivatives grow as the inverse of this
            basis *= weights[:, None]
            sizes = np.linalg.norm(basis, axis=0)
            first = np.linalg.pinv(basis / sizes, 1e3 * EPS)[0] * weights / sizes[0]
            noise = np.abs(first) @ np.abs(rows[start:, count:]).max(axis=1) / np.sqrt(r.size)
            spans.append((first @ rows[start:, :count], noise))
        for (value, noise), (nearer, _) in pairwise(spans):
            found.append((_MARGIN * (np.abs(value - nearer).max() + noise), value))
    error, value = min(found, key=lambda each: each[0])
    return value, float(error)


def _terms(r: Array, powers: Array, top: int, with_logs: bool) -> list[Array]:
    """Return the terms up to r^top, with the constant first."""
    terms = [r**m * np.log(r) ** j for m in range(top + 1) for j in range(1 + m * with_logs)]
    for power in powers[powers.real > 0]:
        for m in range(int(np.ceil(top - power.real))):
            term = r ** (power + m)
            terms += [term.real, term.imag] if power.imag else [term.real]
    return terms
