"""The input that suits each kind of setting."""

import json
import re
from enum import Enum
from pathlib import Path
from types import NoneType
from typing import Any, Literal, get_args, get_origin

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from radarflow.settings import NONE, Setting, alternatives, to_plain

from .entry import Entry, read, small_button, spell

Qt = QtCore.Qt


def kinds_of(setting: Setting) -> list[Any]:
    return [kind for kind in alternatives(setting.annotation) if kind is not NoneType]


def is_optional(setting: Setting) -> bool:
    return NoneType in alternatives(setting.annotation)


def default_text(setting: Setting) -> str:
    return "" if setting.required else spell(to_plain(setting.default))


class Field(QtWidgets.QWidget):
    """Shows a setting as the file spells it, and gives back what `Document.set_setting` takes."""

    edited = QtCore.Signal()
    cancelled = QtCore.Signal()
    wide = False
    input: QtWidgets.QWidget

    def __init__(self, setting: Setting) -> None:
        super().__init__()
        self.setting = setting
        self.entries: list[Entry] = []
        self.box = QtWidgets.QHBoxLayout(self)
        self.box.setContentsMargins(0, 0, 0, 0)
        self.box.setSpacing(3)

    def display(self, value: Any, text: str) -> None:
        """`value` is `...` where a required setting has none."""
        raise NotImplementedError

    def given(self) -> Any:
        """What the user has put in. `...` asks for the default."""
        raise NotImplementedError

    @property
    def pending(self) -> bool:
        return any(entry.pending for entry in self.entries)

    def settle(self) -> None:
        for entry in self.entries:
            entry.settle()

    def _add_entry(self) -> Entry:
        entry = Entry(self._within_limits if self._numeric() else None)
        entry.returnPressed.connect(self.edited)
        entry.stepped.connect(self.edited)
        entry.editingFinished.connect(self._left)
        entry.cancelled.connect(self.cancelled)
        self.entries.append(entry)
        self.box.addWidget(entry, 1)
        return entry

    def _numeric(self) -> bool:
        return not {str, Path} & set(kinds_of(self.setting))

    def _within_limits(self, number: float) -> bool:
        return all(holds(number, limit) for _, limit, holds in self.setting.limits)

    def _left(self) -> None:
        if not any(entry.hasFocus() for entry in self.entries):  # half of a pair is not judged alone
            self.edited.emit()

    def _blank(self) -> Any:
        return None if is_optional(self.setting) else ...


class TextField(Field):
    """Numbers, formulas, text, lists, and any type that has no field of its own."""

    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.input = self._add_entry()
        self._is_text = kinds_of(setting) == [str]
        hint = "" if self._is_text else default_text(setting)
        self.input.setPlaceholderText(
            NONE if is_optional(setting) else "required" if setting.required else hint
        )
        if setting.choices:
            self.input.setCompleter(QtWidgets.QCompleter([str(each) for each in setting.choices], self))

    def display(self, value: Any, text: str) -> None:
        if value == NONE and is_optional(self.setting) and NONE not in self.setting.choices:
            text = ""
        self.input.settle(spell(value) if isinstance(value, float) else text)

    def given(self) -> Any:
        text = self.input.text().strip()
        if not text:
            return "" if self._is_text and not is_optional(self.setting) else self._blank()
        # A list needs no brackets, unless a comma between digits might be a decimal one.
        lists = all(get_origin(kind) in (list, tuple) for kind in kinds_of(self.setting))
        if lists and "," in text and not text.startswith("[") and not re.search(r"\d,\d", text):
            return f"[{text}]"
        return text


