"""How many nodes each curve needs: a first guess, and the next one from the error."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ...layers.formula import Kernels
from ...mesh.following import refined
from ...mesh.knots import GradedChain
from ...mesh.spacing import aligned
from ...paths import fourier
from ...support.inputs import EPS, Array
from ...support.limits import MAX_SOLVE_NODES
from .estimate import FLOOR
from .formulation import Piece, exponents
from .trial import Candidate

NOISY = 1e-6  # an error below this, which more nodes do not lower, is taken as rounding
ROUNDED = 1e-10  # below this one such round tells, and above it two
_FEWEST = 32
_GROWTH = 1.3, 3.0  # the least and the most by which a curve's nodes grow at once


class Limit(NamedTuple):
    """The most nodes on a curve, if the user gave that; otherwise each edge has the default."""

    on_curve: int | None

    @property
    def on_edge(self) -> int:
        return self.on_curve or MAX_SOLVE_NODES

    def on(self, trace: GradedChain) -> GradedChain:
        """Return the grading, thinned as far as the limit demands."""
        return trace.thinned(self.on_edge, self.on_curve)


def first_sizes(
    pieces: Sequence[Any], kernels: Kernels, tol: float, spare: Array
) -> tuple[Array, Array, float]:
    """Return nodes enough for each loop's bends, gaps and data.

    Densities may be exp(`spare`) times the data. Also return which loops have
    data that the probes do not resolve, and the data's size.
    """
    digits = -np.log(max(tol, FLOOR))
    sizes = np.maximum(_FEWEST, (digits + 2 + spare) / [piece.graded.width for piece in pieces])
    probes, rough = {}, np.zeros(len(pieces), bool)
    for index, piece in enumerate(pieces):
        datums = piece.rim.datums
        if not all(datum.is_constant for datum in datums):
            given = 0 if datums[0].modes is None else datums[0].modes.size
            count = max(fourier.DATA_SCAN / min(len(pieces), 4), 2 * sizes[index], 2 * given)
            probes[index] = piece.rows(fourier.fast_size(count), kernels).data
            rough[index] = any(datum.is_function for datum in datums[1:])
    largest = max((float(np.abs(values).max()) for values in probes.values()), default=0.0)
    for index, values in probes.items():
        modes = fourier.clean_modes(values, largest * pieces[index].trace.offset)
        k = np.abs(fourier.orders(modes))[np.abs(modes) > max(tol / 4, FLOOR) * largest]
        sizes[index] = max(sizes[index], 2.2 * k.max(initial=0))
        rough[index] |= modes.size > 0.75 * values.size
    return np.array([fourier.fast_size(n) for n in sizes], int), rough, largest


def grown(
    pieces: Sequence[Piece],
    latest: Candidate,
    stuck: Array,
    tol: float,
    limit: Limit,
    kernels: Kernels,
) -> tuple[list[Piece], Array]:
    """Return the nodes at which a geometric decay of each error would meet the tolerance."""
    aim = max(tol, latest.floor)
    ratio = np.log(aim / 6) / np.log(np.clip(latest.errors, aim, 0.5))
    wanted = [fourier.fast_size(n) for n in latest.sizes * np.clip(ratio, *_GROWTH)]
    sizes = np.maximum(latest.sizes, np.minimum(wanted, limit.on_edge))
    growing = (latest.errors > 0.7 * aim) & ~stuck
    sizes, pieces = np.where(growing, sizes, latest.sizes), list(pieces)
    local = np.split(latest.local, np.cumsum(latest.sizes)[:-1])
    for k in np.flatnonzero(growing):
        trace = pieces[k].graded
        if isinstance(trace, GradedChain):
            errors = local[k] * (latest.errors[k] / (local[k].max() or np.inf))
            trace = refined(trace, errors, aim, exponents(pieces[k], kernels), limit.on)
            pieces[k], sizes[k] = pieces[k]._replace(graded=trace), trace.n
    return with_aligned_tails(pieces, sizes, aim)


def with_aligned_tails(
    pieces: Sequence[Piece], sizes: Array, tol: float
) -> tuple[list[Piece], Array]:
    """Return the pieces and their sizes, with all tails at junctions equally deep."""
    chains = {k: p.graded for k, p in enumerate(pieces) if isinstance(p.graded, GradedChain)}
    pieces, sizes = list(pieces), sizes.copy()
    for k, trace in zip(chains, aligned(list(chains.values()), -np.log(max(tol, FLOOR)))):
        pieces[k], sizes[k] = pieces[k]._replace(graded=trace), trace.n
    return pieces, sizes


def stagnant(pieces: Sequence[Piece], sizes: Array, residuals: Array, latest: Candidate) -> Array:
    """Return the curves on which more nodes have not lowered a residual that is already small."""
    resolved = latest.sizes >= [np.size(getattr(piece.trace, "modes", 0)) for piece in pieces]
    level = (latest.residuals > 0.6 * residuals) & (latest.sizes > sizes)
    offset = max(piece.trace.offset for piece in pieces)
    return level & resolved & (latest.residuals < max(NOISY, 1e3 * EPS * offset))
