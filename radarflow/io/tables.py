"""Reading CSV tables as people, programs and spreadsheets save them. What has two readings is refused."""

import csv
import os
import re
import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import product
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from radarflow.errors import InputError, RadarflowWarning

from .cells import as_number, could_be_thousands, is_missing, is_word
from .text import UNREADABLE, read_text

TABLE_LIMIT = 16 * 2**20
MAX_LINES = 2**20  # as many as a spreadsheet holds
MAX_CELLS = 2**23
NOTES = {"note", "notes", "remark", "remarks", "comment", "comments", "description"}

_UNITS = {"i", "j"}  # as a spreadsheet writes COMPLEX(0, 1)

_Aliases = Mapping[str, Sequence[str]]


class Row(NamedTuple):
    line: int
    cells: list[str]


@dataclass(frozen=True)
class Table:
    """Rows of equal width. A cell is judged only when asked for, so unused columns may hold anything."""

    path: Path
    separator: str
    header: list[str] | None
    """The columns' names in lower case, with words joined by underscores."""
    rows: list[Row]
    above: str | None = None
    """The title, header or empty line just above the first row. None if a remark or nothing is there."""
    margin: int = 0
    """How many empty columns stand to the left."""
    heading: Row | None = None
    """The header as it was written, or else the last line above the numbers, which is of another width."""

    def values(self, *names: str) -> NDArray[np.complex128]:
        """The named columns, or all of them, as finite numbers shaped (rows, columns)."""
        columns = [self._column(name) for name in names] or range(len(self.rows[0].cells))
        spelt: dict[str, str] = {}  # codes repeat a few values, so each is parsed once
        first_seen: dict[str, tuple[Row, int]] = {}
        for row in self.rows:
            for column in columns:
                if (cell := row.cells[column]) not in spelt:
                    spelt[cell], first_seen[cell] = self._number(row, column), (row, column)
        if doubt := _doubtful_mark(spelt, self.separator):
            raise self._mistake(*first_seen[doubt[0]], doubt[1])
        value = {cell: complex(number.replace(",", ".")) for cell, number in spelt.items()}
        for cell, number in value.items():
            if not np.isfinite(number):
                raise self._mistake(*first_seen[cell], "is too large a number.")
        return np.array([[value[row.cells[column]] for column in columns] for row in self.rows])

    def reals(self, *names: str) -> NDArray[np.float64]:
        """Like `values`, for columns that may not be complex."""
        values = self.values(*names)
        for row, index in np.argwhere(values.imag)[:1]:
            column = self._column(names[index]) if names else index
            raise self._mistake(self.rows[row], column, "is complex. Give a real number.")
        return values.real.copy()

    def texts(self, name: str) -> list[str]:
        """One column exactly as written, so that the id 007 stays 007."""
        column = self._column(name)
        for row in self.rows:
            if UNREADABLE in row.cells[column]:
                raise self._mistake(row, column, "is in an unknown code page. Save the file as UTF-8.")
        return [row.cells[column] for row in self.rows]

    def _column(self, name: str) -> int:
        header = self.header or []
        if header.count(name) != 1:
            found = ", ".join(header[:20]) or "none"
            raise InputError(f"{self.path}: exactly one column must be named {name}. Its names are: {found}.")
        return header.index(name)

    def _number(self, row: Row, column: int) -> str:
        cell = row.cells[column]
        if number := as_number("1j" if cell in _UNITS else cell):
            return number
        if not cell or is_missing(cell):
            raise self._mistake(row, column, "is an empty, NaN or infinite value. Give a finite number.")
        raise self._mistake(
            row,
            column,
            "is not a number. Write it like -1234.5, with no unit or digit groups. Remarks start with #.",
        )

    def _mistake(self, row: Row, column: int, problem: str) -> InputError:
        cell = row.cells[column][:40]
        return InputError(f"{self.path}, line {row.line}, column {column + 1}: {cell!r} {problem}")


