"""Pictures. Each function takes `ax=`, returns the Matplotlib Axes, and never calls `show`."""

from .errors import error_map
from .fields import contours, field, streamlines
from .outlines import geometry
from .profiles import along
from .solids import deformed
from .waves import far_field, modes

__all__ = [
    "along",
    "contours",
    "deformed",
    "error_map",
    "far_field",
    "field",
    "geometry",
    "modes",
    "streamlines",
]
