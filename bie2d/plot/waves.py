"""A polar far field, and a sheet of eigenmodes."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..geometry.window import window_of
from ..helmholtz.solution import Eigenmode, HelmholtzSolution
from ..layers.potential import unreviewed
from ..support.inputs import as_count
from .canvas import axes_for, draw_curves, draw_image

_ACROSS = 4  # modes in a row


def far_field(u: HelmholtzSolution, *, ax: Axes | None = None, resolution: int = 1440) -> Axes:
    """Draw the magnitude of the far field against the angle.

    Parameters
    ----------
    u
        A solution in an unbounded domain.
    ax
        The axes to draw in; by default, polar ones in a new figure.
    resolution
        The number of angles.

    Returns
    -------
    Axes
        What was drawn in.

    Examples
    --------
    >>> from bie2d import Domain, helmholtz, plot, shapes
    >>> from matplotlib.figure import Figure
    >>> wave, disk = helmholtz.plane_wave(), Domain(holes=[shapes.circle()])
    >>> u = helmholtz.solve(disk, helmholtz.Dirichlet(0), k=2, incident=wave)
    >>> len(plot.far_field(u, ax=Figure().add_subplot(projection="polar")).lines)
    1
    """
    if not hasattr(u, "far_field"):
        raise TypeError(f"expected a solution of Helmholtz's equation, not {type(u).__name__}")
    angles = np.linspace(0, 2 * np.pi, as_count(resolution, "resolution", 2) + 1)
    sizes = np.abs(u.far_field(angles))
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.figure(layout="constrained").add_subplot(projection="polar")
    ax.plot(angles, sizes, color="#00798c", linewidth=1)
    ax.set(xlabel="|far field|", ylim=(0, None))
    return ax


@unreviewed()
def modes(
    found: Sequence[Eigenmode], *, figure: Figure | None = None, resolution: int = 150
) -> list[Axes]:
    """Draw eigenmodes side by side, each with its eigenvalue.

    Parameters
    ----------
    found
        What `helmholtz.eigenmodes` returned.
    figure
        The figure to fill; by default, a new one.
    resolution
        Pixels along the longer side of each.

    Returns
    -------
    list of Axes
        One for each mode.

    Examples
    --------
    >>> from bie2d import helmholtz, plot, shapes
    >>> from matplotlib.figure import Figure
    >>> found = helmholtz.eigenmodes(shapes.circle(), helmholtz.Dirichlet(0), 1, tol=1e-6)
    >>> plot.modes(found, figure=Figure(), resolution=20)[0].get_title()
    'λ = 5.78319'
    """
    if not (len(found) and all(isinstance(mode, Eigenmode) for mode in found)):
        raise TypeError("expected a list of eigenmodes")
    window, across = window_of(found[0]), min(len(found), _ACROSS)
    down = -(-len(found) // across)
    if figure is None:
        import matplotlib.pyplot as plt

        figure = plt.figure(layout="constrained")
    figure.set_size_inches(2.2 * across, (0.4 + 2 * float(np.clip(window.aspect, 0.3, 2))) * down)
    axes = [axes_for(figure.add_subplot(down, across, k + 1), window) for k in range(len(found))]
    for ax, mode in zip(axes, found):
        values = mode(window.pixels(resolution))
        top = float(np.nanmax(np.abs(values), initial=1e-300))
        draw_image(
            ax, mode, values, window, cmap="RdBu_r", interpolation="bilinear", vmin=-top, vmax=top
        )
        draw_curves(ax, mode, window)
        ax.set_title(f"λ = {mode.eigenvalue:.6g}", size="medium")
        ax.set_axis_off()
    return axes
