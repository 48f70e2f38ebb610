from .support.errors import AccuracyWarning, GeometryError, GeometryNotice
from . import laplace, stokes, shapes
from .geometry.curve import Curve
from .geometry.domain import Domain
