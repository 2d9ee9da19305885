"""The capture dialog's form: what the file leaves open, then what else might be worth changing."""

import re
from functools import partial
from itertools import islice
from pathlib import Path
from typing import Any

from pyqtgraph.Qt import QtCore, QtWidgets

from radarflow.captures.opening import BLOCKS
from radarflow.captures.viewing import SETUP_SUFFIXES, Look
from radarflow.graph.document.setting_text import as_typed
from radarflow.settings import Setting, to_plain

from .. import plain, theme
from ..editor.entry import spell, tint
from ..editor.fields import Combo, PathField, field_for
from ..editor.row import Note, explain, sentence

_TYPING_MS, _MOST_FILES = 350, 5000
_USUAL_LONGEST = "waveforms.sample_rate_hz "


class Question(QtWidgets.QWidget):
    def __init__(self, place: str, declared: Setting) -> None:
        super().__init__()
        self.field, self.label, self.note = field_for(declared), plain.label(place), Note()
        self.field.input.setAccessibleName(place)
        self.label.setMinimumWidth(self.fontMetrics().horizontalAdvance(_USUAL_LONGEST))
        self.setToolTip(plain.tooltip(explain(declared)))
        if declared.unit:
            unit = plain.label(declared.unit.replace("wavelengths", "λ"))
            tint(unit, theme.current().muted)
            self.field.box.addWidget(unit)
        font = self.note.font()
        font.setPointSizeF(0.9 * font.pointSizeF())
        self.note.setFont(font)
        grid = QtWidgets.QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setVerticalSpacing(0)
        grid.addWidget(self.label, 0, 0)
        grid.addWidget(self.field, 0, 1)
        grid.addWidget(self.note, 1, 0, 1, 2)
        grid.setColumnStretch(1, 1)

    def annotate(self, text: str, colour: str, *, wrong: bool) -> None:
        self.note.say(text)
        tint(self.note, colour)
        for entry in self.field.entries:
            entry.mark(wrong)


