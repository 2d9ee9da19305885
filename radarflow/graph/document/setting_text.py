"""Settings as people type them, after --set or in a form, and the same text to show back."""

import ast
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import tomlkit

from radarflow.errors import InputError
from radarflow.quantities import is_quantity
from radarflow.settings import Written, alternatives

from ..block import Block
from .arithmetic import MAX_LENGTH, parse
from .reading import parse as parse_toml
from .writing import inline, spelling


def assign(block: Block, key: str, given: Any, folder: Path, variables: Mapping[str, float]) -> str:
    """Set a setting. Text is a TOML value, bare words, a formula, or one item of a list.

    As with a file, a wrong value is kept for the check. Returns the reason, or "" if all is well.
    """
    readings = _readings(block, key, given) if isinstance(given, str) else [given]
    for reading in [*readings, readings[0]]:  # the last try leaves the plainest refusal
        block.configure(**{key: Written(reading, folder, variables=variables)})
        if not block._written_settings[key].refusal:
            break
    return block._written_settings[key].refusal


def as_typed(block: Block, key: str, folder: Path) -> str:
    """Text that `assign` reads as the setting's present spelling. Empty if it has none."""
    plain = spelling(block, key, folder)
    if plain is ...:
        return ""
    if isinstance(plain, str) and plain.isprintable() and plain == plain.strip():
        first = _readings(block, key, plain)[0]
        if first == plain:
            return plain
    return tomlkit.item(inline(plain, multiline=False)).as_string()


def _readings(block: Block, key: str, text: str) -> list[Any]:
    declared = block.declared_settings.get(key)
    kinds = set(alternatives(declared.annotation)) if declared else set()
    readings: list[Any] = [text]
    with suppress(InputError):
        if len(document := parse_toml(f"value = {text}", key)) == 1 and "#" not in text.split('"')[-1]:
            value = document["value"]
            if isinstance(value, str):
                readings = [value]
            elif not (kinds & {str, Path} and kinds <= {str, Path, type(None)}):
                readings = [value] if isinstance(value, bool | list | dict) else [value, text]
    if not text.startswith("["):
        return [*readings, *([reading] for reading in readings)]
    formulas = _list_of_formulas(text) if readings == [text] and not kinds & {str, Path} else None
    return readings if formulas is None else [formulas]


def _list_of_formulas(text: str) -> list[Any] | None:
    """Read [-width, width], whose items TOML would want in quotes."""
    if not text.endswith("]") or len(text) > MAX_LENGTH:
        return None
    items, depth = [""], 0
    for character in text[1:-1]:
        depth += (character == "(") - (character == ")")
        if character == "," and not depth:
            items.append("")
        else:
            items[-1] += character
    try:
        return [_number_or_formula(item.strip()) for item in items]
    except InputError:
        return None


def _number_or_formula(text: str) -> Any:
    if is_quantity(text):
        return text
    tree = parse(text)
    try:
        return ast.literal_eval(tree)
    except ValueError:
        return text
