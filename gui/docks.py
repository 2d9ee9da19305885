"""Where the panels sit. A layout is remembered for each set of displays, since flows differ in them."""

import hashlib
from collections.abc import Callable

from pyqtgraph.Qt import QtCore, QtWidgets, compat

from . import plain
from .preferences import Preferences

Area = QtCore.Qt.DockWidgetArea
_ACROSS, _DOWN = QtCore.Qt.Orientation.Horizontal, QtCore.Qt.Orientation.Vertical

# Docks of one group share their place as tabs.
_AREAS = {
    "wide": Area.TopDockWidgetArea,
    "narrow": Area.TopDockWidgetArea,
    "left": Area.LeftDockWidgetArea,
    "right": Area.RightDockWidgetArea,
}
_DISPLAY_HEIGHT, _WIDE_SHARE = 0.52, 0.65
_LEFT_WIDTH, _RIGHT_WIDTH, _TAB_PADDING = 190, 330, 24


def close_button(close: Callable[[], object]) -> QtWidgets.QToolButton:
    button = QtWidgets.QToolButton(text="\N{MULTIPLICATION SIGN}", toolTip="Close")
    button.setStyleSheet("QToolButton { padding: 0; }")
    button.clicked.connect(lambda: close())
    return button


class Dock(QtWidgets.QDockWidget):
    def __init__(self, key: str, title: str, widget: QtWidgets.QWidget, group: str) -> None:
        super().__init__(plain.caption(title))
        self.group = group
        self.is_visitor = False
        """Opened on demand, so its tab has a button to close it."""
        self.setObjectName(key)
        self.setWidget(widget)
        self._no_title, self._title = QtWidgets.QWidget(self), QtWidgets.QWidget(self)
        label = plain.label(title)
        label.setSizePolicy(QtWidgets.QSizePolicy.Policy.Ignored, QtWidgets.QSizePolicy.Policy.Preferred)
        row = QtWidgets.QHBoxLayout(self._title)
        row.setContentsMargins(10, 4, 4, 4)
        row.addWidget(label, 1)
        row.addWidget(close_button(self.close))

    def retitle(self, *, tabbed: bool) -> None:
        """A tab already names its dock and can be dragged, so a title bar under it would only take room."""
        wanted = self._no_title if tabbed and not self.isFloating() else self._title
        for title in self._no_title, self._title:
            title.setVisible(title is wanted)
        if wanted is not self.titleBarWidget():
            self.setTitleBarWidget(wanted)


