"""One setting in a form: its name, input and unit, and any error beneath."""

from collections.abc import Callable
from typing import Any

from pyqtgraph.Qt import QtCore, QtWidgets

from radarflow.errors import InputError
from radarflow.settings import Setting, describe

from .. import plain, theme
from .entry import small_button, spell, tint
from .fields import Field, default_text

Qt = QtCore.Qt

_DIMMED = 0.4


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def explain(declared: Setting) -> str:
    unit = f" {declared.unit}" if declared.unit else ""
    limits = " and ".join(f"{words} {spell(limit)}" for words, limit, _ in declared.limits)
    parts = [declared.help or f"Takes {describe(declared.annotation)}."]
    if limits:
        parts.append(f"{limits.capitalize()}{unit}.")
    if default := default_text(declared):
        parts.append(f"Default: {default}{'' if declared.default is None else unit}.")
    return " ".join(parts)


class Note(QtWidgets.QLabel):
    """A remark under an input, which takes no room while it is empty."""

    def __init__(self) -> None:
        super().__init__()
        self.setTextFormat(Qt.TextFormat.PlainText)
        self.setWordWrap(True)
        self.setMinimumWidth(1)  # a long path must not widen the panel
        self.hide()

    def say(self, text: str, wrong: bool = True) -> None:
        self.setText(text)
        self.setVisible(bool(text))
        self.setAlignment(Qt.AlignmentFlag.AlignLeft if wrong else Qt.AlignmentFlag.AlignRight)
        self.setContentsMargins(0, 0, 0 if wrong else 26, 0)
        if text:
            tint(self, theme.current().error if wrong else theme.current().muted)


class Row(QtCore.QObject):
    """One setting. What is typed stays until it is accepted or cancelled."""

    noticed = QtCore.Signal(str)

    def __init__(
        self, form: QtWidgets.QWidget, declared: Setting, field: Field, write: Callable[[Any], None]
    ) -> None:
        super().__init__(form)
        self.field, self._write = field, write
        self.refusal = ""
        self._stored: tuple[Any, str] | None = None
        self._writing = False
        self._help = explain(declared)
        self.unused = ""
        """Why the setting now has no effect. It can still be edited."""
        self.label, self.unit, self.note = plain.label(declared.name), plain.label(declared.unit), Note()
        self.reset = small_button("↺", f"Restore the default: {default_text(declared)}")
        policy = self.reset.sizePolicy()
        policy.setRetainSizeWhenHidden(True)
        self.reset.setSizePolicy(policy)
        self.reset.clicked.connect(self._restore)
        field.edited.connect(self.commit)
        field.cancelled.connect(self._cancel)
        field.input.setAccessibleName(declared.name)
        for widget in {self.label, field.input, *field.entries}:
            widget.installEventFilter(self)
        self._explain()

    def eventFilter(self, watched: QtCore.QObject, event: QtCore.QEvent) -> bool:
        if event.type() in (QtCore.QEvent.Type.FocusIn, QtCore.QEvent.Type.Enter):
            self.noticed.emit(f"{self.unused} {self._help}".strip())
        return False

    def show(
        self, value: Any, text: str, *, changed: bool, mistake: str = "", remark: str = "", unused: str = ""
    ) -> None:
        if self._writing:
            self._stored = value, text  # as typed it may have more digits, which set the size of a step
        elif self._stored is None or (self._stored != (value, text) and not self.field.pending):
            self._stored = value, text
            self.field.display(value, text)
        if not self.field.pending:
            self.refusal = ""
        wrong, colours = self.refusal or mistake, theme.current()
        self._dim(f"No effect {unused}." if unused and not wrong else "")
        # A line under every unused default would double the form's length.
        self.note.say(sentence(wrong) or (self.unused if changed else "") or remark, bool(wrong))
        for entry in self.field.entries:
            entry.mark(bool(wrong))
        self.reset.setVisible((changed or bool(self.refusal)) and not self.field.setting.required)
        tint(self.label, colours.error if wrong else colours.text if changed else colours.muted)
        tint(self.unit, colours.muted)

    def commit(self) -> None:
        if self._writing or self.parent().retired:
            return
        if self.field.pending:
            given, self._writing = self.field.given(), True
            try:
                self._write(given)
            except InputError as error:
                self.refusal = str(error)
            else:
                self.field.settle()
                if given is ...:
                    self._stored = None
            finally:
                self._writing = False
            self.parent().refresh()
            if self.refusal and self.field.isAncestorOf(QtWidgets.QApplication.focusWidget()):
                self.parent().refused.emit(self.note)
        elif self.refusal:
            self.parent().refresh()

    def _dim(self, reason: str) -> None:
        if reason == self.unused:
            return
        self.unused = reason
        for widget in self.label, self.field:
            effect = QtWidgets.QGraphicsOpacityEffect(widget, opacity=_DIMMED) if reason else None
            widget.setGraphicsEffect(effect)
        self._explain()

    def _explain(self) -> None:
        lines = self.field.setting.name, self.unused, self._help
        for widget in {self.label, self.field.input, *self.field.entries}:
            widget.setToolTip(plain.tooltip("\n".join(filter(None, lines))))

    def _restore(self) -> None:
        self._stored = None
        self._write(...)
        self.parent().refresh()

    def _cancel(self) -> None:
        self._stored = None
        self.parent().refresh()


class RowsPanel(QtWidgets.QScrollArea):
    """A scrolling column for rows, which ends with a hint."""

    def __init__(self, hint: str, *, spacing: int) -> None:
        super().__init__(widgetResizable=True, frameShape=QtWidgets.QFrame.Shape.NoFrame)
        self.setFocusPolicy(QtCore.Qt.FocusPolicy.ClickFocus)
        self._hint, body = plain.label(hint, wrap=True), QtWidgets.QWidget()
        self._box = QtWidgets.QVBoxLayout(body)
        self._box.setContentsMargins(8, 8, 4, 6)
        self._box.setSpacing(spacing)
        self._box.addWidget(self._hint)
        self._box.addStretch()
        self.setWidget(body)
