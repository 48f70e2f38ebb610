"""What `tol` promises for a derived quantity, and the warning when that is not met."""

import numpy as np
from numpy.typing import ArrayLike

from ..support.errors import warn

_LEAST = 1e-8  # a derived quantity that is this accurate never gets a warning
_NEGLIGIBLE = 1e-3  # of the largest quantity of its kind: a smaller one counts as this large


def allowed_error(tol: float) -> float:
    """Return the error of a derived quantity beyond which it gets a warning."""
    return max(10 * tol, _LEAST)


def checked(name: str, errors: ArrayLike, sizes: ArrayLike, largest: float, tol: float) -> None:
    """Warn if the estimated errors of some quantities are too large beside their own sizes."""
    poor = np.asarray(errors) > allowed_error(tol) * np.maximum(sizes, _NEGLIGIBLE * largest or 1.0)
    if np.any(poor):
        worst = np.max(
            errors / np.maximum(np.maximum(sizes, errors), 1e-300), where=poor, initial=0
        )
        warn(
            f"the {name} may be off by {worst:.0e} of its size; a smaller tol helps, down to "
            "rounding"
        )
