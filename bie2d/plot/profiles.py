"""A quantity against the distance along a boundary."""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..geometry.curve import path_of
from ..layers.data import boundary_points
from ..layers.potential import unreviewed
from ..paths.chain import Chain
from ..solvers.assigning import edges_meant
from ..solvers.solution import Solution, solved_of
from ..stokes.potentials import StokesPotential
from ..support.errors import AccuracyWarning
from ..support.inputs import Array, as_count
from .canvas import limits
from .quantities import on_boundary

PROFILE_SIZE = (6.8, 3.6)  # inches
_FEWEST = 3  # points on an edge


@unreviewed()
def along(
    u: Any, where: Any = 0, quantity: Any = None, *, ax: Axes | None = None, resolution: int = 800
) -> Axes:
    """Plot a quantity against the distance along a curve or some edges."""
    if not isinstance(u, Solution):
        raise TypeError(f"expected a solution, not {type(u).__name__}")
    own, label = (
        (None, "") if callable(quantity) else on_boundary(isinstance(u, StokesPotential), quantity)
    )
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=PROFILE_SIZE, layout="constrained")[1]
    solved, start, shown = solved_of(u), 0.0, []
    for index, edges in edges_meant(where, u.domain).items():
        path, rim = path_of(u.domain.curves[index]), solved.records[index].rim
        t, edge, steps = _samples(path, edges, as_count(resolution, "resolution", 2))
        z, dz = path.at(t), path.at(t, 1)
        lengths = np.abs(dz) * steps
        s, start = start + np.cumsum(lengths) - lengths / 2, start + lengths.sum()
        normal, gaps = (
            -1j * solved.layout.senses[index] * dz / np.abs(dz),
            np.flatnonzero(np.diff(edge)) + 1,
        )
        for (side, sign, name), k in zip(_faces(path.closed), rim.beside(path, edge)):
            p = boundary_points(z, sign * normal, t)
            p.edge = path.owners[edge] if isinstance(path, Chain) else edge
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "rounding limits", AccuracyWarning)
                values = own(u, z, side, sign * normal) if own else np.asarray(quantity(p))
            values = np.real(values * (k if label == "flux" else 1))
            ax.plot(np.insert(s, gaps, np.nan), np.insert(values, gaps, np.nan), label=name)
            shown.append(values)
    low, high, ends = limits(np.concatenate(shown))
    if ends != "neither":
        ax.set_ylim(low - (high - low) / 20, high + (high - low) / 20)
    if any(ax.get_legend_handles_labels()):
        ax.legend(frameon=False)
    ax.set(xlim=(0, start), xlabel="distance along the boundary", ylabel=label)
    ax.grid(alpha=0.3)
    return ax


def _faces(closed: bool) -> Iterator[tuple[str | None, int, str | None]]:
    yield from (
        [(None, 1, None)] if closed else [("left", 1, "left face"), ("right", -1, "right face")]
    )


def _samples(path: Any, edges: list[int], count: int) -> tuple[Array, Array, Array]:
    """Return parameters at the middles of equal steps along edges, their edges, and the steps."""
    breaks = path.breaks if isinstance(path, Chain) else np.array([0, 2 * np.pi])
    chosen = np.flatnonzero(np.isin(getattr(path, "owners", [0]), edges))
    widths = np.diff(breaks)[chosen]
    counts = np.maximum(count * widths / widths.sum(), _FEWEST).astype(int)
    edge, steps = np.repeat(chosen, counts), np.repeat(widths / counts, counts)
    number = np.arange(edge.size) - np.repeat(np.cumsum(counts) - counts, counts)
    return breaks[edge] + (number + 0.5) * steps, edge, steps
