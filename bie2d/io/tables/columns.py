"""Which columns of a table hold x, y and the outline's label."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from ...support.errors import GeometryError
from .cells import Row, is_number

Columns = Sequence[int | str]

_X = {"x", "xs", "xcoord", "xpos", "lon", "lng", "long", "longitude", "easting", "east"}
_Y = {"y", "ys", "ycoord", "ypos", "lat", "latitude", "northing", "north"}
_AXES = [_X | {"re", "real"}, _Y | {"im", "imag"}]
_LABELS = {"id", "fid", "curve", "outline", "loop", "ring", "shape", "part", "contour", "polygon"}
_LABELS |= {"group", "body", "path", "boundary", "hole", "object", "region", "component"}
_HEADER_LINES = 200
_CHOOSE = "choose them with columns=(X, Y) (--columns X,Y), by name or by number from 0"


class Layout(NamedTuple):
    x: int
    y: int
    labels: list[int]
    start: int  # the first row that may hold a point
    width: int  # cells beyond this many are unexpected
    named: bool  # whether a header ends the title


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]).lower())


def _axis_columns(names: Sequence[str], axis: int) -> list[int]:
    """Return the columns best named for an axis: "x", else "x (mm)", else "point x"."""
    words = [_words(name) for name in names]
    for matches in (
        lambda w: w == ["xy"[axis]],
        lambda w: bool(w) and w[0] in _AXES[axis] and len(w) <= 3,
        lambda w: bool(_AXES[axis] & set(w)) and len(w) <= 3,
    ):
        if found := [index for index, w in enumerate(words) if matches(w)]:
            return found
    return []


def layout_of(rows: Sequence[Row], columns: Columns | None, spaced: bool, outline: bool) -> Layout:
    """Return the layout. In an `outline`, unnamed columns that cannot be coordinates are told."""
    step = max(1, len(rows) // 2000)
    sample = [row for row in rows[::step] if not row.comment and sum(map(is_number, row.cells)) > 1]
    sample = sample or [r for r in rows if not r.comment and sum(map(is_number, r.cells)) > 1][:99]
    if not sample:
        raise GeometryError("no line holds two numbers; expected a table with columns x and y")
    width = Counter(len(row.cells) for row in sample).most_common(1)[0][0]
    counts = Counter(k for row in sample for k, cell in enumerate(row.cells) if is_number(cell))
    numeric = sorted(k for k, count in counts.items() if 2 * count > len(sample))
    wanted = [column for column in columns or () if isinstance(column, str)]
    at, names = _header(rows, wanted, width, spaced, numeric)
    if columns is not None:
        x, y, *labels = (_chosen(column, names) for column in columns)
        return Layout(x, y, labels, at + 1, max(width, len(names), x + 1, y + 1), bool(names))
    if names:
        xs, ys = (_axis_columns(names, axis) for axis in (0, 1))
        if len(xs) > 1 or len(ys) > 1:
            raise GeometryError(f"line {rows[at].line}: several columns may be x or y; {_CHOOSE}")
        labels = [k for k, name in enumerate(names) if _is_label(name) and k not in xs + ys]
        return Layout(xs[0], ys[0], labels, at + 1, max(len(names), width * spaced), True)
    labels = []
    if len(numeric) > 2 and outline:
        full = [row.cells for row in rows if not row.comment and len(row.cells) == width]
        full = [cells for cells in full if is_number(cells[min(numeric[-1], width - 1)])]
        labels = [k for k in numeric if k < width and _never_falls([cells[k] for cells in full])]
    candidates = [k for k in numeric if k not in labels]
    if len(candidates) != 2:
        raise GeometryError(
            f"line {sample[0].line}: there are {len(numeric)} columns of numbers, and no header "
            f"names x and y; {_CHOOSE}"
        )
    return Layout(candidates[0], candidates[1], labels, 0, width, False)


def _is_label(name: str) -> bool:
    words = set(_words(name))
    return bool(words & _LABELS) and words <= _LABELS | {"no", "number", "index", "name"}


def _never_falls(cells: Sequence[str]) -> bool:
    """Return whether a column is constant or counts upwards, as no outline's coordinate does."""
    values = [value for value, _ in groupby(cells)]
    if not all(value.isascii() and value.isdigit() and len(value) < 19 for value in values):
        return len(values) == 1
    return all(int(a) < int(b) for a, b in pairwise(values))


def _header(
    rows: Sequence[Row], wanted: Sequence[str], width: int, spaced: bool, numeric: Sequence[int]
) -> tuple[int, list[str]]:
    """Return the position and names of the last header before the points, or -1 and none."""
    found: tuple[int, list[str]] = (-1, [])
    points = 0
    for at, row in enumerate(rows[:_HEADER_LINES]):
        if not row.comment and all(k < len(row.cells) and is_number(row.cells[k]) for k in numeric):
            points += 1
            if points > 2 or found[1]:
                break
        names = row.cells
        if wanted:
            fits = {name.lower() for name in wanted} <= {name.lower() for name in names}
        else:
            xs, ys = (_axis_columns(names, axis) for axis in (0, 1))
            fits = bool(xs and ys and xs != ys)
        if fits and len(names) == width - 1 and (0 not in numeric or len(numeric) == width > 2):
            first = [r.cells[0] for r in rows[at + 1 : at + 9] if len(r.cells) == width]
            if 0 not in numeric or (len(set(first)) == len(first) and _never_falls(first)):
                names = ["", *names]  # R and pandas give row names no heading
        if fits and (len(names) == width or not (spaced or row.comment)):
            found = at, names
    return found


def _chosen(column: int | str, names: Sequence[str]) -> int:
    if isinstance(column, int):
        return column
    lowered = [name.lower() for name in names]
    if lowered.count(column.lower()) != 1:
        raise GeometryError(f"no header has exactly one column named {column!r}; {_CHOOSE}")
    return lowered.index(column.lower())


def checked_columns(columns: object) -> Columns | None:
    """Return the user's choice of columns as names and numbers."""
    if columns is None:
        return None
    listed = columns.split(",") if isinstance(columns, str) else columns
    if isinstance(listed, Sequence) and len(listed) in (2, 3):
        texts = [str(column).strip() for column in listed]
        if len(set(texts)) == len(texts):
            return [int(text) if re.fullmatch("[0-9]{1,9}", text) else text for text in texts]
    raise ValueError(f"columns must name x, y and perhaps an id column, not {columns!r}")
