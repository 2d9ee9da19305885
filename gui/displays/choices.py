"""Controls in a display's strip that override its block's settings, for this window only."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from typing import Any

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from .parts import small_font

Choose = Callable[[str, Any], None]
UNITS = {"metres": "Range and range rate", "seconds": "Delay and Doppler shift"}


def tool_button(text: str, help: str, *, checkable: bool = False) -> QtWidgets.QToolButton:
    button = QtWidgets.QToolButton(text=text, toolTip=help)
    button.setCheckable(checkable)
    button.setFont(small_font(button))
    return button


def menu_button(text: str, help: str = "") -> QtWidgets.QToolButton:
    button = tool_button(text, help)
    button.setPopupMode(QtWidgets.QToolButton.ToolButtonPopupMode.InstantPopup)
    button.setStyleSheet("QToolButton::menu-indicator { image: none; }")
    button.setMenu(QtWidgets.QMenu(button))
    return button


class Toggles(QtWidgets.QWidget):
    """A button for each item of a list, of which one or more are down."""

    def __init__(self, key: str, items: Mapping[Any, tuple[str, str]], choose: Choose) -> None:
        super().__init__()
        self._choose = partial(choose, key)
        self.buttons = {item: tool_button(*words, checkable=True) for item, words in items.items()}
        row = QtWidgets.QHBoxLayout(self)
        row.setContentsMargins(0, 0, 6, 0)
        row.setSpacing(2)
        for button in self.buttons.values():
            button.clicked.connect(self._toggled)
            row.addWidget(button)

    def follow(self, chosen: Collection[Any], offered: Collection[Any]) -> None:
        for item, button in self.buttons.items():
            button.setChecked(item in chosen)
            button.setEnabled(item in offered)

    def _toggled(self) -> None:
        if chosen := [item for item, button in self.buttons.items() if button.isChecked()]:
            self._choose(chosen)
        else:
            self.sender().setChecked(True)


class ChoiceMenu(QtCore.QObject):
    """A menu with a group of entries for each setting."""

    def __init__(self, text: str, groups: Mapping[str, Mapping[Any, str]], choose: Choose) -> None:
        self.button = menu_button(text, "Choose the axes and their units.")
        super().__init__(self.button)
        self.entries: dict[str, dict[Any, QtGui.QAction]] = {}
        self._choose, menu = choose, self.button.menu()
        for key, labels in groups.items():
            menu.addSeparator()
            group = QtGui.QActionGroup(self)
            group.triggered.connect(self._triggered)
            self.entries[key] = {value: menu.addAction(label) for value, label in labels.items()}
            for value, entry in self.entries[key].items():
                entry.setCheckable(True)
                entry.setData((key, value))
                group.addAction(entry)

    def follow(self, key: str, chosen: Any, offered: Collection[Any] | None = None) -> None:
        for value, entry in self.entries[key].items():
            entry.setVisible(offered is None or value in offered)
            entry.setChecked(value == chosen)

    def _triggered(self, entry: QtGui.QAction) -> None:
        self._choose(*entry.data())
