"""Pictures of potentials, solutions and flows."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable

from ..geometry.window import Window, window_of
from ..layers.potential import unreviewed
from ..stokes.potentials import StokesPotential
from ..support.inputs import Array, as_count, as_points
from .canvas import (
    axes_for,
    clip,
    colour_bar,
    draw_curves,
    draw_image,
    extended,
    limits,
    require_potential,
)
from .quantities import in_plane

_LINE = "#10263b"


@unreviewed()
def field(
    u: Any,
    *,
    ax: Axes | None = None,
    quantity: str | None = None,
    extent: Any = None,
    resolution: int = 500,
    cmap: Any = "viridis",
    contours: Any = 0,
) -> Axes:
    """Colour a potential or a solution, over `extent` = (left, right, bottom, top).

    `quantity` is "u" or "gradient" for Laplace, and "speed", "ux", "uy", "pressure" or
    "vorticity" for Stokes; the first is the default.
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
    u: Any,
    *,
    ax: Axes | None = None,
    quantity: str | None = None,
    levels: Any = 20,
    extent: Any = None,
    resolution: int = 400,
    cmap: Any = "viridis",
) -> Axes:
    """Draw level lines, such as equipotentials or isotherms."""
    require_potential(u)
    window = window_of(u, extent)
    values, label = _sampled(u, quantity, window.pixels(resolution))
    ax = axes_for(ax, window)
    lines = _contour_lines(ax, u, values, window, levels, cmap=cmap, linewidths=1.0)
    colour_bar(ScalarMappable(lines.norm, lines.cmap), ax, label)
    draw_curves(ax, u, window)
    return axes_for(ax, window)


def _sampled(u: Any, name: str | None, z: Array) -> tuple[Array, str]:
    quantity, label = in_plane(isinstance(u, StokesPotential), name)
    values = quantity(u, z, None)
    return values.real, f"Re {label}" if np.iscomplexobj(values) else label


def _contour_lines(
    ax: Axes, u: Any, values: Array, window: Window, levels: Any, **style: Any
) -> Any:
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
    u: Any, *, ax: Axes | None = None, extent: Any = None, resolution: int = 400, lines: int = 28
) -> Axes:
    """Draw a flow's streamlines over its speed. A Laplace potential's flow is its gradient."""
    require_potential(u)
    flow, window = isinstance(u, StokesPotential), window_of(u, extent)
    z, count = window.pixels(resolution), as_count(lines, "lines")
    velocity = as_points((u if flow else u.gradient)(z).real)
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
        psi = u._stream_function(z) if hasattr(u, "domain") else None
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


def _level_lines(ax: Axes, u: Any, z: Array, psi: Array, window: Window, count: int) -> None:
    """Draw contours of the stream function, at levels that share the area evenly."""
    levels = np.unique(np.nanquantile(psi, (np.arange(count) + 0.5) / count))
    style: dict[str, Any] = {"colors": _LINE, "linewidths": 0.7, "linestyles": "solid"}
    contours = ax.contour(z.real, z.imag, extended(psi), levels, **style)
    clip(ax, contours, u, window)
    paths = [line for level in contours.allsegs for line in level if len(line) > z.shape[1] / 8]
    if paths:
        shares = 0.15 + 0.7 * (0.618 * np.arange(len(paths)) % 1)
        marks = as_points([line[int(share * len(line))] for line, share in zip(paths, shares)])
        heading = as_points((u if isinstance(u, StokesPotential) else u.gradient)(marks).real)
        moving = np.abs(heading) > 0
        marks, heading = marks[moving], heading[moving] / np.abs(heading[moving])
        head: dict[str, Any] = {"headwidth": 5, "headlength": 7, "headaxislength": 6}
        arrows = marks.real, marks.imag, heading.real, heading.imag
        ax.quiver(*arrows, color=_LINE, pivot="mid", units="inches", scale=14, width=0.01, **head)
