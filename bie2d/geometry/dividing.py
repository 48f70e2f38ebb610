"""The same partition with further vertices on some edges."""

import itertools
from collections.abc import Mapping

import numpy as np

from ..graph.noding import part_of
from ..graph.planar import PlanarGraph
from ..mesh.arcs import Arc, points_on
from ..paths.loop import Loop
from ..support.inputs import Array
from .partition import Link, Partition


def divided(partition: Partition, cuts: Mapping[int, Array]) -> Partition:
    """Return the partition with edges cut at increasing parameters. Regions keep their numbers."""
    graph = partition.graph
    edges: list[Arc] = []
    ranges: list[tuple[float, float]] = []
    first = [0]
    for edge, arc in enumerate(graph.edges):
        if edge in cuts:
            u = cuts[edge]
            marks = list(zip(u.tolist(), points_on(graph.arcs, np.full(u.size, edge), u).tolist()))
            if isinstance(arc, Loop):
                marks.append((marks[0][0] + 1, marks[0][1]))
            else:
                marks = [(0.0, arc.start), *marks, (1.0, arc.end)]
            for (low, start), (high, end) in itertools.pairwise(marks):
                edges.append(part_of(arc, low, high, start, end))
                ranges.append((low, high))
        else:
            edges.append(arc)
            ranges.append((0.0, 1.0))
        first.append(len(edges))
    links = []
    for link in partition.links:
        edge = link.sides[0] // 2
        for part in range(first[edge + 1] - first[edge]):
            sides = tuple(2 * (first[side // 2] + part) + side % 2 for side in link.sides)
            links.append(_part_of_link(link, sides, *ranges[first[edge] + part]))
    parent = np.repeat(np.arange(len(graph.edges)), np.diff(first))
    finer = PlanarGraph(edges)
    region = np.full(finer.cell_count, partition.region[0])
    region[finer.cell] = partition.region[graph.cell].reshape(-1, 2)[parent].ravel()
    return partition._replace(
        graph=finer,
        links=links,
        region=region,
        inner=2 * np.arange(parent.size) + partition.inner[parent] % 2,
        is_slit=partition.is_slit[parent],
    )


def _part_of_link(link: Link, sides: tuple[int, ...], low: float, high: float) -> Link:
    origin, is_piece = link.origin, (low, high) != (0, 1)
    if origin and is_piece:
        span = origin.last - origin.first
        origin = origin._replace(first=origin.first + span * low, last=origin.first + span * high)
    return link._replace(sides=sides, origin=origin, is_piece=is_piece)
