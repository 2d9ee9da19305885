"""The calls that an mmWave Studio script makes, as far as they can be known without running it."""

import ast
import math
import operator
import re
from collections.abc import Iterator
from typing import NamedTuple

_COMMENT_OR_STRING = re.compile(
    r"""--\[(=*)\[(?s:.*?)(?:\]\1\]|\Z)|--.*|"(?:\\.|[^"\\\n])*"?|'(?:\\.|[^'\\\n])*'?"""
)
_STEP = re.compile(
    r"\bar1\.(?P<call>\w+)\s*\((?P<values>(?:[^()]|\([^()]{0,200}\)){0,2000})\)"
    r"|(?<![\w.])(?P<name>[A-Za-z_]\w{0,80})[ \t]*=(?!=)(?=(?P<value>[^\n;]{0,200}))"
    r"|\b(?P<word>then|do|function|repeat|elseif|end|until)\b"
)
_OPERATORS = {ast.Add: operator.add, ast.Sub: operator.sub, ast.Mult: operator.mul, ast.Div: operator.truediv}


class Call(NamedTuple):
    name: str
    values: list[float] | None
    """None if any is not a number or plain arithmetic on the script's constants."""
    line: int
    conditional: bool
    """Whether it stands in a branch, a loop or a function."""


def calls_in(script: str) -> Iterator[Call]:
    code = _COMMENT_OR_STRING.sub(_blanked, script)
    constants: dict[str, float | None] = {}
    depth, line, counted = 0, 1, 0
    for step in _STEP.finditer(code):
        if step["word"]:  # elseif closes one branch, and its "then" opens the next
            depth += -1 if step["word"] in ("elseif", "end", "until") else 1
        elif name := step["name"]:
            values = _numbers(step["value"], constants)
            value = values[0] if values and len(values) == 1 else None
            constants[name] = None if depth > 0 and constants.get(name, value) != value else value
        else:
            line, counted = line + code.count("\n", counted, step.start()), step.start()
            yield Call(step["call"], _numbers(step["values"], constants), line, depth > 0)


def _blanked(found: re.Match[str]) -> str:
    return "\n" * found[0].count("\n") if found[0].startswith("--") else "''"


def _numbers(text: str, constants: dict[str, float | None]) -> list[float] | None:
    def value(node: ast.expr) -> float:
        match node:
            case ast.Constant(int() | float() as number):
                return float(number)
            case ast.Name(name) if (constant := constants.get(name)) is not None:
                return constant
            case ast.UnaryOp(ast.USub(), operand):
                return -value(operand)
            case ast.BinOp(left, sign, right) if type(sign) in _OPERATORS:
                return float(_OPERATORS[type(sign)](value(left), value(right)))
        raise ValueError

    # A letter straight after a number makes Python's parser warn.
    if not re.fullmatch(r"[\w\s.,+*/()-]*", text) or re.search(r"\b\d[\d.]*[a-df-wyz]", text):
        return None
    try:
        listed = ast.parse(f"({text},)", mode="eval").body
        numbers = [value(node) for node in listed.elts] if isinstance(listed, ast.Tuple) else [math.nan]
    except (SyntaxError, ValueError, ArithmeticError, RecursionError, MemoryError):
        return None
    return numbers if all(map(math.isfinite, numbers)) else None
