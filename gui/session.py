"""Running the edited flow on a thread of its own, and keeping the run in step with the edits."""

import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyqtgraph.Qt import QtCore

from radarflow.analysis.views.base import Display
from radarflow.errors import InputError
from radarflow.graph import Flow, Runner
from radarflow.graph.choice import chosen

from .editor.document import Document


class Session(QtCore.QObject):
    """The run works on a copy of the flow, so that an edit can never reach it halfway through a frame.

    A changed setting is passed on between frames. A change of blocks, wires or seed restarts the run.
    """

    began = QtCore.Signal(object)  # the Runner
    ended = QtCore.Signal(object, object)  # the Report or None, and the exception or None
    state_changed = QtCore.Signal()
    notice = QtCore.Signal(str)
    _returned = QtCore.Signal(object, object)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.runner: Runner | None = None
        """The present run, or else the last one."""
        self.out: Path | None = None
        self.state = "idle"
        """One of "idle", "running", "paused" and "stopping"."""
        self._document = document
        self._thread: threading.Thread | None = None
        self._restart_as: str | None = None
        self._structure: object = None
        self._is_saving = False
        self._applied: dict[str, dict[str, Any]] = {}
        self._returned.connect(self._finish)
        document.replaced.connect(self._abandon)
        document.changed.connect(self._follow_edits)

    def run(self) -> None:
        if self.state == "idle":
            self._start("running")
        elif self.state == "paused" and self.runner:
            self.runner.resume()
            self._set_state("running")

    def pause(self) -> None:
        if self.state == "running" and self.runner:
            self.runner.pause()
            self._set_state("paused")

    def step(self) -> None:
        if self.state == "idle":
            self._start("paused")
        elif self.state != "stopping" and self.runner:
            self.runner.step()
            self._set_state("paused")

    def stop(self) -> None:
        self._restart_as = None
        if self.state != "idle" and self.runner:
            self.runner.stop()
            self._set_state("stopping")

    def join(self, seconds: float) -> bool:
        """Whether the run's thread has ended within this time."""
        if self._thread:
            self._thread.join(seconds)
        return not (self._thread and self._thread.is_alive())

    def _abandon(self) -> None:
        """Another flow is open, and the last run says nothing about it."""
        self.stop()
        self.runner = None

    def _start(self, state: str) -> None:
        flow = self._document.flow
        self._structure = _structure(flow)
        self._applied = {name: block.settings for name, block in flow.blocks.items()}
        self.runner, self._is_saving = Runner(flow.copy(), out=self.out), self.out is not None
        if state == "paused":
            self.runner.step()
        self._thread = threading.Thread(target=self._work, args=[self.runner], name="flow", daemon=True)
        self._set_state(state)
        self.began.emit(self.runner)
        self._thread.start()

    def _work(self, runner: Runner) -> None:
        try:
            outcome: tuple[Any, Any] = runner.run(), None
        except BaseException as error:
            outcome = getattr(error, "report", None), error
        self._returned.emit(*outcome)

    def _finish(self, report: object, error: object) -> None:
        restart_as, self._restart_as = self._restart_as, None
        self._set_state("idle")
        self.ended.emit(report, error)
        if restart_as and not error and not self._document.mistakes:
            self._start(restart_as)

    def _set_state(self, state: str) -> None:
        self.state = state
        self.state_changed.emit()

    def _follow_edits(self) -> None:
        if not self.runner:
            return
        flow = self._document.flow
        if self.state not in ("running", "paused"):  # the last frame is still on show
            shown = {name: block for name, block in flow.blocks.items() if isinstance(block, Display)}
            self._pass_on_settings(shown, self.runner)
        elif _structure(flow) == self._structure:
            self._pass_on_settings(flow.blocks, self.runner)
        elif self._document.mistakes:
            self.notice.emit("The earlier flow runs on until this one has no mistakes.")
        elif self._is_saving:
            self.notice.emit(
                "Stop and run again to use this change; a restart would replace the saved results."
            )
        else:
            state = self.state
            self.stop()
            self._restart_as = state

    def _pass_on_settings(self, blocks: Mapping[str, Any], runner: Runner) -> None:
        mistaken = {mistake.block for mistake in self._document.mistakes}
        for name, block in blocks.items():
            if not isinstance(runner.flow.blocks.get(name), type(block)):
                continue
            applied = self._applied[name]
            changes = {key: value for key, value in block.settings.items() if applied.get(key, ...) != value}
            if changes and name not in mistaken:
                if chosen(block):  # the running copy cannot tell which settings are to follow a new choice
                    changes = block.settings
                try:
                    runner.change(name, **changes)
                except InputError as error:
                    self.notice.emit(str(error))
                else:
                    applied.update(changes)
                    if block.ports().outputs and any(hasattr(each, "tally") for each in blocks.values()):
                        self.notice.emit(
                            "ROCs and scores still count the earlier frames. Stop and run to reset."
                        )


def _structure(flow: Flow) -> object:
    """What a run cannot change between frames."""
    types = {name: type(block) for name, block in flow.blocks.items()}
    return types, list(flow.wires), set(flow.disabled), set(flow.bypassed), flow.seed, flow.frames
