"""Sharing a large grid among threads. The result is the same for any number of them."""

import os
import threading
from collections import deque
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import ContextVar
from functools import cache, cached_property
from itertools import pairwise
from typing import Any, TypeVar

from ..errors import InputError

Item = TypeVar("Item")
Result = TypeVar("Result")

THREADS_VARIABLE = "RADARFLOW_THREADS"
_CELLS_A_THREAD = 400_000  # below this, waking a thread costs more than it saves
_CELLS_A_RANGE = 160_000
_RANGES_A_THREAD = 8

_is_sharing = ContextVar("is_sharing", default=False)  # then every core is busy already


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    text = os.environ.get(THREADS_VARIABLE, "").strip()
    if text and not (text.isdecimal() and int(text) > 0):
        raise InputError(f"{THREADS_VARIABLE} is {text!r}. Set it to a whole number, 1 or more, or unset it.")
    return int(text) if text else available_cores()


def over_ranges(work: Callable[[int, int], Result], length: int, cells: int, step: int = 1) -> list[Result]:
    """`work(start, stop)` on consecutive ranges that cover `length` items, which hold `cells` in all.

    Threads take the ranges one by one, so that a core that is slower, or busy, holds up no other.
    Each starts at a multiple of `step`: BLAS rounds alike only if it is always given the same pieces.
    """
    steps = -(-length // step)
    threads = min(steps, cells // _CELLS_A_THREAD)
    if threads < 2 or _is_sharing.get() or (threads := min(threads, thread_count())) < 2:
        return [work(0, length)]
    parts = min(steps, cells // _CELLS_A_RANGE, _RANGES_A_THREAD * threads)
    edges = [min(steps * part // parts * step, length) for part in range(parts + 1)]
    return _shared(lambda bounds: work(*bounds), list(pairwise(edges)), threads)


def over_items(work: Callable[[Item], Result], items: Sequence[Item], cells: int) -> list[Result]:
    """`work` on each item, such as a frame, that holds so many `cells`.

    Whole items are shared out if there are enough, since threads then wait for each other only once.
    """
    if cells < _CELLS_A_THREAD or not 2 <= (threads := thread_count()) <= len(items):
        return list(map(work, items))
    return _shared(work, items, threads)


def _shared(work: Callable[[Item], Result], items: Sequence[Item], threads: int) -> list[Result]:
    waiting = deque(enumerate(items))
    results: dict[int, Result] = {}

    def take_turns() -> None:
        token = _is_sharing.set(True)
        try:
            while True:
                try:
                    index, item = waiting.popleft()
                except IndexError:
                    return
                results[index] = work(item)
        finally:
            waiting.clear()  # after a failure or Ctrl-C, the other threads stop too
            _is_sharing.reset(token)

    helpers = [_pool(os.getpid()).submit(take_turns) for _ in range(threads - 1)]
    take_turns()
    for helper in helpers:
        if not helper.cancel():
            helper.result()
    return [results[index] for index in range(len(items))]


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(available_cores(), thread_name_prefix="radarflow")


class _OneBlasThread:
    """Holds BLAS to one thread while any detector runs, and then puts the user's setting back.

    The matrices here are small, so BLAS's own threads would mostly wait, and would fight those above.
    """

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._users = 0
        self._before: list[tuple[Any, int]] = []

    @cached_property
    def _libraries(self) -> list[Any]:
        import scipy.linalg  # noqa: F401  # it brings a BLAS of its own
        from threadpoolctl import ThreadpoolController

        return ThreadpoolController().select(user_api="blas").lib_controllers

    def __enter__(self) -> None:
        with self._lock:
            self._users += 1
            if self._users == 1:
                counts = ((library, library.get_num_threads()) for library in self._libraries)
                self._before = [(library, count) for library, count in counts if count != 1]
                for library, _ in self._before:
                    library.set_num_threads(1)

    def __exit__(self, *_: object) -> None:
        with self._lock:
            self._users -= 1
            if not self._users:
                for library, count in self._before:
                    library.set_num_threads(count)


one_blas_thread = _OneBlasThread()
