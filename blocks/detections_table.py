"""From detections to rows of a CSV file."""

from typing import Any

import numpy as np

from radarflow.analysis.views.detections import COLUMNS, DetectionsView, detection_columns
from radarflow.analysis.views.space import AxisUnits
from radarflow.graph import setting
from radarflow.model.frames import Detections

from ._listing import TableSink

_SHOWN = (
    "frame",
    "azimuth_deg",
    "elevation_deg",
    "delay",
    "range_m",
    "doppler_hz",
    "range_rate_mps",
    "score",
    "snr_db",
)


class DetectionsTable(TableSink):
    """List every detection in a CSV file, in cells and in physical units.

    Rows go to the run's output folder as they come, so memory does not grow.
    The app shows the newest frame's rows.
    """

    _headings = COLUMNS

    strongest: int = setting(5, minimum=0, maximum=1000, help="How many detections the summary shows.")
    units: AxisUnits = setting("metres", help="With seconds, the app shows delay and Doppler shift.")

    _newest: tuple[Detections, int] | None = None

    def start(self) -> None:
        super().start()
        self._newest = None
        self._best: list[dict[str, Any]] = []

    def _show(self, detections: Detections) -> None:
        self._newest = detections, self.frame

    def process(self, detections: Detections) -> None:
        self._show(detections)
        columns = detection_columns(detections, self.frame)
        leaders = np.argsort(-detections.score, kind="stable")[: self.strongest]
        shown = [name for name in _SHOWN if isinstance(columns[name], np.ndarray)]
        rows = [{name: columns[name][index].item() for name in shown} for index in leaders]
        self._best = sorted(self._best + rows, key=lambda row: -row["score"])[: self.strongest]
        self._write(columns)

    def view(self, units: AxisUnits | None = None) -> DetectionsView | None:
        newest = self._newest
        return None if newest is None else DetectionsView.of(*newest, units or self.units)

    def summary(self) -> dict[str, Any]:
        return {"detections": self._count} | ({"strongest": self._best} if self._best else {})
