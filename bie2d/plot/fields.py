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
from ..results.peaks import Peak
from ..results.sampling import Probe
from ..solvers.solution import Scalar, Solution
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
from .scales import Style, mark_at, peaks_of, range_of

_LINE = "#10263b"


@unreviewed()
def field(
    u: Plottable,
    quantity: Scalar = None,
    *,
    ax: Axes | None = None,
    extent: Extent | None = None,
    resolution: int = 500,
    cmap: str | Colormap = "viridis",
    contours: int | ArrayLike = 0,
    limits: tuple[float | None, float | None] | None = None,
    scale: str = "linear",
    label: str | None = None,
    mark: str | Peak | None = None,
) -> Axes:
    """Colour a quantity. The scale reaches its peak, unless that is infinite.

    Parameters
    ----------
    u
        A solution or a layer potential.
    quantity
        A name from the equation's table, or a function of `p`; by default the first name.
    ax
        The axes to draw in; by default, those of a new figure.
    extent
        Left, right, bottom and top; by default, around the curves.
    resolution
        Pixels along the longer side.
    cmap
        A Matplotlib colour map.
    contours
        How many level lines to add, or their levels.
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
    window, style = window_of(u, extent), Style(limits, scale, label, mark).checked(u)
    picture = _Picture(u, quantity, window, resolution, style)
    ax = axes_for(ax, window)
    image = draw_image(
        ax, u, picture.values, window, cmap=cmap, interpolation="bilinear", norm=picture.norm
    )
    colour_bar(image, ax, picture.label, extend=picture.ends)
    if np.size(contours) > 1 or contours:
        picture.draw_lines(ax, contours, colors="white", linewidths=0.6)
    return picture.finished(ax)


@unreviewed()
def contours(
    u: Plottable,
    quantity: Scalar = None,
    *,
    ax: Axes | None = None,
    levels: int | ArrayLike = 20,
    extent: Extent | None = None,
    resolution: int = 400,
    cmap: str | Colormap = "viridis",
    limits: tuple[float | None, float | None] | None = None,
    scale: str = "linear",
    label: str | None = None,
    mark: str | Peak | None = None,
) -> Axes:
    """Draw level lines, such as equipotentials or isotherms.

    Parameters
    ----------
    u
        A solution or a layer potential.
    quantity
        A name from the equation's table, or a function of `p`; by default the first name.
    ax
        The axes to draw in; by default, those of a new figure.
    levels
        How many lines, or their levels.
    extent
        Left, right, bottom and top; by default, around the curves.
    resolution
        Pixels along the longer side.
    cmap
        A Matplotlib colour map.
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
    window, style = window_of(u, extent), Style(limits, scale, label, mark).checked(u)
    picture = _Picture(u, quantity, window, resolution, style)
    ax = axes_for(ax, window)
    lines = picture.draw_lines(ax, levels, cmap=cmap, linewidths=1.0, norm=picture.norm)
    colour_bar(ScalarMappable(lines.norm, lines.cmap), ax, picture.label)
    return picture.finished(ax)


class _Picture:
    """A quantity at a window's pixels, with its scale."""

    def __init__(
        self, u: Plottable, quantity: Scalar, window: Window, resolution: int, style: Style
    ) -> None:
        self._u, self._window, self._style = u, window, style
        z, probe = window.pixels(resolution), Probe(u, quantity, False)
        values = probe.within(z)
        self.values, self.label = style.shown(values), style.labelled(probe.label, values)
        self._peaks = peaks_of(u, quantity, None, style, values)
        self.norm, self.ends = style.norm(self.values, range_of(self._peaks, style, window))

    def draw_lines(self, ax: Axes, levels: ArrayLike, **style: Any) -> ContourSet:
        if np.ndim(levels) == 0:
            count = as_count(levels, "levels")
            is_flat = self.norm.vmin == self.norm.vmax
            shares = (np.arange(count) + 0.5) / count
            levels = np.array([self.norm.vmin] if is_flat else self.norm.inverse(shares))
        shown = extended(self.values) if hasattr(self._u, "domain") else self.values
        lines = ax.contour(
            shown,
            np.unique(levels),
            origin="lower",
            extent=self._window,
            linestyles="solid",
            **style,
        )
        clip(ax, lines, self._u, self._window)
        return lines

    def finished(self, ax: Axes) -> Axes:
        draw_curves(ax, self._u, self._window)
        axes_for(ax, self._window)
        if self._style.mark:
            peak, end = self._style.marked(self._peaks)
            mark_at(ax, peak.point.real, peak.point.imag, peak, end)
        return ax


@unreviewed()
def streamlines(
    u: Plottable,
    *,
    ax: Axes | None = None,
    extent: Extent | None = None,
    resolution: int = 400,
    lines: int = 28,
) -> Axes:
    """Draw a flow's streamlines: over its speed, or over a field that the axes already show.

    A Laplace potential's flow is its gradient, and a magnetic one's is B.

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
    z, count = window.pixels(resolution), as_count(lines, "lines")
    velocity = as_points(_moving(u)(z).real)
    ax = axes_for(ax, window)
    if not ax.images:
        style = {"cmap": "YlGnBu", "interpolation": "bilinear", "alpha": 0.75, "vmin": 0}
        _, style["vmax"], ends = limits(np.abs(velocity))
        image = draw_image(ax, u, np.abs(velocity), window, **style)
        extend = "max" if ends in ("max", "both") else "neither"
        label = "flux-density" if hasattr(u, "flux_density") else "|gradient|"
        colour_bar(image, ax, "speed" if flow else label, extend=extend)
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


def _moving(u: Any) -> Any:
    """Return the vector field that streamlines follow."""
    return u if u._components == 2 else getattr(u, "flux_density", None) or u.gradient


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
        heading = as_points(_moving(u)(marks).real)
        moving = np.abs(heading) > 0
        marks, heading = marks[moving], heading[moving] / np.abs(heading[moving])
        head: dict[str, Any] = {"headwidth": 5, "headlength": 7, "headaxislength": 6}
        arrows = marks.real, marks.imag, heading.real, heading.imag
        ax.quiver(*arrows, color=_LINE, pivot="mid", units="inches", scale=14, width=0.01, **head)
