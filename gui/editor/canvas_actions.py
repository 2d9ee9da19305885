"""The canvas's commands, with their shortcuts."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from radarflow.graph.subflows.block import file_of

from .subflow_actions import GroupDialog, choose_subflow

if TYPE_CHECKING:
    from .canvas import Canvas

Key = QtCore.Qt.Key
_ARROWS = {Key.Key_Left: (-1, 0), Key.Key_Right: (1, 0), Key.Key_Up: (0, -1), Key.Key_Down: (0, 1)}


class CanvasActions(QtCore.QObject):
    """Editing keys act only while the canvas has the focus, so that fields and tables keep their own."""

    def __init__(self, canvas: "Canvas") -> None:
        super().__init__(canvas)
        self._canvas, self._scene, self._document = canvas, canvas.flow_scene, canvas.document
        add = self._action
        cut, copy = add("Cu&t", self._cut, "Ctrl+X"), add("&Copy", self._copy, "Ctrl+C")
        paste, duplicate = add("&Paste", self._paste, "Ctrl+V"), add("D&uplicate", self._duplicate, "Ctrl+D")
        self._deleting = add("&Delete", self._delete, "Del", "Backspace")
        self._renaming = add("Re&name", self._rename, "F2")
        self._disabling = add("Disabl&e", self._disable, "D")
        self._bypassing = add("&Bypass", self._bypass, "B")
        self._disabling.setCheckable(True)
        self._bypassing.setCheckable(True)
        grouping = add("&Make a sub-flow…", self._group, "Ctrl+G", anywhere=True)
        self._opening = add("&Open the sub-flow", self._open, "Return", "Enter")
        self._menu_at: QtCore.QPoint | None = None
        self._need_blocks = cut, copy, duplicate, grouping, self._disabling, self._bypassing
        edit = [
            *(cut, copy, paste, duplicate, self._deleting, None),
            add("Add a bloc&k…", self._quick_add, "Ctrl+K", anywhere=True),
            add("Add a note", self._note, "N"),
            *(self._renaming, self._disabling, self._bypassing, None),
            *(
                grouping,
                self._opening,
                add("Add a &sub-flow…", self._add_subflow, "Ctrl+Shift+G", anywhere=True),
                None,
            ),
            add("Select &all", self._select_all, "Ctrl+A"),
            add("Tidy the &layout", self._tidy, "Ctrl+L", anywhere=True),
        ]
        self.edit = [action or self._separator() for action in edit]
        self.view = [
            add("Zoom &in", lambda: canvas.zoom_by(1.25), "Ctrl++", "Ctrl+=", anywhere=True),
            add("Zoom &out", lambda: canvas.zoom_by(0.8), "Ctrl+-", anywhere=True),
            add("&Fit the flow", canvas.fit, "Ctrl+0", anywhere=True),
        ]
        self.menu = QtWidgets.QMenu(canvas)
        self.menu.addActions([*self.edit, self.view[-1]])
        self._menu_closed = QtCore.QTimer(
            self, singleShot=True, interval=0
        )  # it hides before its action fires
        self._menu_closed.timeout.connect(self._forget_place)
        self.menu.aboutToHide.connect(self._menu_closed.start)
        self._scene.wires_selected.connect(self.refresh)
        self._document.selection_changed.connect(self.refresh)

    def _action(
        self, text: str, run: Callable[[], None], *keys: str, anywhere: bool = False
    ) -> QtGui.QAction:
        action = QtGui.QAction(text, self)
        action.setShortcuts([QtGui.QKeySequence(key) for key in keys])
        if not anywhere:
            action.setShortcutContext(QtCore.Qt.ShortcutContext.WidgetShortcut)

        def guarded() -> None:
            with self._canvas.refusals_shown():
                run()
            self.refresh()

        action.triggered.connect(guarded)
        self._canvas.addAction(action)
        return action

    def _separator(self) -> QtGui.QAction:
        action = QtGui.QAction(self)
        action.setSeparator(True)
        return action

    def refresh(self) -> None:
        names, flow = set(self._document.selection), self._document.flow
        for action in self._need_blocks:
            action.setEnabled(bool(names))
        self._deleting.setEnabled(bool(names or self._scene.selected_wires() or self._scene.selected_notes()))
        self._opening.setEnabled(
            len(names) == 1 and any(file_of(flow[name]) for name in names & flow.blocks.keys())
        )
        self._renaming.setEnabled(len(names) == 1)
        self._disabling.setChecked(bool(names) and names <= flow.disabled)
        self._bypassing.setChecked(bool(names) and names <= flow.bypassed)

    def pop_up(self, at: QtCore.QPoint, on_screen: QtCore.QPoint) -> None:
        """What the menu adds goes where it was opened."""
        self._menu_at = at
        self.menu.popup(on_screen)

    def _forget_place(self) -> None:
        self._menu_at = None

    def take_key(self, event: QtGui.QKeyEvent) -> bool:
        """A slash opens quick-add, and the arrows move the selection."""
        if event.text() == "/":
            self._quick_add()
            return True
        if event.key() not in _ARROWS or not (self._names or self._scene.selected_notes()):
            return False
        step = 1 if event.modifiers() & QtCore.Qt.KeyboardModifier.ShiftModifier else 10
        right, down = _ARROWS[event.key()]
        self._canvas.move_selection(right * step, down * step)
        return True

    @property
    def _names(self) -> list[str]:
        return list(self._document.selection)

    def _pointer(self) -> QtCore.QPoint | None:
        viewport = self._canvas.viewport()
        if self._menu_at is not None:
            return self._menu_at
        return viewport.mapFromGlobal(QtGui.QCursor.pos()) if viewport.underMouse() else None

    def _copy(self) -> None:
        QtWidgets.QApplication.clipboard().setText(self._document.copy(self._names))

    def _cut(self) -> None:
        self._copy()
        with self._document.macro("Cut"):
            self._delete()

    def _paste(self) -> None:
        pointer = self._pointer()
        place = None if pointer is None else self._canvas.mapToScene(pointer)
        text = QtWidgets.QApplication.clipboard().text()
        self._show(
            self._document.paste(text, None if place is None else (round(place.x()), round(place.y())))
        )

    def _duplicate(self) -> None:
        with self._document.macro("Duplicate"):
            names = self._document.paste(self._document.copy(self._names), None)
        self._show(names)

    def _show(self, names: list[str]) -> None:
        if names:
            self._canvas.reveal(names[0])
        self._scene.select(names)

    def _delete(self) -> None:
        gone, notes = self._scene.selected_notes(), self._document.flow.notes
        with self._document.macro("Delete"):
            self._document.remove(self._names, self._scene.selected_wires())
            self._document.set_notes("Delete", [note for at, note in enumerate(notes) if at not in gone])

    def _rename(self) -> None:
        name = self._names[0]
        self._canvas.reveal(name)
        body = self._canvas.mapFromScene(self._scene.blocks[name].scene_body).boundingRect()
        self._canvas.name_editor.open(name, body)

    def _disable(self) -> None:
        self._document.set_disabled(self._names, self._disabling.isChecked())

    def _bypass(self) -> None:
        self._document.set_bypassed(self._names, self._bypassing.isChecked())

    def _quick_add(self) -> None:
        self._canvas.ask_for_block(self._menu_at)

    def _note(self) -> None:
        self._canvas.note_editor.open(None, self._pointer())

    def _group(self) -> None:
        dialog = GroupDialog(self._canvas, self._document)
        dialog.exec()
        dialog.deleteLater()
        self._canvas.refit()

    def _open(self) -> None:
        self._canvas.block_activated.emit(self._names[0])

    def _add_subflow(self) -> None:
        if file := choose_subflow(self._canvas, self._document):
            self._canvas.add_block(file)

    def _select_all(self) -> None:
        self._scene.select(self._document.flow.blocks, notes=range(len(self._scene.notes)))

    def _tidy(self) -> None:
        with self._document.macro("Tidy the layout"):
            self._document.move(self._scene.arranged(self._document.flow.blocks, self._canvas.view_size()))
        self._canvas.fit()
