"""How many nodes each curve needs: a first guess, and the next one from the error."""

from collections.abc import Sequence

import numpy as np

from ..paths import fourier
from ..support.inputs import EPS, Array
from .estimate import FLOOR
from .formulation import Piece
from .trial import Candidate

NOISY = 1e-6  # an error below this, which more nodes do not lower, is taken as rounding

_FEWEST = 32
_PROBE = 2048  # samples at which data is looked at first, so that a narrow feature is not missed
_GROWTH = 1.3, 3.0  # the least and the most by which a curve's nodes grow at once


def first_sizes(pieces: Sequence[Piece], components: int, tol: float) -> Array:
    """Return nodes enough for each curve's bends and gaps, and for its data."""
    digits = -np.log(max(tol, FLOOR))
    sizes = np.array([max(_FEWEST, (digits + 2) / piece.graded.width) for piece in pieces])
    probes = {}
    for index, piece in enumerate(pieces):
        data = piece.wall.data
        if data is not None and not data.is_constant:
            given = 0 if data.modes is None else data.modes.size
            count = max(_PROBE / min(len(pieces), 4), 2 * sizes[index], 2 * given)
            probes[index] = piece.rows(fourier.fast_size(count), components).data
    largest = max((float(np.abs(values).max()) for values in probes.values()), default=0.0)
    for index, values in probes.items():
        modes = fourier.clean_modes(values, largest * pieces[index].loop.offset)
        k = np.abs(fourier.orders(modes))[np.abs(modes) > max(tol / 4, FLOOR) * largest]
        sizes[index] = max(sizes[index], 2.2 * k.max(initial=0))
    return np.array([fourier.fast_size(n) for n in sizes])


def grown(latest: Candidate, tol: float, most: int) -> Array:
    """Return the nodes at which a geometric decay of each error would meet the tolerance."""
    aim = max(tol, latest.floor)
    ratio = np.log(aim / 6) / np.log(np.clip(latest.errors, aim, 0.5))
    wanted = [fourier.fast_size(n) for n in latest.sizes * np.clip(ratio, *_GROWTH)]
    sizes = np.maximum(latest.sizes, np.minimum(wanted, most))
    return np.where(latest.errors > 0.7 * aim, sizes, latest.sizes)


def stagnant(pieces: Sequence[Piece], sizes: Array, residuals: Array, latest: Candidate) -> Array:
    """Return the curves on which more nodes have not lowered a residual that is already small."""
    resolved = latest.sizes >= [piece.loop.modes.size for piece in pieces]
    level = (latest.residuals > 0.6 * residuals) & (latest.sizes > sizes)
    offset = max(piece.loop.offset for piece in pieces)
    return level & resolved & (latest.residuals < max(NOISY, 1e3 * EPS * offset))
