"""The nearest point of many arcs, by branch and bound in a tree of their chords."""

from typing import NamedTuple

import numpy as np

from ..support.inputs import Array
from ..support.jit import kernel
from ..support.lane_math import modulus
from ..support.threads import run
from .arcs import Arcs, Chords, foot
from .tree import STACK, Tree, box_maxima, build_tree

_LEAF_SIZE = 6
_BATCH = 2**14


class Feet(NamedTuple):
    """For each point: the nearest arc, the parameter there, the point less its foot, and dz/du."""

    arc: Array  # -1 if there is none
    u: Array
    away: Array
    dz: Array


class Search:
    """Finds the feet of points on some arcs."""

    def __init__(self, arcs: Arcs, chords: Chords) -> None:
        self._arcs, self._chords = arcs, chords
        if chords.arc.size:
            middles = (chords.start + chords.end) / 2
            tree = build_tree(middles, np.arange(middles.size), _LEAF_SIZE)
            reach = box_maxima(tree, np.abs(chords.end - middles) + chords.sag)
            self._tree = tree._replace(radius=tree.radius + reach)

    def feet(
        self, z: Array, workers: int = 1, ranks: Array | None = None, below: Array | None = None
    ) -> Feet:
        """Return the feet. With `ranks` by arc, a point sees only those `below` its own number."""
        found = Feet(np.full(z.size, -1), np.zeros(z.size), *np.zeros((2, z.size), complex))
        if not self._chords.arc.size:
            return found
        ranks = np.zeros(self._arcs.start.size, np.int64) if ranks is None else ranks
        limits = np.ones(z.size, np.int64) if below is None else below
        points = np.array(z, complex)

        def work(start: int) -> None:
            last = min(start + _BATCH, z.size)
            stack = np.empty(STACK, np.int64)
            tables = self._arcs, self._chords, self._tree
            _search(*tables, ranks, limits, points, start, last, stack, found)

        run(work, range(0, z.size, _BATCH), workers)
        return found


@kernel
def _search(
    arcs: Arcs, chords: Chords, tree: Tree, ranks: Array, below: Array, z: Array,
    first: int, last: int, stack: Array, found: Feet,
) -> None:  # fmt: skip
    for i in range(first, last):
        x, best, depth = z[i], np.inf, 1
        stack[0] = 0
        while depth:
            depth -= 1
            box = stack[depth]
            if modulus(x - tree.centre[box]) - tree.radius[box] > best:
                continue
            child = tree.child[box]
            if child:
                second = modulus(x - tree.centre[child + 1]) < modulus(x - tree.centre[child])
                stack[depth], stack[depth + 1] = child + 1 - second, child + second
                depth += 2
                continue
            for position in range(tree.start[box], tree.end[box]):
                j = tree.order[position]
                chord = chords.end[j] - chords.start[j]
                share = min(max(((x - chords.start[j]) / chord).real, 0.0), 1.0)
                least = modulus(x - chords.start[j] - share * chord) - chords.sag[j]
                if least * (1 - 1e-12) > best or ranks[chords.arc[j]] >= below[i]:
                    continue
                low, high = chords.low[j], chords.high[j]
                if low == 0 and arcs.orders[chords.arc[j], 0] > 1:  # there z moves as a power of u
                    share **= 1 / arcs.orders[chords.arc[j], 0]
                elif high == 1 and arcs.orders[chords.arc[j], 1] > 1:
                    share = 1 - (1 - share) ** (1 / arcs.orders[chords.arc[j], 1])
                u, away, dz = foot(arcs, chords.arc[j], x, low + share * (high - low), low, high)
                if modulus(away) < best:
                    best = modulus(away)
                    found.arc[i] = chords.arc[j]
                    found.u[i] = u
                    found.away[i] = away
                    found.dz[i] = dz
