"""A block and its ports, as the canvas draws them."""

from dataclasses import dataclass
from typing import Any

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from radarflow.graph.ports import Port

from .. import plain, theme
from .looks import category_colour, font, type_colour, write

WIDTH = 138
PADDING = 9
PORT_ROW = 15
SETTING_ROW = 13
RESTING = "disabled", "idle"  # an idle block needs the output of a disabled one
NO_PEN = QtCore.Qt.PenStyle.NoPen
WRAP = QtCore.Qt.TextFlag.TextWordWrap


@dataclass(frozen=True)
class Face:
    """Everything that a block shows."""

    name: str
    type_name: str
    category: str
    help: str
    inputs: tuple[Port, ...]
    outputs: tuple[Port, ...]
    settings: tuple[tuple[str, str], ...] = ()
    mistakes: tuple[str, ...] = ()
    state: str = ""  # "disabled", "idle", "bypassed" or "unknown"

    @property
    def compact(self) -> bool:
        """Sinks are many and end the story, so they take little room."""
        return not self.outputs and self.state != "unknown"

    @property
    def header(self) -> int:
        return 18 if self.compact else 33

    @property
    def shown_settings(self) -> tuple[tuple[str, str], ...]:
        return () if self.compact else self.settings[:3]

    @property
    def size(self) -> tuple[float, float]:
        ports = PORT_ROW * max(len(self.inputs), len(self.outputs), 1)
        settings = SETTING_ROW * len(self.shown_settings) + 6 * bool(self.shown_settings)
        return WIDTH, self.header + ports + settings + (2 if self.compact else 6)


class PortItem(QtWidgets.QGraphicsItem):
    """A dot in the colours of the port's types. An optional port is hollow."""

    def __init__(self, block: "BlockItem", port: Port, is_output: bool) -> None:
        super().__init__(block)
        self.block_name = block.face.name
        self.port = port
        self.is_output = is_output
        self.welcome: bool | None = None  # whether it is free and suits the wire being drawn
        optional = " (optional)" if port.optional else ""
        self.setToolTip(plain.tooltip(f"{port.name or 'unknown port'}: {port.type_name}{optional}"))

    def boundingRect(self) -> QtCore.QRectF:
        return QtCore.QRectF(-9, -9, 18, 18)

    def paint(self, painter: QtGui.QPainter, *_: Any) -> None:
        colours = [type_colour(kind) for kind in self.port.types or (object,)]
        centre = QtCore.QPointF()
        painter.setPen(NO_PEN)
        painter.setBrush(theme.faded(colours[0], 0.4) if self.welcome else QtGui.QColor(theme.current().base))
        painter.drawEllipse(centre, *[8.5 if self.welcome else 5.5] * 2)
        span = 360 * 16 // len(colours)
        for index, colour in enumerate(colours):
            painter.setBrush(theme.faded(colour, 0.25 if self.welcome is False else 1))
            painter.drawPie(QtCore.QRectF(-4.5, -4.5, 9, 9), 90 * 16 + index * span, span)
        if self.port.optional:
            painter.setBrush(QtGui.QColor(theme.current().base))
            painter.drawEllipse(centre, 2.5, 2.5)


class Callout(QtWidgets.QGraphicsItem):
    """A block's first problem in words, below the block."""

    def __init__(self, block: "BlockItem") -> None:
        super().__init__(block)
        self._text = ""
        self._lines = QtCore.QRectF()
        self.setPos(0, block.body.height() + 4)

    def say(self, text: str) -> None:
        self.prepareGeometryChange()
        text = text[:1].upper() + text[1:] if text.startswith("the ") else text
        self._text = text if len(text) <= 120 else text[:119] + "…"
        room = QtCore.QRectF(5, 3, WIDTH - 10, 0)
        self._lines = QtGui.QFontMetricsF(font(10)).boundingRect(room, WRAP, self._text)
        self._lines.setWidth(room.width())
        self.setVisible(bool(text))

    def boundingRect(self) -> QtCore.QRectF:
        return self._lines.adjusted(-5, -3, 5, 3) if self._text else QtCore.QRectF()

    def paint(self, painter: QtGui.QPainter, *_: Any) -> None:
        painter.setPen(NO_PEN)
        painter.setBrush(QtGui.QColor(theme.current().error))
        painter.drawRoundedRect(self.boundingRect(), 4, 4)
        painter.setPen(QtGui.QColor(theme.current().base))
        painter.setFont(font(10))
        painter.drawText(self._lines, WRAP, self._text)


