"""Users' own codes, from a CSV table or a .npy file."""

import os
import re
import warnings
from collections.abc import Iterator
from dataclasses import replace
from itertools import compress, pairwise
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from radarflow.errors import InputError, RadarflowWarning
from radarflow.model.checks import Complexes, finite_array
from radarflow.model.limits import require_fits

from .cells import as_number
from .complex_columns import complex_columns, require_every_part
from .npy import is_npy, map_npy
from .tables import NOTES, Row, Table, name_of, read_table

Layout = Literal["columns", "rows"]
Chips = Literal["bits", "values"]

_COUNTER = re.compile(r"|index|n|no|number|sample|chip|unnamed_0|(t|time)(_.*)?")
_NAMES_A_CODE = re.compile(r"chip|code|bit|sequence|value|phase|prn|var1", re.IGNORECASE)
_BIT_STRING = re.compile(r"'?[01]{7,}")
_EMPTY_CELLS = '",;|\t '
_FILL = "Fill it or remove it."


def read_codes(
    path: str | os.PathLike[str], *, layout: Layout | None = None, chips: Chips | None = None
) -> Complexes:
    """The codes in a file, shaped (count, length) and not rescaled.

    `layout` says whether each code is a column or a row. By default codes run along the
    longer side. Columns headed I, Q or magnitude, phase_deg pair up. A file of only 0s and 1s
    needs `chips`: "bits" sends 0 as +1 and 1 as -1, and "values" sends them as they are.
    """
    path = Path(path)
    if is_npy(path):
        values, headed, doubts = _from_npy(path), False, []
    else:
        table = _without_notes(read_table(path))
        values, headed, doubts = _from_table(table), table.header is not None, list(_doubts(table))
    in_columns = (layout or _evident_layout(len(values), values.shape[1], headed, path)) == "columns"
    codes = np.ascontiguousarray(values.T if in_columns else values)
    _refuse_numbering(codes, path)
    codes = _as_sent(codes, chips, path)
    for silent in np.flatnonzero(~codes.any(axis=1))[:1]:
        raise InputError(f"{path}: code {silent + 1} is all zeros, so it sends nothing. Remove it.")
    for line, doubt in doubts:
        warnings.warn(f"{path}, line {line}: {doubt}", RadarflowWarning, stacklevel=2)
    return codes


def _without_notes(table: Table) -> Table:
    """A column of remarks is no code, so long as it holds no number."""
    if not (table.header and table.heading and (notes := NOTES.intersection(table.header))):
        return table
    kept = [
        name not in notes or any(as_number(row.cells[column]) for row in table.rows)
        for column, name in enumerate(table.header)
    ]
    if all(kept) or not any(kept):
        return table
    heading = Row(table.heading.line, list(compress(table.heading.cells, [True] * table.margin + kept)))
    rows = [Row(row.line, list(compress(row.cells, kept))) for row in table.rows]
    return replace(table, header=list(compress(table.header, kept)), heading=heading, rows=rows)


def _evident_layout(rows: int, columns: int, headed: bool, path: Path) -> Layout:
    if rows > columns or (rows == columns and headed):
        return "columns"
    if rows == 1 or (rows < columns and not headed):
        return "rows"
    raise InputError(
        f"{path}: in this table of {rows} x {columns}, each code could be a column or a row. "
        'Set layout to "columns" or "rows".'
    )


def _doubts(table: Table) -> Iterator[tuple[int, str]]:
    """Lines where a chip could be lost or gained unseen, because no other row or column would show it."""
    first, count = table.rows[0], len(table.rows)
    if count == 1 and table.margin:
        yield first.line, f"the first cell is empty, so the code has {len(first.cells):,} chips. {_FILL}"
    if count > 1 and not table.header and first.cells in (["0"], ["0", "1"]):
        yield (
            first.line,
            f"this could be the header that pandas writes, but is read as the first of {count:,} rows of "
            "chips. Remove it, or confirm it with a header that names each column, like code.",
        )
    if len(first.cells) > 1:
        return
    gaps = [above.line + 1 for above, row in pairwise(table.rows) if row.line > above.line + 1]
    double_spaced = 0 < len(gaps) == count - 1
    if table.above is not None and not table.above.strip(_EMPTY_CELLS):
        gaps.insert(0, first.line - 1)
    elif table.above and not _NAMES_A_CODE.search(table.above):
        yield (
            first.line - 1,
            f"{table.above[:40]!r} is read as a title, so the code has {count:,} chips. "
            "Write a number if it is a chip, or start the line with # if it is not.",
        )
    if gaps and not double_spaced:
        yield gaps[0], f"there is no chip here, so the code has {count:,}. {_FILL}"


