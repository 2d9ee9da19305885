"""The panels of the Tools menu. Each is made on first use, so that it costs nothing at start-up."""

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


_TOOLS = {"design": ("Design", _design), "studies": ("Studies", _studies)}


class Tools:
    def __init__(self, window: MainWindow) -> None:
        self.panels: dict[str, Any] = {}
        self._window = window
        for key, (title, _) in _TOOLS.items():
            window.menus.add(window.menus.tools, key, f"&{title}", partial(self.open, key))

    def open(self, key: str) -> None:
        title, make = _TOOLS[key]
        if key not in self.panels:
            self.panels[key] = make(self._window.document)
        self._window.show_panel(key, title, self.panels[key])

    def close(self) -> None:
        """Wait for a study's workers. The design panel ends its own work as it is hidden."""
        if studies := self.panels.pop("studies", None):
            studies.shutdown()
