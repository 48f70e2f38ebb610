"""From a table's points to outlines: id columns, blank lines, and Lednicer's airfoil layout."""

import unicodedata

import numpy as np
import shapely

from ...fitting.outline import Outline
from ...support.errors import GeometryError
from ...support.groups import grouped
from ...support.inputs import Array, as_pairs
from ...support.limits import MAX_COORDINATE, MAX_OUTLINES
from .table import Table

_MSES_SEPARATOR = 999 + 999j  # between the elements of a wing
_CLOSING = 1.5  # an edge up to this many times a block's longest may close it
_CONTINUING = 2.5  # a step up to this many times its neighbours may continue one


def outlines_of_table(table: Table, blank_lines: str | None) -> list[Outline]:
    """Return the outlines. `blank_lines` is "split", "ignore", or None to tell from the points."""
    if blank_lines not in (None, "split", "ignore"):
        raise ValueError(f'blank_lines must be "split" or "ignore", not {blank_lines!r}')
    for bad in np.flatnonzero(~(np.abs(table.z.view(float)) <= MAX_COORDINATE))[:1] // 2:
        raise GeometryError(
            f"line {table.lines[bad]}: the point is NaN, infinite or beyond {MAX_COORDINATE:g}; "
            "remove it, or use a blank line to separate outlines"
        )
    airfoil = _lednicer(table.z)
    if airfoil is not None:
        return [Outline.of_points(airfoil)]
    separators = np.flatnonzero(table.z == _MSES_SEPARATOR)
    if separators.size and np.abs(np.delete(table.z, separators)).max(initial=0) < 100:
        parts = [part[part != _MSES_SEPARATOR] for part in np.split(table.z, separators)]
        return [Outline.of_points(part) for part in parts if part.size]
    # A column with a new value for nearly every point numbers the points, not the outlines.
    labels = [column for column in table.labels if 2 * len(set(column)) <= len(column)]
    if labels:
        groups = [np.array(rows) for rows in grouped(zip(*map(_filled_down, labels))).values()]
    else:
        groups = np.split(np.arange(table.z.size), _breaks(table, blank_lines))
    if len(groups) > MAX_OUTLINES:
        raise GeometryError(f"{len(groups):,} outlines are more than the limit, {MAX_OUTLINES:,}")
    outlines = []
    for rows in groups:
        try:
            outlines.append(Outline.of_points(table.z[rows]))
        except GeometryError as error:
            named = "".join(f" with the id {column[rows[0]][:40]!r}" for column in labels[:1])
            raise GeometryError(f"from line {table.lines[rows[0]]}{named}: {error}") from None
    return outlines


def _filled_down(column: list[str]) -> list[str]:
    """Return the labels in one spelling, each blank one as the one above it."""
    filled = [""]
    for label in column:
        filled.append(unicodedata.normalize("NFKC", label).casefold() or filled[-1])
    return filled[1:]


def _lednicer(z: Array) -> Array | None:
    """Return the outline if a line of counts precedes two sides that each run front to back."""
    counts, points = z[0], z[1:]
    if points.size < 6 or counts != counts.round() or min(counts.real, counts.imag) < 3:
        return None
    summed = counts.real + counts.imag == points.size
    backward = np.flatnonzero(np.diff(points.real) < -0.05 * np.ptp(points.real))
    if backward.size != 1 or not (summed or abs(counts) > 3 * np.abs(points).max()):
        return None
    upper, lower = np.split(points, backward + 1)
    if min(upper.size, lower.size) < 3 or abs(upper[0] - lower[0]) > 0.05 * np.ptp(points.real):
        return None
    return np.concatenate([upper[::-1], lower])


def _breaks(table: Table, blank_lines: str | None) -> list[int]:
    """Return the points at which a new outline starts."""
    gaps, z = table.gaps, table.z
    if blank_lines == "ignore" or z.size < 2:
        return []
    starts = np.flatnonzero(gaps > gaps[1:].min()).tolist()  # a double-spaced table has no breaks
    if blank_lines == "split" or len(starts) > MAX_OUTLINES:
        return starts
    breaks = [0]
    for start, end in zip(starts, [*starts[1:], z.size]):
        apart = (
            start - breaks[-1] >= 3
            and z.size - start >= 3
            and _apart(z[breaks[-1] : start], z[start:end])
        )
        if apart is None:
            raise GeometryError(
                f"line {table.lines[start] - 1}: this blank line may end an outline or lie within "
                'one; say which with blank_lines="split" or "ignore" (--blank-lines)'
            )
        if apart:
            breaks.append(start)
    return breaks[1:]


def _apart(before: Array, after: Array) -> bool | None:
    """Return whether two blocks of points are separate outlines, or None if that is unclear."""
    edges, closing = np.abs(np.diff(before)), abs(before[-1] - before[0])
    if closing <= 1e-9 * edges.max():
        return True
    closes = closing <= _CLOSING * edges.max()
    beside = np.append(edges[-2:], np.abs(np.diff(after[:3]))).max()
    continues = abs(after[0] - before[-1]) <= _CONTINUING * beside
    if after.size < 3:
        return bool(closes and not continues)
    first, second = (shapely.Polygon(as_pairs(block)) for block in (before, after))
    separate = first.is_valid and second.is_valid and not first.exterior.intersects(second.exterior)
    joined = shapely.LineString(as_pairs(np.append(before, after)))
    if closes != continues and (closes or joined.is_simple or not separate):
        return bool(closes)
    if separate and (first.intersects(second) or not joined.is_simple):
        return True
    return None if separate else False
