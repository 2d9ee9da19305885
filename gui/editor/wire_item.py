"""A wire, as the canvas draws it."""

from typing import Any

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from .. import theme
from .looks import type_colour

GRIP = 10  # the width within which a click takes the wire


class WireItem(QtWidgets.QGraphicsPathItem):
    def __init__(self, kind: type, *, dashed: bool = False) -> None:
        super().__init__()
        self._kind = kind
        self._dashed = dashed
        self.lit = False  # a block is held over it
        self.refused = False
        self.setZValue(-1)
        self.setPen(QtGui.QPen(QtGui.QColor(), GRIP))  # sets the bounds; `paint` has its own pen
        self.setFlag(QtWidgets.QGraphicsItem.GraphicsItemFlag.ItemIsSelectable)

    def join(self, start: QtCore.QPointF, end: QtCore.QPointF) -> None:
        run, drop = end.x() - start.x(), abs(end.y() - start.y())
        path = QtGui.QPainterPath(start)
        if run >= 0 or drop < 40:
            reach = QtCore.QPointF(max(min(abs(run) / 2, 90), min(20 + drop / 12, 40)), 0)
            path.cubicTo(start + reach, end - reach, end)
        else:  # back to the left, between the two rows
            reach, middle = QtCore.QPointF(32, 0), (start.y() + end.y()) / 2
            turn, back = QtCore.QPointF(start.x(), middle), QtCore.QPointF(end.x(), middle)
            path.cubicTo(start + reach, turn + reach, turn)
            path.lineTo(back)
            path.cubicTo(back - reach, end - reach, end)
        self.setPath(path)

    def shape(self) -> QtGui.QPainterPath:
        stroker = QtGui.QPainterPathStroker()
        stroker.setWidth(GRIP)
        return stroker.createStroke(self.path())

    def distance(self, point: QtCore.QPointF) -> float:
        path = self.path()
        return min(QtCore.QLineF(point, path.pointAtPercent(step / 100)).length() for step in range(101))

    def paint(self, painter: QtGui.QPainter, *_: Any) -> None:
        colour = QtGui.QColor(theme.current().error) if self.refused else type_colour(self._kind)
        if self.isSelected() or self.lit:
            painter.strokePath(self.path(), QtGui.QPen(theme.faded(colour, 0.35), 7))
        pen = QtGui.QPen(theme.faded(colour, 0.6 if self._dashed else 1), 1.7)
        if self._dashed:
            pen.setStyle(QtCore.Qt.PenStyle.DashLine)
        painter.strokePath(self.path(), pen)
