"""What the sinks that list every frame's rows share."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, ClassVar

from radarflow.analysis.views.block import DisplayBlock
from radarflow.analysis.views.detections import DetectionsView
from radarflow.errors import InputError
from radarflow.io.csv_writer import GrowingCsv, write_csv


class TableSink(DisplayBlock):
    """A sink whose rows go to the run's output folder as they come, so that memory does not grow."""

    category = "Sinks"
    view_type = DetectionsView
    _headings: ClassVar[Sequence[str]]

    def start(self) -> None:
        self._count = 0
        self._table: GrowingCsv | None = None

    def _write(self, columns: dict[str, Any]) -> None:
        if self.out is not None:
            self._table = self._table or GrowingCsv(self._path(self.out), self._headings)
            self._table.append(columns)
        self._count += len(columns["frame"])

    def finish(self) -> None:
        if self._table:
            self._table.close()

    def save(self, folder: Path) -> list[Path]:
        path = self._path(folder)
        if self._table and self._table.path.parent == folder:
            return [self._table.path] if self._table.path.exists() else []
        if not self._count:
            write_csv(path, dict.fromkeys(self._headings, ()))
            return [path]
        raise InputError(
            f"{path} was not written: rows are kept only in the folder given to the run as out=."
        )

    def _path(self, folder: Path) -> Path:
        return folder / f"{self._label}.csv"
