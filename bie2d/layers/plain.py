"""The plain trapezoidal sum on a curve's own nodes, for comparison."""

from typing import NamedTuple

import numpy as np

from ..geometry.curve import Curve, path_of
from ..mesh.projection import usable
from ..support.inputs import Array, as_points
from ..support.threads import Advance, run
from .formula import Formula
from .sources import Deliver

_PAIRS = 2**15  # of targets and nodes at once, which keeps the temporaries in the cache


class PlainLayers(NamedTuple):
    """Densities at the nodes of one curve; None for an absent layer."""

    curve: Curve
    single: Array | None
    double: Array | None
    unit: float = 1.0  # as in `Frame`; for the values of a single layer only

    def evaluate(
        self,
        formula: Formula,
        points: Array,
        side: int,
        deliver: Deliver,
        workers: int,
        advance: Advance,
    ) -> None:
        """Deliver the sum at the finite points. A target on a node leaves that node out."""
        curve, kernel = self.curve, formula.plain
        assert kernel is not None
        normals, weights, loop = as_points(curve.normals), curve.weights, path_of(curve)
        labels = np.flatnonzero(usable(points))
        step = max(1, _PAIRS // curve.n)

        def weighted(density: Array | None, kept: Array) -> Array | None:
            return None if density is None else kept * (weights * density)

        def work(start: int) -> None:
            part = labels[start : start + step]
            r = points[part, None] - curve.nodes
            kept = np.abs(r) > loop.rounding
            r[~kept] = loop.extent
            terms = kernel(
                r / self.unit, weighted(self.single, kept), weighted(self.double, kept), normals
            )
            deliver(part, terms.sum(axis=-1))
            advance(part.size)

        run(work, range(0, labels.size, step), workers)
