"""A picture of a domain."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes

from ..geometry.curve import Curve, curve_list
from ..geometry.domain import Domain, as_domain
from ..geometry.window import Window
from .canvas import INK, axes_for, domain_patch, draw_curves

_MOST_NUMBERS = 60


def geometry(domain: Any, *, ax: Axes | None = None, nodes: bool = False) -> Axes:
    """Shade a domain, and number its curves as conditions do. A list of curves is only drawn."""
    region = as_domain(domain) if isinstance(domain, Curve | Domain) else None
    curves = curve_list(domain)
    window = Window.around(curves, region is None or region.bounded)
    ax = axes_for(ax, window)
    if region is not None:
        ax.add_artist(domain_patch(ax, region, window, facecolor="#cfe3f3", edgecolor="none"))
    draw_curves(ax, curves)
    if nodes:
        z = np.concatenate([curve.nodes for curve in curves])
        ax.plot(z.real, z.imag, ".", color="#c0392b", markersize=2, zorder=4)
    if 1 < len(curves) <= _MOST_NUMBERS:
        box = {
            "boxstyle": "round,pad=0.2",
            "facecolor": "white",
            "edgecolor": INK,
            "linewidth": 0.5,
        }
        for index, curve in enumerate(curves):
            top = curve.nodes[curve.nodes.imag.argmax()]
            ax.text(
                top.real, top.imag, str(index), ha="center", va="center", size=8, bbox=box, zorder=5
            )
    return ax
