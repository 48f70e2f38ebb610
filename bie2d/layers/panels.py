"""The unknowns on one curve, and a double layer's rows on the loop that carries it.

There its kernel is smooth, unless parts of the curve nearly touch, so the plain rule is exact.
"""

from collections.abc import Callable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ..mesh.grid import Grid, Trace
from ..paths.loop import Loop
from ..summation.dense import reciprocals
from ..support.inputs import Array, frozen
from .formula import Boundary, Field, Formula

# Takes the unknown density on a grid to its single and double layers.
Represent = Callable[[Boundary, Field], tuple[Field, Field]]
Deliver = Callable[[Array, Array], None]  # takes labels of targets, and a row for each

_ENTRIES = 2**15  # of the rows that are built at once, which keeps them in the cache
_ALIASED = 3e-10  # a kernel's top modes may hold this much; those that alias are its 3/2 power
_UNEVEN = 8  # where steps differ more, the rounding of normals shows in the plain rule


class Panel(NamedTuple):
    """The unknowns on one curve: a density at `n` nodes, integrated on a grid of `size`."""

    trace: Trace
    n: int
    size: int
    represent: Represent
    side: float  # as in `find_roots`
    double: float = 0.0  # if the layers are nothing but this multiple of a double layer
    resolved: bool = False  # the density's top modes are small, so they may alias


def own_rows(panel: Panel, formula: Formula, c: int, targets: Array, deliver: Deliver) -> Array:
    """Deliver the rows of the panel's own nodes where the plain rule is exact; return which.

    A density has `c` components. Unless it is resolved, the rule takes twice the nodes, none of
    them on a target. A near touch then shows in a row's spectrum, or in its sum, which is -1/2.
    """
    loop, n, dipole, done = panel.trace, panel.n, formula.dipole, [np.zeros(0, int)]
    if not (panel.double and dipole and isinstance(loop, Loop)):
        return done[0]
    if not loop.modes.size <= n <= targets.size:
        return done[0]
    at_nodes = panel.resolved and loop.star_shaped
    grid = Grid([loop], [0], n if at_nodes else 4 * n)
    on, by = (slice(None),) * 2 if at_nodes else (slice(0, None, 4), slice(1, None, 2))
    (z,), (rest,), speed = *grid.positions, np.abs(grid.dz[0, by])
    first = int(np.abs(targets - z[0]).argmin())
    own = targets[first : first + n]
    if own.size < n or np.abs(own - z[on]).max() > loop.rounding:
        return done[0]
    if speed.max() > _UNEVEN * speed.min():
        return done[0]
    normals, weights = -1j * grid.dz[0, by] / speed, panel.double * 2 * np.pi / speed.size * speed
    sources, units = (z[by].copy(), rest[by].copy()), np.array([1, 1j] if c == 2 else [1.0])
    total = -panel.double * loop.orientation / 2
    count = -(-n // -(-n * speed.size // _ENTRIES))
    for start in range(0, n, count):
        part = np.arange(start, min(start + count, n))
        inverse = reciprocals(*sources, z[on][part], rest[on][part])
        diagonal = part - start, part
        if at_nodes:
            inverse[diagonal] = 1
        rows, good = [dipole(inverse, u * weights, normals) for u in units], part >= 0
        if not at_nodes:
            good = np.abs(rows[0].sum(axis=1) - total) < 1e-14 * loop.offset
            rows = [_on_half(by_unit, good) for by_unit in rows]
        if not good.any():
            break
        for by_unit, unit in zip(rows, units):
            if at_nodes:
                by_unit[diagonal] = 0
                by_unit[diagonal] = total * unit - by_unit.sum(axis=1)
            if panel.side:
                by_unit[diagonal] -= panel.side * panel.double / 2 * unit
        block = rows[0] if c == 1 else np.stack(rows, -1).reshape(part.size, -1)
        done.append(first + part[good])
        deliver(done[-1], block if good.all() else block[good])
    return np.concatenate(done)


def _on_half(rows: Array, good: Array) -> Array:
    """Return rows by the n nodes, from rows by 2 n points between them.

    Rows whose top modes are not small are struck from `good`.
    """
    if np.iscomplexobj(rows):
        return _on_half(rows.real, good) + 1j * _on_half(rows.imag, good)
    n, spectra = rows.shape[1] // 2, np.fft.rfft(rows)
    tails = np.abs(spectra[:, -max(n // 16, 6) :])
    if not tails.max() < _ALIASED:
        good &= tails.max(axis=1) < _ALIASED
    return np.fft.irfft(spectra[:, : n // 2 + 1] * _quarter_step(n), n)


@lru_cache(8)
def _quarter_step(n: int) -> Array:
    return frozen(np.exp(-0.5j * np.pi / n * np.arange(n // 2 + 1)))
