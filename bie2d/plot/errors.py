"""Error maps: the plain and the corrected rule side by side, and error against distance."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from ..geometry.curve import path_of
from ..geometry.window import Window, window_of
from ..layers.data import Function, points_at, values_from
from ..layers.potential import unreviewed
from ..layers.rules import corrected, has_plain_rule, uncorrected
from ..solvers.solution import Solution
from ..support.aliases import Extent
from ..support.inputs import Array, as_points
from .canvas import Plottable, axes_for, colour_bar, draw_curves, draw_image, require_potential

COMPARISON_SIZE = (13.0, 4.0)  # inches

_SMALLEST = 1e-16
_DISTANCES = np.logspace(-14, -1, 40)  # beside each curve's size
_FEET = 400  # points of the boundary from which those distances are taken


class Reference(NamedTuple):
    """What errors are taken against."""

    values: Callable[[Array, str | None], Array]  # of points and a side; vectors are complex
    description: str
    knows_sides: bool = True  # whether it heeds the side of a point within rounding of a curve


@unreviewed()
def error_map(
    u: Plottable,
    exact: Function | Plottable | None = None,
    *,
    ax: Axes | None = None,
    extent: Extent | None = None,
    resolution: int = 400,
) -> Axes:
    """Map the error of `u`, relative to its size, on a log scale.

    Parameters
    ----------
    u
        A solution or a layer potential.
    exact
        A constant, a function of `p`, or a potential; by default, a finer discretisation.
    ax
        The axes for the map of `u` alone. By default a new figure also shows the plain trapezoidal
        rule, and the error against distance.
    extent
        Left, right, bottom and top; by default, around the curves.
    resolution
        Pixels along the longer side.

    Returns
    -------
    Axes
        Those of the map of `u`.

    Raises
    ------
    ValueError
        If the extent or resolution is unusable.

    Examples
    --------
    >>> from bie2d import laplace, plot, shapes
    >>> from matplotlib.figure import Figure
    >>> u = laplace.solve(shapes.kite(), laplace.Dirichlet(lambda p: p.x**2))
    >>> plot.error_map(u, ax=Figure().subplots(), resolution=60).get_title()
    'Error against a finer discretisation'
    """
    require_potential(u)
    reference, window = _reference(u, exact), window_of(u, extent)
    if (
        ax is None and hasattr(u, "domain") and not has_plain_rule(u)
    ):  # there is no plain rule to show
        ax = axes_for(None, window)
    if ax is None:
        import matplotlib.pyplot as plt

        figure = plt.figure(figsize=COMPARISON_SIZE, layout="constrained")
        return compare(figure, u, reference, window, resolution)[0]
    z = window.pixels(resolution)
    truth = reference.values(z, _side(u, "interior"))
    image = _draw_map(ax, u, _errors(u, z, truth, "interior", u) / _size(truth, u, z), window)
    colour_bar(image, ax, "relative error")
    ax.set_title(f"Error {reference.description}", size="medium")
    return ax


def compare(
    figure: Figure, u: Plottable, reference: Reference, window: Window, resolution: int
) -> tuple[Axes, list[float]]:
    """Fill a figure. Return the corrected map's axes, and the largest error of each rule."""
    rules = {"Plain trapezoidal rule": uncorrected(u), "Corrected rule": corrected(u)}
    left, right, profile = figure.subplots(1, 3)
    z = window.pixels(resolution)
    truth = reference.values(z, _side(u, "interior"))
    size, largest = _size(truth, u, z), []
    near = [(side, x, reference.values(x, _side(u, side))) for side, x in _near(u, reference)]
    for ax, colour, (title, rule) in zip((left, right), ("#d1495b", "#00798c"), rules.items()):
        errors = _errors(rule, z, truth, "interior", u) / size
        image = _draw_map(ax, u, errors, window)
        ax.set_title(title)
        by_side = np.hstack([_errors(rule, x, values, side, u) for side, x, values in near])
        worst = np.maximum(np.fmax.reduce(by_side, axis=1) / size, _SMALLEST)
        profile.loglog(_DISTANCES, worst, "o-", color=colour, markersize=3, label=title)
        largest.append(float(np.fmax.reduce(np.append(worst, errors))))
    right.set(ylabel="")
    right.tick_params(labelleft=False)
    colour_bar(
        image, [left, right], "relative error", shrink=0.9, ticks=10.0 ** np.arange(-16, 1, 4)
    )
    profile.set(
        xlabel="distance from the boundary / size of the curve", ylabel="largest relative error"
    )
    profile.set(xlim=(5e-15, 0.2), ylim=(3e-17, 1e3), title="Towards the boundary")
    profile.grid(alpha=0.3)
    profile.legend(loc="center left", frameon=False)
    nodes = sum(curve.n for curve in u.curves)
    figure.suptitle(f"Error {reference.description}, {nodes:,} nodes", parse_math=False)
    return right, largest


