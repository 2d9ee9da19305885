"""The design report of the flow being edited, and the search for a better array."""

import threading
from functools import partial

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from radarflow.analysis.design import ArraySearch, Design, assess, probe
from radarflow.analysis.design.search import MAX_DRAWS
from radarflow.errors import InputError
from radarflow.graph import Flow

from . import plain, theme
from .displays.worker import Worker
from .editor.document import Document
from .editor.history import alike

_SETTLE_MS = 150
_NOTE = QtCore.Qt.ItemDataRole.UserRole


class DesignPanel(QtWidgets.QWidget):
    """Follows the document while it is visible. `design` is the report on show, if there is one."""

    updated = QtCore.Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.design: Design | None = None
        self._assessed: Flow | None = None
        self._searched: Flow | None = None
        self._stop_search = threading.Event()
        self._folded: set[str] = set()

        self.draws = QtWidgets.QSpinBox()
        self.draws.setRange(1, MAX_DRAWS)
        self.draws.setValue(10_000)
        self.draws.setSuffix(" arrays")
        self.draws.setGroupSeparatorShown(True)
        self.draws.setAccessibleName("Arrays to draw")
        self.search_button = QtWidgets.QPushButton("Search")
        self.search_button.setToolTip("Give the channel the random array with the lowest sidelobes")
        self.search_button.setEnabled(False)
        self.outcome, self.message = plain.label(wrap=True), plain.label(wrap=True)
        self.outcome.hide()
        self.tree = QtWidgets.QTreeWidget()
        self.tree.setHeaderLabels(["", "Value", "Bound", ""])
        self.tree.setIndentation(12)
        self.tree.setUniformRowHeights(True)
        header, modes = self.tree.header(), QtWidgets.QHeaderView.ResizeMode
        header.setStretchLastSection(False)
        header.setSectionResizeMode(modes.ResizeToContents)
        self.note = plain.label(wrap=True)
        self.note.hide()

        strip = QtWidgets.QHBoxLayout()
        strip.addWidget(self.search_button)
        strip.addWidget(self.draws)
        strip.addStretch()
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 6)
        layout.addLayout(strip)
        for widget in self.outcome, self.message, self.tree, self.note:
            layout.addWidget(widget, stretch=int(widget is self.tree))

        self._settle = QtCore.QTimer(self)
        self._settle.setSingleShot(True)
        self._settle.setInterval(_SETTLE_MS)
        self._settle.timeout.connect(self._refresh)
        self._assessor, self._searcher = Worker(self), Worker(self)
        self._assessor.done.connect(self._show_design)
        self._assessor.failed.connect(self._show_failure)
        self._searcher.done.connect(self._apply)
        self._searcher.failed.connect(self._end_search)
        self.search_button.clicked.connect(self._toggle_search)
        self.tree.currentItemChanged.connect(self._show_note)
        document.changed.connect(self._follow)
        theme.events.changed.connect(self._draw)
        self._failure = ""

    def showEvent(self, event: QtGui.QShowEvent | None) -> None:
        self._refresh()

    def hideEvent(self, event: QtGui.QHideEvent | None) -> None:
        self._stop_search.set()  # else a long search would keep the program from ending

    # The report

    def _follow(self) -> None:
        if self.isVisible():
            self._settle.start()

    def _refresh(self) -> None:
        if not self.isVisible() or self._is_current(self._assessed):
            return
        self._assessed = self.document.flow
        self.tree.setEnabled(False)
        if self.design is None:
            self._failure = ""
            self._draw()
        self._assessor.cancel()
        self._assessor.submit(partial(_assess, self.document.flow.copy()))

    def _is_current(self, flow: Flow | None) -> bool:
        """Whether the document still has this flow, wherever its blocks now lie on the canvas."""
        if flow is None:
            return False
        moved = flow._sharing_blocks()
        moved.positions = self.document.flow.positions
        return alike(moved, self.document.flow)

    def _show_design(self, design: Design | None, failure: str = "") -> None:
        self.design, self._failure = design, failure
        self.search_button.setEnabled(design is not None or self._searched is not None)
        self.tree.setEnabled(True)
        self._draw()
        self.updated.emit()

    def _show_failure(self, message: str) -> None:
        self._show_design(None, message)

    def _draw(self) -> None:
        colours, tree = theme.current(), self.tree
        if self.design:
            text, colour = "\n".join(self.design.warnings), colours.warning
        else:
            text, colour = self._failure or "Working…", colours.muted
        self.message.setText(text)
        self.message.setStyleSheet(f"color: {colour}")
        self.message.setVisible(bool(text))

        for top in map(tree.topLevelItem, range(tree.topLevelItemCount())):
            (self._folded.discard if top.isExpanded() else self._folded.add)(top.text(0))
        scrolled = tree.verticalScrollBar().value()
        tree.clear()
        verdicts = {"holds": colours.success, "fails": colours.error}
        bold = tree.font()
        bold.setBold(True)
        for section in self.design.sections if self.design else ():
            top = _item(tree, [section.title], section.note)
            top.setFont(0, bold)
            top.setFirstColumnSpanned(True)
            for row in section.rows:
                item = _item(top, [row.label, row.value_text, row.bound_text, row.verdict], row.note)
                item.setTextAlignment(1, QtCore.Qt.AlignmentFlag.AlignRight)
                item.setForeground(3, QtGui.QColor(verdicts.get(row.verdict, colours.muted)))
            top.setExpanded(section.title not in self._folded)
        tree.doItemsLayout()
        tree.verticalScrollBar().setValue(scrolled)

    def _show_note(self, item: QtWidgets.QTreeWidgetItem | None) -> None:
        """The row's own note, or else its section's."""
        note = item and (item.data(0, _NOTE) or (item.parent() or item).data(0, _NOTE))
        self.note.setText(note or "")
        self.note.setVisible(bool(note))

    # The search

    def _toggle_search(self) -> None:
        if self._searched is not None:
            self._stop_search.set()
            return
        self._searched, self._stop_search = self.document.flow, threading.Event()
        self.search_button.setText("Stop")
        self._say("Searching…")
        self._searcher.submit(partial(_search, self._searched.copy(), self.draws.value(), self._stop_search))

    def _apply(self, result: tuple[str, ArraySearch]) -> None:
        name, found = result
        if not self._is_current(self._searched):
            self._end_search("The flow changed during the search, so nothing was applied. Search again.")
        elif not found.improves:
            self._end_search(f"{found} It was kept.")
        else:
            try:
                with self.document.macro("Search arrays"):
                    self.document.set_setting(name, "tx", found.array.tx.tolist())
                    self.document.set_setting(name, "rx", found.array.rx.tolist())
            except InputError as error:
                self._end_search(str(error))
            else:
                self._end_search(
                    f"'{name}' was given the best of {found.draws:,} arrays: peak sidelobe "
                    f"{found.best_db:.1f} dB, against a median of {found.median_db:.1f} dB."
                )

    def _end_search(self, message: str) -> None:
        self._searched = None
        self.search_button.setText("Search")
        self._say(message)

    def _say(self, message: str) -> None:
        self.outcome.setText(message)
        self.outcome.show()


def _item(
    parent: QtWidgets.QTreeWidget | QtWidgets.QTreeWidgetItem, texts: list[str], note: str
) -> QtWidgets.QTreeWidgetItem:
    item = QtWidgets.QTreeWidgetItem(parent, texts)
    item.setData(0, _NOTE, note)
    for column in range(len(texts)):
        item.setToolTip(column, plain.tooltip(note))
    return item


def _assess(flow: Flow) -> Design:
    first = probe(flow)
    return assess(first.echo, first.warnings)


def _search(flow: Flow, draws: int, stop: threading.Event) -> tuple[str, ArraySearch]:
    first = probe(flow)
    if not first.places_antennas:
        raise InputError(f"'{first.origin.name}' has no tx and rx settings to take the result of a search.")
    return first.origin.name, first.search(draws, stop.is_set)
