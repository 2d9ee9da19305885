"""Small widgets from which displays are built."""

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from .. import plain, theme

Qt = QtCore.Qt


class Pages(QtWidgets.QStackedWidget):
    def hasHeightForWidth(self) -> bool:
        """Or a hidden message's few lines would set the height of the picture."""
        return False


class Readout(QtWidgets.QWidget):
    """One line of plain text. Unlike a label's, its changes never make the window lay itself out again."""

    def __init__(self) -> None:
        super().__init__()
        self._text = self._notice = ""
        self._failure = False
        self._expiry = QtCore.QTimer(self)
        self._expiry.setSingleShot(True)
        self._expiry.timeout.connect(self._end_notice)

    def text(self) -> str:
        return self._notice or self._text

    def setText(self, text: str) -> None:
        if text != self._text:
            self._text = text
            self.update()

    def announce(self, notice: str, *, failure: bool = False) -> None:
        """Hold a message over the text for long enough to be read."""
        self._notice, self._failure = notice, failure
        self._expiry.start(12_000 if failure else 3_000)
        self.update()

    def event(self, event: QtCore.QEvent) -> bool:
        if event.type() == QtCore.QEvent.Type.ToolTip:
            self.setToolTip(plain.tooltip(self.text()))
        return bool(super().event(event))

    def paintEvent(self, event: QtGui.QPaintEvent) -> None:
        colours = theme.current()
        painter = QtGui.QPainter(self)
        painter.setPen(QtGui.QColor(colours.error if self._failure else colours.muted))
        text = self.fontMetrics().elidedText(self.text(), Qt.TextElideMode.ElideRight, self.width())
        painter.drawText(self.rect(), Qt.AlignmentFlag.AlignVCenter, text)

    def _end_notice(self) -> None:
        self._notice, self._failure = "", False
        self.update()


def message_page(text: str = "") -> QtWidgets.QLabel:
    """Words in the place of a picture. Their length has no say in the window's layout."""
    label = plain.label(text, wrap=True)
    label.setAlignment(Qt.AlignmentFlag.AlignCenter)
    label.setMargin(16)
    label.setBackgroundRole(QtGui.QPalette.ColorRole.Base)
    label.setForegroundRole(QtGui.QPalette.ColorRole.PlaceholderText)
    label.setAutoFillBackground(True)
    label.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Ignored)
    return label


def axis_font(widget: QtWidgets.QWidget) -> QtGui.QFont:
    font = widget.font()
    font.setPixelSize(11)  # the margins around the axes are in pixels too
    return font


def small_font(widget: QtWidgets.QWidget) -> QtGui.QFont:
    """For tool strips and tables."""
    font = widget.font()
    font.setPointSizeF(max(7.5, font.pointSizeF() * 0.88))
    return font
