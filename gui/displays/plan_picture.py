"""The sector that the radar searches, from above."""

from collections.abc import Hashable

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt import QtCore, QtGui

from radarflow.analysis.views.plan import RATE_COLOURS, PlanView, from_above, ground
from radarflow.analysis.views.space import AZIMUTH, RANGE, RATE, round_values, tick_text
from radarflow.analysis.views.track_plan import TrackPlanView
from radarflow.model.checks import Reals

from .. import theme
from . import painting
from .painting import Painted, pen, position, write
from .track_marks import draw_track_key, draw_tracks

_REACH = 12  # pixels within which the pointer reads a detection
_ZOOM_A_NOTCH, _MOST_ZOOM = 1.25, 500.0


class PlanPicture(Painted):
    """Point at a detection, or anywhere in the sector, to read it. Scroll to zoom, and drag to pan."""

    zoomed = QtCore.Signal(bool)

    def __init__(self) -> None:
        super().__init__()
        self.view: PlanView | None = None
        self._pointer: Reals | None = None
        self._fitted: tuple[Hashable, Reals, float] | None = None
        self._zoom = 1.0
        self._shift = np.zeros(2)  # of the radar's point, in sector radii, so that it outlasts a resize
        self._panned_from: Reals | None = None

    def reset(self) -> None:
        self._move(1.0, np.zeros(2))

    def show_view(self, view: PlanView | None) -> None:
        self.view = view
        self.readout.emit(self._reading())
        self.update()

    def points(self, azimuth_deg: Reals | float, range_m: Reals | float) -> Reals:
        """Where places on the ground are drawn."""
        origin, scale = self._fit()
        return origin + ground(azimuth_deg, range_m) * (scale, -scale)

    def place_at(self, point: Reals) -> Reals:
        """Metres to the right of the radar and ahead of it."""
        origin, scale = self._fit()
        return (point - origin) / (scale, -scale)

    @property
    def room(self) -> QtCore.QRectF:
        return QtCore.QRectF(0, 0, self.width() - painting.BAR_WIDTH - 6, self.height() - 24)

    def _fit(self) -> tuple[Reals, float]:
        """The radar's point, and the pixels to a metre."""
        origin, scale = self._whole()
        return origin + self._shift * self._radius(), scale * self._zoom

    def _radius(self) -> float:
        assert self.view
        return self._whole()[1] * self.view.sector[1][1]

    def _move(self, zoom: float, shift: Reals) -> None:
        """The sector cannot be pushed out of sight."""
        self._zoom, self._shift = zoom, np.clip(shift, (-zoom, -0.8), (zoom, zoom))
        self.zoomed.emit(self._is_moved)
        self.update()

    @property
    def _is_moved(self) -> bool:
        return self._zoom != 1 or bool(self._shift.any())

    def _whole(self) -> tuple[Reals, float]:
        """The radar's point, and the pixels to a metre, that centre the sector in the room it has."""
        assert self.view
        key = self.view.sector, self.width(), self.height()
        if self._fitted is None or self._fitted[0] != key:
            outline = ground(*self._outline()) * (1, -1)
            low, high = outline.min(axis=0), outline.max(axis=0)
            first, last = (
                np.array([36, 24]),
                np.array([self.width() - painting.BAR_WIDTH - 38, self.height() - 52]),
            )
            scale = float(np.min((last - first) / np.maximum(high - low, 1e-9)))
            self._fitted = key, (first + last - (low + high) * scale) / 2, scale
        return self._fitted[1:]

    def _outline(self) -> tuple[Reals, Reals]:
        assert self.view
        angles, distances = self.view.sector
        arc = np.linspace(*angles, 361)
        return np.r_[arc, arc[::-1]], np.repeat(distances, len(arc))

    def _reading(self) -> str:
        view = self.view
        if view is None or self._pointer is None:
            return self._caption()
        newest = view.points[view.ages == 0]
        gaps = np.hypot(*(self.points(*from_above(newest)) - self._pointer).T)
        if len(gaps) and gaps.min() <= _REACH:
            values = newest[gaps.argmin()]
            words = [view.describe(int(gaps.argmin()))] if isinstance(view, TrackPlanView) else []
        else:
            x, y = self.place_at(self._pointer)
            values, words = (np.degrees(np.arctan2(x, y)), np.hypot(x, y)), []
            if not all(low <= value <= high for value, (low, high) in zip(values, view.sector, strict=True)):
                return self._caption()
        place = (ruler.text(value) for ruler, value in zip(view.rulers, values, strict=False))
        return "   ".join([*words, *place])

    def _caption(self) -> str:
        return self.view.caption if self.view else ""

    def wheelEvent(self, event: QtGui.QWheelEvent) -> None:
        if not self.view or not event.angleDelta().y():
            return
        zoom = min(self._zoom * _ZOOM_A_NOTCH ** (event.angleDelta().y() / 120), _MOST_ZOOM)
        if zoom < 1.001:
            self.reset()
            return
        pointer = position(event)
        origin = pointer + (self._fit()[0] - pointer) * zoom / self._zoom
        self._move(zoom, (origin - self._whole()[0]) / self._radius())

    def mousePressEvent(self, event: QtGui.QMouseEvent) -> None:
        if event.button() != QtCore.Qt.MouseButton.RightButton:
            self._panned_from = position(event)

    def mouseReleaseEvent(self, _: QtGui.QMouseEvent) -> None:
        self._panned_from = None

    def mouseMoveEvent(self, event: QtGui.QMouseEvent) -> None:
        self._pointer = position(event)
        if self.view and self._panned_from is not None:
            moved = self._pointer - self._panned_from
            if self._is_moved or np.hypot(*moved) > 4:  # a click is seldom quite still
                self._panned_from = self._pointer
                self._move(self._zoom, self._shift + moved / self._radius())
        self.readout.emit(self._reading())

    def leaveEvent(self, _: QtCore.QEvent) -> None:
        self._pointer = None
        self.readout.emit(self._caption())

    def backdrop_key(self) -> Hashable | None:
        return self.view and (
            self.view.rulers,
            self.view.sector,
            self.view.rate_limit,
            self._zoom,
            *self._shift,
        )

    def paint_backdrop(self, painter: QtGui.QPainter) -> None:
        view, colours = self.view, theme.current()
        assert view
        painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
        painter.setClipRect(self.room)
        painter.setClipping(self._is_moved)
        sector = pg.arrayToQPath(*self.points(*self._outline()).T)
        sector.closeSubpath()
        painter.fillPath(sector, QtGui.QColor(colours.window))
        painter.strokePath(sector, pen(colours.border, 1.4))
        (self._paint_near_rules if self._is_moved else self._paint_rules)(painter, view)
        painter.setClipping(False)
        self._paint_colour_bar(painter, view)

    def _paint_near_rules(self, painter: QtGui.QPainter, view: PlanView) -> None:
        """The sector's edges may be out of sight, so the numbers go along a ring and a spoke that are not."""
        colours, room = theme.current(), self.room
        across, down = np.meshgrid(np.linspace(0, room.width(), 81), np.linspace(0, room.height(), 81))
        x, y = self.place_at(np.c_[across.ravel(), down.ravel()]).T
        seen = np.degrees(np.arctan2(x, y)), np.hypot(x, y)
        inside = np.all([(a <= at) & (at <= b) for at, (a, b) in zip(seen, view.sector, strict=True)], axis=0)
        if np.count_nonzero(inside) < 9:
            return
        angles, distances = (each[inside] for each in seen)
        margin = 0.05 * np.ptp(angles)
        arc = np.clip(np.linspace(angles.min() - margin, angles.max() + margin, 121), *view.sector[0])
        painter.setPen(pen(colours.muted))
        rings = round_values(distances.min(), distances.max(), 6)
        bearings = round_values(angles.min(), angles.max(), 6, degrees=np.ptp(angles) > 20)
        for ring in rings[rings > 0]:
            painter.strokePath(pg.arrayToQPath(*self.points(arc, ring).T), pen(colours.border, 0.8))
            at = np.add(self.points(np.median(angles), ring), (3, -1))
            write(painter, f"{ring / 1e3:.7g} km" if ring >= 1e3 else f"{ring:.6g} m", at, (0, 1))
        middle = np.median(distances)
        between = min((rings[1:] + rings[:-1]) / 2, key=lambda each: abs(each - middle), default=middle)
        for bearing in bearings:
            spoke = self.points(bearing, np.array(view.sector[1]))
            painter.strokePath(pg.arrayToQPath(*spoke.T), pen(colours.border, 0.8))
            write(painter, f"{tick_text(bearing)}°", self.points(bearing, between))

    def _paint_rules(self, painter: QtGui.QPainter, view: PlanView) -> None:
        colours, (angles, distances) = theme.current(), view.sector
        scale, arc = self._fit()[1], np.linspace(*angles, 121)
        painter.setPen(pen(colours.muted))
        edge = np.radians(angles[1])
        beside = np.array([np.cos(edge), np.sin(edge)])
        for ring in view.rings(min(8, int((distances[1] - distances[0]) * scale / 26))):
            points = self.points(arc, ring)
            painter.strokePath(pg.arrayToQPath(*points.T), pen(colours.border, 0.8))
            write(painter, view.rulers[RANGE].number(ring), points[-1] + 4 * beside, 0.5 - beside / 2)
        for bearing in view.bearings(
            min(8, int(np.radians(angles[1] - angles[0]) * distances[1] * scale / 40))
        ):
            spoke = self.points(bearing, np.array(distances))
            painter.strokePath(pg.arrayToQPath(*spoke.T), pen(colours.border, 0.8))
            outwards = ground(bearing, 1.0) * (1, -1)
            write(
                painter,
                f"{view.rulers[AZIMUTH].number(bearing)}°",
                spoke[1] + 5 * outwards,
                0.5 - outwards / 2,
            )
        painter.setPen(pen(colours.text))
        middle = self.points(angles[1], sum(distances) / 2) + (20 + 14 * np.cos(edge)) * beside
        write(painter, view.ring_title, middle, (0.5, 0), angles[1] - 90)

    def _paint_colour_bar(self, painter: QtGui.QPainter, view: PlanView) -> None:
        bar = QtCore.QRectF(self.width() - painting.BAR_WIDTH - 2, 24, 11, self.height() - 62)
        limit = view.rate_limit
        painting.draw_colour_bar(
            painter, bar, painting.colours_of(RATE_COLOURS), -limit, limit, "Range rate (m/s)"
        )
        painter.setPen(pen(theme.current().muted))
        write(painter, "receding", (bar.left(), bar.top() - 5), (0, 1))
        write(painter, "closing", (bar.left(), bar.bottom() + 5), (0, 0))

    def paint_data(self, painter: QtGui.QPainter) -> None:
        view, colours = self.view, painting.colours_of(RATE_COLOURS)
        assert view
        key, truth = (18, self.height() - 13), self.points(*from_above(view.marked_truth[1]))
        if isinstance(view, TrackPlanView):
            draw_track_key(painter, view, key, self.width() - 6)
        else:
            painting.draw_key(painter, key, view.detection_count, len(truth) > 0, colours)
        painter.setClipRect(self.room)
        if isinstance(view, TrackPlanView):
            draw_tracks(painter, view, *self._fit())
        else:
            shade = painting.shades(view.points[:, RATE], -view.rate_limit, view.rate_limit)
            points = self.points(*from_above(view.points))
            painting.draw_dots(
                painter, points, colours, shade, np.where(view.ages, 3.0, 8.0), view.opacities**1.5
            )
        painting.draw_marks(painter, truth[:0], truth, scale=view.truth_scale)
