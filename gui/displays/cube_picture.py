"""A box of cells that turns, projected here and drawn with QPainter, so that it needs no OpenGL."""

from collections.abc import Hashable
from itertools import product

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt import QtCore, QtGui

from radarflow.analysis.views.cube import CubeView
from radarflow.analysis.views.space import level_text, mark_scale, reading
from radarflow.model.checks import Reals

from .. import theme
from . import painting
from .painting import Painted, SteadyTop, pen, position, write

HOME = -24.0, 17.0
"""The turn about the vertical and the tilt, in degrees, at which the box starts."""
_CORNERS = np.array(list(product((0.0, 1.0), repeat=3)))
_REACH = 10  # pixels within which the pointer reads a cell
_KEY_TURNS = {
    QtCore.Qt.Key.Key_Left: (-5, 0),
    QtCore.Qt.Key.Key_Right: (5, 0),
    QtCore.Qt.Key.Key_Up: (0, -5),
    QtCore.Qt.Key.Key_Down: (0, 5),
}


class CubePicture(Painted):
    """Drag or use the arrow keys to turn it, scroll to zoom and double-click to reset.

    Azimuth and range make the floor, and range rate or elevation rises. The projection is parallel, so that
    a length means the same at the front and at the back.
    """

    def __init__(self) -> None:
        super().__init__()
        self.setCursor(QtCore.Qt.CursorShape.OpenHandCursor)
        self.setFocusPolicy(QtCore.Qt.FocusPolicy.ClickFocus)
        self.view: CubeView | None = None
        self.top = SteadyTop()
        self._pointer: Reals | None = None
        self.reset()

    def show_view(self, view: CubeView | None) -> None:
        if view is not None:
            if self.view is None or self.view.level_title != view.level_title:
                self.top = SteadyTop()
            self.top.follow(view.top_db, view.span_db)
        self.view = view
        self.readout.emit(self._reading())
        self.update()

    def reset(self) -> None:
        self._zoom = 1.0
        self.turn_to(*HOME)

    def turn_to(self, turn: float, tilt: float) -> None:
        self.angles = (turn + 180) % 360 - 180, min(max(tilt, 0.0), 90.0)
        self.update()

    def points(self, places: Reals) -> Reals:
        """Where rows of places are drawn."""
        return self._project(self._fractions(places))

    def _fractions(self, places: Reals) -> Reals:
        assert self.view
        return places[..., self.view.box] / [len(ruler) for ruler in self.view.sides]

    def _camera(self) -> Reals:
        """Rows: the screen's right, its down, and towards the viewer."""
        (sin_turn, sin_tilt), (cos_turn, cos_tilt) = (
            np.sin(np.radians(self.angles)),
            np.cos(np.radians(self.angles)),
        )
        away, up = np.array([sin_turn, cos_turn, 0]), np.array([0, 0, 1])
        return np.array(
            [[cos_turn, -sin_turn, 0], -away * sin_tilt - up * cos_tilt, up * sin_tilt - away * cos_tilt]
        )

    def _project(self, fractions: Reals) -> Reals:
        """From fractions of the box's sides to the screen. Turning the box does not change its scale."""
        room = np.maximum([self.width() - painting.BAR_WIDTH - 110, self.height() - 52], 20)
        floor = float(np.clip(0.85 * room[0] / room[1], 1.0, 2.0))  # a wide display gets a wide box
        sides = np.array((self.view and self.view.proportions) or (floor, floor, 1))
        tilt, diagonal = np.radians(self.angles[1]), np.hypot(*sides[:2])
        scale = self._zoom * min(room / (diagonal, diagonal * np.sin(tilt) + sides[2] * np.cos(tilt)))
        centre = (self.width() - painting.BAR_WIDTH) / 2 + 20, room[1] / 2 + 8
        return centre + scale * ((fractions - 0.5) * sides) @ self._camera()[:2].T

    def _reading(self) -> str:
        view = self.view
        if view is None or self._pointer is None:
            return ""
        near = np.flatnonzero(np.hypot(*(self.points(view.cells) - self._pointer).T) <= _REACH)[-1:]
        if not len(near):
            return ""
        parts = reading(view.rulers, view.values(view.cells[near])[0])
        return "   ".join([*parts, level_text(view.levels_db[near[0]])])

    # Mouse and keys

    def mousePressEvent(self, event: QtGui.QMouseEvent) -> None:
        self._pointer = position(event)

    def mouseMoveEvent(self, event: QtGui.QMouseEvent) -> None:
        before, self._pointer = self._pointer, position(event)
        if before is not None and event.buttons() & QtCore.Qt.MouseButton.LeftButton:
            self.turn_to(*(self.angles + 0.4 * (self._pointer - before)))
        self.readout.emit(self._reading())

    def mouseDoubleClickEvent(self, _: QtGui.QMouseEvent) -> None:
        self.reset()

    def leaveEvent(self, _: QtCore.QEvent) -> None:
        self._pointer = None
        self.readout.emit("")

    def wheelEvent(self, event: QtGui.QWheelEvent) -> None:
        self._zoom = min(max(self._zoom * 1.001 ** event.angleDelta().y(), 0.5), 6.0)
        self.update()

    def keyPressEvent(self, event: QtGui.QKeyEvent) -> None:
        if event.key() in _KEY_TURNS:
            self.turn_to(*np.add(self.angles, _KEY_TURNS[event.key()]))
        else:
            super().keyPressEvent(event)

    # Painting

    def backdrop_key(self) -> Hashable | None:
        view = self.view
        return view and (view.sides, self.angles, self._zoom, self.top.value, view.span_db, view.level_title)

    def paint_backdrop(self, painter: QtGui.QPainter) -> None:
        view, colours, top = self.view, theme.current(), self.top.value
        assert view
        bar = QtCore.QRectF(self.width() - painting.BAR_WIDTH - 2, 24, 11, self.height() - 62)
        painting.draw_colour_bar(
            painter, bar, painting.colours_of(), top - view.span_db, top, view.level_title
        )
        self._clip(painter)
        painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
        lengths = np.hypot(*(self._project(np.eye(3)) - self._project(np.zeros(3))).T)
        ticks = [
            [
                (place / len(ruler), text)
                for place, text in ruler.ticks(min(8, int(length / 26)))
                if ruler.measures
            ]
            for ruler, length in zip(view.sides, lengths, strict=True)
        ]
        far = (self._camera()[2] < 0).astype(float)
        far[2] = 0
        for axis in range(3):
            wall = _CORNERS[_CORNERS[:, axis] == far[axis]][[0, 1, 3, 2, 0]]
            outline = pg.arrayToQPath(*self._project(wall).T)
            painter.fillPath(outline, QtGui.QColor(colours.window))
            painter.strokePath(outline, pen(colours.border, 1.2))
            for along in {0, 1, 2} - {axis}:
                ends = np.unique(wall[wall[:, along] == 0], axis=0)
                for fraction, _ in ticks[along]:
                    ends[:, along] = fraction
                    self._draw_lines(painter, ends[:1], ends[1:], pen(colours.border, 0.6))
        taken: list[QtCore.QRectF] = []
        for axis in range(3):
            if lengths[axis] > 30 and view.sides[axis].measures:  # else it points at the viewer
                self._label(painter, axis, far, ticks[axis], taken)

    def _label(
        self,
        painter: QtGui.QPainter,
        axis: int,
        far: Reals,
        ticks: list[tuple[float, str]],
        taken: list[QtCore.QRectF],
    ) -> None:
        """Number one axis along an edge of the outline: a near one of the floor, or the left upright.

        A number is left out where it would run into one of those in `taken`, as it may at a corner.
        """
        assert self.view
        floor = _CORNERS[_CORNERS[:, 2] == 0]
        start = floor[self._project(floor)[:, 0].argmin()] if axis == 2 else np.r_[1 - far[:2], 0]
        first, last = self._project(np.where(np.arange(3) == axis, [[0], [1]], start))
        along, middle = (last - first) / np.hypot(*(last - first)), (first + last) / 2
        outwards = np.array([-along[1], along[0]])
        outwards *= np.copysign(1, outwards @ (middle - self._project(np.full(3, 0.5))))
        painter.setPen(pen(theme.current().muted))
        for fraction, text in ticks:
            size = np.array([self.fontMetrics().horizontalAdvance(text), self.fontMetrics().height()])
            corner = first + fraction * (last - first) + 5 * outwards - size * (0.5 - outwards / 2)
            box = QtCore.QRectF(*corner, *size).adjusted(-4, 1, 4, -1)
            if not any(map(box.intersects, taken)):
                taken.append(box)
                write(painter, text, corner, (0, 0))
        painter.setPen(pen(theme.current().text))
        slope = (np.degrees(np.arctan2(along[1], along[0])) + 90.01) % 180 - 90.01
        title, at = self.view.sides[axis].title, middle + (30 + 16 * abs(outwards[0])) * outwards
        if self._zoom <= 1:  # in a narrow display it slides along the edge, clear of the colour bar
            reach = self.fontMetrics().horizontalAdvance(title) / 2 * abs(along[0]) + 14
            if (excess := at[0] + reach - self.width() + painting.BAR_WIDTH) > 0:
                at -= along * np.sign(along[0]) * min(excess / max(abs(along[0]), 0.3), 30)
        write(painter, title, at, turn=slope)

    def paint_data(self, painter: QtGui.QPainter) -> None:
        view, top = self.view, self.top.value
        assert view
        dot = () if view.opacities is None else painting.colours_of()
        painting.draw_key(
            painter, (18, self.height() - 13), view.detection_count, len(view.truth) > 0, dot, view.noun
        )
        self._clip(painter)
        # A stem to the floor tells how far back a detection is.
        stems = self._fractions(view.detections[:50])
        self._draw_lines(painter, stems, stems * (1, 1, 0), pen(theme.faded(theme.current().muted, 0.55)))
        feet = self._project(stems * (1, 1, 0))
        painting.draw_dots(painter, feet, painting.colours_of((theme.current().muted,) * 2), 0, 3.5, 1.0)
        shade = painting.shades(view.levels_db, top - view.span_db, top)
        sizes, opacities = (
            (2.5 + 7 * (shade / 255) ** 3, 0.35 + 0.65 * (shade / 255) ** 2)
            if view.opacities is None
            else (np.where(view.opacities < 1, 4.5, 7.5), view.opacities)
        )
        painting.draw_dots(painter, self.points(view.cells), painting.colours_of(), shade, sizes, opacities)
        painting.draw_marks(
            painter,
            self.points(view.detections[: 0 if dot else None]),
            self.points(view.truth),
            scale=mark_scale(len(view.truth)),
        )

    def _clip(self, painter: QtGui.QPainter) -> None:
        painter.setClipRect(0, 0, self.width() - painting.BAR_WIDTH - 8, self.height())

    def _draw_lines(self, painter: QtGui.QPainter, starts: Reals, ends: Reals, line: QtGui.QPen) -> None:
        if len(starts):
            pairs = self._project(np.stack([starts, ends], axis=1).reshape(-1, 3))
            painter.strokePath(pg.arrayToQPath(*pairs.T, connect="pairs"), line)
