"""The plan as a place to add, drag, steer and delete a scene's targets."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from radarflow.analysis.views.space import tick_text
from radarflow.errors import InputError
from radarflow.model.checks import Reals

from .. import theme
from .painting import pen, position, write
from .plan_picture import PlanPicture

if TYPE_CHECKING:
    from ..hands_on import Mark, SceneEditor

Qt = QtCore.Qt
_RING, _KNOB, _REACH = 10.0, 4.5, 12.0  # pixels
_STILL, _FULL_SPEED = 22.0, 60.0  # the arrow's length at rest, and what the radar's top speed adds to it
_EDIT_MS = 70
_HELP = (
    "Drag a target to move it. Click it, and drag the knob of its arrow to steer.\n"
    "Double-click adds a target, and Del deletes the chosen one. Scroll to zoom."
)


class SteerablePlan(PlanPicture):
    def __init__(self) -> None:
        super().__init__()
        self.scene: SceneEditor | None = None
        self.chosen: int | None = None
        self._held: str | None = None  # "Move" or "Steer"
        self._pressed_at: Reals = np.zeros(2)
        self._grip: Reals = np.zeros(2)
        self._gesture = object()
        self._is_editing = False
        # Edits go on while the pointer rests, or the target would fly out from under it.
        self._editor = QtCore.QTimer(self, interval=_EDIT_MS)
        self._editor.timeout.connect(self._follow_pointer)
        self.setFocusPolicy(Qt.FocusPolicy.ClickFocus)

    def steer_through(self, scene: SceneEditor) -> None:
        self.scene = scene
        scene.document.changed.connect(self._follow_edit)

    def marks(self) -> list[Mark]:
        return self.scene.marks() if self.scene and self.view else []

    def point_of(self, mark: Mark) -> Reals:
        origin, scale = self._fit()
        return origin + scale * _pixels(mark.state.place)

    def knob_of(self, mark: Mark) -> Reals:
        speed = abs(mark.state.velocity)
        way = _pixels(mark.state.velocity / speed if speed else 1j)
        return self.point_of(mark) + way * (_STILL + _FULL_SPEED * min(speed / self._top_speed(), 3))

    # Gestures

    def mousePressEvent(self, event: QtGui.QMouseEvent) -> None:
        self._pointer = self._pressed_at = point = position(event)
        held, mark = self._at(point)
        if event.button() != Qt.MouseButton.MiddleButton:
            self.chosen = mark and mark.number
            self.update()
        if mark and event.button() == Qt.MouseButton.LeftButton:
            self._held, self._gesture = held, object()
            self._grip = (self.point_of if held == "Move" else self.knob_of)(mark) - point
        else:
            super().mousePressEvent(event)

    def mouseMoveEvent(self, event: QtGui.QMouseEvent) -> None:
        super().mouseMoveEvent(event)
        point = position(event)
        if self._held and not self._editor.isActive() and np.hypot(*(point - self._pressed_at)) > 3:
            self._editor.start()
            self._follow_pointer()
        elif not self._held:
            is_over = self._at(point)[1] is not None
            self.setCursor(Qt.CursorShape.OpenHandCursor if is_over else Qt.CursorShape.ArrowCursor)

    def mouseReleaseEvent(self, event: QtGui.QMouseEvent) -> None:
        super().mouseReleaseEvent(event)
        if self._editor.isActive():
            self._pointer = position(event)
            self._follow_pointer()
        self._let_go()

    def mouseDoubleClickEvent(self, event: QtGui.QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton and self._at(position(event))[1] is None:
            self._add(position(event))
        self.mousePressEvent(event)

    def keyPressEvent(self, event: QtGui.QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self._delete()
        elif event.key() == Qt.Key.Key_Escape:
            self._let_go()
            self.chosen = None
            self.update()
        else:
            super().keyPressEvent(event)

    def contextMenuEvent(self, event: QtGui.QContextMenuEvent) -> None:
        menu = QtWidgets.QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        if self._is_editable:
            menu.addAction("&Add a target here", partial(self._add, np.array([event.x(), event.y()], float)))
            menu.addAction("&Delete the target\tDel", self._delete).setEnabled(self._chosen() is not None)
        menu.addAction("&Show the whole sector", self.reset).setEnabled(self._is_moved)
        menu.popup(event.globalPos())

    def event(self, event: QtCore.QEvent) -> bool:
        if event.type() == QtCore.QEvent.Type.ToolTip:
            self.setToolTip(_HELP if self._is_editable and self.chosen is None else "")
        return bool(super().event(event))

    # Edits

    @property
    def _is_editable(self) -> bool:
        return bool(self.view and self.scene and self.scene.is_editable)

    def _add(self, point: Reals) -> None:
        if self.scene and self._is_editable and self.room.contains(*point):
            self._edit(partial(self.scene.add, self._in_front(point)))

    def _delete(self) -> None:
        if self.scene and (mark := self._chosen()):
            self._let_go()
            self._edit(partial(self.scene.delete, mark))

    def _follow_pointer(self) -> None:
        if not (self.scene and (mark := self._chosen())):
            self._let_go()
        elif self._pointer is not None:
            point, state = self._pointer + self._grip, mark.state
            if self._held == "Move":
                state = state._replace(place=self._in_front(point))
            else:
                x, y = point - self.point_of(mark)
                speed = max(math.hypot(x, y) - _STILL, 0) / _FULL_SPEED * self._top_speed()
                state = state._replace(velocity=speed and complex(x, -y) / math.hypot(x, y) * speed)
            self._edit(partial(self.scene.put, f"{self._held} a target", mark, state, self._gesture))

    def _edit(self, change: Callable[[], int | None]) -> None:
        self._is_editing = True
        try:
            self.chosen = change()
        except InputError as error:
            self._let_go()
            self.readout.emit(str(error))
        finally:
            self._is_editing = False

    def _follow_edit(self) -> None:
        if not self._is_editing:  # after an undo, say, its id may be another's
            self._let_go()
            self.chosen = None
        self.update()

    def _let_go(self) -> None:
        self._held = None
        self._editor.stop()

    # Where things are

    def _in_front(self, point: Reals) -> complex:
        """Within the picture, where it can be found again, and never behind the array."""
        x, y = self.place_at(np.clip(point, 0, (self.room.width(), self.room.height())))
        return complex(x, max(y, 0))

    def _top_speed(self) -> float:
        assert self.view
        return self.view.rate_limit or 1.0

    def _chosen(self) -> Mark | None:
        marks = self.marks() if self.chosen is not None else ()
        return next((mark for mark in marks if mark.number == self.chosen), None)

    def _at(self, point: Reals) -> tuple[str | None, Mark | None]:
        marks = self.marks()
        grips = [("Move", mark, self.point_of(mark)) for mark in marks]
        grips += [("Steer", mark, self.knob_of(mark)) for mark in marks if mark.number == self.chosen]
        near = [(gap, *grip[:2]) for grip in grips if (gap := math.dist(grip[2], point)) <= _REACH]
        return min(near, key=lambda each: each[0])[1:] if near else (None, None)

    def paint_data(self, painter: QtGui.QPainter) -> None:
        super().paint_data(painter)
        if not (self.scene and (self.chosen is not None or self.scene.has_listed)):
            return
        colours = theme.current()
        painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
        for mark in self.marks():
            if mark.number == self.chosen:
                self._paint_chosen(painter, mark)
            elif mark.is_listed:
                painter.setPen(pen(theme.faded(colours.success, 0.7)))
                painter.setBrush(Qt.BrushStyle.NoBrush)
                painter.drawEllipse(QtCore.QPointF(*self.point_of(mark)), _RING, _RING)

    def _paint_chosen(self, painter: QtGui.QPainter, mark: Mark) -> None:
        colours, centre, knob = theme.current(), self.point_of(mark), self.knob_of(mark)
        way = (knob - centre) / math.dist(knob, centre)
        painter.setPen(pen(colours.success, 1.8))
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.drawEllipse(QtCore.QPointF(*centre), _RING, _RING)
        painter.drawLine(QtCore.QLineF(*(centre + _RING * way), *knob))
        painter.setBrush(QtGui.QColor(colours.success))
        painter.drawEllipse(QtCore.QPointF(*knob), _KNOB, _KNOB)
        painter.setPen(pen(colours.text))
        speed = float(f"{abs(mark.state.velocity):.3g}")
        write(painter, f"{tick_text(speed)} m/s", knob + 8 * way, 0.5 - way / 2 / np.abs(way).max())


def _pixels(step: complex) -> Reals:
    return np.array([step.real, -step.imag])
