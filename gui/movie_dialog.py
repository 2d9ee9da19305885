"""File > Export as GIF or video: what to film, where to put it, and the wait."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

from pyqtgraph.Qt import QtCore, QtWidgets

from radarflow.errors import InputError
from radarflow.graph import BlockError
from radarflow.graph.mistakes import explain

from . import plain
from .movie import Cancelled, Movie

if TYPE_CHECKING:
    from .workspace import Workspace

_SIZES = (960, 360), (1280, 480), (1280, 720), (1920, 1080)
_KINDS = {"gif": "GIF", "mp4": "MP4 video", "webm": "WebM video"}
_Button = QtWidgets.QDialogButtonBox.StandardButton


class MovieDialog(QtWidgets.QDialog):
    def __init__(self, space: Workspace) -> None:
        super().__init__(space)
        self.setWindowTitle("Export as GIF or video")
        self._widgets = dict(space.hub.widgets)
        form = QtWidgets.QFormLayout(self)
        form.addRow(plain.label("The flow runs again from its first frame."))
        self.displays = {key: QtWidgets.QCheckBox(plain.caption(key)) for key in self._widgets}
        boxes = QtWidgets.QGridLayout()
        for index, (key, box) in enumerate(self.displays.items()):
            box.setChecked(not self._widgets[key].visibleRegion().isEmpty())
            box.toggled.connect(self._allow)
            boxes.addWidget(box, *divmod(index, 3))
        form.addRow("Displays", boxes)
        self.frames, self.skip = QtWidgets.QSpinBox(), QtWidgets.QSpinBox()
        self.frames.setRange(1, 1_000_000)
        self.frames.setValue(Movie.frames)
        self.skip.setRange(0, 1_000_000)
        self.sizes, self.kinds = QtWidgets.QComboBox(), QtWidgets.QComboBox()
        self.sizes.addItems([f"{width} × {height}" for width, height in _SIZES])
        self.sizes.setCurrentIndex(_SIZES.index(Movie.size))
        self.kinds.addItems(list(_KINDS.values()))
        rows = {"Frames": self.frames, "Start at frame": self.skip, "Size": self.sizes, "Format": self.kinds}
        for label, field in rows.items():
            form.addRow(label, field)
        self.buttons = QtWidgets.QDialogButtonBox(_Button.Ok | _Button.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        form.addRow(self.buttons)
        self._allow()

    @property
    def suffix(self) -> str:
        return list(_KINDS)[self.kinds.currentIndex()]

    def movie(self) -> Movie:
        return Movie(
            displays=[key for key, box in self.displays.items() if box.isChecked()],
            frames=self.frames.value(),
            skip=self.skip.value(),
            size=_SIZES[self.sizes.currentIndex()],
            choices={key: widget.choices for key, widget in self._widgets.items()},
        )

    def _allow(self) -> None:
        self.buttons.button(_Button.Ok).setEnabled(any(box.isChecked() for box in self.displays.values()))


def export_movie(space: Workspace) -> None:
    if not space.hub.widgets:
        space.notice.emit("This flow has no display to film. Add one, such as a map_display.")
        return
    dialog = MovieDialog(space)
    is_wanted, movie, suffix = dialog.exec(), dialog.movie(), dialog.suffix
    dialog.deleteLater()
    if not is_wanted:
        return
    try:
        kinds = f"{_KINDS[suffix]} (*.{suffix})"
        space.files.export("Export the run", suffix, kinds, lambda path: _film(space, movie, path))
    except Cancelled:
        space.notice.emit("The export was cancelled, and nothing was written.")


def _film(space: Workspace, movie: Movie, path: Path) -> None:
    wait = QtWidgets.QProgressDialog("Filming the run…", "Cancel", 0, movie.skip + movie.frames + 1, space)
    wait.setWindowTitle("Export")
    wait.setWindowModality(QtCore.Qt.WindowModality.ApplicationModal)
    wait.show()

    def progress(done: int) -> None:
        wait.setValue(done)
        QtWidgets.QApplication.processEvents()
        if wait.wasCanceled():
            raise Cancelled

    try:
        movie.export(space.document.flow, path, progress)
    except BlockError as error:
        raise InputError(explain(error)) from error
    finally:
        wait.close()
        wait.deleteLater()
