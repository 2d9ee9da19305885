"""Dragging the antennas in the array view. The beam follows at once, and the flow when they are let go."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from pyqtgraph.Qt import QtCore, QtGui

from radarflow.analysis.views.array import MAX_DRAWN_ANTENNAS, ArrayView
from radarflow.analysis.views.tables import cell_text
from radarflow.errors import InputError
from radarflow.model.arrays import AntennaArray
from radarflow.model.checks import Reals

from .chart import Chart, Sheet
from .painting import position

if TYPE_CHECKING:
    from ..hands_on import AntennaEditor

Qt, Event = QtCore.Qt, QtCore.QEvent.Type
_REACH = 10  # pixels
_FINE, _COARSE = 0.01, 0.5  # wavelengths
_NAMES = "Tx", "Rx"


class _Grip(NamedTuple):
    side: int
    number: int
    array: AntennaArray
    pointer: Reals
    scale: Reals
    """Wavelengths to a pixel when it was taken, since the axes may move meanwhile."""


class AntennaDragger(QtCore.QObject):
    moved = QtCore.Signal()
    said = QtCore.Signal(str)

    def __init__(self, sheet: Sheet, chart: Chart) -> None:
        super().__init__(sheet)
        self.reading = ""
        self.holds_axes = False
        """Whether the axes must stay still, for the antenna to stay under the pointer."""
        self._sheet, self._chart = sheet, chart
        self._editor: AntennaEditor | None = None
        self._grip: _Grip | None = None
        self._placed: AntennaArray | None = None  # newer than the run's, or the same
        self._shown: ArrayView | None = None
        sheet.viewport().installEventFilter(self)

    def edit_through(self, editor: AntennaEditor) -> None:
        self._editor = editor
        editor.document.changed.connect(self._follow_edit)

    def applied_to(self, view: ArrayView) -> ArrayView:
        placed, shown = self._placed, self._shown
        if placed is None or placed == view.array or _counts(placed) != _counts(view.array):
            self._shown = view
        elif shown is None or (shown.array, shown.antennas) != (placed, view.antennas):
            self._shown = ArrayView.of(placed, view.steer_deg, view.antennas)
        assert self._shown
        return self._shown

    def point_of(self, side: int, number: int) -> Reals:
        """Where a transmitter (side 0) or a receiver (1) is drawn."""
        assert self._shown
        across, up = _places(self._shown.array)[side][number]
        at = self._chart.vb.mapViewToScene(QtCore.QPointF(across, up if self._shown.array.planar else -side))
        at = self._sheet.viewportTransform().map(at)
        return np.array([at.x(), at.y()])

    def eventFilter(self, _: QtCore.QObject, event: QtGui.QMouseEvent) -> bool:
        kind = event.type()
        if kind == Event.MouseMove and self._grip:
            self._drag(self._grip, event)
            return True
        if kind == Event.MouseButtonRelease and self._grip:
            self._let_go(self._grip)
            return True
        if kind in (Event.MouseMove, Event.MouseButtonPress):
            grip = self._grip_at(position(event))
            self._read(grip, grip.array if grip else None)
            if kind == Event.MouseButtonPress and grip and event.button() == Qt.MouseButton.LeftButton:
                self._grip, self._placed, self.holds_axes = grip, grip.array, True
                return True
        return False

    def _grip_at(self, pointer: Reals) -> _Grip | None:
        if not (self._shown and self._editor and self._editor.name):
            return None
        array, counts = self._shown.array, _counts(self._shown.array)
        if max(counts) > MAX_DRAWN_ANTENNAS:
            return None
        scale = np.multiply(self._chart.vb.viewPixelSize(), (1, -1))
        gaps = [
            np.hypot(*(self.point_of(side, 0) + (places - places[0]) / scale * (1, array.planar) - pointer).T)
            for side, places in enumerate(_places(array))
        ]
        side = int(gaps[1].min() < gaps[0].min())
        return (
            _Grip(side, int(gaps[side].argmin()), array, pointer, scale)
            if gaps[side].min() <= _REACH
            else None
        )

    def _drag(self, grip: _Grip, event: QtGui.QMouseEvent) -> None:
        step = _COARSE if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else _FINE
        places, free = _places(grip.array), slice(1 + grip.array.planar)
        place = places[grip.side][grip.number]
        place[free] = np.round(
            np.round((place + (position(event) - grip.pointer) * grip.scale) / step) * step, 2
        )[free]
        self._placed = array = AntennaArray(*places)
        limits = np.array(self._chart.vb.viewRange())
        self.holds_axes &= bool(np.all((limits[free, 0] < place[free]) & (place[free] < limits[free, 1])))
        self._read(grip, array)
        self.moved.emit()
        self.said.emit(self.reading)

    def _let_go(self, grip: _Grip) -> None:
        placed, self._grip, self.holds_axes = self._placed, None, False
        if self._editor and self._editor.name and placed and placed != grip.array:
            try:
                self._editor.place(AntennaArray(*(np.round(each, 4) for each in _places(placed))))
            except InputError as error:
                self.said.emit(str(error))
        self._follow_edit()

    def _follow_edit(self) -> None:
        placed = self._editor.array() if self._editor else None
        if not self._grip and (placed or self._placed):
            self._placed = placed
            self.moved.emit()

    def _read(self, grip: _Grip | None, array: AntennaArray | None) -> None:
        viewport = self._sheet.viewport()
        if grip and array:
            place = _places(array)[grip.side][grip.number][: 1 + array.planar]
            where = ", ".join(cell_text(each, "z.2f") for each in place)
            self.reading = f"{_NAMES[grip.side]} {grip.number + 1} at {where} λ.  Shift snaps to λ/2."
            viewport.setCursor(Qt.CursorShape.OpenHandCursor)
            return
        if self.reading.startswith(_NAMES):
            viewport.unsetCursor()
        self.reading = "Drag a transmitter or a receiver." if self._editor and self._editor.name else ""


def _places(array: AntennaArray) -> list[Reals]:
    return [np.c_[array.tx, array.tx_up], np.c_[array.rx, array.rx_up]]


def _counts(array: AntennaArray) -> tuple[int, int]:
    return len(array.tx), len(array.rx)
