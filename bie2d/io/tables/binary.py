"""Spreadsheets and NumPy arrays, as the text of a table."""

import io
import warnings
import zipfile
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...support.errors import GeometryError, GeometryNotice, warn
from ...support.limits import MAX_COLUMNS, MAX_TABLE_LINES, MAX_UNPACKED_BYTES
from ..drawings.strokes import extra
from ..files import decode
from .cells import is_number

MARKS = b"\x93NUMPY", b"PK\x03\x04"


def text_of_table(data: bytes) -> str:
    """Return the text of a table in any format."""
    if not data.startswith(MARKS):
        return decode(data)
    lines = []
    for row in _array_rows(data) if data.startswith(MARKS[0]) else _sheet_rows(data):
        lines.append("\t".join(" ".join(str("" if c is None else c).split()) for c in row).rstrip())
        if len(lines) > MAX_TABLE_LINES or len(row) > MAX_COLUMNS:
            raise _too_large()
    return "\n".join(lines)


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


def _sheet_rows(data: bytes) -> Iterable[Any]:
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
        for number, sheet in enumerate(sheets):
            typed, rows = books[1][sheet.title], list[Any]()
            sheet.reset_dimensions()
            typed.reset_dimensions()
            for row, formulas in zip(sheet.values, typed.values):
                if len(rows) > MAX_TABLE_LINES or len(row) > MAX_COLUMNS:
                    raise _too_large()
                if any(
                    value is None and formula is not None for value, formula in zip(row, formulas)
                ):
                    raise GeometryError(
                        f"row {len(rows) + 1} has a formula without a value; save the file from a "
                        "spreadsheet program"
                    )
                rows.append(row)
            if any(is_number(str(value).strip()) for row in rows for value in row):
                if sheets[number + 1 :]:
                    warn(f"read the sheet {sheet.title!r}, and skipped later ones", GeometryNotice)
                return rows
    except GeometryError:
        raise
    except Exception as error:  # openpyxl lets built-in errors through on damaged files
        raise GeometryError(f"this is not a readable .xlsx file: {error!r}") from None
    raise GeometryError("no sheet holds numbers")
