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
from ..mistakes import Mistake
from .arithmetic import CONSTANTS, FUNCTIONS, MAX_WHOLE, BrokenVariableError, evaluate, names_in, with_names
from .controls import Control, read_control
from .formulas import names_used, replace_formulas

MAX_VARIABLES = 200

_TAKEN = {*CONSTANTS, *FUNCTIONS, *keyword.kwlist}
_VALUE_WORDS = ("true", "false", "none", "nan", "inf", "infinity")


class Variables(MutableMapping[str, Any]):
    """Each variable as it is written: a number or a formula. `numbers` holds what they come to.

    Setting one works out again every variable and setting that uses it. A wrong one is refused at
    once; only a file can bring one in, and then `faults` says what is wrong with it.

    `controls` holds the tables of those in the control panel. There a choice may hold a word, and a
    switch true or false.
    """

    def __init__(
        self,
        blocks: Mapping[str, Block],
        written: Mapping[str, Any] | None = None,
        controls: Mapping[str, Any] | None = None,
    ) -> None:
        self.controls = dict(controls or {})
        self._blocks = blocks
        self._written = dict(written or {})
        self.numbers, self.faults = _work_out(self._written, self.control)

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
        written = self._written | {name: _tidy(given, self.control(name))}
        faults = _work_out(written, self.control)[1]
        for spoilt in [name, *self.numbers]:
            if spoilt in faults:
                raise InputError(f"{spoilt}: {faults[spoilt]}")
        self._adopt(written)

    def __delitem__(self, name: str) -> None:
        if users := [user for user in self.users(name) if user != name]:
            raise InputError(f"{quote(name)} is used by {', '.join(users)}. Change that first.")
        self.controls.pop(name, None)
        self._adopt({key: given for key, given in self._written.items() if key != name})

    def control(self, name: str) -> Control | None:
        """How the control panel shows this variable, if it does."""
        with suppress(InputError):
            return read_control(self.controls[name]) if name in self.controls else None
        return None

    def set_control(self, name: str, table: Mapping[str, Any] | None, value: Any = ...) -> None:
        """Give a variable a control, spelt as in a file, and perhaps a value to suit. None takes it away."""
        earlier = self.controls
        self.controls = {key: kept for key, kept in earlier.items() if table is not None or key != name}
        try:
            if table is not None:
                self.controls[name] = dict(table)
                read_control(self.controls[name])
            if value is ...:
                self.require(name)
            self[name] = self[name] if value is ... else value
        except InputError:
            self.controls = earlier
            raise

    def mistakes(self) -> list[Mistake]:
        found = [Mistake(None, f"variables.{name}", fault) for name, fault in self.faults.items()]
        for name, table in self.controls.items():
            try:
                self.require(name)
                read_control(table)
            except InputError as error:
                found.append(Mistake(None, f"controls.{name}", str(error)))
        return found

    def _needs(self, name: str) -> list[str]:
        return _needs(self.get(name), self.control(name))

    def users(self, name: str) -> list[str]:
        """The variables and the "block.setting"s whose formulas mention this variable."""
        self.require(name)
        return [key for key in self if name in self._needs(key)] + [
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
        while more := {need for name in found for need in self._needs(name)} - found:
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

        written = {
            new if key == old else key: reword(given) if self._needs(key) else given
            for key, given in self.items()
        }
        self.controls = {new if key == old else key: table for key, table in self.controls.items()}
        self._adopt(written, reword)

    def merge(self, others: "Variables") -> None:
        """Add those that are not here yet, right or wrong, as a file would."""
        written = self._written | {name: given for name, given in others.items() if name not in self}
        if len(written) > MAX_VARIABLES:
            raise InputError(f"A flow has at most {MAX_VARIABLES} variables.")
        self.controls |= {name: table for name, table in others.controls.items() if name not in self}
        self._adopt(written)

    def _adopt(self, written: dict[str, Any], reword: Callable[[str], str] = str) -> None:
        self._written = written
        self.numbers, self.faults = _work_out(written, self.control)
        for block in self._blocks.values():
            for key in names_used(block):
                kept = block._written_settings[key]
                given = replace_formulas(
                    block.declared_settings[key].annotation, kept.given, reword, to_formulas=True
                )
                block.configure(**{key: replace(kept, given=given, refusal="", variables=self.numbers)})


class _Numbers(dict[str, float]):
    """The variables that have a value. Asked for a wrong one, it does not call that unknown."""

    def __init__(self, faults: Mapping[str, str]) -> None:
        self._faults = faults

    def __missing__(self, name: str) -> float:
        raise BrokenVariableError(name) if name in self._faults else KeyError(name)


def _tidy(given: Any, control: Control | None) -> Any:
    """A number typed as text is stored as a number, and likewise a switch's true and false."""
    if isinstance(given, str) and control:
        word = given.strip().strip('"')
        meant = {"true": True, "false": False}.get(word.lower()) if control.kind == "switch" else word
        if control.holds(meant):
            return meant
    if isinstance(given, str):
        for kind in int, float:
            with suppress(ValueError):
                return kind(given)
        return given.strip()
    return given.tolist() if hasattr(given, "tolist") else given


def _needs(given: Any, control: Control | None) -> list[str]:
    return names_in(given) if isinstance(given, str) and not (control and control.holds(given)) else []


def is_free_name(name: str) -> bool:
    return name not in _TAKEN and name.lower() not in _VALUE_WORDS


def _check_name(name: str) -> None:
    if not re.fullmatch(r"[A-Za-z]\w{0,63}", name, re.ASCII):
        raise InputError("a variable's name is a letter, then up to 63 letters, digits and _.")
    if not is_free_name(name):
        raise InputError(f"{quote(name)} has a meaning of its own; choose another name.")


def _work_out(
    written: Mapping[str, Any], control_of: Callable[[str], Control | None]
) -> tuple[dict[str, float], dict[str, str]]:
    """Each variable's number, after those that it uses, or else its fault."""
    faults: dict[str, str] = {}
    numbers = _Numbers(faults)
    needs = {
        name: [need for need in _needs(given, control_of(name)) if need in written]
        for name, given in written.items()
    }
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
            numbers[name] = _number(written[name], known, control_of(name))
            known[name] = numbers[name]
        except InputError as error:
            faults[name] = str(error)
    return numbers, faults


def _number(given: Any, numbers: Mapping[str, float], control: Control | None) -> float:
    if control and control.holds(given):
        return given
    if control and (words := [choice for choice in control.choices if isinstance(choice, str)]):
        raise InputError(f"{quote(given)} is not a choice. {suggest(str(given), words)}")
    if control and control.kind == "switch":
        raise InputError(f"is a switch, so it must be true or false, not {quote(given)}.")
    if isinstance(given, str):
        return evaluate(given, numbers)
    if type(given) is int and abs(given) > MAX_WHOLE:
        raise InputError("is too large for a whole number; write it like 1e20.")
    if type(given) not in (int, float) or math.isnan(given):
        raise InputError(f"must be a number or a formula, not {quote(given)}.")
    return given
