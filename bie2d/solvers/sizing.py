"""How many nodes each curve needs: a first guess, the error they leave, and the next guess."""

from collections.abc import Sequence

import numpy as np

from ..geometry import fourier
from ..support.inputs import EPS, Array
from .formulation import Piece
from .linear import Inverse
from .problem import Kind
from .result import Candidate, Trial

FLOOR = 8 * EPS  # evaluating a solution rounds by this much, whatever its residual
NOISY = 1e-6  # an error below this, which more nodes do not lower, is taken as rounding

_FEWEST = 32
_PROBE = 2048  # samples at which data is looked at first, so that a narrow feature is not missed
_PEAK = 1.5  # the residual's peak between two nodes may exceed its one sample there by this much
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


def judged(trial: Trial, inverse: Inverse, vector: Array, workers: int) -> Candidate:
    """Return the candidate, with errors estimated from its residual.

    Where values are given, the maximum principle bounds the error by the residual. A residual
    in a flux may be amplified, by a neck or near a Robin eigenvalue, so its effect is solved for.
    """
    if not np.isfinite(vector).all():
        raise _not_unique()
    candidate, residual, size = trial.candidate(vector)
    errors, system, walls = candidate.errors, inverse.system, trial.problem.walls
    robin = any(wall.robin for wall in walls)
    if errors.any() and any(wall.kind is Kind.LOADED for wall in walls):
        known = system.vector(residual, np.zeros(system.border))
        effect = trial.response(inverse.solve(known, None, 1e-3, workers, False).vector) / size
        if robin and effect > 1e12 * errors.max():
            raise _not_unique()
        errors = errors * max(1.0, effect / errors.max())
    return candidate._replace(errors=np.maximum(_PEAK * errors, FLOOR))


def _not_unique() -> ValueError:
    return ValueError(
        "there is no unique solution: Robin's -a/b is an eigenvalue of this domain, to within "
        "rounding; change a or b"
    )


def grown(latest: Candidate, tol: float, most: int) -> Array:
    """Return the nodes at which a geometric decay of each error would meet the tolerance."""
    aim = max(tol, FLOOR)
    ratio = np.log(aim / 6) / np.log(np.clip(latest.errors, aim, 0.5))
    wanted = [fourier.fast_size(n) for n in latest.sizes * np.clip(ratio, *_GROWTH)]
    sizes = np.maximum(latest.sizes, np.minimum(wanted, most))
    return np.where(latest.errors > 0.7 * aim, sizes, latest.sizes)


def stagnant(pieces: Sequence[Piece], sizes: Array, errors: Array, latest: Candidate) -> Array:
    """Return the curves on which more nodes have not lowered an error that is already small."""
    resolved = latest.sizes >= [piece.loop.modes.size for piece in pieces]
    level = (latest.errors > 0.6 * errors) & (latest.sizes > sizes)
    offset = max(piece.loop.offset for piece in pieces)
    return level & resolved & (latest.errors < max(NOISY, 1e3 * EPS * offset))
