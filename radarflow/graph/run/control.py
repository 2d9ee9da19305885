"""The hand-over between the thread that runs a flow and those that steer it."""

import _thread
import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from .signals import catching_signals


class Control:
    """Pause, step and stop, and changes that must wait for the gap between two frames."""

    def __init__(self) -> None:
        self.wanted = False  # the frame loop reads only this, and takes the lock only when it is set
        self.interrupted = False
        self.stopping = threading.Event()
        self.changed = threading.Condition()
        self._allowance: int | None = None  # frames that may still run; None is no limit
        self._staged: list[Callable[[], None]] = []
        self._running = self._resting = self._ended = False

    @property
    def state(self) -> str:
        with self.changed:
            if not self._running:
                return "ended" if self._ended else "ready"
            idle = self._resting and self._allowance == 0 and not self._staged and not self.stopping.is_set()
            return "paused" if idle else "running"

    @property
    def has_staged(self) -> bool:
        return bool(self._staged)

    # For any thread

    def allow(self, frames: int | None) -> None:
        """Let so many more frames run. None lifts the limit."""
        with self.changed:
            self._allowance = frames + (self._allowance or 0) if frames else frames
            self._wake()

    def stop(self) -> None:
        with self.changed:
            self.stopping.set()
            self._wake()

    def stage(self, change: Callable[[], None]) -> None:
        with self.changed:
            self._staged.append(change)
            if self._running:
                self._wake()
            else:
                self._apply_staged()

    # For the running thread

    @contextmanager
    def running(self) -> Iterator[None]:
        with self.changed:
            if self._running or self._ended:
                raise RuntimeError("A Runner runs once; make another.")
            self._running = True
        try:
            yield
        finally:
            with self.changed:
                self._running, self._ended = False, True
                self._apply_staged()
                self.changed.notify_all()

    def admit_frame(self) -> bool:
        """Apply changes and wait out a pause. False says that the run must end."""
        with self.changed:
            while not (self.stopping.is_set() or self.interrupted):
                self._apply_staged()
                if self._allowance != 0:
                    self._allowance = self._allowance and self._allowance - 1
                    self._resting = False
                    self.wanted = self._allowance is not None or self.interrupted
                    return True
                self._resting = True
                self.changed.notify_all()
                self.changed.wait()
            return False

    @contextmanager
    def catching_ctrl_c(self, must_wait: Callable[[], bool]) -> Iterator[None]:
        """Ctrl-C acts at once, unless `must_wait`: results are being changed. A second always does.

        So does any signal that the program has made to act as Ctrl-C, except that a second one still waits.
        """

        def can_wait() -> bool:
            self.interrupted = self.wanted = True
            if waits := must_wait():
                # A sink may wait for its peer. This thread may hold the event's lock, so another sets it.
                _thread.start_new_thread(self.stopping.set, ())
            return waits

        with catching_signals(can_wait, replacing=[signal.default_int_handler]):
            yield

    def _wake(self) -> None:
        self.wanted = True
        self.changed.notify_all()

    def _apply_staged(self) -> None:
        while self._staged:
            self._staged.pop(0)()