def values_of(u: Plottable, z: Array, side: str | None) -> Array:
    """Return a potential's values, with vectors as complex numbers."""
    return as_points(u(z, side)) if u._components == 2 else u(z, side)


def _two_sided(u: Plottable) -> bool:
    return not hasattr(u, "domain")


def _side(u: Plottable, side: str) -> str | None:
    """A solution takes the side of its domain by itself."""
    return side if _two_sided(u) else None


def _reference(u: Plottable, exact: Any) -> Reference:
    if exact is None:
        finer = u._finer() if isinstance(u, Solution) else corrected(u, 2)
        return Reference(
            lambda z, side: values_of(finer, z, side), "against a finer discretisation"
        )
    if isinstance(exact, Plottable):
        return Reference(lambda z, side: values_of(exact, z, side), "against the given potential")

    def values(z: Array, side: str | None) -> Array:
        # The function sees only points of the domain, since it may be singular elsewhere.
        inside = np.isfinite(z if _two_sided(u) else values_of(u, z, None))
        given = exact(points_at(z[inside])) if callable(exact) else exact
        result = np.full(z.shape, np.nan, complex)
        result[inside] = values_from(given, int(inside.sum()), u._components, "exact")
        return result

    return Reference(values, "against the exact solution", knows_sides=not _two_sided(u))


def _size(truth: Array, u: Plottable, z: Array) -> float:
    sizes = np.abs(truth[np.isfinite(truth)])
    return float(sizes.max(initial=0) or np.fmax.reduce(np.abs(values_of(u, z, None)), None) or 1)


def _errors(rule: Plottable, z: Array, truth: Array, side: str, u: Plottable) -> Array:
    return np.abs(values_of(rule, z, _side(u, side)) - truth)


def _draw_map(ax: Axes, u: Plottable, errors: Array, window: Window) -> Any:
    axes_for(ax, window)
    style = {"norm": LogNorm(_SMALLEST, 1), "cmap": "magma_r", "interpolation": "nearest"}
    image = draw_image(ax, u, np.clip(errors, _SMALLEST, 1), window, **style)
    draw_curves(ax, u, window, "#1f9bcf")
    return image


def _near(u: Plottable, reference: Reference) -> list[tuple[str, Array]]:
    """Return points on each side of the curves, one row for each distance."""
    feet, steps, rounding = [], [], []
    for curve in u.curves:
        count, loop = max(8, _FEET // len(u.curves)), path_of(curve)
        t = 2 * np.pi * (0.6180339887498949 * np.arange(1, count + 1) % 1)
        tangent = loop.at(t, 1)
        feet.append(loop.at(t))
        steps.append(-1j * loop.orientation * loop.extent * tangent / np.abs(tangent))
        rounding.append(np.full(count, 2 * loop.rounding * (not reference.knows_sides)))
    outward = _DISTANCES[:, None] * np.concatenate(steps)
    outward[np.abs(outward) < np.concatenate(rounding)] = np.nan
    return [
        ("interior", np.concatenate(feet) - outward),
        ("exterior", np.concatenate(feet) + outward),
    ]
