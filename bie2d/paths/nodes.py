"""Points of a curve, with all that sums and data need of them."""

from typing import Any, NamedTuple

import numpy as np

from ..support.inputs import Array


class Nodes(NamedTuple):
    """Equal steps of a parameter that the curve's grading chooses."""

    z: Array
    rest: Array  # z + rest is the point to more than double precision
    dz: Array  # by that parameter
    step: float  # of that parameter
    t: Array  # the curve's own parameter
    edge: Array  # which edge of the path
    seen: Array  # where data are taken: z, but never so near a corner as to round onto it
    owner: Array  # which edge as the user numbers them
    place: Any = None  # on a chain: it, and s along the edge, which is finer than t

    def only(self, chosen: Array) -> "Nodes":
        """Return some of the nodes."""
        place = self.place and (self.place[0], self.place[1][chosen])
        arrays: Any = {k: v[chosen] for k, v in self._asdict().items() if isinstance(v, np.ndarray)}
        return self._replace(**arrays, place=place)
