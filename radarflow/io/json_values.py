"""Parsing JSON, and arrays as JSON values. A complex number is a pair [I, Q]."""

import json
from typing import Any

import numpy as np

from radarflow.errors import InputError
from radarflow.model.checks import Complexes


def parse_json(text: str, origin: object, mend: str) -> Any:
    try:
        return json.loads(text)
    except json.JSONDecodeError as error:
        place = f"line {error.lineno}, column {error.colno}"
        raise InputError(f"{origin}, {place}: this is not JSON: {error.msg}. {mend}") from None
    except (ValueError, RecursionError):
        raise InputError(f"{origin}: the JSON is too deep, or a number in it too long. {mend}") from None
    except MemoryError:  # small values take twenty times their text
        raise InputError(f"{origin}: the JSON holds more values than fit in memory. {mend}") from None


def plain(value: Any) -> Any:
    array = np.asarray(value)
    return (np.stack([array.real, array.imag], axis=-1) if array.dtype.kind == "c" else array).tolist()


def complex_from_pairs(name: str, pairs: Any) -> Complexes:
    """A table of complex numbers, from rows of pairs."""
    try:
        return np.array(pairs, float).view(complex).squeeze(axis=2)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must hold equally many [I, Q] pairs in each of its rows.") from None
