"""The timeline's track. Qt's slider holds only 31 bits, and pages where a click should jump."""

from collections.abc import Mapping

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from . import plain, theme
from .displays.painting import position

Key = QtCore.Qt.Key
_KNOB, _GROOVE, _MARGIN = 6.5, 4, 10
_STEPS = {Key.Key_Left: -1, Key.Key_Right: 1, Key.Key_PageDown: -10, Key.Key_PageUp: 10}
_HELP = "Drag or scroll to any frame. Home and End go to the first and the last."


class Scrubber(QtWidgets.QWidget):
    sought = QtCore.Signal(object)
    held = QtCore.Signal(bool)

    def __init__(self) -> None:
        super().__init__()
        self.frame = self.length = 0
        self._progress: float | None = None
        self._restarts: Mapping[str, int] = {}
        self._is_held, self._wheel = False, 0
        self.setMinimumSize(90, 24)
        self.setFocusPolicy(QtCore.Qt.FocusPolicy.StrongFocus)
        self.setAccessibleName("Frame")
        self.setToolTip(_HELP)

    def show_place(
        self,
        frame: int,
        length: int,
        progress: float | None = None,
        restarts: Mapping[str, int] | None = None,
    ) -> None:
        """`progress` is that of a replay, and `restarts` the frames at which blocks began afresh."""
        shown = self.frame if self._is_held else frame, length, progress, restarts or {}
        if shown != (self.frame, self.length, self._progress, self._restarts):
            self.frame, self.length, self._progress, self._restarts = shown
            notes = (
                f"After a far jump, {name} began afresh at frame {at:,}." for name, at in shown[3].items()
            )
            self.setToolTip(plain.tooltip("\n".join([_HELP, *notes])))
            self.update()

    def x_of(self, frame: int) -> float:
        return float(_MARGIN + (self.width() - 2 * _MARGIN) * frame / max(self.length - 1, 1))

    def paintEvent(self, _: QtGui.QPaintEvent) -> None:
        colours, middle, x = theme.current(), self.height() / 2, self.x_of(self.frame)
        with QtGui.QPainter(self) as painter:
            painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)

            def stroke(left: float, right: float, colour: str) -> None:
                painter.setPen(QtGui.QPen(QtGui.QColor(colour), _GROOVE, cap=QtCore.Qt.PenCapStyle.RoundCap))
                painter.drawLine(QtCore.QLineF(left, middle, right, middle))

            stroke(_MARGIN, self.width() - _MARGIN, colours.border)
            if not self.length:
                return
            stroke(_MARGIN, x, colours.accent)
            if self._restarts:  # the part that the blocks have not seen
                stroke(_MARGIN, self.x_of(max(self._restarts.values())), colours.muted)
            knob = QtCore.QRectF(x - _KNOB, middle - _KNOB, 2 * _KNOB, 2 * _KNOB)
            painter.setPen(QtGui.QPen(QtGui.QColor(colours.text if self.hasFocus() else colours.accent), 1.5))
            painter.setBrush(QtGui.QColor(colours.accent if self._progress is None else colours.window))
            painter.drawEllipse(knob)
            if self._progress is not None:
                painter.setPen(QtCore.Qt.PenStyle.NoPen)
                painter.setBrush(QtGui.QColor(colours.warning))
                painter.drawPie(knob.adjusted(1, 1, -1, -1), 90 * 16, -int(360 * 16 * self._progress))

    def mousePressEvent(self, event: QtGui.QMouseEvent) -> None:
        if event.button() == QtCore.Qt.MouseButton.LeftButton:
            self._is_held = True
            self.held.emit(True)
            self.mouseMoveEvent(event)

    def mouseMoveEvent(self, event: QtGui.QMouseEvent) -> None:
        if self._is_held:
            share = (position(event)[0] - _MARGIN) / (self.width() - 2 * _MARGIN)
            self._go_to(round(share * (self.length - 1)))

    def mouseReleaseEvent(self, event: QtGui.QMouseEvent) -> None:
        if self._is_held and event.button() == QtCore.Qt.MouseButton.LeftButton:
            self._is_held = False
            self.held.emit(False)

    def wheelEvent(self, event: QtGui.QWheelEvent) -> None:
        self._wheel += event.angleDelta().y() - event.angleDelta().x()
        notches = int(self._wheel / 120)  # a touchpad sends fractions
        self._wheel -= 120 * notches
        self._go_to(self.frame - notches)

    def keyPressEvent(self, event: QtGui.QKeyEvent) -> None:
        if event.key() in _STEPS:
            self._go_to(self.frame + _STEPS[event.key()])
        else:
            super().keyPressEvent(event)

    def _go_to(self, frame: int) -> None:
        frame = max(min(frame, self.length - 1), 0)
        if frame != self.frame or not self.length:
            self.frame = frame
            self.update()
            self.sought.emit(frame)
