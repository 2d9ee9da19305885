"""The installed blocks by category, with a search field."""

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from radarflow.graph.block import Block
from radarflow.graph.choice import plugin_failures
from radarflow.graph.discovery import installed_blocks
from radarflow.graph.document.reading import known_types
from radarflow.graph.subflows.block import SUFFIX, Subflow

from .. import plain, theme
from .looks import CATEGORIES, category_colour, summary

MIME_TYPE = "application/x-radarflow-block"
TYPE_ROLE = QtCore.Qt.ItemDataRole.UserRole
IN_HELP = 3  # the rank of a match that is shown only when no name or category matches
Key = QtCore.Qt.Key


def dragged_type(data: QtCore.QMimeData) -> str | None:
    """The block type, or the sub-flow's file, that a drag from a palette carries."""
    name = bytes(data.data(MIME_TYPE)).decode(errors="replace")
    return name if name in known_types() or name.lower().endswith(SUFFIX) else None


class _Tree(QtWidgets.QTreeWidget):
    def mimeTypes(self) -> list[str]:
        return [MIME_TYPE]

    def mimeData(self, items: list[QtWidgets.QTreeWidgetItem]) -> QtCore.QMimeData:
        data = QtCore.QMimeData()
        data.setData(MIME_TYPE, items[0].data(0, TYPE_ROLE).encode())
        return data


class Palette(QtWidgets.QFrame):
    """Type to search, and choose with the arrows and Enter, a double click or a drag."""

    chosen = QtCore.Signal(str)

    def __init__(self, parent: QtWidgets.QWidget | None = None) -> None:
        super().__init__(parent)
        self._subflows: list[type[Block]] = []
        self.search = QtWidgets.QLineEdit(placeholderText="Search blocks", clearButtonEnabled=True)
        self.tree = _Tree(headerHidden=True, rootIsDecorated=False, indentation=6, dragEnabled=True)
        self.tree.setIconSize(QtCore.QSize(10, 10))
        self.tree.setItemsExpandable(False)
        column = QtWidgets.QVBoxLayout(self)
        column.setContentsMargins(4, 4, 4, 4)
        column.setSpacing(4)
        column.addWidget(self.search)
        column.addWidget(self.tree)
        self.setFocusProxy(self.search)
        self.search.installEventFilter(self)
        self.search.textChanged.connect(self._fill)
        self.tree.itemActivated.connect(self._choose)
        theme.events.changed.connect(self._fill)
        self._fill()

    def offer_subflows(self, kinds: list[type[Block]]) -> None:
        """List these beside the installed blocks."""
        if kinds != self._subflows:
            self._subflows = kinds
            self._fill()

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(200, 280)

    def eventFilter(self, watched: QtCore.QObject, event: QtCore.QEvent) -> bool:
        if event.type() != QtCore.QEvent.Type.KeyPress:
            return False
        if event.key() in (Key.Key_Up, Key.Key_Down):
            self.tree.keyPressEvent(event)
        elif event.key() in (Key.Key_Return, Key.Key_Enter):
            self._choose(self.tree.currentItem())
            self.search.selectAll()  # so that the next name replaces this one
        elif event.key() == Key.Key_Escape:
            self.search.clear()
        else:
            return False
        return True

    def _choose(self, item: QtWidgets.QTreeWidgetItem | None) -> None:
        if item is not None and (type_name := item.data(0, TYPE_ROLE)):
            self.chosen.emit(type_name)

    def _fill(self) -> None:
        catalog, colours = installed_blocks(), theme.current()
        words = self.search.text().lower().replace("_", " ").split()
        kinds = [*known_types().values(), *self._subflows]
        ranks = {kind: rank for kind in kinds if (rank := _rank(kind, words)) is not None}
        if any(rank < IN_HELP for rank in ranks.values()):
            ranks = {kind: rank for kind, rank in ranks.items() if rank < IN_HELP}
        self.tree.clear()
        headings: dict[str, QtWidgets.QTreeWidgetItem] = {}
        for kind in sorted(ranks, key=lambda kind: (ranks[kind], _place(kind.category), kind.type_name)):
            if kind.category not in headings:
                headings[kind.category] = self._heading(kind.category, colours.muted)
            item = QtWidgets.QTreeWidgetItem(headings[kind.category], [kind.type_name])
            item.setData(0, TYPE_ROLE, str(kind._file) if issubclass(kind, Subflow) else kind.type_name)
            item.setIcon(0, _swatch(category_colour(kind.category)))
            item.setToolTip(0, plain.tooltip(_describe(kind)))
            if words and self.tree.currentItem() is None:
                self.tree.setCurrentItem(item)
        if not ranks:
            self._heading("No block matches", colours.muted)
        if failures := plugin_failures(catalog):
            broken = self._heading("Not loaded", colours.error)
            for failure in failures:
                item = QtWidgets.QTreeWidgetItem(broken, [failure.removeprefix("The plugin ")])
                item.setFlags(QtCore.Qt.ItemFlag.NoItemFlags)
                item.setToolTip(0, plain.tooltip(failure))
        self.tree.expandAll()

    def _heading(self, text: str, colour: str) -> QtWidgets.QTreeWidgetItem:
        item = QtWidgets.QTreeWidgetItem(self.tree, [text])
        lettering = self.font()
        lettering.setBold(True)
        item.setFont(0, lettering)
        item.setForeground(0, QtGui.QColor(colour))
        item.setFlags(QtCore.Qt.ItemFlag.ItemIsEnabled)
        return item


def _rank(kind: type[Block], words: list[str]) -> int | None:
    """Lower is better: the start of the name, a word of it, a part of it, or else the help and settings."""
    name = kind.type_name.replace("_", " ")
    about = " ".join([name, kind.category, _describe(kind), *kind.declared_settings]).lower()
    tests = (
        name.startswith(" ".join(words)),
        all(f" {word}" in f" {name}" for word in words),
        all(word in f"{name} {kind.category.lower()}" for word in words),
        all(word in about for word in words),
    )
    return tests.index(True) if any(tests) else None


def _place(category: str) -> tuple[int, str]:
    return (CATEGORIES.index(category) if category in CATEGORIES else len(CATEGORIES)), category


def _describe(kind: type[Block]) -> str:
    sides = ("Takes", kind.ports().inputs), ("Gives", kind.ports().outputs)
    lines = [
        f"{verb} {', '.join(port.type_name for port in ports.values())}." for verb, ports in sides if ports
    ]
    return "\n".join([summary(kind), *lines])


def _swatch(colour: QtGui.QColor) -> QtGui.QIcon:
    image = QtGui.QPixmap(40, 40)
    image.fill(QtCore.Qt.GlobalColor.transparent)
    painter = QtGui.QPainter(image)
    painter.setRenderHint(QtGui.QPainter.RenderHint.Antialiasing)
    painter.setPen(QtCore.Qt.PenStyle.NoPen)
    painter.setBrush(colour)
    painter.drawRoundedRect(2, 2, 36, 36, 10, 10)
    painter.end()
    return QtGui.QIcon(image)
