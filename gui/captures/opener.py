"""From a capture's path to a tab that shows its first frame."""

from __future__ import annotations

from collections import deque
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

from pyqtgraph.Qt import QtCore

from radarflow.captures import SOURCE
from radarflow.captures.viewing import SETUP_SUFFIXES, SUFFIXES, Look, look_at
from radarflow.graph import Flow
from radarflow.wording import counted

from ..displays.worker import Worker
from ..preferences import Preferences
from .dialog import CaptureDialog

if TYPE_CHECKING:
    from ..tabs import Tabs
    from ..workspace import Workspace

_CAPTURES = " ".join(f"*{suffix}" for suffix in SUFFIXES)
OPENED_FILES = f"Flows and captures (*.toml {_CAPTURES});;Flows (*.toml);;All files (*)"


class _Request(NamedTuple):
    path: Path
    answers: dict[str, Any]
    plays: bool


class CaptureOpener(QtCore.QObject):
    """Files are read off the window's thread, one at a time, so that their dialogs come one at a time."""

    def __init__(self, tabs: Tabs, preferences: Preferences) -> None:
        super().__init__(tabs)
        self.dialog: CaptureDialog | None = None
        self._tabs, self._preferences = tabs, preferences
        self._queue: deque[_Request] = deque()
        self._worker = Worker(self)
        self._worker.done.connect(self._take)
        self._worker.failed.connect(self._refuse)

    @property
    def is_busy(self) -> bool:
        return bool(self._queue) and self.dialog is None

    def open(self, path: Path, answers: dict[str, Any] | None = None, *, plays: bool = False) -> None:
        self._queue.append(_Request(path, answers or {}, plays))
        if len(self._queue) == 1:
            self._begin()

    def open_together(self, paths: list[Path]) -> None:
        """A lone set-up among them belongs to the captures. Both halves of a SigMF pair open one tab."""
        setups = [path for path in paths if path.suffix.lower() in SETUP_SUFFIXES]
        captures = [path for path in paths if path not in setups]
        if not captures:
            captures = [twin for path in setups if (twin := path.with_suffix(".bin")).is_file()]
        if setups and not captures:
            self._tabs.current.banner.show_error(
                f"{setups[0].name} sets a radar up, and holds no samples. Open it together with its capture."
            )
        for path in captures:
            if not (path.suffix == ".sigmf-data" and path.with_suffix(".sigmf-meta") in captures):
                self.open(path, {f"{SOURCE}.config": setups[0]} if len(setups) == 1 else {})

    def close(self) -> None:
        self._queue.clear()
        self._worker.close()

    def _begin(self) -> None:
        request = self._queue[0]
        self._tabs.current.notice.emit(f"Opening {request.path.name}…")
        self._worker.submit(partial(look_at, request.path, request.answers))

    def _end(self) -> None:
        if self._queue:
            self._queue.popleft()
        if self._queue:
            self._begin()

    def _refuse(self, reason: str) -> None:
        self._tabs.current.notice.emit("")
        self._tabs.current.banner.show_error(reason)
        self._end()

    def _take(self, look: Look) -> None:
        self._tabs.current.notice.emit("")
        if look.is_playable and not look.questions():
            self._show(look, None, plays=self._queue[0].plays)
            self._end()
        else:
            self._ask(look, None, plays=self._queue[0].plays).finished.connect(self._end)

    def _ask(self, look: Look, replacing: Workspace | None, *, plays: bool = False) -> CaptureDialog:
        def finish(is_accepted: int) -> None:
            self.dialog = None
            if is_accepted:
                self._show(dialog.look, replacing, plays=plays)
            dialog.deleteLater()

        self.dialog = dialog = CaptureDialog(look, self._tabs.parent())
        dialog.finished.connect(finish)
        dialog.open()
        return dialog

    def _show(self, look: Look, replacing: Workspace | None, *, plays: bool) -> None:
        path, flow = look.capture.path, _movable(look.capture.flow)
        title = path.name.partition(".sigmf")[0] if ".sigmf" in path.name else path.stem
        if replacing and not (replacing.is_modified or replacing.document.flow.path):
            (space := replacing).files.show(flow, title)
            space.session.start_when_idle("paused")
        else:
            space = self._tabs.show(flow, title)
            space.session.start_when_idle("running" if plays else "paused")
        self._preferences.add_recent_file(path)
        if remarks := _remarks(look):
            space.banner.ask(remarks, {"Review…": partial(self._ask, look, space)})


def _movable(flow: Flow) -> Flow:
    """A copy that forgets how its paths were spelt, so that they are saved relative to the flow's file."""
    flow = flow.copy()
    for block in flow.blocks.values():
        block.configure(**{key: value for key, value in block.settings.items() if isinstance(value, Path)})
    return flow


def _remarks(look: Look) -> str:
    kinds = {
        "warning": len(look.warnings),
        "guessed setting": len(look.capture.guessed),
        "assumption": len(look.assumptions),
    }
    counts = [counted(count, kind) for kind, count in kinds.items() if count]
    listed = " and ".join(filter(None, [", ".join(counts[:-1]), *counts[-1:]]))
    return listed and f"{look.capture.path.name} was read with {listed}."
