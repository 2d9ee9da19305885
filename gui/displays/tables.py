"""The displays that are tables: the newest detections, and the running scores."""

import re
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from pyqtgraph.Qt import QtCore, QtWidgets

from radarflow.analysis.views.detections import DetectionsView
from radarflow.analysis.views.score import ScoreView

from .base import DisplayWidget
from .choices import UNITS, ChoiceMenu
from .counting import CountingWidget
from .parts import small_font

Qt = QtCore.Qt
_TEXT, _ALIGNMENT = Qt.ItemDataRole.DisplayRole, Qt.ItemDataRole.TextAlignmentRole
_RIGHT = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
_WIDEST_COLUMN = 260
_ROOT = QtCore.QModelIndex()


class DetectionsWidget(DisplayWidget):
    view_type = DetectionsView
    subject = "each frame's detections"
    refresh_seconds = 0.2

    def __init__(self) -> None:
        super().__init__()
        self.table = Table()
        self.table.verticalHeader().hide()
        self._order = np.arange(0)
        header = self.table.horizontalHeader()
        header.setSectionsClickable(True)
        header.setSortIndicatorShown(True)
        header.setTextElideMode(Qt.TextElideMode.ElideNone)  # or room for the arrow cuts "Azimuth" short
        header.setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        header.sortIndicatorChanged.connect(self._sort)
        header.setToolTip("Click a heading to sort by it, and again to reverse.")
        self.set_body(self.table)
        self.units_menu = ChoiceMenu("Units", {"units": UNITS}, self.choose)
        self.add_control(self.units_menu.button)
        self.units_menu.button.hide()

    def follow_choices(self) -> None:
        self.units_menu.button.setVisible(self.view.units is not None)
        self.units_menu.follow("units", self.view.units)

    def draw(self) -> None:
        shown, header = self.view.shown, self.table.horizontalHeader()
        order = np.arange(len(self.view))
        if 0 <= header.sortIndicatorSection() < len(shown):
            sign = 1 if header.sortIndicatorOrder() == Qt.SortOrder.AscendingOrder else -1
            order = np.argsort(sign * shown[header.sortIndicatorSection()].values, kind="stable")
        self._order = order
        headings = [column.heading.replace(" (", "\n(") for column in shown]
        self.table.model().show(headings, range(len(order)), lambda row, at: shown[at].text(order[row]))
        self.set_readout(self.view.caption)

    def columns(self) -> dict[str, Any]:
        """Every column, with the rows in the order shown."""
        return {name: np.asarray(values)[self._order] for name, values in self.view.columns().items()}

    def _sort(self) -> None:
        if self.views:
            self.draw()


class ScoreWidget(CountingWidget):
    view_type = ScoreView
    title = "Score"
    subject = "Pd, false reports and errors"
    refresh_seconds = 0.5

    def __init__(self) -> None:
        super().__init__()
        self.table = Table()
        self.table.setCornerButtonEnabled(False)
        self.table.horizontalHeader().setTextElideMode(Qt.TextElideMode.ElideNone)  # or lines are joined
        self.table.setHorizontalScrollMode(QtWidgets.QAbstractItemView.ScrollMode.ScrollPerPixel)
        self.table.verticalHeader().setStyleSheet("QHeaderView::section { padding: 0 8px; }")
        self.set_body(self.table)

    def draw(self) -> None:
        scores = [view.rows() for view in self.views.values()]
        fullest_first = sorted(scores, key=len, reverse=True)
        headings = list(dict.fromkeys(heading for rows in fullest_first for heading in rows))
        names = [_stacked(name) for name in self.views]
        has_grown = len(names) > self.table.model().columnCount() > 0
        texts = [line for name in names for line in name.splitlines()] + ["0.000–0.000"]
        widest = max(map(self.table.fontMetrics().horizontalAdvance, texts))
        self.table.horizontalHeader().setMinimumSectionSize(min(widest + 10, _WIDEST_COLUMN))
        self.table.model().show(names, headings, lambda row, at: scores[at].get(headings[row], "–"))
        self.set_readout("; ".join(dict.fromkeys(view.legend for view in self.views.values())))
        if has_grown:  # the running scores come last, and must not be pushed out of sight
            self.table.scrollTo(self.table.model().index(max(self.table.rowAt(0), 0), len(names) - 1))


def _stacked(label: str) -> str:
    """A held score's label, on several lines so that its column is narrow."""
    return re.sub(
        r" \((.*)\)$", lambda words: "\n" + words[1].replace(", ", "\n").replace("= ", "=\n"), label
    )


class Table(QtWidgets.QTableView):
    def __init__(self) -> None:
        super().__init__()
        self.setModel(_Cells(self))
        self.setFont(small_font(self))
        self.setShowGrid(False)
        self.setStyleSheet("QTableView { padding-right: 6px; }")
        self.setWordWrap(False)
        self.setAlternatingRowColors(True)
        self.setSelectionMode(QtWidgets.QAbstractItemView.SelectionMode.NoSelection)
        self.setTabKeyNavigation(False)
        across, down = self.horizontalHeader(), self.verticalHeader()
        across.setSectionResizeMode(QtWidgets.QHeaderView.ResizeMode.Stretch)
        across.setDefaultAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignTop)
        across.setTextElideMode(Qt.TextElideMode.ElideMiddle)
        across.setStyleSheet("QHeaderView::section { padding: 3px 2px; }")
        for header in across, down:
            header.setFont(self.font())
        down.setMinimumSectionSize(1)
        down.setSectionResizeMode(QtWidgets.QHeaderView.ResizeMode.Fixed)
        down.setDefaultSectionSize(self.fontMetrics().height() + 6)


class _Cells(QtCore.QAbstractTableModel):
    """Asks for a cell's text only when it is painted, so that the number of rows costs nothing."""

    def __init__(self, parent: QtCore.QObject) -> None:
        super().__init__(parent)
        self._columns: Sequence[str] = ()
        self._rows: Sequence[Any] = ()
        self._text: Callable[[int, int], str] = lambda row, column: ""

    def show(self, columns: Sequence[str], rows: Sequence[Any], text: Callable[[int, int], str]) -> None:
        """Rows come and go at the end, with no reset, so that the table stays where it was scrolled to."""
        before, after = len(self._rows), len(rows)
        end: Callable[[], None] | None = None
        if columns != self._columns:
            self.beginResetModel()
            end = self.endResetModel
        elif after > before:
            self.beginInsertRows(_ROOT, before, after - 1)
            end = self.endInsertRows
        elif after < before:
            self.beginRemoveRows(_ROOT, after, before - 1)
            end = self.endRemoveRows
        self._columns, self._rows, self._text = columns, rows, text
        if end:
            end()
        if after:
            self.dataChanged.emit(self.index(0, 0), self.index(after - 1, len(columns) - 1))

    def rowCount(self, parent: QtCore.QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._rows)

    def columnCount(self, parent: QtCore.QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self._columns)

    def data(self, index: QtCore.QModelIndex, role: int = _TEXT) -> Any:
        if role == _TEXT:
            return self._text(index.row(), index.column())
        return _RIGHT if role == _ALIGNMENT else None

    def headerData(self, section: int, orientation: Any, role: int = _TEXT) -> Any:
        names = self._columns if orientation == Qt.Orientation.Horizontal else self._rows
        return names[section] if role == _TEXT and section < len(names) else None
