"""Finding a screen. Where Qt finds none it aborts the process, so this says what to do first."""

import ctypes
import os
import sys
from pathlib import Path
from typing import Any

from radarflow.errors import InputError

from .system_libraries import LIBRARIES

_INSTALL = f"On Debian or Ubuntu: sudo apt-get install {' '.join(LIBRARIES.values())}"
_WITHOUT = (
    "Start it from a desktop, or connect with ssh -X. With no screen, `radarflow run FLOW` saves the "
    "displays as figures, and `radarflow gui FLOW --run --screenshot PNG` saves the window."
)

_opened: list[Any] = []  # if Python freed the application, every Qt object would go with it


def has_screen() -> bool:
    chosen = any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))
    return chosen or sys.platform in ("win32", "darwin")


def open_application(*, offscreen_will_do: bool) -> Any:
    """The QApplication, or an InputError that says why there can be none."""
    if not has_screen():
        if not offscreen_will_do:
            raise InputError(f"The app needs a screen, and DISPLAY is not set. {_WITHOUT}")
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    try:
        from pyqtgraph.Qt import QtCore, QtWidgets
    except Exception as error:  # pyqtgraph raises a plain Exception when no Qt loads
        raise InputError(f"Qt could not be loaded: {error}\n{_INSTALL}") from None

    if app := QtWidgets.QApplication.instance():
        return app
    for name in "AA_EnableHighDpiScaling", "AA_UseHighDpiPixmaps":  # Qt 6 always does both
        if attribute := getattr(QtCore.Qt.ApplicationAttribute, name, None):
            QtWidgets.QApplication.setAttribute(attribute)
    policy = QtCore.Qt.HighDpiScaleFactorRoundingPolicy.PassThrough
    QtWidgets.QApplication.setHighDpiScaleFactorRoundingPolicy(policy)

    def on_message(kind: Any, _: Any, text: str) -> None:
        if kind == QtCore.QtMsgType.QtFatalMsg:
            print(f"Error: {_diagnosis(QtCore.QCoreApplication.libraryPaths())}", file=sys.stderr, flush=True)
            os._exit(2)  # Qt aborts as soon as this returns

    previous = QtCore.qInstallMessageHandler(on_message)
    _opened.append(app := QtWidgets.QApplication(["radarflow"]))
    QtCore.qInstallMessageHandler(_tell_offscreen if app.platformName() == "offscreen" else previous)
    return app


def _tell_offscreen(_kind: Any, _context: Any, text: str) -> None:
    if not text.startswith("This plugin does not support"):  # window management, of which there is none
        print(text, file=sys.stderr)


def _diagnosis(plugin_folders: list[str]) -> str:
    if platform := os.environ.get("QT_QPA_PLATFORM", "").removeprefix("xcb"):
        return f"Qt could not start the platform {platform!r} that QT_QPA_PLATFORM names. Unset it."
    for plugin in (Path(folder, "platforms", "libqxcb.so") for folder in plugin_folders):
        try:
            if plugin.exists():
                ctypes.CDLL(str(plugin))
        except OSError as error:
            return f"Qt needs a system library that is missing: {error}\n{_INSTALL}"
    return f"The app could not open the display {os.environ.get('DISPLAY', '')!r}. {_WITHOUT}"
