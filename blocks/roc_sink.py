"""From detections to a receiver operating characteristic."""

from typing import Any

from radarflow.analysis.roc import RocCurve, RocTally
from radarflow.analysis.views.roc import RocView
from radarflow.graph import setting
from radarflow.model.frames import Detections

from ._tallying import TallySink

_SUMMARY_PFAS = "1e-5", "1e-4", "1e-3", "1e-2"


class RocSink(TallySink[RocTally]):
    """Score detections against the truth: Pd against Pfa over all frames, as a CSV file and a figure."""

    view_type = RocView
    _tally_type = RocTally

    confidence: float = setting(0.95, above=0, below=1, help="The level of the confidence intervals.")

    _methods = frozenset[str]()

    def start(self) -> None:
        super().start()
        self._methods = frozenset()

    def process(self, detections: Detections) -> None:
        self._count(detections, "An ROC")
        self._methods |= {detections.method}

    _rehearse = process

    def curve(self) -> RocCurve:
        """The curve of the frames so far. Any thread may ask, during a run too."""
        return self.tally.curve(self.confidence)

    def view(self) -> RocView:
        """With no frames the curve is empty, so that a run of none still replaces an earlier one's files."""
        label = " and ".join(sorted(self._methods)) or self._label
        return RocView(self.curve(), label)

    def summary(self) -> dict[str, Any]:
        curve = self.curve()
        summary: dict[str, Any] = {
            "targets": curve.targets,
            "found": int(curve.hits[-1]),
            "false_alarms": int(curve.false_alarms[-1]),
        }
        for pfa in _SUMMARY_PFAS:
            if curve.targets and float(pfa) * curve.empty_cells >= 1:  # fewer cells cannot show this Pfa
                summary[f"pd_at_pfa_{pfa}"] = curve.pd_at(float(pfa))
                if shortfall := curve.shortfall(float(pfa)):
                    summary[f"pd_at_pfa_{pfa}_note"] = f"not reached: {shortfall}"
                if pfa == "1e-4":
                    summary[f"pd_interval_at_pfa_{pfa}"] = list(curve.interval_at(float(pfa)))
        return summary
