"""What a press of the left button selects, and which drag it begins."""

from typing import TYPE_CHECKING

from pyqtgraph.Qt import QtCore, QtGui

from .gestures import Gesture, MoveSelection, Pan, RubberBand
from .wire_gestures import DrawWire, MoveWireEnd

if TYPE_CHECKING:
    from .canvas import Canvas


def begin(canvas: "Canvas", event: QtGui.QMouseEvent) -> Gesture | None:
    scene, selection, notes = canvas.flow_scene, canvas.document.selection, canvas.flow_scene.selected_notes()
    point = canvas.mapToScene(event.pos())
    keys = QtCore.Qt.KeyboardModifier
    adding = bool(event.modifiers() & (keys.ControlModifier | keys.ShiftModifier))
    if event.modifiers() & keys.AltModifier:
        return Pan(canvas, point)
    if port := scene.port_at(point):
        feeding = [
            wire for wire in scene.wires if (wire.target, wire.input) == (port.block_name, port.port.name)
        ]
        if len(feeding) == 1 and not port.is_output:  # an input takes one wire, so the hand wants that one
            return MoveWireEnd(canvas, point, feeding[0])
        return DrawWire(canvas, point, port)
    if (name := scene.block_at(point)) is not None:
        if adding:
            scene.select(
                [each for each in scene.blocks if (each in selection) != (each == name)], notes=notes
            )
            return None
        if name not in selection:
            scene.select([name])
        return MoveSelection(canvas, point, name)
    if wire := scene.wire_at(point):
        scene.select(selection if adding else [], {wire, *(scene.selected_wires() if adding else [])})
        return MoveWireEnd(canvas, point, wire)
    if (note := scene.note_at(point)) is not None:
        if adding:
            scene.select(selection, notes=set(notes) ^ {note})
            return None
        if note not in notes:
            scene.select(notes=[note])
        return MoveSelection(canvas, point, None)
    if not adding:
        scene.select()
    return RubberBand(canvas, point)
