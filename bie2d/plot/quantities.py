"""The scalar quantities that pictures show, by name."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..support.inputs import Array, as_pairs

# Each takes a potential, points and a side; those of a boundary also take unit normals there.
InPlane = Callable[[Any, Array, str | None], Array]
OnBoundary = Callable[[Any, Array, str | None, Array], Array]


def _traction(u: Any, z: Array, side: str | None, normal: Array) -> Array:
    """Return the stress times the normal, over the normal."""
    return np.einsum("nij,nj->ni", u.stress(z, side), as_pairs(normal)) @ [1, 1j] / normal


_HARMONIC: dict[str, InPlane] = {
    "u": lambda u, z, side: u(z, side),
    "gradient": lambda u, z, side: np.linalg.norm(u.gradient(z, side), axis=-1),
}
_FLOW: dict[str, InPlane] = {
    "speed": lambda u, z, side: np.linalg.norm(u(z, side), axis=-1),
    "ux": lambda u, z, side: u(z, side)[..., 0],
    "uy": lambda u, z, side: u(z, side)[..., 1],
    "pressure": lambda u, z, side: u.pressure(z, side),
    "vorticity": lambda u, z, side: u.vorticity(z, side),
}
_HARMONIC_WALL: dict[str, OnBoundary] = {
    "flux": lambda u, z, side, normal: np.sum(u.gradient(z, side) * as_pairs(normal), axis=-1),
}
_FLOW_WALL: dict[str, OnBoundary] = {
    "shear": lambda *where: _traction(*where).imag,
    "normal-stress": lambda *where: _traction(*where).real,
}


def in_plane(flow: bool, name: str | None) -> tuple[InPlane, str]:
    """Return a quantity, by default the first, and its label."""
    known = _FLOW if flow else _HARMONIC
    name = name or next(iter(known))
    _require_known(name, known)
    return known[name], "|gradient|" if name == "gradient" else name


def on_boundary(flow: bool, name: str | None) -> tuple[OnBoundary, str]:
    """Return the same among those of a boundary, and then of the plane."""
    known = _FLOW_WALL if flow else _HARMONIC_WALL
    name = name or next(iter(known))
    _require_known(name, known | (_FLOW if flow else _HARMONIC))
    if name in known:
        return known[name], name
    quantity, label = in_plane(flow, name)
    return lambda u, z, side, normal: quantity(u, z, side), label


def _require_known(name: str, known: dict[str, Any]) -> None:
    if name not in known:
        raise ValueError(f"quantity must be one of {', '.join(known)}, not {name!r}")
