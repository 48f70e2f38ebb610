"""Materials and contacts, as a Laplace solve takes them."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from types import EllipsisType
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ..conditions.base import ByPlace
from ..geometry.domain import Domain
from ..geometry.regions import Line, Part, painted
from ..layers.data import Function
from ..support.inputs import EPS, as_number, as_real, numeric
from .equation import Laplace


@dataclass(frozen=True, eq=False)
class Material:
    """What fills a region. It stands wherever a material's k does.

    Parameters
    ----------
    k
        The conductivity: a number, which may be complex, or a symmetric positive definite 2 by 2
        matrix.
    source
        f in -div(k grad u) = f, beside the solve's own: a constant, or a function of `p` that is
        smooth on the region's bounding box.

    Examples
    --------
    >>> from bie2d import laplace, shapes
    >>> heater = [(shapes.circle(0.5), laplace.Material(k=3, source=4))]
    >>> u = laplace.solve(shapes.circle(), laplace.Dirichlet(0), materials=heater)
    >>> round(float(u.flux[0]), 10)
    -3.1415926536
    """

    k: ArrayLike = 1.0
    source: Function | None = None

    def __post_init__(self) -> None:
        _equation(self.k, "a material")


Filling: TypeAlias = complex | ArrayLike | Material
Materials: TypeAlias = (
    Iterable[tuple[Part | EllipsisType, Filling]]
    | Mapping[Part | EllipsisType, Filling]
    | ByPlace[Filling]
)
Contacts: TypeAlias = Iterable[tuple[Line, float]] | ByPlace[float]
Sheets: TypeAlias = Iterable[tuple[Line, Function]] | ByPlace[Function]
Medium = tuple[Laplace, Any]  # an equation, and a source or None


def _equation(k: Any, owner: str) -> Laplace:
    matrix = numeric(k, f"the k of {owner}")
    if matrix.shape != (2, 2):
        number = as_number(k, f"the k of {owner}")
        if not number:
            raise ValueError(
                f"the k of {owner} is zero; for an insulator make a hole with Neumann(0)"
            )
        return Laplace(number)
    sound = matrix.dtype.kind != "c" and np.isfinite(matrix).all()
    sound = sound and abs(matrix[0, 1] - matrix[1, 0]) <= 100 * EPS * np.abs(matrix).max()
    if not (sound and np.linalg.eigvalsh(matrix).min() > 0):
        raise ValueError(
            f"the k of {owner} must be a real symmetric positive definite matrix, not "
            f"{matrix.tolist()}"
        )
    return Laplace.of(matrix.astype(float))


def checked_source(source: Any) -> Any:
    """Return a function, a number that is not 0, or None."""
    return source if source is None or callable(source) else as_number(source, "the source") or None


def _medium(value: Any, owner: str) -> Medium:
    if isinstance(value, Material):
        return _equation(value.k, owner), checked_source(value.source)
    return _equation(value, owner), None


def checked_materials(given: object, domain: Domain) -> tuple[list[Domain], list[Medium]]:
    """Return the materials' shapes, and their media after that of the background."""
    return painted(given, domain, (Laplace(), None), _medium, "(region, k)")


def resistance(value: Any, label: str) -> float:
    """Return that of a contact."""
    found = as_real(value, f"the resistance of {label}")
    if found < 0:
        raise ValueError(f"the resistance of {label} must not be negative, but is {value!r}")
    return found


def density(value: Any, label: str) -> Any:
    """Return that of a sheet."""
    return value if callable(value) else as_number(value, f"the density of {label}")