def read_table(
    path: str | os.PathLike[str], *, columns: Sequence[str] = (), aliases: _Aliases | None = None
) -> Table:
    """Read a table separated by commas, semicolons, tabs, bars or spaces.

    Titles above the table, empty rows and columns, and lines that start with # or % are passed over.
    With `columns`, the header is the first row that names them all, in any order and case. Without,
    the table is all numbers and its header is optional. `aliases` lists what else a column may be called.
    """
    path = Path(path)
    text = read_text(path, limit=TABLE_LIMIT, lossy=True)
    if text.count("\n") > MAX_LINES:
        raise InputError(f"{path}: the table is past the limit of {MAX_LINES:,} lines. Is it the right file?")
    lines = [line.strip(" ") for line in text.split("\n")]
    declared = re.fullmatch(r'"?sep=(.)"?[,;\t]*', lines[0], re.IGNORECASE)  # as Excel reads and writes it
    content = ["" if _is_remark(line) else line for line in lines]
    if declared:
        content[0] = ""
    separator = declared[1] if declared else _separator(content)
    rows = _split(content, separator, path)

    # NumPy and MATLAB write the header as a remark.
    above = lines[: rows[0].line - 1] if rows else []
    remarks = [line.lstrip("#% ").replace('"', "") if _is_remark(line) else "" for line in above]
    remark = _split(remarks, separator, path)[-1:]
    every_row = remark + rows
    header, rows = (
        _under_names(every_row, columns, aliases or {}, path) if columns else _under_titles(rows, remark)
    )
    if not rows:
        raise InputError(f"{path}: there are no rows of numbers in this file.")
    if not declared and separator in ", ":
        _refuse_lone_decimal_commas([Row(row.line, [lines[row.line - 1]]) for row in rows], header, path)
    if columns and header:
        _warn_of_rows_taken_for_remarks(lines, header, separator, path)
    previous = rows[0].line - 2
    is_cell = previous >= bool(declared) and not _is_remark(lines[previous])
    table = _squared(path, separator, header, rows, lines[previous] if is_cell else None)
    return replace(table, heading=header or next(reversed(every_row[: -len(rows)]), None))


def _is_remark(line: str) -> bool:
    return line.startswith(("#", "%")) and not is_missing(re.split(r"[,;\t| ]", line, maxsplit=1)[0])


def _warn_of_rows_taken_for_remarks(lines: list[str], header: Row, separator: str, path: Path) -> None:
    """A row may begin with a name such as #2."""
    for number, line in enumerate(lines[header.line :], header.line + 1):
        if _is_remark(line) and line[1:2].strip() and line.count(separator) == len(header.cells) - 1:
            warnings.warn(
                f"{path}, line {number}: this is passed over as a remark. If it is a row, put its first "
                f"cell in quotes; if not, put a space after the {line[0]}.",
                RadarflowWarning,
                stacklevel=3,
            )
            return


def _separator(lines: list[str]) -> str:
    """The separator of the last rows, where no title misleads. Commas come last: they may be decimal."""
    tail = [line for line in lines if re.search("[0-9]", line)][-100:]
    bare = [re.sub(r'"[^"]*"|(?<=,)\s+', "", line.strip()) for line in tail]
    for separator in ";\t|,":
        if bare and (separator in bare[-1] or 2 * sum(separator in line for line in bare) > len(bare)):
            return separator
    # One column needs no separator, and MATLAB puts spaces within a number: 1 + 2i.
    spaced = bare and " " in bare[-1] and not re.fullmatch(r"\S+ [+-] \S+", bare[-1])
    return " " if spaced else ","


def _split(lines: list[str], separator: str, path: Path) -> list[Row]:
    reader = csv.reader((line + "\n" for line in lines), delimiter=separator, skipinitialspace=True)
    rows, line = [], 1
    try:
        for record in reader:
            cells = [cell.strip().strip("\u200b") for cell in record]
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                rows.append(Row(line, cells))
            line = reader.line_num + 1
    except (csv.Error, ValueError):
        raise InputError(
            f"{path}, line {line}: a cell never ends. Check the quotes and separators."
        ) from None
    return rows


def name_of(cell: str) -> str:
    """A column's name in lower case, with its words joined by underscores."""
    return re.sub(r"[\W_]+", "_", unicodedata.normalize("NFKC", cell).casefold()).strip("_")


def _names(row: Row) -> list[str]:
    return [name_of(cell) for cell in row.cells]


def _under_names(
    rows: list[Row], columns: Sequence[str], aliases: _Aliases, path: Path
) -> tuple[Row, list[Row]]:
    headers = [_names(row) for row in rows[:100]]
    for names, (name, others) in product(headers, aliases.items()):
        if name not in names and (used := next((other for other in others if other in names), None)):
            names[:] = [name if each == used else each for each in names]
    lacking = [[name for name in columns if name not in names] for names in headers]
    fewest = min(lacking, key=len, default=list(columns))
    if fewest:
        raise InputError(
            f"{path}: no column is named {' or '.join(fewest)}. The header must name {', '.join(columns)}."
        )
    index = lacking.index([])
    return Row(rows[index].line, headers[index]), rows[index + 1 :]


