"""Points from a table as people save it: with titles, headers, comments and footers."""

import re
from typing import NamedTuple

import numpy as np

from ...support.errors import GeometryError, GeometryNotice, warn
from ...support.inputs import Array
from .cells import FAILED, IN_CELLS, Cells, Row, decimal_mark, is_number, number
from .columns import Layout, checked_columns, layout_of

_SUMMARY = re.compile(r"(grand |sub)?(totals?|sum|mean|average|min|max|count)\b", re.IGNORECASE)
_DIGIT = re.compile(r"\d")
_DAMAGED = re.compile(r"$|\(?[+-]?[.,]?[0-9]|[-?]+$|#|(n/?a|null|none)$", re.IGNORECASE)


class Table(NamedTuple):
    """One entry for each point."""

    z: Array
    lines: Array
    gaps: Array  # the number of blank or title lines just before it
    labels: list[list[str]]  # one list for each id column


def read_table(source: Cells, columns: object, decimal: str | None, outline: bool) -> Table:
    """Return the points. A line that may be a damaged point is an error, never skipped."""
    if decimal not in (None, ".", ","):
        raise ValueError(f'decimal must be "." or ",", not {decimal!r}')
    chosen = checked_columns(columns)
    rows, delimiter = source
    layout = layout_of(rows, chosen, delimiter is None, outline)
    body = [row for row in rows[layout.start :] if not row.comment]
    held = [at for at, row in enumerate(body) if _holds_point(row, layout)]
    while held and any(_SUMMARY.match(cell) for cell in body[held[-1]].cells[:1]):
        held.pop()
    if outline and not layout.named:
        held = _without_margins(body, held, layout)
    if not held:
        raise GeometryError(f"no line has numbers in columns {layout.x} and {layout.y}")
    header = rows[layout.start - 1].cells if layout.named else None
    _require_nothing_lost(body, held, layout, header, delimiter is None)
    points = [body[at] for at in held]
    for row in points if delimiter != IN_CELLS else ():
        if any(map(is_number, row.cells[layout.width :])):
            raise GeometryError(
                f"line {row.line} has {len(row.cells)} cells where {layout.width} are expected; "
                "with decimal commas, separate the columns by semicolons"
            )
    cells = [(row.line, row.cells[k]) for row in points for k in layout[:2]]
    mark = decimal or decimal_mark(cells, delimiter)
    z = np.array([number(cell, mark, line) for line, cell in cells]).view(complex)
    labels = [["".join(row.cells[k : k + 1]) for row in points] for k in layout.labels]
    gaps = np.diff(held, prepend=held[0] - 1) - 1
    return Table(z, np.array([row.line for row in points]), gaps, labels)


def _without_margins(body: list[Row], held: list[int], layout: Layout) -> list[int]:
    """Leave out the box line of an MSES airfoil, and the numbers in a footer's prose."""
    top = [body[at].cells for at in held[:4]]
    boxed = top and len(top[0]) in (4, 5) and all(map(is_number, top[0]))
    if boxed and layout.width == 2 and all(len(cells) == 2 for cells in top[1:]):
        body[held[0]], held = Row(body[held[0]].line, []), held[1:]
    pure = [at for at in held if len(body[at].cells) == layout.width]
    # After the points, a blank line or a remark starts a footer if under three points follow it.
    for position in range(max(len(pure) - 2, 3), len(pure) + 1):
        last = pure[position - 1]
        rest = [at for at in held if at > last]
        remarks = [row for row in body[last + 1 : (rest or [0])[0]] if row.cells]
        wordy = [not all(map(is_number, body[at].cells)) for at in rest]
        parted = rest and rest[0] > last + 1
        prose = parted and (all(wordy) or (remarks and _is_prose(remarks[0])))
        if prose and all(all(map(is_number, body[at].cells)) for at in pure[:position]):
            line = body[last + 1].line
            warn(f"skipped the footer from line {line}, which holds numbers", GeometryNotice)
            del body[last + 1 :]
            return [at for at in held if at <= last]
    return held


def _is_prose(row: Row) -> bool:
    return len(row.cells) > 2 and not _DAMAGED.match(row.cells[0])


def _coordinates(row: Row, layout: Layout) -> list[str]:
    return [row.cells[k] if k < len(row.cells) else "" for k in (layout.x, layout.y)]


def _holds_point(row: Row, layout: Layout) -> bool:
    return all(map(is_number, _coordinates(row, layout)))


def _require_nothing_lost(
    body: list[Row], held: list[int], layout: Layout, header: list[str] | None, spaced: bool
) -> None:
    """Refuse half a point beside the points, and any text among them that is not a heading."""
    first, last, points = held[0], held[-1], set(held)
    for at in range(max(first - 1, 0), min(last + 2, len(body))):
        row = body[at]
        if at in points or not row.cells or row.cells == header:
            continue
        cells = _coordinates(row, layout)
        numbered = not spaced and len(row.cells) == layout.width and all(map(_DIGIT.search, cells))
        damaged = any(is_number(cell.strip("()")) for cell in cells) and (
            numbered or all(map(_DAMAGED.match, cells)) or (layout.named and at < first)
        )
        damaged |= any(map(FAILED.match, cells))
        if first < at < last:
            heading = not body[at - 1].cells and not any(map(_DAMAGED.match, cells[:1]))
            damaged |= not heading
        elif len(row.cells) == 1 and row.cells[0].isdigit():  # a name, or a count of the points
            damaged = at > last and row.cells[0] != str(len(held))
        if damaged and not (at > last and _SUMMARY.match(row.cells[0])):
            shown = ", ".join(repr(cell[:40]) for cell in cells)
            raise GeometryError(
                f"line {row.line}: x and y must be numbers, but are {shown}; correct the line, or "
                "make it a comment with #"
            )
