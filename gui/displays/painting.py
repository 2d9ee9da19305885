"""What the displays that paint for themselves share: a cached backdrop, markers and a colour bar."""

import math
from collections import deque
from collections.abc import Callable, Hashable, Sequence
from functools import cache, lru_cache
from typing import Any

import numpy as np
import pyqtgraph as pg
from numpy.typing import ArrayLike, NDArray
from pyqtgraph.Qt import QtCore, QtGui, QtWidgets
from pyqtgraph.Qt.internals import PrimitiveArray

from radarflow.analysis.views.space import DETECTION_COLOUR, count_text, round_values, tick_text
from radarflow.model.checks import Reals

from .. import theme
from .parts import axis_font

Colours = tuple[int, ...]
"""A colour scale as 0xAARRGGBB values."""
Shading = Callable[[NDArray[Any]], NDArray[np.uint8]]
BAR_WIDTH = 62
_TILE = 22  # the side of one marker's picture
_DETECTION, _TRUTH = range(2)


class Painted(QtWidgets.QWidget):
    """A picture in two layers. The backdrop of axes and text is drawn again only when its key changes."""

    readout = QtCore.Signal(str)

    def __init__(self) -> None:
        super().__init__()
        self.setMouseTracking(True)
        self.setMinimumSize(240, 130)
        self.setAttribute(QtCore.Qt.WidgetAttribute.WA_OpaquePaintEvent)
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Expanding, QtWidgets.QSizePolicy.Policy.Expanding)
        self.setFont(axis_font(self))
        self._backdrop: tuple[Hashable, QtGui.QPixmap] | None = None

    def backdrop_key(self) -> Hashable | None:
        """All that the backdrop depends on besides size and theme; None while there is nothing to show."""
        raise NotImplementedError

    def paint_backdrop(self, painter: QtGui.QPainter) -> None:
        raise NotImplementedError

    def paint_data(self, painter: QtGui.QPainter) -> None:
        raise NotImplementedError

    def paintEvent(self, _: QtGui.QPaintEvent) -> None:
        with QtGui.QPainter(self) as painter:
            content = self.backdrop_key()
            painter.drawPixmap(0, 0, self._backdrop_for(content, pixel_ratio(painter)))
            if content is not None:
                self.paint_data(painter)

    def _backdrop_for(self, content: Hashable | None, ratio: float) -> QtGui.QPixmap:
        base = theme.current().base
        key = content, self.width(), self.height(), ratio, base
        if self._backdrop is None or self._backdrop[0] != key:
            pixmap = QtGui.QPixmap(math.ceil(self.width() * ratio), math.ceil(self.height() * ratio))
            pixmap.setDevicePixelRatio(ratio)
            pixmap.fill(QtGui.QColor(base))
            if content is not None:
                with QtGui.QPainter(pixmap) as painter:
                    painter.setFont(self.font())
                    self.paint_backdrop(painter)
            self._backdrop = key, pixmap
        return self._backdrop[1]


class SteadyTop:
    """The top of a colour scale, kept from flickering: it rises at once, and falls for a lasting drop."""

    def __init__(self) -> None:
        self.value = -math.inf
        self._recent: deque[float] = deque(maxlen=40)

    def follow(self, wanted: float, span: float) -> float:
        self._recent.append(wanted)
        if wanted > self.value or wanted <= self.value - span:  # the latter would leave nothing to see
            self.value = wanted
            self._recent.clear()
        elif len(self._recent) == self._recent.maxlen and max(self._recent) < self.value - span / 8:
            self.value = max(self._recent)
        return self.value


class SteadyLimits:
    """Both ends of a scale."""

    def __init__(self) -> None:
        self._depth, self._top = SteadyTop(), SteadyTop()

    def follow(self, low: float, high: float) -> tuple[float, float]:
        return -self._depth.follow(-low, high - low), self._top.follow(high, high - low)


