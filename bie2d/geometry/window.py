"""A rectangle about some curves, and a grid of pixels on it."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..paths.lattice import Lattice
from ..support.aliases import Extent
from ..support.inputs import Array, as_count, as_pairs, numeric
from ..support.limits import MAX_RESOLUTION
from .curve import Curve, path_of
from .domain import lattice_of

_CELLS = 2.5  # across a picture
_TIGHT, _WIDE = 0.04, 0.3  # margins, of the longer side


class Window(NamedTuple):
    left: float
    right: float
    bottom: float
    top: float

    @classmethod
    def around(
        cls,
        curves: Sequence[Curve],
        bounded: bool,
        extent: Extent | None = None,
        lattice: Lattice | None = None,
    ) -> "Window":
        """Return the given `extent`, several cells, or the curves: with room if unbounded."""
        if extent is not None:
            sides = numeric(extent, "extent").astype(float)
            if sides.shape != (4,) or not (
                np.isfinite(sides).all() and np.all(sides[::2] < sides[1::2])
            ):
                raise ValueError(f"extent must be (left, right, bottom, top), not {extent!r}")
            return cls(*sides.tolist())
        z = np.concatenate(
            [path_of(curve).polygon(1e-3) for curve in curves] or [np.array([0, 1, 1j])]
        )
        if lattice:
            half = _CELLS / 2 * np.abs(as_pairs(np.array(lattice))).max(axis=0)
            middle = z.mean()
            return cls(
                middle.real - half[0],
                middle.real + half[0],
                middle.imag - half[1],
                middle.imag + half[1],
            )
        margin = (_TIGHT if bounded else _WIDE) * max(np.ptp(z.real), np.ptp(z.imag))
        low, high = -margin, margin
        return cls(z.real.min() + low, z.real.max() + high, z.imag.min() + low, z.imag.max() + high)

    @property
    def aspect(self) -> float:
        """The height over the width."""
        return (self.top - self.bottom) / (self.right - self.left)

    def pixels(self, resolution: int) -> Array:
        """Return the centres of the pixels, `resolution` along the longer side; rows go upwards."""
        if as_count(resolution, "resolution", 2) > MAX_RESOLUTION:
            raise ValueError(f"resolution is {resolution:,}, and the limit is {MAX_RESOLUTION:,}")
        across, up = (max(2, round(resolution * min(1, r))) for r in (1 / self.aspect, self.aspect))
        x = self.left + (self.right - self.left) * (np.arange(across) + 0.5) / across
        y = self.bottom + (self.top - self.bottom) * (np.arange(up) + 0.5) / up
        return x + 1j * y[:, None]


def window_of(u: Any, extent: Extent | None = None) -> Window:
    """Return the window for a potential, a solution or a domain."""
    domain = getattr(u, "domain", u)
    if not hasattr(domain, "bounded"):
        return Window.around(u.curves, False, extent)
    if extent is None and len(domain.periods or ()) == 1:
        period = domain.periods[0]
        z = (
            np.concatenate(
                [path_of(curve).polyline(1e-3)[1] for curve in u.curves] or [np.zeros(1)]
            )
            / period
        )
        low = z.imag.min() - (_TIGHT if domain.floor else 0.7)
        high = z.imag.max() + (_TIGHT if domain.ceiling else 0.7)
        z = period * (
            z.real.mean() + np.add.outer([-_CELLS / 2, _CELLS / 2], [1j * low, 1j * high])
        )
        return Window(z.real.min(), z.real.max(), z.imag.min(), z.imag.max())
    curves = list(u.curves)
    if getattr(getattr(u, "_answer", None), "is_revolved", False):
        curves += [curve.mirrored(0j, 1j) for curve in curves]
    return Window.around(curves, domain.bounded, extent, lattice_of(domain))
