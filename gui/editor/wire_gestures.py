"""Drags that draw a wire, or carry one of its ends to another port."""

from functools import cache
from typing import TYPE_CHECKING

from pyqtgraph.Qt import QtCore

from radarflow.graph.wires import Wire

from .block_item import PortItem
from .gestures import Gesture
from .wire_item import WireItem

if TYPE_CHECKING:
    from .canvas import Canvas


class DrawWire(Gesture):
    """Draw from either end, to a port or to anywhere on a block. It may replace a wire."""

    def __init__(
        self, canvas: "Canvas", start: QtCore.QPointF, origin: PortItem, replacing: Wire | None = None
    ) -> None:
        super().__init__(canvas, start)
        self._origin, self._replacing = origin, replacing
        self._draft = WireItem((*origin.port.types, object)[0])
        self._draft.setZValue(2)
        self.scene.addItem(self._draft)
        self._refusal = cache(self._ask)  # asking checks the whole flow, so only ports aimed at are asked
        fed = {(wire.target, wire.input) for wire in self.scene.wires if wire != replacing}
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
            self.document.connect_ports(self._wire(port), self._replacing)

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
        return self.document.refusal(self._wire(port), self._replacing)

    def _ends(self, port: PortItem) -> tuple[PortItem, PortItem]:
        return (self._origin, port) if self._origin.is_output else (port, self._origin)

    def _wire(self, port: PortItem) -> Wire:
        source, target = self._ends(port)
        return Wire(source.block_name, source.port.name or None, target.block_name, target.port.name or None)


class MoveWireEnd(Gesture):
    """A click on a wire shows what it carries, and a drag picks up its nearer end."""

    def __init__(self, canvas: "Canvas", start: QtCore.QPointF, wire: Wire) -> None:
        super().__init__(canvas, start)
        self._wire = wire
        self._drawing: DrawWire | None = None

    def drag(self, point: QtCore.QPointF) -> None:
        if self._drawing is None and (staying := self._far_end()):
            self._drawing = DrawWire(self.canvas, self.start, staying, self._wire)
            self.scene.wires[self._wire].setOpacity(0.2)
        if self._drawing:
            self._drawing.drag(point)

    def tidy(self) -> None:
        if self._drawing:
            self._drawing.tidy()
            self.scene.wires[self._wire].setOpacity(1)

    def finish(self, point: QtCore.QPointF) -> None:
        wire = self._wire
        if self._drawing:
            self._drawing.finish(point)
        else:
            self.canvas.wire_clicked.emit(f"{wire.source}.{wire.output}" if wire.output else wire.source)

    def _far_end(self) -> PortItem | None:
        wire, blocks = self._wire, self.scene.blocks
        if self.scene.wires[wire].nearest(self.start)[1] < 0.5:
            return blocks[wire.target].port(wire.input, is_output=False)
        return blocks[wire.source].port(wire.output, is_output=True)
