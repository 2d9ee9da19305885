"""One open flow, with all that belongs to it: its editor, its panels, its run and its displays."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from pyqtgraph.Qt import QtCore, QtWidgets

from radarflow.errors import InputError
from radarflow.graph import Report, Runner
from radarflow.graph.mistakes import explain
from radarflow.graph.subflows.block import SubflowInput, file_of, owners
from radarflow.graph.subflows.flattening import flatten
from radarflow.graph.wiring import trace

from .banner import Banner
from .displays.hub import DisplayHub
from .displays.probe import WireProbe
from .editor.canvas import Canvas
from .editor.control_panel import ControlPanel
from .editor.document import Document
from .editor.inspector import Inspector
from .editor.problems import ProblemsPanel
from .editor.variables import VariablesPanel
from .files import Files
from .hands_on import hand_over
from .messages import RunMessages
from .preferences import Preferences
from .session import Session
from .status import RunStatus
from .timeline import Timeline

_FOLLOW_MS = 200


class Workspace(QtWidgets.QWidget):
    """The page of one tab. It knows nothing of the window, which docks its `panels` while it is in front.

    A flow behind another tab runs on. Whatever each flow needs one of belongs here.
    """

    notice = QtCore.Signal(str)
    described = QtCore.Signal()
    """Its name, its state or its count of problems may have changed."""
    panel_wanted = QtCore.Signal(str)
    file_wanted = QtCore.Signal(Path)

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self.document = Document(parent=self)
        self.session = Session(self.document)
        self.messages = RunMessages(self.document)
        self.hub = DisplayHub(self)
        self.banner = Banner()
        self.files = Files(self, self.document, self.banner, preferences)
        self.canvas = Canvas(self.document)
        self.inspector = Inspector(self.document)
        self.controls = ControlPanel(self.document)
        self.variables = VariablesPanel(self.document)
        self.problems = ProblemsPanel(self.document)
        self.probe = WireProbe()
        self.status = RunStatus(self.session)
        self.timeline = Timeline(self.session, self.document, self._may_start)
        self.panels: dict[str, Any] = {
            "inspector": self.inspector,
            "controls": self.controls,
            "variables": self.variables,
            "problems": self.problems,
            "probe": self.probe,
        }
        self._warnings: list[str] = []
        self._probed: str | None = None
        self._probed_frame: object = None
        self._banner_cause: tuple[str, Callable[[], bool]] | None = None
        self._follower = QtCore.QTimer(self, interval=_FOLLOW_MS)
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.timeline)
        column.addWidget(self.banner)
        column.addWidget(self.canvas, 1)
        self._connect()

    @property
    def is_modified(self) -> bool:
        return not self.document.undo_stack.isClean()

    @property
    def is_blank(self) -> bool:
        return not (self.document.flow.blocks or self.document.flow.path or self.is_modified)

    def run(self) -> None:
        if self._may_start():
            self.session.run()

    def step(self) -> None:
        if self._may_start():
            self.session.step()

    def show_error(self, text: str, block: str | None = None) -> None:
        self.messages.add_error(text, block)
        self._warn(text, lambda: any(message.text == text for message in self.messages.standing))

    def commit_typing(self) -> bool:
        """Take up half-typed values. One that is refused is brought into view."""
        self.canvas.note_editor.accept()
        for key, panel in self.panels.items():
            if hasattr(panel, "commit_pending") and not panel.commit_pending():
                self.panel_wanted.emit(key)
                return False
        return True

    def shut_down(self) -> None:
        self.session.abandon()
        self._follower.stop()
        self.hub.close()
        self.files.autosave.close()

    def _connect(self) -> None:
        document, session = self.document, self.session
        document.replaced.connect(self._forget_run)
        document.changed.connect(self._follow_edit)
        for source in session, self.files, self.canvas, self.timeline:
            source.notice.connect(self.notice)
        for change in document.clean_changed, self.files.notice, session.state_changed:
            change.connect(self.described)
        self.files.about_to_save.connect(self.commit_typing)
        self.messages.changed.connect(self._show_messages)
        self.canvas.wire_clicked.connect(self._probe)
        self.canvas.inserted.connect(self._probe_past)
        self.canvas.block_activated.connect(self._open_block)
        self.timeline.display_added.connect(self._show_display)
        self.controls.grew.connect(self._show_controls)
        self.problems.activated.connect(self._go_to_block)
        self.status.timed.connect(self._show_times)
        self.hub.failed.connect(self.show_error)
        self.hub.added.connect(self._hand_over)
        session.began.connect(self._run_began)
        session.ended.connect(self._run_ended)
        session.refused.connect(self._show_refusal)
        self._follower.timeout.connect(self._follow_run)

    # The flow

    def _follow_edit(self) -> None:
        flat = flatten(self.document.flow)
        self.hub.sync(flat, trace(flat).dropped - flat.disabled)
        if self._banner_cause and not self._banner_cause[1]():
            if self.banner.text() == self._banner_cause[0]:  # or else another message has taken its place
                self.banner.clear_error()
            self._banner_cause = None
        self.described.emit()

    def _warn(self, text: str, lasts: Callable[[], bool]) -> None:
        """Show the banner until an edit after which `lasts` says no."""
        self.banner.show_error(text)
        self._banner_cause = self.banner.text(), lasts

    def _open_block(self, name: str) -> None:
        block = self.document.flow[name]
        if file := file_of(block):
            self.file_wanted.emit(file)
            return
        self.panel_wanted.emit("inspector")
        self.panel_wanted.emit(f"display:{name}")

    def _go_to_block(self, name: str) -> None:
        self.canvas.reveal(name)
        self.panel_wanted.emit("inspector")

    def _hand_over(self, name: str, widget: QtWidgets.QWidget) -> None:
        hand_over(widget, name, self.document, self.session)

    def _show_display(self, name: str) -> None:
        self.canvas.fit()
        self.panel_wanted.emit(f"display:{name}")

    def _show_controls(self) -> None:
        self.panel_wanted.emit("controls")

    # The run

    def _may_start(self) -> bool:
        if not self.commit_typing():
            return False
        self.document.reload_subflows()
        flow, mistakes = self.document.flow, self.document.mistakes
        if self.session.state != "idle":
            return True
        if any(
            isinstance(block, SubflowInput) and name not in flow.disabled
            for name, block in flow.blocks.items()
        ):
            self._warn(
                "A flow with inputs cannot run alone. Save it, and run a flow that uses it.", lambda: False
            )
            return False
        if mistakes:
            more = f" (and {len(mistakes) - 1} more under Problems)" if len(mistakes) > 1 else ""
            self._warn(
                f"The flow cannot run yet. {mistakes[0]}{more}", lambda: mistakes[0] in self.document.mistakes
            )
            self.panel_wanted.emit("problems")
        return not mistakes

    def _forget_run(self) -> None:
        self._probed = None
        self.hub.reset()
        self.status.clear()

    def _run_began(self, runner: Runner) -> None:
        self._warnings = []
        self.messages.clear()
        self.banner.clear_error()
        self.hub.watch(runner)
        self._follower.start()

    def _run_ended(self, report: Report | None, error: BaseException | None) -> None:
        self._follower.stop()
        self.hub.watch(None)
        self._follow_run()
        if error:
            self.show_error(explain(error), getattr(error, "block", None))
        elif report and report.files:
            self.notice.emit(f"Wrote {len(report.files)} files in {report.files[0].parent}")

    def _show_refusal(self, reason: str) -> None:
        flow = self.document.flow
        self._warn(
            f"That change was refused, and the run goes on. {reason}", lambda: self.document.flow is flow
        )

    def _follow_run(self) -> None:
        if runner := self.session.runner:
            warnings = runner.warnings
            if fresh := [text for text in warnings if text not in self._warnings]:
                self.notice.emit(f"Warning: {fresh[-1]}")
            if warnings != [message.text for message in self.messages.standing if not message.is_error]:
                self.messages.set_warnings(
                    warnings if self.session.is_current else self._still(warnings, fresh)
                )
            self._warnings = warnings
        if self._probed and self.probe.isVisible():
            self._show_probed()

    def _still(self, warnings: list[str], fresh: list[str]) -> list[str]:
        """While an earlier flow runs on, what an edit took away must not come back."""
        standing = {message.text for message in self.messages.standing}
        return [text for text in warnings if text in standing or text in fresh]

    def _show_messages(self) -> None:
        standing = self.messages.standing
        self.problems.show_run_messages(standing)
        self.canvas.show_failures(
            {each.block: each.text for each in standing if each.is_error and each.block}
        )
        self.described.emit()

    def _show_times(self, seconds: dict[str, float]) -> None:
        """A sub-flow shows the sum of its blocks' times."""
        owner = owners(self.document.flow)
        sums: dict[str, float] = {}
        for name in seconds.keys() & owner.keys():
            sums[owner[name]] = sums.get(owner[name], 0.0) + seconds[name]
        self.canvas.show_times(sums)

    def _probe(self, output: str) -> None:
        self._probed, self._probed_frame = output, ...
        self.panel_wanted.emit("probe")
        self._show_probed()

    def _probe_past(self, name: str) -> None:
        """The wire that was clicked to take a filter would otherwise go on showing what is not filtered."""
        if self._probed and len(self.document.flow[name].ports().outputs) == 1:
            self._probed, self._probed_frame = name, ...

    def _show_probed(self) -> None:
        runner, frame = self.session.runner, None
        if runner and self._probed:
            with suppress(InputError):  # the wire may be newer than the run
                frame = runner.latest(self._probed)
        if frame is not self._probed_frame:
            self._probed_frame = frame
            self.probe.show_frame(self._probed or "", frame)
