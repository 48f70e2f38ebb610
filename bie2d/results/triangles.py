"""Triangles that follow a solution's edges, region by region, with its quantities at the nodes."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..geometry.window import window_of
from ..layers.potential import unreviewed
from ..paths.edge import Edge
from ..support.inputs import Array, as_pairs, as_points
from .places import Run, around
from .sampling import Probe

_TURN = 0.1  # radians between the chords of a curved edge
_ROUNDS = 12  # of halving the chords that the triangles do not have
_INSET = 1e-4  # of a triangle: where a vertex or a slit takes its values


class Triangles(NamedTuple):
    z: Array
    nodes: Array  # three in each row
    region: Array  # of each triangle
    values: dict[str, Array]


def _first_parameters(run: Run, step: float) -> Array:
    u = np.linspace(0, 1, 257)
    chords = np.diff(run.at(u))
    turns = np.abs(np.angle(chords[1:] / chords[:-1]))
    cost = np.append(0, np.cumsum(np.abs(chords) / step + np.append(turns, 0) / _TURN))
    return np.interp(np.linspace(0, cost[-1], int(cost[-1]) + 3), cost, u)


def _meshed(runs: Sequence[Run], step: float, holds: Any) -> tuple[Array, Array, Array, Array]:
    """Return a region's points, its triangles, and the run and parameter of the first points."""
    from scipy.spatial import Delaunay, KDTree

    parameters = [_first_parameters(run, step) for run in runs]
    outline = np.concatenate([run.at(u) for run, u in zip(runs, parameters)])
    low = complex(outline.real.min(), outline.imag.min())
    rows, columns = (
        np.arange(np.ptp(own) / step * 1.2 + 1) for own in (outline.imag, outline.real)
    )
    grid = (low + step * (columns + rows[:, None] % 2 / 2 + 0.866j * rows[:, None])).ravel()
    grid = grid[KDTree(as_pairs(outline)).query(as_pairs(grid))[0] > 0.75 * step]
    grid = grid[holds(grid)]
    for remaining in range(_ROUNDS, -1, -1):
        lines = [run.at(u) for run, u in zip(runs, parameters)]
        z = np.concatenate([*lines, grid])
        rounded = np.round((z - low) / (1e-7 * step))
        _, first, number = np.unique(rounded, return_index=True, return_inverse=True)
        cells = first[Delaunay(as_pairs((z[first] - low) / step)).simplices]
        sides = {
            frozenset(pair)
            for pair in np.stack([cells, np.roll(cells, 1, 1)], -1).reshape(-1, 2).tolist()
        }
        own = np.split(first[number], np.cumsum(list(map(len, lines))))[:-1]
        missing = [
            np.array(
                [frozenset(pair) not in sides for pair in zip(k[:-1].tolist(), k[1:].tolist())]
            )
            for k in own
        ]
        if not (remaining and any(each.any() for each in missing)):
            break
        parameters = [
            np.sort(np.append(u, ((u[1:] + u[:-1]) / 2)[m])) for u, m in zip(parameters, missing)
        ]
    areas = np.abs(
        ((z[cells[:, 1]] - z[cells[:, 0]]).conj() * (z[cells[:, 2]] - z[cells[:, 0]])).imag
    )
    cells = cells[(areas > 1e-9 * step**2) & holds(z[cells].mean(axis=1))]
    return (
        z,
        cells,
        np.repeat(np.arange(len(runs)), list(map(len, lines))),
        np.concatenate(parameters),
    )


def triangles_of(u: Any, resolution: int) -> Triangles:
    """Return triangles of about so many to the longer side. A window bounds an endless domain."""
    from ..geometry.curve import Curve
    from ..geometry.domain import Domain

    answer, window = u._answer, window_of(u)
    partition = answer.partition
    corners = np.array(window)[[[0, 2], [1, 2], [1, 3], [0, 3]]]
    is_endless = not (answer.given.bounded or partition.cell)
    runs = around(partition, [Domain(Curve.polygon(corners))] if is_endless else None)
    step = max(window.right - window.left, window.top - window.bottom) / resolution
    probes = {name: Probe(u, name, False) for name in u._shown.plane}
    points, triangles, regions = list[Array](), list[Array](), list[Array]()
    values = {name: list[Array]() for name in probes}
    for region in sorted({run.region for run in runs}):
        own = [run for run in runs if run.region == region]

        def holds(z: Array, region: int = region) -> Array:
            inside = (np.abs(as_pairs(z) - corners.mean(axis=0)) < np.ptp(corners, axis=0) / 2).all(
                axis=-1
            )
            inside &= (z.real > 0) | (not answer.is_revolved)
            return (partition.region[partition.graph.cells_at(z)] == region) & (
                inside | (not is_endless)
            )

        z, cells, which, t = _meshed(own, step, holds)
        # A vertex, or a point of a slit, is repeated for each triangle, and taken just inside.
        is_split = np.zeros(z.size, bool)
        is_split[: t.size] = (t % 1 == 0) & np.array([isinstance(run.arc, Edge) for run in own])[
            which
        ]
        _, number, counts = np.unique(
            np.round(z / (1e-7 * step)), return_inverse=True, return_counts=True
        )
        split = (is_split | (counts[number] > 1))[cells]
        inner = (z[cells] + _INSET * (z[cells].mean(axis=1)[:, None] - z[cells]))[split]
        whole, places = np.unique(cells[~split], return_inverse=True)
        on_runs, start = whole[whole < t.size], sum(map(len, points))
        points.append(np.append(z[whole], z[cells][split]))
        cells[~split], cells[split] = places, whole.size + np.arange(inner.size)
        triangles.append(start + cells)
        regions.append(np.full(len(cells), region))
        with unreviewed():
            for name, probe in probes.items():
                first = probe.on(own, which[on_runs], t[on_runs])[0] if on_runs.size else t[:0]
                values[name] += [first, probe.at(np.append(z[whole[on_runs.size :]], inner))]
    joined = {name: np.concatenate(own) for name, own in values.items()}
    return Triangles(
        as_points(np.concatenate(points)),
        np.concatenate(triangles),
        np.concatenate(regions),
        joined,
    )