class Docks(QtCore.QObject):
    def __init__(self, window: QtWidgets.QMainWindow, preferences: Preferences) -> None:
        super().__init__(window)
        self.docks: dict[str, Dock] = {}
        self._window = window
        self._preferences = preferences
        self._arranged_for: str | None = None
        self._sized_groups: set[str] = set()
        self._later = QtCore.QTimer(self, singleShot=True, interval=0)
        self._later.timeout.connect(self._retitle)
        option = QtWidgets.QMainWindow.DockOption
        window.setDockOptions(option.AllowNestedDocks | option.AllowTabbedDocks | option.GroupedDragging)
        window.setTabPosition(Area.AllDockWidgetAreas, QtWidgets.QTabWidget.TabPosition.North)
        window.setDocumentMode(True)

    def add(self, key: str, title: str, widget: QtWidgets.QWidget, group: str) -> Dock:
        self._about_to_change()
        dock = self.docks[key] = Dock(key, title, widget, group)
        self._place(dock, [other for other in self.docks.values() if other is not dock])
        for moved in dock.topLevelChanged, dock.dockLocationChanged, dock.visibilityChanged:
            moved.connect(self._retitle_soon)
        return dock

    def remove(self, key: str) -> None:
        self._about_to_change()
        if dock := self.docks.pop(key, None):
            self._window.removeDockWidget(dock)
            dock.setObjectName("")  # until it is deleted, a restored layout must not find it
            dock.deleteLater()

    def reveal(self, key: str) -> None:
        self.docks[key].show()
        self.docks[key].raise_()

    def settle(self, *, restore: bool) -> None:
        """After docks came or went. `restore` takes up the layout last used with this set, if any."""
        if self._arranged_for is not None or not self._window.isVisible():
            return
        self._arranged_for = self._key()
        if restore and not self._window.restoreState(self._preferences.layout(self._arranged_for)):
            self.reset()
        elif not restore:
            self._size_if_new()
        self._sized_groups = set(self._firsts())
        self._retitle()

    def remember(self) -> None:
        if self._arranged_for is not None:
            self._preferences.set_layout(self._arranged_for, self._window.saveState())

    def reset(self) -> None:
        docks = list(self.docks.values())
        for dock in docks:
            dock.setFloating(False)
            self._window.removeDockWidget(dock)
        for index, dock in enumerate(docks):
            self._place(dock, docks[:index])
        for first in self._firsts().values():
            first.raise_()
        self._sized_groups = set()
        self._size_if_new()
        self._retitle_soon()

    def _size_if_new(self) -> None:
        """Give the default sizes when a group first appears, and otherwise leave the user's alone."""
        firsts = self._firsts()
        grew, self._sized_groups = not self._sized_groups.issuperset(firsts), set(firsts)
        if not grew:
            return
        width, height = self._window.width(), self._window.height()
        widths = {"wide": _WIDE_SHARE * width, "narrow": (1 - _WIDE_SHARE) * width}
        widths |= {
            "left": max(_LEFT_WIDTH, width / 8),
            "right": max(_RIGHT_WIDTH, width / 5, self._tabs_width()),
        }
        self._window.resizeDocks(list(firsts.values()), [int(widths[group]) for group in firsts], _ACROSS)
        displays = [dock for group, dock in firsts.items() if _AREAS[group] == Area.TopDockWidgetArea]
        self._window.resizeDocks(displays, [int(_DISPLAY_HEIGHT * height)] * len(displays), _DOWN)

    def _tabs_width(self) -> int:
        """What the tabs on the right need, if none of their titles is to be cut short."""
        titles = (dock.windowTitle() for dock in self.docks.values() if dock.group == "right")
        width = self._window.fontMetrics().horizontalAdvance
        problem_count = width(" (9)")
        return int(sum(width(title) + _TAB_PADDING for title in titles) + problem_count)

    def _place(self, dock: Dock, placed: list[Dock]) -> None:
        docked = [other for other in placed if not other.isFloating() and not other.isHidden()]
        self._window.addDockWidget(_AREAS[dock.group], dock, _ACROSS)
        dock.show()
        if mates := [other for other in docked if other.group == dock.group]:
            self._window.tabifyDockWidget(mates[-1], dock)
        elif dock.group == "wide":  # it goes to the left of the narrow ones
            narrow = [other for other in docked if other.group == "narrow"]
            for index, other in enumerate(narrow):
                self._place(other, narrow[:index])

    def _firsts(self) -> dict[str, Dock]:
        return {dock.group: dock for dock in reversed(self.docks.values())}

    def _about_to_change(self) -> None:
        self.remember()
        self._arranged_for = None

    def _key(self) -> str:
        """Panels opened on demand do not count: the next start, without them, must find this layout."""
        lasting = sorted(key for key, dock in self.docks.items() if not dock.is_visitor)
        return hashlib.sha256("\0".join(lasting).encode()).hexdigest()[:16]

    def _retitle_soon(self) -> None:
        self._later.start()  # once, however many docks moved

    def _retitle(self) -> None:
        for dock in self.docks.values():
            dock.retitle(tabbed=any(not mate.isHidden() for mate in self._window.tabifiedDockWidgets(dock)))
        for bar in self._window.findChildren(QtWidgets.QTabBar):
            # Qt leaves a spare, empty tab bar lying over a real one, where it would swallow the clicks.
            if bar.parent() is self._window and not bar.count():
                bar.hide()
            self._offer_closing(bar)

    def _offer_closing(self, bar: QtWidgets.QTabBar) -> None:
        visitors = {compat.unwrapinstance(dock): dock for dock in self.docks.values() if dock.is_visitor}
        side = QtWidgets.QTabBar.ButtonPosition.RightSide
        for index in range(bar.count()):
            dock, button = visitors.get(bar.tabData(index)), bar.tabButton(index, side)
            if dock and not button:  # Qt deletes the button with its tab
                bar.setTabButton(index, side, close_button(dock.close))
