"""The library's error and warning classes."""

import sys
import warnings
from pathlib import Path
from types import FrameType

_PACKAGE = str(Path(__file__).parents[1] / "_")[:-1]


class GeometryError(ValueError):
    """A curve, outline or domain that cannot be used."""


class AccuracyWarning(UserWarning):
    """The accuracy asked for was not reached. The message states what was."""


class GeometryNotice(UserWarning):
    """Corners were rounded, or part of a file was skipped."""


def warn(message: str, category: type[Warning] = AccuracyWarning) -> None:
    """Warn at the line of the caller's own code."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def place(z: complex) -> str:
    """Format a point for a message."""
    return f"({z.real + 0.0:.8g}, {z.imag + 0.0:.8g})"
