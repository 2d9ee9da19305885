"""The numbers that a figure can show for one point of a study."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

from ..intervals import Estimate
from ..means import Metric
from ..scoring import AXES

if TYPE_CHECKING:
    from .results import Point

PD_AT_PFA = "pd_at_pfa"
_SHARES = PD_AT_PFA, "pd"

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


def offered(point: Point) -> dict[str, Metric]:
    """The metrics that a point's sink gives."""
    if not (point.roc or point.score):
        return point.kinds
    names = [PD_AT_PFA] if point.roc else [name for name in METRICS if name != PD_AT_PFA]
    return {name: Metric(METRICS[name], share=name in _SHARES) for name in names}


def described(metric: str, points: Sequence[Point]) -> Metric:
    """As the first of the points that has it does."""
    return next(kinds[metric] for kinds in map(offered, points) if metric in kinds)


def measure(point: Point, metric: str, pfa: float) -> Estimate:
    if metric == PD_AT_PFA and point.roc:
        return Estimate(point.roc.pd_at(pfa), *point.roc.interval_at(pfa))
    if not point.score:
        return point.metrics.get(metric, Estimate())
    if metric == "pd":
        return Estimate(point.score.pd, point.score.pd_low, point.score.pd_high)
    return Estimate(point.score.columns().get(metric, math.nan))  # a line array has no elevation


def falls_short(point: Point, pfa: float) -> bool:
    """Whether the point has a Pd at this Pfa only because its curve ends before it."""
    return point.roc is not None and point.roc.targets > 0 and not point.roc.reaches(pfa)
