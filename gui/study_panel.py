"""Run a study and browse its figures."""

import os
import textwrap
import threading
from pathlib import Path

from pyqtgraph.Qt import QtCore, QtWidgets

from radarflow.analysis.studies import Study, StudyResult, shipped_studies
from radarflow.analysis.studies.folder import FIGURES, read_record
from radarflow.analysis.studies.pace import Pace
from radarflow.analysis.studies.running import default_folder
from radarflow.errors import InputError

from . import plain
from .banner import Banner
from .displays.worker import Worker
from .gallery import Gallery

_POLL_MS = 100
_SIDE_WIDTH = 330


class StudyPanel(QtWidgets.QWidget):
    finished = QtCore.Signal()
    """A run has ended, for any reason."""

    def __init__(self, parent: QtWidgets.QWidget | None = None) -> None:
        super().__init__(parent)
        self.studies = QtWidgets.QComboBox(minimumContentsLength=8)
        self.studies.setSizeAdjustPolicy(self.studies.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.open_button = QtWidgets.QToolButton(text="Open…", toolTip="Open a study file")
        self.description = plain.label(wrap=True)
        self.trials = QtWidgets.QSpinBox(maximum=10**7, specialValueText="as in the study")
        self.trials.setToolTip("Trials of each variant. More trials extend the result in the folder.")
        cores = os.cpu_count() or 1
        self.workers = QtWidgets.QSpinBox(maximum=cores, specialValueText="all cores")
        self.folder = QtWidgets.QLineEdit(toolTip="Where the results go. A stopped study resumes from here.")
        self.folder_button = QtWidgets.QToolButton(text="…", toolTip="Choose the folder")
        self.run_button = QtWidgets.QPushButton("Run study")
        self.stop_button = QtWidgets.QPushButton("Stop")
        self.bar = QtWidgets.QProgressBar(textVisible=False, maximumHeight=6)
        self.status = plain.label(wrap=True)
        self.warnings = QtWidgets.QPlainTextEdit(readOnly=True, visible=False, minimumHeight=40)
        self.warnings.setFrameShape(QtWidgets.QFrame.Shape.NoFrame)
        self.banner = Banner()
        self.gallery = Gallery("Run a study to see its figures.")

        self._pace = Pace()
        self._stop = threading.Event()
        self._idle = threading.Event()
        self._idle.set()
        self._worker = Worker(self)
        # Polled, so that a fast study cannot flood the window with events.
        self._timer = QtCore.QTimer(self, interval=_POLL_MS)
        self._lay_out()
        self._set_running(False)

        for name, path in sorted(shipped_studies().items(), key=lambda item: item[0] != "paper"):
            self.studies.addItem(name, str(path))
        self.studies.currentIndexChanged.connect(self._show_study)
        self.open_button.clicked.connect(self._choose_study)
        self.folder_button.clicked.connect(self._choose_folder)
        self.folder.textChanged.connect(self._show_stored_figures)
        self.run_button.clicked.connect(self.run)
        self.stop_button.clicked.connect(self.stop)
        self._timer.timeout.connect(self._show_progress)
        self._worker.done.connect(self._show_result)
        self._worker.failed.connect(self._show_failure)
        self._show_study()

    @property
    def running(self) -> bool:
        return self._worker.busy

    def open(self, path: Path) -> None:
        """Add a study file to the list and choose it."""
        if self.studies.findData(str(path)) < 0:
            self.studies.addItem(path.name, str(path))
        index = self.studies.findData(str(path))
        if index == self.studies.currentIndex():
            self._show_study()
        self.studies.setCurrentIndex(index)

    def run(self) -> None:
        if self.running:
            return
        if not self.folder.text().strip():
            self.banner.show_error("Choose a folder for the results.")
            return
        self.banner.clear_error()
        self._pace = Pace()
        self._stop.clear()
        self._idle.clear()
        path, out, progress = self.studies.currentData(), self._folder(), self._pace
        trials, workers = self.trials.value() or None, self.workers.value() or None

        def job() -> StudyResult:
            try:
                study = Study.load(path)  # afresh: the file may have been edited
                return study.run(out=out, trials=trials, workers=workers, progress=progress, stop=self._stop)
            finally:
                self._idle.set()

        self._worker.submit(job)
        self._set_running(True)
        self._show_progress()

    def stop(self) -> None:
        """The trials so far stay in the folder."""
        self._stop.set()
        self.stop_button.setEnabled(False)

    def shutdown(self) -> None:
        """Stop any run and wait for its workers to end. Call it as the window closes."""
        self._stop.set()
        self._timer.stop()
        self._idle.wait()
        self._worker.close()

    def _lay_out(self) -> None:
        self._form = QtWidgets.QWidget()
        form = QtWidgets.QFormLayout(self._form)
        form.setContentsMargins(0, 0, 0, 0)
        form.addRow("Study", _row(self.studies, self.open_button))
        form.addRow(self.description)
        form.addRow("Trials", self.trials)
        form.addRow("Workers", self.workers)
        form.addRow("Folder", _row(self.folder, self.folder_button))
        side = QtWidgets.QWidget()
        side.setFixedWidth(_SIDE_WIDTH)
        column = QtWidgets.QVBoxLayout(side)
        column.addWidget(self._form)
        column.addLayout(_row(self.run_button, self.stop_button))
        column.addWidget(self.bar)
        column.addWidget(self.status)
        column.addWidget(self.warnings, 1)
        column.addStretch()
        whole = QtWidgets.QGridLayout(self)
        whole.setContentsMargins(0, 0, 0, 0)
        whole.setSpacing(0)
        whole.addWidget(side, 0, 0, 2, 1)
        whole.addWidget(self.banner, 0, 1)
        whole.addWidget(self.gallery, 1, 1)
        whole.setRowStretch(1, 1)

    def _set_running(self, running: bool) -> None:
        self._form.setEnabled(not running)
        self.run_button.setEnabled(not running)
        self.stop_button.setEnabled(running)
        self.bar.setVisible(running)
        self.warnings.hide()
        if running:
            self._timer.start()
        else:
            self._timer.stop()

    def _folder(self) -> Path:
        return Path(os.path.expanduser(self.folder.text().strip()))  # noqa: PTH111 (Path's raises on ~nobody)

    def _show_study(self) -> None:
        path = Path(self.studies.currentData())
        self.folder.setText(str(default_folder(path)))
        self.status.clear()
        self.description.clear()
        self.warnings.hide()
        self.banner.clear_error()
        try:
            description = Study.load(path).description
        except InputError as error:
            self.banner.show_error(str(error))
        else:
            self.description.setText(textwrap.shorten(description, 160, placeholder="…"))

    def _show_stored_figures(self) -> None:
        """Only those that the folder's study drew."""
        folder = self._folder()
        try:
            drawn = read_record(folder)["figures"]
            files = [path for path in sorted((folder / FIGURES).glob("*.png")) if path.name in drawn]
        except (InputError, OSError):  # a folder that cannot be used is reported by the run
            files = []
        self.gallery.show_files(files)

    def _choose_study(self) -> None:
        kinds = "Studies (*.toml);;All files (*)"
        chosen, _ = QtWidgets.QFileDialog.getOpenFileName(self, "Open a study", "", kinds)
        if chosen:
            self.open(Path(chosen))

    def _choose_folder(self) -> None:
        if chosen := QtWidgets.QFileDialog.getExistingDirectory(self, "Folder for the results"):
            self.folder.setText(chosen)

    def _show_progress(self) -> None:
        done, total = self._pace.counts
        self.bar.setRange(0, 1000 if total else 0)  # a share, since the count may pass Qt's 32 bits
        self.bar.setValue(1000 * done // max(total, 1))
        self.status.setText("Stopping…" if self._stop.is_set() else _progress_text(self._pace))

    def _show_result(self, result: StudyResult) -> None:
        self._set_running(False)
        done, total = self._pace.counts
        if result.interrupted:
            self.status.setText(f"Stopped at {done:,} of {total:,} trials. Run it again to resume.")
        else:
            self.status.setText(f"Finished: {total:,} trials.")
            self.gallery.show_files([path for path in result.files if path.suffix == ".png"])
        self.warnings.setPlainText("\n\n".join(result.warnings))
        self.warnings.setVisible(bool(result.warnings))
        self.finished.emit()

    def _show_failure(self, message: str) -> None:
        self._set_running(False)
        self.status.clear()
        self.banner.show_error(message)
        self.finished.emit()


def _row(wide: QtWidgets.QWidget, narrow: QtWidgets.QWidget) -> QtWidgets.QHBoxLayout:
    row = QtWidgets.QHBoxLayout()
    row.addWidget(wide, 1)
    row.addWidget(narrow)
    return row


def _progress_text(pace: Pace) -> str:
    done, total = pace.counts
    if not total:
        return "Starting…"
    if done == total:
        return "Drawing the figures…"
    return ", ".join(filter(None, [f"{done:,} of {total:,} trials", pace.time_left()]))
