"""The antennas' positions above the beam pattern."""

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt import QtCore, QtWidgets

from radarflow.analysis.views.array import FLOOR_DB, KINDS, ArrayView
from radarflow.analysis.views.space import round_values
from radarflow.analysis.views.tables import cell_text

from .. import plain, theme
from .base import DisplayWidget
from .chart import Chart, Curve, Sheet

_SYMBOLS = "t1", "t", "o"
_SERIES = 1, 2, 0
_VIRTUAL = 2


class ArrayWidget(DisplayWidget):
    view_type = ArrayView
    wide = True
    subject = "the antennas and their beam pattern"
    refresh_seconds = 0.2

    def __init__(self) -> None:
        super().__init__()
        self.shown: ArrayView | None = None
        """The block's view, steered as it was here."""
        self._block_steer: float | None = None
        self._steer_deg = 0.0
        self.slider = QtWidgets.QSlider(QtCore.Qt.Orientation.Horizontal)
        self.slider.setRange(-90, 90)
        self.slider.setMinimumWidth(120)
        self.slider.setMaximumWidth(200)
        self.slider.valueChanged.connect(self.steer)
        self._angle = plain.label("0°")
        self._angle.setFixedWidth(self.fontMetrics().horizontalAdvance("−88.88°"))
        self.factors_button = QtWidgets.QToolButton()
        self.factors_button.setText("Show factors")
        self.factors_button.setToolTip(
            "Also draw the transmit and receive patterns, whose product is the virtual array's."
        )
        self.factors_button.setCheckable(True)
        self.factors_button.toggled.connect(self._draw_beam)
        self.add_control(self.slider, "Steer")
        self.add_control(self._angle)
        self.add_control(self.factors_button)

        self.sheet = Sheet()
        self.layout_chart = self.sheet.add_chart(0, 0, x="Position (wavelengths)")
        self.layout_chart.getAxis("left").setWidth(self.fontMetrics().horizontalAdvance(KINDS[0]) + 8)
        self.layout_chart.set_ticks("left", {-row: kind for row, kind in enumerate(KINDS)})
        self.antennas = [
            self.layout_chart.add(pg.ScatterPlotItem(symbol=s, size=9, pen=None)) for s in _SYMBOLS
        ]
        self.beam_chart = beam = self.sheet.add_chart(0, 1, x="Azimuth (°)", y="Level (dB)")
        beam.set_limits((-94, 94), (FLOOR_DB, 3))
        beam.set_ticks("bottom", {angle: cell_text(angle, "d") for angle in range(-90, 91, 30)})
        beam.set_ticks("left", {level: cell_text(level, ".0f") for level in np.arange(0, FLOOR_DB, -10)})
        self.curves = [beam.add(Curve(weight, antialias=True)) for weight in (0.5, 0.5, 1.4)]
        for curve in self.curves:
            curve.setSegmentedLineMode("on")  # Qt is slow to join a wide line's many pieces
        self.sidelobe_line = beam.add(pg.InfiniteLine(angle=0))
        self.sidelobe_ring = beam.add(pg.ScatterPlotItem(size=11, brush=None))
        self.handle = beam.add(pg.InfiniteLine(movable=True, bounds=(-90, 90)))
        self.handle.setCursor(QtCore.Qt.CursorShape.SizeHorCursor)
        self.handle.sigDragged.connect(self._drag)
        for column, (chart, stretch) in enumerate(zip(self.sheet.charts, (4, 5), strict=True)):
            chart.add_rules()
            self.sheet.ci.layout.setColumnStretchFactor(column, stretch)
        self.sheet.hovered.connect(self._hover)
        self.set_body(self.sheet)
        self.apply_theme()

    def draw(self) -> None:
        positions = self.view.positions()
        for row, (marks, at) in enumerate(zip(self.antennas, positions, strict=True)):
            marks.setData(at, np.full(len(at), -row))
        low, high = min(at.min() for at in positions), max(at.max() for at in positions)
        margin = max(0.05 * (high - low), 0.3)
        self.layout_chart.set_limits((low - margin, high + margin), (-2.6, 0.6))
        ticks = round_values(low - margin / 2, high + margin / 2, 8)
        self.layout_chart.set_ticks("bottom", {at: cell_text(at, "z.8g") for at in ticks})
        self.layout_chart.set_heading(self.view.layout_title)
        if self.view.steer_deg != self._block_steer:  # follow the block's setting only when it changes
            self._block_steer = self._steer_deg = self.view.steer_deg
        self.steer(self._steer_deg)

    def steer(self, degrees: float) -> None:
        self._steer_deg = degrees
        with QtCore.QSignalBlocker(self.slider):
            self.slider.setValue(round(degrees))
        self.handle.setValue(degrees)
        self._angle.setText(cell_text(degrees, "z.4g") + "°")
        self._draw_beam()

    def columns(self) -> dict[str, object]:
        return (self.shown or self.view).columns()

    def apply_theme(self) -> None:
        colours = theme.current()
        self.sheet.apply_theme()
        for marks, curve, series in zip(self.antennas, self.curves, _SERIES, strict=True):
            marks.setBrush(theme.faded(colours.series[series], 0.8))
            curve.setPen(colours.series[series])
        self.sidelobe_line.setPen(colours.muted, style=QtCore.Qt.PenStyle.DashLine)
        self.sidelobe_ring.setPen(colours.text, width=1.4)
        self.handle.setPen(theme.faded(colours.text, 0.35))
        self.handle.setHoverPen(colours.text, width=2)

    def _draw_beam(self) -> None:
        if not self.views:
            return
        self.shown = view = self.view.steered(self._steer_deg)
        azimuths, levels = view.outline()
        for row, curve in enumerate(self.curves):
            curve.setVisible(row == _VIRTUAL or self.factors_button.isChecked())
            curve.setData(azimuths, np.maximum(levels[row], FLOOR_DB - 1))
        for item in self.sidelobe_line, self.sidelobe_ring:
            item.setVisible(view.sidelobe is not None)
        if view.sidelobe:
            self.sidelobe_line.setValue(view.sidelobe[1])
            self.sidelobe_ring.setData(pos=[view.sidelobe])
        self.beam_chart.set_heading(view.pattern_title)

    def _drag(self) -> None:
        self.steer(round(self.handle.value(), 1))

    def _hover(self, chart: Chart | None, x: float, _: float) -> None:
        if chart is not self.beam_chart or self.shown is None or abs(x) > 90:
            self.set_readout("")
            return
        azimuths, levels = self.shown.pattern
        level = float(np.interp(x, azimuths, levels[_VIRTUAL]))
        self.set_readout(f"{cell_text(x, 'z.1f')}°:  {cell_text(level, 'z.1f')} dB")
