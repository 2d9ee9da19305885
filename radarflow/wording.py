"""Small pieces of messages."""

import re
import reprlib
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice
from typing import Any

from .errors import InputError

_WORD_BREAK = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z0-9])(?=[A-Z][a-z])")

_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 80


def quote(value: Any) -> str:
    """A user's value, cut short enough for a message."""
    return _brief.repr(value)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


def snake_case(name: str) -> str:
    return _WORD_BREAK.sub("_", name).lower()


def one_line(error: BaseException) -> str:
    """An exception in one line. An InputError is already written for the user."""
    if isinstance(error, InputError):
        return str(error)
    return f"{type(error).__name__}: {error}" if str(error) else type(error).__name__


def sentences(texts: Iterable[str]) -> list[str]:
    return [text.rstrip(".") + "." for text in texts]


def suggest(word: str, choices: Iterable[str]) -> str:
    """A sentence that offers the nearest choice, or else lists them."""
    known = {choice.lower(): choice for choice in islice(choices, 200)}  # matching is slow
    word = word[:80].lower()
    near = get_close_matches(word, known, n=1) or [key for key in known if word and word in key]
    if near:
        return f"Did you mean '{known[near[0]]}'?"
    if not known:
        return "There are none."
    names = list(known.values())
    return f"Choose from: {', '.join(names[:20])}{', ...' if len(names) > 20 else '.'}"
