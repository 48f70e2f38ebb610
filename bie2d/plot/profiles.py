"""A quantity against the distance along a boundary."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from typing import Any, cast

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..conditions.assigning import edges_meant
from ..geometry.curve import path_of
from ..geometry.domain import outer_signs, senses
from ..layers.data import BoundaryPoints, boundary_points
from ..layers.potential import Potential, unreviewed
from ..paths.chain import Chain, Path
from ..solvers.solution import Solution, answer_of
from ..support.aliases import Place
from ..support.errors import AccuracyWarning
from ..support.inputs import Array, as_count, as_pairs
from .canvas import limits

PROFILE_SIZE = (6.8, 3.6)  # inches
_FEWEST = 3  # points on an edge


@unreviewed()
def along(
    u: Solution,
    where: Place = 0,
    quantity: str | Callable[[BoundaryPoints], ArrayLike] | None = None,
    *,
    ax: Axes | None = None,
    resolution: int = 800,
) -> Axes:
    """Plot a quantity against the distance along a curve or some edges.

    Parameters
    ----------
    u
        A solution.
    where
        An edge's name, a curve's number, or a pair (curve, edge).
    quantity
        "flux", which is k du/dn or the charge density; for a flow "shear" or "normal-stress". The
        first is the default. Or any quantity of `field`, or a function of `p`.
    ax
        The axes to draw in; by default, those of a new figure.
    resolution
        How many points to take along each curve.

    Returns
    -------
    Axes
        What was drawn in.

    Raises
    ------
    ValueError
        If the place or the quantity is unknown.

    Examples
    --------
    >>> from bie2d import laplace, plot, shapes
    >>> from matplotlib.figure import Figure
    >>> u = laplace.solve(shapes.kite(), laplace.Dirichlet(lambda p: p.x**2))
    >>> plot.along(u, 0, ax=Figure().subplots()).get_ylabel()
    'flux'
    """
    if not isinstance(u, Solution):
        raise TypeError(f"expected a solution, not {type(u).__name__}")
    named = None if callable(quantity) else quantity
    own, label = cast(Potential, u)._shown.on_boundary(named)
    label = "" if callable(quantity) else label
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=PROFILE_SIZE, layout="constrained")[1]
    domain, start, shown = answer_of(u).given, 0.0, []
    for index, edges in edges_meant(where, domain).items():
        path = path_of(domain.curves[index])
        t, edge, steps = _samples(path, edges, as_count(resolution, "resolution", 2))
        z, dz = path.at(t), path.at(t, 1)
        lengths = np.abs(dz) * steps
        s, start = start + np.cumsum(lengths) - lengths / 2, start + lengths.sum()
        normal, gaps = (
            -1j * senses(domain)[index] * dz / np.abs(dz),
            np.flatnonzero(np.diff(edge)) + 1,
        )
        for side, sign, name in _faces(outer_signs(domain)[index] != 0):
            p = boundary_points(z, sign * normal, t)
            p.edge = path.owners[edge] if isinstance(path, Chain) else edge
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "rounding limits", AccuracyWarning)
                if callable(quantity):
                    values = np.real(quantity(p))
                elif label == "flux":
                    gradient = cast(Any, u).gradient(z, side)
                    values = u._flux_density(
                        index, t, gradient, as_pairs(sign * normal), sign < 0
                    ).real
                else:
                    values = own(u, z, side, sign * normal).real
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


def _samples(path: Path, edges: list[int], count: int) -> tuple[Array, Array, Array]:
    """Return parameters at the middles of equal steps along edges, their edges, and the steps."""
    breaks = path.breaks
    chosen = np.flatnonzero(np.isin(getattr(path, "owners", [0]), edges))
    widths = np.diff(breaks)[chosen]
    counts = np.maximum(count * widths / widths.sum(), _FEWEST).astype(int)
    edge, steps = np.repeat(chosen, counts), np.repeat(widths / counts, counts)
    number = np.arange(edge.size) - np.repeat(np.cumsum(counts) - counts, counts)
    return breaks[edge] + (number + 0.5) * steps, edge, steps
