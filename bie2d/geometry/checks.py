"""What makes nodes a usable curve, and the message for each way to fail."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ..mesh.contacts import find_contacts, first_clash
from ..mesh.slots import coarsest_mesh
from ..paths import fourier
from ..paths.edge import Edge
from ..paths.loop import Loop, check_range
from ..paths.survey import CuspError, farthest
from ..support.aliases import Values
from ..support.errors import GeometryError, place, warn
from ..support.inputs import EPS, Array, as_count, as_point, numeric, point_list
from ..support.limits import MAX_NODES, MIN_NODES

RESOLVED = 1e-10  # the top fifth of the modes may hold this much of a curve's size
_OPEN = 3.0  # a closing step this many times both its neighbours is a gap


def node_count(n: object) -> int:
    """Return a number of nodes that is within the limits."""
    count = as_count(n, "n", None)
    if count < MIN_NODES:
        raise GeometryError(
            f"too few nodes: a curve needs at least {MIN_NODES}, not {count}; for the corners of "
            "a polygon use Curve.polygon"
        )
    if count > MAX_NODES:
        raise GeometryError(f"too many nodes: {count:,}, and the limit is {MAX_NODES:,} a curve")
    return count


def function_points(z: Callable[[Array], Values], t: Array) -> Array:
    """Return a user's z(t) as complex points."""
    values = z(t)
    if isinstance(values, tuple) and len(values) == 2:
        values = np.stack(np.broadcast_arrays(*values), axis=-1)
    if numeric(values, "z(t)").shape[:1] != t.shape:
        raise GeometryError("z(t) must return one point for each entry of the array t")
    return point_list(values, "the points z(t)")


def vertex_list(points: object, name: str) -> Array:
    """Return a list of points, in which real numbers, complex ones and pairs may be mixed."""
    if isinstance(points, list | tuple):
        return np.array([as_point(point, f"each of {name}") for point in points], complex)
    array = numeric(points, name)
    return point_list(array + 0j if array.ndim == 1 else array, name)


def named(edge: Edge, name: str | None) -> Edge:
    """Return the edge under a name."""
    if not isinstance(name, str | None):
        raise TypeError(f"an edge's name must be a string, not {name!r}")
    return edge if name == edge.name else replace(edge, name=name)


def checked_loop(given: object) -> tuple[Array, Loop]:
    """Return the nodes and their interpolant, if that is a simple, smooth, closed curve."""
    given = numeric(given, "nodes")
    nodes = point_list(given, "nodes")
    node_count(nodes.size)
    check_range(nodes.item(0), farthest(nodes, nodes.item(0)))
    modes = fourier.clean_modes(nodes)
    tail = _unresolved_tail(modes, nodes, given.dtype)
    if tail:
        _require_closed(nodes)
    advice = "; the nodes do not resolve it, so give more or use Curve.from_points"
    loop = simple_loop(modes, nodes, advice if tail else "")
    if tail:
        warn(
            f"{nodes.size} nodes do not resolve this curve: their highest Fourier modes are "
            f"{tail:.0e} of its size, and results hold for their interpolant; give more "
            "nodes, or use Curve.from_points for an outline with corners or noise"
        )
    return nodes, loop


def _unresolved_tail(modes: Array, nodes: Array, kind: np.dtype) -> float:
    """Return the largest of the top fifth of the modes, over the curve's size; 0 if negligible."""
    if modes.size // 2 < 0.4 * nodes.size:
        return 0.0
    extent = farthest(nodes, nodes.mean())
    tail = np.abs(modes[np.abs(fourier.orders(modes)) >= 0.4 * nodes.size]).max()
    precision = float(np.finfo(kind).eps) if kind.kind in "fc" else EPS
    return tail / extent if tail > RESOLVED * extent + precision * np.abs(nodes).max() else 0.0


def simple_loop(modes: Array, nodes: Array, advice: str = "") -> Loop:
    """Return the loop of these modes, unless it has a cusp or meets itself."""
    try:
        loop = Loop.of_modes(modes, nodes)
    except CuspError as cusp:
        raise GeometryError(f"{cusp}{advice}") from None
    if loop.star_shaped:
        return loop
    contacts = find_contacts(coarsest_mesh([loop]))
    clash = first_clash(contacts)
    if clash is not None:
        raise GeometryError(
            f"the curve crosses or touches itself near {place(contacts.place[clash])}; "
            f"a boundary must not self-intersect{advice}"
        )
    return loop


def _require_closed(nodes: Array) -> None:
    first, last, closing = (abs(nodes[j] - nodes[j - 1]) for j in (1, -1, 0))
    if closing < 1e-6 * min(first, last):
        raise GeometryError(
            "the last node repeats the first; drop it, since nodes sit at t = 2 pi j / n for j < n"
        )
    if closing > _OPEN * max(first, last):
        raise GeometryError(
            f"the curve is not closed: its last node {place(nodes[-1])} is "
            f"{closing / max(first, last):.3g} steps from its first {place(nodes[0])}; sample a "
            "whole period, or use Curve.from_points to close an outline"
        )
