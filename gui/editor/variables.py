"""The flow's variables: a name, a number or formula, and what it comes to."""

from pyqtgraph.Qt import QtWidgets

from radarflow.errors import InputError

from .. import theme
from .control_panel import edit_control
from .document import Document
from .entry import Entry, small_button, spell, tint
from .row import Note, RowsPanel


class VariableRow(QtWidgets.QWidget):
    """One variable, or with no `key` the blank row that adds one."""

    def __init__(self, document: Document, key: str = "") -> None:
        super().__init__()
        self._document, self.key = document, key
        self.refusal = ""
        self.retired = self._writing = False
        self._stored = ""
        self.name, self.formula, self.note = Entry(), Entry(lambda number: True), Note()
        self.name.setPlaceholderText("name")
        self.formula.setPlaceholderText("value")
        self.remove = small_button("\N{MULTIPLICATION SIGN}", "Remove this variable")
        self.remove.clicked.connect(self._remove)
        self.control = small_button("…", "Show it as a slider, a choice or a switch")
        self.control.clicked.connect(self._edit_control)
        self.formula.stepped.connect(self.commit)
        grid = QtWidgets.QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(3)
        for column, entry in enumerate((self.name, self.formula)):
            entry.editingFinished.connect(self.commit)
            entry.cancelled.connect(self.refresh)
            grid.addWidget(entry, 0, column)
            grid.setColumnStretch(column, 2 + column)
        for column, button in enumerate((self.control, self.remove), 2):
            grid.addWidget(button, 0, column)
            grid.setColumnMinimumWidth(column, button.sizeHint().width())
        grid.addWidget(self.note, 1, 0, 1, 4)
        self.name.returnPressed.connect(self.formula.setFocus)
        self.name.settle(key)

    def refresh(self) -> None:
        variables = self._document.flow.variables
        given = variables.get(self.key, "")
        text = spell(given) if isinstance(given, bool) else str(given)
        if self._writing:
            self._stored = text
        elif text != self._stored and not self.formula.pending:
            self._stored = text
            self.formula.settle(self._stored)
        if not (self.name.pending or self.formula.pending):
            self.refusal = ""
        wrong = self.refusal or variables.faults.get(self.key, "")
        value = variables.numbers.get(self.key, given)
        worked_out = f"= {value:.8g}" if isinstance(value, float) else f"= {value}"
        self.note.say(wrong or (worked_out if value != given else ""), bool(wrong))
        self.name.mark(bool(self.refusal) and self.name.pending)
        self.formula.mark(bool(wrong) and (self.formula.pending or not self.refusal))
        self.remove.setVisible(bool(self.key))
        self.control.setVisible(bool(self.key))

    def commit(self) -> None:
        old, name, text = self.key, self.name.text().strip(), self.formula.text().strip()
        if self.retired or self._writing or not (old or (name and text)):
            return
        if self.name.pending or self.formula.pending:
            document, self.key, self._writing = self._document, name, True
            try:
                if name != old and name in document.flow.variables:
                    raise InputError(f"There is already a variable called '{name}'.")
                with document.macro(f"Set {name}"):
                    if old and name != old:
                        document.rename_variable(old, name)
                    if self.formula.pending:
                        document.set_variable(name, text)
            except InputError as error:
                self.key, self.refusal = old, str(error)
            else:
                self.name.settle(name)
                self.formula.settle()
            finally:
                self._writing = False
        self.refresh()

    def _edit_control(self) -> None:
        edit_control(self._document, self.key, self)

    def _remove(self) -> None:
        try:
            self._document.remove_variable(self.key)
        except InputError as error:
            self.note.say(str(error))


class VariablesPanel(RowsPanel):
    def __init__(self, document: Document) -> None:
        super().__init__("Use a variable in any number setting: snr + 3, or 2 * sqrt(n).", spacing=4)
        self._document = document
        self.rows: list[VariableRow] = []
        self._refresh()
        document.changed.connect(self._refresh)
        document.replaced.connect(self._start_afresh)
        theme.events.changed.connect(self._refresh)

    def commit_pending(self) -> bool:
        """Commit what is half-typed. False means that some of it was refused, with the reason in place."""
        for row in list(self.rows):
            row.commit()
        return not any(row.refusal for row in self.rows)

    def _refresh(self) -> None:
        keys = [*self._document.flow.variables, ""]
        if keys != [row.key for row in self.rows]:
            kept = {row.key: row for row in self.rows}
            self.rows = [kept.pop(key) if key in kept else VariableRow(self._document, key) for key in keys]
            for row in kept.values():
                self._discard(row)
            for at, row in enumerate(self.rows):
                if self._box.indexOf(row) != at:
                    self._box.removeWidget(row)
                    self._box.insertWidget(at, row)
        for row in self.rows:
            row.refresh()
        tint(self._hint, theme.current().muted)

    def _start_afresh(self) -> None:
        while self.rows:
            self._discard(self.rows.pop())

    def _discard(self, row: VariableRow) -> None:
        row.retired = True
        self._box.removeWidget(row)
        row.hide()
        row.deleteLater()
