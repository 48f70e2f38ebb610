"""A quantity against the distance along a path."""

from __future__ import annotations

from collections.abc import Callable
from typing import cast

import numpy as np
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from ..geometry.domain import outer_signs
from ..layers.data import BoundaryPoints
from ..layers.potential import Potential, unreviewed
from ..paths.edge import Edge
from ..results.peaks import Peak
from ..results.profiles import profile
from ..results.sampling import Probe
from ..solvers.solution import Solution, Where, answer_of
from ..support.inputs import as_count
from .scales import Style, mark_at, peaks_of, range_of

PROFILE_SIZE = (6.8, 3.6)  # inches


@unreviewed()
def along(
    u: Solution,
    where: Where = 0,
    quantity: str | Callable[[BoundaryPoints], ArrayLike] | None = None,
    *,
    ax: Axes | None = None,
    resolution: int = 800,
    limits: tuple[float | None, float | None] | None = None,
    scale: str = "linear",
    label: str | None = None,
    mark: str | Peak | None = None,
) -> Axes:
    """Plot a quantity against the distance along a curve, some edges, or any `Edge`.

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
    limits
        The low and the high end of the scale. By default it reaches a finite peak.
    scale
        "linear"; or of the magnitude, "log" or "db".
    label
        The text beside the scale.
    mark
        "max" or "min", for a mark at that peak; or a peak that `u.max` or `u.min` gave.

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
    style, count = (
        Style(limits, scale, label, mark).checked(u),
        as_count(resolution, "resolution", 2),
    )
    if quantity is None and not isinstance(where, Edge):
        quantity = next(iter(cast(Potential, u)._shown.boundary))
    probe, runs = Probe(u, quantity, True), u._site(where, None).runs
    backs = [run for run in runs if run.origin and run.sense < 0 and _is_slit(u, run.origin.curve)]
    faces = [[run for run in runs if not any(run is own for own in backs)], backs]
    lines = [profile(probe, own, count) for own in faces if own]
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=PROFILE_SIZE, layout="constrained")[1]
    for line, name in zip(lines, ["left face", "right face"] if backs else [None]):
        at_vertex = (np.diff(line["s"], prepend=0) == 0) | (
            np.diff(line["s"], append=line["s"][-1]) == 0
        )
        line = line[np.isfinite(line["value"]) | ~at_vertex]
        z = line["x"] + 1j * line["y"]
        gaps = (
            np.flatnonzero((np.diff(line["s"]) == 0) & (np.abs(np.diff(z)) > 1e-6 * line["s"][-1]))
            + 1
        )
        ax.plot(
            *(np.insert(own, gaps, np.nan) for own in (line["s"], style.shown(line["value"]))),
            label=name,
        )
    every = np.concatenate(lines)
    peaks = peaks_of(u, quantity, where, style, every["value"])
    norm, ends = style.norm(style.shown(every["value"]), range_of(peaks, style))
    ax.set(xlim=(0, every["s"].max()), yscale="log" if scale == "log" else "linear")
    if ends != "neither" or limits is not None:
        ax.set_ylim(*norm.inverse(np.array([0, 1]) + (limits is None) * np.array([-0.05, 0.05])))
    if backs:
        ax.legend(frameon=False)
    ax.set_xlabel("distance along the " + ("path" if isinstance(where, Edge) else "boundary"))
    ax.set_ylabel(
        style.labelled("" if probe.is_given else probe.label, every["value"]), parse_math=False
    )
    ax.grid(alpha=0.3)
    if mark:
        peak, end = style.marked(peaks)
        nearest = np.abs(every["x"] + 1j * every["y"] - peak.point).argmin()
        height = np.clip(style.shown(peak.value), *ax.get_ylim())
        mark_at(ax, every["s"][nearest], float(height), peak, end)
    return ax


def _is_slit(u: Solution, curve: int) -> bool:
    return outer_signs(answer_of(u).given)[curve] == 0
