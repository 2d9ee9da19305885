"""Starting the app and ending it."""

from __future__ import annotations

import gc
import os
import signal
import sys
import tempfile
from contextlib import ExitStack
from pathlib import Path
from time import monotonic
from typing import TYPE_CHECKING, Any

from radarflow.errors import InputError
from radarflow.graph import Flow, FlowError
from radarflow.graph.run.output_folder import check_export
from radarflow.io.atomic import atomic_write

from .screen import open_application

if TYPE_CHECKING:
    from .window import MainWindow

_SWITCH_SECONDS = 0.0005  # each call into Qt gives up the interpreter, and must get it back quickly
_EXIT_SECONDS = 3.0
_SCREENSHOT_SECONDS = 3.0
_SCREENSHOT_SIZE = 1600, 900


def launch(
    flow: Flow,
    *,
    run: bool = False,
    out: Path | None = None,
    screenshot: Path | None = None,
    capture: tuple[Path, dict[str, Any]] | None = None,
) -> None:
    """Open the window on `flow`, and return when it closes or when the screenshot is saved.

    A `capture`, with the settings that were given for it, is opened in place of an empty flow.
    """
    if screenshot:
        check_export(flow, screenshot, ".png")
    if screenshot and run and (mistakes := flow.check()):
        raise FlowError(mistakes, flow.path)
    app = open_application(offscreen_will_do=screenshot is not None)
    from .faults import shown_in

    with ExitStack() as stack:
        # A screenshot neither shows nor disturbs the user's own layout.
        window = open_window(
            app, flow, Path(stack.enter_context(tempfile.TemporaryDirectory())) if screenshot else None
        )
        stack.callback(_end_run, window)
        stack.enter_context(shown_in(window))
        window.session.out = out
        if capture:
            window.tabs.captures.open(*capture, plays=run)
        if screenshot:
            _photograph(app, window, screenshot, run=run and not capture)
        else:
            _interact(app, window, run=run and not capture)


def film(flow: Flow, path: Path, theme_name: str, **options: Any) -> int:
    """Write a run as a GIF or a video, and count its pictures. `options` are the fields of a `Movie`."""
    app = open_application(offscreen_will_do=True)
    from pyqtgraph.Qt import QtCore

    from . import theme
    from .movie import Movie

    theme.apply(theme.THEMES[theme_name])
    try:
        return Movie(**options).export(flow, path)
    finally:
        app.sendPostedEvents(None, QtCore.QEvent.Type.DeferredDelete)


def open_window(app: Any, flow: Flow, preferences_folder: Path | None = None) -> MainWindow:
    from . import theme
    from .icons import application_icon
    from .preferences import Preferences
    from .window import MainWindow

    sys.setswitchinterval(_SWITCH_SECONDS)
    preferences = Preferences(preferences_folder)
    theme.apply(theme.THEMES.get(preferences.get("theme", ""), theme.DARK))
    app.setWindowIcon(application_icon())
    window = MainWindow(preferences)
    window.files.show(flow)
    if app.platformName() == "offscreen":
        window.resize(*_SCREENSHOT_SIZE)
    window.show()
    window.canvas.setFocus()
    gc.freeze()  # a full collection would walk all of Qt's and NumPy's objects, and stall the window
    return window


def _interact(app: Any, window: MainWindow, *, run: bool) -> None:
    from pyqtgraph.Qt import QtCore

    window.tabs.offer_recovery()
    if run:
        QtCore.QTimer.singleShot(0, window.run)
    signal.signal(signal.SIGINT, lambda *_: QtCore.QTimer.singleShot(0, window.close))
    wake = QtCore.QTimer(interval=250)  # Python sees a signal only while it runs
    wake.timeout.connect(lambda: None)
    wake.start()
    app.exec()


def _photograph(app: Any, window: MainWindow, path: Path, *, run: bool) -> None:
    from pyqtgraph.Qt import QtCore

    def wait(seconds: float) -> None:
        loop = QtCore.QEventLoop()
        QtCore.QTimer.singleShot(int(1000 * seconds), loop.quit)
        loop.exec()

    session, failures = window.session, []
    session.ended.connect(lambda _, error: failures.append(error))
    wait(0.1)
    while window.tabs.captures.is_busy:
        wait(0.05)
    if run:
        window.run()
    deadline = monotonic() + _SCREENSHOT_SECONDS
    while session.runner and session.runner.state in ("ready", "running") and monotonic() < deadline:
        if not session.runner.frames_done:  # kernels may be compiling
            deadline = monotonic() + _SCREENSHOT_SECONDS
        wait(0.05)
    wait(0.3)
    while not window.hub.is_idle() and session.state != "running":
        wait(0.05)
    picture = QtCore.QBuffer()
    if not window.grab().save(picture, "PNG"):
        raise InputError(f"{path}: the window could not be drawn.")
    with atomic_write(path, mode="wb") as file:
        file.write(bytes(picture.data()))
    window.close()
    if any(failures):
        raise failures[0]


def _end_run(window: MainWindow) -> None:
    from pyqtgraph.Qt import QtCore

    for space in window.tabs.all:
        space.hub.close()
        space.session.stop()
    for session in [*window.tabs.ending, *(space.session for space in window.tabs.all)]:
        # Results that are being saved are worth waiting for; a block that will not return is not.
        if not session.join(60 if session.out else _EXIT_SECONDS):
            sys.stdout.flush()
            sys.stderr.flush()
            os._exit(0)
    # Left to Python's exit, the window's parts would go in any order, and signal to those already gone.
    window.deleteLater()
    QtCore.QCoreApplication.sendPostedEvents(None, QtCore.QEvent.Type.DeferredDelete)
