"""From tracks to rows of a CSV file."""

from typing import Any

from radarflow.analysis.views.detections import DetectionsView
from radarflow.analysis.views.track_table import COLUMNS, track_columns, tracks_view
from radarflow.tracking.tracks import Tracks

from ._listing import TableSink


class TrackTable(TableSink):
    """List every track of every frame in a CSV file: its id, position and velocity, and their errors.

    Rows go to the run's output folder as they come, so memory does not grow.
    The app shows the newest frame's rows.
    """

    _headings = COLUMNS
    _newest: tuple[Tracks, int] | None = None

    def start(self) -> None:
        super().start()
        self._newest = None

    def _show(self, tracks: Tracks) -> None:
        self._newest = tracks, self.frame

    def process(self, tracks: Tracks) -> None:
        self._show(tracks)
        self._write(track_columns(tracks, self.frame))

    def view(self) -> DetectionsView | None:
        newest = self._newest
        return None if newest is None else tracks_view(*newest)

    def summary(self) -> dict[str, Any]:
        return {"rows": self._count}
