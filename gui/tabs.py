"""The open flows, one to a tab: opening them, moving between them and closing them."""

from functools import partial
from pathlib import Path

from pyqtgraph.Qt import QtCore, QtWidgets

from radarflow.captures.viewing import SETUP_SUFFIXES, is_capture
from radarflow.graph import Flow

from . import plain
from .autosave import Draft
from .captures.opener import OPENED_FILES, CaptureOpener
from .docks import close_button
from .preferences import Preferences
from .session import Session
from .workspace import Workspace

_MARKS = {"running": "▶ ", "paused": "‖ "}


class Tabs(QtCore.QObject):
    """There is always one. `bar` goes in the toolbar, and `pages` in the middle of the window."""

    opened = QtCore.Signal(Workspace)
    switched = QtCore.Signal()
    closed = QtCore.Signal(Workspace)

    def __init__(self, window: QtWidgets.QWidget, preferences: Preferences) -> None:
        super().__init__(window)
        self.all: list[Workspace] = []
        self.current: Workspace
        self.ending: list[Session] = []
        """The runs of closed tabs, which may still be saving their results."""
        self.pages = QtWidgets.QStackedWidget()
        self.bar = QtWidgets.QTabBar(movable=True, expanding=False, drawBase=False, documentMode=True)
        self.bar.setAccessibleName("Open flows")
        self.bar.setFocusPolicy(QtCore.Qt.FocusPolicy.NoFocus)
        self.bar.setSizePolicy(QtWidgets.QSizePolicy.Policy.Expanding, QtWidgets.QSizePolicy.Policy.Preferred)
        self.bar.currentChanged.connect(self._follow_bar)
        self.bar.tabMoved.connect(self._reorder)
        self._preferences = preferences
        self.captures = CaptureOpener(self, preferences)

    def new(self) -> Workspace:
        space = Workspace(self._preferences)
        self.all.append(space)
        self.pages.addWidget(space)
        space.files.show(Flow(seed=1))
        space.described.connect(self._label)
        space.file_wanted.connect(self.open)
        space.files.saved.connect(self.reload_subflows)
        self.opened.emit(space)
        index = self.bar.addTab("")
        self.bar.setTabButton(
            index, self.bar.ButtonPosition.RightSide, close_button(partial(self.close, space))
        )
        self._label()
        self.bar.setCurrentIndex(index)
        return space

    def show(self, flow: Flow, title: str = "") -> Workspace:
        """Open a flow in a new tab, or in the present one if that is blank."""
        space = self.current if self.current.is_blank else self.new()
        space.files.show(flow, title)
        return space

    def choose_and_open(self) -> None:
        folder = str(self.current.files.folder)
        names = QtWidgets.QFileDialog.getOpenFileNames(self.parent(), "Open", folder, OPENED_FILES)[0]
        self.open_all([Path(name) for name in names])

    def open_all(self, paths: list[Path]) -> None:
        """Files that came together, such as a capture and its set-up."""
        captures = [path for path in paths if is_capture(path)]
        captures += [path for path in paths if captures and path.suffix.lower() in SETUP_SUFFIXES]
        self.captures.open_together(list(dict.fromkeys(captures)))
        for path in paths:
            if path not in captures:
                self.open(path)

    def open(self, path: Path) -> None:
        """A file that is open already comes to the front, with any changes that another program has made."""
        if is_capture(path):
            self.captures.open_together([path])
            return
        for space in self.all:
            if space.document.flow.path == path.resolve():
                self.go_to(space)
                space.files.reopen_if_changed()
                return
        self.current.files.attempt(lambda: self.show(Flow.load(path)))

    def go_to(self, space: Workspace) -> None:
        self.bar.setCurrentIndex(self.all.index(space))

    def turn(self, steps: int) -> None:
        self.bar.setCurrentIndex((self.bar.currentIndex() + steps) % len(self.all))

    def close(self, space: Workspace | None = None) -> None:
        space = space or self.current
        if not self._may_close(space):
            return
        if len(self.all) == 1:
            self.new()
        space.shut_down()
        self.ending = [session for session in [*self.ending, space.session] if not session.join(0)]
        index = self.all.index(space)
        del self.all[index]
        self.bar.removeTab(index)
        self._follow_bar()
        self.closed.emit(space)
        space.deleteLater()

    def may_close_all(self) -> bool:
        return all(self._may_close(space) for space in list(self.all))

    def reload_subflows(self) -> None:
        for space in self.all:
            space.document.reload_subflows()

    def offer_recovery(self) -> None:
        """Offer each flow that a crash left unsaved, one after another."""
        if draft := self.current.files.autosave.abandoned():
            original = draft.original()
            self.current.banner.ask(
                f"radarflow did not close properly. There are unsaved changes to "
                f"{original.name if original else 'an untitled flow'} from {draft.saved_at():%d %b, %H:%M}.",
                {"Recover": partial(self._recover, draft), "Discard": partial(self._discard, draft)},
            )

    def _recover(self, draft: Draft) -> None:
        def recover() -> None:
            flow = draft.load()
            same = [
                s for s in self.all if flow.path and s.document.flow.path == flow.path and not s.is_modified
            ]
            if same:
                self.go_to(same[0])
                same[0].files.show(flow)
            else:
                self.show(flow)

        if self.current.files.attempt(recover):
            self.current.document.undo_stack.resetClean()
            if self.current.files.autosave.save_now():
                self._discard(draft)

    def _discard(self, draft: Draft) -> None:
        draft.discard()
        self.offer_recovery()

    def _may_close(self, space: Workspace) -> bool:
        space.commit_typing()
        if space.is_modified:
            self.go_to(space)  # so that the question is about what is on show
        return space.files.may_discard()

    def _follow_bar(self) -> None:
        space = self.all[self.bar.currentIndex()]
        if space is not vars(self).get("current"):
            self.current = space
            self.pages.setCurrentWidget(space)
            space.document.reload_subflows()
            self.switched.emit()
            space.canvas.setFocus()

    def _reorder(self, old: int, new: int) -> None:
        self.all.insert(new, self.all.pop(old))

    def _label(self) -> None:
        for index, space in enumerate(self.all):
            text = (
                _MARKS.get(space.session.state, "")
                + plain.caption(space.files.name)
                + "*" * space.is_modified
            )
            if text != self.bar.tabText(index):
                self.bar.setTabText(index, text)
            self.bar.setTabToolTip(index, plain.tooltip(str(space.document.flow.path or "")))
