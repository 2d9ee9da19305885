"""Panels on rulers, in rows. Those that share a ruler share its zoom."""

from collections.abc import Collection, Sequence

import numpy as np
from pyqtgraph.Qt import QtCore, QtGui

from radarflow.analysis.views.layers import pooled
from radarflow.analysis.views.space import Rulers
from radarflow.model.checks import Reals

from .. import theme
from . import painting
from .painting import Painted, pen, position, write

_FEWEST_CELLS = 4  # that a zoom leaves on an axis
_GAP = 8
CURSOR_ON_MAP = QtGui.QColor(255, 255, 255, 130)


class Panels(Painted):
    """Point to read, click to pin, scroll to zoom, drag to pan and double-click to reset."""

    def __init__(self) -> None:
        super().__init__()
        self.setCursor(QtCore.Qt.CursorShape.CrossCursor)
        self.rulers: Rulers = ()
        self.axes: list[tuple[int, int]] = []
        """Each panel's rulers: across, then up."""
        self.spans = np.zeros((0, 2))
        """The places in sight on each ruler."""
        self._columns, self._has_bar = 1, True
        self._fixed: Collection[int] = ()
        self._pointer: Reals | None = None
        self._pressed: tuple[int, Reals, Reals] | None = None

    # For subclasses

    def arrange(
        self,
        rulers: Rulers,
        rows: Sequence[Sequence[tuple[int, int]]],
        *,
        has_bar: bool = True,
        fixed: Collection[int] = (),
    ) -> None:
        """A ruler that stays keeps its zoom. Those in `fixed` have none."""
        before = dict(zip(enumerate(self.rulers), self.spans, strict=True))
        self.spans = np.array([before.get(pair, (0.0, len(pair[1]))) for pair in enumerate(rulers)])
        axes = [each for row in rows for each in row]
        if axes != self.axes:
            self._pressed = None
        self.rulers, self.axes, self._columns = rulers, axes, len(rows[0])
        self._has_bar, self._fixed = has_bar, fixed

    def refresh(self) -> None:
        """The pointer or the zoom has changed."""
        self.update()

    def pin(self) -> None:
        """A click, at the pointer."""

    def reset(self) -> None:
        self.spans = np.array([(0.0, len(ruler)) for ruler in self.rulers])
        self._pressed = None
        self.refresh()

    def pointed(self) -> tuple[int, int, int] | None:
        """The panel under the pointer, and its cell across and up."""
        panel = None if self._pointer is None else self._panel_at(self._pointer)
        if self._pointer is None or panel is None:
            return None
        last = [len(self.rulers[axis]) - 1 for axis in self.axes[panel]]
        across, up = np.clip(self._places(panel, self._pointer).astype(int), 0, last).tolist()
        return panel, across, up

    def layout_key(self) -> tuple[object, ...]:
        return self.rulers, tuple(self.axes), self._columns, self.spans.tobytes()

    # Geometry

    def panel_rect(self, panel: int) -> QtCore.QRect:
        line, (row, column) = self.fontMetrics().height(), divmod(panel, self._columns)
        gutters = [self._gutter(each) for each in range(self._columns)]
        room = self.width() - (painting.BAR_WIDTH + 12 if self._has_bar else 18) - sum(gutters)
        width = max(room // self._columns, 1)
        each = (self.height() - 3 * line - 14) // (len(self.axes) // self._columns)
        left = sum(gutters[: column + 1]) + column * width
        return QtCore.QRect(left, row * each + line + 10, width, max(each - line - 10, 1))

    def points(self, panel: int, places: Reals) -> Reals:
        """Where rows of (across, up) are drawn."""
        rect, (low, high) = self.panel_rect(panel), self.spans[list(self.axes[panel])].T
        corner = rect.left(), rect.top() + rect.height()
        return corner + (places - low) / (high - low) * (rect.width(), -rect.height())

    def _numbers_up(self, panel: int) -> bool:
        """Twins side by side need only one scale."""
        is_twin = panel % self._columns and self.axes[panel] == self.axes[panel - 1]
        return self.rulers[self.axes[panel][1]].measures and not is_twin

    def _gutter(self, panel: int) -> int:
        if not self._numbers_up(panel):
            return _GAP
        return self._label_room(panel) + self.fontMetrics().height() + 7 + _GAP * bool(panel % self._columns)

    def _label_room(self, panel: int) -> int:
        ruler = self.rulers[self.axes[panel][1]]
        return 35 if ruler.unit or max(map(abs, ruler.limits)) < 1000 else 52

    def _places(self, panel: int, point: Reals) -> Reals:
        origin, one = self.points(panel, np.array([[0.0, 0.0], [1.0, 1.0]]))
        return (point - origin) / (one - origin)

    def _panel_at(self, point: Reals) -> int | None:
        x, y = map(int, point)
        return next((panel for panel in range(len(self.axes)) if self.panel_rect(panel).contains(x, y)), None)

    def _look_at(self, panel: int, spans: Reals) -> None:
        """Show these spans on a panel's two axes, moved to lie within the rulers."""
        for axis, (low, high) in zip(self.axes[panel], spans, strict=True):
            if axis not in self._fixed:
                cells = len(self.rulers[axis])
                width = min(high - low, cells)
                start = np.clip(low, 0, cells - width)
                self.spans[axis] = start, start + width

    # Mouse

    def wheelEvent(self, event: QtGui.QWheelEvent) -> None:
        if (panel := self._panel_at(position(event))) is not None:
            spans, pivot = self.spans[list(self.axes[panel])], self._places(panel, position(event))[:, None]
            least = np.minimum(1, _FEWEST_CELLS / np.diff(spans))
            self._look_at(panel, pivot + (spans - pivot) * np.maximum(0.998 ** event.angleDelta().y(), least))
            self.refresh()

    def mousePressEvent(self, event: QtGui.QMouseEvent) -> None:
        self._pointer = position(event)
        panel = self._panel_at(self._pointer)
        if panel is not None and event.button() == QtCore.Qt.MouseButton.LeftButton:
            self._pressed = panel, self._pointer, self.spans[list(self.axes[panel])]

    def mouseMoveEvent(self, event: QtGui.QMouseEvent) -> None:
        self._pointer = position(event)
        if self._pressed:
            panel, start, spans = self._pressed
            shift = self._places(panel, start) - self._places(panel, self._pointer)
            self._look_at(panel, spans + shift[:, None])
        self.refresh()

    def mouseReleaseEvent(self, event: QtGui.QMouseEvent) -> None:
        pressed, self._pressed = self._pressed, None
        if pressed and np.abs(position(event) - pressed[1]).max() < 4:
            self.pin()
            self.refresh()

    def mouseDoubleClickEvent(self, _: QtGui.QMouseEvent) -> None:
        self.reset()

    def leaveEvent(self, _: QtCore.QEvent) -> None:
        self._pointer = None
        self.refresh()

    # Painting

    def draw_axes(self, painter: QtGui.QPainter, panel: int, title: str, *, ruled: bool = False) -> None:
        """Its title, and the ticks and names of the axes that measure something."""
        colours, line = theme.current(), self.fontMetrics().height()
        rect, (across, up) = QtCore.QRectF(self.panel_rect(panel)), self.axes[panel]
        rule = pen(theme.faded(colours.border, 0.55))

        def tick(mark: QtCore.QLineF, through: QtCore.QLineF) -> None:
            if ruled:
                painter.setPen(rule)
                painter.drawLine(through)
            painter.setPen(pen(colours.muted))
            painter.drawLine(mark)

        if self.rulers[across].measures and panel >= len(self.axes) - self._columns:
            spacing = 34 if self.rulers[across].sine else 44
            for place, text in self.rulers[across].ticks(
                int(rect.width() / spacing), tuple(self.spans[across])
            ):
                x = self.points(panel, np.array([place, 0]))[0]
                tick(
                    QtCore.QLineF(x, rect.bottom(), x, rect.bottom() + 3),
                    QtCore.QLineF(x, rect.top(), x, rect.bottom()),
                )
                # At an end, a number leans inward, clear of the next panel's.
                half = self.fontMetrics().horizontalAdvance(text) / 2
                write(
                    painter,
                    text,
                    (np.clip(x, rect.left() + half - 2, rect.right() - half + 2), rect.bottom() + 4),
                    (0.5, 0),
                )
            painter.setPen(pen(colours.text))
            write(painter, self.rulers[across].title, (rect.center().x(), rect.bottom() + line + 4), (0.5, 0))
        if self._numbers_up(panel):
            for place, text in self.rulers[up].ticks(int(rect.height() / 28), tuple(self.spans[up])):
                y = self.points(panel, np.array([0, place]))[1]
                tick(
                    QtCore.QLineF(rect.left() - 4, y, rect.left() - 1, y),
                    QtCore.QLineF(rect.left(), y, rect.right(), y),
                )
                write(painter, text, (rect.left() - 6, y), (1, 0.5))
            painter.setPen(pen(colours.text))
            at = rect.left() - self._label_room(panel), rect.center().y()
            name = self.rulers[up].title
            if self.fontMetrics().horizontalAdvance(name) > rect.height() + line:
                name = name[name.find("(") + 1 :].rstrip(")")
            write(painter, name, at, (0.5, 1), -90)
        if ruled:
            painter.setPen(pen(colours.border))
            painter.drawRect(rect)
        painter.setPen(pen(colours.text))
        write(painter, title, (rect.left(), rect.top() - 4), (0, 1))

    def draw_caption(
        self, painter: QtGui.QPainter, panel: int, title: str, caption: str, colour: str = ""
    ) -> None:
        """Opposite the title, if there is room."""
        rect = self.panel_rect(panel)
        if self.fontMetrics().horizontalAdvance(f"{title}  {caption}") <= rect.width():
            painter.setPen(pen(colour or theme.current().muted))
            write(painter, caption, (rect.right(), rect.top() - 4), (1, 1))

    def draw_bar(self, painter: QtGui.QPainter, limits: tuple[float, float], title: str) -> None:
        first, last = self.panel_rect(0), self.panel_rect(len(self.axes) - 1)
        bar = QtCore.QRectF(last.right() + 13, first.top(), 11, last.bottom() + 1 - first.top())
        painting.draw_colour_bar(painter, bar, painting.colours_of(), *limits, title)

    def draw_cursor(self, painter: QtGui.QPainter, panel: int, places: Reals) -> None:
        rect, (x, y) = self.panel_rect(panel), self.points(panel, places)
        painter.setPen(pen(CURSOR_ON_MAP))
        painter.drawLine(QtCore.QLineF(x, rect.top(), x, rect.bottom()))
        painter.drawLine(QtCore.QLineF(rect.left(), y, rect.right(), y))

    def key_corner(self) -> tuple[float, float]:
        return self.panel_rect(0).left() + 8, self.height() - self.fontMetrics().height() / 2 - 4

    def image(self, panel: int, plane: Reals, shade: "painting.Shading", ratio: float) -> QtGui.QImage:
        """A map with one value for each of the screen's pixels, so that Qt has nothing to resample."""
        rect, (across, up) = self.panel_rect(panel), self.axes[panel]
        width, height = round(rect.width() * ratio), round(rect.height() * ratio)
        coarseness = len(plane) / len(self.rulers[up])
        seen, columns = pooled(plane, 1, tuple(self.spans[across]), width)
        seen, rows = pooled(seen, 0, tuple(self.spans[up] * coarseness), height)
        blank = np.isnan(seen[0])
        colours = painting.colour_table().take(shade(np.where(blank, 0, seen) if blank.any() else seen))
        colours[:, blank] = QtGui.QColor(theme.current().window).rgb()
        colours = colours.take(columns, axis=1).take(rows[::-1], axis=0)
        image = QtGui.QImage(colours.data, width, height, 4 * width, QtGui.QImage.Format.Format_RGB32).copy()
        image.setDevicePixelRatio(ratio)
        return image