def _from_npy(path: Path) -> Complexes:
    """A flat array is one column."""
    array = map_npy(path)
    if array.ndim > 2:
        raise InputError(f"{path}: the array has shape {array.shape}. Save codes as (count, length).")
    require_fits(f"{path}: codes", *array.shape, mend="Is it a recording?")
    return finite_array(str(path), array[()], complex).reshape(*array.shape[:1] or (1,), -1)


def _from_table(table: Table) -> Complexes:
    if all(len(row.cells) == 1 and _BIT_STRING.fullmatch(row.cells[0]) for row in table.rows):
        raise InputError(
            f"{table.path}, line {table.rows[0].line}: a string of bits would be read as one number. "
            "Put a comma or a space between the chips."
        )
    written = table.heading.cells if table.heading else []
    names = [name_of(re.sub("[°º]", " deg ", cell)) for cell in written]
    if table.heading and not table.header:
        require_every_part(
            names, table.margin + len(table.rows[0].cells), f"{table.path}, line {table.heading.line}"
        )
    values, names = table.values(), names[table.margin :] if table.header else []
    if (
        len(names) > 1
        and _COUNTER.fullmatch(names[0])
        and (_counts_up(values[:, 0]) or _is_ramp(values[:, 0]))
    ):
        values, names = values[:, 1:], names[1:]
    return complex_columns(values, names, table.path)


def _counts_up(values: Complexes) -> bool:
    return bool(values[0] in (0, 1) and (np.diff(values) == 1).all())


def _is_ramp(values: Complexes) -> bool:
    """Whether they rise evenly, as an index or a time does, to the few digits that a file may keep."""
    steps = np.diff(values.real / (np.abs(values).max() or 1))
    return len(steps) >= 3 and not values.imag.any() and np.ptp(steps) < 0.2 * steps.min()


def _refuse_numbering(codes: Complexes, path: Path) -> None:
    """Numbered rows or columns would pass for one more code, or one more chip."""
    first_code, first_chips, rest = codes[0], codes[:, 0], codes[:, 1:]
    for values in first_code, first_chips:
        numbers = _counts_up(values) or (values is first_code and _is_ramp(values))
        if len(values) >= 3 and numbers and codes.size > len(values):
            raise InputError(
                f"{path}: the first row or column only counts {values[0].real:g}, {values[1].real:g}, "
                f"{values[2].real:g}, ... Remove that numbering."
            )
    if (rest == rest[:, :1]).all() and (first_chips[0] or -1 not in rest):
        return  # such as the bits 0, 1, 1, or the weights 2, -1, -1
    for usual, words in (_is_unit, "of size 1"), (_is_bit, "0 or 1"):
        labels = ~usual(first_chips) & (first_chips == np.abs(first_chips).round())
        if labels.any() and usual(rest).all():
            label = f"{first_chips[labels][0].real:g}"
            raise InputError(
                f"{path}: the first chip is {label} and the rest are {words}, so it looks like a column's "
                f"number. Remove it, or move a chip that is truly {label} to the end."
            )


def _is_bit(chips: Complexes) -> NDArray[np.bool_]:
    return np.isin(chips, (0, 1))


def _is_unit(chips: Complexes) -> NDArray[np.bool_]:
    return np.abs(np.abs(chips) - 1) < 0.01


def _as_sent(codes: Complexes, chips: Chips | None, path: Path) -> Complexes:
    binary = _is_bit(codes)
    if chips == "bits":
        if not binary.all():
            raise InputError(f'{path}: chips is "bits", but not every chip is 0 or 1. Set chips to "values".')
        return (1 - 2 * codes.real).astype(complex)
    if chips is None and binary.all() and codes.any() and not codes.all():
        raise InputError(
            f'{path}: every chip is 0 or 1. Set chips to "bits" to send 0 as +1 and 1 as -1, '
            'or to "values" to switch the carrier off and on.'
        )
    return codes
