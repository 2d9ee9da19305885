"""Turning users' arguments into arrays and numbers, or saying why that cannot be done."""

import math
from numbers import Integral, Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import BadFrameError, InputError

Reals = NDArray[np.floating[Any]]
Complexes = NDArray[np.complexfloating[Any, Any]]
Indices = NDArray[np.int64]


def finite_array(
    name: str, values: ArrayLike, dtype: type, *, is_frame: bool = False, copy: bool = True
) -> NDArray[Any]:
    """A read-only copy of `values`, or else a view where one will do. They must all be finite numbers."""
    try:
        if dtype is float and np.iscomplexobj(values):
            raise InputError(f"{name} must be real, not complex.")
        array: NDArray[Any] = (
            np.array(values, dtype, order="C") if copy else np.asarray(values, dtype, order="C").view()
        )
    except InputError:
        raise
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be an array of numbers with rows of one length.") from None
    # A frame's energy is the quicker test, though it may overflow.
    if not (is_frame and math.isfinite(np.vdot(array, array).real)) and not np.isfinite(array).all():
        bad = np.argwhere(~np.isfinite(np.atleast_1d(array)))
        raise (BadFrameError if is_frame else InputError)(
            f"{name}: {len(bad):,} of {array.size:,} values are NaN or infinite, the first at index "
            f"{bad[0].tolist()}. Remove or replace them."
        )
    array.flags.writeable = False
    return array


def vector(name: str, values: ArrayLike, dtype: type = float) -> NDArray[Any]:
    """A read-only list of finite numbers; one number counts as a list of one."""
    array = np.atleast_1d(finite_array(name, values, dtype))
    if array.ndim != 1:
        raise InputError(f"{name} must be a flat list of numbers, not an array of shape {array.shape}.")
    return array


def count(name: str, value: Any, minimum: int = 1) -> int:
    if not isinstance(value, Integral) or value < minimum:
        raise InputError(f"{name} must be a whole number, {minimum} or more, not {value!r}.")
    return int(value)


def positive(name: str, value: Any, *, or_zero: bool = False) -> float:
    number = float(value) if isinstance(value, Real) else math.nan
    if not math.isfinite(number) or number < 0 or (number == 0 and not or_zero):
        bound = "0 or more" if or_zero else "above 0"
        raise InputError(f"{name} must be a finite number, {bound}, not {value!r}.")
    return number


def probability(name: str, value: Any) -> float:
    if not isinstance(value, Real) or not 0 < float(value) < 1:
        raise InputError(f"{name} must be a probability above 0 and below 1, not {value!r}.")
    return float(value)
