"""Ending a study in good order when the user, the terminal or a job scheduler asks."""

import signal
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager

ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]


@contextmanager
def catching_signals(can_wait: Callable[[], bool]) -> Iterator[list[int]]:
    """The signals that have come. Each raises KeyboardInterrupt, unless the study `can_wait` to look at them.

    A second Ctrl-C never waits. The others do, since a closing terminal sends several. A signal that the
    program ignores, as under nohup, or handles itself, is left to it.
    """
    caught: list[int] = []

    def on_signal(number: int, _: object) -> None:
        insisting = number == signal.SIGINT and number in caught
        caught.append(number)
        if insisting or not can_wait():
            raise KeyboardInterrupt

    ours = ENDING_SIGNALS if threading.current_thread() is threading.main_thread() else []
    usual = signal.SIG_DFL, signal.default_int_handler
    before = {
        number: signal.signal(number, on_signal) for number in ours if signal.getsignal(number) in usual
    }
    try:
        yield caught
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


@contextmanager
def holding_hang_ups() -> Iterator[None]:
    """A process that starts meanwhile never gets SIGHUP. This one gets it afterwards."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGHUP})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
