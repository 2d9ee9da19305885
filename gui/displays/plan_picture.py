"""The sector that the radar searches, from above."""

from collections.abc import Hashable

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt import QtCore, QtGui

from radarflow.analysis.views.plan import RATE_COLOURS, PlanView, from_above, ground
from radarflow.analysis.views.space import AZIMUTH, RANGE, RATE
from radarflow.analysis.views.track_plan import TrackPlanView
from radarflow.model.checks import Reals

from .. import theme
from . import painting
from .painting import Painted, pen, position, write
from .track_marks import draw_track_key, draw_tracks

_REACH = 12  # pixels within which the pointer reads a detection


class PlanPicture(Painted):
    """Point at a detection, or anywhere in the sector, to read it."""

    def __init__(self) -> None:
        super().__init__()
        self.view: PlanView | None = None
        self._pointer: Reals | None = None
        self._fitted: tuple[Hashable, Reals, float] | None = None

    def show_view(self, view: PlanView | None) -> None:
        self.view = view
        self.readout.emit(self._reading())
        self.update()

    def points(self, azimuth_deg: Reals | float, range_m: Reals | float) -> Reals:
        """Where places on the ground are drawn."""
        origin, scale = self._fit()
        return origin + ground(azimuth_deg, range_m) * (scale, -scale)

    def _fit(self) -> tuple[Reals, float]:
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
        arc = np.linspace(*angles, 121)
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
            origin, scale = self._fit()
            x, y = (self._pointer - origin) / (scale, -scale)
            values, words = (np.degrees(np.arctan2(x, y)), np.hypot(x, y)), []
            if not all(low <= value <= high for value, (low, high) in zip(values, view.sector, strict=True)):
                return self._caption()
        place = (ruler.text(value) for ruler, value in zip(view.rulers, values, strict=False))
        return "   ".join([*words, *place])

    def _caption(self) -> str:
        return self.view.caption if self.view else ""

    def mouseMoveEvent(self, event: QtGui.QMouseEvent) -> None:
        self._pointer = position(event)
        self.readout.emit(self._reading())

    def leaveEvent(self, _: QtCore.QEvent) -> None:
        self._pointer = None
        self.readout.emit(self._caption())

    def backdrop_key(self) -> Hashable | None:
        return self.view and (self.view.rulers, self.view.sector, self.view.rate_limit)

    def paint_backdrop(self, painter: QtGui.QPainter) -> None:
        view, colours = self.view, theme.current()
        assert view
        angles, distances = view.sector
        scale, arc = self._fit()[1], np.linspace(*angles, 121)
        painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
        sector = pg.arrayToQPath(*self.points(*self._outline()).T)
        sector.closeSubpath()
        painter.fillPath(sector, QtGui.QColor(colours.window))
        painter.strokePath(sector, pen(colours.border, 1.4))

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

        bar = QtCore.QRectF(self.width() - painting.BAR_WIDTH - 2, 24, 11, self.height() - 62)
        limit = view.rate_limit
        painting.draw_colour_bar(
            painter, bar, painting.colours_of(RATE_COLOURS), -limit, limit, "Range rate (m/s)"
        )
        painter.setPen(pen(colours.muted))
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
        painter.setClipRect(0, 0, self.width() - painting.BAR_WIDTH - 6, self.height() - 24)
        if isinstance(view, TrackPlanView):
            draw_tracks(painter, view, *self._fit())
        else:
            shade = painting.shades(view.points[:, RATE], -view.rate_limit, view.rate_limit)
            points = self.points(*from_above(view.points))
            painting.draw_dots(
                painter, points, colours, shade, np.where(view.ages, 3.0, 8.0), view.opacities**1.5
            )
        painting.draw_marks(painter, truth[:0], truth, scale=view.truth_scale)
