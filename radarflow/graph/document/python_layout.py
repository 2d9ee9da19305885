"""Python source, laid out as a formatter would leave it."""

from typing import NamedTuple

WIDTH = 88


class Group(NamedTuple):
    """A call, list or dictionary. Each item follows its own prefix, such as "name="."""

    opening: str
    items: "list[tuple[str, Code]]"
    closing: str


Code = str | Group


def lay_out(code: Code, indent: str = "", prefix: str = "", suffix: str = "") -> str:
    """On one line if that fits, and otherwise with an item to a line."""
    line = f"{indent}{prefix}{_flat(code)}{suffix}"
    if isinstance(code, str) or len(line) <= WIDTH or not code.items:
        return line
    comma = "" if code.opening.endswith("(") and len(code.items) == 1 and not code.items[0][0] else ","
    items = (lay_out(item, indent + "    ", before, comma) for before, item in code.items)
    return "\n".join([f"{indent}{prefix}{code.opening}", *items, f"{indent}{code.closing}{suffix}"])


def text(value: str) -> str:
    """A string literal on one line, whatever the text holds."""
    return repr(value) if value.count('"') > value.count("'") else f'"{_escaped(value)}"'


def number(value: float | None) -> str:
    """94e9, not 94000000000.0."""
    if isinstance(value, float) and 1e6 <= abs(value) < 1e15:
        power = 3 * (len(str(int(abs(value)))[1:]) // 3)
        short = f"{value / 10**power:g}e{power}"
        if float(short) == value:
            return short
    return repr(value)


def docstring(value: str) -> str:
    return (
        '"""' + "\n".join(map(_escaped, value.strip().split("\n"))) + "\n" * ("\n" in value.strip()) + '"""'
    )


def _escaped(value: str) -> str:
    return "".join('\\"' if character == '"' else repr(character)[1:-1] for character in value)


def _flat(code: Code) -> str:
    if isinstance(code, str):
        return code
    return code.opening + ", ".join(prefix + _flat(item) for prefix, item in code.items) + code.closing
