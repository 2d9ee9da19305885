"""A tally of any figures that are means or shares, through which a sink hands its own metrics to a study."""

from __future__ import annotations

import json
import math
from collections import Counter
from collections.abc import Mapping
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError
from ..model import checks
from ..wording import quote, suggest
from .intervals import Estimate, pooled_mean, pooled_share
from .sums import ExactSums, require_format

STATE_FORMAT = 1


class Metric(NamedTuple):
    """How to show one figure of a `MeanTally`."""

    label: str
    """For a figure's axis, with the unit: "GOSPA (m)"."""
    share: bool = False
    """It counts successes among tries, as Pd does, and so lies between 0 and 1."""
    root: bool = False
    """Show the square root of the mean, as for an RMS error."""


class MeanTally(ExactSums):
    """Named means over frames, with confidence intervals. Any thread may add to it or read it.

    A sink that keeps one as its `tally` can be swept by a study, whose tables and figures then have these
    metrics. The sums are exact fractions, so the result does not depend on how the frames were split.

    Parameters
    ----------
    metrics
        Each metric's name, with its `Metric` or just its label.

    Examples
    --------
    >>> tally = MeanTally({"pd": Metric("Share found", share=True), "gospa_m": "GOSPA (m)"})
    >>> tally.add(pd=(9, 10), gospa_m=2.5)
    >>> tally.estimates()["pd"].value
    0.9
    """

    def __init__(self, metrics: Mapping[str, Metric | str]) -> None:
        super().__init__()
        self.metrics = {
            name: Metric(metric) if isinstance(metric, str) else metric for name, metric in metrics.items()
        }

    def add(self, **values: float | tuple[float, float]) -> None:
        """Count one frame. A value is a number, or a sum and its count, such as (targets found, targets)."""
        sums: dict[str, Any] = {"trials": 1}
        for name, value in values.items():
            if name not in self.metrics:
                raise InputError(f"The tally has no metric {quote(name)}. {suggest(name, self.metrics)}")
            total, count = map(float, value if isinstance(value, tuple) else (value, 1))
            if not (math.isfinite(total) and 0 <= count < math.inf):
                raise InputError(
                    f"{name} must be finite, not {value}. Leave it out of a frame that has none."
                )
            if self.metrics[name].share and not 0 <= total <= count:
                raise InputError(f"{name} is a share, so give it as (successes, tries), not {value}.")
            sums |= _moments(name, Fraction(total), Fraction(count))
        self._include(sums)

    def merge(self, other: MeanTally) -> None:
        """Count the frames of another tally too."""
        if other.metrics.keys() != self.metrics.keys():
            raise InputError("Tallies with different metrics cannot be joined.")
        self._include(other._snapshot())

    def as_one_trial(self) -> MeanTally:
        """The same sums as a single trial, for the frames of a run that are not independent."""
        sums, whole = self._snapshot(), MeanTally(self.metrics)
        whole._include({"trials": 1})
        for name in self.metrics:
            whole._include(_moments(name, sums[f"{name}.total"], sums[f"{name}.count"]))
        return whole

    def estimates(self, confidence: float = 0.95) -> dict[str, Estimate]:
        """Each metric with its interval, which comes from the scatter between trials."""
        confidence = checks.probability("confidence", confidence)
        sums = self._snapshot()
        return {name: _estimate(sums, name, metric, confidence) for name, metric in self.metrics.items()}

    def state(self) -> dict[str, Any]:
        """The whole tally as numbers and text, which JSON or `numpy.savez` can store."""
        sums = {name: str(value) for name, value in sorted(self._snapshot().items())}
        return {"format": STATE_FORMAT, "metrics": json.dumps(self.metrics), "sums": json.dumps(sums)}

    @classmethod
    def from_state(cls, state: Mapping[str, Any]) -> MeanTally:
        require_format(state, STATE_FORMAT)
        tally = cls({name: Metric(*parts) for name, parts in json.loads(str(state["metrics"])).items()})
        tally._include({name: Fraction(value) for name, value in json.loads(str(state["sums"])).items()})
        return tally

    def __reduce__(self) -> tuple[Any, ...]:
        return self.from_state, (self.state(),)


def _moments(name: str, total: Fraction | int, count: Fraction | int) -> dict[str, Any]:
    moments = {
        "trials": int(count > 0),
        "total": total,
        "count": count,
        "total_squared": total**2,
        "total_by_count": total * count,
        "count_squared": count**2,
    }
    return {f"{name}.{key}": value for key, value in moments.items()}


def _estimate(sums: Counter[str], name: str, metric: Metric, confidence: float) -> Estimate:
    total, count, trials = (sums[f"{name}.{key}"] for key in ("total", "count", "trials"))
    if not count:
        return Estimate()
    mean = Fraction(total) / count
    scatter = float(
        sums[f"{name}.total_squared"]
        - 2 * mean * sums[f"{name}.total_by_count"]
        + mean**2 * sums[f"{name}.count_squared"]
    )
    if metric.share:
        ends = pooled_share(
            np.array([total], float), float(count), np.array([scatter]), int(trials), confidence
        )
        return Estimate(*(end.item() for end in ends))
    estimate = pooled_mean(float(mean), float(count), scatter, int(trials), confidence)
    return Estimate(*np.sqrt(np.maximum(estimate, 0)).tolist()) if metric.root else estimate
