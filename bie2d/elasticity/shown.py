"""What pictures show of a solid."""

from typing import Any

import numpy as np

from ..layers.shown import COMPONENTS, TRACTIONS, InPlane, Shown, entry, length, traction
from ..support.inputs import Array


def _principal(sign: int) -> InPlane:
    def stress(u: Any, z: Array, side: str | None) -> Array:
        (xx, xy), (_, yy) = np.moveaxis(u.stress(z, side), (-2, -1), (0, 1))
        found = (xx + yy) / 2 + sign * np.hypot((xx - yy) / 2, xy)
        if getattr(getattr(u, "_answer", None), "is_revolved", False):
            return sign * np.maximum(sign * found, sign * u.hoop_stress(z, side))
        return found

    return stress


SOLID = Shown(
    {
        "von-mises": entry("von_mises"),
        "sxx": entry("stress", 0, 0),
        "syy": entry("stress", 1, 1),
        "sxy": entry("stress", 0, 1),
        "max-principal": _principal(1),
        "min-principal": _principal(-1),
        "displacement": length("__call__"),
        **COMPONENTS,
    },
    {"hoop": lambda u, z, side, normal: traction(u, z, side, 1j * normal).real, **TRACTIONS},
)
