"""A copy of unsaved work, kept up to date, which outlives a crash."""

import json
import uuid
from contextlib import suppress
from datetime import datetime
from pathlib import Path

from pyqtgraph.Qt import QtCore

from radarflow.errors import InputError
from radarflow.graph import Flow
from radarflow.io.atomic import atomic_write

from .editor.document import Document

FORMAT = 1
_DELAY_MS = 1000


class Draft:
    """A flow file, a note of where its original lives, and a lock that shows whether its app still runs."""

    def __init__(self, stem: Path) -> None:
        self.file, self._note = stem.with_suffix(".toml"), stem.with_suffix(".json")
        self._lock = QtCore.QLockFile(str(stem.with_suffix(".lock")))
        self._lock.setStaleLockTime(0)  # stale only when its process has gone

    def claim(self) -> bool:
        return self._lock.isLocked() or self._lock.tryLock(0)

    def release(self) -> None:
        self._lock.unlock()

    def write(self, flow: Flow) -> None:
        with atomic_write(self._note) as note:
            json.dump({"format": FORMAT, "original": flow.path and str(flow.path)}, note)
        self.claim()
        flow.copy().save(self.file)

    def original(self) -> Path | None:
        with suppress(OSError, ValueError, TypeError, KeyError):
            return Path(json.loads(self._note.read_text())["original"])
        return None

    def saved_at(self) -> datetime:
        return datetime.fromtimestamp(self.file.stat().st_mtime)

    def load(self) -> Flow:
        flow = Flow.load(self.file)
        flow.path = self.original()
        return flow

    def discard(self) -> None:
        for path in self.file, self._note:
            with suppress(OSError):
                path.unlink()
        self.release()


class Autosave(QtCore.QObject):
    failed = QtCore.Signal(str)

    def __init__(self, document: Document, folder: Path) -> None:
        super().__init__(document)
        self._document = document
        self._folder = folder
        self._draft = Draft(folder / uuid.uuid4().hex)
        self._timer = QtCore.QTimer(self, singleShot=True, interval=_DELAY_MS)
        self._timer.timeout.connect(self.save_now)
        document.changed.connect(self._schedule)
        document.clean_changed.connect(self._schedule)

    def abandoned(self) -> Draft | None:
        """The newest draft whose app has gone, now claimed by this one."""
        drafts = [Draft(path) for path in self._folder.glob("*.toml") if path != self._draft.file]
        return next((d for d in sorted(drafts, key=Draft.saved_at, reverse=True) if d.claim()), None)

    def save_now(self) -> bool:
        if self._document.undo_stack.isClean():
            self._draft.discard()
            return True
        try:
            self._draft.write(self._document.flow)
        except InputError as error:
            self.failed.emit(f"Autosave failed: {error}")
            return False
        return True

    def close(self) -> None:
        self._timer.stop()
        self._draft.discard()

    def _schedule(self) -> None:
        if not self._timer.isActive():  # steady editing must not put it off for ever
            self._timer.start()
