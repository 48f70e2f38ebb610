"""The deformed outline of an elastic solid."""

from __future__ import annotations

import numpy as np
from matplotlib.axes import Axes

from ..elasticity.solution import ElasticSolution
from ..geometry.curve import path_of
from ..geometry.partition import Partition
from ..geometry.window import Window
from ..layers.potential import unreviewed
from ..results.places import run_of
from ..solvers.solution import Solution, answer_of
from ..support.inputs import Array, as_points, as_real
from .canvas import axes_for

_POINTS = 400  # on a curve
_SHOWN = 0.1  # of the size: the largest displacement, as it is drawn by default


def _both_halves(u: ElasticSolution, partition: Partition) -> list[tuple[Array, Array]]:
    """Return the points of each edge of a body of revolution, and their displacements."""
    lines = []
    for link in partition.links:
        for run in (run_of(partition, side) for side in link.sides[: 2 if link.origin else 1]):
            z = run.at(np.linspace(0, 1, _POINTS // 8).clip(1e-9, 1 - 1e-9))
            moved = as_points(u(z, run.side))
            lines += [(z, moved), (-z.conj(), -moved.conj())]
    return lines


@unreviewed()
def deformed(u: ElasticSolution, *, ax: Axes | None = None, scale: float | None = None) -> Axes:
    """Draw the outline before and after loading, with both faces of each crack.

    Parameters
    ----------
    u
        An elastic solution.
    ax
        The axes to draw in; by default, those of a new figure.
    scale
        The factor on the displacements; by default, one that makes them visible.

    Returns
    -------
    Axes
        What was drawn in.

    Examples
    --------
    >>> from bie2d import elasticity, plot, shapes
    >>> from matplotlib.figure import Figure
    >>> u = elasticity.solve(shapes.circle(), elasticity.Pressure(0.01))
    >>> len(plot.deformed(u, ax=Figure().subplots(), scale=10).lines)
    2
    """
    if not (isinstance(u, Solution) and "displacement" in u._shown.plane):
        raise TypeError(f"expected an elastic solution, not {type(u).__name__}")
    answer = answer_of(u)
    lines = _both_halves(u, answer.partition) if answer.is_revolved else []
    for curve in () if answer.is_revolved else u.curves:
        path = path_of(curve)
        z = path.at(np.union1d(np.linspace(0, 2 * np.pi, _POINTS), path.breaks)[:-1])
        z = np.append(z, z[0] if path.closed else curve.edges[-1].end)
        lines += [
            (z, as_points(u(z, side))) for side in ([None] if path.closed else ["left", "right"])
        ]
    z, moved = map(np.concatenate, zip(*lines))
    size = max(np.ptp(z.real), np.ptp(z.imag))
    scale = (
        _SHOWN * size / (np.nanmax(np.abs(moved)) or 1.0)
        if scale is None
        else as_real(scale, "scale")
    )
    z, margin = np.append(z, z + scale * moved), size / 20
    bounds = [
        f(part) + sign * margin
        for part in (z.real, z.imag)
        for f, sign in ((np.nanmin, -1), (np.nanmax, 1))
    ]
    ax = axes_for(ax, Window(*bounds))
    for z, moved in lines:
        ax.plot(z.real, z.imag, color="0.6", linewidth=0.8, linestyle="--")
        ax.plot((z + scale * moved).real, (z + scale * moved).imag, color="#c0392b", linewidth=1.2)
    ax.set_xlabel(f"x, with displacements times {scale:.3g}")
    return ax
