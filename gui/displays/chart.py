"""Quiet pyqtgraph plots with fixed ranges, in the theme's colours."""

from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike
from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from .. import theme
from .parts import axis_font


class Sheet(pg.GraphicsLayoutWidget):
    """Charts in a grid."""

    hovered = QtCore.Signal(object, float, float)
    """The chart under the pointer, or None, and the place in its units."""

    def __init__(self) -> None:
        super().__init__()
        self.setFont(axis_font(self))
        self.ci.setContentsMargins(4, 4, 14, 2)
        self.ci.setSpacing(8)
        self.charts: list[Chart] = []

    def add_chart(self, row: int, column: int, *, rows: int = 1, x: str = "", y: str = "") -> "Chart":
        chart = Chart(self.font(), x, y)
        self.ci.addItem(chart, row, column, rows)
        self.charts.append(chart)
        return chart

    def remove_chart(self, chart: "Chart") -> None:
        self.ci.removeItem(chart)
        self.charts.remove(chart)

    def apply_theme(self) -> None:
        self.setBackground(theme.current().base)
        for chart in self.charts:
            chart.apply_theme()

    def mouseMoveEvent(self, event: QtGui.QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        point = self.mapToScene(event.position().toPoint() if hasattr(event, "position") else event.pos())
        for chart in self.charts:
            if chart.isVisible() and chart.vb.sceneBoundingRect().contains(point):
                place = chart.vb.mapSceneToView(point)
                self.hovered.emit(chart, place.x(), place.y())
                return
        self.hovered.emit(None, 0.0, 0.0)

    def leaveEvent(self, event: QtCore.QEvent) -> None:
        super().leaveEvent(event)
        self.hovered.emit(None, 0.0, 0.0)


class Chart(pg.PlotItem):
    def __init__(self, font: QtGui.QFont, x: str, y: str) -> None:
        super().__init__(enableMenu=False, axisItems={side: _Axis(side) for side in ("left", "bottom")})
        self.hideButtons()
        self.vb.setMouseEnabled(False, False)
        self.vb.disableAutoRange()
        self.heading = QtWidgets.QGraphicsSimpleTextItem(self)  # unlike pyqtgraph's title, never markup
        self.heading.setFont(font)
        self._heading = ""
        self.geometryChanged.connect(self._fit_heading)
        self._line = line = QtGui.QFontMetrics(font).height()
        for side, label in ("bottom", x), ("left", y):
            axis = self.getAxis(side)
            axis.setStyle(tickFont=font, tickLength=3, maxTickLevel=0, tickAlpha=255)
            axis.label.setFont(font)
            axis.enableAutoSIPrefix(False)
            axis.setLabel(label or None)
        self.getAxis("bottom").setHeight(line * (2.5 if x else 1.4))
        self.getAxis("left").setWidth(line * (3.6 if y else 2.9))

    def set_heading(self, text: str) -> None:
        if not self._heading:
            self.layout.setContentsMargins(1, self._line + 4, 1, 1)
        self._heading = text
        self._fit_heading()

    def _fit_heading(self) -> None:
        """Over the plot, or from further left if it is long."""
        metrics, room = QtGui.QFontMetrics(self.heading.font()), int(self.size().width()) + 6
        self.heading.setText(metrics.elidedText(self._heading, QtCore.Qt.TextElideMode.ElideRight, room))
        self.heading.setX(
            min(self.getAxis("left").maximumWidth(), room - self.heading.boundingRect().width())
        )

    def set_limits(self, x: tuple[float, float], y: tuple[float, float]) -> None:
        if self.vb.viewRange() != [list(x), list(y)]:
            self.vb.setRange(xRange=x, yRange=y, padding=0)

    def set_ticks(self, side: str, ticks: dict[Any, str]) -> None:
        self.getAxis(side).setTicks([list(ticks.items())])

    def add(self, item: Any) -> Any:
        self.vb.addItem(item, ignoreBounds=True)
        return item

    def add_rules(self) -> None:
        """A faint line across the chart at each tick."""
        self.showGrid(True, True, 1.0)
        for side in "left", "bottom":
            self.getAxis(side).setZValue(-1000)

    def apply_theme(self) -> None:
        colours = theme.current()
        self.heading.setBrush(QtGui.QColor(colours.text))
        for side in "left", "bottom":
            axis = self.getAxis(side)
            axis.setPen(colours.border)
            axis.setTickPen(theme.faded(colours.border, 0.6))
            axis.setTextPen(colours.muted)


class Curve(pg.PlotCurveItem):
    """A line of the same weight on any screen. pyqtgraph's own widths count real pixels."""

    def __init__(self, weight: float = 1.0, **options: Any) -> None:
        super().__init__(**options)
        self._weight = weight

    def paint(self, painter: QtGui.QPainter, *arguments: Any) -> None:
        ratio = painter.deviceTransform().m11() / painter.worldTransform().m11()
        self.opts["pen"].setWidthF(self._weight * round(ratio, 2))
        super().paint(painter, *arguments)


class _Axis(pg.AxisItem):
    def boundingRect(self) -> QtCore.QRectF:
        """With room for the numbers at the ends, which are otherwise left out."""
        return super().boundingRect().adjusted(-20, -10, 20, 10)

    def tickStrings(self, values: list[float], scale: float, spacing: float) -> list[str]:
        return [f"{value:z.6g}".replace("-", "−") for value in values]


def stairs(edges: ArrayLike, levels: ArrayLike) -> tuple[Any, Any]:
    """The corners of a line that holds each level from one edge to the next."""
    return np.repeat(edges, 2)[1:-1], np.repeat(levels, 2)
