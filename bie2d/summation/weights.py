"""The densities of a sum, as the compiled loops take them."""

from typing import NamedTuple

import numpy as np

from ..support.inputs import Array


class Weights(NamedTuple):
    """One row for each density, holding h times its value at every slot of a mesh.

    The first `cauchy` rows are summed against 1 / (z - x). The others, which are real and
    constant on each curve, are summed against log|z - x|.

    With `lever`, row 1 times conj(z - x) is added to row 0. Every step takes that difference
    locally: as K[m conj(z)] - conj(x) K[m] it would cancel, the more so the larger the domain.

    `squares`, if not empty, is summed against 1 / (z - x)^2 and added to row 0; with `lever`,
    times conj(z - x).
    """

    rows: Array
    cauchy: int
    lever: bool
    squares: Array = np.zeros(0, complex)
