"""What the sinks that list every frame's rows share."""

from collections.abc import Sequence
from contextlib import ExitStack
from pathlib import Path
from typing import Any, ClassVar

from radarflow.analysis.views.block import DisplayBlock
from radarflow.analysis.views.detections import DetectionsView
from radarflow.errors import InputError
from radarflow.io.csv_writer import stream_csv, write_csv


class TableSink(DisplayBlock):
    """A sink whose rows go to the run's output folder as they come, so that memory does not grow."""

    category = "Sinks"
    view_type = DetectionsView
    _headings: ClassVar[Sequence[str]]

    def start(self) -> None:
        self._count = 0
        self._file: ExitStack | None = None
        self._written: Path | None = None

    def _write(self, columns: dict[str, Any]) -> None:
        self._count += len(columns["frame"])
        if self.out is None:
            return
        opened, self._file = self._file, None
        # A failed write closes the file, and leaves an earlier one as it was.
        with opened or ExitStack() as file:
            if opened is None:
                self._append = file.enter_context(stream_csv(self._path(self.out), self._headings))
            self._append(columns)
            self._file = file.pop_all()

    def finish(self) -> None:
        file, self._file = self._file, None
        if file and self.out:
            del self._append
            file.close()
            self._written = self._path(self.out)

    def save(self, folder: Path) -> list[Path]:
        path = self._path(folder)
        if path == self._written:
            return [path]
        if not self._count:
            write_csv(path, dict.fromkeys(self._headings, ()))
            return [path]
        if folder == self.out:  # the write failed, and the run has said why
            return []
        raise InputError(
            f"{path} was not written: rows are kept only in the folder given to the run as out=."
        )

    def _path(self, folder: Path) -> Path:
        return folder / f"{self._label}.csv"
