"""How the control panel shows a variable: as a slider, a choice or a switch."""

import math
from typing import Any, NamedTuple

from radarflow.errors import InputError
from radarflow.settings import MAX_NUMBER
from radarflow.wording import quote, suggest

MAX_STEPS = 1_000_000
MAX_CHOICES = 100

_KEYS = {"slider": ("minimum", "maximum", "step"), "choice": ("choices",), "switch": ()}
KINDS = tuple(_KEYS)


class Control(NamedTuple):
    """One entry of a flow file's [controls] table."""

    kind: str
    label: str = ""
    minimum: float = 0
    maximum: float = 1
    step: float = 1
    choices: tuple[Any, ...] = ()

    def holds(self, given: Any) -> bool:
        """Whether this is a value that only such a control lets a variable have: a word, true or false."""
        if isinstance(given, bool):
            return self.kind == "switch"
        return isinstance(given, str) and given in self.choices

    @property
    def steps(self) -> int:
        return math.ceil((self.maximum - self.minimum) / self.step - 1e-9)

    def value_at(self, position: int) -> float:
        """A slider's value so many steps along, without the noise of binary fractions."""
        value = round(self.minimum + position * self.step, 9 - math.floor(math.log10(self.step)))
        return min(value, self.maximum)

    def position_of(self, value: float) -> int:
        return round((min(max(value, self.minimum), self.maximum) - self.minimum) / self.step)


def read_control(table: Any) -> Control:
    """The control that a table describes, or an InputError that says what is wrong with it."""
    if not isinstance(table, dict) or table.get("kind") not in KINDS:
        raise InputError('must be a table with kind = "slider", "choice" or "switch".')
    kind, label = table["kind"], table.get("label", "")
    keys = ("kind", "label", *_KEYS[kind])
    for key in table.keys() - keys:
        raise InputError(f"a {kind} has no key {quote(key)}. {suggest(key, keys)}")
    if not isinstance(label, str):
        raise InputError("the label must be text, in quotes.")
    if kind == "slider":
        return Control(kind, label, *_range(table))
    return Control(kind, label, choices=_choices(table.get("choices")) if kind == "choice" else ())


def _range(table: dict[str, Any]) -> tuple[float, float, float]:
    low, high = table.get("minimum"), table.get("maximum")
    if not (_is_number(low) and _is_number(high) and table["maximum"] - table["minimum"] > 1 / MAX_NUMBER):
        raise InputError("a slider needs two numbers: a minimum, and a maximum above it.")
    span = table["maximum"] - table["minimum"]
    step = table.get("step", 1 if type(span) is int and span >= 5 else span / 100)
    if not (_is_number(step) and span / MAX_STEPS <= step <= span):
        raise InputError(f"the step must be a number from {span / MAX_STEPS:g} to {span:g}.")
    return table["minimum"], table["maximum"], step


def _choices(items: Any) -> tuple[Any, ...]:
    if not isinstance(items, list) or not 1 <= len(items) <= MAX_CHOICES:
        raise InputError(f"a choice needs a list of 1 to {MAX_CHOICES} choices.")
    if not (all(map(_is_number, items)) or all(isinstance(item, str) and item for item in items)):
        raise InputError("the choices must be all numbers or all words.")
    return tuple(dict.fromkeys(items))


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= MAX_NUMBER
