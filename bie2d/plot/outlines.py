"""A picture of a domain."""

from __future__ import annotations

from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes

from ..geometry.curve import Curve, Slit, curve_list, names_of, path_of
from ..geometry.domain import Curves, Domain, as_domain
from ..geometry.regions import point_inside
from ..geometry.window import Window, window_of
from .canvas import INK, axes_for, domain_patch, draw_curves

_MOST_LABELS = 60
_CROWDED = 5  # regions, from which edges are labelled by their names alone
_LONGEST_NAME = 24
_BOX = {"boxstyle": "round,pad=0.2", "facecolor": "white", "edgecolor": INK, "linewidth": 0.5}


def geometry(domain: Curves, *, ax: Axes | None = None, nodes: bool = False) -> Axes:
    """Shade a domain, and label its curves and edges as conditions do.

    Parameters
    ----------
    domain
        A Domain or a Curve. A list of curves is drawn without shading.
    ax
        The axes to draw in; by default, those of a new figure.
    nodes
        Whether to mark the nodes.

    Returns
    -------
    Axes
        What was drawn in.

    Raises
    ------
    TypeError
        If it is given anything but curves.

    Examples
    --------
    >>> from bie2d import plot, shapes
    >>> from matplotlib.figure import Figure
    >>> plot.geometry(shapes.rectangle(), ax=Figure().subplots()).texts[1].get_text()
    '0.1 right'
    """
    domain = Domain(holes=domain) if isinstance(domain, Slit) else domain
    region = as_domain(domain) if isinstance(domain, Curve | Domain) else None
    curves = curve_list(domain)
    window = Window.around(curves, True) if region is None else window_of(region)
    ax = axes_for(ax, window)
    if region is not None:
        ax.add_artist(domain_patch(ax, region, window, facecolor="#cfe3f3", edgecolor="none"))
        _paint_regions(ax, region, window)
    draw_curves(ax, region or curves, window)
    if nodes and curves:
        z = np.concatenate([curve.nodes for curve in curves])
        ax.plot(z.real, z.imag, ".", color="#c0392b", markersize=2, zorder=4)
    by_edge = sum(len(names_of(curve)) for curve in curves) <= _MOST_LABELS
    by_edge &= region is None or len(region.regions) < _CROWDED
    for index, curve in enumerate(curves if len(curves) <= _MOST_LABELS else []):
        if by_edge and len(names_of(curve)) > 1:
            _label_edges(ax, curve, index)
        else:
            _label_curve(ax, curve, index if len(curves) > 1 else None)
    return ax


def _paint_regions(ax: Axes, domain: Domain, window: Window) -> None:
    """Give the regions of each name a colour, and label them."""
    regions = domain.regions if len(domain.regions) > 1 else ()
    kinds = list(dict.fromkeys(region.name or k for k, region in enumerate(regions)))
    for k, region in enumerate(regions):
        colour = colormaps["Set3"](kinds.index(region.name or k) % 12)
        ax.add_artist(domain_patch(ax, region, window, facecolor=colour, edgecolor="none"))
        if len(regions) <= _MOST_LABELS:
            _label(ax, point_inside(region), None, region.name or f"region {k}", "italic")


def _label(ax: Axes, z: complex, number: object, name: str | None, slant: str = "normal") -> None:
    text = " ".join(str(part)[:_LONGEST_NAME] for part in (number, name) if part is not None)
    text = "".join(c if c.isprintable() else "?" for c in text)
    style: dict[str, Any] = {"size": 8, "bbox": _BOX, "parse_math": False, "usetex": False}
    if text:
        ax.text(z.real, z.imag, text, ha="center", va="center", zorder=5, fontstyle=slant, **style)


def _label_edges(ax: Axes, curve: Curve, index: int) -> None:
    starts = np.array([edge.start for edge in curve.edges])
    ax.plot(starts.real, starts.imag, "o", color=INK, markersize=3, zorder=4)
    for number, edge in enumerate(curve.edges):
        _label(ax, complex(edge.at(0.5)), f"{index}.{number}", edge.name)


def _label_curve(ax: Axes, curve: Curve, index: int | None) -> None:
    """Put the number at the top, and each of several names on its longest edge."""
    names, ring = set(names_of(curve)), path_of(curve).polygon(1e-4)
    _label(
        ax,
        ring[ring.imag.argmax()] if curve.area else curve.edges[0].at(0.5).item(),
        index,
        names.pop() if len(names) == 1 else None,
    )
    if 1 < len(names) <= _MOST_LABELS:
        longest = {edge.name: edge for edge in sorted(curve.edges, key=lambda edge: edge.length)}
        for name, edge in longest.items():
            _label(ax, complex(edge.at(0.5)), None, name)
