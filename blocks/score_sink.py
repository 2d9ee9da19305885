"""From detections to a detector's score."""

import math
from functools import cached_property
from pathlib import Path
from typing import Any, ClassVar

from radarflow.analysis.matching import DEFAULT_GATE
from radarflow.analysis.scoring import Score, ScoreTally
from radarflow.analysis.views.score import ScoreView
from radarflow.errors import InputError
from radarflow.graph import Block, setting
from radarflow.io.csv_writer import write_csv
from radarflow.model.frames import Detections


class ScoreSink(Block):
    """Score detections against the truth: Pd, false reports, and errors beside the Cramér-Rao bound."""

    category = "Sinks"
    view_type: ClassVar = ScoreView

    gate: float = setting(
        DEFAULT_GATE,
        unit="cells",
        above=0,
        maximum=100,
        help="How far a report may lie from its target. A change restarts the count.",
    )
    confidence: float = setting(0.95, above=0, below=1, help="The level of Pd's confidence interval.")

    @cached_property
    def tally(self) -> ScoreTally:
        """The sums so far. Tallies of different frames merge."""
        return ScoreTally(self.gate)

    def start(self) -> None:
        self.tally = ScoreTally(self.gate)

    def process(self, detections: Detections) -> None:
        truth = detections.truth
        if truth is None:
            raise InputError(
                "A score needs the true targets, and these detections come with none, as from a recording. "
                "Use a simulated channel, or list the detections with a detections_table."
            )
        if self.gate != self.tally.gate:
            self.warn("The gate changed, so the score holds only the frames since then.")
            self.start()
        self.tally.add(detections, truth)

    def score(self) -> Score:
        """The score of the frames so far. Any thread may ask, during a run too."""
        return self.tally.score(self.confidence)

    def view(self) -> ScoreView | None:
        return ScoreView(self.score(), self.confidence) if self.tally.frames else None

    def summary(self) -> dict[str, Any]:
        score = self.score()
        summary: dict[str, Any] = {"targets": score.targets, "found": score.found}
        if score.targets:
            summary |= {"pd": score.pd, "pd_interval": [score.pd_low, score.pd_high]}
        if score.frames:
            summary["false_reports_a_frame"] = score.false_reports_a_frame
        if score.found:
            summary["rms_errors"] = [
                {
                    "axis": name,
                    "error_cells": _known(axis.error_cells),
                    "bound_cells": _known(axis.bound_cells),
                    "ratio": _known(axis.ratio),
                    "error": _known(axis.error),
                    "bound": _known(axis.bound),
                    "unit": axis.unit,
                }
                for name, axis in score.axes.items()
            ]
        return summary

    def save(self, folder: Path) -> list[Path]:
        path = folder / f"{self.name or self.type_name}.csv"
        write_csv(path, {name: [value] for name, value in self.score().columns().items()})
        return [path]


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None
