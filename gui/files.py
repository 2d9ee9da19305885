"""New, open, save and export, none of which may lose work."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from pyqtgraph.Qt import QtCore, QtWidgets

from radarflow.errors import InputError
from radarflow.graph import Flow, shipped_flows

from .autosave import Autosave, Draft
from .banner import Banner
from .editor.document import Document
from .preferences import Preferences

_FLOW_FILES = "Flows (*.toml);;All files (*)"
_Button = QtWidgets.QMessageBox.StandardButton


class Files(QtCore.QObject):
    notice = QtCore.Signal(str)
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
        self.autosave = Autosave(document, preferences.folder / "unsaved")
        self.autosave.failed.connect(self.notice)

    @property
    def name(self) -> str:
        path = self._document.flow.path
        return path.stem if path else "untitled"

    @property
    def own_path(self) -> Path | None:
        """Where Save writes. An example is never written over."""
        path = self._document.flow.path
        return None if path is None or _is_example(path) else path

    def new(self) -> None:
        if self.may_discard():
            self._document.replace(Flow(seed=1))

    def choose_and_open(self) -> None:
        chosen, _ = QtWidgets.QFileDialog.getOpenFileName(
            self.parent(), "Open", str(self._folder()), _FLOW_FILES
        )
        if chosen:
            self.open(Path(chosen))

    def open(self, path: Path) -> None:
        # Read first, so that a corrupt file asks nothing; and again, in case the answer was to save over it.
        if self._attempt(lambda: Flow.load(path)) and self.may_discard():
            self._attempt(lambda: self.show(Flow.load(path)))

    def show(self, flow: Flow) -> None:
        self._banner.clear_error()
        self._document.replace(flow)
        self._seen_on_disk = self._on_disk()
        if self.own_path:
            self._preferences.add_recent_file(self.own_path)

    def save(self) -> bool:
        if not self.own_path:
            return self.save_as()
        if self._on_disk() not in (None, self._seen_on_disk):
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
        path = self._choose_new("Save as", "toml", _FLOW_FILES)
        return path is not None and self._save_to(path)

    def export(self, title: str, suffix: str, kinds: str, write: Callable[[Path], object]) -> None:
        self.about_to_save.emit()
        path = self._choose_new(title, suffix, kinds)
        if path is not None and self._attempt(lambda: write(path)):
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

    def offer_recovery(self) -> None:
        if draft := self.autosave.abandoned():
            original = draft.original()
            self._banner.ask(
                f"radarflow did not close properly. There are unsaved changes to "
                f"{original.name if original else 'an untitled flow'} from {draft.saved_at():%d %b, %H:%M}.",
                {"Recover": lambda: self._recover(draft), "Discard": lambda: self._discard(draft)},
            )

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

    def _recover(self, draft: Draft) -> None:
        if not self.may_discard():
            draft.release()
            self.offer_recovery()
        elif self._attempt(lambda: self.show(draft.load())):
            self._document.undo_stack.resetClean()
            if self.autosave.save_now():
                draft.discard()

    def _discard(self, draft: Draft) -> None:
        draft.discard()
        self.offer_recovery()

    def _save_to(self, path: Path) -> bool:
        self.about_to_save.emit()
        if not self._attempt(lambda: self._document.save(path)):
            return False
        self._seen_on_disk = self._on_disk()
        self._banner.clear_error()
        self._preferences.add_recent_file(path)
        self.autosave.save_now()
        self.notice.emit(f"Saved {path}")
        return True

    def _choose_new(self, title: str, suffix: str, kinds: str) -> Path | None:
        dialog = QtWidgets.QFileDialog(
            self.parent(), title, str(self._folder() / f"{self.name}.{suffix}"), kinds
        )
        dialog.setAcceptMode(QtWidgets.QFileDialog.AcceptMode.AcceptSave)
        dialog.setDefaultSuffix(suffix)  # added before the dialog asks about replacing a file
        chosen = dialog.selectedFiles() if dialog.exec() else []
        dialog.deleteLater()
        return Path(chosen[0]) if chosen else None

    def _folder(self) -> Path:
        return self.own_path.parent if self.own_path else Path.cwd()

    def _attempt(self, work: Callable[[], object]) -> bool:
        try:
            work()
        except InputError as error:
            self._banner.show_error(str(error))
            return False
        return True


def _is_example(path: Path) -> bool:
    return any(path.resolve() == example.resolve() for example in shipped_flows().values())
