"""Tracks on the plan: trails, error ellipses, velocity arrows and ids."""

from functools import cache
from typing import NamedTuple

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt import QtCore, QtGui

from radarflow.analysis.views.plan import RATE_COLOURS
from radarflow.analysis.views.space import RATE
from radarflow.analysis.views.track_plan import TrackPlanView
from radarflow.model.checks import Reals

from .. import theme
from . import painting
from .painting import pen, write

_DOT, _BARB, _LETTERS = 6.5, 5.0, 10  # pixels


class _Inks(NamedTuple):
    trail: list[tuple[float, QtGui.QColor]]
    arrow: QtGui.QPen
    outline: QtGui.QPen
    fill: QtGui.QColor


@cache
def _inks(rgb: int) -> _Inks:
    """Lines are one pixel wide, which Qt draws far faster than any other width."""
    colour = QtGui.QColor(rgb)
    stops = [(0.0, theme.faded(colour, 0.1)), (1.0, theme.faded(colour, 0.75))]
    return _Inks(stops, pen(colour), pen(theme.faded(colour, 0.45)), theme.faded(colour, 0.18))


def draw_tracks(painter: QtGui.QPainter, view: TrackPlanView, origin: Reals, scale: float) -> None:
    """`origin` is the radar's point, and `scale` the pixels to a metre."""

    def pixels(places: Reals) -> Reals:
        return origin + places * (scale, -scale)

    colours = painting.colours_of(RATE_COLOURS)
    shades = painting.shades(view.points[view.newest, RATE], -view.rate_limit, view.rate_limit)
    trails = pixels(view.trails())
    shapes = map(_polygons, (trails, pixels(view.ellipses()), pixels(view.arrows(_BARB / scale))))
    spans = trails[:, [0, -1]].reshape(-1, 4).tolist()
    painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
    for shade, span, trail, ellipse, arrow in zip(shades.tolist(), spans, *shapes, strict=True):
        inks, fading = _inks(colours[shade]), QtGui.QLinearGradient(*span)
        fading.setStops(inks.trail)
        painter.setPen(QtGui.QPen(fading, 1.0))
        painter.drawPolyline(trail)
        if view.ellipse_scale:
            _draw_ellipse(painter, ellipse, inks)
        painter.setPen(inks.arrow)
        painter.drawPolyline(arrow)

    places = pixels(view.places)
    painting.draw_dots(painter, places, colours, shades, _DOT, 1.0)
    _hollow(painter, places[view.coasting])
    font = painter.font()
    font.setPixelSize(_LETTERS)
    painter.setFont(font)
    painter.setPen(pen(theme.current().text))
    for text, centre in view.labels(_LETTERS / scale):
        x, y = pixels(centre).tolist()
        painter.drawText(QtCore.QRectF(x - 40, y - 10, 80, 20), QtCore.Qt.AlignmentFlag.AlignCenter, text)


def draw_track_key(painter: QtGui.QPainter, view: TrackPlanView, at: tuple[float, float], end: float) -> None:
    """Say what the marks are, in a line that starts at `at`, with as many as fit before `end`."""
    spot, grey = np.array([at], float), _inks(QtGui.QColor(RATE_COLOURS[2]).rgb())
    painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
    truth = {"truth": view.marked_truth[0]} if len(view.truth) else {}
    for mark, text in (truth | view.key()).items():
        width = painter.fontMetrics().horizontalAdvance(text)
        if spot[0, 0] + 12 + width > end:
            return
        if mark == "truth":
            painting.draw_marks(painter, spot[:0], spot, scale=view.truth_scale)
        elif mark == "arrow":
            painter.setPen(grey.arrow)
            painter.drawPolyline(*_polygons(spot + np.array([[(-7, 0), (7, 0), (3, -2), (7, 0), (3, 2)]])))
        elif mark == "ellipse":
            turns = np.linspace(0, 2 * np.pi, 25)
            _draw_ellipse(
                painter, _polygons(spot + np.c_[7 * np.cos(turns), 4 * np.sin(turns)][None])[0], grey
            )
        else:
            painting.draw_dots(painter, spot, painting.colours_of(RATE_COLOURS), 128, _DOT, 1.0)
        if mark == "coasting":
            _hollow(painter, spot)
        painter.setPen(pen(theme.current().muted))
        write(painter, text, spot[0] + (12, 0), (0, 0.5))
        spot[0, 0] += 34 + width


def _draw_ellipse(painter: QtGui.QPainter, outline: QtGui.QPolygonF, inks: _Inks) -> None:
    painter.setPen(inks.outline)
    painter.setBrush(inks.fill)
    painter.drawConvexPolygon(outline)


def _hollow(painter: QtGui.QPainter, dots: Reals) -> None:
    painter.setPen(QtCore.Qt.PenStyle.NoPen)
    painter.setBrush(QtGui.QColor(theme.current().window))
    for x, y in dots.tolist():
        painter.drawEllipse(QtCore.QPointF(x, y), _DOT / 3, _DOT / 3)


def _polygons(shapes: Reals) -> list[QtGui.QPolygonF]:
    """From (shapes, points, 2). Cutting up one polygon is several times faster than filling many."""
    whole, size = pg.functions.arrayToQPolygonF(*shapes.reshape(-1, 2).T), shapes.shape[1]
    return [whole.mid(index * size, size) for index in range(len(shapes))]