def _under_titles(rows: list[Row], remark: list[Row]) -> tuple[Row | None, list[Row]]:
    """A row of numbers with a slip in it is no title: it stays, to be refused by line."""
    numbers = [row for row in rows[-100:] if all(as_number(cell) for cell in row.cells if cell)]
    width = max((len(row.cells) for row in [*numbers[1:], *rows[-1:]]), default=0)

    def is_heading(row: Row) -> bool:
        filled = [cell for cell in row.cells if cell]
        if len(filled) > 1 and len(set(filled)) == 1 and filled[0] in _UNITS:
            return False
        if not filled or not is_word(filled[0]):
            return len(row.cells) == width > 1 and _heads_an_index(row, rows)
        return len(row.cells) != width or not any(map(as_number, filled))

    start = next((index for index, row in enumerate(rows) if not is_heading(row)), len(rows))
    headings = [row for row in remark + rows[:start] if len(row.cells) == width]
    return (headings[-1] if headings else None), rows[start:]


def _heads_an_index(row: Row, rows: list[Row]) -> bool:
    """pandas heads unnamed columns ",0,1". With no index below, that is a row whose first cell is empty."""
    if row.cells != ["", *map(str, range(len(row.cells) - 1))]:
        return False
    index = [below.cells[0] for below in rows[:200] if below.line > row.line]
    return all(map(str.isdecimal, index)) and len(set(index)) == len(index)


def _refuse_lone_decimal_commas(lines: list[Row], header: Row | None, path: Path) -> None:
    """Lines like 0,5 are one column with a decimal comma, or two columns."""
    texts = dict.fromkeys(line.cells[0] for line in lines)
    doubtful = [text for text in texts if "," in text.rstrip(",")]
    if not doubtful or not all(map(as_number, texts)):
        return
    two_names = header is not None and len(header.cells) == 2
    if two_names and not any(re.search("-0,|,0[0-9]", text) for text in doubtful):
        return
    if texts.keys() <= {"0,0", "0,1", "1,0", "1,1"} and len({text[-1] for text in texts}) == 2:
        return  # two columns of bits
    line = next(line.line for line in lines if line.cells[0] == doubtful[0])
    raise InputError(
        f"{path}, line {line}: {doubtful[0][:40]!r} could be one number with a decimal comma, or two. "
        "Add the first line 'sep=;' if it is one, or 'sep=,' if it is two."
    )


def _squared(path: Path, separator: str, header: Row | None, rows: list[Row], above: str | None) -> Table:
    model = header or rows[0]
    width = len(model.cells)
    if width * len(rows) > MAX_CELLS:
        raise InputError(
            f"{path}: {len(rows):,} rows of {width:,} are past the limit of {MAX_CELLS:,} cells. "
            "Remove the columns that are not needed."
        )
    for row in rows:
        if len(row.cells) > width or (len(row.cells) < width and not header):
            raise InputError(
                f"{path}, line {row.line}: {len(row.cells)} cells, but line {model.line} has {width}. "
                "Give each row the same number; start a remark's line with #."
            )
        row.cells.extend([""] * (width - len(row.cells)))
    # A table may start in any column of a sheet.
    margin = min(next(i for i, cell in enumerate(row.cells) if cell) for row in [model, *rows])
    for row in rows:
        del row.cells[:margin]
    return Table(path, separator, _names(header)[margin:] if header else None, rows, above, margin)


def _doubtful_mark(numbers: dict[str, str], separator: str) -> tuple[str, str] | None:
    """A cell whose comma or point could be grouping digits, judged by all the others, and why."""
    commas, points = ([cell for cell, number in numbers.items() if mark in number] for mark in ",.")
    if commas and points:
        return commas[0], f"has a comma, but {points[0][:40]!r} has a point. Use one decimal mark throughout."
    unusual = points if separator == ";" else commas  # semicolons go with decimal commas
    if unusual and all(could_be_thousands(numbers[cell]) for cell in unusual):
        whole = re.sub("[.,]", "", unusual[0])
        return unusual[0], f"could be a fraction or {whole}. Write {unusual[0]}0 or {whole}."
    return None
