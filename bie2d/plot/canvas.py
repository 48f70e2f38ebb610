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

from ..elasticity.potentials import ElasticPotential
from ..geometry.curve import curve_list, path_of
from ..geometry.domain import Domain, lattice_of, senses
from ..geometry.partition import Partition
from ..geometry.window import Window
from ..helmholtz.potentials import HelmholtzPotential
from ..laplace.potentials import LaplacePotential
from ..layers.potential import Potential
from ..magnetics.solution import MagneticPotential
from ..results.places import run_of
from ..solvers.solution import Solution, answer_of
from ..stokes.potentials import StokesPotential
from ..support.inputs import Array, as_pairs

Plottable: TypeAlias = (
    LaplacePotential | StokesPotential | ElasticPotential | HelmholtzPotential | MagneticPotential
)

INK = "0.1"
_PEAK_SHARE = 0.02  # of the pixels or points: fewer do not set a scale
_MOST_PERIODS = 200  # on either side of a window's middle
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


def _domain_of(owner: Any) -> Any:
    return answer_of(owner).given if isinstance(owner, Solution) else owner


def _periods_in(window: Window, period: complex, about: complex, reach: float) -> Array:
    """Return the multiples of one period that take what is about a point into a window."""
    centre = complex(window.left + window.right, window.bottom + window.top) / 2
    count = min(
        int((abs(complex(window.right, window.top) - centre) + reach) / abs(period)) + 1,
        _MOST_PERIODS,
    )
    return period * (np.round(((centre - about) / period).real) + np.arange(-count, count + 1))


def _tiled(paths: Sequence[Any], owner: Any, window: Window) -> list[tuple[int, Array]]:
    """Return the number and the points of each path, and on a lattice those of its images."""
    domain = _domain_of(owner)
    lattice = lattice_of(domain) if isinstance(domain, Domain) else None
    centre = complex(window.left + window.right, window.bottom + window.top) / 2
    reach, found = abs(complex(window.right, window.top) - centre), []
    for k, path in enumerate(paths):
        z, shifts = path.polyline(_POLYGON_ERROR)[1], np.zeros(1)
        if lattice:
            shifts = lattice.within(reach + path.extent + lattice.radius)
            shifts = shifts + lattice.nearest(centre - path.mean)
            shifts = shifts[np.abs(path.mean + shifts - centre) < reach + path.extent]
        elif getattr(domain, "periods", None):
            shifts = _periods_in(window, domain.periods[0], path.mean, path.extent)
        found += [(k, z + shift) for shift in shifts]
    return found


def _is_revolved(owner: Any) -> bool:
    return isinstance(owner, Solution) and answer_of(owner).is_revolved


def _side_of(partition: Partition, side: int) -> Array:
    run = run_of(partition, side)
    return run.at(np.linspace(0, 1, 2 if getattr(run.arc, "is_straight", False) else 400))


def _draw_both_halves(ax: Axes, partition: Partition, color: str) -> None:
    lines = [_side_of(partition, link.sides[0]) for link in partition.links]
    widths = [
        0.54 if not link.origin else 2.0 if partition.is_slit[link.sides[0] // 2] else 0.9
        for link in partition.links
    ]
    lines += [-z.conj() for z in lines]
    collection = LineCollection(list(map(as_pairs, lines)), colors=color, linewidths=2 * widths)
    ax.add_collection(collection, autolim=False).set_zorder(3)
    ax.axvline(0, color=color, linewidth=0.4, linestyle="dashdot", zorder=3)


def draw_curves(ax: Axes, owner: Any, window: Window, color: str = INK) -> None:
    """Draw the curves of a potential, a domain or a list: slits bold, and interfaces fine."""
    if _is_revolved(owner):
        return _draw_both_halves(ax, answer_of(owner).partition, color)
    curves = (
        curve_list(owner)
        if not isinstance(owner, Solution)
        else list(answer_of(owner).given.curves)
    )
    count = len(curves)
    if isinstance(owner, Solution):
        curves += answer_of(owner).interfaces
    elif isinstance(owner, Domain) and len(owner.regions) > 1:
        curves += [curve for region in owner.regions for curve in region.curves]
    paths = [path_of(curve) for curve in curves]
    lines = _tiled(paths, owner, window)
    width = 0.9 if len(lines) < 50 else 0.4
    walls = count - len(getattr(_domain_of(owner), "holes", curves[:count]))
    widths = [
        width * (0.6 if k >= count else 1 if paths[k].closed or k < walls else 2.2)
        for k, _ in lines
    ]
    collection = LineCollection([as_pairs(z) for _, z in lines], colors=color, linewidths=widths)
    ax.add_collection(collection, autolim=False).set_zorder(3)


def domain_patch(ax: Axes, owner: Any, window: Window, **style: Any) -> PathPatch:
    """Return a patch of a domain, or of where a solution has values, out to beyond the window."""
    domain = _domain_of(owner)
    walls = [k for k, curve in enumerate(domain.curves) if path_of(curve).closed]
    if isinstance(owner, Solution):
        walls = [k for k in walls if not answer_of(owner).is_filled(k)]
    turns = senses(domain)[walls]
    rings = _tiled([path_of(domain.curves[k]) for k in walls], domain, window)
    lines = [z[:: turns[k]] for k, z in rings]
    if _is_revolved(owner):
        partition = answer_of(owner).partition
        held = [ring for ring in partition.graph.rings if partition.region_of(ring[0]) >= 0]
        lines = [np.concatenate([_side_of(partition, side) for side in ring]) for ring in held]
        lines += [-z[::-1].conj() for z in lines]
    if not domain.bounded:
        centre = complex(window.left + window.right, window.bottom + window.top) / 2
        reach = max(window.right - window.left, window.top - window.bottom)
        reach += max((np.abs(z - centre).max() for z in lines), default=0)
        lines.append(centre + reach * np.array([1 + 1j, -1 + 1j, -1 - 1j, 1 - 1j, 1 + 1j]))
        for wall, sense in (domain.floor, 1), (domain.ceiling, -1):
            if wall:  # what lies beyond a wall is a hole in that square
                own = [z for _, z in _tiled([path_of(wall)], domain, window)]
                z, beyond = (
                    np.concatenate(own),
                    -4j * sense * reach * domain.periods[0] / abs(domain.periods[0]),
                )
                lines.append(np.append(z, [z[-1] + beyond, z[0] + beyond, z[0]])[::sense])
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
    if isinstance(u, Solution):
        artist.set_clip_path(domain_patch(ax, u, window))


def draw_image(ax: Axes, u: Plottable, values: Array, window: Window, **style: Any) -> AxesImage:
    """Draw values at the window's pixels, and return the image."""
    values = extended(values) if isinstance(u, Solution) else values
    image = ax.imshow(values, origin="lower", extent=window, aspect="equal", **style)
    clip(ax, image, u, window)
    return image


def colour_bar(image: ScalarMappable, axes: Any, label: str, **options: Any) -> None:
    """Add a labelled colour bar beside the axes."""
    figure = np.ravel(axes)[0].figure
    figure.colorbar(image, ax=axes, **options).set_label(label, parse_math=False)
