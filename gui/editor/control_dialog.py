"""Ask how a variable is to appear in the control panel."""

import math
import re
from typing import Any

from pyqtgraph.Qt import QtWidgets

from radarflow.errors import InputError
from radarflow.graph.document.controls import KINDS, read_control
from radarflow.settings import Setting

from .. import plain
from .document import Document
from .entry import read, spell
from .row import Note, sentence

_Button = QtWidgets.QDialogButtonBox.StandardButton
_FIELDS = {"minimum": "slider", "maximum": "slider", "step": "slider", "choices": "choice"}


def suggested(value: Any, declared: Setting | None = None) -> dict[str, Any]:
    """A control that suits this value, within the limits of the setting that it is for."""
    if isinstance(value, bool):
        return {"kind": "switch"}
    if isinstance(value, str):
        words = [choice for choice in declared.choices if isinstance(choice, str)] if declared else [value]
        return {"kind": "choice", "choices": words}
    value = value if math.isfinite(value) else 0
    size = abs(value) or 10
    step = 10.0 ** math.floor(math.log10(size / 10))
    step = max(int(step), 1) if isinstance(value, int) or step >= 1 else step
    reach = round(math.ceil(2 * size / step) * step, 9 - math.floor(math.log10(step)))
    low, high = (0, reach) if value > 0 else (-reach, reach if value == 0 else 0)
    for bound, limit, _ in declared.limits if declared else ():
        inward = step if bound in ("above", "below") else 0
        low, high = (
            (max(low, limit + inward), high)
            if bound in ("at least", "above")
            else (low, min(high, limit - inward))
        )
    return {"kind": "slider", "minimum": low, "maximum": high, "step": min(step, high - low)}


class ControlDialog(QtWidgets.QDialog):
    """It stays open, with the reason, while what is typed is refused."""

    def __init__(self, parent: QtWidgets.QWidget, document: Document, name: str) -> None:
        super().__init__(parent, windowTitle=f"Control for {name}")
        self._document, self._name = document, name
        variables = document.flow.variables
        self._value = variables.numbers.get(name, 0)
        table = variables.controls[name] if variables.control(name) else suggested(self._value)
        self.kind = QtWidgets.QComboBox(accessibleName="Kind")
        self.kind.addItems(KINDS)
        self.kind.setCurrentText(table["kind"])
        self.fields = {key: QtWidgets.QLineEdit(_typed(table.get(key, ""))) for key in ("label", *_FIELDS)}
        self.fields["label"].setPlaceholderText(name)
        self.fields["choices"].setPlaceholderText("0, 10, 20   or   lasso, matched")
        self.refusal = Note()
        self.buttons = QtWidgets.QDialogButtonBox(_Button.Ok | _Button.Cancel)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        if name in variables.controls:
            self.buttons.addButton("Remove", self.buttons.ButtonRole.DestructiveRole).clicked.connect(
                self._remove
            )
        self._form = form = QtWidgets.QFormLayout(self)
        form.setSizeConstraint(form.SizeConstraint.SetFixedSize)
        form.addRow("Kind", self.kind)
        for key, field in self.fields.items():
            field.setMinimumWidth(280)
            form.addRow(plain.label(key.capitalize()), field)
        form.addRow(self.refusal)
        form.addRow(self.buttons)
        self.kind.currentTextChanged.connect(self._show_fields)
        self._show_fields()

    def accept(self) -> None:
        kind, texts = (
            self.kind.currentText(),
            {key: field.text().strip() for key, field in self.fields.items()},
        )
        table: dict[str, Any] = {"kind": kind} | ({"label": texts["label"]} if texts["label"] else {})
        table |= {key: read(texts[key]) for key, owner in _FIELDS.items() if owner == kind and texts[key]}
        if kind == "choice":
            table["choices"] = [read(item) for item in re.split(r"[,;]", texts["choices"]) if item.strip()]
        self._apply(table)

    def _remove(self) -> None:
        self._apply(None)

    def _apply(self, table: dict[str, Any] | None) -> None:
        try:
            self._document.set_control(self._name, table, self._value_for(table) if table else ...)
        except InputError as error:
            self.refusal.say(sentence(str(error)))
        else:
            super().accept()

    def _value_for(self, table: dict[str, Any]) -> Any:
        """The present value, or else the nearest that the control can show."""
        control, value = read_control(table), self._value
        if control.kind == "switch":
            return bool(value)
        if control.kind == "choice":
            return value if value in control.choices and not isinstance(value, bool) else control.choices[0]
        if isinstance(value, bool | str):
            return control.minimum
        return min(max(value, control.minimum), control.maximum)

    def _show_fields(self) -> None:
        for key, owner in _FIELDS.items():
            for widget in self.fields[key], self._form.labelForField(self.fields[key]):
                widget.setVisible(owner == self.kind.currentText())


def _typed(value: Any) -> str:
    return ", ".join(map(spell, value)) if isinstance(value, list) else spell(value)
