"""Exceptions and notices from anywhere in the process, brought to the window.

PyQt aborts the process when a slot raises and no hook is set, which would lose unsaved work.
"""

import logging
import sys
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from pyqtgraph.Qt import QtCore

from radarflow.errors import InputError
from radarflow.graph.mistakes import explain

from .window import MainWindow


class _Relay(QtCore.QObject):
    error = QtCore.Signal(str)
    notice = QtCore.Signal(str)


class _Notices(logging.Handler):
    def __init__(self, relay: _Relay) -> None:
        super().__init__(logging.INFO)
        self._relay = relay

    def emit(self, record: logging.LogRecord) -> None:
        self._relay.notice.emit(record.getMessage())


@contextmanager
def shown_in(window: MainWindow) -> Iterator[None]:
    relay, seen = _Relay(), set()
    # Queued, since the exception may come from another thread, or from the middle of a paint.
    relay.error.connect(window.show_error, QtCore.Qt.ConnectionType.QueuedConnection)
    relay.notice.connect(window.notify, QtCore.Qt.ConnectionType.QueuedConnection)

    def show(kind: type[BaseException], error: BaseException, trace: Any) -> None:
        if isinstance(error, InputError):
            relay.error.emit(str(error))
            return
        place = kind, tuple((frame.f_code, line) for frame, line in traceback.walk_tb(trace))
        if place not in seen:  # a fault in painting would otherwise repeat without end
            seen.add(place)
            traceback.print_exception(error)
        relay.error.emit(f"Something went wrong in the app; your flow is unharmed. {explain(error)}")

    log, notices = logging.getLogger("radarflow"), _Notices(relay)
    log.addHandler(notices)
    previous, sys.excepthook = sys.excepthook, show
    try:
        yield
    finally:
        sys.excepthook = previous
        log.removeHandler(notices)
