"""From detections to rows of a CSV file."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from radarflow.analysis.views.block import DisplayBlock
from radarflow.analysis.views.detections import COLUMNS, DetectionsView, detection_columns
from radarflow.errors import InputError
from radarflow.graph import setting
from radarflow.io.csv_writer import stream_csv, write_csv
from radarflow.model.frames import Detections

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


class DetectionsTable(DisplayBlock):
    """List every detection in a CSV file, in cells and in physical units.

    Rows go to the run's output folder as they come, so memory does not grow.
    The app shows the newest frame's rows.
    """

    category = "Sinks"
    view_type = DetectionsView

    strongest: int = setting(5, minimum=0, maximum=1000, help="How many detections the summary shows.")

    _newest: tuple[Detections, int] | None = None

    def start(self) -> None:
        self._newest = None
        self._count = 0
        self._best: list[dict[str, Any]] = []
        self._file: ExitStack | None = None
        self._written: Path | None = None

    def process(self, detections: Detections) -> None:
        self._newest = detections, self.frame
        columns = detection_columns(detections, self.frame)
        self._count += len(detections)
        leaders = np.argsort(-detections.score, kind="stable")[: self.strongest]
        shown = [name for name in _SHOWN if isinstance(columns[name], np.ndarray)]
        rows = [{name: columns[name][index].item() for name in shown} for index in leaders]
        self._best = sorted(self._best + rows, key=lambda row: -row["score"])[: self.strongest]
        if self.out is None:
            return
        opened, self._file = self._file, None
        # A failed write closes the file, and leaves an earlier one as it was.
        with opened or ExitStack() as file:
            if opened is None:
                self._append = file.enter_context(stream_csv(self._path(self.out), COLUMNS))
            self._append(columns)
            self._file = file.pop_all()

    def finish(self) -> None:
        file, self._file = self._file, None
        if file and self.out:
            del self._append
            file.close()
            self._written = self._path(self.out)

    def view(self) -> DetectionsView | None:
        newest = self._newest
        return None if newest is None else DetectionsView.of(*newest)

    def summary(self) -> dict[str, Any]:
        return {"detections": self._count} | ({"strongest": self._best} if self._best else {})

    def save(self, folder: Path) -> list[Path]:
        path = self._path(folder)
        if path == self._written:
            return [path]
        if not self._count:
            write_csv(path, dict.fromkeys(COLUMNS, ()))
            return [path]
        if folder == self.out:  # the write failed, and the run has said why
            return []
        raise InputError(
            f"{path} was not written: rows are kept only in the folder given to the run as out=."
        )

    def _path(self, folder: Path) -> Path:
        return folder / f"{self._label}.csv"
