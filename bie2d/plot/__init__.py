"""Pictures. Each function takes `ax=`, returns the Matplotlib Axes, and never calls `show`."""

from .errors import error_map
from .fields import contours, field, streamlines
from .outlines import geometry
from .profiles import along

__all__ = ["along", "contours", "error_map", "field", "geometry", "streamlines"]
