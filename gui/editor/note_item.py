"""A note on the canvas, and the box in which it is typed."""

from typing import TYPE_CHECKING, Any

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from radarflow.errors import InputError
from radarflow.graph.document.notes import Note

from .. import theme
from .looks import font
from .overlays import show_near

if TYPE_CHECKING:
    from .canvas import Canvas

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

    def __init__(self, canvas: "Canvas") -> None:
        super().__init__(canvas)
        self._index, self._note = 0, Note("", (0, 0))
        self.setPlaceholderText("Type a note. Shift+Enter starts a new line.")
        self.setAccessibleName("Note")
        self.setTabChangesFocus(True)
        self.hide()

    def open(self, index: int | None, at: QtCore.QPoint | None = None) -> None:
        """With no index the note is new, and goes at this place in the view or else at a free one."""
        canvas: Canvas = self.parentWidget()
        notes = canvas.document.flow.notes
        if index is None:
            corner = QtCore.QPointF(*canvas.free_spot()) if at is None else canvas.mapToScene(at)
            self._index, self._note = len(notes), Note("", (round(corner.x()), round(corner.y())))
            area = QtCore.QRectF(corner, corner)
        else:
            self._index, self._note, area = index, notes[index], canvas.flow_scene.notes[index].scene_body
        over = canvas.mapFromScene(area).boundingRect()
        self.setPlainText(self._note.text)
        self.moveCursor(QtGui.QTextCursor.MoveOperation.End)
        self.resize(over.size().expandedTo(QtCore.QSize(280, 96)).boundedTo(canvas.size()))
        show_near(self, over.topLeft())
        self.setFocus()

    def accept(self) -> None:
        """A note left empty is removed. One that is refused stays in the box."""
        if self.isHidden():
            return
        canvas: Canvas = self.parentWidget()
        notes = list(canvas.document.flow.notes)
        notes[self._index : self._index + 1] = [self._note._replace(text=self.toPlainText().strip())]
        try:
            canvas.document.set_notes("Change a note" if self._note.text else "Add a note", notes)
        except InputError as error:
            canvas.refuse(str(error), QtCore.QPointF(*self._note.position))
        else:
            self.hide()
            canvas.refit()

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
