"""Making a sub-flow from the selection, and choosing a saved one to use."""

from pathlib import Path

from pyqtgraph.Qt import QtCore, QtWidgets

from radarflow.errors import InputError
from radarflow.graph.document.editing import folder_of, free_name
from radarflow.graph.document.exposing import offered_settings
from radarflow.graph.subflows.block import SUFFIX
from radarflow.wording import counted

from .. import plain
from ..own_files import own_path
from .document import Document
from .entry import small_button, spell
from .row import Note, sentence

Qt = QtCore.Qt
_Button = QtWidgets.QDialogButtonBox.StandardButton
_FILES = f"Flows (*{SUFFIX})"


def _home(document: Document) -> Path:
    return folder_of(document.flow) if own_path(document.flow) else Path.cwd()


def choose_subflow(parent: QtWidgets.QWidget, document: Document) -> str:
    return QtWidgets.QFileDialog.getOpenFileName(parent, "Add a sub-flow", str(_home(document)), _FILES)[0]


class GroupDialog(QtWidgets.QDialog):
    """Asks for the new file's name and its settings. It stays open, with the reason, if they are refused."""

    def __init__(self, parent: QtWidgets.QWidget, document: Document) -> None:
        super().__init__(parent, windowTitle="Make a sub-flow")
        self._document, self._names, self._folder = document, list(document.selection), _home(document)
        taken = [*document.flow.blocks, *(file.stem for file in self._folder.glob(f"*{SUFFIX}"))]
        self.name = QtWidgets.QLineEdit(free_name("subflow", taken), accessibleName="Name")
        self.name.selectAll()
        self.settings = QtWidgets.QListWidget(accessibleName="Settings of the new block")
        for place, changed in offered_settings(document.flow, self._names).items():
            block, key = place.split(".")
            item = QtWidgets.QListWidgetItem(f"{place} = {spell(document.flow[block].settings[key])}")
            item.setData(Qt.ItemDataRole.UserRole, place)
            item.setCheckState(Qt.CheckState.Checked if changed else Qt.CheckState.Unchecked)
            self.settings.addItem(item)
        self.refusal, self._where = Note(), plain.label(wrap=True)
        browse = small_button("…", "Choose the folder")
        browse.clicked.connect(self._browse)
        buttons = QtWidgets.QDialogButtonBox(_Button.Ok | _Button.Cancel)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        naming = QtWidgets.QHBoxLayout()
        for widget in plain.label("Name"), self.name, browse:
            naming.addWidget(widget)
        column = QtWidgets.QVBoxLayout(self)
        column.addLayout(naming)
        about = "Tick the settings that the new block is to have. The variables that it uses join them."
        for widget in self._where, plain.label(about, wrap=True), self.settings, self.refusal, buttons:
            column.addWidget(widget)
        self.name.textChanged.connect(self._say_where)
        self._say_where()
        self.resize(460, 420)

    @property
    def file(self) -> Path:
        return self._folder / f"{self.name.text().strip().removesuffix(SUFFIX)}{SUFFIX}"

    def accept(self) -> None:
        items = (self.settings.item(row) for row in range(self.settings.count()))
        ticked = [
            item.data(Qt.ItemDataRole.UserRole)
            for item in items
            if item.checkState() == Qt.CheckState.Checked
        ]
        try:
            self._document.group(self._names, self.file, ticked)
        except InputError as error:
            self.refusal.say(sentence(str(error)))
        else:
            super().accept()

    def _say_where(self) -> None:
        self._where.setText(f"{counted(len(self._names), 'block')} will be saved as {self.file}")

    def _browse(self) -> None:
        if chosen := QtWidgets.QFileDialog.getExistingDirectory(self, "Save it in", str(self._folder)):
            self._folder = Path(chosen)
            self._say_where()
