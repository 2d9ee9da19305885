"""The one window: the editor in the middle, and every other panel docked around it."""

from contextlib import suppress
from pathlib import Path

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from radarflow.errors import InputError
from radarflow.graph import Report, Runner
from radarflow.graph.document.export import write_script
from radarflow.graph.mistakes import explain

from . import theme
from .banner import Banner
from .displays.base import DisplayWidget
from .displays.hub import DisplayHub
from .displays.probe import WireProbe
from .docks import Docks
from .editor.canvas import Canvas
from .editor.document import Document
from .editor.inspector import Inspector
from .editor.palette import Palette
from .editor.problems import ProblemsPanel
from .editor.variables import VariablesPanel
from .files import Files
from .menus import Menus
from .preferences import Preferences
from .session import Session
from .status import RunStatus
from .tools import Tools

_NOTICE_MS = 8000
_FOLLOW_MS = 200


class MainWindow(QtWidgets.QMainWindow):
    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self.preferences = preferences
        self.document = Document()
        self.session = Session(self.document)
        self.hub = DisplayHub()
        self.banner = Banner()
        self.files = Files(self, self.document, self.banner, preferences)
        self.canvas = Canvas(self.document)
        self.block_palette = Palette()
        self.inspector = Inspector(self.document)
        self.variables = VariablesPanel(self.document)
        self.problems = ProblemsPanel(self.document)
        self.probe = WireProbe()
        self.status = RunStatus(self.session)
        self.docks = Docks(self, preferences)
        self.menus = Menus(self)
        self.tools = Tools(self)

        self._errors: list[str] = []
        self._warnings: list[str] = []
        self._probed: str | None = None
        self._probed_frame: object = None
        self._is_new_flow = True
        self._follower = QtCore.QTimer(self, interval=_FOLLOW_MS)
        self._lay_out()
        self._connect()
        self._show_flow()

    def run(self) -> None:
        if self._may_start():
            self.session.run()

    def step(self) -> None:
        if self._may_start():
            self.session.step()

    def notify(self, text: str) -> None:
        self.statusBar().showMessage(text, _NOTICE_MS)

    def show_error(self, text: str) -> None:
        self.banner.show_error(text)
        if text not in self._errors:
            self._errors = [*self._errors[-19:], text]
            self.problems.show_run_messages(self._errors, self._warnings)

    def show_panel(self, key: str, title: str, panel: QtWidgets.QWidget) -> None:
        """Bring a panel forward. The first time, it joins the wide displays."""
        if key not in self.docks.docks:
            self.docks.add(key, title, panel, "wide").is_visitor = True
            self._settle()
        self.docks.reveal(key)

    def set_theme(self, choice: theme.Theme) -> None:
        theme.apply(choice)
        self.preferences.set("theme", choice.name)

    def export_script(self, path: Path) -> None:
        write_script(self.document.flow, path)

    def showEvent(self, event: QtGui.QShowEvent) -> None:
        super().showEvent(event)
        QtCore.QTimer.singleShot(0, self._settle)

    def closeEvent(self, event: QtGui.QCloseEvent) -> None:
        if not self.files.may_discard():
            event.ignore()
            return
        self.session.stop()
        self._follower.stop()
        self.hub.close()
        self.tools.close()
        self.files.autosave.close()
        self.docks.remember()
        self.preferences.set("geometry", self.saveGeometry())
        self.preferences.sync()
        event.accept()

    def _lay_out(self) -> None:
        editor = QtWidgets.QWidget()
        column = QtWidgets.QVBoxLayout(editor)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.banner)
        column.addWidget(self.canvas, 1)
        self.setCentralWidget(editor)
        self.statusBar().addPermanentWidget(self.status)
        self.docks.add("palette", "Blocks", self.block_palette, "left")
        self.docks.add("inspector", "Settings", self.inspector, "right")
        self.docks.add("variables", "Variables", self.variables, "right")
        self.docks.add("problems", "Problems", self.problems, "right")
        if not self.restoreGeometry(self.preferences.get("geometry", QtCore.QByteArray())):
            self.resize(self.screen().availableSize().boundedTo(QtCore.QSize(1920, 1080)))

    def _connect(self) -> None:
        document, session = self.document, self.session
        document.replaced.connect(self._forget_run)
        document.changed.connect(self._show_flow)
        document.undo_stack.cleanChanged.connect(self._show_title)
        for source in session, self.files, self.canvas:
            source.notice.connect(self.notify)
        self.files.about_to_save.connect(self._commit_typing)
        self.files.notice.connect(self._show_title)
        self.block_palette.chosen.connect(self.canvas.add_block)
        self.canvas.wire_clicked.connect(self._probe)
        self.canvas.block_activated.connect(self._open_block)
        self.problems.activated.connect(self._go_to_block)
        self.status.timed.connect(self.canvas.show_times)
        self.hub.added.connect(self._add_display)
        self.hub.removed.connect(self._remove_display)
        self.hub.failed.connect(self.show_error)
        session.began.connect(self._run_began)
        session.ended.connect(self._run_ended)
        self._follower.timeout.connect(self._follow_run)

    # The flow

    def _show_flow(self) -> None:
        self.hub.sync(self.document.flow, self.document.idle)
        self._settle()
        self._show_title()
        self._count_problems()

    def _settle(self) -> None:
        if self.isVisible():
            is_new, self._is_new_flow = self._is_new_flow, False
            self.docks.settle(restore=is_new)
            if is_new:
                QtCore.QTimer.singleShot(0, self.canvas.fit)

    def _show_title(self) -> None:
        self.setWindowTitle(f"{self.files.name.replace('[*]', '[*][*]')}[*] — radarflow")
        self.setWindowModified(not self.document.undo_stack.isClean())

    def _count_problems(self) -> None:
        count = len(self.document.mistakes) + len(self._warnings) if self.document.flow.blocks else 0
        self.docks.docks["problems"].setWindowTitle(f"Problems ({count})" if count else "Problems")

    def _add_display(self, key: str, widget: DisplayWidget) -> None:
        self.docks.add(
            f"display:{key}", widget.windowTitle() or key, widget, "wide" if widget.wide else "narrow"
        )

    def _remove_display(self, key: str) -> None:
        self.docks.remove(f"display:{key}")

    def _open_block(self, name: str) -> None:
        self.docks.reveal("inspector")
        if f"display:{name}" in self.docks.docks:
            self.docks.reveal(f"display:{name}")

    def _go_to_block(self, name: str) -> None:
        if name in self.document.flow:
            self.document.select([name])
            self.canvas.reveal(name)
            self.docks.reveal("inspector")

    # The run

    def _commit_typing(self) -> bool:
        """Take up half-typed values. One that is refused is brought into view."""
        for key, panel in ("inspector", self.inspector), ("variables", self.variables):
            if not panel.commit_pending():
                self.docks.reveal(key)
                return False
        return True

    def _may_start(self) -> bool:
        if not self._commit_typing():
            return False
        if self.session.state != "idle" or not (mistakes := self.document.mistakes):
            return True
        more = f" (and {len(mistakes) - 1} more under Problems)" if len(mistakes) > 1 else ""
        self.banner.show_error(f"The flow cannot run yet. {mistakes[0]}{more}")
        self.docks.reveal("problems")
        return False

    def _forget_run(self) -> None:
        self._is_new_flow, self._probed = True, None
        if "probe" in self.docks.docks:
            self.docks.docks["probe"].hide()
        self.hub.reset()
        self.canvas.show_times({})
        self.status.clear()
        self._clear_messages()

    def _clear_messages(self) -> None:
        self._errors, self._warnings = [], []
        self.problems.show_run_messages([], [])
        self.canvas.show_failure(None, "")
        self.banner.clear_error()
        self._count_problems()

    def _run_began(self, runner: Runner) -> None:
        self._clear_messages()
        self.hub.watch(runner)
        self._follower.start()

    def _run_ended(self, report: Report | None, error: BaseException | None) -> None:
        self._follower.stop()
        self.hub.watch(None)
        self._follow_run()
        if error:
            self.show_error(explain(error))
            self.canvas.show_failure(getattr(error, "block", None), explain(error))
        elif report and report.files:
            self.notify(f"Wrote {len(report.files)} files in {report.files[0].parent}")

    def _follow_run(self) -> None:
        runner = self.session.runner
        if runner and (warnings := runner.warnings) != self._warnings:
            self._warnings = warnings
            self.problems.show_run_messages(self._errors, warnings)
            self._count_problems()
            if warnings:
                self.notify(f"Warning: {warnings[-1]}")
        if self._probed and self.probe.isVisible():
            self._show_probed()

    def _probe(self, output: str) -> None:
        self._probed, self._probed_frame = output, ...
        self.show_panel("probe", "Wire", self.probe)
        self._show_probed()

    def _show_probed(self) -> None:
        runner, frame = self.session.runner, None
        if runner and self._probed and self._probed.partition(".")[0] in runner.flow:
            with suppress(InputError):  # the wire may be newer than the run
                frame = runner.latest(self._probed)
        if frame is not self._probed_frame:
            self._probed_frame = frame
            self.probe.show_frame(self._probed or "", frame)
