"""Curves that touch, told from curves that overlap by the cells of their planar graph."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ..graph.noding import Noded, noded
from ..graph.planar import PlanarGraph
from ..mesh.arcs import Arc, points_on
from ..paths.chain import Chain, Path


class Overlay(NamedTuple):
    """The graph of some paths."""

    cut: Noded
    graph: PlanarGraph
    paths: list[list[int]]  # that each edge lies on
    inside: list[frozenset[Hashable]]  # the closed paths that hold each cell


def arcs_of(path: Path) -> Sequence[Arc]:
    return path.edges if isinstance(path, Chain) else [path]


def overlay_of(paths: Sequence[Path]) -> Overlay:
    owners = [k for k, path in enumerate(paths) for _ in arcs_of(path)]
    cut = noded([arc for path in paths for arc in arcs_of(path)])
    graph = PlanarGraph(cut.edges)
    along = [[owners[s.arc] for s in own] for own in cut.sources]
    crossed = [frozenset(k for k in own if paths[k].closed and own.count(k) % 2) for own in along]
    return Overlay(cut, graph, along, graph.enclosing(crossed))


def first_overlap(paths: Sequence[Path], bounded: bool) -> tuple[int, int, complex] | None:
    """Return two paths that cross or overlap, and a place; None if they only touch.

    The first path is the outer one, if they are `bounded`.
    """
    cut, graph, along, inside = overlay_of(paths)
    for point in cut.crossings[:1]:
        nearest = np.argsort(np.abs(graph.vertices - point))[0]
        met = sorted(
            {k for side in np.flatnonzero(graph.origin == nearest) for k in along[side // 2]}
        )
        return met[0], met[-1], complex(point)
    for edge, own in enumerate(along):
        beside = [
            inside[cell] ^ {0} if bounded else inside[cell]
            for cell in graph.cell[2 * edge : 2 * edge + 2]
        ]
        at_fault = max(beside, key=len) if max(map(len, beside)) > 1 else None
        if not paths[own[0]].closed and all(beside):
            at_fault = beside[0] | {own[0]}
        if at_fault:
            first, second = sorted(at_fault)[:2]
            return (
                int(first),
                int(second),
                complex(points_on(graph.arcs, np.array([edge]), np.zeros(1))[0]),
            )
    return None
