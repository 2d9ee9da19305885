"""Holding what a user's detector returns to the shape that the rest of the library relies on."""

import math
from dataclasses import fields
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..errors import InputError
from ..model import checks
from ..model.arguments import require_sines
from ..model.frames import Detections
from ..model.radar import Radar
from ..wording import quote, suggest
from .results import detections

_FIXED = "radar", "positions", "amplitude", "method", "echo"
_FACTS = [field.name for field in fields(Detections) if field.name not in _FIXED]


def vetted(found: Any, radar: Radar, method: str) -> Detections:
    if not isinstance(found, Detections):
        what = "nothing" if found is None else f"a {type(found).__name__}"
        raise InputError(f"Method '{method}' returned {what}. End its detect with return self.report(...).")
    facts = {name: getattr(found, name) for name in _FACTS}
    return checked_detections(radar, found.positions, found.amplitude, method, facts)


def checked_detections(
    radar: Radar, positions: Any, amplitude: Any, method: str, facts: dict[str, Any]
) -> Detections:
    """Without a `noise_std` among the facts it is NaN, for the caller to fill in."""
    try:
        positions = _positions(positions, radar.grid.names)
        amplitude = _column("amplitude", amplitude, complex, len(positions))
        facts = {name: _fact(name, fact, positions) for name, fact in facts.items() if fact is not None}
    except InputError as error:
        raise InputError(f"Method '{method}' made a wrong report: {error}") from None
    facts.setdefault("noise_std", math.nan)
    return detections(radar, positions, amplitude, method, **facts)


def _positions(given: Any, names: tuple[str, ...]) -> NDArray[Any]:
    axes = len(names)
    positions = np.atleast_2d(checks.finite_array("positions", given, float))
    if not positions.size:
        return positions.reshape(0, axes)
    if positions.shape[1:] != (axes,):
        raise InputError(
            f"positions have shape {positions.shape}. Give a row ({', '.join(names)}) for each "
            "report, or a mask of booleans in the shape of the grid."
        )
    require_sines(positions)
    return positions


def _column(name: str, given: Any, dtype: type, reports: int) -> NDArray[Any]:
    column = checks.vector(name, given, dtype)
    if len(column) != reports:
        raise InputError(f"{name} has {len(column):,} values for {reports:,} positions. Give one for each.")
    return column


def _fact(name: str, given: Any, positions: NDArray[Any]) -> Any:
    match name:
        case "score" | "probability" | "snr_db":
            column = _column(name, given, float, len(positions))
            if name != "snr_db" and (column < 0).any():
                raise InputError(f"{name} must not be negative.")
            if name == "probability" and (column > 1).any():
                raise InputError("probability must not be above 1.")
            return column
        case "ids":
            return _column(name, given, int, len(positions))
        case "deviations":
            deviations = np.asarray(given)
            if deviations.shape != positions.shape or deviations.dtype.kind not in "fiu":
                raise InputError(
                    f"deviations must be real numbers in the positions' shape, {positions.shape}."
                )
            return deviations.astype(float)
        case "noise_std":
            is_unknown = isinstance(given, float) and math.isnan(given)
            return given if is_unknown else checks.positive(name, given, or_zero=True)
        case "notes":
            return tuple(map(str, given if isinstance(given, list | tuple) else [given]))
        case "converged":
            return bool(given)
    if name not in _FACTS:
        raise InputError(f"a report has no {quote(name)}. {suggest(name, _FACTS)}")
    return given
