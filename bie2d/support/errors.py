"""The library's error and warning classes."""

import math
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from types import FrameType

_LISTED = 30
_PACKAGE = str(Path(__file__).parents[1] / "_")[:-1]


class GeometryError(ValueError):
    """A curve, outline or domain that cannot be used.

    Examples
    --------
    >>> import bie2d
    >>> from bie2d import Curve
    >>> try:
    ...     Curve.polygon([0, 1 + 1j, 1, 1j])
    ... except bie2d.GeometryError as error:
    ...     print("(0.5, 0.5)" in str(error))
    True
    """


class AccuracyWarning(UserWarning):
    """The accuracy asked for was not reached. The message states what was.

    Examples
    --------
    >>> import bie2d
    >>> from bie2d import shapes
    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", bie2d.AccuracyWarning)
    ...     coarse = shapes.starfish().resampled(12)
    >>> "do not resolve" in str(caught[0].message)
    True
    """


class GeometryNotice(UserWarning):
    """Corners were rounded, a flaw was mended, or part of a file was skipped.

    Examples
    --------
    >>> import bie2d
    >>> from bie2d import Curve
    >>> import warnings
    >>> with warnings.catch_warnings(record=True) as caught:
    ...     warnings.simplefilter("always", bie2d.GeometryNotice)
    ...     rounded = Curve.from_points([[0, 0], [2, 0], [2, 1], [0, 1]])
    >>> "keep" in str(caught[0].message)
    True
    """


def warn(message: str, category: type[Warning] = AccuracyWarning) -> None:
    """Warn at the line of the caller's own code."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def place(z: complex) -> str:
    """Format a point for a message."""
    x, y = (0.0 if abs(part) <= 1e-15 * abs(z) < math.inf else part for part in (z.real, z.imag))
    return f"({x:.8g}, {y:.8g})"


def listing(names: Iterable[str]) -> str:
    """Format the first few distinct names for a message."""
    distinct = list(dict.fromkeys(names))
    return ", ".join(repr(name[:60]) for name in distinct[:_LISTED]) + ", ..." * (
        len(distinct) > _LISTED
    )
