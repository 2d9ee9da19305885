"""The design report of the flow being edited, and the search for a better array."""

import re
import threading
from functools import partial
from html import escape

from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from radarflow.analysis.design import ArraySearch, Design, Row, assess, probe
from radarflow.analysis.design.search import MAX_DRAWS
from radarflow.errors import InputError
from radarflow.graph import Flow

from . import plain, theme
from .displays.worker import Worker
from .editor.document import Document
from .editor.history import alike

_SETTLE_MS = 150


class DesignPanel(QtWidgets.QWidget):
    """Follows the document while it is visible. `design` is the report on show, if there is one."""

    updated = QtCore.Signal()

    def __init__(self, document: Document) -> None:
        super().__init__()
        self.document = document
        self.design: Design | None = None
        self._assessed: Flow | None = None
        self._searched: Flow | None = None
        self._stop_report, self._stop_search = threading.Event(), threading.Event()
        self._failure = ""

        self.draws = QtWidgets.QSpinBox()
        self.draws.setRange(1, MAX_DRAWS)
        self.draws.setValue(10_000)
        self.draws.setSuffix(" arrays")
        self.draws.setGroupSeparatorShown(True)
        self.draws.setAccessibleName("Arrays to draw")
        self.search_button = QtWidgets.QPushButton("Search")
        self.search_button.setToolTip("Give the channel the random array with the lowest sidelobes")
        self.search_button.setEnabled(False)
        self.status = plain.label()
        self.outcome = plain.label(wrap=True)
        self.outcome.hide()
        self.page = QtWidgets.QTextBrowser()
        self.page.setAccessibleName("Design report")

        strip = QtWidgets.QHBoxLayout()
        strip.addWidget(self.search_button)
        strip.addWidget(self.draws)
        strip.addStretch()
        strip.addWidget(self.status)
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 6)
        layout.addLayout(strip)
        layout.addWidget(self.outcome)
        layout.addWidget(self.page, stretch=1)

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
        document.changed.connect(self._follow)
        theme.events.changed.connect(self._draw)

    def showEvent(self, event: QtGui.QShowEvent | None) -> None:
        self._refresh()

    def hideEvent(self, event: QtGui.QHideEvent | None) -> None:
        # Else a long search or a silent source would keep the program from ending.
        self._stop_search.set()
        if self._assessor.busy:
            self._drop_report()

    # The report

    def _follow(self) -> None:
        if self._searched is None:
            self.outcome.hide()  # it spoke of the flow as it was
        if self.isVisible():
            self._settle.start()

    def _refresh(self) -> None:
        if not self.isVisible() or self._is_current(self._assessed):
            return
        self._drop_report()
        self._assessed, self._stop_report = self.document.flow, threading.Event()
        self.status.setText("Working…")
        self._assessor.submit(partial(_assess, self.document.flow.copy(), self._stop_report))

    def _drop_report(self) -> None:
        self._assessed = None
        self._assessor.cancel()
        self._stop_report.set()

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
        count = len(design.warnings) if design else 0  # they head the page, which may be scrolled
        self.status.setText(f"⚠ {count}" if count else "")
        self._draw()
        self.updated.emit()

    def _show_failure(self, message: str) -> None:
        self._show_design(None, message)

    def _draw(self) -> None:
        scroll = self.page.verticalScrollBar()
        place = scroll.value()
        self.page.setHtml(
            _page(self.design) if self.design else _tinted(self._failure, theme.current().error)
        )
        scroll.setValue(place)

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
                    for key, places in found.array.arguments().items():
                        self.document.set_setting(name, key, places)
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


def _page(design: Design) -> str:
    """Rich text, because it wraps to any width of dock. Every text in it is escaped."""
    colours = theme.current()
    parts = [f"<p>{_tinted(warning, colours.warning)}</p>" for warning in design.warnings]
    for section in design.sections:
        parts.append(f'<p style="margin: 8px 0 2px 0"><b>{escape(section.title)}</b></p>')
        if section.note:
            parts.append(f"<div>{_tinted(section.note, colours.muted)}</div>")
        rows = (_table_row(row, striped=not index % 2) for index, row in enumerate(section.rows))
        parts.append(f'<table width="100%" cellspacing="0" cellpadding="2">{"".join(rows)}</table>')
    return "".join(parts)


def _table_row(row: Row, *, striped: bool) -> str:
    colours = theme.current()
    label = re.sub(r"N_(\w)", r"N<sub>\1</sub>", escape(row.label))
    if row.note:
        label += f"<br>{_tinted(row.note, colours.muted)}"
    value = f"{escape(row.value_text)} {_tinted(row.bound_text, colours.muted)}"
    tints = {True: colours.success, False: colours.error, None: colours.muted}
    verdict = _tinted(row.verdict, tints[row.holds])
    return (
        f'<tr bgcolor="{colours.window if striped else colours.base}"><td width="55%">{label}</td>'
        f'<td width="45%" align="right">{value} {verdict}</td></tr>'
    )


def _tinted(text: str, colour: str) -> str:
    return f'<span style="color: {colour}">{escape(text).replace(chr(10), "<br>")}</span>'


def _assess(flow: Flow, stop: threading.Event) -> Design:
    first = probe(flow, stop.is_set)
    return assess(first.echo, first.warnings)


def _search(flow: Flow, draws: int, stop: threading.Event) -> tuple[str, ArraySearch]:
    first = probe(flow, stop.is_set)
    if not first.places_antennas:
        raise InputError(f"'{first.origin.name}' has no tx and rx settings to take the result of a search.")
    return first.origin.name, first.search(draws, stop.is_set)
