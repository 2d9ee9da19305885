"""Typed ports, read from the annotations of a block's `process`."""

import inspect
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from types import NoneType
from typing import Any, get_origin, get_type_hints

from radarflow.settings import alternatives

SOLE_OUTPUT = "out"


@dataclass(frozen=True)
class Port:
    """An input or an output. An optional input may be left open; an optional output may skip a frame."""

    name: str
    types: tuple[type, ...]
    optional: bool = False

    @property
    def type_name(self) -> str:
        return " or ".join("anything" if kind is object else kind.__name__ for kind in self.types)

    def accepts(self, output: "Port") -> bool:
        return all(kind is object or any(_is_a(kind, mine) for mine in self.types) for kind in output.types)


@dataclass(frozen=True)
class Ports:
    """All the ports of a kind of block. `bundled` outputs are returned together as a NamedTuple."""

    inputs: dict[str, Port]
    outputs: dict[str, Port]
    bundled: bool = False


@cache
def ports_of(process: Callable[..., Any]) -> Ports:
    """Read the ports from a `process` method. A parameter with no annotation accepts anything."""
    try:
        hints = get_type_hints(process)
    except NameError as error:
        raise TypeError(
            f"The annotations of {process.__qualname__} are its ports, so import their types "
            f"at the top of the module: {error}."
        ) from None
    inputs = {}
    for name, parameter in list(inspect.signature(process).parameters.items())[1:]:
        if parameter.kind not in (parameter.POSITIONAL_OR_KEYWORD, parameter.KEYWORD_ONLY):
            raise TypeError(f"{process.__qualname__} must take each input by name, unlike '{parameter}'.")
        inputs[name] = Port(name, _classes(hints.get(name, Any)), parameter.default is not parameter.empty)

    returned = hints.get("return", Any)
    if returned is NoneType:
        return Ports(inputs, {})
    bundled = isinstance(returned, type) and issubclass(returned, tuple) and hasattr(returned, "_fields")
    fields = get_type_hints(returned) if bundled else {SOLE_OUTPUT: returned}
    outputs = {
        name: Port(name, _classes(hint), NoneType in alternatives(hint)) for name, hint in fields.items()
    }
    return Ports(inputs, outputs, bundled)


def _classes(annotation: Any) -> tuple[type, ...]:
    kinds = (get_origin(kind) or kind for kind in alternatives(annotation) if kind is not NoneType)
    return tuple(object if kind is Any or not isinstance(kind, type) else kind for kind in kinds)


def _is_a(kind: type, wanted: type) -> bool:
    if (kind, wanted) == (int, float) or wanted in kind.__mro__:
        return True
    try:
        return issubclass(kind, wanted)
    except TypeError:  # a protocol that cannot be tested at run time gets the benefit of the doubt
        return True
