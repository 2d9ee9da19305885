"""Work that is done once, such as compiling a kernel, and so is no part of any frame's time."""

import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from time import perf_counter

_listener: ContextVar[Callable[[float], None] | None] = ContextVar("listener", default=None)


class _Preparing(threading.local):
    """Surrounds such work. Where it nests, the outermost counts."""

    _depth, _began = 0, 0.0

    def __enter__(self) -> None:
        if not self._depth:
            self._began = perf_counter()
        self._depth += 1

    def __exit__(self, *_: object) -> None:
        self._depth -= 1
        if not self._depth and (listener := _listener.get()):
            listener(perf_counter() - self._began)


preparing = _Preparing()


@contextmanager
def preparation_told_to(listener: Callable[[float], None]) -> Iterator[None]:
    """Give `listener` the seconds of each piece of such work on this thread."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)
