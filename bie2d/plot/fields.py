"""Pictures of potentials, solutions and flows."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..geometry.window import Window, window_of
from ..layers.potential import unreviewed
from ..stokes.potentials import StokesPotential
from ..stokes.solutions import StokesSolution
from ..support.inputs import Array, as_count, as_points
from .canvas import axes_for, clip, colour_bar, draw_curves, draw_image, extended, require_potential

_FLOW = {
    "speed": lambda u, z: np.linalg.norm(u(z), axis=-1),
    "ux": lambda u, z: u(z)[..., 0],
    "uy": lambda u, z: u(z)[..., 1],
    "pressure": lambda u, z: u.pressure(z),
    "vorticity": lambda u, z: u.vorticity(z),
}
_HARMONIC = {
    "u": lambda u, z: u(z),
    "gradient": lambda u, z: np.linalg.norm(u.gradient(z), axis=-1),
}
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
) -> Axes:
    """Colour a potential or a solution, over `extent` = (left, right, bottom, top).

    `quantity` is "u" or "gradient" for Laplace, and "speed", "ux", "uy", "pressure" or
    "vorticity" for Stokes; the first is the default.
    """
    require_potential(u)
    choices = _FLOW if isinstance(u, StokesPotential) else _HARMONIC
    quantity = quantity or next(iter(choices))
    if quantity not in choices:
        raise ValueError(f"quantity must be one of {', '.join(choices)}, not {quantity!r}")
    window = window_of(u, extent)
    values = choices[quantity](u, window.pixels(resolution))
    label = "|gradient|" if quantity == "gradient" else quantity
    label = f"Re {label}" if np.iscomplexobj(values) else label
    ax = axes_for(ax, window)
    image = draw_image(ax, u, values.real, window, cmap=cmap, interpolation="bilinear")
    colour_bar(image, ax, label)
    draw_curves(ax, u.curves)
    return ax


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
    colour_bar(
        draw_image(ax, u, np.abs(velocity), window, **style), ax, "speed" if flow else "|gradient|"
    )
    if np.any(np.abs(velocity) > 0):
        if isinstance(u, StokesSolution) and not u._has_branch_cuts:
            _level_lines(ax, u, z, window, count)
        else:
            ux, uy = (np.ma.masked_invalid(part) for part in (velocity.real, velocity.imag))
            x, y = (np.linspace(v[0], v[-1], v.size) for v in (z[0].real, z[:, 0].imag))
            ax.streamplot(
                x, y, ux, uy, color=_LINE, linewidth=0.7, density=count / 22, arrowsize=0.8
            )
    draw_curves(ax, u.curves)
    return axes_for(ax, window)


def _level_lines(ax: Axes, u: StokesSolution, z: Array, window: Window, count: int) -> None:
    """Draw contours of the stream function, at levels that share the area evenly."""
    psi = u.stream_function(z)
    levels = np.unique(np.nanquantile(psi, (np.arange(count) + 0.5) / count))
    style: dict[str, Any] = {"colors": _LINE, "linewidths": 0.7, "linestyles": "solid"}
    contours = ax.contour(z.real, z.imag, extended(psi), levels, **style)
    clip(ax, contours, u, window)
    paths = [line for level in contours.allsegs for line in level if len(line) > z.shape[1] / 8]
    if paths:
        shares = 0.15 + 0.7 * (0.618 * np.arange(len(paths)) % 1)
        marks = as_points([line[int(share * len(line))] for line, share in zip(paths, shares)])
        heading = as_points(u(marks))
        moving = np.abs(heading) > 0
        marks, heading = marks[moving], heading[moving] / np.abs(heading[moving])
        head: dict[str, Any] = {"headwidth": 5, "headlength": 7, "headaxislength": 6}
        arrows = marks.real, marks.imag, heading.real, heading.imag
        ax.quiver(*arrows, color=_LINE, pivot="mid", units="inches", scale=14, width=0.01, **head)
