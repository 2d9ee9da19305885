"""The colours and lettering that the canvas and the palette share."""

import inspect
import re
import zlib
from decimal import Decimal
from functools import cache

from pyqtgraph.Qt import QtCore, QtGui

from radarflow.graph.block import Block

from .. import theme

# Both in the order of the theme's series. Names from plugins take one of the remaining colours.
CATEGORIES = ("Sources", "Channel", "Detectors", "Sinks", "Displays")
_CATEGORY_SERIES = dict(zip(CATEGORIES, (0, 1, 2, 3, 6), strict=True))
_TYPE_SERIES = {"Waveforms": 0, "Echo": 1, "Detections": 2, "Scene": 3}


def type_colour(kind: type) -> QtGui.QColor:
    if kind is object:
        return QtGui.QColor(theme.current().muted)
    return _series(kind.__name__, _TYPE_SERIES)


def category_colour(category: str) -> QtGui.QColor:
    return _series(category, _CATEGORY_SERIES)


def _series(name: str, fixed: dict[str, int]) -> QtGui.QColor:
    series = theme.current().series
    spare = [index for index in range(len(series)) if index not in fixed.values()]
    return QtGui.QColor(series[fixed.get(name, spare[zlib.crc32(name.encode()) % len(spare)])])


def summary(kind: type[Block]) -> str:
    """The first paragraph of a block's help."""
    return " ".join(inspect.cleandoc(kind.__doc__ or "").partition("\n\n")[0].split())


def brief(text: str) -> str:
    """A setting's text for a small space: 94000000000.0 becomes 94e9."""
    if re.fullmatch(r"-?[1-9]\d{3,}000(\.0)?", text):
        exponent = Decimal(text).adjusted() // 3 * 3
        return f"{Decimal(text).scaleb(-exponent).normalize():f}e{exponent}"
    return text if len(text) <= 80 else text[:79] + "…"


@cache
def font(pixels: int, bold: bool = False) -> QtGui.QFont:
    """Sized in scene units and unhinted, so that text keeps its width at every zoom."""
    result = QtGui.QFont()
    result.setPixelSize(pixels)
    result.setBold(bold)
    result.setHintingPreference(QtGui.QFont.HintingPreference.PreferNoHinting)
    return result


def write(
    painter: QtGui.QPainter,
    line: QtCore.QRectF,
    text: str,
    colour: QtGui.QColor | str,
    lettering: QtGui.QFont,
    *,
    right: bool = False,
    cut: QtCore.Qt.TextElideMode = QtCore.Qt.TextElideMode.ElideRight,
) -> QtCore.QRectF:
    """Draw one line of plain text, shortened to fit, and return the room that is left beside it."""
    metrics = QtGui.QFontMetricsF(lettering)
    shown = metrics.elidedText(" ".join(text.split()), cut, line.width())
    width = metrics.horizontalAdvance(shown)
    baseline = line.center().y() + (metrics.ascent() - metrics.descent()) / 2
    painter.setFont(lettering)
    painter.setPen(QtGui.QColor(colour))
    painter.drawText(QtCore.QPointF(line.right() - width if right else line.left(), baseline), shown)
    used = width + 5 if shown else 0
    return line.adjusted(0, 0, -used, 0) if right else line.adjusted(used, 0, 0, 0)
