"""Maps that share their zoom, their cursor and their colour scale."""

from collections.abc import Hashable
from dataclasses import replace

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt import QtCore, QtGui

from radarflow.analysis.views.maps import PLANES, Cell, MapView, pooled
from radarflow.model.checks import Reals

from .. import theme
from . import painting
from .painting import Painted, SteadyTop, pen, position, write

_FEWEST_CELLS = 4  # that a zoom leaves on an axis


class MapPicture(Painted):
    """Point to read a cell, click to pin it, scroll to zoom, drag to pan and double-click to reset."""

    def __init__(self) -> None:
        super().__init__()
        self.setCursor(QtCore.Qt.CursorShape.CrossCursor)
        self.view: MapView | None = None
        self.limits_db = 0.0, 1.0
        self._top, self._depth = SteadyTop(), SteadyTop()
        self.spans = np.zeros((3, 2))
        """The places in sight on each axis."""
        self._axes = list(PLANES.values())
        self._sliced = False
        self._pinned: Cell | None = None
        self._pointer: Reals | None = None
        self._pressed: tuple[int, Reals, Reals] | None = None
        self._images: tuple[Hashable, list[QtGui.QImage]] | None = None

    def show_view(self, view: MapView | None) -> None:
        before, self.view = self.view, view
        if view is not None and (before is None or before.rulers != view.rulers):
            self.reset()
        self._refresh()
        self._scale(afresh=before is None or view is None or before.level_title != view.level_title)

    def set_sliced(self, sliced: bool) -> None:
        self._sliced = sliced
        self._refresh()
        self._scale(afresh=True)

    def _scale(self, *, afresh: bool) -> None:
        if afresh:
            self._top, self._depth = SteadyTop(), SteadyTop()
        if view := self.view:
            bottom = view.bottom_db
            top = self._top.follow(view.top_db, view.top_db - bottom)
            steady_bottom = -self._depth.follow(-bottom, view.top_db - bottom)
            self.limits_db = steady_bottom if view.span_db is None else top - view.span_db, top

    def reset(self) -> None:
        """Show the whole grid, and let slices follow the strongest cell."""
        if self.view is not None:
            self._axes = list(self.view.planes.values())
            self.spans = np.array([(0.0, len(ruler)) for ruler in self.view.rulers])
        self._pinned = self._pressed = None
        self._refresh()

    def cursor_cell(self) -> Cell | None:
        """The cell under the pointer, or else the pinned one."""
        panel = None if self._pointer is None else self._panel_at(self._pointer)
        if self.view is None or self._pointer is None or panel is None:
            return self._pinned
        last = np.take(self.view.magnitudes.shape, self._axes[panel]) - 1
        across, up = np.clip(self._places(panel, self._pointer).astype(int), 0, last).tolist()
        return self.view.cell_at(self._axes[panel], across, up)

    def _refresh(self) -> None:
        text = ""
        if view := self.view:
            through = (self._pinned or view.strongest) if self._sliced else None
            if through != view.through:
                self.view = replace(view, through=through)
            cursor = self.cursor_cell()
            cell = cursor or view.strongest
            parts = view.texts(cell)
            parts.append(f"{view.decibels(view.magnitudes[cell]):z.1f} dB".replace("-", "−"))
            text = ("" if cursor else "Peak:  ") + "   ".join(parts)
        self.readout.emit(text)
        self.update()

    # Geometry

    def panel_rect(self, panel: int) -> QtCore.QRect:
        line = self.fontMetrics().height()
        gutter, top = line + 42, line + 10
        each = (self.width() - painting.BAR_WIDTH - 12) // len(self._axes)
        height = self.height() - top - 3 * line - 14
        return QtCore.QRect(panel * each + gutter, top, max(each - gutter, 1), max(height, 1))

    def points(self, panel: int, places: Reals) -> Reals:
        """Where rows of (across, up) are drawn."""
        rect, (low, high) = self.panel_rect(panel), self.spans[list(self._axes[panel])].T
        corner = rect.left(), rect.top() + rect.height()
        return corner + (places - low) / (high - low) * (rect.width(), -rect.height())

    def _places(self, panel: int, point: Reals) -> Reals:
        origin, one = self.points(panel, np.array([[0.0, 0.0], [1.0, 1.0]]))
        return (point - origin) / (one - origin)

    def _panel_at(self, point: Reals) -> int | None:
        x, y = map(int, point)
        return next(
            (panel for panel in range(len(self._axes)) if self.panel_rect(panel).contains(x, y)), None
        )

    def _look_at(self, panel: int, spans: Reals) -> None:
        """Show these spans on a panel's two axes, moved to lie within the grid."""
        assert self.view
        for axis, (low, high) in zip(self._axes[panel], spans, strict=True):
            cells = len(self.view.rulers[axis])
            width = min(high - low, cells)
            start = np.clip(low, 0, cells - width)
            self.spans[axis] = start, start + width

    # Mouse

    def wheelEvent(self, event: QtGui.QWheelEvent) -> None:
        panel = self._panel_at(position(event))
        if self.view and panel is not None:
            spans, pivot = self.spans[list(self._axes[panel])], self._places(panel, position(event))[:, None]
            least = np.minimum(1, _FEWEST_CELLS / np.diff(spans))
            self._look_at(panel, pivot + (spans - pivot) * np.maximum(0.998 ** event.angleDelta().y(), least))
            self._refresh()

    def mousePressEvent(self, event: QtGui.QMouseEvent) -> None:
        self._pointer = position(event)
        panel = self._panel_at(self._pointer)
        if self.view and panel is not None and event.button() == QtCore.Qt.MouseButton.LeftButton:
            self._pressed = panel, self._pointer, self.spans[list(self._axes[panel])]

    def mouseMoveEvent(self, event: QtGui.QMouseEvent) -> None:
        self._pointer = position(event)
        if self.view and self._pressed:
            panel, start, spans = self._pressed
            shift = self._places(panel, start) - self._places(panel, self._pointer)
            self._look_at(panel, spans + shift[:, None])
        self._refresh()

    def mouseReleaseEvent(self, event: QtGui.QMouseEvent) -> None:
        pressed, self._pressed = self._pressed, None
        if pressed and np.abs(position(event) - pressed[1]).max() < 4:
            self._pinned = self.cursor_cell()
            self._refresh()

    def mouseDoubleClickEvent(self, _: QtGui.QMouseEvent) -> None:
        self.reset()

    def leaveEvent(self, _: QtCore.QEvent) -> None:
        self._pointer = None
        self._refresh()

    # Painting

    def backdrop_key(self) -> Hashable | None:
        view = self.view
        return view and (view.rulers, self.spans.tobytes(), self.limits_db, view.level_title)

    def paint_backdrop(self, painter: QtGui.QPainter) -> None:
        view, colours, line = self.view, theme.current(), self.fontMetrics().height()
        assert view
        for panel, (title, (across, up)) in enumerate(view.planes.items()):
            rect = QtCore.QRectF(self.panel_rect(panel))
            painter.setPen(pen(colours.muted))
            for place, text in view.rulers[across].ticks(int(rect.width() / 34), tuple(self.spans[across])):
                x = self.points(panel, np.array([place, 0]))[0]
                painter.drawLine(QtCore.QLineF(x, rect.bottom(), x, rect.bottom() + 3))
                write(painter, text, (x, rect.bottom() + 4), (0.5, 0))
            for place, text in view.rulers[up].ticks(int(rect.height() / 30), tuple(self.spans[up])):
                y = self.points(panel, np.array([0, place]))[1]
                painter.drawLine(QtCore.QLineF(rect.left() - 4, y, rect.left() - 1, y))
                write(painter, text, (rect.left() - 6, y), (1, 0.5))
            painter.setPen(pen(colours.text))
            write(painter, view.rulers[across].title, (rect.center().x(), rect.bottom() + line + 4), (0.5, 0))
            write(painter, view.rulers[up].title, (rect.left() - 35, rect.center().y()), (0.5, 1), -90)
            write(painter, title, (rect.left(), rect.top() - 4), (0, 1))
        bar = QtCore.QRectF(rect.right() + 12, rect.top(), 11, rect.height())
        painting.draw_colour_bar(painter, bar, painting.colours_of(), *self.limits_db, view.level_title)

    def paint_data(self, painter: QtGui.QPainter) -> None:
        view, cursor, metrics = self.view, self.cursor_cell(), self.fontMetrics()
        assert view
        ratio = painting.pixel_ratio(painter)
        key = view, self.backdrop_key(), self.width(), self.height(), ratio
        if self._images is None or self._images[0] != key:
            self._images = key, [self._image(view, panel, ratio) for panel in range(len(self._axes))]
        for panel, (title, axes) in enumerate(view.planes.items()):
            rect, caption = self.panel_rect(panel), view.caption(axes)
            if metrics.horizontalAdvance(f"{title}  {caption}") <= rect.width():
                painter.setPen(pen(theme.current().muted))
                write(painter, caption, (rect.right(), rect.top() - 4), (1, 1))
            painter.drawImage(rect.topLeft(), self._images[1][panel])
            painter.setClipRect(rect)
            for line in view.guides(axes):
                painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
                path = pg.arrayToQPath(*self.points(panel, line).T, connect="finite")
                painter.strokePath(path, pen(QtGui.QColor(255, 255, 255, 70)))
                painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing, False)
            if cursor:
                x, y = self.points(panel, np.take(cursor, axes) + 0.5)
                painter.setPen(pen(QtGui.QColor(255, 255, 255, 130)))
                painter.drawLine(QtCore.QLineF(x, rect.top(), x, rect.bottom()))
                painter.drawLine(QtCore.QLineF(rect.left(), y, rect.right(), y))
            found, truth = (view.marks_on(each, axes) for each in (view.detections, view.truth))
            painting.draw_marks(painter, self.points(panel, found), self.points(panel, truth), on_map=True)
            painter.setClipping(False)
        corner = self.panel_rect(0).left() + 8, self.height() - metrics.height() / 2 - 4
        painting.draw_key(painter, corner, view.detection_count, len(view.truth) > 0)

    def _image(self, view: MapView, panel: int, ratio: float) -> QtGui.QImage:
        """A map with one value for each of the screen's pixels, so that Qt has nothing to resample."""
        (across, up), rect = self._axes[panel], self.panel_rect(panel)
        width, height = round(rect.width() * ratio), round(rect.height() * ratio)
        plane, columns = pooled(view.plane((across, up)), 1, tuple(self.spans[across]), width)
        plane, rows = pooled(plane, 0, tuple(self.spans[up]), height)
        shades = painting.shades(view.decibels(plane), *self.limits_db)
        pixels = shades.take(columns, axis=1).take(rows[::-1], axis=0).tobytes()
        indexed = QtGui.QImage(pixels, width, height, width, QtGui.QImage.Format.Format_Indexed8)
        indexed.setColorTable(painting.colours_of())
        image = indexed.convertToFormat(QtGui.QImage.Format.Format_RGB32)
        image.setDevicePixelRatio(ratio)
        return image
