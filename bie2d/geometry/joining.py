"""From edges to a sound chain, and the message for each way to fail."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import shapely

from ..mesh.contacts import first_clash
from ..mesh.crossings import contacts_among
from ..paths.chain import Chain, Path
from ..paths.edge import Edge
from ..support.aliases import Names
from ..support.errors import GeometryError, place
from ..support.inputs import EPS, as_pairs
from ..support.limits import MAX_EDGES
from .checks import named

_MEETING = 1e-10  # of the curve's size: ends this near are one vertex
_CLEAR = 1e3  # times the rounding of a polygon
_FEW_EDGES = 1000
_SHORTEST = 1e3 * EPS  # of the coordinates


def edge_label(path: Path, index: int) -> str:
    """Return an edge's number and name, for a message."""
    name = path.drawn[index].name if isinstance(path, Chain) else None
    return _label(index, name)


def _label(index: int, name: str | None) -> str:
    return f"edge {index}" + ("" if name is None else f" ({name!r})")


def label_at(path: Path, t: float) -> str:
    """Return the same for the edge at a parameter."""
    assert isinstance(path, Chain)
    return edge_label(path, int(path.owners[path.edge_at(np.array([t]))[0][0]]))


def name_list(names: Names | None, count: int) -> list[str | None]:
    """Return one name for each of `count` edges."""
    if names is None or isinstance(names, str):
        return [names] * count
    listed = list(names)
    if len(listed) != count:
        raise ValueError(f"there are {len(listed)} names for {count} edges; give one for each")
    return [named(Edge(0j, 1j), name).name for name in listed]


def _is_plainly_simple(chain: Chain) -> bool:
    """Return whether a chain is a polygon that stays well clear of itself. Most are."""
    if chain.curved.any() or not (chain.closed and 2 < len(chain.edges) <= _FEW_EDGES):
        return False
    ring = shapely.linearrings(as_pairs((chain.vertices - chain.mean) / chain.extent))
    clear = _CLEAR * chain.rounding / chain.extent
    return bool(shapely.is_simple(ring) and shapely.minimum_clearance(ring) > clear)


def simple_chain(given: Sequence[Edge], closed: bool = True) -> Chain:
    """Return the chain of edges that join up, and that meet nowhere else."""
    for edge in given:
        if not isinstance(edge, Edge):
            raise TypeError(f"edges come from bie2d.edges, and a {type(edge).__name__} is not one")
    if not 0 < len(given) <= MAX_EDGES:
        raise GeometryError(f"a curve needs from 1 to {MAX_EDGES:,} edges, not {len(given):,}")

    def label(index: int) -> str:
        return _label(index, given[index].name)

    starts = np.array([edge.start for edge in given])
    size = max(float(np.abs(starts - starts[0]).max()), max(edge.reach for edge in given))
    far = float(np.abs(starts).max())
    edges = []
    following = np.append(starts[1:], starts[0] if closed else given[-1].end)
    if not closed and abs(following[-1] - starts[0]) <= _MEETING * size and size:
        raise GeometryError(
            f"the slit ends where it starts, at {place(starts[0])}; use Curve.from_edges for that"
        )
    for index, (edge, start) in enumerate(zip(given, following.tolist())):
        if abs(edge.end - start) > _MEETING * size + 16 * EPS * far:
            raise GeometryError(
                f"{label(index)} ends at {place(edge.end)}, but {label((index + 1) % len(given))} "
                f"starts at {place(start)}, {abs(edge.end - start):.2g} away; edges must meet"
            )
        edges.append(edge if edge.end == start else replace(edge, end=start))
        if edges[-1].reach <= _SHORTEST * (size + far):
            raise GeometryError(f"{label(index)} at {place(start)} has no length; leave it out")
    chain = Chain(edges, closed=closed)
    if _is_plainly_simple(chain):
        return chain
    contacts = contacts_among([chain])
    clash = first_clash(contacts)
    if clash is not None:
        first, second = (label_at(chain, t) for t in sorted(contacts.t[clash]))
        who = f"{first} crosses or touches " + ("itself" if first == second else second)
        raise GeometryError(
            f"{who} near {place(contacts.place[clash])}; a boundary must not self-intersect"
        )
    return chain
