"""Picture files, one at a time, with a list to choose from."""

from collections.abc import Sequence
from functools import partial
from pathlib import Path

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from . import plain
from .displays.figure import Picture
from .displays.parts import message_page
from .displays.worker import Worker


class Gallery(QtWidgets.QStackedWidget):
    def __init__(self, empty_text: str) -> None:
        super().__init__()
        self.files: list[Path] = []
        self.names = QtWidgets.QListWidget()
        self.names.setFixedWidth(self.fontMetrics().horizontalAdvance("0" * 17))
        self.names.setHorizontalScrollBarPolicy(QtCore.Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.names.setTextElideMode(QtCore.Qt.TextElideMode.ElideMiddle)
        self.names.setSpacing(2)
        self.picture = Picture()
        browser = QtWidgets.QWidget()
        row = QtWidgets.QHBoxLayout(browser)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(0)
        row.addWidget(self.names)
        row.addWidget(self.picture, 1)
        self.addWidget(message_page(empty_text))
        self.addWidget(browser)
        self._reader = Worker(self)
        self._reader.done.connect(self.picture.show_image)
        self.names.currentRowChanged.connect(self._read)

    def show_files(self, files: Sequence[Path]) -> None:
        """Stay on the file being shown if it is still there, but read it again."""
        shown = self.files[self.names.currentRow()] if self.files else None
        self.names.clear()
        self.files = list(files)
        for path in files:
            item = QtWidgets.QListWidgetItem(path.stem, self.names)
            item.setToolTip(plain.tooltip(str(path.absolute())))
        self.setCurrentIndex(1 if files else 0)
        self.names.setCurrentRow(self.files.index(shown) if shown in self.files else 0)

    def _read(self, row: int) -> None:
        """The last picture goes at once, so that it never stands under another's name."""
        self._reader.cancel()
        self.picture.show_image(QtGui.QImage())
        if row >= 0:
            self._reader.submit(partial(QtGui.QImage, str(self.files[row])))
