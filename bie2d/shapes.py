"""Built-in curves, all anticlockwise. Without `n`, each has enough nodes to resolve it."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .geometry.curve import Curve, curve_of_function
from .support.aliases import Point
from .support.errors import GeometryError
from .support.inputs import Array, as_count, as_point, as_real

__all__ = ["bean", "circle", "ellipse", "kite", "peanut", "rectangle", "starfish"]


def _placed(z: Callable[[Array], Array], center: Point, n: int | None) -> Curve:
    return curve_of_function(z, n).translated(as_point(center, "center"))


def circle(radius: float = 1, center: Point = 0, *, n: int | None = None) -> Curve:
    """Return center + radius exp(it).

    Parameters
    ----------
    radius
        The radius.
    center
        The centre.
    n
        The number of nodes; by default, enough to resolve the curve.

    Returns
    -------
    Curve
        It runs anticlockwise.

    Raises
    ------
    ValueError
        If a size is not positive, or `n` is outside the limits.

    Examples
    --------
    >>> import numpy as np
    >>> from bie2d import shapes
    >>> round(shapes.circle(2, center=1j).length / np.pi, 12)
    4.0
    """
    radius = as_real(radius, "radius", positive=True)
    return _placed(lambda t: radius * np.exp(1j * t), center, n)


def rectangle(
    width: float = 2, height: float = 1, center: Point = 0, *, n: int | None = None
) -> Curve:
    """Return the rectangle with the edges "bottom", "right", "top" and "left", in that order.

    Parameters
    ----------
    width
        Its size along x.
    height
        Its size along y.
    center
        The centre.
    n
        The number of nodes; by default, enough to resolve the curve.

    Returns
    -------
    Curve
        It runs anticlockwise.

    Raises
    ------
    ValueError
        If a size is not positive, or `n` is outside the limits.

    Examples
    --------
    >>> from bie2d import shapes
    >>> shapes.rectangle(2, 1).edges[1]
    Edge((1, -0.5) to (1, 0.5), length=1, name='right')
    """
    x, y = as_real(width, "width", positive=True) / 2, as_real(height, "height", positive=True) / 2
    corners = np.array([-x - 1j * y, x - 1j * y, x + 1j * y, -x + 1j * y])
    curve = Curve.polygon(corners + as_point(center, "center"), ["bottom", "right", "top", "left"])
    return curve if n is None else curve.resampled(n)


def ellipse(
    a: float = 1, b: float = 0.5, center: Point = 0, angle: float = 0, *, n: int | None = None
) -> Curve:
    """Return center + exp(i angle) (a cos t + i b sin t).

    Parameters
    ----------
    a
        The first semi-axis.
    b
        The second semi-axis.
    center
        The centre.
    angle
        Of the first axis, in radians.
    n
        The number of nodes; by default, enough to resolve the curve.

    Returns
    -------
    Curve
        It runs anticlockwise.

    Raises
    ------
    ValueError
        If a size is not positive, or `n` is outside the limits.

    Examples
    --------
    >>> import numpy as np
    >>> from bie2d import shapes
    >>> round(shapes.ellipse(3, 2).area / np.pi, 12)
    6.0
    """
    a, b = as_real(a, "a", positive=True), as_real(b, "b", positive=True)
    turn = np.exp(1j * as_real(angle, "angle"))
    return _placed(lambda t: turn * (a * np.cos(t) + 1j * b * np.sin(t)), center, n)


def starfish(
    arms: int = 5, amplitude: float = 0.3, *, center: Point = 0, n: int | None = None
) -> Curve:
    """Return center + (1 + amplitude cos(arms t)) exp(it).

    Parameters
    ----------
    arms
        How many arms it has.
    amplitude
        How far they reach.
    center
        The centre.
    n
        The number of nodes; by default, enough to resolve the curve.

    Returns
    -------
    Curve
        It runs anticlockwise.

    Raises
    ------
    GeometryError
        If the amplitude is 1 or more.

    Examples
    --------
    >>> import numpy as np
    >>> from bie2d import shapes
    >>> round(shapes.starfish().area / np.pi, 12)
    1.045
    """
    arms, amplitude = as_count(arms, "arms"), as_real(amplitude, "amplitude")
    if abs(amplitude) >= 1:
        raise GeometryError(f"with amplitude {amplitude} the curve crosses itself; stay below 1")
    return _placed(lambda t: (1 + amplitude * np.cos(arms * t)) * np.exp(1j * t), center, n)


def kite(*, center: Point = 0, n: int | None = None) -> Curve:
    """Return center + cos t + 0.65 (cos 2t - 1) + 1.5 i sin t.

    Parameters
    ----------
    center
        The centre.
    n
        The number of nodes; by default, enough to resolve the curve.

    Returns
    -------
    Curve
        It runs anticlockwise.

    Raises
    ------
    GeometryError
        If `n` is outside the limits.

    Examples
    --------
    >>> import numpy as np
    >>> from bie2d import shapes
    >>> round(shapes.kite().area / np.pi, 12)
    1.5
    """
    return _placed(lambda t: np.cos(t) + 0.65 * (np.cos(2 * t) - 1) + 1.5j * np.sin(t), center, n)


def peanut(neck: float = 0.002, *, center: Point = 0, n: int | None = None) -> Curve:
    """Return center + cos t + i sin t (neck / 2 + cos^2 t): two lobes and a neck.

    Parameters
    ----------
    neck
        The width of the neck.
    center
        The centre.
    n
        The number of nodes; by default, enough to resolve the curve.

    Returns
    -------
    Curve
        It runs anticlockwise.

    Raises
    ------
    ValueError
        If a size is not positive, or `n` is outside the limits.

    Examples
    --------
    >>> from bie2d import shapes
    >>> shapes.peanut(0.1).contains([0.04j, 0.06j]).tolist()
    [True, False]
    """
    half = as_real(neck, "neck", positive=True) / 2
    return _placed(lambda t: np.cos(t) + 1j * np.sin(t) * (half + np.cos(t) ** 2), center, n)


def bean(*, center: Point = 0, n: int | None = None) -> Curve:
    """Return center + cos t + i (0.6 sin t + 0.25 cos 2t).

    Parameters
    ----------
    center
        The centre.
    n
        The number of nodes; by default, enough to resolve the curve.

    Returns
    -------
    Curve
        It runs anticlockwise.

    Raises
    ------
    GeometryError
        If `n` is outside the limits.

    Examples
    --------
    >>> import numpy as np
    >>> from bie2d import shapes
    >>> round(shapes.bean().area / np.pi, 12)
    0.6
    """
    return _placed(lambda t: np.cos(t) + 1j * (0.6 * np.sin(t) + 0.25 * np.cos(2 * t)), center, n)
