"""The numbers that a figure can show for one point of a study."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, NamedTuple

from ..scoring import AXES

if TYPE_CHECKING:
    from .results import Point

PD_AT_PFA = "pd_at_pfa"
SHARES = PD_AT_PFA, "pd"

_AXIS_WORDS = {
    "azimuth": ("azimuth", "°"),
    "range": ("range", "m"),
    "range_rate": ("range-rate", "m/s"),
    "elevation": ("elevation", "°"),
}
METRICS = {
    PD_AT_PFA: "Probability of detection",
    "pd": "Share of targets found",
    "false_reports_a_frame": "False reports a frame",
} | {
    f"{axis}_{ending}": label
    for axis, (word, unit) in _AXIS_WORDS.items()
    for ending, label in {
        "error_cells": f"RMS {word} error (cells)",
        "bound_cells": f"Cramér–Rao {word} bound (cells)",
        f"error_{AXES[axis]}": f"RMS {word} error ({unit})",
        f"bound_{AXES[axis]}": f"Cramér–Rao {word} bound ({unit})",
        "error_over_bound": f"RMS {word} error over its bound",
    }.items()
}
"""Each metric's axis label. The first comes from a roc_sink, the others from a score_sink."""


class Estimate(NamedTuple):
    """A value with its confidence interval. NaN where there is none."""

    value: float = math.nan
    low: float = math.nan
    high: float = math.nan


def measure(point: Point, metric: str, pfa: float) -> Estimate:
    if metric == PD_AT_PFA and point.roc:
        return Estimate(point.roc.pd_at(pfa), *point.roc.interval_at(pfa))
    if metric == PD_AT_PFA or not point.score:
        return Estimate()
    if metric == "pd":
        return Estimate(point.score.pd, point.score.pd_low, point.score.pd_high)
    return Estimate(point.score.columns().get(metric, math.nan))  # a line array has no elevation
