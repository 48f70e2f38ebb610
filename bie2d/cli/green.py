"""The error map's test case: Green's representation of a known field, on any domain."""

from collections.abc import Callable
from typing import Any

import numpy as np

from .. import laplace, stokes
from ..geometry.domain import Domain
from ..geometry.window import Window
from ..layers.data import BoundaryPoints
from ..support.inputs import Array


def green_identity(domain: Domain, kernel: str) -> tuple[Any, Callable[[Array, str | None], Array]]:
    """Return S[flux] - D[value] of a field, and its exact values: the field inside, 0 outside."""
    box = Window.around(domain.curves, bounded=True)
    centre = complex(box.left + box.right, box.bottom + box.top) / 2
    size = max(box.right - box.left, box.top - box.bottom) / 2

    def analytic(z: Array) -> Array:
        return np.exp((z - centre) / size)

    # The harmonic function Re f, or the flow conj(f) at zero pressure.
    def value(z: Array) -> Array:
        return analytic(z).real if kernel == "laplace" else analytic(z).conj()

    def flux(p: BoundaryPoints) -> Array:
        along = analytic(p.z) / size * (p.nx + 1j * p.ny)
        return along.real if kernel == "laplace" else 2 * along.conj()

    signs = [1 if curve is domain.outer or not domain.bounded else -1 for curve in domain.curves]
    equation: Any = laplace if kernel == "laplace" else stokes
    single = equation.single_layer(domain, [lambda p, s=s: s * flux(p) for s in signs])
    double = equation.double_layer(domain, [lambda p, s=s: s * value(p.z) for s in signs])
    winding = -laplace.double_layer(domain, signs)

    def exact(z: Array, side: str | None) -> Array:
        inside = np.rint(winding(z, side)) == 1
        return np.where(inside, value(np.where(inside, z, centre)), 0)

    return single - double, exact
