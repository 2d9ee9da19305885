"""The window's actions, in its menus and its toolbar."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import TYPE_CHECKING, Any

from pyqtgraph.Qt import QT_LIB, QtCore, QtGui, QtWidgets

from radarflow.graph import shipped_flows
from radarflow.graph.document.export import write_script

from . import plain, theme
from .editor.history import QUndoGroup
from .icons import icon
from .movie_dialog import export_movie

if TYPE_CHECKING:
    from .window import MainWindow
    from .workspace import Workspace

_TOOLBAR = "new", "open", "save", None, "undo", "redo", None, "run", "pause", "step", "stop"
_NAMED_IN_TOOLBAR = "run", "pause", "step", "stop"


class Menus(QtCore.QObject):
    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self.actions: dict[str, QtGui.QAction] = {}
        self._window = window
        self._history = QUndoGroup(self)
        self._borrowed: list[tuple[QtWidgets.QMenu, QtGui.QAction]] = []
        self._followed: Workspace | None = None
        bar = window.menuBar()
        self._fill_file(bar.addMenu("&File"))
        self._fill_edit(bar.addMenu("&Edit"))
        self._fill_view(bar.addMenu("&View"))
        self._fill_run(bar.addMenu("&Run"))
        self.tools = bar.addMenu("&Tools")
        self.help = bar.addMenu("&Help")
        self.add(self.help, "about", "&About radarflow", self._about)
        self._fill_toolbar(window.addToolBar("Toolbar"))
        theme.events.changed.connect(self._paint_icons)
        self._paint_icons()

    def follow(self, space: Workspace) -> None:
        """Act on this tab from now on, and show its canvas's commands."""
        if self._followed:
            self._followed.session.state_changed.disconnect(self._enable_run_actions)
        self._followed = space
        space.session.state_changed.connect(self._enable_run_actions)
        self._enable_run_actions()
        self._history.addStack(space.document.undo_stack)
        self._history.setActiveStack(space.document.undo_stack)
        while self._borrowed:
            menu, action = self._borrowed.pop()
            menu.removeAction(action)
        canvas, first = space.canvas, self._view.actions()[0]
        for menu, before, actions in (
            (self._edit, None, canvas.edit_actions),
            (self._view, first, canvas.view_actions),
        ):
            for action in actions:
                menu.insertAction(before, action)
                self._borrowed.append((menu, action))

    def add(
        self, menu: QtWidgets.QMenu, key: str | None, text: str, act: Callable[[], object], *keys: str
    ) -> QtGui.QAction:
        action = menu.addAction(text)
        action.setShortcuts([QtGui.QKeySequence(each) for each in keys])
        action.triggered.connect(lambda _=False: act())
        if keys:
            action.setToolTip(f"{action.toolTip()} ({keys[0]})")
        if key:
            self.actions[key] = action
        return action

    def _fill_file(self, menu: QtWidgets.QMenu) -> None:
        window, tabs = self._window, self._window.tabs
        self.add(menu, "new", "&New", tabs.new, "Ctrl+N")
        self.add(menu, "open", "&Open…", tabs.choose_and_open, "Ctrl+O")
        self.recent = menu.addMenu("Open &recent")
        self.recent.aboutToShow.connect(self._list_recent)
        self.examples = menu.addMenu("E&xamples")
        for name, path in shipped_flows().items():
            self.add(self.examples, f"example:{name}", name, partial(tabs.open, path))
        menu.addSeparator()
        self.add(menu, "save", "&Save", lambda: window.files.save(), "Ctrl+S")
        self.add(menu, "save_as", "Save &as…", lambda: window.files.save_as(), "Ctrl+Shift+S")
        menu.addSeparator()
        self.add(menu, "export_script", "Export as &Python…", self._export_script, "Ctrl+Shift+E")
        self.add(menu, "export_picture", "Export the &canvas…", self._export_picture)
        self.add(menu, "export_movie", "Export as &GIF or video…", lambda: export_movie(tabs.current))
        menu.addSeparator()
        self.add(menu, "close", "C&lose", tabs.close, "Ctrl+W")
        self.add(menu, "quit", "&Quit", window.close, "Ctrl+Q")

    def _fill_edit(self, menu: QtWidgets.QMenu) -> None:
        self._edit, stack = menu, self._history
        undo, redo = stack.createUndoAction(self, "&Undo"), stack.createRedoAction(self, "&Redo")
        undo.setShortcut(QtGui.QKeySequence("Ctrl+Z"))
        redo.setShortcuts([QtGui.QKeySequence("Ctrl+Shift+Z"), QtGui.QKeySequence("Ctrl+Y")])
        self.actions.update(undo=undo, redo=redo)
        _extend(menu, [undo, redo, None])

    def _fill_view(self, menu: QtWidgets.QMenu) -> None:
        self._view, tabs = menu, self._window.tabs
        menu.addSeparator()
        self.add(menu, "next_tab", "&Next tab", partial(tabs.turn, 1), "Ctrl+Tab", "Ctrl+PgDown")
        self.add(menu, "previous_tab", "Pre&vious tab", partial(tabs.turn, -1), "Ctrl+Shift+Tab", "Ctrl+PgUp")
        menu.addSeparator()
        self.panels = menu.addMenu("&Panels")
        self.panels.aboutToShow.connect(self._list_panels)
        self.add(menu, "reset_layout", "&Reset the panels", self._window.docks.reset)
        menu.addSeparator()
        choices = QtGui.QActionGroup(self)
        for name, choice in theme.THEMES.items():
            action = self.add(
                menu, name, f"&{name.capitalize()} theme", partial(self._window.set_theme, choice)
            )
            action.setCheckable(True)
            action.setChecked(choice is theme.current())
            choices.addAction(action)

    def _fill_run(self, menu: QtWidgets.QMenu) -> None:
        window = self._window
        self.add(menu, "run", "&Run", window.run, "F5", "Ctrl+R")
        self.add(menu, "pause", "&Pause", lambda: window.session.pause(), "F6")
        self.add(menu, "step", "S&tep", window.step, "F7")
        self.add(menu, "back", "Step &back", lambda: window.session.step_back(), "Shift+F7")
        self.add(menu, "stop", "&Stop", lambda: window.session.stop(), "F8", "Shift+F5")
        menu.addSeparator()
        self.add(menu, "out", "Save results in a &folder…", self._choose_out).setCheckable(True)
        menu.aboutToShow.connect(lambda: self.actions["out"].setChecked(window.session.out is not None))

    def _fill_toolbar(self, toolbar: QtWidgets.QToolBar) -> None:
        self.toolbar = toolbar
        toolbar.setObjectName("toolbar")
        toolbar.setMovable(False)
        toolbar.setIconSize(QtCore.QSize(18, 18))
        _extend(toolbar, [self.actions[key] if key else None for key in _TOOLBAR])
        for key in _NAMED_IN_TOOLBAR:
            self.button(key).setToolButtonStyle(QtCore.Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        toolbar.addSeparator()
        toolbar.addWidget(self._window.tabs.bar)
        toolbar.toggleViewAction().setVisible(False)  # the tabs would go with it

    def button(self, key: str) -> QtWidgets.QToolButton:
        return self.toolbar.widgetForAction(self.actions[key])

    def _paint_icons(self) -> None:
        for key in filter(None, _TOOLBAR):
            self.actions[key].setIcon(icon(key))

    def _enable_run_actions(self) -> None:
        state = self._window.session.state
        self.actions["run"].setEnabled(state in ("idle", "paused"))
        self.actions["pause"].setEnabled(state == "running")
        self.actions["step"].setEnabled(state != "stopping")
        self.actions["back"].setEnabled(self._window.session.player is not None)
        self.actions["stop"].setEnabled(state in ("running", "paused"))

    def _list_recent(self) -> None:
        self.recent.clear()
        for path in self._window.preferences.recent_files():
            self.add(self.recent, None, plain.caption(str(path)), partial(self._window.tabs.open, path))
        if self.recent.isEmpty():
            self.recent.addAction("No recent files").setEnabled(False)

    def _list_panels(self) -> None:
        self.panels.clear()
        _extend(self.panels, [dock.toggleViewAction() for dock in self._window.docks.docks.values()])

    def _export_script(self) -> None:
        space = self._window.tabs.current
        space.files.export(
            "Export as Python", "py", "Python (*.py)", lambda to: write_script(space.document.flow, to)
        )

    def _export_picture(self) -> None:
        space = self._window.tabs.current
        space.files.export("Export the canvas", "png", "Pictures (*.png *.svg)", space.canvas.export_picture)

    def _choose_out(self) -> None:
        session = self._window.session
        chosen = (
            "" if session.out else QtWidgets.QFileDialog.getExistingDirectory(self._window, "Save results in")
        )
        session.out = Path(chosen) if chosen else None
        saved = f"saves its results in {chosen}" if chosen else "saves no results."
        self._window.notify(f"From the next run on, each {saved}")

    def _about(self) -> None:
        QtWidgets.QMessageBox.about(
            self._window,
            "About radarflow",
            f"radarflow {version('radarflow')}\nSparse-recovery MIMO radar, after Strohmer and Wang.\n\n"
            f"This app uses {QT_LIB} and pyqtgraph. PyQt is under the GPL.",
        )


def _extend(menu: Any, actions: Iterable[QtGui.QAction | None]) -> None:
    for action in actions:
        menu.addSeparator() if action is None else menu.addAction(action)
