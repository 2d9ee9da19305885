"""Tracks on the plan: trails, error ellipses, velocity arrows and ids."""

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

_DOT, _BARB, _LETTERS = 6.0, 5.0, 10  # pixels


def draw_tracks(painter: QtGui.QPainter, view: TrackPlanView, origin: Reals, scale: float) -> None:
    """`origin` is the radar's point, and `scale` the pixels to a metre."""

    def pixels(places: Reals) -> Reals:
        return origin + places * (scale, -scale)

    colours = painting.colours_of(RATE_COLOURS)
    shades = painting.shades(view.points[view.newest, RATE], -view.rate_limit, view.rate_limit)
    shapes = view.trails(), view.ellipses(), view.arrows(_BARB / scale)
    painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
    for shade, trail, ellipse, arrow in zip(shades.tolist(), *map(pixels, shapes), strict=True):
        colour = QtGui.QColor(colours[shade])
        fading = QtGui.QLinearGradient(*trail[0], *trail[-1])
        fading.setStops([(0, theme.faded(colour, 0.05)), (1, theme.faded(colour, 0.7))])
        painter.setPen(QtGui.QPen(QtGui.QBrush(fading), 1.6))
        painter.drawPolyline(_polygon(trail))
        if view.ellipse_scale:
            _draw_ellipse(painter, ellipse, colour)
        painter.setPen(pen(colour))
        painter.drawPolyline(_polygon(arrow))

    places = pixels(view.places)
    painting.draw_dots(painter, places, colours, shades, _DOT, 1.0)
    _hollow(painter, places[view.coasting])
    font = painter.font()
    font.setPixelSize(_LETTERS)
    painter.setFont(font)
    painter.setPen(pen(theme.current().text))
    for text, centre in view.labels(_LETTERS / scale):
        x, y = pixels(centre)
        painter.drawText(QtCore.QRectF(x - 40, y - 10, 80, 20), QtCore.Qt.AlignmentFlag.AlignCenter, text)


def draw_track_key(painter: QtGui.QPainter, view: TrackPlanView, at: tuple[float, float], end: float) -> None:
    """Say what the marks are, in a line that starts at `at`, with as many as fit before `end`."""
    spot, grey = np.array([at], float), QtGui.QColor(RATE_COLOURS[2])
    painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
    truth = {"truth": "truth"} if len(view.truth) else {}
    for mark, text in (truth | view.key()).items():
        width = painter.fontMetrics().horizontalAdvance(text)
        if spot[0, 0] + 12 + width > end:
            return
        if mark == "truth":
            painting.draw_marks(painter, spot[:0], spot, scale=view.truth_scale)
        elif mark == "arrow":
            painter.setPen(pen(grey))
            painter.drawPolyline(_polygon(spot + np.array([(-7, 0), (7, 0), (3, -2), (7, 0), (3, 2)])))
        elif mark == "ellipse":
            turns = np.linspace(0, 2 * np.pi, 25)
            _draw_ellipse(painter, spot + np.c_[7 * np.cos(turns), 4 * np.sin(turns)], grey)
        else:
            painting.draw_dots(painter, spot, painting.colours_of(RATE_COLOURS), 128, _DOT, 1.0)
        if mark == "coasting":
            _hollow(painter, spot)
        painter.setPen(pen(theme.current().muted))
        write(painter, text, spot[0] + (12, 0), (0, 0.5))
        spot[0, 0] += 34 + width


def _draw_ellipse(painter: QtGui.QPainter, outline: Reals, colour: QtGui.QColor) -> None:
    painter.setPen(pen(theme.faded(colour, 0.5)))
    painter.setBrush(theme.faded(colour, 0.16))
    painter.drawPolygon(_polygon(outline))


def _hollow(painter: QtGui.QPainter, dots: Reals) -> None:
    painter.setPen(QtCore.Qt.PenStyle.NoPen)
    painter.setBrush(QtGui.QColor(theme.current().window))
    for x, y in dots.tolist():
        painter.drawEllipse(QtCore.QPointF(x, y), _DOT / 3, _DOT / 3)


def _polygon(points: Reals) -> QtGui.QPolygonF:
    return pg.functions.arrayToQPolygonF(*points.T)
