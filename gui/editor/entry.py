"""The line in which a value is typed, and values as such a line spells them."""

import re
import tomllib
from collections.abc import Callable
from contextlib import suppress
from decimal import Decimal
from typing import Any

import tomlkit
from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from radarflow.graph.document.writing import inline

from .. import plain, theme

Qt = QtCore.Qt

_NUMBER = re.compile(r"([-+]?\d{1,20}(?:\.\d{1,20})?)([eE][-+]?\d{1,3})?", re.ASCII)


def spell(value: Any) -> str:
    """A flow file's value in brief: 15 for 15.0, 10e9 for 10000000000.0, and text with no quotes."""
    if isinstance(value, float):
        if 1e6 <= abs(value) < 1e16:
            return Decimal(repr(value)).normalize().to_eng_string().replace("E+", "e")
        return repr(value).removesuffix(".0")
    if isinstance(value, str):
        return value
    return tomlkit.item(inline(value, multiline=False)).as_string()


def read(text: str) -> Any:
    """One item of a pair or a table. What is not a value stays text, for the setting to judge."""
    with suppress(ValueError, RecursionError):
        value = tomllib.loads(f"value = {text}")["value"]
        if "#" not in text and isinstance(value, int | float | list | dict):
            return value
    return text.strip()


def stepped(text: str, steps: int) -> str | None:
    """The number with its last digit moved, or None if the text is not a number."""
    match = _NUMBER.fullmatch(text.strip())
    if not match:
        return None
    digits = Decimal(match[1])
    return f"{digits + Decimal(steps).scaleb(digits.as_tuple().exponent):f}{match[2] or ''}"  # type: ignore[arg-type]


def tint(widget: QtWidgets.QWidget, colour: str) -> None:
    sheet = f"{widget.metaObject().className()} {{ color: {colour}; }}"
    if widget.styleSheet() != sheet:
        widget.setStyleSheet(sheet)


def small_button(text: str, tip: str) -> QtWidgets.QToolButton:
    button = QtWidgets.QToolButton()
    button.setText(text)
    button.setToolTip(plain.tooltip(tip))
    button.setAccessibleName(tip)
    button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    button.setStyleSheet("QToolButton { padding: 1px 2px; }")
    return button


class Entry(QtWidgets.QLineEdit):
    """Up and Down step a number's last digit, ten at a time with Shift. The wheel does nothing."""

    stepped = QtCore.Signal()
    cancelled = QtCore.Signal()

    def __init__(self, allows: Callable[[float], bool] | None = None) -> None:
        """`allows` says which numbers a step may reach. Without it the arrow keys do not step."""
        super().__init__()
        self._allows = allows
        self._settled = ""
        self.setMaxLength(2**30)  # the default would cut a long list short
        self.setMinimumWidth(self.fontMetrics().horizontalAdvance("-0.000") + 12)
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed)

    @property
    def pending(self) -> bool:
        return self.text() != self._settled

    def settle(self, text: str | None = None) -> None:
        """Take this text, or the present one, as the value in force."""
        if text is not None and text != self.text():
            self.setText(text)
            self.setCursorPosition(0)
        self._settled = self.text()

    def mark(self, wrong: bool) -> None:
        sheet = f"QLineEdit {{ border-color: {theme.current().error}; }}" if wrong else ""
        if sheet != self.styleSheet():
            self.setStyleSheet(sheet)

    def event(self, event: QtCore.QEvent) -> bool:
        overriding = event.type() == QtCore.QEvent.Type.ShortcutOverride
        if overriding and self.pending and event.key() == Qt.Key.Key_Escape:
            event.accept()
            return True
        if overriding and not self.pending and event.matches(QtGui.QKeySequence.StandardKey.Undo):
            return False  # with nothing half-typed, Undo is the window's
        if overriding and not self.pending and event.matches(QtGui.QKeySequence.StandardKey.Redo):
            return False
        return bool(super().event(event))

    def keyPressEvent(self, event: QtGui.QKeyEvent) -> None:
        steps = {Qt.Key.Key_Up: 1, Qt.Key.Key_Down: -1}.get(event.key())
        if event.key() == Qt.Key.Key_Escape:
            self.setText(self._settled)
            self.cancelled.emit()
        elif steps and self._allows:
            text = stepped(
                self.text(), steps * (10 if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1)
            )
            if text is not None and self._allows(float(text)):
                self.setText(text)
                self.stepped.emit()
        else:
            super().keyPressEvent(event)
