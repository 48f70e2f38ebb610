"""Curves with their nodes as flat arrays, for the archive. See docs/files.md."""

import json
from collections.abc import Sequence
from typing import Any

import numpy as np

from ..geometry.curve import Curve, curve_of, names_of, trace_of
from ..mesh.knots import FEWEST, GradedChain
from ..paths.chain import Chain
from ..paths.edge import Edge
from ..paths.loop import Loop
from ..support.inputs import Array
from ..support.limits import MAX_GRID, MIN_NODES

_LOOP_FIELDS = ("mean", "size", "rounding", "extent", "orientation")
_FARTHEST_KNOT = 700  # beyond it exp(s) overflows


def joined(name: str, pieces: Sequence[Array]) -> dict[str, Any]:
    """Return arrays laid end to end, and their lengths."""
    whole = np.concatenate(pieces) if pieces else np.zeros(0)
    return {name: whole, f"{name}_lengths": np.array([piece.size for piece in pieces], int)}


def parts(stored: dict[str, Array], name: str, kind: type = complex) -> list[Array]:
    """Undo `joined`."""
    lengths = stored[f"{name}_lengths"]
    if lengths.sum() != stored[name].size or lengths.min(initial=0) < 0:
        raise ValueError(f"the lengths of {name} do not match")
    return np.split(stored[name].astype(kind), np.cumsum(lengths))[:-1]


def curve_arrays(curves: Sequence[Curve]) -> dict[str, Any]:
    """Return the arrays of the loops and of the chains, each in their order."""
    traces = [trace_of(curve) for curve in curves]
    loops = [trace for trace in traces if isinstance(trace, Loop)]
    graded = [trace for trace in traces if isinstance(trace, GradedChain)]
    chains = [trace.path for trace in graded]
    edges = [edge for chain in chains for edge in (*chain.edges, *chain.drawn)]
    return {
        "edges": [0 if isinstance(trace, Loop) else trace.counts.size for trace in traces],
        "names": json.dumps([names_of(curve) for curve in curves]),
        **{name: [getattr(loop, name) for loop in loops] for name in _LOOP_FIELDS},
        **joined("modes", [loop.modes for loop in loops]),
        "edge_ends": np.array([(edge.start, edge.end) for edge in edges], complex),
        "edge_orders": np.array([edge.orders for edge in edges], int),
        **joined("bulge", [edge.bulge for edge in edges]),
        **joined("knots", [knots for trace in graded for knots in trace.knots]),
        **joined("breaks", [chain.breaks for chain in chains]),
        **joined("owners", [chain.owners for chain in chains]),
        **joined("margins", [chain.margins for chain in chains]),
        "closed": np.array([chain.closed for chain in chains], bool),
        "inherited": np.array([chain.inherited for chain in chains], float),
    }


def stored_curves(stored: dict[str, Array]) -> list[Curve]:
    """Return the curves. The compiled loops trust sizes and coordinates, so those are checked."""
    names, counts = json.loads(str(stored["names"])), stored["edges"].tolist()
    require(len(counts) > 0 and all(isinstance(n, str | None) for own in names for n in own))
    require(np.all((stored["n"] >= MIN_NODES) & (stored["n"] <= MAX_GRID)))
    loops = iter(_loops(stored, counts.count(0)))
    chains = iter(_chains(stored, counts, names) if any(counts) else [])
    curves = []
    for count, own, n, deviation in zip(
        counts, names, stored["n"].tolist(), stored["deviation"].tolist(), strict=True
    ):
        trace = next(chains) if count else next(loops)
        nodes = trace.sample(n) if isinstance(trace, Loop) else None
        curves.append(curve_of(trace, nodes, deviation, own[0] if len(own) == 1 else None))
    return curves


def require(sound: object) -> None:
    if not sound:
        raise ValueError("its arrays are inconsistent")


def _loops(stored: dict[str, Array], count: int) -> list[Loop]:
    require(all(len(stored[name]) == count for name in (*_LOOP_FIELDS, "modes_lengths")))
    require(all(np.isfinite(stored[name]).all() for name in (*_LOOP_FIELDS, "modes")))
    require(np.all(stored["modes_lengths"] % 2 == 1))
    require(np.all((stored["size"] >= 64) & (stored["size"] <= MAX_GRID)))
    return [
        Loop(modes=modes, **{name: stored[name][k].item() for name in _LOOP_FIELDS})
        for k, modes in enumerate(parts(stored, "modes"))
    ]


def _chains(
    stored: dict[str, Array], counts: list[int], names: list[list[str | None]]
) -> list[GradedChain]:
    numbers = "edge_ends", "bulge", "knots", "breaks", "margins", "inherited"
    require(all(np.isfinite(stored[name]).all() for name in numbers))
    require(np.isin(stored["edge_orders"], [1, 2, 3]).all() and np.all(stored["margins"] > 0))
    require(np.abs(stored["knots"]).max() < _FARTHEST_KNOT)
    shapes = zip(
        stored["edge_ends"].tolist(),
        parts(stored, "bulge"),
        stored["edge_orders"].tolist(),
        strict=True,
    )
    knots = iter(parts(stored, "knots", float))
    fields = [
        parts(stored, n, k) for n, k in (("breaks", float), ("owners", int), ("margins", float))
    ]
    chosen, chains = [(count, own) for count, own in zip(counts, names) if count], []
    for (count, own), breaks, owners, margins, inherited, closed in zip(
        chosen, *fields, stored["inherited"].tolist(), stored["closed"].tolist(), strict=True
    ):
        require(owners.size == margins.size == breaks.size - 1 == count)
        require(np.all((owners >= 0) & (owners < len(own))) and np.all(np.diff(breaks) > 0))
        edges = [
            Edge(start, end, bulge, (p, q), name)
            for name, ((start, end), bulge, (p, q)) in zip(
                [*(own[k] for k in owners), *own], shapes
            )
        ]
        grading = [next(knots) for _ in range(count)]
        require(len(edges) == count + len(own))
        require(all(each.size >= FEWEST and np.diff(each).min() > 0 for each in grading))
        chain = Chain(edges[:count], breaks, owners, edges[count:], inherited, margins, closed)
        chains.append(GradedChain(chain, grading))
    return chains
