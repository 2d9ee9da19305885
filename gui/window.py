"""The one window: the front tab's editor in the middle, with its panels and displays docked around it."""

from operator import attrgetter
from pathlib import Path
from typing import Any

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from . import theme
from .docks import Docks
from .editor.palette import Palette
from .menus import Menus
from .preferences import Preferences
from .tabs import Tabs
from .tools import Tools
from .workspace import Workspace

_NOTICE_MS = 8000
_LARGEST_AT_FIRST = QtCore.QSize(1920, 1080)
# The titles of a workspace's panels. All but the probe are always docked.
_PANELS = {
    "inspector": "Settings",
    "controls": "Controls",
    "variables": "Variables",
    "problems": "Problems",
    "probe": "Wire",
}


def _in_front(part: str) -> Any:
    return property(attrgetter(f"tabs.current.{part}"))


def _files_in(event: QtGui.QDropEvent) -> list[Path]:
    return [Path(url.toLocalFile()) for url in event.mimeData().urls() if url.isLocalFile()]


class MainWindow(QtWidgets.QMainWindow):
    # These belong to the tab in front, so read them afresh each time.
    document, session, hub, files = map(_in_front, ["document", "session", "hub", "files"])
    timeline = _in_front("timeline")
    canvas, banner, status, probe = map(_in_front, ["canvas", "banner", "status", "probe"])
    inspector, controls, variables, problems = map(
        _in_front, ["inspector", "controls", "variables", "problems"]
    )

    def __init__(self, preferences: Preferences) -> None:
        super().__init__()
        self.preferences = preferences
        self.block_palette = Palette()
        self.docks = Docks(self, preferences)
        self.tabs = Tabs(self, preferences)
        self._stacks = {key: QtWidgets.QStackedWidget(self) for key in [*_PANELS, "status"]}
        self._stacks["probe"].hide()
        self._docked_flow: Workspace | None = None
        self._is_new_flow = True
        self._wanted: set[str] = set()  # panels to bring forward once the layout is restored
        self._lay_out()
        self.setAcceptDrops(True)
        self.tabs.opened.connect(self._adopt)
        self.tabs.closed.connect(self._release)
        self.tabs.new()
        self.menus = Menus(self)
        self.tools = Tools(self)
        self.tabs.switched.connect(self._switch)
        self.block_palette.chosen.connect(self._add_block)
        self._switch()

    def run(self) -> None:
        self.tabs.current.run()

    def step(self) -> None:
        self.tabs.current.step()

    def notify(self, text: str) -> None:
        self.statusBar().showMessage(text, _NOTICE_MS)

    def show_error(self, text: str) -> None:
        self.tabs.current.show_error(text)

    def show_panel(self, key: str, title: str, panel: QtWidgets.QWidget) -> None:
        """Bring a panel forward. The first time, it joins the wide displays."""
        if key not in self.docks.docks:
            self.docks.add(key, title, panel, "wide").is_visitor = True
            self._settle()
        self.docks.reveal(key)

    def set_theme(self, choice: theme.Theme) -> None:
        theme.apply(choice)
        self.preferences.set("theme", choice.name)

    def showEvent(self, event: QtGui.QShowEvent) -> None:
        super().showEvent(event)
        QtCore.QTimer.singleShot(0, self._settle)

    def changeEvent(self, event: QtCore.QEvent) -> None:
        super().changeEvent(event)
        if event.type() == QtCore.QEvent.Type.ActivationChange and self.isActiveWindow():
            self.tabs.reload_subflows()  # another program may have changed their files

    def dragEnterEvent(self, event: QtGui.QDragEnterEvent) -> None:
        if _files_in(event):
            event.setDropAction(QtCore.Qt.DropAction.CopyAction)  # a move would let the sender delete it
            event.accept()

    def dropEvent(self, event: QtGui.QDropEvent) -> None:
        self.dragEnterEvent(event)
        self.tabs.open_all(_files_in(event))

    def closeEvent(self, event: QtGui.QCloseEvent) -> None:
        if not self.tabs.may_close_all():
            event.ignore()
            return
        for space in self.tabs.all:
            space.shut_down()
        self.tabs.captures.close()
        self.tools.close()
        self.docks.remember()
        self.preferences.set("geometry", self.saveGeometry())
        self.preferences.sync()
        event.accept()

    def _lay_out(self) -> None:
        self.setCentralWidget(self.tabs.pages)
        self._stacks["status"].setSizePolicy(
            QtWidgets.QSizePolicy.Policy.Maximum, QtWidgets.QSizePolicy.Policy.Preferred
        )
        self.statusBar().addPermanentWidget(self._stacks["status"])
        self.docks.add("palette", "Blocks", self.block_palette, "left")
        for key, title in _PANELS.items():
            if key != "probe":
                self.docks.add(key, title, self._stacks[key], "right")
        if not self.restoreGeometry(self.preferences.get("geometry", QtCore.QByteArray())):
            room = self.screen().availableSize()
            self.resize(room.boundedTo(_LARGEST_AT_FIRST))
            if self.size() == room and QtGui.QGuiApplication.platformName() != "offscreen":
                self.setWindowState(QtCore.Qt.WindowState.WindowMaximized)  # or its frame would not fit

    # Tabs

    def _adopt(self, space: Workspace) -> None:
        for key, panel in (space.panels | {"status": space.status}).items():
            self._stacks[key].addWidget(panel)
        space.notice.connect(self.notify)
        space.described.connect(self._describe)
        space.panel_wanted.connect(self._reveal)
        space.document.replaced.connect(self._start_afresh)
        space.hub.removed.connect(self._undock)

    def _release(self, space: Workspace) -> None:
        for panel in [*space.panels.values(), space.status]:
            panel.deleteLater()

    def _switch(self) -> None:
        space, before = self.tabs.current, self._docked_flow
        for key, widget in before.hub.widgets.items() if before else ():
            self.docks.remove(f"display:{key}")
            widget.setParent(before)  # it outlives its dock, unseen
            widget.hide()
        for key, panel in (space.panels | {"status": space.status}).items():
            self._stacks[key].setCurrentWidget(panel)
        self._docked_flow = space
        self.menus.follow(space)
        self.tools.follow()
        self._start_afresh()
        self._wanted |= {"controls"} if space.controls.rows else set()
        self._describe()

    def _start_afresh(self) -> None:
        self._is_new_flow = True
        if "probe" in self.docks.docks:
            self.docks.docks["probe"].hide()

    # The flow in front

    def _describe(self) -> None:
        space = self.tabs.current if self.tabs.bar.count() else None
        if space is None or space is not self._docked_flow:
            return
        for key, widget in space.hub.widgets.items():
            if f"display:{key}" not in self.docks.docks:
                title, group = widget.windowTitle() or key, "wide" if widget.wide else "narrow"
                self.docks.add(f"display:{key}", title, widget, group)
                widget.show()
        self._settle()
        self.setWindowTitle(f"{space.files.name.replace('[*]', '[*][*]')}[*] — radarflow")
        self.setWindowModified(space.is_modified)
        count = space.problems.count() if space.document.flow.blocks else 0
        self.docks.docks["problems"].setWindowTitle(f"Problems ({count})" if count else "Problems")
        self.block_palette.offer_subflows(space.document.subflow_types())

    def _undock(self, key: str) -> None:
        if self._docked_flow and self.sender() is self._docked_flow.hub:
            self.docks.remove(f"display:{key}")

    def _settle(self) -> None:
        if self.isVisible():
            is_new, self._is_new_flow = self._is_new_flow, False
            self.docks.settle(restore=is_new)
            while self._wanted:
                self.docks.reveal(self._wanted.pop())
            if is_new:
                QtCore.QTimer.singleShot(0, self.canvas.refit)

    def _reveal(self, key: str) -> None:
        if self.sender() is not self._docked_flow:
            return
        if key == "probe":
            self.show_panel(key, _PANELS[key], self._stacks[key])
        elif self._is_new_flow:
            self._wanted |= {key} & self.docks.docks.keys()
        elif key in self.docks.docks:
            self.docks.reveal(key)

    def _add_block(self, type_name: str) -> None:
        self.canvas.add_block(type_name)