class BlockItem(QtWidgets.QGraphicsItem):
    def __init__(self, face: Face) -> None:
        super().__init__()
        self.face = face
        self.body = QtCore.QRectF(0, 0, *face.size)
        self.time = ""
        self.failure = ""
        self._callout = Callout(self)
        self.ports: list[PortItem] = []
        for is_output, ports in (False, face.inputs), (True, face.outputs):
            for row, port in enumerate(ports):
                self.ports.append(PortItem(self, port, is_output))
                self.ports[-1].setPos(WIDTH * is_output, self._port_line(row).center().y())
        self.setFlag(QtWidgets.QGraphicsItem.GraphicsItemFlag.ItemIsSelectable)
        self.setOpacity(0.45 if face.state in RESTING else 1)
        self.show_failure("")

    @property
    def problems(self) -> list[str]:
        return [text for text in (self.failure, *self.face.mistakes) if text]

    @property
    def scene_body(self) -> QtCore.QRectF:
        return self.body.translated(self.pos())

    def port(self, name: str | None, is_output: bool) -> PortItem | None:
        side = [item for item in self.ports if item.is_output == is_output]
        return next((item for item in side if item.port.name == (name or "")), side[0] if side else None)

    def show_time(self, seconds: float | None) -> None:
        text = "" if seconds is None else _duration(seconds)
        if text != self.time:
            self.time = text
            self.update()

    def show_failure(self, message: str) -> None:
        self.failure = message
        face = self.face
        settings = [f"{key} = {text}" for key, text in face.settings]
        lines = self.problems or [face.help, *settings]
        self.setToolTip(plain.tooltip("\n".join([f"{face.name} ({face.type_name})", *lines])))
        self._call_out()
        self.update()

    def itemChange(self, change: QtWidgets.QGraphicsItem.GraphicsItemChange, value: Any) -> Any:
        if change == QtWidgets.QGraphicsItem.GraphicsItemChange.ItemSelectedHasChanged:
            self._call_out()
        return value

    def _call_out(self) -> None:
        """The words may cover a neighbour, so they show only on a block that is selected or has failed."""
        prominent = self.isSelected() or bool(self.failure)
        self._callout.say(self.problems[0] if prominent and self.problems else "")
        self.setZValue(prominent)

    def boundingRect(self) -> QtCore.QRectF:
        return self.body.adjusted(-5, -8, 8, 5)

    def shape(self) -> QtGui.QPainterPath:
        path = QtGui.QPainterPath()
        path.addRoundedRect(self.body, 6, 6)
        return path

    def paint(self, painter: QtGui.QPainter, *_: Any) -> None:
        self._paint_body(painter)
        self._paint_header(painter)
        self._paint_rows(painter)
        if self.problems:
            colours = theme.current()
            badge = QtCore.QRectF(WIDTH - 8, -7, 15, 15)
            painter.setPen(NO_PEN)
            painter.setBrush(QtGui.QColor(colours.error))
            painter.drawEllipse(badge)
            painter.setPen(QtGui.QColor(colours.base))
            painter.setFont(font(11, bold=True))
            painter.drawText(badge, QtCore.Qt.AlignmentFlag.AlignCenter, "!")

    def _paint_body(self, painter: QtGui.QPainter) -> None:
        colours, face, outline = theme.current(), self.face, self.shape()
        tint = colours.muted if face.state else category_colour(face.category)
        if self.isSelected():
            painter.strokePath(outline, QtGui.QPen(theme.faded(colours.accent, 0.35), 7))
        painter.fillPath(outline, QtGui.QColor(colours.raised))
        header = QtGui.QPainterPath()
        header.addRect(0, 0, WIDTH, face.header)
        painter.fillPath(outline.intersected(header), theme.faded(tint, 0.2))
        edge = (
            colours.error
            if self.problems
            else colours.accent
            if self.isSelected()
            else theme.faded(tint, 0.55)
        )
        pen = QtGui.QPen(QtGui.QColor(edge), 1.5 if self.problems or self.isSelected() else 1)
        if face.state:
            pen.setStyle(QtCore.Qt.PenStyle.DashLine)
        painter.strokePath(outline, pen)

    def _paint_header(self, painter: QtGui.QPainter) -> None:
        colours, face = theme.current(), self.face
        first = _line(1 if face.compact else 3, 16)
        sizes = [font(pixels, bold=True) for pixels in range(11 if face.compact else 12, 8, -1)]
        fitting = (
            each for each in sizes if QtGui.QFontMetricsF(each).horizontalAdvance(face.name) < first.width()
        )
        middle = QtCore.Qt.TextElideMode.ElideMiddle  # names often differ only at the end
        rest = write(painter, first, face.name, colours.text, next(fitting, sizes[-1]), cut=middle)
        if face.compact:
            note = face.state or self.time or face.type_name
            write(painter, rest, note, colours.warning if face.state else colours.muted, font(9), right=True)
            return
        second = _line(18, 13)
        note, colour = (face.state, colours.warning) if face.state else (self.time, colours.text)
        if QtGui.QFontMetricsF(font(9)).horizontalAdvance(note) <= rest.width():
            write(painter, rest, note, colour, font(9), right=True)
        else:
            second = write(painter, second, note, colour, font(9), right=True)
        write(painter, second, face.type_name, colours.muted, font(10))

    def _paint_rows(self, painter: QtGui.QPainter) -> None:
        colours, face = theme.current(), self.face
        lines = [self._port_line(row) for row in range(max(len(face.inputs), len(face.outputs), 1))]
        for is_output, ports in (True, face.outputs), (False, face.inputs):
            for row, port in enumerate(ports):
                twins = sum(other.types == port.types for other in ports) > 1
                label = port.name if twins or face.state == "unknown" else port.type_name
                if label == port.type_name and len(port.types) > 1 and _width(label) > lines[row].width():
                    label = f"{port.types[0].__name__} +{len(port.types) - 1}"
                colour = type_colour(port.types[0]) if len(port.types) == 1 else colours.muted
                lines[row] = write(painter, lines[row], label, colour, font(10), right=is_output)
        top = lines[-1].bottom() + 3
        if face.shown_settings:
            painter.setPen(QtGui.QPen(QtGui.QColor(colours.border), 1))
            painter.drawLine(QtCore.QLineF(PADDING, top, WIDTH - PADDING, top))
        for row, (key, text) in enumerate(face.shown_settings):
            line = _line(top + 2 + row * SETTING_ROW, SETTING_ROW)
            kept = min(_width(text) + 6, line.width() / 2)  # half a number says less than half a name
            rest = write(painter, line.adjusted(0, 0, -kept, 0), key, colours.muted, font(10))
            write(painter, rest.adjusted(0, 0, kept, 0), text, colours.text, font(10), right=True)

    def _port_line(self, row: int) -> QtCore.QRectF:
        return _line(self.face.header + (0 if self.face.compact else 3) + row * PORT_ROW, PORT_ROW)


def _line(top: float, height: float) -> QtCore.QRectF:
    return QtCore.QRectF(PADDING, top, WIDTH - 2 * PADDING, height)


def _width(text: str) -> float:
    return float(QtGui.QFontMetricsF(font(10)).horizontalAdvance(text))


def _duration(seconds: float) -> str:
    if seconds >= 1:
        return f"{seconds:.1f} s"
    if seconds < 1e-3:
        return f"{seconds * 1e6:.0f} µs"
    return f"{seconds * 1e3:.{1 if seconds < 0.01 else 0}f} ms"
