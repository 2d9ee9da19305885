"""What a drag of the mouse does. The document changes only when the drag ends, so Esc loses nothing."""

from functools import cache
from typing import TYPE_CHECKING

from pyqtgraph.Qt import QtCore, QtGui

from radarflow.graph.wires import Wire

from .. import theme
from .block_item import PortItem
from .wire_item import WireItem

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
        self.scene.select(dict.fromkeys([*self.document.selection, *caught]))


class MoveBlocks(Gesture):
    """Move the selection. A lone block with no wires may be dropped into one."""

    def __init__(self, canvas: "Canvas", start: QtCore.QPointF, held: str) -> None:
        super().__init__(canvas, start)
        self._held = held
        self._origins = {name: self.scene.blocks[name].pos() for name in self.document.selection}
        wired = any(held in (wire.source, wire.target) for wire in self.scene.wires)
        self._loose = len(self._origins) == 1 and not wired

    def drag(self, point: QtCore.QPointF) -> None:
        self._shift(point - self.start)
        self.canvas.offer_insertion(self._held, self._wire_under(point), point)

    def tidy(self) -> None:
        self._shift(QtCore.QPointF())
        self.scene.light(None)

    def finish(self, point: QtCore.QPointF) -> None:
        if not self.dragged:
            self.scene.select([self._held])
            return
        places = {name: (origin + point - self.start).toPoint() for name, origin in self._origins.items()}
        wire = self._wire_under(point)
        refusal = wire and self.document.insertion_refusal(self._held, wire)
        with self.document.macro(f"Insert {self._held}" if wire and not refusal else "Move"):
            self.document.move({name: (place.x(), place.y()) for name, place in places.items()})
            if wire and not refusal:
                self.canvas.insert(self._held, wire)
        if refusal:
            self.canvas.refuse(refusal, point)

    def _shift(self, offset: QtCore.QPointF) -> None:
        for name, origin in self._origins.items():
            self.scene.blocks[name].setPos(origin + offset)
        self.scene.route()

    def _wire_under(self, point: QtCore.QPointF) -> Wire | None:
        return self.scene.wire_at(point, reach=16) if self._loose else None


class DrawWire(Gesture):
    """Draw from either end, to a port or to anywhere on a block."""

    def __init__(self, canvas: "Canvas", start: QtCore.QPointF, origin: PortItem) -> None:
        super().__init__(canvas, start)
        self._origin = origin
        self._draft = WireItem((*origin.port.types, object)[0])
        self._draft.setZValue(2)
        self.scene.addItem(self._draft)
        self._refusal = cache(self._ask)  # asking checks the whole flow, so only ports aimed at are asked
        fed = {(wire.target, wire.input) for wire in self.scene.wires}
        for port in set(self.scene.ports()) - {origin}:
            source, target = self._ends(port)
            free = (target.block_name, target.port.name) not in fed and port.block_name != origin.block_name
            port.welcome = free and not self._same_side(port) and target.port.accepts(source.port)
            port.update()

    def drag(self, point: QtCore.QPointF) -> None:
        port = self._aim(point)
        refusal = self._refusal(port) if port else None
        ends = self._origin.scenePos(), port.scenePos() if port and not refusal else point
        self._draft.refused = bool(refusal)
        self._draft.join(*(ends if self._origin.is_output else ends[::-1]))
        self.canvas.hint.say(refusal or "", self.canvas.mapFromScene(point))

    def tidy(self) -> None:
        self.scene.removeItem(self._draft)
        for port in self.scene.ports():
            port.welcome = None
            port.update()

    def finish(self, point: QtCore.QPointF) -> None:
        port = self._aim(point)
        if port is None:
            return
        if refusal := self._refusal(port):
            self.canvas.refuse(refusal, point)
        else:
            self.document.connect_ports(self._wire(port))

    def _aim(self, point: QtCore.QPointF) -> PortItem | None:
        if port := self.scene.port_at(point, reach=12):
            return None if port is self._origin else port
        name = self.scene.block_at(point)
        if name is None or name == self._origin.block_name:
            return None
        ports = self.scene.blocks[name].ports
        return min(ports, key=lambda port: (bool(self._refusal(port)), self._same_side(port)), default=None)

    def _same_side(self, port: PortItem) -> bool:
        return port.is_output == self._origin.is_output

    def _ask(self, port: PortItem) -> str | None:
        if self._same_side(port):
            return (
                f"A wire joins an output to an input; these are both {'out' if port.is_output else 'in'}puts."
            )
        return self.document.refusal(self._wire(port))

    def _ends(self, port: PortItem) -> tuple[PortItem, PortItem]:
        return (self._origin, port) if self._origin.is_output else (port, self._origin)

    def _wire(self, port: PortItem) -> Wire:
        source, target = self._ends(port)
        return Wire(source.block_name, source.port.name or None, target.block_name, target.port.name or None)


def begin(canvas: "Canvas", event: QtGui.QMouseEvent) -> Gesture | None:
    """Select what a press of the left button lands on, and start the drag that suits it."""
    scene, selection = canvas.flow_scene, canvas.document.selection
    point = canvas.mapToScene(event.pos())
    keys = QtCore.Qt.KeyboardModifier
    adding = bool(event.modifiers() & (keys.ControlModifier | keys.ShiftModifier))
    if event.modifiers() & keys.AltModifier:
        return Pan(canvas, point)
    if port := scene.port_at(point):
        return DrawWire(canvas, point, port)
    if (name := scene.block_at(point)) is not None:
        if adding:
            scene.select([each for each in scene.blocks if (each in selection) != (each == name)])
            return None
        if name not in selection:
            scene.select([name])
        return MoveBlocks(canvas, point, name)
    if wire := scene.wire_at(point):
        scene.select(selection if adding else [], {wire, *(scene.selected_wires() if adding else [])})
        canvas.wire_clicked.emit(f"{wire.source}.{wire.output}" if wire.output else wire.source)
        return None
    if not adding:
        scene.select()
    return RubberBand(canvas, point)