@cache
def colour_table() -> NDArray[np.uint32]:
    return np.array(colours_of(), np.uint32)


@cache
def colours_of(stops: tuple[str, ...] | None = None) -> Colours:
    """256 colours through `stops`, or viridis."""
    scale = pg.ColorMap(None, list(stops)) if stops else pg.colormap.get("viridis")
    return tuple(colour.rgb() for colour in scale.getLookupTable(nPts=256, mode=pg.ColorMap.QCOLOR))


def shades(values: Reals, low: float, high: float) -> NDArray[np.uint8]:
    """Each value's index in a colour scale."""
    return np.clip((values - low) * (256 / (high - low)), 0, 255).astype(np.uint8)


def position(event: Any) -> Reals:
    point = event.position() if hasattr(event, "position") else event.localPos()
    return np.array([point.x(), point.y()])


def pen(colour: Any, width: float = 1.0) -> QtGui.QPen:
    return QtGui.QPen(QtGui.QColor(colour), width)


def write(
    painter: QtGui.QPainter, text: str, at: ArrayLike, anchor: ArrayLike = (0.5, 0.5), turn: float = 0.0
) -> None:
    """Draw text, turned by degrees, with the point `anchor` of its box (0 to 1 each way) on `at`."""
    metrics = painter.fontMetrics()
    left, top = -np.multiply(anchor, (metrics.horizontalAdvance(text), metrics.height()))
    painter.save()
    painter.translate(*np.rint(at))
    painter.rotate(turn)
    painter.drawText(round(left), round(top) + metrics.ascent(), text)
    painter.restore()


def draw_colour_bar(
    painter: QtGui.QPainter, bar: QtCore.QRectF, colours: Colours, low: float, high: float, title: str
) -> None:
    """Fill `bar`, with numbers and a title to its right: `BAR_WIDTH` in all."""
    gradient = QtGui.QLinearGradient(bar.bottomLeft(), bar.topLeft())
    gradient.setStops([(index / 255, QtGui.QColor(colours[index])) for index in range(0, 256, 5)])
    painter.fillRect(bar, gradient)
    painter.setPen(pen(theme.current().muted))
    for value in round_values(low, high, min(8, int(bar.height() / 26))):
        y = bar.bottom() - bar.height() * (value - low) / (high - low)
        write(painter, tick_text(value), (bar.right() + 4, y), (0, 0.5))
    painter.setPen(pen(theme.current().text))
    write(painter, title, (bar.left() + BAR_WIDTH - 3, bar.center().y()), (0.5, 1), -90)


def draw_dots(
    painter: QtGui.QPainter, points: Reals, colours: Colours, shade: ArrayLike, size: ArrayLike, opacity: Any
) -> None:
    """Draw discs in order, `size` pixels across, each in its shade of `colours`."""
    tiles = np.asarray(shade) // 4
    _stamp(painter, _dots(colours, pixel_ratio(painter)), points, tiles, np.divide(size, _TILE / 2), opacity)


def draw_marks(
    painter: QtGui.QPainter, detections: Reals, truth: Reals, *, on_map: bool = False, scale: float = 1.0
) -> None:
    """Rings for detections and diamonds for truth. Both are open, to show what lies under them."""
    tiles = np.repeat([_TRUTH, _DETECTION], [len(truth), len(detections)])
    _stamp(
        painter,
        _marks(None if on_map else theme.current().text, pixel_ratio(painter)),
        np.concatenate([truth, detections]),
        tiles,
        scale,
        1.0 if on_map else scale,
    )


