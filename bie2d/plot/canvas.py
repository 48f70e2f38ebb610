"""What all pictures share: axes, boundaries, and images cut cleanly to a domain."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from scipy.ndimage import distance_transform_edt

from ..geometry.curve import Curve, path_of
from ..geometry.domain import Domain, senses
from ..geometry.window import Window
from ..layers.potential import Potential
from ..support.inputs import Array, as_pairs

INK = "0.1"
_POLYGON_ERROR = 2e-5  # of a curve's size: far below a pixel


def axes_for(ax: Axes | None, window: Window) -> Axes:
    """Return the given axes or new ones, showing the window with equal scales."""
    if ax is None:
        import matplotlib.pyplot as plt

        ax = plt.subplots(figsize=figure_size(window), layout="compressed")[1]
    ax.set(xlim=window[:2], ylim=window[2:], xlabel="x", ylabel="y", aspect="equal")
    return ax


def figure_size(window: Window) -> tuple[float, float]:
    """Return a size in inches that suits one picture of the window."""
    return 6.8, float(np.clip(1 + 5 * window.aspect, 2.6, 7))


def require_potential(u: Any) -> None:
    """Refuse what cannot be plotted as a field."""
    if not isinstance(u, Potential):
        raise TypeError(f"expected a layer potential or a solution, not {type(u).__name__}")


def draw_curves(ax: Axes, curves: Sequence[Curve], color: str = INK) -> None:
    """Draw the curves as lines."""
    rings = [path_of(curve).polygon(_POLYGON_ERROR) for curve in curves]
    lines = [as_pairs(np.append(ring, ring[0])) for ring in rings]
    width = 0.9 if len(curves) < 50 else 0.4
    ax.add_collection(
        LineCollection(lines, colors=color, linewidths=width, zorder=3), autolim=False
    )


def domain_patch(ax: Axes, domain: Domain, window: Window, **style: Any) -> PathPatch:
    """Return a patch of the domain; an unbounded one is cut off well outside the window."""
    rings = [
        path_of(curve).polygon(_POLYGON_ERROR)[::sense]
        for curve, sense in zip(domain.curves, senses(domain))
    ]
    if not domain.bounded:
        centre = complex(window.left + window.right, window.bottom + window.top) / 2
        reach = max(window.right - window.left, window.top - window.bottom)
        reach += max(np.abs(ring - centre).max() for ring in rings)
        rings.append(centre + reach * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j]))
    paths = [Path(as_pairs(np.append(ring, ring[0])), closed=True) for ring in rings]
    return PathPatch(Path.make_compound_path(*paths), transform=ax.transData, **style)


def extended(values: Array) -> Array:
    """Give each NaN pixel its nearest value, so that the clipped edge has no ragged pixels."""
    missing = np.isnan(values)
    if missing.all():
        return values
    return values[
        tuple(distance_transform_edt(missing, return_distances=False, return_indices=True))
    ]


def clip(ax: Axes, artist: Any, u: Any, window: Window) -> None:
    """Cut a solution's picture to its domain."""
    if hasattr(u, "domain"):
        artist.set_clip_path(domain_patch(ax, u.domain, window))


def draw_image(ax: Axes, u: Any, values: Array, window: Window, **style: Any) -> Any:
    """Draw values at the window's pixels, and return the image."""
    values = extended(values) if hasattr(u, "domain") else values
    image = ax.imshow(values, origin="lower", extent=window, aspect="equal", **style)
    clip(ax, image, u, window)
    return image


def colour_bar(image: Any, axes: Any, label: str, **options: Any) -> None:
    """Add a labelled colour bar beside the axes."""
    figure = np.ravel(axes)[0].figure
    figure.colorbar(image, ax=axes, **options).set_label(label, parse_math=False)
