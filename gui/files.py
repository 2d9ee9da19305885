"""Saving and exporting one flow, neither of which may lose work."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from pyqtgraph.Qt import QtCore, QtWidgets

from radarflow.errors import InputError
from radarflow.graph import Flow

from .autosave import Autosave
from .banner import Banner
from .editor.document import Document
from .own_files import own_path
from .preferences import Preferences

FLOW_FILES = "Flows (*.toml);;All files (*)"
_Button = QtWidgets.QMessageBox.StandardButton


class Files(QtCore.QObject):
    notice = QtCore.Signal(str)
    saved = QtCore.Signal()
    about_to_save = QtCore.Signal()
    """A last chance to commit a half-typed value."""

    def __init__(
        self, window: QtWidgets.QWidget, document: Document, banner: Banner, preferences: Preferences
    ) -> None:
        super().__init__(window)
        self._document = document
        self._banner = banner
        self._preferences = preferences
        self._seen_on_disk: bytes | None = None
        self._title = ""
        self.autosave = Autosave(document, preferences.folder / "unsaved")
        self.autosave.failed.connect(self.notice)

    @property
    def name(self) -> str:
        path = self._document.flow.path
        return path.stem if path else self._title or "untitled"

    @property
    def own_path(self) -> Path | None:
        return own_path(self._document.flow)

    @property
    def folder(self) -> Path:
        return self.own_path.parent if self.own_path else Path.cwd()

    def reopen_if_changed(self) -> None:
        path = self.own_path
        # Read first, so that a corrupt file asks nothing; and again, in case the answer was to save over it.
        if path and self._changed_on_disk() and self.attempt(lambda: Flow.load(path)) and self.may_discard():
            self.attempt(lambda: self.show(Flow.load(path)))

    def show(self, flow: Flow, title: str = "") -> None:
        """`title` names a flow that has no file yet."""
        self._title = title
        self._banner.clear_error()
        self._document.replace(flow)
        self._seen_on_disk = self._on_disk()
        if self.own_path:
            self._preferences.add_recent_file(self.own_path)

    def save(self) -> bool:
        if not self.own_path:
            return self.save_as()
        if self._changed_on_disk():
            answer = self._ask(
                "Changed on disk",
                f"Another program has changed {self.own_path.name}. Write over its changes?\n"
                "To keep them, cancel; then open the file again, or save under another name.",
                _Button.Yes | _Button.Cancel,
                default=_Button.Cancel,
            )
            if answer != _Button.Yes:
                return False
        return self._save_to(self.own_path)

    def save_as(self) -> bool:
        path = self._choose_new("Save as", "toml", FLOW_FILES)
        return path is not None and self._save_to(path)

    def export(self, title: str, suffix: str, kinds: str, write: Callable[[Path], object]) -> None:
        self.about_to_save.emit()
        path = self._choose_new(title, suffix, kinds)
        if path is not None and self.attempt(lambda: write(path)):
            self.notice.emit(f"Wrote {path}")

    def may_discard(self) -> bool:
        """Ask about unsaved changes. Esc, closing the question and a failed save all keep the work."""
        self.about_to_save.emit()
        if self._document.undo_stack.isClean():
            return True
        buttons = _Button.Save | _Button.Discard | _Button.Cancel
        answer = self._ask(
            "Unsaved changes", f"Save the changes to {self.name}?", buttons, default=_Button.Save
        )
        return answer == _Button.Discard or (answer == _Button.Save and self.save())

    def _ask(self, title: str, text: str, buttons: Any, *, default: Any) -> int:
        question = QtWidgets.QMessageBox(self.parent())
        question.setWindowTitle(title)
        question.setTextFormat(QtCore.Qt.TextFormat.PlainText)
        question.setText(text)
        question.setStandardButtons(buttons)
        question.setDefaultButton(default)
        question.setEscapeButton(_Button.Cancel)
        answer = question.exec()
        question.deleteLater()
        return answer

    def _on_disk(self) -> bytes | None:
        try:
            return self.own_path.read_bytes() if self.own_path else None
        except OSError:
            return None

    def _changed_on_disk(self) -> bool:
        return self._on_disk() not in (None, self._seen_on_disk)

    def _save_to(self, path: Path) -> bool:
        self.about_to_save.emit()
        if not self.attempt(lambda: self._document.save(path)):
            return False
        self._seen_on_disk = self._on_disk()
        self._banner.clear_error()
        self._preferences.add_recent_file(path)
        self.autosave.save_now()
        self.notice.emit(f"Saved {path}")
        self.saved.emit()
        return True

    def _choose_new(self, title: str, suffix: str, kinds: str) -> Path | None:
        dialog = QtWidgets.QFileDialog(
            self.parent(), title, str(self.folder / f"{self.name}.{suffix}"), kinds
        )
        dialog.setAcceptMode(QtWidgets.QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(suffix)  # added before the dialog asks about replacing a file
        chosen = dialog.selectedFiles() if dialog.exec() else []
        dialog.deleteLater()
        return Path(chosen[0]) if chosen else None

    def attempt(self, work: Callable[[], object]) -> bool:
        """Whether the work was done. If it was refused, the banner says why."""
        try:
            work()
        except InputError as error:
            self._banner.show_error(str(error))
            return False
        return True
