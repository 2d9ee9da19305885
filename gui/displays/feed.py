"""From a display's blocks to its widget."""

from collections.abc import Mapping
from time import monotonic
from typing import Any

from pyqtgraph.Qt import QtCore

from radarflow.analysis.views.base import Display, View
from radarflow.graph import Flow

from .base import DisplayWidget
from .counting import CountingWidget
from .history import History
from .worker import Worker, describe

_FASTEST_SECONDS = 1 / 30
# A display that asks for a rest also gets this many times its last cost, up to a limit.
_REST_FACTOR, _LONGEST_REST_SECONDS = 5, 2.0


class Feed(QtCore.QObject):
    """Brings one widget its views. Each has a thread of its own, so that a slow view delays no other."""

    shown = QtCore.Signal()
    spent = QtCore.Signal(float)
    outdated = QtCore.Signal()
    failed = QtCore.Signal(str)

    def __init__(self, key: str, widget: DisplayWidget, parent: QtCore.QObject) -> None:
        super().__init__(parent)
        self.key, self.widget = key, widget
        self.names: list[str] = []
        self.idle = False
        self.history = History()
        self.settings: list[dict[str, Any]] = []  # its blocks', when they were last asked
        self.worker = Worker(self)
        self.worker.done.connect(self._show)
        self.worker.failed.connect(self._fail)
        widget.chosen.connect(self.ask_again)
        self._began = 0.0
        self.forget()

    def ask_again(self) -> None:
        self.asked, self.due = 0, 0.0
        self.outdated.emit()

    def forget(self) -> None:
        self.worker.cancel()
        self.asked = self.drawn = 0  # as counts of frames done
        self.due = 0.0
        self._reported = False

    @property
    def visible(self) -> bool:
        # A dock behind another's tab counts as visible, but has no region.
        widget = self.widget
        return widget.isVisible() and not (widget.visibleRegion().isEmpty() or widget.window().isMinimized())

    def settings_in(self, flow: Flow) -> list[dict[str, Any]]:
        return [flow[name].settings for name in self.names if name in flow]

    def ask(self, flow: Flow, frames: int) -> None:
        before, self.settings = self.settings, self.settings_in(flow)
        for old, new in zip(before, self.settings, strict=False):  # a block's new setting has the last word
            self.widget.choices = {k: v for k, v in self.widget.choices.items() if old.get(k) == new.get(k)}
        blocks = {name: flow.blocks.get(name) for name in self.names}
        displays: dict[str, Any] = {
            name: block
            for name, block in blocks.items()
            if isinstance(block, Display) and issubclass(block.view_type, self.widget.view_type)
        }
        self.asked, self._began = frames, monotonic()
        self.due = self._began + max(_FASTEST_SECONDS, self.widget.refresh_seconds)
        choices, history = self.widget.choices, self.history
        if isinstance(self.widget, CountingWidget):
            self.worker.submit(lambda: (history.views(flow, displays), frames, choices))
        else:
            self.worker.submit(lambda: (views_of(displays, choices), frames, choices))

    def _show(self, result: tuple[dict[str, View], int, dict[str, Any]]) -> None:
        views, frames, choices = result
        self.spent.emit(self.worker.seconds)
        if self.widget.refresh_seconds and self.asked:  # or else it is wanted again at once
            rest = min(_REST_FACTOR * (monotonic() - self._began), _LONGEST_REST_SECONDS)
            self.due = max(self.due, self._began + rest)
        before = self.widget.views
        try:
            if list(views) != list(before) or any(views[name] is not before[name] for name in views):
                self.widget.show_views(views, choices)
        except Exception as error:
            self._fail(describe(error))
        else:
            self.drawn = frames
            self.shown.emit()

    def _fail(self, message: str) -> None:
        self.widget.show_message(message)
        if not self._reported:  # it would otherwise come with every frame
            self._reported = True
            self.failed.emit(f"{self.key}: {message}")


def views_of(displays: Mapping[str, Any], choices: Mapping[str, Any]) -> dict[str, View]:
    views = {name: block.view(**choices) for name, block in displays.items()}
    return {name: view for name, view in views.items() if view is not None}
