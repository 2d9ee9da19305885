"""Writing tables that a spreadsheet opens as they were meant."""

import csv
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from os import PathLike
from typing import Any

import numpy as np

from .atomic import atomic_write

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
        yield lambda columns: writer.writerows(zip(*(_cells(columns[name]) for name in names), strict=True))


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