class PathField(TextField):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.folder = Path.cwd()
        self.browse = small_button("…", "Browse")
        self.browse.clicked.connect(self._browse)
        self.box.addWidget(self.browse)

    def _browse(self) -> None:
        title = f"Choose {self.setting.name}"
        dialog = QtWidgets.QFileDialog(self, title, str(self.folder))  # any name: a sink's file may be new
        dialog.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        dialog.selectFile(self.input.text())
        dialog.fileSelected.connect(self._take)
        dialog.open()

    def _take(self, name: str) -> None:
        self.input.setText(to_plain(Path(name), self.folder))
        self.edited.emit()


class PairField(Field):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.input = self._add_entry()
        self._add_entry()
        for entry in self.entries:
            entry.setPlaceholderText(NONE if is_optional(setting) else "")

    def display(self, value: Any, text: str) -> None:
        if isinstance(value, list) and len(value) == 2:
            texts = [spell(item) for item in value]
        else:
            texts = ["" if value == NONE else text, ""]
        for entry, each in zip(self.entries, texts, strict=True):
            entry.settle(each)

    def given(self) -> Any:
        items = [read(entry.text()) for entry in self.entries]
        return self._blank() if items == ["", ""] else [item for item in items if item != ""]


class Combo(QtWidgets.QComboBox):
    def __init__(self) -> None:
        super().__init__()
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Fixed)
        self.setMinimumWidth(90)

    def event(self, event: QtCore.QEvent) -> bool:
        """A letter chooses here, even one that is a key of the timeline's."""
        if event.type() == QtCore.QEvent.Type.ShortcutOverride and event.text().isalpha():
            event.setAccepted(event.modifiers() == Qt.KeyboardModifier.NoModifier)
            return True
        return bool(super().event(event))

    def wheelEvent(self, event: QtGui.QWheelEvent) -> None:
        event.ignore()  # the wheel scrolls the form


class ChoiceField(Field):
    def __init__(self, setting: Setting, choices: list[Any]) -> None:
        super().__init__(setting)
        self._choices = [None, *choices] if is_optional(setting) else choices
        self.input = Combo()
        self.input.addItems([spell(to_plain(choice)) for choice in self._choices])
        self.box.addWidget(self.input)
        self._settled = -1
        self.input.currentIndexChanged.connect(self.edited)

    def display(self, value: Any, text: str) -> None:
        self._settled = -1 if value is ... else self.input.findText(spell(value))
        self.input.setCurrentIndex(self._settled)

    def given(self) -> Any:
        choice = self._choices[self.input.currentIndex()]
        return json.dumps(choice, ensure_ascii=False) if isinstance(choice, str) else choice

    @property
    def pending(self) -> bool:
        return bool(self.input.currentIndex() != self._settled)

    def settle(self) -> None:
        self._settled = self.input.currentIndex()


class CheckField(Field):
    def __init__(self, setting: Setting) -> None:
        super().__init__(setting)
        self.input = QtWidgets.QCheckBox()
        self.box.addWidget(self.input)
        self.box.addStretch()
        self._settled = False
        self.input.toggled.connect(self.edited)

    def display(self, value: Any, text: str) -> None:
        self._settled = value is True
        self.input.setChecked(self._settled)

    def given(self) -> Any:
        return self.input.isChecked()

    @property
    def pending(self) -> bool:
        return bool(self.input.isChecked() != self._settled)

    def settle(self) -> None:
        self._settled = self.input.isChecked()


def field_for(setting: Setting) -> Field:
    kinds = kinds_of(setting)
    if kinds == [bool]:
        return ChoiceField(setting, [True, False]) if is_optional(setting) else CheckField(setting)
    if all(get_origin(kind) is Literal for kind in kinds):
        return ChoiceField(setting, list(setting.choices))
    if len(kinds) == 1:
        kind = kinds[0]
        if kind is Path:
            return PathField(setting)
        if isinstance(kind, type) and issubclass(kind, Enum):
            return ChoiceField(setting, [member.value for member in kind])
        parts = get_args(kind)
        if get_origin(kind) is tuple and len(parts) == 2 and all(part in (int, float) for part in parts):
            return PairField(setting)
    return TextField(setting)
