"""Two codes beside their ambiguity functions."""

from functools import partial

import numpy as np
import pyqtgraph as pg
from pyqtgraph.Qt import QtCore, QtWidgets

from radarflow.analysis.views.tables import cell_text
from radarflow.analysis.views.waveform import WaveformView, level_text

from .. import theme
from .base import DisplayWidget
from .chart import Chart, Curve, Sheet, stairs
from .figure import Picture, image_of
from .worker import Worker


class WaveformWidget(DisplayWidget):
    view_type = WaveformView
    wide = True
    subject = "the codes and their ambiguity functions"
    refresh_seconds = 0.2

    def __init__(self) -> None:
        super().__init__()
        self.shown: WaveformView | None = None
        """The block's view, or the same waveforms with the pair that was chosen here."""
        self._block_pair: tuple[int, int] | None = None
        self._worker = Worker(self)
        self._worker.done.connect(self._show)
        self._worker.failed.connect(self.show_message)
        self.choosers = [QtWidgets.QSpinBox(), QtWidgets.QSpinBox()]
        for chooser, label in zip(self.choosers, ("Code", "against"), strict=True):
            chooser.setKeyboardTracking(False)
            chooser.setMaximum(0)
            chooser.valueChanged.connect(self._choose)
            self.add_control(chooser, label)

        self.sheet = sheet = Sheet()
        self.code_charts = [sheet.add_chart(row, 0, x="Sample" * row) for row in range(2)]
        self.surface_charts = [
            sheet.add_chart(0, column, rows=2, x="Delay (samples)", y="Doppler (cycles a period)")
            for column in (1, 2)
        ]
        self.curves = [[chart.add(Curve()) for _ in "IQ"] for chart in self.code_charts]
        sample_axis = self.code_charts[1].getAxis("bottom")
        self._key = [QtWidgets.QGraphicsSimpleTextItem(part, sample_axis) for part in "IQ"]
        for index, key in enumerate(self._key):  # in the free corner, left of the axis's name
            key.setFont(self.sheet.font())
            key.setPos(12 * index - 30, sample_axis.maximumHeight() - key.boundingRect().height())
        self.images = [self._add_image(chart) for chart in self.surface_charts]
        self._bar = sheet.add_chart(0, 3, rows=2, x=" ")
        self._bar.getAxis("bottom").setTicks([])
        self._bar.setFixedWidth(self._bar.getAxis("left").maximumWidth() + 14)
        self._bar.set_heading("dB")
        self._ramp = self._add_image(self._bar)
        sheet.hovered.connect(self._hover)
        self.sweeps = Picture()
        self._painter = Worker(self)
        self._painter.done.connect(self.sweeps.show_image)
        self._painter.failed.connect(self.show_message)
        self.set_body(self.sweeps)
        self.set_body(sheet)
        self.apply_theme()

    def draw(self) -> None:
        has_codes = isinstance(self.view, WaveformView)
        self.body = self.sheet if has_codes else self.sweeps
        for chooser in self.choosers:
            chooser.setEnabled(has_codes)
        if not has_codes:
            self.shown = None
            self._worker.cancel()
            self.set_readout("")
            self._painter.submit(partial(image_of, self.view))
            return
        for chooser, code in zip(self.choosers, self.view.pair, strict=True):
            with QtCore.QSignalBlocker(chooser):
                chooser.setMaximum(self.view.waveforms.transmitters - 1)
                if self.view.pair != self._block_pair:  # follow the block's settings only when they change
                    chooser.setValue(code)
        self._block_pair = self.view.pair
        self._choose()

    def columns(self) -> dict[str, object]:
        return (self.shown or self.view).columns()

    def apply_theme(self) -> None:
        self.sheet.apply_theme()
        for part, colour in enumerate(theme.current().series[:2]):
            self._key[part].setBrush(pg.mkBrush(colour))
            for curves in self.curves:
                curves[part].setPen(colour)

    def _add_image(self, chart: Chart) -> pg.ImageItem:
        image = pg.ImageItem(axisOrder="row-major")
        image.setLookupTable(pg.colormap.get("viridis").getLookupTable(nPts=256))
        return chart.add(image)

    def _show_colour_bar(self, floor: float) -> None:
        self._bar.set_limits((0, 1), (floor, 0))
        self._bar.set_ticks(
            "left", {level: cell_text(level, ".0f") for level in np.arange(0, floor - 1, -10)}
        )
        self._ramp.setImage(np.linspace(0, 1, 256)[:, None], levels=(0, 1), rect=(0, floor, 1, -floor))

    def _choose(self) -> None:
        if not self.views:
            return
        pair = tuple(chooser.value() for chooser in self.choosers)
        if pair == self.view.pair:
            self._worker.cancel()
            self._show(self.view)
        else:
            self._worker.submit(partial(WaveformView.of, self.view.waveforms, *pair))

    def _show(self, view: WaveformView) -> None:
        self.shown = view
        self._show_colour_bar(view.floor_db)
        start, side = view.shifts[0] - 0.5, len(view.shifts)
        for which, chart in enumerate(self.code_charts):
            code = view.code(which)
            top = 1.15 * float(np.abs(code).max()) or 1.0
            for curve, part in zip(self.curves[which], (code.real, code.imag), strict=True):
                curve.setData(*stairs(np.arange(len(code) + 1), part))
            chart.set_heading(view.code_title(which))
            chart.set_limits((0, len(code)), (-top, top))
            mark = float(f"{top * 0.6:.1g}")
            chart.set_ticks("left", {level: cell_text(level, "g") for level in (-mark, 0, mark)})
        for which, (chart, image) in enumerate(zip(self.surface_charts, self.images, strict=True)):
            image.setVisible(which < len(view.surfaces))
            chart.set_heading(view.surface_title(which) if image.isVisible() else "Cross: needs two codes")
            chart.set_limits((start, start + side), (start, start + side))
            if image.isVisible():
                image.setImage(
                    view.decibels(which), levels=(view.floor_db, 0), rect=(start, start, side, side)
                )
        self.set_readout(view.caption)

    def _hover(self, chart: Chart | None, x: float, y: float) -> None:
        view = self.shown
        if view is None:
            return
        if chart not in self.surface_charts[: len(view.surfaces)]:
            self.set_readout(view.caption)
            return
        delay, doppler = np.clip(np.rint([x, y]).astype(int), view.shifts[0], view.shifts[-1])
        level = view.decibels(self.surface_charts.index(chart))[
            doppler - view.shifts[0], delay - view.shifts[0]
        ]
        seconds, hertz = view.physical(delay, doppler)
        text = f"Delay {delay} ({pg.siFormat(seconds, suffix='s')})  ·  "
        text += f"Doppler {doppler} ({pg.siFormat(hertz, suffix='Hz')})  ·  "
        self.set_readout(text.replace("-", "−") + level_text(level))
