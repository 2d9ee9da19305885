"""The flow's mistakes as it is edited, and the last run's errors and warnings."""

import re

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from .. import theme
from .document import Document

Qt = QtCore.Qt


class ProblemsPanel(QtWidgets.QListWidget):
    """A click on a problem names its block through `activated`. Copy takes the message."""

    activated = QtCore.Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._from_run: list[tuple[str, bool]] = []
        self._listed: list[tuple[str, str | None, str]] = []
        self.setWordWrap(True)
        self.setTextElideMode(Qt.TextElideMode.ElideNone)
        self.setResizeMode(self.ResizeMode.Adjust)
        self.setVerticalScrollMode(self.ScrollMode.ScrollPerPixel)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setIconSize(QtCore.QSize(14, 14))
        self.setSpacing(3)
        self.itemClicked.connect(self._go)
        self._refresh()
        document.changed.connect(self._refresh)
        document.replaced.connect(self._forget_run)
        theme.events.changed.connect(self._refresh)

    def show_run_messages(self, errors: list[str], warnings: list[str]) -> None:
        self._from_run = [(text, True) for text in errors] + [(text, False) for text in warnings]
        self._refresh()

    def keyPressEvent(self, event: QtGui.QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and self.currentItem():
            self._go(self.currentItem())
        else:
            super().keyPressEvent(event)

    def paintEvent(self, event: QtGui.QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.count():
            painter = QtGui.QPainter(self.viewport())
            painter.setPen(QtGui.QColor(theme.current().muted))
            painter.drawText(self.viewport().rect(), Qt.AlignmentFlag.AlignCenter, "No problems")
            painter.end()

    def _forget_run(self) -> None:
        self._from_run = []

    def _refresh(self) -> None:
        colours = theme.current()
        listed = [(str(mistake), mistake.block, colours.error) for mistake in self._document.mistakes]
        for text, is_error in self._from_run:  # these begin with their block's name, if they have one
            listed.append((text, re.split(r"[.: ]", text)[0], colours.error if is_error else colours.warning))
        if listed == self._listed:
            return
        self._listed = listed
        self.clear()
        icons = {
            colours.error: _sign(colours.error, round_=True),
            colours.warning: _sign(colours.warning, round_=False),
        }
        for text, block, colour in listed:
            item = QtWidgets.QListWidgetItem(icons[colour], text, self)
            item.setData(Qt.ItemDataRole.UserRole, block)

    def _go(self, item: QtWidgets.QListWidgetItem) -> None:
        if (name := item.data(Qt.ItemDataRole.UserRole)) in self._document.flow:
            self.activated.emit(name)


def _sign(colour: str, *, round_: bool) -> QtGui.QIcon:
    """A disc for an error and a triangle for a warning, so that colour is not the only difference."""
    pixmap = QtGui.QPixmap(56, 56)
    pixmap.fill(Qt.GlobalColor.transparent)
    painter = QtGui.QPainter(pixmap)
    painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
    painter.setPen(Qt.PenStyle.NoPen)
    painter.setBrush(QtGui.QColor(colour))
    if round_:
        painter.drawEllipse(8, 8, 40, 40)
    else:
        painter.drawPolygon(QtGui.QPolygon([QtCore.QPoint(*at) for at in ((28, 6), (52, 48), (4, 48))]))
    painter.end()
    return QtGui.QIcon(pixmap)