class Questions(QtWidgets.QWidget):
    """A row stays where it first appeared, for as long as it is asked, suggested or answered."""

    typed = QtCore.Signal()
    answered = QtCore.Signal()

    def __init__(self, look: Look) -> None:
        super().__init__()
        self.answers = dict(look.answers)
        self.rows: dict[str, Question] = {}
        self._look, self._was_typed_in = look, False
        self._meanings: dict[str, str] = {}
        self._chosen: list[str] = []
        self._pause = QtCore.QTimer(self, singleShot=True, interval=_TYPING_MS)
        self._pause.timeout.connect(self.answered)
        self.more = Combo()
        self.more.setAccessibleName("Another setting")
        self.more.activated.connect(self._add_chosen)
        self._asked, self._others = QtWidgets.QVBoxLayout(), QtWidgets.QVBoxLayout()
        self._headings = [_heading("The file does not say"), _heading("You may also set")]
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(0, 0, 10, 0)
        for heading, rows in zip(self._headings, (self._asked, self._others), strict=True):
            column.addWidget(heading)
            column.addLayout(rows)
            rows.setSpacing(4)
        column.addWidget(self.more)
        column.addStretch()

    @property
    def is_waiting(self) -> bool:
        """Whether something has been typed that `answered` has yet to tell of."""
        return bool(self._pause.isActive())

    def take_typing(self) -> bool:
        """Whether anything was typed since this was last asked."""
        was_typed_in, self._was_typed_in = self._was_typed_in, False
        return was_typed_in

    def focus_first(self) -> None:
        places = [each.place for each in self._look.capture.missing] or list(self.rows)
        if places:
            self.rows[places[0]].field.input.setFocus()
            for entry in self.rows[
                places[0]
            ].field.entries:  # selected backwards, a long guess shows its start
                entry.setSelection(len(entry.text()), -len(entry.text()))

    def show_look(self, look: Look) -> None:
        self._look, questions = look, look.questions()
        self._meanings |= questions
        instead = _named_in(" ".join(questions.values()))
        wanted = dict.fromkeys([*questions, *self.answers, *instead, *look.mentioned(), *self._chosen])
        for place in [place for place in self.rows if place not in wanted]:
            if look.is_playable and not self.rows[place].isAncestorOf(QtWidgets.QApplication.focusWidget()):
                self.rows.pop(place).deleteLater()
        for place in wanted:
            if place not in self.rows and (declared := look.declared(place)):
                self._add(place, declared, self._asked if place in questions else self._others)
        for place, row in self.rows.items():
            self._fill(place, row)
        self._headings[0].setVisible(any(place in self._meanings for place in self.rows))
        self._offer_more()

    def _add(self, place: str, declared: Setting, rows: QtWidgets.QVBoxLayout) -> None:
        self.rows[place] = row = Question(place, declared)
        if isinstance(row.field, PathField):
            row.field.folder = self._look.capture.path.resolve().parent
            row.field.input.setCompleter(names := _names_beside(row.field))
            names.activated[str].connect(partial(self._take_completed, place))
        rows.addWidget(row)
        row.field.edited.connect(partial(self._take, place, at_once=True))
        for entry in row.field.entries:
            entry.textEdited.connect(lambda _: self._take(place, at_once=False))
        ordered = [
            box.itemAt(at).widget() for box in (self._asked, self._others) for at in range(box.count())
        ]
        inputs = [each for shown in ordered for each in shown.field.entries or [shown.field.input]]
        for first, second in zip(inputs, [*inputs[1:], self.more], strict=True):
            self.setTabOrder(first, second)

    def _fill(self, place: str, row: Question) -> None:
        look, colours = self._look, theme.current()
        name, _, key = place.partition(".")
        block, is_typing = look.capture.flow.blocks.get(name), row.isAncestorOf(self.window().focusWidget())
        is_shown = row.property("is_shown")
        if not (is_shown and (place in self.answers or (is_typing and self._was_typed_in))):
            value, text = ..., ""
            if block and key in block.settings and place not in {each.place for each in look.capture.missing}:
                folder = look.capture.path.resolve().parent
                value, text = to_plain(block.settings[key], folder), as_typed(block, key, folder)
                text = value if isinstance(block.settings[key], Path) else text
            with QtCore.QSignalBlocker(row.field):
                row.field.display(value, "" if value is ... else text or spell(value))
            row.setProperty("is_shown", True)
        wrong = " ".join(each.message for each in look.mistakes if (each.block, each.setting) == (name, key))
        is_guess = any(each.place == place for each in look.capture.guessed)
        meaning = self._meanings.get(place, "")
        words = wrong or (f"Guessed. {sentence(meaning)}" if is_guess else meaning)
        row.annotate(sentence(words), colours.error if wrong else colours.muted, wrong=bool(wrong))
        tint(row.label, colours.warning if place in look.questions() else colours.text)

    def _take(self, place: str, *, at_once: bool) -> None:
        field = self.rows[place].field
        if field.pending:
            given = field.given()
            if given is ... or given is None:
                self.answers.pop(place, None)
            else:
                self.answers[place] = field.folder / given if isinstance(field, PathField) else given
            field.settle()
            self._was_typed_in |= not at_once
            self.typed.emit()
            self._pause.start()
        if at_once and self._pause.isActive():
            self._pause.stop()
            self.answered.emit()

    def _take_completed(self, place: str, _: str) -> None:
        self._take(place, at_once=True)
        self._was_typed_in = False

    def _offer_more(self) -> None:
        blocks = self._look.capture.flow.blocks
        places = (
            f"{name}.{key}" for name in BLOCKS if name in blocks for key in blocks[name].declared_settings
        )
        self.more.clear()
        self.more.addItems(
            ["Another setting…", *(p for p in places if p not in (*self.rows, "recording.file"))]
        )

    def _add_chosen(self, index: int) -> None:
        if index:
            self._chosen.append(place := self.more.itemText(index))
            self.show_look(self._look)
            self.rows[place].field.input.setFocus()


def _named_in(text: str) -> list[str]:
    """The settings in such words as "or set waveforms.family and length"."""
    found = re.findall(r"\bset (\w+)\.(\w+)(?: and (\w+))?", text)
    return [f"{name}.{key}" for name, *keys in found for key in keys if key]


def _names_beside(field: PathField) -> QtWidgets.QCompleter:
    """Offer the set-ups and tables beside the capture as their names are typed."""
    suffixes = (*SETUP_SUFFIXES, ".txt", ".csv", ".npy")
    beside = islice(field.folder.glob("*"), _MOST_FILES)
    completer = QtWidgets.QCompleter(sorted(p.name for p in beside if p.suffix.lower() in suffixes), field)
    completer.setFilterMode(QtCore.Qt.MatchFlag.MatchContains)
    completer.setCaseSensitivity(QtCore.Qt.CaseSensitivity.CaseInsensitive)
    return completer


def _heading(text: str) -> Any:
    label = plain.label(text)
    font = label.font()
    font.setBold(True)
    label.setFont(font)
    return label
