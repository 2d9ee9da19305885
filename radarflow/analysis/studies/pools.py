"""Where batches run: in processes on this machine, or on a Dask cluster."""

from __future__ import annotations

import logging
import multiprocessing
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import partial
from time import monotonic
from typing import Any, NamedTuple

from ...errors import InputError
from ...graph.run.signals import holding_hang_ups
from ...wording import quote
from .trials import ONE_THREAD, Batch, run_batch, serve

CONNECT_SECONDS = 10


class Pool(NamedTuple):
    submit: Callable[[Batch], Future[Any]]
    size: Callable[[], int]
    """How many batches it can run at once, just now."""


@contextmanager
def local_pool(workers: int) -> Iterator[Pool]:
    """loky starts fresh processes that do not run the user's script again, and sends them its classes."""
    from loky import ProcessPoolExecutor

    lifeline, held = multiprocessing.Pipe(duplex=False)
    with holding_hang_ups():  # loky's helper process ignores only the other two signals
        executor = ProcessPoolExecutor(workers, initializer=serve, initargs=(lifeline,), env=ONE_THREAD)
    with lifeline, held:
        try:
            yield Pool(lambda batch: executor.submit(run_batch, batch), lambda: workers)
        finally:
            executor.shutdown(kill_workers=True)


@contextmanager
def dask_pool(address: str) -> Iterator[Pool]:
    """Dask runs a lost worker's batches again, and workers may join at any time."""
    try:
        from distributed import Client
    except ImportError:
        raise InputError("A scheduler needs Dask. Install it with: pip install 'radarflow[dask]'") from None
    try:
        client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {quote(address)} ({error}). "
            "Give the address that `dask scheduler` prints, such as tcp://127.0.0.1:8786."
        ) from None
    threads, asked = -1, -float("inf")

    def size() -> int:
        nonlocal threads, asked
        if monotonic() - asked > 1:
            if client.status != "running":
                raise ConnectionError(f"The scheduler at {address} has gone")
            before, threads, asked = threads, sum(client.nthreads().values()), monotonic()
            if before and not threads:
                logging.getLogger("radarflow").warning(
                    "Waiting for a worker. Start one: dask worker %s", address
                )
        return max(threads, 1)

    with client:
        executor = client.get_executor(pure=False)
        try:
            # Dask would take a bare argument apart, in search of futures.
            yield Pool(lambda batch: executor.submit(partial(run_batch, batch)), size)
        finally:
            executor.shutdown(wait=False)
