"""The items that mirror a document. They hold no state of the flow."""

from collections.abc import Collection, Iterable
from pathlib import Path

from pyqtgraph.Qt import QtCore, QtWidgets

from radarflow.graph.block import Placeholder
from radarflow.graph.document.formulas import names_used
from radarflow.graph.ports import Port
from radarflow.graph.subflows.block import file_of
from radarflow.graph.wires import Wire
from radarflow.settings import Setting, to_plain

from .. import plain
from .block_item import RESTING, WIDTH, BlockItem, Face, PortItem
from .document import Document
from .entry import spell
from .layout import COLUMN_GAP, Pair, arrange
from .looks import brief, summary
from .note_item import NoteItem
from .wire_item import WireItem

ROOM = 100  # the height of a block with a few settings


class FlowScene(QtWidgets.QGraphicsScene):
    wires_selected = QtCore.Signal()  # Qt's own signal also fires while the scene is being destroyed

    def __init__(self, document: Document, parent: QtCore.QObject) -> None:
        super().__init__(parent)
        self.document = document
        self.blocks: dict[str, BlockItem] = {}
        self.wires: dict[Wire, WireItem] = {}
        self.notes: list[NoteItem] = []
        self.setItemIndexMethod(QtWidgets.QGraphicsScene.ItemIndexMethod.NoIndex)

    def sync(self) -> None:
        flow = self.document.flow
        wires = [wire for wire in self.document.wires() if wire.source in flow and wire.target in flow]
        faces = {name: _face(self.document, name, wires) for name in flow.blocks}
        for name in [name for name, item in self.blocks.items() if item.face != faces.get(name)]:
            self.removeItem(self.blocks.pop(name))
        for name, face in faces.items():
            if name not in self.blocks:
                self.blocks[name] = BlockItem(face)
                self.addItem(self.blocks[name])
            self.blocks[name].setPos(*flow.positions.get(name, (0, 0)))
            self.blocks[name].setSelected(name in self.document.selection)
        selected = self.selected_wires()
        while self.wires:
            self.removeItem(self.wires.popitem()[1])
        for wire in dict.fromkeys(wires):
            self._add_wire(wire).setSelected(wire in selected)
        self.route()
        if [item.text for item in self.notes] != [note.text for note in flow.notes]:
            while self.notes:
                self.removeItem(self.notes.pop())
            self.notes = [NoteItem(note.text) for note in flow.notes]
            for item in self.notes:
                self.addItem(item)
        for item, note in zip(self.notes, flow.notes, strict=True):
            item.setPos(*note.position)

    def _add_wire(self, wire: Wire) -> WireItem:
        start = self.blocks[wire.source].port(wire.output, is_output=True)
        idle = {self.blocks[name].face.state for name in (wire.source, wire.target)} & {*RESTING, "unknown"}
        item = self.wires[wire] = WireItem(
            (*(start.port.types if start else ()), object)[0], dashed=bool(idle)
        )
        item.refused = any(f'"{wire}"' in text for text in self.blocks[wire.target].face.mistakes)
        item.setToolTip(
            plain.tooltip(f"{wire}\nClick to see its latest frame. Drag it to move the nearer end.")
        )
        self.addItem(item)
        return item

    def route(self) -> None:
        boxes = [item.scene_body.getCoords() for item in self.blocks.values()]
        for wire, item in self.wires.items():
            item.join(
                self.anchor(wire.source, wire.output, True),
                self.anchor(wire.target, wire.input, False),
                boxes,
            )

    def anchor(self, name: str, port: str | None, is_output: bool) -> QtCore.QPointF:
        """Where a wire ends. A faulty file may wire a side of a block that has no ports."""
        block = self.blocks[name]
        if item := block.port(port, is_output):
            return item.scenePos()
        return block.mapToScene(block.body.width() * is_output, block.body.center().y())

    def arranged(self, names: Iterable[str], view: Pair) -> dict[str, Pair]:
        """Positions for these blocks, below any others."""
        sizes = {name: self.blocks[name].face.size for name in names}
        others = [name for name in self.blocks if name not in sizes]
        corner = self.bounds(others).bottomLeft() + QtCore.QPointF(0, 30 * bool(others))
        places = arrange(sizes, [(wire.source, wire.target) for wire in self.wires], view)
        return {name: (x + corner.x(), y + corner.y()) for name, (x, y) in places.items()}

    def free_spot(self, area: QtCore.QRectF) -> Pair:
        """The first place in the area with room for a block, or else one below all the blocks."""
        bodies = [item.scene_body for item in self.blocks.values()] + [note.scene_body for note in self.notes]
        for y in range(round(area.top()), round(area.bottom()) - ROOM, 20):
            for x in range(round(area.left()), round(area.right()) - WIDTH + 2, WIDTH + COLUMN_GAP):
                if not any(
                    QtCore.QRectF(x - 10, y - 10, WIDTH + 20, ROOM + 20).intersects(body) for body in bodies
                ):
                    return x, y
        return round(area.left()), round(self.bounds(self.blocks).bottom() + 20)

    def room_for(self, name: str, wire: Wire) -> dict[str, Pair]:
        """The moves that clear a place for a block just put into a wire that runs to the right."""
        source, block, target = (self.blocks[each].scene_body for each in (wire.source, name, wire.target))
        if target.left() < source.right():
            return {}
        left = max(block.left(), source.right() + COLUMN_GAP)
        push = max(left + WIDTH + COLUMN_GAP - target.left(), 0)
        later = {each: item for each, item in self.blocks.items() if item.x() >= target.left()}
        return {each: (item.x() + push, item.y()) for each, item in later.items()} | {
            name: (left, block.top())
        }

    def bounds(self, names: Iterable[str]) -> QtCore.QRectF:
        area = QtCore.QRectF()
        for name in names:
            area |= self.blocks[name].scene_body
        return area

    def selected_wires(self) -> list[Wire]:
        return [wire for wire, item in self.wires.items() if item.isSelected()]

    def selected_notes(self) -> list[int]:
        return [at for at, item in enumerate(self.notes) if item.isSelected()]

    def select(
        self, names: Iterable[str] = (), wires: Iterable[Wire] = (), notes: Collection[int] = ()
    ) -> None:
        chosen = set(wires)
        for at, note in enumerate(self.notes):
            note.setSelected(at in notes)
        for wire, item in self.wires.items():
            item.setSelected(wire in chosen)
        self.document.select(list(names))
        self.wires_selected.emit()

    def ports(self) -> list[PortItem]:
        return [port for block in self.blocks.values() for port in block.ports]

    def port_at(self, point: QtCore.QPointF, reach: float = 9) -> PortItem | None:
        distances = {port: QtCore.QLineF(point, port.scenePos()).length() for port in self.ports()}
        return min(
            (port for port in distances if distances[port] <= reach), key=distances.__getitem__, default=None
        )

    def block_at(self, point: QtCore.QPointF) -> str | None:
        return next((item.face.name for item in self.items(point) if isinstance(item, BlockItem)), None)

    def note_at(self, point: QtCore.QPointF) -> int | None:
        return max(
            (at for at, item in enumerate(self.notes) if item.scene_body.contains(point)), default=None
        )

    def wire_at(self, point: QtCore.QPointF, reach: float = 6) -> Wire | None:
        area = QtCore.QRectF(point.x() - reach, point.y() - reach, 2 * reach, 2 * reach)
        near = {
            wire: item.nearest(point) for wire, item in self.wires.items() if item.shape().intersects(area)
        }
        return min(near, key=near.__getitem__, default=None)

    def light(self, lit: Wire | None) -> None:
        for wire, item in self.wires.items():
            if item.lit != (wire == lit):
                item.lit = wire == lit
                item.update()


