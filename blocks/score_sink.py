"""From detections to a detector's score."""

import math
from pathlib import Path
from typing import Any

from radarflow.analysis.scoring import Score, ScoreTally
from radarflow.analysis.views.score import ScoreView
from radarflow.graph import setting
from radarflow.io.csv_writer import write_csv
from radarflow.model.frames import Detections

from ._tallying import TallySink


class ScoreSink(TallySink[ScoreTally]):
    """Score detections against the truth: Pd, false reports, and errors beside the Cramér-Rao bound."""

    view_type = ScoreView
    _tally_type = ScoreTally

    confidence: float = setting(0.95, above=0, below=1, help="The level of Pd's confidence interval.")

    def process(self, detections: Detections) -> None:
        self._count(detections, "A score")

    _rehearse = process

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
        path = folder / f"{self._label}.csv"
        write_csv(path, {name: [value] for name, value in self.score().columns().items()})
        return [path]


def _known(value: float) -> float | None:
    return value if math.isfinite(value) else None
