"""A run of a flow as a GIF or a video of its displays."""

import math
import threading
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import pyqtgraph as pg
from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from radarflow.errors import InputError
from radarflow.graph import Flow, FlowError, Runner
from radarflow.graph.run.output_folder import check_export
from radarflow.graph.subflows.flattening import flatten
from radarflow.graph.wiring import trace
from radarflow.io.movies import Pixels, check_movie, write_movie
from radarflow.wording import quote, suggest

from . import plain, theme
from .displays.base import DisplayWidget
from .displays.feed import views_of
from .displays.hub import widgets_wanted
from .displays.worker import Worker

_USUAL_SECONDS = 0.1  # for a picture, if the frames have no time or follow too fast to watch
_QUICKEST_SECONDS, _SLOWEST_SECONDS = 0.02, 2.0
_POLL_SECONDS = 0.02


class Cancelled(Exception):
    """Raised by a `progress` callback to abandon the export."""


@dataclass(frozen=True)
class Movie:
    """What to film. The flow runs afresh, so the same seed gives the same film."""

    displays: Sequence[str] = ()
    """By the names on their tabs. By default, the first wide one and the first narrow one."""
    frames: int = 100
    skip: int = 0
    every: int = 1
    size: tuple[int, int] = (1280, 480)
    fps: float | None = None
    """Pictures a second. By default, the run's own pace."""
    choices: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    """Each display's overridden settings."""

    def export(self, flow: Flow, path: Path, progress: Callable[[int], object] = lambda done: None) -> int:
        """Write the file whole or not at all, and count its pictures. `progress` hears of the frames done."""
        check_movie(path, self.size, math.ceil(self.frames / self.every))
        check_export(flow, path, path.suffix.lower())
        if mistakes := flow.check():
            raise FlowError(mistakes, flow.path)
        flow = flatten(flow.copy())
        wanted = self._chosen(flow)
        filmed = {name for _, names in wanted.values() for name in names}
        for name, block in flow.blocks.items():  # other sinks would only write, send or take time
            if name not in filmed and not block.ports().outputs:
                flow.disabled.add(name)
        sheet = _Sheet({key: kind() for key, (kind, _) in wanted.items()}, self.size)
        try:
            with closing(self._pictures(flow, wanted, sheet, progress)) as pictures:
                return write_movie(path, pictures)
        finally:
            sheet.deleteLater()

    def _chosen(self, flow: Flow) -> dict[str, tuple[type[DisplayWidget], list[str]]]:
        idle = trace(flow).dropped
        offered = {key: each for key, each in widgets_wanted(flow).items() if not idle >= set(each[1])}
        if not offered:
            raise InputError("This flow has no display to film. Add one, such as a map_display.")
        tabs = {name: key for key, (_, names) in offered.items() for name in (*names, key)}
        for name in self.displays:
            if name not in tabs:
                raise InputError(f"The flow has no display {quote(name)}. {suggest(name, offered)}")
        firsts = {kind.wide: key for key, (kind, _) in reversed(offered.items())}
        keys = [tabs[name] for name in self.displays] or [
            firsts[wide] for wide in sorted(firsts, reverse=True)
        ]
        return {key: offered[key] for key in keys}

    def _pictures(
        self, flow: Flow, wanted: Mapping[str, Any], sheet: "_Sheet", progress: Callable[[int], object]
    ) -> Any:
        """Each picture with the seconds for which it stays, which the next frame's time decides."""
        before: tuple[Pixels, float | None] | None = None
        seconds = 1 / self.fps if self.fps else _USUAL_SECONDS
        with closing(_stepped(flow, self.skip, self.frames, self.every, progress)) as steps:
            for runner in steps:
                for key, (_, names) in wanted.items():
                    blocks = {name: runner.flow[name] for name in names}
                    sheet.widgets[key].show_views(views_of(blocks, self.choices.get(key, {})))
                now = sheet.photograph(), _time_of(runner)
                if before:
                    gap = 0.0 if before[1] is None or now[1] is None else now[1] - before[1]
                    if not self.fps and _QUICKEST_SECONDS * 0.99 <= gap <= _SLOWEST_SECONDS:
                        seconds = gap
                    yield before[0], seconds
                before = now
        if before is None:
            raise InputError(
                f"The run ended before frame {self.skip}, so there is nothing to film. Skip fewer."
            )
        yield before[0], seconds


def _stepped(flow: Flow, skip: int, frames: int, every: int, progress: Callable[[int], object]) -> Any:
    """The runner, paused after each frame that is to be filmed."""
    runner, failures = Runner(flow, skip + frames), []

    def work() -> None:
        try:
            runner.run()
        except BaseException as error:
            failures.append(error)

    runner.pause()
    thread = threading.Thread(target=work, name="film", daemon=True)
    thread.start()
    try:
        while runner.state != "ended" and not failures:
            done = runner.frames_done
            runner.step()
            while not runner.wait(_POLL_SECONDS) and thread.is_alive():
                progress(done)
            progress(runner.frames_done)
            if runner.frames_done > done >= skip and (done - skip) % every == 0:
                yield runner
        thread.join()
    finally:
        runner.stop()
    if failures:
        raise failures[0]


def _time_of(runner: Runner) -> float | None:
    sources = [name for name, block in runner.flow.blocks.items() if block.ports().outputs]
    times = (getattr(runner.latest(name), "time_s", None) for name in sources)
    return next((time for time in times if time is not None), None)


class _Sheet(QtWidgets.QWidget):
    """Displays side by side, without their controls, and never on the screen. Over three take two rows."""

    def __init__(self, widgets: dict[str, DisplayWidget], size: tuple[int, int]) -> None:
        super().__init__()
        self.widgets = widgets
        self.setAttribute(QtCore.Qt.WidgetAttribute.WA_DontShowOnScreen)
        self.setAttribute(QtCore.Qt.WidgetAttribute.WA_QuitOnClose, False)
        self.setBackgroundRole(QtGui.QPalette.ColorRole.Base)
        self.setAutoFillBackground(True)
        grid = QtWidgets.QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(0)
        columns = len(widgets) if len(widgets) <= 3 else math.ceil(len(widgets) / 2)
        for index, (key, widget) in enumerate(widgets.items()):
            row, column = divmod(index, columns)
            if len(widgets) > 1:
                title = plain.label(key)
                title.setContentsMargins(8, 4, 0, 0)
                title.setFont(widget.readout.font())
                grid.addWidget(title, 2 * row, column)
            widget.hide_controls()
            widget.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Ignored)
            grid.addWidget(widget, 2 * row + 1, column)
            grid.setRowStretch(2 * row + 1, 1)
            grid.setColumnStretch(column, max(grid.columnStretch(column), 5 if widget.wide else 3))
        self.setFixedSize(*size)
        self.show()

    def photograph(self) -> Pixels:
        while any(worker.busy for worker in self.findChildren(Worker)):  # some displays draw on a thread
            QtWidgets.QApplication.processEvents(QtCore.QEventLoop.ProcessEventsFlag.WaitForMoreEvents)
        QtCore.QCoreApplication.sendPostedEvents(None, QtCore.QEvent.Type.LayoutRequest)
        image = QtGui.QImage(self.size(), QtGui.QImage.Format.Format_RGBX8888)
        image.fill(QtGui.QColor(theme.current().base))
        self.render(image)
        return pg.functions.ndarray_from_qimage(image)[..., :3].copy()
