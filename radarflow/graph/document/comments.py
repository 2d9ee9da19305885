"""Edits to a flow file's text that tomlkit cannot make without losing comments."""

import re
import tomllib
import uuid
from collections import Counter
from contextlib import suppress
from difflib import SequenceMatcher

import tomlkit

_TOKEN = re.compile(
    r'"""(?:\\.|[^\\])*?"{3,5}'
    r"|'''.*?'{3,5}"
    r'|"(?:\\.|[^"\\\n])*"'
    r"|'[^'\n]*'"
    r"|#[^\r\n]*"
    r"|[\w-]+",
    re.DOTALL,
)


def comments_in(text: str) -> list[tuple[int, str]]:
    """Each comment, after the index of its line."""
    found, line, at = [], 0, 0
    for token in _TOKEN.finditer(text):
        if token[0].startswith("#"):
            line, at = line + text.count("\n", at, token.start()), token.start()
            found.append((line, token[0].rstrip()))
    return found


def restore_comments(old: str, new: str, unwanted: list[str]) -> list[str]:
    """`new` with the comments that it lost: first where they stood, and then, as a fallback, on top.

    A comment at the end of a line comes back with that line, commented out, so that it still makes sense.
    """
    had = comments_in(old)
    lost = Counter(text for _, text in had) - Counter([*(text for _, text in comments_in(new)), *unwanted])
    if not lost:
        return [new]
    before, after = old.split("\n"), new.split("\n")
    places = {
        line: start
        for kind, first, last, start, _ in SequenceMatcher(None, before, after).get_opcodes()
        if kind != "equal"
        for line in range(first, last)
    }
    restored = []
    for line, text in sorted(had, key=lambda comment: comment[0] not in places):
        if lost[text] > 0:
            lost[text] -= 1
            whole = before[line].lstrip() == text or before[line].lstrip().startswith("#")
            restored.append(
                (places.get(line, 0), line, before[line] if whole else f"# {before[line].lstrip()}")
            )
    for place, _, text in sorted(restored, reverse=True):
        after.insert(place, text)
    return ["\n".join(after), "\n".join([*(text for *_, text in sorted(restored)), new])]


def with_table(text: str, table: str, before: str) -> str:
    """Add an empty table above the first heading of `before` and its comments. tomlkit would put it last."""
    heading = re.search(rf"(?:^#.*\n)*+^\[{before}\b", text, re.MULTILINE)
    if heading and table not in (meaning := tomllib.loads(text)):
        wider = f"{text[: heading.start()]}[{table}]\n\n{text[heading.start() :]}"
        with suppress(tomllib.TOMLDecodeError):
            if tomllib.loads(wider).keys() == {table, *meaning}:  # or else it fell within a long string
                return wider
    return text


def rename_key(text: str, table: str, old: str, new: str) -> str:
    """Rename a key of a top-level table where it stands, in headings and dotted keys alike."""
    marker = f"k{uuid.uuid4().hex}"
    spelling = tomlkit.key(new).as_string()
    for token in reversed(list(_TOKEN.finditer(text))):
        if token[0] in (old, f'"{old}"', f"'{old}'"):
            head, tail = text[: token.start()], text[token.end() :]
            with suppress(tomllib.TOMLDecodeError):  # the parser knows which of the like words is the key
                if marker in tomllib.loads(head + marker + tail).get(table, ()):
                    text = head + spelling + tail
    return text
