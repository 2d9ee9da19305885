"""Keeps a widget for each display block of a flow, and feeds them the newest frames of a run."""

from collections.abc import Collection
from functools import partial
from time import monotonic
from typing import Any

from pyqtgraph.Qt import QtCore, QtWidgets

from radarflow.analysis.views.base import Display, View
from radarflow.graph import Flow, Runner

from .base import DisplayWidget, widget_for
from .worker import Worker, describe

_FASTEST_SECONDS = 1 / 30
_RUNNING_POLL_MS, _IDLE_POLL_MS = 8, 60
# A display that asks for a rest also gets this many times its last cost, up to a limit.
_REST_FACTOR, _LONGEST_REST_SECONDS = 5, 2.0
_IDLE = "This display needs the output of a block that is disabled."
_WAITING = "Waiting for the first frame…"


class DisplayHub(QtCore.QObject):
    """A widget's key is its block's name, or its own title if blocks share it."""

    added = QtCore.Signal(str, QtWidgets.QWidget)
    removed = QtCore.Signal(str)
    failed = QtCore.Signal(str)

    def __init__(self, parent: QtCore.QObject | None = None) -> None:
        super().__init__(parent)
        self.widgets: dict[str, DisplayWidget] = {}
        self.frames_shown = 0
        """How often every visible display of the quickest kind has moved on to a newer frame."""
        self._feeds: dict[str, _Feed] = {}
        self._runner: Runner | None = None
        self._live = False
        self._newest_shown = 0
        self._timer = QtCore.QTimer(self)
        self._timer.setTimerType(QtCore.Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._poll)

    def sync(self, flow: Flow, idle: Collection[str] = ()) -> None:
        """Make and remove widgets to match the flow's enabled display blocks.

        Those in `idle` lack an input for now. They keep their widgets, so that the layout holds still.
        """
        wanted = _widgets_wanted(flow)
        for key, widget in list(self.widgets.items()):
            if key not in wanted or wanted[key][0] is not type(widget):
                self._remove(key)
        for key, (widget_type, names) in wanted.items():
            if key not in self.widgets:
                self._add(key, widget_type)
            if key in self._feeds and self._feeds[key].names != names:
                self._feeds[key].names = names
                self._feeds[key].forget()
            if key in self._feeds:
                self._feeds[key].idle = all(name in idle for name in names)
        self._wake()

    def watch(self, runner: Runner | None) -> None:
        """Follow a run. With None, show its last frame; a hidden display catches up when it is uncovered."""
        if runner is not None and runner is not self._runner:
            self._runner, self._newest_shown = runner, 0
            for feed in self._feeds.values():
                feed.forget()
                feed.widget.clear()
        for feed in self._feeds.values():
            feed.asked = 0
        self._live = runner is not None
        self._wake()

    def is_idle(self) -> bool:
        """Whether every visible display has been given the newest frame."""
        if self._runner is None:
            return True
        frames = self._runner.frames_done
        return not any(f.worker.busy or (f.asked != frames and f.visible) for f in self._feeds.values())

    def reset(self) -> None:
        """Forget the last run and empty the displays, as when another flow is opened."""
        self._runner, self._live = None, False
        self._timer.stop()
        for feed in self._feeds.values():
            feed.forget()
            feed.widget.clear()
        self._wake()

    def close(self) -> None:
        self._runner = None
        self._timer.stop()
        for feed in self._feeds.values():
            feed.worker.close()

    def _add(self, key: str, widget_type: type[DisplayWidget]) -> None:
        try:
            self.widgets[key] = widget = widget_type()
        except Exception as error:
            self.failed.emit(f"{key}: {describe(error)}")
            return
        self._feeds[key] = feed = _Feed(key, widget, self)
        feed.shown.connect(self._count)
        feed.failed.connect(self.failed)
        feed.outdated.connect(self._wake)
        self.added.emit(key, widget)

    def _remove(self, key: str) -> None:
        feed = self._feeds.pop(key)
        feed.worker.close()
        feed.deleteLater()
        self.widgets.pop(key).deleteLater()
        self.removed.emit(key)

    def _wake(self) -> None:
        for feed in self._feeds.values():
            in_run = self._runner is not None and any(name in self._runner.flow for name in feed.names)
            feed.widget.set_empty_text(_IDLE if feed.idle else _WAITING if self._live and in_run else "")
        if self._runner is not None:
            self._timer.start(_RUNNING_POLL_MS if self._live else _IDLE_POLL_MS)
            self._poll()

    def _poll(self) -> None:
        if self._runner is None:
            return
        frames = self._runner.frames_done
        if self._runner.state != "running":  # no new frame will come to show a changed setting
            for feed in self._feeds.values():
                if frames and feed.settings != feed.settings_in(self._runner.flow):
                    feed.asked = 0
        behind = [feed for feed in self._feeds.values() if feed.asked != frames]
        for feed in behind:
            if not feed.worker.busy and (not self._live or monotonic() >= feed.due) and feed.visible:
                feed.ask(self._runner.flow, frames)
        if not (behind or self._live):
            self._timer.stop()

    def _count(self) -> None:
        feeds = [f for f in self._feeds.values() if (f.widget.views or f.worker.busy) and f.visible]
        quickest = min((feed.widget.refresh_seconds for feed in feeds), default=0)
        newest = min((feed.drawn for feed in feeds if feed.widget.refresh_seconds == quickest), default=0)
        if newest > self._newest_shown:
            self._newest_shown = newest
            self.frames_shown += 1


class _Feed(QtCore.QObject):
    """Brings one widget its views. Each has a thread of its own, so that a slow view delays no other."""

    shown = QtCore.Signal()
    outdated = QtCore.Signal()
    failed = QtCore.Signal(str)

    def __init__(self, key: str, widget: DisplayWidget, parent: QtCore.QObject) -> None:
        super().__init__(parent)
        self.key, self.widget = key, widget
        self.names: list[str] = []
        self.idle = False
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
        self.worker.submit(partial(_views_of, displays, frames, self.widget.choices))

    def _show(self, result: tuple[dict[str, View], int, dict[str, Any]]) -> None:
        views, frames, choices = result
        if self.widget.refresh_seconds and choices == self.widget.choices:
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


def _views_of(
    displays: dict[str, Any], frames: int, choices: dict[str, Any]
) -> tuple[dict[str, View], int, dict[str, Any]]:
    views = {name: block.view(**choices) for name, block in displays.items()}
    return {name: view for name, view in views.items() if view is not None}, frames, choices


def _widgets_wanted(flow: Flow) -> dict[str, tuple[type[DisplayWidget], list[str]]]:
    """Each key's widget type, and the names of the blocks that it shows."""
    types = {
        name: widget_for(block.view_type)
        for name, block in flow.blocks.items()
        if isinstance(block, Display) and name not in flow.disabled and name not in flow.bypassed
    }
    wanted: dict[str, tuple[type[DisplayWidget], list[str]]] = {}
    for name, widget_type in types.items():
        key = (widget_type.title or widget_type.view_type.__name__) if widget_type.shared else name
        if widget_type.shared and key in types and not types[key].shared:
            key += " (all)"
        wanted.setdefault(key, (widget_type, []))[1].append(name)
    return wanted
