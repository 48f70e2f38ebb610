"""Smooth edges, from which `Curve.from_edges` makes a curve with corners.

Points are complex numbers or pairs. A `name` lets conditions and fluxes refer to the edge, and
many edges may share one.

>>> from bie2d import Curve, edges
>>> half_disk = Curve.from_edges([edges.line(-1, 1, name="base"), edges.arc(1, 1j, -1)])
>>> round(half_disk.area, 12), half_disk.corners.tolist()
(1.570796326795, [(-1+0j), (1+0j)])
"""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .geometry.checks import function_points, named, vertex_list
from .paths import arcs
from .paths.edge import Edge
from .paths.fourier import SHAPE_SCAN
from .support.aliases import Point, Points, Values
from .support.errors import GeometryError, place, warn
from .support.inputs import EPS, Array, as_point

__all__ = ["arc", "bezier", "function", "line", "spline"]

_RESOLVED, _ROUGH = 1e-11, 1e-8  # of an edge's size: errors that get a warning, and a refusal
_MOST_CONTROLS = 100


def line(a: Point, b: Point, *, name: str | None = None) -> Edge:
    """Return the straight edge from `a` to `b`.

    Parameters
    ----------
    a
        The start.
    b
        The end.
    name
        A name for conditions and fluxes to refer to. Edges may share one.

    Returns
    -------
    Edge
        The edge, with `name`, `start`, `end` and `length`.

    Raises
    ------
    GeometryError
        If it has no length.

    Examples
    --------
    >>> from bie2d import edges
    >>> edges.line(0, (3, 4)).length
    5.0
    """
    return _checked(Edge(as_point(a, "a"), as_point(b, "b")), name)


def arc(a: Point, via: Point, b: Point, *, name: str | None = None) -> Edge:
    """Return the circular arc from `a` through `via` to `b`; a line if they are in line.

    Parameters
    ----------
    a
        The start.
    via
        A point on the way.
    b
        The end.
    name
        A name for conditions and fluxes to refer to. Edges may share one.

    Returns
    -------
    Edge
        The edge, with `name`, `start`, `end` and `length`.

    Raises
    ------
    GeometryError
        If two points coincide, or no arc passes through all three.

    Examples
    --------
    >>> from bie2d import edges
    >>> round(edges.arc(1, 1j, -1).length, 10)
    3.1415926536
    """
    a, via, b = as_point(a, "a"), as_point(via, "via"), as_point(b, "b")
    if len({a, via, b}) < 3:
        raise GeometryError(
            f"an arc needs three different points, not {place(a)}, {place(via)} and {place(b)}; "
            "make a whole circle of two arcs"
        )
    half = float(np.angle((b - via) / (via - a)))
    if abs(half) > np.pi - 1e-12:
        raise GeometryError(
            f"no arc from {place(a)} to {place(b)} passes through {place(via)}, which is in line "
            "with them but not between them"
        )
    return _checked(arcs.circular(a, b, 2 * half), name)


def bezier(*points: Points, name: str | None = None) -> Edge:
    """Return the Bezier curve from the first point to the last, with the others as controls.

    Parameters
    ----------
    *points
        From 2 to 100 points, or one list of them.
    name
        A name for conditions and fluxes to refer to. Edges may share one.

    Returns
    -------
    Edge
        The edge, with `name`, `start`, `end` and `length`.

    Raises
    ------
    GeometryError
        If it has no length, or a cusp.

    Examples
    --------
    >>> from bie2d import edges
    >>> edges.bezier(0, 1j, 1 + 1j, 1).end
    (1+0j)
    """
    controls = vertex_list(points[0] if len(points) == 1 else points, "the control points")
    if not 2 <= controls.size <= _MOST_CONTROLS:
        raise GeometryError(
            f"a Bezier edge needs 2 to {_MOST_CONTROLS} points, not {controls.size}"
        )
    return _checked(arcs.bezier(controls), name)


def spline(points: Points, *, name: str | None = None) -> Edge:
    """Return a smooth edge through the points, close to their spline by chord length.

    Parameters
    ----------
    points
        Complex numbers or pairs, in order.
    name
        A name for conditions and fluxes to refer to. Edges may share one.

    Returns
    -------
    Edge
        The edge, with `name`, `start`, `end` and `length`.

    Raises
    ------
    GeometryError
        If there are under two points, or two neighbours coincide.

    Examples
    --------
    >>> from bie2d import edges
    >>> edges.spline([0, 1 + 1j, 2, 3 + 1j], name="wave").name
    'wave'
    """
    z = vertex_list(points, "points")
    for k in np.flatnonzero(np.diff(z) == 0)[:1]:
        raise GeometryError(f"points {k} and {k + 1} of a spline are both {place(z[k])}; drop one")
    if z.size < 2:
        raise GeometryError(f"a spline needs at least 2 points, not {z.size}")
    return _checked(arcs.through(z), name)


def function(z: Callable[[Array], Values], *, name: str | None = None) -> Edge:
    """Return the edge of a function that is smooth on [0, 1].

    Parameters
    ----------
    z
        The points at an array of t.
    name
        A name for conditions and fluxes to refer to. Edges may share one.

    Returns
    -------
    Edge
        The edge, with `name`, `start`, `end` and `length`.

    Raises
    ------
    GeometryError
        If it is not smooth, or has no length.

    Examples
    --------
    >>> import numpy as np
    >>> from bie2d import edges
    >>> round(edges.function(lambda t: np.exp(2j * t)).length, 12)
    2.0
    """
    start, end = function_points(z, np.array([0.0, 1.0])).tolist()
    edge, error = Edge.fitted(
        lambda u: function_points(z, u) - start, start, end, EPS * abs(start), SHAPE_SCAN
    )
    edge = _checked(edge, name) if error <= _ROUGH * edge.reach else edge
    error = max(error - 100 * EPS * abs(start), 0) / (edge.reach or 1)
    if error > _ROUGH:
        raise GeometryError(
            f"z(t) is not smooth on the edge from {place(start)}: a series misses it by "
            f"{error:.0e} of its size; end an edge at each corner, and keep z'(t) finite at "
            "the ends"
        )
    if error > _RESOLVED:
        warn(f"z(t) is resolved only to {error:.0e} of its size on the edge from {place(start)}")
    return edge


def _checked(edge: Edge, name: str | None) -> Edge:
    edge = named(edge, name)
    if edge.reach <= 16 * EPS * abs(edge.start) or not edge.length:
        called = "the edge" if name is None else f"the edge {name!r}"
        raise GeometryError(f"{called} at {place(edge.start)} has no length; leave it out")
    return edge
