"""What runs in a worker: some trials of one variant."""

from __future__ import annotations

import getpass
import os
import pickle
import signal
import tempfile
import threading
from contextlib import suppress
from functools import cache, reduce
from importlib.metadata import version
from multiprocessing.connection import Connection
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

from ...errors import InputError
from ...graph import Flow, Runner
from ...model.threads import THREADS_VARIABLE
from .ledger import Ledger

ONE_THREAD = dict.fromkeys(
    [
        THREADS_VARIABLE,
        "OPENBLAS_NUM_THREADS",
        "OMP_NUM_THREADS",
        "MKL_NUM_THREADS",
        "VECLIB_MAXIMUM_THREADS",
    ],
    "1",
)
_LONGEST_COMPILE = 300  # seconds


class Batch(NamedTuple):
    flow: bytes  # pickled, so that a worker that lacks a block's module says so, and lives
    sinks: list[str]
    trials: range
    version: str
    test_splitting: bool = False


def run_batch(batch: Batch) -> tuple[Ledger, float]:
    """What the sinks counted, and the seconds that it took."""
    if (installed := _prepare_process()) != batch.version:
        raise InputError(f"A worker has radarflow {installed}. Install {batch.version} on every worker.")
    flow = pickle.loads(batch.flow)
    began = perf_counter()
    ledger = count(flow, batch.sinks, batch.trials)
    seconds = perf_counter() - began
    if batch.test_splitting:
        singly = (count(flow, batch.sinks, range(trial, trial + 1)) for trial in batch.trials)
        if not reduce(Ledger.merged, singly).counts_equal(ledger):
            raise InputError(
                "Trials count differently one by one than in a row, so a block remembers frames or draws "
                "from a generator of its own. Give the experiment split = false, and use a new folder."
            )
    return ledger, seconds


def count(flow: Flow, sinks: list[str], trials: range) -> Ledger:
    """Trial k is frame k, so every variant and every worker draws the same numbers for it."""
    twin: Any = flow.copy()
    report = Runner(twin, trials).run()
    if report.frames < len(trials):
        raise InputError(f"The flow's source ended before trial {trials[report.frames] + 1}. Ask for fewer.")
    return Ledger([trials], {sink: twin[sink].tally for sink in sinks}, set(report.warnings))


def serve(lifeline: Connection) -> None:
    """Begin a local worker, which ends when the other end of `lifeline` closes, however its parent ends."""

    def wait() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle
    threading.Thread(target=wait, daemon=True).start()


@cache
def _prepare_process() -> str:
    from threadpoolctl import threadpool_limits

    os.environ.update(ONE_THREAD)  # for libraries yet to load, in a worker that someone else started
    threadpool_limits(1)
    with suppress(OSError, KeyError):  # a user with no name, or no folder for temporary files
        _take_turns_to_compile(Path(tempfile.gettempdir(), f"radarflow-compiling-{getpass.getuser()}.lock"))
    return version("radarflow")


def _take_turns_to_compile(path: Path) -> None:
    """Stretch Numba's compiler lock over the machine: one worker compiles, and the rest find its cache."""
    from filelock import FileLock
    from numba.core import event

    lock = FileLock(path, timeout=_LONGEST_COMPILE)

    class Turns(event.Listener):
        def on_start(self, _: object) -> None:
            try:
                lock.acquire(poll_interval=0.01)
            except OSError:  # compiling twice is only slower
                lock.timeout = 0

        def on_end(self, _: object) -> None:
            lock.release()

    event.register("numba:compiler_lock", Turns())
