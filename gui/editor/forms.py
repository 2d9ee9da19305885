"""Forms with a row for each setting: one for a block, and one for the flow itself."""

from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from radarflow.errors import InputError
from radarflow.graph.block import Placeholder
from radarflow.graph.choice import about, chosen, relevant_settings
from radarflow.graph.document.editing import folder_of
from radarflow.graph.document.exposing import offered_settings
from radarflow.graph.document.formulas import names_used
from radarflow.graph.document.writing import spelling
from radarflow.settings import Setting, setting, to_plain

from .. import plain
from .control_dialog import suggested
from .document import Document
from .entry import read, spell
from .fields import CheckField, ChoiceField, PathField, field_for
from .looks import summary
from .row import Note, Row, sentence
from .table_field import TableField, model_of

Qt = QtCore.Qt


class _Own:
    """What the inspector edits besides blocks' settings, declared in the same way."""

    name: str = setting(help="Wires, results and the block's random numbers go by this name.")
    seed: int = setting(0, minimum=0, help="The same seed gives the same results.")
    frames: int | None = setting(None, minimum=1, help="How long a run is. With none, until it is stopped.")
    description: str = setting("", help="What the flow is for.")


class Form(QtWidgets.QWidget):
    noticed = QtCore.Signal(str)
    """The help of the row that has the pointer or the focus."""
    refused = QtCore.Signal(QtWidgets.QWidget)
    """The note that says why the text at the cursor was not accepted."""

    def __init__(self, document: Document, title: str, about: str) -> None:
        super().__init__()
        self.document, self.about = document, about
        self.rows: dict[str, Row] = {}
        self.retired = False
        """Set when the form's subject is gone: nothing more is written."""
        heading, self.note = plain.label(title, wrap=True), Note()
        heading.setMinimumWidth(1)
        font = heading.font()
        font.setWeight(QtGui.QFont.Weight.Bold)
        heading.setFont(font)
        self._grid = QtWidgets.QFormLayout()
        self._grid.setHorizontalSpacing(6)
        self._grid.setVerticalSpacing(2)
        self._grid.setRowWrapPolicy(self._grid.RowWrapPolicy.WrapLongRows)
        self._grid.setFieldGrowthPolicy(self._grid.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        box = QtWidgets.QVBoxLayout(self)
        box.setContentsMargins(8, 6, 2, 6)
        box.setSpacing(4)
        box.addWidget(heading)
        box.addWidget(self.note)
        box.addLayout(self._grid)
        box.addStretch()

    def refresh(self) -> None:
        """Show the document as it is now."""

    def commit(self) -> bool:
        """Commit whatever is half-typed, and say whether all of it was accepted."""
        for row in self.rows.values():
            row.commit()
        return not any(row.refusal for row in self.rows.values())

    def _add(self, declared: Setting, write: Callable[[Any], None]) -> Row:
        model = model_of(declared)
        field = TableField(declared, model) if model else field_for(declared)
        row = Row(self, declared, field, write)
        row.noticed.connect(self.noticed)
        self.rows[declared.name] = row
        line = QtWidgets.QHBoxLayout()
        line.setSpacing(1)
        self._grid.addRow(row.label, line)
        if isinstance(field, TableField):
            line.addStretch()
            line.addWidget(field.add)
            line.addWidget(field.remove)
            self._grid.addRow(field)
        else:
            line.addWidget(field, 1)
            if declared.unit:
                field.box.addWidget(row.unit)
        line.addWidget(row.reset)
        self._grid.addRow(row.note)
        return row


class FlowForm(Form):
    def __init__(self, document: Document) -> None:
        super().__init__(document, "Flow", "Select a block to see its settings.")
        for key in "seed", "frames", "description":
            self._add(vars(_Own)[key], partial(self._set, key))

    def refresh(self) -> None:
        for key, row in self.rows.items():
            value = getattr(self.document.flow, key)
            wrong = [each.message for each in self.document.mistakes if each[:2] == (None, key)]
            changed = value != row.field.setting.default
            row.show(to_plain(value), spell(to_plain(value)), changed=changed, mistake=" ".join(wrong))

    def _set(self, key: str, given: Any) -> None:
        declared = vars(_Own)[key]
        if given is ...:
            given = declared.default
        elif key != "description" and given is not None:
            given = declared.validate(read(given))
        self.document.set_flow(**{key: given})


class Shape(NamedTuple):
    """What decides a block's rows."""

    kind: type
    choice: type | None
    settings: list[str]
    strays: list[str]
    """The keys in its file that it does not declare."""


class BlockForm(Form):
    def __init__(self, document: Document, name: str) -> None:
        block = document.flow[name]
        self.name, self.shape = name, self.shape_of(document, name)
        if isinstance(block, Placeholder):
            help_text = "This block cannot be made here. Its settings and wires are saved as they are."
            super().__init__(document, str(block.written_type), help_text)
        else:
            help_text = (
                about(choice) if (choice := chosen(block)) and choice.__doc__ else summary(type(block))
            )
            super().__init__(document, block.type_name, help_text)
        self._add(vars(_Own)["name"], self._rename)
        for key in self.shape.settings:
            label = self._add(block.declared_settings[key], partial(self._set, key)).label
            label.setContextMenuPolicy(Qt.ContextMenuPolicy.CustomContextMenu)
            label.customContextMenuRequested.connect(partial(self._offer_control, key))
        self._strays = [key for key in self.shape.strays if key not in self.rows]
        for key in self._strays:
            row = self._add(_stray(key), partial(self._set, key))
            row.field.input.setReadOnly(True)
            row.reset.setText("\N{MULTIPLICATION SIGN}")
            row.reset.setToolTip("Remove this setting")

    @staticmethod
    def shape_of(document: Document, name: str) -> Shape:
        block = document.flow[name]
        strays = [key for key in block._written_settings if key not in block.declared_settings]
        return Shape(type(block), chosen(block), list(relevant_settings(block)), strays)

    def refresh(self) -> None:
        document, name = self.document, self.name
        if self.retired or name not in document.flow or self.shape != self.shape_of(document, name):
            return
        block, folder = document.flow[name], folder_of(document.flow)
        mistakes = [each for each in document.mistakes if each.block == name]
        self.note.say("\n".join(sentence(each.message) for each in mistakes if each.setting not in self.rows))
        self.rows["name"].show(name, name, changed=True)
        formulas, unused = names_used(block), document.unused_settings(name)
        for key in [*self.shape.settings, *self._strays]:
            row, remark = self.rows[key], ""
            if key in self._strays:
                changed = not isinstance(block, Placeholder)
            else:
                declared, value = block.declared_settings[key], block.settings.get(key)
                written = block._written_settings.get(key)
                refused = bool(written and written.refusal)
                changed = declared.required or refused or key in formulas or value != declared.initial()
                if key in formulas and not refused and not row.field.wide:
                    remark = f"= {_rounded(to_plain(value))} {declared.unit}".strip()
            if isinstance(row.field, PathField):
                row.field.folder = folder
            spelt = spelling(block, key, folder)
            if remark and isinstance(
                row.field, ChoiceField | CheckField
            ):  # these cannot show a variable's name
                spelt, remark = to_plain(value), f"follows the variable {spelt}"
            row.show(
                spelt,
                document.setting_text(name, key),
                changed=changed,
                mistake=" ".join(each.message for each in mistakes if each.setting == key),
                remark=remark,
                unused=unused.get(key, ""),
            )

    def _set(self, key: str, given: Any) -> None:
        if given is ...:
            self.document.reset_setting(self.name, key)
        else:
            self.document.set_setting(self.name, key, given)

    def _offer_control(self, key: str, at: QtCore.QPoint) -> None:
        menu = QtWidgets.QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        action = menu.addAction("Add to the &controls")
        action.setEnabled(f"{self.name}.{key}" in offered_settings(self.document.flow, [self.name]))
        action.triggered.connect(lambda: self._add_control(key))
        menu.popup(self.rows[key].label.mapToGlobal(at))

    def _add_control(self, key: str) -> None:
        block = self.document.flow[self.name]
        declared = block.declared_settings[key]
        label = f"{key} ({declared.unit})" if declared.unit else ""
        table = suggested(to_plain(block.settings[key]), declared) | ({"label": label} if label else {})
        self.document.control_setting(self.name, key, table)

    def _rename(self, new: str) -> None:
        old, self.name = self.name, new  # first, so that the inspector keeps this form and its focus
        try:
            self.document.rename(old, new)
        except InputError:
            self.name = old
            raise


def _stray(key: str) -> Setting:
    declared = Setting("", help="The file gives this setting, but no installed block declares it.")
    declared.name = key
    vars(declared)["annotation"] = str
    return declared


def _rounded(value: Any) -> str:
    if isinstance(value, list):
        return f"[{', '.join(map(_rounded, value))}]"
    return f"{value:.8g}" if isinstance(value, float) else spell(value)
