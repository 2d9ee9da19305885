"""Keeps a widget for each display block of a flow, and feeds them the newest frames of a run."""

from collections.abc import Callable, Collection, Mapping
from functools import partial
from time import monotonic

from pyqtgraph.Qt import QtCore, QtWidgets

from radarflow.analysis.views.base import Display
from radarflow.graph import Flow, Runner
from radarflow.graph.run.live import LiveRunner

from .base import DisplayWidget, widget_for
from .budget import Budget
from .counting import CountingWidget
from .feed import Feed
from .history import History, is_outdated_by
from .worker import describe

_RUNNING_POLL_MS, _IDLE_POLL_MS = 8, 60
_IDLE = "This display needs the output of a block that is disabled."
_WAITING = "Waiting for the first frame…"


class DisplayHub(QtCore.QObject):
    """A widget's key is its block's name, or its own title if blocks share it."""

    added = QtCore.Signal(str, QtWidgets.QWidget)
    removed = QtCore.Signal(str)
    failed = QtCore.Signal(str)
    _recounted = QtCore.Signal()

    def __init__(self, parent: QtCore.QObject | None = None) -> None:
        super().__init__(parent)
        self.widgets: dict[str, DisplayWidget] = {}
        self.frames_shown = 0
        """How often every visible display of the quickest kind has moved on to a newer frame."""
        self._feeds: dict[str, Feed] = {}
        self._runner: Runner | None = None
        self._live = False
        self._newest_shown = 0
        self._budget = Budget()
        self._timer = QtCore.QTimer(self)
        self._timer.setTimerType(QtCore.Qt.TimerType.PreciseTimer)
        self._timer.timeout.connect(self._poll)
        self._recounted.connect(self._show_recounted, QtCore.Qt.ConnectionType.QueuedConnection)

    def sync(self, flow: Flow, idle: Collection[str] = ()) -> None:
        """Make and remove widgets to match the flow's enabled display blocks.

        Those in `idle` lack an input for now. They keep their widgets, so that the layout holds still.
        """
        wanted = widgets_wanted(flow)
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
            if self._runner:
                for feed in self._counting():
                    feed.history.carry_over(self._runner.flow, runner.flow, feed.names)
            if isinstance(runner, LiveRunner):
                runner.before_changes = partial(self._hold_outdated, runner.flow)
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
            feed.history = History()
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
        self._feeds[key] = feed = Feed(key, widget, self)
        feed.shown.connect(self._count)
        feed.spent.connect(self._budget.spend)
        feed.failed.connect(self.failed)
        feed.outdated.connect(self._wake)
        if isinstance(widget, CountingWidget):
            widget.hold_wanted.connect(self._hold)
            widget.reset_wanted.connect(self._reset_counts)
        self.added.emit(key, widget)

    def _counting(self) -> list[Feed]:
        return [feed for feed in list(self._feeds.values()) if isinstance(feed.widget, CountingWidget)]

    def _hold(self) -> None:
        self._recount(History.hold)

    def _reset_counts(self) -> None:
        self._recount(History.reset)

    def _recount(self, act: Callable[[History, Flow, list[str]], None]) -> None:
        def recount(flow: Flow) -> None:
            for feed in self._counting():
                act(feed.history, flow, feed.names)
            self._recounted.emit()

        if isinstance(self._runner, LiveRunner):
            self._runner.between_frames(partial(recount, self._runner.flow))

    def _hold_outdated(self, flow: Flow, changes: Mapping[str, Collection[str]]) -> None:
        """Called on the run's thread, just before the changes take effect."""
        changes = {name: keys for name, keys in changes.items() if keys}
        for feed in self._counting():
            if names := [name for name in feed.names if is_outdated_by(changes, flow, name)]:
                feed.history.hold(flow, names, for_a_change=True)
                self._recounted.emit()

    def _show_recounted(self) -> None:
        for feed in self._counting():
            feed.ask_again()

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
        is_affordable = self._budget.allows_more(sum(self._runner.block_seconds.values()))
        for feed in behind:
            is_due = not (self._live and feed.asked) or (is_affordable and monotonic() >= feed.due)
            if is_due and not feed.worker.busy and feed.visible:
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


def widgets_wanted(flow: Flow) -> dict[str, tuple[type[DisplayWidget], list[str]]]:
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
