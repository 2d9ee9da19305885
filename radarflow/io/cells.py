"""What one cell of a table holds: a number, a word, or the mark of a missing value."""

import re

from .text import plain_signs

_REAL = r"(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:e[+-]?[0-9]+)?"
_NUMBER = re.compile(rf"[+-]?{_REAL}(?:[ij]|[+-](?:{_REAL})?[ij])?|[+-][ij]")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}[.,][0-9]{3}")
_MISSING = re.compile(r"[+-]?(?:nan|inf|infinity)|n/?a|null|none|#(?:n/a|nv|name\?|[a-z/0]+!)", re.IGNORECASE)


def as_number(cell: str) -> str | None:
    """The cell in Python's spelling but for its decimal mark, if it is a real or complex number.

    Python's (1+2j), MATLAB's 1 + 2i, Julia's 1 + 2im and a spreadsheet's '1 and ="1" are understood.
    """
    if not _NUMBER.fullmatch(cell):
        cell = plain_signs(cell).lower().removeprefix("'")
        cell = re.sub(r'^="(.*)"$', r"\1", cell)
        cell = re.sub(r"^\((.*[ij])\)$", r"\1", cell)  # in accounts, a real (1) is negative
        cell = re.sub(r"\*?(im|[ij])$", "j", re.sub(r" ?([+-]) ?", r"\1", cell)).replace("+-", "-")
        if not _NUMBER.fullmatch(cell):
            return None
    return cell.replace("i", "j")


def could_be_thousands(number: str) -> bool:
    """Whether the mark in a number such as 1,234 or 1.234 could be grouping its digits."""
    return bool(_GROUPED.fullmatch(number))


def is_missing(cell: str) -> bool:
    """Whether this is how programs write a value that they lack, like NaN and #DIV/0!."""
    return bool(_MISSING.fullmatch(cell))


def is_word(cell: str) -> bool:
    """Whether the cell reads as a name or a title, and not as a number that went wrong."""
    return not is_missing(cell) and bool(re.match(r"[^\w+.,-]*[^\W\d]|.*[^\W\d]{3}", plain_signs(cell)))
