"""Boundary values from a table of x, y and one or two values."""

import numpy as np

from ...layers.samples import Sampled, sampled
from ...support.errors import GeometryError
from .cells import Cells, is_number
from .columns import checked_columns, layout_of
from .table import read_table


def samples_of_table(source: Cells, count: int, decimal: str | None) -> Sampled:
    """Return the points, with the `count` other columns of numbers as their values."""
    rows, delimiter = source
    try:
        layout = layout_of(rows, None, not delimiter, False)
    except GeometryError:  # with no header to go by, x and y come first
        layout = layout_of(rows, checked_columns((0, 1)), not delimiter, False)
    points = read_table(source, (layout.x, layout.y), decimal, False)
    first = next(row for row in rows if row.line == points.lines[0])
    others = [k for k, cell in enumerate(first.cells) if is_number(cell)]
    others = [k for k in others if k not in (layout.x, layout.y)]
    if len(others) > count:  # those before the coordinates number the rows
        others = [k for k in others if k > max(layout.x, layout.y)]
    if len(others) != count:
        wanted = "x, y and the value" if count == 1 else "x, y and the two components"
        raise GeometryError(f"line {first.line}: the columns of numbers must be {wanted}")
    found = [read_table(source, (layout.x, k), decimal, False) for k in others]
    for table in found:
        for line in np.setxor1d(table.lines, points.lines)[:1]:
            raise GeometryError(f"line {line} lacks a value; give it one, or remove the line")
    values = np.column_stack([table.z.imag for table in found])
    return sampled(points.z, values if count > 1 else values[:, 0])
