"""Panels that open on demand. Each is made on first use, so that it costs nothing at start-up."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .editor.document import Document
    from .window import MainWindow


def _design(document: Document) -> Any:
    from .design_panel import DesignPanel

    return DesignPanel(document)


def _studies(_: Document) -> Any:
    from .study_panel import StudyPanel

    return StudyPanel()


def _help(document: Document) -> Any:
    from .help_panel import HelpPanel

    return HelpPanel(document)


_TOOLS = {"design": ("Design", _design), "studies": ("Studies", _studies), "help": ("Help", _help)}
_OF_ONE_FLOW = "design", "help"


class Tools:
    def __init__(self, window: MainWindow) -> None:
        self.panels: dict[str, Any] = {}
        self._window = window
        menus = window.menus
        for key in "design", "studies":
            menus.add(menus.tools, key, f"&{_TOOLS[key][0]}", partial(self.open, key))
        action = menus.add(
            menus.help, "help", "&Help on the selected block", partial(self.open, "help"), "F1"
        )
        menus.help.insertAction(menus.actions["about"], action)

    def open(self, key: str) -> None:
        title, make = _TOOLS[key]
        if key not in self.panels:
            self.panels[key] = make(self._window.document)
        self._window.show_panel(key, title, self.panels[key])

    def follow(self) -> None:
        """Another tab is in front, so the panels that speak of one flow are made anew."""
        for key in self.panels.keys() & _OF_ONE_FLOW:
            old, self.panels[key] = self.panels[key], _TOOLS[key][1](self._window.document)
            old.hide()
            self._window.docks.docks[key].setWidget(self.panels[key])
            old.deleteLater()

    def close(self) -> None:
        """Wait for a study's workers. The design panel ends its own work as it is hidden."""
        if studies := self.panels.pop("studies", None):
            studies.shutdown()
