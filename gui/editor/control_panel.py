"""The control panel: a slider, a choice or a switch for each variable that has one."""

from functools import partial
from typing import Any

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from radarflow.errors import InputError
from radarflow.graph.document.controls import Control

from .. import plain, theme
from .control_dialog import ControlDialog
from .document import Document
from .entry import Entry, small_button, spell, tint
from .fields import Combo
from .row import Note, RowsPanel, sentence

Qt = QtCore.Qt
_EMPTY = (
    "No controls yet. Right-click a setting's name and choose Add to the controls, "
    "or press the button beside a variable."
)
_DRAG_MS = 30  # each value is a check of the whole flow, so a drag sends no more than the eye can follow


class _Slider(QtWidgets.QSlider):
    def wheelEvent(self, event: QtGui.QWheelEvent) -> None:
        event.ignore()  # the wheel scrolls the panel


class ControlRow(QtWidgets.QWidget):
    """A whole drag of the slider is one step to undo."""

    def __init__(self, document: Document, name: str, control: Control) -> None:
        super().__init__()
        self._document, self.name, self.control = document, name, control
        self._drag: object = None
        self._refusal = ""
        self._shown: Any = ...
        self.note, self.entry = Note(), Entry()
        self.edit = small_button("…", "Change or remove this control")
        self.edit.clicked.connect(partial(edit_control, document, name, self))
        label = plain.label(control.label or name)
        label.setMinimumWidth(1)
        label.setToolTip(plain.tooltip(f"The variable {name}"))
        grid = QtWidgets.QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(2)
        grid.addWidget(label, 0, 0)
        grid.addWidget(self.edit, 0, 2)
        grid.addWidget(self.note, 2, 0, 1, 3)
        grid.setColumnStretch(0, 1)
        grid.setColumnStretch(1, 1)
        self.input: Any
        if control.kind == "slider":
            self.input = self._slider()
            self.entry.editingFinished.connect(self.commit)
            grid.addWidget(self.entry, 0, 1)
            grid.addWidget(self.input, 1, 0, 1, 3)
        elif control.kind == "choice":
            self.input = Combo()
            self.input.addItems([spell(choice) for choice in control.choices])
            self.input.activated.connect(self._choose)
            grid.addWidget(self.input, 0, 1)
        else:
            self.input = QtWidgets.QCheckBox()
            self.input.clicked.connect(self._set)
            grid.addWidget(self.input, 0, 1)
        self.input.setAccessibleName(control.label or name)

    def refresh(self) -> None:
        document, variables = self._document, self._document.flow.variables
        if self.name not in variables:
            return
        value = variables.numbers.get(self.name)
        if value != self._shown:
            self._shown, self._refusal = value, ""
        with QtCore.QSignalBlocker(self.input):
            if self.control.kind == "switch":
                self.input.setChecked(bool(value))
            elif self.control.kind == "choice":
                choices = self.control.choices
                self.input.setCurrentIndex(choices.index(value) if value in choices else -1)
            elif isinstance(value, int | float):
                if not self.input.isSliderDown():
                    self.input.setValue(self.control.position_of(value))
                if not self.entry.pending:
                    self.entry.settle(spell(value))
        users = variables.users(self.name)
        blocks = {user.partition(".")[0] for user in users if "." in user}
        wrong = [
            self._refusal,
            variables.faults.get(self.name),
            *(m for m in document.mistakes if m.block in blocks),
        ]
        if first := next(filter(None, wrong), None):
            self.note.say(str(first))
        else:
            self.note.say("" if users else "No setting uses it yet.", wrong=False)

    def commit(self) -> bool:
        if self.entry.pending:
            text = self.entry.text()
            self.entry.settle()
            self._set(text)
        return True

    def _slider(self) -> QtWidgets.QSlider:
        slider = _Slider(Qt.Orientation.Horizontal, maximum=self.control.steps)
        slider.setPageStep(max(self.control.steps // 10, 1))
        slider.setToolTip(f"{spell(self.control.minimum)} to {spell(self.control.maximum)}")
        self._pace = QtCore.QTimer(self, singleShot=True, interval=_DRAG_MS)
        self._pace.timeout.connect(self._slide)
        slider.sliderPressed.connect(self._grab)
        slider.valueChanged.connect(self._moved)
        slider.sliderReleased.connect(self._let_go)
        return slider

    def _grab(self) -> None:
        self._drag = object()

    def _moved(self) -> None:
        if self._drag is None:
            self._slide()
        elif not self._pace.isActive():
            self._pace.start()

    def _let_go(self) -> None:
        if self._pace.isActive():
            self._pace.stop()
            self._slide()
        self._drag = None
        self.refresh()

    def _slide(self) -> None:
        self._set(self.control.value_at(self.input.value()))

    def _choose(self, index: int) -> None:
        self._set(self.control.choices[index])

    def _set(self, value: Any) -> None:
        try:
            with self._document.macro(f"Set {self.name}", gesture=self._drag):
                self._document.set_variable(self.name, value)
        except InputError as error:
            self._refusal = sentence(str(error))
        self.refresh()


def edit_control(document: Document, name: str, near: QtWidgets.QWidget) -> None:
    dialog = ControlDialog(near.window(), document, name)  # the answer may remove `near`
    dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
    dialog.open()


class ControlPanel(RowsPanel):
    grew = QtCore.Signal()

    def __init__(self, document: Document) -> None:
        super().__init__(_EMPTY, spacing=6)
        self._document = document
        self.rows: dict[str, ControlRow] = {}
        self._refresh()
        document.changed.connect(self._refresh)
        theme.events.changed.connect(self._refresh)

    def commit_pending(self) -> bool:
        return all(row.commit() for row in list(self.rows.values()))

    def _refresh(self) -> None:
        variables, before = self._document.flow.variables, len(self.rows)
        wanted = {
            n: control for n in variables.controls if n in variables and (control := variables.control(n))
        }
        if list(wanted.items()) != [(name, row.control) for name, row in self.rows.items()]:
            for row in self.rows.values():
                row.entry.settle()  # so that losing the focus writes nothing
                row.hide()
                row.deleteLater()
            self.rows = {name: ControlRow(self._document, name, control) for name, control in wanted.items()}
            for at, row in enumerate(self.rows.values()):
                self._box.insertWidget(at, row)
        for row in self.rows.values():
            row.refresh()
        self._hint.setVisible(not self.rows)
        tint(self._hint, theme.current().muted)
        if len(self.rows) > before:
            self.grew.emit()
