"""Fields in the plane and about an axis, by boundary integral equations."""

import importlib
from types import ModuleType
from typing import TYPE_CHECKING

from . import (
    edges,
    elasticity,
    equations,
    helmholtz,
    laplace,
    lines,
    magnetics,
    quadrature,
    sections,
    shapes,
    stokes,
    typing,
)
from .geometry.curve import Curve, Slit
from .geometry.domain import Domain
from .io.archive import load, save
from .io.export import export
from .io.reading import read, read_points, read_regions
from .layers.samples import sampled
from .support.errors import AccuracyWarning, GeometryError, GeometryNotice
from .support.version import VERSION as __version__

if TYPE_CHECKING:
    from . import plot

__all__ = [
    "AccuracyWarning",
    "Curve",
    "Domain",
    "GeometryError",
    "GeometryNotice",
    "Slit",
    "__version__",
    "edges",
    "elasticity",
    "equations",
    "export",
    "helmholtz",
    "laplace",
    "lines",
    "load",
    "magnetics",
    "plot",
    "quadrature",
    "read",
    "read_points",
    "read_regions",
    "sampled",
    "save",
    "sections",
    "shapes",
    "stokes",
    "typing",
]


def __getattr__(name: str) -> ModuleType:
    if name == "plot":  # on first use, since Matplotlib is slow to import
        return importlib.import_module(".plot", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
