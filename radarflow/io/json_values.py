"""Arrays as JSON values. A complex number is a pair [I, Q]."""

from typing import Any

import numpy as np

from radarflow.errors import InputError
from radarflow.model.checks import Complexes


def plain(value: Any) -> Any:
    array = np.asarray(value)
    return (np.stack([array.real, array.imag], axis=-1) if array.dtype.kind == "c" else array).tolist()


def complex_from_pairs(name: str, pairs: Any) -> Complexes:
    """A table of complex numbers, from rows of pairs."""
    try:
        return np.array(pairs, float).view(complex).squeeze(axis=2)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must hold equally many [I, Q] pairs in each of its rows.") from None
