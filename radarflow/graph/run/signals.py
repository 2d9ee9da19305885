"""Ending a run or a study in good order when the user, the terminal or a job scheduler asks."""

import signal
import threading
from collections.abc import Callable, Collection, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import Any

ENDING_SIGNALS = [getattr(signal, name) for name in ("SIGINT", "SIGTERM", "SIGHUP") if hasattr(signal, name)]
_USUAL = signal.SIG_DFL, signal.default_int_handler


@contextmanager
def catching_signals(
    can_wait: Callable[[], bool], replacing: Collection[Any] = _USUAL
) -> Iterator[list[int]]:
    """The signals that have come. Each raises KeyboardInterrupt, unless the caller `can_wait` to look at it.

    A second Ctrl-C never waits. The others do, since a closing terminal sends several. A signal that the
    program ignores, as under nohup, or handles itself, is left to it.
    """
    caught: list[int] = []

    def on_signal(number: int, _: object) -> None:
        insisting = number == signal.SIGINT and number in caught
        caught.append(number)
        if not can_wait() or insisting:
            raise KeyboardInterrupt

    with _handling(on_signal, replacing):
        yield caught


def ending_as_ctrl_c() -> AbstractContextManager[None]:
    """Let SIGTERM and SIGHUP act as Ctrl-C. That is a program's choice, so the runner never makes it."""
    return _handling(signal.default_int_handler, [signal.SIG_DFL])


@contextmanager
def _handling(handler: Any, replacing: Collection[Any]) -> Iterator[None]:
    ours = ENDING_SIGNALS if threading.current_thread() is threading.main_thread() else []
    before = {each: signal.signal(each, handler) for each in ours if signal.getsignal(each) in replacing}
    try:
        yield
    finally:
        for number, earlier in before.items():
            signal.signal(number, earlier)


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
