"""Work off the GUI thread, where only the newest request matters."""

import weakref
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor
from functools import partial
from time import thread_time
from typing import Any

from pyqtgraph.Qt import QtCore, isQObjectAlive

from radarflow.errors import InputError


class _Courier(QtCore.QObject):
    """Outlives every worker. A signal emitted by an object that another thread is deleting would crash."""

    ended = QtCore.Signal(object, object)

    def __init__(self) -> None:
        super().__init__()
        self.application: QtCore.QCoreApplication | None = None
        """Held until Python has joined the threads, since its end deletes every QObject, and this one too."""
        self.ended.connect(self._deliver, QtCore.Qt.ConnectionType.QueuedConnection)

    def _deliver(self, address: "weakref.ref[Worker]", future: Future[Any]) -> None:
        if (worker := address()) is not None and isQObjectAlive(worker):
            worker._deliver(future)


_courier = _Courier()


class Worker(QtCore.QObject):
    """Runs one job at a time. A job that is still waiting gives way to a newer one."""

    done = QtCore.Signal(object)
    failed = QtCore.Signal(str)

    def __init__(self, parent: QtCore.QObject) -> None:
        super().__init__(parent)
        _courier.application = QtCore.QCoreApplication.instance()
        self._thread = ThreadPoolExecutor(1, thread_name_prefix="radarflow display")
        self._running: Future[Any] | None = None
        self._waiting: Callable[[], Any] | None = None
        self._wanted = False
        self.seconds = 0.0
        """The processor time that the last job took."""

    @property
    def busy(self) -> bool:
        return self._running is not None

    def submit(self, job: Callable[[], Any]) -> None:
        if self.busy:
            self._waiting = job
            return
        self._wanted = True
        self._running = self._thread.submit(self._timed, job)
        self._running.add_done_callback(partial(_courier.ended.emit, weakref.ref(self)))

    def cancel(self) -> None:
        """Deliver nothing that was asked for so far."""
        self._waiting, self._wanted = None, False

    def close(self) -> None:
        self.cancel()
        self._thread.shutdown(wait=False)

    def _timed(self, job: Callable[[], Any]) -> Any:
        began = thread_time()
        try:
            return job()
        finally:
            self.seconds = thread_time() - began

    def _deliver(self, future: Future[Any]) -> None:
        wanted, waiting = self._wanted, self._waiting
        self._running = self._waiting = None
        if waiting:
            self.submit(waiting)
        if wanted and (error := future.exception()):
            self.failed.emit(describe(error))
        elif wanted:
            self.done.emit(future.result())


def describe(error: BaseException) -> str:
    return str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
