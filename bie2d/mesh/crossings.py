"""Where chains cross or come close to any curve, by halving pairs of nearly straight parts."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ..paths.chain import Chain, Path
from ..paths.loop import Loop
from ..support.groups import grouped
from ..support.inputs import Array, as_pairs
from .contacts import Contacts, find_contacts
from .slots import coarsest_mesh

_REACH = 3.0  # lengths of a curved part: farther contacts do not steer the nodes
_MEASURED = 0.1  # a gap is known once the parts bend by less than this share of it
_AT_VERTEX = 1e-5  # of the shorter edge: this near a vertex, the sides of a cusp cannot be told
_MOST_PAIRS = 400_000  # still undecided: then the curves run along each other
_SAMPLES = np.array([0, 0.25, 0.75, 1])


class _Parts(NamedTuple):
    """Runs of u along edges. A loop is one edge, with u = t / 2 pi."""

    curve: Array
    edge: Array
    low: Array
    high: Array
    start: Array
    end: Array
    sag: Array  # a bound on the distance from the chord

    def only(self, chosen: Array) -> "_Parts":
        return _Parts(*(field[chosen] for field in self))


def contacts_among(paths: Sequence[Path]) -> Contacts:
    """Return the narrow places of any curves."""
    loops = np.flatnonzero([isinstance(path, Loop) for path in paths])
    found = [Contacts(np.zeros((0, 2), int), np.zeros((0, 2)), np.zeros(0), np.zeros(0, complex))]
    if loops.size and not (loops.size == 1 and getattr(paths[loops[0]], "star_shaped", False)):
        smooth = find_contacts(coarsest_mesh([p for p in paths if isinstance(p, Loop)]))
        found.append(smooth._replace(curve=loops[smooth.curve]))
    if loops.size < len(paths):
        found += _with_chains(paths)
    return Contacts(*(np.concatenate(field) for field in zip(*found)))


def _measured(paths: Sequence[Path], curve: Array, edge: Array, low: Array, high: Array) -> _Parts:
    u = low[:, None] + (high - low)[:, None] * _SAMPLES
    z = np.empty(u.shape, complex)
    curved = np.ones(len(u), bool)
    for index, own in grouped(curve.tolist()).items():
        path = paths[index]
        if isinstance(path, Loop):
            z[own] = path.at(2 * np.pi * u[own].ravel()).reshape(-1, 4)
        else:
            z[own] = path.points(np.repeat(edge[own], 4), u[own].ravel()).reshape(-1, 4)
            curved[own] = path.curved[edge[own]]
    chord = z[:, 3:] - z[:, :1]
    across = ((z[:, 1:3] - z[:, :1]) * np.exp(-1j * np.angle(chord))).imag
    return _Parts(curve, edge, low, high, z[:, 0], z[:, 3], 2 * curved * np.abs(across).max(axis=1))


def _first_parts(paths: Sequence[Path]) -> _Parts:
    fields = []
    for index, path in enumerate(paths):
        if isinstance(path, Loop):
            cuts = np.linspace(0, 1, path.size + 1)
            panels = np.zeros(path.size, int), cuts[:-1], cuts[1:]
        else:
            panels = path.panels
        fields.append((np.full(panels[0].size, index), *panels))
    return _measured(paths, *map(np.concatenate, zip(*fields)))


def _with_chains(paths: Sequence[Path]) -> list[Contacts]:
    parts = _first_parts(paths)
    rounding = np.array([path.rounding for path in paths])
    edges = np.array([len(path.edges) if isinstance(path, Chain) else 0 for path in paths])
    closed = np.array([path.closed for path in paths])
    joins = np.array([isinstance(path, Chain) and bool(path.junctions) for path in paths])
    lines = shapely.linestrings(as_pairs(np.column_stack([parts.start, parts.end])))
    reach = _REACH * np.abs(parts.end - parts.start) * (parts.sag > 0) + rounding[parts.curve]
    pairs = np.sort(shapely.STRtree(lines).query(lines, "dwithin", reach), axis=0)
    i, j = np.unique(pairs[:, edges[parts.curve[pairs]].any(axis=0)], axis=1)
    a, b = parts.only(i), parts.only(j)
    apart = (a.curve != b.curve) | (a.edge != b.edge) | (j > i + 1)
    apart &= (a.curve == b.curve) | ~(joins[a.curve] & joins[b.curve])  # these are meant to meet
    a, b, found = a.only(apart), b.only(apart), []
    while True:
        gap, along = _closest(a, b)
        sag = a.sag + b.sag
        tiny = np.maximum(rounding[a.curve], rounding[b.curve])
        joined, parted = _at_one_vertex(edges + ~closed, a, b)
        settled = np.where(joined, sag == 0, (sag < _MEASURED * gap) | (sag <= tiny)) & ~parted
        if np.count_nonzero(~settled & ~parted) > _MOST_PAIRS:
            settled, gap = ~parted, np.where(gap <= sag, 0, gap)
        gap = np.where(gap > tiny, gap, 0.0)
        found.append(
            _contacts(paths, a.only(settled), b.only(settled), gap[settled], along[settled])
        )
        a = a.only(~settled & ~parted)
        b = b.only(~settled & ~parted)
        if not a.sag.size or (found[-1].gap <= 0).any():
            return found
        swap = a.sag < b.sag
        bent = _Parts(*(np.where(swap, y, x) for x, y in zip(a, b)))
        b = _Parts(*(np.tile(np.where(swap, x, y), 2) for x, y in zip(a, b)))
        middle = (bent.low + bent.high) / 2
        halves = np.append(bent.low, middle), np.append(middle, bent.high)
        a = _measured(paths, np.tile(bent.curve, 2), np.tile(bent.edge, 2), *halves)


def _closest(a: _Parts, b: _Parts) -> tuple[Array, Array]:
    """Return the distance between chords, and the shares along each at which it is least."""

    def foot(x: Array, parts: _Parts) -> Array:
        return np.clip(((x - parts.start) / (parts.end - parts.start)).real, 0, 1)

    first, second, between = a.end - a.start, b.end - b.start, b.start - a.start
    zero = np.zeros(first.size)
    cross = (first.conj() * second).imag
    meeting = np.clip((between.conj() * second).imag / np.where(cross == 0, np.inf, cross), 0, 1)
    s = np.stack([zero, zero + 1, foot(b.start, a), foot(b.end, a), meeting], axis=1)
    t = np.stack([foot(a.start + first * share, b) for share in s.T], axis=1)
    gaps = np.abs(between[:, None] + second[:, None] * t - first[:, None] * s)
    best = np.arange(first.size), gaps.argmin(axis=1)
    return gaps[best], np.column_stack([s[best], t[best]])


def _at_one_vertex(edges: Array, a: _Parts, b: _Parts) -> tuple[Array, Array]:
    """Return which pairs share a vertex, and which are known not to meet elsewhere."""
    joined, parted = np.zeros((2, a.sag.size), bool)
    for before, after in (a, b), (b, a):
        following = (before.edge + 1) % np.maximum(edges[before.curve], 1)
        adjacent = (before.curve == after.curve) & (following == after.edge)
        touch = adjacent & (before.high == 1) & (after.low == 0)
        back, ahead = before.start - before.end, after.end - after.start
        spread = 4 * (before.sag / np.abs(back) + after.sag / np.abs(ahead))
        parted |= touch & (np.abs(np.angle(back / ahead)) > spread + 1e-14)
        close = np.maximum(1 - before.low, after.high) < _AT_VERTEX
        beside = ((1 - before.low < _AT_VERTEX) & (after.sag == 0)) | (
            (after.high < _AT_VERTEX) & (before.sag == 0)
        )
        parted |= adjacent & (close | beside)
        joined |= touch
    return joined, parted


def _contacts(paths: Sequence[Path], a: _Parts, b: _Parts, gap: Array, along: Array) -> Contacts:
    curve, edge = np.column_stack([a.curve, b.curve]), np.column_stack([a.edge, b.edge])
    low, high = np.column_stack([a.low, b.low]), np.column_stack([a.high, b.high])
    u = np.clip(low + (high - low) * along, 1e-9, 1 - 1e-9).ravel()
    t = 2 * np.pi * u
    for index, own in grouped(curve.ravel().tolist()).items():
        path = paths[index]
        if isinstance(path, Chain):
            t[own] = path.parameter(edge.ravel()[own], u[own])
    return Contacts(curve, t.reshape(-1, 2), gap, a.start + (a.end - a.start) * along[:, 0])
