"""The one dialog that asks what a capture does not say, beside a picture of what the answers give."""

import html
import re
from functools import partial
from pathlib import Path
from typing import Any

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from radarflow.analysis.views.maps import MapView
from radarflow.captures.viewing import Look, look_at
from radarflow.model.coded import CodedRadar
from radarflow.wording import counted

from .. import plain, theme
from ..displays.base import widget_for
from ..displays.worker import Worker
from ..editor.row import Note, sentence
from .questions import Questions

_SIZE, _FORM_WIDTH = QtCore.QSize(1200, 660), 450
_Button = QtWidgets.QDialogButtonBox.StandardButton
# The library words its advice for the command.
_REWORDINGS = (
    (r"(?:begin with )?--set ([\w.]+)=[A-Z]+", r"fill in \1"),
    (r"--config FILE", "recording.config"),
    (r"Use --set on only", "Fill in only"),
    (r" (?:To change that|If not|If one is), set (?:\w+\.\w+(?: and )?)+\.", ""),
)


class CaptureDialog(QtWidgets.QDialog):
    """Once it is accepted, `look` holds the flow."""

    def __init__(self, look: Look, parent: QtWidgets.QWidget) -> None:
        super().__init__(parent)
        self.look = look
        self.setWindowTitle(f"Open {look.capture.path.name}")
        self._is_current, self._opens_when_ready = False, False
        self._worker = Worker(self)
        self._worker.done.connect(self._show)
        self._worker.failed.connect(self._fail)
        self.questions = Questions(look)
        self.questions.typed.connect(self._grow_stale)
        self.questions.answered.connect(self._look_again)
        self.preview = widget_for(MapView)()
        for button in self.preview.findChildren(QtWidgets.QToolButton):
            button.hide()  # with no detector there are no other layers
        self.facts, self.problem = plain.label(wrap=True), Note()
        self.remarks = QtWidgets.QTextBrowser(openLinks=False, frameShape=QtWidgets.QFrame.Shape.NoFrame)
        self.remarks.setAccessibleName("Warnings and assumptions")
        self.buttons = QtWidgets.QDialogButtonBox(_Button.Open | _Button.Cancel)
        self.open_button = self.buttons.button(_Button.Open)
        self.buttons.accepted.connect(self.accept)
        self.buttons.rejected.connect(self.reject)
        self._lay_out()
        self.questions.show_look(look)
        self._look_again()
        self.questions.focus_first()

    @property
    def is_current(self) -> bool:
        """Whether what is on show follows from every answer."""
        return self._is_current

    def accept(self) -> None:
        if not self._is_current:
            self._opens_when_ready = True
        elif self.look.is_playable:
            super().accept()

    def done(self, result: int) -> None:
        self._worker.close()
        super().done(result)

    def keyPressEvent(self, event: QtGui.QKeyEvent) -> None:
        """Enter ends an answer. With nothing new typed, it opens the capture."""
        is_enter = event.key() in (QtCore.Qt.Key.Key_Return, QtCore.Qt.Key.Key_Enter)
        if not (is_enter and self.questions.take_typing()):
            super().keyPressEvent(event)

    def _lay_out(self) -> None:
        form = QtWidgets.QScrollArea(widgetResizable=True, frameShape=QtWidgets.QFrame.Shape.NoFrame)
        form.setWidget(self.questions)
        form.setFixedWidth(_FORM_WIDTH)
        form.setHorizontalScrollBarPolicy(QtCore.Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.remarks.setFixedHeight(7 * self.fontMetrics().lineSpacing())
        self.remarks.viewport().setAutoFillBackground(False)
        grid = QtWidgets.QGridLayout(self)
        grid.addWidget(form, 0, 0, 3, 1)
        grid.addWidget(self.facts, 0, 1)
        grid.addWidget(self.preview, 1, 1)
        grid.addWidget(self.remarks, 2, 1)
        foot = QtWidgets.QHBoxLayout()
        foot.addWidget(self.problem, 100)
        foot.addStretch(1)
        foot.addWidget(self.buttons, 0, QtCore.Qt.AlignmentFlag.AlignBottom)
        grid.addLayout(foot, 3, 0, 1, 2)
        grid.setRowStretch(1, 1)
        self.resize(_SIZE.boundedTo(self.parent().size() * 0.92))

    def _grow_stale(self) -> None:
        self._is_current = self._opens_when_ready = False

    def _look_again(self) -> None:
        self._is_current = False
        if not self.preview.views:
            self.preview.show_message("Reading the first frame…")
        self._worker.cancel()
        self._worker.submit(partial(_picture_of, self.look.capture.path, dict(self.questions.answers)))

    def _show(self, result: tuple[Look, MapView | None]) -> None:
        self.look, view = look, _ = result
        self._is_current = not self.questions.is_waiting
        self.questions.show_look(look)
        unplaced = [
            each for each in look.mistakes if f"{each.block}.{each.setting}" not in self.questions.rows
        ]
        self.problem.say(_reworded(" ".join(sentence(each.message) for each in unplaced), look.capture.path))
        self.facts.setText(_facts(look))
        self.remarks.setHtml(_remarks(look))
        self.open_button.setEnabled(look.is_playable)
        if view:
            self.preview.show_views({"preview": view})
        elif look.capture.missing:
            wanted = " and ".join(each.place for each in look.capture.missing)
            self.preview.show_message(f"The first frame shows here once you give {wanted}.")
        else:
            self.preview.show_message("The first frame cannot be read with these settings.")
        if self._is_current and self._opens_when_ready:
            self._opens_when_ready = False
            self.accept()

    def _fail(self, reason: str) -> None:
        self._opens_when_ready = False
        self.problem.say(_reworded(reason, self.look.capture.path))
        self.open_button.setEnabled(False)
        self.preview.show_message("The first frame cannot be read with these settings.")


def _picture_of(path: Path, answers: dict[str, Any]) -> tuple[Look, MapView | None]:
    look = look_at(path, answers)
    return look, MapView.of(look.echo) if look.echo else None


def _facts(look: Look) -> str:
    if look.echo is None or look.frames is None:
        return look.capture.path.name
    radar = look.echo.radar
    antennas = f"{len(radar.array.tx)} Tx \N{MULTIPLICATION SIGN} {len(radar.array.rx)} Rx"
    repeats = counted(radar._repeats, "period" if isinstance(radar, CodedRadar) else "chirp")
    lasts = f"{1e3 * radar.units.frame_seconds:,.4g} ms"
    return f"{look.capture.path.name}: {counted(look.frames, 'frame')} of {repeats} ({lasts}), {antennas}"


def _remarks(look: Look) -> str:
    colours = theme.current()
    kinds = [
        ("Warning", colours.warning, look.warnings),
        ("Assumed", colours.muted, look.assumptions),
        ("Or", colours.muted, look.capture.other_readings),
    ]
    cell = '<td style="color: {}; padding-right: 8px">{}</td><td>{}</td>'
    lines = (
        cell.format(colour, title * (not index), html.escape(_reworded(text, look.capture.path)))
        for title, colour, texts in kinds
        for index, text in enumerate(texts)
    )
    return f"<table><tr>{'</tr><tr>'.join(lines)}</tr></table>"


def _reworded(text: str, path: Path) -> str:
    for pattern, words in _REWORDINGS:
        text = re.sub(pattern, words, text)
    folder = str(path.resolve().parent / "_")[:-1]
    return text.replace(folder, "") if len(folder) > 1 else text
