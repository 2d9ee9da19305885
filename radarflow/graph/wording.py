"""Small pieces of messages."""

import reprlib
from collections.abc import Iterable
from difflib import get_close_matches
from itertools import islice
from typing import Any

_brief = reprlib.Repr()
_brief.maxstring = _brief.maxother = 80


def quote(value: Any) -> str:
    """A user's value, cut short enough for a message."""
    return _brief.repr(value)


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'s' * (count != 1)}"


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
