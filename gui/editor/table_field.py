"""A list of models, such as targets, as a table with a column for each key."""

from typing import Any, get_args, get_origin

from pydantic import BaseModel
from pyqtgraph.Qt import QtCore, QtGui, QtWidgets

from radarflow.settings import Setting, alternatives, describe, to_plain

from .. import plain, theme
from .entry import read, small_button, spell
from .fields import Field, kinds_of

Qt = QtCore.Qt

_ROW_HEIGHT = 22
_ROWS_IN_VIEW = 6


def model_of(setting: Setting) -> type[BaseModel] | None:
    """The model of which the setting is a list, if it is one."""
    kinds = kinds_of(setting)
    if len(kinds) == 1 and get_origin(kinds[0]) is list:
        item = next(iter(get_args(kinds[0])), None)
        if isinstance(item, type) and issubclass(item, BaseModel):
            return item
    return None


class _Cells(QtWidgets.QStyledItemDelegate):
    """An empty cell shows its column's default, faintly."""

    def initStyleOption(self, option: QtWidgets.QStyleOptionViewItem, index: QtCore.QModelIndex) -> None:
        super().initStyleOption(option, index)
        if not option.text:
            header = index.model().headerData(
                index.column(), Qt.Orientation.Horizontal, Qt.ItemDataRole.UserRole
            )
            option.text = header or ""
            option.features |= QtWidgets.QStyleOptionViewItem.ViewItemFeature.HasDisplay
            option.palette.setColor(QtGui.QPalette.ColorRole.Text, QtGui.QColor(theme.current().muted))


class TableField(Field):
    wide = True

    def __init__(self, setting: Setting, model: type[BaseModel]) -> None:
        super().__init__(setting)
        self._fields = model.model_fields
        self._keys: list[str] = []
        self._settled: list[dict[str, Any]] = []
        self._quiet = False
        self.input = table = QtWidgets.QTableWidget()
        table.setItemDelegate(_Cells(table))
        table.setHorizontalScrollMode(table.ScrollMode.ScrollPerPixel)
        table.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOn)
        table.setWordWrap(False)
        table.setCornerButtonEnabled(False)
        table.verticalHeader().setMinimumSectionSize(_ROW_HEIGHT)
        table.verticalHeader().setDefaultSectionSize(_ROW_HEIGHT)
        table.itemChanged.connect(self._cell_changed)
        self.add = small_button("+", f"Add a row to {setting.name}")
        self.remove = small_button("\N{MINUS SIGN}", "Remove the selected rows")
        self.add.clicked.connect(self._add_row)
        self.remove.clicked.connect(self._remove_rows)
        self.box.addWidget(table)

    def display(self, value: Any, text: str) -> None:
        rows = [row for row in value if isinstance(row, dict)] if isinstance(value, list) else []
        table, self._quiet = self.input, True
        table.setRowCount(0)
        # A misspelt key gets a column too, so that it can be seen and cleared.
        keys = list(dict.fromkeys([*self._fields, *(key for row in rows for key in row)]))
        if keys != self._keys:
            self._keys = keys
            table.setColumnCount(len(keys))
            for column, key in enumerate(keys):
                table.setHorizontalHeaderItem(column, self._heading(key))
            table.resizeColumnsToContents()
        table.setRowCount(len(rows))
        for at, row in enumerate(rows):
            for key, item in row.items():
                table.setItem(at, keys.index(key), QtWidgets.QTableWidgetItem(spell(item)))
        self._quiet = False
        self.settle()
        self._fit()

    def given(self) -> Any:
        """The rows, with any cell that is still being typed in."""
        table, rows = self.input, []
        needs_keys = any(field.is_required() for field in self._fields.values())
        for at in range(table.rowCount()):
            texts = {key: self._text(at, column).strip() for column, key in enumerate(self._keys)}
            row = {key: text if self._is_text(key) else read(text) for key, text in texts.items() if text}
            if row or not needs_keys:
                rows.append(row)
        return rows

    @property
    def pending(self) -> bool:
        return bool(self.given() != self._settled)

    def settle(self) -> None:
        self._settled = self.given()

    def _text(self, row: int, column: int) -> str:
        shown = self.input.indexWidget(self.input.model().index(row, column)) or self.input.item(row, column)
        return shown.text() if shown else ""

    def _is_text(self, key: str) -> bool:
        return key in self._fields and str in alternatives(self._fields[key].annotation)

    def _heading(self, key: str) -> QtWidgets.QTableWidgetItem:
        heading = QtWidgets.QTableWidgetItem(key)
        if field := self._fields.get(key):
            required = field.is_required()
            default = (
                "required" if required else spell(to_plain(field.get_default(call_default_factory=True)))
            )
            heading.setData(Qt.ItemDataRole.UserRole, default)
            heading.setToolTip(plain.tooltip(field.description or describe(field.annotation)))
        return heading

    def _fit(self) -> None:
        table = self.input
        bars = table.horizontalHeader().sizeHint().height() + table.horizontalScrollBar().sizeHint().height()
        table.setFixedHeight(bars + _ROW_HEIGHT * min(table.rowCount(), _ROWS_IN_VIEW) + 2)
        self.setVisible(table.rowCount() > 0)
        self.remove.setEnabled(table.rowCount() > 0)

    def _cell_changed(self) -> None:
        if not self._quiet:
            self.edited.emit()

    def _add_row(self) -> None:
        table = self.input
        table.insertRow(table.rowCount())
        self._fit()
        table.setFocus()
        table.setCurrentCell(table.rowCount() - 1, 0)
        table.edit(table.currentIndex())
        self.edited.emit()

    def _remove_rows(self) -> None:
        table = self.input
        for row in sorted({index.row() for index in table.selectedIndexes()}, reverse=True):
            table.removeRow(row)
        self._fit()
        self.edited.emit()
