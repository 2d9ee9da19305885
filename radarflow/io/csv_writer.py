"""Writing tables that a spreadsheet opens as they were meant."""

import csv
import io
import os
import shutil
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from ..wording import counted
from .atomic import atomic_write, require_replaceable, unfinished_endings, write_all, writing

Columns = Mapping[str, Iterable[Any]]


def write_csv(path: str | PathLike[str], columns: Columns) -> None:
    """Write named columns of one length, whole or not at all."""
    with stream_csv(path, list(columns)) as append:
        append(columns)


@contextmanager
def stream_csv(path: str | PathLike[str], names: Sequence[str]) -> Iterator[Callable[[Columns], None]]:
    """Give a function that appends rows. The file takes its place when the ``with`` block ends well.

    Numbers keep every digit; None and NaN leave a cell empty. Text that a spreadsheet would run as a formula
    gets an apostrophe in front.
    """
    with atomic_write(path) as file:
        writer = csv.writer(file)
        writer.writerow(map(_cell, names))
        yield lambda columns: writer.writerows(_rows(columns, names))


class GrowingCsv:
    """A table that is whole after every `append`, so that a kill or a full disk keeps the rows so far.

    It is called NAME-unfinished.csv, and an earlier table is left alone, until it closes with no failure.
    `path` says where it is. Cells are written as by `stream_csv`.
    """

    def __init__(self, path: Path, names: Sequence[str]) -> None:
        self.path = self._final = path
        self.rows = self._size = 0
        self._names, self._failed = names, False
        with writing(path):
            if not path.exists() or path.is_file():  # a pipe or device is written to, never replaced
                require_replaceable(path)
                drafts = (path.with_stem(path.stem + ending) for ending in unfinished_endings())
                self.path = next(draft for draft in drafts if not os.path.lexists(draft))
            self._file = self.path.open("wb" if self.path == path else "xb", buffering=0)

    def append(self, columns: Columns) -> None:
        rows, text = list(_rows(columns, self._names)), io.StringIO()
        csv.writer(text).writerows(rows if self._size else [map(_cell, self._names), *rows])
        kept = f"Its first {counted(self.rows, 'row')} are kept." if self.rows else ""
        self._failed = True
        with writing(self.path, kept):
            try:
                write_all(self._file, data := text.getvalue().encode())
            except BaseException:
                with suppress(OSError):  # back to the last whole row, which needs no new space
                    self._file.truncate(self._size)
                raise
        self.rows, self._size, self._failed = self.rows + len(rows), self._size + len(data), False

    def close(self) -> None:
        if self._file.closed:
            return
        with writing(self._final, f"The rows are in {self.path}."):
            with self._file:
                if self.path == self._final:
                    return
                os.fsync(self._file.fileno())
            if not self._size:
                self.path.unlink()
            elif not self._failed:
                target = Path(os.path.realpath(self._final))
                with suppress(OSError):  # there may be no earlier table, or no permissions
                    shutil.copymode(target, self.path)
                if self._final.is_symlink():  # it may lead to another disk
                    with self.path.open("rb") as rows, atomic_write(target, "wb") as file:
                        shutil.copyfileobj(rows, file)
                    self.path.unlink()
                else:
                    self.path.replace(target)
                self.path = self._final


def _rows(columns: Columns, names: Sequence[str]) -> Iterable[Iterable[Any]]:
    return zip(*(_cells(columns[name]) for name in names), strict=True)


def _cells(column: Iterable[Any]) -> Iterable[Any]:
    if isinstance(column, np.ndarray) and column.dtype.kind in "iuf" and not np.isnan(column).any():
        return column.tolist()
    return map(_cell, column)


def _cell(value: Any) -> Any:
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, int | float):
        return value if value == value else None
    text = str(value)
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