def draw_key(
    painter: QtGui.QPainter,
    at: ArrayLike,
    detections: int | None,
    truth: bool,
    dot: Colours = (),
    noun: str = "detection",
) -> None:
    """Say what the markers are, in a line that starts at `at`. With `dot`, detections are such discs."""
    spot, none = np.array([at], float), np.empty((0, 2))
    painter.setPen(pen(theme.current().muted))
    if truth:
        draw_marks(painter, none, spot)
        write(painter, "truth", np.add(spot[0], (12, 0)), (0, 0.5))
        spot[0, 0] += 30 + painter.fontMetrics().horizontalAdvance("truth")
    if detections is not None:
        if dot:
            draw_dots(painter, spot, dot, 128, 8, 1.0)
        else:
            draw_marks(painter, spot, none)
        write(painter, count_text(detections, noun), np.add(spot[0], (10, 0)), (0, 0.5))


def pixel_ratio(painter: QtGui.QPainter) -> float:
    """Real pixels to a nominal one: the screen's, or an exported picture's."""
    return float(painter.deviceTransform().m11())


def _stamp(
    painter: QtGui.QPainter, sheet: QtGui.QPixmap, points: Reals, tiles: Any, scale: Any, opacity: Any
) -> None:
    """One call for all markers: a call for each would cost more than the drawing."""
    if not len(points):
        return
    side = sheet.height()
    fragments = _fragments(-(-len(points) // 16) * 16)
    rows = fragments.ndarray()
    rows[len(points) :] = 0  # the spare ones have no size and no opacity
    scale = scale / pixel_ratio(painter)
    fields = *points.T, np.multiply(tiles, side, dtype=float), 0, side, side, scale, scale, 0, opacity
    for column, values in zip(rows[: len(points)].T, fields, strict=True):
        column[:] = values
    painter.setRenderHint(QtGui.QPainter.RenderHint.SmoothPixmapTransform)
    painter.drawPixmapFragments(*fragments.drawargs(), sheet)


@cache
def _fragments(count: int) -> PrimitiveArray:
    """Kept for reuse, because PyQt never frees all of such an array, nor of a slice of one."""
    fragments = PrimitiveArray(QtGui.QPainter.PixmapFragment, 10)
    fragments.resize(count)
    return fragments


def _sheet(tiles: Sequence[Sequence[tuple[QtGui.QPainterPath, Any, float]]], ratio: float) -> QtGui.QPixmap:
    """Markers side by side. Each is layers of (path, colour, line width), filled where the width is 0."""
    side = round(_TILE * ratio)
    sheet = QtGui.QPixmap(side * len(tiles), side)
    sheet.fill(QtCore.Qt.GlobalColor.transparent)
    with QtGui.QPainter(sheet) as painter:
        painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
        for index, layers in enumerate(tiles):
            painter.setTransform(QtGui.QTransform(ratio, 0, 0, ratio, (index + 0.5) * side, side / 2))
            for path, colour, width in layers:
                if width:
                    painter.strokePath(path, QtGui.QPen(colour, width))
                else:
                    painter.fillPath(path, colour)
    return sheet


def _circle(radius: float) -> QtGui.QPainterPath:
    path = QtGui.QPainterPath()
    path.addEllipse(QtCore.QPointF(), radius, radius)
    return path


@lru_cache(maxsize=8)
def _dots(colours: Colours, ratio: float) -> QtGui.QPixmap:
    return _sheet([[(_circle(_TILE / 4), QtGui.QColor(colour), 0)] for colour in colours[2::4]], ratio)


@lru_cache(maxsize=8)
def _marks(ink: str | None, ratio: float) -> QtGui.QPixmap:
    """With no `ink`, they have a dark edge and show on any colour of a map."""
    square = QtGui.QPainterPath()
    square.addRect(-6, -6, 12, 12)
    ring, diamond = _circle(4.6), QtGui.QTransform().rotate(45).map(square)
    halo = QtGui.QColor(10, 10, 20, 0 if ink else 150)
    return _sheet(
        [
            [(ring, halo, 2.4), (ring, QtGui.QColor(DETECTION_COLOUR), 1.6)],
            [(diamond, halo, 2.4), (diamond, QtGui.QColor(ink or "white"), 1.0)],
        ],
        ratio,
    )
