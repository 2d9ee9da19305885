"""Checks of what radars and their echoes are built from."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ..errors import InputError
from . import checks
from .arrays import AntennaArray
from .calibration import Calibration
from .checks import Reals
from .grid import ANGULAR, AXES


def checked_calibration(given: Any, array: AntennaArray, frequencies: int) -> Calibration | None:
    if given is not None:
        if not isinstance(given, Calibration):
            raise InputError(
                f"calibration must be a Calibration, not {type(given).__name__}. "
                "Read a file with rf.load_calibration."
            )
        given.require_suits(array, frequencies)
    return given


def checked_array(array: AntennaArray) -> AntennaArray:
    if not isinstance(array, AntennaArray):
        raise InputError(f"array must be an AntennaArray(tx=..., rx=...), not {type(array).__name__}.")
    return array


def require_sines(positions: Reals) -> None:
    for name, sines in zip(AXES[ANGULAR], positions.T[ANGULAR], strict=False):
        if np.abs(sines).max(initial=0) > 2:  # the outermost cell reaches a little past 1
            raise InputError(f"{name} must lie between -1 and 1. For angles, pass sin(radians(degrees)).")


def target_columns(**columns: ArrayLike) -> list[NDArray[Any]]:
    """Lists with one entry a target; a single number serves for all. Only `amplitude` is complex."""
    arrays = [checks.vector(k, v, complex if k == "amplitude" else float) for k, v in columns.items()]
    lengths = {len(array) for array in arrays} - {1}
    if len(lengths) > 1:
        found = ", ".join(f"{name} has {len(array)}" for name, array in zip(columns, arrays, strict=True))
        raise InputError(f"Give one value for each target, or one for all: {found}.")
    targets = lengths.pop() if lengths else 1
    return [array if len(array) == targets else np.broadcast_to(array, targets) for array in arrays]
