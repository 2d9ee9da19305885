"""An endless sheet that zooms, pans and fits, and knows nothing of flows."""

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from .. import theme

MIN_ZOOM, MAX_ZOOM, MAX_FIT = 0.1, 4.0, 1.35
MARGIN = 6
GRID = 24
REACH = 1e6


class Sheet(QtWidgets.QGraphicsView):
    def __init__(self) -> None:
        super().__init__()
        self._fitted = True  # a fitted view stays fitted when it is resized
        self.setFrameShape(QtWidgets.QFrame.Shape.NoFrame)
        self.setRenderHints(
            QtGui.QPainter.RenderHint.Antialiasing | QtGui.QPainter.RenderHint.TextAntialiasing
        )
        self.setHorizontalScrollBarPolicy(QtCore.Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setVerticalScrollBarPolicy(QtCore.Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.setTransformationAnchor(QtWidgets.QGraphicsView.ViewportAnchor.NoAnchor)
        self.setSceneRect(-REACH, -REACH, 2 * REACH, 2 * REACH)
        theme.events.changed.connect(self._repaint)

    @property
    def zoom(self) -> float:
        return self.transform().m11()

    def visible_area(self) -> QtCore.QRectF:
        return self.mapToScene(self.viewport().rect()).boundingRect()

    def fit(self) -> None:
        """Show everything."""
        area = self.scene().itemsBoundingRect().adjusted(-MARGIN, -MARGIN, MARGIN, MARGIN)
        zoom = min(self.viewport().width() / area.width(), self.viewport().height() / area.height(), MAX_FIT)
        zoom = max(zoom, MIN_ZOOM) if self.scene().items() else 1
        self.setTransform(QtGui.QTransform.fromScale(zoom, zoom))
        self.centerOn(area.center())
        self._fitted = True

    def refit(self) -> None:
        """Fit, unless the user has chosen the view."""
        if self._fitted:
            self.fit()

    def zoom_by(self, factor: float, about: QtCore.QPoint | None = None) -> None:
        about = self.viewport().rect().center() if about is None else about
        held = self.mapToScene(about)
        zoom = min(max(self.zoom * factor, MIN_ZOOM), MAX_ZOOM)
        self.setTransform(QtGui.QTransform.fromScale(zoom, zoom))
        self.pan(held - self.mapToScene(about))

    def pan(self, offset: QtCore.QPointF) -> None:
        self._fitted = False
        for bar, step in (self.horizontalScrollBar(), offset.x()), (self.verticalScrollBar(), offset.y()):
            bar.setValue(bar.value() + round(step * self.zoom))

    def wheelEvent(self, event: QtGui.QWheelEvent) -> None:
        """A wheel zooms. Two fingers on a touchpad pan, or zoom with Ctrl."""
        zooming = event.modifiers() & QtCore.Qt.KeyboardModifier.ControlModifier
        if event.phase() != QtCore.Qt.ScrollPhase.NoScrollPhase and not zooming:
            self.pan(QtCore.QPointF(event.pixelDelta()) / -self.zoom)
        else:
            self.zoom_by(1.15 ** (event.angleDelta().y() / 120), event.position().toPoint())

    def resizeEvent(self, event: QtGui.QResizeEvent) -> None:
        super().resizeEvent(event)
        self.refit()

    def drawBackground(self, painter: QtGui.QPainter, area: QtCore.QRectF) -> None:
        colours = theme.current()
        painter.fillRect(area, QtGui.QColor(colours.base))
        step = GRID
        while step * self.zoom < 18:
            step *= 2
        columns = range(int(area.left() // step) * step, int(area.right()) + step, step)
        rows = range(int(area.top() // step) * step, int(area.bottom()) + step, step)
        painter.setPen(QtGui.QPen(QtGui.QColor(colours.border), 1.2 / self.zoom))
        painter.drawPoints(QtGui.QPolygonF([QtCore.QPointF(x, y) for x in columns for y in rows]))

    def _repaint(self) -> None:
        self.viewport().update()
