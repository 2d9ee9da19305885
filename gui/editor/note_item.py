"""A note on the canvas, and the box in which it is typed."""

from typing import Any

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from .. import theme
from .looks import font
from .overlays import show_near

Qt = QtCore.Qt
WIDTH, PADDING = 230, 8
_FLAGS = Qt.TextFlag.TextWordWrap


class NoteItem(QtWidgets.QGraphicsItem):
    def __init__(self, text: str) -> None:
        super().__init__()
        self.text = text
        room = QtCore.QRectF(PADDING, PADDING, WIDTH - 2 * PADDING, 0)
        self._lines = QtGui.QFontMetricsF(font(11)).boundingRect(room, _FLAGS, text).adjusted(0, 0, 1, 0)
        self.body = self._lines.adjusted(-PADDING, -PADDING, PADDING, PADDING)
        self.setZValue(-2)
        self.setFlag(QtWidgets.QGraphicsItem.GraphicsItemFlag.ItemIsSelectable)

    @property
    def scene_body(self) -> QtCore.QRectF:
        return self.body.translated(self.pos())

    def boundingRect(self) -> QtCore.QRectF:
        return self.body.adjusted(-2, -2, 2, 2)

    def paint(self, painter: QtGui.QPainter, *_: Any) -> None:
        colours = theme.current()
        edge = QtGui.QColor(colours.accent) if self.isSelected() else theme.faded(colours.warning, 0.4)
        painter.setPen(QtGui.QPen(edge, 1.5 if self.isSelected() else 1))
        painter.setBrush(theme.faded(colours.warning, 0.1))
        painter.drawRoundedRect(self.body, 3, 3)
        painter.setPen(QtGui.QColor(colours.text))
        painter.setFont(font(11))
        painter.drawText(self._lines, _FLAGS, self.text)


class NoteEditor(QtWidgets.QPlainTextEdit):
    """Enter or a click elsewhere accepts, Shift+Enter starts a new line, and Esc gives up."""

    entered = QtCore.Signal(str)

    def __init__(self, parent: QtWidgets.QWidget) -> None:
        super().__init__(parent)
        self.setPlaceholderText("Type a note. Shift+Enter starts a new line.")
        self.setAccessibleName("Note")
        self.setTabChangesFocus(True)
        self.hide()

    def open(self, text: str, over: QtCore.QRect) -> None:
        self.setPlainText(text)
        self.moveCursor(QtGui.QTextCursor.MoveOperation.End)
        self.resize(over.size().expandedTo(QtCore.QSize(280, 96)).boundedTo(self.parentWidget().size()))
        show_near(self, over.topLeft())
        self.setFocus()

    def accept(self) -> None:
        if not self.isHidden():
            self.hide()
            self.entered.emit(self.toPlainText().strip())

    def keyPressEvent(self, event: QtGui.QKeyEvent) -> None:
        shifted = event.modifiers() & Qt.KeyboardModifier.ShiftModifier
        if event.key() == Qt.Key.Key_Escape:
            self.hide()
            self.parentWidget().setFocus()
        elif event.key() in (Qt.Key.Key_Return, Qt.Key.Key_Enter) and not shifted:
            self.parentWidget().setFocus()
            self.accept()
        else:
            super().keyPressEvent(event)
        event.accept()

    def focusOutEvent(self, event: QtGui.QFocusEvent) -> None:
        super().focusOutEvent(event)
        if event.reason() not in (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason):
            # Qt moves the focus before it marks a widget as hidden, so Esc is told apart only afterwards.
            QtCore.QTimer.singleShot(0, self.accept)
