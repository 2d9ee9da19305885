"""What a drag of the mouse does. The document changes only when the drag ends, so Esc loses nothing."""

from typing import TYPE_CHECKING

from pyqtgraph.Qt import QtCore, QtGui

from radarflow.graph.wires import Wire

from .. import theme

if TYPE_CHECKING:
    from .canvas import Canvas


class Gesture:
    """Points are in the scene. `tidy` always runs, and then `finish` unless the drag was called off."""

    def __init__(self, canvas: "Canvas", start: QtCore.QPointF) -> None:
        self.canvas = canvas
        self.scene = canvas.flow_scene
        self.document = canvas.document
        self.start = start
        self.dragged = False

    def move(self, point: QtCore.QPointF) -> None:
        self.dragged |= (point - self.start).manhattanLength() * self.canvas.zoom > 4
        if self.dragged:
            self.drag(point)

    def drag(self, point: QtCore.QPointF) -> None:
        """Show what letting go here would do."""

    def tidy(self) -> None:
        """Take away what `drag` showed."""

    def finish(self, point: QtCore.QPointF) -> None:
        """Make the edit."""


class Pan(Gesture):
    def drag(self, point: QtCore.QPointF) -> None:
        self.canvas.pan(self.start - point)


class RubberBand(Gesture):
    def __init__(self, canvas: "Canvas", start: QtCore.QPointF) -> None:
        super().__init__(canvas, start)
        accent = theme.current().accent
        self._band = self.scene.addRect(
            QtCore.QRectF(), QtGui.QPen(QtGui.QColor(accent), 0), theme.faded(accent, 0.12)
        )
        self._band.setZValue(2)

    def drag(self, point: QtCore.QPointF) -> None:
        self._band.setRect(QtCore.QRectF(self.start, point).normalized())

    def tidy(self) -> None:
        self.scene.removeItem(self._band)

    def finish(self, point: QtCore.QPointF) -> None:
        area = QtCore.QRectF(self.start, point).normalized()
        caught = [name for name, item in self.scene.blocks.items() if area.intersects(item.scene_body)]
        notes = [at for at, item in enumerate(self.scene.notes) if area.intersects(item.scene_body)]
        self.scene.select(dict.fromkeys([*self.document.selection, *caught]), notes=notes)


class MoveSelection(Gesture):
    """Move the selection, by the block `held` or by a note. A lone block may go into a wire."""

    def __init__(self, canvas: "Canvas", start: QtCore.QPointF, held: str | None) -> None:
        super().__init__(canvas, start)
        self._held = held or ""
        self._notes = {at: self.scene.notes[at].pos() for at in self.scene.selected_notes()}
        self._origins = {name: self.scene.blocks[name].pos() for name in self.document.selection}
        wired = any(held in (wire.source, wire.target) for wire in self.scene.wires)
        self._loose = list(self._origins) == [held] and not wired

    def drag(self, point: QtCore.QPointF) -> None:
        self._shift(point - self.start)
        self.canvas.offer_insertion(self._held, self._wire_under(point), point)

    def tidy(self) -> None:
        self._shift(QtCore.QPointF())
        self.scene.light(None)

    def finish(self, point: QtCore.QPointF) -> None:
        if not self.dragged:
            if self._held:
                self.scene.select([self._held])
            return
        offset = (point - self.start).toPoint()
        wire = self._wire_under(point)
        refusal = wire and self.document.insertion_refusal(self._held, wire)
        with self.document.macro(f"Insert {self._held}" if wire and not refusal else "Move"):
            self.canvas.move_selection(offset.x(), offset.y())
            if wire and not refusal:
                self.canvas.insert(self._held, wire)
        if refusal:
            self.canvas.refuse(refusal, point)

    def _shift(self, offset: QtCore.QPointF) -> None:
        for name, origin in self._origins.items():
            self.scene.blocks[name].setPos(origin + offset)
        for at, origin in self._notes.items():
            self.scene.notes[at].setPos(origin + offset)
        self.scene.route()

    def _wire_under(self, point: QtCore.QPointF) -> Wire | None:
        return self.scene.wire_at(point, reach=16) if self._loose else None
