"""A wire, as the canvas draws it."""

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from .. import theme
from .looks import type_colour
from .routing import CLEARANCE, Box, crosses, route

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

    def join(self, start: QtCore.QPointF, end: QtCore.QPointF, blocks: Sequence[Box] = ()) -> None:
        """A plain curve where that is clear of the blocks, and otherwise a way around them."""
        path = _curve(start, end)
        if _meets(path, blocks) and (way := route((start.x(), start.y()), (end.x(), end.y()), list(blocks))):
            path = _rounded([QtCore.QPointF(*corner) for corner in way])
        self.setPath(path)

    def shape(self) -> QtGui.QPainterPath:
        stroker = QtGui.QPainterPathStroker()
        stroker.setWidth(GRIP)
        return stroker.createStroke(self.path())

    def nearest(self, point: QtCore.QPointF) -> tuple[float, float]:
        """How far the wire passes from the point, and at what fraction of its length."""
        path, fractions = self.path(), (step / 100 for step in range(101))
        return min((QtCore.QLineF(point, path.pointAtPercent(at)).length(), at) for at in fractions)

    def paint(self, painter: QtGui.QPainter, *_: Any) -> None:
        colour = QtGui.QColor(theme.current().error) if self.refused else type_colour(self._kind)
        if self.isSelected() or self.lit:
            painter.strokePath(self.path(), QtGui.QPen(theme.faded(colour, 0.35), 7))
        pen = QtGui.QPen(theme.faded(colour, 0.6 if self._dashed else 1), 1.7)
        if self._dashed:
            pen.setStyle(QtCore.Qt.PenStyle.DashLine)
        painter.strokePath(self.path(), pen)


def _curve(start: QtCore.QPointF, end: QtCore.QPointF) -> QtGui.QPainterPath:
    run, drop = end.x() - start.x(), abs(end.y() - start.y())
    reach = QtCore.QPointF(max(min(abs(run) / 2, 90), min(20 + drop / 12, 40)), 0)
    path = QtGui.QPainterPath(start)
    path.cubicTo(start + reach, end - reach, end)
    return path


def _meets(path: QtGui.QPainterPath, blocks: Sequence[Box]) -> bool:
    left, top, right, bottom = path.boundingRect().getCoords()
    if not (near := [box for box in blocks if crosses(box, (left, top), (right, bottom), -1)]):
        return False
    points = [(at.x(), at.y()) for at in (path.pointAtPercent(step / 32) for step in range(33))]
    return any(crosses(box, *stretch, -1) for stretch in pairwise(points) for box in near)


def _rounded(corners: list[QtCore.QPointF]) -> QtGui.QPainterPath:
    def towards(here: QtCore.QPointF, there: QtCore.QPointF) -> QtCore.QPointF:
        return here + (there - here) * min(CLEARANCE / (there - here).manhattanLength(), 0.5)

    path = QtGui.QPainterPath(corners[0])
    for before, corner, after in zip(corners, corners[1:], corners[2:], strict=False):
        path.lineTo(towards(corner, before))
        path.quadTo(corner, towards(corner, after))
    path.lineTo(corners[-1])
    return path
