"""The canvas: a view of a document that is edited with the mouse and the keyboard."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from os import PathLike
from pathlib import Path

from pyqtgraph.Qt import QtCore, QtGui

from radarflow.errors import InputError
from radarflow.graph.document.notes import Note
from radarflow.graph.wires import Wire

from .. import theme
from . import gestures, picture, pressing
from .block_item import WIDTH
from .canvas_actions import CanvasActions
from .document import Document
from .layout import Pair
from .note_item import NoteEditor
from .overlays import Hint, NameEditor, QuickAdd
from .palette import dragged_type
from .scene import FlowScene
from .sheet import Sheet

Button = QtCore.Qt.MouseButton
USUAL_VIEW = 850, 310  # for a layout made before the canvas is on screen
_INVITATION = (
    "Drop a capture here to see it.\n"
    "To build a flow, drag a block from the list,\nor double-click and type its name."
)


class Canvas(Sheet):
    wire_clicked = QtCore.Signal(str)
    inserted = QtCore.Signal(str)
    notice = QtCore.Signal(str)
    block_activated = QtCore.Signal(str)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.flow_scene = FlowScene(document, self)
        self.setScene(self.flow_scene)
        self.setAcceptDrops(True)
        self.setAccessibleName("Flow canvas")
        self.hint = Hint(self)
        self.name_editor = NameEditor(self)
        self.quick_add = QuickAdd(self)
        self.note_editor = NoteEditor(self)
        self._adding_at: QtCore.QPointF | None = None
        self._gesture: gestures.Gesture | None = None
        self._times: Mapping[str, float] = {}
        self._failures: Mapping[str, str] = {}
        self._fresh = True
        self._actions = CanvasActions(self)
        self.edit_actions, self.view_actions = self._actions.edit, self._actions.view
        self.name_editor.entered.connect(self._rename)
        self.quick_add.chosen.connect(self._add_from_keyboard)
        document.replaced.connect(self._forget)
        document.changed.connect(self._sync)
        document.selection_changed.connect(self._show_selection)
        self._sync()

    # What the window asks for

    def add_block(self, type_name: str) -> None:
        """Add a block at a free spot: to the right of the selection, or else in view."""
        with self.refusals_shown():
            self.reveal(self.document.add_block(type_name, self.free_spot()))

    def reveal(self, name: str) -> None:
        if name in self.flow_scene.blocks:
            self.flow_scene.select([name])
            if not self.visible_area().contains(self.flow_scene.blocks[name].scene_body):
                if self._fitted:
                    self.fit()
                self.ensureVisible(self.flow_scene.blocks[name], 12, 12)

    def show_times(self, times: Mapping[str, float]) -> None:
        """Show the seconds that each block takes for a frame."""
        self._times = dict(times)
        for name, item in self.flow_scene.blocks.items():
            item.show_time(times.get(name))

    def show_failures(self, failures: Mapping[str, str]) -> None:
        self._failures = failures
        for name, item in self.flow_scene.blocks.items():
            item.show_failure(failures.get(name, ""))

    def export_picture(self, path: str | PathLike[str]) -> None:
        picture.export(self.flow_scene, Path(path))

    # What gestures and actions ask for

    @contextmanager
    def refusals_shown(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            self.refuse(str(error), self.visible_area().center())

    def refuse(self, reason: str, point: QtCore.QPointF) -> None:
        self.hint.say(reason, self.mapFromScene(point))
        self.notice.emit(reason)

    def offer_insertion(
        self, name: str, wire: Wire | None, point: QtCore.QPointF, *, new: bool = False
    ) -> None:
        """Light the wire under a dragged block, or say why the block cannot go into it."""
        refusal = self.document.insertion_refusal(name, wire, new=new) if wire else None
        self.flow_scene.light(None if refusal else wire)
        self.hint.say(refusal or "", self.mapFromScene(point))

    def insert(self, name: str, wire: Wire) -> None:
        self.document.insert(name, wire)
        self.flow_scene.sync()  # within a macro, the document has not yet announced the block
        self.inserted.emit(name)
        if room := self.flow_scene.room_for(name, wire):
            self.document.move(room)
            if self._fitted:  # the blocks that made way must not slide out of view
                self.flow_scene.sync()
                self.fit()

    def move_selection(self, right: float, down: float) -> None:
        flow, chosen = self.document.flow, self.flow_scene.selected_notes()

        def moved(at: Pair) -> Pair:
            return at[0] + right, at[1] + down

        notes = [Note(n.text, moved(n.position)) if at in chosen else n for at, n in enumerate(flow.notes)]
        with self.document.macro("Move"):
            self.document.move({name: moved(flow.positions[name]) for name in self.document.selection})
            self.document.set_notes("Move", notes)

    def ask_for_block(self, at: QtCore.QPoint | None = None) -> None:
        """Open the list of blocks. The chosen one goes to this place in the view, or else where it suits."""
        self._adding_at = None if at is None else self.mapToScene(at)
        self.quick_add.offer_subflows(self.document.subflow_types())
        self.quick_add.open(QtCore.QPoint(self.width() // 2 - 130, 12) if at is None else at)

    def view_size(self) -> Pair:
        return (self.viewport().width(), self.viewport().height()) if self.isVisible() else USUAL_VIEW

    # Following the document

    def _forget(self) -> None:
        self._fresh, self._times, self._failures = True, {}, {}
        self.note_editor.hide()
        self.name_editor.hide()

    def _sync(self) -> None:
        self._end_gesture()
        self.flow_scene.sync()
        flow = self.document.flow
        if unplaced := [name for name in flow.blocks if name not in flow.positions]:
            self.document.place(self.flow_scene.arranged(unplaced, self.view_size()))
            self.flow_scene.sync()
        self.show_times(self._times)
        self.show_failures(self._failures)
        self._actions.refresh()
        self.viewport().update()
        if self._fresh:
            self._fresh = False
            self.fit()

    def _show_selection(self) -> None:
        for name, item in self.flow_scene.blocks.items():
            item.setSelected(name in self.document.selection)

    def free_spot(self) -> Pair:
        scene, view = self.flow_scene, self.visible_area()
        if self.document.selection:
            beside = scene.bounds(self.document.selection).topRight()
            return scene.free_spot(QtCore.QRectF(beside.x() + 34, beside.y(), WIDTH, view.height()))
        return scene.free_spot(view.adjusted(20, 20, 0, 0))

    def _add_from_keyboard(self, type_name: str) -> None:
        """The new block goes into the selected wire, or after the selected block, if it fits there."""
        document, wires, before = (
            self.document,
            self.flow_scene.selected_wires(),
            list(self.document.selection),
        )
        at, self._adding_at = self._adding_at, None
        if at is not None:
            self._drop(type_name, at, self.flow_scene.wire_at(at))
            return
        if len(wires) == 1:
            self._drop(type_name, self.flow_scene.wires[wires[0]].path().pointAtPercent(0.5), wires[0])
            return
        with self.refusals_shown():
            with document.macro(f"Add {Path(type_name).stem}"):
                name = document.add_block(type_name, self.free_spot())
                if len(before) == 1 and not document.refusal(wire := Wire(before[0], None, name, None)):
                    document.connect_ports(wire)
            self.reveal(name)

    def _drop(self, type_name: str, point: QtCore.QPointF, wire: Wire | None) -> None:
        with self.refusals_shown():
            with self.document.macro(f"Add {Path(type_name).stem}"):
                name = self.document.add_block(
                    type_name, (round(point.x() - WIDTH / 2), round(point.y() - 30))
                )
                if wire and (refusal := self.document.insertion_refusal(name, wire)):
                    self.refuse(refusal, point)
                elif wire:
                    self.insert(name, wire)
            self.flow_scene.select([name])

    def _rename(self, old: str, new: str) -> None:
        with self.refusals_shown():
            self.document.rename(old, new)
            self.flow_scene.select([new])

    # Events

    def _end_gesture(self) -> gestures.Gesture | None:
        gesture, self._gesture = self._gesture, None
        if gesture:
            gesture.tidy()
            self.hint.hide()
        return gesture

    def mousePressEvent(self, event: QtGui.QMouseEvent) -> None:
        self.setFocus()
        self.note_editor.accept()
        self._end_gesture()
        self.hint.hide()
        if event.button() == Button.LeftButton:
            self._gesture = pressing.begin(self, event)
        elif event.button() == Button.MiddleButton:
            self._gesture = gestures.Pan(self, self.mapToScene(event.pos()))

    def mouseMoveEvent(self, event: QtGui.QMouseEvent) -> None:
        if self._gesture:
            self._gesture.move(self.mapToScene(event.pos()))

    def mouseReleaseEvent(self, event: QtGui.QMouseEvent) -> None:
        self.mouseMoveEvent(event)
        if gesture := self._end_gesture():
            with self.refusals_shown():
                gesture.finish(self.mapToScene(event.pos()))

    def mouseDoubleClickEvent(self, event: QtGui.QMouseEvent) -> None:
        point = self.mapToScene(event.pos())
        if event.button() != Button.LeftButton or event.modifiers() or self.flow_scene.port_at(point):
            self.mousePressEvent(event)
        elif (name := self.flow_scene.block_at(point)) is not None:
            self.flow_scene.select([name])
            self.block_activated.emit(name)
        elif (note := self.flow_scene.note_at(point)) is not None:
            self.note_editor.open(note)
        else:
            self.ask_for_block(event.pos())

    def contextMenuEvent(self, event: QtGui.QContextMenuEvent) -> None:
        point = self.mapToScene(event.pos())
        name = self.flow_scene.block_at(point)
        if name is None and (wire := self.flow_scene.wire_at(point)):
            self.flow_scene.select(wires=[wire])
        elif name is not None and name not in self.document.selection:
            self.flow_scene.select([name])
        elif name is None and (note := self.flow_scene.note_at(point)) is not None:
            self.flow_scene.select(notes=[note])
        self._actions.pop_up(event.pos(), event.globalPos())

    def keyPressEvent(self, event: QtGui.QKeyEvent) -> None:
        if event.key() == QtCore.Qt.Key.Key_Escape:
            if not self._end_gesture():
                self.flow_scene.select()
        elif not self._actions.take_key(event):
            super().keyPressEvent(event)

    def dragEnterEvent(self, event: QtGui.QDragEnterEvent) -> None:
        event.setAccepted(dragged_type(event.mimeData()) is not None)

    def dragMoveEvent(self, event: QtGui.QDragMoveEvent) -> None:
        if type_name := dragged_type(event.mimeData()):
            point = self._drop_point(event)
            self.offer_insertion(type_name, self.flow_scene.wire_at(point, 12), point, new=True)
        event.setAccepted(type_name is not None)

    def dragLeaveEvent(self, _: QtCore.QEvent) -> None:
        self.flow_scene.light(None)
        self.hint.hide()

    def dropEvent(self, event: QtGui.QDropEvent) -> None:
        self.dragLeaveEvent(event)
        if type_name := dragged_type(event.mimeData()):
            point = self._drop_point(event)
            self._drop(type_name, point, self.flow_scene.wire_at(point, 12))
            self.setFocus()
            event.acceptProposedAction()

    def _drop_point(self, event: QtGui.QDropEvent) -> QtCore.QPointF:
        return self.mapToScene(event.position().toPoint() if hasattr(event, "position") else event.pos())

    def drawForeground(self, painter: QtGui.QPainter, _: QtCore.QRectF) -> None:
        if not (self.flow_scene.blocks or self.flow_scene.notes):
            painter.setPen(QtGui.QColor(theme.current().muted))
            painter.drawText(self.visible_area(), QtCore.Qt.AlignmentFlag.AlignCenter, _INVITATION)
