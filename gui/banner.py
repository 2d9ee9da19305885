"""A message across the top of the editor, which never blocks the window as a dialog would."""

from collections.abc import Callable, Mapping

from pyqtgraph.Qt import QtCore, QtWidgets

from . import plain, theme
from .icons import icon

_LONGEST = 500
# A clicked button that took the focus would hand it to some field as it hid, with the text selected.
_BY_TAB = QtCore.Qt.FocusPolicy.TabFocus


class Banner(QtWidgets.QFrame):
    def __init__(self) -> None:
        super().__init__()
        self.buttons: dict[str, QtWidgets.QPushButton] = {}
        self._is_error = False
        self._label = plain.label(wrap=True)
        self._label.setTextInteractionFlags(QtCore.Qt.TextInteractionFlag.TextSelectableByMouse)
        self._label.setMinimumWidth(100)
        self._close = QtWidgets.QToolButton(toolTip="Dismiss")
        self._close.clicked.connect(self.hide)
        self._close.setFocusPolicy(_BY_TAB)
        self._row = QtWidgets.QHBoxLayout(self)
        self._row.setContentsMargins(10, 4, 4, 4)
        self._row.addWidget(self._label, 1)
        self._row.addWidget(self._close)
        self.hide()
        theme.events.changed.connect(self._restyle)

    def text(self) -> str:
        return "" if self.isHidden() else self._label.text()

    def show_error(self, text: str) -> None:
        self._show(text, {}, is_error=True)

    def ask(self, text: str, answers: Mapping[str, Callable[[], object]]) -> None:
        self._show(text, answers, is_error=False)

    def clear_error(self) -> None:
        if self._is_error:
            self.hide()

    def _show(self, text: str, answers: Mapping[str, Callable[[], object]], *, is_error: bool) -> None:
        self._is_error = is_error
        self._label.setText(text if len(text) <= _LONGEST else f"{text[:_LONGEST]}…")
        for button in self.buttons.values():
            button.hide()
            button.deleteLater()
        self.buttons = {answer: QtWidgets.QPushButton(answer) for answer in answers}
        for answer, button in self.buttons.items():
            button.setFocusPolicy(_BY_TAB)
            button.clicked.connect(self.hide)
            button.clicked.connect(lambda _=False, act=answers[answer]: act())
            self._row.insertWidget(self._row.count() - 1, button)
        self._restyle()
        self.show()

    def _restyle(self) -> None:
        colours = theme.current()
        edge = colours.error if self._is_error else colours.accent
        self.setStyleSheet(f"Banner {{ background: {colours.raised}; border-left: 4px solid {edge}; }}")
        self._close.setIcon(icon("close"))
