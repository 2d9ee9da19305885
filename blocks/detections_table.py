"""From detections to rows of a CSV file."""

from contextlib import ExitStack
from pathlib import Path
from typing import Any

import numpy as np

from radarflow.errors import InputError
from radarflow.graph import Block, setting
from radarflow.io.csv_writer import stream_csv, write_csv
from radarflow.model.frames import Detections

_PLACE = "sin_azimuth", "delay", "doppler", "azimuth_deg", "range_m", "doppler_hz", "range_rate_mps"
_DOUBT = "sin_azimuth_std", "delay_std", "doppler_std", "azimuth_std_deg", "range_std_m", "range_rate_std_mps"
_COLUMNS = "frame", "azimuth_cell", *_PLACE, "magnitude", "phase_deg", "score", *_DOUBT, "probability"
_SHOWN = "frame", "azimuth_deg", "delay", "range_m", "doppler_hz", "range_rate_mps", "score"


class DetectionsTable(Block):
    """List every detection in a CSV file, in cells and in physical units.

    Rows go to the run's output folder as they come, so memory does not grow.
    """

    category = "Sinks"

    strongest: int = setting(5, minimum=0, maximum=1000, help="How many detections the summary shows.")

    def start(self) -> None:
        self._count = 0
        self._best: list[dict[str, Any]] = []
        self._file: ExitStack | None = None
        self._written: Path | None = None

    def process(self, detections: Detections) -> None:
        columns = _columns(detections, self.frame)
        self._count += len(detections)
        leaders = np.argsort(-detections.score, kind="stable")[: self.strongest]
        rows = [{name: columns[name][index].item() for name in _SHOWN} for index in leaders]
        self._best = sorted(self._best + rows, key=lambda row: -row["score"])[: self.strongest]
        if self.out is None:
            return
        opened, self._file = self._file, None
        # A failed write closes the file, and leaves an earlier one as it was.
        with opened or ExitStack() as file:
            if opened is None:
                self._append = file.enter_context(stream_csv(self._path(self.out), _COLUMNS))
            self._append(columns)
            self._file = file.pop_all()

    def finish(self) -> None:
        file, self._file = self._file, None
        if file and self.out:
            del self._append
            file.close()
            self._written = self._path(self.out)

    def summary(self) -> dict[str, Any]:
        return {"detections": self._count} | ({"strongest": self._best} if self._best else {})

    def save(self, folder: Path) -> list[Path]:
        path = self._path(folder)
        if path == self._written:
            return [path]
        if not self._count:
            write_csv(path, dict.fromkeys(_COLUMNS, ()))
            return [path]
        if folder == self.out:  # the write failed, and the run has said why
            return []
        raise InputError(
            f"{path} was not written: rows are kept only in the folder given to the run as out=."
        )

    def _path(self, folder: Path) -> Path:
        return folder / f"{self.name or self.type_name}.csv"


def _columns(found: Detections, frame: int) -> dict[str, Any]:
    """`azimuth_cell` counts from broadside, as `delay` and `doppler` count from zero."""
    return {
        "frame": np.full(len(found), frame),
        "azimuth_cell": np.round(found.sin_azimuth / found.radar.grid.sin_azimuth.step, 9),
        **{name: getattr(found, name) for name in _PLACE},
        "magnitude": np.abs(found.amplitude),
        "phase_deg": np.angle(found.amplitude, deg=True),
        "score": found.score,
        **dict(zip(_DOUBT, _deviations(found), strict=True)),
        "probability": [None] * len(found) if found.probability is None else found.probability,
    }


def _deviations(found: Detections) -> list[Any]:
    """In the order of `_DOUBT`. The angle's is taken across its spread, so it stays finite at endfire."""
    if found.deviations is None:
        return [[None] * len(found)] * len(_DOUBT)
    sine, delay, doppler = np.where(np.isfinite(found.deviations), found.deviations, np.nan).T
    low, high = np.degrees(np.arcsin(np.clip(found.sin_azimuth + np.outer([-0.5, 0.5], sine), -1, 1)))
    units = found.radar.units
    physical = high - low, delay * units.metres_per_delay, doppler * abs(units.range_rate_per_doppler)
    return [sine, delay, doppler, *physical]
