"""The live ROC: a curve with its confidence band for each sink, on a logarithmic Pfa axis."""

import math

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from radarflow.analysis.figures import pfa_limits, roc_caption, roc_remark
from radarflow.analysis.roc import RocCurve
from radarflow.analysis.views.roc import RocView

from .. import theme
from .chart import Chart, Curve, Sheet, stairs
from .counting import CountingWidget

_STEPS = 400
_DASHES = (), (5, 2), (1, 2), (5, 2, 1, 2)  # curves often coincide, and colour alone would hide one
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


class RocWidget(CountingWidget):
    view_type = RocView
    title = "ROC"
    subject = "Pd against Pfa"
    refresh_seconds = 0.4

    def __init__(self) -> None:
        super().__init__()
        self.sheet = Sheet()
        self.chart = self.sheet.add_chart(
            0, 0, x="Probability of false alarm, per cell", y="Probability of detection"
        )
        self.chart.add_rules()
        self.chart.set_ticks("left", {pd: f"{pd:.1f}" for pd in np.linspace(0, 1, 6)})
        self.cursor_line = self.chart.add(pg.InfiniteLine())
        self.cursor_line.hide()
        self.traces: dict[str, Trace] = {}
        self._decades = 0, 0
        self._legend = QtWidgets.QGraphicsRectItem(self.chart.vb)
        self._legend.setPen(pg.mkPen(None))
        self._legend.setZValue(10)
        self.chart.vb.sigResized.connect(self._place_legend)
        self.sheet.hovered.connect(self._hover)
        self.set_body(self.sheet)
        self.apply_theme()

    def draw(self) -> None:
        if list(self.traces) != list(self.views):
            for trace in self.traces.values():
                trace.remove()
            self.traces = {name: Trace(self.chart, self._legend) for name in self.views}
            self.apply_theme()
        low, high = pfa_limits(view.curve for view in self.views.values())
        decades = math.floor(math.log10(low)), round(math.log10(high))
        if decades != self._decades:
            self._decades = decades
            powers = range(decades[0], decades[1] + 1)
            self.chart.set_ticks("bottom", {n: f"10{str(n).translate(_SUPERSCRIPTS)}" for n in powers})
            self.chart.set_limits((decades[0] - 0.12, decades[1] + 0.2), (-0.04, 1.04))
        for name, view in self.views.items():
            self.traces[name].show(view.curve, decades)
            label = name if view.label in name else f"{name}: {view.label}"
            self.traces[name].text = label + roc_remark(view.curve)
        self._place_legend()
        self._read()

    def apply_theme(self) -> None:
        self.sheet.apply_theme()
        self.cursor_line.setPen(theme.current().muted)
        self._legend.setBrush(theme.faded(theme.current().base, 0.8))
        for index, trace in enumerate(self.traces.values()):
            trace.style(index)

    def _place_legend(self) -> None:
        """In the lower right corner, which a useful detector's curve leaves empty."""
        width = height = 0.0
        metrics, room = QtGui.QFontMetrics(self.chart.heading.font()), int(self.chart.vb.width()) - 42
        for trace in self.traces.values():
            trace.label.setText(metrics.elidedText(trace.text, QtCore.Qt.TextElideMode.ElideRight, room))
            trace.label.setPos(32, height + 2)
            size = trace.label.boundingRect()
            width, height = max(width, size.width() + 38), height + size.height() + 1
        self._legend.setRect(0, 0, width, height + 3)
        self._legend.setPos(max(0, self.chart.vb.width() - width - 4), self.chart.vb.height() - height - 16)

    def _hover(self, chart: Chart | None, x: float, _: float) -> None:
        self.cursor_line.setVisible(chart is not None)
        self.cursor_line.setValue(min(x, 0))
        self._read()

    def _read(self) -> None:
        curves = [view.curve for view in self.views.values()]
        if not self.cursor_line.isVisible():
            self.set_readout(roc_caption(curves))
            return
        pfa = 10.0 ** self.cursor_line.value()
        values = ",  ".join(
            f"{curve.pd_at(pfa):.3f}{'*' * (not curve.reaches(pfa))}" if curve.targets else "–"
            for curve in curves
        )
        if len(curves) == 1 and curves[0].targets:
            values += " ({:.3f}–{:.3f})".format(*curves[0].interval_at(pfa))
        if "*" in values:
            values += "   * this Pfa was not reached"
        self.set_readout(f"Pfa {pfa:.1e}:  Pd {values}")


class Trace:
    """One sink's line, band, dot at the weakest report, and entry in the legend."""

    def __init__(self, chart: Chart, legend: QtWidgets.QGraphicsItem) -> None:
        self._chart, self.text = chart, ""
        self.band = chart.add(QtWidgets.QGraphicsPathItem())
        self.band.setPen(pg.mkPen(None))
        self.line = chart.add(Curve(2, antialias=True))
        self.dot = chart.add(pg.ScatterPlotItem(size=8))
        self.label = QtWidgets.QGraphicsSimpleTextItem(legend)
        self.label.setFont(chart.heading.font())
        middle = QtGui.QFontMetrics(self.label.font()).height() / 2
        self._swatch = QtWidgets.QGraphicsLineItem(-27, middle, -6, middle, self.label)

    def show(self, curve: RocCurve, decades: tuple[int, int]) -> None:
        for item in self.band, self.line, self.dot:
            item.setVisible(bool(curve.targets))
        if not curve.targets:
            return
        powers = np.linspace(*decades, _STEPS)
        at = curve.index_at(10.0**powers)
        changes = np.flatnonzero(np.diff(curve.hits[at], prepend=-1))
        edges, at = np.append(powers[changes], powers[-1]), at[changes]
        self.line.setData(*stairs(edges, curve.pd[at]))
        powers = powers.clip(min=math.log10(curve.pfa_high[0]))  # below, too few cells for a band to close
        (x, low), (_, high) = (stairs(powers, end[:-1]) for end in curve.band(10.0**powers))
        self.band.setPath(pg.arrayToQPath(np.r_[x, x[::-1]], np.r_[low, high[::-1]]))
        self.dot.setVisible(bool(curve.false_alarms[-1]))
        if curve.false_alarms[-1]:
            self.dot.setData([math.log10(curve.pfa[-1])], [curve.pd[-1]])

    def style(self, index: int) -> None:
        colours = theme.current()
        colour = colours.series[index % len(colours.series)]
        pen = pg.mkPen(colour, width=2, cosmetic=False, dash=_DASHES[index % len(_DASHES)] or None)
        pen.setCapStyle(QtCore.Qt.PenCapStyle.FlatCap)
        self._swatch.setPen(pen)
        pen.setCosmetic(True)
        self.line.setPen(pen)
        self.band.setBrush(theme.faded(colour, 0.18))
        self.dot.setBrush(colour)
        self.dot.setPen(colours.base)
        self.label.setBrush(QtGui.QColor(colours.text))

    def remove(self) -> None:
        for item in self.band, self.line, self.dot:
            self._chart.vb.removeItem(item)
        self._chart.scene().removeItem(self.label)
