"""Draws a view's plots: lines and marks along a ruler, or pictures on two."""

from collections.abc import Hashable
from functools import partial

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt import QtCore, QtGui

from radarflow.analysis.views.plots import Line, Marks, Plot, PlotsView, outline
from radarflow.analysis.views.space import Ruler
from radarflow.model.checks import Reals

from .. import theme
from . import painting
from .painting import SteadyLimits, pen, write
from .panels import Panels

_STEPS = 100  # of the ruler for a plot's values
_SMOOTH_POINTS = 600  # a longer line is a band, which smoothing would only slow


class PlotPicture(Panels):
    def __init__(self) -> None:
        super().__init__()
        self.plots: tuple[Plot, ...] = ()
        self.limits: list[tuple[float, float]] = []
        self._steady: dict[Hashable, SteadyLimits] = {}

    def show_view(self, view: PlotsView | None) -> None:
        self.plots = view.plots if view else ()
        kinds = [(plot.across, plot.up, plot.value_title) for plot in self.plots]
        self._steady = {kind: self._steady.get(kind) or SteadyLimits() for kind in kinds}
        wanted = {kind: plot.limits for kind, plot in zip(kinds, self.plots, strict=True)}
        steady = {kind: self._steady[kind].follow(*limits) for kind, limits in wanted.items()}
        self.limits = [steady[kind] for kind in kinds]
        if self.plots:
            pairs = [
                (plot.across, plot.up or _value_ruler(plot.value_title, *limits))
                for plot, limits in zip(self.plots, self.limits, strict=True)
            ]
            rulers = tuple(dict.fromkeys(ruler for pair in pairs for ruler in pair))
            axes = [(rulers.index(across), rulers.index(up)) for across, up in pairs]
            fixed = [up for plot, (_, up) in zip(self.plots, axes, strict=True) if plot.up is None]
            self.arrange(rulers, [axes], has_bar=not fixed, fixed=fixed)
        self.refresh()

    def refresh(self) -> None:
        parts = []
        if self.plots and (pointed := self.pointed()):
            panel, across, up = pointed
            plot = self.plots[panel]
            parts = [plot.across.text(float(plot.across.value(across + 0.5)))]
            if plot.up is None:
                named = [line for line in plot.lines if line.label]
                parts += [
                    f"{line.label.split(' for ')[0]} {plot.value_text(line.values[across])}" for line in named
                ]
            else:
                row = int((up + 0.5) * len(plot.picture) / len(plot.up))
                parts.append(plot.up.text(float(plot.up.value(up + 0.5))))
                parts.append(" | ".join(each.value_text(each.picture[row, across]) for each in self.plots))
        self.readout.emit("   ".join(parts))
        self.update()

    def backdrop_key(self) -> Hashable | None:
        titles = tuple((plot.title, plot.value_title) for plot in self.plots)
        return (self.layout_key(), titles, tuple(self.limits)) if self.plots else None

    def paint_backdrop(self, painter: QtGui.QPainter) -> None:
        for panel, plot in enumerate(self.plots):
            self.draw_axes(painter, panel, plot.title, ruled=plot.up is None)
        if self.plots[0].up:
            self.draw_bar(painter, self.limits[0], self.plots[0].value_title)

    def paint_data(self, painter: QtGui.QPainter) -> None:
        pointed, colours = self.pointed(), theme.current()
        for panel, plot in enumerate(self.plots):
            rect = self.panel_rect(panel)
            self.draw_caption(painter, panel, plot.title, plot.caption, colours.error * plot.alarming)
            painter.setClipRect(rect)
            if plot.up:
                shade = partial(painting.shades, low=self.limits[panel][0], high=self.limits[panel][1])
                image = self.image(panel, plot.picture, shade, painting.pixel_ratio(painter))
                painter.drawImage(rect.topLeft(), image)
            for line in plot.lines[::-1]:
                self._draw_line(painter, panel, line)
            for marks in plot.marks:
                _draw_marks(painter, marks, self.value_points(panel, *marks.points.T))
            if pointed and self.axes[pointed[0]] == self.axes[panel]:
                if plot.up:
                    self.draw_cursor(painter, panel, np.add(pointed[1:], 0.5))
                else:
                    x = self.points(panel, np.array([pointed[1] + 0.5, 0]))[0]
                    painter.setPen(pen(colours.muted))
                    painter.drawLine(QtCore.QLineF(x, rect.top(), x, rect.bottom()))
            painter.setClipping(False)
        self._draw_key(painter)

    def value_points(self, panel: int, places: Reals, values: Reals) -> Reals:
        """Where values are drawn on a plot of lines."""
        low, high = self.limits[panel]
        heights = np.clip((values - low) / (high - low), -0.05, 1.05) * _STEPS
        return self.points(panel, np.column_stack([places, heights]))

    def _draw_line(self, painter: QtGui.QPainter, panel: int, line: Line) -> None:
        span = tuple(self.spans[self.axes[panel][0]])
        points = self.value_points(panel, *outline(line.values, span, self.panel_rect(panel).width()))
        is_smooth = len(points) <= _SMOOTH_POINTS
        painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing, is_smooth)
        # Qt is many times slower with a pen wider than one real pixel, so it draws such a line in parts.
        line_pen = _pen_of(line)
        if line.colour is None and is_smooth:
            painter.strokePath(pg.arrayToQPath(*points.T), line_pen)
        else:
            ratio = painting.pixel_ratio(painter)
            line_pen.setCosmetic(True)
            path = pg.arrayToQPath(*points.T)
            painter.setPen(line_pen)
            for shift in ((0, 0), (0.7, 0), (0, 0.7))[: 3 if is_smooth or ratio > 1 else 1]:
                painter.drawPath(path.translated(*np.multiply(shift, 0.6 if ratio <= 1 else 0.8)))
        painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing, False)

    def _draw_key(self, painter: QtGui.QPainter) -> None:
        (x, y), plot = self.key_corner(), self.plots[0]
        entries: list[Line | Marks] = [*plot.lines, *plot.marks]
        for entry in entries:
            width = self.fontMetrics().horizontalAdvance(entry.label)
            if not entry.label or x + width + 16 > self.width():
                continue
            if isinstance(entry, Line):
                painter.setPen(_pen_of(entry, 1.6))
                painter.drawLine(QtCore.QLineF(x - 8, y, x + 8, y))
            else:
                _draw_marks(painter, entry, np.array([[x, y]]))
            painter.setPen(pen(theme.current().muted))
            write(painter, entry.label, (x + 13, y), (0, 0.5))
            x += width + 36


def _value_ruler(title: str, low: float, high: float) -> Ruler:
    step = (high - low) / _STEPS
    return Ruler.even(title, "", low + step / 2, step, _STEPS)


def _pen_of(line: Line, width: float = 1.0) -> QtGui.QPen:
    colours = theme.current()
    if line.colour is not None:
        return pen(colours.series[line.colour], width)
    dashed = pen(colours.text)
    dashed.setDashPattern([5, 3])
    return dashed


def _draw_marks(painter: QtGui.QPainter, marks: Marks, points: Reals) -> None:
    none = np.empty((0, 2))
    if marks.kind == "fault":
        painting.draw_dots(painter, points, painting.colours_of((theme.current().error,) * 2), 0, 6, 1.0)
    else:
        painting.draw_marks(painter, *((none, points) if marks.kind == "truth" else (points, none)))
