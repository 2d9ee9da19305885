"""What the app remembers between starts. Losing any of it loses no work."""

from pathlib import Path
from typing import Any

from pyqtgraph.Qt import QtCore

FORMAT = 1
_RECENT_FILES = 10
_LAYOUTS = 30


class Preferences:
    def __init__(self, folder: Path | None = None) -> None:
        locate = QtCore.QStandardPaths.writableLocation
        self.folder = folder or Path(
            locate(QtCore.QStandardPaths.StandardLocation.GenericConfigLocation), "radarflow"
        )
        self._store = QtCore.QSettings(str(self.folder / "app.ini"), QtCore.QSettings.Format.IniFormat)

    def get(self, key: str, default: Any) -> Any:
        """The stored value, if it has the type of `default`."""
        value = self._store.value(key)
        return value if isinstance(value, type(default)) else default

    def set(self, key: str, value: Any) -> None:
        self._store.setValue("format", FORMAT)
        self._store.setValue(key, value)

    def recent_files(self) -> list[Path]:
        return [Path(line) for line in self.get("recent", "").split("\n") if line]

    def add_recent_file(self, path: Path) -> None:
        paths = dict.fromkeys([path.resolve(), *self.recent_files()])
        self.set("recent", "\n".join(map(str, list(paths)[:_RECENT_FILES])))

    def layout(self, key: str) -> QtCore.QByteArray:
        return self.get(f"layouts/{key}", QtCore.QByteArray())

    def set_layout(self, key: str, state: QtCore.QByteArray) -> None:
        keys = list(dict.fromkeys([key, *self.get("layout_order", "").split()]))
        for old in keys[_LAYOUTS:]:
            self._store.remove(f"layouts/{old}")
        self.set("layout_order", " ".join(keys[:_LAYOUTS]))
        self.set(f"layouts/{key}", state)

    def sync(self) -> None:
        self._store.sync()
