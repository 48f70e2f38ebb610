"""The scalar quantities of a potential that pictures show, and those that equations share."""

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ..support.inputs import Array, as_pairs

# Each takes a potential, points and a side; those of a boundary also take unit normals there.
InPlane = Callable[[Any, Array, str | None], Array]
OnBoundary = Callable[[Any, Array, str | None, Array], Array]


class Shown(NamedTuple):
    """Quantities by name. The first of each kind is the default."""

    plane: Mapping[str, InPlane]
    boundary: Mapping[str, OnBoundary]
    # These are values and no derivatives, so no corner makes them infinite.
    bounded: tuple[str, ...] = ("u", "ux", "uy", "speed", "displacement", "magnitude", "scattered")
    peak: str | None = None  # the one whose peak a summary gives, if not the default

    def in_plane(self, name: str | None) -> tuple[InPlane, str]:
        """Return a quantity and its label."""
        name = name or next(iter(self.plane))
        _require_known(name, self.plane)
        return self.plane[name], "|gradient|" if name == "gradient" else name

    def on_boundary(self, name: str | None) -> tuple[OnBoundary, str]:
        """Return the same among those of a boundary, and then of the plane."""
        name = name or next(iter(self.boundary))
        _require_known(name, {**self.boundary, **self.plane})
        if name in self.boundary:
            return self.boundary[name], name
        quantity, label = self.in_plane(name)
        return lambda u, z, side, normal: quantity(u, z, side), label


def _require_known(name: str, known: Mapping[str, Any]) -> None:
    if name not in known:
        raise ValueError(f"quantity must be one of {', '.join(known)}, not {name!r}")


def entry(field: str, *index: int) -> InPlane:
    """Return one entry of a field, which is named by its method."""
    return lambda u, z, side: getattr(u, field)(z, side)[(..., *index)]


def length(field: str) -> InPlane:
    """Return the length of a vector field."""
    return lambda u, z, side: np.linalg.norm(getattr(u, field)(z, side), axis=-1)


def traction(u: Any, z: Array, side: str | None, normal: Array) -> Array:
    """Return the stress times the normal, over the normal."""
    return np.einsum("nij,nj->ni", u.stress(z, side), as_pairs(normal)) @ [1, 1j] / normal


def flux_density(u: Any, z: Array, side: str | None) -> Array:
    """Return k grad u."""
    gradient = u.gradient(z, side)
    if not hasattr(u, "_moduli"):
        return gradient
    return np.einsum("...ij,...j->...i", u._moduli(z, side), gradient)


SCALAR = Shown(
    {
        "u": entry("__call__"),
        "gradient": length("gradient"),
        "dudx": entry("gradient", 0),
        "dudy": entry("gradient", 1),
        "flux-density": lambda *where: np.linalg.norm(flux_density(*where), axis=-1),
    },
    {"flux": lambda u, z, side, n: np.sum(flux_density(u, z, side) * as_pairs(n), axis=-1)},
    peak="gradient",
)
COMPONENTS = {"ux": entry("__call__", 0), "uy": entry("__call__", 1)}
TRACTIONS: dict[str, OnBoundary] = {
    "shear": lambda *where: traction(*where).imag,
    "normal-stress": lambda *where: traction(*where).real,
}
