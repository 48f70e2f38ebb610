"""Pictures. Each function takes `ax=`, returns the Matplotlib Axes, and never calls `show`."""

from .errors import error_map
from .fields import field, streamlines
from .outlines import geometry

__all__ = ["error_map", "field", "geometry", "streamlines"]
