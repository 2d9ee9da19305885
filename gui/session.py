"""Running the edited flow on a thread of its own, and keeping the run in step with the edits."""

import threading
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pyqtgraph.Qt import QtCore

from radarflow.analysis.views.base import Display
from radarflow.errors import InputError
from radarflow.graph import Block, Flow, Runner
from radarflow.graph.choice import chosen
from radarflow.graph.mistakes import explain
from radarflow.graph.run.live import LiveRunner
from radarflow.graph.run.player import Player, recordings_in
from radarflow.graph.subflows.block import owners
from radarflow.graph.subflows.flattening import flatten

from .editor.document import Document


class Session(QtCore.QObject):
    """The run works on a copy of the flow, so that an edit can never reach it halfway through a frame.

    A changed setting is passed on between frames. A change of blocks, wires or seed restarts the run.
    An edit with which the next frame fails is taken back, and `refused` says why.
    """

    began = QtCore.Signal(object)  # the Runner
    ended = QtCore.Signal(object, object)  # the Report or None, and the exception or None
    state_changed = QtCore.Signal()
    notice = QtCore.Signal(str)
    refused = QtCore.Signal(str)
    _turned_down = QtCore.Signal(object, object)
    _returned = QtCore.Signal(object, object)

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.runner: LiveRunner | None = None
        """The present run, or else the last one."""
        self.out: Path | None = None
        self.state = "idle"
        """One of "idle", "running", "paused" and "stopping"."""
        self.speed, self.loops = 1.0, False
        """How a recording is played."""
        self._document = document
        self._thread: threading.Thread | None = None
        self._restart_as: str | None = None
        self._structure: object = None
        self._is_saving = False
        self._applied: dict[str, dict[str, Any]] = {}
        self._running: Flow | None = None  # the newest flow that the run has taken up whole
        self._fallback: Flow | None = None  # the one that ran before a restart
        self._failed: Flow | None = None  # one that must not be restarted again
        self._turned_down.connect(self._take_back)
        self._returned.connect(self._finish)
        document.replaced.connect(self.abandon)
        document.changed.connect(self._follow_edits)

    @property
    def is_current(self) -> bool:
        """Whether the run has taken up every edit."""
        return self._running is self._document.flow

    @property
    def player(self) -> Player | None:
        """The run of a recording, while it lasts."""
        is_open = self.state in ("running", "paused")
        return self.runner if is_open and isinstance(self.runner, Player) else None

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

    def start_when_idle(self, state: str) -> None:
        """The run of a flow that was replaced may still be ending."""
        if self.state == "idle":
            self._start(state)
        else:
            self._restart_as = state

    def seek(self, frame: int) -> None:
        if self.state == "idle":
            self._start("paused", at=frame)
        elif self.player:
            self.player.seek(frame)

    def step_back(self) -> None:
        if self.player:
            self.player.step(-1)
            self._set_state("paused")

    def set_playing(self, *, speed: float, loops: bool) -> None:
        self.speed, self.loops = speed, loops
        if isinstance(self.runner, Player):
            self.runner.loops = loops
            self.runner.set_speed(speed)

    def stop(self) -> None:
        self._restart_as = self._fallback = None
        if self.state != "idle" and self.runner:
            self.runner.stop()
            self._set_state("stopping")

    def join(self, seconds: float) -> bool:
        """Whether the run's thread has ended within this time."""
        if self._thread:
            self._thread.join(seconds)
        return not (self._thread and self._thread.is_alive())

    def abandon(self) -> None:
        """The flow was closed, so its last run no longer concerns the editor."""
        self.stop()
        self.runner = None

    def _start(self, state: str, flow: Flow | None = None, at: int = 0) -> None:
        self._running = flow = flow or self._document.flow
        kind = Player if recordings_in(flow) else LiveRunner
        self.runner = kind(flow.copy(), flow, self._turned_down.emit, out=self.out)
        if isinstance(self.runner, Player):
            self.runner.seek(at)
            self.set_playing(speed=self.speed, loops=self.loops)
        self._is_saving, self._structure = self.out is not None, _structure(self.runner.flow)
        self._applied = {name: block.settings for name, block in flatten(flow).blocks.items()}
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

    def _finish(self, report: object, error: BaseException | None) -> None:
        restart_as, self._restart_as, state = self._restart_as, None, self.state
        fallback, self._fallback, ran = self._fallback, None, self._running
        at = self.runner.cursor if isinstance(self.runner, Player) else 0  # a restart keeps the place
        self._set_state("idle")
        if error and fallback and ran and self.runner and not self.runner.frames_done:
            self.ended.emit(None, None)
            self._failed = ran
            self._document.retract(ran)
            self._start(restart_as or state, fallback, at)
            self.refused.emit(explain(error))
            return
        self.ended.emit(report, error)
        if restart_as and not error:
            self._fallback = ran if self.runner and self.runner.frames_done else fallback
            self._start(restart_as, ran if self._document.mistakes else None, at)

    def _take_back(self, error: BaseException, proven: Flow) -> None:
        document = self._document
        if self.runner is None:
            return
        self._applied = {name: block.settings for name, block in self.runner.flow.blocks.items()}
        if not document.retract(document.flow, back_to=proven):
            document.restore_settings(proven)
        self.refused.emit(explain(error))

    def _set_state(self, state: str) -> None:
        self.state = state
        self.state_changed.emit()

    def _follow_edits(self) -> None:
        if not self.runner:
            return
        flow = flatten(self._document.flow)
        if self.state not in ("running", "paused"):  # the last frame is still on show
            shown = {name: block for name, block in flow.blocks.items() if isinstance(block, Display)}
            self._pass_on_settings(shown, self.runner)
        elif _structure(flow) == self._structure:
            self._pass_on_settings(flow.blocks, self.runner)
        elif self._failed and _runs_alike(flow, flatten(self._failed)):
            self.notice.emit("The earlier flow runs on, since this one failed.")
        elif self._document.mistakes:
            self.notice.emit("The earlier flow runs on until this one has no mistakes.")
        elif self._is_saving:
            self.notice.emit(
                "Stop and run again to use this change; a restart would replace the saved results."
            )
        else:
            state, fallback = self.state, self._fallback
            self.stop()
            self._restart_as, self._fallback = state, fallback

    def _pass_on_settings(self, blocks: Mapping[str, Block], runner: LiveRunner) -> None:
        document = self._document
        owner, mistaken = owners(document.flow), {mistake.block for mistake in document.mistakes}
        changes = {}
        for name, block in blocks.items():
            if isinstance(runner.flow.blocks.get(name), type(block)) and owner.get(name) not in mistaken:
                applied = self._applied[name]
                if new := {
                    key: value for key, value in block.settings.items() if applied.get(key, ...) != value
                }:
                    # The running copy cannot tell which settings are to follow a new choice.
                    changes[name] = block.settings if chosen(block) else new
        try:
            if changes:
                runner.attempt(changes, document.flow)
        except InputError as error:
            self.notice.emit(str(error))
            return
        for name, settings in changes.items():
            self._applied[name].update(settings)
        if self.state not in ("running", "paused"):
            return
        if mistaken:
            self.notice.emit("The run keeps the earlier settings of a block until it has no mistakes.")
            return
        self._running = document.flow


def _runs_alike(first: Flow, second: Flow) -> bool:
    return _structure(first) == _structure(second) and all(
        block.settings == second[name].settings for name, block in first.blocks.items()
    )


def _structure(flow: Flow) -> object:
    """What a run cannot change between frames."""
    types = {name: type(block) for name, block in flow.blocks.items()}
    return types, list(flow.wires), set(flow.disabled), set(flow.bypassed), flow.seed, flow.frames
