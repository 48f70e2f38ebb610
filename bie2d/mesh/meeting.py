"""Where two arcs cross, are tangent, run together or nearly touch."""

from typing import NamedTuple

import numpy as np
import shapely

from ..support.inputs import Array, as_pairs
from ..support.jit import kernel, routine
from .arcs import Arcs, Chords, foot, local

CROSSING, TANGENT, END, TOGETHER, GAP = range(5)

_SAMPLES = 6  # of the distance along a chord, which has at most one extreme between two of them
_OVERLAP = 0.25  # of a chord: searches reach this far into its neighbours
_PROBE, _ALIKE = 0.3, 1e-4  # of a chord, and of the sags: arcs that near, that far on, overlap
_SECTIONS = 60  # enough to bisect down to rounding
_ROOM = 2 * _SAMPLES + 4  # findings for one pair of chords
_CLEAR = 100  # times the distance at which arcs touch
_BATCH = 20_000


class Meetings(NamedTuple):
    """Pairs of points. The last axis of `arc` and `u` holds the two sides."""

    kind: Array
    arc: Array
    u: Array
    gap: Array


def meetings(arcs: Arcs, chords: Chords, touching: float, gaps: bool) -> Meetings:
    """Return where arcs meet, to within `touching`. With `gaps`, also where they come close."""
    lengths = np.abs(chords.end - chords.start)
    lines = shapely.linestrings(as_pairs(np.column_stack([chords.start, chords.end])))
    reach = 2 * chords.sag + 2 * touching + gaps * 2 * lengths * (chords.sag > 0)
    low = np.minimum(as_pairs(chords.start), as_pairs(chords.end)) - reach[:, None]
    high = np.maximum(as_pairs(chords.start), as_pairs(chords.end)) + reach[:, None]
    i, j = shapely.STRtree(lines).query(shapely.box(*low.T, *high.T))
    apart = np.abs(chords.low[i] - chords.low[j])
    apart = np.where(arcs.orders[chords.arc[i], 0] == 0, np.minimum(apart, 1 - apart), apart)
    widths = chords.high - chords.low
    kept = (chords.arc[i] != chords.arc[j]) | (apart > 2 * (widths[i] + widths[j]))
    i, j = i[kept], j[kept]
    straight = np.diff(arcs.first)[chords.arc] == 0
    kept = ~(straight[i] & straight[j] & _only_at_ends(chords, lines, i, j, touching))
    i, j = i[kept], j[kept]
    shorter = (lengths[i] < lengths[j]) | ((lengths[i] == lengths[j]) & (i < j))
    codes = np.unique(np.where(shorter, i * lengths.size + j, j * lengths.size + i))
    pairs = np.column_stack(np.divmod(codes, lengths.size))
    found = [np.zeros((0, 6))]
    for start in range(0, len(pairs), _BATCH):
        part = pairs[start : start + _BATCH]
        rows = np.empty((_ROOM * len(part), 6))
        found.append(rows[: _meet(arcs, chords, part, touching, rows)].copy())
    table = np.concatenate(found)
    return Meetings(table[:, 0].astype(int), table[:, 1:3].astype(int), table[:, 3:5], table[:, 5])


def _only_at_ends(chords: Chords, lines: Array, i: Array, j: Array, touching: float) -> Array:
    """Return which pairs of chords stay well apart, but for an end that they share."""
    clear = _CLEAR * touching
    found = ~shapely.dwithin(lines[i], lines[j], clear)
    for corner, end in (chords.start[i], chords.end[i]), (chords.end[i], chords.start[i]):
        for same, other in (chords.start[j], chords.end[j]), (chords.end[j], chords.start[j]):
            first, second = end - corner, other - corner
            turn = first.conj() * second
            longer = np.maximum(np.abs(first), np.abs(second))
            opening = np.where(turn.real < 0, np.abs(turn), np.abs(turn.imag))
            found |= (corner == same) & (opening > clear * longer)
    return found


@routine
def _across(
    arcs: Arcs, a: int, u: float, chords: Chords, j: int
) -> tuple[float, float, float, float]:
    """Return a point's signed distance from chord j's arc, its rate, the foot, and any overhang."""
    anchor, offset, own = local(arcs, a, complex(u), complex(1 - u))
    x, width = anchor + offset, chords.high[j] - chords.low[j]
    guess = chords.low[j] + width * ((x - chords.start[j]) / (chords.end[j] - chords.start[j])).real
    low, high = chords.low[j] - width, chords.high[j] + width
    w, away, dz = foot(arcs, chords.arc[j], x, guess, low, high)
    turn = dz.conjugate() / abs(dz)
    return (away * turn).imag, (own * turn).imag, w, abs((away * turn).real)