def _face(document: Document, name: str, wires: list[Wire]) -> Face:
    flow = document.flow
    block = flow.blocks[name]
    mistakes = tuple(str(each._replace(block=None)) for each in document.mistakes if each.block == name)
    state = "disabled" if name in flow.disabled else "bypassed" if name in flow.bypassed else ""
    if name in document.idle:
        state = "idle"
    if isinstance(block, Placeholder):
        inputs = _stand_ins(wire.input for wire in wires if wire.target == name)
        outputs = _stand_ins(wire.output for wire in wires if wire.source == name)
        return Face(
            name,
            file.name if (file := file_of(block)) else str(block.written_type),
            "",
            block.reason,
            inputs,
            outputs,
            (),
            mistakes,
            state or "unknown",
        )
    formulas = names_used(block)
    settings = tuple(
        (key, _shown(key, document.setting_text(name, key), value))
        for key, value in block.settings.items()
        if key in formulas
        or (key != "keep_names" if file_of(block) else _is_changed(block.declared_settings[key], value))
    )
    inputs, outputs = tuple(block.ports().inputs.values()), tuple(block.ports().outputs.values())
    return Face(
        name,
        file.name if (file := file_of(block)) else block.type_name,
        block.category,
        summary(type(block)),
        inputs,
        outputs,
        settings,
        mistakes,
        state,
    )


def _shown(key: str, text: str, value: object) -> str:
    """A variable named after its setting says nothing, so its value stands in for it."""
    if isinstance(value, Path) and text.endswith(value.name):
        return brief(value.name)
    return f"= {brief(spell(to_plain(value)))}" if text == key != value else brief(text)


def _is_changed(declared: Setting, value: object) -> bool:
    return declared.required or value != declared.initial()


def _stand_ins(names: Iterable[str | None]) -> tuple[Port, ...]:
    """An unknown block has the ports that its wires imply."""
    return tuple(Port(name or "", (object,)) for name in dict.fromkeys(names))
