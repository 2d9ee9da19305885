"""Formulas such as "snr - 3". They are parsed and worked out here, never handed to Python to run."""

import ast
import math
import operator
import re
from collections.abc import Callable, Mapping
from functools import lru_cache
from typing import Any

from radarflow.errors import InputError
from radarflow.quantities import without_unit
from radarflow.wording import quote, suggest

MAX_LENGTH = 300
MAX_DEPTH = 32
MAX_WHOLE = 2**63 - 1  # TOML's largest integer

CONSTANTS = {"pi": math.pi, "inf": math.inf}
_FROM_MATH = "sqrt exp log log2 log10 sin cos tan asin acos atan degrees radians floor ceil"
FUNCTIONS: dict[str, Callable[..., Any]] = {"abs": abs, "min": min, "max": max, "round": round}
FUNCTIONS |= {name: getattr(math, name) for name in _FROM_MATH.split()}
_OPERATORS: dict[type, Callable[..., Any]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.FloorDiv: operator.floordiv,
    ast.Mod: operator.mod,
    ast.Pow: operator.pow,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
_NAME = re.compile(r"(?<![\w.])[A-Za-z_]\w*")
# A letter straight after a number is a unit, on which Python's parser would print a warning.
_FOREIGN = re.compile(r"[^\w .,+*/%()-]|(?<![\w.])[\d.][\d._]*+(?![eE][-+]?\d)[A-Za-z]", re.ASCII)
_HINTS = {
    r"\d,\d": "Write a decimal point, not a comma.",
    r"\^": "Write ** for a power.",
    r"\d\s*%$": "Write a share as a fraction: 5% is 0.05.",
    r"(?<![\w.])[\d.]++(?:[eE][-+]?\d+)?+\s*[A-Za-zµμ°]": "",  # a unit
    r"": "A formula has numbers, variables, + - * / // % **, brackets and functions such as sqrt.",
}


class BrokenVariableError(InputError):
    """A formula uses a variable that exists, but is itself wrong."""

    def __init__(self, name: str) -> None:
        super().__init__(f"uses {quote(name)}, which has no value. Mend that variable first.")


def evaluate(formula: str, variables: Mapping[str, float]) -> float:
    """The formula's value, whole where Python's would be, or an InputError that says why it has none."""
    try:
        tree = parse(formula)
        if isinstance(tree, ast.Name) and isinstance(variables.get(tree.id), str):
            return variables[tree.id]  # a word, from a choice
        return _value(tree, variables)
    except InputError:
        raise
    except ZeroDivisionError:
        fault = "divides by zero"
    except OverflowError:
        fault = "is too large"
    except ValueError:
        fault = "has no real value"
    raise InputError(f"{quote(formula)} {fault}.")


@lru_cache(maxsize=1024)
def parse(formula: str) -> ast.expr:
    if len(formula) > MAX_LENGTH:
        raise InputError(f"a formula has at most {MAX_LENGTH} characters; move a part into a variable.")
    try:
        if _FOREIGN.search(formula):
            raise SyntaxError
        tree = ast.parse(formula.strip(), mode="eval").body
        _admit(tree, MAX_DEPTH)
    except (SyntaxError, MemoryError, RecursionError):
        hint = next(hint for pattern, hint in _HINTS.items() if re.search(pattern, formula))
        hint = hint or without_unit(formula)
        raise InputError(f"must be a number or a formula, not {quote(formula)}. {hint}") from None
    return tree


def names_in(formula: str) -> list[str]:
    """The variables, constants and functions that a formula mentions, even one that is wrong."""
    return list(dict.fromkeys(_NAME.findall(formula)))


def with_names(formula: str, names: Mapping[str, str]) -> str:
    """The same spelling, with these names replaced."""
    return _NAME.sub(lambda found: names.get(found[0], found[0]), formula)


def _admit(node: ast.expr, depth: int) -> None:
    if depth < 0:
        raise InputError(f"a formula nests at most {MAX_DEPTH} deep; move a part into a variable.")
    match node:
        case ast.Name() | ast.Constant(value=int() | float()) if not isinstance(
            getattr(node, "value", 0), bool
        ):
            parts = []
        case ast.UnaryOp(op, operand) if type(op) in _OPERATORS:
            parts = [operand]
        case ast.BinOp(left, op, right) if type(op) in _OPERATORS:
            parts = [left, right]
        case ast.Call(ast.Name(name), parts, []):
            if name not in FUNCTIONS:
                raise InputError(f"there is no function {quote(name)}. {suggest(name, FUNCTIONS)}")
            several = name in ("min", "max")
            if not parts or (len(parts) > 1) != several:  # or else round(3,14) would be 3
                raise InputError(f"{name} takes {'two or more numbers' if several else 'one number'}.")
        case _:
            raise SyntaxError
    for part in parts:
        _admit(part, depth - 1)


def _value(node: Any, variables: Mapping[str, float]) -> float:
    value: Any
    match node:
        case ast.Name(name):
            try:
                value = CONSTANTS[name] if name in CONSTANTS else variables[name]
            except KeyError:
                raise InputError(f"there is no variable {quote(name)}. {suggest(name, variables)}") from None
            if isinstance(value, str):
                raise InputError(f"{quote(name)} holds a word, so it cannot be part of a formula.")
        case ast.UnaryOp(op, operand):
            value = _OPERATORS[type(op)](_value(operand, variables))
        case ast.BinOp(left, op, right):
            first, second = _value(left, variables), _value(right, variables)
            if isinstance(op, ast.Pow):
                math.pow(first, second)  # overflows at once, where whole numbers would grind on
            value = _OPERATORS[type(op)](first, second)
        case ast.Call(ast.Name(name), arguments):
            value = FUNCTIONS[name](*(_value(argument, variables) for argument in arguments))
        case _:
            value = node.value
    if math.isnan(value):
        raise ValueError
    return float(value) if abs(value) > MAX_WHOLE else value