@routine
def _zero(arcs: Arcs, a: int, low: float, high: float, chords: Chords, j: int, rate: int) -> float:
    """Return where the distance, or its rate, changes sign: by the Illinois method."""
    at_low = _across(arcs, a, low, chords, j)[rate]
    at_high = _across(arcs, a, high, chords, j)[rate]
    for _ in range(_SECTIONS):
        if at_high == at_low or at_high == 0 or abs(high - low) < 4e-16:
            break
        u = high - at_high * (high - low) / (at_high - at_low)
        value = _across(arcs, a, u, chords, j)[rate]
        if value * at_high < 0:
            low, at_low = high, at_high
        else:
            at_low /= 2
        high, at_high = u, value
    return high


@routine
def _runs_along(arcs: Arcs, chords: Chords, i: int, j: int, u: float, touching: float) -> bool:
    """Return whether chord i's arc stays on chord j's to one side of u, so that they overlap."""
    a = chords.arc[i]
    step = _PROBE * (chords.high[i] - chords.low[i])
    least = min(touching, _ALIKE * (chords.sag[i] + chords.sag[j]))
    for probe in u - step, u + step:
        if 0 <= probe <= 1 or not arcs.orders[a, 0]:
            distance, _, _, beyond = _across(arcs, a, probe, chords, j)
            if abs(distance) <= least and beyond <= touching:
                return True
    return False


@routine
def _note(rows: Array, at: int, kind: int, a: int, b: int, u: float, w: float, gap: float) -> int:
    rows[at, 0], rows[at, 1], rows[at, 2] = kind, a, b
    rows[at, 3], rows[at, 4], rows[at, 5] = u, w, gap
    return at + 1


@kernel
def _meet(arcs: Arcs, chords: Chords, pairs: Array, touching: float, rows: Array) -> int:
    """Follow the signed distance from the shorter chord's arc to the other's."""
    count = 0
    for pair in range(len(pairs)):
        for case in range(4):  # either end of either arc may lie on the other
            i, j = pairs[pair, case // 2], pairs[pair, 1 - case // 2]
            a, end = chords.arc[i], float(case % 2)
            if arcs.orders[a, 0] and (chords.high[i] if end else chords.low[i]) == end:
                distance, _, w, beyond = _across(arcs, a, end, chords, j)
                if abs(distance) <= touching and beyond <= touching:
                    count = _note(rows, count, END + 0 * a, a, chords.arc[j], end, w, 0.0 * w)
        i, j = pairs[pair, 0], pairs[pair, 1]
        a = chords.arc[i]
        b = chords.arc[j]
        width = chords.high[i] - chords.low[i]
        low, high = chords.low[i] - _OVERLAP * width, chords.high[i] + _OVERLAP * width
        if arcs.orders[a, 0]:
            low, high = max(low, 0.0), min(high, 1.0)
        last_u = last_distance = before = rate_before = 0.0
        on_it = 0
        samples = _SAMPLES if chords.sag[i] + chords.sag[j] else 2
        for sample in range(samples):
            here = low + (high - low) * sample / (samples - 1)
            distance, rate, w, beyond = _across(arcs, a, here, chords, j)
            on_it += abs(distance) <= touching and beyond <= touching
            turns = samples > 2 and rate * rate_before <= 0 < sample
            turns = turns and max(abs(distance), abs(last_distance)) > touching
            for stage in range(1 - turns, 2):  # an extreme of the distance comes before the sample
                u, found = here, distance
                if stage == 0:
                    u = _zero(arcs, a, before, here, chords, j, 1 + 0 * a)
                    found, _, w, beyond = _across(arcs, a, u, chords, j)
                    if beyond <= touching + 1e-6 * abs(found) and abs(found) <= abs(distance):
                        kind = TANGENT if abs(found) <= touching else GAP
                        if not _runs_along(arcs, chords, i, j, u, touching):
                            count = _note(rows, count, kind, a, b, u, w, abs(found))
                if abs(found) > touching:
                    if found * last_distance < 0:
                        at = _zero(arcs, a, last_u, u, chords, j, 0 * a)
                        missed, _, w, beyond = _across(arcs, a, at, chords, j)
                        meets = beyond <= touching and abs(missed) <= touching
                        if meets and not (
                            samples > 2 and _runs_along(arcs, chords, i, j, at, touching)
                        ):
                            count = _note(rows, count, CROSSING + 0 * a, a, b, at, w, 0.0 * w)
                    last_u, last_distance = u, found
            before, rate_before = here, rate
        if on_it == samples:
            middle = (low + high) / 2
            w = _across(arcs, a, middle, chords, j)[2]
            count = _note(rows, count, TOGETHER + 0 * a, a, b, middle, w, 0.0 * w)
    return count
