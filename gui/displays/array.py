"""The antennas' positions beside the beam pattern."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt import QtCore, QtWidgets

from radarflow.analysis.views.array import FLOOR_DB, KINDS, SKY_TICKS, ArrayView
from radarflow.analysis.views.space import DETECTION_COLOUR, meridians, round_values
from radarflow.analysis.views.tables import cell_text
from radarflow.model.checks import Reals

from .. import plain, theme
from .antenna_dragging import AntennaDragger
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
        self._key = self.layout_chart.add(pg.TextItem(anchor=(0, 0)))
        self.antennas = [
            self.layout_chart.add(pg.ScatterPlotItem(symbol=s, size=9, pen=None)) for s in _SYMBOLS
        ]
        self.beam_chart = beam = self.sheet.add_chart(0, 1, x="Azimuth (°)", y="Level (dB)")
        beam.set_limits((-94, 94), (FLOOR_DB, 3))
        beam.set_ticks("bottom", _degree_ticks(30))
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
        self.sky_chart: Chart | None = None
        self.sheet.hovered.connect(self._hover)
        self.dragger = AntennaDragger(self.sheet, self.layout_chart)
        self.dragger.moved.connect(self._redraw)
        self.dragger.said.connect(self.set_readout)
        self.set_body(self.sheet)
        self.apply_theme()

    def _redraw(self) -> None:
        if self.views:
            self.draw()

    def draw(self) -> None:
        self._laid_out = view = self.dragger.applied_to(self.view)
        positions, planar = view.positions(), view.array.planar
        heights = view.heights() if planar else [np.full(len(at), -row) for row, at in enumerate(positions)]
        for row, (marks, across, up) in enumerate(zip(self.antennas, positions, heights, strict=True)):
            is_dot = planar and row == _VIRTUAL  # under the real antennas, which may stand in the same places
            marks.setData(across, up, size=6 if is_dot else 12 if planar else 9)
            marks.setZValue(not is_dot)
        (left, right), across_ticks = _span(positions, 6 if planar else 8)
        (bottom, top), up_ticks = _span(heights, 6)
        if planar:
            top += 0.15 * (top - bottom)  # room for the key
        else:
            (bottom, top), up_ticks = (-2.6, 0.6), {-row: kind for row, kind in enumerate(KINDS)}
        if not self.dragger.holds_axes:
            self.layout_chart.set_limits((left, right), (bottom, top))
            self.layout_chart.set_ticks("bottom", across_ticks)
            self.layout_chart.set_ticks("left", up_ticks)
            self._key.setPos(left, top)
        if planar != (self.sky_chart is not None):
            self._arrange(planar=planar)
        self.layout_chart.set_heading(view.layout_title)
        if self.view.steer_deg != self._block_steer:  # follow the block's setting only when it changes
            self._block_steer = self._steer_deg = self.view.steer_deg
        self.steer(self._steer_deg)

    def _arrange(self, *, planar: bool) -> None:
        """Add or remove what only a planar array has."""
        if self.sky_chart is not None:
            self.sheet.remove_chart(self.sky_chart)
        self.sky_chart = self._sky_chart() if planar else None
        self.sheet.ci.layout.setColumnStretchFactor(2, 4 * planar)
        self.sheet.ci.layout.setColumnSpacing(1, self.sheet.ci.layout.columnSpacing(0) * planar)
        self.sheet.ci.layout.setColumnStretchFactor(1, 4 if planar else 5)
        self.layout_chart.setLabel("bottom", f"{'Across' if planar else 'Position'} (wavelengths)")
        self.layout_chart.getAxis("left").setLabel("Up (wavelengths)" if planar else None)
        self.beam_chart.set_ticks("bottom", _degree_ticks(45 if planar else 30))
        self.beam_chart.setLabel("bottom", "Azimuth at horizon (°)" if planar else "Azimuth (°)")
        self.apply_theme()

    def _sky_chart(self) -> Chart:
        chart = self.sheet.add_chart(0, 2, x="Azimuth at horizon (°)", y="Elevation (°)")
        chart.set_limits((-1.05, 1.05), (-1.05, 1.05))
        for side in "bottom", "left":
            chart.set_ticks(side, SKY_TICKS)
        self._sky_image = chart.add(pg.ImageItem(axisOrder="row-major"))
        self._sky_image.setLookupTable(pg.colormap.get("viridis").getLookupTable(nPts=256))
        for line in meridians():
            chart.add(pg.PlotCurveItem(*line.T, pen=(255, 255, 255, 70), antialias=True))
        self._sky_ring = chart.add(
            pg.ScatterPlotItem(size=11, brush=None, pen=pg.mkPen(DETECTION_COLOUR, width=1.4))
        )
        return chart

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
        entries = zip("▲▼●", ("Tx", "Rx", KINDS[_VIRTUAL]), _SERIES, strict=True)
        key = (
            f'<font color="{colours.series[series]}">{mark}</font> {kind}' for mark, kind, series in entries
        )
        self._key.setHtml(f'<font color="{colours.muted}">{"&nbsp; ".join(key)}</font>')
        self._key.setFont(self.sheet.font())
        self._key.setVisible(self.sky_chart is not None)
        self.sidelobe_line.setPen(colours.muted, style=QtCore.Qt.PenStyle.DashLine)
        self.sidelobe_ring.setPen(colours.text, width=1.4)
        self.handle.setPen(theme.faded(colours.text, 0.35))
        self.handle.setHoverPen(colours.text, width=2)

    def _draw_beam(self) -> None:
        if not self.views:
            return
        self.shown = view = self._laid_out.steered(self._steer_deg)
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
        if self.sky_chart is not None and view.sky:
            self._sky_image.setImage(view.sky.levels_db, levels=(FLOOR_DB, 0), rect=(-1, -1, 2, 2))
            self._sky_ring.setData(pos=[view.sky.sidelobe[:2]] if view.sky.sidelobe else np.empty((0, 2)))
            self.sky_chart.set_heading(view.sky.title)

    def _drag(self) -> None:
        self.steer(round(self.handle.value(), 1))

    def _hover(self, chart: Chart | None, x: float, y: float) -> None:
        if chart is self.layout_chart:
            self.set_readout(self.dragger.reading)
            return
        if chart is not None and chart is self.sky_chart and self.shown and self.shown.sky:
            self.set_readout(self.shown.sky.reading(x, y))
            return
        if chart is not self.beam_chart or self.shown is None or abs(x) > 90:
            self.set_readout("")
            return
        azimuths, levels = self.shown.pattern
        level = float(np.interp(x, azimuths, levels[_VIRTUAL]))
        self.set_readout(f"{cell_text(x, 'z.1f')}°:  {cell_text(level, 'z.1f')} dB")


def _degree_ticks(step: int) -> dict[int, str]:
    return {angle: cell_text(angle, "d") for angle in range(-90, 91, step)}


def _span(groups: Sequence[Reals], most_ticks: int) -> tuple[tuple[float, float], dict[float, str]]:
    """The limits of an axis that shows these places, and its ticks."""
    low, high = min(at.min() for at in groups), max(at.max() for at in groups)
    margin = max(0.05 * (high - low), 0.3)
    ticks = round_values(low - margin / 2, high + margin / 2, most_ticks)
    return (low - margin, high + margin), {at: cell_text(at, "z.8g") for at in ticks}
