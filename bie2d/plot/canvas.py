"""What all pictures share: axes, boundaries, and images cut cleanly to a domain."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import LineCollection
from matplotlib.image import AxesImage
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from scipy.ndimage import distance_transform_edt

from ..geometry.curve import curve_list, path_of
from ..geometry.domain import Domain, lattice_of, senses
from ..geometry.window import Window
from ..laplace.potentials import LaplacePotential
from ..layers.potential import Potential
from ..solvers.solution import Solution, solved_of
from ..stokes.potentials import StokesPotential
from ..support.inputs import Array, as_pairs

Plottable: TypeAlias = LaplacePotential | StokesPotential  # their solutions too

INK = "0.1"
_PEAK_SHARE = 0.02  # of the pixels or points: fewer do not set a scale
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


def require_potential(u: object) -> None:
    """Refuse what cannot be plotted as a field."""
    if not isinstance(u, Potential):
        raise TypeError(f"expected a layer potential or a solution, not {type(u).__name__}")


def _tiled(paths: Sequence[Any], owner: Any, window: Window) -> list[tuple[int, Array]]:
    """Return the number and the points of each path, and on a lattice those of its images."""
    domain = getattr(owner, "domain", owner)
    lattice = lattice_of(domain) if isinstance(domain, Domain) else None
    centre = complex(window.left + window.right, window.bottom + window.top) / 2
    reach, found = abs(complex(window.right, window.top) - centre), []
    for k, path in enumerate(paths):
        z, shifts = path.polyline(_POLYGON_ERROR)[1], np.zeros(1)
        if lattice:
            shifts = lattice.within(reach + path.extent + lattice.radius)
            shifts = shifts + lattice.nearest(centre - path.mean)
            shifts = shifts[np.abs(path.mean + shifts - centre) < reach + path.extent]
        found += [(k, z + shift) for shift in shifts]
    return found


def draw_curves(ax: Axes, owner: Any, window: Window, color: str = INK) -> None:
    """Draw the curves of a potential, a domain or a list, as lines."""
    paths = [path_of(curve) for curve in curve_list(owner)]
    solved = solved_of(owner) if isinstance(owner, Solution) else None
    if solved:  # an interface between equal zones is none
        count = len(solved.domain.curves)
        zones = zip(paths[count:], solved.layout.sides[count:])
        paths = paths[:count] + [path for path, sides in zones if sides.near[0] != sides.far[0]]
    lines = _tiled(paths, owner, window)
    width = 0.9 if len(lines) < 50 else 0.4
    widths = [width if paths[k].closed else 1.6 * width for k, _ in lines]
    collection = LineCollection([as_pairs(z) for _, z in lines], colors=color, linewidths=widths)
    ax.add_collection(collection, autolim=False).set_zorder(3)


def domain_patch(ax: Axes, owner: Any, window: Window, **style: Any) -> PathPatch:
    """Return a patch of a domain, or of where a solution has values, out to beyond the window."""
    domain = getattr(owner, "domain", owner)
    walls = [k for k, curve in enumerate(domain.curves) if path_of(curve).closed]
    if isinstance(owner, Solution):
        walls = [k for k in walls if not solved_of(owner).records[k].rim.two_faced]
    turns = senses(domain)[walls]
    rings = _tiled([path_of(domain.curves[k]) for k in walls], domain, window)
    lines = [z[:: turns[k]] for k, z in rings]
    if not domain.bounded:
        centre = complex(window.left + window.right, window.bottom + window.top) / 2
        reach = max(window.right - window.left, window.top - window.bottom)
        reach += max((np.abs(z - centre).max() for z in lines), default=0)
        lines.append(centre + reach * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j]))
    paths = [Path(as_pairs(z), closed=True) for z in lines]
    return PathPatch(Path.make_compound_path(*paths), transform=ax.transData, **style)


def limits(values: Array) -> tuple[float, float, str]:
    """Return the range to show, without a singular point's peak, and which ends that cuts off."""
    finite = values[np.isfinite(values)]
    if not finite.size:
        return 0.0, 1.0, "neither"
    least, low, high, most = np.quantile(finite, [0, _PEAK_SHARE, 1 - _PEAK_SHARE, 1]).tolist()
    spread = high - low
    below, above = (gap > spread > 0 for gap in (low - least, most - high))
    ends = [["neither", "max"], ["min", "both"]][below][above]
    return low - spread / 4 if below else least, high + spread / 4 if above else most, ends


def extended(values: Array) -> Array:
    """Give each NaN pixel its nearest value, so that the clipped edge has no ragged pixels."""
    missing = ~np.isfinite(values)
    if missing.all():
        return values
    return values[
        tuple(distance_transform_edt(missing, return_distances=False, return_indices=True))
    ]


def clip(ax: Axes, artist: Artist, u: Plottable, window: Window) -> None:
    """Cut a solution's picture to its domain."""
    if hasattr(u, "domain"):
        artist.set_clip_path(domain_patch(ax, u, window))


def draw_image(ax: Axes, u: Plottable, values: Array, window: Window, **style: Any) -> AxesImage:
    """Draw values at the window's pixels, and return the image."""
    values = extended(values) if hasattr(u, "domain") else values
    image = ax.imshow(values, origin="lower", extent=window, aspect="equal", **style)
    clip(ax, image, u, window)
    return image


def colour_bar(image: ScalarMappable, axes: Any, label: str, **options: Any) -> None:
    """Add a labelled colour bar beside the axes."""
    figure = np.ravel(axes)[0].figure
    figure.colorbar(image, ax=axes, **options).set_label(label, parse_math=False)
