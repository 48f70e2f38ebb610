"""Spreadsheets and NumPy arrays, as the cells of a table."""

import io
import warnings
import zipfile
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...support.errors import GeometryError, GeometryNotice, listing, warn
from ...support.files import decode
from ...support.limits import MAX_COLUMNS, MAX_TABLE_LINES, MAX_UNPACKED_BYTES
from ..drawings.strokes import extra
from .cells import IN_CELLS, Cells, is_number, row_of, split_rows

MARKS = b"\x93NUMPY", b"PK\x03\x04"


def cells_of(data: bytes, sheet: str | int | None) -> Cells:
    """Return the cells of a table in any format."""
    if sheet is not None and not data.startswith(MARKS[1]):
        raise GeometryError("this is no workbook, so it has no sheets; leave sheet out")
    if not data.startswith(MARKS):
        return split_rows(decode(data))
    rows: list[Any] = []
    for values in _array_rows(data) if data.startswith(MARKS[0]) else _sheet_rows(data, sheet):
        rows.append(row_of(len(rows) + 1, values))
        if len(rows) > MAX_TABLE_LINES or len(values) > MAX_COLUMNS:
            raise _too_large()
    if all(len(row.cells) < 2 for row in rows):  # lines of text, pasted into one column
        return split_rows("\n".join("#" * row.comment + "".join(row.cells) for row in rows))
    return Cells(rows, IN_CELLS)


def _too_large() -> GeometryError:
    return GeometryError(
        f"the table is beyond the limit of {MAX_TABLE_LINES:,} rows, {MAX_COLUMNS:,} columns or "
        f"{MAX_UNPACKED_BYTES // 2**20} MiB unpacked; thin it out"
    )


def _array_rows(data: bytes) -> list[Any]:
    file, npy = io.BytesIO(data), np.lib.format
    try:
        header = (
            npy.read_array_header_1_0 if npy.read_magic(file)[0] == 1 else npy.read_array_header_2_0
        )
        shape, fortran, dtype = header(file)
        flat = np.frombuffer(data, dtype, int(np.prod(shape)), file.tell())
        array = flat.reshape(shape, order="F" if fortran else "C")
    except Exception as error:  # the header's parser lets built-in errors through
        raise GeometryError(f"this is not a readable .npy file of numbers: {error}") from None
    if array.size > 4 * MAX_TABLE_LINES:
        raise _too_large()
    if array.ndim == 1 and array.dtype.names:
        return [array.dtype.names, *array.tolist()]
    if array.ndim == 1 and array.dtype.kind == "c":
        return np.column_stack([array.real, array.imag]).tolist()
    if array.ndim != 2 or array.dtype.kind not in "iuf":
        raise GeometryError(
            f"the array has the shape {array.shape} and the type {array.dtype}; save complex "
            "points, or rows of x and y"
        )
    return (array.T if len(array) == 2 < array.shape[1] else array).tolist()


def _sheet_rows(data: bytes, wanted: str | int | None) -> Iterable[Any]:
    openpyxl = extra("openpyxl", "a spreadsheet", "sheets")
    try:
        if (
            sum(e.file_size for e in zipfile.ZipFile(io.BytesIO(data)).infolist())
            > MAX_UNPACKED_BYTES
        ):
            raise _too_large()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            books = [
                openpyxl.load_workbook(io.BytesIO(data), True, data_only=d) for d in (True, False)
            ]
        sheets = [sheet for sheet in books[0].worksheets if sheet.sheet_state == "visible"]
        if wanted is not None:
            every = enumerate(books[0].worksheets)
            sheets = [own for k, own in every if wanted in (own.title, k)]
            if not sheets:
                names = listing(books[0].sheetnames)
                raise GeometryError(f"there is no sheet {wanted!r}; the names are {names}")
        for number, sheet in enumerate(sheets):
            typed, rows = books[1][sheet.title], list[Any]()
            sheet.reset_dimensions()
            typed.reset_dimensions()
            for row, formulas in zip(sheet.iter_rows(), typed.values):
                if len(rows) > MAX_TABLE_LINES or len(row) > MAX_COLUMNS:
                    raise _too_large()
                if any(
                    cell.value is None
                    and formula is not None
                    and cell.data_type not in ("s", "str")
                    for cell, formula in zip(row, formulas)
                ):
                    raise GeometryError(
                        f"row {len(rows) + 1} has a formula without a value; save the file from a "
                        "spreadsheet program"
                    )
                rows.append([cell.value for cell in row])
            if wanted is not None or any(is_number(str(v).strip()) for row in rows for v in row):
                if sheets[number + 1 :]:
                    warn(
                        f"read the sheet {sheet.title!r}, and skipped later ones; sheet=NAME "
                        "(--sheet NAME) chooses another",
                        GeometryNotice,
                    )
                return rows
    except GeometryError:
        raise
    except Exception as error:  # openpyxl lets built-in errors through on damaged files
        raise GeometryError(f"this is not a readable .xlsx file: {error!r}") from None
    raise GeometryError("no sheet holds numbers")
