"""Straight cuts across a slender domain, clear of its corners and holes."""

import numpy as np

from ..paths.chain import Chain, Path
from ..paths.edge import Edge
from .curve import path_of
from .domain import Domain

_PLACES = np.array([0, 1, -1, 2, -2, 3, -3]) * 0.1137 + 0.0213  # of a piece, off round numbers
_ROUGH = 1e-3  # of a curve's size: how closely its polygon follows it


def slenderness(domain: Domain) -> float:
    """Return a bounded domain's width over its thickness. Many holes do not thin it."""
    if domain.outer is None:
        return 1.0
    whole = domain if len(domain.holes) < 2 else Domain(domain.outer)
    length = sum(curve.length for curve in whole.curves)
    return float(path_of(domain.outer).extent * length / whole.area)


def slices(domain: Domain, count: int) -> list[Path]:
    """Return the lines that cut a bounded domain into so many pieces along its longest axis."""
    paths = [path_of(curve) for curve in domain.curves]
    rings = [path.polygon(_ROUGH) for path in paths]
    centre = rings[0].mean()
    axis = np.exp(0.5j * np.angle(np.sum((rings[0] - centre) ** 2)))
    rings = [(ring - centre) / axis for ring in rings]
    z, following = np.concatenate(rings), np.concatenate([np.roll(ring, -1) for ring in rings])
    step, height = np.ptp(z.real) / count, 1.5 * np.abs(z.imag).max()
    found: list[Path] = []
    for k in range(1, count):
        x = z.real.min() + step * (k + _PLACES)[:, None]
        crossed = np.count_nonzero((z.real < x) != (following.real < x), axis=1)
        clearance = np.minimum(np.abs(z.real - x).min(axis=1) / step, 0.1)
        best = x[np.argmin(crossed - clearance), 0]
        ends = centre + axis * (best + 1j * height * np.array([-1, 1]))
        found.append(Chain([Edge(*ends.tolist())], closed=False))
    return found
