"""A flow's variables, and the settings that follow them."""

import keyword
import math
import re
from collections.abc import Callable, Iterator, Mapping, MutableMapping
from contextlib import suppress
from dataclasses import replace
from graphlib import CycleError, TopologicalSorter
from typing import Any

from radarflow.errors import InputError
from radarflow.wording import quote, suggest

from ..block import Block
from .arithmetic import CONSTANTS, FUNCTIONS, MAX_WHOLE, BrokenVariableError, evaluate, names_in, with_names
from .formulas import names_used, replace_formulas

MAX_VARIABLES = 200

_TAKEN = {*CONSTANTS, *FUNCTIONS, *keyword.kwlist}
_VALUE_WORDS = ("true", "false", "none", "nan", "inf", "infinity")


class Variables(MutableMapping[str, Any]):
    """Each variable as it is written: a number or a formula. `numbers` holds what they come to.

    Setting one works out again every variable and setting that uses it. A wrong one is refused at
    once; only a file can bring one in, and then `faults` says what is wrong with it.
    """

    def __init__(self, blocks: Mapping[str, Block], written: Mapping[str, Any] | None = None) -> None:
        self._blocks = blocks
        self._written = dict(written or {})
        self.numbers, self.faults = _work_out(self._written)

    def __getitem__(self, name: str) -> Any:
        return self._written[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._written)

    def __len__(self) -> int:
        return len(self._written)

    def __repr__(self) -> str:
        return f"Variables({self._written})"

    def __setitem__(self, name: str, given: Any) -> None:
        if name not in self and len(self) >= MAX_VARIABLES:
            raise InputError(f"A flow has at most {MAX_VARIABLES} variables.")
        written = self._written | {name: _tidy(given)}
        faults = _work_out(written)[1]
        for spoilt in [name, *self.numbers]:
            if spoilt in faults:
                raise InputError(f"{spoilt}: {faults[spoilt]}")
        self._adopt(written)

    def __delitem__(self, name: str) -> None:
        if users := [user for user in self.users(name) if user != name]:
            raise InputError(f"{quote(name)} is used by {', '.join(users)}. Change that first.")
        self._adopt({key: given for key, given in self._written.items() if key != name})

    def users(self, name: str) -> list[str]:
        """The variables and the "block.setting"s whose formulas mention this variable."""
        self.require(name)
        return [key for key, given in self._written.items() if name in _needs(given)] + [
            f"{block_name}.{key}"
            for block_name, block in self._blocks.items()
            for key, names in names_used(block).items()
            if name in names
        ]

    def require(self, name: str) -> None:
        if name not in self:
            raise InputError(f"there is no variable {quote(name)}. {suggest(name, self)}")

    def with_needs(self, names: list[str]) -> list[str]:
        """The variables among these names and all that they use, in the order written."""
        found = set(names)
        while more := {need for name in found for need in _needs(self.get(name))} - found:
            found |= more
        return [name for name in self if name in found]

    def rename(self, old: str, new: str) -> None:
        """Rename a variable, in every formula too."""
        self.require(old)
        _check_name(new)
        if new != old and new in self:
            raise InputError(f"There is already a variable called {quote(new)}.")

        def reword(given: Any) -> Any:
            return with_names(given, {old: new}) if isinstance(given, str) else given

        self._adopt({new if key == old else key: reword(given) for key, given in self.items()}, reword)

    def merge(self, others: Mapping[str, Any]) -> None:
        """Add those that are not here yet, right or wrong, as a file would."""
        written = self._written | {name: given for name, given in others.items() if name not in self}
        if len(written) > MAX_VARIABLES:
            raise InputError(f"A flow has at most {MAX_VARIABLES} variables.")
        self._adopt(written)

    def _adopt(self, written: dict[str, Any], reword: Callable[[str], str] = str) -> None:
        self._written = written
        self.numbers, self.faults = _work_out(written)
        for block in self._blocks.values():
            for key in names_used(block):
                kept = block._written_settings[key]
                given = replace_formulas(block.declared_settings[key].annotation, kept.given, reword)
                block.configure(**{key: replace(kept, given=given, refusal="", variables=self.numbers)})


class _Numbers(dict[str, float]):
    """The variables that have a value. Asked for a wrong one, it does not call that unknown."""

    def __init__(self, faults: Mapping[str, str]) -> None:
        self._faults = faults

    def __missing__(self, name: str) -> float:
        raise BrokenVariableError(name) if name in self._faults else KeyError(name)


def _tidy(given: Any) -> Any:
    """A number typed as text is stored as a number."""
    if isinstance(given, str):
        for kind in int, float:
            with suppress(ValueError):
                return kind(given)
        return given.strip()
    return given.tolist() if hasattr(given, "tolist") else given


def _needs(given: Any) -> list[str]:
    return names_in(given) if isinstance(given, str) else []


def _check_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z]\w{0,63}", name, re.ASCII):
        raise InputError("a variable's name is a letter, then up to 63 letters, digits and _.")
    if name in _TAKEN or name.lower() in _VALUE_WORDS:
        raise InputError(f"{quote(name)} has a meaning of its own; choose another name.")


def _work_out(written: Mapping[str, Any]) -> tuple[dict[str, float], dict[str, str]]:
    """Each variable's number, after those that it uses, or else its fault."""
    faults: dict[str, str] = {}
    numbers = _Numbers(faults)
    needs = {name: [need for need in _needs(given) if need in written] for name, given in written.items()}
    while True:
        try:
            order = list(TopologicalSorter(needs).static_order())
            break
        except CycleError as error:
            cycle = error.args[1][::-1]
        for name in cycle:
            faults[name], needs[name] = f"{' uses '.join(cycle)}; give one of them a number.", []
    known = dict.fromkeys(written, math.nan)  # every name, so that a slip is matched against them all
    for name in (name for name in order if name not in faults):
        try:
            _check_name(name)
            if broken := [need for need in needs[name] if need in faults]:
                raise BrokenVariableError(broken[0])
            numbers[name] = _number(written[name], known)
            known[name] = numbers[name]
        except InputError as error:
            faults[name] = str(error)
    return numbers, faults


def _number(given: Any, numbers: Mapping[str, float]) -> float:
    if isinstance(given, str):
        return evaluate(given, numbers)
    if type(given) is int and abs(given) > MAX_WHOLE:
        raise InputError("is too large for a whole number; write it like 1e20.")
    if type(given) not in (int, float) or math.isnan(given):
        raise InputError(f"must be a number or a formula, not {quote(given)}.")
    return given
