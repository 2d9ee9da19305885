"""Find the formulas in a setting: texts where its type wants a number, a choice, or true or false."""

import re
from collections.abc import Callable
from enum import Enum
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, get_args, get_origin

from pydantic import BaseModel

from radarflow.errors import InputError
from radarflow.quantities import is_quantity
from radarflow.settings import NONE, Written, alternatives

from .arithmetic import BrokenVariableError, evaluate, names_in

if TYPE_CHECKING:
    from ..block import Block

_LONE_NAME = re.compile(r"[A-Za-z]\w*|\([A-Za-z]\w*\)", re.ASCII)
_TRUTHS = ("true", "false", "yes", "no", "on", "off", "t", "f", "y", "n")  # as pydantic reads them


def value_of(block: "Block", key: str, written: Written) -> Any:
    """The value that a setting takes from its spelling, or an InputError that says why it takes none."""
    given, declared = written.given, block.declared_settings.get(key)
    if declared:
        try:
            given = replace_formulas(
                declared.annotation, given, partial(evaluate, variables=written.variables)
            )
        except BrokenVariableError:
            raise
        except InputError:
            # A lone word where no variable is near is more likely a slip than a formula.
            is_word = isinstance(given, str) and given.isidentifier()
            if not (is_word and (declared.choices or (given.isalpha() and not written.variables))):
                raise
    try:
        return block.validate_setting(key, given, written.folder)
    except InputError as error:
        if isinstance(written.given, str) and given != written.given:
            raise InputError(f"{str(error).rstrip('.')}, which is {written.given}.") from None
        raise


def replace_formulas(
    annotation: Any, given: Any, replacement: Callable[[str], Any], *, to_formulas: bool = False
) -> Any:
    """`given`, with each formula passed through `replacement`, in lists and tables too."""
    kinds = alternatives(annotation)
    if isinstance(given, str):
        if not _is_formula(given, kinds):
            return given
        new = replacement(given)
        # A variable renamed "auto" must not turn into the choice of that name.
        return f"({new})" if to_formulas and not _is_formula(new, kinds) else new
    if isinstance(given, list):
        return [
            replace_formulas(_part(kinds, at), item, replacement, to_formulas=to_formulas)
            for at, item in enumerate(given)
        ]
    if isinstance(given, dict):
        return {
            key: replace_formulas(_part(kinds, key), item, replacement, to_formulas=to_formulas)
            for key, item in given.items()
        }
    return given


def names_used(block: "Block") -> dict[str, list[str]]:
    """For each setting that holds formulas, the names in them."""
    used = {}
    for key, kept in block._written_settings.items():
        formulas: list[str] = []
        if key in block.declared_settings:
            replace_formulas(block.declared_settings[key].annotation, kept.given, formulas.append)
        if formulas:
            used[key] = names_in(" ".join(formulas))
    return used


def _is_formula(text: str, kinds: tuple[Any, ...]) -> bool:
    if any(kind in (str, Path, Any) or text in _words(kind) for kind in kinds) or text.lower() == NONE:
        return False
    for kind in (complex, float, int):
        if kind in kinds:
            try:
                (complex if kind is complex else float)(text)
            except ValueError:
                return kind is complex or not is_quantity(text)
            return False
    if bool in kinds and text.lower() in _TRUTHS:
        return False
    return any(kind is bool or _words(kind) for kind in kinds) and bool(_LONE_NAME.fullmatch(text))


def _words(kind: Any) -> list[Any]:
    if isinstance(kind, type) and issubclass(kind, Enum):
        return [member.value for member in kind]
    return list(get_args(kind)) if get_origin(kind) is Literal else []


def _part(kinds: tuple[Any, ...], place: int | str) -> Any:
    """The type of a list's item or of a table's value."""
    for kind in kinds:
        origin, arguments = get_origin(kind), get_args(kind)
        if isinstance(place, int):
            if origin is tuple and ... not in arguments:
                return arguments[place] if place < len(arguments) else Any
            if arguments and origin not in (dict, Literal):
                return arguments[0]
        elif origin is dict:
            return arguments[1]
        elif isinstance(kind, type) and issubclass(kind, BaseModel) and place in kind.model_fields:
            return kind.model_fields[place].annotation
    return Any
