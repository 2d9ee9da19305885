"""The toolbar's icons, drawn as lines so that they follow the theme and stay sharp at any scale."""

from pyqtgraph.Qt import QtCore, QtGui

from . import theme

Stroke = tuple[float, ...]

_SIZE = 24
_SCALE = 4

# Each stroke is x, y, x, y ... on a 24 x 24 square.
_OUTLINED: dict[str, list[Stroke]] = {
    "new": [(14, 3, 6, 3, 6, 21, 19, 21, 19, 8, 14, 3, 14, 8, 19, 8)],
    "open": [(19, 11, 19, 8, 11, 8, 9, 5, 3, 5, 3, 19, 18, 19, 22, 11, 7, 11, 3, 19)],
    "save": [(12, 4, 12, 15), (7, 10, 12, 15, 17, 10), (4, 15, 4, 20, 20, 20, 20, 15)],
    "undo": [(9, 4, 4, 9, 9, 14), (4, 9, 15, 9, 18.5, 10.5, 20, 14, 18.5, 17.5, 15, 19, 10, 19)],
    "redo": [(15, 4, 20, 9, 15, 14), (20, 9, 9, 9, 5.5, 10.5, 4, 14, 5.5, 17.5, 9, 19, 14, 19)],
    "loop": [(4, 12, 4, 7, 19, 7), (16, 4, 19, 7, 16, 10), (20, 12, 20, 17, 5, 17), (8, 14, 5, 17, 8, 20)],
    "close": [(7, 7, 17, 17), (17, 7, 7, 17)],
}
_FILLED: dict[str, list[Stroke]] = {
    "run": [(7, 5, 19, 12, 7, 19)],
    "pause": [(7, 5, 9.5, 5, 9.5, 19, 7, 19), (14.5, 5, 17, 5, 17, 19, 14.5, 19)],
    "step": [(5, 6, 14, 12, 5, 18), (17.5, 6, 18.5, 6, 18.5, 18, 17.5, 18)],
    "back": [(19, 6, 10, 12, 19, 18), (5.5, 6, 6.5, 6, 6.5, 18, 5.5, 18)],
    "stop": [(6, 6, 18, 6, 18, 18, 6, 18)],
}


def icon(name: str) -> QtGui.QIcon:
    colours = theme.current()
    colour = {"run": colours.success, "stop": colours.error}.get(name, colours.text)
    result = QtGui.QIcon(_drawn(name, colour))
    result.addPixmap(_drawn(name, colours.border), QtGui.QIcon.Mode.Disabled)
    return result


def application_icon() -> QtGui.QIcon:
    """A sector with two targets."""
    pixmap, painter = _blank(theme.DARK.accent)
    painter.setBrush(QtGui.QColor(theme.DARK.base))
    painter.drawPie(QtCore.QRectF(-5, 3, 34, 34), 52 * 16, 76 * 16)
    painter.setPen(QtGui.QPen(QtGui.QColor(theme.DARK.warning), 3, cap=QtCore.Qt.PenCapStyle.RoundCap))
    painter.drawPoint(QtCore.QPointF(14.5, 8))
    painter.drawPoint(QtCore.QPointF(10.5, 12))
    painter.end()
    return QtGui.QIcon(pixmap)


def _drawn(name: str, colour: str) -> QtGui.QPixmap:
    pixmap, painter = _blank(colour)
    painter.setBrush(QtGui.QColor(colour))
    draw = painter.drawPolygon if name in _FILLED else painter.drawPolyline
    for stroke in (_OUTLINED | _FILLED)[name]:
        draw(QtGui.QPolygonF([QtCore.QPointF(x, y) for x, y in zip(stroke[::2], stroke[1::2], strict=True)]))
    painter.end()
    return pixmap


def _blank(colour: str) -> tuple[QtGui.QPixmap, QtGui.QPainter]:
    pixmap = QtGui.QPixmap(_SIZE * _SCALE, _SIZE * _SCALE)
    pixmap.fill(QtCore.Qt.GlobalColor.transparent)
    painter = QtGui.QPainter(pixmap)
    painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
    painter.scale(_SCALE, _SCALE)
    round_ends = {"cap": QtCore.Qt.PenCapStyle.RoundCap, "join": QtCore.Qt.PenJoinStyle.RoundJoin}
    painter.setPen(QtGui.QPen(QtGui.QColor(colour), 1.8, **round_ends))
    return pixmap, painter
