"""Split the text of a table into cells, and read numbers as people write them."""

import csv
import re
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from ...support.errors import GeometryError
from ...support.limits import MAX_COLUMNS, MAX_TABLE_LINES

_DELIMITERS = [";", "\t", "|", ",", None]  # None is any white space; a tie goes to the first
_SAMPLED_LINES = 400
_LONGEST_NUMBER = 400

_EXPONENT = r"(?:[eEdD][+-]?[0-9]+)?"
_GROUPED = r"[1-9][0-9]{0,2}(?:[%s '\u2019][0-9]{3})+"
_STYLES = {
    mark: re.compile(
        rf"[+-]?(?:(?:[0-9]+|{_GROUPED % other})(?:[{mark}][0-9]*)?|[{mark}][0-9]+){_EXPONENT}"
    )
    for mark, other in (".,", ",.")
}
_SPECIAL = re.compile(r"[+-]?(nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_BROKEN = re.compile(r"[0-9][\s;,|]+[+-]?[.,]?[0-9]")  # two numbers in one cell
_FAILURES = "N/A|DIV/0|VALUE!|REF!|NUM!|NAME[?]|NULL!|SPILL!|CALC!"
FAILED = re.compile(f"#({_FAILURES})")  # what a spreadsheet writes for a failed formula
_COMMENT = re.compile(rf"(#(?!{_FAILURES})|%|//|!)+\s*")
_TRAILING_COMMENT = re.compile(rf"(?<=[0-9.])(?<!DIV/0)\s{{0,80}}(#(?!{_FAILURES})|//|!|% ).*")
_UNITS = re.compile(r"[(\[][^()\[\]]{0,40}[)\]]")
_PLAIN = str.maketrans({"\u2212": "-", "\u2013": "-", "\xa0": " ", "\u202f": " ", "\u200b": ""})
_PLAIN |= {code: chr(code - 0xFEE0) for code in range(0xFF01, 0xFF5F)}  # full-width ASCII


class Row(NamedTuple):
    line: int
    cells: list[str]  # none for a blank row
    comment: bool = False


class Cells(NamedTuple):
    """The rows of a table, and what parted their cells: None for white space."""

    rows: list[Row]
    delimiter: str | None


IN_CELLS = "cells"  # in place of a delimiter, where the file itself has cells


def row_of(line: int, values: Iterable[object]) -> Row:
    """Return a row of a sheet or an array."""
    cells = [" ".join(("" if v is None else str(v)).translate(_PLAIN).split()) for v in values]
    while cells and not cells[-1]:
        cells.pop()
    if marker := cells and _COMMENT.match(cells[0]):
        cells[0] = cells[0][marker.end() :]
    return Row(line, cells, bool(marker))


def is_number(cell: str) -> bool:
    """Return whether a cell is a number in either style of decimal mark."""
    if len(cell) > _LONGEST_NUMBER:
        return False
    return bool(
        _STYLES["."].fullmatch(cell) or _STYLES[","].fullmatch(cell) or _SPECIAL.fullmatch(cell)
    )


def split_rows(text: str) -> Cells:
    """Return the rows of a table, and its delimiter."""
    if text.count("\n") > MAX_TABLE_LINES:
        raise GeometryError(f"the table has more lines than the limit, {MAX_TABLE_LINES:,}")
    lines = text.translate(_PLAIN).split("\n")
    filled = [line for line in lines if line.strip() and not _COMMENT.match(line.lstrip())]
    sample = filled[:: max(1, len(filled) // _SAMPLED_LINES)]
    delimiter = max(_DELIMITERS, key=lambda candidate: _score(sample, candidate))
    rows, index = [], 0
    while index < len(lines):
        span = _quoted_span(lines, index, delimiter)
        line = " ".join(lines[index : index + span]).strip(" ")
        marker = _COMMENT.match(line.lstrip())
        line = line.lstrip()[marker.end() :] if marker else line
        rows.append(Row(index + 1, _cells(line, delimiter), bool(marker)))
        index += span
    return Cells(rows, delimiter)


def _quoted_span(lines: Sequence[str], index: int, delimiter: str | None) -> int:
    """Return how many lines a row takes: more than one if a quoted cell holds line breaks."""
    line = lines[index]
    if delimiter and line.count('"') % 2 and f'{delimiter}"' in delimiter + line:
        for extra, later in enumerate(lines[index + 1 : index + 6], 2):
            if later.count('"') % 2:
                return extra if later[later.index('"') + 1 :][:1] in ("", delimiter) else 1
    return 1


def _cells(line: str, delimiter: str | None) -> list[str]:
    if '"' not in line:
        line = _TRAILING_COMMENT.sub("", line)
    if line[:1] in "([" and line.rstrip(",; ")[-1:] in ")]":
        line = line.rstrip(",; ")[1:-1]
    if '"' in line:
        try:
            spaced = line if delimiter else line.replace("\t", " ").strip()
            cells = next(csv.reader([spaced], delimiter=delimiter or " ", skipinitialspace=True))
        except csv.Error:
            cells = [line]
    else:
        cells = (line if delimiter else _UNITS.sub("", line)).split(delimiter, MAX_COLUMNS)
    cells = [cell.strip().strip("'") for cell in cells[: MAX_COLUMNS + 1]]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _score(lines: Iterable[str], delimiter: str | None) -> float:
    """Count the lines with two numbers or more, less those in which numbers are left joined."""
    score = 0.0
    for line in lines:
        cells = _cells(line.strip(" "), delimiter)
        words = [cell for cell in cells if not is_number(cell)]
        if len(cells) - len(words) >= 2:
            score += 0.5 if any(_BROKEN.search(word) for word in words) else 1
    return score


def decimal_mark(cells: Iterable[tuple[int, str]], delimiter: str | None) -> str:
    """Return the decimal mark that the cells, given with their lines, show."""
    only: dict[str, tuple[int, str]] = {}
    doubtful = None
    for line, cell in cells:
        if "," in cell or ("." in cell and "." not in only):
            fits = [mark for mark, style in _STYLES.items() if style.fullmatch(cell)]
            if len(fits) == 1:
                only.setdefault(fits[0], (line, cell))
            elif "," in cell:
                doubtful = doubtful or (line, cell)
    if len(only) == 2:
        (line, point), (other, comma) = only["."], only[","]
        raise GeometryError(
            f"line {line} has a decimal point ({point}) but line {other} a decimal comma "
            f"({comma}); use one of them throughout"
        )
    if doubtful and not only and delimiter != ";":
        raise GeometryError(
            f"line {doubtful[0]}: the comma in {doubtful[1]} may mark decimals or thousands; say "
            'which with decimal="," or decimal="." (--decimal)'
        )
    return next(iter(only), "," if doubtful else ".")


def number(cell: str, mark: str, line: int) -> float:
    """Return the value of a cell that `is_number`."""
    if _SPECIAL.fullmatch(cell):
        return float(cell)
    if not _STYLES[mark].fullmatch(cell):
        raise GeometryError(f"line {line}: {cell} is not a number with the decimal mark {mark!r}")
    if mark == "." and cell.isascii() and not cell.strip("0123456789.+-eE"):
        return float(cell)
    return float(re.sub(rf"[^0-9{mark}eE+-]", "", cell.lower().replace("d", "e")).replace(",", "."))
