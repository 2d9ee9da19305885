"""Small widgets that float over the canvas."""

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from .. import theme
from .palette import Palette


def show_near(widget: QtWidgets.QWidget, corner: QtCore.QPoint) -> None:
    """Show the widget as near to the corner as its parent's edges allow."""
    room = widget.parentWidget().size() - widget.size()
    widget.move(max(min(corner.x(), room.width() - 4), 0), max(min(corner.y(), room.height() - 4), 0))
    widget.show()
    widget.raise_()


class Hint(QtWidgets.QLabel):
    """Why an edit is refused, beside the pointer."""

    def __init__(self, parent: QtWidgets.QWidget) -> None:
        super().__init__(parent)
        self.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setAttribute(QtCore.Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self._timer = QtCore.QTimer(self, singleShot=True, interval=5000)
        self._timer.timeout.connect(self.hide)
        self.hide()

    def say(self, text: str, near: QtCore.QPoint) -> None:
        if not text:
            self.hide()
            return
        colours = theme.current()
        self.setStyleSheet(
            f"background: {colours.raised}; border: 1px solid {colours.error};"
            "border-radius: 5px; padding: 5px;"
        )
        self.setText(text)
        self.resize(300, self.heightForWidth(300))
        show_near(self, near + QtCore.QPoint(14, 18))
        self._timer.start()


class NameEditor(QtWidgets.QLineEdit):
    """Renames a block in place. Enter or a click elsewhere accepts, and Esc gives up."""

    entered = QtCore.Signal(str, str)

    def __init__(self, parent: QtWidgets.QWidget) -> None:
        super().__init__(parent)
        self._old = ""
        self.editingFinished.connect(self._accept)
        self.hide()

    def open(self, name: str, over: QtCore.QRect) -> None:
        self._old = name
        self.setText(name)
        self.selectAll()
        self.resize(max(over.width(), 120), self.sizeHint().height())
        show_near(self, over.topLeft())
        self.setFocus()

    def keyPressEvent(self, event: QtGui.QKeyEvent) -> None:
        if event.key() == QtCore.Qt.Key.Key_Escape:
            self.setText(self._old)
            self._accept()
        else:
            super().keyPressEvent(event)
        event.accept()

    def _accept(self) -> None:
        if self.isHidden():
            return
        self.hide()
        self.parentWidget().setFocus()
        if self.text().strip() != self._old:
            self.entered.emit(self._old, self.text().strip())


class QuickAdd(Palette):
    """The palette, summoned from the keyboard. It goes when it loses the focus."""

    def __init__(self, parent: QtWidgets.QWidget) -> None:
        super().__init__(parent)
        self.setFrameShape(QtWidgets.QFrame.Shape.StyledPanel)
        self.setAutoFillBackground(True)
        self.tree.setDragEnabled(False)
        self.tree.setFocusPolicy(QtCore.Qt.FocusPolicy.NoFocus)
        self.tree.setFocusProxy(self.search)
        self.tree.itemClicked.connect(self._choose)
        self.chosen.connect(self._dismiss)
        self.hide()

    def open(self, corner: QtCore.QPoint) -> None:
        self.search.clear()
        self.resize(260, min(280, self.parentWidget().height() - 16))
        show_near(self, corner)
        self.search.setFocus()

    def eventFilter(self, watched: QtCore.QObject, event: QtCore.QEvent) -> bool:
        if event.type() == QtCore.QEvent.Type.KeyPress and event.key() == QtCore.Qt.Key.Key_Escape:
            self._dismiss()
            return True
        if event.type() == QtCore.QEvent.Type.FocusOut and not self.tree.underMouse():
            self.hide()
        return super().eventFilter(watched, event)

    def _dismiss(self) -> None:
        self.hide()
        self.parentWidget().setFocus()
