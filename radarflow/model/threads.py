"""Sharing a large grid among threads. The result is the same for any number of them."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import pairwise
from typing import TypeVar

from ..errors import InputError

Result = TypeVar("Result")

THREADS_VARIABLE = "RADARFLOW_THREADS"
_CELLS_A_THREAD = 400_000  # below this, waking a thread costs more than it saves


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count() -> int:
    text = os.environ.get(THREADS_VARIABLE, "").strip()
    if text and not (text.isdecimal() and int(text) > 0):
        raise InputError(f"{THREADS_VARIABLE} is {text!r}. Set it to a whole number, 1 or more, or unset it.")
    return int(text) if text else available_cores()


def over_ranges(work: Callable[[int, int], Result], length: int, cells: int) -> list[Result]:
    """`work(start, stop)` on consecutive ranges that cover `length` items, which hold `cells` in all."""
    parts = min(length, cells // _CELLS_A_THREAD)
    if parts < 2 or (parts := min(parts, thread_count())) < 2:
        return [work(0, length)]
    mine, *others = pairwise(length * part // parts for part in range(parts + 1))
    futures = [_pool(os.getpid()).submit(work, *other) for other in others]
    return [work(*mine), *(future.result() for future in futures)]


@cache
def _pool(process: int) -> ThreadPoolExecutor:
    """One for each process, since threads do not survive a fork."""
    return ThreadPoolExecutor(available_cores(), thread_name_prefix="radarflow")
