"""The scalar quantities that pictures show, by name."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ..elasticity.potentials import ElasticPotential
from ..helmholtz.potentials import HelmholtzPotential
from ..laplace.potentials import LaplacePotential
from ..stokes.potentials import StokesPotential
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


def _part(field: str, *index: int) -> InPlane:
    return lambda u, z, side: getattr(u, field)(z, side)[(..., *index)]


def _principal(sign: int) -> InPlane:
    return lambda u, z, side: (
        np.trace(s := u.stress(z, side), axis1=-2, axis2=-1) / 2
        + sign * np.hypot((s[..., 0, 0] - s[..., 1, 1]) / 2, s[..., 0, 1])
    )


_SOLID: dict[str, InPlane] = {
    "von-mises": _part("von_mises"),
    "sxx": _part("stress", 0, 0),
    "syy": _part("stress", 1, 1),
    "sxy": _part("stress", 0, 1),
    "max-principal": _principal(1),
    "min-principal": _principal(-1),
    "displacement": _FLOW["speed"],
    "ux": _FLOW["ux"],
    "uy": _FLOW["uy"],
}
_SOLID_WALL: dict[str, OnBoundary] = {
    "hoop": lambda u, z, side, normal: _traction(u, z, side, 1j * normal).real,
    **_FLOW_WALL,
}
_WAVE: dict[str, InPlane] = {
    "u": _HARMONIC["u"],
    "magnitude": lambda u, z, side: np.abs(u(z, side)),
    "scattered": lambda u, z, side: (u.scattered if hasattr(u, "scattered") else u)(z, side),
    "gradient": _HARMONIC["gradient"],
}
# By kind of potential: the quantities of the plane, and those of a boundary.
_KNOWN: dict[type, tuple[dict[str, InPlane], dict[str, OnBoundary]]] = {
    LaplacePotential: (_HARMONIC, _HARMONIC_WALL),
    StokesPotential: (_FLOW, _FLOW_WALL),
    ElasticPotential: (_SOLID, _SOLID_WALL),
    HelmholtzPotential: (_WAVE, _HARMONIC_WALL),
}


def _known(kind: type) -> tuple[dict[str, InPlane], dict[str, OnBoundary]]:
    return next(_KNOWN[base] for base in kind.__mro__ if base in _KNOWN)


def in_plane(kind: type, name: str | None) -> tuple[InPlane, str]:
    """Return a quantity of a kind of potential, by default the first, and its label."""
    known = _known(kind)[0]
    name = name or next(iter(known))
    _require_known(name, known)
    return known[name], "|gradient|" if name == "gradient" else name


def on_boundary(kind: type, name: str | None) -> tuple[OnBoundary, str]:
    """Return the same among those of a boundary, and then of the plane."""
    others, known = _known(kind)
    name = name or next(iter(known))
    _require_known(name, known | others)
    if name in known:
        return known[name], name
    quantity, label = in_plane(kind, name)
    return lambda u, z, side, normal: quantity(u, z, side), label


def _require_known(name: str, known: dict[str, Any]) -> None:
    if name not in known:
        raise ValueError(f"quantity must be one of {', '.join(known)}, not {name!r}")
