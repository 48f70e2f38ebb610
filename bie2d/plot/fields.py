"""Pictures of potentials, solutions and flows."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import Colormap
from matplotlib.contour import ContourSet
from numpy.typing import ArrayLike

from ..geometry.window import Window, window_of
from ..layers.potential import unreviewed
from ..solvers.solution import Solution
from ..support.aliases import Extent
from ..support.inputs import Array, as_count, as_points
from .canvas import (
    Plottable,
    axes_for,
    clip,
    colour_bar,
    draw_curves,
    draw_image,
    extended,
    limits,
    require_potential,
)

_LINE = "#10263b"


@unreviewed()
def field(
    u: Plottable,
    *,
    ax: Axes | None = None,
    quantity: str | None = None,
    extent: Extent | None = None,
    resolution: int = 500,
    cmap: str | Colormap = "viridis",
    contours: int | ArrayLike = 0,
) -> Axes:
    """Colour a quantity. A singular point's peak does not set the scale.

    Parameters
    ----------
    u
        A solution or a layer potential.
    ax
        The axes to draw in; by default, those of a new figure.
    quantity
        Its name, such as "gradient", "pressure", "von-mises" or "magnitude"; docs/pictures.md
        lists all. Of a complex one, the real part is drawn.
    extent
        Left, right, bottom and top; by default, around the curves.
    resolution
        Pixels along the longer side.
    cmap
        A Matplotlib colour map.
    contours
        How many level lines to add, or their levels.

    Returns
    -------
    Axes
        What was drawn in.

    Raises
    ------
    ValueError
        If the quantity is unknown, or the extent or resolution is unusable.

    Examples
    --------
    >>> from bie2d import laplace, plot, shapes
    >>> from matplotlib.figure import Figure
    >>> u = laplace.solve(shapes.kite(), laplace.Dirichlet(lambda p: p.x**2))
    >>> len(plot.field(u, ax=Figure().subplots(), contours=10, resolution=60).images)
    1
    """
    require_potential(u)
    window = window_of(u, extent)
    values, label = _sampled(u, quantity, window.pixels(resolution))
    ax, (low, high, ends) = axes_for(ax, window), limits(values)
    image = draw_image(
        ax, u, values, window, cmap=cmap, interpolation="bilinear", vmin=low, vmax=high
    )
    colour_bar(image, ax, label, extend=ends)
    if np.size(contours) > 1 or contours:
        _contour_lines(ax, u, values, window, contours, colors="white", linewidths=0.6)
    draw_curves(ax, u, window)
    return axes_for(ax, window)


@unreviewed()
def contours(
    u: Plottable,
    *,
    ax: Axes | None = None,
    quantity: str | None = None,
    levels: int | ArrayLike = 20,
    extent: Extent | None = None,
    resolution: int = 400,
    cmap: str | Colormap = "viridis",
) -> Axes:
    """Draw level lines, such as equipotentials or isotherms.

    Parameters
    ----------
    u
        A solution or a layer potential.
    ax
        The axes to draw in; by default, those of a new figure.
    quantity
        Its name, such as "gradient", "pressure", "von-mises" or "magnitude"; docs/pictures.md
        lists all. Of a complex one, the real part is drawn.
    levels
        How many lines, or their levels.
    extent
        Left, right, bottom and top; by default, around the curves.
    resolution
        Pixels along the longer side.
    cmap
        A Matplotlib colour map.

    Returns
    -------
    Axes
        What was drawn in.

    Raises
    ------
    ValueError
        If the quantity is unknown, or the extent or resolution is unusable.

    Examples
    --------
    >>> from bie2d import laplace, plot, shapes
    >>> from matplotlib.figure import Figure
    >>> u = laplace.solve(shapes.kite(), laplace.Dirichlet(lambda p: p.x**2))
    >>> plot.contours(u, ax=Figure().subplots(), levels=[0.4, 0.6], resolution=60).get_xlabel()
    'x'
    """
    require_potential(u)
    window = window_of(u, extent)
    values, label = _sampled(u, quantity, window.pixels(resolution))
    ax = axes_for(ax, window)
    lines = _contour_lines(ax, u, values, window, levels, cmap=cmap, linewidths=1.0)
    colour_bar(ScalarMappable(lines.norm, lines.cmap), ax, label)
    draw_curves(ax, u, window)
    return axes_for(ax, window)


def _sampled(u: Plottable, name: str | None, z: Array) -> tuple[Array, str]:
    quantity, label = u._shown.in_plane(name)
    values = quantity(u, z, None)
    return values.real, f"Re {label}" if np.iscomplexobj(values) else label


def _contour_lines(
    ax: Axes, u: Plottable, values: Array, window: Window, levels: ArrayLike, **style: Any
) -> ContourSet:
    if np.ndim(levels) == 0:
        low, high, _ = limits(values)
        count = as_count(levels, "levels")
        levels = np.unique(low + (high - low) * (np.arange(count) + 0.5) / count)
    shown = extended(values) if hasattr(u, "domain") else values
    lines = ax.contour(shown, levels, origin="lower", extent=window, linestyles="solid", **style)
    clip(ax, lines, u, window)
    return lines


@unreviewed()
def streamlines(
    u: Plottable,
    *,
    ax: Axes | None = None,
    extent: Extent | None = None,
    resolution: int = 400,
    lines: int = 28,
) -> Axes:
    """Draw a flow's streamlines over its speed. A Laplace potential's flow is its gradient.

    Parameters
    ----------
    u
        A solution or a layer potential.
    ax
        The axes to draw in; by default, those of a new figure.
    extent
        Left, right, bottom and top; by default, around the curves.
    resolution
        Pixels along the longer side.
    lines
        About how many lines to draw.

    Returns
    -------
    Axes
        What was drawn in.

    Raises
    ------
    ValueError
        If the extent or resolution is unusable.

    Examples
    --------
    >>> from bie2d import laplace, plot, shapes
    >>> from matplotlib.figure import Figure
    >>> u = laplace.solve(shapes.kite(), laplace.Dirichlet(lambda p: p.x**2))
    >>> len(plot.streamlines(u, ax=Figure().subplots(), resolution=60).images)
    1
    """
    require_potential(u)
    flow, window = u._components == 2, window_of(u, extent)
    moving: Any = u
    z, count = window.pixels(resolution), as_count(lines, "lines")
    velocity = as_points((u if flow else moving.gradient)(z).real)
    ax = axes_for(ax, window)
    style = {"cmap": "YlGnBu", "interpolation": "bilinear", "alpha": 0.75, "vmin": 0}
    _, style["vmax"], ends = limits(np.abs(velocity))
    colour_bar(
        draw_image(ax, u, np.abs(velocity), window, **style),
        ax,
        "speed" if flow else "|gradient|",
        extend="max" if ends in ("max", "both") else "neither",
    )
    if np.any(np.abs(velocity) > 0):
        psi = u._stream_function(z) if isinstance(u, Solution) else None
        if psi is not None:
            _level_lines(ax, u, z, psi, window, count)
        else:
            ux, uy = (np.ma.masked_invalid(part) for part in (velocity.real, velocity.imag))
            x, y = (np.linspace(v[0], v[-1], v.size) for v in (z[0].real, z[:, 0].imag))
            ax.streamplot(
                x, y, ux, uy, color=_LINE, linewidth=0.7, density=count / 22, arrowsize=0.8
            )
    draw_curves(ax, u, window)
    return axes_for(ax, window)


def _level_lines(ax: Axes, u: Plottable, z: Array, psi: Array, window: Window, count: int) -> None:
    """Draw contours of the stream function, at levels that share the area evenly."""
    levels = np.unique(np.nanquantile(psi, (np.arange(count) + 0.5) / count))
    style: dict[str, Any] = {"colors": _LINE, "linewidths": 0.7, "linestyles": "solid"}
    contours = ax.contour(z.real, z.imag, extended(psi), levels, **style)
    clip(ax, contours, u, window)
    paths = [line for level in contours.allsegs for line in level if len(line) > z.shape[1] / 8]
    if paths:
        shares = 0.15 + 0.7 * (0.618 * np.arange(len(paths)) % 1)
        marks = as_points([line[int(share * len(line))] for line, share in zip(paths, shares)])
        heading = as_points(
            getattr(u, "gradient" if u._components == 1 else "__call__")(marks).real
        )
        moving = np.abs(heading) > 0
        marks, heading = marks[moving], heading[moving] / np.abs(heading[moving])
        head: dict[str, Any] = {"headwidth": 5, "headlength": 7, "headaxislength": 6}
        arrows = marks.real, marks.imag, heading.real, heading.imag
        ax.quiver(*arrows, color=_LINE, pivot="mid", units="inches", scale=14, width=0.01, **head)
