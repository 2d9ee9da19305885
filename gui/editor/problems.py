"""The flow's mistakes as it is edited, and the last run's errors and warnings."""

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from .. import theme
from ..messages import Message
from .document import Document

Qt = QtCore.Qt


class ProblemsPanel(QtWidgets.QListWidget):
    """A click on a problem names its block through `activated`. Copy takes the message."""

    activated = QtCore.Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._from_run: list[Message] = []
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
        theme.events.changed.connect(self._refresh)

    def show_run_messages(self, messages: list[Message]) -> None:
        self._from_run = sorted(messages, key=lambda message: not message.is_error)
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

    def _refresh(self) -> None:
        colours = theme.current()
        listed = [(str(mistake), mistake.block, colours.error) for mistake in self._document.mistakes]
        for text, is_error, block, _ in self._from_run:
            listed.append((text, block, colours.error if is_error else colours.warning))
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
